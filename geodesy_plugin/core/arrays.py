"""The array types that the package passes around."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]


def columns(*values: ArrayLike) -> list[FloatArray]:
    """Scalars and sequences as fresh one-dimensional arrays of one length, with NaN in place of infinity."""
    arrays = np.broadcast_arrays(*(np.asarray(value, dtype=float).ravel() for value in values))
    return [np.where(np.isfinite(array), array, np.nan) for array in arrays]


def missing(*arrays: FloatArray) -> BoolArray:
    """The rows in which any of the arrays has no finite number."""
    return ~np.isfinite(arrays).all(axis=0)


def expand(counts: IntArray) -> tuple[IntArray, IntArray]:
    """For groups of the given sizes laid end to end: each member's group, and its place within the group."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]


def groups(labels: IntArray) -> list[IntArray]:
    """The rows that have the label 0, those that have 1, and so on."""
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1]) if len(labels) else []
