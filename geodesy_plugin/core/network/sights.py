"""Observations gathered into one sight for each pair of stations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from ..crs import CrsKind, ReferenceSystem
from ..errors import UnreadableValue, quote
from ..notation import id_text
from ..problems import Problems
from ..transfer import Paths, inverse, trace
from .model import COORDINATES, DISTANCES, VECTOR, Kind, Stations, parse_active

_NOT_SIGHTED = {Kind.GNSS, Kind.HEIGHT_DIFFERENCE}


@dataclass
class Sight:
    """A pair of stations. A sight that is observed one way only starts where the instrument stood."""

    start: str
    end: str
    observations: int = 0
    """How many active observations use it."""
    kinds: set[Kind] = field(default_factory=set)
    sighted_from: set[str] = field(default_factory=set)
    problem: str | None = None

    @property
    def ways(self) -> int:
        """From how many of its ends it was sighted. GNSS vectors and levelling sight nothing."""
        return len(self.sighted_from)

    @property
    def has_distance(self) -> bool:
        return not self.kinds.isdisjoint(DISTANCES)


class SightCollector:
    """Takes observations one by one, as a table holds them."""

    def __init__(self) -> None:
        self._sights: dict[frozenset[str], Sight] = {}
        self._unreadable: list[Sight] = []

    @property
    def sights(self) -> list[Sight]:
        """The sights, and after them one entry with a problem for each observation that cannot be read."""
        return [*self._sights.values(), *self._unreadable]

    def add(self, kind: Any, start: Any, end: Any, back: Any = None, active: Any = None) -> None:
        """An angle makes two sights: to its backsight and to its target."""
        start, end, back = id_text(start), id_text(end), id_text(back)
        try:
            label, value = "kind", kind
            word = Kind.parse(kind)
            label, value = "active flag", active
            is_active = parse_active(active)
        except UnreadableValue as error:
            self._refuse(start, end, f"The {label} {quote(id_text(value))} {error}.")
            return
        if word in COORDINATES:
            return
        word = Kind.GNSS if word in VECTOR else Kind.HEIGHT_DIFFERENCE if word is Kind.GEOPOTENTIAL_DIFFERENCE else word
        if word is Kind.ANGLE and not back:
            self._refuse(start, back, f"The angle to {quote(end)} has no backsight. Give it in the column “back”.")
        for target in [back, end] if word is Kind.ANGLE and back else [end]:
            if not start or not target:
                self._refuse(start, target, "The observation lacks its “from” or its “to” point.")
            elif start == target:
                self._refuse(start, target, f"The observation leads from {quote(start)} to itself.")
            else:
                sight = self._sights.setdefault(frozenset((start, target)), Sight(start, target))
                if is_active:
                    _count(sight, word, start, target)

    def _refuse(self, start: str, end: str, problem: str) -> None:
        self._unreadable.append(Sight(start, end, problem=problem))


def _count(sight: Sight, kind: Kind, start: str, end: str) -> None:
    sight.observations += 1
    sight.kinds.add(kind)
    if kind not in _NOT_SIGHTED:
        if not sight.sighted_from:
            sight.start, sight.end = start, end
        sight.sighted_from.add(start)


def sight_paths(system: ReferenceSystem, stations: Stations, sights: Sequence[Sight]) -> Paths:
    """The sights as lines: geodesics, or straight ones on a local plane."""
    problems = Problems((row, sight.problem) for row, sight in enumerate(sights) if sight.problem)
    x1, y1, start_problems = stations.locate([sight.start for sight in sights])
    x2, y2, end_problems = stations.locate([sight.end for sight in sights])
    plane = system.kind is CrsKind.LOCAL
    paths = trace(system, inverse(system, x1, y1, x2, y2, grid_azimuth=plane, grid_distance=plane), step=25_000)
    for found in (start_problems, end_problems, paths.problems):
        problems.merge(found)
    return Paths([[] if row in problems else parts for row, parts in enumerate(paths.parts)], problems)
