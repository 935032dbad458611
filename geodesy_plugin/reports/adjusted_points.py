"""The adjusted points with their precision, and the bearings and distances between them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..core.acceptance import circular_radius
from ..core.adjustment import Adjustment
from ..core.angles import AngleUnit
from ..core.arrays import FloatArray, IntArray
from ..core.crs import CrsKind
from ..core.network.frames import EarthFrame
from ..core.notation.decimals import format_numbers
from ..core.notation.display import AngleStyle, Display
from ..formats.network.results import adjusted_columns
from .coordinates import axis_names, azimuth_column, length_column, position_columns, small_column
from .html import MOST_LINES, Block, TableColumn, excerpt_note, long_table, paragraph, text_column

_ROLE_WORDS = {"free": "new", "unused": ""}


def point_table(result: Adjustment, display: Display) -> list[Block]:
    """List the coordinates of all points that took part, with their standard deviations and ellipses."""
    points = result.points
    network = result.network
    placed = np.flatnonzero(~np.isnan(points.sigma).all(axis=1))
    rows = placed[:MOST_LINES]
    sigma = points.sigma[rows]
    is_adjusted = ~np.isnan(sigma)
    uncertain = np.where(sigma > 0, sigma, np.nan)
    xy = np.where(is_adjusted[:, :2], points.coordinates[rows, :2], np.nan)
    height = np.where(is_adjusted[:, 2], points.position[rows, 2], np.nan)
    heights = [length_column("Height", height, display), small_column("σ height", uncertain[:, 2], display, 2)]
    if network.is_geopotential:
        heights = list(map(_headed, heights, ("Geopotential number (g.p.u.)", "σ (mg.p.u.)")))
    has_ellipse = points.ellipses.major[rows] > 0
    major, minor, azimuth = (
        np.where(has_ellipse, values[rows], np.nan)
        for values in (points.ellipses.major, points.ellipses.minor, points.ellipses.azimuth)
    )
    names = axis_names(network.system, network.axes)
    columns = [
        text_column("Point", network.points.id[rows]),
        text_column("Role", _roles(result, rows)),
        *position_columns(network.system, xy, display, axes=network.axes),
        heights[0],
        *(small_column(f"σ {name.lower()}", values, display, 2) for name, values in zip(names, uncertain.T)),
        heights[1],
        small_column("a", major, display, 2),
        small_column("b", minor, display, 2),
        axis_column("Azimuth of a", azimuth, display),
        small_column("95 % radius", np.where(has_ellipse, circular_radius(points.ellipses)[rows], np.nan), display),
    ]
    key = "σ is a standard deviation."
    if has_ellipse.any():
        north = " Its azimuth counts from true north." if isinstance(result.frame, EarthFrame) else ""
        key += (
            f" a and b are the semi-axes of the standard ellipse.{north} Times {result.ellipse_factor:.3f}, they give "
            f"the {100 * result.settings.confidence:g} % ellipse."
        )
    return [paragraph(key), excerpt_note(len(rows), len(placed)), long_table(columns)]


def axis_column(name: str, radians: FloatArray, display: Display) -> TableColumn:
    """Lay out the azimuths of ellipses or displacements, for which a tenth of a degree or a gon is enough."""
    if display.angle_style is AngleStyle.GON:
        return TableColumn(f"{name} (gon)", format_numbers(AngleUnit.GON.from_degrees(np.degrees(radians)), 1))
    return TableColumn(f"{name} (°)", format_numbers(np.degrees(radians), 1))


def _headed(column: TableColumn, heading: str) -> TableColumn:
    return replace(column, heading=heading)


def _roles(result: Adjustment, rows: IntArray) -> list[str]:
    columns = adjusted_columns(result, AngleUnit.DEGREES)
    pairs = list(zip(columns["role"], columns["height_role"]))
    words = {}
    for pair in set(pairs):
        role, height_role = (_ROLE_WORDS.get(word, word) for word in pair)
        words[pair] = f"{role}, height {height_role}" if height_role not in ("", role) else role
    return [words[pairs[row]] for row in rows.tolist()]


def line_table(result: Adjustment, display: Display) -> list[Block]:
    """List the adjusted bearing and distance of each observed pair of points, with their standard deviations.

    With the relative ellipse (a, b) at an angle θ to the line, σ² of the distance is a² cos²θ + b² sin²θ. That of the
    bearing is (a² sin²θ + b² cos²θ) / s². See Ghilani (2010).
    """
    points = result.points
    is_placed = ~np.isnan(points.sigma[result.sights, 0]).any(axis=1)
    rows = np.flatnonzero(is_placed)[:MOST_LINES]
    if not len(rows):
        return []
    start, end = result.sights[rows].T
    east, north, _ = result.frame.offset(points.position[end], points.position[start]).T
    ellipses = result.relative_ellipses
    major = np.where(ellipses.major[rows] > 0, ellipses.major[rows], np.nan)
    turn = ellipses.azimuth[rows] - np.arctan2(east, north)
    along = np.hypot(major * np.cos(turn), ellipses.minor[rows] * np.sin(turn))
    across = np.hypot(major * np.sin(turn), ellipses.minor[rows] * np.cos(turn))
    length = np.hypot(east, north)
    bearing_sigma = np.degrees(across / np.where(length > 0, length, np.nan))
    height = np.where(np.isnan(points.sigma[:, 2]), np.nan, points.position[:, 2])
    key, measures = _measures(result, start, end, np.degrees(np.arctan2(east, north)), display)
    columns = [
        text_column("From", result.network.points.id[start]),
        text_column("To", result.network.points.id[end]),
        *measures,
        length_column("Height difference", height[end] - height[start], display),
        TableColumn(f"σ bearing ({display.small_angle_symbol})", display.small_angles(bearing_sigma)),
        small_column("σ distance", along, display, 2),
    ]
    return [paragraph(key), excerpt_note(len(rows), int(is_placed.sum())), long_table(columns)]


def _measures(
    result: Adjustment, start: IntArray, end: IntArray, azimuth: FloatArray, display: Display
) -> tuple[str, list[TableColumn]]:
    """The columns of the bearing and the distances that suit the frame, and what they mean. `azimuth` may be rough."""
    frame = result.frame
    position = result.points.position
    if not isinstance(frame, EarthFrame):
        key = "From the listed coordinates. Bearings count clockwise from the north of the local system."
        return key, _on_plane(position[end, :2] - position[start, :2], ("Bearing", "Horizontal distance"), display)
    if frame.system.kind is CrsKind.PROJECTED:
        geodesic = frame.geodesic_lengths(position, start, end)
        plane = frame.system.to_plane(*result.points.coordinates[:, :2].T).T
        columns = _on_plane(plane[end] - plane[start], ("Grid bearing", "Grid distance"), display)
    else:
        azimuth, _, geodesic = frame.ellipsoid.geod.inv(*position[start, :2].T, *position[end, :2].T)
        columns = [azimuth_column("Geodetic azimuth", azimuth, display), length_column("Geodesic", geodesic, display)]
    ground = length_column("Ground distance", _on_ground(result, frame, start, end, azimuth, geodesic), display)
    key = "From the listed coordinates."
    if any(ground.cells):
        key += " The ground distance is horizontal, at the mean height of the line's ends."
    return key, [*columns, ground]


def _on_plane(steps: FloatArray, names: tuple[str, str], display: Display) -> list[TableColumn]:
    east, north = steps.T
    length = np.hypot(east, north)
    bearing = np.where(length > 0, np.degrees(np.arctan2(east, north)), np.nan)
    return [azimuth_column(names[0], bearing, display), length_column(names[1], length, display)]


def _on_ground(
    result: Adjustment, frame: EarthFrame, start: IntArray, end: IntArray, azimuth: FloatArray, geodesic: FloatArray
) -> FloatArray:
    """s (1 + h / R), with Euler's radius R along the line. NaN where an end has no height and none is stated."""
    position = result.points.position.copy()
    if result.settings.mean_height is not None:
        position[np.isnan(position[:, 2]), 2] = result.settings.mean_height
    height = np.where(np.isnan(position[:, 2]), np.nan, frame.geometry(position).height)
    meridian, normal = frame.ellipsoid.radii(position[start, 1])
    curvature = np.cos(np.radians(azimuth)) ** 2 / meridian + np.sin(np.radians(azimuth)) ** 2 / normal
    return geodesic * (1 + curvature * (height[start] + height[end]) / 2)
