"""The observation equations: what each observation should read, and how that changes with the unknowns.

An equation takes a `Linearisation` and some rows of its kind. It adds their derivatives, and returns their computed
values in metres or radians. The model is the three-dimensional one of Wolf (1963).
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..angles import wrap_radians
from ..arrays import FloatArray, IntArray
from ..ellipsoid import EARTH_RADIUS
from ..network.frames import EarthFrame
from ..network.model import ANGLES, COORDINATES, GEOCENTRIC, VECTOR, Kind
from ..network.tables import KINDS, component
from .extras import add_extras
from .linearisation import Linearisation

Equation = Callable[[Linearisation, IntArray], FloatArray]

_CHUNK = 100_000
_TINY = 1e-18  # square metres; keeps a sight of no length from dividing by zero


def _bearing(at: Linearisation, rows: IntArray, sign: float, back: bool = False) -> FloatArray:
    seen = at.seen(rows, back=back)
    east, north, _ = seen.T
    factor = sign / (east**2 + north**2 + _TINY)
    gradient = np.column_stack([north * factor, -east * factor, np.zeros(len(rows))])
    target = (at.observations.back if back else at.observations.end)[rows]
    at.add_sight(rows, target, seen, gradient)
    return sign * np.arctan2(east, north)


def azimuth(at: Linearisation, rows: IntArray) -> FloatArray:
    """Compute A = atan2(e, n), with the sight in the horizon of the plumb line."""
    return _bearing(at, rows, at.sense)


def direction(at: Linearisation, rows: IntArray) -> FloatArray:
    """Compute the azimuth less the orientation of the set."""
    sets = at.unknowns.set[rows]
    at.add(rows, at.unknowns.first_orientation + sets, -1.0)
    return azimuth(at, rows) - at.state.orientation[sets] + np.pi * at.state.is_turned[rows]


def angle(at: Linearisation, rows: IntArray) -> FloatArray:
    """Compute the azimuth of the target less that of the backsight."""
    return azimuth(at, rows) + _bearing(at, rows, -at.sense, back=True)


def grid_bearing(at: Linearisation, rows: IntArray) -> FloatArray:
    """Compute t = atan2(ΔE, ΔN) from the grid coordinates."""
    east, north = (_grid_difference(at, rows) @ at.frame.grid_axes.T).T
    gradient = np.column_stack([north, -east]) / (east**2 + north**2 + _TINY)[:, None]
    _add_grid_gradient(at, rows, at.sense * gradient @ at.frame.grid_axes)
    return at.sense * np.arctan2(east, north)


def geodetic_azimuth(at: Linearisation, rows: IntArray) -> FloatArray:
    """Compute the azimuth of the geodesic at the station. In a local frame it is the grid bearing."""
    if not isinstance(at.frame, EarthFrame):
        return grid_bearing(at, rows)
    start, end = at.ends(rows)
    forward, backward, length = _geodesics(at, at.frame, rows)
    reduced_length = np.maximum(EARTH_RADIUS * np.sin(length / EARTH_RADIUS), np.sqrt(_TINY))
    at_start = _to_the_left(forward) * (np.cos(length / EARTH_RADIUS) / reduced_length)[:, None]
    at_start[:, 0] += at.geometry.turn[start, 2]  # the meridians converge
    at.add_point(rows, start, at.sense * at_start)
    at.add_point(rows, end, at.sense * _to_the_left(backward) / reduced_length[:, None])
    return at.sense * forward


def _to_the_left(azimuths: FloatArray) -> FloatArray:
    return np.column_stack([-np.cos(azimuths), np.sin(azimuths)])


def _zenith_distance(at: Linearisation, rows: IntArray, sign: float) -> FloatArray:
    seen = at.seen(rows)
    level = np.sqrt(seen[:, 0] ** 2 + seen[:, 1] ** 2 + _TINY)
    up = seen[:, 2]
    squared = level**2 + up**2
    bend = at.refraction / (2 * EARTH_RADIUS)
    outward = (up / squared - bend) / level
    gradient = np.column_stack([seen[:, :2] * outward[:, None], -level / squared])
    at.add_sight(rows, at.observations.end[rows], seen, sign * gradient)
    return sign * (np.arctan2(level, up) - bend * level)


def zenith_angle(at: Linearisation, rows: IntArray) -> FloatArray:
    """Compute Z = atan2(d, u) − k·d / 2R, where d is the level length of the sight and k the refraction."""
    return _zenith_distance(at, rows, 1.0)


def vertical_angle(at: Linearisation, rows: IntArray) -> FloatArray:
    """Compute 90° − Z."""
    return np.pi / 2 + _zenith_distance(at, rows, -1.0)


def _length(at: Linearisation, rows: IntArray, rise: FloatArray) -> FloatArray:
    chord = at.chord(rows)
    length = np.sqrt(np.maximum(np.einsum("ni,ni->n", chord, chord) - rise**2, _TINY))
    if not at.needs_design:
        return length
    for points, sign in zip(at.ends(rows), (-1.0, 1.0)):
        gradient = at.local(points, chord)
        gradient[:, 2] -= rise
        gradient[np.abs(gradient[:, 2]) < 1e-12 * np.abs(rise), 2] = 0
        at.add_point(rows, points, gradient * (sign / length)[:, None])
    return length


def slope_distance(at: Linearisation, rows: IntArray) -> FloatArray:
    """Compute the chord from the instrument to the target."""
    return _length(at, rows, np.zeros(len(rows)))


def horizontal_distance(at: Linearisation, rows: IntArray) -> FloatArray:
    """Compute √(slope² − Δh²), which is the chord at the mean height of its ends."""
    start, end = at.ends(rows)
    target = at.geometry.height[end] + at.observations.target_height[rows]
    instrument = at.geometry.height[start] + at.observations.instrument_height[rows]
    return _length(at, rows, target - instrument)


def _grid_difference(at: Linearisation, rows: IntArray) -> FloatArray:
    start, end = at.ends(rows)
    return (at.grid.xy[end] - at.grid.xy[start]) * at.grid.metres[start]


def _add_grid_gradient(at: Linearisation, rows: IntArray, gradient: FloatArray) -> None:
    for points, sign in zip(at.ends(rows), (-1.0, 1.0)):
        at.add_point(rows, points, sign * np.einsum("ni,nij->nj", gradient, at.grid.slope[points]))


def grid_distance(at: Linearisation, rows: IntArray) -> FloatArray:
    """Compute √(ΔE² + ΔN²) from the grid coordinates."""
    apart = _grid_difference(at, rows)
    length = np.sqrt((apart**2).sum(axis=1) + _TINY)
    _add_grid_gradient(at, rows, apart / length[:, None])
    return length


def _geodesics(at: Linearisation, frame: EarthFrame, rows: IntArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The azimuth at each end towards the other, in radians, and the length."""
    start, end = (at.state.position[points] for points in at.ends(rows))
    forward, backward, length = frame.ellipsoid.geod.inv(start[:, 0], start[:, 1], end[:, 0], end[:, 1])
    return np.radians(forward), np.radians(backward), length


