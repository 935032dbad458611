"""Numbers with either decimal mark, and with or without digit groups."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from ..arrays import FloatArray
from ..errors import UnreadableValue
from ..problems import Problems
from .cells import all_numbers, plain_number, read_cells, texts, tidy

_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?P<group>[., '])\d{3}(?:(?P=group)\d{3})*(?:(?!(?P=group))[.,]\d*)?")


class NumberStyle:
    """What the unambiguous values of a column show about its marks. The column is read only when needed."""

    def __init__(self, column: Callable[[], Iterable[Any]] = tuple) -> None:
        self._column = column

    @functools.cached_property
    def _marks(self) -> tuple[set[str], set[str]]:
        decimal: set[str] = set()
        group: set[str] = set()
        for text in texts(self._column()):
            if _AMBIGUOUS.fullmatch(text):
                continue
            if grouped := _GROUPED.fullmatch(text):
                group.add(grouped["group"])
                text = text.replace(grouped["group"], "")
            if plain_number(text.replace(",", ".")) is not None:
                decimal.update(set(text) & {".", ","})
        return decimal, group

    def is_decimal(self, mark: str) -> bool:
        """Whether the mark in `1,234` or `1.234` is a decimal one. A point is, unless the column speaks against it."""
        decimal, group = self._marks
        if (mark in decimal) != (mark in group):
            return mark in decimal
        if mark == "." and not (decimal | group) & {".", ","}:
            return True
        raise UnreadableValue("could have decimals or thousands. Write it with a fourth decimal, or with no mark")


def parse_number(value: Any, style: NumberStyle | None = None) -> float:
    """Read one number, such as `1234.5`, `1234,5` or `1 234,5`."""
    if isinstance(value, str):
        value = tidy(value)
        if ambiguous := _AMBIGUOUS.fullmatch(value):
            if not (style or NumberStyle()).is_decimal(ambiguous[1]):
                value = value.replace(ambiguous[1], "")
        elif grouped := _GROUPED.fullmatch(value):
            value = value.replace(grouped["group"], "")
        value = value.replace(",", ".")
    number = plain_number(value)
    if number is None or not math.isfinite(number):
        raise UnreadableValue("is not a number")
    return number


def parse_numbers(
    values: Sequence[Any], label: str = "value", style: NumberStyle | None = None
) -> tuple[FloatArray, Problems]:
    """Read a column of numbers. Where `values` is only a part of the column, `style` speaks for the whole."""
    marks = style or NumberStyle(lambda: values)
    known = np.array(values, dtype=float) if all_numbers(values) else None
    return read_cells(values, lambda value: parse_number(value, marks), label, known)
