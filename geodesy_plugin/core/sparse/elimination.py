"""The plan of a factorisation: the order of the unknowns, their fronts, and where a matrix's entries lie in those."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, combinations_with_replacement

import numpy as np

from ..arrays import FloatArray, IntArray, expand
from ..deferred import sparse
from ..progress import Progress
from .dissection import dissect

_BLOCK_COST = 400  # what adding one rectangle costs, in entries that are added one by one

_Block = tuple[bool, tuple[slice, slice], tuple[slice, slice]]
"""Whether a rectangle of an update goes to the parent's own columns, where it lies there, and where in the update."""


@dataclass
class Front:
    """Unknowns that are eliminated together."""

    start: int
    stop: int
    rows: IntArray
    """Its own unknowns, from start to stop, and then the later ones that they touch."""
    parent: int
    children: list[int] = field(default_factory=list)
    in_parent: IntArray = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    _blocks: list[_Block] | None = None

    @cached_property
    def size(self) -> int:
        """How many unknowns are its own."""
        return self.stop - self.start

    @cached_property
    def later(self) -> IntArray:
        """The unknowns that it touches, and that are eliminated after it."""
        return self.rows[self.size :]

    def add_update(self, panel: FloatArray, rest: FloatArray, update: FloatArray) -> None:
        """Add what its elimination leaves to the parent's front. Only the lower triangles count.

        `panel` holds the parent's own columns, and `rest` the rows and columns of its later unknowns.
        """
        size = panel.shape[1]
        where = self.in_parent
        if self._blocks is None:
            self._blocks = _blocks(where, size)
        for is_own, target, source in self._blocks:
            block = (panel if is_own else rest)[target]
            block += update[source]
        if not self._blocks:
            own = where.searchsorted(size)
            in_rest = where[own:] - size
            _add_by_entries(panel, where, where[:own], update[:, :own])
            _add_by_entries(rest, in_rest, in_rest, update[own:, own:])


def _blocks(where: IntArray, size: int) -> list[_Block]:
    """Cut an update's lower triangle into rectangles that stay whole in the parent. None if they are too small."""
    breaks = (np.flatnonzero((where[1:] != where[:-1] + 1) | (where[1:] == size)) + 1).tolist()
    firsts = [0, *breaks]
    if len(firsts) * (len(firsts) + 1) // 2 * _BLOCK_COST > len(where) ** 2:
        return []
    sources = list(map(slice, firsts, [*breaks, len(where)]))
    starts = where[firsts].tolist()
    in_panel = [slice(start, start + run.stop - run.start) for start, run in zip(starts, sources)]
    in_rest = [slice(run.start - size, run.stop - size) for run in in_panel]
    blocks = []
    for column, row in combinations_with_replacement(range(len(firsts)), 2):
        is_own = starts[column] < size
        targets = in_panel if is_own else in_rest
        blocks.append((is_own, (targets[row], targets[column]), (sources[row], sources[column])))
    return blocks


def _add_by_entries(block: FloatArray, rows: IntArray, columns: IntArray, values: FloatArray) -> None:
    flat_places = (rows * block.shape[1])[:, None] + columns  # faster than indexing by rows and columns
    block.ravel()[flat_places] += values


@dataclass(frozen=True)
class Placement:
    """Where a symmetric matrix lies in the fronts. An entry between two fronts is placed once, in the earlier one."""

    pointers: IntArray
    indices: IntArray
    """With `pointers`, the pattern of the matrix in compressed rows."""
    entries: list[IntArray]
    """For each front, the numbers of the stored entries that lie in its own columns."""
    places: list[IntArray]
    """Their flat indices in a panel that has all rows of the front, and its own columns."""

    def fits(self, matrix: sparse.csr_matrix) -> bool:
        """Tell whether a matrix stores the same entries in the same order."""
        return np.array_equal(self.pointers, matrix.indptr) and np.array_equal(self.indices, matrix.indices)


