"""The choices for an adjustment."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import astuple, dataclass, field
from enum import IntEnum

from ..arrays import FloatArray
from ..errors import GeodesyError

Geoid = Callable[[FloatArray, FloatArray], FloatArray]


class Outliers(IntEnum):
    """What happens to observations that fail their test."""

    FLAG = 0
    SNOOP = 1
    """Set the worst aside, one at a time."""
    ROBUST = 2
    """Reweight until the fit ignores them, then set them aside."""


class Extra(IntEnum):
    """Optional unknowns. Each group of observations gets its own."""

    DISTANCE_SCALE = 0
    ADDITIVE_CONSTANT = 1
    REFRACTION = 2
    GNSS_ROTATION = 3
    GNSS_SCALE = 4


@dataclass(frozen=True)
class Instrument:
    """The figures from which an observation with no sigma gets one."""

    angle_arcsec: float = 3.0
    """Of one direction, zenith angle or azimuth. An angle is two directions."""
    distance_mm: float = 2.0
    distance_ppm: float = 2.0
    centring_mm: float = 0.5
    """At each end."""
    levelling_mm: float = 1.0
    """For one kilometre."""
    gnss_mm: float = 5.0
    gnss_ppm: float = 1.0
    coordinate_mm: float = 10.0

    def __post_init__(self) -> None:
        needed = self.angle_arcsec, self.distance_mm, self.levelling_mm, self.gnss_mm, self.coordinate_mm
        if not (min(needed) > 0 and min(astuple(self)) >= 0):
            raise GeodesyError("An instrument figure is zero or negative. Only the ppm and the centring may be zero.")


@dataclass(frozen=True)
class Settings:
    """How a network is adjusted and tested."""

    free: bool = False
    """Ignore the points' roles, and put inner constraints on all of them."""
    a_posteriori: bool = True
    """Scale the precision by the σ0 that the residuals give."""
    confidence: float = 0.95
    """Of ellipses, the global test and the tests of extra unknowns."""
    significance: float = 0.001
    """Of the test of one observation."""
    power: float = 0.8
    pope: bool = False
    """Test with Pope's τ, which trusts the residuals, in place of Baarda's w, which trusts the sigmas."""
    outliers: Outliers = Outliers.FLAG
    variance_components: bool = False
    """Rescale the sigmas of each group until they fit its residuals."""
    extras: frozenset[Extra] = frozenset()
    instrument: Instrument = field(default_factory=Instrument)
    refraction: float = 0.13
    mean_height: float | None = None
    """Metres, for points with no height. None takes the mean of the others."""
    geoid: Geoid | None = None
    """From longitude and latitude to metres. With it, heights are above the geoid; without, above the ellipsoid."""

    planned: bool = False
    """A pre-analysis: the values are those of the coordinates, so there are no residuals."""

    def __post_init__(self) -> None:
        if not (0.5 <= self.confidence < 1 and 0.5 <= self.power < 1 and 0 < self.significance <= 0.5):
            raise GeodesyError(
                "Confidence and power must lie between 50 % and 100 %, and the significance level between 0 and 50 %."
            )
