"""The revision of the stable points, for blocks that slide or turn.

Inside a block, each point agrees with its neighbours. So the search, which leaves out the worst point in each step,
removes both sides of the block's border. It stops when the gap is wide enough for the congruence test to pass, and
that test is weak if the points are many. The inside of the block is then still in the group.
"""

from __future__ import annotations

import dataclasses

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..progress import Progress
from .congruence import Congruence, Test
from .displacements import Displacements
from .epochs import Epochs

_SHARE_OF_ALARMS = 0.1  # of the significance level, for the tests of all single points together
_NEIGHBOURS = 8
_MOST_ROUNDS = 5
_STARTS = 100  # of the trimmed fit; if half of the points have moved, all of them fail with a chance of 2 in a million
_POINTS_OF_START = 3
_REFITS = 3


def strict_significance(significance: float, count: int) -> float:
    """Give the level for each of `count` tests at which a false alarm among all of them is rare (Bonferroni)."""
    return _SHARE_OF_ALARMS * significance / count


class Revision:
    """Tests the outcome of the search point by point, and builds the group anew if that contradicts it."""

    def __init__(
        self, congruence: Congruence, epochs: Epochs, is_reference: BoolArray, significance: float, progress: Progress
    ) -> None:
        """`is_reference` marks the differences that `congruence` tests."""
        self._congruence = congruence
        self._epochs = epochs
        self._is_reference = is_reference
        self._points = np.unique(epochs.point[is_reference])
        self._significance = significance
        self._strict = strict_significance(significance, len(self._points))
        self._progress = progress

    def of(self, test: Test) -> Test | None:
        """Revise a group that has passed. The result is None if the group stands, or if no other one passes."""
        moves = self._displacements(test.left_out)
        if not self._is_contradicted(test.left_out, moves):
            return None
        neighbours = _neighbours(self._epochs, self._is_reference, len(moves.ratio))
        revised = self._narrow(self._outside_core(moves, neighbours))
        if revised:
            revised = self._settle(revised, neighbours)
        if not revised or set(revised.left_out) == set(test.left_out):
            return None
        return dataclasses.replace(revised, is_revised=True)

    def _displacements(self, left_out: tuple[int, ...]) -> Displacements:
        carries = self._is_reference & ~np.isin(self._epochs.point, left_out)
        return Displacements.in_datum_of(carries, self._epochs)

    def _narrow(self, left_out: tuple[int, ...]) -> Test | None:
        return self._congruence.narrow(left_out, self._strict, self._progress)

    def _those(self, is_chosen: BoolArray) -> tuple[int, ...]:
        """The reference points among the chosen ones."""
        return tuple(self._points[is_chosen[self._points]].tolist())

    def _is_contradicted(self, left_out: tuple[int, ...], moves: Displacements) -> bool:
        """Whether a point of the group has moved, or one outside it fits."""
        if set(self._those(moves.fails(self._strict))) - set(left_out):
            return True
        return bool(left_out) and len(self._congruence.fitting(left_out, self._significance)) > 0

    def _outside_core(self, moves: Displacements, neighbours: IntArray) -> tuple[int, ...]:
        """All but the safest points, which rest in the datum of the majority, as most of their neighbours do."""
        moves = self._displacements(_worse_half(self._epochs, self._is_reference, moves))
        is_resting = ~moves.fails(self._significance)
        is_core = is_resting & (is_resting[neighbours].mean(axis=1) > 0.5)
        return self._those(~is_core)

    def _settle(self, test: Test, neighbours: IntArray) -> Test | None:
        """Drop the points that fail in the group's datum and readmit those that fit, until nothing changes."""
        has_moved = self._displacements(test.left_out).fails(self._strict)
        for _ in range(_MOST_ROUNDS):
            left_out = self._congruence.widen(test.left_out, ~has_moved, neighbours, self._strict, self._progress)
            narrowed = self._narrow(tuple(sorted({*left_out, *self._those(has_moved)})))
            if not narrowed:
                return None
            test = narrowed
            had_moved = has_moved
            has_moved = self._displacements(test.left_out).fails(self._strict)
            if self._those(has_moved) == self._those(had_moved):
                break
        return test


def _worse_half(epochs: Epochs, is_reference: BoolArray, moves: Displacements) -> tuple[int, ...]:
    """The reference points that a fit of the datum by least trimmed squares leaves out (Rousseeuw, 1984)."""
    points, number = np.unique(epochs.point[is_reference], return_inverse=True)
    variances = np.einsum("nii->ni", moves.covariance)[epochs.point, epochs.axis][is_reference]
    sigma = np.sqrt(variances + np.median(variances) + np.finfo(float).eps ** 2)  # no point may get all the weight
    motions = epochs.motions[is_reference] / sigma[:, None]
    differences = epochs.differences[is_reference] / sigma
    half = len(points) // 2 + 1

    def misfits(chosen: IntArray) -> FloatArray:
        is_chosen = np.zeros(len(points), dtype=bool)
        is_chosen[chosen] = True
        rows = is_chosen[number]
        residuals = differences - motions @ (np.linalg.pinv(motions[rows]) @ differences[rows])
        return np.bincount(number, residuals**2) / np.bincount(number)

    random = np.random.default_rng(0)
    fits = []
    for _ in range(_STARTS):
        squares = misfits(random.choice(len(points), _POINTS_OF_START, replace=False))
        for _ in range(_REFITS):
            squares = misfits(squares.argpartition(half)[:half])
        fits.append(squares)
    best = min(fits, key=lambda squares: np.partition(squares, half)[:half].sum())
    return tuple(points[best.argsort()[half:]].tolist())


def _neighbours(epochs: Epochs, is_reference: BoolArray, count: int) -> IntArray:
    """For each reference point, the others to which it is tied most precisely. Levelled points may have no position."""
    points = np.unique(epochs.point[is_reference])
    row_of = np.full((3, count), -1)
    row_of[epochs.axis[is_reference], epochs.point[is_reference]] = np.flatnonzero(is_reference)
    rows = row_of[:, points]
    variances = epochs.covariance.diagonal()[rows]
    neighbours = np.zeros((count, _NEIGHBOURS), dtype=np.int64)
    for number, point in enumerate(points.tolist()):
        axes = np.flatnonzero(rows[:, number] >= 0)
        shared = np.array([epochs.covariance[rows[axis, number]].take(rows[axis]) for axis in axes])
        of_difference = variances[axes, number, None] + variances[axes] - 2 * shared
        is_common = rows[axes] >= 0
        common = is_common.sum(axis=0)
        apart = np.where(common, (of_difference * is_common).sum(axis=0) / np.maximum(common, 1), np.inf)
        apart[number] = np.inf
        neighbours[point] = points[apart.argpartition(_NEIGHBOURS)[:_NEIGHBOURS]]
    return neighbours
