"""Intersection and resection. The plane solution starts Newton's method, which runs on exact geodesics."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..angles import ARCSECOND, wrap_longitude
from ..arrays import FloatArray, columns, missing
from ..crs import ReferenceSystem
from ..problems import Problems
from .surface import Surface

LEAST_CUT = 0.01
"""Degrees. Lines that cut at less give no point."""

_GRAZING = "The cut is too grazing to give a point. Observe from another side."


@dataclass(frozen=True)
class Fix:
    """New points, with NaN where there is a problem. Known points go in and come out as rows of x and y."""

    xy: FloatArray
    cut: FloatArray
    """Degrees, up to 90, at which the lines of position cross."""
    error: FloatArray
    """The point's standard error in metres, for observations good to 1″ or 1 mm."""
    problems: Problems


def intersect_azimuths(
    system: ReferenceSystem, first: ArrayLike, second: ArrayLike, first_azimuth: ArrayLike, second_azimuth: ArrayLike
) -> Fix:
    """Where the geodesics that leave two points at these true azimuths meet."""
    base = _Base(system, first, second, first_azimuth, second_azimuth)
    near, far = np.radians(wrap_longitude([base.values[0] - base.azimuth, base.back_azimuth - base.values[1]]))
    base.problems.flag(np.abs(np.sin(near + far)) < np.radians(LEAST_CUT), _GRAZING)
    base.problems.flag(
        (near * far <= 0) | (np.abs(near + far) >= np.pi), "The two rays do not meet ahead. Check the azimuths."
    )
    base.problems.blank(near)

    def misfit(places: FloatArray) -> FloatArray:
        seen = [base.surface.inverse(end, places)[0] for end in base.ends]
        return np.radians(wrap_longitude(np.subtract(seen, base.values))).T / ARCSECOND

    start = base.surface.forward(base.ends[0], base.values[0], base.length * np.sin(far) / np.sin(near + far))[0]
    return _settle(base.surface, start, base.ends, misfit, np.eye(2), base.problems, _GRAZING)


def intersect_distances(
    system: ReferenceSystem,
    first: ArrayLike,
    second: ArrayLike,
    first_distance: ArrayLike,
    second_distance: ArrayLike,
    *,
    left: bool = False,
) -> Fix:
    """Of the two points at these distances, the one to the right, or left, of the line from the first to the second."""
    base = _Base(system, first, second, first_distance, second_distance)
    near, far = base.values
    base.problems.flag(np.minimum(near, far) <= 0, "A distance is not positive.")
    gap = np.maximum(base.length - near - far, np.abs(near - far) - base.length)
    base.problems.flag(
        gap > 0, lambda row: f"The two circles miss each other by {gap[row]:.3f} m. Check the distances."
    )
    base.problems.blank(near)
    angle = np.degrees(np.arccos(np.clip((near**2 + base.length**2 - far**2) / (2 * near * base.length), -1, 1)))

    def misfit(places: FloatArray) -> FloatArray:
        return 1000.0 * np.subtract([base.surface.inverse(end, places)[2] for end in base.ends], base.values).T

    start = base.surface.forward(base.ends[0], base.azimuth + (-angle if left else angle), near)[0]
    return _settle(base.surface, start, base.ends, misfit, np.eye(2), base.problems, _GRAZING)


