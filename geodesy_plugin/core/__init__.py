"""The computation package: arrays in, results out. It uses no QGIS, no Qt and no files."""
