"""Which reference points are neighbours. Precision decides, as levelled points may have no position."""

from __future__ import annotations

import numpy as np

from ..arrays import BoolArray, IntArray, groups
from ..deferred import csgraph, sparse
from .epochs import Epochs

_NEIGHBOURS = 8


def nearest(epochs: Epochs, is_reference: BoolArray) -> IntArray:
    """Find for each reference point the others against which its displacement has the least variance.

    The result has a row for each point of the first epoch.
    """
    count = len(epochs.adjustments[0].network.points)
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


def patches(group: set[int], neighbours: IntArray) -> list[set[int]]:
    """Split a group into the parts that hang together by neighbours, the largest first."""
    if not group:
        return []
    points = np.array(sorted(group))
    start, column = np.nonzero(np.isin(neighbours[points], points))
    end = points.searchsorted(neighbours[points[start], column])
    links = sparse.coo_matrix((np.ones(len(start)), (start, end)), shape=(len(points), len(points)))
    labels = csgraph.connected_components(links, directed=False)[1]
    return sorted((set(points[members].tolist()) for members in groups(labels)), key=len, reverse=True)
