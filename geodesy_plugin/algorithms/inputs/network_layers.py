"""A network from its two layers."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ...core.adjustment import Settings
from ...core.angles import AngleUnit
from ...core.arrays import FloatArray
from ...core.crs import CrsKind, ReferenceSystem
from ...core.errors import counted, listing, quote
from ...core.network import Network, Sight, Stations
from ...core.network.sights import sights_of
from ...core.notation import id_text
from ...core.notation.cells import is_empty
from ...core.notation.lengths import parse_lengths
from ...core.problems import Problems
from ...formats.job.merging import SOURCE
from ...formats.job.network import with_vector_frame
from ...formats.network.tables import MAIN_COLUMNS, OBSERVATION_COLUMNS, POINT_COLUMNS, Cells, read_tables
from ...layers.crs import reference_system
from ...layers.following_height import differs_from_z
from ...layers.meaning import HeightKind
from ...layers.reading import Rows, Source, plain_values
from .. import parameters as p
from ..base import Definitions
from ..job import Job
from .columns import column_mappings, find_column
from .geoids import geoid_parameter, read_geoid
from .z_unit import settle_z_unit, z_unit_parameter

SKETCH_COLUMNS = ("kind", "from", "to", "back", "active")
_HEIGHT_KINDS = {
    "As the layer or its CRS says, or else above the geoid if one is given": None,
    "Above the ellipsoid": HeightKind.ELLIPSOIDAL,
    "Above the geoid": HeightKind.ABOVE_GEOID,
}
_MOST_FILES = 50
_NEEDED = ("kind", "from", "to")


def mapping_parameters(*, points: bool = True) -> Definitions:
    """Declare the parameters that say which columns to read, and the unit of Z."""
    if points:
        yield z_unit_parameter()
        yield from column_mappings("POINTS", ("role", "height_role", "height"))
    yield from column_mappings("OBSERVATIONS", (*MAIN_COLUMNS, "group"))


def ground_parameters() -> Definitions:
    """Declare the parameters that place a network in height."""
    yield p.number("MEAN_HEIGHT", "Height of points that have none (m)", None)
    yield p.advanced(p.number("REFRACTION", "Coefficient of refraction", Settings.refraction))
    yield p.advanced(geoid_parameter())
    yield p.advanced(p.choice("HEIGHT_KIND", "Heights of the points", list(_HEIGHT_KINDS)))


def vector_parameters() -> Definitions:
    """Declare the frame and the epoch of the GNSS observations whose rows have none."""
    yield p.advanced(p.crs("VECTOR_FRAME", "Frame of the GNSS vectors, if not the datum of the points", optional=True))
    yield p.advanced(p.number("VECTOR_EPOCH", "Epoch of the GNSS vectors (decimal year)", None, minimum=1900))


def read_ground(job: Job) -> dict[str, Any]:
    """Read the values of `ground_parameters`, by the names that the core gives them."""
    return {
        "refraction": job.number("REFRACTION"),
        "mean_height": job.optional_number("MEAN_HEIGHT"),
        "geoid": read_geoid(job, job.source("POINTS", "Point").system) if job.is_given("GEOID") else None,
    }


class ObservationLayer:
    """Observations by themselves, whose points are just their ids. Reading moves the progress bar over the span."""

    def __init__(
        self,
        job: Job,
        span: tuple[float, float],
        name: str = "OBSERVATIONS",
        planned: bool = False,
        sketch: bool = False,
        keeps_attributes: bool = False,
    ) -> None:
        self._job = job
        self.observations = job.source(name)
        columns = SKETCH_COLUMNS if sketch else OBSERVATION_COLUMNS
        fields = {column: find_column(job, self.observations, column, required=column in _NEEDED) for column in columns}
        self.observation_fields = {column: index for column, index in fields.items() if index is not None}
        read_fields = None if keeps_attributes else list(self.observation_fields.values())
        attributes = job.columns(self.observations, span, read_fields)
        cells = {column: _plain_column(attributes[index]) for column, index in self.observation_fields.items()}
        self.attributes = attributes if keeps_attributes else {}
        """With `keeps_attributes`, the column of each field, so that an output need not read the layer again."""
        self._read = partial(
            read_tables,
            *self._given_points(),
            cells,
            planned=planned,
            sketch=sketch,
            has_mean_height=job.is_given("MEAN_HEIGHT"),
        )
        read = self._read(AngleUnit.DEGREES if sketch else job.angle_unit)
        self.network = self._with_vector_frame(read.network)
        self.source_row = read.source_row
        self._ends = cells["from"], cells["to"]

    def in_angle_unit(self, unit: AngleUnit) -> Network:
        """Read the network again, as if its angles and their standard deviations were in another unit."""
        network = self._with_vector_frame(self._read(unit).network)
        return dataclasses.replace(network, has_ellipsoidal_heights=self.network.has_ellipsoidal_heights)

    def _with_vector_frame(self, network: Network) -> Network:
        """A row's own frame counts first, then the parameter, and then what the layer records."""
        job = self._job
        recorded = self.observations.meaning
        self.vector_frame = recorded.vector_frame
        self.vector_epoch = job.number("VECTOR_EPOCH") if job.is_given("VECTOR_EPOCH") else recorded.vector_epoch
        if job.is_given("VECTOR_FRAME"):
            crs = job.crs("VECTOR_FRAME")
            self.vector_frame = (
                crs.authid() if crs.authid().startswith("EPSG:") else str(reference_system(crs).definition)
            )
        return with_vector_frame(network, self.vector_frame, self.vector_epoch)

    def sights(self) -> list[Sight]:
        """Gather the observations into one sight for each pair of points."""
        rows = np.unique(self.source_row, return_index=True)[1]
        return sights_of(self.network, rows, [(id_text(start), id_text(end)) for start, end in zip(*self._ends)])

    def _given_points(self) -> tuple[ReferenceSystem, Stations, FloatArray, Cells]:
        return ReferenceSystem(None), Stations([], [], []), np.empty(0), {}

    def warn_of(self, unusable: Problems) -> None:
        """Warn of unusable observations, for an algorithm with no output that lists each of them."""
        self._job.tell([], self.network.remarks)
        if rows := [row for row in sorted(unusable) if self.network.observations.active[row]]:
            first = f"Row {self.source_row[rows[0]] + 1}: {unusable[rows[0]]}"
            self._job.warn(f"{counted(len(rows), 'observation')} cannot be used. {first}")


