"""The layers of an adjustment, on the sheet of a network."""

from __future__ import annotations

from qgis.core import QgsFeatureRequest, QgsVectorLayer

from ...core.errors import GeodesyError, quote
from ...layers.network_style import ellipse_label, style_ellipses, style_residuals
from ...layers.reading import Source
from ..job import Job


def adjustment_overlays(job: Job, points: Source) -> tuple[dict[str, tuple[str, QgsVectorLayer]], float | None]:
    """The layers by their titles, and the exaggeration of the ellipses."""
    layers, exaggeration = {}, None
    if job.is_given("ELLIPSES"):
        source = job.source("ELLIPSES", "Polygon")
        fields = [_field(source, name) for name in ("exaggeration", "confidence_percent")]
        sizes = {
            size for rows in job.chunks(source, (80, 80), fields=fields) for size in zip(*map(rows.values, fields))
        }
        if len(sizes) > 1:
            raise GeodesyError(f"The ellipses in {quote(source.name)} differ in scale. Give those of one adjustment.")
        if sizes:
            exaggeration, confidence = sizes.pop()
            layers["Precision"] = "", _copy(job, "ELLIPSES", source, points)
            style_ellipses(layers["Precision"][1], ellipse_label(confidence), store=False)
    if job.is_given("RESIDUALS"):
        source = job.source("RESIDUALS", "Line")
        names = {name: source.fields[_field(source, name)].name() for name in ("standardized", "outlier", "status")}
        layers["Residuals"] = "", _copy(job, "RESIDUALS", source, points)
        style_residuals(layers["Residuals"][1], names, store=False)
    return layers, exaggeration


def _field(source: Source, name: str) -> int:
    cut = source.find_field(name[:10])  # as in a Shapefile
    return cut if source.find_field(name) is None and cut is not None else source.field(name, "the adjustment's result")


def _copy(job: Job, name: str, source: Source, points: Source) -> QgsVectorLayer:
    """A layer to style without touching the user's. It reads the same file, so that a saved layout keeps it."""
    if source.crs != points.crs:
        raise GeodesyError(f"{quote(source.name)} has another CRS than the points. Give the layers of one adjustment.")
    whole = job.whole_layer(name)
    layer = source.features.materialize(QgsFeatureRequest()) if whole is None else whole.clone()
    layer.setCrs(points.crs)
    return layer
