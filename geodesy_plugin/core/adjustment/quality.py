"""Cofactors of the unknowns and of the residuals, from the sparse inverse."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, IntArray
from ..errors import GeodesyError
from ..progress import Progress
from ..sparse.entries import Entries
from .model import NetworkModel
from .responses import Responses
from .result import FullCovariance
from .solver import Converged

UNCHECKED = 1e-6
"""The redundancy number below which an observation cannot be tested."""

MOST_DENSE = 4500
_COLUMNS = 256  # of the whole inverse, at a time


@dataclass(frozen=True)
class Reliability:
    """How well each observation is checked, with σ0 = 1."""

    redundancy: FloatArray
    test_weight: FloatArray
    """The diagonal of P Qvv P: one over the variance of the estimate of an error. NaN if unchecked."""
    standardized: FloatArray
    """Baarda's w. For an observation that is not used: its misclosure over the standard deviation of that."""
    leverage: FloatArray
    """How far the observation's own points move, at most, for an error of 1."""


class Quality:
    """The precision and the reliability of a solution."""

    def __init__(self, model: NetworkModel, solution: Converged) -> None:
        self._model = model
        self._solution = solution
        step = solution.step
        self._inverse = Entries(step.factor.selected_inverse())
        # S Q Sᵀ = Q + H Gᵀ + G Hᵀ, with G = H Cᵀ Q C / 2 − Q C.
        self._spread = step.factor.solve(step.constraints) if step.constraints.size else step.constraints
        self._shared = step.motions @ (step.constraints.T @ self._spread) / 2 - self._spread

    def cofactors(self, first: IntArray, second: IntArray) -> FloatArray:
        """Look up S Q Sᵀ for unknowns of one point, or of points that share an observation. −1 gives zero."""
        first, second = np.broadcast_arrays(first, second)
        is_known = (first >= 0) & (second >= 0)
        entries = np.zeros(first.shape)
        if is_known.any():
            rows = first[is_known]
            columns = second[is_known]
            values = self._inverse.at(rows, columns)
            motions = self._solution.step.motions
            if motions.size:
                values += (motions[rows] * self._shared[columns] + self._shared[rows] * motions[columns]).sum(axis=1)
            entries[is_known] = values
        return entries

    def between(self, first: IntArray, second: IntArray, size: int = 3) -> FloatArray:
        """Look up, for pairs of points, the cofactors of east, north and up of the first with those of the second."""
        source = self._model.unknowns.source[:, :size]
        share = self._model.unknowns.share[:, :size]
        cofactors = self.cofactors(source[first][:, :, None], source[second][:, None, :])
        return cofactors * share[first][:, :, None] * share[second][:, None, :]

    def reliability(self, progress: Progress) -> Reliability:
        """Compute redundancy numbers and Baarda's w-test, for correlated observations too.

        With Qvv = P⁻¹ − A Qxx Aᵀ:  rᵢ = (Qvv P)ᵢᵢ  and  wᵢ = (P v)ᵢ / √(P Qvv P)ᵢᵢ.
        Both are pure numbers, for σ0 = 1. See Baarda (1968).
        """
        solution = self._solution
        used = solution.used
        explained, absorbed, leverage = Responses(self._model, solution, self._inverse, self._spread).compute(progress)
        weight = solution.step.weight.diagonal()
        test_weight = weight - absorbed
        test_weight[~used | (test_weight < UNCHECKED * weight) | (solution.dof == 0)] = np.nan
        standardized = solution.weighted_residual / np.sqrt(test_weight)
        standardized[~used] = (solution.residual / np.sqrt(solution.sigma**2 + np.abs(explained)))[~used]
        redundancy = np.where(np.isnan(test_weight), 0.0, 1 - explained)
        return Reliability(np.where(used, redundancy, np.nan), test_weight, standardized, leverage)


def all_cofactors(model: NetworkModel, solution: Converged) -> FullCovariance:
    """Compute the whole of S Q Sᵀ for the coordinates."""
    unknowns = model.unknowns
    step = solution.step
    count = unknowns.first_orientation
    if count > MOST_DENSE:
        raise GeodesyError(
            f"The network has {count:,} unknown coordinates; the limit here is {MOST_DENSE:,}. Split it."
        )
    motions = step.motions[:count]
    cofactors = np.empty((count, count))
    for first in range(0, count, _COLUMNS):
        model.plan.progress.pulse()
        part = slice(first, min(first + _COLUMNS, count))
        # Columns of Sᵀ = I − C Hᵀ. S is applied through its thin factors, and is never formed.
        columns = step.constraints @ -motions[part].T
        columns[part] += np.eye(part.stop - first)
        solved = step.factor.solve(columns)
        cofactors[:, part] = solved[:count] - motions @ (step.constraints.T @ solved)
    return FullCovariance(unknowns.column, cofactors, motions[:, : len(model.datum.held)])
