"""What the tests of a job do in the network dock."""

from qgis.core import QgsCoordinateReferenceSystem
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDialogButtonBox, QWidget

from geodesy_plugin.gui.job.new_job import first_settings
from geodesy_plugin.layers.job_file import create_job
from tests.algorithms.support import rows_by_id
from tests.conftest import ROOT
from tests.dialogs import answering

DESK = ROOT / "tests" / "data" / "desk"


def start_job(desk, path, epsg, *files, **settings):
    """Make a job, open it, and add files to it, one import for each entry."""
    crs = QgsCoordinateReferenceSystem(f"EPSG:{epsg}" if epsg else "")
    create_job(path, crs, first_settings(settings))
    desk.dock.open_job(path)
    for entry in files:
        add(desk, *(entry if isinstance(entry, tuple) else [entry]))
    return desk.dock.chosen


def add(desk, *paths):
    """Give the status line. A question about the files is cancelled."""
    with answering(lambda dialog: dialog.reject(), must_appear=False, milliseconds=10):
        desk.dock.importing.add(paths)
        return desk.wait()


def filling_in(fill_in):
    """Fill in the dialog that the block opens, and press OK."""

    def answer(dialog):
        fill_in(dialog)
        dialog.findChild(QDialogButtonBox).button(QDialogButtonBox.StandardButton.Ok).click()

    return answering(answer, milliseconds=10)


def named(parent, name):
    return parent.findChild(QWidget, name)


def cells(table):
    return [
        [table.item(row, column).text() for column in range(table.columnCount())] for row in range(table.rowCount())
    ]


def tick(desk, table, row, column, is_on):
    desk[table].item(row, column).setCheckState(Qt.CheckState.Checked if is_on else Qt.CheckState.Unchecked)
    return desk.wait()


def adjusted(desk):
    return rows_by_id(desk.dock.results().layers["ADJUSTED"])
