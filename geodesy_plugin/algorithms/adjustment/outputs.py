"""The layers, the report and the numbers that an adjustment gives."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsFields, QgsWkbTypes

from ...core.arrays import FloatArray, IntArray
from ...core.diagnosis import diagnosis_warnings
from ...core.drawing.adjustment import Drawing, automatic_exaggeration, outlines
from ...core.lengths import LengthUnit
from ...core.network.frames import EarthFrame
from ...core.notation.cells import plain_number
from ...core.statistics.ellipses import Ellipses
from ...formats.network.acceptance import MISFIT_COLUMNS, pair_columns, point_columns
from ...formats.network.columns import observation_columns
from ...formats.network.results import adjusted_columns, ellipse_columns, residual_columns
from ...layers import wkb
from ...layers.meaning import HeightKind
from ...layers.network_style import ellipse_label, style_ellipses, style_redundancy, style_residuals, style_stations
from ...layers.reading import KEY_FIELD, Rows
from ...layers.writing import field_types, make_way
from ...reports.adjustment import adjustment_report_parts
from .. import parameters as p
from ..base import Definitions
from ..inputs.network_layers import NetworkLayers
from ..inputs.presentation import header_parameters, read_header
from ..job import Job
from ..job.tables import Geometries, blank_chunks, write_columns, write_table
from .checks import Checked


def output_parameters(*, planned: bool = False) -> Definitions:
    """Declare the layers, the report and the results. A planned network has no residuals to test."""
    yield p.choice("ELLIPSE_SIZE", "Ellipses to draw", ["Standard", "At the confidence level"])
    yield p.number("EXAGGERATION", "Exaggeration of the ellipses, if not automatic", None, minimum=1e-4)
    yield from header_parameters()
    yield p.output("ADJUSTED", "Planned points" if planned else "Adjusted points", p.POINTS)
    yield p.output("RESIDUALS", "Sights with their reliability" if planned else "Residuals", p.LINES, optional=True)
    yield p.output("ELLIPSES", "Error ellipses", p.POLYGONS, optional=True)
    yield p.output("RELATIVE_ELLIPSES", "Relative ellipses", p.POLYGONS, optional=True, by_default=False)
    yield p.output("RELATIVE_PRECISION", "Relative positional precision", p.LINES, optional=True, by_default=False)
    yield p.report()
    yield p.value("DOF", "Degrees of freedom")
    yield p.value("PRECISION_FAILURES", "Pairs beyond the allowed relative precision")
    if not planned:
        yield p.text_value("DIAGNOSIS", "Diagnosis")
        yield p.value("SIGMA0", "σ0, a posteriori ÷ a priori")
        yield p.value("OUTLIER_COUNT", "Observations that fail their test or are rejected")


class AdjustmentOutputs:
    """`layers` are the inputs whose attributes are kept, if the network came from layers.

    For RESIDUALS they must have been read with `keeps_attributes`.
    """

    def __init__(self, job: Job, checked: Checked, layers: NetworkLayers | None = None) -> None:
        result = checked.result
        self._job = job
        self._result = result
        self._acceptance = checked.acceptance
        self._diagnosis = checked.diagnosis
        self._layers = layers
        self._unit = job.angle_unit
        self._crs = layers.points.crs if layers else QgsCoordinateReferenceSystem()
        self._drawing = Drawing(result)
        self._confidence = 100 * result.settings.confidence if job.choice("ELLIPSE_SIZE") else None
        self._factor = result.ellipse_factor if self._confidence else 1.0
        self._exaggeration = job.optional_number("EXAGGERATION") or automatic_exaggeration(result, self._factor)

    def write(self, sources: Sequence[tuple[str, str]]) -> None:
        """Write the outputs of an adjustment. `sources` are the first lines of the report's settings."""
        job, result = self._job, self._result
        sigma0 = None if math.isnan(result.sigma0) else result.sigma0
        job.give(DOF=result.dof, PRECISION_FAILURES=int((~self._acceptance.relative.passes).sum()))
        if not result.settings.planned:
            job.give(DIAGNOSIS=self._diagnosis.text if self._diagnosis else "")
            job.give(SIGMA0=sigma0, OUTLIER_COUNT=len(np.unique(result.residuals.leader[result.residuals.outlier])))
        job.inform(f"{result.dof:,} degrees of freedom" + ("." if sigma0 is None else f", σ0 = {sigma0:.3f}."))
        job.tell(result.notes + self._acceptance.summary, diagnosis_warnings(self._diagnosis) + result.warnings)
        header = read_header(job, result.network.system)
        job.write_report(lambda: adjustment_report_parts(result, header, sources, self._diagnosis, self._acceptance))
        self._adjusted()
        if job.is_given("RESIDUALS"):
            self._residuals()
        everyone = np.arange(len(result.network.points))
        self._ellipses("ELLIPSES", result.points.ellipses, {"id": everyone}, (95, 97))
        self._ellipses(
            "RELATIVE_ELLIPSES", result.relative_ellipses, dict(zip(("from", "to"), result.sights.T)), (97, 99)
        )
        self._relative_precision()

    def _lines(self, start: IntArray, end: IntArray) -> wkb.Blobs:
        """Most sights are short, and need only their two ends. The others are traced. Neighbours share a sight."""
        drawing = self._drawing
        is_new = (np.diff(start, prepend=-1) != 0) | (np.diff(end, prepend=-1) != 0)
        start = start[is_new]
        end = end[is_new]
        blobs = wkb.segments(drawing.xy.take(start, axis=0), drawing.xy.take(end, axis=0))
        traced = np.flatnonzero(~drawing.is_straight(start, end))
        if len(traced):
            for row, blob in zip(traced.tolist(), wkb.multi_lines(drawing.lines(start[traced], end[traced]).parts)):
                blobs[row] = blob
        return list(map(blobs.__getitem__, (np.cumsum(is_new) - 1).tolist()))

    def _relative_precision(self) -> None:
        relative = self._acceptance.relative

        def shapes(rows: IntArray) -> wkb.Blobs:
            return self._lines(*relative.pairs[rows].T)

        lines = Geometries(QgsWkbTypes.Type.MultiLineString, self._crs, shapes)
        columns = pair_columns(relative, self._result.network.points)
        write_table(self._job, "RELATIVE_PRECISION", columns, lines, progress=(99, 99))

    def _adjusted(self) -> None:
        job, points, layers = self._job, self._result.points, self._layers
        columns = adjusted_columns(self._result, self._unit) | point_columns(self._acceptance)
        kept = QgsFields()
        features = []
        keys = []
        if layers:
            keys = layers.points.keys(Rows(layers.point_features))
            kept, features = QgsFields(layers.points.fields), layers.point_features
            if kept[layers.id_field].name().casefold() == "id":
                kept.remove(layers.id_field)
                for feature in features:
                    feature.deleteAttribute(layers.id_field)
            columns |= self._new_heights(layers)
            kept = make_way(kept, [name.casefold() for name in (*columns, *MISFIT_COLUMNS)])
            self._record_meaning(layers)
        count, z = len(points.position), points.coordinates[:, 2]
        features += [QgsFeature() for _ in range(count - len(features))]
        places = Geometries.points(self._crs, self._drawing.xy, None if np.isnan(z).all() else z)
        sink = job.sink("ADJUSTED", None, field_types(columns), places.kind, self._crs, kept=kept, keys=keys)
        chunks = (Rows(features[chunk]) for chunk in job.slices(count, (75, 80)))
        write_columns(sink, chunks, columns, places.shapes, points.problems)
        if (layer := job.finished_layer(sink)) is not None:
            style_stations(layer, sink.names["id"], sink.names["role"])

    def _new_heights(self, layers: NetworkLayers) -> dict[str, FloatArray]:
        """A column of heights wins over Z when the result is adjusted again, so it must hold the adjusted ones."""
        index = layers.point_cells.fields.get("geopotential" if layers.network.is_geopotential else "height")
        if index is None:
            return {}
        name = layers.points.fields[index].name()
        return {} if name.casefold() == "z" else {name: self._result.points.position[:, 2]}

    def _record_meaning(self, layers: NetworkLayers) -> None:
        frame = self._result.frame
        if layers.network.is_geopotential:
            return
        kind = layers.height_kind
        if isinstance(frame, EarthFrame) and (frame.has_geoid or frame.system.has_height):
            kind = HeightKind.ELLIPSOIDAL if frame.has_ellipsoidal_heights else HeightKind.ABOVE_GEOID
        if not np.isnan(self._result.points.position[:, 2]).all():
            self._job.record("ADJUSTED", height_unit=LengthUnit.of_size(abs(frame.height_unit)), height_kind=kind)

    def _residuals(self) -> None:
        job, result, layers = self._job, self._result, self._layers
        observations, columns = result.network.observations, residual_columns(result, self._unit)
        keys: Sequence[Any] = ()
        if layers:
            kept = make_way(layers.observations.fields, columns)
            kept_columns = self._kept_columns(layers)
            if (index := layers.observations.find_field(KEY_FIELD)) is not None:
                keys = kept_columns[index]
            chunks = blank_chunks(job, len(observations), (80, 95), kept_columns)
            job.record("RESIDUALS", vector_frame=layers.vector_frame, vector_epoch=layers.vector_epoch)
        else:
            columns = observation_columns(result.network, self._unit) | columns
            kept, chunks = QgsFields(), blank_chunks(job, len(observations), (80, 95))

        def shapes(rows: IntArray) -> wkb.Blobs:
            return self._lines(observations.start[rows], observations.end[rows])

        kind = QgsWkbTypes.Type.MultiLineString
        sink = job.sink("RESIDUALS", None, field_types(columns), kind, self._crs, kept=kept, keys=keys)
        write_columns(sink, chunks, columns, shapes, result.residuals.problems)
        if (layer := job.finished_layer(sink)) is not None:
            (style_redundancy if result.settings.planned else style_residuals)(layer, sink.names)

    def _kept_columns(self, layers: NetworkLayers) -> Sequence[Sequence[Any]]:
        """The input's rows, a vector's three times, and then one for each coordinate of a weighted point."""
        given = list(layers.attributes.values())
        network = self._result.network
        if len(network.observations) == len(given[0]):
            return given
        rows = layers.source_row.tolist()
        added = dataclasses.replace(network, observations=network.observations.take(slice(len(rows), None)))
        added.correlations = None
        blanks = [None] * len(added.observations)
        kept = [[column[row] for row in rows] + blanks for column in map(list, given)]
        columns = observation_columns(added, self._unit)
        for name in ("kind", "from", "to") if blanks else ():
            index = layers.observation_fields[name]
            is_number = layers.observations.fields[index].isNumeric()
            kept[index][len(rows) :] = [plain_number(value) if is_number else value for value in columns[name]]
        return kept

    def _ellipses(
        self, name: str, ellipses: Ellipses, ends: dict[str, IntArray], progress: tuple[float, float]
    ) -> None:
        job, result = self._job, self._result
        if not job.is_given(name):
            return
        shown = np.flatnonzero(ellipses.major > 0)
        columns = {label: result.network.points.id[points[shown]].tolist() for label, points in ends.items()}
        columns |= {label: values[shown] for label, values in ellipse_columns(result, ellipses, self._unit).items()}
        columns["exaggeration"] = np.full(len(shown), float(self._exaggeration))
        columns["confidence_percent"] = np.full(len(shown), self._confidence or np.nan)
        start, end = (list(ends.values())[which][shown] for which in (0, -1))

        def shapes(rows: IntArray) -> wkb.Blobs:
            outline = outlines(ellipses, shown[rows], self._factor * self._exaggeration)
            return wkb.polygons(self._drawing.rings(outline, start[rows], end[rows]))

        rings = Geometries(QgsWkbTypes.Type.Polygon, self._crs, shapes)
        label = f"{ellipse_label(self._confidence)}, × {self._exaggeration:,.10g}"
        write_table(job, name, columns, rings, style=lambda layer, _: style_ellipses(layer, label), progress=progress)
