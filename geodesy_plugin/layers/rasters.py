"""Grids to and from raster files, through GDAL."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal
from qgis.core import (
    QgsColorRampShader,
    QgsCoordinateReferenceSystem,
    QgsRasterLayer,
    QgsRasterShader,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtGui import QColor

from ..core.arrays import FloatArray
from ..core.errors import GeodesyError, quote
from ..core.grids import Grid
from ..core.notation.lengths import band_unit_size
from ..core.rasters import Raster
from ..formats.files.writing import replacing
from .crs import reference_system
from .providers import provider_of

GEOID_BAND = "geoid_undulation"
"""The name by which PROJ knows it."""

_COLOURS = ("#2c4f9e", "#74add1", "#f4f1d8", "#f59a57", "#b2182b")
_NO_DATA = -32768.0
_LARGEST_SINGLE = 1e4  # up to which single precision is good to a thousandth


def check_raster_path(path: Path) -> None:
    """Refuse a name that is not that of a GeoTIFF."""
    if path.suffix.lower() not in (".tif", ".tiff"):
        raise GeodesyError(f"{path.name} cannot be written: rasters come as GeoTIFF. End the name in .tif.")


def side_file(path: Path) -> Path:
    """Give the file in which GDAL keeps what a GeoTIFF cannot hold."""
    return path.with_name(f"{path.name}.aux.xml")


def write_raster(
    path: Path,
    grid: Grid,
    crs: QgsCoordinateReferenceSystem,
    bands: Mapping[str, FloatArray],
    tags: Mapping[str, str] | None = None,
) -> None:
    """Write named bands as a GeoTIFF, with a style for the first."""
    first = next(iter(bands.values()))
    metadata = dict(tags or {})
    if GEOID_BAND in bands:
        metadata["TYPE"] = "VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL"
    with replacing(path) as draft:
        try:
            _fill(draft, grid, crs, bands, metadata)
            # GDAL does not report a disk that fills up as the file is closed.
            written = gdal.Open(str(draft))
            is_whole = written is not None and written.ReadRaster() is not None
            del written
        except RuntimeError:
            is_whole = False
        if not is_whole:
            raise OSError(0, "GDAL cannot complete it, so the disk may be full")
        # The side file holds a CRS that GeoTIFF cannot express. An old one would lend its CRS and statistics.
        side_file(path).unlink(missing_ok=True)
        if side_file(draft).exists():
            side_file(draft).replace(side_file(path))
    if not np.isnan(first).all():
        _style(path, *np.nanquantile(first, [0.01, 0.99]).tolist())


def _fill(
    path: Path, grid: Grid, crs: QgsCoordinateReferenceSystem, bands: Mapping[str, FloatArray], metadata: dict[str, str]
) -> None:
    is_large = any((np.abs(values) > _LARGEST_SINGLE).any() for values in bands.values())
    kind = gdal.GDT_Float64 if is_large else gdal.GDT_Float32
    rows, columns = grid.shape
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), columns, rows, len(bands), kind, ["COMPRESS=DEFLATE"])
    if dataset is None:
        raise OSError(0, "GDAL cannot create it")
    dataset.SetGeoTransform([grid.left - grid.across / 2, grid.across, 0, grid.top + grid.down / 2, 0, -grid.down])
    if crs.isValid():
        dataset.SetProjection(crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL))
    dataset.SetMetadata(metadata)
    for number, (name, values) in enumerate(bands.items(), 1):
        band = dataset.GetRasterBand(number)
        band.SetDescription(name)
        band.SetNoDataValue(_NO_DATA)
        data = np.nan_to_num(values, nan=_NO_DATA).astype(float).tobytes()
        if band.WriteRaster(0, 0, columns, rows, data, buf_type=gdal.GDT_Float64) or band.FlushCache():
            del band, dataset  # so that the file can be removed
            raise OSError(0, "GDAL cannot fill it")


def _style(path: Path, low: float, high: float) -> None:
    layer = QgsRasterLayer(str(path))
    ramp = QgsColorRampShader(low, high)
    shader = QgsRasterShader(low, high)
    stops = zip(np.linspace(low, high, len(_COLOURS)).tolist(), _COLOURS)
    ramp.setColorRampItemList(
        [QgsColorRampShader.ColorRampItem(at, QColor(colour), f"{at:.6g}") for at, colour in stops]
    )
    shader.setRasterShaderFunction(ramp)
    renderer = QgsSingleBandPseudoColorRenderer(provider_of(layer), 1)
    renderer.setClassificationMin(low)
    renderer.setClassificationMax(high)
    renderer.setShader(shader)
    layer.setRenderer(renderer)
    layer.saveNamedStyle(layer.styleURI())


class RasterFile:
    """The first band of a raster that GDAL reads. The file is open only while a window is read."""

    def __init__(self, source: str, name: str, crs: QgsCoordinateReferenceSystem | None = None) -> None:
        """Describe the raster. `crs` is that of its layer, which overrides the file's."""
        self.source = source
        self.name = name
        dataset = self._open()
        self.driver: str = dataset.GetDriver().ShortName
        self.tags: dict[str, str] = dataset.GetMetadata()
        self.subgrids: list[str] = [part for part, _ in dataset.GetSubDatasets()] if self.driver == "GTiff" else []
        if not dataset.RasterCount:
            raise GeodesyError(f"The raster {quote(name)} holds several grids. Save the one that you mean as GeoTIFF.")
        band = dataset.GetRasterBand(1)
        self.quantity: str = band.GetDescription()
        self._unit: str = band.GetUnitType()
        self.crs = QgsCoordinateReferenceSystem.fromWkt(dataset.GetProjection()) if crs is None else crs
        self.system = reference_system(self.crs)
        placement = dataset.GetGeoTransform(can_return_null=True)
        if placement is None:
            raise GeodesyError(f"The raster {quote(name)} has no coordinates. Georeference it.")
        left, across, turn, edge, other_turn, up = placement
        if turn or other_turn or across <= 0 or not up:
            raise GeodesyError(f"The raster {quote(name)} is turned or mirrored. Warp it so that north is up.")
        shape = (dataset.RasterYSize, dataset.RasterXSize)
        self._is_upside_down = up > 0
        top = max(edge, edge + up * shape[0])
        self.grid = Grid(left + across / 2, top - abs(up) / 2, across, abs(up), shape)

    def values(self) -> Raster:
        """Give the values as they stand, with NaN for no data."""
        return Raster(self.name, self.grid, self.system, self._read)

    def lengths(self) -> Raster:
        """Give the values as metres, by the unit that the band or the vertical CRS states."""
        factor = band_unit_size(self._unit) or self.system.height_unit
        return self.values().through(lambda values: values * factor)

    def _open(self) -> Any:
        try:
            dataset = gdal.Open(self.source)
        except RuntimeError:
            dataset = None
        if dataset is None:
            raise GeodesyError(f"The raster {quote(self.name)} is not a file that GDAL can read. Save it as GeoTIFF.")
        return dataset

    def _read(self, rows: slice, columns: slice) -> FloatArray:
        shape = (int(rows.stop - rows.start), int(columns.stop - columns.start))
        first_row = self.grid.shape[0] - rows.stop if self._is_upside_down else rows.start
        window = (int(columns.start), int(first_row), shape[1], shape[0])
        dataset = self._open()
        band = dataset.GetRasterBand(1)
        try:
            data = band.ReadRaster(*window, buf_type=gdal.GDT_Float64)
            mask = band.GetMaskBand().ReadRaster(*window)
        except RuntimeError:
            data = mask = None
        if data is None or mask is None:
            raise GeodesyError(f"The raster {quote(self.name)} is damaged. Make it again.")
        values: np.ndarray = np.frombuffer(data) * (band.GetScale() or 1) + (band.GetOffset() or 0)
        has_value = (np.frombuffer(mask, np.uint8) > 0) & np.isfinite(values)
        values = np.where(has_value, values, np.nan).reshape(shape)
        return values[::-1] if self._is_upside_down else values
