"""Long columns of texts or of numbers, held in arrays. They read as lists do, with None for an empty cell."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np

from ...core.arrays import BoolArray, FloatArray, IntArray


class PackedColumn(Sequence[Any]):
    """It is filled part by part with `extend`, and is read only after the last part."""

    def __init__(self) -> None:
        self._parts: list[np.ndarray] = []

    def extend(self, cells: Sequence[Any]) -> None:
        """Append some cells."""
        raise NotImplementedError

    def _unpacked(self, rows: slice) -> list[Any]:
        raise NotImplementedError

    def __len__(self) -> int:
        return sum(map(len, self._parts))

    def __iter__(self) -> Iterator[Any]:
        return iter(self[:])

    def __getitem__(self, rows: Any) -> Any:
        return self._unpacked(rows) if isinstance(rows, slice) else self._whole[rows]

    @cached_property
    def _whole(self) -> list[Any]:
        return self[:]


class PackedTexts(PackedColumn):
    """Each distinct text once, and which of them each row has."""

    def __init__(self) -> None:
        super().__init__()
        self._places: dict[str | None, int] = defaultdict(count().__next__)

    def extend(self, cells: Sequence[str | None]) -> None:
        self._parts.append(np.fromiter(map(self._places.__getitem__, cells), np.int64, len(cells)))

    @cached_property
    def distinct(self) -> np.ndarray:
        """The texts, in the order in which they first occur."""
        return np.array(list(self._places), object)

    @cached_property
    def which(self) -> IntArray:
        """For each row, the place of its text."""
        return np.concatenate([np.empty(0, dtype=np.int64), *self._parts])

    def _unpacked(self, rows: slice) -> list[Any]:
        return self.distinct.take(self.which[rows]).tolist()


class PackedNumbers(PackedColumn):
    """Floats. An empty cell is told apart from one that holds NaN."""

    def __init__(self) -> None:
        super().__init__()
        self._empty_parts: list[BoolArray] = []

    def extend(self, cells: Sequence[float | None]) -> None:
        numbers = np.array(cells, dtype=float)
        is_empty = np.isnan(numbers)
        if is_empty.any() and is_empty.sum() > cells.count(None):
            is_empty = np.array([cell is None for cell in cells])
        self._parts.append(numbers)
        self._empty_parts.append(is_empty)

    @cached_property
    def numbers(self) -> FloatArray:
        """The values, with NaN for an empty cell."""
        return np.concatenate([np.empty(0), *self._parts])

    @cached_property
    def _is_empty(self) -> BoolArray:
        return np.concatenate([np.empty(0, dtype=bool), *self._empty_parts])

    def _unpacked(self, rows: slice) -> list[Any]:
        is_empty = self._is_empty[rows]
        if not is_empty.any():
            return self.numbers[rows].tolist()
        cells = np.full(len(is_empty), None, object)
        cells[~is_empty] = self.numbers[rows][~is_empty]
        return cells.tolist()
