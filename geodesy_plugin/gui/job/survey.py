"""What the dock works on: two layers and their settings, which a job's file keeps, or else the project."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsMemoryProviderUtils,
    QgsProcessingContext,
    QgsProject,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
)

from ...algorithms.inputs.job_settings import JOB_SETTINGS, values_for
from ...core.angles import AngleUnit
from ...core.crs import ReferenceSystem
from ...core.errors import GeodesyError, quote
from ...core.lengths import LengthUnit
from ...core.notation.display import AngleStyle, Display
from ...formats.job.network import angle_unit
from ...formats.job.store import OBSERVATIONS, POINTS, file_digest, read_job, save_settings
from ...layers.compat import make_field
from ...layers.crs import real_crs, reference_system
from ...layers.job_file import job_of
from ...layers.meaning import (
    ANGLE_UNIT_PROPERTY,
    Meaning,
    attach_meaning,
    meaning_in_metadata,
    read_meaning,
    record_meaning,
)
from ...layers.providers import provider_of
from ...layers.reading import find_field, plain_values, without_placeholders
from ...reports.header import length_unit_of
from .background import algorithm

ROW = "network_row"
"""The field that leads from a residual back to its observation, by the feature's id."""
SETTINGS_PROPERTY = "geodesy/network_settings"
"""The property in which a layer of observations that lies in no job keeps its settings in the project."""

_COMPARABLE: dict[str, Callable[[Any], object]] = {"file": lambda path: Path(path).name, "number": float}


class Survey:
    """The points and the observations, with one set of settings for all that is done with them."""

    def __init__(self, points: QgsVectorLayer, observations: QgsVectorLayer) -> None:
        self.points = points
        self.observations = observations
        path = job_of(points, POINTS)
        self.job = path if path == job_of(observations, OBSERVATIONS) else None
        self.warnings: list[str] = []
        self.has_results = False
        self.settings = self._read_settings()

    @property
    def system(self) -> ReferenceSystem:
        """The CRS of the points."""
        return reference_system(real_crs(self.points.crs()))

    @property
    def id_field(self) -> str:
        """The field with the points' ids: the chosen one, or else `id`, or else the first."""
        fields = self.points.fields()
        if not len(fields):
            raise GeodesyError(f"The layer {quote(self.points.name())} has no field for the points' ids. Add one.")
        found = [find_field(fields, name) for name in (self.settings.get("POINT_ID", "id"), "id")]
        return fields[next((index for index in found if index is not None), 0)].name()

    @property
    def angle_unit(self) -> AngleUnit:
        """The unit of the plain numbers among the angles."""
        return angle_unit(self.settings)

    @property
    def display(self) -> Display:
        """The units in which angles and lengths are shown."""
        angles = self.settings.get("SHOW_ANGLES")
        lengths = self.settings.get("SHOW_LENGTHS")
        return Display(
            AngleStyle(angles - 1) if angles else AngleStyle.of_unit(self.angle_unit),
            LengthUnit(lengths - 1) if lengths else length_unit_of(self.system),
        )

    def column(self, name: str) -> str:
        """Name the field that stands for a column of the network."""
        return _column(self.settings, name)

    def parameters(self, name: str) -> dict[str, Any]:
        """Give the settings of an algorithm. Where the adjustment has none, a script's default holds."""
        defaults = {} if name in ("adjustnetwork", "designnetwork") else dialog_defaults(name)
        return defaults | values_for(algorithm(name), self.settings)

    def change(self, changes: Mapping[str, Any]) -> None:
        """Change settings, and keep them. None takes a setting away."""
        settings = {name: value for name, value in {**self.settings, **changes}.items() if value is not None}
        unit = angle_unit(settings)
        if self.job is not None:
            save_settings(self.job, settings)
            if unit is not self.angle_unit:
                record_meaning(self.observations, Meaning(angle_unit=unit))
        else:
            self.observations.setCustomProperty(SETTINGS_PROPERTY, json.dumps(settings, default=str))
            if unit is not self.angle_unit:
                self.observations.setCustomProperty(ANGLE_UNIT_PROPERTY, int(unit))
            QgsProject.instance().setDirty()
        self.settings = self._read_settings()

    @contextmanager
    def saving(self, layer: QgsVectorLayer) -> Iterator[None]:
        """Save the block's edit to a job's layer at once, unless the user is editing that layer."""
        is_ours = self.job is not None and not layer.isEditable()
        yield
        if is_ours and not layer.commitChanges():
            raise GeodesyError(f"The edit of {quote(layer.name())} cannot be saved: {layer.commitErrors()[0]}")

    def _read_settings(self) -> dict[str, Any]:
        if self.job is not None:
            stored = read_job(self.job)
            self.warnings = stored.warnings
            self.has_results = bool(stored.results)
            return stored.settings
        settings = {}
        with suppress(ValueError, TypeError):
            settings = dict(json.loads(self.observations.customProperty(SETTINGS_PROPERTY, "{}")))
        return settings | {"ANGLE_UNIT": int(read_meaning(self.observations).angle_unit or AngleUnit.DEGREES)}


def _column(settings: Mapping[str, Any], name: str) -> str:
    return settings.get(f"{name.upper()}_FIELD", name)


