"""The second step: which positions and heights are held."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from qgis.core import QgsFeature
from qgis.gui import QgsFilterLineEdit
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QLabel, QLineEdit

from ...core.crs import CrsKind
from ...core.errors import GeodesyError, counted, quote
from ...core.network import Role
from ...core.notation import id_text
from ...core.notation.decimals import format_numbers
from ...core.notation.lengths import parse_lengths
from ...formats.job.merging import HELD, roles_of
from ...layers.meaning import meaning_in_metadata
from ...layers.network_editing import set_roles
from ...layers.reading import find_field, plain_values
from ...layers.translation import tr
from ..dock import side_by_side
from ..map_tools import PickTool
from .page import Page
from .residuals import MOST_ROWS
from .survey import Survey
from .widgets import Listing

_POSITION, _HEIGHT = 1, 3  # the columns with the ticks
_COLUMNS = ("role", "height_role", "height", "geopotential")


@dataclass(frozen=True)
class _Point:
    feature: QgsFeature
    name: str
    roles: tuple[str, str]
    """Of its position, and of its height."""
    height: Any
    """A cell in metres, or None."""

    @property
    def is_held(self) -> bool:
        return any(role in HELD for role in self.roles)


class ControlPage(Page):
    """Lists the points, the control first, with a tick for the position and one for the height."""

    def build(self) -> None:
        dock = self.dock
        self._points: list[_Point] = []
        self._shown: list[_Point] = []
        self._first: set[str] = set()
        self._is_due = True
        self._table = Listing("control")
        self._search = QgsFilterLineEdit(objectName="search", placeholderText=tr("Find a point"))
        self._count = QLabel(objectName="control_count", wordWrap=True)
        self._height = QLineEdit(objectName="height")
        self.tool = PickTool(dock.canvas, lambda event: dock.attempt(lambda: self._pick(event)))
        pick = dock.button("pick", "Fix or free on the map", self._start_picking, "Click a point to fix or free it")
        self.column.addLayout(side_by_side(self._search, pick))
        self.column.addWidget(self._table, 1)
        self.column.addWidget(self._count)
        self.add_row("Mean height", self._height)
        self._timer = QTimer(self, singleShot=True, interval=200)
        self._timer.timeout.connect(lambda: dock.attempt(lambda: self.refresh(keeps_order=True)))
        self._search.textChanged.connect(self._fill)
        self._table.chosen.connect(lambda row: dock.point_at(self._shown[row].feature))
        self._table.ticked.connect(lambda *tick: dock.attempt(lambda: self._tick(*tick)))
        self._height.editingFinished.connect(lambda: dock.attempt(self.keep_height))

    def refresh(self, *, keeps_order: bool = False) -> None:
        """The points are read only once the page is shown. After an edit they keep their rows."""
        self._timer.stop()
        self._is_due = not self.isVisible()
        survey = self.dock.chosen
        self._height.clear()
        if survey is not None:
            display = survey.display
            self._height.setPlaceholderText(tr(f"In {display.length_symbol}, for points that have none"))
            if "MEAN_HEIGHT" in survey.settings:
                self._height.setText(display.length(survey.settings["MEAN_HEIGHT"]))
        if not self._is_due:
            self._points = [] if survey is None else _read(survey, list(survey.points.getFeatures()))
            if not keeps_order:
                self._first = {point.name for point in self._points if point.is_held}
            self._fill()

    def refresh_soon(self) -> None:
        """Read the points again after a run of edits, and not after each."""
        self._timer.start()

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        if self._is_due:
            self.dock.attempt(self.refresh)

    def keep_height(self) -> None:
        """Make a mean height that was typed a setting."""
        if not self._height.isModified():
            return
        text = self._height.text().strip()
        height, problems = parse_lengths([text or 0], "mean height", self.dock.survey().display.length_unit)
        if problems:
            raise GeodesyError(problems[0])
        self.dock.change_settings({"MEAN_HEIGHT": float(height[0]) if text else None})

    def _fill(self) -> None:
        wanted = self._search.text().strip().casefold()
        found = [point for point in self._points if wanted in point.name.casefold()]
        self._shown = sorted(found, key=lambda point: point.name not in self._first)[:MOST_ROWS]
        survey = self.dock.chosen
        if survey is None:
            self._table.setRowCount(0)
            self._count.clear()
            return
        scrolled = self._table.verticalScrollBar().value()
        headers, rows = _texts(survey, self._shown)
        with self._table.filling(headers, rows, _POSITION) as items:
            for point, cells in zip(self._shown, items):
                for column, role in zip((_POSITION, _HEIGHT), point.roles):
                    cells[column].setToolTip(role)
                    if cells[column].text() or role in HELD:
                        cells[column].setCheckState(Qt.CheckState.Checked if role in HELD else Qt.CheckState.Unchecked)
        self._table.verticalScrollBar().setValue(scrolled)
        positions, heights = (sum(point.roles[part] in HELD for point in self._points) for part in (0, 1))
        held = f"{counted(positions, 'position')} and {counted(heights, 'height')} are held. Tick one to fix it."
        self._count.setText(tr(held if positions or heights else "No point is fixed, so the network is free."))

    def _tick(self, row: int, column: int, is_fixed: bool) -> None:
        point = self._shown[row]
        role = (Role.FIXED if is_fixed else Role.FREE).value
        self._set(point, (role, point.roles[1]) if column == _POSITION else (point.roles[0], role))

    def _start_picking(self) -> None:
        self.dock.survey()
        self.tool.start()
        self.dock.say("Click a point to fix or free it. The right button ends this.")

    def _pick(self, event: Any) -> None:
        survey = self.dock.survey()
        feature = self.tool.nearest(event, survey.points)
        if feature is None:
            raise GeodesyError(f"There is no point of {quote(survey.points.name())} here. Click on one.")
        (point,) = _read(survey, [feature])
        if point.is_held:
            self._set(point, (Role.FREE.value, Role.FREE.value))
        else:
            self._set(point, (Role.FIXED.value, (Role.FREE if point.height is None else Role.FIXED).value))

    def _set(self, point: _Point, roles: tuple[str, str]) -> None:
        survey = self.dock.survey()
        fields = survey.column("role"), survey.column("height_role")
        try:
            with survey.saving(survey.points):
                set_roles(survey.points, point.feature.id(), fields, roles)
        finally:
            self.refresh(keeps_order=True)
        self.dock.say(f"The position of {quote(point.name)} is {roles[0]}, and its height is {roles[1]}.")


def _read(survey: Survey, features: list[QgsFeature]) -> list[_Point]:
    fields = survey.points.fields()
    indexes = {name: find_field(fields, survey.column(name)) for name in _COLUMNS}
    indexes["id"] = find_field(fields, survey.id_field)
    present = {name: index for name, index in indexes.items() if index is not None}
    recorded = meaning_in_metadata(survey.points).height_unit
    z_unit = survey.system.height_unit if recorded is None else recorded.metres
    points = []
    for feature in features:
        row = dict(zip(present, plain_values([feature.attribute(index) for index in present.values()])))
        z = feature.geometry().vertexAt(0).z()
        heights = [row.get("height"), row.get("geopotential"), None if math.isnan(z) else z * z_unit]
        height = next((cell for cell in heights if cell not in (None, "")), None)
        points.append(_Point(feature, id_text(row["id"]), roles_of(row), height))
    return points


def _texts(survey: Survey, points: list[_Point]) -> tuple[list[str], list[tuple[str, ...]]]:
    """Give the headings and the rows. Coordinates are in the CRS's unit, or with no CRS in the job's."""
    system = survey.system
    display = survey.display
    unit = display.length_unit.metres if system.kind is CrsKind.LOCAL else 1.0
    decimals = 8 if system.kind is CrsKind.GEOGRAPHIC else 3
    places = [point.feature.geometry().vertexAt(0) for point in points]
    x = format_numbers([place.x() / unit for place in places], decimals)
    y = format_numbers([place.y() / unit for place in places], decimals)
    heights = display.lengths(parse_lengths([point.height for point in points])[0])
    axes = ["Easting", "Northing"] if system.kind is CrsKind.PROJECTED and system.has_map_axes else ["x", "y"]
    if system.kind is CrsKind.GEOGRAPHIC:
        axes = ["Longitude", "Latitude"]
    headers = ["Point", *axes, f"Height ({display.length_symbol})"]
    return headers, list(zip([point.name for point in points], x, y, heights))
