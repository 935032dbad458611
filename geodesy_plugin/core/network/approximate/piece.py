"""A piece of a network whose shape is known, in a frame of its own. Places are north + i·east."""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Iterable

from ...progress import Progress
from .links import Bundle, Links, medoid
from .loci import Loci, Ray
from .relaxation import Distance, Relaxed, relax

_FEWEST_POINTS = 20  # that are placed before a misclosure is spread, and between two attempts
_LONGEST_INTERVAL = 80  # points between two attempts
_STRETCH = 300  # points over which a misclosure is spread, at the least


class Piece:
    """Points whose places are known relative to one another.

    A station that is placed against a misclosure gets a wrong orientation, which makes a larger misclosure further on.
    Along a chain this grows exponentially, so misclosures are spread over the points behind as the piece grows.
    """

    def __init__(self, links: Links, places: dict[int, complex], *, scaled: bool, oriented: bool) -> None:
        self.links = links
        self.places = places
        self.is_scaled = scaled
        self.is_oriented = oriented
        self.may_be_mirrored = False
        """Whether it was built from distances alone."""
        self._turns: dict[Bundle, complex] = {}
        self._held = set(places)
        self._strained: list[int] = []
        """The points with a misclosure that has not been spread yet."""
        self._interval = _FEWEST_POINTS
        self._size_at_attempt = len(places)

    def grow(self, fresh: Iterable[int], progress: Progress) -> None:
        """Add all points that can be reached from the fresh ones, those with most ties first."""
        ties: Counter[int] = Counter()
        queue: list[tuple[int, int, int]] = []
        pushes = 0
        announced: set[Bundle] = set()  # once each, or a hub would cost the square of its sights

        def announce(point: int) -> None:
            nonlocal pushes
            woken = set(self.links.neighbours[point])
            for bundle in self.links.bundles_to[point]:
                if bundle.station in self.places and bundle not in self._turns and bundle not in announced:
                    announced.add(bundle)
                    woken.update(bundle.rays)
            for other in woken:
                if other not in self.places:
                    ties[other] += 1
                    pushes += 1
                    heapq.heappush(queue, (-min(ties[other], 3), pushes, other))

        for point in list(fresh):
            announce(point)
        while queue:
            point = heapq.heappop(queue)[2]
            if point in self.places:
                continue
            loci = self.loci(point)
            if (place := loci.best()) is None:
                continue
            progress.pulse()
            self.places[point] = place
            announce(point)
            if loci.count > 2 and loci.is_strained(place):
                self._strained.append(point)
            if self._strained and self._growth >= self._interval:
                self._spread_misclosures(progress)
        if self._strained and self._is_long:
            self._spread_misclosures(progress)

    def absorb(self, fresh: dict[int, complex], progress: Progress) -> None:
        """Add the points of another piece, bend them to fit those that are here, and grow from them."""
        self.places.update(fresh)
        if len(fresh) >= _FEWEST_POINTS:
            self._relax([point for point in fresh if not self._is_detail(point)], progress)
        self.grow(fresh, progress)

    @property
    def _growth(self) -> int:
        """How many points were added since the last attempt to spread misclosures."""
        return len(self.places) - self._size_at_attempt

    @property
    def _is_long(self) -> bool:
        return len(self.places) - len(self._held) >= _FEWEST_POINTS

    def _is_detail(self, point: int) -> bool:
        """Whether it hangs on one station, and so has no part in any misclosure."""
        return len(self.links.neighbours[point]) == 1 and point not in self._held

    def _spread_misclosures(self, progress: Progress) -> None:
        """Where this does not help, as among gross errors or rough coordinates, it is tried more rarely."""
        has_helped = self._relax(self._stretch_behind(self._strained), progress)
        self._strained = []
        self._interval = _FEWEST_POINTS if has_helped else min(2 * self._interval, _LONGEST_INTERVAL)
        self._size_at_attempt = len(self.places)

    def _stretch_behind(self, points: list[int]) -> list[int]:
        """These points, and the computed ones that are the fewest sights away from them."""
        stretch = list(points)
        seen = set(points)
        for point in stretch:
            if len(stretch) >= len(points) + max(_STRETCH, self._growth):
                break
            for other in self.links.neighbours[point] - seen:
                seen.add(other)
                if other in self.places and other not in self._held and not self._is_detail(other):
                    stretch.append(other)
        return stretch

    def _relax(self, free: list[int], progress: Progress) -> bool:
        """Adjust some points to the rest of the piece, and tell whether that has helped."""
        relaxed = relax(self.places, free, self._sights_of(free), self._distances_of(free), self.is_oriented, progress)
        if relaxed is None:
            return False
        self._carry_details(relaxed)
        self.places.update(relaxed.places)
        self._turns.update({bundle: turn for bundle, turn in relaxed.turns.items() if bundle in self._turns})
        return relaxed.has_helped

    def _carry_details(self, relaxed: Relaxed) -> None:
        """Shift the detail points with their stations, and turn those that are sighted with their bundles."""
        for point, place in relaxed.places.items():
            for other in self.links.neighbours[point]:
                if other in self.places and self._is_detail(other):
                    self.places[other] += place - self.places[point]
        for bundle, turn in relaxed.turns.items():
            origin = relaxed.places.get(bundle.station, self.places[bundle.station])
            for target, ray in bundle.rays.items():
                if target in self.places and self._is_detail(target):
                    self.places[target] = origin + abs(self.places[target] - origin) * turn * ray

    def _sights_of(self, points: list[int]) -> dict[Bundle, list[int]]:
        """The placed bundles at some points and towards them, each with its placed targets."""
        if self.may_be_mirrored:
            return {}
        links = self.links
        bundles = dict.fromkeys(b for point in points for b in (*links.bundles_at[point], *links.bundles_to[point]))
        sights = {
            bundle: [target for target in bundle.rays if target in self.places and not self._is_detail(target)]
            for bundle in bundles
            if bundle.station in self.places and not self._is_detail(bundle.station)
        }
        return {bundle: targets for bundle, targets in sights.items() if targets}

    def _distances_of(self, points: list[int]) -> list[Distance]:
        """The distances from some points to placed ones, once each."""
        if not self.is_scaled:
            return []
        chosen = set(points)
        return [
            (point, other, length)
            for point in points
            for other, length in self.links.distances[point].items()
            if other in self.places and (point < other or other not in chosen) and not self._is_detail(other)
        ]

    def start_from_distances(self) -> list[int]:
        """Give two lone points a third, on either side of them."""
        first, second = self.places
        shared = self.links.distances[first].keys() & self.links.distances[second].keys()
        for point in sorted(shared, key=lambda other: -len(self.links.distances[other])):
            if (place := self.loci(point).best(accept_either=True)) is not None:
                self.places[point] = place
                self.may_be_mirrored = True
                return [first, second, point]
        return []

    def rays_to(self, point: int) -> list[tuple[int, Ray]]:
        """List the sights to a point whose station and bearing are known in this piece."""
        return [
            (bundle.station, (self.places[bundle.station], turn * bundle.rays[point]))
            for bundle in self.links.bundles_to[point]
            if bundle.station in self.places and (turn := self._turn(bundle)) is not None
        ]

    def _turn(self, bundle: Bundle) -> complex | None:
        """The orientation of a placed bundle. Reciprocal sights come first: they pass on no error of place."""
        if bundle.is_oriented and self.is_oriented:
            return 1
        if bundle not in self._turns and not self.may_be_mirrored:
            station = bundle.station
            places = self.places
            turns = [
                -self._turns[other] * other.rays[station] / bundle.rays[other.station]
                for other in self.links.bundles_to[station]
                if other in self._turns and other.station in bundle.rays
            ]
            if len(turns) < 3:
                sights = [(places[t] - places[station], ray) for t, ray in bundle.rays.items() if t in places]
                sights.sort(key=lambda sight: -abs(sight[0]))
                turns += [sight / abs(sight) / ray for sight, ray in sights if sight]
            if turns:
                self._turns[bundle] = medoid(turns)
        return self._turns.get(bundle)

    def loci(self, point: int) -> Loci:
        """Gather what the observations between a point and this piece say of its place."""
        places = self.places
        loci = Loci()
        distances = self.links.distances[point] if self.is_scaled else {}
        loci.circles = [(places[other], length) for other, length in distances.items() if other in places]
        for station, (origin, ray) in self.rays_to(point):
            loci.rays.append((origin, ray))
            if station in distances:
                loci.polar.append(origin + distances[station] * ray)
        loci.polar += [centre for centre, radius in loci.circles if radius < 1e-3]  # plumb above another point
        for bundle in [] if self.may_be_mirrored else self.links.bundles_at[point]:
            seen = [target for target in bundle.rays if target in places]
            if len(seen) > 1:
                loci.views.append([(places[target], bundle.rays[target]) for target in seen])
                measured = [(places[t], distances[t] * bundle.rays[t]) for t in seen if t in distances]
                if len(measured) > 1 and not loci.polar:
                    loci.polar += _free_station(measured)
        return loci


def _free_station(measured: list[Ray]) -> list[complex]:
    """From all targets together, and from a few pairs in case one of them is wrong."""
    places = []
    for chosen in [measured, *zip(measured[:3], measured[:0:-1])]:
        known = sum(place for place, _ in chosen) / len(chosen)
        seen = sum(sight for _, sight in chosen) / len(chosen)
        if turn := sum((place - known) * (sight - seen).conjugate() for place, sight in chosen):
            places.append(known - seen * turn / abs(turn))
    return places
