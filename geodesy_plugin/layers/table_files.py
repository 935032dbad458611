"""Table files as layers. GDAL gives the cells of ODS and XLS sheets, and the one reader of tables does the rest."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsGeometry, QgsPoint, QgsVectorLayer

from ..core.arrays import FloatArray
from ..core.errors import GeodesyError
from ..core.notation.cells import is_empty
from ..formats.tables import files
from ..formats.tables.table import Table
from ..formats.tables.xlsx import clock_text, number_text
from .compat import make_field
from .providers import provider_of

_DRIVERS = ("ODS", "XLS")
_OPTIONS = {
    f"OGR_{driver}_{key}": value
    for driver in _DRIVERS
    for key, value in (("HEADERS", "DISABLE"), ("FIELD_TYPES", "STRING"))
}
_DURATION = re.compile(r"(-?)PT(\d+)H(\d+)M(\d+(?:\.\d+)?)S")  # as ODS stores a time
_STORED_NUMBER = re.compile(r"-?(?=[\d.]{17})\d+\.\d+")
_CLOCK = re.compile(r"\d\d:\d\d:\d\d")


def read_table(
    path: Path, encoding: str = "", sheet: str = "", suits: Callable[[Table], bool] = files.has_data
) -> Table:
    """Read a text file or any spreadsheet. With no `sheet`, the first that `suits` is taken."""
    table = files.read_table(path, encoding, sheet, suits, _sheets_by_gdal)
    if path.suffix.lower() == ".xls" and any(_CLOCK.fullmatch(cell) for cells in table.columns for cell in cells):
        table.warnings.append(
            "The times of an XLS file are read without their whole days and their fractions of a second. If they "
            "stand for angles, save the file as XLSX."
        )
    return table


def _sheets_by_gdal(path: Path) -> files.Sheets:
    earlier = {key: gdal.GetThreadLocalConfigOption(key, None) for key in _OPTIONS}
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        for key, value in _OPTIONS.items():
            gdal.SetThreadLocalConfigOption(key, value)
        return _read_sheets(path)
    except RuntimeError as error:
        raise GeodesyError(f"{path.name} cannot be read as a spreadsheet: {error}. Save it again, or as CSV.") from None
    finally:
        gdal.PopErrorHandler()
        for key, value in earlier.items():
            gdal.SetThreadLocalConfigOption(key, value)


def _read_sheets(path: Path) -> files.Sheets:
    gdal.ErrorReset()
    book = gdal.OpenEx(str(path), gdal.OF_VECTOR, list(_DRIVERS))
    if book is None or not book.GetLayerCount():
        raise RuntimeError("it is damaged, or not .xlsx, .ods or .xls")
    sheets = {}
    for index in range(book.GetLayerCount()):
        sheet = book.GetLayer(index)
        sheets[sheet.GetName()] = [
            (row.GetFID(), [_cell_text(row.GetFieldAsString(field)) for field in range(row.GetFieldCount())])
            for row in sheet
        ]
    if gdal.GetLastErrorType() >= gdal.CE_Failure:
        raise RuntimeError(gdal.GetLastErrorMsg())
    return sheets


def _cell_text(cell: str) -> str:
    if duration := _DURATION.fullmatch(cell):
        sign, hours, minutes, seconds = duration.groups()
        return sign + clock_text(3600 * int(hours) + 60 * int(minutes) + float(seconds))
    return number_text(float(cell)) if _STORED_NUMBER.fullmatch(cell) else cell


def memory_layer(name: str, columns: Mapping[str, Any], places: FloatArray | None = None) -> QgsVectorLayer:
    """Make a layer with no CRS from arrays of numbers and lists of texts, and perhaps rows of x, y and z."""
    kind = "None"
    if places is not None:
        kind = "Point" if np.isnan(places[:, 2]).all() else "PointZ"
    layer = QgsVectorLayer(kind, name, "memory")
    layer.setCrs(QgsCoordinateReferenceSystem())
    fields = [make_field(field, float if isinstance(cells, np.ndarray) else str) for field, cells in columns.items()]
    provider_of(layer).addAttributes(fields)
    layer.updateFields()
    features = []
    for row, values in enumerate(zip(*map(_attributes, columns.values()))):
        feature = QgsFeature()
        feature.setAttributes(list(values))
        if places is not None and not np.isnan(places[row, 0]):
            point = QgsPoint(*places[row, :2].tolist())
            if kind == "PointZ":
                point.addZValue(float(places[row, 2]))
            feature.setGeometry(QgsGeometry(point))
        features.append(feature)
    provider_of(layer).addFeatures(features)
    return layer


def _attributes(cells: Any) -> list[Any]:
    if isinstance(cells, np.ndarray):
        return [None if is_empty(number) else number for number in cells.tolist()]
    return cells
