"""What the styles of all result layers share."""

from __future__ import annotations

from collections.abc import Iterable

from qgis.core import (
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsRuleBasedRenderer,
    QgsSimpleMarkerSymbolLayer,
    QgsSymbol,
    QgsSymbolLayer,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor, QFont

from ..formats.files.writing import unwritable

INK = "#1c1c1c"
_STYLE_NAME_LENGTH = 30


def text_format(size: float, *, bold: bool = False) -> QgsTextFormat:
    """Black lettering of a size in points."""
    font = QFont("Arial")
    font.setStyleHint(QFont.StyleHint.SansSerif)
    font.setBold(bold)
    lettering = QgsTextFormat()
    lettering.setFont(font)
    lettering.setSize(size)
    lettering.setColor(QColor("black"))
    return lettering


def set_rules(layer: QgsVectorLayer, rules: Iterable[tuple[str, str, QgsSymbol]]) -> None:
    """Draw by rules, each a legend entry, a filter and a symbol. Later ones lie on top."""
    root = QgsRuleBasedRenderer.Rule(None)
    for level, (label, condition, symbol) in enumerate(rules):
        for index in range(symbol.symbolLayerCount()):
            symbol.symbolLayer(index).setRenderingPass(level)
        root.appendChild(
            QgsRuleBasedRenderer.Rule(symbol, filterExp=condition, label=label, elseRule=condition == "ELSE")
        )
    layer.setRenderer(QgsRuleBasedRenderer(root))


def set_labels(layer: QgsVectorLayer, field: str, *, at_start: bool = False) -> None:
    """Label points, or the starts of lines, with a field's plain text."""
    lettering = text_format(8)
    halo = lettering.buffer()
    halo.setEnabled(True)
    halo.setSize(0.7)
    halo.setColor(QColor("white"))
    lettering.setBuffer(halo)
    settings = QgsPalLayerSettings()
    settings.fieldName, settings.isExpression, settings.dist = field, False, 2.2
    settings.setFormat(lettering)
    if at_start:
        settings.geometryGenerator, settings.geometryGeneratorEnabled = "start_point($geometry)", True
        settings.geometryGeneratorType = QgsWkbTypes.GeometryType.PointGeometry
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


def store_style(layer: QgsVectorLayer) -> None:
    """Save the style with a layer's file, so that it opens styled elsewhere too."""
    if layer.providerType() != "ogr":
        return
    if layer.storageType() == "GPKG":
        name = layer.name()[:_STYLE_NAME_LENGTH]
        related, ids, names, *_ = layer.listStylesInDatabase()
        for style_id, style_name in list(zip(ids, names))[: max(related, 0)]:
            if style_name == name:  # QGIS would ask in a dialog whether to overwrite it
                layer.deleteStyleFromDatabase(style_id)
        if failure := layer.saveStyleToDatabase(name, "", True, ""):
            raise unwritable(f"The style of {layer.name()}", failure)
    else:
        layer.saveNamedStyle(layer.styleURI())
    layer.triggerRepaint()


def marker_layer(shape: str, size: float, fill: str, **more: str) -> QgsSymbolLayer:
    """Make one outlined marker of a symbol. Its size is millimetres."""
    outline = {"outline_color": INK, "outline_width": "0.28", "joinstyle": "miter"}
    return QgsSimpleMarkerSymbolLayer.create({"name": shape, "size": str(size), "color": fill, **outline, **more})


def marker_symbol(shape: str, size: float, fill: str, **more: str) -> QgsMarkerSymbol:
    """Make a symbol of one outlined marker."""
    symbol = QgsMarkerSymbol()
    symbol.changeSymbolLayer(0, marker_layer(shape, size, fill, **more))
    return symbol


def line_symbol(colour: str, width: float, dashes: str = "") -> QgsLineSymbol:
    """Make a line symbol, solid or with a pattern of dashes. Lengths are millimetres."""
    pattern = {"use_custom_dash": "1", "customdash": dashes} if dashes else {}
    return QgsLineSymbol.createSimple({"line_color": colour, "line_width": str(width), "capstyle": "flat", **pattern})
