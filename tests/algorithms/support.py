"""Layers for tests, and running an algorithm on them."""

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsField,
    QgsGeometry,
    QgsProcessingFeedback,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QVariant

from geodesy_plugin.layers.compat import is_null


def layer(kind, crs, /, geometries=None, **columns):
    """A memory layer from WKT, or from the coordinates of points, with one list for each field."""
    made = QgsVectorLayer(kind, "input", "memory")
    made.setCrs(QgsCoordinateReferenceSystem(f"EPSG:{crs}" if isinstance(crs, int) else crs or ""))
    types = [QVariant(next((v for v in values if v is not None), "")).type() for values in columns.values()]
    made.dataProvider().addAttributes([QgsField(name, kind) for name, kind in zip(columns, types)])
    made.updateFields()
    features = []
    for row in range(len(geometries) if geometries is not None else len(next(iter(columns.values())))):
        features.append(QgsFeature(made.fields()))
        features[-1].setAttributes([values[row] for values in columns.values()])
        if geometries and (shape := geometries[row]):
            text = shape if isinstance(shape, str) else f"{kind}({' '.join(map(repr, map(float, shape)))})"
            features[-1].setGeometry(QgsGeometry.fromWkt(text))
    assert made.dataProvider().addFeatures(features)[0]
    return made


def table(**columns):
    return layer("None", None, **columns)


def line(*vertices):
    return f"LineString({', '.join(f'{x} {y}' for x, y in vertices)})"


def column(output, name):
    return [None if is_null(feature[name]) else feature[name] for feature in output.getFeatures()]


def vertices(output):
    """For each feature, the x, y and perhaps z and m of its vertices."""
    return [
        [(v.x(), v.y(), *[v.z()] * v.is3D(), *[v.m()] * v.isMeasure()) for v in feature.geometry().vertices()]
        for feature in output.getFeatures()
    ]


def points(output):
    return [found[0] if found else None for found in vertices(output)]


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.warnings = ""
        self.infos = ""
        self.errors = ""

    def reportError(self, text, is_fatal=False):
        self.errors += text + "\n"

    def pushWarning(self, text):
        self.warnings += text + "\n"

    def pushInfo(self, text):
        self.infos += text + "\n"


def results(algorithm, log=None, **parameters):
    import processing

    return processing.run(f"geodesy:{algorithm}", parameters, feedback=log)


def run(algorithm, log=None, **parameters):
    """The layer OUTPUT."""
    output = results(algorithm, log, **{"OUTPUT": "memory:", **parameters})["OUTPUT"]
    return QgsVectorLayer(output) if isinstance(output, str) else output


def rows_by_id(output, key="id"):
    names = output.fields().names()
    return {f[key]: {name: None if is_null(f[name]) else f[name] for name in names} for f in output.getFeatures()}
