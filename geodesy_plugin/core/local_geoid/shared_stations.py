"""The precision of astronomic levelling, whose lines are correlated as they share the deflections at their ends.

The rises are l = B d, for the deflections d. With three lines to each station and only two deflections, their
covariance σ² B Bᵀ is singular, and as a weight matrix it would take the even change along each line for exact. So the
lines keep their own weights, and the noise of the deflections is propagated through that adjustment.
"""

from __future__ import annotations

import dataclasses

import numpy as np

from ..adjustment import Adjustment, Status, objections
from ..arrays import BoolArray, FloatArray, IntArray
from ..deferred import sparse
from ..progress import Progress
from ..sparse.lu import symmetric_lu
from ..statistics.limits import sigma0_limits

MOST_EXACT = 4000  # deflections. Of more, random combinations are propagated, which gives the sigmas within 2 %
_COMBINATIONS = 1500
_AT_ONCE = 100
_CONFIDENCE = 0.95


def with_shared_stations(
    result: Adjustment, ends: IntArray, is_fixed: BoolArray, effects: sparse.csr_matrix, progress: Progress
) -> Adjustment:
    """Restate the precision and the tests. `effects` is σ B: the metres that each deflection's noise adds to a line.

    σ0² is vᵀPv over its expectation, and is tested with Satterthwaite's (1946) degrees of freedom.
    """
    is_used = result.residuals.status == Status.USED
    weights = sparse.diags(np.where(is_used, 1 / result.residuals.sigma, 0))
    lines = np.arange(ends.shape[1])
    signs = np.repeat([-1.0, 1.0], len(lines))
    design = sparse.csc_matrix((signs, (np.tile(lines, 2), ends.ravel())), (len(lines), len(is_fixed)))
    unknown = np.flatnonzero(~is_fixed & np.isin(np.arange(len(is_fixed)), ends[:, is_used]))
    design = weights @ design[:, unknown]
    effects = (weights @ effects).tocsc()
    normal = design.T @ design
    # The small addition holds a part that reaches no known undulation.
    factor = symmetric_lu(normal + sparse.diags(1e-13 * normal.diagonal())) if len(unknown) else None

    variance = np.zeros(len(is_fixed))
    residual_variance = np.zeros(len(lines))
    fourth_moment = 0.0
    count = effects.shape[1]
    total = count if count <= MOST_EXACT else _COMBINATIONS
    generator = np.random.default_rng(0)
    for first in range(0, total, _AT_ONCE):
        progress.reach(first / total)
        if count <= MOST_EXACT:
            noise = effects[:, first : first + _AT_ONCE].toarray()
        else:
            noise = effects @ generator.choice([-(total**-0.5), total**-0.5], (count, _AT_ONCE))
        errors = factor.solve(design.T @ noise) if factor else np.zeros((0, noise.shape[1]))
        residuals = design @ errors
        residuals -= noise
        variance[unknown] += _row_squares(errors)
        residual_variance += _row_squares(residuals)
        fourth_moment += _row_squares(effects.T @ residuals).sum()

    sigma = result.points.sigma.copy()
    covariance = result.points.covariance.copy()
    adjusted = unknown[~np.isnan(sigma[unknown, 2])]
    sigma[adjusted, 2] = np.sqrt(variance[adjusted])
    covariance[adjusted, 2, 2] = variance[adjusted]
    restated = dataclasses.replace(
        result, points=dataclasses.replace(result.points, sigma=sigma, covariance=covariance)
    )
    if not result.dof:
        return restated
    weighted = np.where(is_used, result.residuals.residual / result.residuals.sigma, 0)
    expected = residual_variance.sum()
    standardized = weighted / np.sqrt(np.where(residual_variance > 1e-9, residual_variance, np.nan))
    sigma0 = float(np.sqrt((weighted**2).sum() / expected))
    tested = dataclasses.replace(
        result.residuals,
        standardized=standardized,
        studentized=standardized / (sigma0 or np.nan),
        outlier=np.abs(standardized) > result.test_limit,
    )
    limits = sigma0_limits(_CONFIDENCE, max(round(expected**2 / fourth_moment), 1))
    restated = dataclasses.replace(restated, residuals=tested, sigma0=sigma0, sigma0_limits=limits)
    outdated = objections(result)
    others = [warning for warning in result.warnings if warning not in outdated]
    return dataclasses.replace(restated, warnings=objections(restated) + others)


def _row_squares(values: FloatArray) -> FloatArray:
    return np.einsum("ij,ij->i", values, values)
