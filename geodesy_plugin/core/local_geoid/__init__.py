"""The geoid of a region, from deflections, benchmarks and gravity. It needs scipy."""

from .combination import GeoidData, LocalGeoid
from .levelling import astronomic_levelling
from .stokes import StokesResult, stokes

__all__ = ["GeoidData", "LocalGeoid", "StokesResult", "astronomic_levelling", "stokes"]
