"""A grid of values in any CRS, which is read in windows and interpolated."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from .arrays import FloatArray, IntArray, groups
from .crs import CrsKind, ReferenceSystem
from .datum.raster_shift import RasterShift, Tell
from .errors import GeodesyError, quote
from .grids import Grid

Reader = Callable[[slice, slice], FloatArray]
"""Gives the values in a span of rows and a span of columns, with NaN for an empty cell."""

_TILE = 256
_TILES_KEPT = 64
_ROUNDING = 1e-6  # of a cell, by which a place may lie beyond the outermost nodes
_LARGEST_MISPLACEMENT = 30.0  # metres, over which a geoid with a slope of 20″ changes by 3 mm


def _warn_in_python(notes: Sequence[str], doubts: Sequence[str]) -> None:
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)


class Raster:
    """Values at the nodes of a grid. Only the parts that are asked for are read, so the grid may be huge.

    `tell` learns how places on another datum are found. Without it, a poor change of datum gives a `UserWarning`.

    >>> raster = Raster.of(np.array([[1.0, 3.0], [5.0, 7.0]]), Grid(10, 48, 1, 1, (2, 2)), ReferenceSystem(4326))
    >>> raster.at(np.array([10.5, 12.0]), np.array([47.5, 47.5])).tolist()
    [4.0, nan]
    """

    def __init__(
        self, name: str, grid: Grid, system: ReferenceSystem, read: Reader, tell: Tell = _warn_in_python
    ) -> None:
        self.name = name
        self.grid = grid
        self.system = system
        self.read = read
        self.tell = tell
        self._shifts: dict[object, RasterShift] = {}
        self._tile = lru_cache(_TILES_KEPT)(self._read_tile)

    @classmethod
    def of(cls, values: FloatArray, grid: Grid, system: ReferenceSystem, name: str = "raster") -> Raster:
        """Make a raster of values that are in memory."""
        return cls(name, grid, system, lambda rows, across: values[rows, across])

    def through(self, change: Callable[[FloatArray], FloatArray]) -> Raster:
        """Give a raster whose values pass through a function as they are read."""

        def read(rows: slice, across: slice) -> FloatArray:
            return change(self.read(rows, across))

        return Raster(self.name, self.grid, self.system, read, self.tell)

    def telling(self, tell: Tell) -> Raster:
        """Give the same raster, with another receiver of its notes and warnings."""
        return Raster(self.name, self.grid, self.system, self.read, tell)

    def whole(self) -> FloatArray:
        """Read all values."""
        return self.read(slice(0, self.grid.shape[0]), slice(0, self.grid.shape[1]))

    def middle(self) -> FloatArray:
        """Read a window around the centre, as a sample of the values."""
        spans = [slice(max(size - _TILE, 0) // 2, min((size + _TILE) // 2, size)) for size in self.grid.shape]
        return self.read(*spans)

    @property
    def period(self) -> float | None:
        """The number of columns that go once round the Earth, if the CRS is geographic."""
        if self.system.kind is not CrsKind.GEOGRAPHIC:
            return None
        return 360 / self.system.degrees_per_unit / self.grid.across

    @property
    def goes_round(self) -> bool:
        """Whether the last column adjoins or overlaps the first."""
        return self.period is not None and self.grid.shape[1] > self.period - 1e-3

    def cell_size(self) -> tuple[float, float]:
        """Give the height and the width of the central cell, in metres."""
        row, column = (np.array(self.grid.shape) - 1) / 2
        places = self.places(row + np.array([0, 0.5, 0]), column + np.array([0, 0, 0.5]))
        if np.isnan(places).any():
            raise GeodesyError(f"The raster {quote(self.name)} has no place in {self.system.name}. Check its CRS.")
        height, width = 2 * np.linalg.norm(places[1:] - places[0], axis=1)
        return float(height), float(width)

    def places(self, row: FloatArray, column: FloatArray) -> FloatArray:
        """Give Cartesian rows on the ellipsoid, or on the local plane, for fractional rows and columns."""
        return self.system.on_surface(*self.coordinates(row, column))

    def coordinates(self, row: FloatArray, column: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Give the x and y of fractional rows and columns."""
        return self.grid.left + column * self.grid.across, self.grid.top - row * self.grid.down

    def index(self, x: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Give the fractional row and column of coordinates in the raster's own CRS."""
        row = (self.grid.top - y) / self.grid.down
        column = (x - self.grid.left) / self.grid.across
        if self.period is not None:
            middle = (self.grid.shape[1] - 1) / 2
            column = column - self.period * np.round((column - middle) / self.period)
        return row, column

    def locate(
        self, longitude: FloatArray, latitude: FloatArray, datum: ReferenceSystem | None = None
    ) -> tuple[FloatArray, FloatArray]:
        """Give the fractional row and column of places on the datum of a CRS, or else on the raster's own."""
        if self.system.kind is CrsKind.LOCAL:
            raise GeodesyError(f"The raster {quote(self.name)} has no CRS. Assign the one in which it was made.")
        if datum is None or datum.definition == self.system.definition:
            placed = self.system.from_geodetic(longitude, latitude)
            return self.index(placed.x, placed.y)
        if datum.definition not in self._shifts:
            datum.require_datum()
            tolerance = min(max(self.cell_size()) / 2, _LARGEST_MISPLACEMENT)
            self._shifts[datum.definition] = RasterShift(datum, self.system, self.name, tolerance, self.tell)
        return self.index(*self._shifts[datum.definition](longitude, latitude))

    def at(self, longitude: FloatArray, latitude: FloatArray, datum: ReferenceSystem | None = None) -> FloatArray:
        """Interpolate bilinearly at places, out to the edges of the outermost cells."""
        return self.interpolate(*self.locate(longitude, latitude, datum), margin=0.5)

    def interpolate(self, row: FloatArray, column: FloatArray, margin: float = 0.0) -> FloatArray:
        """Interpolate bilinearly between those of the four nearest nodes that have a value, as PROJ does.

        The result is NaN further than `margin` cells beyond the outermost nodes.
        """
        last_row, last_column = np.array(self.grid.shape) - 1
        reach = margin + _ROUNDING
        is_inside = (row >= -reach) & (row <= last_row + reach) & np.isfinite(column)
        if not self.goes_round:
            is_inside &= (column >= -reach) & (column <= last_column + reach)
            column = column.clip(0, last_column)
        row = row[is_inside].clip(0, last_row)
        column = column[is_inside]
        total = np.zeros(len(row))
        weights = np.zeros(len(row))
        for node_row in (np.floor(row), np.floor(row) + 1):
            for node_column in (np.floor(column), np.floor(column) + 1):
                values = self._nodes(node_row.astype(np.int64), node_column.astype(np.int64))
                weight = np.where(np.isnan(values), 0, (1 - abs(row - node_row)) * (1 - abs(column - node_column)))
                total += weight * np.nan_to_num(values)
                weights += weight
        result = np.full(len(is_inside), np.nan)
        result[is_inside] = total / np.where(weights > _ROUNDING, weights, np.nan)
        return result

    def _nodes(self, row: IntArray, column: IntArray) -> FloatArray:
        if self.period is not None and self.goes_round:
            column = column % round(self.period)
        row = np.minimum(row, self.grid.shape[0] - 1)
        column = np.minimum(column, self.grid.shape[1] - 1)
        tile = (row // _TILE) * self.grid.shape[1] + column // _TILE
        values = np.empty(len(row))
        for members in groups(np.unique(tile, return_inverse=True)[1]):
            cells = self._tile(int(row[members[0]]) // _TILE, int(column[members[0]]) // _TILE)
            values[members] = cells[row[members] % _TILE, column[members] % _TILE]
        return values

    def _read_tile(self, row: int, column: int) -> FloatArray:
        spans = [slice(at * _TILE, min((at + 1) * _TILE, size)) for at, size in zip((row, column), self.grid.shape)]
        return self.read(*spans)
