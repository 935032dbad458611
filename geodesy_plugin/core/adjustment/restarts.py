"""Other approximate coordinates, for when those that the iteration began with may be to blame."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..network.start import fill_gaps
from ..statistics.labels import number_labels
from .model import NetworkModel
from .robust import GROSS_ERROR, robust_fit
from .solver import NoSolution, Solver
from .unknowns import State

_MOST_RESTARTS = 3
_MOST_SINGLE_SIGHTS = 4


def start_positions(solver: Solver) -> Iterator[FloatArray]:
    """Yield the approximate coordinates as given and then, in case those are far off, from the observations."""
    model = solver.model
    yield model.start.position
    is_doubted = _may_be_recomputed(model)
    if (is_doubted & ~np.isnan(model.selection.given)).any():
        yield _recomputed(solver, is_doubted)


def from_better_start(solver: Solver, state: State, size: FloatArray) -> tuple[State, FloatArray]:
    """Repeat a robust fit from other approximate coordinates, as long as that leaves fewer gross errors.

    It takes and gives what `robust_fit` gives.
    """
    for _ in range(_MOST_RESTARTS):
        better = _better_fit(solver, state, np.where(size > GROSS_ERROR, size, 0))
        if better is None:
            break
        state, size = better
    return state, size


def _better_fit(solver: Solver, state: State, errors: FloatArray) -> tuple[State, FloatArray] | None:
    """A start is tried only if it acquits a blamed observation."""
    sigma = solver.model.selection.observations.sigma

    def sizes(at: State) -> FloatArray:
        return np.abs(solver.misfit(at, needs_design=False).misclosure) / sigma

    now = sizes(state)
    for start in map(solver.first_state, _rival_positions(solver, errors)):
        if not (sizes(start) < now / 2)[errors > 0].any():
            continue
        with suppress(NoSolution):
            found, size = robust_fit(solver, [start], sigma, np.ones(len(sigma), dtype=bool))
            # `size` is scaled by the fit's own scatter, in which a bad fit would hide its errors.
            if (sizes(found) > GROSS_ERROR).sum() < (now > GROSS_ERROR).sum():
                return found, size
    return None


def _rival_positions(solver: Solver, errors: FloatArray) -> Iterator[FloatArray]:
    """Yield approximate coordinates from other sights, as a wrong one that has placed a point makes right ones fail.

    `errors` has the size of each gross error, and zero elsewhere. First the sights with the largest are passed over
    one by one, and then all that have one. At last they are trusted instead, wherever a single other sight has placed
    their point.
    """
    model = solver.model
    observations = model.selection.observations
    is_computed = _may_be_recomputed(model) & np.isnan(model.selection.given)
    errors = errors * is_computed[observations.ends(), 0].any(axis=0)
    if np.count_nonzero(errors) < 2:
        return
    ends = np.sort([observations.start, observations.end], axis=0)
    sight, first = number_labels(*ends)
    is_blamed = np.bincount(sight, errors) > 0
    if is_blamed.sum() > 1:
        worst_first = dict.fromkeys(sight[np.argsort(-errors)[: np.count_nonzero(errors)]].tolist())
        for worst in list(worst_first)[:_MOST_SINGLE_SIGHTS]:
            yield _recomputed(solver, is_computed, sight == worst)
        yield _recomputed(solver, is_computed, is_blamed[sight])
    is_rival = _sole_rivals(ends[:, first], is_blamed, is_computed[:, 0])
    if is_rival.any():
        yield _recomputed(solver, is_computed, is_rival[sight])


def _sole_rivals(ends: IntArray, is_blamed: BoolArray, is_computed: BoolArray) -> BoolArray:
    """Which sights are the only one that is not blamed, at a computed point that has blamed ones."""
    blamed = np.bincount(ends[:, is_blamed].ravel(), minlength=len(is_computed))
    others = np.bincount(ends[:, ~is_blamed].ravel(), minlength=len(is_computed))
    is_disputed = is_computed & (blamed > 0) & (others == 1)
    return ~is_blamed & is_disputed[ends].any(axis=0)


def _may_be_recomputed(model: NetworkModel) -> BoolArray:
    """The unknown coordinates on which neither the datum nor an observed position rests."""
    is_free = model.unknowns.column >= 0
    is_free[model.unknowns.point[model.datum.carriers]] = False
    is_free[model.selection.fixed_axis >= 0, :2] = False
    return is_free & ~model.start.is_weighted[:, [0, 0, 1]]


def _recomputed(solver: Solver, is_doubted: BoolArray, is_last_resort: BoolArray | None = None) -> FloatArray:
    """Compute some coordinates afresh. The observations of the last resort place only what the others do not."""
    selection = solver.model.selection
    start = solver.model.start
    found = np.where(is_doubted, np.nan, start.position)
    if is_last_resort is not None:
        trusted = dataclasses.replace(selection, observations=selection.observations.take(~is_last_resort))
        found = fill_gaps(trusted, found, start.mean_height, solver.progress)
    found = fill_gaps(selection, found, start.mean_height, solver.progress)
    return np.where(np.isnan(found), start.position, found)
