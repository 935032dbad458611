"""Columns that are in memory, written to an output."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping

import numpy as np

from ...core.arrays import FloatArray, IntArray, missing
from ...core.problems import Problems
from ...layers import wkb
from ...layers.reading import Rows
from ...layers.writing import GEOMETRY, Sink, Values, blank_rows
from ..job import Job

Shapes = Callable[[IntArray], wkb.Blobs]


def blank_chunks(job: Job, count: int, progress: tuple[float, float]) -> Iterator[Rows]:
    return (blank_rows(chunk.stop - chunk.start) for chunk in job.slices(count, progress))


def write_columns(
    sink: Sink, chunks: Iterable[Rows], columns: Mapping[str, Values], shapes: Shapes | None, problems: Problems
) -> None:
    """A row with a problem keeps whatever values it has."""
    for rows in chunks:
        span = range(sink.count, sink.count + len(rows))
        rows.problems.merge({row - span.start: problems[row] for row in span if row in problems})
        results = {name: values[span.start : span.stop] for name, values in columns.items()}
        sink.write(rows, results, shapes(np.array(span)) if shapes else None, keep=[*columns, GEOMETRY])


def point_shapes(xy: FloatArray, z: FloatArray | None = None) -> Shapes:
    def shapes(rows: IntArray) -> wkb.Blobs:
        x, y = xy[rows].T
        blobs = wkb.points(x, y, None if z is None else z[rows])
        return [None if is_missing else blob for blob, is_missing in zip(blobs, missing(x, y).tolist())]

    return shapes
