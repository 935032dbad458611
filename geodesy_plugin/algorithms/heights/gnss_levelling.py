from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...core.arrays import FloatArray
from ...core.crs import Geodetic
from ...core.crs.geoid_fitness import doubts_about_tides, other_ellipsoid
from ...core.crs.geoid_grid import Geoid
from ...core.crs.geoid_statement import HEIGHT_KINDS
from ...core.errors import GeodesyError, counted, quote
from ...core.geometry.rotations import horizon, mean_position
from ...core.gravity.geoid_surface import crust_tide, restate
from ...core.heights import HeightSurface, Shape
from ...layers.meaning import HeightKind
from ...layers.reading import Rows, Source
from .. import parameters as p
from ..base import Algorithm, Definitions
from ..inputs.geoids import geoid_parameter, read_geoid
from ..inputs.gravity_fields import potential_parameter, read_level, tide_parameter
from ..inputs.point_heights import ellipsoidal_heights
from ..inputs.z_unit import z_unit_parameter
from ..job import Job
from ..job.tables import read_whole, write_table
from .kinds import height_column, kind_of_heights, names_z, record_z

_AS_GIVEN = "As the grid gives them"
_HEIGHT_SYSTEMS = (None, "normal", "orthometric")
_FIELDS = {"physical_height": float, "undulation": float, "correction_mm": float, "sigma_mm": float, "outside": int}


class GnssLevelling(Algorithm):
    """Turns ellipsoidal heights into heights above sea level, through a geoid grid, a surface fitted to benchmarks, or
    both. The surface is a constant, a plane, or a plane with collocation, which takes eight benchmarks or more.

    Each benchmark is also predicted from the others. That leave-one-out error shows the error to expect at a new point.
    The field outside marks the points outside the area that the benchmarks enclose.

    The geoid grid is a raster in any CRS, or a .gsb file. It must belong to the points' datum. A quasigeoid gives
    normal heights, and a geoid orthometric ones. If the grid states its W₀ and its tide system, you can convert the
    heights to another W₀ or tide system. The result is in the field physical_height, in metres; Z stays as it is.

    Example: an ellipsoidal height of 548.20 m, an undulation of 47.90 m and a correction of 30 mm give 500.27 m.
    """

    ID = "gnsslevelling"
    TITLE = "GNSS levelling"
    TAGS = "geoid, orthometric height, ellipsoidal height, corrector surface, benchmarks, gps, leveling, elevation"

    def declare(self) -> Definitions:
        yield p.layer("INPUT", "Points", p.POINTS)
        yield p.per_row("HEIGHT", "Ellipsoidal height (m), in place of Z", optional=True)
        yield geoid_parameter()
        yield p.layer("BENCHMARKS", "Benchmarks", p.POINTS, optional=True)
        yield p.per_row(
            "BENCHMARK_HEIGHT", "Their ellipsoidal height (m), in place of Z", parent="BENCHMARKS", optional=True
        )
        yield p.per_row("LEVELLED_HEIGHT", "Their levelled height (m)", parent="BENCHMARKS", optional=True)
        yield p.choice("SURFACE", "Surface", ["A constant", "A plane", "A plane with collocation"], 1)
        yield p.advanced(
            p.choice("HEIGHT_SYSTEM", "Heights wanted", [_AS_GIVEN, "Normal heights", "Orthometric heights"])
        )
        yield potential_parameter("W0", "Potential W₀ of their datum (m²/s²), if not that of the grid")
        yield tide_parameter("TIDE", "Their tide system, from tide-free GNSS heights", _AS_GIVEN)
        yield z_unit_parameter()
        yield p.output("OUTPUT", "Points with physical heights", p.POINTS)
        yield p.output("RESIDUALS", "Benchmarks with residuals", p.POINTS, optional=True, by_default=False)
        yield p.value("LOO_ERROR", "Leave-one-out error (m, RMS)")
        yield p.text_value("HEIGHT_KIND", "Kind of the heights, if the grid states it")

    def execute(self, job: Job) -> None:
        points = job.source("INPUT", "Point")
        geoid = read_geoid(job, points.system, sets_level=True)
        height = _ellipsoidal(job, "HEIGHT", points, "OUTPUT")
        if geoid is None and not job.is_given("BENCHMARKS"):
            raise GeodesyError("There is neither a geoid grid nor benchmarks. Give one of them, or both.")
        job.give(LOO_ERROR=None, HEIGHT_KIND=None)
        surface = None
        if job.is_given("BENCHMARKS"):
            surface = _fit(job, points, geoid)
        elif geoid:
            _check_statement(job, geoid, points)
        output = job.sink("OUTPUT", points, _FIELDS)
        beyond = 0
        for rows in job.chunks(points, (40, 100)):
            _, places, undulation = _place(job, points, rows, geoid)
            nothing = np.full(len(rows), np.nan)
            correction, sigma = surface.at(places) if surface else (np.zeros(len(rows)), nothing)
            physical = height(rows) - undulation - correction
            rows.problems.flag(np.isnan(physical), "The point has no height.")
            outside = surface.hull.excludes(places).astype(int).tolist() if surface else [None] * len(rows)
            beyond += outside.count(1)
            values = [physical, undulation if geoid else nothing, 1000 * correction, 1000 * sigma, outside]
            output.write(rows, dict(zip(_FIELDS, values)))
        if beyond:
            job.warn(f"{counted(beyond, 'point lies', 'points lie')} outside the hull of the benchmarks.")


