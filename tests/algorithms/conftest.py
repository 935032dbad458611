import gc
import threading
from pathlib import Path

import pytest
from qgis.core import QgsProject, QgsVectorLayer

from geodesy_plugin import classFactory
from tests.algorithms.support import Log


@pytest.fixture(scope="session", autouse=True)
def plugin(qgis_processing):
    loaded = classFactory(None)
    loaded.initProcessing()
    yield loaded
    loaded.unload()
    gc.collect()  # layers caught in tracebacks must go before QGIS does


@pytest.fixture(autouse=True)
def project():
    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.fixture
def opened_in_background(monkeypatch):
    """The folders whose files are opened as layers off the main thread, where QGIS can hang."""
    folders = set()

    def watched(function):
        def note(layer, *args, **kwargs):
            function(layer, *args, **kwargs)
            if threading.current_thread() is not threading.main_thread() and layer.providerType() == "ogr":
                folders.add(Path(layer.source().partition("|")[0]).parent)

        return note

    monkeypatch.setattr(QgsVectorLayer, "__init__", watched(QgsVectorLayer.__init__))
    monkeypatch.setattr(QgsVectorLayer, "setDataSource", watched(QgsVectorLayer.setDataSource), raising=False)
    return folders


@pytest.fixture
def log():
    return Log()


@pytest.fixture(params=range(58))
def gama_network(request, reference):
    paths = sorted((reference / "networks").glob("*.gkf"))
    assert len(paths) == 58
    return paths[request.param]
