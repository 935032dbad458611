"""The example project. It is made afresh from a copy of the example data, so that it can be edited at will."""

from __future__ import annotations

import shutil
from pathlib import Path

from qgis.core import QgsFeature, QgsGeometry, QgsPointXY, QgsProject, QgsReferencedRectangle, QgsVectorLayer

from ..core.angles import AngleUnit
from ..formats.job.store import make_job
from ..layers.meaning import Meaning, record_meaning
from ..layers.network_forms import create_network
from ..layers.providers import provider_of
from ..layers.translation import tr
from ..resources import EXAMPLES


def build_example(project: QgsProject, folder: Path) -> tuple[QgsVectorLayer, QgsVectorLayer]:
    """Fill an empty project, and save it in an empty folder. The result is the two layers of its job."""
    files = [Path(shutil.copyfile(path, folder / path.name)) for path in sorted(EXAMPLES.iterdir())]
    layers = {path.stem: QgsVectorLayer(str(path), path.stem) for path in files if path.suffix in (".csv", ".geojson")}
    given, sights, stations = layers.pop("valley_points"), layers.pop("valley_observations"), layers["stations"]
    points, observations = create_network(folder / "network.gpkg", stations.crs())
    places = {feature["id"]: feature.geometry().vertexAt(0) for feature in stations.getFeatures()}
    rows = []
    for point in given.getFeatures():
        at, digits = places[point["id"]], 3 if point["role"] == "fixed" else 0
        place = QgsGeometry.fromPointXY(QgsPointXY(round(at.x(), digits), round(at.y(), digits)))
        rows.append(_feature(points, point, place, height=round(at.z(), digits)))
    provider_of(points).addFeatures(rows)
    rows = []
    for sight in sights.getFeatures():
        line = QgsGeometry.fromPolylineXY([QgsPointXY(places[sight[end]]) for end in ("from", "to")])
        rows.append(_feature(observations, sight, line, active=1))
    provider_of(observations).addFeatures(rows)
    record_meaning(observations, Meaning(angle_unit=AngleUnit.GON))
    make_job(folder / "network.gpkg", {"JOB_NAME": "Simulated valley", "ANGLE_UNIT": int(AngleUnit.GON)})
    root = project.layerTreeRoot()
    job_group = root.addGroup("network")  # the dock puts the results into the group of the file's name
    for layer in (points, observations):
        layer.reload()
        layer.updateExtents()
        job_group.addLayer(project.addMapLayer(layer, False)).setExpanded(False)
    group = root.addGroup(tr("Data for the manual's examples"))
    group.setItemVisibilityChecked(False)
    group.setExpanded(False)
    for layer in layers.values():
        group.addLayer(project.addMapLayer(layer, False))
    extent = points.extent()
    extent.scale(1.25)
    project.setCrs(stations.crs())
    project.setTitle(tr("Geodesy example, with simulated data"))
    project.viewSettings().setDefaultViewExtent(QgsReferencedRectangle(extent, stations.crs()))
    project.write(str(folder / "example.qgz"))
    return points, observations


def _feature(layer: QgsVectorLayer, source: QgsFeature, geometry: QgsGeometry, **more: float) -> QgsFeature:
    feature = QgsFeature(layer.fields())
    feature.setGeometry(geometry)
    for name, value in (dict(zip(source.fields().names(), source.attributes())) | more).items():
        feature[name] = layer.fields().field(name).convertCompatible(value)
    return feature
