"""The parameters of a terrain model, and the heights of stations on it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...core.arrays import FloatArray
from ...core.crs import CrsKind, ReferenceSystem
from ...core.errors import GeodesyError, counted, quote
from ...core.gravity.reductions import check_density
from ...core.grids import Grid
from ...core.lengths import LengthUnit
from ...core.rasters import Raster
from ...core.terrain.residual import ResidualEffects, ResidualTerrain, check_point_count, wavelength_for
from ...core.terrain.sites import checked_heights
from ...layers.rasters import GEOID_BAND, RasterFile
from ...layers.reading import Rows, Source
from .. import parameters as p
from ..base import Definitions
from ..job import Job
from .point_heights import heights
from .z_unit import settle_z_unit

_UNITS = (None, LengthUnit.METRE, LengthUnit.FOOT, LengthUnit.US_FOOT)
_USUAL_MISFIT = 25.0  # metres, by which most stations may miss a terrain model to one side


def terrain_parameters(label: str, *, optional: bool = True) -> Definitions:
    """Declare DEM, and what its values mean."""
    yield p.raster("DEM", label, optional=optional)
    yield p.advanced(p.choice("DEM_UNIT", "Unit of its heights", ["As it says, or else metres", *p.LENGTH_UNITS[:3]]))
    yield p.advanced(p.choice("DEM_BELOW_ZERO", "Its negative heights are", ["The bed of the sea", "Dry land"]))
    yield p.advanced(p.flag("DEM_EMPTY_IS_SEA", "Its empty cells are at sea level"))


def density_parameter() -> p.Parameter:
    """Declare DENSITY for the rock of the terrain."""
    return p.number("DENSITY", "Density of the rock (kg/m³)", 2670)


def residual_terrain_parameters() -> Definitions:
    """Declare a terrain model that is removed and restored."""
    yield from terrain_parameters("Terrain model to remove and restore")
    yield p.advanced(density_parameter())
    yield p.advanced(
        p.number("WAVELENGTH", "Longest wave of terrain to remove (m), if not automatic", None, minimum=1000)
    )


def read_density(job: Job) -> float:
    """Give DENSITY in kg/m³."""
    check_density(job.number("DENSITY"))
    return job.number("DENSITY")


@dataclass(frozen=True)
class Terrain:
    """A terrain model in metres. Places on it are two rows: the fractional rows and columns of the raster."""

    raster: Raster
    with_sea: bool

    def place(self, system: ReferenceSystem, x: FloatArray, y: FloatArray) -> FloatArray:
        """Find coordinates on the model. If neither has a CRS, they share one local plane."""
        if system.kind is CrsKind.LOCAL and self.raster.system.kind is CrsKind.LOCAL:
            return np.array(self.raster.index(x, y))
        at = system.to_geodetic(x, y)
        return np.array(self.raster.locate(at.longitude, at.latitude, system))

    def surface(self, places: FloatArray) -> FloatArray:
        """Interpolate the height of the land, or of the sea where it covers the model."""
        model = self.raster.interpolate(places[0], places[1], margin=0.5)
        return np.maximum(model, 0) if self.with_sea else model

    def surface_at_nodes(self, job: Job, system: ReferenceSystem, grid: Grid) -> FloatArray:
        """Give the heights at the nodes of a grid in a CRS, with a warning if some have none."""
        surface = self.surface(self.place(system, *grid.nodes))
        self.report_gaps(job, surface)
        return surface.reshape(grid.shape)

    def report_gaps(self, job: Job, at_nodes: FloatArray) -> None:
        """Warn of the cells of a result for which the model has no height, and refuse a result with no others."""
        name = quote(self.raster.name)
        if np.isnan(at_nodes).all():
            raise GeodesyError(f"The terrain model {name} covers no cell of the result. Check its CRS and the extent.")
        if gaps := int(np.isnan(at_nodes).sum()):
            job.warn(f"{counted(gaps, 'cell stays', 'cells stay')} empty, as {name} has no height there.")

    def compare(self, job: Job, places: FloatArray, height: FloatArray) -> None:
        """Say how stations fit the model, and warn if their heights seem to be of another kind."""
        surface = self.surface(places)
        misfit = (height - surface)[(surface != 0) & np.isfinite(height - surface)]
        if not misfit.size:
            return
        median = np.median(misfit)
        if abs(median) > _USUAL_MISFIT:
            job.warn(
                f"The stations lie {abs(median):,.0f} m {'above' if median > 0 else 'below'} the terrain model "
                "(median). Check that both count from sea level, check their units, and check that the model is fine "
                "enough."
            )
        else:
            job.inform(
                f"The stations' heights differ from the terrain model by {np.sqrt(np.mean(misfit**2)):.1f} m (RMS)."
            )

    def residual(self, job: Job, places: FloatArray, degree: int | None = None) -> ResidualTerrain:
        """Prepare the residual terrain around places, to go with a global model of a degree."""
        wavelength = job.optional_number("WAVELENGTH") or wavelength_for(degree)
        job.inform(f"The terrain's waves up to a length of {wavelength / 1000:.0f} km are removed and restored.")
        row, column = places
        return ResidualTerrain(
            self.raster,
            row,
            column,
            density=read_density(job),
            wavelength=wavelength,
            with_sea=self.with_sea,
            progress=job.pulse(),
        )

    def nodes(self, system: ReferenceSystem, grid: Grid) -> FloatArray:
        """Find the nodes of a grid on which the residual terrain is to be restored."""
        check_point_count(grid.shape[0] * grid.shape[1])
        return self.place(system, *grid.nodes)

    def restore(
        self, job: Job, residual: ResidualTerrain, nodes: FloatArray, progress: tuple[float, float]
    ) -> ResidualEffects:
        """Compute the residual terrain's effects at the nodes of a result."""
        effects = residual.at(nodes[0], nodes[1], None, job.progress(*progress))
        self.report_gaps(job, effects.height[~np.isnan(nodes[0])])
        return effects


