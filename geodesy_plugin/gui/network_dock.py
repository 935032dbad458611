"""Building a network on the map, adjusting it, and working through its residuals."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from qgis.core import QgsFeature, QgsGeometry, QgsProject, QgsVectorLayer
from qgis.gui import QgsFieldComboBox, QgsMapLayerComboBox
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QLineEdit, QPlainTextEdit

from ..algorithms.parameters import ANGLE_UNITS
from ..core.errors import GeodesyError, counted
from ..core.notation import parse_numbers
from ..layers.compat import POINT_LAYERS, VECTOR_LAYERS
from ..layers.network_editing import switch
from ..layers.reading import find_field
from ..layers.translation import tr
from .adjusting import Adjusting
from .dock import Dock, choice, narrow, side_by_side
from .map_tools import Mark
from .new_network import NewNetworkDialog
from .residual_table import ResidualTable
from .result_layers import is_result, show_results
from .sight_tool import SIGHTS, SightDrawing

ANGLE_UNIT = "geodesy/angle_unit"
"""The property under which a layer of observations keeps its angle unit in the project."""


class NetworkDock(Dock):
    def __init__(self, iface: Any) -> None:
        super().__init__(iface, "Network", "GeodesyNetwork")
        self._run: Adjusting | None = None
        self._watched: list[QgsVectorLayer] = []
        self._is_stale, self._mark = False, Mark(self.canvas, "#b000c8ff", 6)
        self._points, self._observations = _layer_box("points", POINT_LAYERS), _layer_box("observations", VECTOR_LAYERS)
        self._id, self._unit = narrow(QgsFieldComboBox()), choice("unit", ANGLE_UNITS)
        self._height = QLineEdit(objectName="height", placeholderText=tr("Metres, for points that have none"))
        self._kind, self._table = choice("kind", list(SIGHTS)), ResidualTable()
        self._drawing = SightDrawing(self, self._network, lambda: list(SIGHTS.values())[self._kind.currentIndex()])
        self._warnings = QPlainTextEdit(objectName="warnings", readOnly=True, maximumHeight=95, visible=False)
        self._adjust = self.button("adjust", "Adjust", self._adjust_or_cancel, "With no measured values: the design")
        self._report = self.button("report", "Report", self._open_report)
        self.add_row("Points", self._points, self.button("new", "New…", self._new, "Make the two empty layers"))
        self.add_row("Point id", self._id)
        self.add_row("Observations", self._observations, self.button("table", "Values…", self._open_table))
        self.add_row("Angle unit", self._unit)
        self.add_row("Mean height", self._height)
        self.add_row("New sight", self._kind, self.button("draw", "Draw", self._drawing.start, "Click two points"))
        self.column.addLayout(side_by_side(self._adjust, self._report, self.button("more", "All options…", self._more)))
        for widget in (self.status, self._warnings, self._table):
            self.column.addWidget(widget)
        self._table.chosen.connect(self._show)
        # Queued, as the table is filled again by what follows.
        self._table.switched.connect(self._switch, Qt.ConnectionType.QueuedConnection)
        self._kind.currentIndexChanged.connect(self._drawing.forget)
        self._unit.currentIndexChanged.connect(self._keep_unit)
        self._height.textEdited.connect(self._went_stale)
        self._points.layerChanged.connect(self._points_chosen)
        self._observations.layerChanged.connect(self._observations_chosen)
        self.closed.connect(self._tidy)
        self._reset()

    def use(self, points: QgsVectorLayer, observations: QgsVectorLayer) -> None:
        self._points.setLayer(points)
        self._observations.setLayer(observations)

    def _network(self) -> tuple[QgsVectorLayer, str, QgsVectorLayer]:
        points, observations = self._points.currentLayer(), self._observations.currentLayer()
        if points is None or observations is None or not self._id.currentField():
            raise GeodesyError("Choose the points with their id and the observations, or make new layers.")
        if is_result(points) or is_result(observations):
            raise GeodesyError("That layer is a result, which the next run replaces. Make it permanent first.")
        return points, self._id.currentField(), observations

    def _points_chosen(self, layer: QgsVectorLayer | None) -> None:
        self._id.setLayer(layer)
        if layer is not None:
            self._id.setCurrentIndex(find_field(layer.fields(), "id") or 0)
        self._reset()

    def _observations_chosen(self, layer: QgsVectorLayer | None) -> None:
        if layer is not None:
            self._unit.setCurrentIndex(int(layer.customProperty(ANGLE_UNIT, 0)))
        self._reset()

    def _keep_unit(self, unit: int) -> None:
        layer = self._observations.currentLayer()
        if layer is not None and int(layer.customProperty(ANGLE_UNIT, 0)) != unit:
            layer.setCustomProperty(ANGLE_UNIT, unit)
            QgsProject.instance().setDirty()
        self._went_stale()

    def _reset(self) -> None:
        """Forget the latest run, and watch the layers that are chosen now."""
        self._stop()
        self._tidy()
        self._table.fill(None, False)
        self._warnings.hide()
        self._report.setEnabled(False)
        self._adjust.setText(tr("Adjust"))
        self.say()
        self._watched = [
            box.currentLayer() for box in (self._points, self._observations) if box.currentLayer() is not None
        ]
        for layer in self._watched:
            layer.layerModified.connect(self._went_stale)

    def _stop(self) -> None:
        run, self._run = self._run, None
        if run is not None:
            run.abandon()
        for layer in self._watched:
            with suppress(RuntimeError):  # it has been deleted
                layer.layerModified.disconnect(self._went_stale)
        self._watched = []

    def _tidy(self) -> None:
        self._drawing.tool.stop()
        self._mark.show(None)

    def _went_stale(self) -> None:
        self._is_stale = True
        if self._run is not None and self._run.layers:
            self.say("The network has changed since these results. Adjust again.", is_fault=True)

    def _new(self) -> None:
        dialog = NewNetworkDialog(self)
        if dialog.exec():
            self.use(*dialog.layers)
            self.iface.setActiveLayer(dialog.layers[0])
            dialog.layers[0].startEditing()
            self.say("Add the points with QGIS's own tools, then draw the sights.")
        dialog.deleteLater()

    def _open_table(self) -> None:
        self.iface.showAttributeTable(self._network()[2])

    def _parameters(self) -> dict[str, Any]:
        text = self._height.text().strip()
        height, problems = parse_numbers([text or 0], "mean height")
        if problems:
            raise GeodesyError(problems[0])
        given = {"POINT_ID": self._network()[1], "ANGLE_UNIT": self._unit.currentIndex()}
        return given | {"MEAN_HEIGHT": float(height[0]) if text else None}

    def _more(self) -> None:
        import processing

        points, _, observations = self._network()
        name = "geodesy:designnetwork" if self._run and self._run.is_design else "geodesy:adjustnetwork"
        processing.execAlgorithmDialog(name, {"POINTS": points, "OBSERVATIONS": observations, **self._parameters()})

    def _adjust_or_cancel(self) -> None:
        if self._run is not None and self._run.is_running:
            self._reset()
            self.say("Cancelled.")
        else:
            self._start()

    def _start(self) -> None:
        (points, _, observations), parameters = self._network(), self._parameters()
        self._reset()
        show_results({})
        self._run, self._is_stale = Adjusting(points, observations, parameters, self._ended), False
        self._adjust.setText(tr("Cancel"))
        self.say("Adjusting…")

    def _ended(self, run: Adjusting) -> None:
        self._adjust.setText(tr("Adjust"))
        if not run.layers:
            self.say(*run.messages.errors[:1] or ["Cancelled."], is_fault=True)
            return
        self._table.fill(run.layers["RESIDUALS"], run.is_design)
        points, adjusted = self._points.currentLayer(), run.layers["ADJUSTED"]
        placed = sum(not point.geometry().isEmpty() for point in points.getFeatures())
        adjusted.setLabelsEnabled(not points.labelsEnabled() or placed < adjusted.featureCount())  # not twice
        show_results(run.layers, run.is_design)
        self._warnings.setPlainText("\n".join(f"• {warning}" for warning in run.messages.warnings))
        self._warnings.setVisible(bool(run.messages.warnings))
        self._report.setEnabled(True)
        self.say(*_summary(run))
        if self._is_stale:
            self._went_stale()

    def _open_report(self) -> None:
        if self._run is not None:
            QDesktopServices.openUrl(QUrl.fromLocalFile(self._run.results["REPORT"]))

    def _show(self, residual: QgsFeature) -> None:
        points, line = self._points.currentLayer(), residual.geometry()
        self._mark.show(points, line, *(QgsGeometry(vertex.clone()) for vertex in line.vertices()))
        box = self.canvas.mapSettings().layerExtentToOutputExtent(points, line.boundingBox())
        if not line.isNull() and not self.canvas.extent().contains(box):
            self.canvas.zoomToFeatureExtent(box)

    def _switch(self, row: int, is_active: bool) -> None:
        def change() -> None:
            if self._run is not None:
                switch(self._network()[2], self._run.observations[row], is_active)
                self._start()

        self.attempt(change)

    def release(self) -> None:
        self._points.layerChanged.disconnect(self._points_chosen)
        self._observations.layerChanged.disconnect(self._observations_chosen)
        self._stop()
        self._drawing.remove()
        self._mark.remove()


def _layer_box(name: str, kinds: Any) -> QgsMapLayerComboBox:
    box = narrow(QgsMapLayerComboBox())
    box.setObjectName(name)
    box.setFilters(kinds)
    box.setAllowEmptyLayer(True)
    box.setLayer(None)
    return box


def _summary(run: Adjusting) -> list[str]:
    freedom = f"{counted(run.results['DOF'], 'degree')} of freedom."
    if run.is_design:
        return ["Nothing is measured, so this is the design.", freedom]
    if not run.results["DOF"]:
        return ["There is no redundancy, so nothing is checked."]
    return [f"σ0 = {run.results['SIGMA0']:.3f}.", freedom, f"{counted(run.results['OUTLIER_COUNT'], 'outlier')}."]