def ellipsoid_distance(at: Linearisation, rows: IntArray) -> FloatArray:
    """Compute the length of the geodesic. In a local frame it is the grid distance."""
    if not isinstance(at.frame, EarthFrame):
        return grid_distance(at, rows)
    forward, backward, length = _geodesics(at, at.frame, rows)
    for points, towards in zip(at.ends(rows), (forward, backward)):
        at.add_point(rows, points, -np.column_stack([np.sin(towards), np.cos(towards)]))
    return length


def height_difference(at: Linearisation, rows: IntArray) -> FloatArray:
    """Compute ΔH = Δh − ΔN. With no geoid, but a deflection ε along the line at both ends, ΔN = −s (ε₁ + ε₂) / 2."""
    start, end = at.ends(rows)
    geometry = at.geometry
    chord = geometry.cartesian[end] - geometry.cartesian[start]
    at_start = (at.local(start, chord)[:, :2] * geometry.tilt[start]).sum(axis=1)
    at_end = (at.local(end, chord)[:, :2] * geometry.tilt[end]).sum(axis=1)
    geoid_fall = np.nan_to_num(at_start + at_end) / 2
    at.add_height(rows, start, -1.0)
    at.add_height(rows, end, 1.0)
    return geometry.level[end] - geometry.level[start] + geoid_fall


def vector_component(at: Linearisation, rows: IntArray) -> FloatArray:
    """Compute the chord along one axis of the vector's own frame."""
    along, _ = at.frame.components(at.observations.take(rows))
    for points, sign in zip(at.ends(rows), (-1.0, 1.0)):
        at.add_point(rows, points, sign * at.local(points, along))
    return np.einsum("ni,ni->n", along, at.chord(rows))


def geocentric_component(at: Linearisation, rows: IntArray) -> FloatArray:
    """Compute X, Y or Z of the mark in the observation's own frame."""
    points = at.observations.start[rows]
    along, at_origin = at.frame.components(at.observations.take(rows))
    at.add_point(rows, points, at.local(points, along))
    return at_origin + np.einsum("ni,ni->n", along, at.geometry.cartesian[points])


