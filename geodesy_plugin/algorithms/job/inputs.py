"""The layers that a run reads."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...core.errors import GeodesyError, counted, quote
from ...core.problems import Problems
from ...layers.reading import CHUNK_SIZE, Rows, Source
from ...layers.table_inputs import TableFile
from .arguments import Arguments


class JobInputs(Arguments):
    """The part of a job that opens and reads its input layers."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._sources: list[Source] = []
        self._tables: list[QgsVectorLayer] = []

    def source(self, name: str, geometry: str | None = None) -> Source:
        """Open an input. `geometry` is "Point", "Line" or "any", or None if a plain table will do."""
        features = self._ask(self._algorithm.parameterAsSource, name)
        layer = None if features is None else self._destinations.protect_layer(self._parameters.get(name))
        file = TableFile.named_by(self._parameters.get(name), self.tell)
        is_plain = features is None or features.wkbType() == QgsWkbTypes.Type.NoGeometry
        has_wkt = geometry and features is not None and features.fields().lookupField("WKT") >= 0
        is_edited = layer is not None and layer.isModified()
        if file and is_plain and not has_wkt and not is_edited and geometry in (None, "Point"):
            self._destinations.protect(file.path)
            self._tables.append(file.as_points() if geometry else self._as_table(name, file))
            features = QgsProcessingFeatureSource(self._tables[-1], self.context)
        if features is None:
            raise GeodesyError(f"{self.label(name)}: the layer cannot be opened. Check its path, or choose another.")
        source = Source(features, layer)
        self._sources.append(source)
        if geometry:
            source.require_geometry(geometry)
        return source

    def _as_table(self, name: str, file: TableFile) -> QgsVectorLayer:
        """Read a file as observations where they are wanted, unless other parameters name its very columns."""
        names_columns = any(
            definition.type() == "field" and definition.parentLayerParameterName() == name
            for definition in self._algorithm.parameterDefinitions()
            if self.is_given(definition.name())
        )
        if name.endswith("OBSERVATIONS") and not names_columns:
            return file.as_observations(self.angle_unit)
        return file.as_table()

    def whole_layer(self, name: str) -> QgsVectorLayer | None:
        """Give the layer behind an input, or None if only a part of it is meant."""
        if isinstance(self._parameters[name], QgsProcessingFeatureSourceDefinition):
            return None
        return self._ask(self._algorithm.parameterAsVectorLayer, name)

    def raster(self, name: str) -> tuple[str, str, QgsCoordinateReferenceSystem]:
        """Give the source, the name and the CRS of an input raster."""
        layer = self._ask(self._algorithm.parameterAsRasterLayer, name)
        if layer is None:
            raise GeodesyError(f"{self.label(name)}: the raster cannot be opened. Check its path, or choose another.")
        self._destinations.protect(Path(layer.source()))
        return layer.source(), layer.name(), layer.crs()

    def chunks(
        self,
        source: Source,
        progress: tuple[float, float] = (0, 100),
        *,
        size: int = CHUNK_SIZE,
        fields: Sequence[int] | None = None,
        reuses: bool = False,
    ) -> Iterator[Rows]:
        """Go through an input, while the progress bar moves over the given span. Cancelling ends the job here."""
        total, done = max(source.features.featureCount(), 1), 0
        for rows in source.chunks(size, fields, reuses=reuses):
            self.check_cancelled()
            yield rows
            done += len(rows)
            self.feedback.setProgress(progress[0] + (progress[1] - progress[0]) * min(done / total, 1))

    def columns(
        self, source: Source, progress: tuple[float, float], fields: Sequence[int] | None = None
    ) -> dict[int, Sequence[Any]]:
        """Read some fields of a whole input, or all, by their indices. Values are as stored, but NULL becomes None."""
        wanted = range(len(source.fields)) if fields is None else fields
        columns = {index: source.empty_column(index) for index in wanted}
        total = max(source.features.featureCount(), 1)
        bar = self.progress(*progress)
        done = 0
        for chunk in source.column_chunks(list(columns)):
            for column, values in zip(columns.values(), chunk):
                column.extend(values)
            done += max(map(len, chunk), default=0)
            bar.reach(min(done / total, 1))
        return dict(columns)

    def warn_of(self, source: Source, problems: Problems) -> None:
        """Report the input rows that take no part in a fit."""
        if problems:
            row = min(problems)
            rows = counted(len(problems), "row")
            self.warn(f"{rows} of {quote(source.name)} cannot be used. Row {row + 1}: {problems[row]}")

    def field(self, name: str, source: Source) -> int:
        """Find the index of the field that a parameter names."""
        return source.field(self.text(name), quote(self.label(name)))

    def close_inputs(self) -> None:
        """Let go of the input layers, so that their files are closed."""
        for source in self._sources:
            source.features = None
        self._tables.clear()
