"""Finding a table's columns by their names, reading them in their units, and accounting for each."""

from __future__ import annotations

import itertools
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ...core.angles import AngleUnit
from ...core.arrays import FloatArray
from ...core.errors import GeodesyError, listing, quote
from ...core.lengths import FOOT, US_FOOT, LengthUnit, unit_name
from ...core.notation import AZIMUTH, AngleKind, parse_angles, parse_numbers
from ...core.notation.angle_record import ANGLE_WORDS, parse_angle_record
from ...core.notation.lengths import is_in_plain_feet, parse_in_units, unit_size
from ...core.notation.numbers import NumberStyle
from ...core.problems import Problems
from .angle_columns import ANGLE_UNITS, DEGREE_ENDINGS, AngleColumns, angle_columns, headings_of, may_give_sides
from .headings import UNKNOWN_UNIT, keys_of, unit_named, units_mentioned
from .table import LOOKED_AT, Table, mostly_numeric
from .vocabulary import NAMES

UNUSED = "unused"
"""The meaning by which the user says that a column is not to be read."""
FEET = (FOOT, US_FOOT)

_NO_VALUE = frozenset(("-", "--", "---", "–", "—", "NULL", "null", "<Null>", "<null>"))
_ANGLE_PARTS = ("minutes", "m", "seconds", "cc")
_LETTER_USE = "sign or compass letter"
_OWN_FIELDS = ("problem", "fid")
_ENOUGH_TO_SEEM_PACKED = 8  # decimal degrees pass for packed ones with a chance of 0.36 each


def parse_mapping(text: str, meanings: Collection[str]) -> dict[str, str]:
    """Read which column has which meaning.

    >>> parse_mapping("slope = Dist; target height=7", ["slope", "target_height"])
    {'slope': 'Dist', 'target_height': '7'}
    """
    mapping: dict[str, str] = {}
    for entry in filter(str.strip, re.split(r"[;\n]|,(?=[^=,;]*=)", text)):
        word, _, column = entry.partition("=")
        meaning = "_".join(word.casefold().split())
        if meaning == UNUSED:
            meaning += f" {len(mapping)}"
        elif meaning not in meanings or meaning in mapping or not column.strip():
            raise GeodesyError(
                f"{quote(entry.strip())} does not give a column a new meaning. Write it like “meaning = column”, with "
                f"one of these meanings: {', '.join([*meanings, UNUSED])}."
            )
        mapping[meaning] = column.strip()
    return mapping


def kept_columns(table: Table, taken: Collection[int] = (), besides: Collection[str] = ()) -> dict[str, Any]:
    """Give the columns of a table as text, but for the taken ones. A name in `besides` gets `_input` added."""
    kept = {}
    for index, name in enumerate(table.names):
        is_blank = name.startswith("field_") and not any(table.columns[index])
        if index not in taken and not is_blank:
            has_namesake = name.casefold() in (*besides, *_OWN_FIELDS)
            kept[f"{name}_input" if has_namesake else name] = table.portable(index)
    return kept


