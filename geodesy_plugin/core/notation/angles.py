"""Angles as text: degrees, minutes and seconds in their many spellings, hours, gon and quadrant bearings."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..angles import AngleUnit, sexagesimal
from ..arrays import FloatArray, columns
from ..errors import UnreadableValue
from ..problems import Problems
from .cells import all_numbers, plain_number, read_cells, tidy


@dataclass(frozen=True)
class AngleKind:
    """What an angle stands for, which settles its range and the letters that it may carry."""

    name: str
    limit: float
    """The largest size, in degrees."""
    letters: str = ""
    """The hemisphere letters, the positive one first. An angle with none may be a quadrant bearing."""
    in_hours: bool = False
    """Whether a value with no unit sign counts hours."""
    positive_west: bool = False
    """Whether a value with no hemisphere letter counts the other way."""


LATITUDE = AngleKind("latitude", 90, "NS")
LONGITUDE = AngleKind("longitude", 360, "EW")
AZIMUTH = AngleKind("azimuth", 720)

_NUMBER = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)"
_PLACES = {"°": 0, "d": 0, "deg": 0, "h": 0, "'": 1, "m": 1, "min": 1, '"': 2, "s": 2, "sec": 2}
_PART = re.compile(rf"({_NUMBER})(?: ?(deg|min|sec|[°dh'm\"s]) ?| ?[:-] ?(?=\d)| |$)")
_GON = re.compile(rf"({_NUMBER}) ?(?:g|gon|gr|grad)")
_FRAME = re.compile(r"(?:([nsew]) ?)?([-+]?) ?(.*?) ?((?<!go)n|[sew])?")
_NO_ANGLE = "is not an angle. Write it like 47.2085, 47 12 30.5 or 47°12'30.5\""
_SIXTY = "has 60 or more minutes or seconds"


def parse_angle(value: Any, unit: AngleUnit = AngleUnit.DEGREES, kind: AngleKind = AZIMUTH) -> float:
    """Read one angle as degrees. A unit sign in the text (°, h, gon) overrides `unit`."""
    number = plain_number(value)
    if number is not None:
        degrees = _from_number(number, unit, kind) * (-1 if kind.positive_west else 1)
    elif isinstance(value, str):
        degrees = _from_text(tidy(value), unit, kind)
    else:
        raise UnreadableValue(_NO_ANGLE)
    if not abs(degrees) <= kind.limit:
        raise UnreadableValue(f"lies beyond ±{kind.limit:g}°")
    return degrees


def parse_angles(
    values: Sequence[Any], unit: AngleUnit = AngleUnit.DEGREES, kind: AngleKind = AZIMUTH
) -> tuple[FloatArray, Problems]:
    """Read a column of angles as degrees."""
    known = None
    if all_numbers(values):
        known = unit.to_degrees(values) * (15 if kind.in_hours else 1) * (-1 if kind.positive_west else 1)
        known[np.abs(known) > kind.limit] = np.nan
    return read_cells(values, lambda value: parse_angle(value, unit, kind), kind.name, known)


def _from_number(number: float, unit: AngleUnit, kind: AngleKind) -> float:
    degrees = float(unit.to_degrees(number))
    if math.isnan(degrees) and math.isfinite(number):
        raise UnreadableValue(f"{_SIXTY}, read as ddd.mmss")
    return degrees * (15 if kind.in_hours else 1)


def _from_text(text: str, unit: AngleUnit, kind: AngleKind) -> float:
    if kind.letters == "NS" and re.fullmatch(r"[^NS]*\d ?m ?[\d.,]+ ?S", text):
        raise UnreadableValue("ends in an S that could mean seconds or south. End it in s, or in s S")
    text = text.lower().replace("''", '"')
    text = re.sub(r"(?<=\d)([°'\"s])([.,]\d+)", r"\2\1", text)  # 30".5, as astronomers write it
    text = re.sub(r"(m(?:in)? ?[\d.,]+ ?)s(?!ec)", r'\1"', text)  # after minutes marked m, an s is seconds
    frame = _FRAME.fullmatch(text)
    if frame is None:
        raise UnreadableValue(_NO_ANGLE)
    before, sign, body, after = frame.groups("")
    size = _size(body, unit, kind)
    letters = (before + after).upper()
    if not letters:
        return size * (-1 if (sign == "-") != kind.positive_west else 1)
    if sign == "-":
        raise UnreadableValue("has both a minus sign and a compass letter. Keep one of them")
    if kind.letters:
        if len(letters) > 1 or letters not in kind.letters:
            raise UnreadableValue(f"has the letter {letters}, where only {' or '.join(kind.letters)} can stand")
        return size if letters == kind.letters[0] else -size
    if letters not in ("NE", "SE", "SW", "NW") or size > 90:
        raise UnreadableValue("is not a quadrant bearing. Write N or S, an angle up to 90°, then E or W")
    return {"NE": size, "SE": 180 - size, "SW": 180 + size, "NW": 360 - size}[letters]


def _size(body: str, unit: AngleUnit, kind: AngleKind) -> float:
    """Degrees, from an angle's text without its sign and letters."""
    if re.fullmatch(_NUMBER, body):
        return _from_number(float(body.replace(",", ".")), unit, kind)
    if gon := _GON.fullmatch(body):
        return float(gon[1].replace(",", ".")) * 0.9
    parts = list(_PART.finditer(body))
    if not parts or "".join(part[0] for part in parts) != body or not all(part[1].isdigit() for part in parts[:-1]):
        raise UnreadableValue(_NO_ANGLE)
    marks = {part[2] for part in parts if part[2]}
    if unit is AngleUnit.GON and not marks & {"°", "d", "deg", "h"}:
        raise UnreadableValue("is in parts, but the unit is gon. Write one number, or add the degree sign")
    size, place = 0.0, -1
    for index, part in enumerate(parts):
        previous, place = place, _PLACES.get(part[2], place + 1)
        if not previous < place <= 2:
            raise UnreadableValue(_NO_ANGLE)
        number = float(part[1].replace(",", "."))
        if index and number >= 60:
            raise UnreadableValue(_SIXTY)
        size += number / 60**place
    if "h" in marks and kind.letters != "EW":
        raise UnreadableValue("is in hours, which only a longitude can be")
    return size * (15 if "h" in marks or (kind.in_hours and not marks & {"°", "d", "deg"}) else 1)


def format_dms(degrees: ArrayLike, decimals: int = 5, kind: AngleKind | None = None) -> list[str | None]:
    """Write angles like `47°12′30.50″N`, with `decimals` (0 to 8) digits of a second. NaN gives None."""
    (angles,) = columns(degrees)
    letters = kind.letters if kind else ""
    width = 3 + decimals if decimals else 2
    written: list[str | None] = []
    for angle, whole, minutes, steps in zip(angles.tolist(), *(a.tolist() for a in sexagesimal(angles, 10**decimals))):
        if math.isnan(angle):
            written.append(None)
            continue
        negative = angle < 0 and whole + minutes + steps > 0
        if kind == AZIMUTH:
            whole %= 360
        text = f"{whole:.0f}°{minutes:02.0f}′{steps / 10**decimals:0{width}.{decimals}f}″"
        written.append(text + letters[negative] if letters else "-" * negative + text)
    return written
