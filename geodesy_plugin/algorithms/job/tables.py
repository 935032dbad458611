"""Inputs that are needed whole, and outputs from columns that are in memory."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsFields, QgsVectorLayer, QgsWkbTypes

from ...core.arrays import FloatArray, IntArray, missing
from ...core.problems import Problems
from ...layers import wkb
from ...layers.reading import Rows, Source
from ...layers.writing import GEOMETRY, NewRows, Sink, Values, as_cells, field_types, make_way, point_type
from . import Job

Shapes = Callable[[IntArray], wkb.Blobs]
Style = Callable[[QgsVectorLayer, Mapping[str, str]], None]


class Geometries:
    """The new geometries of an output: their type and CRS, and a function from row numbers to their WKB."""

    def __init__(self, kind: Any, crs: QgsCoordinateReferenceSystem, shapes: Shapes) -> None:
        self.kind, self.crs, self.shapes = kind, crs, shapes

    @classmethod
    def points(cls, crs: QgsCoordinateReferenceSystem, xy: FloatArray, z: FloatArray | None = None) -> Geometries:
        """Make points from rows of x and y, with Z if it is given. A row with no position gets no geometry."""

        def shapes(rows: IntArray) -> wkb.Blobs:
            x, y = xy[rows].T
            blobs = wkb.points(x, y, None if z is None else z[rows])
            return [None if is_missing else blob for blob, is_missing in zip(blobs, missing(x, y).tolist())]

        return cls(point_type(z is not None), crs, shapes)

    @classmethod
    def lines(cls, crs: QgsCoordinateReferenceSystem, parts: list[list[FloatArray]]) -> Geometries:
        """Make lines from their parts, each an array of x and y."""
        return cls(QgsWkbTypes.Type.MultiLineString, crs, lambda rows: wkb.multi_lines([parts[row] for row in rows]))

    @classmethod
    def arrows(cls, crs: QgsCoordinateReferenceSystem, tails: FloatArray, tips: FloatArray) -> Geometries:
        """Make a straight line from each tail to its tip."""
        return cls.lines(crs, [[ends] if np.isfinite(ends).all() else [] for ends in np.stack([tails, tips], axis=1)])

    @classmethod
    def polygons(cls, crs: QgsCoordinateReferenceSystem, rings: FloatArray | list[FloatArray]) -> Geometries:
        """Make a polygon from each closed ring of x and y."""

        def shapes(rows: IntArray) -> wkb.Blobs:
            return [wkb.polygons([rings[row]])[0] if np.isfinite(rings[row]).all() else None for row in rows]

        return cls(QgsWkbTypes.Type.Polygon, crs, shapes)


def read_whole(job: Job, source: Source, progress: tuple[float, float] = (0, 20)) -> Rows:
    """Read all features of an input at once."""
    return Rows([feature for rows in job.chunks(source, progress) for feature in rows.features])


def write_table(
    job: Job,
    name: str,
    columns: Mapping[str, Values],
    geometries: Geometries | None = None,
    *,
    beside: tuple[Source, Rows] | None = None,
    replacing: bool = False,
    problems: Problems | None = None,
    style: Style | None = None,
    progress: tuple[float, float] = (80, 100),
) -> None:
    """Write an output, unless it is skipped. `beside` gives the input rows whose attributes are kept.

    Such a row loses its results if it has a problem. One in `problems` keeps them. With `replacing`, the
    new columns keep their names, and it is the input's that give way.
    """
    if not job.is_given(name):
        return
    source, given = beside or (None, None)
    kind, crs = (geometries.kind, geometries.crs) if geometries else (None, None)
    kept = source.fields if source else QgsFields()
    kept = make_way(kept, columns) if replacing else kept
    keys = source.keys(given) if source and given else []
    sink = job.sink(name, source, field_types(columns), kind, crs, kept=kept, keys=keys)
    if given is None:
        chunks = blank_chunks(job, len(next(iter(columns.values()))), progress)
    else:
        chunks = (Rows(list(map(QgsFeature, given.features[part]))) for part in job.slices(len(given), progress))
        columns = {label: _blanked(values, given.problems) for label, values in columns.items()}
        problems = Problems({**(problems or {}), **given.problems})
    write_columns(sink, chunks, columns, geometries.shapes if geometries else None, problems or Problems())
    if style and (layer := job.finished_layer(sink)) is not None:
        style(layer, sink.names)


def _blanked(values: Values, problems: Problems) -> Values:
    if not problems:
        return values
    listed = values.tolist() if isinstance(values, np.ndarray) else values
    return [None if row in problems or value != value else value for row, value in enumerate(listed)]


def blank_chunks(
    job: Job, count: int, progress: tuple[float, float], kept: Sequence[Sequence[Any]] = ()
) -> Iterator[Rows]:
    """Yield `count` rows in chunks, for an output that stems from no input feature. `kept` fills its first fields."""
    cells = list(map(as_cells, kept))
    for chunk in job.slices(count, progress):
        yield NewRows(chunk.stop - chunk.start, [column[chunk] for column in cells])


def write_columns(
    sink: Sink, chunks: Iterable[Rows], columns: Mapping[str, Values], shapes: Shapes | None, problems: Problems
) -> None:
    """Write whole columns to an output. A row with a problem keeps whatever values it has."""
    for rows in chunks:
        span = range(sink.count, sink.count + len(rows))
        if problems:
            rows.problems.merge({row - span.start: problems[row] for row in span if row in problems})
        results = {name: values[span.start : span.stop] for name, values in columns.items()}
        sink.write(
            rows, results, shapes(np.arange(span.start, span.stop)) if shapes else None, keep=[*columns, GEOMETRY]
        )
