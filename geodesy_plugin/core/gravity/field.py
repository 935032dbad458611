"""A global model against a level ellipsoid: the quantities of physical geodesy at points and on grids."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..angles import ARCSECOND
from ..arrays import FloatArray, columns, missing
from ..errors import GeodesyError
from ..problems import Problems
from ..progress import Progress
from .harmonics import GravityModel, Series
from .level_ellipsoid import MILLIGAL, LevelEllipsoid

LOWEST, HIGHEST = -12_000.0, 1e8

_NORMAL_DEGREE = 20  # beyond it, the normal field's terms are below 10⁻²⁴
_AT_A_TIME = 400_000  # orders times rings


@dataclass(frozen=True)
class Quantities:
    """Potentials are m²/s². Gravity includes the centrifugal part, and gravitation does not."""

    gravity_potential: FloatArray
    gravitational_potential: FloatArray
    gravity_mgal: FloatArray
    gravitation_mgal: FloatArray
    disturbance_mgal: FloatArray
    anomaly_mgal: FloatArray
    """Gravity less normal gravity on the telluroid."""
    height_anomaly: FloatArray
    xi_arcsec: FloatArray
    """The plumb line against the ellipsoid's normal, as astronomy measures it."""
    eta_arcsec: FloatArray


class GravityField:
    """Positions are geodetic, on the level ellipsoid. Below `min_degree`, the field is the normal one."""

    def __init__(
        self, model: GravityModel, normal: LevelEllipsoid, min_degree: int = 0, max_degree: int | None = None
    ) -> None:
        top = model.degree if max_degree is None else min(max_degree, model.degree)
        if not 0 <= min_degree <= top:
            raise GeodesyError(f"The lowest degree must lie between 0 and the highest, which is {top}.")
        if abs(model.gm / normal.gm - 1) > 1e-3 or abs(model.radius / normal.semimajor_axis - 1) > 1e-2:
            raise GeodesyError(
                f"{model.name} has another mass or size than the Earth. Give a model of the Earth, in SI units."
            )
        self.model, self.normal, self.degree = model, normal, top
        size = max(top, _NORMAL_DEGREE) + 1
        disturbing = np.zeros((2, size, size))
        disturbing[:, : top + 1, : top + 1] = model.coefficients[:, : top + 1, : top + 1]
        for n in range(0, _NORMAL_DEGREE + 1, 2):
            scale = normal.gm / model.gm * (normal.semimajor_axis / model.radius) ** n
            disturbing[0, n, 0] += normal.zonal(n) / np.sqrt(2 * n + 1) * scale
        disturbing[:, :min_degree] = 0
        self._series = Series(dataclasses.replace(model, coefficients=disturbing))

    def at(
        self, longitude: ArrayLike, latitude: ArrayLike, height: ArrayLike = 0.0, progress: Progress | None = None
    ) -> tuple[Quantities, Problems]:
        longitude, latitude, height = columns(longitude, latitude, height)
        problems, progress = Problems(), progress or Progress()
        problems.flag(missing(longitude, latitude, height), "The place or the height is missing.")
        problems.flag((height < LOWEST) | (height > HIGHEST), "The height lies outside −12 km to 100,000 km.")
        problems.blank(latitude, height)
        sums, rows = np.full((4, len(height)), np.nan), np.flatnonzero(~problems.mask(len(height)))
        rows = rows[np.lexsort((height[rows], latitude[rows]))]
        for part, bar in self._parts(len(rows), progress):
            chosen = rows[part]
            rings, ring = np.unique(latitude[chosen] + 1j * height[chosen], return_inverse=True)
            factors = self._rings(rings.real, rings.imag, bar)[:, :, ring]
            sums[:, chosen] = np.einsum("qcnm,cnm->qn", factors, self._waves(longitude[chosen]))
        return self._quantities(sums, latitude, height), problems

    def on_grid(
        self, longitudes: FloatArray, latitudes: FloatArray, height: float = 0.0, progress: Progress | None = None
    ) -> Quantities:
        """With a row for each latitude."""
        if not LOWEST <= height <= HIGHEST:
            raise GeodesyError("The height lies outside −12 km to 100,000 km. Give it in metres.")
        sums, heights = np.empty((4, len(latitudes), len(longitudes))), np.full(len(latitudes), height)
        waves = np.hstack(list(self._waves(longitudes))).T
        for part, bar in self._parts(len(latitudes), progress or Progress()):
            sums[:, part] = (
                np.concatenate(self._rings(latitudes[part], heights[part], bar).swapaxes(0, 1), axis=2) @ waves
            )
        return self._quantities(sums, latitudes, heights)

    def _parts(self, count: int, progress: Progress) -> list[tuple[slice, Progress]]:
        step = _AT_A_TIME // len(self._series.orders)
        return [
            (slice(at, at + step), progress.part(at / count, min((at + step) / count, 1)))
            for at in range(0, count, step)
        ]

    def _waves(self, longitude: FloatArray) -> FloatArray:
        angle = np.outer(np.radians(longitude), self._series.orders)
        return np.array([np.cos(angle), np.sin(angle)])

    def _rings(self, latitude: FloatArray, height: FloatArray, progress: Progress) -> FloatArray:
        """With the gradient turned into the geodetic horizon."""
        parallel, _, z = self.normal.ellipsoid.to_geocentric(0.0, latitude, height)
        radius = np.hypot(parallel, z)
        factors = self._series.along_rings(radius, z / radius, parallel / radius, progress)
        tilt = (np.radians(latitude) - np.arctan2(z, parallel))[:, None]
        north, radial = factors[2:]
        factors[2], factors[3] = (
            north * np.cos(tilt) - radial * np.sin(tilt),
            radial * np.cos(tilt) + north * np.sin(tilt),
        )
        return factors

    def _quantities(self, sums: FloatArray, latitude: FloatArray, height: FloatArray) -> Quantities:
        normal, shape = self.normal, (-1, *[1] * (sums.ndim - 2))
        potential, normal_north, normal_up = (values.reshape(shape) for values in normal.at(latitude, height))
        gamma, parallel = np.hypot(normal_north, normal_up), normal.ellipsoid.to_geocentric(0.0, latitude, height)[0]
        gradient = ((normal.gravity(latitude, height + 50) - normal.gravity(latitude, height - 50)) / 100).reshape(
            shape
        )
        spin, phi = (normal.omega**2 * parallel).reshape(shape), np.radians(latitude).reshape(shape)
        east, north, up = sums[1], sums[2] + normal_north, sums[3] + normal_up
        gravity, zeta = np.sqrt(east**2 + north**2 + up**2), sums[0] / gamma
        zeta *= 1 + gradient / gamma / 2 * zeta  # Bruns's formula, with the mean of normal gravity over ζ
        return Quantities(
            gravity_potential=potential + sums[0],
            gravitational_potential=potential - spin * parallel.reshape(shape) / 2 + sums[0],
            gravity_mgal=gravity / MILLIGAL,
            gravitation_mgal=np.sqrt(east**2 + (north + spin * np.sin(phi)) ** 2 + (up - spin * np.cos(phi)) ** 2)
            / MILLIGAL,
            disturbance_mgal=(gravity - gamma) / MILLIGAL,
            anomaly_mgal=(gravity - gamma + gradient * zeta) / MILLIGAL,
            height_anomaly=zeta,
            xi_arcsec=np.arctan2(-north, -up) / ARCSECOND,
            eta_arcsec=np.arctan2(-east, -up) / ARCSECOND,
        )
