"""Layers that are open on a file or a table which a run replaces. Only their own thread may change them."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Sequence

from qgis.core import QgsCoordinateReferenceSystem, QgsDataProvider, QgsMapLayer, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, QThread, pyqtSignal, pyqtSlot

from .crs import real_crs
from .meaning import attach_meaning, stored_meaning
from .places import StoragePlace, file_of, place_of
from .providers import provider_of

_WAIT_SECONDS = 5.0


def layers_at(layers: Iterable[QgsMapLayer], place: StoragePlace) -> list[QgsMapLayer]:
    """Pick the layers whose content changes when a place is written to."""
    near = _in_file(layers, place) if place.file else [one for one in layers if one.providerType() == place.provider]
    return [layer for layer in near if place_of(layer).overlaps(place)]


def show_new_content(layers: Sequence[QgsMapLayer], places: Sequence[StoragePlace]) -> None:
    """Make those layers that lie in these places, or in the same files, read them afresh. Their styles stay.

    It may be called from any thread. The layers must all belong to one.
    """
    replaced = {layer.id(): layer for place in places for layer in layers_at(layers, place)}
    neighbours = {layer.id(): layer for place in places for layer in _in_file(layers, place)}
    touched = list({**neighbours, **replaced}.values())

    def refresh() -> None:
        alive = [layer for layer in touched if not sip.isdeleted(layer)]
        assigned = {layer.id(): layer.crs() for layer in alive if _has_assigned_crs(layer)}
        for layer in alive:
            layer.reload()  # its connection knows only the earlier tables of a GeoPackage
        for layer in alive:
            if layer.id() in replaced and not layer.isEditable():
                _reopen(layer, assigned.get(layer.id()))

    if touched:
        call_on_thread(touched[0].thread(), refresh)


def _has_assigned_crs(layer: QgsMapLayer) -> bool:
    return layer.isValid() and layer.crs().isValid() and layer.crs() != provider_of(layer).crs()


def _reopen(layer: QgsMapLayer, assigned: QgsCoordinateReferenceSystem | None) -> None:
    """Read a layer's fields, extent, CRS and meaning anew. A CRS that the user has assigned stays."""
    layer.setDataSource(layer.source(), layer.name(), layer.providerType(), QgsDataProvider.ProviderOptions())
    if not layer.isValid():
        return
    layer.setCrs(real_crs(provider_of(layer).crs()) if assigned is None else assigned)
    if isinstance(layer, QgsVectorLayer):
        attach_meaning(layer, stored_meaning(layer))
    layer.triggerRepaint()


def call_on_thread(thread: QThread, action: Callable[[], None]) -> None:
    """Do something on a thread, and wait for it. If that thread is blocked, it is done when the thread is free."""
    if thread == QThread.currentThread():
        action()
        return
    errand = _Errand(action)
    errand.moveToThread(thread)
    errand.sent.connect(errand.run)
    errand.sent.emit()
    errand.is_done.wait(_WAIT_SECONDS)


class _Errand(QObject):
    sent = pyqtSignal()

    def __init__(self, action: Callable[[], None]) -> None:
        super().__init__()
        self._action = action
        self.is_done = threading.Event()
        sip.transferto(self, None)
        _PENDING.add(self)

    @pyqtSlot()
    def run(self) -> None:
        try:
            self._action()
        finally:
            self.is_done.set()
            self.deleteLater()
            _PENDING.discard(self)


_PENDING: set[_Errand] = set()


def _in_file(layers: Iterable[QgsMapLayer], place: StoragePlace) -> list[QgsMapLayer]:
    return [layer for layer in layers if StoragePlace(file_of(layer)).shares_file(place)]
