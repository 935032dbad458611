"""Results into an output layer: the input's attributes, the new fields, and a field for problems."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import compress, repeat, zip_longest
from typing import Any, NamedTuple, Union

import numpy as np
from qgis.core import QgsFeature, QgsFeatureSink, QgsField, QgsFields, QgsGeometry, QgsWkbTypes
from qgis.PyQt.QtCore import QVariant

from ..core.arrays import BoolArray
from ..core.errors import GeodesyError
from ..formats.files.writing import unwritable
from ..formats.network.packed import PackedTexts
from .compat import make_field
from .following_height import FollowingHeight
from .reading import Rows
from .wkb import Blobs

PROBLEM = "problem"
GEOMETRY = "$geometry"
"""Stands for the geometry among the results to keep."""

Values = Union[np.ndarray, Sequence[Any]]
_Batches = Iterator[tuple[slice, list[QgsFeature]]]

_BATCH = 100
"""Features that are filled and written together. So few stay in the processor's cache, which saves up to half."""
_UNSET = QVariant()
"""What a new attribute holds until it is set."""
_UNSET_CELL = np.array(_UNSET, object)
_SHARED_TYPES = {str, float, int, type(None)}
_FEW_VALUES = 8
_SAMPLE = 20  # cells that show whether a column may have only a few values


def extend_fields(kept: QgsFields, added: Mapping[str, type], *constant: str) -> tuple[QgsFields, dict[str, str]]:
    """Give all fields of an output, and the names that the new ones get. A name that is taken gets a suffix.

    `constant` names text fields that the sink fills by itself. They stand before the last field, `problem`.
    """
    fields = QgsFields(kept)
    names = {}
    for name, kind in {**added, PROBLEM: str}.items():
        for other in constant if name == PROBLEM else ():
            fields.append(make_field(other, str))
        names[name] = _free_name(name, fields.names())
        fields.append(make_field(names[name], kind))
    return fields, names


def make_way(kept: QgsFields, added: Collection[str]) -> QgsFields:
    """List the kept fields, with `_input` after the names of new ones: an old x must not pass for the adjusted one."""
    fields = QgsFields()
    for field in map(QgsField, kept):
        if field.name().casefold() in (*added, PROBLEM):
            field.setName(_free_name(f"{field.name()}_input", kept.names()))
        fields.append(field)
    return fields


def add_suffixed_copies(fields: QgsFields, names: Mapping[str, str], given: QgsFields) -> dict[int, int]:
    """Add the fields such as `undulation_2` that new values would have, had those of the input not made way.

    Gives the index of the original for that of each copy.
    """
    copies = {}
    for name, own in names.items():
        if given.lookupField(name) >= 0:
            copy = QgsField(fields.field(own))
            copy.setName(_free_name(name, given.names()))
            copies[len(fields)] = fields.indexOf(own)
            fields.append(copy)
    return copies


def _free_name(name: str, names: list[str]) -> str:
    taken = {other.casefold() for other in names}
    options = (name if number == 1 else f"{name}_{number}" for number in range(1, len(taken) + 2))
    return next(option for option in options if option.casefold() not in taken)


def point_type(has_z: bool, has_m: bool = False) -> Any:
    """Give the geometry type of single points."""
    flat = QgsWkbTypes.Type.Point
    with_z = QgsWkbTypes.addZ(flat) if has_z else flat
    return QgsWkbTypes.addM(with_z) if has_m else with_z


def field_types(columns: Mapping[str, Values]) -> dict[str, type]:
    """Give each column its type: arrays make number fields, and lists text fields."""
    return {
        name: str if not isinstance(values, np.ndarray) else float if values.dtype.kind == "f" else int
        for name, values in columns.items()
    }


class NewRows(Rows):
    """Rows of an output that stem from no input feature. They have no features until they are written."""

    def __init__(self, count: int, kept: Sequence[Sequence[Any]] = ()) -> None:
        """`kept` holds a column of values for each of the output's first fields."""
        super().__init__([])
        self._count = count
        self.kept = kept

    def __len__(self) -> int:
        return self._count


