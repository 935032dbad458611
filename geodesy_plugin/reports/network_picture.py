"""The pictures in the report of an adjustment."""

from __future__ import annotations

import numpy as np

from ..core.adjustment import Adjustment, tested_rows
from ..core.drawing.adjustment import automatic_exaggeration, outlines
from ..core.lengths import LengthUnit
from ..core.network import Role
from ..core.notation.display import Display
from .chart import TEST_COLOURS, Chart, map_chart, pen_up
from .header import length_unit_of
from .html import Markup, figure

_MOST_LINES = 6000
_MOST_ELLIPSES = 1000
_MOST_LABELS = 150


def origin_of(result: Adjustment, display: Display) -> tuple[str, LengthUnit]:
    """Say from where the axes of a network's picture count, and in what unit. A local one shows its coordinates."""
    if result.frame.is_georeferenced:
        return " from the middle", display.length_unit
    system = result.network.system
    return "", display.length_unit if system.definition is None else length_unit_of(system)


def network_figure(result: Adjustment, display: Display | None = None) -> Markup:
    """Draw the network. It is empty with no positions. A large one shows a sample, and its worst observations."""
    flat = result.frame.to_flat(result.points.position)[:, :2]
    placed = np.flatnonzero(~np.isnan(flat[:, 0]))
    if len(placed) < 2:
        return Markup()
    factor = automatic_exaggeration(result, 1.0)
    drawn = _sample(np.flatnonzero(result.points.ellipses.major > 0), _MOST_ELLIPSES)
    rings = flat[drawn, None] + outlines(result.points.ellipses, drawn, factor, corners=24)
    chart = map_chart(np.vstack([flat[placed], rings.reshape(-1, 2)]), *origin_of(result, display or Display()))
    observations = result.network.observations
    residuals = result.residuals
    grade = np.where(residuals.outlier, 2, np.abs(residuals.standardized) >= 2)
    key = "blue for |w| below 2, orange from 2, red for outliers"
    if result.settings.planned:
        grade = 1 * (residuals.redundancy < 0.3) + (residuals.redundancy < 0.1)
        key = "blue for a redundancy from 0.3, orange from 0.1, red below"
    is_cut = len(drawn) == _MOST_ELLIPSES
    for level, colour in enumerate(TEST_COLOURS):
        rows = (grade == level) & ~np.isnan(residuals.sigma)
        start = observations.start[rows]
        end = observations.end[rows]
        pairs = np.unique(np.minimum(start, end) * len(flat) + np.maximum(start, end))
        is_cut |= len(pairs) > _MOST_LINES
        ends = np.column_stack(np.divmod(_sample(pairs, _MOST_LINES), len(flat)))
        chart.line(*pen_up(flat[ends]), stroke=colour, stroke_width=0.7 + 0.7 * level)
    chart.line(*pen_up(rings), stroke="#7b3294", fill="#7b3294", fill_opacity=0.15)
    is_fixed = (result.points.roles == Role.FIXED.code).any(axis=1)
    for point in placed if len(placed) <= _MOST_LABELS else placed[is_fixed[placed]][:_MOST_LABELS]:
        look = ("#000", 5.0) if is_fixed[point] else ("#555", 2.5)
        chart.dot(flat[point, 0], flat[point, 1], result.network.points.id[point], *look)
    caption = f"Large dots are fixed points. Lines: {key}."
    if len(drawn):
        caption += f" Standard ellipses, exaggerated {factor:,.0f} times."
    if is_cut:
        caption += " Only a sample is drawn; the layers have all."
    return figure(chart.svg(), caption)


def histogram_figure(result: Adjustment) -> Markup:
    """Draw the standardized residuals beside the normal distribution. A mean counts once."""
    residuals = result.residuals
    rows = tested_rows(residuals)
    tests = residuals.standardized[rows[residuals.redundancy[rows] > 0]]
    if not len(tests):
        return Markup()
    counts, edges = np.histogram(np.clip(tests, -4.99, 4.99), 20 if len(tests) < 2000 else 40, (-5, 5))
    fine = np.linspace(-5, 5, 101)
    expected = len(tests) * (edges[1] - edges[0]) * np.exp(-(fine**2) / 2) / np.sqrt(2 * np.pi)
    chart = Chart((-5, 5), (0, 1.1 * max(counts.max(), expected.max())), 760, 170)
    chart.axes("Standardized residual w", "Observations")
    for left, right, count in zip(edges, edges[1:], counts):
        bar = np.array([left, left, right, right]), np.array([0, count, count, 0.0])
        chart.line(*bar, fill="#9dbbd8", stroke="#fff")
    chart.line(fine, expected, stroke="#1c1c1c")
    caption = "The curve is what right standard deviations would give. The outer bars hold all beyond ±5 too."
    return figure(chart.svg(), caption)


def _sample(items: np.ndarray, most: int) -> np.ndarray:
    return items if len(items) <= most else np.random.default_rng(0).choice(items, most, replace=False)
