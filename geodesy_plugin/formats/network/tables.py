"""A network from two tables of cells. The columns are those of the point and observation layers."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...core.angles import AngleUnit
from ...core.arrays import BoolArray, FloatArray, IntArray, expand
from ...core.crs import CrsKind, ReferenceSystem
from ...core.crs.feet import system_foot
from ...core.errors import GeodesyError, UnreadableValue, listing, quote
from ...core.network import Kind, Network, Observations, Points, Stations
from ...core.network.model import (
    ANGLES,
    COORDINATES,
    DISTANCES,
    OF_ONE_POINT,
    TRAITS,
    WHOLE,
    WITH_BACKSIGHT,
    parse_active,
)
from ...core.network.tables import KINDS, observed_dimensions
from ...core.notation.angles import LATITUDE, LONGITUDE
from ...core.problems import Problems
from .cells import Cells as Cells
from .cells import CellTable
from .columns import small_units
from .covariances import COVARIANCE_COLUMNS, read_covariances
from .points import POINT_COLUMNS as POINT_COLUMNS
from .points import read_points, without_dummy_heights

MAIN_COLUMNS = ("kind", "from", "to", "back", "value", "sigma", "set", "instrument_height", "target_height", "active")
OBSERVATION_COLUMNS = (
    *MAIN_COLUMNS,
    *("back_height", "length", "face", "group", "reference", "setup", "dx", "dy", "dz", "frame", "epoch"),
    *COVARIANCE_COLUMNS,
)

_METRIC_COLUMNS = ("height", "xi_arcsec", "eta_arcsec", "geoid_separation")
_TRIPLES = tuple(set(WHOLE.values()))
_YEARS = (1900, 2200)
_NO_NAME = 0


@dataclass(frozen=True)
class ReadNetwork:
    """A network, and the way back to its table."""

    network: Network
    source_row: IntArray
    """For each observation, its row in the table. A GNSS vector's row gives three."""


def read_tables(
    system: ReferenceSystem,
    stations: Stations,
    z: FloatArray,
    points: Cells,
    observations: Cells,
    unit: AngleUnit,
    *,
    planned: bool = False,
    sketch: bool = False,
    has_mean_height: bool = False,
) -> ReadNetwork:
    """Read a network. Ids that only the observations name become new points, after the given ones.

    A `planned` network needs no values. A `sketch` needs none either, and is taken even if it could not be adjusted.
    """
    table = CellTable(observations, len(observations["kind"]), system_foot(system))
    kind = table.words("kind", lambda text: Kind.parse(text).code)
    if not sketch and len(table.problems) == table.count:
        raise GeodesyError(f"No observation can be used. {table.problems.get(0, 'There are no observations.')}")
    is_geopotential = not sketch and _is_geopotential(table, kind, system)
    if is_geopotential:
        kind[:] = Kind.HEIGHT_DIFFERENCE.code
        z = np.full_like(z, np.nan)
        points = {name: cells for name, cells in points.items() if name not in _METRIC_COLUMNS}
        if "geopotential" in points:
            points = {**points, "height": points["geopotential"]}
    given, point_problems = read_points(stations, z, points, system)
    rows = Observations(kind)
    new_ids = _fill_ends(table, rows, stations.ids)
    if not sketch and not any(stations.ids) and not new_ids:
        raise GeodesyError("No observation names a point. Fill in “from” and “to”.")
    needs_values = not (planned or sketch)
    _fill_rows(table, rows, unit, needs_values)

    is_triple = rows.of(*_TRIPLES)
    source_row, axis = expand(np.where(is_triple, 3, 1))
    covariance_unit = np.where(rows.of(*ANGLES), small_units(rows, unit), 1.0)
    sigma, correlations = read_covariances(table, is_triple, source_row, rows.sigma, covariance_unit)
    expanded = rows.take(source_row) if is_triple.any() else rows
    expanded.sigma = sigma
    for number, letter in enumerate("xyz"):
        is_part = is_triple[source_row] & (axis == number)
        expanded.kind[is_part] = [TRAITS[KINDS[code]].parts[number].code for code in kind[is_triple].tolist()]
        expanded.value[is_part] = table.lengths(f"d{letter}", is_triple, needed=needs_values)[is_triple]

    problems = Problems()
    problems.flag(table.problems.mask(table.count)[source_row], lambda row: table.problems[source_row[row]])
    remarks: list[str] = []
    are_heights_observed = observed_dimensions(expanded, len(given) + len(new_ids) + 1)[: len(given), 1]
    if needs_values and (system.kind is not CrsKind.LOCAL or are_heights_observed.any()):
        is_from_geometry = ~np.isnan(z) & ~CellTable(points, len(given)).has_text("height")
        given, remarks = without_dummy_heights(given, is_from_geometry, are_heights_observed, not has_mean_height)
    if new_ids and len(given):
        remarks.append(
            f"Ids that are not among the points are taken as new points: {listing(list(map(quote, new_ids)))}."
        )
    network = Network(
        points=given.joined(Points(np.array(new_ids, object))),
        observations=expanded,
        system=system,
        correlations=correlations,
        point_problems=point_problems,
        observation_problems=problems,
        remarks=remarks,
        is_geopotential=is_geopotential,
    )
    return ReadNetwork(network, source_row)


