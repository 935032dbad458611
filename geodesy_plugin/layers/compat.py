"""Everything that differs between QGIS 3.22 and 4."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    Qgis,
    QgsField,
    QgsLayoutItemLabel,
    QgsMapLayerProxyModel,
    QgsMarkerLineSymbolLayer,
    QgsRenderContext,
    QgsTextFormat,
)
from qgis.PyQt import QtCore

if Qgis.QGIS_VERSION_INT >= 33800:
    _TYPES = QtCore.QMetaType.Type
    _FIELD_TYPES = {float: _TYPES.Double, int: _TYPES.Int, str: _TYPES.QString}
else:
    _FIELD_TYPES = {float: QtCore.QVariant.Double, int: QtCore.QVariant.Int, str: QtCore.QVariant.String}

if hasattr(Qgis, "TextRenderFormat"):
    REAL_TEXT = Qgis.TextRenderFormat.AlwaysText
else:
    REAL_TEXT = QgsRenderContext.TextRenderFormat.TextFormatAlwaysText


_LAYER_FILTER = getattr(Qgis, "LayerFilter", None) or QgsMapLayerProxyModel.Filter
POINT_LAYERS, VECTOR_LAYERS = _LAYER_FILTER.PointLayer, _LAYER_FILTER.VectorLayer


def make_field(name: str, kind: type) -> QgsField:
    """Make a field for values of the Python type float, int or str."""
    return QgsField(name, _FIELD_TYPES[kind])


def python_type(field: QgsField) -> type | None:
    """Reverse `make_field`. A field of another type gives None."""
    return next((kind for kind, code in _FIELD_TYPES.items() if field.type() == code), None)


def is_null(value: Any) -> bool:
    """NULL is a QVariant under Qt 5, and None under Qt 6."""
    return value is None or (isinstance(value, QtCore.QVariant) and value.isNull())


def mark_last_vertex(markers: QgsMarkerLineSymbolLayer) -> None:
    """Put a line's marker on its last vertex."""
    if Qgis.QGIS_VERSION_INT >= 32400:
        markers.setPlacements(Qgis.MarkerLinePlacement.LastVertex)
    else:
        markers.setPlacement(QgsMarkerLineSymbolLayer.Placement.LastVertex)


def set_lettering(label: QgsLayoutItemLabel, lettering: QgsTextFormat) -> None:
    """Set the text format of a layout's label."""
    if Qgis.QGIS_VERSION_INT >= 32400:
        label.setTextFormat(lettering)
    else:
        label.setFont(lettering.toQFont())


def set_legend_lettering(legend: Any, part: Any, lettering: QgsTextFormat) -> None:
    """Set the text format of one part of a legend."""
    if Qgis.QGIS_VERSION_INT >= 33000:
        legend.rstyle(part).setTextFormat(lettering)
    else:
        legend.setStyleFont(part, lettering.toQFont())
