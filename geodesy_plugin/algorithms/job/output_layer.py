"""One output layer, from its draft to the layer that Processing loads."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDataProvider,
    QgsFeatureSink,
    QgsFields,
    QgsMapLayerStyle,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...core.errors import quote
from ...formats.files.writing import unwritable
from ...layers.crs import real_crs
from ...layers.database_tables import TableDraft
from ...layers.destinations import Draft, is_appending
from ...layers.draft_checks import check_layer, check_side_files
from ...layers.drafts import FileDraft
from ...layers.file_sinks import FileSink, named_writer
from ...layers.meaning import Meaning, attach_meaning, store_meaning
from ...layers.places import SHAPEFILE_PARTS
from ...layers.providers import provider_of
from ...layers.writing import Sink

OpenSink = Callable[[Any, QgsFields, Any, QgsCoordinateReferenceSystem], tuple[Any, str]]
"""Processing's way from a destination, fields, a geometry type and a CRS to a sink and the name of its layer."""

_WKT2 = QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED


class OutputLayer:
    """With no draft, the layer is in memory. Rows to be appended wait in memory too."""

    sink: Sink

    def __init__(self, value: Any, draft: Draft | None, context: QgsProcessingContext, open_sink: OpenSink) -> None:
        self.value = value
        self.is_appended = is_appending(value)
        self.draft = None if self.is_appended else draft
        self.meaning = Meaning()
        self.result = ""
        """The path, or the id, by which Processing finds the layer."""
        self._context = context
        self._open_sink = open_sink
        self._fields = QgsFields()
        self._crs = QgsCoordinateReferenceSystem()
        self._file_sink: FileSink | None = None
        self._layer: QgsVectorLayer | None = None
        self._style = QgsMapLayerStyle()
        self._is_styled = False

    @property
    def warnings(self) -> list[str]:
        """What the format could not hold, and the old heights that would win over new ones."""
        of_format = sorted(self._file_sink.warnings) if self._file_sink else []
        return of_format + (self.sink.height.warnings if self.sink.height else [])

    def open(self, fields: QgsFields, geometry: Any, crs: QgsCoordinateReferenceSystem) -> Any:
        """Create the draft, and give what takes its features."""
        self._fields = fields
        self._crs = crs
        if self.draft is None:
            sink, self.result = self._open_sink("memory:" if self.is_appended else self.value, fields, geometry, crs)
            self._layer = self._context.temporaryLayerStore().mapLayer(self.result)
            if self._layer is not None and (not crs.isValid() or not math.isnan(crs.coordinateEpoch())):
                self._layer.setCrs(crs)  # QGIS 3.22 would label it WGS 84, or drop the epoch
            return sink
        if isinstance(self.draft, TableDraft):
            self.draft.has_geometry = geometry != QgsWkbTypes.Type.NoGeometry
        self.draft.begin()
        destination = QgsProcessingOutputLayerDefinition(self.draft.sink_string())
        if isinstance(self.value, QgsProcessingOutputLayerDefinition):
            destination.createOptions = self.value.createOptions
        try:
            if isinstance(self.draft, FileDraft):
                return self._open_file(self.draft, destination, geometry)
            sink, opened = self._open_sink(destination, fields, geometry, crs)
        except QgsProcessingException as error:
            raise unwritable(self.draft.place, error) from None
        self._context.temporaryLayerStore().removeMapLayer(opened)  # QGIS has opened it while it is empty
        return sink

    def to_style(self) -> QgsVectorLayer | None:
        """Close the draft and give it as a layer, if it has geometry. The same object later reads the result."""
        self.sink.close()
        layer = self._opened()
        if layer is None or not layer.isSpatial():
            return None
        self._is_styled = True
        self.sink.take_names(self._stored_names(layer))
        return layer

    def complete(self, stated: Meaning) -> None:
        """Record the meaning, let go of the draft, and read it back."""
        self.meaning = stated.over(self.meaning)
        is_shapefile = isinstance(self.draft, FileDraft) and self.draft.path.suffix.lower() in SHAPEFILE_PARTS
        if is_shapefile and (layer := self._opened()) is not None:
            pairs = zip(self._fields.names(), self._stored_names(layer))
            self.meaning = dataclasses.replace(
                self.meaning, cut_names={full: cut for full, cut in pairs if full != cut}
            )
        if isinstance(self.draft, TableDraft) and self._opened() is None:
            raise unwritable(self.draft.place, "the new table cannot be opened")
        if not self.meaning.is_empty and (layer := self._opened()) is not None:
            attach_meaning(layer, self.meaning)
            if self.draft is not None:
                store_meaning(layer, self.meaning)
        self._mind_crs()
        self.release()
        if isinstance(self.draft, TableDraft):
            self.draft.check_rows(self.sink.count)
            self.result = self._layer.id() if self._layer is not None else ""
        elif self.draft is not None and self._file_sink is not None:
            self.draft.detach()
            check_layer(self.draft.written_file(), self.draft.table, self.sink.count, self._file_sink.geometry_count)
            check_side_files(self.draft.written_file())
            self.result = self.draft.source(placed=True)

    def release(self) -> None:
        """Close the layer's connection to the draft, and keep its style."""
        if self.draft is not None and self._layer is not None and self._layer.providerType() != "memory":
            self._style.readFromLayer(self._layer)
            self._layer.setDataSource("None", self._layer.name(), "memory", QgsDataProvider.ProviderOptions())

    def append(self) -> None:
        """Add all rows to the existing layer in one call, which a GeoPackage and a database make one transaction."""
        if not self.is_appended or self._layer is None:
            return
        rows = list(self._layer.getFeatures())
        try:
            sink, self.result = self._open_sink(self.value, self._fields, self._layer.wkbType(), self._crs)
        except QgsProcessingException as error:
            raise unwritable(self.sink.destination, error) from None
        if not sink.addFeatures(rows, QgsFeatureSink.Flag.RollBackOnErrors) or not sink.flushBuffer():
            raise unwritable(self.sink.destination, sink.lastError())

    def reserve_result(self, *, is_loaded: bool) -> None:
        """Leave an empty layer in the context, if Processing or the algorithm needs the result as a layer."""
        if self.draft is None:
            return
        if isinstance(self.draft, FileDraft) and not (is_loaded or self._is_styled):
            self.discard()
        elif self._layer is None:
            self._layer = self._add_layer("None", self.draft.layer_name, "memory")

    def open_result(self) -> None:
        """Let the reserved layer read the result, with its style and meaning.

        This is for the main thread, as the project may have the file open. `job_file.private_copy` says why.
        """
        layer = self._layer
        if self.draft is None or layer is None:
            return
        source = self.draft.source(placed=True)
        layer.setDataSource(source, self.draft.layer_name, self.draft.provider, QgsDataProvider.ProviderOptions())
        if self._is_styled:
            self._style.writeToLayer(layer)
        layer.setCrs(real_crs(provider_of(layer).crs()))
        attach_meaning(layer, self.meaning)

    def discard(self) -> None:
        """Take the layer of a draft out of the context."""
        if self.draft is not None and self._layer is not None:
            self._context.temporaryLayerStore().removeMapLayer(self._layer)
        self._layer = None

    def _mind_crs(self) -> None:
        """GDAL leaves out or replaces in silence a CRS that a format cannot express, such as a fitted site grid."""
        is_standard = self._crs.authid().startswith("EPSG:")
        if self._file_sink is None or not self._crs.isValid() or is_standard:
            return
        layer = self._opened()
        if layer is None or not layer.isSpatial() or layer.storageType() == "CSV":  # its .prj holds any CRS
            return
        stored = layer.crs()
        is_derived = [crs.toWkt(_WKT2).startswith("DERIVEDPROJCRS") for crs in (stored, self._crs)]
        if not stored.isValid() or stored.isGeographic() != self._crs.isGeographic() or len(set(is_derived)) > 1:
            outcome = "opens in another" if stored.isValid() else "has none"
            self._file_sink.warnings.add(
                f"The format of {self.sink.destination} cannot store the CRS {quote(self._crs.description())}, so the "
                f"layer {outcome}. Write a GeoPackage, or assign the CRS again."
            )

    def _open_file(self, draft: FileDraft, destination: Any, geometry: Any) -> FileSink:
        self._file_sink = FileSink(draft.path, self._fields, geometry)
        self._file_sink.write_crs(self._crs, draft.target)
        fitted = self._file_sink
        if draft.path.suffix.lower() == ".mif" or (draft.is_workbook and draft.table):
            fitted.connect(named_writer(draft.path, draft.table, fitted, self._crs))
        else:
            fitted.connect(self._open_sink(destination, fitted.fields, fitted.geometry_type, self._crs)[0])
        self.result = draft.source(placed=True)
        return fitted

    def _opened(self) -> QgsVectorLayer | None:
        if self._layer is None and self.draft is not None:
            self._layer = self._add_layer(self.draft.source(), self.draft.layer_name, self.draft.provider)
            self._layer.setCrs(real_crs(self._layer.crs()))
        return self._layer if self._layer is not None and self._layer.isValid() else None

    def _add_layer(self, source: str, name: str, provider: str) -> QgsVectorLayer:
        options = QgsVectorLayer.LayerOptions(self._context.transformContext(), False)
        options.skipCrsValidation = True  # it would ask for a CRS in a dialog
        layer = QgsVectorLayer(source, name, provider, options)
        self._context.temporaryLayerStore().addMapLayer(layer)
        return layer

    def _stored_names(self, layer: QgsVectorLayer) -> list[str]:
        """Only a Shapefile changes the names so that they cannot be found. It keeps their order."""
        is_cut = layer.storageType() == "ESRI Shapefile" and len(layer.fields()) == len(self._fields)
        return layer.fields().names() if is_cut else self._fields.names()
