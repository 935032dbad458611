"""The optional parameters that head a report or a sheet, and choose the units in which it shows numbers."""

from __future__ import annotations

from collections.abc import Iterator

from ...core.crs import ReferenceSystem
from ...reports.header import Header, header_of
from .. import parameters as p
from ..job import Job

SHOWN_ANGLES = ("As the angle unit", "Decimal degrees", "Degrees, minutes and seconds", "Gon", "Quadrant bearings")
"""After the first, the options of SHOW_ANGLES are those of `AngleStyle`."""
SHOWN_LENGTHS = ("As the CRS", *p.LENGTH_UNITS[:3])
"""After the first, the options of SHOW_LENGTHS are those of `LengthUnit`."""


def header_parameters() -> Iterator[p.Parameter]:
    """Declare JOB_NAME, CLIENT, SURVEYOR, JOB_DATE, SHOW_ANGLES and SHOW_LENGTHS."""
    yield p.advanced(p.text("JOB_NAME", "Header: job"))
    yield p.advanced(p.text("CLIENT", "Header: client"))
    yield p.advanced(p.text("SURVEYOR", "Header: surveyor"))
    yield p.advanced(p.text("JOB_DATE", "Header: date"))
    yield p.advanced(p.choice("SHOW_ANGLES", "Show angles in", SHOWN_ANGLES))
    yield p.advanced(p.choice("SHOW_LENGTHS", "Show lengths in", SHOWN_LENGTHS))


def read_header(job: Job, system: ReferenceSystem | None = None) -> Header:
    """Read the parameters of `header_parameters`, for results in this CRS."""
    values: dict[str, object] = {name: job.text(name) for name in ("JOB_NAME", "CLIENT", "SURVEYOR", "JOB_DATE")}
    values |= {name: job.choice(name) for name in ("SHOW_ANGLES", "SHOW_LENGTHS")}
    return header_of(values, job.angle_unit, system)