class NetworkLayers(ObservationLayer):
    """The points and the observations of a network. All algorithms read them through this class."""

    def __init__(
        self,
        job: Job,
        progress: float,
        more_point_columns: Iterable[str] = (),
        *,
        names: tuple[str, str] = ("POINTS", "OBSERVATIONS"),
        begun: float = 0,
        planned: bool = False,
        sketch: bool = False,
        keeps_attributes: bool = False,
    ) -> None:
        """Reading moves the progress bar from `begun` to `progress`.

        A planned network needs no values. Of a sketch, only the places and the ends of the observations are read.
        """
        self.points = job.source(names[0], "Point")
        halfway = (3 * begun + progress) / 4
        self.id_field = job.field("POINT_ID", self.points)
        columns = () if sketch else (*POINT_COLUMNS, *more_point_columns)
        mapped = {name: find_column(job, self.points, name) for name in columns}
        self.point_features: list[Any] = []
        self.point_cells = _Cells({"id": self.id_field, **mapped})
        places = [np.empty((3, 0))]
        problems = Problems()
        for rows in job.chunks(self.points, (begun, halfway)):
            places.append(rows.points(may_be_empty=True)[:3])
            problems.merge(rows.problems, np.arange(len(rows)) + len(self.point_features))
            self.point_cells.add(rows)
            self.point_features += rows.features
        x, y, self._z = np.hstack(places)
        self.stations = Stations(self.point_cells["id"], x, y, problems)
        if not sketch and self._is_z_used():
            settle_z_unit(job, self.points)
        if "height" in self.point_cells and not job.is_given("HEIGHT_FIELD"):
            self._warn_of_overruled_z(job)
        super().__init__(job, (halfway, progress), names[1], planned, sketch, keeps_attributes)
        self.height_kind = None if sketch else self._stated_height_kind()
        if self.height_kind is not None:
            self.network.has_ellipsoidal_heights = self.height_kind is HeightKind.ELLIPSOIDAL

    def _warn_of_overruled_z(self, job: Job) -> None:
        """A field height goes stale when Z is edited, or is changed by another provider's algorithm."""
        heights = parse_lengths(self.point_cells["height"])[0]
        rows = np.flatnonzero(differs_from_z(heights, self._z)).tolist()
        if rows and self.points.system.kind is not CrsKind.GEOCENTRIC:
            ids = listing([quote(self.stations.ids[row]) for row in rows])
            job.warn(
                f"The field “height” of {quote(self.points.name)} differs from Z at {ids}. The field is used. If Z is "
                "the newer value, empty the field."
            )

    def _is_z_used(self) -> bool:
        """A unit that the layer records holds for the results too, even if the column height overrules every Z."""
        is_used = np.nan_to_num(self._z) != 0
        if "height" in self.point_cells:
            is_used &= np.array([is_empty(cell) for cell in self.point_cells["height"]], dtype=bool)
        return bool(is_used.any()) or self.points.meaning.height_unit is not None

    def _stated_height_kind(self) -> HeightKind | None:
        job = self._job
        if job.is_given("HEIGHT_KIND") and (stated := list(_HEIGHT_KINDS.values())[job.choice("HEIGHT_KIND")]):
            return stated
        recorded = self.points.meaning.height_kind
        if recorded is not None:
            surface = "ellipsoid" if recorded is HeightKind.ELLIPSOIDAL else "geoid"
            job.inform(f"The heights of {quote(self.points.name)} are above the {surface}, as the layer records.")
        return recorded

    def _given_points(self) -> tuple[ReferenceSystem, Stations, FloatArray, Cells]:
        return self.points.system, self.stations, self._z, self.point_cells

    @property
    def sources(self) -> list[tuple[str, str]]:
        """The names of the layers, and of the files that a job's rows came from, for a report."""
        return [("Points", _with_files(self.points)), ("Observations", _with_files(self.observations))]


def _plain_column(cells: Sequence[Any]) -> Sequence[Any]:
    return plain_values(cells) if isinstance(cells, list) else cells


def _with_files(source: Source) -> str:
    index = source.find_field(SOURCE)
    values = [] if index is None else plain_values(list(source.features.uniqueValues(index)))
    files = sorted(map(str, filter(None, values)))
    return f"{source.name}, from {listing(files, _MOST_FILES)}" if files else source.name


class _Cells(dict[str, list[Any]]):
    """The values of those columns that a layer has."""

    def __init__(self, fields: dict[str, int | None]) -> None:
        self.fields = {name: index for name, index in fields.items() if index is not None}
        super().__init__((name, []) for name in self.fields)

    def add(self, rows: Rows) -> None:
        """Append the cells of some rows."""
        for name, index in self.fields.items():
            self[name] += rows.values(index)
