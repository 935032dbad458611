"""The datum of the majority of the reference points, which a moved block cannot pull aside."""

from __future__ import annotations

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from .displacements import Displacements
from .epochs import Epochs

_STARTS = 100  # of the trimmed fit; if half of the points have moved, all of them fail with a chance of 2 in a million
_POINTS_OF_START = 3
_REFITS = 3


def better_half(epochs: Epochs, is_reference: BoolArray, moves: Displacements) -> set[int]:
    """Find the half of the reference points to which the datum fits best, by least trimmed squares.

    `moves` gives the weights. The starts are drawn with a fixed seed, so that the result can be repeated.
    """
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

    generator = np.random.default_rng(0)
    fits = []
    for _ in range(_STARTS):
        squares = misfits(generator.choice(len(points), _POINTS_OF_START, replace=False))
        for _ in range(_REFITS):
            squares = misfits(squares.argpartition(half)[:half])
        fits.append(squares)
    best = min(fits, key=lambda squares: np.partition(squares, half)[:half].sum())
    return set(points[best.argsort()[:half]].tolist())