class Columns:
    """The columns of a table. One that has been found is taken, and `rest` gives the others.

    `mapping` gives the name or the number of the column for a meaning, and counts before the usual names.
    """

    def __init__(self, table: Table, mapping: Mapping[str, str] | None = None) -> None:
        self.table = table
        self.headings = headings_of(table.names)
        self.problems = Problems()
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.left_out: set[int] = set()
        """The rows that hold no data, such as sums."""
        self.foot: float = FOOT
        """The metres in a foot that is not said to be international or of the US survey."""
        self.has_plain_feet = False
        """Whether a length that has been read depends on that foot."""
        self.mapped = {meaning: self._named(name) for meaning, name in (mapping or {}).items()}
        self._uses: dict[int, str] = {}
        self._units: dict[int, str] = {}
        self._kept: set[int] = set()
        self._doubted: set[int] = set()
        self._sizes: set[float] = set()
        if len(set(self.mapped.values())) < len(self.mapped):
            raise GeodesyError("One column is given two meanings. Name a different column for each.")
        self._recorded_angles = self._column_of_one_text(("angleunit",), "angle unit")

    def __len__(self) -> int:
        return len(self.table.lines)

    def _named(self, name: str) -> int:
        names = [each.casefold() for each in self.table.names]
        wanted = " ".join(name.split()).casefold()
        if wanted in names:
            return names.index(wanted)
        if name.isdecimal() and 0 < int(name) <= len(names):
            return int(name) - 1
        raise GeodesyError(f"{self.table.name} has no column {quote(name)}. {self.listing}")

    def is_free(self, index: int) -> bool:
        """Say whether a column has no meaning yet."""
        return index not in self._uses and index not in self.mapped.values()

    def with_key(self, keys: Iterable[str]) -> int | None:
        """Find the free column with the first of these keys that any has."""
        free = {self.headings[at].key: at for at in reversed(range(len(self.headings))) if self.is_free(at)}
        return next((free[key] for key in keys if key in free), None)

    def peek(self, meaning: str, *, is_angle: bool = False) -> int | None:
        """Find the column for a meaning, and leave it free. The name of an angle may end in a D for its degrees."""
        if meaning in self.mapped:
            return self.mapped[meaning]
        keys = keys_of(NAMES.get(meaning, meaning))
        if not is_angle:
            return self.with_key(keys)
        free = [at for at, heading in enumerate(self.headings) if self.is_free(at) and heading.unit not in _ANGLE_PARTS]
        plain = (at for key in keys for at in free if self.headings[at].key == key)
        with_ending = {key + ending for key in keys for ending in DEGREE_ENDINGS}
        parted = (at for at in free if self.headings[at].key in with_ending and len(self._angle(at, AZIMUTH).parts) > 1)
        return next(itertools.chain(plain, parted), None)

    def _angle(self, index: int, kind: AngleKind) -> AngleColumns:
        def first_cells(at: int) -> list[str]:
            is_open = at == index or self.is_free(at) or self._uses.get(at, "").startswith(_LETTER_USE)
            return self.texts(at)[:LOOKED_AT] if is_open else []

        return angle_columns(self.headings, index, kind, first_cells)

    def find(self, meaning: str, use: str = "", *, is_angle: bool = False) -> int | None:
        """Find and take the column for a meaning. `use` words it for the log."""
        return self.take(self.peek(meaning, is_angle=is_angle), use or meaning.replace("_", " "))

    def take(self, index: int | None, use: str) -> int | None:
        """Record what a column is read as, if there is one."""
        if index is not None:
            self._uses[index] = use
        return index

    def keep(self, index: int | None, use: str) -> None:
        """Record what a column is read as, and leave it among the `rest`."""
        if index is not None:
            self._uses[index] = use
            self._kept.add(index)

    @property
    def are_own_output(self) -> bool:
        """Whether the table is a result of the plugin, as its field `problem` shows."""
        return "problem" in self.table.names

    def uses(self) -> set[str]:
        """Give what the columns have been read as so far."""
        return set(self._uses.values())

    def name(self, index: int) -> str:
        """Give a column's name as it stands in a message."""
        return quote(self.table.names[index])

    @property
    def listing(self) -> str:
        """A sentence that lists the columns."""
        return f"Its columns are {listing(self.table.names, 30)}."

    def texts(self, index: int | None) -> list[str]:
        """Give the cells of a column. No column is empty throughout."""
        return [""] * len(self) if index is None else self.table.columns[index]

    def values(self, index: int | None) -> list[str]:
        """Give the cells of a column of numbers, where a dash and NULL are empty cells."""
        return ["" if cell in _NO_VALUE else cell for cell in self.texts(index)]

    def _column_of_one_text(self, keys: Sequence[str], use: str) -> str:
        index = self.with_key(keys)
        texts = {cell.casefold() for cell in self.texts(index) if cell}
        if index is not None and len(texts) > 1:
            raise GeodesyError(
                f"The column {self.name(index)} of {self.table.name} names several units. Import the rows of each "
                "unit by themselves, or write the unit after each number."
            )
        self.take(index, use)
        return next(iter(texts), "")

    def common_unit(self) -> str:
        """Take a column that gives one unit for all rows, and give that as a key of `UNITS`."""
        text = self._column_of_one_text(keys_of(NAMES["unit"]), "unit")
        if text and not unit_named(text):
            raise GeodesyError(f"The unit {quote(text)} in {self.table.name} is not known. Write m, ft, US ft or gon.")
        return unit_named(text)

    def stated_unit(self, index: int | None, known: Collection[str]) -> str:
        """Give the unit in a column's name, which must be one of the known ones, or nothing."""
        if index is None:
            return ""
        unit = self.headings[index].unit
        if unit == UNKNOWN_UNIT and index in self.mapped.values():
            self.warnings.append(f"What stands in brackets in {self.name(index)} is not a known unit, and is ignored.")
            return ""
        if unit and unit not in known:
            raise GeodesyError(
                f"The unit of the column {self.name(index)} is not clear. Write one of {', '.join(known)} in its "
                "name, or none."
            )
        return unit

    def size_of(self, unit: str) -> float | None:
        """Give the metres in a unit, or None if it is no length."""
        self.has_plain_feet |= unit_size(unit) != unit_size(unit, LengthUnit.US_FOOT)
        return unit_size(unit, LengthUnit.US_FOOT if self.foot == US_FOOT else LengthUnit.FOOT)

    def stated_size(self, index: int | None) -> float | None:
        """Give the metres in the length unit that a column's name states."""
        return self.size_of(self.stated_unit(index, ("m", "mm", "cm", "km", "ft", "ift", "usft", "chains", "links")))

    def style(self, index: int | None) -> NumberStyle:
        """Give what a column, or else its table, shows about the decimal mark."""
        return NumberStyle(lambda: self.texts(index), self.table.style)

    def numbers(self, index: int | None) -> tuple[FloatArray, Problems]:
        """Read plain numbers. Empty cells are NaN, and no problem."""
        if index is None:
            return np.full(len(self), np.nan), Problems()
        cells = self.values(index)
        return _unless_empty(cells, *parse_numbers(cells, self.table.names[index], self.style(index)))

    def lengths(
        self, index: int | None, default: float, into: float = 1.0, cells: list[str] | None = None
    ) -> tuple[FloatArray, Problems]:
        """Read lengths in units of `into` metres. With no unit in cell or heading, they are in `default` metres."""
        if index is None:
            return self.numbers(None)
        size = self.stated_size(index) or default
        cells = self.values(index) if cells is None else cells
        if any(cells):
            self.say_unit(index, unit_name(size))
            self._sizes.add(size)
        read = parse_in_units(cells, self.table.names[index], size, self.foot, into, self.style(index))
        self.has_plain_feet = self.has_plain_feet or any(map(is_in_plain_feet, cells))
        return _unless_empty(cells, *read)

    def checked(self, read: tuple[FloatArray, Problems]) -> FloatArray:
        """Give the values that were read, and count their problems as those of their rows."""
        self.problems.merge(read[1])
        return read[0]

    def say_unit(self, index: int, unit: str) -> None:
        """Record for the log in which unit a column is read."""
        if unit not in self._units.get(index, ""):
            self._units[index] = f"{self._units[index]} or {unit}" if index in self._units else unit

    def angle_unit(self, index: int, default: AngleUnit) -> AngleUnit:
        """Give the unit of a column's angles: that of its name, or of the column `angle_unit`, or the default."""
        if self.headings[index].unit == "grad" and default is AngleUnit.GON:
            return default  # otherwise it may as well be the German for degrees
        if stated := self.stated_unit(index, ANGLE_UNITS):
            return ANGLE_UNITS[stated]
        unit, fields = parse_angle_record(self._recorded_angles)
        if fields:
            unit = fields.get(self.table.names[index].casefold())
        return default if unit is None else unit

    def angle_cells(self, index: int, default: AngleUnit, kind: AngleKind) -> tuple[list[str], AngleUnit]:
        """Join an angle's column with those of its minutes, seconds and hemisphere. Gives the cells and their unit."""
        found = self._angle(index, kind)
        for at, part in zip(found.parts[1:], ("minutes", "seconds")):
            self.take(at, f"{part} of {self.name(index)}")
        for at in found.letters:
            self.take(at, f"{_LETTER_USE} of {self.name(index)}")
        given = [self.values(at) for at in found.parts] + [self.texts(at) for at in found.letters]
        cells = [found.join(row) for row in zip(*given)] if len(given) > 1 else given[0]
        hemisphere = self.headings[index].hemisphere
        if hemisphere in ("S", "W") and not found.letters:
            cells = [f"{cell} {hemisphere}" if cell and not cell[-1].isalpha() else cell for cell in cells]
        is_parted = len(found.parts) > 1 and found.unit in ("gon", "degrees")
        return cells, ANGLE_UNITS[found.unit] if is_parted else self.angle_unit(index, default)

    def angles(self, index: int, cells: list[str], unit: AngleUnit, kind: AngleKind) -> tuple[FloatArray, Problems]:
        """Read the cells of a column as degrees, and warn if they seem to be in another unit."""
        if any(cells):
            self.say_unit(index, ANGLE_WORDS[unit])
        is_open = unit is AngleUnit.DEGREES and not self.headings[index].unit and index not in self._doubted
        if is_open and _seem_packed(cells):
            self._doubted.add(index)
            self.warnings.append(
                f"The column {self.name(index)} is read as decimal degrees, but all its values could be ddd.mmss. If "
                "they are, choose the packed angle unit."
            )
        return _unless_empty(cells, *parse_angles(cells, unit, kind))

    def rest(self, besides: Collection[str] = (), rows: Sequence[int] | None = None) -> dict[str, Any]:
        """Give the columns that are not taken, as `kept_columns` does, and of these rows."""
        kept = kept_columns(self.table, self._uses.keys() - self._kept, besides)
        return kept if rows is None else {name: [cells[row] for row in rows] for name, cells in kept.items()}

    def account(self) -> None:
        """Add to the notes how each column was read, and to the warnings each column of numbers that was not."""
        has_angles = any(word in unit for unit in self._units.values() for word in ANGLE_WORDS.values())
        for index in range(len(self.headings)):
            if index in self._uses:
                unit = f", in {self._units[index]}" if index in self._units else ""
                self.notes.append(f"The column {self.name(index)} is read as the {self._uses[index]}{unit}.")
            elif self.table.names[index].casefold() == "date":
                self.notes.append(f"The column {self.name(index)} is kept, for the tools that take a date.")
            elif self._is_unknown(index) and mostly_numeric(self.texts(index)):
                self.warnings.append(
                    f"The column {self.name(index)} holds numbers, but is not used; it is kept as text. If it is "
                    "needed, give its meaning under “Meanings of columns” in the import."
                )
            elif has_angles and self._is_unknown(index) and may_give_sides(self.texts(index)):
                self.warnings.append(
                    f"The column {self.name(index)} may give a side, a sign or a hemisphere, but is not used. If the "
                    "angles need it, work it into them."
                )
            elif self.headings[index].whole or any(self.texts(index)):
                self.notes.append(f"The column {self.name(index)} is not used, and is kept as text.")
        self._compare_with_title(has_angles)

    def _compare_with_title(self, has_angles: bool) -> None:
        mentioned = units_mentioned(self.table.title)
        if "ft" in mentioned and self._sizes and self._sizes.isdisjoint(FEET):
            self.warnings.append("The title speaks of feet, but no column is read in feet. Check the length unit.")
        if "gon" in mentioned and has_angles and not any("gon" in unit for unit in self._units.values()):
            self.warnings.append("The title speaks of gon, but no column is read in gon. Check the angle unit.")

    def _is_unknown(self, index: int) -> bool:
        is_line_number = self.are_own_output and self.table.names[index] == "line"
        return self.is_free(index) and not self.headings[index].means("remark") and not is_line_number


def _unless_empty(cells: list[str], values: FloatArray, problems: Problems) -> tuple[FloatArray, Problems]:
    return values, Problems((row, why) for row, why in problems.items() if cells[row])


def _seem_packed(cells: list[str]) -> bool:
    filled = {cell for cell in cells if cell}
    are_possible = all(re.fullmatch(r"-?\d+(?:[.,](?:[0-5](?:\d(?:[0-5]\d*)?)?)?)?", cell) for cell in filled)
    fractions = {found[1] for cell in filled if (found := re.search(r"[.,](\d{3})", cell))}
    return are_possible and len(fractions) >= _ENOUGH_TO_SEEM_PACKED
