"""Numbering rows by what they have in common."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import count
from typing import TypeVar

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, expand

Item = TypeVar("Item", bound=Hashable)

_DENSE = 4  # possible keys for each row, up to which a table of them all is faster than sorting


def number_items(items: Sequence[Item]) -> tuple[list[Item], IntArray]:
    """List the distinct items in the order in which they first occur, and give each item's place in that list.

    >>> number_items(["b", "a", "b"])
    (['b', 'a'], array([0, 1, 0]))
    """
    places: dict[Item, int] = defaultdict(count().__next__)
    which = np.fromiter(map(places.__getitem__, items), np.int64, len(items))
    return list(places), which


def number_labels(*columns: np.ndarray) -> tuple[IntArray, IntArray]:
    """Number the distinct rows of some columns. Gives each row's number, and the first row with each number."""
    key = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        if _is_constant(column):
            continue
        if column.dtype == object:
            column = number_items(column.tolist())[1]
        elif column.dtype.kind == "f":
            column = np.unique(column, return_inverse=True)[1]
        if key.max(initial=0) >= 2**31:  # or the next product could overflow
            key = np.unique(key, return_inverse=True)[1]
        key = key * (column.max(initial=0) + 1) + column
    if len(key) and key.min() >= 0 and key.max() < _DENSE * len(key):
        return _number_by_table(key)
    _, first, number = np.unique(key, return_index=True, return_inverse=True)
    return number, first


def _is_constant(column: np.ndarray) -> bool:
    if not len(column):
        return True
    if column.dtype == object:
        return column[0] == column[-1] and column.tolist().count(column[0]) == len(column)
    return bool((column == column[0]).all())


def _number_by_table(key: IntArray) -> tuple[IntArray, IntArray]:
    first = np.full(key.max() + 1, -1)
    backwards = np.arange(len(key) - 1, -1, -1)
    first[key[backwards]] = backwards  # of repeated indices, the last one counts
    is_taken = first >= 0
    return (np.cumsum(is_taken) - 1)[key], first[is_taken]


def number_in_order(*columns: np.ndarray) -> tuple[IntArray, IntArray]:
    """Number the distinct rows as `number_labels` does, in the order in which they first occur."""
    number, first = number_labels(*columns)
    return np.argsort(np.argsort(first))[number], np.sort(first)


def occurrence(label: IntArray) -> IntArray:
    """Count, for each row, the rows before it that have its label."""
    turn = np.empty(len(label), dtype=np.int64)
    turn[np.argsort(label, kind="stable")] = expand(np.bincount(label))[1]
    return turn


def mean_by(label: IntArray, values: FloatArray, chosen: BoolArray | None = None, least_labels: int = 0) -> FloatArray:
    """Average the values of each label, or the chosen ones only. A label with none gives NaN."""
    total = np.bincount(label, values if chosen is None else np.where(chosen, values, 0), least_labels)
    count = np.bincount(label, chosen, least_labels)
    return total / np.where(count > 0, count, np.nan)
