"""One run of an algorithm: its parameters, its inputs in chunks, its outputs, progress and cancelling."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureSink,
    QgsFields,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProperty,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ..core.angles import AngleUnit
from ..core.arrays import FloatArray
from ..core.errors import GeodesyError, counted, quote
from ..core.notation import AZIMUTH, AngleKind, DateOrder, parse_angles, parse_epochs, parse_numbers, parse_times
from ..core.notation.numbers import NumberStyle
from ..core.notation.times import DateStyle
from ..core.problems import Problems
from ..core.progress import Progress
from ..formats.files import write_text
from ..layers.columns import Column, Parser, WholeColumn
from ..layers.compat import is_null
from ..layers.destinations import Destinations
from ..layers.reading import CHUNK_SIZE, Rows, Source
from ..layers.table_files import memory_layer, read_table
from ..layers.writing import PROBLEM, Sink, extend_fields


class Job:
    """Parameters are asked for by their names."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> None:
        self._algorithm, self._parameters = algorithm, parameters
        self.context, self.feedback = context, feedback
        self.results: dict[str, Any] = {}
        self.afterwards: list[Callable[[], None]] = []
        """What is to be done on the main thread, once the job has ended well."""
        self._sinks: dict[str, Sink] = {}
        self._sources: list[Source] = []
        self._tables: list[QgsVectorLayer] = []
        self._destinations = Destinations(context)

    def _ask(self, getter: Callable[..., Any], name: str) -> Any:
        return getter(self._parameters, name, self.context)

    def label(self, name: str) -> str:
        return self._algorithm.parameterDefinition(name).description()

    def is_given(self, name: str) -> bool:
        value = self._parameters.get(name)
        return not is_null(value) and not (isinstance(value, str) and not value.strip())

    def raw(self, name: str) -> Any:
        return self._parameters.get(name)

    def text(self, name: str) -> str:
        return self._ask(self._algorithm.parameterAsString, name).strip()

    def flag(self, name: str) -> bool:
        return self._ask(self._algorithm.parameterAsBoolean, name)

    def choice(self, name: str) -> int:
        return self._ask(self._algorithm.parameterAsEnum, name)

    def choices(self, name: str) -> list[int]:
        return self._ask(self._algorithm.parameterAsEnums, name) if self.is_given(name) else []

    def chosen_text(self, name: str) -> str:
        return self._algorithm.parameterDefinition(name).options()[self.choice(name)]

    def number(self, name: str) -> float:
        number = self._ask(self._algorithm.parameterAsDouble, name)
        if not math.isfinite(number):
            raise GeodesyError(f"{self.label(name)}: {number} is not a usable number. Give a finite one.")
        return number

    def optional_number(self, name: str) -> float | None:
        return self.number(name) if self.is_given(name) else None

    def angle(self, name: str, kind: AngleKind = AZIMUTH) -> float | None:
        """Degrees, from a text parameter in any spelling. None if it is empty."""
        if not self.is_given(name):
            return None
        degrees, problems = parse_angles([self.text(name)], self.angle_unit, kind)
        if problems:
            raise GeodesyError(f"{self.label(name)}: {problems[0]}")
        return float(degrees[0])

    def crs(self, name: str) -> QgsCoordinateReferenceSystem:
        crs = self._ask(self._algorithm.parameterAsCrs, name)
        if not crs.isValid():
            raise GeodesyError(f"{self.label(name)}: {quote(self.text(name))} is not a known CRS. Choose another.")
        return crs

    def extent(self, crs: QgsCoordinateReferenceSystem) -> tuple[float, float, float, float] | None:
        """West, south, east and north, if EXTENT is given."""
        if not self.is_given("EXTENT"):
            return None
        box = self._algorithm.parameterAsExtent(self._parameters, "EXTENT", self.context, crs)
        return box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()

    def raster(self, name: str) -> tuple[str, str, QgsCoordinateReferenceSystem]:
        """The source, the name and the CRS of an input raster."""
        layer = self._ask(self._algorithm.parameterAsRasterLayer, name)
        if layer is None:
            raise GeodesyError(f"{self.label(name)}: the raster cannot be opened. Check its path, or choose another.")
        self._destinations.protect(Path(layer.source()))
        return layer.source(), layer.name(), layer.crs()

    def input_file(self, name: str) -> Path:
        path = Path(self._ask(self._algorithm.parameterAsFile, name))
        self._destinations.protect(path)
        return path

    @property
    def angle_unit(self) -> AngleUnit:
        return AngleUnit(self.choice("ANGLE_UNIT"))

    # Inputs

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
        source = Source(features)
        self._sources.append(source)
        if geometry:
            source.require_geometry(geometry)
        self._destinations.protect_layer(self._parameters.get(name))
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

    def progress(self, start: float, end: float) -> Progress:
        """For a long computation, which moves the progress bar over this span and can be cancelled."""

        def listen(share: float) -> None:
            self.check_cancelled()
            self.feedback.setProgress(start + (end - start) * share)

        return Progress(listen)

    def pulse(self) -> Progress:
        """For a computation that can be cancelled, within a step of the progress bar."""
        return Progress(lambda _: self.check_cancelled())

    def slices(self, count: int, progress: tuple[float, float]) -> Iterator[slice]:
        """Like `chunks`, for results that are in memory."""
        bar = self.progress(*progress)
        for first in range(0, count, CHUNK_SIZE):
            bar.reach(first / count)
            yield slice(first, min(first + CHUNK_SIZE, count))

    def check_cancelled(self) -> None:
        if self.feedback.isCanceled():
            raise GeodesyError("Cancelled. What has been written so far is incomplete: do not use it.")

    # Outputs

    def sink(
        self,
        name: str,
        source: Source | None,
        fields: Mapping[str, type],
        geometry: Any = None,
        crs: QgsCoordinateReferenceSystem | None = None,
        *,
        kept: QgsFields | None = None,
    ) -> Sink:
        """An output with the attributes of `source` and new fields. Geometry type and CRS default to the source's.

        `kept` stands for the source's fields where rows are not one to one; a GeoPackage then numbers them afresh.
        An output that the user has skipped goes to memory, and is no result.
        """
        if geometry is None:
            geometry = source.geometry_type if source else QgsWkbTypes.Type.NoGeometry
        if crs is None:
            crs = source.crs if source else QgsCoordinateReferenceSystem()
        parameters = self._parameters
        if self.is_given(name):
            self._destinations.claim(parameters[name])
        else:
            parameters = {**parameters, name: "memory:"}
        flags = QgsFeatureSink.SinkFlags() if kept is None else QgsFeatureSink.SinkFlag.RegeneratePrimaryKey
        if kept is None:
            kept = source.fields if source else QgsFields()
        all_fields, names = extend_fields(kept, fields)
        sink, destination = self._algorithm.parameterAsSink(
            parameters, name, self.context, all_fields, geometry, crs, flags
        )
        if sink is None:
            raise GeodesyError(f"{self.label(name)}: the layer cannot be created. Choose another place or format.")
        if not crs.isValid() and (in_memory := self.context.temporaryLayerStore().mapLayer(destination)):
            in_memory.setCrs(crs)  # QGIS 3.22 would label it WGS 84
        if self.is_given(name):
            self.results[name] = destination
        for wanted, given in names.items():
            if wanted != given:
                self.inform(f"The input has a field {quote(wanted)} already, so the new one is {quote(given)}.")
        self._sinks[name] = Sink(sink, destination, all_fields, names)
        return self._sinks[name]

    def finished_layer(self, sink: Sink) -> QgsVectorLayer | None:
        """Close an output and open it as a layer, to style it. None if its format has no geometry."""
        sink.close()
        layer = self._destinations.open(sink.destination)
        if layer is not None:
            sink.names = dict(zip(sink.names, layer.fields().names()[-len(sink.names) :]))  # a Shapefile cuts them
        return layer

    def output_file(self, name: str) -> Path | None:
        """Where a file is to be written, or None if the user has skipped it."""
        return self._output(name, self._algorithm.parameterAsFileOutput)

    def output_raster(self, name: str) -> Path | None:
        return self._output(name, self._algorithm.parameterAsOutputLayer)

    def _output(self, name: str, getter: Callable[..., str]) -> Path | None:
        if not self.is_given(name):
            return None
        self.results[name] = self._ask(getter, name)
        self._destinations.claim(self.results[name])
        return Path(self.results[name])

    def write_report(self, html: Callable[[], str]) -> None:
        if path := self.output_file("REPORT"):
            write_text(path, html())

    def give(self, values: Mapping[str, Any] | None = None, **more: Any) -> None:
        """Set results that are no layers or files. NaN becomes None."""
        for name, value in {**(values or {}), **more}.items():
            plain = value.item() if isinstance(value, np.generic) else value
            self.results[name] = None if plain != plain else plain

    def tell(self, notes: Sequence[str], warnings: Sequence[str]) -> None:
        for note in notes:
            self.inform(note)
        for warning in warnings:
            self.warn(warning)

    def warn_of(self, source: Source, problems: Problems) -> None:
        """For input rows that take no part in a fit."""
        if problems:
            row = min(problems)
            rows = counted(len(problems), "row")
            self.warn(f"{rows} of {quote(source.name)} cannot be used. Row {row + 1}: {problems[row]}")

    def inform(self, message: str) -> None:
        self.feedback.pushInfo(message)

    def warn(self, message: str) -> None:
        self.feedback.pushWarning(message)

    def close(self) -> None:
        """Let go of all files now, not when Python next collects its garbage."""
        for source in self._sources:
            source.features = None
        self._tables.clear()
        for sink in self._sinks.values():
            sink.close()

    def finish(self) -> dict[str, Any]:
        """Count the problem rows in the log, and give the results."""
        for name, sink in self._sinks.items():
            if sink.problem_count:
                self.warn(
                    f"{self.label(name)}: {sink.problem_count} of {sink.count} rows have a problem. The field "
                    f"{quote(sink.names[PROBLEM])} gives the reasons."
                )
                for problem in sink.first_problems:
                    self.warn(problem)
        self.feedback.setProgress(100)
        return self.results


def _or_nothing(column: Column | None) -> Callable[[Rows], FloatArray]:
    return lambda rows: column.read(rows, may_be_empty=True) if column else np.full(len(rows), np.nan)
