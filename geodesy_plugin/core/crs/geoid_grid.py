"""What a geoid is to the computations, and the grids that PROJ reads."""

from __future__ import annotations

import numpy as np
import pyproj
from pyproj.exceptions import ProjError

from ..arrays import FloatArray, columns
from ..errors import GeodesyError, quote
from .geoid_statement import GeoidStatement
from .proj_thread import on_proj_thread

LARGEST_UNDULATION = 150.0
"""Metres. The geoid lies between −107 and +86 m, and a local ellipsoid adds some tens."""


class Geoid:
    """Heights of a geoid or a quasigeoid above the ellipsoid. Call it with longitudes and latitudes in degrees."""

    name: str
    statement = GeoidStatement()

    def __call__(self, longitude: FloatArray, latitude: FloatArray) -> FloatArray:
        """Interpolate the undulations bilinearly, in metres. They are NaN outside the grid."""
        raise NotImplementedError


class GeoidGrid(Geoid):
    """A GTX or GeoTIFF grid in longitude and latitude that PROJ reads, given by its path or its PROJ name."""

    @on_proj_thread
    def __init__(self, grid: str) -> None:
        self.name = grid
        try:
            quoted = grid.replace('"', '""')
            self._shift = pyproj.Transformer.from_pipeline(f'+proj=vgridshift +grids="{quoted}" +multiplier=1')
        except ProjError as error:
            raise GeodesyError(
                f"PROJ cannot read {quote(grid, 200)} as a geoid. Check the path. PROJ takes a GTX or GeoTIFF grid in "
                "longitude and latitude, with no comma in its path."
            ) from error

    @on_proj_thread
    def __call__(self, longitude: FloatArray, latitude: FloatArray) -> FloatArray:
        undulation = columns(self._shift.transform(longitude, latitude, np.zeros_like(longitude))[2])[0]
        check_range(undulation, self.name)
        return undulation


def check_range(values: FloatArray, name: str) -> None:
    """Refuse undulations that no geoid can have."""
    if (beyond := values[np.abs(values) > LARGEST_UNDULATION]).size:
        raise GeodesyError(
            f"{quote(name, 200)} holds the value {beyond[np.abs(beyond).argmax()]:.6g}, but a geoid lies within "
            f"{LARGEST_UNDULATION:g} m of the ellipsoid. Is it a terrain model? Give a grid of undulations in metres, "
            "with its no-data value set."
        )
