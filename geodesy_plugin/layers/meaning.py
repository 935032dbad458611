"""What the numbers of a layer mean: its angle unit, the unit and kind of its heights, and the frame of its vectors.

No single place survives all that users do to a layer, so the record is kept in several. docs/output.md lists them.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from enum import Enum
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDataSourceUri,
    QgsLayerMetadata,
    QgsNotSupportedException,
    QgsProviderRegistry,
    QgsVectorLayer,
)
from qgis.PyQt.QtXml import QDomDocument

from ..core.angles import AngleUnit
from ..core.errors import GeodesyError, quote
from ..core.lengths import LengthUnit
from ..core.notation.angle_record import format_angle_record, parse_angle_record
from ..formats.files.writing import write_text
from .places import DATABASE_ERRORS, file_of, table_of
from .providers import provider_of

ANGLE_UNIT_FIELD = "angle_unit"
"""The column that names a unit other than degrees. Unlike metadata, it passes through every export and algorithm."""
ANGLE_UNIT_PROPERTY = "geodesy/angle_unit"
"""The layer property that holds the number of an `AngleUnit`."""
SHAPEFILE_NAME_LENGTH = 10

_RECORD_PROPERTY = "geodesy/meaning"
_VOCABULARY = "geodesy"
_COMMENT_START = "Geodesy: "
_CUT_NAME = "field:"
_SEPARATOR = " | "


class HeightKind(Enum):
    """The surface from which heights count."""

    ELLIPSOIDAL = "ellipsoidal"
    ABOVE_GEOID = "above_geoid"


@dataclasses.dataclass(frozen=True)
class Meaning:
    """What a layer records of its numbers. None stands for what it does not say."""

    angle_unit: AngleUnit | None = None
    angle_fields: Mapping[str, AngleUnit] = dataclasses.field(default_factory=dict)
    """The unit of each field that holds angles. If none is listed, `angle_unit` holds for all fields."""
    height_unit: LengthUnit | None = None
    """The unit of the geometry's Z. A field `height` is in metres."""
    height_kind: HeightKind | None = None
    vector_frame: str | None = None
    """The CRS along whose axes GNSS vectors are given, as a code such as EPSG:4936, or as WKT."""
    vector_epoch: float | None = None
    """A decimal year."""
    vertical_crs: str | None = None
    """The vertical CRS of Z, as a code such as EPSG:5709."""
    cut_names: Mapping[str, str] = dataclasses.field(default_factory=dict, compare=False)
    """The name that a Shapefile has given to each field whose own was too long."""

    @property
    def is_empty(self) -> bool:
        """Whether there is nothing to record."""
        return self == Meaning() and not self.cut_names

    @property
    def needs_column(self) -> bool:
        """Whether angles would be misread as degrees, were the metadata lost."""
        return bool({self.angle_unit, *self.angle_fields.values()} - {None, AngleUnit.DEGREES})

    def unit_of(self, field: str) -> AngleUnit | None:
        """Give the angle unit that is recorded for a field, also where a Shapefile has cut its name."""
        if not self.angle_fields:
            return self.angle_unit
        units = {self.cut_names.get(name, name).casefold(): unit for name, unit in self.angle_fields.items()}
        cut = {name[:SHAPEFILE_NAME_LENGTH]: unit for name, unit in reversed(units.items())}
        return {**cut, **units}.get(field.casefold())

    def over(self, other: Meaning) -> Meaning:
        """Combine two records. The other one fills in only what this one does not say."""
        stated = {name: value for name, value in vars(self).items() if value is not None}
        if self.angle_unit is None:
            del stated["angle_fields"]
        if self.height_kind is not None:  # these may be other heights than those of the other record
            stated["vertical_crs"] = self.vertical_crs
        return dataclasses.replace(other, **{**stated, "cut_names": self.cut_names or other.cut_names})


def read_meaning(layer: QgsVectorLayer) -> Meaning:
    """Give all that a layer records, wherever it is kept."""
    return meaning_in_column(layer, layer.name()).over(meaning_in_metadata(layer))


def record_meaning(layer: QgsVectorLayer, meaning: Meaning) -> None:
    """Record a meaning on a layer and with its file or table, in place of the earlier one. No field is changed."""
    attach_meaning(layer, meaning)
    store_meaning(layer, meaning)


