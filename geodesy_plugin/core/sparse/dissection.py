"""Nested dissection: cut a graph by small separators, again and again."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, groups
from ..deferred import csgraph, sparse
from ..progress import Progress
from ..statistics.labels import occurrence

_LEAF = 36  # nodes; smaller fronts cost more in Python than they save in LAPACK
_LEAST_SHARE = 0.2  # of the nodes, on the smaller side of a cut by place


class _Part(NamedTuple):
    """Some nodes, and the edges among them, each both ways and sorted by its start. Ends count within `nodes`."""

    nodes: IntArray
    start: IntArray
    end: IntArray

    def piece(self, members: IntArray) -> _Part:
        """Cut out some of its nodes, given in rising order. A piece that will be a leaf needs no edges."""
        if len(members) <= _LEAF:
            return _Part(self.nodes[members], members[:0], members[:0])
        number = np.full(len(self.nodes), -1)
        number[members] = np.arange(len(members))
        start = number[self.start]
        end = number[self.end]
        is_inside = (start >= 0) & (end >= 0)
        return _Part(self.nodes[members], start[is_inside], end[is_inside])

    def matrix(self) -> sparse.csr_matrix:
        """Give the edges as a matrix."""
        count = len(self.nodes)
        pointers = self.start.searchsorted(np.arange(count + 1))
        return sparse.csr_matrix((np.ones(len(self.end)), self.end, pointers), shape=(count, count))


def dissect(graph: sparse.csr_matrix, places: FloatArray, progress: Progress) -> tuple[list[IntArray], list[int]]:
    """Group the nodes in the order of elimination, and give each group the index of its parent, or −1.

    `graph` is symmetric, and joins each node to itself. `places` holds two coordinates for each node. They only
    suggest cuts, and may be all zero.
    See George (1973).
    """
    fronts: list[IntArray] = []
    parents: list[int] = []
    nodes = np.arange(graph.shape[0])
    stack = [(_Part(nodes, nodes.repeat(np.diff(graph.indptr)), graph.indices.astype(np.int64)), -1)]
    while stack:
        progress.pulse()
        part, parent = stack.pop()
        separator = np.arange(len(part.nodes))
        pieces: list[_Part] = []
        if len(part.nodes) > _LEAF:
            separator, pieces = _split(part, places[part.nodes])
        if len(separator):
            fronts.append(part.nodes[separator])
            parents.append(parent)
            parent = len(fronts) - 1
        stack += [(piece, parent) for piece in pieces]
    last = len(fronts) - 1
    return fronts[::-1], [last - parent if parent >= 0 else -1 for parent in parents[::-1]]


def _split(part: _Part, places: FloatArray) -> tuple[IntArray, list[_Part]]:
    """A separator, and pieces with no edge between them."""
    count = len(part.nodes)
    degree = np.bincount(part.start, minlength=count)
    hubs = degree > 10 * np.sqrt(count)
    if hubs.any():
        hubs &= degree > 4 * np.median(degree)
    if hubs.any():
        return np.flatnonzero(hubs), [part.piece(np.flatnonzero(~hubs))]
    along, across = sorted(places.T, key=np.var, reverse=True)
    best = _cut_by_place(part, along)
    if _cost(*best) > 3 / np.sqrt(count):  # worse than the cut through a square mesh
        graph = part.matrix()
        pieces, label = csgraph.connected_components(graph, directed=False)
        if pieces > 1:
            return np.empty(0, dtype=np.int64), _components(part, graph, label)
        best = min(best, _cut_by_level(graph), key=lambda cut: _cost(*cut))
    separator, first = best
    if not np.isfinite(_cost(*best)):
        return np.arange(count), []
    members = np.flatnonzero(separator)
    in_a_row = members[np.argsort(across[members], kind="stable")]  # so that each later piece touches one stretch
    return in_a_row, [part.piece(np.flatnonzero(side & ~separator)) for side in (first, ~first)]


def _cost(separator: BoolArray, first: BoolArray) -> float:
    size = np.count_nonzero(separator)
    on_first = np.count_nonzero(first & ~separator)
    smaller = min(on_first, len(first) - size - on_first)
    return size / smaller if smaller else np.inf


def _cut_by_place(part: _Part, along: FloatArray) -> tuple[BoolArray, BoolArray]:
    """Part the nodes by one coordinate, where the border on either side is shortest for the nodes that it cuts off.

    A cut before the place c has a node on its near border if the node lies before c and its last neighbour does not.
    """
    count = len(along)
    place = np.empty(count, dtype=np.int64)
    place[np.argsort(along, kind="stable")] = np.arange(count)
    of_neighbours = place[part.end]
    starts = part.start.searchsorted(np.arange(count))
    last = np.maximum.reduceat(of_neighbours, starts)
    first = np.minimum.reduceat(of_neighbours, starts)
    cuts = np.arange(1, count + 1)
    near = cuts - np.bincount(last, minlength=count).cumsum()
    far = np.bincount(first, minlength=count).cumsum() - cuts
    sizes = np.array([near, far])
    smaller = np.minimum([cuts - near, cuts], [count - cuts, count - cuts - far])
    costs = np.where(smaller > _LEAST_SHARE * count, (sizes + 1) / np.maximum(smaller, 1), np.inf)
    if np.isinf(costs).all():
        return np.ones(count, dtype=bool), np.ones(count, dtype=bool)
    is_far, before = divmod(costs.argmin(), count)
    is_first = place <= before
    return (~is_first & (first <= before) if is_far else is_first & (last > before)), is_first


def _cut_by_level(graph: sparse.csr_matrix) -> tuple[BoolArray, BoolArray]:
    """The best of the rings around a node at the edge of a connected graph."""
    edge = csgraph.breadth_first_order(graph, 0, return_predecessors=False)[-1]
    level = csgraph.dijkstra(graph, indices=edge, unweighted=True).astype(np.int64)
    leads_on = np.maximum.reduceat(level[graph.indices], graph.indptr[:-1]) > level
    size = np.bincount(level, leads_on)
    within = np.cumsum(np.bincount(level))
    smaller = np.minimum(within - size, len(level) - within)
    ring = np.argmin(np.where(smaller > 0, size / np.maximum(smaller, 1), np.inf))
    return leads_on & (level == ring), level <= ring


def _components(part: _Part, graph: sparse.csr_matrix, label: IntArray) -> list[_Part]:
    """The pieces of a part that is not connected. Each costs only its own edges, as there may be thousands."""
    number = occurrence(label)
    pieces = []
    for members in _bundle(label):
        if len(members) <= _LEAF:
            pieces.append(part.piece(members))
            continue
        own = graph[members]
        start = np.repeat(np.arange(len(members)), np.diff(own.indptr))
        pieces.append(_Part(part.nodes[members], start, number[own.indices]))
    return pieces


def _bundle(label: IntArray) -> list[IntArray]:
    """Large components one by one, and small ones packed together into leaves."""
    pieces: list[list[IntArray]] = []
    room = 0
    for component in groups(label):
        if len(component) > room:
            pieces.append([])
            room = _LEAF
        pieces[-1].append(component)
        room -= len(component)
    return [np.concatenate(piece) for piece in pieces]
