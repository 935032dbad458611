"""What goes wrong with zenith angles where the geoid is known only by its separations at the points."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray, IntArray
from ..deferred import spatial
from ..network.frames import EarthFrame
from ..network.model import COORDINATES, GEOCENTRIC, VECTOR, VERTICAL_ANGLES, Kind
from ..network.tables import observed_dimensions, point_names
from .result import Adjustment, Status, tested_rows

_MOST_OF_THE_MISFIT = 0.5
_NOTABLE_VARIANCE = 0.25  # of that which the zenith angles should have
_LEAST_ERROR = 0.001  # metres
_REMEDY = "Give a geoid grid, or the xi_arcsec and eta_arcsec of the stations."


def missing_deflections(result: Adjustment) -> list[str]:
    """Warn where zenith angles lack their deflections, so that each is off by the geoid's slope along its sight."""
    network = result.network
    has_separations_alone = result.settings.geoid is None and not np.isnan(network.points.separation).all()
    if not has_separations_alone or not isinstance(result.frame, EarthFrame) or result.settings.planned:
        return []
    return _of_the_misfit(result) or _of_the_heights(result)


def _of_the_misfit(result: Adjustment) -> list[str]:
    """Slopes e add about −Σ e v / σ² to the sum of squares.

    They are named if that is significant, and is most of what the zenith angles have in excess.
    """
    observations = result.network.observations
    residuals = result.residuals
    rows = tested_rows(residuals)
    rows = rows[observations.of(*VERTICAL_ANGLES)[rows]]
    has_failed = result.sigma0 > result.sigma0_limits[1] or residuals.outlier[rows].any()
    if not has_failed or residuals.mean_residual is None:
        return []
    slope = _unmodelled_slope(result, rows)
    sigma = residuals.sigma[rows]
    sense = np.where(observations.of(Kind.VERTICAL_ANGLE)[rows], -1, 1)
    misfit = sense * residuals.mean_residual[rows] / sigma
    expected = np.where(residuals.status[rows] == Status.USED, residuals.redundancy[rows], 1).sum()
    excess = (misfit**2).sum() - expected
    explained = -(misfit * slope / sigma).sum()
    if not explained > max(result.test_limit**2, _MOST_OF_THE_MISFIT * excess, _NOTABLE_VARIANCE * expected):
        return []
    steepest = 3600 * np.degrees(np.abs(slope).max())
    return [
        f"The misfit of the zenith angles follows the slope of the geoid, which is up to {steepest:.1f}″ by the "
        "points' geoid_separation. That column gives no deflections of the vertical, so good zenith angles can fail. "
        f"{_REMEDY}"
    ]


def _of_the_heights(result: Adjustment) -> list[str]:
    """Heights from zenith angles alone show no misfit, but are off by the change in the separation from their datum.

    A point is named if that change exceeds the standard deviation of its height.
    """
    network = result.network
    used = network.observations.take(result.residuals.status == Status.USED)
    count = len(network.points)
    lacking = used.take(used.of(*VERTICAL_ANGLES) & np.isnan(network.points.xi[used.start]))
    is_sighted = observed_dimensions(lacking, count)[:, 1]
    others = used.take(used.of(Kind.HEIGHT_DIFFERENCE, *VECTOR, *GEOCENTRIC, *COORDINATES))
    sigma = result.points.sigma[:, 2]
    is_carried = is_sighted & (sigma > 0) & ~observed_dimensions(others, count)[:, 1]
    if not is_carried.any():
        return []
    at = result.frame.geometry(result.points.position)
    separation = at.height - at.level
    held = np.flatnonzero(is_sighted & ~is_carried)
    if len(held):
        reference = separation[held[spatial.cKDTree(at.cartesian[held]).query(at.cartesian)[1]]]
    else:
        reference = separation[is_carried].mean()
    error = np.abs(separation - reference)
    is_off = is_carried & (error > np.maximum(sigma, _LEAST_ERROR))
    if not is_off.any():
        return []
    return [
        "The points' geoid_separation gives no deflections of the vertical, so heights that rest on zenith angles "
        f"alone can be wrong by up to {error[is_off].max():.3f} m, with no misfit to show it: "
        f"{point_names(network.points, is_off)}. {_REMEDY}"
    ]


def _unmodelled_slope(result: Adjustment, rows: IntArray) -> FloatArray:
    """Give ΔN / d along each sight in radians, or 0 where its station has a deflection."""
    start = result.network.observations.start[rows]
    end = result.network.observations.end[rows]
    at = result.frame.geometry(result.points.position)
    separation = at.height - at.level
    chord = at.cartesian[end] - at.cartesian[start]
    level_length = np.linalg.norm(np.einsum("nij,nj->ni", at.basis[start, :2], chord), axis=1)
    lacks_deflection = np.isnan(result.network.points.xi[start]) & (level_length > 0)
    return np.divide(separation[end] - separation[start], level_length, np.zeros(len(rows)), where=lacks_deflection)
