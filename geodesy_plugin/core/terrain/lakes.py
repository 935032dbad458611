"""The beds of lakes under a terrain model that shows their surface."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray
from ..crs import CrsKind
from ..errors import GeodesyError, quote
from ..rasters import Raster

LAKE_WATER = 1000.0
"""kg/m³."""

_DEEPEST = 1700.0  # metres, which is more than Lake Baikal
_HIGHEST_SHORE = 5.0  # metres above the water, which a survey of a lake may take in
_OUTLINE = 21  # points along each side of the raster of depths


def lake_beds(terrain: Raster, depths: Raster) -> Raster:
    """Lower a terrain model by a raster of depths in metres. That may be in any CRS, and is empty or 0 on land."""
    depths = depths.through(lambda values: _checked(values, depths.name))
    samples = np.meshgrid(*(np.linspace(-0.5, size - 0.5, _OUTLINE) for size in depths.grid.shape))
    rows, columns = _cells_on(terrain, depths, samples[0].ravel(), samples[1].ravel())

    def read(some_rows: slice, some_columns: slice) -> FloatArray:
        heights = terrain.read(some_rows, some_columns).copy()
        row, column = np.mgrid[some_rows, some_columns].astype(float)
        is_near = _is_between(row, rows) & _is_between(column, columns)
        if is_near.any():
            places = _cells_on(depths, terrain, row[is_near], column[is_near])
            heights[is_near] -= np.nan_to_num(depths.interpolate(*places, margin=0.5))
        return heights

    return Raster(terrain.name, terrain.grid, terrain.system, read, terrain.tell)


def _checked(depths: FloatArray, name: str) -> FloatArray:
    if (beyond := depths[(depths < -_HIGHEST_SHORE) | (depths > _DEEPEST)]).size:
        raise GeodesyError(
            f"{quote(name)} holds {beyond[0]:.6g}, which is no depth of a lake. Give positive metres below the "
            "lake's surface, and set the no-data value."
        )
    return np.maximum(np.nan_to_num(depths), 0)


def _cells_on(target: Raster, source: Raster, row: FloatArray, column: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Turn fractional rows and columns of one raster into those of another."""
    x, y = source.coordinates(row, column)
    if source.system.kind is CrsKind.LOCAL and target.system.kind is CrsKind.LOCAL:
        return target.index(x, y)
    at = source.system.to_geodetic(x, y)
    return target.locate(at.longitude, at.latitude, source.system)


def _is_between(index: FloatArray, outline: FloatArray) -> np.ndarray:
    if np.isnan(outline).any():
        return np.ones(index.shape, dtype=bool)
    return (index > outline.min() - 1) & (index < outline.max() + 1)
