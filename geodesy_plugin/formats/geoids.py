"""Geoid files that need no GDAL: the NTv2 form of AUSGeoid and DynAdjust, and what PROJ reads."""

from __future__ import annotations

import struct
from pathlib import Path

import numpy as np

from ..core.crs import ReferenceSystem
from ..core.crs.geoid_grid import Geoid, GeoidGrid
from ..core.crs.geoid_raster import GeoidRaster
from ..core.crs.geoid_statement import GeoidStatement
from ..core.errors import GeodesyError, quote
from ..core.grids import Grid
from ..core.notation.lengths import band_unit_size
from ..core.rasters import Raster
from .files.reading import MEBIBYTE, read_bytes
from .files.tiff_metadata import read_tiff_metadata

SIZE_LIMIT = 512 * MEBIBYTE

_RECORD = 16  # bytes: a key and a value, or the four numbers of a node
_HEADER = 11 * _RECORD
_PER_DEGREE = {b"SECONDS": 3600, b"MINUTES": 60, b"DEGREES": 1}
_NO_DATA = -999.0


def read_geoid_file(path: Path) -> Geoid:
    """Read a `.gsb` geoid, or have PROJ read any other. What a GeoTIFF states of itself becomes the `statement`."""
    if path.suffix.lower() != ".gsb":
        return _read_by_proj(path)
    try:
        return GeoidRaster(_subgrids(read_bytes(path, SIZE_LIMIT), path.name))
    except GeodesyError:
        raise
    except (struct.error, ValueError, KeyError, IndexError, ArithmeticError):
        raise GeodesyError(f"{path.name} is cut short, or is no binary NTv2 file. Get the file again.") from None


def _read_by_proj(path: Path) -> Geoid:
    geoid = GeoidGrid(str(path))
    if not path.is_file():  # a name that PROJ knows
        return geoid
    geoid.name = path.name
    metadata = read_tiff_metadata(path)
    if band_unit_size(metadata.unit) not in (None, 1.0):
        raise GeodesyError(
            f"{path.name} is in {quote(metadata.unit)}, but PROJ takes a geoid as metres. Convert it to metres, or use "
            "it in QGIS."
        )
    geoid.statement = GeoidStatement.from_tags(metadata.tags)
    return geoid


def _subgrids(data: bytes, name: str) -> list[Raster]:
    """Read the subgrids. A node holds N, ξ and η where a datum grid has its shifts and their accuracy."""
    order = "<" if struct.unpack_from("<i", data, 8)[0] == _HEADER // _RECORD else ">"

    def value(start: int, record: int, kind: str) -> float:
        return struct.unpack_from(order + kind, data, start + record * _RECORD + 8)[0]

    per_degree = _PER_DEGREE[data[3 * _RECORD + 8 : 4 * _RECORD][:7].upper()]
    changes_ellipsoid = abs(value(0, 7, "d") - value(0, 9, "d")) > 1
    parts = []
    start = _HEADER
    for _ in range(int(value(0, 2, "i"))):
        # Longitudes count west, and rows run from the south and from the east.
        south, north, east, west, down, across = (value(start, record, "d") / per_degree for record in range(4, 10))
        shape = (round((north - south) / down) + 1, round((west - east) / across) + 1)
        count = int(value(start, 10, "i"))
        nodes = np.frombuffer(data, order + "f4", 4 * count, start + _HEADER).reshape(*shape, 4)[::-1, ::-1]
        grid = Grid(-west, north, across, down, shape)
        if changes_ellipsoid or _holds_shifts(nodes, grid):
            raise GeodesyError(
                f"{name} shifts positions from one datum to another, and is no geoid. Give a geoid grid."
            )
        raster = Raster.of(nodes[..., 0], grid, ReferenceSystem("EPSG:4326"), name)
        parts.append(raster.through(lambda values: np.where(values > _NO_DATA, values.astype(float), np.nan)))
        start += _HEADER + count * _RECORD
    return parts


def _holds_shifts(nodes: np.ndarray, grid: Grid) -> bool:
    """Tell a datum grid by its second number, which in a geoid is empty or is the slope of the first."""
    metres_per_arcsecond = grid.down * 0.54  # of undulation, from one row to the next
    undulation = nodes[..., 0]
    xi = nodes[1:, :, 1]
    is_usable = (undulation[1:] > _NO_DATA) & (undulation[:-1] > _NO_DATA) & (xi > _NO_DATA) & (xi != 0)
    if not is_usable.any():
        return False
    slope = np.diff(undulation, axis=0)[is_usable] / metres_per_arcsecond
    misfit = min(np.median(np.abs(slope - sign * xi[is_usable])) for sign in (1, -1))
    return bool(misfit > 0.7 * np.median(np.abs(xi[is_usable])))
