"""Geodetic astronomy: the pole's path, and reductions for it."""

from .azimuth_transfer import transfer_azimuth
from .deflection import Deflections, deflections, laplace_azimuth, plumb_line_curvature
from .polar_motion import Meridian, Reduced, change_pole, reduce_to_conventional_pole
from .pole_series import Poles, PoleSeries, PoleStatus

__all__ = [
    "Deflections",
    "Meridian",
    "PoleSeries",
    "PoleStatus",
    "Poles",
    "Reduced",
    "change_pole",
    "deflections",
    "laplace_azimuth",
    "plumb_line_curvature",
    "reduce_to_conventional_pole",
    "transfer_azimuth",
]
