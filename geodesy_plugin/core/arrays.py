"""The array types that the package passes around."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]


def columns(*values: ArrayLike) -> list[FloatArray]:
    """Make fresh one-dimensional arrays of one length from scalars and sequences, with NaN in place of infinity."""
    arrays = np.broadcast_arrays(*(np.asarray(value, dtype=float).ravel() for value in values))
    return [np.where(np.isfinite(array), array, np.nan) for array in arrays]


def missing(*arrays: FloatArray) -> BoolArray:
    """Tell in which rows any of the arrays has no finite number."""
    return ~np.isfinite(arrays).all(axis=0)


def lengths(vectors: FloatArray) -> FloatArray:
    """Give the length of each row. For short rows this is several times as fast as `np.linalg.norm`."""
    return np.sqrt(np.einsum("ni,ni->n", vectors, vectors))


def expand(counts: IntArray) -> tuple[IntArray, IntArray]:
    """Lay groups of the given sizes end to end, and give each member's group and its place within the group."""
    group = np.repeat(np.arange(len(counts)), counts)
    return group, np.arange(len(group)) - (np.cumsum(counts) - counts)[group]


def groups(labels: IntArray) -> list[IntArray]:
    """List the rows that have the label 0, those that have 1, and so on."""
    if not len(labels):
        return []
    ends = np.cumsum(np.bincount(labels))
    return np.split(np.argsort(labels, kind="stable"), ends[:-1])
