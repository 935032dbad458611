"""The second stage: a position for every point, from which the iteration starts."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, FloatArray
from ..errors import GeodesyError
from ..progress import Progress
from .approximate import approximate
from .faces import in_face_left
from .findings import Findings
from .frames import EarthFrame, Ground
from .model import COORDINATES, GEOCENTRIC, HORIZONTAL_ANGLES, HORIZONTAL_DISTANCES, Kind, Role
from .selection import Selection
from .tables import Observations, component

_ROUGH = 1.0  # metres, in the standard deviation of an observed position


@dataclass(frozen=True)
class Start:
    """Approximate positions, and where they come from."""

    position: FloatArray
    has_height: BoolArray
    """False where the mean height stands in."""
    is_doubtful: BoolArray
    """Where the observations that are used give no single place."""
    is_weighted: BoolArray
    """Two columns: whether each point's position, and its height, is itself observed."""
    is_height_held: BoolArray
    """Where the observations barely fix the height, so that it stays as it is here."""
    mean_height: float
    knows_heights: bool
    """Whether any height is given or stated. If not, the heights start from zero."""


def find_start(selection: Selection, ground: Ground, findings: Findings, progress: Progress) -> tuple[Selection, Start]:
    """Place all points. Those that the observations do not reach are left out of the selection that is returned."""
    selection = _without_placeholders(selection, findings)
    seen = _observed_positions(selection)
    known = np.where(np.isnan(selection.given), seen.position, selection.given)
    in_plane = selection.observed[:, 0]
    if selection.frame.is_georeferenced and in_plane.any() and np.isnan(known[in_plane, 0]).all():
        raise GeodesyError(
            "No observed point has coordinates, so the network has no place in its CRS. Give one point its "
            "coordinates, or remove the layer's CRS to adjust in a local frame."
        )
    heights = known[~np.isnan(known[:, 2]), 2]
    mean_height = ground.mean_height
    if mean_height is None:
        mean_height = float(heights.mean()) if len(heights) else 0.0

    certain = _from_firm_points_first(selection, known, mean_height, progress)
    position = _with_doubtful_places(selection, certain, mean_height, progress)
    selection = selection.without_loose(selection.observed & np.isnan(position[:, 1:]), findings, is_placed=False)
    is_coincident = _coincident(selection.observations, position)
    selection = selection.without(
        is_coincident, "Its ends lie at one place. Check their ids and coordinates.", findings
    )
    has_height = ~np.isnan(position[:, 2])
    is_sighted = has_height & selection.observed[:, 0]
    if not len(heights) and ground.mean_height is not None and selection.frame.is_curved and is_sighted.any():
        position[:, 2] += mean_height - position[is_sighted, 2].mean()
    position[~has_height, 2] = mean_height
    return selection, Start(
        position=position,
        has_height=has_height,
        is_doubtful=np.isnan(certain[:, 0]) & ~np.isnan(position[:, 0]),
        is_weighted=seen.is_observed,
        is_height_held=np.zeros(len(position), dtype=bool),
        mean_height=mean_height,
        knows_heights=len(heights) > 0 or ground.mean_height is not None,
    )


def fill_gaps(selection: Selection, known: FloatArray, mean_height: float, progress: Progress) -> FloatArray:
    """Compute approximate values for what is NaN in some positions."""
    clockwise = selection.network.clockwise
    return approximate(selection.frame, selection.observations, known, clockwise, mean_height, progress)


def _from_firm_points_first(selection: Selection, known: FloatArray, height: float, progress: Progress) -> FloatArray:
    """A rough position would bend all that is computed from it, so it serves only where nothing else does."""
    observations = selection.observations
    is_rough = np.zeros(len(known), dtype=bool)
    is_position = observations.of(Kind.COORDINATE_X, Kind.COORDINATE_Y, *GEOCENTRIC)
    is_rough[observations.start[is_position & (observations.sigma > _ROUGH)]] = True
    is_rough &= ~selection.fixed[:, 0] & (selection.fixed_axis < 0)
    is_placed = ~np.isnan(known[selection.observed[:, 0], 0])
    if is_rough.any() and not is_placed.all() and (is_placed & ~is_rough[selection.observed[:, 0]]).sum() > 1:
        firm = known.copy()
        firm[is_rough, :2] = np.nan
        found = fill_gaps(selection, firm, height, progress)
        known = np.column_stack([np.where(np.isnan(found), known, found)[:, :2], known[:, 2]])
    return fill_gaps(selection, known, height, progress)


