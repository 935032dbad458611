from __future__ import annotations

import dataclasses

import numpy as np

from ...core.arrays import FloatArray
from ...core.crs.geoid_statement import GEOID, GeoidStatement
from ...core.errors import GeodesyError, counted, quote
from ...core.gravity.geoid_surface import geoid_above_quasigeoid
from ...core.grids import MOST_NODES
from ...layers.geoids import geoid_of
from ...layers.rasters import RasterFile
from .. import parameters as p
from ..base import Algorithm, Definitions
from ..inputs.gravity_fields import potential_parameter, read_level, tide_parameter
from ..inputs.terrain import read_terrain, terrain_parameters
from ..job import Job
from .geoid_output import SURFACE_NAMES, SURFACES, write_geoid

_AS_STATED = "As the raster states"
_LARGEST_ANOMALY = 1000.0


class ConvertGeoid(Algorithm):
    """Turns a quasigeoid into a geoid or back, and brings either to another potential W₀ or another tide system. The
    result has the cells and the CRS of the input, and states what it is.

    The geoid lies above the quasigeoid by the simple Bouguer anomaly times the height, over gravity. So that step needs
    a terrain model and a raster of Bouguer anomalies, each in any CRS. The formula goes with Helmert's orthometric
    heights.

    A raster from another source does not record which surface it holds. Enter that in the parameters.

    Example: at 2,000 m, with a Bouguer anomaly of −100 mGal, the geoid lies 0.204 m below the quasigeoid.
    """

    ID = "convertgeoid"
    TITLE = "Convert geoid"
    TAGS = "quasigeoid, separation, w0, tide system, normal height, orthometric height"

    def declare(self) -> Definitions:
        yield p.raster("INPUT", "Geoid or quasigeoid")
        yield p.choice("SOURCE_SURFACE", "It is", [_AS_STATED, *SURFACE_NAMES])
        yield potential_parameter("SOURCE_W0", "Its potential W₀ (m²/s²), if the raster does not state it")
        yield tide_parameter("SOURCE_TIDE", "Its tide system", _AS_STATED)
        yield p.choice("SURFACE", "The result is", ["The same kind of surface", *SURFACE_NAMES])
        yield p.raster("BOUGUER", "Simple Bouguer anomalies (mGal)", optional=True)
        yield from terrain_parameters("Terrain model")
        yield potential_parameter("W0", "New potential W₀ (m²/s²)")
        yield tide_parameter("TIDE", "New tide system", "The same")
        yield p.output_raster("OUTPUT", "Converted geoid")

    def execute(self, job: Job) -> None:
        file = RasterFile(*job.raster("INPUT"))
        file.system.require_datum()
        if np.prod(file.grid.shape, dtype=float) > MOST_NODES or file.subgrids:
            raise GeodesyError(f"{quote(file.name)} has several grids, or over {MOST_NODES:,} cells. Clip it.")
        geoid = geoid_of(file)
        statement = _as_the_user_says(job, geoid.statement)
        undulation = geoid.parts[0].whole()
        wanted = (statement.surface, *SURFACES)[job.choice("SURFACE")]
        if wanted != statement.surface:
            if statement.surface is None:
                raise GeodesyError(
                    f"{quote(file.name)} does not state whether it is a geoid or a quasigeoid. Choose which it is."
                )
            separation = _separation(job, file)
            undulation = undulation + separation if wanted == GEOID else undulation - separation
        statement = dataclasses.replace(
            statement, surface=wanted, ellipsoid=statement.ellipsoid or file.system.ellipsoid
        )
        write_geoid(job, file.grid, file.crs, undulation, statement)


def _as_the_user_says(job: Job, stated: GeoidStatement) -> GeoidStatement:
    potential, tide_system = read_level(job, "SOURCE_W0", "SOURCE_TIDE")
    surface = (None, *SURFACES)[job.choice("SOURCE_SURFACE")]
    said = dataclasses.replace(
        stated,
        surface=surface or stated.surface,
        potential=potential or stated.potential,
        tide_system=tide_system or stated.tide_system,
    )
    if any(value not in (None, getattr(said, name)) for name, value in vars(stated).items()):
        job.warn(f"Your parameters are used in place of what the raster records. {stated.describe()}")
    return said


def _separation(job: Job, file: RasterFile) -> FloatArray:
    terrain = read_terrain(job)
    if terrain is None or not job.is_given("BOUGUER"):
        raise GeodesyError("Between a geoid and a quasigeoid, give both a terrain model and Bouguer anomalies.")
    height = terrain.surface_at_nodes(job, file.system, file.grid)
    job.progress(0, 100).reach(0.5)
    anomalies = RasterFile(*job.raster("BOUGUER"))
    at = file.system.to_geodetic(*file.grid.nodes)
    values = anomalies.values().telling(job.tell)
    bouguer = values.at(at.longitude, at.latitude, file.system).reshape(file.grid.shape)
    if np.isnan(bouguer).all() or np.nanmax(np.abs(bouguer)) > _LARGEST_ANOMALY:
        raise GeodesyError(
            f"{quote(anomalies.name)} does not cover the geoid, or holds values beyond ±1,000. Give anomalies in mGal."
        )
    if anomalies.quantity == "anomaly_mgal" or "free_air" in anomalies.tags.get("quantity", ""):
        job.warn(f"{quote(anomalies.name)} holds free-air anomalies. Give Bouguer anomalies, or the result is wrong.")
    separation = np.where(height == 0, 0.0, geoid_above_quasigeoid(bouguer, height))
    if gaps := int((np.isnan(separation) & ~np.isnan(height)).sum()):
        job.warn(f"{counted(gaps, 'cell stays', 'cells stay')} empty, as there is no Bouguer anomaly.")
    return separation
