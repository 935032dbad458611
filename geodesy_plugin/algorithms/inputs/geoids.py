"""The parameter GEOID: a grid of undulations."""

from __future__ import annotations

from ...core.crs import ReferenceSystem
from ...core.crs.geoid_fitness import remarks_on_geoid
from ...core.crs.geoid_grid import Geoid
from ...core.ellipsoid import Ellipsoid
from ...layers.geoids import open_geoid
from .. import parameters as p
from ..job import Job


def geoid_parameter() -> p.Parameter:
    """Declare the optional file GEOID."""
    return p.input_file("GEOID", "Geoid grid (GTX or GeoTIFF)", optional=True)


def read_geoid(
    job: Job, system: ReferenceSystem | None = None, ellipsoid: Ellipsoid | None = None, *, sets_level: bool = False
) -> Geoid | None:
    """Open GEOID, if it is given, for points in a CRS, and log what it states. See `remarks_on_geoid`."""
    if not job.is_given("GEOID"):
        return None
    geoid = open_geoid(job.input_file("GEOID"), system, job.tell)
    job.tell(*remarks_on_geoid(geoid, system, ellipsoid, sets_level=sets_level))
    return geoid
