"""The congruence test, and the search for the points that pass it (Pelzer's method)."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import special

from ..arrays import BoolArray, FloatArray, IntArray
from ..progress import Progress

_MOST_SUBSETS = 3000


def critical_ratio(significance: float, rank: np.ndarray | int, dof: float) -> FloatArray:
    """Of Fisher's F. An infinite `dof` is a known variance."""
    return special.chdtri(rank, significance) / rank if math.isinf(dof) else special.fdtri(rank, dof, 1 - significance)


@dataclass(frozen=True)
class Test:
    left_out: tuple[int, ...]
    """The reference points that take no part."""
    rank: int
    ratio: float
    limit: float
    rivals: int = 0
    """How many other groups of its size pass too."""

    @property
    def passes(self) -> bool:
        return self.ratio <= self.limit


class Congruence:
    """`point` gives the point of each difference. `motions` are those of the datum, in orthonormal columns."""

    def __init__(self, differences: FloatArray, covariance: FloatArray, motions: FloatArray, point: IntArray) -> None:
        self._differences, self._motions, self._point = differences, motions, point
        inverse = np.linalg.inv(covariance + motions @ motions.T * covariance.diagonal().mean())
        spread = inverse @ motions
        self._weight = inverse - spread @ np.linalg.solve(motions.T @ spread, spread.T)
        self._pull = self._weight @ differences

    def can_carry(self, rows: BoolArray) -> bool:
        """Whether these differences settle the datum."""
        defect = self._motions.shape[1]
        return rows.sum() >= defect and (not defect or np.linalg.svd(self._motions[rows], compute_uv=False)[-1] > 1e-6)

    def test(self, left_out: tuple[int, ...], significance: float, dof: float) -> Test | None:
        """None if the other points are too few to be tested."""
        freed = np.isin(self._point, left_out)
        rank = int((~freed).sum()) - self._motions.shape[1]
        if rank < 1 or not self.can_carry(~freed):
            return None
        pull = self._pull[freed]
        squares = self._differences @ self._pull - pull @ np.linalg.solve(self._weight[np.ix_(freed, freed)], pull)
        return Test(left_out, rank, max(float(squares), 0.0) / rank, float(critical_ratio(significance, rank, dof)))

    def search(self, significance: float, dof: float, progress: Progress) -> list[Test]:
        """The best test with no point left out, then with one, and so on, until one passes.

        All subsets are tried while they are few. Beyond that, the worst point goes at each step.
        """
        points, steps = np.unique(self._point).tolist(), list[Test]()
        for count in range(len(points)):
            progress.approach(1.0)
            is_few = math.comb(len(points), count) <= _MOST_SUBSETS
            options = combinations(points, count) if is_few else self._one_more(steps[-1].left_out)
            tests = [test for option in options if (test := self.test(option, significance, dof))]
            if not tests:
                break
            best = min(tests, key=lambda test: test.ratio / test.limit)
            steps.append(dataclasses.replace(best, rivals=sum(test.passes for test in tests if test is not best)))
            if steps[-1].passes:
                break
        return steps

    def _one_more(self, left_out: tuple[int, ...]) -> list[tuple[int, ...]]:
        freed = np.isin(self._point, left_out)
        coupling = np.linalg.solve(self._weight[np.ix_(freed, freed)], self._weight[freed])
        pull, shares = self._pull - self._pull[freed] @ coupling, {}
        for point in np.unique(self._point[~freed]).tolist():
            rows = np.flatnonzero(self._point == point)
            own = self._weight[np.ix_(rows, rows)] - self._weight[np.ix_(rows, freed)] @ coupling[:, rows]
            shares[point] = pull[rows] @ np.linalg.pinv(own, 1e-9, hermitian=True) @ pull[rows]
        return [(*left_out, point) for point in sorted(shares, key=lambda point: -shares[point])[:2]]
