"""The values of whole fields, read by their types.

PyQt looks up the type of each attribute by its name, and makes an object for each NULL. A `QgsProperty` hands over a
text or a number as such, in under half the time.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from itertools import islice, repeat, takewhile
from typing import Any

from qgis.core import QgsExpressionContext, QgsFeature, QgsFeatureIterator, QgsFields, QgsProperty

from .compat import is_null, python_type

TYPED_PROVIDERS = ("memory", "ogr", "postgres", "delimitedtext")
"""They give each value the type of its field. SpatiaLite does not: its number fields may hold text."""

_GETTERS = {str: QgsProperty.valueAsString, float: QgsProperty.valueAsDouble, int: QgsProperty.valueAsInt}

_Cells = Iterator[tuple[Any, bool]]
"""The value of one field in whichever feature is current, and whether there is one."""


def typed_columns(
    features: QgsFeatureIterator, fields: QgsFields, indices: Sequence[int], size: int
) -> Iterator[list[list[Any]]]:
    """Read some fields as columns, `size` rows at a time, with None for NULL. The provider must be a typed one."""
    current = QgsFeature()
    context = QgsExpressionContext()
    context.setFields(fields)
    # The loop over the features runs inside these iterators, and each step of `rows` moves on to the next feature.
    fetched = takewhile(bool, map(features.nextFeature, repeat(current)))
    shown = zip(fetched, map(context.setFeature, repeat(current)))
    pairs: list[list[Any]] = [[] for _ in indices]  # for each field, its values and whether they are set, in turns
    rows = zip(shown, *(map(own.extend, _cells(current, context, fields, index)) for own, index in zip(pairs, indices)))
    while deque(islice(rows, size), maxlen=1):
        yield [_with_nones(own[0::2], own[1::2]) for own in pairs]
        for own in pairs:
            own.clear()


def known_type(fields: QgsFields, index: int) -> type | None:
    """Give the type that all values of a typed provider's field have, if it is str, float or int."""
    is_providers = fields.fieldOrigin(index) == QgsFields.FieldOrigin.OriginProvider
    is_named = fields.lookupField(fields[index].name()) == index
    return python_type(fields[index]) if is_providers and is_named else None


def _cells(current: QgsFeature, context: QgsExpressionContext, fields: QgsFields, index: int) -> _Cells:
    kind = known_type(fields, index)
    if kind is None:
        return ((value, not is_null(value)) for value in map(current.attribute, repeat(index)))
    reader = QgsProperty.fromField(fields[index].name())
    reader.prepare(context)
    return map(_GETTERS[kind], repeat(reader), repeat(context))


def _with_nones(values: list[Any], are_set: list[bool]) -> list[Any]:
    if all(are_set):
        return values
    if not any(are_set):
        return [None] * len(values)
    return [value if is_set else None for value, is_set in zip(values, are_set)]
