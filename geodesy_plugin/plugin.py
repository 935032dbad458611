"""Registers the Processing provider, and removes it again."""

from __future__ import annotations

from qgis.core import QgsApplication

from .algorithms.provider import GeodesyProvider
from .core.proj_thread import stop_proj_thread


class GeodesyPlugin:
    def __init__(self) -> None:
        self._provider: GeodesyProvider | None = None

    def initProcessing(self) -> None:
        """Needs no window. A second call does nothing."""
        registry = QgsApplication.processingRegistry()
        if registry.providerById(GeodesyProvider.ID) is None:
            self._provider = GeodesyProvider()
            registry.addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(GeodesyProvider.ID)
            self._provider = None
        stop_proj_thread()
