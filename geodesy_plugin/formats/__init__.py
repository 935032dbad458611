"""Files to core objects, and back. No QGIS, no Qt."""
