"""An adjustment as shapes on the map. A local network is drawn with x east and y north, whatever its own axes."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..adjustment import Adjustment
from ..arrays import BoolArray, FloatArray, IntArray, lengths
from ..crs import CrsKind
from ..geometry.scales import round_up
from ..network.frames import PlaneFrame
from ..network.frames.geometry import GridCoordinates
from ..statistics.ellipses import Ellipses
from ..transfer import Paths, inverse, trace

_STRAIGHT = 10_000.0  # metres, up to which a geodesic is drawn by its two ends


class Drawing:
    """Lines and rings between the adjusted points."""

    def __init__(self, result: Adjustment) -> None:
        self._result = result
        self.xy = result.points.coordinates[:, :2] if result.network.axes == "en" else self._grid.xy

    @cached_property
    def _grid(self) -> GridCoordinates:
        result = self._result
        frame = result.frame if result.frame.is_georeferenced else PlaneFrame(result.network.system)
        return frame.grid(result.points.position)

    def is_straight(self, start: IntArray, end: IntArray) -> BoolArray:
        """Tell for which pairs of points `lines` would give just the two ends, as they are close on the map."""
        system = self._result.network.system
        apart = self.xy.take(end, axis=0) - self.xy.take(start, axis=0)
        is_geographic = system.kind is CrsKind.GEOGRAPHIC
        metres = lengths(apart * (self._grid.metres[start] if is_geographic else system.metres_per_unit))
        is_short = (metres > 0) & (metres < _STRAIGHT)
        if is_geographic:  # near a pole, a short sight may cross the map's edge
            is_short &= np.abs(apart[:, 0]) < 1
        return is_short

    def lines(self, start: IntArray, end: IntArray) -> Paths:
        """Draw geodesics between points, or straight lines on a local plane."""
        system = self._result.network.system
        plane = not self._result.frame.is_georeferenced
        x1, y1 = self.xy[start].T
        x2, y2 = self.xy[end].T
        return trace(system, inverse(system, x1, y1, x2, y2, grid_azimuth=plane, grid_distance=plane), step=25_000)

    def rings(self, outline: FloatArray, start: IntArray, end: IntArray) -> FloatArray:
        """Set down outlines, given in metres east and north, halfway between two points, or at one."""
        grid = self._grid
        apart = self.xy[end] - self.xy[start]
        # A sight across the edge of the map has its middle nowhere near the mean of its ends.
        is_torn = np.abs(apart * grid.metres[start]).max(axis=1, keepdims=True) > 1e7
        centre = self.xy[start] + np.where(is_torn, 0, apart / 2)
        return centre[:, None] + outline @ grid.slope[start].transpose(0, 2, 1) / grid.metres[start][:, None]


def outlines(ellipses: Ellipses, rows: IntArray, factor: float, corners: int = 48) -> FloatArray:
    """Trace ellipses as closed rings, anticlockwise, in east and north."""
    angle = np.linspace(0, 2 * np.pi, corners + 1) % (2 * np.pi)
    along = ellipses.major[rows, None] * np.cos(angle)
    across = ellipses.minor[rows, None] * np.sin(angle)
    sine = np.sin(ellipses.azimuth[rows, None])
    cosine = np.cos(ellipses.azimuth[rows, None])
    return factor * np.stack([along * sine - across * cosine, along * cosine + across * sine], axis=2)


def typical_sight(result: Adjustment) -> float:
    """Give the median length in metres of the observations whose ends have a place."""
    flat = result.frame.to_flat(result.points.position)
    given = result.network.observations
    sights = lengths((flat.take(given.end, axis=0) - flat.take(given.start, axis=0))[:, :2])
    return float(np.median(sights[sights > 0])) if (sights > 0).any() else 100.0


def automatic_exaggeration(result: Adjustment, factor: float) -> float:
    """Choose a round number at which nine ellipses in ten are at most half a typical sight wide."""
    major = result.points.ellipses.major[result.points.ellipses.major > 0] * factor
    if not len(major):
        return 1.0
    return max(round_up(0.1 * typical_sight(result) / max(np.quantile(major, 0.9), 1e-6)), 1.0)
