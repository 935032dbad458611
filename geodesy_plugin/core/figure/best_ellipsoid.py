"""The ellipsoid, and its place, that make a region's deflections least (Pizzetti 1907, §44)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray
from ..astronomy import deflections
from ..ellipsoid import Ellipsoid
from ..errors import GeodesyError
from .least_squares import Solution, solve


@dataclass(frozen=True)
class BestEllipsoid:
    solution: Solution
    """Its values are the origin's new ξ and η in arcseconds, and perhaps the axis and the flattening."""
    ellipsoid: Ellipsoid
    shift: FloatArray
    """Added to geocentric coordinates, it gives those of the new datum."""
    deflections: FloatArray
    """Rows of the new ξ and η."""


def fit_ellipsoid(
    old: Ellipsoid, positions: FloatArray, given: FloatArray, origin: int, unknowns: int = 4
) -> BestEllipsoid:
    """`positions` has rows of longitude, latitude and the geoid's height, and `given` rows of ξ and η.

    The axes stay parallel, and the origin keeps its height. With 2 unknowns the ellipsoid stays, and with 3 its shape.
    """
    longitude, latitude, height = positions
    east_of = 3600 * np.cos(np.radians(latitude))
    astronomic, points = (longitude + given[1] / east_of, latitude + given[0] / 3600), old.to_geocentric(*positions)
    start = [*given[:, origin], old.semimajor_axis, old.flattening]
    failure = (
        "The deflections do not determine that much. Spread the points wider, or keep the ellipsoid's shape or size."
    )

    def datum(values: FloatArray) -> tuple[Ellipsoid, FloatArray]:
        xi, eta, axis, flattening = *values, *start[len(values) :]
        if not (abs(axis / old.semimajor_axis - 1) < 0.01 and 0 < flattening < 0.01):
            raise GeodesyError(failure)
        new = Ellipsoid(axis, flattening)
        placed = new.to_geocentric(
            astronomic[0][origin] - eta / east_of[origin], astronomic[1][origin] - xi / 3600, height[origin]
        )
        return new, placed - points[:, [origin]]

    def misfit(values: FloatArray) -> FloatArray:
        new, shift = datum(values)
        east, north, _ = new.from_geocentric(*(points + shift))
        found = deflections(east, north, *astronomic)
        return np.append(found.xi, found.eta)

    solution = solve(misfit, start[:unknowns], [1.0, 1.0, 300.0, 3e-5][:unknowns], failure)
    new, shift = datum(solution.values)
    return BestEllipsoid(solution, new, shift[:, 0], solution.residuals.reshape(2, -1))
