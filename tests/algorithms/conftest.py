import gc

import pytest
from qgis.core import QgsProject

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
def log():
    return Log()


@pytest.fixture(params=range(58))
def gama_network(request, reference):
    paths = sorted((reference / "networks").glob("*.gkf"))
    assert len(paths) == 58
    return paths[request.param]
