from __future__ import annotations

from ...formats.tables.observations import MEANINGS, holds_observations, read_observations
from .. import parameters as p
from ..base import Algorithm, Definitions
from ..job import Job
from ..job.tables import write_table
from .files import file_parameters, mapping_parameter, read_input, read_mapping


class ImportObservations(Algorithm):
    """Reads observations from a CSV or text file or a spreadsheet into the layer that “Adjust network” takes.

    The header needs from (or station) and to (or target). Then it has either kind and value, or a column for each kind:
    Hz or direction, angle, azimuth, V or zenith, SD or slope, HD or distance, and dh. An angle may stand in three
    columns. Standard deviations are named like sigma_Hz, in mm and arcseconds, or mgon with gon. The heights are hi and
    ht. A station, its backsight and its instrument height need to be given only once for a setup. A levelling book has
    the columns point, BS, IS and FS.

    The usual names are known in ten languages, and you can give any other column its meaning. A unit in a cell or in a
    column's name, as in “Hz [gon]” or “SD (US ft)”, takes priority over the units that you choose. Lengths come out in
    metres. A plain “ft” is the international foot, unless you choose US survey feet as the length unit. The log says
    how each column was read, and warns of numbers that are not used.

    Example: the header “Station;Target;Hz;V;SD” gives three observations for each row.
    """

    ID = "importobservations"
    TITLE = "Import observations"
    TAGS = "csv, text, excel, xlsx, ods, directions, distances, levelling"

    def declare(self) -> Definitions:
        yield from file_parameters("Table of observations")
        yield p.angle_unit()
        yield p.length_unit()
        yield mapping_parameter("slope = Dist; target_height = 7")
        yield p.output("OUTPUT", "Observations", p.TABLE)

    def execute(self, job: Job) -> None:
        table = read_input(job, holds_observations)
        read = read_observations(table, job.angle_unit, read_mapping(job, MEANINGS), length_unit=job.length_unit())
        job.tell(read.notes, read.warnings)
        write_table(job, "OUTPUT", read.columns, problems=read.problems, progress=(30, 100))
