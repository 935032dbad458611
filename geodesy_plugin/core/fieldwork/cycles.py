"""The shortest independent loops of a graph (Horton 1987), found in growing neighbourhoods.

Each round doubles the reach, and takes the missing loops up to that length. It searches from roots: junctions of which
every missing loop has one. A round that would take too long in this way is left to `long_loops`.

The sign of a misclosure depends on where its loop starts and which way it runs, and scripts rely on both. So these must
stay as they are: the reach of each round, its roots and their order, and the order in which lengths are added up.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray
from ..errors import GeodesyError
from ..progress import Progress
from .junctions import Line, Walk, backwards, lines_between_junctions, steps_around, unfolded
from .long_loops import LongLoopSearch
from .missing_loops import MissingLoops

MOST_LOOPS = 30_000
_FIRST_REACH = 3  # typical lines
_STEPS_FOR_A_ROUND = 300_000
_STEPS_FOR_A_LOOP = 300
_STEPS_WITH_TIES = 1_500_000
_STEPS_FOR_A_LINE_WITH_TIES = 50
_MOSTLY = 0.99  # with a smaller share of different lengths, loops are likely to tie
_HEAD_START = 0.1  # of the steps that a round is allowed
_ROUNDING = 1e-9  # of a loop's length


class _Loop(NamedTuple):
    length: float
    walk: Walk


class _Arrival(NamedTuple):
    """The shortest way from a root to a junction."""

    distance: float
    last_line: int
    """−1 at the root."""
    way: int
    code: int


def shortest_loops(ends: list[tuple[int, int]], lengths: list[float], progress: Progress) -> list[Walk]:
    """Find the loops of which every other is a sum, and whose total length is least. Lengths must be positive.

    The loops come from the shortest to the longest.

    >>> shortest_loops([(0, 1), (1, 2), (0, 2), (2, 3)], [1.0, 1.0, 1.0, 1.0], Progress())
    [[(1, -1), (0, -1), (2, 1)]]
    """
    lines = lines_between_junctions(ends, lengths)
    missing = MissingLoops(lines)
    count = len(missing)
    if count > MOST_LOOPS:
        raise GeodesyError(f"The network has {count:,} loops; the limit is {MOST_LOOPS:,}. Select a part of it.")
    if not count:
        return []
    graph = _Graph(lines)
    long_loops = LongLoopSearch(lines, missing, progress)
    walks: list[Walk] = []
    searched = 0.0
    reach = _FIRST_REACH * sorted(line.length for line in lines)[len(lines) // 2]
    while missing:
        roots = graph.roots(missing)
        candidates = graph.candidates(roots, reach, missing, progress)
        if candidates is None:
            walks += _as_met_from(roots, long_loops.take(searched, reach), lines, progress)
        else:
            walks += _independent(candidates, missing, progress)
        progress.reach(len(walks) / count)
        searched = reach
        reach *= 2
    return [unfolded(walk, lines) for walk in walks]


class _Graph:
    """Searches the surroundings of one root after another."""

    def __init__(self, lines: list[Line]) -> None:
        self._lines = lines
        self._around = steps_around(lines)
        self._spare_steps = 0
        """For all rounds together."""
        # Only this search chooses between equally long loops in the way that scripts know, so it is worth more steps.
        if len({line.length for line in lines}) < _MOSTLY * len(lines):
            self._spare_steps = _STEPS_WITH_TIES + _STEPS_FOR_A_LINE_WITH_TIES * len(lines)

    def roots(self, missing: MissingLoops) -> list[int]:
        """Choose a junction of each marked line. Every missing loop passes through one."""

        def importance(node: int) -> tuple[int, int]:
            return len(self._around[node]), node

        marked = (self._lines[number] for number in missing.marked_lines())
        return list({max(line.start, line.end, key=importance) for line in marked})

    def candidates(
        self, roots: list[int], reach: float, missing: MissingLoops, progress: Progress
    ) -> list[_Loop] | None:
        """Find the shortest loop of each code up to the reach. Give None if that would take too many steps."""
        codes = missing.codes().tolist()
        best: dict[int, _Loop] = {}
        usual = _STEPS_FOR_A_ROUND + _STEPS_FOR_A_LOOP * len(missing)
        allowed = usual + self._spare_steps
        steps = 0
        for done, root in enumerate(roots):
            progress.pulse()
            allowed_so_far = allowed * (done / len(roots) + _HEAD_START)
            for more in self._search(root, reach, codes, best):
                steps += more
                if steps > allowed_so_far:
                    self._spare_steps = 0
                    return None
        self._spare_steps = max(0, min(self._spare_steps, allowed - steps))
        return list(best.values())

    def _search(self, root: int, reach: float, codes: list[int], best: dict[int, _Loop]) -> Iterator[int]:
        """Note the loops that one line closes in the tree of shortest ways from the root.

        Yields the numbers of its steps as it goes, so that it can be stopped.
        """
        settled: dict[int, _Arrival] = {}
        queue = [(0.0, root, -1, 0, 0)]
        while queue:
            distance, node, last_line, way, code = heapq.heappop(queue)
            if node in settled:
                continue
            settled[node] = _Arrival(distance, last_line, way, code)
            yield len(self._around[node])
            for line, onward in self._around[node]:
                other = self._lines[line].reached(onward)
                length = distance + self._lines[line].length
                if other not in settled:
                    if 2 * length <= reach:
                        heapq.heappush(queue, (length, other, line, onward, code ^ codes[line]))
                    continue
                length += settled[other].distance
                if line == last_line or length > reach:
                    continue
                closed = code ^ codes[line] ^ settled[other].code
                if closed and (closed not in best or length < best[closed].length):
                    out = backwards(self._way_back(node, settled))
                    best[closed] = _Loop(length, [*out, (line, onward), *self._way_back(other, settled)])
                    yield len(best[closed].walk)

    def _way_back(self, node: int, settled: dict[int, _Arrival]) -> Walk:
        walk = []
        while (arrival := settled[node]).last_line >= 0:
            walk.append((arrival.last_line, -arrival.way))
            node = self._lines[arrival.last_line].reached(-arrival.way)
        return walk


def _independent(candidates: list[_Loop], missing: MissingLoops, progress: Progress) -> list[Walk]:
    """From the shortest loop up, take each that is no sum of those before it."""
    walks = []
    for loop in sorted(candidates, key=lambda loop: loop.length):
        progress.pulse()
        if missing.take([line for line, _ in loop.walk]):
            walks.append(loop.walk)
    return walks


def _as_met_from(roots: list[int], loops: list[list[int]], lines: list[Line], progress: Progress) -> list[Walk]:
    """Give loops the start, the direction and the order that the search from one root after another gives them.

    That search keeps a loop as seen from the first of the roots from which its rounded length is least. Loops of
    exactly the same length are put in the order of their starts.
    """
    rank = {root: place for place, root in enumerate(roots)}
    met = []
    for loop in loops:
        progress.pulse()
        ring = _Ring(loop, lines)
        views = []
        for place, node in enumerate(ring.nodes):
            if node in rank:
                length, is_forward = ring.seen_from(place)
                views.append((length, rank[node], place, is_forward))
        length, start_rank, place, is_forward = min(views)
        walk = ring.walk[place:] + ring.walk[:place]
        met.append((length, start_rank, walk if is_forward else backwards(walk)))
    return [walk for _, _, walk in sorted(met)]


class _Ring:
    """The lines of one loop, put end to end."""

    def __init__(self, loop: list[int], lines: list[Line]) -> None:
        own = [lines[number] for number in loop]
        around = steps_around(own)
        self.nodes: list[int] = []
        self.walk: Walk = []
        node = own[0].start
        last = -1
        for _ in own:
            last, way = next(step for step in around[node] if step[0] != last)
            self.nodes.append(node)
            self.walk.append((loop[last], way))
            node = own[last].reached(way)
        self._lengths_twice: FloatArray = np.array([lines[line].length for line, _ in self.walk] * 2)

    def seen_from(self, place: int) -> tuple[float, bool]:
        """Give the length that a search from this place adds up, and whether it runs in the direction of `walk`.

        The search spreads both ways until one line is left. The loop runs out to the farther end of that line.
        """
        size = len(self.walk)
        lengths = self._lengths_twice[place : place + size]
        if size == 1:
            return lengths[0], self.walk[0][1] > 0
        ahead = lengths.cumsum()
        behind = lengths[::-1].cumsum()[::-1]
        gap = int(ahead.searchsorted(ahead[-1] / 2 * (1 - _ROUNDING)))
        if gap + 1 < size:
            # A junction exactly opposite is reached by the line with the lower number.
            from_ahead = (ahead[gap], self.walk[(place + gap) % size])
            from_behind = (behind[gap + 1], self.walk[(place + gap + 1) % size])
            if from_ahead < from_behind:
                gap += 1
        before = (ahead[gap - 1] if gap else 0.0, self.nodes[(place + gap) % size])
        after = (behind[gap + 1] if gap + 1 < size else 0.0, self.nodes[(place + gap + 1) % size])
        nearer, farther = sorted([before, after])
        return farther[0] + lengths[gap] + nearer[0], before > after
