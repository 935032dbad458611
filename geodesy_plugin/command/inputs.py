"""A network from a job, a Gama file, a field book or tables. Each file is known by its content."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..core.adjustment import Centring, Means
from ..core.angles import AngleUnit
from ..core.arrays import FloatArray
from ..core.crs import CrsKind, ReferenceSystem
from ..core.errors import GeodesyError, counted, listing, quote
from ..core.lengths import LengthUnit
from ..core.network import Network, Role, Stations
from ..core.notation import id_text
from ..core.problems import Problems
from ..formats.fieldbooks.book import Options
from ..formats.fieldbooks.columns import network_columns, own_crs
from ..formats.fieldbooks.feet import foot_of, warn_of_other_foot
from ..formats.fieldbooks.reading import read_field_book
from ..formats.gama import read_gama
from ..formats.gama.recognition import is_gama
from ..formats.job.merging import CODES
from ..formats.job.network import angle_unit, read_network
from ..formats.job.store import POINTS, is_job, read_job, reading
from ..formats.network.tables import read_tables
from ..formats.tables.files import read_table
from ..formats.tables.observations import holds_observations, read_observations
from ..formats.tables.points import Order, PointTable, holds_points, read_points
from ..reports.header import length_unit_of
from .recognition import field_books_among, is_table_of_observations

_AS_THE_DIALOG = {"MEANS": Means.ALWAYS, "CENTRING": Centring.SHARED}
_ONLY_FOR_READING = {"CRS": "--crs", "FIX": "--fix", "ORDER": "--order", "LENGTH_UNIT": "--length-unit"}


@dataclass
class InputLog:
    """What the user is told of the input."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def add(self, *results: Any) -> None:
        """Take the notes and the warnings of what was read."""
        for result in results:
            self.notes += result.notes
            self.warnings += result.warnings


@dataclass(frozen=True)
class Input:
    """A network, and the settings with which it is to be adjusted."""

    network: Network
    settings: dict[str, Any]
    """By the names that a job gives them."""
    read_in: AngleUnit
    """The unit in which its plain angles were read."""
    codes: Mapping[str, str] = field(default_factory=dict)


def read_input(paths: Sequence[Path], options: Mapping[str, Any], log: InputLog) -> Input:
    """Read one file, or one and a table of points in either order. `options` win over a file's own settings."""
    for path in paths:
        if is_job(path) or is_gama(path):
            surplus = [option for name, option in _ONLY_FOR_READING.items() if name in options]
            if surplus or len(paths) > 1:
                what = surplus[0] if surplus else "the other file"
                raise GeodesyError(f"{path.name} holds its own points, roles, units and CRS. Leave out {what}.")
            return _read_job(path, options, log) if is_job(path) else _read_gama(path, options, log)
    tables = list(filter(is_table_of_observations, paths))
    observed = tables or field_books_among(paths)
    if not observed:
        for path in paths:
            read_table(path)  # which names the fault of a table that cannot be read
        raise GeodesyError(
            f"No observations are found in {' or '.join(path.name for path in paths)}. Give a job, a field book, a "
            "Gama file, or a table whose header names the station, the target and the readings."
        )
    if len(observed) > 1:
        raise GeodesyError("Both files hold observations. Give one of them, and a table of points.")
    points = next((path for path in paths if path not in observed), None)
    if "FIX" in options and points is None:
        raise GeodesyError("--fix chooses among a table of points. Give that table too.")
    read = _read_tables if tables else _read_book
    return read(observed[0], points, {**_AS_THE_DIALOG, **options}, log)


def _read_job(path: Path, options: Mapping[str, Any], log: InputLog) -> Input:
    job = read_job(path)
    log.warnings += job.warnings
    settings = {**job.settings, **options}
    network = read_network(replace(job, settings=settings))
    with reading(path) as database:
        cursor = database.execute(f"SELECT * FROM {POINTS} ORDER BY rowid")  # nosec B608
        names = [column[0].casefold() for column in cursor.description]
        columns = dict(zip(names, zip(*cursor)))
    return Input(network, settings, angle_unit(settings), _codes({**columns, "id": network.points.id}))


def _read_gama(path: Path, options: Mapping[str, Any], log: InputLog) -> Input:
    document = read_gama(path)
    log.notes += filter(None, [document.description])
    own = {
        "ANGLE_UNIT": AngleUnit.GON,
        "MEANS": Means.NEVER,
        "SIGMA_SCALING": int(not document.is_a_posteriori),
        "CONFIDENCE": 100 * document.confidence,
    }
    return Input(document.network, {**own, **options}, AngleUnit.GON)


def _read_book(path: Path, control_path: Path | None, settings: dict[str, Any], log: InputLog) -> Input:
    system = ReferenceSystem(settings.get("CRS"))
    stated = _length_unit(settings)
    unit = stated or length_unit_of(system)
    options = Options(
        foot=None if unit is LengthUnit.METRE else unit.metres,
        length_unit=None if stated is None else stated.metres,
    )
    book = read_field_book(path, options)
    warn_of_other_foot(book, foot_of(system))
    log.add(book)
    if book.unused:
        log.notes.append(f"Records that are not used: line {listing(list(map(str, book.unused)), 20)}.")
    if "CRS" not in settings:
        system = ReferenceSystem(own_crs(book) or None)
    control = None
    listed_codes = {}
    if control_path is not None:
        listed = _read_points(control_path, system, settings, log)
        control = _control(listed, system, log)
        listed_codes = _codes(listed.columns)
        if not control.keys() & book.points.keys():
            raise GeodesyError(f"No fixed point of {control_path.name} is in {path.name}. Check their ids.")
    layers = network_columns(book, system, angle_unit(settings), control=control)
    log.add(layers)
    found = _joined(system, layers.points, layers.coordinates, Problems(), layers.observations, settings)
    return replace(found, codes={**found.codes, **listed_codes})


