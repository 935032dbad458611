"""Common points as the estimation takes them, with what stands in for missing heights."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, FloatArray, missing
from ..crs import CrsKind, ReferenceSystem
from ..errors import GeodesyError
from ..problems import Problems
from .estimation import Pairs
from .models import Model, closed_form
from .sides import Side


@dataclass(frozen=True)
class CommonPoints:
    """One side's points in the order of the other's. `coordinates` has rows of the layer's x, y and z."""

    system: ReferenceSystem
    coordinates: FloatArray
    sigma: FloatArray | None = None
    """Metres, in two columns: of each horizontal coordinate, and of the height."""


class Pairing:
    """`rows` are the points that can take part, and `pairs` holds just those."""

    def __init__(
        self, source: CommonPoints, target: CommonPoints, model: Model, use_heights: bool, faults: Problems
    ) -> None:
        self.sides = old, new = Side(source.system, model.is_spatial), Side(target.system, model.is_spatial)
        self.problems, self.warnings = Problems(faults), list[str]()
        given = [np.array(side.coordinates, dtype=float) for side in (source, target)]
        has_z = [
            self._heights(side.system, at, use_heights and model.is_spatial) for side, at in zip(self.sides, given)
        ]
        self.reads_z = bool(has_z[0].any())
        self.problems.flag(~has_z[0] & self.reads_z, "The source point has no height, unlike the others.")
        start, end = old.to_cartesian(given[0]), new.leading_to(given[1])
        self.problems.flag(missing(*start.T, *end.T), "A coordinate is missing, or cannot be converted.")
        sigmas = [np.zeros((len(start), 2)) if side.sigma is None else side.sigma for side in (source, target)]
        has_sigmas = source.sigma is not None or target.sigma is not None
        is_weighted = (np.minimum(*sigmas) >= 0).all(axis=1) & (np.maximum(*sigmas) > 0).all(axis=1)
        self.problems.flag(~is_weighted & has_sigmas, "The sigmas are missing, negative or zero on both sides.")
        self.rows = rows = np.flatnonzero(~self.problems.mask(len(start)))
        start, end, has_both = start[rows], end[rows], (has_z[0] & has_z[1])[rows]
        self.has_heights = bool(has_both.sum() >= model.least_points)
        has_both &= self.has_heights
        self.given_target = end.copy()
        if len(rows) and model.is_spatial:
            if self.has_heights:
                guess = new.height(closed_form(model, start[has_both], end[has_both])(start))
            else:
                guess = old.height(start) * (np.abs(old.height(start)).max() < 1e4)
            end[~has_both] = new.at_height(end, guess)[~has_both]
        axes, variances = old.horizon(start), [sigma[rows][:, [0, 0, 1]] ** 2 for sigma in sigmas]
        self.pairs = Pairs(
            start,
            end,
            new.horizon(end),
            np.einsum("nji,nj,njk->nik", axes, variances[0], axes),
            variances[1] + (not has_sigmas),
            np.column_stack([np.ones((len(rows), 2), dtype=bool), has_both]),
            has_sigmas,
        )

    def _heights(self, system: ReferenceSystem, coordinates: FloatArray, wanted: bool) -> BoolArray:
        """Which points have a height that counts. The others get zero, in place."""
        has_z = ~np.isnan(coordinates[:, 2]) & (wanted or system.kind is CrsKind.GEOCENTRIC)
        if system.kind is not CrsKind.LOCAL:
            if system.kind is CrsKind.GEOCENTRIC and not has_z.any():
                raise GeodesyError(f"{system.name} is geocentric, but the layer has no Z. Add it with “Set Z value”.")
            self.problems.merge(system.to_geodetic(*coordinates.T).problems)
        coordinates[~has_z, 2] = 0
        if has_z.any() and not coordinates[:, 2].any():
            self.warnings.append(f"All heights in {system.name} are 0. If they are unknown, fit without heights.")
        if has_z.any() and system.has_physical_height:
            self.warnings.append(
                f"The heights of {system.name} are taken as ellipsoidal, so the fit absorbs the geoid."
            )
        return has_z
