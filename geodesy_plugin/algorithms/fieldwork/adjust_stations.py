from __future__ import annotations

import numpy as np

from ...core.angles import ARCSECOND
from ...core.fieldwork import adjust_stations
from ...formats.network.columns import observation_columns, small_units
from .. import parameters as p
from ..base import Algorithm, Definitions
from ..inputs.network_layers import ObservationLayer, mapping_parameters
from ..job import Job
from ..job.tables import write_table


class AdjustStations(Algorithm):
    """Reduces each station's readings to one direction, zenith angle and distance for each target. The result goes to
    “Adjust network” in place of the raw observations.

    Both faces are averaged, which gives the collimation and index errors. Sets, complete or not, and angles in any
    combination are then adjusted by least squares. The correlations between the adjusted directions are kept. The field
    spread is the largest residual of each sight, in the unit of its standard deviation.

    The table of stations gives the precision of one mean of both faces. This precision includes neither centring nor
    refraction, so it is usually too optimistic for the network.

    Example: four complete sets of directions with a standard deviation of 2″ give means with one of 1″.
    """

    ID = "adjuststations"
    TITLE = "Adjust stations"
    TAGS = "sets of angles, rounds, face means, collimation, index error, satzmessung"

    def declare(self) -> Definitions:
        yield p.layer("OBSERVATIONS", "Observations", p.TABLE)
        yield p.angle_unit()
        yield p.choice(
            "SIGMAS",
            "Standard deviations of the means",
            ["From those of the readings, if any", "From the scatter at all stations"],
        )
        yield from mapping_parameters(points=False)
        yield p.output("OUTPUT", "Means", p.TABLE)
        yield p.output("STATIONS", "Stations", p.TABLE, optional=True)
        yield p.value("DIRECTION_SIGMA", "Standard deviation of a direction from both faces (″)")
        yield p.value("ZENITH_SIGMA", "Standard deviation of a zenith angle from both faces (″)")
        yield p.value("DISTANCE_SIGMA", "Standard deviation of a distance (mm)")

    def execute(self, job: Job) -> None:
        layers = ObservationLayer(job, (0, 30))
        found = adjust_stations(
            layers.network, observed_sigmas=job.choice("SIGMAS") == 1, progress=job.progress(30, 70)
        )
        layers.warn_of(layers.network.observation_problems)
        job.tell([], found.warnings)
        merged = found.network.observations
        columns = observation_columns(found.network, job.angle_unit) | {
            "group": [name or None for name in merged.group]
        }
        columns |= {"count": found.count, "spread": found.spread / small_units(merged, job.angle_unit)}
        write_table(job, "OUTPUT", columns, progress=(70, 95))
        rows = np.unique(merged.start)
        columns = {"station": found.network.points.id[rows].tolist(), "dof": found.directions.dof[rows].astype(int)}
        for name, (value, sigma) in (("collimation", found.collimation), ("index_error", found.index_error)):
            columns |= {f"{name}_arcsec": value[rows] / ARCSECOND, f"{name}_sigma_arcsec": sigma[rows] / ARCSECOND}
        for name, scatter, unit, size in (
            ("direction", found.directions, "arcsec", ARCSECOND),
            ("zenith", found.zeniths, "arcsec", ARCSECOND),
            ("distance", found.distances, "mm", 1e-3),
        ):
            columns[f"{name}_sigma_{unit}"] = scatter.sigma[rows] / size
            job.give({f"{name.upper()}_SIGMA": scatter.pooled / size})
        write_table(job, "STATIONS", columns, progress=(95, 100))