def meaning_in_column(features: Any, name: str) -> Meaning:
    """Read the column `angle_unit` of a layer or a feature source. Empty cells take the unit of the others."""
    index = features.fields().lookupField(ANGLE_UNIT_FIELD)
    cells = features.uniqueValues(index) if index >= 0 else ()
    stated = [parse_angle_text(cell) for cell in sorted(cell for cell in cells if isinstance(cell, str))]
    known = [meaning for meaning in stated if meaning.angle_unit is not None]
    if len({meaning.angle_unit for meaning in known}) > 1:
        raise GeodesyError(
            f"The rows of {quote(name)} are in different angle units, as the field {ANGLE_UNIT_FIELD} shows. "
            "Import all of them in one unit."
        )
    return known[0] if known else Meaning()


def meaning_in_metadata(layer: QgsVectorLayer) -> Meaning:
    """Read what is recorded outside the rows. The file's record comes first, as the project's copy may be older."""
    meaning = stored_meaning(layer)
    if meaning.is_empty:
        meaning = _in_properties(layer).over(_from_entries(layer.metadata().keywords(_VOCABULARY)))
    return Meaning(angle_unit=_chosen_unit(layer)).over(meaning)


def adopt_meaning(layer: QgsVectorLayer) -> None:
    """Put the record of a layer's file or table on the layer, unless the user has chosen an angle unit for it."""
    meaning = stored_meaning(layer)
    if not meaning.is_empty and _chosen_unit(layer) is None:
        attach_meaning(layer, meaning)


def stored_meaning(layer: QgsVectorLayer) -> Meaning:
    """Read what is recorded with a layer's file or table, whatever the project says."""
    provider = provider_of(layer)
    if provider is None or not layer.isValid():
        return Meaning()
    if layer.dataComment().startswith(_COMMENT_START):
        return _from_entries(layer.dataComment().removeprefix(_COMMENT_START).split(_SEPARATOR))
    path = file_of(layer)
    if path is None or layer.storageType() == "GPKG":
        return _from_entries(provider.layerMetadata().keywords(_VOCABULARY))
    found = [file for file in (meaning_file(path), path.with_suffix(".qmd")) if file.is_file()]
    for file in sorted(found, key=lambda file: file.stat().st_mtime, reverse=True):
        if entries := _read_metadata(file).keywords(_VOCABULARY):
            return _from_entries(entries)
    return Meaning()


def attach_meaning(layer: QgsVectorLayer, meaning: Meaning) -> None:
    """Put a meaning on the layer object, with which the project saves it and “Save Features As” exports it."""
    layer.setMetadata(_with_meaning(layer.metadata(), meaning))
    # "Make Permanent" drops the metadata, and keeps the properties.
    entries = _SEPARATOR.join(_entries(meaning)) or None
    unit = None if meaning.angle_unit is None else int(meaning.angle_unit)
    for key, value in ((_RECORD_PROPERTY, entries), (ANGLE_UNIT_PROPERTY, unit)):
        if value is None:
            layer.removeCustomProperty(key)
        else:
            layer.setCustomProperty(key, value)


def store_meaning(layer: QgsVectorLayer, meaning: Meaning) -> None:
    """Write a meaning into a layer's GeoPackage, beside its other file, or into the comment of its PostGIS table."""
    metadata = _with_meaning(layer.metadata(), meaning)
    try:
        if layer.providerType() == "postgres":
            _comment_on_table(layer, _COMMENT_START + _SEPARATOR.join(_entries(meaning)))
        elif layer.storageType() == "GPKG":
            uri = f"{file_of(layer)}|layername={table_of(layer)}"
            is_saved, reason = QgsProviderRegistry.instance().saveLayerMetadata("ogr", uri, metadata)
            if not is_saved:
                raise QgsNotSupportedException(reason)
        elif path := file_of(layer):
            _write_metadata(meaning_file(path), metadata)
    except (QgsNotSupportedException, *DATABASE_ERRORS) as error:
        raise GeodesyError(
            f"The units of {quote(layer.name())} cannot be saved with it: {error}. Choose another place."
        ) from error


