"""Geodesy for QGIS. The computation package is `geodesy_plugin.core`, which needs no QGIS."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    """The entry point that QGIS calls. `iface` is None where there is no window."""
    from .plugin import GeodesyPlugin

    return GeodesyPlugin(iface)
