"""Work on another thread, where QGIS and PyQt can take a new object for a dead one with the same address."""

from concurrent.futures import ThreadPoolExecutor

from qgis.core import QgsApplication, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEventLoop

from geodesy_plugin.gui.job.background import Background
from geodesy_plugin.layers.providers import provider_of
from tests.conftest import ROOT


def provider_in_the_place_of_a_dead_one():
    addresses = set()
    for _ in range(1000):
        layer = QgsVectorLayer("None", "scratch", "memory")
        provider = provider_of(layer)
        if sip.unwrapinstance(provider) in addresses:
            return layer, provider
        addresses.add(sip.unwrapinstance(provider))
        del provider, layer
    raise AssertionError("No address was used twice.")


def test_a_new_provider_is_not_taken_for_a_dead_one():
    with ThreadPoolExecutor(1) as worker:
        layer, provider = worker.submit(provider_in_the_place_of_a_dead_one).result()
        QgsApplication.processEvents()
        is_taken_for_dead = sip.isdeleted(provider)
        worker.submit(sip.delete, layer)
    assert not is_taken_for_dead


def test_every_provider_is_asked_for_in_that_way():
    sources = (ROOT / "geodesy_plugin").rglob("*.py")
    assert [path.name for path in sources if ".dataProvider(" in path.read_text(encoding="utf-8")] == ["providers.py"]


def test_qgis_has_let_go_of_a_task_before_the_next_can_be_started():
    loop = QEventLoop()
    known = []

    def ended(_):
        known.append([task.description() for task in QgsApplication.taskManager().tasks()])
        loop.quit()

    run = Background("first", lambda _: 7, ended)
    loop.exec()
    assert run.result == 7
    assert "first" not in known[0]
