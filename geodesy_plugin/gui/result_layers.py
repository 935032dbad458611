"""The layers of the network dock's latest run, in a group of the project."""

from __future__ import annotations

from collections.abc import Mapping

from qgis.core import QgsProject, QgsVectorLayer

from ..layers.translation import tr

_TITLES = {"RESIDUALS": "Residuals", "ELLIPSES": "Error ellipses", "ADJUSTED": "Adjusted points"}
_PLANNED = {"RESIDUALS": "Redundancy", "ADJUSTED": "Planned points"}
_OURS = "geodesy/network_dock"


def show_results(layers: Mapping[str, QgsVectorLayer], is_design: bool = False) -> None:
    """They replace those of the run before. A layer that the user has made permanent stays."""
    project = QgsProject.instance()
    root = project.layerTreeRoot()
    earlier = [layer for layer in project.mapLayers().values() if layer.customProperty(_OURS)]
    project.removeMapLayers([layer.id() for layer in earlier if layer.providerType() == "memory"])
    if not layers:
        return
    group = root.findGroup(tr("Network results")) or root.insertGroup(0, tr("Network results"))
    for name, layer in layers.items():
        layer.setName(tr((_TITLES | _PLANNED if is_design else _TITLES)[name]))
        layer.setCustomProperty(_OURS, True)
        group.insertLayer(0, project.addMapLayer(layer, False)).setExpanded(name != "ADJUSTED")


def is_result(layer: QgsVectorLayer) -> bool:
    return bool(layer.customProperty(_OURS)) and layer.providerType() == "memory"
