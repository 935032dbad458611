from __future__ import annotations

import numpy as np

from ...core.arrays import FloatArray
from ...core.errors import GeodesyError, quote
from ...core.gravity import reduce_gravity
from ...core.notation import parse_numbers
from ...core.problems import Problems
from ...core.terrain.correction import TerrainEffects, complete_bouguer, terrain_effects
from ...layers.rasters import RasterFile
from ...layers.reading import Rows, Source
from .. import parameters as p
from ..base import Algorithm, Definitions
from ..inputs.gravity_fields import normal_parameter, read_normal
from ..inputs.terrain import density_parameter, heights_above_sea, read_density, read_terrain, terrain_parameters
from ..inputs.z_unit import z_unit_parameter
from ..job import Job
from ..job.tables import read_whole, write_table
from .reduce_gravity import below_zero_parameter

_FREE_AIR = "free_air_mgal"


class TerrainCorrection(Algorithm):
    """Computes the terrain correction of gravity stations from a terrain model in any CRS. The nearest cells are exact
    prisms, and coarser blocks serve further out. The Earth's curvature and the water of the sea are allowed for. So are
    lakes, if you give a raster of their depths under the model's surface.

    The correction is for each station's own height above sea level. If the model is made to meet the stations, its
    nearest cells are interpolated and bent to pass through each of them. Otherwise every cell is flat, and each 10 m
    between a station and its cell adds up to 1 mGal.

    With the observed gravity or the free-air anomaly, it also gives the complete Bouguer anomaly. The field
    free_air_mgal of “Reduce gravity” is read automatically. Options add the deflections that the terrain causes, and
    Rudzki's reduction.

    A station whose radius leaves the model, or takes in empty cells, keeps its values and is flagged in the field
    problem. The field coverage gives the share of its circle that has heights.

    Example: on the tip of a cone that is 1,000 m high and 2,000 m in radius, the rock within those 2,000 m gives 23.6
    mGal.
    """

    ID = "terraincorrection"
    TITLE = "Terrain correction"
    TAGS = "topographic reduction, complete bouguer, dem, prism, rudzki, deflection, bullard"

    def declare(self) -> Definitions:
        yield p.layer("INPUT", "Stations", p.POINTS)
        yield p.per_row("HEIGHT", "Height above sea level (m), in place of Z", optional=True)
        yield from terrain_parameters("Terrain model", optional=False)
        yield p.advanced(p.raster("LAKES", "Depth of lakes under that model (m)", optional=True))
        yield p.number("RADIUS", "Radius (m)", 20_000, minimum=0, decimals=0)
        yield density_parameter()
        yield p.in_dialog(p.flag("MEET_STATIONS", "Make the model meet the stations"), True)
        yield p.per_row("GRAVITY", "Observed gravity (mGal), for the complete Bouguer anomaly", optional=True)
        yield p.per_row("ANOMALY", "Or the free-air anomaly (mGal)", optional=True)
        yield p.flag("DEFLECTIONS", "Add the terrain's effect on deflections")
        yield p.flag("RUDZKI", "Add Rudzki's reduction")
        yield p.advanced(p.flag("CURVATURE", "Allow for the Earth's curvature", True))
        yield p.advanced(below_zero_parameter())
        yield p.advanced(normal_parameter())
        yield z_unit_parameter()
        yield p.output("OUTPUT", "Stations with terrain corrections", p.POINTS)

    def execute(self, job: Job) -> None:
        points = job.source("INPUT", "Point")
        density = read_density(job)
        terrain = read_terrain(job)
        if terrain is None:
            raise GeodesyError("There is no terrain model. Give a raster of heights.")
        rows = read_whole(job, points, (0, 5))
        places = terrain.place(points.system, *rows.points()[:2])
        height = heights_above_sea(job, "HEIGHT", points, rows)
        at_sea = job.choice("BELOW_ZERO") == 1
        lake_depths = RasterFile(*job.raster("LAKES")).lengths().telling(job.tell) if job.is_given("LAKES") else None
        found = terrain_effects(
            terrain.raster,
            places[0],
            places[1],
            height,
            job.number("RADIUS"),
            is_curved=job.flag("CURVATURE"),
            with_sea=terrain.with_sea,
            at_sea=at_sea,
            meets_stations=job.flag("MEET_STATIONS"),
            with_deflections=job.flag("DEFLECTIONS"),
            with_rudzki=job.flag("RUDZKI"),
            lake_depths=lake_depths,
            progress=job.progress(5, 90),
        )
        rows.problems.merge(found.problems)
        terrain.compare(job, places, height)
        if found.has_sea:
            job.inform("The terrain model's negative heights are taken as the bed of the sea.")
        if lake_depths and not found.has_lakes:
            job.warn(f"{quote(lake_depths.name)} has no lake within the radius of any station. Check its CRS.")

        remarks = Problems()
        free_air = _free_air(job, points, rows, height, remarks)
        remarks.flag(found.is_incomplete, lambda row: _lack(found, row))
        correction = found.correction_mgal.at(density)
        bouguer = complete_bouguer(free_air, height, correction, density, at_sea, job.flag("CURVATURE"))
        columns = {"terrain_correction_mgal": correction, "complete_bouguer_mgal": bouguer}
        if found.xi_arcsec and found.eta_arcsec:
            columns["terrain_xi_arcsec"] = found.xi_arcsec.at(density)
            columns["terrain_eta_arcsec"] = found.eta_arcsec.at(density)
        if found.rudzki_mgal:
            columns["rudzki_reduction_mgal"] = found.rudzki_mgal.at(density)
            columns["rudzki_anomaly_mgal"] = free_air + found.rudzki_mgal.at(density)
        columns["model_height"] = found.model_height
        columns["coverage"] = found.coverage
        write_table(job, "OUTPUT", columns, beside=(points, rows), problems=remarks, progress=(90, 100))


