"""Angles, numbers, dates and ids as people write them."""

from .angles import AZIMUTH, LATITUDE, LONGITUDE, AngleKind, format_dms, parse_angle, parse_angles
from .cells import id_text
from .numbers import parse_number, parse_numbers
from .times import DateOrder, decimal_year, format_time, parse_epochs, parse_time, parse_times

__all__ = [
    "AZIMUTH",
    "LATITUDE",
    "LONGITUDE",
    "AngleKind",
    "DateOrder",
    "decimal_year",
    "format_dms",
    "format_time",
    "id_text",
    "parse_angle",
    "parse_angles",
    "parse_epochs",
    "parse_number",
    "parse_numbers",
    "parse_time",
    "parse_times",
]
