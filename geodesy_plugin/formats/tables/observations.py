"""A table of observations as a network's layer, which has a row for each observation."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.angles import AngleUnit
from ...core.arrays import FloatArray
from ...core.errors import GeodesyError, listing, quote
from ...core.lengths import LengthUnit
from ...core.network import Kind
from ...core.network.model import ANGLES, SIGHTED
from ...core.problems import Problems
from ..network.tables import OBSERVATION_COLUMNS
from . import booked_levels, levelling, setups
from .columns import FEET, Columns
from .measures import (
    ANGLE_KINDS,
    MEASURES,
    Measure,
    Units,
    measure_columns,
    sigma_size,
)
from .network_columns import network_columns
from .sights import KINDS_OF_ONE_POINT, Sights, read_sights
from .table import Table
from .vocabulary import LEVELLING_NAMES, MEASURE_NAMES

_READ_HERE = ("kind", "from", "to", "back", "value", "sigma", "instrument_height", "target_height", "length")
_PASSED_ON = tuple(name for name in OBSERVATION_COLUMNS if name not in _READ_HERE)
_TYPED = tuple(measure for measure in MEASURES if measure not in ("any_distance", "vertical", "horizontal_angle"))
MEANINGS = (
    *_READ_HERE,
    *_TYPED,
    *LEVELLING_NAMES,
    *_PASSED_ON,
    *(f"sigma_{measure}" for measure in _TYPED if measure in MEASURE_NAMES),
)
"""What the user can say that a column is."""

_SHORTEST_LINE = 5.0  # metres
_SIGHTS_WITH_HEIGHTS = ("zenith", "slope", "vertical_angle")
_NO_INSTRUMENT_HEIGHT = tuple(kind.value for kind in Kind if kind not in SIGHTED and kind not in ANGLES)


@dataclass(frozen=True)
class ObservationTable:
    """The observations of a table, and what the log should say of them."""

    columns: dict[str, Any]
    """Numbers are arrays, and texts are lists with None for an empty cell."""
    problems: Problems
    notes: list[str]
    warnings: list[str]


def holds_observations(table: Table) -> bool:
    """Say whether a table's header names the ends of observations, or the readings of a levelling book."""
    columns = Columns(table)
    has_station = any(columns.peek(meaning) is not None for meaning in ("from", "station"))
    has_target = any(columns.peek(meaning) is not None for meaning in ("to", "fore"))
    is_levelling_book = bool(levelling.reading_columns(columns)) or booked_levels.has_rises(columns)
    return is_levelling_book or (has_station and (has_target or bool(measure_columns(columns))))


def read_observations(
    table: Table,
    unit: AngleUnit = AngleUnit.DEGREES,
    named: Mapping[str, str] | None = None,
    *,
    length_unit: LengthUnit = LengthUnit.METRE,
) -> ObservationTable:
    """Read a table as observations. `named` gives the columns for those of `MEANINGS` that have unusual names.

    Numbers with no unit of their own are in `unit` and `length_unit`. Angles come out in `unit`, lengths in metres.

    >>> from .text import parse_text_table
    >>> table = parse_text_table(b"Station;hi;Target;Hz [gon];SD\\nS1;1,55;A;100;20 ft\\n", "a.csv")
    >>> read = read_observations(table).columns
    >>> read["kind"], read["value"].tolist()
    (['direction', 'slope'], [90.0, 6.096])
    """
    columns = Columns(table, named)
    if length_unit.metres in FEET:
        columns.foot = length_unit.metres
    units = Units(unit, length_unit.metres)
    sights = read_sights(columns, units)
    further = network_columns(columns, _PASSED_ON, sights.units.length)
    if "kind" not in columns.uses():
        _add_vectors(columns, sights, further)
    if not sights.measures:
        raise GeodesyError(
            f"{table.name} has no “kind”, and no column such as Hz, zenith, SD, HD or dh. Give their meanings under "
            f"“Meanings of columns” in the import. {columns.listing}"
        )
    heights = _setup_heights(columns, sights)
    lengths = sights.length[~np.isnan(sights.length)]
    if len(lengths) and lengths.max() < _SHORTEST_LINE:
        columns.warnings.append("The levelled lines are only metres long. If they are in km, write [km] in the header.")
    _warn_of_setups(columns, sights, heights["instrument_height"], has_sets="set" in further)
    columns.account()
    if columns.has_plain_feet and length_unit.metres not in FEET:
        columns.notes.append(
            "The table does not say which foot it has, so that is taken as the international foot of 0.3048 m. If it "
            "is the US survey foot, which is 2 ppm longer, choose that as the length unit."
        )
    return _unfolded(columns, sights, heights, further, unit)


def _add_vectors(columns: Columns, sights: Sights, further: dict[str, Any]) -> None:
    """Take the rows that have dx, dy and dz for GNSS vectors."""
    if not {"dx", "dy", "dz"} <= further.keys():
        if "dz" in further:
            columns.warnings.append("The column dz is not used without dx and dy. If it is levelled, call it dh.")
        return
    is_vector = ~np.isnan([further["dx"], further["dy"], further["dz"]]).all(axis=0)
    nothing = np.full(len(columns), np.nan)
    sights.measures.append(Measure(np.where(is_vector, Kind.GNSS.value, "").astype(object), nothing, nothing))
    columns.warnings.append("The columns dx, dy and dz are read as GNSS vectors, along the geocentric axes.")


def _height_columns(columns: Columns) -> tuple[int | None, int | None]:
    """Find the heights of instrument and target. Beside another target height, “ht” is the hauteur des tourillons."""
    instrument = columns.find("instrument_height")
    target = columns.find("target_height")
    if instrument is None and target is not None:
        instrument = columns.take(columns.with_key(["ht", "hs"]), "instrument height")
    return instrument, target


