"""The layers that a run reads, and the values that differ by row."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProperty,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...core.angles import AngleUnit
from ...core.arrays import FloatArray
from ...core.errors import GeodesyError, counted, quote
from ...core.notation import AngleKind, DateOrder, parse_angles, parse_epochs, parse_numbers, parse_times
from ...core.notation.numbers import NumberStyle
from ...core.notation.times import DateStyle
from ...core.problems import Problems
from ...layers.columns import Column, Parser, WholeColumn
from ...layers.reading import CHUNK_SIZE, Rows, Source
from ...layers.table_files import memory_layer, read_table
from .arguments import Arguments


class Inputs(Arguments):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._sources: list[Source] = []
        self._tables: list[QgsVectorLayer] = []

    def source(self, name: str, geometry: str | None = None) -> Source:
        """An input. `geometry` is "Point", "Line" or "any", or None if a plain table will do."""
        features = self._ask(self._algorithm.parameterAsSource, name)
        if features is None:
            raise GeodesyError(f"{self.label(name)}: the layer cannot be opened. Check its path, or choose another.")
        if geometry is None and (path := self._text_file(name, features)):
            table = read_table(path)
            self.tell(table.notes, table.warnings)
            self._tables.append(memory_layer(table))
            features = QgsProcessingFeatureSource(self._tables[-1], self.context)
        source = Source(features, self._destinations.protect_layer(self._parameters.get(name)))
        self._sources.append(source)
        if geometry:
            source.require_geometry(geometry)
        return source

    def _text_file(self, name: str, features: QgsProcessingFeatureSource) -> Path | None:
        """The path, if an input is a plain table given as a file. GDAL would misread its encoding or its title."""
        value = self._parameters[name]
        is_text = isinstance(value, str) and value.lower().endswith((".csv", ".tsv", ".txt"))
        if (
            not is_text
            or features.wkbType() != QgsWkbTypes.Type.NoGeometry
            or Path(value).with_suffix(".csvt").exists()
        ):
            return None
        return Path(value) if Path(value).is_file() else None

    def whole_layer(self, name: str) -> QgsVectorLayer | None:
        """The layer behind an input, or None if only a part of it is meant."""
        if isinstance(self._parameters[name], QgsProcessingFeatureSourceDefinition):
            return None
        return self._ask(self._algorithm.parameterAsVectorLayer, name)

    def raster(self, name: str) -> tuple[str, str, QgsCoordinateReferenceSystem]:
        """The source, the name and the CRS of an input raster."""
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
    ) -> Iterator[Rows]:
        """Go through an input, while the progress bar moves over the given span. Cancelling ends the job here."""
        total, done = max(source.features.featureCount(), 1), 0
        for rows in source.chunks(size, fields):
            self.check_cancelled()
            yield rows
            done += len(rows)
            self.feedback.setProgress(progress[0] + (progress[1] - progress[0]) * min(done / total, 1))

    def warn_of(self, source: Source, problems: Problems) -> None:
        """For input rows that take no part in a fit."""
        if problems:
            row = min(problems)
            rows = counted(len(problems), "row")
            self.warn(f"{rows} of {quote(source.name)} cannot be used. Row {row + 1}: {problems[row]}")

    def field(self, name: str, source: Source) -> int:
        """The index of the field that a parameter names."""
        return source.field(self.text(name), quote(self.label(name)))

    def angles(self, name: str, source: Source, kind: AngleKind, unit: AngleUnit | None = None) -> Column:
        """A per-row parameter that gives degrees."""
        chosen = self.angle_unit if unit is None else unit
        return self._column(name, source, lambda _: lambda values: parse_angles(values, chosen, kind))

    def numbers(self, name: str, source: Source, noun: str) -> Column:
        """A per-row parameter that gives numbers. `noun` names it in problems."""

        def make_parser(whole: WholeColumn) -> Parser:
            style = NumberStyle(whole)
            return lambda values: parse_numbers(values, noun, style)

        return self._column(name, source, make_parser)

    def optional_angles(self, name: str, source: Source, kind: AngleKind) -> Callable[[Rows], FloatArray]:
        """A reader that gives NaN for an empty cell, and throughout if the parameter is empty."""
        return _or_nothing(self.angles(name, source, kind) if self.is_given(name) else None)

    def optional_numbers(self, name: str, source: Source, noun: str) -> Callable[[Rows], FloatArray]:
        return _or_nothing(self.numbers(name, source, noun) if self.is_given(name) else None)

    def cells(self, name: str, source: Source, rows: Rows) -> list[Any]:
        """The values of a per-row parameter as they are."""
        return self._column(name, source, lambda _: parse_numbers).cells(rows)

    def times(self, name: str, source: Source, *, as_years: bool = False) -> Column:
        """A per-row parameter that gives MJDs, or decimal years."""

        def make_parser(whole: WholeColumn) -> Parser:
            style = DateStyle(DateOrder(self.choice("DATE_ORDER")), whole)
            return lambda values: (parse_epochs if as_years else parse_times)(values, style)

        column = self._column(name, source, make_parser)
        if column.is_date_time_field and not as_years:
            self.warn(
                "Older versions of QGIS drop the zone from a file's date-time field, which then counts as UTC. If the "
                "file has other zones, check the times in the output, or give them as text."
            )
        return column

    def _column(self, name: str, source: Source, make_parser: Callable[[WholeColumn], Parser]) -> Column:
        value, default = self.raw(name), self._algorithm.parameterDefinition(name).defaultValue()
        if not self.is_given(name) and not default:
            raise GeodesyError(f"{self.label(name)} is empty. Give a field, a constant or an expression.")
        text = value.asExpression() if isinstance(value, QgsProperty) else self.text(name) or default
        context = self._algorithm.createExpressionContext(self._parameters, self.context, source.features)
        context.setFields(source.fields)
        return Column(source, text, self.label(name), context, make_parser)

    def close_inputs(self) -> None:
        for source in self._sources:
            source.features = None
        self._tables.clear()


def _or_nothing(column: Column | None) -> Callable[[Rows], FloatArray]:
    return lambda rows: column.read(rows, may_be_empty=True) if column else np.full(len(rows), np.nan)
