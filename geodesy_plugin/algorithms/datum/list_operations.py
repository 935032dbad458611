from __future__ import annotations

from ...core.datum import candidate_operations
from ...layers.crs import reference_system
from ...layers.writing import Values, blank_rows
from .. import parameters as p
from ..base import Algorithm, Definitions
from ..job import Job
from .vertices import sample_positions

_FIELDS = {
    "rank": int,
    "code": str,
    "name": str,
    "accuracy": float,
    "coverage_percent": float,
    "available": int,
    "missing_grids": str,
    "ballpark": int,
    "needs_epoch": int,
    "area": str,
    "pipeline": str,
}


class ListOperations(Algorithm):
    """Lists the operations from a layer's CRS to another, best first for the place of the data, including those that
    cannot run here.

    For each it gives the code to enter in “Transform datum”, the published accuracy in metres, the area of use, the
    share of the layer's vertices inside that area, and any grids that are missing. The share goes by the area's
    bounding box, so read the area's name too. Ways through WGS 84 follow the direct ones.

    Example: for a layer in EPSG:4277 and the target EPSG:4258, the list shows whether the OSTN15 grid is installed.
    """

    ID = "listoperations"
    TITLE = "List datum operations"
    TAGS = "candidates, epsg, accuracy, area of use, grids, projinfo"

    def declare(self) -> Definitions:
        yield p.layer("INPUT", "Layer", p.GEOMETRIES)
        yield p.crs("TARGET_CRS", "Target CRS")
        yield p.output("OUTPUT", "Operations", p.TABLE)

    def execute(self, job: Job) -> None:
        layer, target = job.source("INPUT", "any"), reference_system(job.crs("TARGET_CRS"))
        longitude, latitude = sample_positions(job, layer, (0, 80))
        candidates = candidate_operations(layer.system, target, longitude, latitude, has_z=layer.has_z)
        operations = [candidate.operation for candidate in candidates]
        results: dict[str, Values] = {
            "rank": range(1, len(operations) + 1),
            "code": [operation.code or None for operation in operations],
            "name": [operation.name for operation in operations],
            "accuracy": [operation.accuracy for operation in operations],
            "coverage_percent": [100 * candidate.coverage if len(latitude) else None for candidate in candidates],
            "available": [int(bool(operation.pipeline)) for operation in operations],
            "missing_grids": [", ".join(operation.missing_grids) or None for operation in operations],
            "ballpark": [int(operation.ballpark) for operation in operations],
            "needs_epoch": [int(operation.needs_epoch) if operation.pipeline else None for operation in operations],
            "area": ["; ".join(map(str, operation.areas)) or "World" for operation in operations],
            "pipeline": [operation.pipeline or None for operation in operations],
        }
        job.sink("OUTPUT", None, _FIELDS).write(blank_rows(len(operations)), results)
