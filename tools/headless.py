"""QGIS with Processing and no window, for the demo, the benchmarks and the reference."""

from __future__ import annotations

import gc
import importlib
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProject


@contextmanager
def headless_qgis(*plugins: Path) -> Iterator[Any]:
    """Start QGIS in a profile of its own, load the plugins in these folders, and give the module `processing`."""
    with tempfile.TemporaryDirectory() as profile:
        os.environ["QGIS_CUSTOM_CONFIG_PATH"] = profile
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
        os.environ.setdefault("XDG_RUNTIME_DIR", profile)
        application = QgsApplication([], True)
        application.initQgis()
        sys.path.append(str(Path(application.pkgDataPath()) / "python" / "plugins"))
        importlib.import_module("processing.core.Processing").Processing.initialize()
        loaded = []
        for folder in plugins:
            sys.path.insert(0, str(folder.resolve().parent))
            loaded.append(importlib.import_module(folder.resolve().name).classFactory(None))
            loaded[-1].initProcessing()
        try:
            yield importlib.import_module("processing")
        finally:
            QgsProject.instance().clear()
            gc.collect()
            application.exitQgis()
