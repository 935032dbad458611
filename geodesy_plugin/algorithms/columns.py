"""Columns with agreed names, as a network's two layers have them. They match in any letter case, and can be mapped."""

from __future__ import annotations

from collections.abc import Iterable

from ..core.errors import GeodesyError, quote
from ..layers.reading import Source
from . import parameters as p
from .base import Definitions
from .job import Job


def network_layers() -> Definitions:
    yield p.layer("POINTS", "Points", p.POINTS)
    yield p.field("POINT_ID", "Point id", "POINTS")
    yield p.layer("OBSERVATIONS", "Observations", p.TABLE)


def column_mappings(parent: str, columns: Iterable[str]) -> Definitions:
    for column in columns:
        label = f"Column “{column}” of the {parent.lower()}, if it has another name"
        yield p.advanced(p.field(f"{column.upper()}_FIELD", label, parent, optional=True))


def find_column(job: Job, source: Source, column: str, *, required: bool = False) -> int | None:
    parameter = f"{column.upper()}_FIELD"
    index = job.field(parameter, source) if job.is_given(parameter) else source.find_field(column)
    if index is None and required:
        raise GeodesyError(
            f"The layer {quote(source.name)} has no column {quote(column)}. Add it, or name the column that stands for "
            "it among the parameters."
        )
    return index
