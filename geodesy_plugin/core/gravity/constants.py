"""The constants of a level ellipsoid, each with its meaning and its formula."""

from __future__ import annotations

import math
from collections.abc import Callable

from .level_ellipsoid import LevelEllipsoid

CONSTANTS: dict[str, tuple[str, Callable[[LevelEllipsoid], float]]] = {
    "SEMIMAJOR_AXIS": ("Semi-major axis (m)", lambda e: e.semimajor_axis),
    "OMEGA": ("Angular velocity (rad/s)", lambda e: e.omega),
    "INVERSE_FLATTENING": ("Inverse flattening", lambda e: 1 / e.flattening),
    "GM": ("GM (m³/s²)", lambda e: e.gm),
    "EQUATORIAL_GRAVITY": ("Equatorial gravity (m/s²)", lambda e: e.equatorial_gravity),
    "J2": ("J2", lambda e: e.zonal(2)),
    "J4": ("J4", lambda e: e.zonal(4)),
    "J6": ("J6", lambda e: e.zonal(6)),
    "J8": ("J8", lambda e: e.zonal(8)),
    "J10": ("J10", lambda e: e.zonal(10)),
    "POTENTIAL": ("Potential on the surface (m²/s²)", lambda e: e.potential),
    "POLAR_GRAVITY": ("Polar gravity (m/s²)", lambda e: e.polar_gravity),
    "MEAN_GRAVITY": ("Mean gravity (m/s²)", lambda e: e.mean_gravity),
    "GRAVITY_FLATTENING": ("Gravity flattening", lambda e: e.polar_gravity / e.equatorial_gravity - 1),
    "SOMIGLIANA_K": ("Somigliana's k", lambda e: (1 - e.flattening) * e.polar_gravity / e.equatorial_gravity - 1),
    "M": ("m = ω²a²b/GM", lambda e: e.m),
    "SEMIMINOR_AXIS": ("Semi-minor axis (m)", lambda e: e.semiminor_axis),
    "LINEAR_ECCENTRICITY": ("Linear eccentricity (m)", lambda e: e.linear_eccentricity),
    "ECCENTRICITY_SQUARED": ("First eccentricity squared", lambda e: e.ellipsoid.eccentricity_squared),
    "SECOND_ECCENTRICITY_SQUARED": ("Second eccentricity squared", lambda e: e.second_eccentricity**2),
    "POLAR_CURVATURE_RADIUS": ("Radius of curvature at the pole (m)", lambda e: e.semimajor_axis / (1 - e.flattening)),
    "MERIDIAN_QUADRANT": ("Meridian quadrant (m)", lambda e: e.ellipsoid.geod.inv(0, 0, 0, 90)[2]),
    "MEAN_RADIUS": ("Mean of the three semi-axes (m)", lambda e: e.semimajor_axis * (1 - e.flattening / 3)),
    "AREA_RADIUS": ("Radius of equal area (m)", lambda e: math.sqrt(e.area / (4 * math.pi))),
    "VOLUME_RADIUS": ("Radius of equal volume (m)", lambda e: e.semimajor_axis * (1 - e.flattening) ** (1 / 3)),
}
