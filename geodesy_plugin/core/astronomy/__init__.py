"""Geodetic astronomy: the pole's path, and reductions for it."""

from .polar_motion import Meridian, Reduced, change_pole, reduce_to_conventional_pole
from .pole_series import Poles, PoleSeries, PoleStatus

__all__ = ["Meridian", "PoleSeries", "PoleStatus", "Poles", "Reduced", "change_pole", "reduce_to_conventional_pole"]
