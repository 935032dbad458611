"""Areas as boxes of longitude and latitude, which may straddle the antimeridian."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..angles import wrap_longitude
from ..arrays import BoolArray, FloatArray


@dataclass(frozen=True)
class Area:
    """Degrees. `west` is greater than `east` across the antimeridian."""

    west: float
    south: float
    east: float
    north: float
    name: str = ""

    def __str__(self) -> str:
        box = f"{self.west:g}° to {self.east:g}° east, {self.south:g}° to {self.north:g}° north"
        return f"{self.name.rstrip('.')}: {box}" if self.name else box

    @classmethod
    def around(cls, longitude: FloatArray, latitude: FloatArray) -> Area:
        """The narrowest box that holds the positions."""
        ordered = np.sort(wrap_longitude(longitude))
        widest_gap = int(np.argmax(np.diff(ordered, prepend=ordered[-1] - 360)))
        west, east = ordered[widest_gap], ordered[widest_gap - 1]
        return cls(float(west), float(latitude.min()), float(east), float(latitude.max()))

    @property
    def width(self) -> float:
        return self.east - self.west + (360 if self.east < self.west else 0)

    def contains(self, longitude: FloatArray, latitude: FloatArray) -> BoolArray:
        return ((longitude - self.west) % 360 <= self.width) & (latitude >= self.south) & (latitude <= self.north)
