from __future__ import annotations

from ...layers.writing import NewRows, Values
from .. import parameters as p
from ..base import Algorithm, Definitions
from ..job import Job
from .request import height_parameters, read_request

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
    "own_area_percent": float,
    "changes": str,
}


class ListOperations(Algorithm):
    """Lists the operations from a layer's CRS to another, best first for the place of the data, including those that
    cannot run here.

    For each it gives the code to enter in “Transform datum”, the published accuracy in metres, the area of use, the
    share of the layer's vertices inside that area, and any grids that are missing. The field coverage_percent is based
    on the bounding box of the area, and own_area_percent on the countries and provinces that it names. Ways through WGS
    84 follow the direct ones.

    Where heights above a geoid are transformed, the geoid models follow the operations on positions, with ranks of
    their own. The field changes tells them apart.

    Example: for a layer in EPSG:4277 and the target EPSG:4258, the list shows whether the OSTN15 grid is installed.
    """

    ID = "listoperations"
    TITLE = "List datum operations"
    TAGS = "candidates, epsg, accuracy, area of use, grids, projinfo"

    def declare(self) -> Definitions:
        yield p.layer("INPUT", "Layer", p.GEOMETRIES)
        yield p.crs("TARGET_CRS", "Target CRS")
        yield from height_parameters()
        yield p.output("OUTPUT", "Operations", p.TABLE)

    def execute(self, job: Job) -> None:
        request = read_request(job, job.source("INPUT", "any"), job.crs("TARGET_CRS"), (0, 80))
        for_positions, for_heights = request.candidates()
        candidates = for_positions + for_heights
        has_places = bool(request.place.probes)
        operations = [candidate.operation for candidate in candidates]
        results: dict[str, Values] = {
            "rank": [*range(1, len(for_positions) + 1), *range(1, len(for_heights) + 1)],
            "code": [operation.code or None for operation in operations],
            "name": [operation.name for operation in operations],
            "accuracy": [operation.accuracy for operation in operations],
            "coverage_percent": [100 * candidate.coverage if has_places else None for candidate in candidates],
            "available": [int(bool(operation.pipeline)) for operation in operations],
            "missing_grids": [", ".join(operation.missing_grids) or None for operation in operations],
            "ballpark": [int(operation.ballpark) for operation in operations],
            "needs_epoch": [int(operation.needs_epoch) if operation.pipeline else None for operation in operations],
            "area": ["; ".join(map(str, operation.areas)) or "World" for operation in operations],
            "pipeline": [operation.pipeline or None for operation in operations],
            "own_area_percent": [100 * candidate.own_share if has_places else None for candidate in candidates],
            "changes": ["position"] * len(for_positions) + ["height"] * len(for_heights),
        }
        job.sink("OUTPUT", None, _FIELDS).write(NewRows(len(operations)), results)