def resect(system: ReferenceSystem, targets: Sequence[ArrayLike], directions: Sequence[ArrayLike]) -> Fix:
    """The station from which three known points are seen in these directions, in degrees from any zero."""
    surface, problems = Surface(system), Problems()
    ends = [surface.places(target, problems) for target in targets]
    readings = np.array(columns(*directions, ends[0][:, 0])[:3])
    problems.flag(missing(*readings), "A direction is missing.")
    danger = "The station lies on the danger circle through the three points. Sight another point."
    sides = [surface.inverse(ends[1], end) for end in ends[::2]]
    problems.flag(np.minimum(sides[0][2], sides[1][2]) * surface.inverse(*ends[::2])[2] == 0, "Two targets coincide.")
    # Seen from the middle target, and inverted there, the two circles of position become straight lines.
    first, third = (length * np.exp(1j * np.radians(azimuth)) for azimuth, _, length in sides)
    turns = np.exp(-1j * np.radians(readings[::2] - readings[1]))
    one, other = first * turns[0], third * turns[1]
    determinant = (one * other.conj()).imag
    with np.errstate(divide="ignore", invalid="ignore"):
        place = determinant / (turns[0].imag * other.conj() - turns[1].imag * one.conj())
        problems.flag(~(np.abs(determinant) > 1e-9 * np.abs(first * third)) | ~np.isfinite(place), danger)
    place[problems.mask(len(place))] = np.nan

    def misfit(places: FloatArray) -> FloatArray:
        zero = np.subtract([surface.inverse(places, end)[0] for end in ends], readings)
        return 3600 * wrap_longitude(zero[::2] - zero[1]).T

    start = surface.forward(ends[1], np.degrees(np.angle(place)), np.abs(place))[0]
    problems.flag(
        np.abs(misfit(start)).max(axis=1) > 90 * 3600,
        "No station sees the points in these directions. Check their order.",
    )
    return _settle(surface, start, ends, misfit, np.array([[2.0, 1], [1, 2]]), problems, danger)


class _Base:
    """Two known points, each with an observation."""

    def __init__(self, system: ReferenceSystem, first: ArrayLike, second: ArrayLike, *values: ArrayLike) -> None:
        self.surface, self.problems = Surface(system), Problems()
        self.ends = [self.surface.places(end, self.problems) for end in (first, second)]
        self.azimuth, self.back_azimuth, self.length = self.surface.inverse(*self.ends)
        self.values = np.array(columns(*values, self.length)[:2])
        self.problems.flag(missing(*self.values), "An observation is missing.")
        self.problems.flag(self.length == 0, "The two known points coincide.")


def _settle(
    surface: Surface,
    places: FloatArray,
    ends: list[FloatArray],
    misfit: Callable[[FloatArray], FloatArray],
    cofactors: FloatArray,
    problems: Problems,
    weakness: str,
) -> Fix:
    """`misfit` gives two numbers for each place, in arcseconds or millimetres."""
    problems.blank(places)
    for _ in range(30):
        probe = 1e-4 * np.maximum(np.min([surface.inverse(end, places)[2] for end in ends], axis=0), 0.1)
        north, east = (
            np.subtract(*(misfit(surface.forward(places, azimuth, way * probe)[0]) for way in (1, -1)))
            / (2 * probe[:, None])
            for azimuth in (0.0, 90.0)
        )
        determinant = east[:, 0] * north[:, 1] - east[:, 1] * north[:, 0]
        determinant[determinant == 0] = np.nan
        inverse = np.array([[north[:, 1], -north[:, 0]], [-east[:, 1], east[:, 0]]]) / determinant
        step = -np.einsum("ijn,nj->in", inverse, misfit(places))
        size = np.hypot(*step)
        places = surface.forward(places, np.degrees(np.arctan2(*step)), size)[0]
        if not (size > 1e-6).any():
            break
    slopes = np.hypot(east, north).T.tolist()
    if len(ends) > 2:  # the third circle of a resection
        slopes.append(np.hypot(np.diff(east), np.diff(north)).ravel().tolist())
    cut = np.degrees(np.arcsin(np.minimum(np.abs(determinant) / np.sort(slopes, axis=0)[:2].prod(axis=0), 1)))
    error = np.sqrt(np.einsum("ijn,jk,ikn->n", inverse, cofactors, inverse))
    problems.flag(~((cut > LEAST_CUT) & (size < 1e-4)), weakness)
    xy = surface.xy(places)
    problems.flag(missing(*xy.T), f"The point lies outside {surface.system.name}.")
    problems.blank(xy, cut, error)
    return Fix(xy, cut, error, problems)
