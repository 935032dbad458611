"""The layers, files and values that a run gives. All are drafts until the run has ended well."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureSink,
    QgsFields,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...core.errors import GeodesyError, quote
from ...formats.files.writing import replacing, write_bytes
from ...layers.destinations import Draft, is_appending
from ...layers.draft_checks import check_file, check_side_files
from ...layers.drafts import FileDraft
from ...layers.following_height import following_height
from ...layers.meaning import ANGLE_UNIT_FIELD, Meaning, angle_text
from ...layers.reading import Source
from ...layers.report_pdf import report_pdf
from ...layers.writing import PROBLEM, Sink, add_suffixed_copies, extend_fields, make_way
from .meanings import Meanings
from .output_layer import OutputLayer

_LAYER_INPUTS = ("source", "vector", "raster", "layer", "multilayer")
_READ_BY_NAME = ("xi_arcsec", "eta_arcsec", "free_air_mgal", "undulation", "geopotential")
_MODELS = ("gravitymodel",)
"""A model's values go beside observed ones, or those of another model, to be compared with them."""
_FILE_OUTPUTS = ("fileDestination", "rasterDestination")


class Outputs(Meanings):
    """The part of a job that writes."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.results: dict[str, Any] = {}
        self._drafts: dict[str, Draft | None] = {}
        self._layers: dict[str, OutputLayer] = {}
        self._files: dict[str, FileDraft] = {}

    def check_destinations(self) -> None:
        """Raise an error if any output would destroy an input or another output, or cannot be written."""
        given = [one for one in self._algorithm.parameterDefinitions() if self.is_given(one.name())]
        for definition in given:
            value = self.raw(definition.name())
            if definition.type() == "file":
                self.input_file(definition.name())
            elif definition.type() in _LAYER_INPUTS:
                for layer in value if isinstance(value, list) else [value]:
                    self._destinations.protect_layer(layer)
        for definition in given:
            name = definition.name()
            if definition.type() == "sink":
                self._drafts[name] = self._destinations.claim_layer(self.raw(name))
            elif definition.type() in _FILE_OUTPUTS:
                self._drafts[name] = self._destinations.claim_file(self._path_of(definition))

    def sink(
        self,
        name: str,
        source: Source | None,
        fields: Mapping[str, type],
        geometry: Any = None,
        crs: QgsCoordinateReferenceSystem | None = None,
        *,
        kept: QgsFields | None = None,
        keys: Sequence[Any] = (),
    ) -> Sink:
        """Open an output with the attributes of `source` and new fields. Geometry type and CRS default to the source's.

        `kept` stands for the source's fields where rows are not one to one. A GeoPackage then numbers them afresh,
        unless `keys`, the values that their field fid will have, can serve.
        An output that the user has skipped goes to memory, and is no result.
        """
        keeps_heights = geometry is None and crs is None
        if geometry is None:
            geometry = source.geometry_type if source else QgsWkbTypes.Type.NoGeometry
        if crs is None:
            crs = source.crs if source else QgsCoordinateReferenceSystem()
        has_saved_rows = kept is None and not (source and source.is_edited)
        keeps_keys = has_saved_rows or self._can_keep_keys(name, keys)
        flags = QgsFeatureSink.SinkFlags() if keeps_keys else QgsFeatureSink.SinkFlag.RegeneratePrimaryKey
        if kept is None:
            kept = source.fields if source else QgsFields()

        def open_sink(destination: Any, *shape: Any) -> tuple[Any, str]:
            parameters = {**self._parameters, name: destination}
            sink, layer = self._algorithm.parameterAsSink(parameters, name, self.context, *shape, flags)
            if sink is None:
                raise GeodesyError(f"{self.label(name)}: the layer cannot be created. Choose another place or format.")
            return sink, layer

        draft = self._drafts.get(name)
        output = OutputLayer(self.raw(name) if self.is_given(name) else "memory:", draft, self.context, open_sink)
        of_input = kept
        kept = self._without_stale_fields(of_input, fields)
        all_fields, names = extend_fields(kept, fields)
        output.meaning = self._inherited_meaning(source, kept, names, keeps_heights)
        if output.meaning.needs_column and all_fields.lookupField(ANGLE_UNIT_FIELD) < 0:
            all_fields, names = extend_fields(kept, fields, ANGLE_UNIT_FIELD)
        copies = {} if kept is of_input else add_suffixed_copies(all_fields, names, of_input)
        column = all_fields.lookupField(ANGLE_UNIT_FIELD)
        is_filled = output.meaning.angle_unit is not None and column >= 0 and not all_fields[column].isNumeric()
        constants = {column: angle_text(output.meaning)} if is_filled else {}
        for wanted, given in names.items():
            if wanted != given:
                self.inform(f"The input has a field {quote(wanted)} already, so the new one is {quote(given)}.")
        destination = str(draft.place) if draft else self.label(name)
        output.sink = Sink(output.open(all_fields, geometry, crs), destination, all_fields, names, constants)
        output.sink.height = following_height(source, kept, geometry, crs, self._recorded_z_unit(name))
        output.sink.copies = copies
        self._layers[name] = output
        if self.is_given(name):
            self.results[name] = output.result
        return output.sink

    def finished_layer(self, sink: Sink) -> QgsVectorLayer | None:
        """Close an output and open it as a layer, to style it. None if its format has no geometry."""
        return next(output for output in self._layers.values() if output.sink is sink).to_style()

    def will_load(self, layer: QgsVectorLayer) -> bool:
        """Tell whether Processing is going to add a finished layer to the project. Ask it in `afterwards`."""
        return any(map(self.context.willLoadLayerOnCompletion, (layer.id(), layer.source())))

    def output_file(self, name: str) -> Path | None:
        """Give the draft to which a file is to be written, or None if the user has skipped it.

        It has the destination's name. Side files that are written beside it are put in place with it.
        """
        draft = self._drafts.get(name)
        if not isinstance(draft, FileDraft):
            return None
        draft.begin()
        self._files[name] = draft
        self.results[name] = draft.given
        return draft.path

    def output_raster(self, name: str) -> Path | None:
        """Give the draft of a raster, as `output_file` does."""
        return self.output_file(name)

    def final_path(self, name: str) -> Path | None:
        """Give the path that a file will have after the run, for another output that refers to it."""
        draft = self._drafts.get(name)
        return draft.target if isinstance(draft, FileDraft) else None

    def write_report(self, html: Callable[[], str | Iterable[str]]) -> None:
        """Write the output REPORT, whole or from its parts, unless it is skipped. The ending .pdf gives a PDF."""
        path = self.output_file("REPORT")
        if path is None:
            return
        made = html()
        parts = [made] if isinstance(made, str) else made
        if path.suffix.lower() == ".pdf":
            write_bytes(path, report_pdf("".join(parts), self.check_cancelled))
            return
        with replacing(path) as draft, draft.open("wb") as file:
            for part in parts:
                self.check_cancelled()
                file.write(part.encode("utf-8"))

    def give(self, values: Mapping[str, Any] | None = None, **more: Any) -> None:
        """Set results that are no layers or files. NaN becomes None."""
        for name, value in {**(values or {}), **more}.items():
            plain = value.item() if isinstance(value, np.generic) else value
            if isinstance(plain, str):
                plain = self.without_drafts(plain)
            self.results[name] = None if plain != plain else plain

    def complete_outputs(self) -> None:
        """Finish every draft, and read it back."""
        for output in self._layers.values():
            output.sink.close()
        for name, output in self._layers.items():
            output.complete(self._stated.get(name, Meaning()))
        for draft in self._files.values():
            check_file(draft.path)
            check_side_files(draft.path)

    def place_outputs(self) -> None:
        """Put all drafts in place, or none."""
        drafts = [*self._files.values(), *(output.draft for output in self._layers.values() if output.draft)]
        with self._destinations.placing(drafts):
            for output in self._layers.values():
                output.append()
        self._destinations.show([draft for name in (*self._files, *self._layers) if (draft := self._drafts.get(name))])
        self.tell([], self._destinations.warnings)
        for name, draft in self._files.items():
            self._load_on_completion(name, draft, draft.given)
        for name, output in self._layers.items():
            is_loaded = output.draft is not None and self._load_on_completion(name, output.draft, output.result)
            output.reserve_result(is_loaded=is_loaded)
            self.tell([], output.warnings)
            if self.is_given(name):
                self.results[name] = output.result

    def open_results(self) -> None:
        """Open the layers that have been put in place. This is for the main thread."""
        for output in self._layers.values():
            output.open_result()

    def discard_outputs(self) -> None:
        """Close the drafts of a run that has failed, so that they can be removed."""
        for output in self._layers.values():
            with suppress(GeodesyError):
                output.sink.close()
            output.discard()

    def _can_keep_keys(self, name: str, keys: Sequence[Any]) -> bool:
        """Rows at the end that lack a key get the next ones. A join on keys that are lost would hit wrong rows."""
        draft = self._drafts.get(name)
        is_geopackage = isinstance(draft, FileDraft) and draft.path.suffix.lower() == ".gpkg"
        if not keys or not is_geopackage or is_appending(self.raw(name)):
            return False
        given = list(takewhile(lambda key: type(key) is int and key > 0, keys))
        if len(set(given)) == len(given) and all(key is None for key in keys[len(given) :]):
            return True
        self.inform(
            f"{self.label(name)}: the field fid is numbered afresh, as a GeoPackage needs a different whole number in "
            "each row. Join the result to the input by another field."
        )
        return False

    def _without_stale_fields(self, kept: QgsFields, added: Mapping[str, type]) -> QgsFields:
        """Let old fields give way where a later algorithm would read them by name, in place of the new ones."""
        taken = [name for name in added if kept.lookupField(name) >= 0]
        stale = [name for name in taken if name in _READ_BY_NAME]
        if not stale:
            return kept
        if self._algorithm.name() in _MODELS:
            if len(taken) == len(added):
                self.warn(
                    f"The input's field {quote(stale[0])} keeps its name, so later steps read the earlier values. "
                    "To use this model's values in later steps, rename the fields."
                )
            return kept
        self.warn(
            f"The input has a field {quote(stale[0])} already, which later steps read by its name. The new values take "
            f"the names {', '.join(taken)}, and the input's fields get the ending _input."
        )
        return make_way(kept, added)

    def _path_of(self, definition: Any) -> str:
        """Processing makes up the path of a temporary file, and adds a missing ending."""
        name = definition.name()
        is_raster = definition.type() == "rasterDestination"
        getter = self._algorithm.parameterAsOutputLayer if is_raster else self._algorithm.parameterAsFileOutput
        return getter({name: self._destinations.plain(self.raw(name))}, name, self.context)

    def _load_on_completion(self, name: str, draft: Draft, result: str) -> bool:
        """Have Processing load a result if the user asks for that. One that the project shows is up to date."""
        value = self.raw(name)
        kind = self._algorithm.parameterDefinition(name).type()
        project = value.destinationProject if isinstance(value, QgsProcessingOutputLayerDefinition) else None
        if project is None or kind == "fileDestination" or self._destinations.is_shown(draft):
            return False
        hints = QgsProcessingUtils.LayerHint
        hint = hints.Vector if kind == "sink" else hints.Raster
        details = QgsProcessingContext.LayerDetails(value.destinationName or self.label(name), project, name, hint)
        self.context.addLayerToLoadOnCompletion(result, details)
        return True

    def finish(self) -> dict[str, Any]:
        """Count the problem rows in the log, and give the results."""
        for name, output in self._layers.items():
            sink = output.sink
            if sink.height and sink.height.count:
                self.inform(f"{self.label(name)}: the field height repeated Z, and has been given the new Z in metres.")
            if sink.problem_count:
                self.warn(
                    f"{self.label(name)}: {sink.problem_count} of {sink.count} rows have a problem. The field "
                    f"{quote(sink.names[PROBLEM])} gives the reasons."
                )
                for problem in sink.first_problems:
                    self.warn(problem)
        self.feedback.setProgress(100)
        return self.results
