"""Control from a layer of the project. It goes into a job as the list that “Export points” makes of it."""

from __future__ import annotations

import dataclasses
import tempfile
from pathlib import Path
from typing import Any

from qgis.core import QgsVectorLayer
from qgis.gui import QgsFieldComboBox
from qgis.PyQt.QtWidgets import QWidget

from ...core.errors import GeodesyError, quote
from ...core.lengths import LengthUnit
from ...formats.job.importing import Imported, Reading
from ...formats.job.merging import Content, add_files
from ...formats.tables.points import Order
from ...layers.compat import POINT_LAYERS
from ...layers.crs import real_crs
from ...layers.recognition import id_field
from ...layers.translation import tr
from ..dock import layer_box
from .background import Log, algorithm, own_context, run_algorithm
from .forms import FormDialog, ParameterForm
from .survey import Snapshot, Survey

_LIST = {"UNIT": LengthUnit.METRE + 1, "DECIMALS": 6, "HEADER": True}


@dataclasses.dataclass(frozen=True)
class ControlLayer:
    """The points of a layer as they were chosen. It can be read on any thread."""

    name: str
    points: Snapshot
    selected: set[int]
    parameters: dict[str, Any]

    def add_to(self, reading: Reading, content: Content, log: Log) -> list[Imported]:
        """Add the selected points, or all, to a job's rows."""
        if self.selected:
            self.points.features = [point for point in self.points.features if point.id() in self.selected]
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / f"{self.name}.csv"
            with own_context() as context:
                given = {"INPUT": self.points.as_layer(context), "OUTPUT": str(path)}
                run_algorithm("exportpoints", self.parameters | _LIST | given, context, log)
            metric = dataclasses.replace(reading, coordinate_unit=LengthUnit.METRE, order=Order.NORTH_FIRST)
            (imported,) = add_files(content, [path], metric, log.core_progress())
        imported.warnings += log.warnings
        del imported.notes[1:]  # they are of the list, which the user never sees
        return [imported]


class ControlLayerDialog(FormDialog):
    """Once it is accepted, `control` has the chosen points."""

    control: ControlLayer

    def __init__(self, parent: QWidget, survey: Survey) -> None:
        self._form = ParameterForm([algorithm("exportpoints").parameterDefinition("Z_UNIT")])
        super().__init__(parent, "Control from a layer", self._form)
        self._survey = survey
        self._layer = layer_box("layer", POINT_LAYERS)
        self._layer.setExceptedLayerList([survey.points])
        self._layer.setLayer(None)
        self._id = QgsFieldComboBox(objectName="id", allowEmptyFieldName=True)
        self._layer.layerChanged.connect(self._layer_chosen)
        self._form.rows.insertRow(0, tr("Layer, or its selected points"), self._layer)
        self._form.rows.insertRow(1, tr("Point id"), self._id)
        self._form.show_values({})

    def apply(self) -> None:
        """Take the points as they are now."""
        layer = self._layer.currentLayer()
        if layer is None or not self._id.currentField():
            raise GeodesyError("Choose a layer of points, and the field with their ids.")
        if real_crs(layer.crs()) != real_crs(self._survey.points.crs()):
            raise GeodesyError(
                f"{quote(layer.name())} is not in the job's CRS, {self._survey.system.name}. Convert it with "
                "“Transform datum”."
            )
        name = "".join(letter if letter.isalnum() else "_" for letter in layer.name())[:60] or "control"
        points = Snapshot(layer)
        points.keep(self._id.currentField())
        parameters = self._form.values() | {"POINT_ID": self._id.currentField()}
        self.control = ControlLayer(name, points, set(layer.selectedFeatureIds()), parameters)

    def _layer_chosen(self, layer: QgsVectorLayer | None) -> None:
        self._id.setLayer(layer)
        self._id.setField("" if layer is None else id_field(layer) or "")