class _Column(NamedTuple):
    """The values of a new field, and the rows that get theirs."""

    values: Values
    wanted: BoolArray

    def listed(self) -> Sequence[Any]:
        """Give all values as Python's own objects."""
        return self.values.tolist() if isinstance(self.values, np.ndarray) else self.values

    def cells(self) -> Sequence[Any]:
        """Give what each row is to hold."""
        if self.wanted.all():
            return self.listed()
        if not self.wanted.any():
            return [_UNSET] * len(self.wanted)
        if isinstance(self.values, np.ndarray):
            return np.where(self.wanted, self.values.astype(object), _UNSET_CELL).tolist()
        return [value if is_wanted else _UNSET for value, is_wanted in zip(self.values, self.wanted.tolist())]


class Sink:
    """An open output layer."""

    def __init__(
        self,
        sink: QgsFeatureSink,
        destination: str,
        fields: QgsFields,
        names: dict[str, str],
        constants: Mapping[int, str] | None = None,
    ) -> None:
        self._sink = sink
        self._width = len(fields)
        self._indices = {name: fields.indexOf(given) for name, given in names.items()}
        self._constants = constants or {}
        self._carriers: list[QgsFeature] = []
        self.destination = destination
        self.names = names
        """The name that each new field has in the layer."""
        self.copies: dict[int, int] = {}
        """For each field that repeats another, the index of that one."""
        self.height: FollowingHeight | None = None
        self.count = 0
        self.problem_count = 0
        self.first_problems: list[str] = []

    def write(
        self,
        rows: Rows,
        results: Mapping[str, Values],
        geometries: Blobs | None = None,
        *,
        keep: Collection[str] = (),
    ) -> None:
        """Write rows, with their own geometry unless another is given.

        A row with a problem gets no results and no new geometry, but those named in `keep`. NaN is written as NULL.
        The features are changed in place, for speed: loops over them run inside `map` for the same reason.
        """
        failed = rows.problems.mask(len(rows))
        columns = self._new_columns(rows, results, failed, keep)
        if geometries is not None and self.height:
            self.height.follow(rows, geometries)
        if geometries is not None and GEOMETRY not in keep and rows.problems:
            geometries = [None if has_failed else blob for blob, has_failed in zip(geometries, failed.tolist())]
        batches = self._made(rows, columns) if isinstance(rows, NewRows) else self._extended(rows, columns)
        for part, features in batches:
            for index, original in self.copies.items():
                for feature in features:
                    feature.setAttribute(index, feature.attribute(original))
            if geometries is not None:
                _set_geometries(features, geometries[part])
            if not self._sink.addFeatures(features, QgsFeatureSink.Flag.FastInsert):
                raise self._failure()
        for row in sorted(rows.problems)[: 5 - len(self.first_problems)]:
            self.first_problems.append(f"Row {self.count + row + 1}: {rows.problems[row]}")
        self.count += len(rows)
        self.problem_count += len(rows.problems)

    def _made(self, rows: NewRows, columns: Mapping[int, _Column]) -> _Batches:
        """The same features carry each batch. All attributes are set at once, in a third of the time of one by one."""
        cells = [*rows.kept, *[[_UNSET] * len(rows)] * (self._width - len(rows.kept))]
        for index, column in columns.items():
            cells[index] = column.cells()
        attributes = map(list, zip_longest(*map(_with_shared_values, cells), fillvalue=_UNSET))
        self._carriers += (QgsFeature() for _ in range(min(len(rows), _BATCH) - len(self._carriers)))
        for part in _batch_slices(len(rows)):
            features = self._carriers[: part.stop - part.start]
            _exhaust(map(QgsFeature.setAttributes, features, attributes))
            yield part, features

    def _extended(self, rows: Rows, columns: Mapping[int, _Column]) -> _Batches:
        """The new attributes are set one by one, so that those of the input need not pass through Python."""
        listed = [(index, column.listed(), column.wanted.tolist()) for index, column in columns.items()]
        for part in _batch_slices(len(rows)):
            features = rows.features[part]
            _exhaust(map(QgsFeature.resizeAttributes, features, repeat(self._width)))
            for index, values, wanted in listed:
                chosen = compress(features, wanted[part])
                _exhaust(map(QgsFeature.setAttribute, chosen, repeat(index), compress(values[part], wanted[part])))
            yield part, features

    def _new_columns(
        self, rows: Rows, results: Mapping[str, Values], failed: BoolArray, keep: Collection[str]
    ) -> dict[int, _Column]:
        """The columns to write, by the indices of their fields."""
        everywhere = np.ones_like(failed)
        columns = {index: _Column([text] * len(rows), everywhere) for index, text in self._constants.items()}
        for name, index in self._indices.items():
            if name == PROBLEM:
                if rows.problems:
                    columns[index] = _Column(list(map(rows.problems.get, range(len(rows)))), failed)
                continue
            values = results[name]
            wanted = everywhere if name in keep else ~failed
            if isinstance(values, np.ndarray):
                wanted = wanted & np.isfinite(values)
            columns[index] = _Column(values, wanted)
        return columns

    def take_names(self, stored: Sequence[str]) -> None:
        """Learn the names of the new fields from those of all fields as they are stored. A Shapefile cuts them."""
        self.names = {name: stored[index] for name, index in self._indices.items()}

    def close(self) -> None:
        """Finish the file. QGIS does that when the last reference to its sink goes."""
        if self._sink is not None:
            failure = None if self._sink.flushBuffer() else self._failure()
            self._sink = None
            if failure:
                raise failure

    def _failure(self) -> GeodesyError:
        cause = self._sink.lastError()
        if re.search(r"\bfid\b", cause, re.IGNORECASE):
            return GeodesyError(
                f"{self.destination} is not written, as it would be incomplete: {cause}. A GeoPackage needs unique "
                "whole numbers in a field named fid. Rename that field, or choose another format."
            )
        return unwritable(self.destination, cause)


