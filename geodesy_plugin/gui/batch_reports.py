"""QGIS's batch dialog lists an HTML result with no time, and so fails after any algorithm that has a report.

That holds from 3.22 to at least 3.40.
"""

from __future__ import annotations

import inspect
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any


def mend_batch_reports() -> Callable[[], None]:
    """Give the time a default, where it has none. The result takes that back."""
    with suppress(ImportError):  # Processing is not installed
        from processing.core.ProcessingResults import resultsList

        original = resultsList.addResult

        def add_result(icon: Any, name: str, timestamp: Any = None, result: Any = None) -> None:
            original(icon, name, timestamp or time.localtime(), result)

        if str(inspect.signature(original)) == "(icon, name, timestamp, result)":
            resultsList.addResult = add_result
            return lambda: delattr(resultsList, "addResult")
    return lambda: None
