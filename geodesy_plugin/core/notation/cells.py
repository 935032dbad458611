"""What the parsers share: tidying text, and reading a column of cells."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from ..arrays import FloatArray
from ..errors import UnreadableValue, quote
from ..problems import Problems

LONGEST_TEXT = 80

_LOOKALIKES = str.maketrans(
    dict.fromkeys("−–—‐‑", "-")
    | dict.fromkeys("º˚⁰", "°")
    | dict.fromkeys("′’‘´`ʹʼ", "'")
    | dict.fromkeys("″”“ʺ", '"')
    | dict(zip("０１２３４５６７８９．，－", "0123456789.,-"))
    | {"ʰ": "h", "ᵐ": "m", "ˢ": "s", "ᵍ": "g", "\ufeff": None, "\u200b": None}
)
_DECIMAL = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")


def tidy(text: str) -> str:
    """Give text with plain signs, primes and spaces in place of their typographic twins."""
    if len(text) > LONGEST_TEXT and len(text.strip()) > LONGEST_TEXT:
        raise UnreadableValue(f"is longer than {LONGEST_TEXT} characters")
    return " ".join(text.translate(_LOOKALIKES).split())


def texts(values: Iterable[Any]) -> Iterable[str]:
    """Give the tidied texts among the values."""
    return (tidy(value) for value in values if isinstance(value, str) and len(value) <= LONGEST_TEXT)


def plain_number(value: Any) -> float | None:
    """Give the value of a number, or of text that is one with a decimal point. Anything else gives None."""
    if isinstance(value, str):
        return float(value) if _DECIMAL.fullmatch(value) else None
    is_number = isinstance(value, (int, float, np.integer, np.floating)) and not isinstance(value, bool)
    return float(value) if is_number else None


def all_numbers(values: Sequence[Any]) -> bool:
    """Say whether the cells need no parsing."""
    if isinstance(values, np.ndarray) and values.dtype == float:
        return True
    return set(map(type, values)) <= {float, int}


def read_cells(
    values: Sequence[Any], parse: Callable[[Any], float], label: str, known: FloatArray | None = None
) -> tuple[FloatArray, Problems]:
    """Parse cells one by one, apart from those that already have a number in `known`."""
    numbers = np.full(len(values), np.nan) if known is None else np.where(np.isfinite(known), known, np.nan)
    problems = Problems()
    for row in np.flatnonzero(np.isnan(numbers)).tolist():
        value = values[row]
        if is_empty(value):
            problems[row] = f"The {label} is empty."
            continue
        try:
            numbers[row] = parse(value)
        except UnreadableValue as error:
            problems[row] = f"The {label} {quote(value)} {error}."
    return numbers, problems


def is_empty(value: Any) -> bool:
    """Say whether a cell holds nothing: None, NaN or blanks."""
    return value is None or value != value or (isinstance(value, str) and not value.strip())


def id_text(value: Any) -> str:
    """Write a point id as text. `007` is not `7`, but the number 7.0, as a spreadsheet stores it, is.

    >>> id_text("007"), id_text(7.0)
    ('007', '7')
    """
    if is_empty(value):
        return ""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value).strip()
