"""Suspicions of one control point that has moved or is mistyped."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator

import numpy as np

from ..adjustment import Network, PlainFit
from ..arrays import BoolArray, FloatArray, IntArray
from ..crs import CrsKind
from ..errors import quote
from ..network import Role
from ..network.model import COORDINATES
from ..network.tables import observed_dimensions
from .model import Mistake, Suspicion
from .trials import Bench

_LINEAR_TESTS = 12
_TRIALS = 3
_BLIND_TRIALS = 8  # where the fit is too poor for the linear tests to choose
_POSITION = (0, 1)
_HEIGHT = (2,)
_AXES = (_POSITION, _HEIGHT, _POSITION + _HEIGHT)


def control_points(bench: Bench) -> Iterator[Suspicion]:
    """Suspect the position of a control point, its height, or both. The trial adjusts it as a new point."""
    is_control = _controlled_axes(bench.network)
    if bench.settings.free or not is_control.any():
        return
    fit = bench.fit
    points = np.flatnonzero(is_control.any(axis=1))
    if fit is None:
        for point in _farthest_first(bench.network, points)[:_BLIND_TRIALS]:
            yield _freed(bench, point, tuple(np.flatnonzero(is_control[point])))
        return
    pull = (fit.least_gains(fit.by_coordinates).reshape(-1, 3) * is_control).sum(axis=1)
    observations = fit.selection.observations
    is_coordinate = observations.of(*COORDINATES)
    pull += np.bincount(observations.start[is_coordinate], fit.standardized[is_coordinate] ** 2, len(pull))
    gains = {
        (point, axes): fit.test(_effects(fit, point, axes))[0]
        for point in points[np.argsort(-pull[points])][:_LINEAR_TESTS].tolist()
        for axes in _AXES
        if is_control[point, list(axes)].all()
    }
    for axes in _AXES:
        ranked = sorted((key for key in gains if key[1] == axes), key=lambda key: -gains[key])
        for point, _ in ranked[: _TRIALS if bench.is_nearly_linear else _BLIND_TRIALS]:
            if bench.is_promising(gains[point, axes]):
                yield _freed(bench, point, axes)


def _controlled_axes(network: Network) -> BoolArray:
    """Whether each point's east, north and up is given as control, and observed."""
    points = network.points
    observations = network.observations
    is_control = np.isin(points.roles(), [Role.FIXED.code, Role.WEIGHTED.code])
    is_control &= ~np.isnan(np.column_stack([points.x, points.z]))
    is_control &= observed_dimensions(observations.take(observations.active), len(points))
    return is_control[:, [0, 0, 1]]


def _farthest_first(network: Network, points: IntArray) -> list[int]:
    places = np.nan_to_num(np.column_stack([network.points.x, network.points.y])[points])
    return points[np.argsort(-np.linalg.norm(places - np.median(places, axis=0), axis=1))].tolist()


def _effects(fit: PlainFit, point: int, axes: tuple[int, ...]) -> FloatArray:
    """What a move of the point does to the measurements. Its own observed coordinates stay."""
    effects = fit.by_coordinates[:, [3 * point + axis for axis in axes]].toarray()
    effects[fit.selection.observations.of(*COORDINATES)] = 0
    return effects


def _freed(bench: Bench, point: int, axes: tuple[int, ...]) -> Suspicion:
    points = bench.network.points.changed()
    if 0 in axes:
        points.role[point] = Role.FREE.code
        points.fixed_axis[point] = -1
    if 2 in axes:
        points.height_role[point] = Role.FREE.code
    if not bench.is_nearly_linear and 0 in axes:
        points.x[point] = points.y[point] = np.nan
    name = points.id[point]
    remedy = "Check its coordinates and its mark, or adjust it as a new point."
    if axes == _HEIGHT:
        remedy = "Check its height and its mark, or adjust its height as that of a new point."
    mended = dataclasses.replace(bench.network, points=points)
    cause = f"control point {quote(name)} has moved or is mistyped"
    return Suspicion(Mistake.CONTROL_POINT, cause, remedy, mended, bench.settings, len(axes), (name,), rarity=1)


def offset_of(network: Network, suspicion: Suspicion, trial: PlainFit) -> FloatArray:
    """Give the metres east, north and up from a control point to where the observations put it. NaN where it is held.

    On a grid, east and north are those of the grid, so that a mistyped digit shows in one of them alone.
    """
    points = network.points
    row = np.flatnonzero(points.id == suspicion.points[0])[:1]
    frame = trial.selection.frame
    given = frame.from_layer(points.x[row], points.y[row], points.z[row])[0]
    offset = frame.offset(trial.position[row], given)[0]
    if network.system.kind is CrsKind.PROJECTED:
        x, y, _ = frame.to_layer(trial.position[row]).T
        offset[:2] = np.ravel(network.system.to_plane(x - points.x[row], y - points.y[row]))
    is_freed = (suspicion.network.points.roles()[row] != points.roles()[row])[0, [0, 0, 1]]
    return np.where(is_freed, offset, np.nan)


def with_offset(cause: str, offset: FloatArray) -> str:
    """Add to a cause where the observations put the point."""
    words = (("east", "west"), ("north", "south"), ("higher", "lower"))
    parts = [
        f"{abs(metres):,.3f} m {pair[int(metres < 0)]}" for metres, pair in zip(offset, words) if not np.isnan(metres)
    ]
    return f"{cause}: the observations put it {', '.join(parts)}" if parts else cause
