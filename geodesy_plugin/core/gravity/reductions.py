"""Gravity anomalies, with normal gravity in closed form at the station's height. No terrain and no atmosphere."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import FloatArray, columns, missing
from ..problems import Problems
from .level_ellipsoid import MILLIGAL, LevelEllipsoid

NEWTON = 6.6743e-11
SEA_WATER = 1030.0


@dataclass(frozen=True)
class Anomalies:
    """All in mGal."""

    normal: FloatArray
    """On the ellipsoid."""
    free_air: FloatArray
    bouguer: FloatArray
    prey: FloatArray
    """Gravity at sea level within the plate, less normal gravity."""
    disturbance: FloatArray
    problems: Problems


def flag_gravity(problems: Problems, gravity_mgal: FloatArray) -> None:
    problems.flag(
        np.abs(gravity_mgal - 975_000) > 15_000, "Gravity lies outside 960,000 to 990,000. Give it whole, in mGal."
    )


def reduce_gravity(
    normal: LevelEllipsoid,
    latitude: ArrayLike,
    gravity_mgal: ArrayLike,
    height: ArrayLike,
    ellipsoidal_height: ArrayLike = np.nan,
    *,
    density: float = 2670.0,
    at_sea: bool = False,
) -> Anomalies:
    """With `at_sea`, a negative height is the depth of the water under a station at sea level."""
    latitude, gravity, height, ellipsoidal = columns(latitude, gravity_mgal, height, ellipsoidal_height)
    problems = Problems()
    problems.flag(missing(latitude, gravity, height), "The place, the gravity or the height is missing.")
    flag_gravity(problems, gravity)
    problems.flag(np.fmax(np.abs(height), np.abs(ellipsoidal)) > 50_000, "The height is over 50 km. Give it in metres.")
    problems.blank(latitude, height, ellipsoidal)
    depth = np.minimum(height, 0) * at_sea
    level, plate = height - depth, 2 * np.pi * NEWTON / MILLIGAL
    on_ellipsoid, at_station, at_height = (normal.gravity(latitude, at) / MILLIGAL for at in (0.0, level, ellipsoidal))
    free_air = gravity - at_station
    bouguer = free_air - plate * (density * level + (density - SEA_WATER) * depth)
    return Anomalies(
        on_ellipsoid, free_air, bouguer, free_air - 2 * plate * density * level, gravity - at_height, problems
    )
