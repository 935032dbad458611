from __future__ import annotations

from typing import Any

import numpy as np

from ...core.arrays import FloatArray
from ...core.errors import GeodesyError, counted
from ...core.fieldwork import Loops, close_loops
from ...core.network.locating import Located
from ...layers.tolerance_style import style_by_tolerance
from .. import parameters as p
from ..base import Algorithm, Definitions
from ..inputs.columns import network_layers
from ..inputs.network_layers import NetworkLayers, mapping_parameters
from ..job import Job
from ..job.tables import Geometries, write_table


class LoopClosures(Algorithm):
    """Finds the shortest independent loops of a network's levelling and of its GNSS vectors, and compares each
    misclosure with a tolerance. A wrong section shows as two neighbouring loops that fail with opposite signs.

    Runs between the same two points are averaged first. The layer of sections gives their difference, such as that of
    forward and back. Levelling needs the column length, in metres. The layers are those of “Adjust network”.

    The standard deviation of 1 km of levelling is estimated from the loops. That of a single run is estimated from the
    repeated sections.

    Example: with a tolerance of 3 mm √km, a levelling loop of 4 km may have a misclosure of 6 mm.
    """

    ID = "loopclosures"
    TITLE = "Loop closures"
    TAGS = "levelling, gnss, misclosure, double run, forward and back, error per kilometre, baseline, gps, leveling"

    def declare(self) -> Definitions:
        yield from network_layers()
        yield p.number("LEVELLING_TOLERANCE", "Tolerance of levelling (mm, times √km)", 3, minimum=0)
        yield p.number("GNSS_TOLERANCE", "Tolerance of GNSS (mm, times √ of the number of vectors)", 20, minimum=0)
        yield p.number("GNSS_PPM", "Added to that (ppm of the length)", 1, minimum=0)
        yield p.advanced(p.angle_unit())
        yield from mapping_parameters()
        yield p.output("OUTPUT", "Loops", p.POLYGONS)
        yield p.output("SECTIONS", "Repeated sections", p.LINES, optional=True)
        yield p.value("ERROR_PER_KM", "Error of 1 km of levelling, from the loops (mm)")
        yield p.value("RUN_ERROR_PER_KM", "Error of one run of 1 km, from the repeated sections (mm)")
        yield p.value("FAILED", "Loops and sections over their tolerance")

    def execute(self, job: Job) -> None:
        layers = NetworkLayers(job, 20)
        located = Located(layers.network, job.progress(20, 30))
        layers.warn_of(located.problems)
        found = [close_loops(located, False, job.progress(30, 50)), close_loops(located, True, job.progress(50, 70))]
        if not any(len(each.runs) for each in found):
            raise GeodesyError("There are no height differences and no GNSS vectors. Check the column “kind”.")
        job.tell([], found[0].warnings + found[1].warnings)
        ids, xy = layers.network.points.id, located.frame.to_layer(located.position)[:, :2]
        routes = [route for each in found for route in each.routes]
        loops = _joined(
            [_judged(job, each, each.misclosure, each.length, [len(r) - 1 for r in each.routes]) for each in found]
        )
        loops["route"] = [" – ".join(ids[route]) for route in routes]
        rings = Geometries.polygons(layers.points.crs, [xy[route] for route in routes])
        write_table(job, "OUTPUT", loops, rings, style=style_by_tolerance, progress=(70, 85))
        repeated = [each.runs > 1 for each in found]
        ends = np.vstack([each.ends[rows] for each, rows in zip(found, repeated)])
        sections = {"from": ids[ends[:, 0]].tolist(), "to": ids[ends[:, 1]].tolist()}
        sections |= _joined(
            [
                _judged(job, e, e.difference[r], e.section_length[r], e.runs[r].tolist(), 2)
                for e, r in zip(found, repeated)
            ]
        )
        lines = Geometries.arrows(layers.points.crs, *xy[ends.T])
        write_table(job, "SECTIONS", sections, lines, style=style_by_tolerance, progress=(85, 100))
        failed = int(loops["exceeds"].sum() + sections["exceeds"].sum())
        job.give(
            FAILED=failed,
            ERROR_PER_KM=1000 * found[0].error_from_loops,
            RUN_ERROR_PER_KM=1000 * found[0].error_from_runs,
        )
        job.inform(f"{counted(len(routes), 'loop')} and {counted(len(ends), 'repeated section')}.")
        if failed:
            job.warn(f"{counted(failed, 'misclosure exceeds its', 'misclosures exceed their')} tolerance.")
        elif not (routes or len(ends)):
            job.warn("There is no loop and no repeated section, so nothing is checked.")


def _judged(
    job: Job, loops: Loops, values: FloatArray, length: FloatArray, counts: list[int], vectors: int = 0
) -> dict[str, Any]:
    size, kilometres = 1000 * (np.linalg.norm(values, axis=1) if loops.is_gnss else values[:, 2]), length / 1000
    tolerance = job.number("LEVELLING_TOLERANCE") * np.sqrt(kilometres)
    if loops.is_gnss:
        tolerance = job.number("GNSS_TOLERANCE") * np.sqrt(vectors or counts) + job.number("GNSS_PPM") * kilometres
    return {
        "kind": ["gnss" if loops.is_gnss else "levelling"] * len(length),
        "count": np.array(counts, dtype=int),
        "length": length,
        "misclosure_mm": size,
        **{f"misclosure_{axis}_mm": 1000 * along for axis, along in zip(("east", "north", "up"), values.T)},
        "tolerance_mm": tolerance,
        "exceeds": (np.abs(size) > tolerance).astype(int),
    }


def _joined(parts: list[dict[str, Any]]) -> dict[str, Any]:
    first, second = parts
    return {
        name: values + second[name] if name == "kind" else np.append(values, second[name])
        for name, values in first.items()
    }
