"""Trigonometric heights, height systems, and GNSS levelling. It needs scipy."""

from .surface import HeightSurface, Shape
from .systems import HeightSystem, from_geopotential, normal_orthometric_correction, to_geopotential
from .trigonometric import TrigonometricHeights, jordan_refraction, trigonometric_heights

__all__ = [
    "HeightSurface",
    "HeightSystem",
    "Shape",
    "TrigonometricHeights",
    "from_geopotential",
    "jordan_refraction",
    "normal_orthometric_correction",
    "to_geopotential",
    "trigonometric_heights",
]
