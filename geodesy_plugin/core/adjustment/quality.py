"""Cofactors of the unknowns and of the residuals, from the sparse inverse."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, IntArray
from ..deferred import sparse
from ..errors import GeodesyError
from ..progress import Progress
from ..sparse.entries import Entries
from .model import NetworkModel
from .result import FullCovariance
from .solver import Converged

UNCHECKED = 1e-6
"""The redundancy number below which an observation cannot be tested."""

MOST_DENSE = 4500
_CHUNK = 20_000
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
        explained, absorbed, leverage = self._responses(progress)
        weight = solution.step.weight.diagonal()
        test_weight = weight - absorbed
        test_weight[~used | (test_weight < UNCHECKED * weight) | (solution.dof == 0)] = np.nan
        standardized = solution.weighted_residual / np.sqrt(test_weight)
        standardized[~used] = (solution.residual / np.sqrt(solution.sigma**2 + np.abs(explained)))[~used]
        redundancy = np.where(np.isnan(test_weight), 0.0, 1 - explained)
        return Reliability(np.where(used, redundancy, np.nan), test_weight, standardized, leverage)

    def _responses(self, progress: Progress) -> FloatArray:
        """The diagonals of P A Qxx Aᵀ and of P A Qxx Aᵀ P, and the leverage. An unused row counts with weight 1."""
        step = self._solution.step
        used = self._solution.used
        unknowns = self._model.unknowns
        ends = self._model.selection.observations.ends()
        probes = (step.weight + sparse.diags((~used).astype(float))).tocsr()
        places = unknowns.point, np.arange(unknowns.first_orientation)
        coordinates = sparse.csr_matrix((np.ones(len(places[0])), places), (len(unknowns.column), unknowns.count))
        responses = np.zeros((3, len(used)))
        for first in range(0, len(used), _CHUNK):
            progress.pulse()
            rows = slice(first, first + _CHUNK)
            design = step.design[rows]
            weighted = probes[rows] @ step.design
            has_backsights = (ends[2, rows] != ends[1, rows]).any()
            own = [coordinates[points] for points in ends[: 3 if has_backsights else 2, rows]]
            response = self._inverse.product(weighted, sum(own, abs(design) + abs(weighted)))
            in_datum = weighted @ self._spread
            responses[0, rows] = _row_sums(response, design)
            responses[1, rows] = _row_sums(response, weighted)
            responses[2, rows] = np.max([self._shift(response, in_datum, columns) for columns in own], axis=0)
        return responses

    def _shift(self, response: sparse.csr_matrix, in_datum: FloatArray, columns: sparse.csr_matrix) -> FloatArray:
        """The length of the response at one point for each observation. `columns` marks that point's coordinates."""
        rows = np.repeat(np.arange(len(in_datum)), np.diff(columns.indptr))
        chosen = columns.indices
        if not len(rows):
            return np.zeros(len(in_datum))
        moves = np.asarray(response[rows, chosen]).ravel()
        if in_datum.size:
            moves -= (self._solution.step.motions[chosen] * in_datum[rows]).sum(axis=1)
        return np.sqrt(np.bincount(rows, moves**2, len(in_datum)))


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


def _row_sums(first: sparse.csr_matrix, second: sparse.csr_matrix) -> FloatArray:
    return first.multiply(second) @ np.ones(first.shape[1])
