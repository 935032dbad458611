"""What an adjustment gives. Lengths are metres and angles radians; NaN stands where there is no value."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..network.frames import NetworkFrame
from ..network.tables import Network
from ..problems import Problems
from ..statistics.ellipses import Ellipses
from .settings import Settings


class Status(IntEnum):
    """What became of an observation."""

    USED = 0
    SWITCHED_OFF = 1
    SET_ASIDE = 2
    UNUSABLE = 3


@dataclass(frozen=True)
class AdjustedPoints:
    """A row for each of the network's points."""

    coordinates: FloatArray
    """The layer's x, y and z. What was not adjusted stands as given, unless it should have been."""
    position: FloatArray
    """The same in the adjustment's frame."""
    sigma: FloatArray
    """Along the layer's axes. Zero if fixed."""
    covariance: FloatArray
    """East, north and up."""
    ellipses: Ellipses
    shift: FloatArray
    """East, north and up from the given coordinates."""
    roles: IntArray
    """Of position and height, as they acted."""
    problems: Problems


@dataclass(frozen=True)
class Residuals:
    """A row for each of the network's observations."""

    status: IntArray
    residual: FloatArray
    """Adjusted minus observed."""
    sigma: FloatArray
    """A priori, with defaults and variance components applied."""
    redundancy: FloatArray
    standardized: FloatArray
    """Baarda's w."""
    studentized: FloatArray
    """Pope's τ."""
    outlier: BoolArray
    gross: BoolArray
    detectable: FloatArray
    """The minimal detectable bias."""
    effect: FloatArray
    """How far that bias would move the observation's own points, at most."""
    height_reduction: FloatArray
    """From a distance on the ground to the ellipsoid."""
    scale_reduction: FloatArray
    """From the ellipsoid to the grid."""
    problems: Problems
    leader: IntArray
    """The first reading of the mean that a reading went into, or the row itself."""
    mean: FloatArray | None = None
    """The value that is adjusted for the row: its mean or itself, in face left."""
    mean_residual: FloatArray | None = None
    mean_standardized: FloatArray | None = None

    def worst_first(self) -> IntArray:
        """List the observations that have a test value: gross errors first, then by its size. A mean counts once."""
        return by_severity(self, tested_rows(self))


def tested_rows(residuals: Residuals) -> IntArray:
    """List the observations that have a test value. A mean counts once."""
    return np.flatnonzero(~np.isnan(residuals.standardized) & (residuals.leader == np.arange(len(residuals.leader))))


def by_severity(residuals: Residuals, rows: IntArray, most: int | None = None) -> IntArray:
    """Sort tested rows: gross errors first, then by the size of their test value. `most` keeps only the worst."""
    size = np.abs(residuals.standardized[rows])
    if most is not None and len(rows) > most:
        is_kept = residuals.gross[rows] | (size >= np.partition(size, -most)[-most])
        rows = rows[is_kept]
        size = size[is_kept]
    return rows[np.lexsort((-size, ~residuals.gross[rows]))][:most]


@dataclass(frozen=True)
class Group:
    """Observations of one kind and one group, which share a variance component."""

    name: str
    count: int
    redundancy: float
    sigma0: float
    factor: float
    """By which variance components have scaled its standard deviations."""


@dataclass(frozen=True)
class ExtraEstimate:
    """An extra unknown, in its own unit."""

    name: str
    unit: str
    value: float
    sigma: float
    limit: float
    """The critical value of value ÷ sigma."""

    @property
    def is_significant(self) -> bool:
        """Whether it differs from zero at the confidence level."""
        return abs(self.value) > self.limit * self.sigma


@dataclass(frozen=True)
class FullCovariance:
    """Of all adjusted coordinates, with σ0 = 1."""

    column: IntArray
    """The row and column of each point's east, north and up, or −1."""
    cofactors: FloatArray
    motions: FloatArray
    """A column for each movement of the datum that the observations leave open."""


@dataclass(frozen=True)
class Adjustment:
    """The result of `adjust`: points, residuals, statistics and warnings."""

    network: Network
    """As given, with the coordinates of weighted points added to the observations."""
    settings: Settings
    frame: NetworkFrame
    points: AdjustedPoints
    residuals: Residuals
    sights: IntArray
    """Two columns: the pairs of points whose positions an observation links."""
    relative_ellipses: Ellipses
    groups: list[Group]
    estimates: list[ExtraEstimate]
    sigma0: float
    """A posteriori ÷ a priori. NaN with no redundancy."""
    sigma0_limits: tuple[float, float]
    """The global test passes between these."""
    dof: int
    unknowns: int
    defect: int
    iterations: int
    is_a_posteriori: bool
    """Whether sigmas and ellipses are scaled by σ0."""
    ellipse_factor: float
    """From standard to confidence ellipses."""
    test_limit: float
    """Of Baarda's w."""
    warnings: list[str]
    notes: list[str]
    full_covariance: FullCovariance | None = None
    blaming: tuple[str, ...] = ()
    """The warnings of the stages that lay a misfit on single observations."""

    @property
    def passes_global_test(self) -> bool:
        """Whether σ0 lies within its limits."""
        return self.sigma0_limits[0] <= self.sigma0 <= self.sigma0_limits[1]

    @property
    def sigma0_interval(self) -> tuple[float, float]:
        """The confidence interval of the true σ0."""
        return self.sigma0 / self.sigma0_limits[1], self.sigma0 / self.sigma0_limits[0]
