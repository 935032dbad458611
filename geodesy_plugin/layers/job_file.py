"""A survey job's GeoPackage as layers: making it, opening it and changing its rows."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsGeometry, QgsMapLayer, QgsPoint, QgsVectorLayer

from ..core.errors import GeodesyError, quote
from ..core.network.model import parse_active
from ..formats.files.geopackage import overwrite
from ..formats.files.writing import unwritable
from ..formats.job.importing import PLACE, Row
from ..formats.job.merging import Content
from ..formats.job.network import angle_unit
from ..formats.job.store import OBSERVATIONS, POINTS, copy_job, is_job, make_job, read_imports, save_imports
from .compat import make_field
from .crs import real_crs
from .meaning import Meaning, record_meaning
from .network_forms import create_network
from .places import file_of, table_of
from .providers import provider_of
from .reading import plain_values

_KEY = "fid"


def create_job(path: Path, crs: QgsCoordinateReferenceSystem, settings: Mapping[str, Any]) -> None:
    """Write a new job with no points and no observations. A file that exists is not overwritten."""
    observations = create_network(path, crs)[1]
    record_meaning(observations, Meaning(angle_unit=angle_unit(settings)))
    del observations
    make_job(path, settings)


def job_layer(path: Path, table: str, title: str = "") -> QgsVectorLayer:
    """Open one of a job's layers, with its stored style. Off the main thread, open a `private_copy` of the job."""
    layer = QgsVectorLayer(f"{path}|layername={table}", title or table)
    if not layer.isValid():
        raise GeodesyError(f"The job {path.name} has lost its layer {quote(table)}. Use a backup of it.")
    layer.setCrs(real_crs(provider_of(layer).crs()))
    return layer


def job_of(layer: QgsMapLayer | None, table: str | None = None) -> Path | None:
    """Give the job in which a layer lies, if it lies in one, and is that table of it."""
    if not isinstance(layer, QgsVectorLayer) or not layer.isValid() or layer.storageType() != "GPKG":
        return None
    path = file_of(layer)
    is_wanted = table is None or table_of(layer) == table
    return path if path is not None and is_wanted and is_job(path) else None


@contextmanager
def private_copy(path: Path) -> Iterator[Path]:
    """Give a temporary copy of a job, whose layers any thread may open.

    The layers of one GeoPackage share a connection. QGIS takes its lock and a global one in either order, so it can
    hang for good if one thread opens a layer while another queries the same file (see QGIS pull request 66471).
    """
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / path.name
        copy_job(path, copy)
        yield copy


@contextmanager
def changing_rows(path: Path) -> Iterator[Content]:
    """Give a job's rows to be changed. The file gets all the changes or none. It may be called from any thread."""
    with private_copy(path) as draft:
        before = Content(_read_rows(draft, POINTS), _read_rows(draft, OBSERVATIONS))
        content = Content(list(map(dict, before.points)), list(map(dict, before.observations)), read_imports(draft))
        yield content
        _write_rows(draft, POINTS, before.points, content.points)
        _write_rows(draft, OBSERVATIONS, before.observations, content.observations)
        save_imports(draft, content.imports)
        overwrite(path, draft)


def _read_rows(path: Path, table: str) -> list[Row]:
    layer = job_layer(path, table)
    names = [name.casefold() for name in layer.fields().names()]
    rows = []
    for feature in layer.getFeatures():
        row = dict(zip(names, plain_values(feature.attributes())))
        if table == POINTS:
            vertex = feature.geometry().vertexAt(0)
            row[PLACE] = None if vertex.isEmpty() else (vertex.x(), vertex.y())
        rows.append(row)
    return rows


def _write_rows(path: Path, table: str, before: list[Row], after: list[Row]) -> None:
    layer = job_layer(path, table)
    old = {row[_KEY]: row for row in before}
    added = [row for row in after if _KEY not in row]
    changed = [row for row in after if _KEY in row and row != old[row[_KEY]]]
    removed = old.keys() - {row.get(_KEY) for row in after}
    _add_fields(layer, added + changed)
    columns = [(field.name().casefold(), field.isNumeric()) for field in layer.fields()]

    def attributes(row: Row) -> list[Any]:
        return [_cell(row.get(name), name, is_number) for name, is_number in columns]

    features = []
    for row in added:
        features.append(QgsFeature(layer.fields()))
        features[-1].setAttributes(attributes(row))
        features[-1].setGeometry(_geometry(row))
    values = {row[_KEY]: dict(list(enumerate(attributes(row)))[1:]) for row in changed}
    places = {row[_KEY]: _geometry(row) for row in changed if row.get(PLACE) is not old[row[_KEY]].get(PLACE)}
    provider = provider_of(layer)
    has_worked = (
        provider.deleteFeatures(list(removed))
        and provider.changeAttributeValues(values)
        and provider.changeGeometryValues(places)
        and provider.addFeatures(features)[0]
    )
    if not has_worked:
        raise unwritable(path.name, " ".join(provider.errors()))


def _add_fields(layer: QgsVectorLayer, rows: list[Row]) -> None:
    types: dict[str, set[type]] = {}
    for row in rows:
        for name, value in row.items():
            if value is not None:
                types.setdefault(name, set()).add(type(value))
    present = {PLACE, *map(str.casefold, layer.fields().names())}
    fields = [make_field(name, _field_type(name, found)) for name, found in types.items() if name not in present]
    if not provider_of(layer).addAttributes(fields):
        raise unwritable(layer.name(), " ".join(provider_of(layer).errors()))
    layer.updateFields()


def _field_type(name: str, found: set[type]) -> type:
    """Labels are text, as the next file may have words for them."""
    if name in ("setup", "block", "group", "face") or not found <= {int, float}:
        return str
    return int if found == {int} or name == "line" else float


def _cell(value: Any, name: str, is_number: bool) -> Any:
    if isinstance(value, float) and not is_number:
        return np.format_float_positional(value, 12, trim="-")
    if not (isinstance(value, str) and is_number):
        return value
    try:
        return int(parse_active(value)) if name == "active" else float(value)
    except ValueError:
        raise GeodesyError(
            f"The job's column {quote(name)} holds numbers, and {quote(value)} is not a number. Correct it in the file."
        ) from None


def _geometry(row: Row) -> QgsGeometry:
    return QgsGeometry() if row.get(PLACE) is None else QgsGeometry(QgsPoint(*row[PLACE]))
