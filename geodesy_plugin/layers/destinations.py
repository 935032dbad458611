"""The files of one run. An output overwrites neither an input nor another output, and a failure leaves no new file."""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsProviderRegistry,
    QgsVectorLayer,
)

from ..core.errors import GeodesyError
from .crs import real_crs
from .rasters import side_file

_TABLE_IN_FILE = re.compile(r"""ogr:dbname='(.*?)' table="(.*?)\"""")


class Destinations:
    def __init__(self, context: QgsProcessingContext) -> None:
        self._context = context
        self._in_use: list[tuple[Path, str | None]] = []
        self._opened: list[str] = []
        self._new_files: list[Path] = []

    def protect(self, path: Path, table: str | None = None) -> None:
        """Note a file, or one table of it, that must not be overwritten."""
        self._in_use.append((path.resolve(), table and table.casefold()))

    def protect_layer(self, value: Any) -> QgsVectorLayer | None:
        """Note the file behind the value of an input parameter, and give its layer."""
        value = self._plain(value)
        layer = QgsProcessingUtils.mapLayerFromString(value, self._context) if isinstance(value, str) else value
        if not isinstance(layer, QgsVectorLayer):
            return None
        parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
        if parts.get("path"):
            self.protect(Path(parts["path"]), parts.get("layerName") or None)
        return layer

    def claim(self, value: Any) -> None:
        """Raise an error if writing to the value of an output parameter would destroy something in use."""
        text = str(self._plain(value))
        in_file = _TABLE_IN_FILE.match(text) or re.fullmatch(r"(.*)\|layername=(.*)", text)
        if not in_file and (not Path(text).suffix or re.match(r"\w\w+:", text)):
            return  # memory, a temporary file or a database
        path, table = (Path(in_file[1]), in_file[2].casefold()) if in_file else (Path(text), None)
        for used_path, used_table in self._in_use:
            if used_path == path.resolve() and table in (None, used_table or path.stem.casefold()):
                raise GeodesyError(
                    f"{path.name} holds an input or another output of this run, which would be lost. Write to another "
                    "file, or to a new layer of a GeoPackage."
                )
        self.protect(path, table)
        self._new_files += [file for file in _parts(path) if not file.exists()]

    def open(self, destination: str) -> QgsVectorLayer | None:
        """A finished output as a layer. It is the same object that Processing loads afterwards."""
        layer = QgsProcessingUtils.mapLayerFromString(destination, self._context)
        if layer is None or not layer.isSpatial():
            return None
        layer.reload()
        layer.setCrs(real_crs(layer.crs()))
        self._opened.append(destination)
        return layer

    def refresh(self) -> None:
        """Once a GeoPackage has been written to again, a layer that was open on it can no longer run queries."""
        for destination in self._opened:
            QgsProcessingUtils.mapLayerFromString(destination, self._context).reload()

    def discard(self) -> None:
        """Remove the files that this run has begun, so that none passes for a result."""
        store = self._context.temporaryLayerStore()
        for destination in self._opened:
            store.removeMapLayer(QgsProcessingUtils.mapLayerFromString(destination, self._context))
        for file in self._new_files:
            with suppress(OSError):
                file.unlink()

    def _plain(self, value: Any) -> Any:
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            value = value.source
        elif isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        return value.valueAsString(self._context.expressionContext())[0] if isinstance(value, QgsProperty) else value


def _parts(path: Path) -> list[Path]:
    """A file, and those that go with it."""
    endings = (".shx", ".dbf", ".prj", ".cpg") * (path.suffix.lower() == ".shp")
    return [path, side_file(path), *(path.with_suffix(ending) for ending in (*endings, ".qml"))]
