"""Parts of a network as arrays, and trees of shortest ways in them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..deferred import csgraph, sparse
from .junctions import Line
from .missing_loops import Codes

_NO_LENGTH = 1e-300  # a sparse matrix may drop a 0


@dataclass(frozen=True)
class Region:
    """Some lines of the network, with its junctions numbered from 0."""

    size: int
    line: IntArray
    """The number of each line in the whole network."""
    start: IntArray
    end: IntArray
    length: FloatArray
    is_link: BoolArray
    """Whether a shortest way can use the line: it is the shortest between two different junctions."""

    @classmethod
    def of(cls, lines: list[Line]) -> Region:
        """Make the region of a whole network."""
        nodes, ends = np.unique([(line.start, line.end) for line in lines], return_inverse=True)
        start, end = ends.reshape(-1, 2).T.astype(np.int64)
        length = np.array([line.length for line in lines], dtype=float)
        pair = np.minimum(start, end) * len(nodes) + np.maximum(start, end)
        is_link = np.zeros(len(lines), dtype=bool)
        is_link[least_of_each(pair, length)] = True
        return cls(len(nodes), np.arange(len(lines)), start, end, length, is_link & (start != end))

    def with_lines(self, rows: BoolArray | IntArray) -> Region:
        """Keep these lines, and all junctions."""
        return Region(
            self.size, self.line[rows], self.start[rows], self.end[rows], self.length[rows], self.is_link[rows]
        )

    def around(self, roots: IntArray, radius: float) -> tuple[Region, IntArray]:
        """Cut out what lies within the radius of any root. Give it with the roots' numbers in it."""
        is_near = np.isfinite(self.spread_from(roots, radius)[0])
        number = np.cumsum(is_near) - 1
        kept = self.with_lines(is_near[self.start] & is_near[self.end])
        return replace(kept, size=int(is_near.sum()), start=number[kept.start], end=number[kept.end]), number[roots]

    @cached_property
    def links(self) -> IntArray:
        """The rows of the links."""
        return np.flatnonzero(self.is_link)

    @cached_property
    def matrix(self) -> Any:
        """The lengths of the links, in both directions."""
        ends = np.array([self.start[self.links], self.end[self.links]])
        lengths = np.tile(self.length[self.links], 2)
        return sparse.csr_matrix((lengths, (ends.ravel(), ends[::-1].ravel())), shape=(self.size, self.size))

    def spread_from(self, sources: IntArray, radius: float = np.inf) -> tuple[FloatArray, IntArray]:
        """Give each junction's distance from the nearest source, and the junction before it on that way."""
        lengths = np.append(self.matrix.data, np.full(len(sources), _NO_LENGTH))
        columns = np.append(self.matrix.indices, sources)
        row_starts = np.append(self.matrix.indptr, len(columns))
        with_origin = sparse.csr_matrix((lengths, columns, row_starts), shape=(self.size + 1, self.size + 1))
        distance, before = csgraph.dijkstra(with_origin, indices=self.size, limit=radius, return_predecessors=True)
        before[sources] = -1
        return distance[:-1], before[:-1]


class Trees:
    """Trees or forests in a region. The arrays hold all junctions for the first, then all for the second, and so on."""

    def __init__(self, region: Region, before: IntArray, codes: Codes) -> None:
        """`before` has a row for each tree, with each junction's parent, or a negative number if it has none."""
        cell = np.arange(before.size)
        has_parent = before.ravel() >= 0
        offsets = np.arange(len(before))[:, None] * region.size
        self.parent = np.where(has_parent, (before + offsets).ravel(), cell)
        self.row = np.full(before.size, -1)
        """The line to the parent, or −1."""
        for tail, head in ((region.start, region.end), (region.end, region.start)):
            tree, link = np.nonzero(before[:, head[region.links]] == tail[region.links])
            rows = region.links[link]
            self.row[tree * region.size + head[rows]] = rows
        own = np.append(codes, np.uint64(0))[self.row]
        is_deep = has_parent[self.parent]
        code = np.where(is_deep, own, np.uint64(0))
        above = np.where(is_deep, self.parent, cell)
        # Each pass doubles the stretch that has been added up.
        while not np.array_equal(higher := above[above], above):
            code ^= code[above]
            above = higher
        self.branch = above
        """The first junction on the way from the root."""
        self.code = code ^ own[above]
        """The code of the way from the root."""

    def rows_to_root(self, cells: IntArray) -> tuple[IntArray, IntArray]:
        """Give the lines of the ways back from these junctions, each after the number of its way."""
        way = np.arange(len(cells))
        ways = []
        rows = []
        while len(cells):
            goes_on = self.row[cells] >= 0
            way = way[goes_on]
            cells = cells[goes_on]
            ways.append(way)
            rows.append(self.row[cells])
            cells = self.parent[cells]
        return np.concatenate(ways), np.concatenate(rows)


def least_of_each(keys: IntArray | Codes, values: FloatArray) -> IntArray:
    """For each key, give the row with the least value. The rows are in the order of their values."""
    order = np.argsort(values, kind="stable")
    first = np.unique(keys[order], return_index=True)[1]
    return order[np.sort(first)]
