"""The report of a comparison of two epochs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..core.arrays import FloatArray
from ..core.deformation import Comparison
from ..core.deformation.drawing import vectors
from ..core.drawing.adjustment import outlines
from ..core.errors import counted, listing, quote
from ..core.notation.decimals import format_numbers
from ..core.notation.display import Display
from .adjusted_points import axis_column
from .coordinates import small_column
from .header import Header
from .html import (
    APPENDIX,
    Block,
    Markup,
    TableColumn,
    column_table,
    document,
    facts,
    notice,
    paragraph,
    table,
    text_column,
)
from .network_picture import origin_of
from .observation_table import ObservationLayout
from .vector_picture import vector_figure


def deformation_report(found: Comparison, factor: float, sources: Sequence[str], header: Header | None = None) -> str:
    """Write the displacements, the tests and both epochs' observations as HTML. `sources` name the two epochs."""
    header = header or Header().in_system(found.adjustments[0].network.system)
    display = header.display
    sections: dict[str, Sequence[Block]] = {
        "Displacements": _points(found, display),
        "Plan of the displacements": list(_pictures(found, factor, display)),
        "Congruence of the reference points": [_congruence(found)] if found.steps else [],
        "Free adjustments": [_epochs(found, sources)],
    }
    for letter, epoch, result in zip("AB", ("first", "second"), found.adjustments):
        name = f"{APPENDIX} {letter}: observations of the {epoch} epoch"
        sections[name] = ObservationLayout(result, display).by_setup()
    return document("Comparison of two epochs", _verdict(found, display), sections, header)


def _congruence(found: Comparison) -> Markup:
    columns = [("Left out", ""), ("Rank", "d"), ("Test value", ".2f"), ("Limit", ".2f"), ("Outcome", "")]
    ids = found.ids.tolist()
    rows = []
    for step in found.steps:
        left_out = listing([ids[point] for point in step.left_out], 20) or "None"
        outcome = "passed" if step.passes else "failed"
        if step.is_revised:
            outcome += ", after the tests of single points and blocks"
        elif step.passes and found.steps[-1].is_revised:
            outcome += ", but revised"
        rows.append((left_out, step.rank, step.ratio, step.limit, outcome))
    return table(columns, rows)


def _epochs(found: Comparison, sources: Sequence[str]) -> Markup:
    counts = [(name, ",d") for name in ("Observations", "Unknowns", "Datum defect", "Degrees of freedom")]
    rows = []
    for source, result in zip(sources, found.adjustments):
        used = result.dof + result.unknowns - result.defect
        rows.append((source, used, result.unknowns, result.defect, result.dof, result.sigma0))
    return table([("Epoch", ""), *counts, ("σ0", ".3f")], rows)


def _totals(found: Comparison) -> FloatArray:
    """The length of each displacement, from the components that are compared."""
    lengths = np.sqrt(np.nansum(found.displacement**2, axis=1))
    return np.where(np.isnan(found.displacement).all(axis=1), np.nan, lengths)


def _verdict(found: Comparison, display: Display) -> Iterator[Markup]:
    moved = found.ids[found.significant & ~found.stable]
    level = f"{100 * found.confidence:g} %"
    if len(moved):
        names = listing(list(map(quote, moved)), 20)
        yield notice(f"{counted(len(moved), 'point has', 'points have')} moved, at {level}: {names}.")
    elif found.steps and found.steps[0].passes and not found.steps[-1].left_out:
        yield notice(f"The reference points are congruent, and no other point has moved, at {level}.", good=True)
    yield from map(notice, found.warnings)
    precision = "A priori" if np.isinf(found.dof) else f"A posteriori, with {found.dof:,.0f} degrees of freedom"
    entries = [
        ("Points compared", f"{len(found.ids) - len(found.problems):,} of {len(found.ids):,}"),
        ("Stable points, which carry the datum", listing(list(found.ids[found.stable]), 30) or "None"),
        ("Precision", precision),
    ]
    totals = _totals(found)
    if not np.isnan(totals).all():
        largest = np.nanargmax(totals)
        entries.append(("Largest displacement", f"{display.small_length(totals[largest])}, at {found.ids[largest]}"))
    yield facts(entries)


def _pictures(found: Comparison, factor: float, display: Display) -> Iterator[Markup]:
    first = found.adjustments[0]
    flat = first.frame.to_flat(first.points.position)[:, :2]
    point, is_vertical, arrows = vectors(found)
    origin, unit = origin_of(first, display)
    for chosen, words in (
        (~is_vertical, "Horizontal displacements with their confidence ellipses"),
        (is_vertical, "Changes of height, drawn upwards"),
    ):
        rows = point[chosen]
        rings = outlines(found.ellipses, rows, factor, 24) if chosen is not is_vertical else None
        caption = f"{words}, exaggerated {factor:,.10g} times. Significant ones are red."
        ids = list(found.ids[rows])
        drawn = factor * arrows[chosen]
        yield vector_figure(ids, flat[rows], drawn, found.significant[rows], caption, rings, origin=origin, unit=unit)


def _points(found: Comparison, display: Display) -> list[Markup]:
    east, north, up = found.displacement.T
    horizontal = np.hypot(east, north)
    azimuth = np.where(horizontal > 0, np.arctan2(east, north) % (2 * np.pi), np.nan)
    remarks = np.select([found.stable, found.significant], ["stable", "moved"], "not significant").tolist()
    for row, reason in found.problems.items():
        remarks[row] = reason
    components = {"East": east, "North": north, "Up": up}
    is_spatial = (~np.isnan(horizontal + up)).any()
    sizes = {"Horizontal": horizontal} if is_spatial else {}
    sizes["Total"] = _totals(found)
    bounds = {"a": found.ellipses.major, "b": found.ellipses.minor, "± up": found.height_interval}
    columns = [
        text_column("Point", found.ids),
        *(small_column(name, values, display, 2, signed=True) for name, values in components.items()),
        *(small_column(name, values, display, 2) for name, values in sizes.items()),
        axis_column("Azimuth", azimuth, display),
        *(small_column(name, values, display, 2) for name, values in bounds.items()),
        TableColumn("Test value", format_numbers(found.ratio, 2)),
        TableColumn("Limit", format_numbers(found.limit, 2)),
        text_column("Outcome", remarks),
    ]
    key = (
        f"The second epoch minus the first. The {100 * found.confidence:g} % confidence region has the semi-axes a and "
        "b, and reaches ± up in height."
    )
    return [paragraph(key), column_table(columns)]
