"""A misclosure spread over the points that led to it. Places are north + i·east."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...arrays import BoolArray, FloatArray
from ...deferred import sparse
from ...progress import Progress
from ...sparse.lu import symmetric_lu
from .links import Bundle, medoid
from .loci import tolerance

Distance = tuple[int, int, float]
ComplexArray = np.ndarray

_SIGMA = 0.003  # metres, along a sight and across it
_RELATIVE_SIGMA = 2e-5
_SHORTEST = 1e-3  # metres; a shorter sight has no bearing
_MOST_STEPS = 12
_SMALL_STEP = 0.02  # metres
_DAMPING = 1e-12  # of the diagonal of the normal equations, so that what is not determined stays where it is


@dataclass(frozen=True)
class Relaxed:
    """The places of the points that have moved, and the orientations of the bundles."""

    places: dict[int, complex]
    turns: dict[Bundle, complex]
    has_helped: bool
    """Whether fewer observations are beyond the tolerance than before."""


def relax(
    places: dict[int, complex],
    free: list[int],
    sights: dict[Bundle, list[int]],
    distances: list[Distance],
    is_oriented: bool,
    progress: Progress,
) -> Relaxed | None:
    """Move the free points to fit some distances, and the sights of some bundles to the listed targets.

    This is a plane adjustment by Gauss-Newton steps. A misclosure of u standard deviations has its weight divided by
    √(1 + u²), which tends to the least sum of absolute values, so that a gross error stays in its own observation.
    The result is None if all observations are within the tolerance as they are, or if no better fit is found.
    """
    figure = _Figure(places, free, sights, distances, is_oriented)
    strained = figure.is_strained().sum()
    misfit = figure.misfit()
    if not strained or not np.isfinite(misfit):
        return None
    for _ in range(_MOST_STEPS):
        progress.pulse()
        if figure.step() < _SMALL_STEP:
            break
    if not figure.misfit() < misfit:
        return None
    return Relaxed(
        places=dict(zip(free, figure.place.tolist())),
        turns=dict(zip(sights, figure.turn.tolist())),
        has_helped=bool(figure.is_strained().sum() < strained),
    )


class _Figure:
    """The observations as arrays, directions before distances. The free points are numbered first."""

    def __init__(
        self,
        places: dict[int, complex],
        free: list[int],
        sights: dict[Bundle, list[int]],
        distances: list[Distance],
        is_oriented: bool,
    ) -> None:
        pairs = [(bundle.station, target) for bundle, targets in sights.items() for target in targets]
        pairs += [(start, end) for start, end, _ in distances]
        number = {point: index for index, point in enumerate(free)}
        ends = [number.setdefault(point, len(number)) for pair in pairs for point in pair]
        self.start, self.end = np.array(ends, dtype=int).reshape(-1, 2).T
        self.place = np.array([places[point] for point in number], dtype=complex)
        self.free_count = len(free)
        self.length = np.array([length for _, _, length in distances])
        self.ray = np.array([bundle.rays[t] for bundle, targets in sights.items() for t in targets], dtype=complex)
        self.bundle = np.array([index for index, targets in enumerate(sights.values()) for _ in targets], dtype=int)
        self.may_turn = np.array([not (is_oriented and bundle.is_oriented) for bundle in sights], dtype=bool)
        turns = [_orientation(places, bundle, targets) for bundle, targets in sights.items()]
        self.turn = np.where(self.may_turn, turns, 1 + 0j)

    def _misclosures(self) -> tuple[FloatArray, FloatArray, ComplexArray]:
        """Observed minus computed in metres, the lengths of the sights, and the unit vectors in which they count."""
        sight = self.place[self.end] - self.place[self.start]
        length = np.maximum(np.abs(sight), _SHORTEST)
        count = len(self.ray)
        across = np.angle(self.turn[self.bundle] * self.ray * sight[:count].conj()) * length[:count]
        along = self.length - length[count:]
        gradient = sight / length
        gradient[:count] *= 1j
        return np.concatenate([across, along]), length, gradient

    def is_strained(self) -> BoolArray:
        """Tell which observations are beyond the tolerance."""
        misclosure, length, _ = self._misclosures()
        return np.abs(misclosure) > tolerance(length)

    def misfit(self) -> float:
        """Compute the sum that the steps make least."""
        misclosure, length, _ = self._misclosures()
        return float(np.hypot(1, misclosure / _sigma(length)).sum())

    def step(self) -> float:
        """Improve the places and orientations once, and give the longest move in metres."""
        misclosure, length, gradient = self._misclosures()
        sigma = _sigma(length)
        root_weight = 1 / (sigma * np.sqrt(np.hypot(1, misclosure / sigma)))
        design = sparse.diags(root_weight) @ self._design(length, gradient)
        normal = design.T @ design
        diagonal = normal.diagonal()
        normal = normal + sparse.diags(np.where(diagonal > 0, _DAMPING * diagonal, 1))
        solution = symmetric_lu(normal).solve(design.T @ (root_weight * misclosure))
        north, east, angle = np.split(solution, [self.free_count, 2 * self.free_count])
        self.place[: self.free_count] += north + 1j * east
        self.turn *= np.exp(1j * angle)
        return float(np.hypot(north, east).max())

    def _design(self, length: FloatArray, gradient: ComplexArray) -> sparse.csr_matrix:
        """The columns are the northings of the free points, their eastings, and the orientations."""
        turning = np.flatnonzero(self.may_turn[self.bundle])
        entries: list[tuple[np.ndarray, ...]] = []
        entries.append((turning, 2 * self.free_count + self.bundle[turning], -length[turning]))
        for point, sign in ((self.start, -1), (self.end, 1)):
            moving = np.flatnonzero(point < self.free_count)
            entries.append((moving, point[moving], sign * gradient[moving].real))
            entries.append((moving, self.free_count + point[moving], sign * gradient[moving].imag))
        rows, columns, values = (np.concatenate(part) for part in zip(*entries))
        shape = len(length), 2 * self.free_count + len(self.turn)
        return sparse.csr_matrix((values, (rows, columns)), shape=shape)


def _sigma(length: FloatArray) -> FloatArray:
    return np.hypot(_SIGMA, _RELATIVE_SIGMA * length)


def _orientation(places: dict[int, complex], bundle: Bundle, targets: Iterable[int]) -> complex:
    origin = places[bundle.station]
    turns = [(places[target] - origin) / bundle.rays[target] for target in targets]
    return medoid([turn / abs(turn) for turn in turns if turn] or [1])
