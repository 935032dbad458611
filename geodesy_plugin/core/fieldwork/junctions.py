"""A network as the lines between its junctions. Intermediate points have no bearing on which loops are shortest."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

Walk = list[tuple[int, int]]
"""Edges or lines, each with 1 if it is walked from its start and −1 if from its end."""


class Line(NamedTuple):
    """A chain of edges from one junction to another, or to the same."""

    start: int
    end: int
    length: float
    walk: Walk

    def reached(self, way: int) -> int:
        """Give the junction at which a step along the line arrives."""
        return self.end if way > 0 else self.start


def lines_between_junctions(ends: list[tuple[int, int]], lengths: list[float]) -> list[Line]:
    """Join the edges that meet at intermediate points. A ring with no junction becomes one line."""
    edges = []
    for number, ((start, end), length) in enumerate(zip(ends, lengths)):
        edges.append(Line(start, end, length, [(number, 1)]))
    around = steps_around(edges)
    done = set()
    lines = []
    junctions_first = sorted(around, key=lambda node: len(around[node]) == 2)
    for origin in junctions_first:
        for step in around[origin]:
            walk = []
            node = origin
            while step[0] not in done:
                edge, way = step
                done.add(edge)
                walk.append(step)
                node = edges[edge].reached(way)
                if len(around[node]) == 2:
                    step = next((onward for onward in around[node] if onward[0] not in done), step)
            if walk:
                lines.append(Line(origin, node, sum(edges[edge].length for edge, _ in walk), walk))
    return lines


def steps_around(lines: list[Line]) -> dict[int, Walk]:
    """List the steps that lead away from each node."""
    around = defaultdict(list)
    for number, line in enumerate(lines):
        around[line.start].append((number, 1))
        around[line.end].append((number, -1))
    return around


def backwards(walk: Walk) -> Walk:
    """Give the same walk in the opposite direction."""
    return [(edge, -way) for edge, way in reversed(walk)]


def unfolded(walk: Walk, lines: list[Line]) -> Walk:
    """Turn a walk along lines into one along the edges of which they consist."""
    steps: Walk = []
    for line, way in walk:
        along = lines[line].walk
        steps += along if way > 0 else backwards(along)
    return steps
