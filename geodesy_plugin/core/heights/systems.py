"""Heights from geopotential numbers, and back. These count in g.p.u.: 10 m²/s², or about 1.02 m."""

from __future__ import annotations

from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import FloatArray, columns
from ..gravity import LevelEllipsoid
from ..gravity.level_ellipsoid import MILLIGAL

GPU = 10.0

_HELMERT = 0.0424 * MILLIGAL  # by which the mean gravity under a point exceeds that at it, for each metre of height


class HeightSystem(IntEnum):
    """What a height means."""

    GEOPOTENTIAL = 0
    DYNAMIC = 1
    ORTHOMETRIC = 2
    """Helmert's, which needs the gravity at the point."""
    NORMAL = 3


def to_geopotential(
    system: HeightSystem,
    normal: LevelEllipsoid,
    latitude: ArrayLike,
    height: ArrayLike,
    gravity_mgal: ArrayLike = np.nan,
) -> FloatArray:
    """Geopotential numbers in g.p.u., from heights in metres at latitudes in degrees."""
    latitude, height, gravity = columns(latitude, height, gravity_mgal)
    if system == HeightSystem.NORMAL:
        return (normal.potential - normal.at(latitude, height)[0]) / GPU
    mean_gravity = (GPU, normal.gravity(45.0), gravity * MILLIGAL + _HELMERT * height)[system]
    return height * mean_gravity / GPU


def from_geopotential(
    system: HeightSystem,
    normal: LevelEllipsoid,
    latitude: ArrayLike,
    number: ArrayLike,
    gravity_mgal: ArrayLike = np.nan,
) -> FloatArray:
    """The normal height is where the closed normal potential has that number (Hirvonen 1970)."""
    latitude, number = columns(latitude, number)
    height = number
    for _ in range(8):
        height = height + (number - to_geopotential(system, normal, latitude, height, gravity_mgal)) * GPU / 9.8
    return height


def normal_orthometric_correction(
    normal: LevelEllipsoid, start_latitude: ArrayLike, end_latitude: ArrayLike, mean_height: ArrayLike
) -> FloatArray:
    """What is added to a levelled difference, in metres, as the normal level surfaces converge towards the poles."""
    first, second, height = columns(start_latitude, end_latitude, mean_height)
    before, after = (to_geopotential(HeightSystem.NORMAL, normal, latitude, height) for latitude in (first, second))
    return (before - after) * GPU / normal.gravity((first + second) / 2, height)


def geopotential_difference(levelled: FloatArray, start_mgal: FloatArray, end_mgal: FloatArray) -> FloatArray:
    """In g.p.u., by the mean gravity of a line's ends."""
    return levelled * (start_mgal + end_mgal) / 2 * MILLIGAL / GPU
