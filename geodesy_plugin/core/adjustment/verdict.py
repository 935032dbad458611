"""What the tests of an adjustment have found, in sentences."""

from __future__ import annotations

import dataclasses

import numpy as np

from ..errors import counted, listing
from ..network.tables import point_names
from .missing_deflections import missing_deflections
from .result import Adjustment, Status, by_severity, tested_rows

SMALL_REDUNDANCY = 10
"""Below this, the 95 % interval of σ0 spans a factor of more than 2.5."""

_WEAKLY_CHECKED = 0.1
_ADVICE = "Look for wrong observations, or standard deviations that are too small."


def objections(result: Adjustment) -> list[str]:
    """Word everything in the tests that speaks against the result."""
    checks = (_of_the_whole, missing_deflections, _of_failures, _of_rejections, _of_what_is_left_out)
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


def _of_failures(result: Adjustment) -> list[str]:
    found = []
    residuals = result.residuals
    tested = tested_rows(residuals)
    failed = by_severity(residuals, tested[residuals.outlier[tested] & (residuals.status[tested] == Status.USED)])
    if len(failed):
        sentence = counted(len(failed), "observation fails its test", "observations fail their test")
        by_chance = result.settings.significance * len(tested)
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
    tested = tested_rows(result.residuals)
    rejected = by_severity(result.residuals, tested[result.residuals.status[tested] == Status.SET_ASIDE])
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
