"""The search for loops that are long beside the lines around them, such as those around lakes.

Each root of such a search sees thousands of junctions. So the roots are made few, and those that lie close together are
searched at once, on arrays that hold only their surroundings.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..arrays import FloatArray, IntArray, groups
from ..deferred import csgraph
from ..progress import Progress
from .junctions import Line
from .missing_loops import Codes, MissingLoops
from .regions import Region, Trees, least_of_each

_BATCH = 150_000  # roots times lines
_FEW_BATCHES = 16
_CANDIDATES_FOR_A_LOOP = 10
_FEW_CANDIDATES = 2000
_SHORT_LINES = 0.02  # the quantile of the lengths from which the limit starts to grow
_WIDE = 0.3  # if one root sees this share of a region, smaller regions do not pay


class LongLoopSearch:
    """Finds missing loops from the shortest up, and tells `missing` of them."""

    def __init__(self, lines: list[Line], missing: MissingLoops, progress: Progress) -> None:
        self._lines = lines
        self._missing = missing
        self._progress = progress

    @cached_property
    def _whole(self) -> Region:
        return Region.of(self._lines)

    def take(self, searched: float, reach: float) -> list[list[int]]:
        """Take the missing loops up to the reach, if none is shorter than `searched`. Give the lines of each."""
        # A town's lines may be far shorter than the typical line. Its loops go first, while the surroundings are small.
        searched = max(searched, 2 * float(np.quantile(self._whole.length, _SHORT_LINES)))
        loops = []
        while self._missing:
            limit = min(2 * searched, reach)
            candidates = self._candidates(limit)
            for loop in candidates.shortest_first():
                self._progress.pulse()
                if self._missing.take(loop):
                    loops.append(loop)
            if candidates.limit == reach:
                break
            if candidates.limit == limit:
                searched = limit
        return loops

    def _candidates(self, limit: float) -> _Candidates:
        candidates = _Candidates(limit, _FEW_CANDIDATES + _CANDIDATES_FOR_A_LOOP * len(self._missing))
        region = self._whole.with_lines(self._whole.length <= limit)
        if not len(region.line):
            return candidates
        codes = self._missing.codes()
        roots = _few_roots(region, codes[region.line], np.array(self._missing.uses)[region.line])
        for near, batch in _batches(region, roots, candidates):
            self._progress.pulse()
            _search(near, batch, codes[near.line], candidates)
        return candidates


class _Candidates:
    """The shortest loop of each code up to a limit, which is lowered if there are too many."""

    def __init__(self, limit: float, most: int) -> None:
        self.limit = limit
        self._most = most
        self._lengths: dict[int, float] = {}
        self._lines: dict[int, IntArray] = {}

    def improved_by(self, codes: Codes, lengths: FloatArray) -> IntArray:
        """Tell which of these loops are the shortest of their code so far."""
        rows = least_of_each(codes, lengths)
        known = [self._lengths.get(code, np.inf) for code in codes[rows].tolist()]
        return rows[lengths[rows] < known]

    def add(self, codes: Codes, lengths: FloatArray, lines: list[IntArray]) -> None:
        """Keep these loops."""
        self._lengths.update(zip(codes.tolist(), lengths.tolist()))
        self._lines.update(zip(codes.tolist(), lines))
        if len(self._lengths) > 2 * self._most:
            kept = self._codes_by_length()[: self._most]
            self._lengths = {code: self._lengths[code] for code in kept}
            self._lines = {code: self._lines[code].copy() for code in kept}
            self.limit = float(np.nextafter(self._lengths[kept[-1]], 0))

    def shortest_first(self) -> Iterator[list[int]]:
        """Give the lines of each loop."""
        return (self._lines[code].tolist() for code in self._codes_by_length())

    def _codes_by_length(self) -> list[int]:
        return sorted(self._lengths, key=self._lengths.__getitem__)


def _few_roots(region: Region, codes: Codes, uses: IntArray) -> IntArray:
    """Choose junctions of which every missing loop has one.

    Whatever the spanning forest, a missing loop has a line that closes a loop with a code in that forest. Such lines
    form cuts from one lake to the next. A shore is known by lines that fewer than two found loops have. The forest
    takes the lines far from a shore first, so that the cuts lie where the land is narrowest.
    """
    is_shore = uses < 2
    inland = region.spread_from(np.union1d(region.start[is_shore], region.end[is_shore]))[0]
    order = np.lexsort((region.length, -inland[region.start] - inland[region.end], uses == 0))
    ranked = replace(region, length=np.argsort(order) + 1.0)
    taken = csgraph.minimum_spanning_tree(ranked.matrix).data.astype(np.int64) - 1
    rows = np.unique(order[taken])
    forest = region.with_lines(rows)
    part = csgraph.connected_components(forest.matrix, directed=False)[1]
    before = forest.spread_from(np.unique(part, return_index=True)[1])[1]
    along = Trees(forest, before[None], codes[rows]).code
    cut = region.with_lines((codes ^ along[region.start] ^ along[region.end]) != 0)
    lines_cut = np.bincount(np.append(cut.start, cut.end), minlength=region.size)
    return np.unique(np.where(lines_cut[cut.start] > lines_cut[cut.end], cut.start, cut.end))


def _batches(region: Region, roots: IntArray, candidates: _Candidates) -> Iterator[tuple[Region, IntArray]]:
    """Halve the roots until they are few enough for their surroundings. Give the surroundings and the roots in them."""
    if not len(roots):
        return
    near, roots = region.around(roots, candidates.limit / 2)
    at_once = max(1, _BATCH // (len(near.line) + near.size))
    if len(roots) <= at_once:
        yield near, roots
        return
    from_first = csgraph.dijkstra(near.matrix, indices=roots[0])
    if np.mean(from_first <= candidates.limit / 2) > _WIDE and len(roots) <= _FEW_BATCHES * at_once:
        for first in range(0, len(roots), at_once):
            yield near, roots[first : first + at_once]
        return
    if np.isinf(from_first).any():
        position = csgraph.connected_components(near.matrix, directed=False)[1][roots]
    else:
        position = csgraph.dijkstra(near.matrix, indices=roots[from_first[roots].argmax()])[roots]
    for half in np.array_split(roots[np.argsort(position, kind="stable")], 2):
        yield from _batches(near, half, candidates)


def _search(region: Region, roots: IntArray, codes: Codes, candidates: _Candidates) -> None:
    """Note the loops through each root that one line closes in its tree of shortest ways."""
    limit = candidates.limit
    distance, before = csgraph.dijkstra(region.matrix, indices=roots, limit=limit / 2, return_predecessors=True)
    trees = Trees(region, before, codes)
    lengths = distance[:, region.start] + region.length + distance[:, region.end]
    tree, row = np.nonzero(lengths <= limit)
    start = tree * region.size + region.start[row]
    end = tree * region.size + region.end[row]
    closed = trees.code[start] ^ codes[row] ^ trees.code[end]
    passes_root = (trees.branch[start] != trees.branch[end]) | (trees.row[start] < 0)
    loops = np.flatnonzero(passes_root & (closed != 0))
    length = lengths[tree[loops], row[loops]]
    better = candidates.improved_by(closed[loops], length)
    loops = loops[better]
    if not len(loops):
        return
    way, rows = trees.rows_to_root(np.append(start[loops], end[loops]))
    owner = np.append(np.arange(len(loops)), way % len(loops))
    lines = region.line[np.append(row[loops], rows)]
    candidates.add(closed[loops], length[better], [lines[own] for own in groups(owner)])
