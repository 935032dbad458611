"""Simulated networks in which long loops lie among short ones. Each function gives the sections' ends and lengths."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator
from scipy.spatial import Delaunay

from geodesy_plugin.core.arrays import FloatArray, IntArray

Sections = tuple[IntArray, FloatArray]


def grid(count: int, random: Generator, lake: int = 0, braced: bool = False) -> Sections:
    """A square grid. `lake` is the width of its holes in points; the land between them is as wide."""
    width = round(np.sqrt(count * (4 / 3 if lake else 1)))
    row, column = np.divmod(np.arange(width**2), width)
    is_land = np.ones(width**2, dtype=bool)
    if lake:
        is_land = ((row + lake // 2) // lake % 2 == 0) | ((column + lake // 2) // lake % 2 == 0)
    pairs = []
    for down, right in [(0, 1), (1, 0), (1, 1), (1, -1)][: 4 if braced else 2]:
        start = np.flatnonzero((row + down < width) & (column + right < width) & (column + right >= 0))
        pairs.append(np.column_stack([start, start + down * width + right]))
    ends = np.vstack(pairs)
    places = 500 * (np.column_stack([row, column]) + random.uniform(-0.2, 0.2, (width**2, 2)))
    return _measured(places, ends[is_land[ends].all(axis=1)])


def lakes(count: int, random: Generator) -> Sections:
    """A grid with many small lakes."""
    return grid(count, random, lake=6)


def large_lakes(count: int, random: Generator) -> Sections:
    """A grid with about 16 lakes, which grow with it."""
    return grid(count, random, lake=max(2, round(np.sqrt(count) / 7)))


def braced_lakes(count: int, random: Generator) -> Sections:
    """A grid with lakes and both diagonals, so that its sections cross."""
    return grid(count, random, lake=max(2, round(np.sqrt(count) / 7)), braced=True)


def roads(count: int, random: Generator) -> Sections:
    """A triangulation of towns and the country between them, less 45 % of its sides, listed in no order."""
    towns = random.uniform(0, 1, (max(2, count // 500), 2))
    in_towns = towns[random.integers(len(towns), size=count // 2)] + random.normal(0, 0.1, (count // 2, 2)) / len(towns)
    places = 1000 * np.sqrt(count) * np.vstack([in_towns, random.uniform(0, 1, (count - count // 2, 2))])
    sides = random.permutation(_sides(places))
    return _measured(places, sides[: int(0.55 * len(sides))])


def levelling_lines(count: int, random: Generator) -> Sections:
    """Small grids in towns, joined by long lines of intermediate benchmarks."""
    size = 25
    towns = 20_000 * np.sqrt(count / 50) * random.uniform(0, 1, (max(4, count // 50), 2))
    town_ends, town_lengths = grid(size, random)
    ends = [town_ends + size * town for town in range(len(towns))]
    lengths = [town_lengths * random.uniform(0.5, 1.5, len(town_lengths)) for _ in towns]
    unused = size * len(towns)
    for pair, distance in zip(*_measured(towns, _sides(towns))):
        first, last = size * pair + random.integers(size, size=2)
        route = np.array([first, *range(unused, unused + 8), last])
        unused += 8
        ends.append(np.column_stack([route[:-1], route[1:]]))
        lengths.append(distance / 9 * random.uniform(1, 1.3, 9))
    return np.vstack(ends), np.concatenate(lengths)


def baselines(count: int, random: Generator) -> Sections:
    """A triangulation, with a long baseline between any two points for each 50 points."""
    places = 1000 * np.sqrt(count) * random.uniform(0, 1, (count, 2))
    long = np.sort(random.choice(count, (max(2, count // 50), 2), replace=False))
    return _measured(places, np.unique(np.vstack([_sides(places), long]), axis=0))


def _sides(places: FloatArray) -> IntArray:
    triangles = np.sort(Delaunay(places).simplices)
    return np.unique(np.vstack([triangles[:, :2], triangles[:, 1:], triangles[:, ::2]]), axis=0)


def _measured(places: FloatArray, ends: IntArray) -> Sections:
    return ends, np.linalg.norm(places[ends[:, 0]] - places[ends[:, 1]], axis=1)


SHAPES = (lakes, large_lakes, braced_lakes, roads, levelling_lines, baselines)
