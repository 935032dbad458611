"""The ellipsoid, with a vertical of its own at each station."""

from __future__ import annotations

import numpy as np

from ...angles import wrap_longitude
from ...arrays import BoolArray, FloatArray, IntArray, lengths
from ...crs import CrsKind
from ...deferred import spatial
from ...ellipsoid import EARTH_RADIUS
from ...errors import GeodesyError, quote
from ...geometry.rotations import horizon, mean_position
from ...problems import Problems
from ...statistics.labels import number_labels
from ..model import GEOCENTRIC
from ..tables import Network, Observations, component
from .geometry import Geoid, Geometry, GridCoordinates
from .plane import PlaneFrame
from .vector_frames import FrameChange, change_of_frame

_GEOID_STEP = 100.0  # metres to each side, over which the geoid's slope is taken
_GRID_STEP = 1.0  # the same for the slope of the grid coordinates
_SHORT_LINE = 1000.0  # metres, up to which a chord gives the geodesic within 0.02 µm
_NEIGHBOURS = 4  # from which a missing geoid separation is interpolated


class EarthFrame:
    """Positions are longitude and latitude in degrees, and the height in metres. Vectors are geocentric.

    Its methods do what those of `PlaneFrame` do.
    """

    is_curved = True
    is_georeferenced = True
    vector_axes = np.eye(3)

    def __init__(self, network: Network, geoid: Geoid | None) -> None:
        system = network.system
        if system.kind is CrsKind.GEOCENTRIC:
            raise GeodesyError(f"{system.name} is geocentric. Transform the points to a geographic or projected CRS.")
        self.system = system
        self.ellipsoid = system.ellipsoid
        self.height_unit = network.system.height_unit
        self.grid_axes = system.to_plane(*np.eye(2)) / system.metres_per_unit
        self._points = network.points
        self._geoid = geoid
        self.has_geoid = geoid is not None or not np.isnan(network.points.separation).all()
        """Whether the separation of the geoid is known, from a grid or from the points."""
        self.is_separation_interpolated = np.isnan(network.points.separation) & (self.has_geoid and geoid is None)
        self.has_ellipsoidal_heights = _has_ellipsoidal_heights(network, self.has_geoid)
        self.centre = self._middle(network)
        """Longitude and latitude of the middle of the network."""
        self.tangent = horizon(self.centre[:1], self.centre[1:])[0]
        """East, north and up there."""
        self._origin = self.ellipsoid.to_geocentric(self.centre[0], self.centre[1], 0.0)[:, 0]
        self._changes: dict[tuple[str, float], FrameChange] = {}

    def _middle(self, network: Network) -> FloatArray:
        at = self.system.to_geodetic(network.points.x, network.points.y)
        longitude = at.longitude
        latitude = at.latitude
        if np.isnan(latitude).all():
            longitude, latitude, _ = self.ellipsoid.from_geocentric(*_geocentric_values(network.observations).T)
        is_known = ~np.isnan(latitude)
        return mean_position(longitude[is_known], latitude[is_known])

    def from_layer(self, x: FloatArray, y: FloatArray, z: FloatArray) -> tuple[FloatArray, Problems]:
        """Turn the layer's coordinates into positions."""
        at = self.system.to_geodetic(x, y)
        problems = Problems((row, why) for row, why in at.problems.items() if not np.isnan(x[row] + y[row]))
        return np.column_stack([at.longitude, at.latitude, z * self.height_unit]), problems

    def from_geocentric(self, observations: Observations) -> FloatArray:
        """Give the position of each point that has an observed geocentric one, whatever its frame, or else NaN."""
        values = _geocentric_values(observations)
        position = np.full((len(self._points), 3), np.nan)
        rows = np.flatnonzero(~np.isnan(values).any(axis=1))
        if len(rows):
            position[rows] = self.ellipsoid.from_geocentric(*values[rows].T).T
            position[rows, 2] -= (self.geometry(position).height - position[:, 2])[rows]
        return position

    def to_layer(self, position: FloatArray) -> FloatArray:
        """Turn positions into the layer's coordinates."""
        placed = self.system.from_geodetic(position[:, 0], position[:, 1])
        return np.column_stack([placed.x, placed.y, position[:, 2] / self.height_unit])

    def flat_frame(self) -> PlaneFrame:
        """Give the frame in which the places of `to_flat` count. Vectors keep their geocentric axes in it."""
        flat = PlaneFrame()
        flat.vector_axes = self.tangent.T
        return flat

    def to_flat(self, position: FloatArray) -> FloatArray:
        """Give the orthographic view from above the middle, with the heights. Vectors stay linear in it."""
        surface = self.ellipsoid.to_geocentric(position[:, 0], position[:, 1], 0.0).T
        return np.column_stack([(surface - self._origin) @ self.tangent[:2].T, position[:, 2]])

    def from_flat(self, flat: FloatArray) -> FloatArray:
        """Reverse `to_flat`, by dropping from the tangent plane to the ellipsoid, stretched into a unit sphere."""
        stretch = np.array([1, 1, 1 / (1 - self.ellipsoid.flattening)]) / self.ellipsoid.semimajor_axis
        above = self._origin + flat[:, :2] @ self.tangent[:2]
        start = above * stretch
        up = self.tangent[2] * stretch
        half = start @ up / (up @ up)
        discriminant = half**2 - ((start**2).sum(axis=1) - 1) / (up @ up)
        drop = np.sqrt(np.maximum(discriminant, 0)) - half
        longitude, latitude, _ = self.ellipsoid.from_geocentric(*(above + drop[:, None] * self.tangent[2]).T)
        return np.column_stack([longitude, latitude, flat[:, 2]])

    def moved(self, position: FloatArray, step: FloatArray) -> FloatArray:
        """Add metres east, north and up to positions."""
        along = np.einsum("ni,nij->nj", step[:, :2], horizon(position[:, 0], position[:, 1])[:, :2])
        reached = self.ellipsoid.from_geocentric(*(self._cartesian(position) + along).T)[:2].T
        has_moved = step[:, :2].any(axis=1)
        place = np.where(has_moved[:, None], reached, position[:, :2])
        return np.column_stack([place, position[:, 2] + step[:, 2]])

    def offset(self, position: FloatArray, origin: FloatArray) -> FloatArray:
        """Give the metres east, north and up from one position to another."""
        level = np.column_stack([origin[:, :2], position[:, 2]])
        apart = self._cartesian(position) - self._cartesian(level)
        across = np.einsum("nij,nj->ni", horizon(position[:, 0], position[:, 1])[:, :2], apart)
        return np.column_stack([across, position[:, 2] - origin[:, 2]])

    def geodesic_lengths(self, position: FloatArray, start: IntArray, end: IntArray) -> FloatArray:
        """Give the lengths of the geodesics between some points. A short one is its chord c, plus c³ / 24R²."""
        surface = self.ellipsoid.to_geocentric(position[:, 0], position[:, 1], 0.0).T
        chord = lengths(surface.take(end, axis=0) - surface.take(start, axis=0))
        length = chord + chord**3 / (24 * EARTH_RADIUS**2)
        far = np.flatnonzero(chord > _SHORT_LINE)
        if len(far):
            length[far] = self.ellipsoid.geod.inv(*position[start[far], :2].T, *position[end[far], :2].T)[2]
        return length

    def _cartesian(self, position: FloatArray) -> FloatArray:
        return self.ellipsoid.to_geocentric(position[:, 0], position[:, 1], np.nan_to_num(position[:, 2])).T

    def geometry(self, position: FloatArray) -> Geometry:
        """Compute what the equations need of each point: h = H + N, Φ = φ + ξ and Λ = λ + η / cos φ."""
        is_located = ~np.isnan(position[:, 0])
        longitude, latitude = np.where(is_located[:, None], position[:, :2], self.centre).T
        height = level = np.nan_to_num(position[:, 2])
        deflection = np.column_stack([self._points.eta, self._points.xi])
        tilt = np.where(is_located[:, None], deflection, np.nan)
        if self.has_geoid:
            separation = self._separations(longitude, latitude, is_located)
            tilt = np.full_like(tilt, np.nan)
            if self.has_ellipsoidal_heights:
                level = height - separation
            else:
                height = level + separation
        if self._geoid:
            slope = self._geoid_slope(self._geoid, longitude, latitude)
            deflection = np.where(np.isnan(deflection), -slope, deflection)
        deflection = np.nan_to_num(deflection)
        eta, xi = np.degrees(deflection).T
        meridian, normal = self.ellipsoid.radii(latitude)
        phi = np.radians(latitude)
        return Geometry(
            cartesian=self.ellipsoid.to_geocentric(longitude, latitude, height).T,
            basis=horizon(longitude, latitude),
            plumb=horizon(longitude + eta / np.cos(phi), latitude + xi),
            height=height,
            level=level,
            turn=np.column_stack([-1 / (meridian + height), 1 / (normal + height), np.tan(phi) / (normal + height)]),
            deflection=deflection,
            tilt=tilt,
        )

    def _separations(self, longitude: FloatArray, latitude: FloatArray, is_located: BoolArray) -> FloatArray:
        """A point's own value, or else the grid's, or else one from its nearest neighbours."""
        separation = self._points.separation.copy()
        is_lacking = np.isnan(separation)
        if self._geoid:
            separation[is_lacking] = self._geoid(longitude, latitude)[is_lacking]
            outside = np.flatnonzero(np.isnan(separation) & is_located)
            if outside.size:
                name = quote(self._points.id[outside[0]])
                raise GeodesyError(f"Point {name} lies outside the geoid grid. Use a grid that covers it.")
        elif is_lacking.any():
            places = self.ellipsoid.to_geocentric(longitude, latitude, 0.0).T
            ranks = np.arange(min(_NEIGHBOURS, (~is_lacking).sum())) + 1
            distance, nearest = spatial.cKDTree(places[~is_lacking]).query(places[is_lacking], ranks)
            weights = 1 / (distance**2 + 1)
            separation[is_lacking] = np.average(separation[~is_lacking][nearest], axis=1, weights=weights)
        return np.nan_to_num(separation)

    def _geoid_slope(self, geoid: Geoid, longitude: FloatArray, latitude: FloatArray) -> FloatArray:
        pairs = self._around(longitude, latitude, _GEOID_STEP)
        return np.column_stack([(geoid(*ahead) - geoid(*behind)) / (2 * _GEOID_STEP) for ahead, behind in pairs])

    def _around(self, longitude: FloatArray, latitude: FloatArray, metres: float) -> list[list[tuple]]:
        """The positions to the east and west, and those to the north and south."""
        ones = np.ones_like(longitude)
        return [
            [self.ellipsoid.geod.fwd(longitude, latitude, azimuth * ones, sign * metres * ones)[:2] for sign in (1, -1)]
            for azimuth in (90.0, 0.0)
        ]

    def grid(self, position: FloatArray) -> GridCoordinates:
        """Compute the layer's x and y, and how they change with the position."""
        xy = self.to_layer(position)[:, :2]
        if self.system.kind is CrsKind.GEOGRAPHIC:
            meridian, normal = self.ellipsoid.radii(position[:, 1])
            radii = np.column_stack([normal * np.cos(np.radians(position[:, 1])), meridian])
            metres = radii * np.radians(self.system.degrees_per_unit)
            return GridCoordinates(xy, metres, np.broadcast_to(np.eye(2), (len(xy), 2, 2)))
        unit = self.system.metres_per_unit
        changes = []
        for ends in self._around(position[:, 0], position[:, 1], _GRID_STEP):
            ahead, behind = (self.system.from_geodetic(*end) for end in ends)
            changes.append([ahead.x - behind.x, ahead.y - behind.y])
        slope = np.transpose(changes, (2, 1, 0)) * unit / (2 * _GRID_STEP)
        return GridCoordinates(xy, np.full_like(xy, unit), slope)

    def convergence(self) -> float:
        """Give the radians clockwise from true north to grid north at the middle of the network."""
        east, north = self.grid_axes @ self.grid(np.append(self.centre, 0.0)[None]).slope[0, :, 1]
        return float(np.nan_to_num(-np.arctan2(east, north)))

    def coordinate_difference(self, difference: FloatArray) -> FloatArray:
        """Take a difference in x the short way round."""
        if self.system.kind is not CrsKind.GEOGRAPHIC:
            return difference
        return wrap_longitude(difference * self.system.degrees_per_unit) / self.system.degrees_per_unit

    def change_to(self, frame: str, epoch: float) -> FrameChange:
        """Find the change from the points' datum to the frame of some vectors, at the middle of the network."""
        key = frame, float(np.nan_to_num(epoch))
        if key not in self._changes:
            self._changes[key] = change_of_frame(self.system, frame, epoch, self.centre)
        return self._changes[key]

    def components(self, observations: Observations) -> tuple[FloatArray, FloatArray]:
        """Give the Cartesian direction along which each component of a vector counts, and its value at the origin."""
        axis = component(observations)
        along = self.vector_axes[axis]
        at_origin = np.zeros(len(axis))
        label, first = number_labels(observations.frame, np.nan_to_num(observations.epoch))
        for number, row in enumerate(first):
            if observations.frame[row]:
                change = self.change_to(observations.frame[row], observations.epoch[row])
                rows = label == number
                along[rows] = change.matrix[axis[rows]]
                at_origin[rows] = change.shift[axis[rows]]
        return along, at_origin


def _has_ellipsoidal_heights(network: Network, has_geoid: bool) -> bool:
    """What the user says, or else what the CRS says. If neither does, a geoid means that heights are above it."""
    if network.has_ellipsoidal_heights is not None:
        return network.has_ellipsoidal_heights
    if network.system.has_height:
        return not network.system.has_physical_height
    return not has_geoid


def _geocentric_values(observations: Observations) -> FloatArray:
    """Rows of observed X, Y and Z by the index of their point, with NaN for the points between."""
    parts = observations.take(observations.of(*GEOCENTRIC) & observations.active)
    values = np.full((parts.start.max(initial=-1) + 1, 3), np.nan)
    values[parts.start, component(parts)] = parts.value
    return values
