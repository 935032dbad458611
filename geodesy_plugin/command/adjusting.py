"""`geodesy adjust`: from the input to the summary, the report and the coordinate list."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..core.adjustment import Adjustment, Status
from ..core.crs import CrsKind
from ..core.crs.geoid_fitness import remarks_on_geoid
from ..core.crs.geoid_grid import Geoid
from ..core.diagnosis import AngleReading, diagnosis_warnings
from ..core.diagnosis.course import fits_badly
from ..core.errors import GeodesyError, counted
from ..core.network.tables import axes_matrix
from ..formats.exports import PointList, Style, export_points, format_of
from ..formats.files.writing import replacing
from ..formats.job.network import angle_unit
from ..formats.job.settings import adjustment_settings
from ..formats.network.acceptance import adjust_with_checks
from ..reports.adjustment import adjustment_report, summary_facts
from ..reports.header import Header, header_of, length_unit_of
from .inputs import Input, InputLog, read_input

_DECIMALS = 4


def run(paths: Sequence[Path], options: Mapping[str, Any], report: Path | None, coordinates: Path | None) -> bool:
    """Adjust, write the outputs and print a summary. Tell whether the adjustment passes."""
    _check_outputs(paths, report, coordinates)
    log = InputLog()
    try:
        given = read_input(paths, options, log)
    finally:
        _tell(log.notes, log.warnings)
    values = given.settings
    sources = [("File", path.name) for path in paths]
    if values.get("GEOID"):
        geoid_path = Path(values["GEOID"])
        _check_outputs([geoid_path], report, coordinates)
        sources.append(("Geoid", geoid_path.name))
    if coordinates and (given.network.system.kind is CrsKind.GEOGRAPHIC or given.network.is_geopotential):
        raise GeodesyError(
            "A coordinate list holds plane coordinates and heights, and this network has others. Leave out "
            "--coordinates: the report lists them."
        )
    settings = adjustment_settings(values)
    if isinstance(settings.geoid, Geoid):
        notes, warnings = remarks_on_geoid(settings.geoid, given.network.system)
        _tell(notes, warnings)
        log.notes += notes
        log.warnings += warnings
    found = adjust_with_checks(given.network, settings, values, AngleReading(given.read_in))
    result = found.result
    acceptance = found.acceptance
    header = header_of(values, angle_unit(values), given.network.system)
    shown = header.display.sentence
    _tell(list(map(shown, result.notes)), list(map(shown, diagnosis_warnings(found.diagnosis) + result.warnings)))
    for name, value in summary_facts(result, header.display):
        print(f"{name}: {value}")
    _tell(list(map(shown, acceptance.summary)), [])
    files = {}
    if report:
        as_read = replace(result, warnings=[*result.warnings, *log.warnings])
        sources += [("Input", note) for note in log.notes]
        files[report] = adjustment_report(as_read, header, sources, found.diagnosis, acceptance).encode()
    if coordinates:
        files[coordinates] = _coordinate_list(result, given, header, coordinates)
    _write(files)
    is_whole = not (result.points.problems or (result.residuals.status == Status.UNUSABLE).any())
    return is_whole and not (found.diagnosis or fits_badly(result))


def _check_outputs(inputs: Sequence[Path], report: Path | None, coordinates: Path | None) -> None:
    for output in filter(None, (report, coordinates)):
        if output.is_dir():
            raise GeodesyError(f"{output} is a folder. Name a file.")
        if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
            raise GeodesyError(f"{output} is an input, and would be overwritten. Choose another name.")
    if report and report.suffix.lower() not in (".html", ".htm"):
        raise GeodesyError("The report's name must end in .html. For a PDF, print it from a browser, or use QGIS.")
    if coordinates:
        format_of(coordinates)


def _coordinate_list(result: Adjustment, given: Input, header: Header, path: Path) -> bytes:
    """The points that took part, in the unit of the CRS, or with no CRS in that of the report."""
    network = result.network
    system = network.system
    is_adjusted = ~np.isnan(result.points.sigma)
    rows = np.flatnonzero(is_adjusted.any(axis=1))
    east, north = system.to_plane(*axes_matrix(network.axes) @ result.points.coordinates[rows, :2].T)
    ids = network.points.id[rows].tolist()
    points = PointList(ids, east, north, result.points.position[rows, 2], [given.codes.get(name, "") for name in ids])
    unit = header.display.length_unit if system.definition is None else length_unit_of(system)
    exported = export_points(points, format_of(path), Style(unit, _DECIMALS, has_header=True))
    warnings = list(exported.warnings)
    if not system.has_map_axes or set(network.axes) != {"e", "n"}:
        warnings.append("The input's axes do not run east and north. They are turned for the list, so that they do.")
    for part, values, axis in (("position", east, 0), ("height", points.height, 2)):
        if count := (~np.isnan(values) & ~is_adjusted[rows, axis]).sum():
            warnings.append(f"In the list, the {part} of {counted(count, 'point')} is as read, and not adjusted.")
    _tell([], warnings)
    return exported.data


def _write(files: Mapping[Path, bytes]) -> None:
    """No file is put in place until all are written."""
    with ExitStack() as drafts:
        for path, data in files.items():
            drafts.enter_context(replacing(path)).write_bytes(data)
    for path in files:
        print(f"Written: {path}")


def _tell(notes: Sequence[str], warnings: Sequence[str]) -> None:
    for note in notes:
        print(note)
    sys.stdout.flush()
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)
