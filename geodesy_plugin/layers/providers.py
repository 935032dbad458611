"""A layer's data provider, on any thread."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from qgis.core import QgsApplication, QgsMapLayer


def provider_of(layer: QgsMapLayer) -> Any:
    """Give a layer's provider. It must not be kept beyond the layer's present source.

    PyQt asks to be told when an object that it has seen dies, and of a death on another thread it is told late. A new
    provider may have the same address by then, and PyQt would take that one for dead. So it is not told.
    """
    provider = layer.dataProvider()
    if provider is not None and layer.thread() != QgsApplication.instance().thread():
        with suppress(TypeError):  # nothing is connected
            provider.destroyed.disconnect()
    return provider
