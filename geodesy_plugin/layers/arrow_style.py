"""Exaggerated vectors: residuals of a fit, and displacements."""

from __future__ import annotations

from collections.abc import Mapping

from qgis.core import QgsExpression, QgsLineSymbol, QgsMarkerLineSymbolLayer, QgsVectorLayer

from ..reports.chart import TEST_COLOURS
from .compat import mark_last_vertex
from .styling import line_symbol, marker_symbol, set_labels, set_rules, store_style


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
    looks = zip(labels, TEST_COLOURS[::2], (0.35, 0.55))
    set_rules(
        layer, [(label + scale, f"{field} = {n}", _arrow(ink, width)) for n, (label, ink, width) in enumerate(looks)]
    )
    if "point" in names:
        set_labels(layer, names["point"], at_start=True)
    if store:
        store_style(layer)


def _arrow(colour: str, width: float) -> QgsLineSymbol:
    head, symbol = QgsMarkerLineSymbolLayer(), line_symbol(colour, width)
    head.setSubSymbol(marker_symbol("filled_arrowhead", 3.6, colour, outline_color=colour))
    mark_last_vertex(head)
    symbol.appendSymbolLayer(head)
    return symbol