def _ellipsoidal(job: Job, name: str, points: Source, output: str) -> Callable[[Rows], FloatArray]:
    """Give a reader of metres above the ellipsoid. If they are Z, the output records what that was taken for."""
    points.system.require_datum()
    if job.is_given(name) and not names_z(job, name):
        return job.lengths(name, points, "height").read
    is_physical = kind_of_heights(points) is HeightKind.ABOVE_GEOID
    if job.is_given(name):
        read: Callable[[Rows], FloatArray] = height_column(job, name, points, "height").read
        if is_physical:
            job.warn(f"Z of {quote(points.name)} is recorded as above the geoid, but is taken as ellipsoidal.")
    else:
        read = ellipsoidal_heights(job, name, points)
    record_z(job, output, points, None if is_physical else HeightKind.ELLIPSOIDAL)
    return read


def _check_statement(job: Job, geoid: Geoid, points: Source) -> None:
    """Refuse a grid that by its own statement gives other heights, as no benchmarks will make up for that."""
    if mismatch := other_ellipsoid(geoid, points.system.ellipsoid):
        raise GeodesyError(mismatch)
    if not job.choice("TIDE"):
        job.tell([], doubts_about_tides(geoid.name, geoid.statement))
    kind = HEIGHT_KINDS.get(geoid.statement.surface or "")
    wanted = _HEIGHT_SYSTEMS[job.choice("HEIGHT_SYSTEM")]
    job.give(HEIGHT_KIND=kind)
    if wanted and kind is None:
        job.warn(f"{quote(geoid.name)} does not state whether it gives {wanted} heights. Check with its publisher.")
    elif wanted and wanted != kind:
        raise GeodesyError(
            f"{quote(geoid.name)} is a {geoid.statement.surface}, which gives {kind} heights and not {wanted} ones. "
            "Change it with “Convert geoid”."
        )


def _place(job: Job, layer: Source, rows: Rows, geoid: Geoid | None) -> tuple[Geodetic, FloatArray, FloatArray]:
    """Give the points' positions, their Cartesian places, and what is taken from their ellipsoidal heights."""
    at = layer.locate(rows)
    undulation = np.zeros(len(rows))
    if geoid:
        potential, tide_system = read_level(job)
        shift, _ = restate(geoid.statement, at.latitude, potential, tide_system)
        undulation = geoid(at.longitude, at.latitude) + shift - crust_tide(at.latitude, tide_system or "tide_free")
    rows.problems.flag(np.isnan(undulation), "The point lies outside the geoid grid.")
    return at, layer.system.ellipsoid.to_geocentric(at.longitude, at.latitude, 0.0).T, undulation


def _fit(job: Job, points: Source, geoid: Geoid | None) -> HeightSurface:
    marks = job.source("BENCHMARKS", "Point")
    height = _ellipsoidal(job, "BENCHMARK_HEIGHT", marks, "RESIDUALS")
    if not marks.system.shares_datum(points.system):
        raise GeodesyError(f"{quote(marks.name)} is on another datum than the points. Transform it first.")
    rows = read_whole(job, marks, (0, 10))
    at, places, undulation = _place(job, marks, rows, geoid)
    levelled = height_column(job, "LEVELLED_HEIGHT", marks, "height").read(rows)
    left = height(rows) - levelled - undulation
    rows.problems.flag(np.isnan(left), "The benchmark has no ellipsoidal height.")
    job.warn_of(marks, rows.problems)
    used = ~rows.problems.mask(len(rows))
    middle = mean_position(at.longitude[used], at.latitude[used])
    axes = horizon(middle[:1], middle[1:])[0]
    surface = HeightSurface(places[used], axes, left[used], Shape(job.choice("SURFACE")), job.progress(10, 30))
    columns = {"residual_mm": np.full(len(rows), np.nan), "loo_mm": np.full(len(rows), np.nan)}
    columns["residual_mm"][used] = -1000 * surface.residual
    columns["loo_mm"][used] = -1000 * surface.leave_one_out
    write_table(job, "RESIDUALS", columns, beside=(marks, rows), progress=(30, 40))
    if np.isnan(surface.leave_one_out).all():
        job.warn("The benchmarks just determine the surface, so nothing is checked.")
    else:
        job.give(LOO_ERROR=np.sqrt(np.nanmean(surface.leave_one_out**2)))
        job.inform(f"The leave-one-out error is {1000 * job.results['LOO_ERROR']:.1f} mm (RMS).")
    return surface