class Elimination:
    """The plan for all symmetric matrices whose unknowns meet only where their nodes do in `graph`."""

    def __init__(self, graph: sparse.csr_matrix, node: IntArray, places: FloatArray, progress: Progress) -> None:
        """`node` gives the node of each unknown. Every node has an unknown, and an edge to itself."""
        self.progress = progress
        self._graph = graph
        self._node = node
        self._placement: Placement | None = None
        groups, parents = dissect(graph, places, progress)
        node_order = np.concatenate([np.empty(0, dtype=np.int64), *groups])
        self.order = np.argsort(_inverse(node_order)[node], kind="stable")
        """The unknowns, in the order in which they are eliminated."""
        self.turn = _inverse(self.order)
        """For each unknown, its place in that order."""
        self.fronts = self._fronts(node_order, [len(group) for group in groups], parents)

    def _fronts(self, node_order: IntArray, counts: list[int], parents: list[int]) -> list[Front]:
        """The fronts of groups of so many nodes each. A front touches its neighbours, and what its children touch."""
        graph = self._graph[node_order]
        neighbours = _inverse(node_order)[graph.indices]
        sizes = np.bincount(self._node, minlength=len(node_order))[node_order]
        first = np.append(0, np.cumsum(sizes))
        bounds = [0, *accumulate(counts)]
        fronts: list[Front] = []
        waiting: dict[int, list[tuple[int, IntArray]]] = {}
        for index, (low, high, parent) in enumerate(zip(bounds, bounds[1:], parents)):
            children = waiting.pop(index, [])
            own = neighbours[graph.indptr[low] : graph.indptr[high]]
            touched = np.concatenate([own, *(later for _, later in children)])
            later = np.unique(touched[touched >= high])
            member, place = expand(sizes[later])
            rows = np.concatenate([np.arange(first[low], first[high]), first[later][member] + place])
            front = Front(int(first[low]), int(first[high]), rows, parent if len(later) else -1)
            for child, _ in children:
                fronts[child].in_parent = rows.searchsorted(fronts[child].later)
                front.children.append(child)
            if len(later):
                waiting.setdefault(parent, []).append((index, later))
            fronts.append(front)
        return fronts

    def pattern(self) -> sparse.csr_matrix:
        """Give a matrix with an entry for every two unknowns whose nodes are neighbours. Its indices are sorted."""
        return self._graph[self._node].T.tocsr()[self._node]

    def placement(self, matrix: sparse.csr_matrix) -> Placement:
        """Do what `place` does, but keep the answer: each iteration of an adjustment asks for the same."""
        if self._placement is None or not self._placement.fits(matrix):
            self._placement = self.place(matrix)
        return self._placement

    def place(self, matrix: sparse.csr_matrix) -> Placement:
        """Find where the entries of a symmetric matrix lie in the fronts. It stores no entry twice."""
        numbered = sparse.csr_matrix((np.arange(matrix.nnz), matrix.indices, matrix.indptr), shape=matrix.shape)
        ordered = numbered[self.order]
        lengths = np.diff(ordered.indptr)
        row_start = np.empty(len(self.order), dtype=np.int64)  # in the panel at hand; negative once eliminated
        entries = []
        places = []
        for front in self.fronts:
            unknowns = self.order[front.rows]
            row_start[unknowns] = np.arange(0, len(unknowns) * front.size, front.size)
            part = slice(ordered.indptr[front.start], ordered.indptr[front.stop])
            place = row_start.take(ordered.indices[part])
            place += np.arange(front.size).repeat(lengths[front.start : front.stop])
            is_inside = place >= 0
            entries.append(ordered.data[part][is_inside])
            places.append(place[is_inside])
            row_start[unknowns[: front.size]] = -len(self.order)
        return Placement(matrix.indptr.copy(), matrix.indices.copy(), entries, places)


def _inverse(permutation: IntArray) -> IntArray:
    inverse = np.empty_like(permutation)
    inverse[permutation] = np.arange(len(permutation))
    return inverse
