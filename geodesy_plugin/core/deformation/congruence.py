"""The congruence test, and the search for the points that pass it. See Pelzer (1971)."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, groups
from ..deferred import blas, lapack, special
from ..errors import GeodesyError
from ..progress import Progress
from .epochs import Epochs, square_part
from .remainder import Remainder

LEAST_CARRIED = 1e-6
"""The least part of each motion of the datum that some points must show, to settle the datum."""

_MOST_SUBSETS = 3000
_CANDIDATES = 2  # the worst points that are tested at each step, once the subsets are too many


def critical_ratio(significance: float, rank: np.ndarray | int, dof: float) -> FloatArray:
    """Give the value that Fisher's F exceeds with this probability. An infinite `dof` stands for a known variance."""
    if math.isinf(dof):
        return special.chdtri(rank, significance) / rank
    return special.fdtri(rank, dof, 1 - significance)


@dataclass(frozen=True)
class Test:
    """The congruence test of a group of reference points."""

    left_out: tuple[int, ...]
    """The reference points that take no part."""
    rank: int
    ratio: float
    limit: float
    rivals: int = 0
    """How many other groups of its size pass too."""
    is_revised: bool = False
    """Whether the group comes from testing the points one by one, after the search."""
    fitting: int = 0
    """How many of the points that are left out fit the group, each taken alone. Only the last test counts them."""

    @property
    def squares(self) -> float:
        """The group's dᵀ W d."""
        return self.ratio * self.rank

    @property
    def passes(self) -> bool:
        """Whether the group has kept its shape."""
        return self.ratio <= self.limit