def meaning_file(path: Path) -> Path:
    """Name the side file of a format with no room for metadata. It keeps the ending, as a.csv is not a.shp."""
    return path.with_name(f"{path.name}.qmd")


def angle_text(meaning: Meaning) -> str:
    """Word the angle units as the column holds them: `gon`, or `gon: azimuth, back_azimuth; degrees: latitude`."""
    return "" if meaning.angle_unit is None else format_angle_record(meaning.angle_unit, meaning.angle_fields)


def parse_angle_text(text: str) -> Meaning:
    """Undo `angle_text`. Text that names no unit records nothing."""
    unit, fields = parse_angle_record(text)
    return Meaning(angle_unit=unit, angle_fields=fields)


def _in_properties(layer: QgsVectorLayer) -> Meaning:
    return _from_entries(str(layer.customProperty(_RECORD_PROPERTY, "")).split(_SEPARATOR))


def _chosen_unit(layer: QgsVectorLayer) -> AngleUnit | None:
    """The unit in the layer's property, if that is the user's choice and no mere copy of the record."""
    try:
        unit = AngleUnit(int(layer.customProperty(ANGLE_UNIT_PROPERTY)))
    except (ValueError, TypeError):
        return None
    return None if unit is _in_properties(layer).angle_unit else unit


def _entries(meaning: Meaning) -> list[str]:
    texts = {
        "angle_unit": angle_text(meaning),
        "height_unit": "" if meaning.height_unit is None else meaning.height_unit.name.lower(),
        "height_kind": "" if meaning.height_kind is None else meaning.height_kind.value,
        "vertical_crs": meaning.vertical_crs,
        "vector_frame": meaning.vector_frame,
        "vector_epoch": "" if meaning.vector_epoch is None else repr(float(meaning.vector_epoch)),
    }
    texts.update({_CUT_NAME + full: cut for full, cut in meaning.cut_names.items()})
    return [f"{name}={text}" for name, text in texts.items() if text]


def _from_entries(entries: Iterable[str]) -> Meaning:
    """Entries that are not understood are passed over: users can edit them, and a later version may add some."""
    texts = dict(entry.split("=", 1) for entry in entries if "=" in entry)
    epoch = math.nan
    with suppress(ValueError):
        epoch = float(texts.get("vector_epoch", ""))
    return dataclasses.replace(
        parse_angle_text(texts.get("angle_unit", "")),
        height_unit=LengthUnit.__members__.get(texts.get("height_unit", "").upper()),
        height_kind=HeightKind.__members__.get(texts.get("height_kind", "").upper()),
        vertical_crs=texts.get("vertical_crs") or None,
        vector_frame=texts.get("vector_frame") or None,
        vector_epoch=epoch if math.isfinite(epoch) else None,
        cut_names={key.removeprefix(_CUT_NAME): cut for key, cut in texts.items() if key.startswith(_CUT_NAME)},
    )


def _with_meaning(metadata: QgsLayerMetadata, meaning: Meaning) -> QgsLayerMetadata:
    copy = QgsLayerMetadata(metadata)
    copy.removeKeywords(_VOCABULARY)
    if entries := _entries(meaning):
        copy.addKeywords(_VOCABULARY, entries)
    return copy


def _read_metadata(file: Path) -> QgsLayerMetadata:
    metadata = QgsLayerMetadata()
    document = QDomDocument()
    with suppress(OSError):
        document.setContent(file.read_bytes())
        metadata.readMetadataXml(document.documentElement())
    return metadata


def _write_metadata(file: Path, metadata: QgsLayerMetadata) -> None:
    document = QDomDocument("qgis")
    root = document.createElement("qgis")
    document.appendChild(root)
    metadata.writeMetadataXml(root, document)
    write_text(file, document.toString(2))


def _comment_on_table(layer: QgsVectorLayer, comment: str) -> None:
    uri = QgsDataSourceUri(layer.source())
    connection = QgsProviderRegistry.instance().providerMetadata("postgres").createConnection(uri.uri(False), {})
    literal = comment.replace("\\", "\\\\").replace("'", "''")
    connection.executeSql(f"COMMENT ON TABLE {uri.quotedTablename()} IS E'{literal}'")
