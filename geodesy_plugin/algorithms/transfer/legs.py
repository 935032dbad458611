"""The options and outputs that the direct and the inverse problems share."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from qgis.core import QgsWkbTypes

from ...core.crs import CrsKind
from ...core.ellipsoid import Ellipsoid
from ...core.transfer import Legs, trace
from ...core.transfer.legs import check_references
from ...layers import wkb
from ...layers.reading import CHUNK_SIZE, Rows, Source
from .. import parameters as p
from ..base import Definitions
from ..job import Job

MEASURES = ("distance", "azimuth", "back_azimuth")


def leg_options() -> Definitions:
    """Declare the options that the direct and the inverse problem share."""
    yield p.angle_unit()
    yield p.choice("AZIMUTH_REFERENCE", "Azimuths count from", ["True north", "Grid north"])
    yield p.choice("DISTANCE_REFERENCE", "Distances lie on", ["The ellipsoid", "The grid"])
    yield p.advanced(p.text("ELLIPSOID", "Another ellipsoid than the CRS's (bessel, EPSG:7004, or a and 1/f)"))
    yield p.advanced(p.number("LINE_STEP", "Greatest distance between the vertices of a line (m)", 1e4, minimum=0.001))


def leg_outputs(label: str, kind: object) -> Definitions:
    """Declare the main output, and the optional geodesic lines."""
    yield p.output("OUTPUT", label, kind)
    yield p.output("LINES", "Geodesic lines", p.LINES, optional=True, by_default=False)


class LegWriter:
    """Reads the options, and writes legs to OUTPUT and LINES. `points` gives the CRS, `table` the attributes."""

    def __init__(
        self, job: Job, points: Source, table: Source, measures: Sequence[str] = MEASURES, geometry: Any = None
    ) -> None:
        self._job, self._table, self.system = job, table, points.system
        grid_azimuth, grid_distance = job.choice("AZIMUTH_REFERENCE") == 1, job.choice("DISTANCE_REFERENCE") == 1
        check_references(self.system, grid_azimuth, grid_distance)
        ellipsoid = Ellipsoid.from_text(job.text("ELLIPSOID")) if job.is_given("ELLIPSOID") else None
        self.options: dict[str, Any] = {
            "grid_azimuth": grid_azimuth,
            "grid_distance": grid_distance,
            "ellipsoid": ellipsoid,
        }
        """The keywords for the core's `direct` and `inverse`."""
        if self.system.kind is CrsKind.LOCAL:
            job.inform(
                "The layer has no CRS, so the computation is on a local plane. The coordinates are taken as metres "
                "east and north."
            )
        else:
            surface = "the grid" if grid_distance else ellipsoid or self.system.ellipsoid
            job.inform(f"Azimuths count from {'grid' if grid_azimuth else 'true'} north. Distances lie on {surface}.")
        fields = dict.fromkeys(measures, float)
        self._output = job.sink("OUTPUT", table, fields, geometry)
        self._lines = None
        if job.is_given("LINES"):
            self._lines = job.sink("LINES", table, fields, QgsWkbTypes.Type.MultiLineString, points.crs)

    def chunks(self, start: float = 0) -> Iterator[Rows]:
        """Fewer rows at a time if lines are drawn, as each can have thousands of vertices. Keep no chunk."""
        return self._job.chunks(self._table, (start, 100), size=250 if self._lines else CHUNK_SIZE, reuses=True)

    def write(self, rows: Rows, legs: Legs, geometries: wkb.Blobs | None = None) -> None:
        """Write the distances and azimuths of some legs, and their lines if those are wanted."""
        unit = self._job.angle_unit
        distance = legs.distance.copy()
        rows.problems.blank(distance)  # but points that coincide keep their distance of 0
        rows.problems.merge(legs.problems)
        results = {
            "distance": distance,
            "azimuth": unit.from_azimuth(legs.azimuth),
            "back_azimuth": unit.from_azimuth(legs.back_azimuth),
        }
        if self._lines:
            paths, lines = trace(self.system, legs, self._job.number("LINE_STEP")), rows.copy()
            lines.problems.merge(paths.problems)
            self._lines.write(lines, results, wkb.multi_lines(paths.parts), keep=["distance"])
        self._output.write(rows, results, geometries, keep=["distance"])
