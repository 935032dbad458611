from __future__ import annotations

from functools import cache

import numpy as np
from qgis.core import QgsWkbTypes

from ...core.crs import CrsKind
from ...core.errors import GeodesyError, UnreadableValue, quote
from ...core.network import Kind, Role, Sight, Stations
from ...core.network.sights import sight_paths
from ...core.notation import id_text
from ...layers import wkb
from ...layers.network_style import style_sights, style_stations
from ...layers.reading import Source
from ...layers.writing import NewRows, Sink, Values
from .. import parameters as p
from ..base import Algorithm, Definitions
from ..inputs.columns import column_mappings, find_column, network_layers
from ..inputs.network_layers import SKETCH_COLUMNS, NetworkLayers
from ..job import Job
from .overlays import adjustment_overlays
from .sheet import Plot, SheetRequest, sheet_parameters

_CONTROL = ("fixed", "weighted", "datum")
# At most ten letters each, so that the style still finds them in a Shapefile.
_SIGHT_FIELDS = {
    "from": str,
    "to": str,
    "kinds": str,
    "count": int,
    "ways": int,
    "ranged": int,
    "gnss": int,
    "levelled": int,
}


class PlotNetwork(Algorithm):
    """Draws a survey network as two styled, labelled layers, and on sheets with a title block, legend, grid, scale bar
    and north arrow.

    The points need an id, and may have a column role: fixed (a triangle), free (a circle, the default), datum or
    weighted. The observations need the columns kind, from and to, and back for the backsight of an angle. Those whose
    column active is false are drawn faintly. The kinds are those of “Adjust network”.

    A sight is solid if it was observed from both ends. Otherwise its half at the instrument is solid, and the half at
    the target dashed. Two ticks mark a measured distance. A sight that cannot be drawn is kept, with the reason in the
    field problem, and the sheet says how many there are.

    After an adjustment, give its adjusted points, its residuals as the observations, and its ellipses, which get a
    scale bar of their own. The arrows of “Compare two epochs” can be drawn in the same way.

    A long or dense network can have a series of sheets with an overview, and enlargements for very short sights. A
    logo, a background layer, a table of coordinates and your own layout template are optional. The job, client and
    surveyor are among the advanced parameters. The sheets take at most 50,000 points, on at most 200 maps.

    Example: give the points and the observations, and a sheet whose name ends in .pdf.
    """

    ID = "plotnetwork"
    TITLE = "Plot network"
    TAGS = "sketch, diagram, stations, sights, sheet, layout, map, plan, print, pdf, title block, drawing"
    NEEDS_MAIN_THREAD = True  # for the print layout

    def declare(self) -> Definitions:
        yield from network_layers()
        yield p.layer("ELLIPSES", "Error ellipses from an adjustment", p.POLYGONS, optional=True)
        yield p.layer(
            "RESIDUALS", "Residuals from an adjustment, to draw in place of the sights", p.LINES, optional=True
        )
        yield p.layer("ARROWS", "Arrows from a comparison of epochs", p.LINES, optional=True)
        yield from sheet_parameters()
        yield from column_mappings("POINTS", ["role"])
        yield from column_mappings("OBSERVATIONS", SKETCH_COLUMNS)
        yield p.output("STATIONS", "Stations", p.POINTS, optional=True)
        yield p.output("SIGHTS", "Sights", p.LINES, optional=True)
        yield p.output_file("SHEET", "Sheet", "PDF files (*.pdf);;SVG files (*.svg);;PNG files (*.png)")
        yield p.text_value("LAYOUT", "Name of the layout in the project")
        yield p.value("PAGE_COUNT", "Number of pages")

    def execute(self, job: Job) -> None:
        sheet = SheetRequest(job)
        network = NetworkLayers(job, 30, sketch=True)
        points = network.points
        stations = network.stations
        station_sink, control_count = _write_stations(job, points, network.id_field, stations)
        sights = network.sights()
        sight_sink = _write_sights(job, points, stations, sights)
        station_layer = job.finished_layer(station_sink)
        sight_layer = job.finished_layer(sight_sink)
        if station_layer is None or sight_layer is None:
            raise GeodesyError("An output cannot be drawn. Write to a format with geometry, such as GeoPackage.")
        style_stations(station_layer, station_sink.names["station"], station_sink.names["symbol"])
        style_sights(sight_layer)
        placed = int(np.isfinite(stations.x).sum())
        notes = [f"{placed:,} stations, {sight_sink.count - sight_sink.problem_count:,} sights"]
        if placed < len(stations.x) or sight_sink.problem_count:
            notes.append(
                f"Not drawn: {len(stations.x) - placed:,} of {len(stations.x):,} stations, "
                f"{sight_sink.problem_count:,} of {sight_sink.count:,} sights"
            )
        overlays, exaggeration = adjustment_overlays(job, points, sheet.length_unit)
        layers = {"Stations": station_layer, **overlays, "Sights": sight_layer}
        sheet.produce(Plot(points, stations, sights, control_count, layers, notes, exaggeration))


def _write_stations(job: Job, points: Source, id_field: int, stations: Stations) -> tuple[Sink, int]:
    """Write the stations, and count those that hold the network in place."""
    control_count = 0
    role_field = find_column(job, points, "role")
    problems = stations.coincident()
    problems.merge(stations.problems)
    sink = job.sink("STATIONS", points, {"station": str, "symbol": str})
    for rows in job.chunks(points, (30, 35)):
        symbols: list[str | None] = []
        for row, role in enumerate(rows.values(role_field)):
            if sink.count + row in problems:
                rows.problems[row] = problems[sink.count + row]
            try:
                symbols.append(Role.parse(id_text(role) or "free").value)
            except UnreadableValue as error:
                symbols.append(None)
                rows.problems.setdefault(row, f"The role {quote(role)} {error}.")
        results: dict[str, Values] = {"station": list(map(id_text, rows.values(id_field))), "symbol": symbols}
        if points.system.kind is CrsKind.GEOGRAPHIC:
            rows.wrap_longitudes(points.system.degrees_per_unit)  # QGIS would not draw a station at 203.5°
        sink.write(rows, results, keep=results)
        control_count += sum(symbol in _CONTROL for symbol in symbols)
    return sink, control_count


def _write_sights(job: Job, points: Source, stations: Stations, all_sights: list[Sight]) -> Sink:
    sink = job.sink("SIGHTS", None, _SIGHT_FIELDS, QgsWkbTypes.Type.MultiLineString, points.crs)
    for chunk in job.slices(len(all_sights), (36, 50)):
        sights = all_sights[chunk]
        rows = NewRows(len(sights))
        paths = sight_paths(points.system, stations, sights)
        rows.problems.merge(paths.problems)
        results: dict[str, Values] = {
            "from": [sight.start for sight in sights],
            "to": [sight.end for sight in sights],
            "kinds": [_kinds_text(frozenset(sight.kinds)) for sight in sights],
            "count": [sight.observations for sight in sights],
            "ways": [sight.ways for sight in sights],
            "ranged": [int(sight.has_distance) for sight in sights],
            "gnss": [int(Kind.GNSS in sight.kinds) for sight in sights],
            "levelled": [int(Kind.HEIGHT_DIFFERENCE in sight.kinds) for sight in sights],
        }
        sink.write(rows, results, wkb.multi_lines(paths.parts), keep=results)
    return sink


@cache
def _kinds_text(kinds: frozenset[Kind]) -> str:
    return ", ".join(kind.value for kind in Kind if kind in kinds)
