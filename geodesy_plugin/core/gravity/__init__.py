"""Normal gravity, its reductions, and global models. SI units, unless a name says otherwise."""

from .field import GravityField, Quantities
from .harmonics import GravityModel
from .level_ellipsoid import PRESETS, LevelEllipsoid
from .reductions import Anomalies, reduce_gravity

__all__ = ["PRESETS", "Anomalies", "GravityField", "GravityModel", "LevelEllipsoid", "Quantities", "reduce_gravity"]
