"""The last step: the user's own points, the report, the sheet and the coordinate list."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingUtils, QgsProject, QgsVectorLayer
from qgis.gui import QgsFieldComboBox
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QLabel, QProgressDialog

from ...core.crs import CrsKind
from ...core.errors import GeodesyError, counted, listing, quote
from ...core.network import Role
from ...formats.files.writing import write_bytes, write_text
from ...formats.job.store import save_results
from ...layers.compat import POINT_LAYERS
from ...layers.point_update import update_points
from ...layers.providers import provider_of
from ...layers.reading import find_field
from ...layers.recognition import id_field
from ...layers.report_pdf import report_pdf
from ...layers.translation import tr
from ..dock import layer_box, narrow, side_by_side
from .adjusting import Outcome
from .background import Log, algorithm, own_context, run_algorithm
from .page import Page
from .result_layers import is_result
from .survey import Inputs, Snapshot
from .widgets import Messages, ask_for_new_file

STALE = "The network has changed since these results. Adjust again."

_REPORT_FORMATS = "PDF files (*.pdf);;HTML files (*.html)"
_NO_BACKGROUND = "The sheet has no background, as that layer is not in this project. Choose one under “All options”."
_HINT = "The files are made from the latest adjustment. “All options” has their header, paper and format."


class DeliverPage(Page):
    """Hands over the latest results, if nothing has changed since."""

    def build(self) -> None:
        dock = self.dock
        self._written: dict[str, Path] = {}
        self._id_field = ""
        self._target = layer_box("target", POINT_LAYERS)
        self._id = narrow(QgsFieldComboBox(objectName="target_id", toolTip=tr("The field with the points' ids")))
        self._links = QLabel(objectName="delivered", wordWrap=True, openExternalLinks=True)
        self._log = Messages("deliver_messages", _HINT)
        tip = "Write the adjusted coordinates and the new points into this layer, as one step to undo"
        self.add_row("My points", self._target, self._id)
        self.column.addWidget(dock.button("update", "Update my points", self.update_points, tip))
        files = [
            dock.button("save_report", "Report…", partial(self._ask, "report", ".pdf", self.save_report)),
            dock.button("save_sheet", "Sheet…", partial(self._ask, "sheet", ".pdf", self.save_sheet)),
            dock.button("save_list", "Coordinate list…", partial(self._ask, "points", ".csv", self.save_list)),
        ]
        self.column.addLayout(side_by_side(*files))
        self.column.addWidget(self._links)
        self.column.addWidget(self._log, 1)
        self._id.setAllowEmptyFieldName(True)
        self._id.activated.connect(self._id_chosen)
        self._target.layerChanged.connect(self._target_chosen)

    def refresh(self) -> None:
        survey = self.dock.chosen
        if survey is not None and self._target.currentLayer() is None:
            self._target.setLayer(survey.points)
        if survey is not None and self._target.currentLayer() is survey.points:
            self._target_chosen(survey.points)

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self._show_id()

    def forget(self) -> None:
        """Clear what was of another survey."""
        self._target.setLayer(None)
        self.forget_files()

    def forget_files(self) -> None:
        """Clear the list of files, which were of other results."""
        self._written = {}
        self._links.clear()
        self._log.show_lines()

    def update_points(self) -> None:
        """Write the adjusted points into the edit buffer of the chosen layer."""

        def update(outcome: Outcome) -> None:
            survey = self.dock.survey()
            target = self._target.currentLayer()
            if target is None or is_result(target):
                raise GeodesyError("Choose a layer of your own to get the adjusted points.")
            is_input = target is survey.points
            said = update_points(_layer(outcome, "ADJUSTED"), target, self._id_field, is_input=is_input)
            self._log.show_lines(notes=said[:1], warnings=self._doubts() + said[1:])
            self.dock.iface.setActiveLayer(target)
            done = partial(self.dock.say, said[0], "Save the layer's edits, or undo them.")
            if is_input:
                self._accept_update(outcome, done)
            else:
                done()

        if self.dock.results().is_design:
            raise GeodesyError("Nothing is measured, so there are no adjusted coordinates.")
        self._if_current(update)

    def save_report(self, path: Path) -> None:
        """Write the report, as PDF or HTML by the file's suffix."""

        def write(outcome: Outcome, log: Log) -> None:
            if path.suffix.lower() == ".pdf":
                write_bytes(path, report_pdf(outcome.summary["report"], log.check_cancelled))
            else:
                write_text(path, outcome.summary["report"])

        if path.suffix.lower() not in (".pdf", ".html", ".htm"):
            raise GeodesyError("A report is written as PDF or HTML. Let its name end in .pdf or .html.")
        done = partial(self._list, "Report", path)
        self._if_current(lambda outcome: self.dock.work("Writing the report…", partial(write, outcome), done))

    def open_report(self) -> None:
        """Show the latest report in the browser."""
        path = Path(QgsProcessingUtils.generateTempFilename("report.html"))
        write_text(path, self.dock.results().summary["report"])
        QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))

    def save_sheet(self, path: Path) -> None:
        """Draw the sheet. QGIS lays out pages on its main thread only, so a dialog shows the progress."""

        def draw(outcome: Outcome) -> None:
            survey = self.dock.survey()
            parameters = survey.parameters("plotnetwork")
            parameters |= {name: value for name, value in survey.settings.items() if name.endswith("_FIELD")}
            log = Log()
            if parameters.get("BACKGROUND") and QgsProject.instance().mapLayer(parameters["BACKGROUND"]) is None:
                del parameters["BACKGROUND"]
                log.warnings.append(_NO_BACKGROUND)
            parameters["ELLIPSES"] = _layer(outcome, "ELLIPSES")
            parameters |= {"POINTS": _layer(outcome, "ADJUSTED"), "POINT_ID": "id", "ROLE_FIELD": None}
            parameters |= {"OBSERVATIONS": survey.observations, "SHEET": str(path)}
            context = QgsProcessingContext()
            context.setProject(QgsProject.instance())
            progress = QProgressDialog(tr("Drawing the sheet…"), tr("Cancel"), 0, 101, self, minimumDuration=500)
            progress.setWindowModality(Qt.WindowModality.ApplicationModal)
            progress.canceled.connect(log.cancel)
            log.progressChanged.connect(lambda percent: progress.setValue(round(percent)))
            try:
                run_algorithm("plotnetwork", parameters | {"STATIONS": "memory:", "SIGHTS": "memory:"}, context, log)
            finally:
                sip.delete(progress)
            self._list("Sheet", path, log.warnings)

        self._if_current(draw)

    def save_list(self, path: Path) -> None:
        """Write the coordinates of the points that took part, in the format that the file's suffix shows."""
        survey = self.dock.survey()
        parameters = survey.parameters("exportpoints")
        if survey.system.kind is CrsKind.LOCAL and not parameters.get("UNIT"):
            parameters["UNIT"] = survey.display.length_unit + 1

        def write(adjusted: Snapshot, log: Log) -> list[str]:
            with own_context() as context:
                points = adjusted.as_layer(context)
                unused = [point for point in points.getFeatures() if point["role"] == Role.UNUSED.value]
                provider_of(points).deleteFeatures([point.id() for point in unused])
                given = {"INPUT": points, "POINT_ID": "id", "OUTPUT": str(path)}
                run_algorithm("exportpoints", parameters | given, context, log)
            if unused:
                names = listing([quote(point["id"]) for point in unused])
                log.warnings.append(f"{counted(len(unused), 'point')} took no part, and the list omits {names}.")
            return log.warnings

        def start(outcome: Outcome) -> None:
            work = partial(write, Snapshot(_layer(outcome, "ADJUSTED")))
            self.dock.work("Writing the list…", work, partial(self._list, "Coordinate list", path))

        self._if_current(start)

    def _target_chosen(self, layer: QgsVectorLayer | None) -> None:
        self._id.setLayer(layer)
        survey = self.dock.chosen
        if survey is not None and layer is survey.points:
            self._id_field = survey.id_field
        else:
            self._id_field = "" if layer is None else id_field(layer) or ""
        self._show_id()

    def _id_chosen(self) -> None:
        self._id_field = self._id.currentField()

    def _show_id(self) -> None:
        """The box forgets its field whenever the layer's fields change."""
        layer = self._target.currentLayer()
        index = None if layer is None else find_field(layer.fields(), self._id_field)
        self._id.setField("" if index is None else layer.fields()[index].name())

    def _ask(self, what: str, suffix: str, save: Callable[[Path], None]) -> None:
        survey = self.dock.survey()
        self.dock.results()
        formats = {
            "report": _REPORT_FORMATS,
            "sheet": algorithm("plotnetwork").parameterDefinition("SHEET").fileFilter(),
            "points": algorithm("exportpoints").parameterDefinition("OUTPUT").fileFilter(),
        }
        base = survey.job or Path(QgsProject.instance().homePath() or Path.home()) / "network"
        path = ask_for_new_file(self, "Save as", base.with_name(f"{base.stem}_{what}{suffix}"), formats[what])
        if path is not None:
            save(path)

    def _if_current(self, then: Callable[[Outcome], None]) -> None:
        """Go on only if the results are those of the layers and the settings as they are now."""
        outcome = self.dock.results()
        inputs = Inputs(self.dock.survey())

        def compared(fingerprint: str) -> None:
            outcome.is_stale = fingerprint not in outcome.summary["fingerprints"]
            if outcome.is_stale:
                raise GeodesyError(STALE)
            then(outcome)

        self.dock.work("Comparing the results with the network…", lambda _: inputs.fingerprint(), compared)

    def _accept_update(self, outcome: Outcome, then: Callable[[], None]) -> None:
        """The results hold for the updated points too, as only approximate coordinates have changed."""
        inputs = Inputs(self.dock.survey())

        def work(_: Log) -> None:
            outcome.summary["fingerprints"].append(inputs.fingerprint())
            if inputs.job is not None:
                save_results(inputs.job, outcome.summary)

        def done(_: Any) -> None:
            outcome.is_stale = False
            then()

        self.dock.work("Updating…", work, done)

    def _list(self, what: str, path: Path, warnings: list[str] | None) -> None:
        self._written[what] = path
        links = [
            f'{escape(tr(title))}: <a href="{escape(file.absolute().as_uri())}">{escape(file.name)}</a>'
            for title, file in self._written.items()
        ]
        self._links.setText("<br>".join(links))
        if warnings or self._doubts():
            self._log.show_lines(warnings=self._doubts() + (warnings or []))
        self.dock.say(f"{path.name} is written.")

    def _doubts(self) -> list[str]:
        """Repeat what speaks against the results, as a list, a sheet and a layer do not show it."""
        diagnosis = self.dock.results().summary.get("DIAGNOSIS")
        if not diagnosis:
            return []
        return [f"Do not hand these results over yet. {self.dock.survey().display.sentence(tr(diagnosis))}"]


def _layer(outcome: Outcome, key: str) -> QgsVectorLayer:
    layer = outcome.layers[key]
    if sip.isdeleted(layer):
        raise GeodesyError("A layer of the results has been removed from the project. Adjust again.")
    return layer
