"""The first stage: which observations take part, and in which roles the points do."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..crs import CrsKind
from ..deferred import sparse
from ..errors import GeodesyError, quote
from ..problems import Problems
from .faces import in_face_left
from .findings import Findings
from .frames import Ground, NetworkFrame, frame_of
from .model import ASTRONOMIC, COORDINATES, GEOCENTRIC, TRAITS, Kind, Role
from .reasons import explain
from .tables import KINDS, Network, Observations, dependence, observed_dimensions, point_names, with_observed_points

_DIMENSIONS = ("position", "height")


@dataclass(frozen=True)
class Readings:
    """How each row of the network leads to the observation that is adjusted for it."""

    is_face_right: BoolArray
    sense: FloatArray
    """−1 where the reading falls as the adjusted observation grows, and otherwise 1."""
    leader: IntArray
    """The row that stands for it: the first reading of its mean, or itself."""
    deviation: FloatArray
    """The reading minus its mean, in face left and free of the instrument's errors."""


@dataclass(frozen=True)
class Selection:
    """The part of a network that is adjusted."""

    network: Network
    frame: NetworkFrame
    given: FloatArray
    """The points' positions in the frame, with NaN where they have none."""
    roles: IntArray
    """Of position and height, as they act."""
    fixed_axis: IntArray
    """0 for a point whose x alone is held, 1 for y alone, and otherwise −1."""
    rows: IntArray
    """For each of `observations`, its row in the network."""
    observations: Observations
    """In face left."""
    correlations: sparse.csr_matrix | None
    readings: Readings

    @property
    def fixed(self) -> BoolArray:
        """Two columns: whether each point's position, and its height, is held."""
        return self.roles == Role.FIXED.code

    @cached_property
    def observed(self) -> BoolArray:
        """Two columns: whether each point's position, and its height, takes part."""
        observed = observed_dimensions(self.observations, len(self.given))
        observed.flags.writeable = False
        return observed

    def describe(self, row: int) -> str:
        """Name one of `observations` as messages do."""
        return self.network.describe(self.rows[row])

    def names(self, chosen: BoolArray | IntArray) -> str:
        """List some points as messages do."""
        return point_names(self.network.points, chosen)

    def only(self, kept: BoolArray) -> Selection:
        """Keep some of the observations."""
        if kept.all():
            return self
        correlations = None if self.correlations is None else self.correlations[kept][:, kept]
        observations = self.observations.take(kept)
        return dataclasses.replace(self, rows=self.rows[kept], observations=observations, correlations=correlations)

    def without(self, lost: BoolArray, reason: str, findings: Findings) -> Selection:
        """Leave out some observations, and log why."""
        findings.observations.merge(dict.fromkeys(self.rows[lost].tolist(), reason))
        return self.only(~lost)

    def without_points(self, lost: BoolArray, reasons: Problems, findings: Findings) -> Selection:
        """Leave out the observations that need a lost position or height, which `lost` marks in two columns."""
        if not lost.any():
            return self
        ends = self.observations.ends()
        is_hit = (lost[ends] & dependence(self.observations)).any(axis=2)
        problems = Problems()
        problems.flag_at_points(ends, is_hit, lambda point: reasons[point])
        findings.observations.merge(problems, self.rows)
        findings.points.merge(reasons)
        return self.only(~is_hit.any(axis=0))

    def without_loose(self, loose: BoolArray, findings: Findings, *, is_placed: bool) -> Selection:
        """Leave out the positions and heights that are not determined, and log what each of them lacks."""
        if not loose.any():
            return self
        reasons = Problems()
        for dimension in (0, 1):
            reasons.merge(explain(self.network.points, self.observations, loose[:, dimension], dimension, is_placed))
        return self.without_points(loose, reasons, findings)