def _lack(found: TerrainEffects, row: int) -> str:
    """Say why a station's circle is not covered."""
    if found.has_holes[row]:
        return (
            f"The terrain model has empty cells within the radius, and covers {found.coverage[row]:.2%} of the circle. "
            "Fill them, or say that they are at sea level."
        )
    return f"The radius leaves the terrain model, which covers {found.coverage[row]:.2%} of the circle."


def _free_air(job: Job, points: Source, rows: Rows, height: FloatArray, remarks: Problems) -> FloatArray:
    """Give the free-air anomalies, or NaN. A fault in them goes to `remarks`, as it does not spoil the correction."""
    own = Rows(rows.features)
    anomaly = np.full(len(rows), np.nan)
    if job.is_given("GRAVITY") and job.is_given("ANOMALY"):
        raise GeodesyError("Both the gravity and the free-air anomaly are given. Give one of them.")
    if job.is_given("GRAVITY"):
        gravity = job.numbers("GRAVITY", points, "gravity").read(own)
        at_sea = job.choice("BELOW_ZERO") == 1
        reduced = reduce_gravity(read_normal(job), points.locate(own).latitude, gravity, height, at_sea=at_sea)
        own.problems.merge(reduced.problems)
        anomaly = reduced.free_air
    elif job.is_given("ANOMALY"):
        anomaly = job.numbers("ANOMALY", points, "anomaly").read(own)
    elif (field := points.fields.lookupField(_FREE_AIR)) >= 0:
        job.inform(f"The free-air anomaly is taken from the field {quote(_FREE_AIR)}.")
        anomaly, problems = parse_numbers(own.values(field), "anomaly")
        own.problems.merge(problems)
    own.problems.flag(np.abs(anomaly) > 2000, "The anomaly is beyond ±2,000. Give it in mGal.")
    own.problems.blank(anomaly)
    remarks.merge(own.problems)
    return anomaly
