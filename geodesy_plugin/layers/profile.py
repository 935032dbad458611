"""What the plugin finds in the user's QGIS profile."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsApplication

from ..core.datum.catalogue import add_grid_folder


def pole_store() -> Path:
    """Downloads live in the QGIS profile, so that they outlast an update of the plugin."""
    return Path(QgsApplication.qgisSettingsDirPath()) / "geodesy" / "iers_pole.csv"


def share_profile_grids() -> None:
    """QGIS installs grids into the profile, where pyproj does not look by itself."""
    add_grid_folder(str(Path(QgsApplication.qgisSettingsDirPath()) / "proj"))
