"""A quick proof that the observations determine every unknown, for the many networks that are built from polar sights.

Where it fails, nothing follows, and `rank` decides at the cost of one more factorisation.
"""

from __future__ import annotations

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, lengths
from ..deferred import csgraph, sparse
from ..network.model import HORIZONTAL_DISTANCES, VERTICAL_ANGLES, Kind
from ..network.tables import Observations
from ..statistics.labels import number_labels
from .unknowns import Unknowns

_APART = 0.1  # metres on the level, from which two points have a bearing that can be relied on


def is_plainly_rigid(observations: Observations, unknowns: Unknowns, flat: FloatArray) -> bool:
    """Tell whether polar sights and height differences alone tie every unknown to the held points.

    `flat` has the places of the points on a plane.
    """
    if unknowns.extras:
        return False
    start = observations.start
    end = observations.end
    line, first = number_labels(np.minimum(start, end), np.maximum(start, end))
    places = flat[:, :2]
    is_apart = (lengths(places.take(end[first], axis=0) - places.take(start[first], axis=0)) > _APART)[line]

    def on_line(*kinds: Kind) -> BoolArray:
        """Whether each observation's line has one of these kinds, in either direction."""
        is_measured = np.zeros(len(first), dtype=bool)
        is_measured[line[observations.of(*kinds)]] = True
        return is_measured[line]

    has_zenith = on_line(*VERTICAL_ANGLES)
    has_length = is_apart & (on_line(*HORIZONTAL_DISTANCES) | (on_line(Kind.SLOPE) & has_zenith))
    has_rise = observations.of(Kind.HEIGHT_DIFFERENCE) | (has_length & has_zenith)
    polar = np.flatnonzero(has_length & observations.of(Kind.DIRECTION))
    is_oriented = np.bincount(unknowns.set[(unknowns.set >= 0) & is_apart], minlength=len(unknowns.station)) > 0
    return (
        bool(is_oriented.all())
        and _are_heights_tied(unknowns, start[has_rise], end[has_rise])
        and _are_positions_tied(unknowns, places, unknowns.set[polar], line[polar], end[polar])
    )


def _are_heights_tied(unknowns: Unknowns, start: IntArray, end: IntArray) -> bool:
    """Each unknown height must be linked to one that is held."""
    is_unknown = unknowns.column[:, 2] >= 0
    if not is_unknown.any():
        return True
    part = _parts(start, end, len(is_unknown))
    return bool(np.isin(part[is_unknown], part[~is_unknown]).all())


def _are_positions_tied(unknowns: Unknowns, places: FloatArray, sets: IntArray, line: IntArray, end: IntArray) -> bool:
    """A set's station and its polar targets form a rigid figure. Two figures that share a line form one.

    The largest figure must hold every unknown position, and two held points.
    """
    is_unknown = (unknowns.column[:, :2] >= 0).any(axis=1)
    if not is_unknown.any() or not len(sets):
        return not is_unknown.any()
    one_of_line = np.zeros(line.max() + 1, dtype=np.int64)
    one_of_line[line] = sets
    figure = _parts(sets, one_of_line[line], len(unknowns.station))[sets]
    in_largest = figure == np.bincount(figure).argmax()
    is_tied = np.zeros(len(is_unknown), dtype=bool)
    is_tied[end[in_largest]] = True
    is_tied[unknowns.station[sets[in_largest]]] = True
    held = places[is_tied & ~is_unknown]
    return bool(is_tied[is_unknown].all() and len(held) and np.ptp(held, axis=0).max() > _APART)


def _parts(start: IntArray, end: IntArray, count: int) -> IntArray:
    links = sparse.csr_matrix((np.ones(len(start)), (start, end)), shape=(count, count))
    return csgraph.connected_components(links, directed=False)[1]
