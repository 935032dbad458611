"""The shortest independent loops of a graph (Horton 1987), found in growing neighbourhoods."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ..errors import GeodesyError
from ..progress import Progress

MOST_LOOPS = 30_000

Walk = list[tuple[int, int]]
"""Edges, each with 1 if it is walked from its start and −1 if from its end."""


class _Edge(NamedTuple):
    start: int
    end: int
    length: float
    walk: Walk

    def reached(self, way: int) -> int:
        return self.end if way > 0 else self.start


def shortest_loops(ends: list[tuple[int, int]], lengths: list[float], progress: Progress) -> list[Walk]:
    """Every loop of the graph is a sum of these, and no such set is shorter. Lengths must be positive."""
    edges = _contracted(
        [_Edge(start, end, length, [(n, 1)]) for n, ((start, end), length) in enumerate(zip(ends, lengths))]
    )
    around = _around(edges)
    # An edge's label says which of the loops that are still missing it closes. A walk's label is their sum, modulo 2.
    labels, missing = _first_labels(edges)
    if missing > MOST_LOOPS:
        raise GeodesyError(f"The network has {missing:,} loops; the limit is {MOST_LOOPS:,}. Select a part of it.")
    loops: list[tuple[float, Walk]] = []
    reach = 3 * sorted(edge.length for edge in edges)[len(edges) // 2] if edges else 0.0
    while missing:
        best: dict[int, tuple[float, Walk]] = {}
        for root in {
            max(edge[:2], key=lambda node: (len(around[node]), node)) for edge, label in zip(edges, labels) if label
        }:
            progress.pulse()
            _search(edges, around, labels, root, reach, best)
        pivots: dict[int, int] = {}
        for label, loop in sorted(best.items(), key=lambda item: item[1][0]):
            while label and label.bit_length() in pivots:
                label ^= pivots[label.bit_length()]
            if label:
                pivots[label.bit_length()] = label
                loops.append(loop)
        labels, missing, reach = _relabelled(labels, pivots, missing), missing - len(pivots), 2 * reach
    return [[step for edge, way in walk for step in _walked(edges[edge].walk, way)] for _, walk in loops]


def _walked(walk: Walk, way: int) -> Walk:
    return walk if way > 0 else [(edge, -sign) for edge, sign in reversed(walk)]


def _around(edges: list[_Edge]) -> dict[int, Walk]:
    around = defaultdict(list)
    for number, (start, end, *_) in enumerate(edges):
        around[start].append((number, 1))
        around[end].append((number, -1))
    return around


def _contracted(edges: list[_Edge]) -> list[_Edge]:
    """Each line between two junctions as one edge."""
    around, done, lines = _around(edges), set(), []
    for origin in sorted(around, key=lambda node: len(around[node]) == 2):
        for step in around[origin]:
            walk, node = [], origin
            while step[0] not in done:
                done.add(step[0])
                walk.append(step)
                node = edges[step[0]].reached(step[1])
                if len(around[node]) == 2:
                    step = next((onward for onward in around[node] if onward[0] not in done), step)
            if walk:
                lines.append(_Edge(origin, node, sum(edges[edge].length for edge, _ in walk), walk))
    return lines


def _first_labels(edges: list[_Edge]) -> tuple[list[int], int]:
    """Each edge outside a spanning forest gets a bit of its own."""
    leader: dict[int, int] = {}

    def find(node: int) -> int:
        while leader.setdefault(node, node) != node:
            leader[node] = leader[leader[node]]
            node = leader[node]
        return node

    bits, count = [], 0
    for start, end, *_ in edges:
        first, second = find(start), find(end)
        leader[first] = second
        bits.append(count if first == second else -1)
        count += first == second
    return [1 << bit if 0 <= bit < MOST_LOOPS else 0 for bit in bits], count


def _search(
    edges: list[_Edge],
    around: dict[int, Walk],
    labels: list[int],
    root: int,
    reach: float,
    best: dict[int, tuple[float, Walk]],
) -> None:
    """Note the loops up to `reach` long that one edge closes in the tree of shortest ways from the root."""
    settled: dict[int, tuple[float, int, int, int]] = {}
    queue = [(0.0, root, -1, 0, 0)]

    def way_to(node: int) -> Walk:
        walk = []
        while (edge := settled[node][1]) >= 0:
            walk.append((edge, settled[node][2]))
            node = edges[edge].reached(-settled[node][2])
        return walk[::-1]

    while queue:
        distance, node, by, way, label = heapq.heappop(queue)
        if node in settled:
            continue
        settled[node] = distance, by, way, label
        for edge, onward in around[node]:
            other, length = edges[edge].reached(onward), distance + edges[edge].length
            if other not in settled:
                if 2 * length <= reach:
                    heapq.heappush(queue, (length, other, edge, onward, label ^ labels[edge]))
                continue
            length, closed = length + settled[other][0], label ^ labels[edge] ^ settled[other][3]
            if closed and length <= reach and (closed not in best or length < best[closed][0]):
                best[closed] = length, [*way_to(node), (edge, onward), *_walked(way_to(other), -1)]


def _bits(number: int) -> Iterator[int]:
    while number:
        yield (place := number.bit_length())
        number ^= 1 << (place - 1)


def _relabelled(labels: list[int], pivots: dict[int, int], count: int) -> list[int]:
    """The labels once the found loops count as nothing."""
    image, free = dict[int, int](), 0

    def mapped(label: int) -> int:
        total = 0
        for place in _bits(label):
            total ^= image[place]
        return total

    for place in range(1, count + 1):
        image[place] = mapped(pivots[place] ^ 1 << (place - 1)) if place in pivots else 1 << free
        free += place not in pivots
    return list(map(mapped, labels))
