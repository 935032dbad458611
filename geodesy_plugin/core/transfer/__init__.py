"""Coordinate transfer: the direct and inverse problems, and the factors of a map grid."""

from .factors import GridFactors, grid_factors
from .legs import Legs, direct, inverse
from .paths import Paths, trace

__all__ = ["GridFactors", "Legs", "Paths", "direct", "grid_factors", "inverse", "trace"]
