"""The columns of a network's table, read with a reason for each cell that cannot be."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ...core.angles import AngleUnit
from ...core.arrays import BoolArray, FloatArray, IntArray
from ...core.errors import UnreadableValue, quote
from ...core.lengths import FOOT
from ...core.notation import AngleKind, id_text, parse_angles, parse_numbers
from ...core.notation.cells import is_empty
from ...core.notation.lengths import parse_in_units
from ...core.problems import Problems
from ...core.statistics.labels import number_items
from .packed import PackedNumbers, PackedTexts

Cells = Mapping[str, Sequence[Any]]
_Parser = Callable[[Any, str], tuple[FloatArray, Problems]]


class CellTable:
    """Cells by column name. A column that is absent is empty. Numbers are NaN outside the `wanted` rows.

    `foot` is the metres in a length that is written with a plain "ft".
    """

    def __init__(self, cells: Cells, count: int, foot: float = FOOT) -> None:
        self._cells = cells
        self._foot = foot
        self._floats: dict[str, FloatArray | None] = {}
        self.count = count
        self.problems = Problems()

    def present(self, *names: str) -> list[str]:
        """List those of some columns that the table has."""
        return [name for name in names if name in self._cells]

    def texts(self, name: str) -> np.ndarray:
        """Read a column as text."""
        distinct, which = self.distinct_texts(name)
        return np.array(distinct, object)[which]

    def distinct_texts(self, name: str) -> tuple[list[str], IntArray]:
        """Read the texts of a column, and which of them each row has. Ids and words recur, and are tidied only once."""
        if name not in self._cells:
            return [""], np.zeros(self.count, dtype=np.int64)
        cells = self._cells[name]
        if isinstance(cells, PackedTexts):
            written = cells.distinct.tolist()
            which = cells.which
        else:
            is_text = set(map(type, cells)) <= {str, type(None)}
            written, which = number_items(cells if is_text else list(map(id_text, cells)))
        distinct, tidied = number_items(list(map(id_text, written)))
        return distinct, tidied[which]

    def has_text(self, name: str) -> BoolArray:
        """Tell which cells of a column are filled."""
        distinct, which = self.distinct_texts(name)
        return np.array(list(map(bool, distinct)), dtype=bool)[which]

    def words(self, name: str, parse: Callable[[str], int]) -> IntArray:
        """Read a column of words as their codes. A word that cannot be read gives 0."""
        distinct, which = self.distinct_texts(name)
        codes = np.zeros(len(distinct), dtype=np.int64)
        reasons = {}
        for number, text in enumerate(distinct):
            try:
                codes[number] = parse(text)
            except UnreadableValue as error:
                reasons[number] = f"The {name} {quote(text)} {error}."
        if reasons:
            self.problems.flag(np.isin(which, list(reasons)), lambda row: reasons[which[row]])
        return codes[which]

    def numbers(self, name: str, wanted: BoolArray | None = None, *, needed: bool = False) -> FloatArray:
        """Read a column of plain numbers."""
        return self._read(name, wanted, needed, parse_numbers)

    def lengths(self, name: str, wanted: BoolArray | None = None, *, needed: bool = False) -> FloatArray:
        """Read a column as metres. A cell may name another unit."""
        return self._read(name, wanted, needed, lambda cells, label: parse_in_units(cells, label, 1.0, self._foot))

    def angles(self, name: str, wanted: BoolArray, unit: AngleUnit, kind: AngleKind | None = None) -> FloatArray:
        """Read a column as radians. Each wanted row needs a value."""
        kind = kind or AngleKind(name, 720)
        return np.radians(self._read(name, wanted, True, lambda cells, _: parse_angles(cells, unit, kind)))

    def positive(self, name: str, numbers: FloatArray) -> FloatArray:
        """Pass on the numbers of a column, and flag those that are not above zero."""
        self.problems.flag(numbers <= 0, f"The {name} is not positive. Leave it empty for the default.")
        return numbers

    def _read(self, name: str, wanted: BoolArray | None, needed: bool, parse: _Parser) -> FloatArray:
        numbers = np.full(self.count, np.nan)
        rows = np.arange(self.count) if wanted is None else np.flatnonzero(wanted)
        column = self._cells.get(name)
        if column is None:
            if needed:
                self.problems.merge(dict.fromkeys(rows.tolist(), f"There is no column {quote(name)}."))
            return numbers
        floats = self._as_floats(name)
        if floats is not None:
            rows = rows if needed else rows[~np.isnan(floats[rows])]
            cells = floats[rows]
        else:
            column = list(column)
            if not needed:
                rows = np.array([row for row in rows.tolist() if not is_empty(column[row])], dtype=np.int64)
            cells = [column[row] for row in rows.tolist()]
        numbers[rows], problems = parse(cells, name)
        self.problems.merge(problems, rows)
        return numbers

    def _as_floats(self, name: str) -> FloatArray | None:
        """The column as an array, with NaN for an empty cell, unless it has anything to parse."""
        cells = self._cells[name]
        if isinstance(cells, PackedNumbers):
            return cells.numbers
        if name not in self._floats:
            is_plain = set(map(type, cells)) <= {float, type(None)}
            self._floats[name] = np.array(cells, dtype=float) if is_plain else None
        return self._floats[name]
