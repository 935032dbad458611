"""Where the data lie: their positions, and the country or province of each."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import BoolArray, FloatArray, columns, missing
from ..crs import ReferenceSystem
from ..errors import GeodesyError
from .area import Area
from .operation import Operation
from .territory import Region, Territory, territory

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

BORDER_MARGIN = 3.0  # km by which an outline may be wrong; docs/figures.md has the measurement
_OPEN_SEA = 12.0  # km from the nearest outline
_KM_PER_DEGREE = 111.2
_ISLET = 4.0  # square degrees; a smaller area of use may be an island that the outlines lack
_MOST_PROBES = 200


@dataclass(frozen=True)
class RegionOutline:
    """The land of a region, as a shapely geometry in degrees of longitude and latitude."""

    region: Region
    geometry: BaseGeometry

    @cached_property
    def _bounds(self) -> tuple[float, float, float, float]:
        return self.geometry.bounds

    def distance(self, longitude: float, latitude: float) -> float:
        """Give the kilometres from a position to the land. Beyond the coastal waters it may be infinite."""
        squeeze = max(math.cos(math.radians(latitude)), 0.01)
        height = _OPEN_SEA / _KM_PER_DEGREE
        width = height / squeeze
        west, south, east, north = self._bounds
        if not (west - width <= longitude <= east + width and south - height <= latitude <= north + height):
            return math.inf
        # Imported here, as the rest of the package works without shapely.
        from shapely.affinity import scale
        from shapely.geometry import Point
        from shapely.ops import clip_by_rect

        near = clip_by_rect(self.geometry, longitude - width, latitude - height, longitude + width, latitude + height)
        if near.is_empty:
            return math.inf
        true_to_scale = scale(near, squeeze, 1, origin=(longitude, latitude))
        return _KM_PER_DEGREE * true_to_scale.distance(Point(longitude, latitude))


_outline_readers: list[Callable[[], Sequence[RegionOutline]]] = []


def share_outlines(reader: Callable[[], Sequence[RegionOutline]]) -> None:
    """Tell the package how to read the outlines, for computations that choose an operation on their way."""
    _outline_readers[:] = [reader]


def shared_outlines() -> Sequence[RegionOutline]:
    """Give the outlines that the host program has shared, or none if it has none that can be read."""
    try:
        return _outline_readers[0]() if _outline_readers else ()
    except GeodesyError:
        return ()


@dataclass(frozen=True)
class Probe:
    """One of the positions that are looked up in the outlines."""

    row: int
    region: Region | None
    """None at sea, and where it is not known."""
    is_at_sea: bool = False


@dataclass(frozen=True)
class Place:
    """The positions of the data in degrees, and what the outlines say of a sample of them."""

    longitude: FloatArray
    latitude: FloatArray
    probes: list[Probe] = field(default_factory=list)
    across_border: list[Region] = field(default_factory=list)
    """Other regions in which all the data may lie, as far as the outlines can tell."""
    country_of_crs: Region | None = None
    """The country for which the CRS is meant, if the data lie in another."""
    is_dated: bool = True
    """Whether the epoch of the positions is known."""

    @classmethod
    def of(
        cls,
        longitude: ArrayLike,
        latitude: ArrayLike,
        outlines: Sequence[RegionOutline] = (),
        systems: Sequence[ReferenceSystem] = (),
    ) -> Place:
        """Find the regions of the positions. A national CRS among `systems` decides what the outlines leave open."""
        longitude, latitude = columns(longitude, latitude)
        is_known = ~missing(longitude, latitude)
        longitude = longitude[is_known]
        latitude = latitude[is_known]
        rows = sample_rows(longitude, latitude, _MOST_PROBES)
        described = (territory(system.area_name) for system in systems)
        national = next((one for one in described if one.only_country), None)
        if not outlines:
            home = Region(national.only_country) if national else None
            return cls(longitude, latitude, [Probe(row, home) for row in rows])
        distances = [_distances(outlines, longitude[row], latitude[row]) for row in rows]
        probes, across_border = _settle(rows, distances, national)
        countries = {probe.region.country for probe in probes if probe.region}
        is_abroad = national and countries and national.only_country not in countries
        country_of_crs = Region(national.only_country) if national and is_abroad else None
        return cls(longitude, latitude, probes, across_border, country_of_crs)

    @property
    def regions(self) -> list[Region]:
        """The regions of the data, that with most positions first."""
        counts = Counter(probe.region for probe in self.probes if probe.region)
        return [region for region, _ in counts.most_common()]

    @property
    def sample(self) -> tuple[FloatArray, FloatArray]:
        """The longitudes and latitudes of the probes."""
        rows = [probe.row for probe in self.probes]
        return self.longitude[rows], self.latitude[rows]

    def taken_as(self, region: Region) -> Place:
        """Give the same positions, as if they all lay in one region."""
        return replace(self, probes=[Probe(probe.row, region) for probe in self.probes], across_border=[])

    def coverage(self, operation: Operation) -> float:
        """Give the share of the positions in the bounding boxes of an operation. With no positions it is 1."""
        return float(np.mean(operation.covers(self.longitude, self.latitude))) if self.probes else 1.0

    def own_share(self, operation: Operation) -> float:
        """Give the share of the probes for whose country, province or sea an operation is published."""
        if not self.probes:
            return 1.0
        is_own = operation.covers(*self.sample)
        for area in operation.areas:
            is_own &= self._is_meant_by(area)
        return float(np.mean(is_own))

    def _is_meant_by(self, area: Area) -> BoolArray:
        described = territory(area.name)
        reaches_the_sea = not described.is_land_only or area.size < _ISLET
        holds = {region: described.holds(region) for region in self.regions}
        return np.array(
            [holds[probe.region] if probe.region else reaches_the_sea or not probe.is_at_sea for probe in self.probes]
        )


def sample_rows(longitude: FloatArray, latitude: FloatArray, count: int) -> list[int]:
    """Pick an even sample of the rows, and the outermost ones."""
    if not len(longitude):
        return []
    even = np.linspace(0, len(longitude) - 1, count).astype(int)
    outermost = [longitude.argmin(), longitude.argmax(), latitude.argmin(), latitude.argmax()]
    return np.union1d(even, outermost).tolist()


def _distances(outlines: Sequence[RegionOutline], longitude: float, latitude: float) -> dict[Region, float]:
    """Give the kilometres to each region within the coastal waters."""
    distances: dict[Region, float] = {}
    for outline in outlines:
        distance = outline.distance(longitude, latitude)
        if distance < distances.get(outline.region, _OPEN_SEA):
            distances[outline.region] = distance
    return distances


def _settle(
    rows: list[int], distances: list[dict[Region, float]], national: Territory | None
) -> tuple[list[Probe], list[Region]]:
    """Give each probe one region, and list the other regions that could hold them all.

    Near a border a probe goes to the region of the CRS, or else to that of most other probes.
    """
    nearby = [[region for region, km in found.items() if km <= BORDER_MARGIN] for found in distances]
    counts = Counter(region for regions in nearby for region in regions)

    def suits_crs(region: Region) -> bool:
        return national is not None and national.holds(region)

    def preference(region: Region) -> tuple[bool, int, float]:
        total_distance = sum(found.get(region, _OPEN_SEA) for found in distances)
        return not suits_crs(region), -counts[region], total_distance

    ordered = sorted(counts, key=preference)
    probes = [
        Probe(row, min(regions, key=ordered.index, default=None), is_at_sea=not found)
        for row, regions, found in zip(rows, nearby, distances)
    ]
    across_border = [
        region for region in ordered[1:] if counts[region] == len(rows) and suits_crs(region) == suits_crs(ordered[0])
    ]
    return probes, across_border
