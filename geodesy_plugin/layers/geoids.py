"""Geoid grids from files of any kind."""

from __future__ import annotations

from pathlib import Path

from ..core.crs import CrsKind, ReferenceSystem
from ..core.crs.geoid_grid import Geoid
from ..core.crs.geoid_raster import GeoidRaster
from ..core.crs.geoid_statement import GeoidStatement
from ..core.datum.raster_shift import Tell
from ..core.errors import GeodesyError, quote
from ..core.rasters import Raster
from ..formats.geoids import read_geoid_file
from .rasters import RasterFile

_OTHER_QUANTITIES = ("_mgal", "_arcsec", "_potential", "_offset", "_velocity", "residual_")


def open_geoid(path: Path, datum: ReferenceSystem | None = None, tell: Tell | None = None) -> Geoid:
    """Open a geoid for places on the datum of a CRS. A path that is no file may be a name that PROJ knows."""
    if path.suffix.lower() == ".gsb" or not path.exists():
        return read_geoid_file(path)
    return geoid_of(RasterFile(str(path), path.name), datum, tell)


def geoid_of(file: RasterFile, datum: ReferenceSystem | None = None, tell: Tell | None = None) -> GeoidRaster:
    """Take the first band of a raster as a geoid, with what its metadata state. `tell` learns of a change of datum."""
    if any(word in file.quantity for word in _OTHER_QUANTITIES):
        raise GeodesyError(f"{quote(file.name)} holds {quote(file.quantity)}, and is not a geoid. Give a geoid grid.")
    parts = [RasterFile(source, file.name).lengths() for source in file.subgrids] or [file.lengths()]
    if file.driver == "GTX" or file.system.kind is CrsKind.LOCAL:
        # The file has no CRS, so its longitudes and latitudes are those of the points.
        if abs(file.grid.y).max() > 90.5 or abs(file.grid.x).max() > 540:
            raise GeodesyError(f"The geoid {quote(file.name)} has no CRS. Assign the one in which it was made.")
        parts = [Raster(part.name, part.grid, ReferenceSystem("EPSG:4326"), part.read) for part in parts]
        datum = None
    elif datum is not None and datum.kind is CrsKind.LOCAL:
        datum = None
    if tell is not None:
        parts = [part.telling(tell) for part in parts]
    return GeoidRaster(parts, GeoidStatement.from_tags(file.tags), datum)