def _is_geopotential(table: CellTable, kind: IntArray, system: ReferenceSystem) -> bool:
    is_in_gpu = kind[~table.problems.mask(table.count)] == Kind.GEOPOTENTIAL_DIFFERENCE.code
    if is_in_gpu.any() and (system.height_unit != 1 or not is_in_gpu.all()):
        raise GeodesyError(
            "Geopotential differences mix neither with other kinds nor with a CRS in feet. Adjust them alone."
        )
    return bool(is_in_gpu.any())


def _fill_ends(table: CellTable, rows: Observations, ids: list[str]) -> list[str]:
    """Give the rows the indices of their points, and return the ids that are new."""
    names, (start, end, back) = _numbered_names(table)
    is_angle = rows.of(*WITH_BACKSIGHT)
    is_lone = rows.of(*OF_ONE_POINT)
    start[is_lone] = end[is_lone] = np.where(start == _NO_NAME, end, start)[is_lone]
    back[~is_angle] = _NO_NAME
    is_whole = (start != _NO_NAME) & (end != _NO_NAME)
    table.problems.flag(~is_whole, "The observation lacks its “from” or its “to” point.")
    table.problems.flag(is_angle & (back == _NO_NAME), "The angle has no backsight. Give it in the column “back”.")
    table.problems.flag(((start == end) | (start == back)) & ~is_lone, "The observation leads from a point to itself.")

    index = {name: row for row, name in enumerate(ids)} | {"": -1}
    is_new = np.array([name not in index for name in names])
    named = np.column_stack([start, end, back]).ravel()
    new_ids = [names[number] for number in dict.fromkeys(named[is_new[named]].tolist())]
    index |= {name: row for row, name in enumerate(new_ids, len(ids))}
    point = np.array([index.get(name, -1) for name in names])
    rows.start[:] = np.where(is_whole, point[start], 0)
    rows.end[:] = np.where(is_whole, point[end], 0)
    rows.back[:] = point[back]
    return new_ids


def _numbered_names(table: CellTable) -> tuple[list[str], list[IntArray]]:
    """All names of points, and the columns from, to and back as places in that list."""
    places = {"": _NO_NAME}
    columns = []
    for column in ("from", "to", "back"):
        distinct, which = table.distinct_texts(column)
        columns.append(np.array([places.setdefault(name, len(places)) for name in distinct], dtype=np.int64)[which])
    return list(places), columns


def _fill_rows(table: CellTable, rows: Observations, unit: AngleUnit, needs_values: bool) -> None:
    """Fill in all other columns. Those that the table lacks keep their defaults."""
    for name in table.present("set", "setup", "group", "reference"):
        getattr(rows, name)[:] = table.texts(name)
    rows.active[:] = table.words("active", parse_active) > 0
    rows.face[:] = table.words("face", _parse_face)
    for name in table.present("instrument_height", "target_height", "back_height"):
        getattr(rows, name)[:] = np.nan_to_num(table.lengths(name))
    rows.length[:] = table.positive("length", table.lengths("length", rows.of(Kind.HEIGHT_DIFFERENCE)))
    rows.sigma[:] = table.positive("sigma", table.numbers("sigma")) * small_units(rows, unit)
    if needs_values:
        rows.value[:] = _read_values(table, rows, unit)
    is_geocentric = rows.of(*WHOLE, *_TRIPLES)
    if is_geocentric.any():
        rows.frame[is_geocentric] = table.texts("frame")[is_geocentric]
        rows.epoch[:] = _read_epochs(table, is_geocentric)


def _read_epochs(table: CellTable, wanted: BoolArray) -> FloatArray:
    epoch = table.numbers("epoch", wanted)
    table.problems.flag((epoch < _YEARS[0]) | (epoch > _YEARS[1]), "The epoch is not a decimal year, such as 2020.5.")
    return epoch


def _parse_face(text: str) -> int:
    faces = {"": 0, "1": 1, "i": 1, "left": 1, "2": 2, "ii": 2, "right": 2}
    if text.lower() not in faces:
        raise UnreadableValue("is not 1 or 2")
    return faces[text.lower()]


def _read_values(table: CellTable, rows: Observations, unit: AngleUnit) -> FloatArray:
    is_latitude = rows.of(Kind.ASTRONOMIC_LATITUDE)
    is_longitude = rows.of(Kind.ASTRONOMIC_LONGITUDE)
    is_angle = rows.of(*ANGLES) & ~is_latitude & ~is_longitude
    is_coordinate = rows.of(*COORDINATES)
    is_length = ~rows.of(*ANGLES, *COORDINATES, *_TRIPLES)
    columns = [
        table.lengths("value", is_length, needed=True),
        table.numbers("value", is_coordinate, needed=True),
        table.angles("value", is_angle, unit),
        table.angles("value", is_latitude, unit, LATITUDE),
        table.angles("value", is_longitude, unit, LONGITUDE),
    ]
    value = np.select([is_length, is_coordinate, is_angle, is_latitude, is_longitude], columns, np.nan)
    table.problems.flag(rows.of(*DISTANCES) & (value <= 0), "The distance is not positive.")
    table.problems.flag(np.abs(value) > 1e9, "The value is over a million kilometres.")
    table.problems.flag(
        rows.of(Kind.ZENITH) & ((value < 0) | (value > 2 * np.pi)),
        "The zenith angle lies outside the circle. Count it from the zenith, or give it the kind vertical_angle.",
    )
    return value
