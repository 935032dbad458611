"""The report of an adjustment: the verdict first, then the results and the line to sign, and the observations last."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..core.acceptance import Acceptance
from ..core.adjustment import Adjustment, Outliers, Status, by_severity, tested_rows
from ..core.diagnosis import Diagnosis, diagnosis_warnings
from ..core.errors import counted
from ..core.lengths import LengthUnit
from ..core.network import Role
from ..core.network.frames import EarthFrame
from ..core.notation.display import Display
from .acceptance import acceptance_sections
from .adjusted_points import line_table, point_table
from .header import Header
from .html import APPENDIX, Block, Markup, document_parts, facts, notice, paragraph, table
from .network_picture import histogram_figure, network_figure
from .observation_table import ObservationLayout

_WORST = 10  # observations that are listed ahead of the rest
_COMPASS = {"n": "north", "e": "east", "s": "south", "w": "west"}
_OUTLIER_WORDS = {Outliers.FLAG: "Flagged", Outliers.SNOOP: "Data snooping", Outliers.ROBUST: "Robust reweighting"}


def adjustment_report(
    result: Adjustment,
    header: Header | None = None,
    sources: Sequence[tuple[str, str]] = (),
    diagnosis: Diagnosis | None = None,
    acceptance: Acceptance | None = None,
) -> str:
    """Write the report as one HTML page. `sources` are the first lines of its settings."""
    return "".join(adjustment_report_parts(result, header, sources, diagnosis, acceptance))


def adjustment_report_parts(
    result: Adjustment,
    header: Header | None,
    sources: Sequence[tuple[str, str]],
    diagnosis: Diagnosis | None,
    acceptance: Acceptance | None,
) -> Iterator[str]:
    """Give the text of `adjustment_report` part by part, for writing it to a file."""
    header = header or Header().in_system(result.network.system)
    if result.network.is_geopotential:
        header = replace(header, display=replace(header.display, length_unit=LengthUnit.METRE))
    display = header.display
    is_planned = result.settings.planned
    observations = ObservationLayout(result, display)
    sections: dict[str, Sequence[Block]] = {
        "Planned points" if is_planned else "Adjusted coordinates": point_table(result, display),
        "Network": [network_figure(result, display)],
        "Points left out": _points_left_out(result),
        "Observations left out": observations.left_out(),
        "Least checked observations" if is_planned else "Worst observations": _worst(result, observations),
        "Groups" if is_planned else "Residuals": [_groups(result), histogram_figure(result)],
        "Extra unknowns": [_estimates(result)] if result.estimates else [],
        **(acceptance_sections(result, acceptance, display) if acceptance else {}),
        "Settings": [facts([*((name, value) for name, value in sources if value), *_settings(result)])],
        f"{APPENDIX}: {'planned' if is_planned else 'adjusted'} bearings and distances": line_table(result, display),
        f"{APPENDIX}: observations": observations.by_setup(),
        f"{APPENDIX}: reductions": observations.reductions(),
    }
    title = "Network design" if is_planned else "Network adjustment"
    return document_parts(title, _verdict(result, diagnosis, display), sections, header)


def _verdict(result: Adjustment, diagnosis: Diagnosis | None, display: Display) -> Iterator[Markup]:
    used = result.residuals.status == Status.USED
    has_outliers = (result.residuals.outlier & used).any()
    yield from (notice(display.sentence(text)) for text in diagnosis_warnings(diagnosis))
    if result.passes_global_test and not (has_outliers or result.points.problems or diagnosis):
        which = "observation" if used.all() else "observation that is used"
        yield notice(f"The global test passes, and no {which} fails its test.", good=True)
    yield from (notice(display.sentence(text)) for text in result.warnings)
    yield facts(summary_facts(result, display))
    yield from (paragraph(display.sentence(text)) for text in result.notes)


def summary_facts(result: Adjustment, display: Display) -> Iterator[tuple[str, str]]:
    """Give the figures by which an adjustment is judged, each with its name. A mean counts as one observation."""
    residuals = result.residuals
    has_line = residuals.leader == np.arange(len(residuals.leader))
    used = has_line & (residuals.status == Status.USED)
    readings = "" if has_line.all() else f", from {len(has_line):,} readings"
    yield "Observations", f"{used.sum():,} used of {has_line.sum():,}{readings}"
    yield "Unknowns", f"{result.unknowns:,}, with a datum defect of {result.defect}"
    yield "Degrees of freedom", f"{result.dof:,}"
    if not np.isnan(result.sigma0):
        level = f"{100 * result.settings.confidence:g} %"
        low, high = result.sigma0_limits
        least, most = result.sigma0_interval
        outcome = "Passed" if result.passes_global_test else "Failed"
        yield "σ0, a posteriori ÷ a priori", f"{result.sigma0:.3f}; {level} interval {least:.3f} to {most:.3f}"
        yield "Global test", f"{outcome}: at {level}, σ0 must lie between {low:.3f} and {high:.3f}"
        yield "Observations that nothing checks", f"{(used & (residuals.redundancy == 0)).sum():,}"
    largest = {
        "Largest standard semi-axis": result.points.ellipses.major,
        "Largest standard deviation of a height": result.points.sigma[:, 2],
    }
    for name, values in largest.items():
        if (values > 0).any():
            worst = np.nanargmax(values)
            size = display.small_length(values[worst], 2)
            if result.network.is_geopotential:
                size = f"{1000 * values[worst]:.2f} mg.p.u."
            yield name, f"{size}, at {result.network.points.id[worst]}"


def _worst(result: Adjustment, observations: ObservationLayout) -> list[Markup]:
    rows = by_severity(result.residuals, tested_rows(result.residuals), _WORST)
    if result.settings.planned:
        redundancy = result.residuals.redundancy
        rows = np.argsort(redundancy, kind="stable")[: (redundancy >= 0).sum()]
    if not len(rows):
        return []
    return [
        paragraph("The appendix lists all observations, and explains the headings."),
        observations.of(rows[:_WORST]),
    ]


def _points_left_out(result: Adjustment) -> list[Markup]:
    rows = [(result.network.points.id[row], reason) for row, reason in sorted(result.points.problems.items())]
    return [table([("Point", ""), ("Reason", "")], rows)] if rows else []


def _groups(result: Adjustment) -> Markup:
    columns = [("Group", ""), ("Observations", ",d"), ("Redundancy", ",.1f")]
    if not result.settings.planned:
        columns.append(("σ0", ".3f"))
    if result.settings.variance_components:
        columns.append(("Standard deviations scaled by", ".3f"))
    rows = [(group.name, group.count, group.redundancy, group.sigma0, group.factor) for group in result.groups]
    return table(columns, rows)


def _estimates(result: Adjustment) -> Markup:
    columns = [
        ("Unknown", ""),
        ("Value", "+.3f"),
        ("Standard deviation", ".3f"),
        ("Unit", ""),
        ("Critical ratio", ".2f"),
        ("Significant", ""),
    ]
    rows = [
        (extra.name, extra.value, extra.sigma, extra.unit, extra.limit, "yes" if extra.is_significant else "no")
        for extra in result.estimates
    ]
    return table(columns, rows)


def _settings(result: Adjustment) -> Iterator[tuple[str, str]]:
    settings = result.settings
    yield from _frame(result)
    roles = (Role.FIXED, Role.WEIGHTED, Role.DATUM)
    counts = {role.value: (result.points.roles == role.code).any(axis=1).sum() for role in roles}
    yield "Datum", ", ".join(counted(count, f"{word} point") for word, count in counts.items() if count)
    yield "Precision", "A posteriori: scaled by σ0" if result.is_a_posteriori else "A priori"
    test = f"{'Pope' if settings.pope else 'Baarda'}, at {100 * settings.significance:g} %"
    limit = f"|w| above {result.test_limit:.2f}"
    if settings.pope and result.sigma0 > 0:
        limit = f"|τ| above {result.test_limit / result.sigma0:.2f}"
    yield "Test of an observation", f"{test}: {limit} fails. MDB at {100 * settings.power:g} % power"
    yield "Outliers", _OUTLIER_WORDS[settings.outliers]
    if np.isnan(result.network.observations.sigma[result.residuals.status == Status.USED]).any():
        instrument = settings.instrument
        specifications = (
            f"Directions {instrument.angle_arcsec:g}″",
            f"distances {instrument.distance_mm:g} mm + {instrument.distance_ppm:g} ppm",
            f"centring {instrument.centring_mm:g} mm",
            f"levelling {instrument.levelling_mm:g} mm/√km",
            f"GNSS {instrument.gnss_mm:g} mm + {instrument.gnss_ppm:g} ppm",
            f"coordinates {instrument.coordinate_mm:g} mm",
        )
        yield "Default standard deviations", "; ".join(specifications)
    yield "Iterations", str(result.iterations)


def _frame(result: Adjustment) -> Iterator[tuple[str, str]]:
    network = result.network
    refraction = f"{result.settings.refraction:g}"
    if isinstance(result.frame, EarthFrame):
        yield "Frame", f"{network.system.name}, on {network.system.ellipsoid}"
        yield "Heights", "Taken as above the ellipsoid" if result.frame.has_ellipsoidal_heights else "Above the geoid"
        yield "Coefficient of refraction", refraction
    else:
        x, y = (_COMPASS[letter] for letter in network.axes)
        shape = f"with curvature and a refraction of {refraction}" if result.settings.curvature else "Cartesian"
        yield "Frame", f"Local {shape}: x {x}, y {y}, angles {'clockwise' if network.clockwise else 'anticlockwise'}"
