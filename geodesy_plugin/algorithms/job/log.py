"""What a run shows of itself: messages and progress. Cancelling is noticed here."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from qgis.core import (
    QgsProcessingFeedback,
)

from ...core.errors import GeodesyError
from ...core.progress import Progress
from ...layers.reading import CHUNK_SIZE
from ...layers.translation import tr


class JobLog:
    """The part of a job that writes its log, shows its progress and notices a cancel."""

    def __init__(self, feedback: QgsProcessingFeedback) -> None:
        self.feedback = feedback

    def inform(self, message: str) -> None:
        """Write a note to the log, in the user's language."""
        self.feedback.pushInfo(tr(message))

    def warn(self, message: str) -> None:
        """Write a warning to the log, in the user's language."""
        self.feedback.pushWarning(tr(message))

    def tell(self, notes: Sequence[str], warnings: Sequence[str]) -> None:
        """Write the notes and the warnings of a computation to the log."""
        for note in notes:
            self.inform(note)
        for warning in warnings:
            self.warn(warning)

    def progress(self, start: float, end: float) -> Progress:
        """Make the progress of a long computation, which moves the bar over this span and can be cancelled."""

        def listen(share: float) -> None:
            self.check_cancelled()
            self.feedback.setProgress(start + (end - start) * share)

        return Progress(listen)

    def pulse(self) -> Progress:
        """Make the progress of a computation that can be cancelled, within one step of the bar."""
        return Progress(lambda _: self.check_cancelled())

    def slices(self, count: int, progress: tuple[float, float]) -> Iterator[slice]:
        """Like `chunks`, for results that are in memory."""
        bar = self.progress(*progress)
        for first in range(0, count, CHUNK_SIZE):
            bar.reach(first / count)
            yield slice(first, min(first + CHUNK_SIZE, count))

    def check_cancelled(self) -> None:
        """End the job with an error if the user has cancelled it."""
        if self.feedback.isCanceled():
            raise GeodesyError("Cancelled. This algorithm has written nothing, and has changed no earlier result.")
