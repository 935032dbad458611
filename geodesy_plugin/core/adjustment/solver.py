"""Gauss-Newton iteration, with inner constraints where the datum has a defect, and damping where it is needed."""

from __future__ import annotations

import dataclasses
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, FloatArray
from ..deferred import sparse
from ..errors import GeodesyError, quote
from ..network.faces import half_a_circle_off, orientations
from ..network.start import on_fixed_axes
from ..network.weights import inverse_correlations
from ..progress import Progress
from ..sparse.cholesky import Cholesky, NotPositive
from .equations import evaluate
from .linearisation import Linearisation
from .model import NetworkModel
from .unknowns import State

GROSS_RESIDUAL = 50.0
"""Standard deviations, in a least-squares fit, from which it is time to look for gross errors."""

_MOST_ITERATIONS = 25
_MOST_SETBACKS = 6  # iterations that bring no new lowest sum of squares
_SETTLED = 1e-5  # metres. The next step would be about its square.
_SHORTCUT = 0.01  # metres. A smaller step after a larger one may reuse its factor.
_CONTRACTION = 0.01  # of the larger step, below which the smaller must lie for that
_FARTHEST_STEP = 1e7
_MOST_DAMPED_STEPS = 60
_LEAST_DAMPING = 1e-4  # 1/m²: as if each coordinate were known to 100 m


class NoSolution(GeodesyError):
    """The iteration fails. Gross errors are the usual cause."""


class TooWeak(GeodesyError):
    """The observations fit, but they barely fix some coordinates, whose steps therefore do not die away."""

    def __init__(self, weak: BoolArray, position: FloatArray) -> None:
        """`weak` marks positions and heights in two columns. `position` is where the damped iteration has ended."""
        super().__init__("The observations barely fix many of the points. Strengthen the geometry of the network.")
        self.weak = weak
        self.position = position


@dataclass(frozen=True)
class Misfit:
    """The equations at one state."""

    state: State
    misclosure: FloatArray
    """Computed minus observed."""
    linearisation: Linearisation


@dataclass(frozen=True)
class Step:
    """One linearisation, solved. With the datum's unknowns held, N = AᵀPA is regular."""

    design: sparse.csr_matrix
    weight: sparse.csr_matrix
    factor: Cholesky
    motions: FloatArray
    """H in the transformation S = I − H Cᵀ: a column for each degree of the defect, then for each open extra."""
    constraints: FloatArray
    """C in the same."""
    correction: FloatArray
    state: State
    """After the correction."""


@dataclass(frozen=True)
class Converged:
    """The state at which the iteration has ended."""

    step: Step
    residual: FloatArray
    """Adjusted minus observed, also for the observations that are not used."""
    used: BoolArray
    sigma: FloatArray
    dof: int
    iterations: int

    @property
    def weighted_residual(self) -> FloatArray:
        """P v."""
        return self.step.weight @ self.residual

    @property
    def sum_of_squares(self) -> float:
        """vᵀ P v."""
        return max(float(self.residual @ self.weighted_residual), 0.0)


