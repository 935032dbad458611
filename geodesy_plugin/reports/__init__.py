"""Results as self-contained HTML. No QGIS, no Qt."""
