"""The parameter GEOID: a grid of undulations."""

from __future__ import annotations

from ...core.crs import CrsKind, ReferenceSystem
from ...core.crs.geoid_fitness import doubts_about_heights, doubts_about_tides
from ...core.crs.geoid_grid import Geoid
from ...core.crs.geoid_statement import are_alike
from ...core.ellipsoid import Ellipsoid
from ...core.errors import quote
from ...layers.geoids import open_geoid
from .. import parameters as p
from ..job import Job


def geoid_parameter() -> p.Parameter:
    """Declare the optional file GEOID."""
    return p.input_file("GEOID", "Geoid grid (GTX or GeoTIFF)", optional=True)


def read_geoid(
    job: Job, system: ReferenceSystem | None = None, ellipsoid: Ellipsoid | None = None, *, sets_level: bool = False
) -> Geoid | None:
    """Open GEOID, if it is given, for points in a CRS, and log what it states.

    There is a warning if it states another ellipsoid than the one given, or else than that of the CRS. So there
    is if its kind, W₀ or tide system does not go with the points' heights, unless the caller `sets_level` itself.
    """
    if not job.is_given("GEOID"):
        return None
    geoid = open_geoid(job.input_file("GEOID"), system, job.tell)
    job.inform(f"The geoid grid is {quote(geoid.name)}. {geoid.statement.describe()}")
    if ellipsoid is None and system is not None and system.kind is not CrsKind.LOCAL:
        ellipsoid = system.ellipsoid
    if ellipsoid is not None and (mismatch := other_ellipsoid(geoid, ellipsoid)):
        job.warn(mismatch)
    if not sets_level:
        job.tell([], doubts_about_tides(geoid.name, geoid.statement))
        if system is not None:
            job.tell([], doubts_about_heights(geoid.name, geoid.statement, system))
    return geoid


def other_ellipsoid(geoid: Geoid, wanted: Ellipsoid) -> str:
    """Word the mismatch, if a geoid states another ellipsoid than the one that is wanted."""
    stated = geoid.statement.ellipsoid
    if stated is None or are_alike(stated, wanted):
        return ""
    return (
        f"The undulations of {quote(geoid.name)} count from the ellipsoid {stated.name}, but the heights here count "
        f"from {wanted.name}. The error can be tens of metres. Give a geoid for this datum, or transform the points."
    )