def _with_doubtful_places(selection: Selection, certain: FloatArray, height: float, progress: Progress) -> FloatArray:
    """Where two places fit, the excluded observations choose between them, or else the much shorter sight does."""
    is_unplaced = selection.observed[:, 0] & np.isnan(certain[:, 0])
    if not is_unplaced.any():
        return certain
    network = selection.network
    everything = network.observations
    is_readable = ~network.observation_problems.mask(len(everything)) & ~np.isnan(everything.value)
    excluded = everything.take(~everything.active & is_readable & is_unplaced[everything.ends()].any(axis=0))
    observations = selection.observations.joined(in_face_left(excluded).observations)
    known = np.where(is_unplaced[:, None], selection.given, certain)
    found = approximate(selection.frame, observations, known, network.clockwise, height, progress, may_guess=True)
    return np.where((is_unplaced & ~np.isnan(found[:, 0]))[:, None], found, certain)


def on_fixed_axes(selection: Selection, position: FloatArray) -> FloatArray:
    """Put the points of which one axis is fixed back on their grid lines, which a straight step leaves."""
    rows = np.flatnonzero((selection.fixed_axis >= 0) & ~np.isnan(position[:, 0]))
    if not len(rows):
        return position
    points = selection.network.points
    x, y, z = selection.frame.to_layer(position[rows]).T
    x = np.where(selection.fixed_axis[rows] == 0, points.x[rows], x)
    y = np.where(selection.fixed_axis[rows] == 1, points.y[rows], y)
    placed = position.copy()
    placed[rows, :2] = selection.frame.from_layer(x, y, z)[0][:, :2]
    return placed


def _without_placeholders(selection: Selection, findings: Findings) -> Selection:
    """New points that were put on top of a point that they are sighted from have no real coordinates."""
    given = selection.given.copy()
    located = np.flatnonzero(~np.isnan(given[:, 0]))
    _, place, counts = np.unique(np.nan_to_num(given[located]), axis=0, return_inverse=True, return_counts=True)
    shared = located[counts[place.ravel()] > 1]
    if len(shared):
        findings.warn(f"Different ids lie at one place: {selection.names(shared)}.")
    is_placeholder = np.zeros(len(given), dtype=bool)
    is_placeholder[selection.observations.ends()[:, _coincident(selection.observations, given)]] = True
    given[is_placeholder & (selection.roles[:, 0] == Role.FREE.code) & (selection.fixed_axis < 0), :2] = np.nan
    return dataclasses.replace(selection, given=given)


@dataclass(frozen=True)
class _Seen:
    position: FloatArray
    is_observed: BoolArray


def _observed_positions(selection: Selection) -> _Seen:
    coordinates = selection.observations.take(selection.observations.of(*COORDINATES))
    values = np.full((3, len(selection.given)), np.nan)
    values[component(coordinates), coordinates.start] = coordinates.value
    position = selection.frame.from_layer(*values)[0] if len(coordinates) else values.T
    is_observed = ~np.isnan(values[1:].T)
    if isinstance(selection.frame, EarthFrame):
        geocentric = selection.frame.from_geocentric(selection.observations)
        position = np.where(np.isnan(position), geocentric, position)
        is_observed |= ~np.isnan(geocentric[:, 1:])
    return _Seen(position, is_observed)


def _coincident(observations: Observations, position: FloatArray) -> BoolArray:
    """The observations that have no meaning, because their ends coincide."""
    x, y, z = position.T.take(observations.ends(), axis=1)
    is_above = ((x[1:] == x[0]) & (y[1:] == y[0])).any(axis=0)
    is_level = observations.of(*HORIZONTAL_ANGLES, *HORIZONTAL_DISTANCES)
    has_no_rise = observations.of(Kind.SLOPE, Kind.ZENITH) & (z[0] == z[1])
    return is_above & (is_level | has_no_rise)
