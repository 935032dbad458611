"""Registers the Processing provider, and removes it again."""

from __future__ import annotations

from typing import ClassVar

from qgis.core import QgsApplication

from .algorithms.provider import GeodesyProvider
from .core.proj_thread import stop_proj_thread


class GeodesyPlugin:
    # On the class: the registry does not keep the provider's Python half alive, and a script may drop the plugin.
    _provider: ClassVar[GeodesyProvider | None] = None

    def initProcessing(self) -> None:
        """Needs no window. A second call does nothing."""
        registry = QgsApplication.processingRegistry()
        if registry.providerById(GeodesyProvider.ID) is None:
            GeodesyPlugin._provider = GeodesyProvider()
            registry.addProvider(GeodesyPlugin._provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        QgsApplication.processingRegistry().removeProvider(GeodesyProvider.ID)
        GeodesyPlugin._provider = None
        stop_proj_thread()
