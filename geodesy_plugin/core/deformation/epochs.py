"""Two epochs as free networks in one datum, and the differences of their common points."""

from __future__ import annotations

import dataclasses
import math

import numpy as np
from scipy import linalg, special

from ..adjustment import Adjustment, Network, Settings, adjust
from ..errors import GeodesyError
from ..network.model import COORDINATES, Role
from ..progress import Progress


class Epochs:
    """`point` and `axis` tell for each difference its point in the first epoch, and east, north or up."""

    def __init__(self, first: Network, second: Network, settings: Settings, progress: Progress) -> None:
        if first.system.definition != second.system.definition:
            raise GeodesyError("The points of the two epochs have different CRSs. Bring them to one.")
        if first.is_geopotential != second.is_geopotential:
            raise GeodesyError("Only one epoch is in geopotential differences. Reduce both, or neither.")
        before = _adjusted(first, dataclasses.replace(settings, free=True), progress.part(0, 0.4), "first")
        row_of = {name: row for row, name in enumerate(second.points.id.tolist())}
        partner = np.array([row_of.get(name, -1) for name in first.points.id.tolist()], dtype=np.int64)
        tied = _tied_to(before, second, partner)
        after = _adjusted(tied, dataclasses.replace(settings, free=False), progress.part(0.4, 0.8), "second")
        self.adjustments = before, after
        full = [result.full_covariance for result in self.adjustments if result.full_covariance]
        self.point, self.axis = np.nonzero(
            (full[0].column >= 0) & (full[1].column[partner] >= 0) & (partner >= 0)[:, None]
        )
        if not len(self.point):
            raise GeodesyError("The two epochs determine no point in common. Check that their ids match.")
        rows = full[0].column[self.point, self.axis], full[1].column[partner[self.point], self.axis]
        moved = before.frame.offset(
            np.nan_to_num(after.points.position[partner]), np.nan_to_num(before.points.position)
        )
        self.differences = moved[self.point, self.axis]
        self.warnings: list[str] = []
        factors, self.dof = self._variances(settings)
        self.covariance = np.add(*(f * one.cofactors[np.ix_(at, at)] for f, one, at in zip(factors, full, rows)))
        # What either epoch leaves open, such as the scale where one has no distances, cannot be compared.
        motions = [linalg.orth(one.motions[at], 1e-9) for one, at in zip(full, rows) if one.motions.size]
        self.motions = linalg.orth(np.hstack(motions), 0.02) if motions else np.empty((len(self.point), 0))

    def _variances(self, settings: Settings) -> tuple[list[float], float]:
        """Each epoch's variance factor, and the degrees of freedom of the tests."""
        dofs = [result.dof for result in self.adjustments]
        variances = [max(np.nan_to_num(result.sigma0) ** 2, 1e-6) for result in self.adjustments]
        if not settings.a_posteriori or not sum(dofs):
            return [1.0, 1.0], math.inf
        if min(dofs) and not 0.0025 < special.fdtr(dofs[0], dofs[1], variances[0] / variances[1]) < 0.9975:
            self.warnings.append("The epochs' σ0 differ significantly, so each is scaled by its own. Check the sigmas.")
            return variances, float(min(dofs))
        return [float(np.average(variances, weights=dofs))] * 2, float(sum(dofs))


def _adjusted(network: Network, settings: Settings, progress: Progress, name: str) -> Adjustment:
    try:
        return adjust(network, settings, progress, full_covariance=True)
    except GeodesyError as error:
        progress.pulse()
        raise GeodesyError(f"In the {name} epoch: {error}") from None


def _tied_to(before: Adjustment, network: Network, partner: np.ndarray) -> Network:
    """The second epoch starts from the first one's result, and its common points carry its datum."""
    points, observations = network.points.take(slice(None)), network.observations.take(slice(None))
    observations.active &= ~observations.of(*COORDINATES)
    known = np.full((len(points), 3), np.nan)
    known[partner[partner >= 0]] = before.points.coordinates[partner >= 0]
    is_common = np.zeros((len(points), 2), dtype=bool)
    is_common[partner[partner >= 0]] = before.points.sigma[partner >= 0, 1:] >= 0
    # Coordinates of its own may lie in another frame, if the first epoch had to make one up.
    if not np.isnan(before.points.shift).all():
        known = np.where(np.isnan(known), np.column_stack([points.x, points.y, points.z]), known)
    points.x, points.y, points.z = known.T
    roles = np.where(
        points.roles() == Role.UNUSED.code, Role.UNUSED.code, np.where(is_common, Role.DATUM.code, Role.FREE.code)
    )
    points.role, points.height_role = roles.T
    return dataclasses.replace(network, points=points, observations=observations)