def read_terrain(job: Job) -> Terrain | None:
    """Open DEM, if it is given."""
    if not job.is_given("DEM"):
        return None
    file = RasterFile(*job.raster("DEM"))
    if file.quantity == GEOID_BAND or file.quantity.endswith("_mgal"):
        raise GeodesyError(
            f"{quote(file.name)} holds {quote(file.quantity)}, and is not a terrain model. Give a raster of heights."
        )
    unit = _UNITS[job.choice("DEM_UNIT")]
    if unit is None:
        raster = file.lengths()
    else:
        size = unit.metres
        raster = file.values().through(lambda values: values * size)
    raster = checked_heights(raster.telling(job.tell))
    if job.flag("DEM_EMPTY_IS_SEA"):
        raster = raster.through(np.nan_to_num)
    return Terrain(raster, with_sea=job.choice("DEM_BELOW_ZERO") == 0)


def heights_above_sea(job: Job, name: str, points: Source, rows: Rows) -> FloatArray:
    """Read heights above sea level from a parameter, or else from Z."""
    if job.is_given(name):
        return heights(job, name, points)(rows)
    if points.has_z and points.system.kind is CrsKind.LOCAL:
        return rows.points()[2] * settle_z_unit(job, points)
    warn_of_ellipsoidal_z(job, points)
    return heights(job, name, points)(rows)


def station_heights(job: Job, name: str, points: Source, rows: Rows) -> FloatArray:
    """Read heights like `heights_above_sea`, but give NaN if there are none, or if Z is 0 throughout."""
    if not (job.is_given(name) or (points.has_z and np.nan_to_num(rows.points()[2]).any())):
        return np.full(len(rows), np.nan)
    height = heights_above_sea(job, name, points, rows)
    if (height < 0).any() and job.choice("DEM_BELOW_ZERO") == 0:
        job.warn(
            f"{quote(points.name)} has negative heights. Where the terrain model is negative too, they are taken as "
            "depths under stations at sea. If that is dry land, say so under the advanced parameters."
        )
    return height


def warn_of_ellipsoidal_z(job: Job, points: Source) -> None:
    """Warn if a Z that is taken as above sea level is ellipsoidal by its CRS."""
    if points.system.has_height and not points.system.has_physical_height:
        job.warn(
            f"Z is taken as above sea level, but {points.system.name} makes it ellipsoidal. "
            "If it is, give the height above sea level."
        )


def warn_of_no_heights(job: Job, points: Source, height: FloatArray) -> None:
    """Warn if gravity stations have no heights of their own."""
    if np.isnan(height).all():
        job.warn(
            f"{quote(points.name)} has no heights, so those of the terrain model are taken. An error of 10 m in a "
            f"station's height causes one of 1 mGal. Give the stations' heights."
        )
