"""A simulated survey of any size on the ellipsoid, as the layers that a user has."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pyproj
from qgis.core import QgsFeature, QgsGeometry, QgsPoint, QgsVectorLayer

from benchmarks.loop_networks import Sections
from benchmarks.networks import neighbours
from geodesy_plugin.core.arrays import FloatArray, IntArray

CRS = "EPSG:32632"
CORNER = (600_000.0, 5_200_000.0)
DIRECTION_SIGMA = 1.0  # mgon
DISTANCE_SIGMA = 3.0  # mm
GON = 0.9  # degrees
_FIELD_TYPES = {"U": "string", "i": "integer", "f": "double"}


def layer(columns: Mapping[str, Any], places: FloatArray | None = None, crs: str = CRS) -> QgsVectorLayer:
    """Make a table in memory. With `places` it is a layer of points, or of lines if each row holds several vertices."""
    arrays = dict(zip(columns, np.broadcast_arrays(*columns.values())))
    fields = "&".join(f"field={name}:{_FIELD_TYPES[values.dtype.kind]}" for name, values in arrays.items())
    features = []
    for row in zip(*(values.tolist() for values in arrays.values())):
        features.append(QgsFeature())
        features[-1].setAttributes(list(row))
    kind = "None"
    if places is not None:
        is_point = places.ndim == 2
        kind = ("Point" if is_point else "LineString") + ("Z" if places.shape[-1] == 3 else "")
        for feature, place in zip(features, places.tolist()):
            if is_point:
                feature.setGeometry(QgsGeometry(QgsPoint(*place)))
            else:
                feature.setGeometry(QgsGeometry.fromPolyline([QgsPoint(*vertex) for vertex in place]))
    made = QgsVectorLayer(f"{kind}?crs={crs}&{fields}", "simulated", "memory")
    made.dataProvider().addFeatures(features)
    return made


def geographic(places: FloatArray) -> FloatArray:
    """Give the longitudes and latitudes of places in the grid, in two rows."""
    return np.array(pyproj.Transformer.from_crs(CRS, 4326, always_xy=True).transform(places[:, 0], places[:, 1]))


class Survey:
    """A jittered grid with fixed corners, in which each station sights its eight neighbours."""

    def __init__(self, count: int, spacing: float = 100.0) -> None:
        self.count = count
        self.random = np.random.default_rng(1)
        self.cells, self.start, self.end = neighbours(count)
        self.width = int(self.cells[:, 1].max()) + 1
        self.ids = np.char.add("P", np.arange(count).astype(str))
        self.truth = CORNER + spacing * (self.cells + self.random.uniform(-0.25, 0.25, (count, 2)))
        self.is_fixed = np.isin(np.arange(count), [0, self.width - 1, count - self.width, count - 1])
        self.approximate = self.truth + self.random.normal(0, 0.03, (count, 2)) * ~self.is_fixed[:, None]
        east, north = (self.truth - CORNER).T / (10 * spacing)
        self.height = 500 + 40 * np.sin(east) * np.cos(north) + self.random.uniform(0, 5, count)

    def sights(self, start: IntArray, end: IntArray, places: FloatArray | None = None) -> tuple[FloatArray, FloatArray]:
        """Give the true azimuths in degrees, and the lengths on the ellipsoid."""
        at = geographic(self.truth if places is None else places)
        azimuth, _, length = pyproj.Geod(ellps="WGS84").inv(*at[:, start], *at[:, end])
        return azimuth % 360, length

    def readings(self, places: FloatArray | None = None) -> tuple[FloatArray, FloatArray]:
        """Simulate a direction in gon and a distance for each sight, at the height 0."""
        azimuth, length = self.sights(self.start, self.end, places)
        directions = azimuth / GON + self.start.astype(float)  # each station has its own orientation
        directions += self.random.normal(0, DIRECTION_SIGMA / 1000, len(length))
        return directions % 400, length + self.random.normal(0, DISTANCE_SIGMA / 1000, len(length))

    def observations(self, readings: Mapping[str, tuple[FloatArray, float]]) -> QgsVectorLayer:
        """Make the table from the values and the standard deviation of each kind."""
        return layer(
            {
                "kind": np.tile(list(readings), len(self.start)),
                "from": self.ids[self.start].repeat(len(readings)),
                "to": self.ids[self.end].repeat(len(readings)),
                "value": np.column_stack([values for values, _ in readings.values()]).ravel(),
                "sigma": np.tile([sigma for _, sigma in readings.values()], len(self.start)),
            }
        )

    def plane_observations(self, directions: FloatArray, distances: FloatArray) -> QgsVectorLayer:
        """Make the table of directions and distances."""
        return self.observations({"direction": (directions, DIRECTION_SIGMA), "distance": (distances, DISTANCE_SIGMA)})

    def network(self, readings: tuple[FloatArray, FloatArray] | None = None) -> dict[str, Any]:
        """Give the inputs of an adjustment."""
        return {
            "POINTS": layer({"id": self.ids, "role": np.where(self.is_fixed, "fixed", "free")}, self.approximate),
            "POINT_ID": "id",
            "OBSERVATIONS": self.plane_observations(*(readings or self.readings())),
            "ANGLE_UNIT": 1,
            "MEAN_HEIGHT": 0,
        }

    def epochs(self) -> dict[str, Any]:
        """Give the inputs of a comparison, in which all points are reference points and a fifth have moved by 3 cm."""
        later = self.truth.copy()
        moved = self.random.permutation(self.count)[: self.count // 5]
        bearing = self.random.uniform(0, 2 * math.pi, len(moved))
        later[moved] += 0.03 * np.column_stack([np.sin(bearing), np.cos(bearing)])
        return self.network() | {
            "POINTS": layer({"id": self.ids}, self.approximate),
            "LATER_OBSERVATIONS": self.plane_observations(*self.readings(later)),
        }

    @cached_property
    def sections(self) -> dict[str, Any]:
        """The columns of one levelling along the rows and the columns of the grid."""
        is_along = np.isin(self.end - self.start, [1, self.width])
        start = self.start[is_along]
        end = self.end[is_along]
        return {
            "kind": "height_difference",
            "from": self.ids[start],
            "to": self.ids[end],
            "value": self.height[end] - self.height[start] + self.random.normal(0, 0.0003, len(start)),
            "length": np.linalg.norm(self.truth[end] - self.truth[start], axis=1),
        }

    def levelling(self) -> dict[str, Any]:
        """Give the inputs of an algorithm that takes a levelling network."""
        columns = {"id": self.ids, "height": self.height, "gravity": 980_650.0, "stable": self.is_fixed.astype(int)}
        return {"POINTS": layer(columns, self.truth), "POINT_ID": "id", "OBSERVATIONS": layer(self.sections)}


def levelling_of(shape: Callable[[int, np.random.Generator], Sections], count: int) -> dict[str, Any]:
    """Give the inputs of the loop closures, for one of the shapes in `loop_networks`."""
    random = np.random.default_rng(1)
    ends, lengths = shape(count, random)
    ids = np.char.add("P", ends.astype(str))
    benchmarks = np.unique(ids)
    sections = {
        "kind": "height_difference",
        "from": ids[:, 0],
        "to": ids[:, 1],
        "value": random.normal(0, 0.001 * np.sqrt(lengths / 1000)),
        "length": lengths,
    }
    places = CORNER + random.uniform(0, 1000, (len(benchmarks), 2))  # they serve only to draw the loops
    return {"POINTS": layer({"id": benchmarks}, places), "POINT_ID": "id", "OBSERVATIONS": layer(sections)}


def detail_shots(count: int, stations: int = 4) -> dict[str, Any]:
    """Give the inputs of a station adjustment, for a few setups that share the shots between them."""
    random = np.random.default_rng(1)
    shot = np.arange(count).repeat(3)
    columns = {
        "kind": np.tile(["direction", "zenith", "slope"], count),
        "from": np.char.add("S", (shot * stations // count).astype(str)),
        "to": np.char.add("D", shot.astype(str)),
        "value": random.uniform((0, 90, 5), (400, 110, 200), (count, 3)).ravel(),
        "sigma": 1.0,
    }
    return {"OBSERVATIONS": layer(columns), "ANGLE_UNIT": 1}