def _setup_heights(columns: Columns, sights: Sights) -> dict[str, FloatArray]:
    """Read the heights of instrument and target. One that is given once holds for its setup."""
    is_levelling = "backsight reading" in columns.uses()  # there, HI is the height of the line of sight
    instrument, target = (None, None) if is_levelling else _height_columns(columns)
    setup = setups.setup_numbers(sights.start)
    is_needed = sights.has(*_SIGHTS_WITH_HEIGHTS)
    stated = setups.without_dittos(columns.values(instrument))
    carried = np.where(sights.has(*_NO_INSTRUMENT_HEIGHT) & ~is_needed, stated, setups.filled_down(stated, setup))
    if carried.tolist() != stated:
        columns.notes.append("An empty instrument height is that of the row above, at the same station.")
    given = setups.without_dittos(columns.values(target))
    spread = setups.given_once(given, setup, is_needed)
    if spread != given:
        columns.warnings.append("A target height that is given only once for a setup is taken for all its sights.")
    feet = [size for size in map(columns.stated_size, (instrument, target)) if size and size in FEET]
    size = feet[0] if feet else sights.units.length
    heights = {}
    for name, index, cells in (("instrument_height", instrument, carried.tolist()), ("target_height", target, spread)):
        heights[name] = columns.checked(columns.lengths(index, size, cells=cells))
        lacking = [str(columns.table.lines[row]) for row in np.flatnonzero(is_needed).tolist() if not cells[row]]
        if index is not None and lacking and any(cells):
            columns.warnings.append(
                f"{columns.name(index)} is empty, and counts as 0, in the lines {listing(lacking)}."
            )
    return heights


def _warn_of_setups(columns: Columns, sights: Sights, instrument_height: FloatArray, *, has_sets: bool) -> None:
    is_direction = sights.has(Kind.DIRECTION.value)
    has_backsights = "kind" not in columns.uses()
    changed = setups.changes_at_a_station(sights.start, np.where(is_direction, instrument_height, np.nan))
    if changed and not has_sets:
        columns.warnings.append(
            f"The instrument height changes at {listing(list(map(quote, changed)))}, but the directions of a station "
            "share one orientation. If it was set up again, number the setups in a column “set”."
        )
    rows = np.flatnonzero(is_direction).tolist()
    sighted = {(sights.start[row], sights.end[row]) for row in rows}
    if has_backsights and any(
        sights.back[row] and (sights.start[row], sights.back[row]) not in sighted for row in rows
    ):
        columns.warnings.append(
            "A direction is a reading of the circle, so its backsight is not used. If the circle was set to zero on "
            "the backsight, call the column “angle”."
        )


def _unfolded(
    columns: Columns, sights: Sights, heights: dict[str, FloatArray], further: dict[str, Any], unit: AngleUnit
) -> ObservationTable:
    """Give each measured value a row of its own. A row with none is kept as a problem, unless it tells of the setup."""
    kinds = np.column_stack([measure.kinds for measure in sights.measures])
    is_wanted = kinds != ""
    is_idle = ~is_wanted.any(axis=1) & (~sights.only_sets_up | columns.problems.mask(len(columns)))
    columns.problems.flag(is_idle, "The row has no measured value.")
    is_wanted[is_idle, 0] = True
    row, part = np.nonzero(is_wanted)
    rows = row.tolist()
    kind = kinds[row, part]
    is_angle = np.isin(kind, ANGLE_KINDS)
    values = np.column_stack([measure.values for measure in sights.measures])[row, part]
    values[is_angle] = unit.from_degrees(values[is_angle])
    sigmas = np.column_stack([measure.sigmas for measure in sights.measures])[row, part]
    sigmas[is_angle] /= sigma_size(unit)
    lines = np.array(columns.table.lines, dtype=int)[row]
    problems = Problems()
    for number, (at, which) in enumerate(zip(rows, part.tolist())):
        reason = sights.measures[which].problems.get(at) or columns.problems.get(at)
        if not reason and not sights.end[at] and kind[number] not in KINDS_OF_ONE_POINT:
            reason = "The row has no target."
        if reason:
            problems[number] = f"Line {lines[number]}: {reason}"
    problems.blank(values)

    ends = {"from": sights.start, "to": sights.end, "back": sights.back}
    result: dict[str, Any] = {"kind": kind.tolist()}
    result |= {name: [cells[at] or None for at in rows] for name, cells in ends.items()}
    result["back"] = [point if name == Kind.ANGLE.value else None for point, name in zip(result["back"], kind)]
    result |= {"value": values, "sigma": sigmas}
    result |= {name: found[row] for name, found in heights.items()}
    result |= {"length": sights.length[row], "line": lines}
    for name, cells in further.items():
        if name == "set" and not all(cells):
            cells = _sets_filled_down(cells, sights, columns)
        result[name] = cells[row] if isinstance(cells, np.ndarray) else [cells[at] for at in rows]
    if any(measure.face for measure in sights.measures):
        result["face"] = [sights.measures[which].face or None for which in part.tolist()]
    return ObservationTable(result | columns.rest(result, rows), problems, columns.notes, columns.warnings)


def _sets_filled_down(cells: list[str | None], sights: Sights, columns: Columns) -> list[str | None]:
    """Let the number of a set hold for the rows below it, in a table with a column for each kind."""
    if "kind" in columns.uses():
        return cells
    filled = setups.filled_down([cell or "" for cell in cells], setups.setup_numbers(sights.start))
    return [cell or None for cell in filled]
