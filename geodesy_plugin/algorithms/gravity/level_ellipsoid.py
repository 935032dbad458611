from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ...core import gravity
from ...core.errors import GeodesyError
from .. import parameters as p
from ..base import Algorithm, Definitions
from ..job import Job
from ..tables import write_table

_DEFINING = ("SEMIMAJOR_AXIS", "OMEGA", "INVERSE_FLATTENING", "GM", "EQUATORIAL_GRAVITY", "J2")
_CONSTANTS: dict[str, tuple[str, Callable[[gravity.LevelEllipsoid], float]]] = {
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


class LevelEllipsoid(Algorithm):
    """Derives all constants of a level ellipsoid from four defining ones, in closed form and in SI units.

    Choose a preset, or give the semi-major axis and the angular velocity, and one of three pairs: the inverse
    flattening with GM, the inverse flattening with the equatorial gravity, or J2 with GM.

    Example: the preset “International 1930” has the potential 62,639,787.0099 m²/s².
    """

    ID = "levelellipsoid"
    TITLE = "Level ellipsoid"
    TAGS = "normal gravity, somigliana, pizzetti, grs 80, wgs 84, reference system, constants"

    def declare(self) -> Definitions:
        yield p.choice("PRESET", "Preset", ["None", *(preset.name for preset in gravity.PRESETS)])
        for name, decimals in zip(_DEFINING, (4, 20, 12, 0, 12, 18)):
            yield p.number(name, _CONSTANTS[name][0], None, decimals=decimals, maximum=1e30)
        yield p.output("OUTPUT", "Table of constants", p.TABLE, optional=True)
        yield from p.values({name: label for name, (label, _) in _CONSTANTS.items()})

    def execute(self, job: Job) -> None:
        figure = _figure(job.choice("PRESET"), {name: job.number(name) for name in _DEFINING if job.is_given(name)})
        values = {name: float(derive(figure)) for name, (_, derive) in _CONSTANTS.items()}
        job.give(values)
        labels = [label for label, _ in _CONSTANTS.values()]
        write_table(job, "OUTPUT", {"name": list(values), "meaning": labels, "value": np.array(list(values.values()))})


def _figure(preset: int, given: dict[str, float]) -> gravity.LevelEllipsoid:
    if preset and not given:
        return gravity.PRESETS[preset - 1]
    if not preset and list(given)[:2] == list(_DEFINING[:2]) and len(given) == 4:
        axis, omega, third, fourth = given.values()
        if list(given)[2:] == ["GM", "J2"]:
            return gravity.LevelEllipsoid.from_j2(axis, fourth, third, omega)
        if "INVERSE_FLATTENING" in given and "J2" not in given:
            make = gravity.LevelEllipsoid if "GM" in given else gravity.LevelEllipsoid.from_equatorial_gravity
            return make(axis, 1 / third if third else 0.0, fourth, omega)
    raise GeodesyError(
        "Choose a preset alone, or give four constants: the axis, the angular velocity, and the inverse flattening "
        "with GM or with the equatorial gravity, or J2 with GM."
    )
