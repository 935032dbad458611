"""Features in chunks, and their values and vertices as arrays."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, timezone
from functools import cached_property
from itertools import islice, repeat, takewhile, zip_longest
from typing import Any

import numpy as np
from qgis.core import (
    QgsFeature,
    QgsFeatureIterator,
    QgsFeatureRequest,
    QgsFields,
    QgsGeometry,
    QgsProcessingFeatureSource,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QByteArray, QDate, QDateTime, Qt

from ..core.arrays import FloatArray
from ..core.crs import Geodetic, ReferenceSystem
from ..core.errors import GeodesyError, quote
from ..core.notation.cells import plain_number
from ..core.problems import Problems
from ..formats.files.spreadsheet_text import unguard_text
from ..formats.network.packed import PackedColumn, PackedNumbers, PackedTexts
from .compat import is_null
from .crs import real_crs, reference_system
from .field_values import TYPED_PROVIDERS, known_type, typed_columns
from .file_sinks import WKT_FIELD, crs_beside
from .meaning import Meaning, meaning_in_column, meaning_in_metadata
from .places import file_of
from .wkb import Shapes

CHUNK_SIZE = 2000
KEY_FIELD = "fid"
"""By which a GeoPackage numbers its rows."""
_FEW_FEATURES = 100
"""QGIS hands features to Python several times as fast if only a few are alive at a time."""
_TYPED_ROWS = 500
_ALL_GEOMETRIES = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
_MIXED_FORMATS = ("GeoJSON", "GeoJSONSeq", "GML", "CSV")
_PACKED: dict[type | None, Any] = {str: PackedTexts, float: PackedNumbers}
_PLAIN_TYPES = {float, int, str, bool, type(None)}


def plain_values(values: list[Any]) -> list[Any]:
    """Give values with Python's None, dates and times in place of Qt's."""
    if set(map(type, values)) <= _PLAIN_TYPES:
        return values
    return [value if type(value) in _PLAIN_TYPES else _plain(value) for value in values]


def _without_nulls(values: Sequence[Any]) -> Sequence[Any]:
    if set(map(type, values)) <= _PLAIN_TYPES:
        return values
    return [None if is_null(value) else value for value in values]


def _plain(value: Any) -> Any:
    if is_null(value) or (isinstance(value, (QDate, QDateTime)) and not value.isValid()):
        return None
    if not isinstance(value, (QDate, QDateTime)):
        return value
    if isinstance(value, QDateTime) and value.timeSpec() != Qt.TimeSpec.LocalTime:
        value = value.toUTC()  # "local" is how QGIS holds a time with no zone, and that means UTC here
    day = value if isinstance(value, QDate) else value.date()
    if not 1 <= day.year() <= 9999:
        return value.toString(Qt.DateFormat.ISODate)
    if isinstance(value, QDate):
        return date(day.year(), day.month(), day.day())
    return datetime.combine(day.toPyDate(), value.time().toPyTime(), timezone.utc)


def find_field(fields: QgsFields, name: str) -> int | None:
    """Find the index of a field, whatever its letter case and the blanks around it."""
    names = fields.names()
    if name in names:
        return names.index(name)
    folded = [field.strip().casefold() for field in names]
    return folded.index(name.strip().casefold()) if name.strip().casefold() in folded else None


def without_placeholders(features: list[QgsFeature], fields: QgsFields) -> list[QgsFeature]:
    """Until a feature is saved, its key holds text like “Autogenerate”, which no number field takes."""
    numbers = [index for index, field in enumerate(fields) if field.isNumeric()]
    for feature in (feature for feature in features if feature.id() < 0):
        for index in numbers:
            value = feature.attribute(index)
            if not isinstance(value, (int, float)) and plain_number(value) is None:
                feature.setAttribute(index, None)
    return features


def _has_any_z(features: QgsProcessingFeatureSource) -> bool:
    if features.wkbType() == QgsWkbTypes.Type.NoGeometry:
        return False
    rows = features.getFeatures(QgsFeatureRequest().setNoAttributes(), _ALL_GEOMETRIES)
    return any(QgsWkbTypes.hasZ(row.geometry().wkbType()) for row in rows)


def _mark_unknown_z(features: list[QgsFeature]) -> None:
    """QGIS would give the height 0 to a flat geometry that it writes into a layer with heights."""
    for feature in features:
        geometry = feature.geometry()
        if not geometry.isNull() and not QgsWkbTypes.hasZ(geometry.wkbType()):
            geometry.get().addZValue(np.nan)
            feature.setGeometry(geometry)


def _unguard(features: list[QgsFeature]) -> None:
    for feature in features:
        for index, value in enumerate(feature.attributes()):
            if isinstance(value, str) and value.startswith("'"):
                feature.setAttribute(index, unguard_text(value))


def _refilled(carriers: list[QgsFeature], features: QgsFeatureIterator) -> list[QgsFeature]:
    return carriers[: sum(takewhile(bool, map(features.nextFeature, carriers)))]


def _type_names(fields: QgsFields) -> list[str]:
    return [field.typeName() for field in fields]


class Rows:
    """Some consecutive features, and what has gone wrong with them so far."""

    def __init__(self, features: list[QgsFeature]) -> None:
        self.features = features
        self.problems = Problems()

    def __len__(self) -> int:
        return len(self.features)

    def copy(self) -> Rows:
        """Copy the rows for a second output, as writing changes them."""
        twin = Rows(list(map(QgsFeature, self.features)))
        twin.problems.merge(self.problems)
        return twin

    def values(self, field: int | None) -> list[Any]:
        """Read the values of the field with this index. No field gives None throughout."""
        if field is None:
            return [None] * len(self)
        return plain_values(list(map(QgsFeature.attribute, self.features, repeat(field))))

    def columns(self, fields: Iterable[int]) -> list[Sequence[Any]]:
        """Read the values of the fields with these indices as they are stored, but with None for NULL.

        One call reads a whole feature, which is faster than `values` for each field.
        """
        stored = list(zip_longest(*map(QgsFeature.attributes, self.features)))
        return [_without_nulls(stored[index]) if index < len(stored) else [None] * len(self) for index in fields]

    @cached_property
    def shapes(self) -> Shapes:
        """The geometries of the features, with their coordinates as arrays."""
        blobs = map(QgsGeometry.asWkb, map(QgsFeature.geometry, self.features))
        return Shapes(list(map(QByteArray.data, blobs)))  # plain bytes, as many live Qt objects slow each new one

    def points(self, *, may_be_empty: bool = False) -> FloatArray:
        """Read rows of x, y, z and m. A feature that is not one point gets a problem."""
        if not may_be_empty:
            self._require_geometry()
        self.problems.flag(self.shapes.counts > 1, "The feature has several points. Run “Multipart to singleparts”.")
        return self.shapes.vertex()

    def line_ends(self) -> tuple[FloatArray, FloatArray]:
        """Read rows of x and y at the first vertex, and at the last, over all parts."""
        self._require_geometry()
        return self.shapes.vertex()[:2], self.shapes.vertex(last=True)[:2]

    def wrap_longitudes(self, degrees_per_unit: float) -> None:
        """Move point features that lie beyond ±180° by a whole circle."""
        turns = np.round(self.shapes.vertex()[0] * degrees_per_unit / 360)
        for row in np.flatnonzero(np.abs(turns) == 1).tolist():
            geometry = self.features[row].geometry()
            geometry.translate(-turns[row] * 360 / degrees_per_unit, 0)
            self.features[row].setGeometry(geometry)

    def _require_geometry(self) -> None:
        self.problems.flag(self.shapes.counts == 0, "The feature has no geometry.")


class Source:
    """An input layer or table."""

    def __init__(self, features: QgsProcessingFeatureSource, layer: QgsVectorLayer | None = None) -> None:
        self.features = features
        self.name: str = features.sourceName()
        self.fields = features.fields()
        self.crs = real_crs(features.sourceCrs())
        self.geometry_type = features.wkbType()
        # These formats do not state whether they have heights, and QGIS judges by one feature.
        self._may_lack_z = layer is not None and layer.storageType() in _MIXED_FORMATS and _has_any_z(features)
        if self._may_lack_z:
            self.geometry_type = QgsWkbTypes.addZ(self.geometry_type)
        self.has_z: bool = QgsWkbTypes.hasZ(self.geometry_type)
        self.is_shapefile = layer is not None and layer.storageType() == "ESRI Shapefile"
        # GDAL reads the cells as they stand. A table that the plugin has read itself is in memory, with plain text.
        is_text = layer is not None and (layer.storageType() == "CSV" or layer.providerType() == "delimitedtext")
        self._is_guarded = layer is not None and is_text and _type_names(self.fields) == _type_names(layer.fields())
        # QGIS takes a CSV file for a plain table while none of its points has coordinates yet.
        is_blank = is_text and self.geometry_type == QgsWkbTypes.Type.NoGeometry and WKT_FIELD in self.fields.names()
        self._blank_file = file_of(layer) if is_blank else None
        self.is_edited = layer is not None and layer.isModified()
        self._is_typed = layer is not None and layer.providerType() in TYPED_PROVIDERS
        self.has_m: bool = QgsWkbTypes.hasM(self.geometry_type)
        recorded = Meaning() if layer is None else meaning_in_metadata(layer)
        self.meaning = meaning_in_column(features, self.name).over(recorded)
        """What the layer records of its angles, heights and vectors."""

    @cached_property
    def system(self) -> ReferenceSystem:
        """The reference system of the layer's CRS."""
        return reference_system(self.crs)

    def locate(self, rows: Rows) -> Geodetic:
        """Read the positions of point features. Those that have none get a problem."""
        at = self.system.to_geodetic(*rows.points()[:3])
        rows.problems.merge(at.problems)
        return at

    def require_geometry(self, kind: str) -> None:
        """Raise an error unless the geometries are of this kind: "Point", "Line" or "any"."""
        if self._blank_file:
            self.geometry_type = QgsWkbTypes.Type.MultiLineString if kind == "Line" else QgsWkbTypes.Type.Point
            self.crs = crs_beside(self._blank_file)
        found = QgsWkbTypes.geometryDisplayString(QgsWkbTypes.geometryType(self.geometry_type))
        is_table = self.geometry_type == QgsWkbTypes.Type.NoGeometry
        if is_table or kind not in ("any", found):
            wanted = "geometries" if kind == "any" else f"{kind.lower()}s"
            has = "no geometry" if is_table else f"the geometry type {found}"
            raise GeodesyError(f"The layer {quote(self.name)} has {has}. Choose a layer of {wanted}.")

    def find_field(self, name: str) -> int | None:
        """Give the index of a field. In a Shapefile that the plugin wrote, its uncut name will do."""
        index = find_field(self.fields, name)
        if index is None and name in self.meaning.cut_names:
            return find_field(self.fields, self.meaning.cut_names[name])
        return index

    def keys(self, rows: Rows) -> list[Any]:
        """Read the field fid of some rows, if there is one."""
        index = self.find_field(KEY_FIELD)
        return [] if index is None else rows.values(index)

    def field(self, name: str, purpose: str) -> int:
        """Find the index of a field that must be there."""
        index = self.find_field(name)
        if index is None:
            raise GeodesyError(
                f"The layer {quote(self.name)} has no field {quote(name)} for {purpose}. Choose one of its fields: "
                f"{', '.join(self.fields.names()[:30]) or 'it has none'}."
            )
        return index

    def chunks(
        self, size: int = CHUNK_SIZE, fields: Sequence[int] | None = None, geometry: bool = True, reuses: bool = False
    ) -> Iterator[Rows]:
        """Read all features, valid or not. Leaving out fields or the geometry makes reading faster.

        So does `reuses`, by which each chunk is read into the features of the one before. The caller must keep none.
        """
        features = self._iterator(fields, geometry)
        reuses = reuses and self._is_typed and not self.is_edited  # the providers that are known to leave nothing stale
        chunk: list[QgsFeature] = []
        while chunk := _refilled(chunk, features) if reuses and chunk else list(islice(features, size)):
            if self._may_lack_z:
                _mark_unknown_z(chunk)
            if self._is_guarded:
                _unguard(chunk)
            yield Rows(without_placeholders(chunk, self.fields) if self.is_edited else chunk)

    @property
    def _has_typed_values(self) -> bool:
        return self._is_typed and not self.is_edited and not self._is_guarded

    def empty_column(self, field: int) -> PackedColumn | list[Any]:
        """Make what will hold the values of a field: a packed column if all are texts or all are floats."""
        kind = known_type(self.fields, field) if self._has_typed_values else None
        return _PACKED.get(kind, list)()

    def column_chunks(self, fields: Sequence[int]) -> Iterator[Sequence[Sequence[Any]]]:
        """Read the fields with these indices as columns, some rows at a time. NULL becomes None."""
        if self._has_typed_values:
            return typed_columns(self._iterator(fields, geometry=False), self.fields, fields, _TYPED_ROWS)
        return (rows.columns(fields) for rows in self.chunks(_FEW_FEATURES, fields, geometry=False))

    def _iterator(self, fields: Sequence[int] | None, geometry: bool) -> QgsFeatureIterator:
        request = QgsFeatureRequest()
        if fields is not None:
            request.setSubsetOfAttributes(list(fields))
        if not geometry:
            request.setFlags(QgsFeatureRequest.Flag.NoGeometry)
        return self.features.getFeatures(request, _ALL_GEOMETRIES)
