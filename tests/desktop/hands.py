"""Mouse and keyboard for the session. Events go to the window, so a hidden or covered widget gets none."""

import time

from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QApplication, QMenu, QWidget
from qgis.utils import iface

clicks = []
"""What has been clicked, for a step that counts."""


def wait_for(condition, seconds=60):
    end = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < end, "It does not happen."
        QTest.qWait(20)
        time.sleep(0.01)  # lets the background threads run Python
    return found


def named(parent, name):
    return parent.findChild(QWidget, name)


def action(name):
    return iface.mainWindow().findChild(QAction, name)


def click(widget, at=None):
    QTest.qWait(30)
    wait_for(widget.isVisible, 5)
    clicks.append(widget.objectName() or type(widget).__name__)
    window = widget.window()
    place = widget.mapTo(window, at or widget.rect().center())
    QTest.mouseMove(window.windowHandle(), place)
    QTest.mouseClick(window.windowHandle(), Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier, place, 500)
    QTest.qWait(30)


def click_map(layer, point, miss=0):
    """`miss` is in pixels."""
    canvas = iface.mapCanvas()
    pixel = canvas.getCoordinateTransform().transform(canvas.mapSettings().layerToMapCoordinates(layer, point))
    click(canvas.viewport(), QPoint(round(pixel.x()) + miss, round(pixel.y())))


def click_tab(tabs, index):
    click(tabs.tabBar(), tabs.tabBar().tabRect(index).center())


def click_cell(table, row, column, *, check_box=False):
    table.scrollTo(table.model().index(row, column))
    box = table.visualRect(table.model().index(row, column))
    click(table.viewport(), QPoint(box.left() + 10, box.center().y()) if check_box else box.center())


def type_into(table, *cells):
    """From the current cell on, each followed by Tab."""
    for text in cells:
        if table.indexWidget(table.currentIndex()) is None:
            table.edit(table.currentIndex())
        QTest.keyClicks(editor := table.indexWidget(table.currentIndex()), text)
        QTest.keyClick(editor, Qt.Key.Key_Tab)
        QTest.qWait(30)


def choose(entry):
    menu = iface.mainWindow().findChild(QMenu, "GeodesyMenu")
    menu.popup(QPoint(300, 100))
    wait_for(menu.isVisible)
    click(menu, menu.actionGeometry(next(action for action in menu.actions() if action.text() == entry)).center())


def screenshot(path, widget=None):
    wait_for(lambda: not iface.mapCanvas().isDrawing())
    QTest.qWait(400)
    wait_for(lambda: not iface.mapCanvas().isDrawing())
    assert (widget or iface.mainWindow()).grab().save(str(path))


def windows(kind):
    return [window for window in QApplication.topLevelWidgets() if isinstance(window, kind) and window.isVisible()]
