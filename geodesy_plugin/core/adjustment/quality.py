"""Cofactors of the unknowns and of the residuals, from the sparse inverse."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import FloatArray, IntArray
from ..errors import GeodesyError
from ..sparse.entries import Entries
from .result import FullCovariance
from .solver import Solution, Solver

UNCHECKED = 1e-6
"""The redundancy number below which an observation cannot be tested."""

MOST_DENSE = 4500
_CHUNK = 20_000


@dataclass(frozen=True)
class Reliability:
    """For each observation, with σ0 = 1."""

    redundancy: FloatArray
    test_weight: FloatArray
    """The diagonal of P Qvv P: one over the variance of the estimate of an error. NaN if unchecked."""
    standardized: FloatArray
    """Baarda's w. For an observation that is not used: its misclosure over the sigma of that."""
    leverage: FloatArray
    """How far the observation's own points move, at most, for an error of 1."""


class Quality:
    def __init__(self, solver: Solver, solution: Solution) -> None:
        self._solver, self._solution, step = solver, solution, solution.step
        self._inverse = Entries(step.factor.selected_inverse())
        self._spread = step.factor.solve(step.constraints) if step.constraints.size else step.constraints
        self._shared = step.motions @ (step.constraints.T @ self._spread) / 2 - self._spread

    def cofactors(self, first: IntArray, second: IntArray) -> FloatArray:
        """Entries of S Q Sᵀ for unknowns of one point, or of points that share an observation. −1 gives zero."""
        first, second = np.broadcast_arrays(first, second)
        known, entries = (first >= 0) & (second >= 0), np.zeros(first.shape)
        if known.any():
            i, j, motions = first[known], second[known], self._solution.step.motions
            datum = (motions[i] * self._shared[j] + self._shared[i] * motions[j]).sum(axis=1)
            entries[known] = self._inverse.at(i, j) + datum
        return entries

    def between(self, first: IntArray, second: IntArray, size: int = 3) -> FloatArray:
        """For pairs of points, the cofactors of east, north and up of the first with those of the second."""
        column = self._solver.unknowns.column[:, :size]
        return self.cofactors(column[first][:, :, None], column[second][:, None, :])

    def reliability(self) -> Reliability:
        solution, step, prepared = self._solution, self._solution.step, self._solver.prepared
        used, ends, diagonal = solution.used, prepared.observations.ends(), step.weight.diagonal()
        explained, absorbed, leverage = np.zeros((3, len(used)))
        probes = (step.weight + sparse.diags((~used).astype(float))).tocsr()
        unknowns = self._solver.unknowns
        places = unknowns.point, np.arange(unknowns.first_orientation)
        coordinates = sparse.csr_matrix((np.ones(len(places[0])), places), (len(unknowns.column), unknowns.count))
        for first in range(0, len(used), _CHUNK):
            prepared.progress.pulse()
            rows = slice(first, first + _CHUNK)
            design, weighted = step.design[rows], probes[rows] @ step.design
            own = [coordinates[points] for points in ends[: 2 + (ends[1:, rows] != ends[1, rows]).any(), rows]]
            response = self._inverse.product(weighted, sum(own, abs(design) + abs(weighted)))
            explained[rows], absorbed[rows] = (_row_sums(response, other) for other in (design, weighted))
            in_datum = weighted @ self._spread
            leverage[rows] = np.max([self._shift(response, in_datum, columns) for columns in own], axis=0)
        test_weight = diagonal - absorbed
        test_weight[~used | (test_weight < UNCHECKED * diagonal) | (solution.dof == 0)] = np.nan
        standardized = solution.weighted_residual / np.sqrt(test_weight)
        standardized[~used] = (solution.residual / np.sqrt(solution.sigma**2 + np.abs(explained)))[~used]
        redundancy = np.where(np.isnan(test_weight), 0.0, 1 - explained)
        return Reliability(np.where(used, redundancy, np.nan), test_weight, standardized, leverage)

    def _shift(self, response: sparse.csr_matrix, in_datum: FloatArray, columns: sparse.csr_matrix) -> FloatArray:
        """The length of the response at one point for each observation. `columns` marks that point's coordinates."""
        rows, chosen = columns.nonzero()
        if not len(rows):
            return np.zeros(len(in_datum))
        moves = np.asarray(response[rows, chosen]).ravel()
        moves -= (self._solution.step.motions[chosen] * in_datum[rows]).sum(axis=1)
        return np.sqrt(np.bincount(rows, moves**2, len(in_datum)))


def all_cofactors(solver: Solver, solution: Solution) -> FullCovariance:
    unknowns, step, count = solver.unknowns, solution.step, solver.unknowns.first_orientation
    if count > MOST_DENSE:
        raise GeodesyError(
            f"The network has {count:,} unknown coordinates; the limit here is {MOST_DENSE:,}. Split it."
        )
    projection = np.eye(unknowns.count, count) - step.constraints @ step.motions[:count].T
    return FullCovariance(unknowns.column, projection.T @ step.factor.solve(projection), step.motions[:count])


def _row_sums(first: sparse.csr_matrix, second: sparse.csr_matrix) -> FloatArray:
    return np.asarray(first.multiply(second).sum(axis=1)).ravel()
