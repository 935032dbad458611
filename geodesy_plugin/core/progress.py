"""How a long computation tells of its progress, and is cancelled."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable


class Progress:
    """Calls `listener` with the share that is done, often. The listener cancels by raising an exception."""

    def __init__(self, listener: Callable[[float], None] | None = None) -> None:
        self._listener = listener
        self._done = 0.0
        self._steps: Counter[float] = Counter()

    def reach(self, share: float) -> None:
        """Report that this share is done. The share never goes back."""
        self._done = max(self._done, share)
        self.pulse()

    def approach(self, share: float) -> None:
        """Report one of an unknown number of steps, by covering a part of the way that is left to `share`.

        That part shrinks from step to step, so that the bar still moves after many.
        """
        self._steps[share] += 1
        self.reach(self._done + (share - self._done) / (2 + self._steps[share]))

    def part(self, start: float, end: float) -> Progress:
        """Make the progress of a step that covers this span of the whole."""
        return Progress(lambda share: self.reach(start + (end - start) * share))

    def pulse(self) -> None:
        """Call the listener, so that it can cancel."""
        if self._listener:
            self._listener(self._done)
