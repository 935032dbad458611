"""What the algorithms for heights, gravity and the geoid share."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ..core.angles import wrap_longitude
from ..core.arrays import FloatArray
from ..core.crs import Geodetic, ReferenceSystem
from ..core.errors import GeodesyError, quote
from ..core.gravity import PRESETS, GravityField, LevelEllipsoid
from ..core.grids import Grid
from ..formats.gfc import read_gfc
from ..layers.rasters import check_raster_path, write_raster
from ..layers.reading import Rows, Source
from . import parameters as p
from .base import Definitions
from .job import Job


def normal_parameter(default: int = 0) -> p.Parameter:
    return p.choice("NORMAL_GRAVITY", "Normal gravity field", [preset.name for preset in PRESETS], default)


def read_normal(job: Job) -> LevelEllipsoid:
    return PRESETS[job.choice("NORMAL_GRAVITY")]


def model_parameters(*, optional: bool = False) -> Definitions:
    """A model that is optional is one to remove and restore."""
    yield p.input_file(
        "MODEL", "Global model to remove and restore (.gfc)" if optional else "Model (ICGEM .gfc)", optional=optional
    )
    yield p.whole_number("MAX_DEGREE", "Highest degree, if not the model's")
    if not optional:
        yield p.advanced(p.whole_number("MIN_DEGREE", "Lowest degree; below it, the normal field stands"))
    yield p.advanced(normal_parameter(1))


def read_field(job: Job, system: ReferenceSystem | None, progress: tuple[float, float]) -> GravityField:
    lowest, highest = (int(job.number(name)) if job.is_given(name) else None for name in ("MIN_DEGREE", "MAX_DEGREE"))
    model, normal = read_gfc(job.input_file("MODEL"), highest, job.progress(*progress)), read_normal(job)
    job.tell(
        [f"{model.name} to degree {model.degree}, against {normal.name}. Its tide system is {model.tide_system}."],
        model.remarks,
    )
    if system and abs(system.ellipsoid.semimajor_axis - normal.semimajor_axis) > 1:
        job.warn(f"{system.name} is not on {normal.name}, but its coordinates are taken so. Transform them first.")
    return GravityField(model, normal, lowest or 0)


def locate(points: Source, rows: Rows) -> Geodetic:
    at = points.system.to_geodetic(*rows.points()[:3])
    rows.problems.merge(at.problems)
    return at


def heights(job: Job, name: str, points: Source, default: float | None = None) -> Callable[[Rows], FloatArray]:
    """Metres from a parameter, or else from Z, or else the default."""
    if job.is_given(name):
        return job.numbers(name, points, "height").read
    if points.has_z:
        return lambda rows: points.system.to_geodetic(*rows.points()[:3]).height
    if default is None:
        raise GeodesyError(f"{quote(points.name)} has no Z. Give a field or an expression as {quote(job.label(name))}.")
    job.inform(f"The points have no Z and no height, so they are taken at {default:g} m.")
    return lambda rows: np.full(len(rows), default)


def ellipsoidal_heights(
    job: Job, name: str, points: Source, default: float | None = None
) -> Callable[[Rows], FloatArray]:
    points.system.require_datum()
    if not job.is_given(name):
        points.system.require_ellipsoidal_heights("Give the ellipsoidal height in place of Z")
    return heights(job, name, points, default)


def bounds_of(x: FloatArray, y: FloatArray, period: float | None = None) -> tuple[float, float, float, float]:
    """With a `period`, x may run on past the antimeridian."""
    if (
        period
        and np.ptp(around := x[0] + wrap_longitude((x - x[0]) * 360 / period) * period / 360) < np.ptp(x) - period / 4
    ):
        x = around + period * (around.min() < -period / 2)
    return float(x.min()), float(y.min()), float(x.max()), float(y.max())


def write_grid(
    job: Job,
    name: str,
    grid: Grid,
    crs: QgsCoordinateReferenceSystem,
    bands: Mapping[str, FloatArray],
    tags: Mapping[str, str] | None = None,
) -> None:
    if path := job.output_raster(name):
        check_raster_path(path)
        job.check_cancelled()
        write_raster(path, grid, crs, bands, tags)
