"""Geoids from rasters in any CRS."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import FloatArray, columns
from ..errors import GeodesyError, quote
from ..rasters import Raster
from .geoid_grid import Geoid, check_range
from .geoid_statement import GeoidStatement
from .system import ReferenceSystem

_STEEPEST = 1e-3  # 200″, which is twice the largest deflection of the vertical
_ROUNDING = 0.02  # metres, by which the values of a fine grid may step
_FILL_VALUES = (999, 9999, -999, -9999, 32767, -32768)


class GeoidRaster(Geoid):
    """A geoid from one raster in any CRS, or from several, of which the finest that covers a place counts.

    Places are on the datum of `datum`, or else on the raster's own. Values that no geoid can have are refused.
    """

    def __init__(
        self, parts: Sequence[Raster], statement: GeoidStatement | None = None, datum: ReferenceSystem | None = None
    ) -> None:
        self.name = parts[0].name
        self.statement = statement or GeoidStatement()
        self.parts = [_checked(part) for part in sorted(parts, key=lambda part: part.grid.across)]
        self._datum = datum

    def __call__(self, longitude: FloatArray, latitude: FloatArray) -> FloatArray:
        longitude, latitude = columns(longitude, latitude)
        undulation = np.full(len(longitude), np.nan)
        for part in self.parts:
            if (is_open := np.isnan(undulation)).any():
                undulation[is_open] = part.interpolate(*part.locate(longitude[is_open], latitude[is_open], self._datum))
        return undulation


def _checked(raster: Raster) -> Raster:
    """Give the raster with a check of each window that is read. The central one is checked at once."""
    spacing = max(raster.cell_size())

    def check(values: FloatArray) -> FloatArray:
        values = np.where(np.isin(values, _FILL_VALUES), np.nan, values)
        check_range(values, raster.name)
        steps = np.concatenate([np.abs(np.diff(values, axis=axis)).ravel() for axis in (0, 1)])
        steps = steps[~np.isnan(steps)]
        if steps.size and (step := np.quantile(steps, 0.9)) > _STEEPEST * spacing + _ROUNDING:
            raise GeodesyError(
                f"{quote(raster.name)} is too rough for a geoid: it changes by {step:.3g} m within {spacing:,.0f} m. "
                "Is it a terrain model? Give a grid of undulations in metres."
            )
        return values

    checked = raster.through(check)
    checked.middle()
    return checked
