from __future__ import annotations

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ...core.adjustment.axes import reoriented
from ...core.problems import Problems
from ...formats.gama import read_gama
from ...formats.gama.document import format_settings
from ...formats.network_columns import observation_columns, point_columns
from ...layers.network_style import style_stations
from ...layers.writing import field_types, point_type
from .. import parameters as p
from ..base import Algorithm, Definitions
from ..job import Job
from .tables import blank_chunks, point_shapes, write_columns

SETTINGS, DESCRIPTION = "gama", "gama_text"


class ImportGama(Algorithm):
    """Turns a GNU Gama XML file into the two layers of a network, to edit and adjust in QGIS.

    The layers have no CRS, x east and y north, and clockwise angles, whatever the file's conventions. Covariances
    become the columns block, position and correlations. The points' columns gama and gama_text keep the file's
    conventions, parameters and description for “Export GNU Gama file”.
    """

    ID = "importgama"
    TITLE = "Import GNU Gama file"
    TAGS = "gama-local, gkf, xml, network, read"

    def declare(self) -> Definitions:
        yield p.input_file("INPUT", "GNU Gama file")
        yield p.angle_unit()
        yield p.output("POINTS", "Points", p.POINTS)
        yield p.output("OBSERVATIONS", "Observations", p.TABLE)

    def execute(self, job: Job) -> None:
        document = read_gama(job.input_file("INPUT"), job.progress(0, 40).reach)
        network = reoriented(document.network, "en", True)
        points, count = network.points, len(network.points)
        settings = format_settings(document)
        columns = point_columns(network)
        columns |= {SETTINGS: [settings] * count, DESCRIPTION: [document.description or None] + [None] * (count - 1)}
        sink = job.sink("POINTS", None, field_types(columns), point_type(False), QgsCoordinateReferenceSystem())
        shapes = point_shapes(np.column_stack([points.x, points.y]))
        write_columns(sink, blank_chunks(job, count, (40, 50)), columns, shapes, Problems())
        if (layer := job.finished_layer(sink)) is not None:
            style_stations(layer, sink.names["id"], sink.names["role"])
        columns = observation_columns(network, job.angle_unit)
        sink = job.sink("OBSERVATIONS", None, field_types(columns))
        write_columns(sink, blank_chunks(job, len(network.observations), (50, 100)), columns, None, Problems())
