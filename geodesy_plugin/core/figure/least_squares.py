"""Small nonlinear fits with equal weights."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray
from ..errors import GeodesyError


@dataclass(frozen=True)
class Solution:
    """Estimated values with their sigmas and residuals."""

    values: FloatArray
    sigmas: FloatArray
    """NaN with no redundancy."""
    residuals: FloatArray
    sigma0: float
    dof: int


def solve(
    misfit: Callable[[FloatArray], FloatArray], start: Sequence[float], steps: Sequence[float], failure: str
) -> Solution:
    """Gauss-Newton, with differences over `steps` for the derivatives. `failure` is the message if it cannot."""
    values = np.array(start, dtype=float)
    for _ in range(40):
        residuals = misfit(values)
        design = np.column_stack([(misfit(values + step) - misfit(values - step)) / 2 for step in np.diag(steps)])
        if len(residuals) < len(values) or not np.isfinite(design).all() or np.linalg.cond(design) > 1e7:
            break
        change = np.linalg.lstsq(design, -residuals, rcond=None)[0]
        values = values + change * steps
        if np.abs(design @ change).max() < 1e-6:
            residuals, dof = misfit(values), len(residuals) - len(values)
            sigma0 = float(np.sqrt(residuals @ residuals / dof)) if dof else np.nan
            return Solution(
                values, sigma0 * np.linalg.norm(np.linalg.pinv(design), axis=1) * steps, residuals, sigma0, dof
            )
    raise GeodesyError(failure)