def grid_coordinate(at: Linearisation, rows: IntArray) -> FloatArray:
    """Compute the misclosure of an x or a y itself, in metres."""
    given = at.observations.take(rows)
    where = given.start, component(given)
    difference = at.grid.xy[where] - given.value
    if isinstance(at.frame, EarthFrame):
        difference = at.frame.coordinate_difference(difference)
    at.add_point(rows, given.start, at.grid.slope[where])
    return difference * at.grid.metres[where]


def height_coordinate(at: Linearisation, rows: IntArray) -> FloatArray:
    """Compute the misclosure of a z itself, in metres."""
    points = at.observations.start[rows]
    at.add_height(rows, points, 1.0)
    return at.state.position[points, 2] - at.observations.value[rows] * at.frame.height_unit


def astronomic_latitude(at: Linearisation, rows: IntArray) -> FloatArray:
    """Compute Φ = φ + ξ."""
    points = at.observations.start[rows]
    if not at.frame.is_georeferenced:
        return _on_flat_copy(at, rows, 1)
    at.add_point(rows, points, np.column_stack([np.zeros(len(rows)), -at.geometry.turn[points, 0]]))
    return np.radians(at.state.position[points, 1]) + at.geometry.deflection[points, 1]


def astronomic_longitude(at: Linearisation, rows: IntArray) -> FloatArray:
    """Compute Λ = λ + η / cos φ, east of Greenwich."""
    points = at.observations.start[rows]
    if not at.frame.is_georeferenced:
        return _on_flat_copy(at, rows, 0)
    longitude, latitude = np.radians(at.state.position[points, :2]).T
    at.add_point(rows, points, np.column_stack([at.geometry.turn[points, 1] / np.cos(latitude), np.zeros(len(rows))]))
    return longitude + at.geometry.deflection[points, 0] / np.cos(latitude)


def _on_flat_copy(at: Linearisation, rows: IntArray, axis: int) -> FloatArray:
    """For the rank: an astronomic coordinate fixes its point along one axis, unless it gives the deflection."""
    gives_deflection = [extra.rows for extra in at.unknowns.extras if extra.option is None and extra.axis == axis]
    fixing = rows[~np.isin(rows, np.concatenate([rows[:0], *gives_deflection]))]
    at.add(fixing, at.unknowns.column[at.observations.start[fixing], axis], 1.0)
    return np.zeros(len(rows))


EQUATIONS: dict[Kind, Equation] = {
    Kind.DIRECTION: direction,
    Kind.ANGLE: angle,
    Kind.AZIMUTH: azimuth,
    Kind.GRID_BEARING: grid_bearing,
    Kind.GEODETIC_AZIMUTH: geodetic_azimuth,
    Kind.ZENITH: zenith_angle,
    Kind.VERTICAL_ANGLE: vertical_angle,
    Kind.SLOPE: slope_distance,
    Kind.DISTANCE: horizontal_distance,
    Kind.GRID_DISTANCE: grid_distance,
    Kind.ELLIPSOID_DISTANCE: ellipsoid_distance,
    Kind.HEIGHT_DIFFERENCE: height_difference,
    **dict.fromkeys(VECTOR, vector_component),
    **dict.fromkeys(GEOCENTRIC, geocentric_component),
    Kind.COORDINATE_X: grid_coordinate,
    Kind.COORDINATE_Y: grid_coordinate,
    Kind.COORDINATE_Z: height_coordinate,
    Kind.ASTRONOMIC_LATITUDE: astronomic_latitude,
    Kind.ASTRONOMIC_LONGITUDE: astronomic_longitude,
}


def evaluate(at: Linearisation) -> FloatArray:
    """Run the equations of all observations, which fills in `at.design`, and return computed minus observed."""
    observations = at.observations
    computed = np.zeros(len(observations))
    for code in np.flatnonzero(np.bincount(observations.kind)):
        rows = np.flatnonzero(observations.kind == code)
        for first in range(0, len(rows), _CHUNK):
            chunk = rows[first : first + _CHUNK]
            computed[chunk] = EQUATIONS[KINDS[code]](at, chunk)
    computed += add_extras(at, computed)
    misclosure = computed - np.where(observations.of(*COORDINATES), 0.0, observations.value)
    is_angle = observations.of(*ANGLES)
    misclosure[is_angle] = wrap_radians(misclosure[is_angle])
    return misclosure
