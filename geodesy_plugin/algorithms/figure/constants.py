"""The results that both fits of an ellipsoid give."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ...core.figure import Solution
from .. import parameters as p
from ..base import Definitions
from ..job import Job


def ellipsoid_values(unit: str) -> Definitions:
    yield p.value("SEMIMAJOR_AXIS", f"Semi-major axis ({unit})")
    yield p.value("SEMIMAJOR_AXIS_SIGMA", "Sigma of the axis")
    yield p.value("INVERSE_FLATTENING", "Inverse flattening")
    yield p.value("INVERSE_FLATTENING_SIGMA", "Sigma of the inverse flattening")
    yield p.value("SIGMA0", "Standard error of one value (″)")
    yield p.value("DOF", "Degrees of freedom")


def give_ellipsoid(job: Job, solution: Solution, axis: float, flattening: float, sigmas: Sequence[float]) -> None:
    inverse = 1 / flattening if flattening else math.nan
    job.give(SEMIMAJOR_AXIS=axis, INVERSE_FLATTENING=inverse, SIGMA0=solution.sigma0, DOF=solution.dof)
    job.give(SEMIMAJOR_AXIS_SIGMA=sigmas[0], INVERSE_FLATTENING_SIGMA=sigmas[1] * inverse**2)
    job.inform(f"a = {axis:,.2f}, 1/f = {inverse:.4f}.")
    if not solution.dof:
        job.warn("There is no redundancy, so nothing is checked.")
    elif sigmas[1] > abs(flattening) / 4:
        job.warn("The flattening is hardly determined. It takes data from well separated latitudes.")
