"""A fit that large errors do not drag along."""

from __future__ import annotations

import numpy as np

from ..arrays import BoolArray, FloatArray
from .solver import GROSS_RESIDUAL, NoSolution, Solver
from .unknowns import State

GROSS_ERROR = 20.0
"""Standard deviations, in the robust fit, from which an error is gross."""

# The tuning constants give about 95 % efficiency for normal errors (Holland and Welsch 1977).
_HUBER = 1.5
_CAUCHY = 2.4
_HUBER_ROUNDS = 12
_CAUCHY_ROUNDS = 25
_PATIENCE = 2
_MEDIAN_TO_SIGMA = 1.4826
_SETTLED = 0.05  # of the scatter, in the change of any observation


def robust_fit(solver: Solver, starts: list[State], spread: FloatArray, used: BoolArray) -> tuple[State, FloatArray]:
    """Fit by iterated reweighting. Return the state, and the residuals in units of `spread` and of their common scale.

    Cauchy's weights are tried from each start, at once and after some rounds with Huber's. The best fit is kept.
    """
    fits = []
    failure = None
    for state in starts:
        for huber_rounds in (0, _HUBER_ROUNDS):
            try:
                fits.append(_reweight(solver, state, spread, used, huber_rounds))
            except NoSolution as error:
                failure = error
    if not fits and failure:
        raise failure
    state, size = min(fits, key=lambda fit: np.log1p((fit[1][used] / 3) ** 2).sum())
    return state, size / _scale(size[used])


def _scale(size: FloatArray) -> float:
    return max(1.0, _MEDIAN_TO_SIGMA * float(np.median(size)))


def _reweight(
    solver: Solver, state: State, spread: FloatArray, used: BoolArray, huber_rounds: int
) -> tuple[State, FloatArray]:
    sigma = solver.model.selection.observations.sigma
    misfit = solver.misfit(state)
    for inflate, rounds in ((_huber, huber_rounds), (_cauchy, _CAUCHY_ROUNDS)):
        scales: list[float] = []
        for _ in range(rounds):
            size = np.abs(misfit.misclosure) / spread
            scale = _scale(size[used])
            if scale > GROSS_RESIDUAL and len(scales) >= _PATIENCE and scale > 0.8 * scales[-_PATIENCE]:
                break  # most observations do not fit, and the fit does not improve
            scales.append(scale)
            step = solver.step(misfit, solver.weight(sigma * np.minimum(inflate(size / scale), 1e6), used))
            misfit = solver.misfit(step.state)
            if np.abs(step.design @ step.correction / sigma).max() < _SETTLED * scale:
                break
    return misfit.state, np.abs(misfit.misclosure) / spread


def _huber(relative: FloatArray) -> FloatArray:
    return np.sqrt(np.maximum(relative / _HUBER, 1))


def _cauchy(relative: FloatArray) -> FloatArray:
    return np.hypot(relative / _CAUCHY, 1)
