"""A quadratic form from which points are eliminated one after another."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray, IntArray
from ..deferred import lapack

_AHEAD = 8  # points whose rows are reduced together, which takes little longer than for one
_LEAST_PIVOT = 1e-9  # as a share of the largest weight of the point


class Remainder:
    """The test of the points that are left, updated as one point after another drops out.

    Each point adds its rows to a Cholesky factor L of W, so that W − LᵀL is the weight of the rest. Only the blocks of
    single points are kept up to date, and a step costs no more than one product with L.
    """

    def __init__(self, weight: FloatArray, pull: FloatArray, squares: float, rows: dict[int, IntArray]) -> None:
        self.squares = squares
        self.count = 0
        """How many points are left out."""
        self._weight = weight
        self._pull = pull.copy()
        self._rows = rows
        self.points = np.array(list(rows))
        self._is_left = np.ones(len(rows), dtype=bool)
        self._factor = np.empty(weight.shape)  # its rows take memory only as they are filled
        self._filled = 0
        self._prepared: dict[int, FloatArray] = {}
        self._filled_when_prepared = 0

        # Arrays have the components first and the points last. A point with fewer components is padded with zeros.
        self._table = np.full((max(map(len, rows.values())), len(rows)), -1)
        for number, own in enumerate(rows.values()):
            self._table[: len(own), number] = own
        self._is_real = self._table >= 0
        self.sizes = self._is_real.sum(axis=0)
        """How many components each point has."""
        self._blocks = weight[self._table[:, None], self._table] * self._is_real[:, None] * self._is_real

    def prepare(self, point: int) -> None:
        """Reduce a point's rows ahead, with those of the points that are likely to leave after it."""
        if point in self._prepared:
            return
        points = [point, *(other for other, _ in self.worst(_AHEAD) if other != point)]
        rows = [self._rows[each] for each in points]
        own = np.concatenate(rows)
        reduced = self._reduce(self._weight[own], own, 0)
        ends = np.cumsum([len(each) for each in rows])
        self._prepared = dict(zip(points, np.split(reduced, ends[:-1])))
        self._filled_when_prepared = self._filled

    def _reduce(self, weights: FloatArray, own: IntArray, start: int) -> FloatArray:
        """Subtract from some rows of W, in place, what the rows of L from `start` on take of them."""
        factor = self._factor[start : self._filled]
        weights -= factor[:, own].T @ factor
        return weights

    def leave_out(self, *points: int) -> None:
        """Give each of these points a displacement of its own."""
        if not points:
            return
        own = np.concatenate([self._rows[point] for point in points])
        if len(points) == 1 and points[0] in self._prepared:
            reduced = self._reduce(self._prepared.pop(points[0]), own, self._filled_when_prepared)
        else:
            reduced = self._reduce(self._weight[own], own, 0)
        inverse_root = lapack.dtrtri(np.linalg.cholesky(reduced[:, own]), lower=True)[0]
        added = self._factor[self._filled : self._filled + len(own)]
        np.matmul(inverse_root, reduced, out=added)
        pull = inverse_root @ self._pull[own]
        self._filled += len(own)
        self._pull -= pull @ added
        self.squares -= float(pull @ pull)
        by_point = added.take(self._table, axis=1)
        by_point *= self._is_real
        self._blocks -= np.einsum("kip,kjp->ijp", by_point, by_point)
        self._is_left[self.points.searchsorted(points)] = False
        self.count += len(points)

    def gains(self) -> FloatArray:
        """Compute how much each point's leaving would lower dᵀ W d. It is zero for those that have left."""
        blocks = self._blocks
        pull = self._pull[self._table] * self._is_real
        least = np.where(self._is_left, _LEAST_PIVOT * np.abs(blocks).max(axis=(0, 1)), np.inf)
        gain = np.zeros(len(least))
        for axis in range(len(pull)):  # Gaussian elimination, for all points at once
            pivot = np.where(blocks[axis, axis] > least, blocks[axis, axis], np.inf)
            multiples = blocks[axis] / pivot
            gain += pull[axis] ** 2 / pivot
            pull = pull - multiples * pull[axis]
            blocks = blocks - multiples[:, None] * blocks[axis]
        return gain

    def worst(self, count: int) -> list[tuple[int, float]]:
        """Find the points whose leaving would lower dᵀ W d most, each with that gain."""
        gain = self.gains()[self._is_left]
        chosen = np.argsort(-gain, kind="stable")[:count]
        return list(zip(self.points[self._is_left][chosen].tolist(), gain[chosen].tolist()))

    def mean_diagonals(self) -> FloatArray:
        """Compute the mean of the diagonal of each point's block."""
        return np.einsum("iip->p", self._blocks) / self.sizes
