"""The report of a computed field book."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import numpy as np

from ..core.angles import AngleUnit
from ..core.crs import ReferenceSystem
from ..core.detail.records import Shot
from ..core.detail.results import DetailSurvey
from ..core.errors import counted
from ..core.notation.decimals import format_numbers
from ..core.notation.display import Display
from ..formats.fieldbooks import FieldBook
from ..formats.fieldbooks.survey_columns import listed_points, misfit_columns, setup_columns
from .coordinates import angle_heading, azimuth_column, length_column, position_columns, small_column
from .header import Header
from .html import APPENDIX, Markup, TableColumn, column_table, document, facts, notice, paragraph, table, text_column


def field_book_report(
    name: str, book: FieldBook, survey: DetailSurvey, system: ReferenceSystem, header: Header | None = None
) -> str:
    """Write the setups, their checks, the points and every shot as a page of HTML, with all warnings first."""
    header = header or Header().in_system(system)
    display = header.display
    kinds = Counter(point.kind.value for point in listed_points(survey) if not point.problem)
    summary = [
        ("File", name),
        ("Format", book.format),
        ("Points", ", ".join(f"{count:,} {kind}" for kind, count in kinds.items())),
        ("Tolerance", display.small_length(survey.settings.tolerance)),
    ]
    sections = {
        "Summary": [facts(summary), *map(paragraph, book.notes + survey.notes)],
        "Setups": _setups(survey, display),
        "Backsights and check shots": _misfits(survey, display),
        "Points": [_points(survey, system, display)],
        "Records that are not used": _unused(book),
        f"{APPENDIX}: shots": _shots(book, survey, display),
    }
    return document("Field book", _verdict(book, survey, display), sections, header)


def _verdict(book: FieldBook, survey: DetailSurvey, display: Display) -> Iterator[Markup]:
    yield from map(notice, survey.warnings + survey.assumptions + book.warnings)
    if survey.misfits and not survey.failed:
        count = counted(len(survey.misfits), "backsight or check shot fits", "backsights and check shots fit")
        largest = max(misfit.size for misfit in survey.misfits)
        yield notice(f"{count} within {display.small_length(largest)}.", good=True)


def _setups(survey: DetailSurvey, display: Display) -> list[Markup]:
    if not survey.setups:
        return []
    found = setup_columns(survey, AngleUnit.DEGREES)
    columns = [
        text_column("Station", found["station"]),
        TableColumn("Line", format_numbers(found["line"], 0)),
        text_column("Oriented by", found["basis"]),
        text_column("Backsights", found["backsights"]),
        azimuth_column("Orientation", found["orientation_angle"], display),
        length_column("Instrument height", found["instrument_height"], display, 3),
        TableColumn("Scale factor", format_numbers(found["scale"], 7)),
        TableColumn("Targets", format_numbers(found["targets"], 0)),
        small_column("Largest misfit", found["misfit_mm"] / 1000, display),
    ]
    key = "The orientation is the bearing of the circle's zero. A setup with no misfit has no check."
    return [paragraph(key), column_table(columns)]


def _misfits(survey: DetailSurvey, display: Display) -> list[Markup]:
    if not survey.misfits:
        return []
    found = misfit_columns(survey)
    parts = {"Distance": "distance_mm", "To the right": "across_mm", "Height": "height_mm"}
    columns = [
        text_column("Station", found["from"]),
        text_column("Target", found["to"]),
        text_column("Purpose", found["purpose"]),
        TableColumn("Line", format_numbers(found["line"], 0)),
        *(small_column(name, found[field] / 1000, display, signed=True) for name, field in parts.items()),
        text_column("Remark", np.where(found["exceeds"], "over the tolerance", "")),
    ]
    return [paragraph("Each misfit is the measured value minus the one from the coordinates."), column_table(columns)]


def _points(survey: DetailSurvey, system: ReferenceSystem, display: Display) -> Markup:
    points = listed_points(survey)
    east, north, height = np.reshape([point.place for point in points], (-1, 3)).T
    columns = [
        text_column("Point", (point.name for point in points)),
        text_column("Code", (point.code for point in points)),
        text_column("Kind", (point.kind.value for point in points)),
        text_column("Station", (point.station for point in points)),
        *position_columns(system, system.from_plane(east, north).T, display, decimals=3),
        length_column("Height", height, display, 3),
        text_column("Problem", (point.problem for point in points)),
    ]
    return column_table(columns)


def _shots(book: FieldBook, survey: DetailSurvey, display: Display) -> list[Markup]:
    shots: list[Shot] = []
    stations: list[str] = []
    titles = {}
    for setup in book.setups:
        if setup.shots:
            titles[len(shots)] = f"Setup at {setup.station}"
        shots += setup.shots
        stations += [setup.station] * len(setup.shots)
    if not shots:
        return []
    strays = {shot.line for setup in survey.setups for shot in setup.round.strays}

    def values(name: str) -> np.ndarray:
        return np.array([getattr(shot, name) for shot in shots], dtype=float)

    columns = [
        TableColumn("Line", format_numbers(values("line"), 0)),
        text_column("Station", stations),
        text_column("Target", (shot.target for shot in shots)),
        length_column("Instrument height", values("instrument_height"), display, 3),
        length_column("Target height", values("target_height"), display, 3),
        TableColumn(angle_heading("Direction", display), display.angles(values("direction"))),
        TableColumn(angle_heading("Zenith angle", display), display.angles(values("zenith"))),
        length_column("Slope distance", values("slope"), display),
        length_column("Horizontal distance", values("distance"), display),
        length_column("Height difference", values("height_difference"), display),
        text_column("Remark", (_remark(shot, shot.line in strays) for shot in shots)),
    ]
    key = "As read, with the line of the file. Distances are corrected for the prism and the weather, but not scaled."
    return [paragraph(key), column_table(columns, titles)]


def _remark(shot: Shot, is_stray: bool) -> str:
    marks = {"backsight": shot.is_backsight, "check": shot.is_check, "replaced": shot.is_replaced, "rejected": is_stray}
    return ", ".join([*(word for word, holds in marks.items() if holds), *shot.faults.values()])


def _unused(book: FieldBook) -> list[Markup]:
    counts = Counter(book.unused.values())
    first_lines = {reason: line for line, reason in reversed(book.unused.items())}
    rows = [(reason, count, first_lines[reason]) for reason, count in counts.most_common()]
    return [table([("Reason", ""), ("Records", "d"), ("First line", "d")], rows)] if rows else []