def dialog_defaults(name: str) -> dict[str, Any]:
    """Give the values with which an algorithm's dialog opens."""
    definitions = [one for one in algorithm(name).parameterDefinitions() if one.type() in ("enum", "number", "boolean")]
    values = {one.name(): plain_values([one.defaultValueForGui()])[0] for one in definitions}
    return {name: value for name, value in values.items() if value is not None and name != JOB_SETTINGS}


class Snapshot:
    """A layer as it is now, with its unsaved edits. It is quick to take, and can be read on any thread."""

    def __init__(self, layer: QgsVectorLayer) -> None:
        self._source = QgsVectorLayerFeatureSource(layer)
        self._name = layer.name()
        self._kind = layer.wkbType()
        self._crs = real_crs(layer.crs())
        self._all_fields = layer.fields()
        self.meaning = meaning_in_metadata(layer)
        is_left_out = ("fid", ROW) if layer.storageType() == "GPKG" else (ROW,)
        self._kept = [index for index, name in enumerate(layer.fields().names()) if name not in is_left_out]

    def keep(self, field: str) -> None:
        """Keep a field that would be left out, such as a key that serves as the points' id."""
        self._kept = sorted({*self._kept, self._all_fields.indexOf(field)})

    @cached_property
    def features(self) -> list[QgsFeature]:
        """The features, with all their fields."""
        return without_placeholders(list(self._source.getFeatures(QgsFeatureRequest())), self._all_fields)

    def cells(self, name: str) -> list[Any]:
        """Give the values of a column. One that the layer lacks is empty."""
        index = find_field(self._all_fields, name)
        return plain_values([None if index is None else feature.attribute(index) for feature in self.features])

    def as_layer(self, context: QgsProcessingContext, *, numbered: bool = False) -> QgsVectorLayer:
        """Make a layer in memory that lives as long as the context, perhaps with the field ROW."""
        fields = QgsFields()
        for index in self._kept:
            fields.append(self._all_fields[index])
        if numbered:
            fields.append(make_field(ROW, int))
        rows = list(map(QgsFeature, self.features))
        for row in rows:
            values = row.attributes()
            row.setAttributes([values[index] for index in self._kept] + ([row.id()] if numbered else []))
        copy = QgsMemoryProviderUtils.createMemoryLayer(self._name, fields, self._kind, self._crs)
        context.temporaryLayerStore().addMapLayer(copy)
        copy.setCrs(self._crs)
        attach_meaning(copy, self.meaning)
        provider_of(copy).addFeatures(rows)
        if copy.featureCount() != len(rows):
            raise GeodesyError(
                f"The layer {quote(self._name)} has values that do not fit their fields. Save its edits."
            )
        return copy

    def digest(self, *, with_places: bool) -> str:
        """Sum up the content, whatever the order and the ids of the features, which saving changes."""
        names = self._all_fields.names()
        rows = []
        for feature in self.features:
            values = plain_values(feature.attributes())
            cells = [(names[index], values[index]) for index in self._kept if values[index] is not None]
            place = bytes(feature.geometry().asWkb()) if with_places else b""
            rows.append(repr(cells).encode() + place)
        code = "" if self._crs.authid().startswith("USER:") else self._crs.authid()  # each profile has its own
        return hashlib.sha256(b"\n".join([code.encode(), *sorted(rows)])).hexdigest()


class Inputs:
    """All that an adjustment reads, as it is now. It can be read on any thread."""

    def __init__(self, survey: Survey) -> None:
        self.points = Snapshot(survey.points)
        self.points.keep(survey.id_field)
        self.observations = Snapshot(survey.observations)
        self.observations.meaning = Meaning(angle_unit=survey.angle_unit).over(self.observations.meaning)
        self.job = survey.job
        self.id_field = survey.id_field
        self.angle_unit = survey.angle_unit
        self.display = survey.display
        self.settings = dict(survey.settings)
        self.column = partial(_column, self.settings)
        names = ("adjustnetwork", "designnetwork", "loopclosures")
        self.parameters = {name: survey.parameters(name) | {"POINT_ID": survey.id_field} for name in names}

    def as_layers(self, context: QgsProcessingContext) -> dict[str, QgsVectorLayer]:
        """Make the two input layers of an algorithm, by the names of their parameters."""
        return {
            "POINTS": self.points.as_layer(context),
            "OBSERVATIONS": self.observations.as_layer(context, numbered=True),
        }

    def stated(self) -> dict[str, Any]:
        """Give the settings of the adjustment that are not the defaults. A file goes by its name."""
        adjusting = algorithm("adjustnetwork")
        settings = {}
        for name, value in self.parameters["adjustnetwork"].items():
            if value not in (adjusting.parameterDefinition(name).defaultValue(), "", []):
                convert = _COMPARABLE.get(adjusting.parameterDefinition(name).type(), str)
                settings[name] = convert(value)
        return settings

    def fingerprint(self) -> str:
        """Sum up the inputs, so that results can be told from stale ones, also on another machine."""
        parts = [self.points.digest(with_places=True), self.observations.digest(with_places=False), self.stated()]
        if geoid := self.parameters["adjustnetwork"].get("GEOID"):
            parts.append(file_digest(Path(geoid)))
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()
