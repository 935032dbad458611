"""The level spheroid of tenth rank (Bretterbauer 1970).

His radius (4) goes into his potential (6), and the terms in P₂ to P₁₀ must vanish. That is solved here as it stands.
His series (16) and (19) are its expansion to the fifth order, so they differ by the sixth.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre, polynomial
from numpy.typing import ArrayLike

from ..arrays import FloatArray
from ..errors import GeodesyError

# For f₄ to f₁₀: the polynomial in sin²φ, and the ellipse's own share of it, a multiple of e² to e⁵.
_SHAPES = ((0, 1, -1), (0, 4, -9, 5), (0, 4, -15, 18, -7), (0, 24, -132, 255, -210, 63))
_OF_THE_ELLIPSE = (3 / 2, 1 / 2, 5 / 8, 1 / 8)
_DEGREES = np.arange(2, 11, 2)
_SINES, _WEIGHTS = legendre.leggauss(48)
_LEGENDRE = legendre.legvander(_SINES, 10)[:, _DEGREES].T


@dataclass(frozen=True)
class LevelSpheroid:
    """A surface of equal potential, by its flattening, rotation and form parameters."""

    flattening: float
    rotation: float
    """ω²a³ ÷ GM."""
    form: tuple[float, ...] = (0.0, 0.0, 0.0, 0.0)
    """f₄, f₆, f₈ and f₁₀."""

    def __post_init__(self) -> None:
        if not (0 <= self.flattening <= 0.2 and 0 <= self.rotation <= 0.5 and np.abs(self.form).max() <= 0.05):
            raise GeodesyError(
                "That is no slightly flattened spheroid. Give the flattening itself, like 0.00335, not its inverse."
            )

    def _excess(self, sine: FloatArray) -> FloatArray:
        """The radius over the axis, less 1."""
        e, t = self.flattening, sine**2
        parts = zip(self.form, _OF_THE_ELLIPSE, _SHAPES, range(2, 6))
        return -e * t + sum((f - share * e**power) * polynomial.polyval(t, shape) for f, share, shape, power in parts)

    def mass_functions(self) -> FloatArray:
        """J₂ to J₁₀. The 1 of the potential is left out beforehand, which keeps J₁₀ its digits."""
        excess, projection = self._excess(_SINES), _LEGENDRE * _WEIGHTS
        known = -excess / (1 + excess) + self.rotation / 2 * (1 + excess) ** 2 * (1 - _SINES**2)
        return np.linalg.solve(
            projection @ (_LEGENDRE * (1 + excess) ** -(_DEGREES[:, None] + 1.0)).T, projection @ known
        )

    @classmethod
    def from_mass_functions(
        cls, rotation: float, zonals: Sequence[float], flattening: float | None = None
    ) -> LevelSpheroid:
        """From J₂ to J₁₀. If the flattening is given, J₂ is not used."""
        first = int(flattening is not None)
        values = np.array([1.5 * zonals[0] + rotation / 2 if flattening is None else flattening, 0, 0, 0, 0])

        def misfit(at: FloatArray) -> FloatArray:
            return (cls(at[0], rotation, tuple(at[1:].tolist())).mass_functions() - zonals)[first:]

        for _ in range(25):
            design = np.column_stack(
                [(misfit(values + step) - misfit(values)) / 1e-8 for step in 1e-8 * np.eye(5)[first:]]
            )
            values[first:] -= np.linalg.solve(design, misfit(values))
        if np.abs(misfit(values)).max() > 1e-14:
            raise GeodesyError("No level spheroid has these mass functions. Check their signs and sizes.")
        return cls(float(values[0]), rotation, tuple(values[1:].tolist()))

    def departure(self, geocentric_latitude: ArrayLike) -> FloatArray:
        """Its radius less that of the ellipsoid of equal flattening, in units of the axis."""
        sine, e = np.sin(np.radians(geocentric_latitude)), self.flattening
        return self._excess(sine) - np.expm1(-np.log1p(e * (2 - e) / (1 - e) ** 2 * sine**2) / 2)
