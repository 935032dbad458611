"""What speaks against the operation that ranks first: rivals that give another result, with nothing to decide."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..crs import ReferenceSystem
from ..errors import GeodesyError, listing
from .operation import Operation, Transformation
from .place import BORDER_MARGIN, Place
from .ranking import Candidate, inaccuracy, rank
from .territory import Region, territory

_MARKEDLY_SMALLER = 0.5  # the ratio of two areas of use
_NEGLIGIBLE = 0.05  # metres
_MOST_RIVALS = 8
_NAME_THE_RIGHT_ONE = "Give the code of the right one as the operation."


@dataclass(frozen=True)
class Doubts:
    """The checks of one choice."""

    chosen: Candidate
    candidates: list[Candidate]
    place: Place
    source: ReferenceSystem
    target: ReferenceSystem

    def warnings(self) -> list[str]:
        """Word the doubts that hold."""
        if not (self.place.probes and self.chosen.is_usable):
            return []
        found = [self._abroad(), self.at_border() or self._other_country_of_crs() or self._disagreement()]
        return [warning for warning in (*found, self._finer_for_a_part(), self._no_epoch()) if warning]

    def spread(self) -> float:
        """Give the metres by which any usable operation differs from the chosen one, at most."""
        distances = [self._distance(found.operation) for found in self.candidates if found.is_usable]
        return float(np.fmax.reduce([0.0, *distances]))

    def _no_epoch(self) -> str:
        ours = self.chosen.operation
        if self.place.is_dated or ours.needs_epoch:
            return ""
        for found in self.candidates:
            theirs = found.operation
            if theirs.needs_epoch and theirs.can_be_had and found.own_share and inaccuracy(theirs) < inaccuracy(ours):
                return (
                    "The epoch of the coordinates is not known, so the motion of the plate is left out. That is "
                    f"commonly 0.5 to 2 m. Give the epoch, such as 2018.5, to take {theirs}."
                )
        return ""

    def _abroad(self) -> str:
        operation = self.chosen.operation
        for area in operation.areas:
            foreign = {str(region): None for region in self.place.regions if not territory(area.name).holds(region)}
            if foreign and self.chosen.own_share < self.chosen.coverage:
                subject = "some of the data" if self.chosen.own_share else "the data"
                return (
                    f"{operation.title} is published for {_short(area.name)}, but the outlines put {subject} on "
                    f"land in {listing(list(foreign))}. Its accuracy may not hold there."
                )
        return ""

    def at_border(self) -> str:
        """Name the operation of the other side, if the data may lie beyond a border. Empty if all is clear."""
        for region in self.place.across_border:
            rival = self._best_for(region)
            if rival and not (distance := self._distance(rival)) <= _NEGLIGIBLE:
                return (
                    f"The data lie within {BORDER_MARGIN:g} km of a border, too near for the outlines to tell on which "
                    f"side. They are taken to lie in {self.place.regions[0]}. For {region} there is {rival}"
                    f"{_differing(distance)}. {_NAME_THE_RIGHT_ONE}"
                )
        return ""

    def _other_country_of_crs(self) -> str:
        region = self.place.country_of_crs
        rival = self._best_for(region) if region else None
        if rival is None or not (distance := self._distance(rival)) > self._tolerance(rival):
            return ""
        return (
            f"The outlines put the data in {self.place.regions[0]}, but the CRS is meant for {region}. For that "
            f"country there is {rival}{_differing(distance)}. {_NAME_THE_RIGHT_ONE}"
        )

    def _disagreement(self) -> str:
        rivals = [found.operation for found in self.candidates if self._is_undecided(found)][:_MOST_RIVALS]
        for rival in rivals:
            distance = self._distance(rival)
            if distance > self._tolerance(rival):
                return (
                    f"{rival}, also covers the data{_differing(distance)}. That is more than the two accuracies "
                    f"allow, and nothing decides between the operations. {_NAME_THE_RIGHT_ONE}"
                )
        return ""

    def _finer_for_a_part(self) -> str:
        for found in self.candidates:
            is_finer = inaccuracy(found.operation) < inaccuracy(self.chosen.operation)
            if is_finer and found.operation.can_be_had and 0 < found.own_share < self.chosen.own_share:
                return f"{found.operation}, is more accurate, but covers only a part of the data."
        return ""

    def _best_for(self, region: Region) -> Operation | None:
        """Find the operation that data in another region would get, unless the chosen one serves there too."""
        there = self.place.taken_as(region)
        best = rank((found.operation for found in self.candidates if found.coverage), there)[0]
        if not best.own_share or best.operation.ballpark:
            return None
        ours = self.chosen.operation
        serves_both = there.own_share(ours) == 1 and inaccuracy(ours) <= inaccuracy(best.operation)
        return None if serves_both else best.operation

    def _is_undecided(self, rival: Candidate) -> bool:
        ours = self.chosen.operation
        theirs = rival.operation
        if rival is self.chosen or not rival.is_usable or rival.own_share < self.chosen.own_share:
            return False
        if theirs.through_wgs84 != ours.through_wgs84 or ours.is_assumed or theirs.needs_epoch != ours.needs_epoch:
            return False
        if not self.place.regions and _are_of_other_countries(ours, theirs):
            return True
        if ours.area_size < _MARKEDLY_SMALLER * theirs.area_size:
            return False
        is_more_local = theirs.area_size < _MARKEDLY_SMALLER * ours.area_size
        return is_more_local or inaccuracy(theirs) <= inaccuracy(ours)

    def _tolerance(self, rival: Operation) -> float:
        return max(inaccuracy(self.chosen.operation) + inaccuracy(rival), _NEGLIGIBLE)

    def _distance(self, rival: Operation) -> float:
        """Give the largest distance in metres between the two results. NaN if either cannot run."""
        if not (rival.pipeline and self.chosen.operation.pipeline):
            return math.nan
        ends = []
        for operation in (self.chosen.operation, rival):
            try:
                moved = Transformation(operation, self.source, self.target).at(*self.place.sample)
            except GeodesyError:
                return math.nan
            at = self.target.to_geodetic(moved.x, moved.y, moved.z)
            ends.append(self.target.ellipsoid.to_geocentric(at.longitude, at.latitude, 0.0))
        return float(np.fmax.reduce(np.linalg.norm(ends[0] - ends[1], axis=0)))


def _are_of_other_countries(first: Operation, second: Operation) -> bool:
    ours, theirs = ([set(territory(area.name).clauses) for area in one.areas] for one in (first, second))
    return any(these and those and not these & those for these in ours for those in theirs)


def _differing(distance: float) -> str:
    if math.isnan(distance):
        return ""
    return f", and its result lies {distance:,.{2 if distance < 10 else 0}f} m away"


def _short(description: str, limit: int = 80) -> str:
    return f"{description[:limit]}…" if len(description) > limit else description.rstrip(".")
