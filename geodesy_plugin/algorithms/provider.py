"""The provider `geodesy`."""

from __future__ import annotations

from importlib import import_module
from importlib.util import find_spec

from qgis.core import Qgis, QgsMessageLog, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..layers.translation import tr
from ..resources import ICON

_NEEDED = ("numpy", "pyproj", "scipy")
_WITHOUT_SCIPY = ("transfer", "datum", "astronomy", "network")


def absent_packages() -> list[str]:
    return [name for name in _NEEDED if find_spec(name) is None]


def can_compute() -> bool:
    return absent_packages() in ([], ["scipy"])


class GeodesyProvider(QgsProcessingProvider):
    ID = "geodesy"

    def id(self) -> str:
        return self.ID

    def name(self) -> str:
        return "Geodesy"

    def icon(self) -> QIcon:
        return QIcon(str(ICON))

    def svgIconPath(self) -> str:
        return str(ICON)

    def warningMessage(self) -> str:
        absent = absent_packages()
        if not absent:
            return ""
        return tr(
            f"Some or all of Geodesy is missing, as it needs the Python packages {' and '.join(absent)}. Install "
            f"{' and '.join(f'python3-{name}' for name in absent)} with your system's package manager, or with the "
            "OSGeo4W setup on Windows, then restart QGIS."
        )

    def loadAlgorithms(self) -> None:
        if warning := self.warningMessage():
            QgsMessageLog.logMessage(warning, "Geodesy", Qgis.MessageLevel.Critical)
        if not can_compute():
            return
        from ..layers.profile import share_profile_grids
        from .base import GROUPS

        share_profile_grids()
        for group in _WITHOUT_SCIPY if absent_packages() else GROUPS:
            for algorithm in import_module(f".{group}", __package__).ALGORITHMS:
                self.addAlgorithm(algorithm())
