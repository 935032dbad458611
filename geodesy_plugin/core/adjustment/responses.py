"""How a solution answers to an error in each observation. Redundancy numbers and reliability rest on this."""

from __future__ import annotations

from itertools import combinations

import numpy as np

from ..arrays import FloatArray, IntArray
from ..deferred import sparse
from ..progress import Progress
from ..sparse.entries import Entries
from .model import NetworkModel
from .solver import Converged

_CHUNK = 20_000


class Responses:
    """An error of 1 in an observation moves the unknowns by its column of Qxx Aᵀ P."""

    def __init__(self, model: NetworkModel, solution: Converged, inverse: Entries, spread: FloatArray) -> None:
        """`inverse` is Q with the datum's unknowns held. `spread` is Q C, for the inner constraints C."""
        self._unknowns = model.unknowns
        self._ends = model.selection.observations.ends()
        self._step = solution.step
        self._inverse = inverse
        self._spread = spread
        self._probes = (solution.step.weight + sparse.diags((~solution.used).astype(float))).tocsr()

    def compute(self, progress: Progress) -> FloatArray:
        """Give three rows: the diagonals of P A Qxx Aᵀ and of P A Qxx Aᵀ P, and the leverage.

        The leverage is how far the observation's own points move, at most. An unused row counts with weight 1.
        """
        count = self._probes.shape[0]
        responses = np.zeros((3, count))
        for first in range(0, count, _CHUNK):
            progress.pulse()
            rows = slice(first, first + _CHUNK)
            ends = self._ends[:, rows]
            if (ends[2] == ends[1]).all():
                ends = ends[:2]
            probes = self._probes[rows]
            is_plain = probes.nnz == probes.shape[0] and not self._unknowns.extras
            responses[:, rows] = (
                self._of_plain(rows, ends, probes.data) if is_plain else self._of_any(rows, ends, probes)
            )
        return responses

    def _of_plain(self, rows: slice, ends: IntArray, weight: FloatArray) -> list[FloatArray]:
        """Uncorrelated rows with no extra unknowns need Q only among their points and their orientation."""
        design = self._step.design[rows]
        columns, owners = self._own_columns(rows, ends)
        is_unknown = columns >= 0
        if not is_unknown.any():
            return [np.zeros(len(weight))] * 3
        # Any unknown of the row stands in where it has none, with a derivative of zero.
        columns = np.where(is_unknown, columns, np.maximum(columns.max(axis=0), 0))
        each = np.broadcast_to(np.arange(len(weight)), columns.shape)
        slopes = np.asarray(design[each.ravel(), columns.ravel()]).reshape(columns.shape) * is_unknown
        moves = self._inverse.diagonal.take(columns) * slopes
        for one, other in combinations(range(len(columns)), 2):
            cofactor = self._inverse.at(columns[one], columns[other])
            moves[one] += cofactor * slopes[other]
            moves[other] += cofactor * slopes[one]
        explained = weight * (moves * slopes).sum(axis=0)
        if self._spread.size:
            moves -= np.einsum("knd,nd->kn", self._step.motions[columns], design @ self._spread)
        squares = moves**2 * is_unknown
        largest = np.max([squares[owners == end].sum(axis=0) for end in range(len(ends))], axis=0)
        return [explained, weight * explained, weight * np.sqrt(largest)]

    def _own_columns(self, rows: slice, ends: IntArray) -> tuple[IntArray, IntArray]:
        """A line for each unknown that a row may have, with −1 where it has not, and the end that owns each line."""
        unknowns = self._unknowns
        sets = unknowns.set[rows]
        columns = [np.where(sets < 0, -1, unknowns.first_orientation + sets)]
        owners = [-1]
        for end, points in enumerate(ends):
            is_repeated = (ends[:end] == points).any(axis=0)
            columns += [np.where(is_repeated, -1, along.take(points)) for along in unknowns.column.T]
            owners += [end] * 3
        is_needed = np.max(columns, axis=1) >= 0
        return np.array(columns, dtype=np.int32)[is_needed], np.array(owners)[is_needed]

    def _of_any(self, rows: slice, ends: IntArray, probes: sparse.csr_matrix) -> list[FloatArray]:
        unknowns = self._unknowns
        places = unknowns.point, np.arange(unknowns.first_orientation)
        coordinates = sparse.csr_matrix((np.ones(len(places[0])), places), (len(unknowns.column), unknowns.count))
        design = self._step.design[rows]
        weighted = probes @ self._step.design
        own = [coordinates[points] for points in ends]
        response = self._inverse.product(weighted, sum(own, abs(design) + abs(weighted)))
        in_datum = weighted @ self._spread
        leverage = np.max([self._shift(response, in_datum, columns) for columns in own], axis=0)
        return [_row_sums(response, design), _row_sums(response, weighted), leverage]

    def _shift(self, response: sparse.csr_matrix, in_datum: FloatArray, columns: sparse.csr_matrix) -> FloatArray:
        """The length of the response at one point for each observation. `columns` marks that point's coordinates."""
        rows = np.repeat(np.arange(len(in_datum)), np.diff(columns.indptr))
        if not len(rows):
            return np.zeros(len(in_datum))
        moves = np.asarray(response[rows, columns.indices]).ravel()
        if in_datum.size:
            moves -= (self._step.motions[columns.indices] * in_datum[rows]).sum(axis=1)
        return np.sqrt(np.bincount(rows, moves**2, len(in_datum)))


def _row_sums(first: sparse.csr_matrix, second: sparse.csr_matrix) -> FloatArray:
    return first.multiply(second) @ np.ones(first.shape[1])
