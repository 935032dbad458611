"""Work that must not freeze the window."""

from __future__ import annotations

import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsMessageLog,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsTask,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEventLoop, QTimer

from ...algorithms.inputs.job_settings import IGNORED, JOB_SETTINGS
from ...core.errors import GeodesyError
from ...core.progress import Progress

CANCELLED = "Cancelled."


class Log(QgsProcessingFeedback):
    """Collects the warnings of some work, and carries its progress and its cancelling."""

    def __init__(self) -> None:
        super().__init__(False)
        self.warnings: list[str] = []
        self.errors: list[str] = []

    def pushWarning(self, text: str) -> None:
        self.warnings.append(text)

    def reportError(self, text: str, is_fatal: bool = False) -> None:
        self.errors.append(text)

    def check_cancelled(self) -> None:
        """End the work here, if it is cancelled."""
        if self.isCanceled():
            raise GeodesyError(CANCELLED)

    def core_progress(self) -> Progress:
        """Give the progress for a computation of the core."""

        def listen(share: float) -> None:
            self.check_cancelled()
            self.setProgress(100 * share)

        return Progress(listen)


def algorithm(name: str) -> QgsProcessingAlgorithm:
    """Give one of the plugin's algorithms."""
    return QgsApplication.processingRegistry().algorithmById(f"geodesy:{name}")


@contextmanager
def own_context() -> Iterator[QgsProcessingContext]:
    """Give a context for work in the background, and delete it with its layers as that work ends.

    PyQt tells the main thread late of a layer that dies on another. If the garbage collector freed it during the next
    work, a new layer could have its address by then. PyQt would take that one for dead, and QGIS would crash on it.
    """
    context = QgsProcessingContext()
    try:
        yield context
    finally:
        sip.delete(context)


def run_algorithm(name: str, parameters: Mapping[str, Any], context: QgsProcessingContext, log: Log) -> dict[str, Any]:
    """Run an algorithm on this thread with just these parameters, and raise its error."""
    log.errors.clear()
    results, has_worked = algorithm(name).run({**parameters, JOB_SETTINGS: IGNORED}, context, log)
    if not has_worked:
        log.check_cancelled()
        raise GeodesyError(log.errors[0] if log.errors else CANCELLED)
    return results


class Background:
    """Does `work` on another thread, and then calls `ended` on this one. It must touch no layer of the project."""

    def __init__(self, title: str, work: Callable[[Log], Any], ended: Callable[[Background], None]) -> None:
        self.log = Log()
        self.result: Any = None
        self.error = ""
        self.is_running = True
        self._work = work
        self._ended = ended
        self._task = _Task(title, self)
        QgsApplication.taskManager().addTask(self._task)

    def abandon(self) -> None:
        """Cancel it and wait for its end, as it uses objects that are held here."""
        loop = QEventLoop()
        self._ended = lambda _: loop.quit()
        self.log.cancel()
        if self.is_running:
            loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)

    def perform(self) -> None:
        """Do the work, on the other thread."""
        try:
            self.result = self._work(self.log)
        except GeodesyError as error:
            self.error = str(error)
        except Exception as error:  # QGIS would end on an exception in a task
            QgsMessageLog.logMessage(traceback.format_exc(), "Geodesy", Qgis.MessageLevel.Critical)
            self.error = f"This failed unexpectedly: {error!r}. The log panel has the details."

    def finish(self, has_run: bool) -> None:
        """Hand over the result, on the first thread."""
        self.is_running = False
        if not has_run:
            self.error = CANCELLED
        self._ended(self)


class _Task(QgsTask):
    def __init__(self, title: str, owner: Background) -> None:
        super().__init__(title)
        self._owner = owner
        owner.log.progressChanged.connect(self.setProgress)

    def run(self) -> bool:
        self._owner.perform()
        return True

    def cancel(self) -> None:
        self._owner.log.cancel()
        super().cancel()

    def finished(self, has_run: bool) -> None:
        """Hand over only once QGIS has let go of this task.

        As it does, it withdraws the task from its threads by an address, which a task that was started here may have.
        """
        QTimer.singleShot(0, partial(self._owner.finish, has_run))
