"""Columns of coordinates, headed by the names and the units of their axes."""

from __future__ import annotations

import numpy as np

from ..core.arrays import FloatArray
from ..core.crs import CrsKind, ReferenceSystem
from ..core.lengths import LengthUnit
from ..core.network.tables import axes_matrix
from ..core.notation import LATITUDE, LONGITUDE, format_dms
from ..core.notation.decimals import format_numbers
from ..core.notation.display import AngleStyle, Display
from .html import TableColumn

_AXIS_NAMES = (("Westing", "Easting"), ("Southing", "Northing"))


def axis_names(system: ReferenceSystem, axes: str = "en") -> list[str]:
    """Name x and y by the way that they run. `axes` are those of a local network.

    >>> axis_names(ReferenceSystem("EPSG:2048")), axis_names(ReferenceSystem(None), "ne")
    (['Westing', 'Southing'], ['Northing', 'Easting'])
    """
    if system.kind is CrsKind.GEOGRAPHIC:
        return ["Longitude", "Latitude"]
    if system.kind is CrsKind.GEOCENTRIC:
        return ["X", "Y"]
    names = []
    for direction in system.to_plane(*axes_matrix(axes)).T:
        along = int(np.abs(direction).argmax())
        names.append(_AXIS_NAMES[along][int(direction[along] > 0)])
    return names


def grid_symbol(system: ReferenceSystem) -> str:
    """Give the symbol of the unit of a CRS that is not geographic."""
    unit = LengthUnit.of_size(system.metres_per_unit)
    return f"units of {system.metres_per_unit:.9g} m" if unit is None else unit.symbol


def position_columns(
    system: ReferenceSystem, xy: FloatArray, display: Display, *, axes: str = "en", decimals: int = 4
) -> list[TableColumn]:
    """Lay out rows of x and y. They stay in the CRS's own unit, as a grid in another unit is another grid.

    With no CRS they are metres, and are shown as the job's lengths are.
    """
    names = axis_names(system, axes)
    if axes != "en":
        names = [f"{name} {letter}" for name, letter in zip(names, "xy")]
    if system.definition is None:
        return [length_column(name, values, display, decimals) for name, values in zip(names, xy.T)]
    if system.kind is not CrsKind.GEOGRAPHIC:
        symbol = grid_symbol(system)
        return [
            TableColumn(f"{name} ({symbol})", format_numbers(values, decimals)) for name, values in zip(names, xy.T)
        ]
    if system.degrees_per_unit != 1 or display.angle_style in (AngleStyle.DEGREES, AngleStyle.GON):
        symbol = "°" if system.degrees_per_unit == 1 else "gon"
        return [
            TableColumn(f"{name} ({symbol})", format_numbers(values, decimals + 5)) for name, values in zip(names, xy.T)
        ]
    return [
        TableColumn(name, [text or "" for text in format_dms(values, decimals + 1, kind)])
        for name, values, kind in zip(names, xy.T, (LONGITUDE, LATITUDE))
    ]


def length_column(name: str, metres: FloatArray, display: Display, decimals: int = 4) -> TableColumn:
    """Lay out distances or heights, with their unit in the heading."""
    return TableColumn(f"{name} ({display.length_symbol})", display.lengths(metres, decimals))


def small_column(
    name: str, metres: FloatArray, display: Display, decimals: int = 1, *, signed: bool = False
) -> TableColumn:
    """Lay out residuals or standard deviations of lengths, with their unit in the heading."""
    return TableColumn(
        f"{name} ({display.small_length_symbol})", display.small_lengths(metres, decimals, signed=signed)
    )


def azimuth_column(name: str, degrees: FloatArray, display: Display, decimals: int = 1) -> TableColumn:
    """Lay out azimuths or bearings."""
    return TableColumn(angle_heading(name, display), display.azimuths(degrees, decimals))


def angle_heading(name: str, display: Display) -> str:
    """Add the unit to a heading, unless the angles carry their own signs."""
    has_signs = display.angle_style in (AngleStyle.DMS, AngleStyle.BEARINGS)
    return name if has_signs else f"{name} ({display.angle_symbol})"
