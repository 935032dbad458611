"""Carrying places into the datum of a raster, with the choice of operation that “Transform datum” makes."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pyproj

from ..arrays import FloatArray, columns, missing
from ..crs import CrsKind, ReferenceSystem
from ..crs.proj_thread import on_proj_thread
from ..errors import GeodesyError, quote
from . import frames
from .catalogue import candidates_at
from .doubts import Doubts
from .heights import Horizontal
from .operation import Transformation
from .place import Place, sample_rows, shared_outlines
from .ranking import Candidate, inaccuracy

Tell = Callable[[Sequence[str], Sequence[str]], None]
"""Takes notes and warnings for the user."""

_NAD83 = 4269
_NAD83_AS_WGS84 = 4.0  # metres, as EPSG gives for its null transformation
_TILES_PER_DEGREE = 10
_PROBES = 20


@dataclass(frozen=True)
class _Way:
    """An operation that can run, and the metres by which it may misplace a point in its area of use."""

    transformation: Transformation
    error: float
    reason: str


class RasterShift:
    """Gives a raster's x and y for places on the datum of another CRS, and tells how.

    A place takes the best operation that can run and that covers it. There is a warning if it may be further off than
    `tolerance` metres. Datums that agree within that are taken as one.
    """

    def __init__(
        self, source: ReferenceSystem, target: ReferenceSystem, name: str, tolerance: float, tell: Tell
    ) -> None:
        self._source = Horizontal.of(source).system if source.kind is CrsKind.GEOCENTRIC else source
        self._target = target
        self._name = name
        self._tolerance = tolerance
        self._tell = tell
        self._is_needless = source.shares_datum(target) or _apart_at_most(source, target) <= tolerance
        self._chosen: list[tuple[set[complex], list[_Way]]] = []
        self._told: set[str] = set()

    def __call__(self, longitude: FloatArray, latitude: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Give the x and y, which are NaN where no operation has a result."""
        if self._is_needless:
            placed = self._target.from_geodetic(longitude, latitude)
            return placed.x, placed.y
        longitude, latitude = columns(longitude, latitude)
        x = np.full(len(longitude), np.nan)
        y = np.full(len(longitude), np.nan)
        is_known = ~missing(longitude, latitude)
        if not is_known.any():
            return x, y
        ways = self._ways_for(longitude[is_known], latitude[is_known])
        within_area = [(way, False) for way in ways if not way.transformation.operation.ballpark]
        as_last_resort = [(way, True) for way in ways]
        for way, extrapolates in within_area + as_last_resort:
            rows = np.flatnonzero(is_known & np.isnan(x))
            if not extrapolates:
                rows = rows[way.transformation.operation.covers(longitude[rows], latitude[rows])]
            if not len(rows):
                continue
            moved = way.transformation.at(longitude[rows], latitude[rows])
            x[rows] = moved.x
            y[rows] = moved.y
            if not np.isnan(moved.x).all():
                self._report(way, extrapolates)
        return x, y

    def _ways_for(self, longitude: FloatArray, latitude: FloatArray) -> list[_Way]:
        """Choose anew only for places in another neighbourhood, as a geoid is asked for the same ones many times."""
        corners = np.floor(longitude * _TILES_PER_DEGREE) + 1j * np.floor(latitude * _TILES_PER_DEGREE)
        tiles = set(np.unique(corners).tolist())
        for known_tiles, ways in self._chosen:
            if tiles <= known_tiles:
                return ways
        ways = self._choose(longitude, latitude)
        self._chosen.append((tiles, ways))
        return ways

    def _choose(self, longitude: FloatArray, latitude: FloatArray) -> list[_Way]:
        rows = sample_rows(longitude, latitude, _PROBES)
        place = Place.of(longitude[rows], latitude[rows], shared_outlines(), (self._source, self._target))
        candidates = candidates_at(place, self._source, self._target, False)
        runnable = [found for found in candidates if found.operation.pipeline]
        if not runnable:
            raise GeodesyError(
                f"No operation from {self._source.name} to {self._target.name} can run. Warp the raster "
                f"{quote(self._name)} to the CRS of the points."
            )
        doubts = Doubts(runnable[0], candidates, place, self._source, self._target)
        disagreement = doubts.spread() if doubts.warnings() else 0.0
        return [
            _Way(Transformation(found.operation, self._source, self._target), *_error_of(found, disagreement))
            for found in runnable
        ]

    def _report(self, way: _Way, is_extrapolated: bool) -> None:
        operation = way.transformation.operation
        message = (
            f"The raster {quote(self._name)} is in {self._target.name}, and places in {self._source.name} are found "
            f"on it by {operation}."
        )
        is_outside = is_extrapolated and not operation.ballpark
        is_poor = is_outside or way.error > self._tolerance
        if is_poor:
            reason = "Some of them lie outside its area of use." if is_outside else way.reason
            message += (
                f" {reason} So the raster may be read at the wrong place. Bring the points to its CRS with “Transform "
                "datum”, where you can choose the operation."
            )
        if message in self._told:
            return
        self._told.add(message)
        if is_poor:
            self._tell([], [message])
        else:
            self._tell([message], [])


def _error_of(candidate: Candidate, disagreement: float) -> tuple[float, str]:
    """Give the metres by which an operation may be wrong, and the reason in a sentence."""
    operation = candidate.operation
    if operation.ballpark:
        return math.inf, "That guess leaves out the change of datum, which can be hundreds of metres."
    if not candidate.own_share:
        return math.inf, "It is published for another region."
    is_part_of_the_crs = operation.accuracy is None and not operation.codes  # such as +towgs84
    error = 0.0 if is_part_of_the_crs else inaccuracy(operation)
    if disagreement > error:
        return disagreement, f"Another operation may be the right one, and they differ by up to {disagreement:,.1f} m."
    return error, "That is not accurate enough for this raster."


@on_proj_thread
def _apart_at_most(*systems: ReferenceSystem) -> float:
    """Give the metres within which datums agree if all are satellite datums, and otherwise infinity."""
    total = 0.0
    for system in systems:
        crs = pyproj.CRS(system.definition)
        if not frames.is_wgs84(crs):
            total += _NAD83_AS_WGS84 if frames.rests_on(crs, _NAD83) else frames.accuracy_as_wgs84(crs) or math.inf
    return total
