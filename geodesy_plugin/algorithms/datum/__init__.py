"""Datum transformation."""

from .apply_helmert import ApplyHelmert
from .list_operations import ListOperations
from .transform_datum import TransformDatum

ALGORITHMS = (TransformDatum, ListOperations, ApplyHelmert)
