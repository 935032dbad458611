"""What the tests of an adjustment have found, in sentences."""

from __future__ import annotations

import dataclasses

import numpy as np

from ..arrays import FloatArray, IntArray
from ..errors import counted, listing
from ..network.frames import EarthFrame
from ..network.model import Kind
from ..network.tables import point_names
from .result import Adjustment, Status

SMALL_REDUNDANCY = 10
"""Below this, the 95 % interval of σ0 spans a factor of more than 2.5."""

_WEAKLY_CHECKED = 0.1
_MOST_OF_THE_MISFIT = 0.5
_NOTABLE_VARIANCE = 0.25  # of that which the zenith angles should have
_ADVICE = "Look for wrong observations, or standard deviations that are too small."


def objections(result: Adjustment) -> list[str]:
    """Word everything in the tests that speaks against the result."""
    checks = (_of_the_whole, _of_missing_deflections, _of_failures, _of_rejections, _of_what_is_left_out)
    return [objection for check in checks for objection in check(result)]


def without_blame(result: Adjustment) -> Adjustment:
    """Withdraw the warnings that lay the misfit on observations, because it has another cause. The facts stay."""
    withdrawn = {*_of_failures(result), *result.blaming}
    kept = [warning.removesuffix(_ADVICE).rstrip() for warning in result.warnings if warning not in withdrawn]
    return dataclasses.replace(result, warnings=kept, blaming=())


def _of_the_whole(result: Adjustment) -> list[str]:
    found = []
    low, high = result.sigma0_limits
    if not result.dof:
        found.append(
            "There is no redundancy, so nothing is checked. The precision is that of the a priori standard deviations."
        )
    elif result.settings.planned:
        if weak := int((result.residuals.redundancy < _WEAKLY_CHECKED).sum()):
            subject = counted(weak, "observation has", "observations have")
            found.append(f"{subject} a redundancy below {_WEAKLY_CHECKED}.")
    elif not result.passes_global_test:
        cause = _ADVICE
        if result.sigma0 < low:
            cause = "The observations agree better than their standard deviations say."
        found.append(f"The global test fails: σ0 is {result.sigma0:.3f}, outside {low:.3f} to {high:.3f}. {cause}")
    if result.is_a_posteriori and result.dof < SMALL_REDUNDANCY:
        least, most = result.sigma0_interval
        found.append(
            f"With a redundancy of {result.dof}, σ0 is too uncertain to scale the precision: it lies between "
            f"{least:.2f} and {most:.2f}. Prefer the a priori precision if the standard deviations are well known."
        )
    return found


def _of_missing_deflections(result: Adjustment) -> list[str]:
    """Separations at the points give no deflections, so a zenith angle is off by the geoid's slope e along its sight.

    Such errors add about −Σ e v / σ² to the sum of squares. They are named if that is significant, and is most of what
    the zenith angles have in excess.
    """
    network = result.network
    has_separations_alone = result.settings.geoid is None and not np.isnan(network.points.separation).all()
    residuals = result.residuals
    if not (has_separations_alone and isinstance(result.frame, EarthFrame)) or residuals.mean_residual is None:
        return []
    rows = residuals.worst_first()
    rows = rows[network.observations.of(Kind.ZENITH, Kind.VERTICAL_ANGLE)[rows]]
    if not (result.sigma0 > result.sigma0_limits[1] or residuals.outlier[rows].any()):
        return []
    slope = _unmodelled_slope(result, rows)
    sigma = residuals.sigma[rows]
    sense = np.where(network.observations.of(Kind.VERTICAL_ANGLE)[rows], -1, 1)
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
        "Give a geoid grid, or the xi_arcsec and eta_arcsec of the stations."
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


def _of_failures(result: Adjustment) -> list[str]:
    found = []
    residuals = result.residuals
    order = residuals.worst_first()
    status = residuals.status[order]
    failed = order[residuals.outlier[order] & (status == Status.USED)]
    if len(failed):
        sentence = counted(len(failed), "observation fails its test", "observations fail their test")
        by_chance = result.settings.significance * len(order)
        if by_chance >= 1:
            sentence += f", where chance would give {by_chance:,.0f}"
        worst = failed[0]
        found.append(
            f"{sentence}. The worst is the {result.network.describe(worst)}, with w = "
            f"{residuals.standardized[worst]:.1f}."
        )
    return found


def _of_rejections(result: Adjustment) -> list[str]:
    found = []
    order = result.residuals.worst_first()
    rejected = order[result.residuals.status[order] == Status.SET_ASIDE]
    if len(rejected):
        names = listing([f"the {result.network.describe(row)}" for row in rejected], 3)
        found.append(f"{counted(len(rejected), 'observation is', 'observations are')} rejected: {names}.")
    return found


def _of_what_is_left_out(result: Adjustment) -> list[str]:
    found = []
    if lost := result.points.problems:
        names = point_names(result.network.points, np.array(sorted(lost)))
        subject = counted(len(lost), "point is", "points are")
        found.append(f"{subject} not adjusted, or only in part: {names}. {next(iter(lost.values()))}")
    unusable = np.flatnonzero(result.residuals.status == Status.UNUSABLE)
    if len(unusable):
        first_reason = result.residuals.problems[unusable[0]]
        found.append(f"{counted(len(unusable), 'observation')} cannot be used. {first_reason}")
    return found
