"""Datum transformation: published operations, PROJ pipelines and Helmert parameters."""

from .catalogue import candidate_operations
from .choice import Choice, choose_operation
from .helmert import Convention, Helmert, apply_helmert
from .operation import Operation, Transformation

__all__ = [
    "Choice",
    "Convention",
    "Helmert",
    "Operation",
    "Transformation",
    "apply_helmert",
    "candidate_operations",
    "choose_operation",
]
