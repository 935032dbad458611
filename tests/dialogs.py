"""Answers for modal dialogs, which stop a test until they are closed."""

from contextlib import contextmanager

from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QApplication


@contextmanager
def answering(*answers, must_appear=True, milliseconds=300):
    """Each dialog that the block opens goes to the next of these functions, which closes it."""
    waiting = list(answers)
    faults = []

    def answer():
        dialog = QApplication.activeModalWidget()
        if dialog is None or not waiting:
            return
        timer.stop()
        try:
            waiting.pop(0)(dialog)
            assert not dialog.isVisible(), f"{dialog.windowTitle()} stays open."
        except Exception as error:
            faults.append(error)
            dialog.reject()
        timer.start()

    timer = QTimer(interval=milliseconds)
    timer.timeout.connect(answer)
    timer.start()
    try:
        yield
    finally:
        timer.stop()
    if faults:
        raise faults[0]
    assert not (waiting and must_appear), "A dialog did not come."
