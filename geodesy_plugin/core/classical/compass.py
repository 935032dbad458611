"""The compass rule, and a traverse whose legs are given by their azimuths."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..angles import wrap_longitude
from ..arrays import FloatArray, columns
from ..crs import ReferenceSystem
from ..errors import GeodesyError
from ..problems import Problems
from ..transfer.legs import LONGEST_DISTANCE
from .surface import Surface


def close_on(
    surface: Surface, places: FloatArray, lengths: FloatArray, end: FloatArray, distribute: bool
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The places, the misclosure and the corrections, both in metres east and north. `end` is one row, perhaps NaN."""
    azimuth, _, gap = surface.inverse(end, places[-1:])
    misclosure = _east_and_north(azimuth, gap)[0]
    if not (distribute and gap[0] >= 0):
        return places, misclosure, np.full_like(places, np.nan)
    # North turns along the way, and the correction keeps its direction in space.
    ahead, behind, _ = surface.inverse(places[:-1], places[1:])
    turning = np.append(np.cumsum(wrap_longitude(behind + 180 - ahead)[::-1])[::-1], 0)
    towards = surface.inverse(places[-1:], end)[0] - turning
    size = gap * np.append(0, np.cumsum(lengths)) / lengths.sum()
    return surface.forward(places, towards, size)[0], misclosure, _east_and_north(towards, size)


def _east_and_north(azimuth: FloatArray, size: FloatArray) -> FloatArray:
    return size[:, None] * np.column_stack([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))])


def follow_legs(
    system: ReferenceSystem,
    start: ArrayLike,
    azimuth: ArrayLike,
    distance: ArrayLike,
    end: ArrayLike | None = None,
    *,
    on_grid: bool = False,
    distribute: bool = False,
) -> tuple[FloatArray, FloatArray]:
    """Rows of x and y from the start on, and the misclosure against a known `end`: computed minus known, in metres.

    Azimuths are degrees from true north at each leg's start, and distances lie on the ellipsoid. With `on_grid`, or
    with no CRS, both are those of the grid.
    """
    surface, problems, (azimuth, distance) = Surface(system, on_grid=on_grid), Problems(), columns(azimuth, distance)
    if not (len(distance) and np.isfinite(azimuth).all() and ((distance > 0) & (distance <= LONGEST_DISTANCE)).all()):
        raise GeodesyError("Each leg needs an azimuth, and a positive distance in metres.")
    known = surface.places(np.array([start, start if end is None else end]), problems)
    if problems:
        raise GeodesyError(f"{('The start', 'The end')[min(problems)]} cannot be used. {problems[min(problems)]}")
    places = [known[:1]]
    for leg in zip(azimuth, distance):
        places.append(surface.forward(places[-1], *leg)[0])
    target = known[1:] * (np.nan if end is None else 1)
    closed, misclosure, _ = close_on(surface, np.vstack(places), distance, target, distribute)
    xy = surface.xy(closed)
    if not np.isfinite(xy).all():
        raise GeodesyError(f"The traverse leaves {system.name}. Check the distances.")
    xy[0] = start
    if distribute and end is not None:
        xy[-1] = end
    return xy, misclosure