def select_observations(network: Network, ground: Ground, findings: Findings, *, free: bool = False) -> Selection:
    """Take the active observations that can be used, in face left. With `free`, all points count as new."""
    refuse_kinds_of_tables(network)
    if not free:
        network = with_observed_points(network)
    if network.is_geopotential:
        findings.note("All heights are geopotential numbers in g.p.u., and mm stands for a thousandth of that.")
    points = network.points
    frame = frame_of(network, ground)
    given, unplaceable = frame.from_layer(points.x, points.y, points.z)
    findings.points.merge(unplaceable)
    roles = points.roles()
    if free:
        roles[roles != Role.UNUSED.code] = Role.FREE.code
    is_on_line = (points.fixed_axis >= 0) & (roles[:, 0] != Role.UNUSED.code) & (not free)
    roles[is_on_line, 0] = Role.FREE.code
    findings.points.flag(
        is_on_line & np.isnan(given[:, 0]),
        lambda row: (
            f"Point {quote(points.id[row])} has a fixed axis, but no coordinates. Give both, the other roughly."
        ),
    )

    count = len(network.observations)
    rows = np.arange(count)
    as_read = Readings(np.zeros(count, dtype=bool), np.ones(count), rows, np.zeros(count))
    selection = Selection(
        network=network,
        frame=frame,
        given=given,
        roles=roles,
        fixed_axis=np.where(is_on_line, points.fixed_axis, -1),
        rows=rows,
        observations=network.observations,
        correlations=network.correlations,
        readings=as_read,
    )
    selection = selection.only(network.observations.active & ~findings.observations.mask(count))
    selection = _suited_to_frame(selection, findings, free)
    is_broken = findings.points.mask(len(points))
    selection = selection.without_points(np.column_stack([is_broken, is_broken]), findings.points, findings)
    return _in_face_left(_with_acting_roles(selection, findings))


def refuse_kinds_of_tables(network: Network) -> None:
    """Raise an error if an observation is of a kind that has no equation."""
    for code in np.unique(network.observations.kind).tolist():
        if not 0 <= code < len(KINDS):
            raise GeodesyError(f"No kind of observation has the code {code}. Use the code of a Kind.")
        kind = KINDS[code]
        if TRAITS[kind].parts:
            parts = ", ".join(part.value for part in TRAITS[kind].parts)
            raise GeodesyError(f"The kind {kind.value} is for tables, and has no equation. Give it as {parts}.")


def _suited_to_frame(selection: Selection, findings: Findings, free: bool) -> Selection:
    unsuited: list[tuple[tuple[Kind, ...], str]] = []
    if free:
        unsuited.append(((*COORDINATES, *GEOCENTRIC), "A free adjustment uses no observed coordinates."))
    if selection.network.system.kind is CrsKind.GEOGRAPHIC:
        unsuited.append(((Kind.GRID_DISTANCE,), "A geographic CRS has no grid. Use ellipsoid_distance."))
        unsuited.append(((Kind.GRID_BEARING,), "A geographic CRS has no grid. Use geodetic_azimuth."))
    if not selection.frame.is_georeferenced:
        unsuited.append(((*GEOCENTRIC, *ASTRONOMIC), "A local frame has no place on the Earth. Give the points a CRS."))
    for kinds, reason in unsuited:
        selection = selection.without(selection.observations.of(*kinds), reason, findings)
    return selection


def _with_acting_roles(selection: Selection, findings: Findings) -> Selection:
    """A control point with a position and no height, or the reverse, is common. The other half is then new."""
    ids = selection.network.points.id
    observed = selection.observed
    is_control = np.isin(selection.roles, [Role.FIXED.code, Role.WEIGHTED.code])
    is_lacking = is_control & np.isnan(selection.given[:, 1:]) & observed
    roles = np.where(is_lacking, Role.FREE.code, selection.roles)
    for dimension, name in enumerate(_DIMENSIONS):
        if names := selection.names(is_lacking[:, dimension]):
            findings.warn(f"Fixed or weighted points have no {name}, so it is adjusted: {names}.")
        is_unused = (roles == Role.UNUSED.code) & observed
        is_unused[:, 1 - dimension] = False
        reasons = Problems(
            (row, f"The {name} of {quote(ids[row])} is neither fixed nor to be adjusted.")
            for row in np.flatnonzero(is_unused[:, dimension]).tolist()
        )
        selection = selection.without_points(is_unused, reasons, findings)
    return dataclasses.replace(selection, roles=roles)


def _in_face_left(selection: Selection) -> Selection:
    turned = in_face_left(selection.observations)
    is_face_right = selection.readings.is_face_right.copy()
    is_face_right[selection.rows] = turned.is_face_right
    sense = selection.readings.sense.copy()
    sense[selection.rows] = turned.sense
    readings = dataclasses.replace(selection.readings, is_face_right=is_face_right, sense=sense)
    return dataclasses.replace(selection, observations=turned.observations, readings=readings)
