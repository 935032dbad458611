"""QGIS 3.22's batch dialog lists an HTML result with no time, and so fails after any algorithm that has a report."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ..layers.compat import BATCH_OMITS_TIME


def mend_batch_reports() -> Callable[[], None]:
    """Give the time a default. The result takes that back."""
    if BATCH_OMITS_TIME:
        with suppress(ImportError):  # Processing is not installed
            from processing.core.ProcessingResults import resultsList

            original = resultsList.addResult

            def add_result(icon: Any, name: str, timestamp: Any = None, result: Any = None) -> None:
                original(icon, name, timestamp or time.localtime(), result)

            resultsList.addResult = add_result
            return lambda: delattr(resultsList, "addResult")
    return lambda: None