def _batch_slices(count: int) -> Iterator[slice]:
    return (slice(first, min(first + _BATCH, count)) for first in range(0, count, _BATCH))


def as_cells(column: Sequence[Any]) -> Sequence[Any]:
    """Give a whole input column as `NewRows` keeps it. Texts that recur, as ids do, are converted only once."""
    if not isinstance(column, PackedTexts) or 2 * len(column.distinct) > len(column):
        return column
    converted = np.empty(len(column.distinct), object)
    converted[:] = [None if text is None else QVariant(text) for text in column.distinct]
    return converted.take(column.which).tolist()


def _with_shared_values(cells: Sequence[Any]) -> Sequence[Any]:
    """Convert each value of a column once if it has only a few, as the kind or the standard deviation has."""
    if len(cells) < _BATCH or not set(map(type, cells[:_SAMPLE])) <= _SHARED_TYPES:
        return cells
    distinct = set(cells[:_SAMPLE])
    if len(distinct) > _FEW_VALUES:
        return cells
    if len(distinct) == 1 and cells.count(cells[0]) == len(cells):
        return [None if cells[0] is None else QVariant(cells[0])] * len(cells)
    try:
        distinct = set(cells)
    except TypeError:
        return cells  # a later cell holds a list or a map
    if len(distinct) > _FEW_VALUES or not set(map(type, distinct)) <= _SHARED_TYPES:
        return cells
    converted = {value: None if value is None else QVariant(value) for value in distinct}
    return list(map(converted.__getitem__, cells))


def _set_geometries(features: list[QgsFeature], blobs: Blobs) -> None:
    """Neighbours with the same shape share it, as do the direction and the distance of one sight."""
    nothing = QgsGeometry()
    geometry = QgsGeometry()
    last = None
    for feature, blob in zip(features, blobs):
        if blob and blob != last:
            geometry.fromWkb(blob)  # the features that were given the last shape keep it
            last = blob
        feature.setGeometry(geometry if blob else nothing)


def _exhaust(calls: Any) -> None:
    deque(calls, maxlen=0)