def _control(read: PointTable, system: ReferenceSystem, log: InputLog) -> dict[str, Any]:
    """The fixed points of a table, as metres east, north and up."""
    if system.kind not in (CrsKind.LOCAL, CrsKind.PROJECTED):
        raise GeodesyError(f"Control needs plane coordinates, and {system.name} has none. Give a projected CRS.")
    stations = Stations(read.columns["id"], read.xy[:, 0], read.xy[:, 1], read.problems)
    if stations.faults:
        raise GeodesyError(f"The control cannot be used. {stations.faults[min(stations.faults)]}")
    places = np.column_stack([*system.to_plane(*read.xy.T), read.columns["height"]]).tolist()
    is_fixed = [id_text(role).lower() == Role.FIXED.value for role in read.columns["role"]]
    if not all(is_fixed):
        log.warnings.append("With a field book, only the fixed points of the table are used.")
    return {name: tuple(place) for name, place, fixed in zip(stations.ids, places, is_fixed) if fixed}


def _read_tables(path: Path, points_path: Path | None, settings: dict[str, Any], log: InputLog) -> Input:
    system = ReferenceSystem(settings.get("CRS"))
    table = read_table(path, suits=holds_observations)
    stated = _length_unit(settings)
    read = read_observations(table, angle_unit(settings), length_unit=stated or LengthUnit.METRE)
    if stated is None and length_unit_of(system) is not LengthUnit.METRE:
        in_feet = read_observations(table, angle_unit(settings), length_unit=length_unit_of(system))
        if _cells(in_feet.columns) != _cells(read.columns):
            raise GeodesyError(f"The CRS is in feet, and lengths in {path.name} state no unit. Give --length-unit.")
    log.add(table, read)
    if read.problems:
        log.warnings.append(f"{path.name} has values that cannot be read. {read.problems[min(read.problems)]}")
    if points_path is None:
        return _joined(system, {"id": []}, np.empty((0, 2)), Problems(), read.columns, settings)
    points = _read_points(points_path, system, settings, log)
    found = _joined(system, points.columns, points.xy, points.problems, read.columns, settings)
    found.network.has_ellipsoidal_heights = points.is_ellipsoidal
    return found


def _read_points(path: Path, system: ReferenceSystem, settings: Mapping[str, Any], log: InputLog) -> PointTable:
    """A table with no roles is a list of control. Coordinates in a CRS are in its unit, whatever the lengths are in."""
    table = read_table(path, suits=holds_points)
    length_unit = _length_unit(settings) if system.definition is None else None
    order = Order(settings.get("ORDER", Order.UNSTATED))
    read = read_points(table, system, order, angle_unit(settings), length_unit=length_unit)
    log.add(table, read)
    columns = {name.casefold(): cells for name, cells in read.columns.items()}
    ids = columns["id"]
    if "FIX" in settings:
        held = {name.strip() for name in settings["FIX"].split(",")}
        if lacking := sorted(held - set(ids)):
            raise GeodesyError(f"--fix names {listing(list(map(quote, lacking)))}, which {path.name} does not have.")
        columns["role"] = [(Role.FIXED if name in held else Role.FREE).value for name in ids]
        columns.pop("height_role", None)
    elif "role" not in columns:
        is_known = ~np.isnan(read.xy[:, 0]) | ~np.isnan(columns["height"])
        columns["role"] = np.where(is_known, Role.FIXED.value, Role.FREE.value).tolist()
        if "DATUM" not in settings:
            fixed = counted(is_known.sum(), "point is", "points are")
            log.notes.append(f"{path.name} has no roles, so its {fixed} held fixed. --fix chooses among them.")
    return replace(read, columns=columns)


def _length_unit(settings: Mapping[str, Any]) -> LengthUnit | None:
    return LengthUnit(settings["LENGTH_UNIT"]) if "LENGTH_UNIT" in settings else None


def _joined(
    system: ReferenceSystem,
    points: Mapping[str, Any],
    places: FloatArray,
    problems: Problems,
    observations: Mapping[str, Any],
    settings: dict[str, Any],
) -> Input:
    """Read the columns of the two layers as “Adjust network” does. Heights come from the column `height`."""
    stations = Stations(points["id"], places[:, 0], places[:, 1], problems)
    unit = angle_unit(settings)
    no_z = np.full(len(places), np.nan)
    has_mean_height = "MEAN_HEIGHT" in settings
    read = read_tables(
        system, stations, no_z, _cells(points), _cells(observations), unit, has_mean_height=has_mean_height
    )
    return Input(read.network, settings, unit, _codes(points))


def _codes(points: Mapping[str, Any]) -> dict[str, str]:
    """Give each point's code by its id, or else its description. Points with neither are left out."""
    codes: dict[str, str] = {}
    for column in CODES:
        for name, cell in zip(points["id"], points.get(column, ())):
            if code := id_text(cell):
                codes.setdefault(id_text(name), code)
    return codes


def _cells(columns: Mapping[str, Any]) -> dict[str, list[Any]]:
    """NaN becomes an empty cell."""
    lists = {name: cells.tolist() if isinstance(cells, np.ndarray) else cells for name, cells in columns.items()}
    return {name: [None if cell != cell else cell for cell in cells] for name, cells in lists.items()}
