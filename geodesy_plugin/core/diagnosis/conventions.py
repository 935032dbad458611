"""Suspicions of the units and the axes. Each has a known correction, so nothing is estimated."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator

import numpy as np

from ..adjustment import Network, Settings
from ..angles import AngleUnit, wrap_radians
from ..crs import CrsKind
from ..crs.feet import system_foot
from ..network.model import ANGLES, DISTANCES, VECTOR, Kind
from ..network.tables import observed_dimensions
from ..problems import Problems
from .model import AngleReading, Mistake, Suspicion

_ANGLE_UNITS = {
    AngleUnit.DEGREES: "decimal degrees",
    AngleUnit.GON: "gon",
    AngleUnit.PACKED: "packed degrees (ddd.mmss)",
}
_LENGTHS = (*DISTANCES, *VECTOR, Kind.HEIGHT_DIFFERENCE)
_SAMPLE = 200  # angles between two directions
_AGREEING = np.radians(0.1)
_WIDE = np.radians(20)  # in a narrower angle, a wrong unit might not show
_MOST_UNREADABLE = 0.1  # the share of the angles that may be lost in the right unit


def _unreadable_angles(network: Network) -> float:
    """Give the share of the active angles that have no value."""
    observations = network.observations
    values = observations.value[observations.of(*ANGLES) & observations.active]
    return float(np.isnan(values).mean()) if len(values) else 0.0


def has_lost_its_angles(network: Network) -> bool:
    """Tell whether many angles cannot be read, as when decimal ones are taken for packed."""
    return _unreadable_angles(network) > _MOST_UNREADABLE


def directions_agree(network: Network) -> bool:
    """Tell whether some directions, spread over the network, fit the given coordinates within 0.1°.

    A wrong angle unit or swapped axes would spoil that. It needs no adjustment, and is false wherever it is in doubt.
    """
    observations = network.observations
    rows = np.flatnonzero(observations.of(Kind.DIRECTION) & observations.active)
    pairs = np.array([rows[:-1], rows[1:]])
    start = observations.start[pairs]
    value = observations.value[pairs]
    pairs = pairs[:, (start[0] == start[1]) & (np.abs(wrap_radians(value[1] - value[0])) > _WIDE)]
    if pairs.shape[1] < _SAMPLE or network.system.kind is CrsKind.GEOGRAPHIC:
        return False
    pairs = pairs[:, :: pairs.shape[1] // _SAMPLE]
    east, north = network.system.to_plane(network.points.x, network.points.y)
    places = north + 1j * east
    bearing = np.angle(places[observations.end[pairs]] - places[observations.start[pairs]])
    orientation = bearing - observations.value[pairs]
    return bool((np.abs(wrap_radians(orientation[1] - orientation[0])) < _AGREEING).mean() > 0.8)


def angle_units(network: Network, settings: Settings, angles: AngleReading | None) -> Iterator[Suspicion]:
    """Suspect that the angles are in one of the other two units."""
    if angles is None or not network.observations.of(*ANGLES).any():
        return
    for unit, name in _ANGLE_UNITS.items():
        if unit == angles.unit:
            continue
        other = angles.read_again(unit) if angles.read_again else _converted(network, angles.unit, unit)
        if _unreadable_angles(other) <= max(_unreadable_angles(network), _MOST_UNREADABLE):
            cause = f"the angles are in {name}, but were read as {_ANGLE_UNITS[angles.unit]}"
            remedy = f"Set the angle unit to {name}, or import the observations again with that unit."
            if not angles.read_again:
                remedy = f"Write the angles in {_ANGLE_UNITS[angles.unit]}."
            yield Suspicion(Mistake.ANGLE_UNIT, cause, remedy, other, settings)


def _converted(network: Network, read_as: AngleUnit, unit: AngleUnit) -> Network:
    observations = network.observations.changed()
    rows = observations.of(*ANGLES) & ~np.isnan(observations.value)
    numbers = np.round(read_as.from_degrees(np.degrees(observations.value[rows])), 10)
    observations.value[rows] = np.radians(unit.to_degrees(numbers))
    problems = Problems(network.observation_problems)
    problems.flag(rows & np.isnan(observations.value), "The angle cannot be read in this unit.")
    return dataclasses.replace(network, observations=observations, observation_problems=problems)


def swapped_axes(network: Network, settings: Settings) -> Iterator[Suspicion]:
    """Suspect that x and y have changed places."""
    points = network.points
    observations = network.observations
    if not observed_dimensions(observations, len(points))[:, 0].any():
        return
    kind = observations.kind.copy()
    kind[observations.of(Kind.COORDINATE_X)] = Kind.COORDINATE_Y.code
    kind[observations.of(Kind.COORDINATE_Y)] = Kind.COORDINATE_X.code
    fixed_axis = np.where(points.fixed_axis < 0, -1, 1 - points.fixed_axis)
    swapped = dataclasses.replace(
        network,
        points=points.changed(x=points.y, y=points.x, fixed_axis=fixed_axis),
        observations=observations.changed(kind=kind),
    )
    axes = "longitude and latitude" if network.system.kind is CrsKind.GEOGRAPHIC else "easting and northing"
    remedy = "Swap x and y of the points."
    if network.system.kind is CrsKind.LOCAL:
        remedy += " If they are right, the horizontal angles run the other way round."
    yield Suspicion(Mistake.SWAPPED_AXES, f"the {axes} of the points are swapped", remedy, swapped, settings)


def length_units(network: Network, settings: Settings) -> Iterator[Suspicion]:
    """Suspect that the measured lengths, or the coordinates, are in feet for metres or the reverse."""
    foot = system_foot(network.system)
    observations = network.observations
    if observations.of(*_LENGTHS).any():
        cause = "the measured lengths are in feet, but were read as metres"
        remedy = "Convert them to metres, or import them again with the length unit feet."
        in_metres = _with_lengths(network, _LENGTHS, foot, with_heights=True)
        yield Suspicion(Mistake.LENGTH_UNIT, cause, remedy, in_metres, settings)
        if observations.instrument_height.any() or observations.of(Kind.HEIGHT_DIFFERENCE).any():
            cause = "the distances are in feet, but were read as metres, while the heights are right"
            in_metres = _with_lengths(network, DISTANCES, foot, with_heights=False)
            yield Suspicion(Mistake.LENGTH_UNIT, cause, "Convert the distances to metres.", in_metres, settings)
        cause = "the measured lengths are in metres, but were converted as if they were feet"
        remedy = "Import them again with the length unit metres."
        restored = _with_lengths(network, _LENGTHS, 1 / foot, with_heights=True)
        yield Suspicion(Mistake.LENGTH_UNIT, cause, remedy, restored, settings)
    if network.system.kind is not CrsKind.GEOGRAPHIC:
        yield from _coordinate_units(network, settings, foot)


def _coordinate_units(network: Network, settings: Settings, foot: float) -> Iterator[Suspicion]:
    points = network.points
    factor, confusion = _other_unit(network.system.metres_per_unit, foot)
    in_plane = points.changed(x=points.x * factor, y=points.y * factor)
    remedy = "Assign the CRS that has their unit, or convert them."
    mended = dataclasses.replace(network, points=in_plane)
    yield Suspicion(Mistake.LENGTH_UNIT, f"x and y of the points are {confusion}", remedy, mended, settings)
    if not np.isnan(points.z).all():
        mended = dataclasses.replace(network, points=in_plane.changed(z=points.z * factor))
        yield Suspicion(Mistake.LENGTH_UNIT, f"x, y and z of the points are {confusion}", remedy, mended, settings)


def height_units(network: Network, settings: Settings) -> Iterator[Suspicion]:
    """Suspect that the heights alone are in the other unit: those of the points, or those that were measured."""
    points = network.points
    observations = network.observations
    foot = system_foot(network.system)
    has_heights = np.nan_to_num(points.z).any() and not network.is_geopotential
    if has_heights:
        factor, confusion = _other_unit(abs(network.system.height_unit), foot)
        mended = dataclasses.replace(network, points=points.changed(z=points.z * factor))
        remedy = "State the unit of Z, or convert the heights."
        yield Suspicion(Mistake.LENGTH_UNIT, f"the heights of the points are {confusion}", remedy, mended, settings)
    if observations.of(Kind.HEIGHT_DIFFERENCE).any() and not network.is_geopotential:
        mended = _with_lengths(network, (Kind.HEIGHT_DIFFERENCE,), foot, with_heights=False)
        cause = "the height differences are in feet, but were read as metres"
        yield Suspicion(Mistake.LENGTH_UNIT, cause, "Convert them to metres.", mended, settings)
    if observations.instrument_height.any() or observations.target_height.any():
        mended = _with_lengths(network, (), foot, with_heights=True)
        cause = "the instrument and target heights are in feet, but were read as metres"
        yield Suspicion(Mistake.LENGTH_UNIT, cause, "Convert them to metres.", mended, settings)
        mended = _with_lengths(network, (), 1 / foot, with_heights=True)
        cause = "the instrument and target heights are in metres, but were converted as if they were feet"
        remedy = "Put the unit into the names of their columns, such as “hi (m)”, and import them again."
        yield Suspicion(Mistake.LENGTH_UNIT, cause, remedy, mended, settings)
    system = network.system
    is_grid_in_feet = system.kind is CrsKind.PROJECTED and system.metres_per_unit != 1
    if has_heights and is_grid_in_feet and abs(system.height_unit) == 1:
        mended = dataclasses.replace(network, points=points.changed(z=points.z / foot))
        cause = "the heights of the points are in metres, but were converted as if they were feet"
        remedy = "Import the points again, with metres as the unit of the heights."
        yield Suspicion(Mistake.LENGTH_UNIT, cause, remedy, mended, settings)


def _other_unit(metres: float, foot: float) -> tuple[float, str]:
    """For numbers that were taken in a unit of so many metres: the factor that mends them, and the mistake in words."""
    if metres == 1:
        return foot, "in feet, but were taken as metres"
    return 1 / metres, "in metres, but were taken as feet"


def _with_lengths(network: Network, kinds: tuple[Kind, ...], factor: float, *, with_heights: bool) -> Network:
    observations = network.observations.changed()
    observations.value[observations.of(*kinds)] *= factor
    if with_heights:
        observations.instrument_height *= factor
        observations.target_height *= factor
        observations.back_height *= factor
    return dataclasses.replace(network, observations=observations)
