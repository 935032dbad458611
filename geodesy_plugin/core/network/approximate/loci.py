"""Where one point lies, from its observations to points that are placed. Places are north + i·east."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, field
from itertools import combinations
from typing import TypeVar

from ...arrays import FloatArray

Ray = tuple[complex, complex]
Circle = tuple[complex, float]
Length = TypeVar("Length", float, FloatArray)

_FEW = 5  # loci of each sort that are crossed with one another
_GRAZING = 1e-3  # the sine of the poorest intersection angle that gives a place
_WORST_ERROR = 0.1  # relative; a larger error counts as this much, so that one blunder cannot outvote the others
_MUCH_NEARER = 3.0
_TOLERANCE = 0.05  # metres
_RELATIVE_TOLERANCE = 1e-3


def tolerance(length: Length) -> Length:
    """Give the metres by which approximate places may miss a sight of this length, along it or across it."""
    return _TOLERANCE + _RELATIVE_TOLERANCE * length


@dataclass
class Loci:
    """The lines and circles on which a point must lie."""

    rays: list[Ray] = field(default_factory=list)
    """An origin and a unit vector."""
    circles: list[Circle] = field(default_factory=list)
    views: list[list[Ray]] = field(default_factory=list)
    """For each bundle at the point, its placed targets, each with its unit vector."""
    polar: list[complex] = field(default_factory=list)
    """Places that need no intersection."""

    @property
    def count(self) -> int:
        """How many conditions they put on the point."""
        return len(self.rays) + len(self.circles) + sum(len(view) - 1 for view in self.views)

    def best(self, accept_either: bool = False) -> complex | None:
        """Find the place that fits best. It is None if there is none, or if a second one fits as well."""
        if len(self.polar) == 1 and len(self.rays) + len(self.circles) <= 2:
            return self.polar[0]
        places = self.polar[:_FEW]
        if len(places) < 2 or max(abs(place - places[0]) for place in places) > 1e-3 * self._reach(places[0]):
            places += [place for place in self.crossings() if self._reach(place) > 1e-6]
        if not places:
            return None
        ranked = sorted(((self.misfit(place), place) for place in places), key=lambda pair: pair[0])
        misfit, place = ranked[0]
        if self.polar or accept_either:
            return place
        if misfit > 0.99 * _WORST_ERROR and self.count < 3:
            return None  # on the wrong arc of an angle's circle
        return place if has_no_rival(ranked, 0.1 * self._reach(place)) else None

    def nearer(self) -> complex | None:
        """Of the two places where one sight meets one distance, give the first if the second is far beyond it."""
        if len(self.rays) != 1 or len(self.circles) != 1 or self.views:
            return None
        origin = self.rays[0][0]
        places = sorted(self.crossings(), key=lambda place: abs(place - origin))
        is_clear = len(places) == 2 and abs(places[1] - origin) > _MUCH_NEARER * abs(places[0] - origin)
        return places[0] if is_clear else None

    def _reach(self, place: complex) -> float:
        """The distance to the nearest point that it is tied to."""
        anchors = [*self.rays, *self.circles, *(ray for view in self.views for ray in view)]
        return min(abs(place - anchor) for anchor, _ in anchors)

    def misfit(self, place: complex) -> float:
        """Add up the relative errors of a place."""
        errors = [abs(_unit(place - origin) - ray) for origin, ray in self.rays]
        errors += [abs(abs(place - centre) - radius) / max(radius, 1e-9) for centre, radius in self.circles]
        total = sum(min(error, _WORST_ERROR) for error in errors)
        for view in self.views:
            turns = [_unit(target - place) / ray for target, ray in view[:12]]
            total += min(sum(min(abs(turn - other), _WORST_ERROR) for other in turns) for turn in turns[:3])
        return total

    def is_strained(self, place: complex) -> bool:
        """Tell whether a place misses any of the loci by more than the tolerance."""
        if any(abs(abs(place - centre) - radius) > tolerance(radius) for centre, radius in self.circles):
            return True
        sights = [(place - origin, ray) for origin, ray in self.rays]
        for view in self.views:
            farthest, to_farthest = max(view, key=lambda seen: abs(seen[0] - place))
            turn = _unit(farthest - place) / to_farthest
            sights += [(target - place, turn * ray) for target, ray in view]
        return any(abs(sight - abs(sight) * ray) > tolerance(abs(sight)) for sight, ray in sights)

    def crossings(self) -> list[complex]:
        """List the places where two loci meet. An angle at the point puts it on a circle through its two targets."""
        circles = self.circles[:_FEW]
        rays = self.rays[:_FEW]
        for view in self.views[:2]:
            for (first, to_first), (second, to_second) in combinations(view[:4], 2):
                angle = cmath.phase(to_second / to_first)
                if abs(math.sin(angle)) > _GRAZING:
                    centre = (first + second) / 2 + 0.5j * (second - first) / math.tan(angle)
                    circles.append((centre, abs(first - centre)))
                else:  # the point is in line with the two
                    rays += [(first, sign * _unit(second - first)) for sign in (1, -1)]
        places = [place for pair in combinations(rays, 2) for place in _two_rays(*pair)]
        places += [place for pair in combinations(circles, 2) for place in _two_circles(*pair)]
        return places + [place for ray in rays for circle in circles for place in _ray_and_circle(ray, circle)]


def has_no_rival(ranked: list[tuple[float, complex]], apart: float) -> bool:
    """Tell whether the first of some solutions, sorted by their misfit, is clearly better than any that lies apart."""
    misfit, best = ranked[0]
    rivals = (other_misfit for other_misfit, other in ranked if abs(other - best) > apart)
    return next(rivals, math.inf) >= 1.5 * misfit + 2e-3


def _unit(vector: complex) -> complex:
    return vector / abs(vector) if vector else 1


def _two_rays(first: Ray, second: Ray) -> list[complex]:
    sine = (first[1].conjugate() * second[1]).imag
    apart = (second[0] - first[0]).conjugate()
    if abs(sine) < _GRAZING:
        return []
    along_first = (apart * second[1]).imag / sine
    along_second = (apart * first[1]).imag / sine
    return [first[0] + along_first * first[1]] if min(along_first, along_second) > 0 else []


def _two_circles(first: Circle, second: Circle) -> list[complex]:
    apart = abs(second[0] - first[0])
    if apart <= _GRAZING * min(first[1], second[1]):  # such as on the danger circle of a resection
        return []
    along = (first[1] ** 2 - second[1] ** 2 + apart**2) / (2 * apart)
    squared = first[1] ** 2 - along**2
    if squared < -_GRAZING * first[1] ** 2:
        return []
    across = math.sqrt(max(squared, 0))
    return [first[0] + complex(along, side) * _unit(second[0] - first[0]) for side in (across, -across)]


def _ray_and_circle(ray: Ray, circle: Circle) -> list[complex]:
    centre = (circle[0] - ray[0]) / ray[1]
    squared = circle[1] ** 2 - centre.imag**2
    if squared < 0:
        return []
    distances = centre.real + math.sqrt(squared), centre.real - math.sqrt(squared)
    return [ray[0] + along * ray[1] for along in distances if along > 0]
