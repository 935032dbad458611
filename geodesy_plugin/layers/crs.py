"""Between QGIS's CRSs and the core's."""

from __future__ import annotations

from contextlib import suppress

from qgis.core import QgsCoordinateReferenceSystem

from ..core.crs import ReferenceSystem
from ..core.errors import GeodesyError


def reference_system(crs: QgsCoordinateReferenceSystem) -> ReferenceSystem:
    """A layer with no CRS lies on a local plane."""
    if not crs.isValid():
        return ReferenceSystem(None)
    # The code comes first: the WKT of older QGIS versions lacks the vertical part of a compound CRS.
    if crs.authid().startswith(("EPSG:", "ESRI:", "IGNF:")):
        with suppress(GeodesyError):  # pyproj may have an older database than QGIS
            return ReferenceSystem(crs.authid())
    return ReferenceSystem(crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED))