class Congruence:
    """Tests groups of reference points by dᵀ W d / h against Fisher's F.

    d holds the differences in metres, W is the pseudo-inverse of their covariance, and h is its rank. To leave points
    out is to give them displacements of their own, which lowers dᵀ W d by gᵀ W_ff⁻¹ g, with g = (W d)_f.
    """

    def __init__(
        self,
        differences: FloatArray,
        covariance: FloatArray,
        motions: FloatArray,
        point: IntArray,
        significance: float,
        dof: float,
    ) -> None:
        """`point` gives the point of each difference, in rising order. `motions` are those of the datum, in
        orthonormal columns.

        The covariance is overwritten, as it may be large.
        """
        self._motions = motions
        self._significance = significance
        self._dof = dof
        points, number = np.unique(point, return_inverse=True)
        self._rows = dict(zip(points.tolist(), groups(number)))
        self._weight = _weight_without(motions, covariance)
        self._pull = self._weight @ differences
        self._squares = float(differences @ self._pull)

    @classmethod
    def of(cls, epochs: Epochs, is_chosen: BoolArray, significance: float) -> Congruence:
        """Prepare the tests of some of the differences of two epochs."""
        rows = np.flatnonzero(is_chosen)
        motions, carried, _ = np.linalg.svd(epochs.motions[rows], full_matrices=False)
        return cls(
            epochs.differences[rows],
            square_part(epochs.covariance, rows),
            motions[:, carried >= LEAST_CARRIED],
            epochs.point[rows],
            significance,
            epochs.dof,
        )

    @property
    def is_exhaustive(self) -> bool:
        """Whether the points are so few that the search tries all groups of every size."""
        return math.comb(len(self._rows), len(self._rows) // 2) <= _MOST_SUBSETS

    def search(self, progress: Progress) -> list[Test]:
        """Find the best test with no point left out, then with one, and so on, until one passes.

        All subsets are tried while they are few. Beyond that, the worst point goes at each step.
        """
        steps: list[Test] = []
        remainder = None
        for count in range(len(self._rows)):
            progress.approach(1.0)
            if math.comb(len(self._rows), count) <= _MOST_SUBSETS:
                tried = [self._test_without(option) for option in combinations(self._rows, count)]
            else:
                remainder = remainder or Remainder(self._weight, self._pull, self._squares, self._rows)
                tried = self._tests_without_one_more(remainder, steps[-1].left_out)
            tests = [test for test in tried if test is not None]
            if not tests:
                break
            best = min(tests, key=lambda test: test.ratio / test.limit)
            rivals = sum(test.passes for test in tests if test is not best)
            steps.append(dataclasses.replace(best, rivals=rivals))
            if best.passes:
                break
        return steps

    def test_of(self, group: set[int]) -> Test | None:
        """Test a group of points. The result is None if they are too few."""
        return self._test_without(self._outside(group))

    def narrow(self, group: set[int], significance: float, progress: Progress) -> set[int]:
        """Drop points, the worst first, until the group passes and each of its points fits the others.

        `significance` is that of one point's test. The result is empty if too few points remain.
        """
        left_out = self._outside(group)
        if not self._rank_without(self._rows_of(left_out)):
            return set()
        remainder = Remainder(self._weight, self._pull, self._squares, self._rows)
        remainder.leave_out(*left_out)
        limits = self._largest_gains(significance, remainder)
        while rank := self._rank_without(self._rows_of(left_out)):
            progress.pulse()
            excess = remainder.gains() / limits
            if self._test(left_out, rank, remainder.squares).passes and excess.max() <= 1:
                return group - set(left_out)
            if not excess.any():
                break
            worst = int(remainder.points[excess.argmax()])
            remainder.leave_out(worst)
            left_out = (*left_out, worst)
        return set()

    def fitting(self, group: set[int], significance: float) -> set[int]:
        """Find the points outside a group of which each, taken alone, fits it."""
        outsiders = self._outsiders(self._outside(group))
        return set(outsiders.points[outsiders.gains() <= self._largest_gains(significance, outsiders)].tolist())

    def widen(
        self, group: set[int], candidates: set[int], neighbours: IntArray, significance: float, progress: Progress
    ) -> set[int]:
        """Add the candidates that fit a group. `neighbours` has a row for each point of the first epoch.

        The group grows from neighbour to neighbour, and the point that it determines best comes first. So it stops at
        the border of a block, where the test is sharp, and never tries the far side, where the test is weak.
        """
        left_out = self._outside(group)
        if not left_out or not self._rank_without(self._rows_of(left_out)):
            return group
        outsiders = self._outsiders(left_out)
        points = outsiders.points
        limits = self._largest_gains(significance, outsiders)
        around = neighbours[points]
        is_waiting = np.isin(points, list(candidates))
        is_reached = np.isin(around, list(group)).any(axis=1)
        widened = set(group)
        while (fitting := np.flatnonzero(is_waiting & is_reached & (outsiders.gains() <= limits))).size:
            progress.pulse()
            best = fitting[outsiders.mean_diagonals()[fitting].argmin()]
            point = int(points[best])
            outsiders.leave_out(point)
            widened.add(point)
            is_waiting[best] = False
            is_reached |= (around == point).any(axis=1)
        return widened

    def _outside(self, group: set[int]) -> tuple[int, ...]:
        return tuple(point for point in self._rows if point not in group)

    def _outsiders(self, left_out: tuple[int, ...]) -> Remainder:
        """The displacements e = W_ff⁻¹ g of the points that are left out, with their covariance W_ff⁻¹.

        To readmit a point is to eliminate it from these, and its gain is what it adds to dᵀ W d.
        """
        freed = self._rows_of(left_out)
        covariance = _inverse(square_part(self._weight, freed).T).T
        rows = {point: np.asarray(freed.searchsorted(self._rows[point])) for point in left_out}
        return Remainder(covariance, covariance @ self._pull[freed], 0.0, rows)

    def _largest_gains(self, significance: float, remainder: Remainder) -> FloatArray:
        """The gain at which each point fails its own test."""
        sizes, which = np.unique(remainder.sizes, return_inverse=True)
        return (sizes * critical_ratio(significance, sizes, self._dof))[which]

    def _rows_of(self, points: tuple[int, ...]) -> IntArray:
        return np.concatenate([np.empty(0, dtype=np.int64), *(self._rows[point] for point in points)])

    def _rank_without(self, freed: IntArray) -> int:
        """The rank of the test of the other rows. It is zero if they do not settle the datum."""
        count, defect = self._motions.shape
        lost = self._motions[freed]
        carried = np.linalg.eigvalsh(np.eye(defect) - lost.T @ lost)
        if carried.min(initial=1) <= LEAST_CARRIED**2:
            return 0
        return max(count - len(freed) - defect, 0)

    def _test(self, left_out: tuple[int, ...], rank: int, squares: float) -> Test:
        limit = float(critical_ratio(self._significance, rank, self._dof))
        return Test(left_out, rank, max(squares, 0.0) / rank, limit)

    def _test_without(self, left_out: tuple[int, ...]) -> Test | None:
        """None if the other points are too few to be tested."""
        freed = self._rows_of(left_out)
        rank = self._rank_without(freed)
        if not rank:
            return None
        pull = self._pull[freed]
        gain = float(pull @ np.linalg.solve(self._weight[np.ix_(freed, freed)], pull))
        return self._test(left_out, rank, self._squares - gain)

    def _tests_without_one_more(self, remainder: Remainder, left_out: tuple[int, ...]) -> list[Test | None]:
        for point in left_out[remainder.count :]:
            remainder.prepare(point)
            remainder.leave_out(point)
        freed = self._rows_of(left_out)
        tests: list[Test | None] = []
        for point, gain in remainder.worst(_CANDIDATES):
            if rank := self._rank_without(np.append(freed, self._rows[point])):
                tests.append(self._test((*left_out, point), rank, remainder.squares - gain))
        return tests


def _weight_without(motions: FloatArray, covariance: FloatArray) -> FloatArray:
    """Turn a covariance C into the weight that ignores the motions M of the datum, in the same memory.

    With R = (C + c M Mᵀ)⁻¹ for any c > 0:  W = R − R M (Mᵀ R M)⁻¹ Mᵀ R.
    """
    matrix = _with_product(np.asfortranarray(covariance.T), motions * covariance.diagonal().mean(), motions)
    try:
        inverse = _inverse(matrix)
    except np.linalg.LinAlgError:
        raise GeodesyError(
            "The reference points cannot be tested, as some are far more precise than others. Check the standard "
            "deviations of the observations."
        ) from None
    spread = inverse @ motions
    return _with_product(inverse, -spread, np.linalg.solve(motions.T @ spread, spread.T).T).T


def _inverse(matrix: FloatArray) -> FloatArray:
    """Invert a positive definite matrix in Fortran's order, in place."""
    root, failed_at = lapack.dpotrf(matrix, lower=True, overwrite_a=True)
    if failed_at:
        raise np.linalg.LinAlgError("The matrix is not positive definite.")
    inverse = lapack.dpotri(root, lower=True, overwrite_c=True)[0]
    for row in range(len(inverse)):  # LAPACK gives one triangle
        inverse[row, row:] = inverse[row:, row]
    return inverse


def _with_product(matrix: FloatArray, left: FloatArray, right: FloatArray) -> FloatArray:
    """Add left · rightᵀ to a matrix in Fortran's order, in place."""
    if not left.size:
        return matrix
    return blas.dgemm(1.0, left, right, beta=1.0, c=matrix, trans_b=True, overwrite_c=True)
