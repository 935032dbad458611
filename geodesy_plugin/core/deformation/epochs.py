"""Two epochs as free networks in one datum, and the differences of their common points."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from ..adjustment import Adjustment, Network, Settings, adjust
from ..arrays import FloatArray, IntArray
from ..deferred import linalg, special
from ..errors import GeodesyError
from ..network.model import COORDINATES, Role
from ..progress import Progress

_LEAST_VARIANCE_FACTOR = 1e-6
_TAIL = 0.0025  # of the F test of the two σ0, on each side
_SAME_MOTION = 0.02  # the two epochs' motions of the datum differ a little, as their coordinates do


class Epochs:
    """Both adjustments, and the differences of their common coordinates in metres, second epoch minus first."""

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

        earlier, later = (result.full_covariance for result in self.adjustments if result.full_covariance)
        is_common = (earlier.column >= 0) & (later.column[partner] >= 0) & (partner >= 0)[:, None]
        if not is_common.any():
            raise GeodesyError("The two epochs determine no point in common. Check that their ids match.")
        self.point, self.axis = np.nonzero(is_common)
        """For each difference: its point in the first epoch, and 0, 1 or 2 for east, north or up."""
        earlier_rows = earlier.column[is_common]
        later_rows = later.column[partner][is_common]
        start = np.nan_to_num(before.points.position)
        end = np.nan_to_num(after.points.position[partner])
        self.differences = before.frame.offset(end, start)[is_common]

        self.warnings: list[str] = []
        factors, self.dof = self._variances(settings)
        self.covariance = square_part(earlier.cofactors, earlier_rows, factors[0])
        for place, row in enumerate(later_rows.tolist()):  # row by row, to spare a second matrix
            self.covariance[place] += factors[1] * later.cofactors[row].take(later_rows)
        self.motions = _either_of(earlier.motions[earlier_rows], later.motions[later_rows])
        """What either epoch leaves open, such as the scale where one has no distances. That cannot be compared."""

    def _variances(self, settings: Settings) -> tuple[list[float], float]:
        """Each epoch's variance factor, and the degrees of freedom of the tests."""
        dofs = [result.dof for result in self.adjustments]
        variances = [max(np.nan_to_num(result.sigma0) ** 2, _LEAST_VARIANCE_FACTOR) for result in self.adjustments]
        if not settings.a_posteriori or not sum(dofs):
            return [1.0, 1.0], math.inf
        if min(dofs) and not _TAIL < special.fdtr(dofs[0], dofs[1], variances[0] / variances[1]) < 1 - _TAIL:
            self.warnings.append(
                "The epochs' σ0 differ significantly, so each is scaled by its own. Check the standard deviations."
            )
            return variances, float(min(dofs))
        pooled = float(np.average(variances, weights=dofs))
        return [pooled, pooled], float(sum(dofs))


def square_part(cofactors: FloatArray, rows: IntArray, factor: float = 1.0) -> FloatArray:
    """Copy some rows of a matrix and the same columns, times a factor."""
    part = np.empty((len(rows), len(rows)))
    for place, row in enumerate(rows.tolist()):  # several times as fast as indexing by rows and columns
        part[place] = factor * cofactors[row].take(rows)
    return part


def _either_of(first: FloatArray, second: FloatArray) -> FloatArray:
    """Orthonormal columns that span the motions of both epochs."""
    motions = [linalg.orth(each, 1e-9) for each in (first, second) if each.size]
    if not motions:
        return np.empty((len(first), 0))
    return linalg.orth(np.hstack(motions), _SAME_MOTION)


def _adjusted(network: Network, settings: Settings, progress: Progress, name: str) -> Adjustment:
    try:
        return adjust(network, settings, progress, full_covariance=True)
    except GeodesyError as error:
        progress.pulse()
        raise GeodesyError(f"In the {name} epoch: {error}") from None


def _tied_to(before: Adjustment, network: Network, partner: IntArray) -> Network:
    """The second epoch starts from the first one's result, and its common points carry its datum."""
    points = network.points
    is_shared = partner >= 0
    known = np.full((len(points), 3), np.nan)
    known[partner[is_shared]] = before.points.coordinates[is_shared]
    # Coordinates of its own may lie in another frame, if the first epoch had to make one up.
    if not np.isnan(before.points.shift).all():
        known = np.where(np.isnan(known), np.column_stack([points.x, points.y, points.z]), known)

    is_common = np.zeros((len(points), 2), dtype=bool)
    is_common[partner[is_shared]] = ~np.isnan(before.points.sigma[is_shared, 1:])
    roles = np.where(is_common, Role.DATUM.code, Role.FREE.code)
    roles[points.roles() == Role.UNUSED.code] = Role.UNUSED.code

    observations = network.observations
    return dataclasses.replace(
        network,
        points=points.changed(x=known[:, 0], y=known[:, 1], z=known[:, 2], role=roles[:, 0], height_role=roles[:, 1]),
        observations=observations.changed(active=observations.active & ~observations.of(*COORDINATES)),
    )
