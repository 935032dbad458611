"""QGIS layers to arrays, and arrays to layers, styles and sheets."""
