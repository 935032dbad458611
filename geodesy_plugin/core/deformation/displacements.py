"""The displacements in the datum of some points, and the test of each point."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, FloatArray
from .congruence import critical_ratio
from .epochs import Epochs

_LEAST_VARIANCE = 1e-9  # as a share of the mean variance
_ROUNDING = 1e-14


@dataclass(frozen=True)
class Displacements:
    """Arrays have a row for each point of the first epoch, with NaN where it is not compared."""

    vectors: FloatArray
    """Metres east, north and up."""
    covariance: FloatArray
    ratio: FloatArray
    rank: FloatArray
    dof: float

    @classmethod
    def in_datum_of(cls, carries: BoolArray, epochs: Epochs) -> Displacements:
        """Transform the differences into the datum of some of their rows, and test each point."""
        vectors, covariance = _in_datum_of(carries, epochs, len(epochs.adjustments[0].network.points))
        ratio, rank = _test_each(vectors, covariance, _LEAST_VARIANCE * epochs.covariance.diagonal().mean())
        is_known = ~np.isnan(vectors)
        covariance[~(is_known[:, :, None] & is_known[:, None, :])] = np.nan
        return cls(vectors, covariance, ratio, rank, epochs.dof)

    def limit(self, significance: float) -> FloatArray:
        """Give the limit of each point's test."""
        ranks, which = np.unique(self.rank, return_inverse=True)
        return critical_ratio(significance, ranks, self.dof)[which]

    def fails(self, significance: float) -> BoolArray:
        """Tell whether each point fails its test."""
        return self.ratio > self.limit(significance)


def _in_datum_of(carries: BoolArray, epochs: Epochs, count: int) -> tuple[FloatArray, FloatArray]:
    """Each point's displacement and its 3 × 3 covariance, in the datum of some rows (Baarda's S-transformation).

    With the motions M of the datum, and F that fits them to those rows, S = I − M F. The displacements are S d, and
    S C Sᵀ = C + M Gᵀ + G Mᵀ, with G = M F C Fᵀ / 2 − C Fᵀ.
    """
    point = epochs.point
    axis = epochs.axis
    motions = epochs.motions
    fit = np.zeros(motions.T.shape)
    fit[:, carries] = np.linalg.pinv(motions[carries])
    displacement = np.full((count, 3), np.nan)
    displacement[point, axis] = epochs.differences - motions @ (fit @ epochs.differences)

    spread = epochs.covariance @ fit.T
    shared = motions @ (fit @ spread) / 2 - spread
    row = np.full((count, 3), -1)
    row[point, axis] = np.arange(len(point))
    one, other_axis = np.nonzero(row[point] >= 0)
    other = row[point[one], other_axis]
    of_datum = (motions[one] * shared[other] + shared[one] * motions[other]).sum(axis=1)
    covariance = np.zeros((count, 3, 3))
    covariance[point[one], axis[one], axis[other]] = epochs.covariance[one, other] + of_datum

    # Where the datum holds a coordinate, its variance is zero but for rounding, which a square root would enlarge.
    variances = np.einsum("nii->ni", covariance)
    is_free = variances > _ROUNDING * epochs.covariance.diagonal().max()
    return displacement, covariance * is_free[:, :, None] * is_free[:, None, :]


def _test_each(displacement: FloatArray, covariance: FloatArray, least: float) -> tuple[FloatArray, FloatArray]:
    """Each point's dᵀ C⁺ d / h, and the rank h. Variances below `least` count as zero, and the rank zero gives NaN."""
    variances, directions = np.linalg.eigh(covariance)
    is_real = variances > least
    along = np.einsum("nij,ni->nj", directions, np.nan_to_num(displacement))
    rank = np.where(is_real.any(axis=1), is_real.sum(axis=1), np.nan)
    squares = (along**2 / np.where(is_real, variances, np.inf)).sum(axis=1)
    return squares / rank, rank
