"""One least-squares fit that rejects nothing and gives up early, on which explanations of a misfit can be tested."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import cached_property

import numpy as np

from ..arrays import FloatArray
from ..deferred import sparse
from ..network.tables import Network
from ..progress import Progress
from .adjust import prepare
from .equations import evaluate
from .hypotheses import FittingHeight, estimate_errors, fitting_height
from .linearisation import Linearisation
from .model import NetworkModel, settle_datum
from .quality import Quality
from .restarts import start_positions
from .settings import Settings
from .solver import GROSS_RESIDUAL, Converged, NoSolution, Solver
from .unknowns import Unknowns

_MOST_ITERATIONS = 12
_LEAST_ITERATIONS = 3  # before a hopeless fit is given up
_SETTLED = 1e-3  # of the sum of squares, or of 1 if that is less


class PlainFit:
    """A fit with all observations and their a priori weights. Rows are those of `selection.observations`."""

    def __init__(self, model: NetworkModel, solution: Converged, sum_of_squares: float, progress: Progress) -> None:
        """`solution` has the residuals of the last linear step, and `sum_of_squares` is that of the true equations."""
        self.selection = model.selection
        self.start = model.start
        self.position = solution.step.state.position
        self.residual = solution.residual
        self.dof = solution.dof
        self.sum_of_squares = sum_of_squares
        self._model = model
        self._solution = solution
        self._progress = progress

    @property
    def sigma0(self) -> float:
        """The a posteriori σ0, or 0 with no redundancy."""
        return math.sqrt(self.sum_of_squares / self.dof) if self.dof else 0.0

    @cached_property
    def standardized(self) -> FloatArray:
        """Baarda's w, or 0 where nothing checks the observation."""
        return np.nan_to_num(Quality(self._model, self._solution).reliability(self._progress).standardized)

    @cached_property
    def by_coordinates(self) -> sparse.csc_matrix:
        """The derivatives of the observations by east, north and up of each point in turn, held or not."""
        selection = self.selection
        unknowns = Unknowns(selection.observations, np.zeros(self.position.shape, dtype=bool))
        at = Linearisation(
            selection.frame,
            selection.observations,
            unknowns,
            unknowns.state_at(self.position),
            clockwise=selection.network.clockwise,
        )
        evaluate(at)
        count = unknowns.first_orientation
        places = np.arange(count), 3 * unknowns.point + unknowns.axis
        placing = sparse.csr_matrix((np.ones(count), places), shape=(unknowns.count, self.position.size))
        return (at.design @ placing).tocsc()

    def least_gains(self, errors: sparse.spmatrix) -> FloatArray:
        """Give for each column c of errors (cᵀPv)² / cᵀPc, which needs no solution and never exceeds its `test`."""
        weighted = self._solution.step.weight @ errors
        weights = np.asarray(weighted.multiply(errors).sum(axis=0)).ravel()
        return (weighted.T @ self.residual) ** 2 / np.where(weights > 0, weights, np.inf)

    def test(self, errors: FloatArray) -> tuple[float, FloatArray]:
        """Give the fall of vᵀPv and the sizes of errors that act as these columns do: see `estimate_errors`."""
        return estimate_errors(self._solution, errors)

    def fitting_height(self) -> FittingHeight | None:
        """Find the mean height at which the measured lengths fit the control best."""
        return fitting_height(self.selection, self._solution)


def fit_plainly(network: Network, settings: Settings, progress: Progress) -> PlainFit:
    """Fit a network as `adjust` does before it looks for outliers. A hopeless fit is returned as it stands."""
    selection, start, findings = prepare(network, settings, progress)
    solver = Solver(settle_datum(selection, start, settings, findings, progress), progress)
    fits = []
    for position in start_positions(solver):
        with suppress(NoSolution):
            fits.append(_iterate(solver, position))
            if fits[-1].sigma0 < GROSS_RESIDUAL:
                break
    if not fits:
        raise NoSolution("The adjustment does not converge.")
    return min(fits, key=lambda fit: fit.sum_of_squares)


def _iterate(solver: Solver, position: FloatArray) -> PlainFit:
    model = solver.model
    sigma = model.selection.observations.sigma
    everything = np.ones(len(sigma), dtype=bool)
    weight = solver.weight(sigma, everything)
    dof = len(sigma) - model.unknowns.count + len(model.datum.held) + len(model.open_extras.held)
    misfit = solver.misfit(solver.first_state(position))
    best = None
    for iteration in range(1, _MOST_ITERATIONS + 1):
        try:
            step = solver.step(misfit, weight)
        except NoSolution:
            if best is None:
                raise
            break
        change = step.design @ step.correction
        solution = Converged(step, misfit.misclosure + change, everything, sigma, dof, iteration)
        misfit = solver.misfit(step.state)
        squares = float(misfit.misclosure @ (weight @ misfit.misclosure))
        is_stuck = best is not None and squares > best.sum_of_squares / 2
        if best is None or squares < best.sum_of_squares:
            best = PlainFit(model, solution, squares, solver.progress)
        has_settled = change @ (weight @ change) < _SETTLED * max(squares, 1)
        is_hopeless = is_stuck and iteration > _LEAST_ITERATIONS and squares > GROSS_RESIDUAL**2 * len(sigma)
        if has_settled or is_hopeless:
            break
    if best is None:
        raise NoSolution("The adjustment does not converge.")
    return best
