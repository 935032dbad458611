"""A network from its two layers."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ...core.network import Stations
from ...core.problems import Problems
from ...formats.network_tables import MAIN_COLUMNS, OBSERVATION_COLUMNS, POINT_COLUMNS, read_tables
from ...layers.reading import Rows
from ..base import Definitions
from ..columns import column_mappings, find_column
from ..job import Job


def mapping_parameters() -> Definitions:
    yield from column_mappings("POINTS", POINT_COLUMNS[:3])
    yield from column_mappings("OBSERVATIONS", (*MAIN_COLUMNS, "group"))


class NetworkLayers:
    def __init__(self, job: Job, progress: float, more_point_columns: Iterable[str] = ()) -> None:
        """Reading moves the progress bar from 0 to `progress`."""
        self.points, self.observations = job.source("POINTS", "Point"), job.source("OBSERVATIONS")
        self.id_field = job.field("POINT_ID", self.points)
        mapped = {name: find_column(job, self.points, name) for name in POINT_COLUMNS[:3]}
        others = {name: self.points.find_field(name) for name in (*POINT_COLUMNS[3:], *more_point_columns)}
        point_fields = {"id": self.id_field, **mapped, **others}
        observation_fields = {
            name: find_column(job, self.observations, name, required=name in ("kind", "from", "to"))
            for name in OBSERVATION_COLUMNS
        }
        self.point_features: list[Any] = []
        self.point_cells = _Cells(point_fields)
        places, problems = [np.empty((3, 0))], Problems()
        for rows in job.chunks(self.points, (0, progress / 4)):
            places.append(rows.points(may_be_empty=True)[:3])
            problems.merge(rows.problems, np.arange(len(rows)) + len(self.point_features))
            self.point_cells.add(rows)
            self.point_features += rows.features
        cells = _Cells(observation_fields)
        for rows in job.chunks(self.observations, (progress / 4, progress), fields=list(cells.fields.values())):
            cells.add(rows)
        x, y, z = np.hstack(places)
        stations = Stations(self.point_cells["id"], x, y, problems)
        read = read_tables(self.points.system, stations, z, self.point_cells, cells, job.angle_unit)
        self.network, self.source_row, self.observation_fields = read.network, read.source_row, cells.fields


class _Cells(dict[str, list[Any]]):
    """The values of those columns that a layer has."""

    def __init__(self, fields: dict[str, int | None]) -> None:
        self.fields = {name: index for name, index in fields.items() if index is not None}
        super().__init__((name, []) for name in self.fields)

    def add(self, rows: Rows) -> None:
        for name, index in self.fields.items():
            self[name] += rows.values(index)
