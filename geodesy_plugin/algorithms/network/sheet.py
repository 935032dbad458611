"""The parameters of the sheets, and exporting them or adding them to the project."""

from __future__ import annotations

from collections.abc import Generator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain, count
from pathlib import Path

import numpy as np
from qgis.core import (
    QgsMapLayer,
    QgsPrintLayout,
    QgsProcessingParameterMapLayer,
    QgsProcessingParameters,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt import sip

from ...core.errors import GeodesyError, counted, quote
from ...core.lengths import LengthUnit
from ...core.network import Sight, Stations
from ...core.network.map_frame import MapFrame, frame_network
from ...core.sheets.series import SHORTEST_SIGHT, Plan, Purpose, SheetContent, plan_sheets
from ...layers.providers import provider_of
from ...layers.reading import Source
from ...layers.sheets.coordinate_pages import CoordinateTable
from ...layers.sheets.export import check_further_pages, check_sheet_path, export_pages, page_paths, stale_pages
from ...layers.sheets.forms import PAPERS, OwnForm, TemplateForm
from ...layers.sheets.legend import rules_in_use
from ...layers.sheets.marginalia import Picture
from ...layers.sheets.sheets import Sheets, Shown
from .. import parameters as p
from ..base import Definitions
from ..inputs.presentation import header_parameters, read_header
from ..inputs.z_unit import z_unit_parameter
from ..job import Job
from .content import NORTHS, StatedNorth, lacks_orientation, map_content, north_of, sheet_numbers
from .coordinates import coordinate_columns, table_caption

MOST_POINTS = 50_000
MOST_TABLE_ROWS = 5_000

_ORIENTATIONS = {"Landscape": [False], "Portrait": [True], "Whichever suits the network": [False, True]}
_SERIES = ("One sheet", "A series with an overview, if one sheet is too crowded")
_MOST_NAMED_POINTS = 1000  # on one crowded sheet
_SMALLEST_SHAPE = 1.0  # mm on the paper


def sheet_parameters() -> Definitions:
    """Declare what the sheets look like. Scripts get one landscape sheet unless they ask for more."""
    yield p.text("TITLE", "Title of the sheet", "Survey network")
    yield p.choice("PAPER", "Paper", list(PAPERS))
    yield p.in_dialog(p.choice("ORIENTATION", "Orientation of the paper", list(_ORIENTATIONS)), 2)
    yield p.in_dialog(p.choice("SERIES", "Sheets", _SERIES), 1)
    yield p.number("SCALE", "Scale denominator, if not the largest that fits", None, minimum=1)
    yield p.flag("COORDINATES", "Add a table of coordinates")
    yield _background_parameter()
    yield p.input_file("LOGO", "Logo (SVG, PNG or JPEG)", optional=True)
    yield p.input_file("TEMPLATE", "Layout template (.qpt), in place of the paper", optional=True)
    yield p.choice("NORTH", "The top of the sheet", NORTHS)
    yield p.flag("ADD_LAYOUT", "Add the sheet to the project as a print layout")
    yield from header_parameters()
    yield z_unit_parameter()


def _background_parameter() -> p.Parameter:
    return QgsProcessingParameterMapLayer("BACKGROUND", "Background layer", optional=True)


@dataclass(frozen=True)
class Plot:
    """A network that is ready to be put on sheets."""

    points: Source
    stations: Stations
    sights: Sequence[Sight]
    control_count: int
    layers: Mapping[str, QgsVectorLayer]
    """By their titles, topmost first."""
    notes: Sequence[str]
    exaggeration: float | None


class SheetRequest:
    """Checks the parameters before any work is done, and makes the sheets afterwards."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._path = job.output_file("SHEET")
        self._project = job.context.project() if job.flag("ADD_LAYOUT") else None
        if self._path:
            check_sheet_path(self._path)
        if job.flag("ADD_LAYOUT") and self._project is None:
            raise GeodesyError("There is no project to add the layout to. Open one, or export the sheet instead.")
        self._is_wanted = bool(self._path) or self._project is not None
        points = job.source("POINTS", "Point")
        if self._is_wanted and points.features.featureCount() > MOST_POINTS:
            raise GeodesyError(
                f"The sheets take at most {MOST_POINTS:,} points, and {quote(points.name)} has "
                f"{points.features.featureCount():,}. Select a part of them, or skip the sheet to get the layers only."
            )
        self._header = read_header(job, points.system)
        self.length_unit = self._header.display.length_unit if job.is_given("SHOW_LENGTHS") else LengthUnit.METRE
        """That of the scale bars and the arrows. A script that names none gets metres in any CRS."""
        self._logo = Picture.read_logo(job.input_file("LOGO")) if job.is_given("LOGO") else None
        self._template = TemplateForm(job.input_file("TEMPLATE")) if job.is_given("TEMPLATE") else None
        self._background = self._read_background(points)

    def produce(self, plot: Plot) -> None:
        """Write the sheets, and add them to the project, as far as either is asked for."""
        job = self._job
        if not self._is_wanted:
            return
        sheets = self._design(plot)
        job.give(PAGE_COUNT=sheets.page_count)
        layers = dict(plot.layers)
        if not sheets.is_first_plain and job.is_given("RESIDUALS"):
            del layers["Sights"]
        if len(sheets.plan.views) > 1:
            for layer in layers.values():
                if layer.providerType() == "memory":
                    provider_of(layer).createSpatialIndex()
        target = job.final_path("SHEET")
        if self._path and target:
            check_further_pages(target, sheets.page_count)
            job.afterwards += [partial(_remove, page) for page in stale_pages(target, sheets.page_count)]
            pages = self._pages(sheets, Shown(layers, self._background))
            try:
                export_pages(pages, sheets.page_count, self._path, sheets.title)
            finally:
                pages.close()
            _, *further = page_paths(self._path, sheets.page_count)
            if further:
                job.inform(f"The further pages lie beside the first, up to {further[-1].name}.")
        if self._project is not None:
            name = _free_name(self._project, sheets.title or "Survey network")
            job.give(LAYOUT=name)
            job.afterwards.append(partial(self._add_layout, self._project, sheets, layers, name))

    def _read_background(self, points: Source) -> QgsMapLayer | None:
        if not self._job.is_given("BACKGROUND"):
            return None
        job = self._job
        layer = QgsProcessingParameters.parameterAsLayer(_background_parameter(), job.raw("BACKGROUND"), job.context)
        if layer is None or not layer.isValid():
            raise GeodesyError("The background layer cannot be opened. Check its path, or choose another.")
        if layer.crs().isValid() and not points.crs.isValid():
            raise GeodesyError(
                f"The background {quote(layer.name())} has a CRS and the points have none, so they cannot be drawn "
                "together. Give the points their CRS, or leave the background out."
            )
        return layer

    def _design(self, plot: Plot) -> Sheets:
        job = self._job
        frame = frame_network(plot.points.system, plot.stations.x, plot.stations.y)
        shapes = [plot.layers[title] for title in ("Displacements", "Precision") if title in plot.layers]
        content = map_content(frame, plot.stations, plot.sights, shapes, job.progress(54, 58))
        paper = list(PAPERS)[job.choice("PAPER")]
        orientations = list(_ORIENTATIONS.values())[job.choice("ORIENTATION")]
        own_form = partial(OwnForm, paper, has_logo=self._logo is not None)
        forms = [self._template] if self._template else [own_form(portrait=portrait) for portrait in orientations]
        sizes = [form.map_size for form in forms]
        plan = plan_sheets(content, sizes, scale=job.optional_number("SCALE"), series=job.choice("SERIES") == 1)
        form = forms[plan.form]
        table_form = own_form(portrait=form.paper_size[0] < form.paper_size[1])
        has_parts = any(view.purpose is Purpose.PART for view in plan.views)
        is_plain = plan.is_crowded and (has_parts or len(content.points) > _MOST_NAMED_POINTS)
        self._tell_of(plan, content, is_plain)
        self._check_template(plot)
        stated = self._stated_north(plot)
        progress = job.progress(58, 62)
        return Sheets(
            plan=plan,
            form=form,
            frame=frame,
            data_crs=plot.points.crs,
            title=job.text("TITLE"),
            header=self._header,
            length_unit=self.length_unit,
            notes=[*plot.notes, *self._map_notes(plot, frame)],
            norths=[north_of(view, frame, stated) for view in plan.views],
            legend_entries={title: rules_in_use(layer, progress) for title, layer in plot.layers.items()},
            is_first_plain=is_plain,
            exaggeration=plot.exaggeration,
            logo=self._logo,
            table_form=table_form,
            table=self._table(plot, frame, plan, table_form),
        )

    def _tell_of(self, plan: Plan, content: SheetContent, is_plain: bool) -> None:
        """Say what the sheets are, and warn of whatever they do not show."""
        job = self._job
        first, *others = plan.views
        remedy = "Choose a larger paper or scale." if others else "Choose a series of sheets, or a larger paper."
        if others:
            job.inform(f"An overview at 1 : {first.scale:,.0f} is followed by {counted(len(others), 'sheet')}.")
        elif not first.holds(content.points).all():
            job.warn(f"At 1 : {first.scale:,.0f} a part of the network lies off the sheet. {remedy}")
        elif is_plain:
            job.warn(f"The sheet is too crowded for the names of the points and the kinds of sight. {remedy}")
        if plan.hidden_sights:
            job.warn(
                f"Shorter than {SHORTEST_SIGHT:g} mm on the paper, and hard to see: "
                f"{counted(plan.hidden_sights, 'sight')}. {remedy}"
            )
        scale = others[0].scale if is_plain and others else first.scale
        sizes = 1000 * (content.shapes[:, 2:] - content.shapes[:, :2]).max(axis=1) / scale
        if len(sizes) and np.median(sizes) < _SMALLEST_SHAPE:
            job.warn(
                f"Most ellipses or arrows are smaller than {_SMALLEST_SHAPE:g} mm on the paper. Compute them with a "
                "greater exaggeration, or choose a larger scale."
            )

    def _check_template(self, plot: Plot) -> None:
        if self._template is None:
            return
        if self._logo and "logo" not in self._template.ids:
            self._job.warn("The logo is not shown. Give the template a picture with the id “logo”.")
        if plot.exaggeration and "ellipse bar" not in self._template.ids:
            self._job.warn(
                f"The template does not show that ellipses and arrows are drawn {plot.exaggeration:,.10g} times their "
                "size. Give it a scale bar with the id “ellipse bar”."
            )

    def _stated_north(self, plot: Plot) -> StatedNorth:
        stated = StatedNorth(self._job.choice("NORTH"))
        is_adjusted = self._job.is_given("ELLIPSES") or self._job.is_given("RESIDUALS")
        if stated is StatedNorth.AUTOMATIC and is_adjusted and lacks_orientation(plot.sights, plot.control_count):
            self._job.inform("With one control point and no azimuth, the bearings are arbitrary. The sheet says so.")
            return StatedNorth.ARBITRARY
        return stated

    def _map_notes(self, plot: Plot, frame: MapFrame) -> list[str]:
        notes = []
        if not plot.points.crs.isValid():
            notes.append("Local coordinates, taken as metres")
        if frame.system is not frame.data_system:
            notes.append("Azimuthal equidistant map, true to scale at the network's centre")
        if self._background is not None:
            credits = "; ".join(self._background.metadata().rights())
            notes.append(f"Background: {self._background.name()} {credits}".strip())
        return notes

    def _table(self, plot: Plot, frame: MapFrame, plan: Plan, form: OwnForm) -> CoordinateTable | None:
        if not self._job.flag("COORDINATES"):
            return None
        if len(plot.stations.ids) > MOST_TABLE_ROWS:
            self._job.warn(
                f"The table of coordinates is left out, as it takes at most {MOST_TABLE_ROWS:,} points. Write the list "
                "with “Export points”."
            )
            return None
        sheets = sheet_numbers(frame, plot.stations, plan.views)
        columns = coordinate_columns(self._job, plot.points, plot.stations, sheets, self._header.display)
        return CoordinateTable(columns, table_caption(columns), form.field)

    def _pages(self, sheets: Sheets, shown: Shown) -> Generator[QgsPrintLayout, None, None]:
        """Lay out each page by itself. Progress is what lets QGIS's dialog answer between them."""
        scratch = QgsProject()
        scratch.setTransformContext(self._job.context.transformContext())
        if (project := self._job.context.project()) is not None:  # for the expressions in a template
            scratch.setCustomVariables(project.customVariables())
            scratch.setMetadata(project.metadata())
        progress = self._job.progress(64, 99)
        for number in range(sheets.page_count):
            progress.reach(number / sheets.page_count)
            layout = QgsPrintLayout(scratch)
            try:
                sheets.add_page(layout, number, shown)
                progress.reach((number + 0.5) / sheets.page_count)
                yield layout
            finally:
                sip.delete(layout)

    def _add_layout(self, project: QgsProject, sheets: Sheets, layers: Mapping[str, QgsVectorLayer], name: str) -> None:
        """This waits until the outputs are in place, so that the layout draws them and not their drafts."""
        background = self._background
        if background is not None:
            background = self._in_project(project, background.name(), background)
        kept = {title: self._in_project(project, title, layers[title]) for title in reversed(list(layers))}
        shown = Shown({title: kept[title] for title in layers}, background)
        layout = QgsPrintLayout(project)
        layout.undoStack().blockCommands(True)
        for number in range(sheets.page_count):
            sheets.add_page(layout, number, shown)
            self._job.feedback.setProgress(100 * (number + 1) / sheets.page_count)
        layout.undoStack().blockCommands(False)
        layout.setName(name)
        project.layoutManager().addLayout(layout)

    def _in_project(self, project: QgsProject, title: str, layer: QgsMapLayer) -> QgsMapLayer:
        """The layer that the project has or will get. A layout can only keep those."""
        if layer.providerType() == "memory":
            self._job.warn(f"The layout draws the temporary layer {title}. Make it permanent before you close QGIS.")
        if self._job.will_load(layer) or project.mapLayer(layer.id()):
            return layer
        copy = layer.clone()
        copy.setName(title)
        return project.addMapLayer(copy)


def _remove(page: Path) -> None:
    with suppress(OSError):  # it is open in a viewer
        page.unlink()


def _free_name(project: QgsProject, title: str) -> str:
    manager = project.layoutManager()
    numbered = (f"{title} {number}" for number in count(2))
    return next(name for name in chain([title], numbered) if manager.layoutByName(name) is None)
