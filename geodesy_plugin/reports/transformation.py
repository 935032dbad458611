"""The report of a fitted transformation."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..core.arrays import FloatArray
from ..core.crs import CrsKind, ReferenceSystem
from ..core.fitting import CommonPoints, Fit, Model
from ..core.fitting.arrows import arrow_exaggeration
from ..core.fitting.heights import HeightFit
from ..core.lengths import LengthUnit
from ..core.notation.decimals import format_numbers
from ..core.notation.display import Display
from .coordinates import grid_symbol, length_column, position_columns, small_column
from .header import Header, system_title
from .html import (
    APPENDIX,
    Markup,
    TableColumn,
    column_table,
    document,
    element,
    facts,
    notice,
    paragraph,
    table,
    text_column,
)
from .vector_picture import vector_figure

_UNITS = {"T": "m", "R": "″", "SH": "″", "SC": "ppm"}
_PARAMETER_KEY = "The parameters are in metres and seconds in any job. σ is a standard deviation, and ρ a correlation."
_CRS_NOTE = "The old system as a CRS. It holds the parameters of x and y, without heights and collocation:"


def transformation_report(
    fit: Fit, given: Sequence[CommonPoints], site_crs: str = "", header: Header | None = None
) -> str:
    """Write the report of a fit as HTML.

    `given` are the points in the old system and in the new one. `site_crs` is the WKT of the fit as a CRS, if any.
    """
    whole = fit.transformation
    header = header or Header().in_system(whole.target)
    display = header.display
    sections = {
        "Parameters": list(_parameters(fit)),
        "Heights": list(_heights(fit.heights, display)) if fit.heights else [],
        "Transformed coordinates": _transformed(fit, given[0], display),
        "Residuals": [*_points(fit, display), _picture(fit, display)],
        "Given coordinates in the old system": [_coordinates(fit, given[0].system, given[0].coordinates, display)],
        "Given coordinates in the new system": [_coordinates(fit, given[1].system, given[1].coordinates, display)],
        f"{APPENDIX}: for PROJ": [
            paragraph("The parameters alone, without the collocation:" if whole.correction else ""),
            element("pre", whole.pipeline(fit.settings.convention).replace(" +step", "\n  +step")),
            paragraph("If the target is on WGS 84, or near enough to it:" if fit.towgs84 else ""),
            element("pre", fit.towgs84) if fit.towgs84 else Markup(),
        ],
        f"{APPENDIX}: as a CRS": [paragraph(_CRS_NOTE), element("pre", site_crs.replace("],", "], "))]
        if site_crs
        else [],
    }
    return document("Fitted transformation", _verdict(fit, display), sections, header)


def _picture(fit: Fit, display: Display) -> Markup:
    placed = np.flatnonzero(~np.isnan(fit.residual[:, 0]))
    middle = fit.target[placed].mean(axis=0)
    horizon = fit.transformation.sides[1].horizon(fit.target[placed[:1]] if len(placed) < 3 else middle[None])
    flat = (fit.target - middle) @ horizon[0, :2].T
    factor = arrow_exaggeration(fit.target, fit.residual)
    caption = f"Residuals, exaggerated {factor:,.10g} times. Outliers are red."
    arrows = factor * fit.residual[:, :2]
    return vector_figure(
        fit.ids, flat, arrows, fit.outlier, caption, origin=" from the middle", unit=display.length_unit
    )


def _transformed(fit: Fit, old: CommonPoints, display: Display) -> list[Markup]:
    whole = fit.transformation
    has_height = ~np.isnan(old.coordinates[:, 2]) & whole.changes_z & fit.settings.use_heights
    start = old.coordinates.copy()
    if whole.model.is_spatial:
        start[:, 2] = np.nan_to_num(start[:, 2])
    moved = whole.apply(*start.T, parameters_only=True)
    has_height |= whole.target.kind is CrsKind.GEOCENTRIC
    coordinates = np.column_stack([moved.x, moved.y, np.where(has_height, moved.z, np.nan)])
    key = "The common points, taken from the old system to the new one by the parameters"
    key += " alone. The collocation then brings them to their given coordinates." if whole.correction else "."
    return [paragraph(key), _coordinates(fit, whole.target, coordinates, display)]


def _coordinates(fit: Fit, system: ReferenceSystem, coordinates: FloatArray, display: Display) -> Markup:
    if system.definition is None:
        display = replace(display, length_unit=LengthUnit.METRE)  # so that its numbers stand as they were given
    third = length_column("Height", coordinates[:, 2] * system.height_unit, display)
    if system.kind is CrsKind.GEOCENTRIC:
        third = TableColumn(f"Z ({grid_symbol(system)})", format_numbers(coordinates[:, 2], 4))
    return column_table([text_column("Point", fit.ids), *position_columns(system, coordinates[:, :2], display), third])


def _verdict(fit: Fit, display: Display) -> Iterator[Markup]:
    whole = fit.transformation
    if not fit.warnings:
        yield notice("No common point fails its test.", good=True)
    yield from map(notice, fit.warnings)
    entries = [
        ("Model", whole.model.title),
        ("Heights", _height_treatment(fit)),
        ("From", system_title(whole.source)),
        ("To", system_title(whole.target)),
        ("Common points", f"{fit.used.sum():,} used of {len(fit.used):,}"),
        ("Degrees of freedom", f"{fit.dof:,}"),
    ]
    if not np.isnan(fit.sigma0):
        entries.append(("σ0", f"{fit.sigma0:.3f}" if fit.has_sigmas else display.length(fit.sigma0, 4)))
    sizes = {
        "Horizontal residual, RMS": fit.rms(fit.residual),
        "Horizontal leave-one-out error, RMS": fit.rms(fit.leave_one_out),
        "The same with collocation": fit.rms(fit.leave_one_out_collocated),
    }
    entries += _lengths(sizes, display)
    if whole.correction:
        entries.append(("Correlation length", display.length(whole.correction.covariance.length, 0)))
    yield facts(entries)
    yield from (element("p", note) for note in fit.notes)


def _lengths(sizes: dict[str, float], display: Display) -> list[tuple[str, str]]:
    return [(name, display.length(size, 4)) for name, size in sizes.items() if not np.isnan(size)]


def _height_treatment(fit: Fit) -> str:
    if fit.heights:
        return fit.heights.model.title
    return "Transformed by the spatial model" if fit.transformation.changes_z else "Z is kept as it is"


def _heights(heights: HeightFit, display: Display) -> Iterator[Markup]:
    estimate = heights.estimate
    east, north, _ = estimate.mapping.image
    centroid = f"{display.length(east)} east and {display.length(north)} north"
    yield paragraph(f"The shift holds at the centroid, {centroid} in the new system.")
    names = ("Height shift", "Slope towards the east", "Slope towards the north")
    units = np.array([display.length_unit.metres, 1, 1])[: len(heights.parameters)]
    values = np.array(list(heights.parameters.values()))
    rows = zip(names, values / units, heights.sigmas[: len(units)] / units, (display.length_symbol, "ppm", "ppm"))
    yield table([("Parameter", ""), ("Value", ".4f"), ("Standard deviation", ".4f"), ("Unit", "")], rows)
    sizes = {
        "Height residual, RMS": heights.rms(estimate.residual),
        "Leave-one-out error of a height, RMS": heights.rms(estimate.leave_one_out),
    }
    entries = [("Points with heights", f"{estimate.used.sum():,} used of {len(estimate.used):,}")]
    yield facts(entries + _lengths(sizes, display))


def _parameters(fit: Fit) -> Iterator[Markup]:
    model = fit.transformation.model
    names = list(fit.parameters)
    sigmas = fit.sigmas
    if model.is_spatial and model is not Model.TRANSLATION:
        convention = fit.settings.convention.name.lower().replace("_", " ")
        yield element("p", f"The rotations follow the {convention} convention, with the exact matrix.")
    if model is Model.MOLODENSKY_BADEKAS:
        yield element("p", "The pivot is " + ", ".join(f"{at:.4f}" for at in fit.transformation.mapping.pivot) + " m.")
    correlations = fit.covariance / np.maximum(np.outer(sigmas, sigmas), 1e-300)
    columns = [("Parameter", ""), ("Value", ".6f"), ("σ", ".6f"), ("Unit", ""), ("Significant at 95 %", "")]
    units = [_UNITS[name[:2] if name[0] == "S" else name[0]] for name in names]
    verdicts = np.where(np.isnan(sigmas), "", np.where(fit.is_significant, "yes", "no"))
    rows = zip(names, fit.parameters.values(), sigmas, units, verdicts, *correlations)
    yield table([*columns, *((f"ρ {name}", "+.2f") for name in names)], rows)
    yield paragraph(_PARAMETER_KEY)


def _points(fit: Fit, display: Display) -> list[Markup]:
    components = dict(zip(("East", "North", "Up"), fit.residual.T))
    remarks = np.select([~fit.used, fit.outlier], ["rejected", "outlier"], "").tolist()
    for row, reason in fit.problems.items():
        remarks[row] = reason
    columns = [
        text_column("Point", fit.ids),
        *(small_column(name, values, display, signed=True) for name, values in components.items()),
        small_column("Horizontal", np.hypot(*fit.residual.T[:2]), display),
        small_column("Left out", np.hypot(*fit.leave_one_out.T[:2]), display),
        small_column("Left out, up", fit.leave_one_out[:, 2], display, signed=True),
        small_column("Left out, with collocation", np.hypot(*fit.leave_one_out_collocated.T[:2]), display),
        TableColumn("Chance (%)", format_numbers(100 * fit.chance, 2)),
        text_column("Remark", remarks),
    ]
    key = (
        "Transformed minus given. Left out: the error of a point when the fit is made without it. Chance: how often a "
        "good point would miss by as much."
    )
    return [paragraph(key), column_table(columns)]
