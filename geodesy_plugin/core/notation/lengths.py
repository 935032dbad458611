"""Lengths that may be typed with their unit, such as `125.3 ft` or `3 ch 25 lk`."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import FloatArray
from ..errors import UnreadableValue
from ..lengths import FEET_IN_A_CHAIN, FEET_IN_A_LINK, FOOT, US_FOOT, LengthUnit
from ..problems import Problems
from .cells import all_numbers, read_cells, tidy
from .numbers import NumberStyle, parse_number

_WITH_UNIT = re.compile(r"(.*\d[.,]?) ?([^\d.,]\D*)")
_IN_TWO_UNITS = re.compile(r"([-+]?)(\d+) ?([a-z']+)\.?[ -]*(\d+(?:[.,]\d+)?) ?([a-z\"]+)\.?")
_METRES = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters", "м"), 1.0),
    **dict.fromkeys(("usft", "ftus", "sft", "usfeet", "usfoot", "ussurveyfeet", "ussurveyfoot", "ussurveyft"), US_FOOT),
    **dict.fromkeys(("ift", "intlft", "intft"), FOOT),
    "km": 1000.0,
    "cm": 0.01,
    "mm": 0.001,
}
_FEET = {
    **dict.fromkeys(("ft", "feet", "foot", "'"), 1.0),
    **dict.fromkeys(("ch", "chs", "chain", "chains"), FEET_IN_A_CHAIN),
    **dict.fromkeys(("lk", "lks", "li", "link", "links"), FEET_IN_A_LINK),
}
_INCHES = ("in", '"')
_NO_LENGTH = "is not a number, or has a unit that is not one of m, ft, US ft, chains and links"


def unit_size(word: str, unit: LengthUnit = LengthUnit.METRE) -> float | None:
    """Give the metres in a unit that is named by a word. A plain foot is the US survey foot only if `unit` is."""
    return _size(word, unit.foot)


def band_unit_size(name: str) -> float | None:
    """Give the metres in the unit that a raster's band states, which is free text. None if it names no length.

    >>> [band_unit_size(name) for name in ("metre", "Centimeters", "International foot", "")]
    [1.0, 0.01, 0.3048, None]
    """
    word = name.strip().lower()
    if any(foot in word for foot in ("foot", "feet", "ft")):
        return US_FOOT if "us" in word or "survey" in word else FOOT
    spelled = re.fullmatch(r"(centi|milli|kilo)met(?:re|er)s?", word)
    return _METRES.get(f"{spelled[1][0]}m" if spelled else word)


def parse_length(value: Any, unit: LengthUnit = LengthUnit.METRE, style: NumberStyle | None = None) -> float:
    """Read one length as metres. A number with no unit of its own is in `unit`.

    >>> [round(parse_length(text), 4) for text in ("12,5", "100 ft", "3937 US ft", "3 ch 25 lk", "5' 6\\"")]
    [12.5, 30.48, 1200.0, 65.3796, 1.6764]
    """
    number, size = _number_and_size(value, unit.foot, style)
    return number * (size or unit.metres)


def parse_lengths(
    values: Sequence[Any], label: str = "length", unit: LengthUnit = LengthUnit.METRE, style: NumberStyle | None = None
) -> tuple[FloatArray, Problems]:
    """Read a column of lengths as metres. Where `values` is a part of the column, `style` speaks for the whole."""
    return parse_in_units(values, label, unit.metres, unit.foot, style=style)


def parse_in_units(
    values: Sequence[Any], label: str, plain: float, foot: float, into: float = 1.0, style: NumberStyle | None = None
) -> tuple[FloatArray, Problems]:
    """Read a column of lengths in any unit. A length that is in the wanted unit already keeps every bit.

    `plain`, `foot` and `into` are the metres in the unit of a bare number, in a foot, and in the unit of the result.
    """
    marks = style or NumberStyle(lambda: values)

    def factor(size: float) -> float:
        return 1.0 if math.isclose(size, into, rel_tol=1e-12) else size / into

    def parse(value: Any) -> float:
        number, size = _number_and_size(value, foot, marks)
        return number * factor(size or plain)

    known = np.array(values, dtype=float) * factor(plain) if all_numbers(values) else None
    return read_cells(values, parse, label, known)


def is_in_plain_feet(text: str) -> bool:
    """Tell whether a length has a unit of its own that leaves open which foot is meant.

    >>> [is_in_plain_feet(text) for text in ("100 ft", "3 ch", "100 US ft", "30 m", "100")]
    [True, True, False, False, False]
    """
    if not text or text[-1].isdigit():
        return False
    try:
        return _number_and_size(text, FOOT, None)[1] != _number_and_size(text, US_FOOT, None)[1]
    except UnreadableValue:
        return False


def _size(word: str, foot: float) -> float | None:
    key = re.sub(r"[ ._-]", "", word.lower())
    return _FEET[key] * foot if key in _FEET else _METRES.get(key)


def _number_and_size(value: Any, foot: float, style: NumberStyle | None) -> tuple[float, float | None]:
    """Part a length into its number and the metres in its own unit, if it has one."""
    typed = _WITH_UNIT.fullmatch(tidy(value)) if isinstance(value, str) and not value[-1:].isdigit() else None
    if typed is None:
        return parse_number(value, style), None
    if parts := _IN_TWO_UNITS.fullmatch(typed[0].lower()):
        return _feet_of(parts), foot
    size = _size(typed[2], foot)
    if size is None:
        raise UnreadableValue(_NO_LENGTH)
    return parse_number(typed[1], style), size


def _feet_of(parts: re.Match[str]) -> float:
    """Add chains and links, or feet and inches."""
    sign, large, large_unit, small, small_unit = parts.groups()
    sizes = (_FEET.get(large_unit, 0.0), 1 / 12 if small_unit in _INCHES else _FEET.get(small_unit, 0.0))
    if sizes not in ((FEET_IN_A_CHAIN, FEET_IN_A_LINK), (1.0, 1 / 12)):
        raise UnreadableValue(_NO_LENGTH)
    rest = float(small.replace(",", ".")) * sizes[1]
    if rest >= sizes[0]:
        raise UnreadableValue("has 100 or more links, or 12 or more inches")
    feet = int(large) * sizes[0] + rest
    return -feet if sign == "-" else feet
