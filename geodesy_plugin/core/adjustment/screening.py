"""From a model to its final solution: gross errors, outliers and variance components."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..angles import wrap_radians
from ..arrays import BoolArray, FloatArray
from ..errors import listing, quote
from ..network.findings import Findings
from ..problems import Problems
from ..statistics.limits import normal_limit
from .hypotheses import fitting_height
from .model import NetworkModel
from .outliers import readmit, reweight, snoop
from .quality import Quality
from .restarts import from_better_start, start_positions
from .robust import GROSS_ERROR, robust_fit
from .settings import Outliers
from .solver import GROSS_RESIDUAL, Converged, NoSolution, Solver
from .unknowns import State
from .variance import fit_variance_components

_MANY_ERRORS = 5  # more than one mistyped target causes
_MOST_ROUNDS = 10  # of variance components and rejection in turn


@dataclass(frozen=True)
class Screened:
    """The final solution, and what was found on the way to it. Rows are those of the model."""

    solution: Converged
    rejected: Problems
    """Why observations are not used."""
    gross: BoolArray


def screen(solver: Solver, findings: Findings) -> Screened:
    """Solve, and treat the outliers as the settings say.

    Variance components and rejection alternate until neither changes the other. The components come first, or standard
    deviations that are merely too small would have good observations rejected.
    """
    settings = solver.model.settings
    starts, best = _least_squares(solver)
    if best is not None and (height := _missing_height(solver, best)) is not None:
        warning = (
            f"No point has a height, and the distances fit the control only if the network lies about {height:,.0f} m "
            "above the ellipsoid. State the mean height. Until then the result is distorted, and nothing is rejected."
        )
        findings.warnings.insert(0, warning)
        return Screened(best, Problems(), ~best.used)
    first, suspects = _without_gross_errors(solver, starts, best)
    solution = first.solution
    rejected = Problems(first.rejected)
    least_dof = max(solution.dof // 2, 1)
    has_converged = True
    for _ in range(_MOST_ROUNDS):
        if settings.variance_components:
            solution, has_converged = fit_variance_components(solver, solution)
        before = solution.used
        if settings.outliers == Outliers.SNOOP:
            solution = snoop(solver, solution, least_dof, rejected)
        elif settings.outliers == Outliers.ROBUST:
            solution = reweight(solver, solution, rejected)
        solution = readmit(solver, solution, rejected)
        if not settings.variance_components or (solution.used == before).all():
            break
    else:
        has_converged = False
    for sentence in suspects:
        findings.blame(sentence)
    if not has_converged:
        findings.warn("The variance components do not converge. Use fewer or larger groups.")
    if settings.variance_components:
        findings.note("The standard deviations are rescaled by variance components, so σ0 near 1 proves nothing.")
    is_readmitted = solution.used & ~first.solution.used
    return Screened(solution, rejected, first.gross & ~is_readmitted)


def _least_squares(solver: Solver) -> tuple[list[State], Converged | None]:
    """The starts that were tried, and the best plain solution, if any converges."""
    sigma = solver.model.selection.observations.sigma
    everything = np.ones(len(sigma), dtype=bool)
    starts = []
    best = None
    for position in start_positions(solver):
        starts.append(solver.first_state(position))
        with suppress(NoSolution):
            solution = solver.iterate(starts[-1], sigma, everything)
            if _fits(solution):
                return starts, solution
            if best is None or solution.sum_of_squares < best.sum_of_squares:
                best = solution
    if best is None:
        with suppress(NoSolution):
            best = solver.solve_damped(starts[0], sigma, everything)
    return starts, best


def _missing_height(solver: Solver, solution: Converged) -> float | None:
    """For a network with no heights: the mean height whose lack explains most of the misfit, if one does."""
    model = solver.model
    fitting = None if model.start.knows_heights else fitting_height(model.selection, solution)
    if fitting is None:
        return None
    if fitting.gain <= max(solution.sum_of_squares / 2, normal_limit(model.settings.significance) ** 2):
        return None
    by_one_error = np.nan_to_num(Quality(model, solution).reliability(solver.progress).standardized) ** 2
    return fitting.height if fitting.gain >= 0.999 * by_one_error.max() else None


def _without_gross_errors(solver: Solver, starts: list[State], best: Converged | None) -> tuple[Screened, list[str]]:
    """Find the gross errors by a robust fit. They are rejected if asked for, or if nothing else converges."""
    model = solver.model
    sigma = model.selection.observations.sigma
    everything = np.ones(len(sigma), dtype=bool)
    if best is not None and _fits(best):
        return Screened(best, Problems(), ~everything), []
    try:
        state, size = robust_fit(solver, starts + ([best.step.state] if best else []), sigma, everything)
        state, size = from_better_start(solver, state, size)
        gross = size > GROSS_ERROR
        cleaned = solver.solve(state, sigma, ~gross)
    except NoSolution:
        if best is None:
            raise
        return Screened(best, Problems(), ~everything), []
    if not gross.any():
        return Screened(cleaned, Problems(), gross), []

    warnings = [_gross_errors(model, size, cleaned.dof), *_swapped_targets(model, cleaned.residual, gross)]
    if best is not None and model.settings.outliers == Outliers.FLAG:
        warnings.append("The gross errors distort the result. Correct them, or choose data snooping.")
        return Screened(best, Problems(), gross), warnings
    rejected = Problems()
    rejected.flag(gross, "Rejected as a gross error." if best else "Rejected as a gross error that blocks a solution.")
    return Screened(cleaned, rejected, gross), warnings


def _fits(solution: Converged) -> bool:
    return bool(np.abs(solution.residual / solution.sigma).max() < GROSS_RESIDUAL)


def _gross_errors(model: NetworkModel, size: FloatArray, dof: int) -> str:
    rows = np.argsort(-size)[: (size > GROSS_ERROR).sum()]
    sentence = (
        f"A robust fit finds gross errors in {listing([f'the {model.selection.describe(row)}' for row in rows])}."
    )
    if dof < 3:
        sentence += " With so little redundancy, the error may lie in a neighbouring observation."
    is_computed = np.isnan(model.selection.given[:, 0]) & model.unknowns.observed[:, 0]
    if is_computed[model.selection.observations.ends()[:, rows]].any(axis=0).sum() >= _MANY_ERRORS:
        sentence += (
            " If these are right, the approximate coordinates that were computed for their points may be far off. "
            "Give those points approximate coordinates."
        )
    return sentence


def _swapped_targets(model: NetworkModel, misclosure: FloatArray, gross: BoolArray) -> list[str]:
    """Two wrong directions of one set whose errors cancel."""
    observations = model.selection.observations
    ids = model.selection.network.points.id
    sets = model.unknowns.set
    rows = np.flatnonzero(gross & (sets >= 0))[:200]
    errors = misclosure[rows]
    do_cancel = np.abs(wrap_radians(errors[:, None] + errors)) < 0.01 * np.abs(errors)
    share_set = sets[rows][:, None] == sets[rows]
    pairs = rows[np.argwhere(np.triu(do_cancel & share_set, 1))]
    return [
        f"At {quote(ids[observations.start[first]])}, the targets {quote(ids[observations.end[first]])} and "
        f"{quote(ids[observations.end[second]])} seem to be swapped."
        for first, second in pairs[:5]
    ]
