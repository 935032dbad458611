"""Checks of field data before the adjustment. It needs scipy."""

from .loops import Loops, close_loops
from .means import StationMeans, adjust_stations

__all__ = ["Loops", "StationMeans", "adjust_stations", "close_loops"]
