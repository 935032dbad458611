"""Between QGIS's CRSs and the core's."""

from __future__ import annotations

from qgis.core import QgsCoordinateReferenceSystem

from ..core.crs import ReferenceSystem


def reference_system(crs: QgsCoordinateReferenceSystem) -> ReferenceSystem:
    """A layer with no CRS lies on a local plane."""
    if not crs.isValid():
        return ReferenceSystem(None)
    return ReferenceSystem(crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED))
