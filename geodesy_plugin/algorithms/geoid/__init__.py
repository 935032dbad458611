"""The geoid of a region."""

from .astronomic_levelling import AstronomicLevelling
from .local_geoid import LocalGeoid
from .stokes import Stokes

ALGORITHMS = (AstronomicLevelling, LocalGeoid, Stokes)
