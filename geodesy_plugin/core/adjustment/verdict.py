"""What the tests of an adjustment have found, in sentences."""

from __future__ import annotations

import numpy as np

from ..arrays import IntArray
from ..errors import counted, listing, quote
from .result import Adjustment, Status

SMALL_REDUNDANCY = 10
"""Below this, the 95 % interval of σ0 spans a factor of more than 2.5."""


def worst_first(result: Adjustment) -> IntArray:
    """The observations that have a test value: gross errors first, then by its size."""
    residuals = result.residuals
    rows = np.flatnonzero(~np.isnan(residuals.standardized))
    return rows[np.lexsort((-np.abs(residuals.standardized[rows]), ~residuals.gross[rows]))]


def findings(result: Adjustment) -> list[str]:
    """Everything that speaks against the result."""
    residuals, found = result.residuals, []
    low, high = result.sigma0_limits
    if not result.dof:
        found.append("There is no redundancy, so nothing is checked. The precision is that of the a priori sigmas.")
    elif result.settings.planned:
        if weak := int((residuals.redundancy < 0.1).sum()):
            found.append(f"{counted(weak, 'observation has', 'observations have')} a redundancy below 0.1.")
    elif not result.passes_global_test:
        cause = "Look for wrong observations, or sigmas that are too small."
        if result.sigma0 < low:
            cause = "The observations agree better than their sigmas say."
        found.append(f"The global test fails: σ0 is {result.sigma0:.3f}, outside {low:.3f} to {high:.3f}. {cause}")
    if result.is_a_posteriori and result.dof < SMALL_REDUNDANCY:
        least, most = result.sigma0_interval
        found.append(
            f"With a redundancy of {result.dof}, σ0 is too uncertain to scale the precision: it lies between "
            f"{least:.2f} and {most:.2f}. Prefer the a priori precision if the sigmas are well known."
        )
    order = worst_first(result)
    used = residuals.status == Status.USED
    if len(failed := order[(residuals.outlier & used)[order]]):
        by_chance = result.settings.significance * len(order)
        found.append(
            counted(len(failed), "observation fails its test", "observations fail their test")
            + (f", where chance would give {by_chance:,.0f}" if by_chance >= 1 else "")
            + f". The worst is the {result.network.describe(failed[0])}, with w = "
            f"{residuals.standardized[failed[0]]:.1f}."
        )
    if len(aside := order[(residuals.status == Status.SET_ASIDE)[order]]):
        names = listing([f"the {result.network.describe(row)}" for row in aside], 3)
        found.append(f"{counted(len(aside), 'observation is', 'observations are')} set aside: {names}.")
    if lost := result.points.problems:
        names = listing([quote(result.network.points.id[row]) for row in sorted(lost)])
        subject = counted(len(lost), "point is", "points are")
        found.append(f"{subject} not adjusted, or only in part: {names}. {next(iter(lost.values()))}")
    if len(unusable := np.flatnonzero(residuals.status == Status.UNUSABLE)):
        found.append(f"{counted(len(unusable), 'observation')} cannot be used. {residuals.problems[unusable[0]]}")
    return found
