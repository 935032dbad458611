"""Stations on a terrain model, and the part of the model that lies around them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, missing
from ..crs import CrsKind
from ..errors import GeodesyError, quote
from ..geometry.rotations import horizon
from ..grids import Grid, bounds_of
from ..problems import Problems
from ..rasters import Raster

MOST_CELLS = 2_000_000_000
LOWEST = -11_500.0
HIGHEST = 9_000.0
OUTSIDE = "The point lies outside the terrain model."

_FILL_VALUES = (-9999, -32767, -32768)
_MODEL_ERROR = 50.0  # metres, by which even a fine terrain model may miss a station on the ground
_STENCIL = 1000.0  # metres, over which a map's derivatives are taken


@dataclass(frozen=True)
class Sites:
    """Places on a raster, each with a quadratic map from rows and columns to metres east and north of it.

    So a raster in any CRS is summed in its own cells, and is never resampled.
    """

    row: FloatArray
    column: FloatArray
    terms: FloatArray
    """By east and north; the factors of r, c, r², r·c and c²; and site."""

    @classmethod
    def on(cls, raster: Raster, row: FloatArray, column: FloatArray) -> Sites:
        """Fit the maps at fractional rows and columns. The terms are NaN where the CRS has no place on the Earth."""
        down, across = _STENCIL / np.array(raster.cell_size())
        origin = raster.places(row, column)
        axes = np.tile(np.eye(3)[:2], (len(row), 1, 1))
        if raster.system.kind is not CrsKind.LOCAL:
            axes = horizon(*raster.system.ellipsoid.from_geocentric(*origin.T)[:2])[:, :2]

        def offset(rows: int, columns: int) -> FloatArray:
            return np.einsum("nij,nj->in", axes, raster.places(row + rows * down, column + columns * across) - origin)

        below = offset(1, 0)
        above = offset(-1, 0)
        right = offset(0, 1)
        left = offset(0, -1)
        mixed = offset(1, 1) + offset(-1, -1) - below - above - right - left
        terms = [
            (below - above) / down,
            (right - left) / across,
            (below + above) / down**2,
            mixed / (down * across),
            (right + left) / across**2,
        ]
        return cls(row, column, np.stack(terms, axis=1) / 2)

    def __len__(self) -> int:
        return len(self.row)

    def __getitem__(self, chosen: IntArray | BoolArray) -> Sites:
        return Sites(self.row[chosen], self.column[chosen], self.terms[:, :, chosen])

    @property
    def sides(self) -> FloatArray:
        """Rows of the height and the width of each site's cell, in metres."""
        return np.hypot(*self.terms[:, :2])

    def towards(self, site: IntArray, row: FloatArray, column: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Give the vectors from sites to places, and those of one row and of one column at these places."""
        rows = row - self.row[site]
        columns = column - self.column[site]
        terms = self.terms.take(site, axis=2)
        down = terms[:, 0] + terms[:, 2] * (2 * rows) + terms[:, 3] * columns
        across = terms[:, 1] + terms[:, 4] * (2 * columns) + terms[:, 3] * rows
        return (down + terms[:, 0]) * (rows / 2) + (across + terms[:, 1]) * (columns / 2), down, across

    def cells_within(self, distance: float) -> FloatArray:
        """Give the numbers of rows and of columns that a circle spans from each site, to the first order."""
        return distance * self.sides[::-1] / cross(self.terms[:, 0], self.terms[:, 1])

    def are_distorted_within(self, distance: float) -> BoolArray:
        """Tell where the map bends by more than a quarter of the distance, as degrees do near a pole."""
        rows, columns = self.cells_within(distance)
        bend = (np.hypot(*self.terms[:, 2:]) * [rows**2, rows * columns / 2, columns**2]).max(axis=0)
        return ~(bend < distance / 4)

    def distance_to_edge(self, shape: tuple[int, int]) -> FloatArray:
        """Give the metres from each site to the nearest edge of a raster."""
        down = self.terms[:, 0]
        across = self.terms[:, 1]
        shear = (down * across).sum(axis=0) / self.sides**2
        nearest = [
            *((row, self.column - (row - self.row) * shear[1]) for row in (-0.5, shape[0] - 0.5)),
            *((self.row - (column - self.column) * shear[0], column) for column in (-0.5, shape[1] - 0.5)),
        ]
        return np.min([np.hypot(*self.towards(np.arange(len(self)), *place)[0]) for place in nearest], axis=0)


def cross(first: FloatArray, second: FloatArray) -> FloatArray:
    """Give the areas that pairs of plane vectors span."""
    return np.abs(first[0] * second[1] - first[1] * second[0])


def is_on(raster: Raster, row: FloatArray, column: FloatArray) -> BoolArray:
    """Tell which fractional rows and columns lie within the edges of a raster's outermost cells."""
    rows, columns = raster.grid.shape
    is_between = (np.abs(column - (columns - 1) / 2) <= columns / 2) | raster.goes_round
    return is_between & (np.abs(row - (rows - 1) / 2) <= rows / 2) & ~missing(row, column)


def place_sites(
    terrain: Raster, row: FloatArray, column: FloatArray, distance: float, problems: Problems
) -> tuple[Sites, BoolArray]:
    """Give the sites that have no problem, and their rows. Those that cannot be placed go to `problems`."""
    problems.flag(~is_on(terrain, row, column), OUTSIDE)
    used = ~problems.mask(len(row))
    sites = Sites.on(terrain, row[used], column[used])
    is_distorted = np.zeros(len(row), dtype=bool)
    is_distorted[used] = sites.are_distorted_within(distance)
    problems.flag(is_distorted, "The terrain model's CRS is too distorted here. Warp it to a projection for this area.")
    if len(problems) == len(row):
        reason = problems[0] if problems else "There are none."
        raise GeodesyError(f"No point can be used with the terrain model {quote(terrain.name)}. {reason}")
    return sites[~is_distorted[used]], used & ~is_distorted


def misfit_to_bend(sites: Sites, ground: FloatArray, model: FloatArray) -> FloatArray:
    """Give the metres by which the model is bent to meet each station that is neither in the air nor afloat."""
    misfit = ground - model
    is_afloat = (ground == 0) & (model < 0)
    is_on_ground = np.abs(misfit) < np.maximum(sites.sides.max(axis=0) / 2, _MODEL_ERROR)
    return np.where(is_on_ground & ~is_afloat, misfit, 0.0)


def checked_heights(terrain: Raster) -> Raster:
    """Give a terrain model in which the usual marks for no data are empty, and impossible heights are refused."""

    def check(heights: FloatArray) -> FloatArray:
        heights = np.where(np.isin(heights, _FILL_VALUES), np.nan, heights)
        if (beyond := heights[(heights < LOWEST) | (heights > HIGHEST)]).size:
            raise GeodesyError(
                f"The terrain model {quote(terrain.name)} holds the height {beyond[0]:.6g} m, which no place on the "
                "Earth has. State the unit of its heights, and set its no-data value."
            )
        return heights

    return terrain.through(check)


def window_around(terrain: Raster, sites: Sites, distance: float) -> Raster:
    """Cut out the part of a terrain model that reaches a distance beyond some sites. A global one may be rejoined."""
    rows, columns = terrain.grid.shape
    down, across = 1.3 * sites.cells_within(distance).max(axis=1) + 3  # with room for what the first order misses
    period = round(terrain.period or 0) if terrain.goes_round else None
    west, north, east, south = bounds_of(sites.column, sites.row, period)
    top = max(int(north - down), 0)
    bottom = min(int(south + down) + 1, rows)
    left = int(west - across)
    right = int(east + across) + 1
    if period is None:
        left = max(left, 0)
        right = min(right, columns)
    shape = (bottom - top, right - left)
    if shape[0] * shape[1] > MOST_CELLS:
        raise GeodesyError(
            f"{shape[0] * shape[1]:,} cells of {quote(terrain.name)} lie around the points; the limit is "
            f"{MOST_CELLS:,}. Resample the terrain model, or take fewer points at a time."
        )

    def read(some_rows: slice, some_columns: slice) -> FloatArray:
        wanted = np.arange(some_columns.start, some_columns.stop) + left
        if period:
            wanted %= period
        runs = np.split(wanted, np.flatnonzero(np.diff(wanted) != 1) + 1)
        span = slice(some_rows.start + top, some_rows.stop + top)
        return np.hstack([terrain.read(span, slice(run[0], run[-1] + 1)) for run in runs])

    old = terrain.grid
    grid = Grid(old.left + left * old.across, old.top - top * old.down, old.across, old.down, shape)
    return Raster(terrain.name, grid, terrain.system, read, terrain.tell)


def moved_to(window: Raster, terrain: Raster, sites: Sites) -> Sites:
    """Count sites in the rows and columns of a window that was cut from their terrain model."""
    return Sites(*window.index(*terrain.coordinates(sites.row, sites.column)), sites.terms)
