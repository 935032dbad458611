"""Exaggerated vectors: residuals of a fit, and displacements."""

from __future__ import annotations

from collections.abc import Mapping

from qgis.core import QgsExpression, QgsLineSymbol, QgsMarkerLineSymbolLayer, QgsVectorLayer

from ..reports.chart import TEST_COLOURS
from .compat import mark_last_vertex
from .styling import line_symbol, marker_symbol, set_labels, set_rules, store_style

DISPLACEMENT_LABELS = ("Not significant", "Moved")


def style_arrows(
    layer: QgsVectorLayer,
    names: Mapping[str, str],
    labels: tuple[str, str],
    marked: str,
    factor: float | None = None,
    *,
    store: bool = True,
) -> None:
    """`labels` name the arrows whose field `marked` is 0, and those where it is 1."""
    field, scale = QgsExpression.quotedColumnRef(names[marked]), f", × {factor:,.10g}" if factor else ""
    kinds = [("", "", "")]
    if "vertical" in names:
        vertical = QgsExpression.quotedColumnRef(names["vertical"])
        kinds = [("", f" AND {vertical} = 0", ""), (", in height", f" AND {vertical} = 1", "1.2;0.6")]
    rules = [
        (label + words + scale, f"{field} = {n}{condition}", _arrow(TEST_COLOURS[2 * n], 0.35 + 0.2 * n, dashes))
        for words, condition, dashes in kinds
        for n, label in enumerate(labels)
    ]
    set_rules(layer, rules)
    if "point" in names:
        set_labels(layer, names["point"], at_start=True)
    if store:
        store_style(layer)


def _arrow(colour: str, width: float, dashes: str) -> QgsLineSymbol:
    head, symbol = QgsMarkerLineSymbolLayer(), line_symbol(colour, width, dashes)
    head.setSubSymbol(marker_symbol("filled_arrowhead", 2.4, colour, outline_color=colour))
    mark_last_vertex(head)
    symbol.appendSymbolLayer(head)
    return symbol
