"""Angles and lengths as a job shows them: degrees, DMS, gon or bearings, and metres or feet.

Each method takes a whole column in degrees or metres, and gives its texts. NaN gives an empty text.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike

from ..angles import AngleUnit, wrap_azimuth
from ..arrays import columns
from ..lengths import LengthUnit, unit_name
from .angles import AZIMUTH, format_dms
from .decimals import format_numbers

_SECONDS_IN_A_DEGREE = 3600
_MILLIGON_IN_A_DEGREE = 1000 / 0.9
_DECIMALS_OF_A_FOOT = 4
_EXTRA_DIGITS = 4
"""The decimals of a degree or a gon that are about as fine as a second of arc."""
_QUOTED_OR_METRIC = re.compile(
    r"“[^”]*”|(?<![\w.,])(?P<number>[-+]?\d[\d,]*(?:\.(?P<decimals>\d+))?) (?P<unit>mm|m)(?![\w/²³)]| a year)"
)
"""A length in a sentence. One that closes a bracket is an aside, and what is quoted is the user's own text."""


class AngleStyle(IntEnum):
    """How angles are shown."""

    DEGREES = 0
    DMS = 1
    GON = 2
    BEARINGS = 3
    """Azimuths are quadrant bearings, and other angles are in DMS."""

    @classmethod
    def of_unit(cls, unit: AngleUnit) -> AngleStyle:
        """Choose the style for someone who types angles in this unit."""
        return cls.GON if unit is AngleUnit.GON else cls.DMS


@dataclass(frozen=True)
class Display:
    """The units in which a job shows its angles and lengths.

    Small quantities are residuals and standard deviations: seconds or milligon, and millimetres or feet.

    >>> shown = Display(AngleStyle.BEARINGS, LengthUnit.FOOT)
    >>> shown.azimuths([135.5]), shown.lengths([30.48]), shown.length_symbol
    (['S 44°30′00.0″ E'], ['100.000'], 'ft')
    """

    angle_style: AngleStyle = AngleStyle.DMS
    length_unit: LengthUnit = LengthUnit.METRE

    @property
    def description(self) -> str:
        """The units in words, for a header."""
        angles = ("decimal degrees", "degrees, minutes and seconds", "gon", "quadrant bearings")[self.angle_style]
        return f"{unit_name(self.length_unit.metres)}; {angles}"

    @property
    def angle_symbol(self) -> str:
        """The unit of `angles` and `azimuths`, for a heading."""
        return ("°", "° ′ ″", "gon", "° ′ ″")[self.angle_style]

    @property
    def small_angle_symbol(self) -> str:
        """The unit of `small_angles`."""
        return "mgon" if self.angle_style is AngleStyle.GON else "″"

    @property
    def length_symbol(self) -> str:
        """The unit of `lengths`."""
        return self.length_unit.symbol

    @property
    def small_length_symbol(self) -> str:
        """The unit of `small_lengths`."""
        return "mm" if self.length_unit is LengthUnit.METRE else self.length_symbol

    def angles(self, degrees: ArrayLike, decimals: int = 1) -> list[str]:
        """Write angles that are no azimuths, such as circle readings, about as finely as `decimals` of a second."""
        if self.angle_style is AngleStyle.DEGREES:
            return format_numbers(degrees, decimals + _EXTRA_DIGITS)
        if self.angle_style is AngleStyle.GON:
            return format_numbers(AngleUnit.GON.from_degrees(degrees), decimals + _EXTRA_DIGITS)
        return [text or "" for text in format_dms(degrees, decimals)]

    def azimuths(self, degrees: ArrayLike, decimals: int = 1) -> list[str]:
        """Write azimuths from zero up to, but never reaching, the full circle, or as quadrant bearings."""
        azimuths = wrap_azimuth(*columns(degrees))
        if self.angle_style is AngleStyle.DMS:
            return [text or "" for text in format_dms(azimuths, decimals, AZIMUTH)]
        if self.angle_style is AngleStyle.BEARINGS:
            from_meridian = 90 - np.abs(azimuths % 180 - 90)
            firsts = np.where((azimuths > 90) & (azimuths < 270), "S", "N").tolist()
            lasts = np.where(azimuths > 180, "W", "E").tolist()
            sizes = format_dms(from_meridian, decimals)
            return [f"{first} {size} {last}" if size else "" for first, size, last in zip(firsts, sizes, lasts)]
        zero, full_circle = self.angles([0, 360], decimals)
        return [zero if text == full_circle else text for text in self.angles(azimuths, decimals)]

    def small_angles(self, degrees: ArrayLike, *, signed: bool = False) -> list[str]:
        """Write small angles in seconds of arc or in milligon."""
        if self.angle_style is AngleStyle.GON:
            return format_numbers(np.multiply(degrees, _MILLIGON_IN_A_DEGREE), 2, signed=signed)
        return format_numbers(np.multiply(degrees, _SECONDS_IN_A_DEGREE), 1, signed=signed)

    def lengths(self, metres: ArrayLike, decimals: int = 3, *, signed: bool = False) -> list[str]:
        """Write distances and heights."""
        return format_numbers(np.divide(metres, self.length_unit.metres), decimals, signed=signed)

    def small_lengths(self, metres: ArrayLike, decimals: int = 1, *, signed: bool = False) -> list[str]:
        """Write small lengths in millimetres with so many decimals, or in the job's other unit with four."""
        if self.length_unit is LengthUnit.METRE:
            return format_numbers(np.multiply(metres, 1000), decimals, signed=signed)
        return self.lengths(metres, _DECIMALS_OF_A_FOOT, signed=signed)

    def sentence(self, text: str) -> str:
        """Restate the lengths of a message, which are metric, in the job's unit. The metric figure stays in brackets.

        >>> Display(length_unit=LengthUnit.FOOT).sentence("“5 m” lies 0.152 m west.")
        '“5 m” lies 0.499 ft (0.152 m) west.'
        """
        if self.length_unit is LengthUnit.METRE:
            return text
        return _QUOTED_OR_METRIC.sub(self._restated, text)

    def _restated(self, found: re.Match[str]) -> str:
        if found["number"] is None:
            return found[0]
        metres = float(found["number"].replace(",", ""))
        decimals = len(found["decimals"] or "")
        if found["unit"] == "mm":
            metres /= 1000
            decimals += 3
        return f"{metres / self.length_unit.metres:,.{decimals}f} {self.length_symbol} ({found[0]})"

    def length(self, metres: float, decimals: int = 3) -> str:
        """Write one length with its unit."""
        return f"{self.lengths(metres, decimals)[0]} {self.length_symbol}"

    def small_length(self, metres: float, decimals: int = 1) -> str:
        """Write one small length with its unit."""
        return f"{self.small_lengths(metres, decimals)[0]} {self.small_length_symbol}"