class Solver:
    """Solves a model with any standard deviations and any part of its observations. It changes nothing in the model."""

    def __init__(self, model: NetworkModel, progress: Progress) -> None:
        self.model = model
        self.progress = progress
        self._held = np.concatenate([model.datum.held, model.open_extras.held])
        given = model.selection.given
        self._origin = np.where(np.isnan(given), model.start.position, given)
        self._inverse: tuple[BoolArray, sparse.csr_matrix] | None = None

    def misfit(self, state: State, *, needs_design: bool = True) -> Misfit:
        """Evaluate the observation equations. Their derivatives are needed only for a step from this state."""
        self.progress.pulse()
        selection = self.model.selection
        at = Linearisation(
            selection.frame,
            selection.observations,
            self.model.unknowns,
            state,
            clockwise=selection.network.clockwise,
            refraction=self.model.settings.refraction,
            needs_design=needs_design,
        )
        return Misfit(state, evaluate(at), at)

    def first_state(self, position: FloatArray) -> State:
        """Orient the sets. A direction of unknown face that then lies half a circle off is taken as the other face."""
        unknowns = self.model.unknowns
        state = unknowns.state_at(position)
        rows = np.flatnonzero(unknowns.set >= 0)
        if not len(rows):
            return state
        sets = unknowns.set[rows]
        offsets = self.misfit(state, needs_design=False).misclosure[rows]
        orientation = orientations(sets, offsets)
        is_turned = np.zeros(len(unknowns.set), dtype=bool)
        is_turned[rows] = half_a_circle_off(offsets - orientation[sets])
        is_turned &= self.model.selection.observations.face == 0
        return dataclasses.replace(state, orientation=orientation, is_turned=is_turned)

    def weight(self, sigma: FloatArray, used: BoolArray) -> sparse.csr_matrix:
        """Form the weight matrix P, with zeros for the observations that are not used."""
        if self._inverse is None or (self._inverse[0] != used).any():
            selection = self.model.selection
            self._inverse = used.copy(), inverse_correlations(selection.correlations, used, selection.describe)
        weight = self._inverse[1].copy()
        weight.data /= sigma.repeat(np.diff(weight.indptr)) * sigma.take(weight.indices)
        weight.eliminate_zeros()
        return weight

    def step(self, misfit: Misfit, weight: sparse.csr_matrix, damping: float = 0.0) -> Step:
        """Solve (AᵀPA + λI) x = −AᵀP f. The damping λ, in 1/m², acts on the coordinates (Levenberg 1944).

        A damped step leaves the datum where it is.
        """
        unknowns = self.model.unknowns
        design = misfit.linearisation.design
        weighted = _weighted(weight, design).T.tocsr()
        normal = weighted @ design
        if damping:
            normal += sparse.diags(np.where(np.arange(unknowns.count) < unknowns.first_orientation, damping, 0.0))
        try:
            factor = Cholesky(self.model.plan, normal, self._held)
        except NotPositive as error:
            raise NoSolution(
                f"The network is too weak at {self._name(error.column)} to be computed. Check the observations there "
                "for gross errors and for standard deviations that are far too small or large, or strengthen the "
                "geometry."
            ) from None
        opened = self._held[:0] if damping else self._held
        solved = factor.solve(np.column_stack([-(weighted @ misfit.misclosure), -normal[opened].toarray().T]))
        correction = solved[:, 0]
        motions = solved[:, 1:]
        motions[opened, np.arange(len(opened))] = 1
        constraints = np.zeros_like(motions)
        if len(opened):
            constraints = self._constraints(motions)
            motions = motions @ np.linalg.inv(constraints.T @ motions)
            correction = self._in_datum(correction, misfit.state, motions, constraints)
        if not np.abs(correction).max(initial=0) < _FARTHEST_STEP:
            raise self._divergence(correction)
        self.progress.approach(0.8)
        return Step(design, weight, factor, motions, constraints, correction, self._moved(misfit.state, correction))

    def _constraints(self, motions: FloatArray) -> FloatArray:
        """Inner constraints on the carriers of the datum, and one along each open direction of the extra unknowns."""
        datum = self.model.datum
        defect = len(datum.held)
        constraints = np.zeros_like(motions)
        if defect:
            constraints[datum.carriers, :defect] = np.linalg.qr(motions[datum.carriers, :defect])[0]
        constraints[self.model.unknowns.first_extra :, defect:] = self.model.open_extras.directions
        return constraints

    def _in_datum(
        self, correction: FloatArray, state: State, motions: FloatArray, constraints: FloatArray
    ) -> FloatArray:
        """Change a correction so that the state after it meets the inner constraints."""
        return correction - motions @ (constraints.T @ (self._travelled(state) + correction))

    def _travelled(self, state: State) -> FloatArray:
        """How far each unknown has come from its given value, where a constraint may act on it."""
        unknowns = self.model.unknowns
        offset = self.model.selection.frame.offset(state.position, self._origin)
        return np.concatenate([offset[unknowns.point, unknowns.axis], np.zeros(len(state.orientation)), state.extra])

    def _moved(self, state: State, correction: FloatArray) -> State:
        unknowns = self.model.unknowns
        selection = self.model.selection
        return dataclasses.replace(
            state,
            position=on_fixed_axes(selection, selection.frame.moved(state.position, unknowns.spread(correction))),
            orientation=state.orientation + correction[unknowns.first_orientation : unknowns.first_extra],
            extra=state.extra + correction[unknowns.first_extra :],
        )

    def iterate(self, state: State, sigma: FloatArray, used: BoolArray) -> Converged:
        """Take plain Gauss-Newton steps until they vanish."""
        unknowns = self.model.unknowns
        weight = self.weight(sigma, used)
        misfit = self.misfit(state)
        lowest = np.inf
        setbacks = 0
        shortcuts = 0
        for iteration in range(1, _MOST_ITERATIONS + 1):
            step = self.step(misfit, weight)
            correction = step.correction
            has_vanished = self._reach(correction) < _SETTLED
            misfit = self.misfit(step.state, needs_design=not has_vanished)
            squares = _squares(misfit.misclosure, weight)
            # Rounding keeps the steps of a very weak network from vanishing, and those of a hopeless fit die slowly.
            # A fit that was good before is not hopeless: the step has thrown a weak point aside.
            lowest = min(lowest, squares)
            is_hopeless = lowest > GROSS_RESIDUAL**2 * used.sum()
            negligible = 1e-6 * lowest if is_hopeless else 1e-8
            if has_vanished or (iteration > 3 and _squares(step.design @ correction, weight) < negligible):
                dof = int(used.sum()) - unknowns.count + len(self._held)
                return Converged(step, misfit.misclosure, used, sigma, dof, iteration + shortcuts)
            if (nearer := self._shortcut(step, misfit)) is not None:
                misfit = self.misfit(nearer)
                shortcuts += 1
            del step  # its factor is the largest thing in memory
            setbacks += squares > 1.001 * lowest
            if setbacks > _MOST_SETBACKS:
                break
        raise self._divergence(correction)

    def _reach(self, correction: FloatArray) -> float:
        """The largest change of a coordinate."""
        return np.abs(correction[: self.model.unknowns.first_orientation]).max(initial=0)

    def _shortcut(self, last: Step, misfit: Misfit) -> State | None:
        """Take a small step with the factor of the last one. A full step always follows, and ends the iteration."""
        before = self._reach(last.correction)
        if before < _SHORTCUT:
            return None
        correction = last.factor.solve(-(misfit.linearisation.design.T @ (last.weight @ misfit.misclosure)))
        if last.motions.size:
            correction = self._in_datum(correction, misfit.state, last.motions, last.constraints)
        is_worth_it = _SETTLED <= self._reach(correction) < min(_SHORTCUT, _CONTRACTION * before)
        return self._moved(misfit.state, correction) if is_worth_it else None

    def solve(self, state: State, sigma: FloatArray, used: BoolArray) -> Converged:
        """Iterate, and turn to damped steps if the plain ones fail."""
        with suppress(NoSolution):
            return self.iterate(state, sigma, used)
        return self.solve_damped(state, sigma, used)

    def solve_damped(self, state: State, sigma: FloatArray, used: BoolArray) -> Converged:
        """Descend by damped steps, and end with plain ones. If those still fail on a good fit, raise `TooWeak`."""
        weight = self.weight(sigma, used)
        misfit = self._descend(self.misfit(state), weight)
        try:
            return self.iterate(misfit.state, sigma, used)
        except NoSolution:
            if np.abs(misfit.misclosure / sigma)[used].max() > GROSS_RESIDUAL:
                raise
            correction = self.step(misfit, weight, _LEAST_DAMPING).correction
            moves = np.abs(self.model.unknowns.spread(correction))
            if not moves.any():
                raise
        sizes = np.column_stack([np.hypot(moves[:, 0], moves[:, 1]), moves[:, 2]])
        raise TooWeak(sizes > 0.1 * sizes.max(), misfit.state.position)

    def _descend(self, misfit: Misfit, weight: sparse.csr_matrix) -> Misfit:
        """Levenberg and Marquardt: a step that does not lower vᵀPv is tried again with more damping."""
        damping = 1.0
        squares = _squares(misfit.misclosure, weight)
        for _ in range(_MOST_DAMPED_STEPS):
            try:
                tried = self.misfit(self.step(misfit, weight, damping).state)
            except NoSolution:
                damping *= 10
                continue
            gain = squares - _squares(tried.misclosure, weight)
            if not gain >= 0:
                damping *= 10
                continue
            misfit = tried
            squares -= gain
            damping = max(damping / 5, _LEAST_DAMPING)
            is_hopeless = squares > GROSS_RESIDUAL**2 * len(misfit.misclosure)
            if gain < (1e-3 if is_hopeless else 1e-7) * max(squares, 1):
                break
        return misfit

    def _divergence(self, correction: FloatArray) -> NoSolution:
        worst = int(np.argmax(np.nan_to_num(np.abs(correction), nan=np.inf)))
        return NoSolution(
            f"The adjustment does not converge, least of all at {self._name(worst)}. Check the ids, the angle unit and "
            "the coordinates there."
        )

    def _name(self, column: int) -> str:
        unknowns = self.model.unknowns
        if column >= unknowns.first_extra:
            return f"the unknown {quote(unknowns.extras[column - unknowns.first_extra].name)}"
        point = np.append(unknowns.point, unknowns.station)[column]
        return f"point {quote(self.model.selection.network.points.id[point])}"


def _weighted(weight: sparse.csr_matrix, design: sparse.csr_matrix) -> sparse.csr_matrix:
    """P A. With no correlations, that only scales the rows."""
    diagonal = weight.diagonal()
    if weight.nnz > np.count_nonzero(diagonal):
        return weight @ design
    scaled = design.data * diagonal.repeat(np.diff(design.indptr))
    return sparse.csr_matrix((scaled, design.indices, design.indptr), shape=design.shape)


def _squares(values: FloatArray, weight: sparse.csr_matrix) -> float:
    return float(values @ (weight @ values))
