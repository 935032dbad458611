"""A traverse by azimuths and distances, added to the layer that is being edited."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY, QgsVectorLayer, QgsWkbTypes
from qgis.PyQt.QtWidgets import QCheckBox, QLabel, QLineEdit

from ..algorithms.parameters import ANGLE_UNITS
from ..core.angles import AngleUnit
from ..core.arrays import FloatArray
from ..core.classical import follow_legs
from ..core.crs import CrsKind, ReferenceSystem
from ..core.errors import GeodesyError, counted, quote
from ..core.notation import parse_numbers
from ..layers.crs import real_crs, reference_system
from ..layers.editing import add_features
from ..layers.reading import find_field
from ..layers.translation import tr
from .dock import Dock, choice, side_by_side
from .leg_table import LegTable, TypedLegs
from .map_tools import Mark, PickTool

_OPEN, _CLOSED, _CONNECTED = range(3)
_NAME_FIELDS = ("name", "id", "point", "station")


class TraverseDock(Dock):
    """It works on the active layer, in that layer's CRS."""

    def __init__(self, iface: Any) -> None:
        super().__init__(iface, "Traverse", "GeodesyTraverse")
        self._preview, self._gap = Mark(self.canvas, "#c2185b"), Mark(self.canvas, "#ff9800", 1)
        self._tool, self._picking, self._crs = PickTool(self.canvas, self._picked), "start", None
        self._system, self._is_free = ReferenceSystem(None), dict.fromkeys(("start", "end"), False)
        self._target, self._table = QLabel(textFormat=self.status.textFormat(), wordWrap=True), LegTable()
        self._unit = choice("unit", ANGLE_UNITS)
        self._reference = choice("reference", ["True north, on the ellipsoid", "Grid north, on the grid"])
        self._form = choice("form", ["Open", "Closed on the start", "Closed on a known end"])
        self._distribute = QCheckBox(
            tr("Distribute the misclosure (compass rule)"), objectName="distribute", checked=True
        )
        self.add_row("Layer", self._target)
        self._ends = {"start": self._coordinates("start", "Start")}
        self.add_row("Legs", self._reference)
        self.add_row("Angle unit", self._unit)
        self.add_row("Form", self._form)
        self._ends["end"] = self._coordinates("end", "End")
        self._add = self.button("add", "Add to layer", self._add_to_layer)
        clear = self.button("clear", "Clear", lambda: self._table.remove_rows(set(range(self._table.rowCount()))))
        for widget in (self._table, self._distribute, self.status):
            self.column.addWidget(widget)
        self.column.addLayout(side_by_side(self.button("paste", "Paste", self._table.paste), clear, self._add))
        self._table.paste_asked.connect(partial(self.attempt, self._table.paste))
        boxes = (box.currentIndexChanged for box in (self._unit, self._reference, self._form))
        for signal in (*boxes, self._table.edited, self._distribute.toggled, self.visibilityChanged):
            signal.connect(self._refresh)
        self._outside = [iface.currentLayerChanged, self.canvas.destinationCrsChanged]
        for signal in self._outside:
            signal.connect(self._refresh)

    def _coordinates(self, end: str, label: str) -> list[Any]:
        edits = [QLineEdit(objectName=f"{end}_{axis}", placeholderText=axis) for axis in "xy"]
        for edit in edits:
            edit.textEdited.connect(lambda: self._is_free.update({end: False}))
            edit.textChanged.connect(self._refresh)
        pick = self.button(
            f"pick_{end}", "Pick", partial(self._pick, end), "Click on the map. Snapping is the project's."
        )
        self.add_row(label, *edits, pick)
        return [*edits, pick]

    def _layer(self) -> QgsVectorLayer:
        layer = self.iface.activeLayer()
        if not (isinstance(layer, QgsVectorLayer) and layer.isSpatial()):
            self._target.setText("")
            raise GeodesyError("Choose a layer of points, lines or polygons in the Layers panel.")
        crs = real_crs(layer.crs())
        if self._crs is None or crs != self._crs:
            self._system, self._crs = reference_system(crs), crs
            for edit in (edit for widgets in self._ends.values() for edit in widgets[:2]):
                edit.clear()  # they were coordinates in another CRS
        self._target.setText(f"{layer.name()}: {self._system.name}")
        return layer

    def _pick(self, end: str) -> None:
        self._layer()
        self._picking = end
        self._tool.start()

    def _picked(self, event: Any) -> None:
        def take() -> None:
            point, has_snapped = self._tool.snapped(event, self._layer())
            self._is_free[self._picking] = not has_snapped
            for edit, value in zip(self._ends[self._picking], (point.x(), point.y())):
                edit.setText(repr(value))
                edit.setCursorPosition(0)

        self._tool.stop()
        self.attempt(take)

    def _point(self, end: str) -> FloatArray:
        xy, problems = parse_numbers([edit.text() for edit in self._ends[end][:2]], "coordinate")
        if problems:
            raise GeodesyError(f"Pick the {end} on the map, or type its x and y in the layer's CRS.")
        return xy

    def _refresh(self) -> None:
        for widget in self._ends["end"]:
            widget.setEnabled(self._form.currentIndex() == _CONNECTED)
        self._distribute.setEnabled(self._form.currentIndex() != _OPEN)
        self._add.setEnabled(False)
        self._preview.show(None)
        self._gap.show(None)
        if self.isVisible():
            self.attempt(self._compute)
        else:
            self._tool.stop()

    def _compute(self) -> tuple[FloatArray, TypedLegs]:
        """The stations, from the start on. They are shown, with the misclosure."""
        layer, legs = self._layer(), self._table.read(AngleUnit(self._unit.currentIndex()))
        self._reference.setEnabled(self._system.kind is not CrsKind.LOCAL)
        if self._system.kind is CrsKind.LOCAL:
            self._reference.setCurrentIndex(1)
        start, form = self._point("start"), _OPEN if legs.fault else self._form.currentIndex()
        self._preview.show(layer, *_points(start[None]))
        if not len(legs.distance):
            raise GeodesyError(legs.fault or "Type or paste the legs.")
        end = self._point("end") if form == _CONNECTED else start if form == _CLOSED else None
        options = {"on_grid": self._reference.currentIndex() == 1, "distribute": self._distribute.isChecked()}
        xy, misclosure = follow_legs(self._system, start, legs.azimuth, legs.distance, end, **options)
        self._preview.show(layer, self._line(xy), *_points(xy))
        if end is not None:
            self._gap.show(layer, self._line(np.array([xy[-1], end])))
        if legs.fault:
            raise GeodesyError(legs.fault)
        loose = [name for name in list(self._ends)[: 1 + (form == _CONNECTED)] if self._is_free[name]]
        self.say(*_summary(legs, misclosure), *(f"The {name} has not snapped to anything." for name in loose))
        self._add.setEnabled(True)
        return xy, legs

    def _line(self, xy: FloatArray) -> QgsGeometry:
        if self._system.kind is CrsKind.GEOGRAPHIC:  # run on past the antimeridian, not round the Earth
            circle = 360 / self._system.degrees_per_unit
            xy = xy - np.outer(np.append(0, np.round(np.diff(xy[:, 0]) / circle).cumsum()), [circle, 0])
        return QgsGeometry.fromPolylineXY([QgsPointXY(*point) for point in xy.tolist()])

    def _add_to_layer(self) -> None:
        (xy, legs), layer = self._compute(), self._layer()
        if not layer.isEditable():
            raise GeodesyError(f"The layer {quote(layer.name())} is not being edited. Toggle its editing first.")
        is_closed = self._form.currentIndex() != _OPEN
        shapes: list[tuple[QgsGeometry, dict[str, str]]] = [(self._line(xy), {})]
        if layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry:
            field = next((name for name in _NAME_FIELDS if find_field(layer.fields(), name) is not None), "name")
            new = zip(_points(xy[1 : len(xy) - is_closed]), legs.names)
            shapes = [(point, {field: name} if name else {}) for point, name in new]
        elif layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry:
            corners = xy[:-1] if self._form.currentIndex() == _CLOSED else xy
            shapes = [(QgsGeometry.fromPolygonXY([self._line(corners).asPolyline()]), {})]
            if len(corners) < 3 or not shapes[0][0].isGeosValid():
                raise GeodesyError("The legs enclose no area, or cross each other. Check their azimuths.")
        add_features(layer, shapes, "Add traverse")
        self.say(f"{counted(len(shapes), 'feature is', 'features are')} added to {quote(layer.name())}.")
        self._add.setEnabled(False)

    def release(self) -> None:
        self.visibilityChanged.disconnect(self._refresh)
        for signal in self._outside:
            signal.disconnect(self._refresh)
        for item in (self._tool, self._preview, self._gap):
            item.remove()


def _points(xy: FloatArray) -> list[QgsGeometry]:
    return [QgsGeometry.fromPointXY(QgsPointXY(*point)) for point in xy.tolist()]


def _summary(legs: TypedLegs, misclosure: FloatArray) -> list[str]:
    length, gap = legs.distance.sum(), math.hypot(*misclosure)
    sentences = [f"{counted(len(legs.distance), 'leg')}, {length:,.3f} m in all."]
    if math.isnan(gap):
        return [*sentences, "The traverse is open, so nothing is checked."]
    sentences.append(f"Misclosure {gap:,.3f} m: {misclosure[0]:+,.3f} east, {misclosure[1]:+,.3f} north.")
    return [*sentences, f"That is 1 in {length / gap:,.0f}."] if gap >= 5e-4 else sentences
