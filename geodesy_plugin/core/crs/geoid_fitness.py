"""Whether a geoid, by what it states, gives the heights that a CRS has."""

from __future__ import annotations

import pyproj

from ..ellipsoid import Ellipsoid
from ..errors import quote
from .geoid_grid import Geoid
from .geoid_statement import HEIGHT_KINDS, GeoidStatement, are_alike
from .proj_thread import on_proj_thread
from .system import CrsKind, ReferenceSystem

# PROJ does not record the kind of a vertical datum's heights. These are the beginnings of the datums' names.
_DATUMS = {
    "normal": (
        "Baltic 19",
        "Deutsches Haupthoehennetz 1992",
        "Deutsches Haupthoehennetz 2016",
        "Estonian Height System 2000",
        "European Vertical Reference Frame",
        "Latvian Height System 2000",
        "N2000",
        "Nivellement General de la France - IGN69",
        "Norway Normal Null 2000",
        "Rikets hojdsystem 2000",
    ),
    "orthometric": (
        "Canadian Geodetic Vertical Datum of 2013",
        "Dansk Vertikal Reference 1990",
        "EGM2008",
        "EGM96",
        "Landeshohennetz 1995",
        "North American Vertical Datum 1988",
    ),
}


def remarks_on_geoid(
    geoid: Geoid, system: ReferenceSystem | None, ellipsoid: Ellipsoid | None = None, *, sets_level: bool = False
) -> tuple[list[str], list[str]]:
    """Give the notes and the warnings on what a geoid states, for points in a CRS.

    There is a warning if it states another ellipsoid than the one given, or else than that of the CRS. So there
    is if its kind, W₀ or tide system does not go with the points' heights, unless the caller `sets_level` itself.
    """
    notes = [f"The geoid grid is {quote(geoid.name)}. {geoid.statement.describe()}"]
    warnings = []
    if ellipsoid is None and system is not None and system.kind is not CrsKind.LOCAL:
        ellipsoid = system.ellipsoid
    if ellipsoid is not None and (mismatch := other_ellipsoid(geoid, ellipsoid)):
        warnings.append(mismatch)
    if not sets_level:
        warnings += doubts_about_tides(geoid.name, geoid.statement)
        if system is not None:
            warnings += doubts_about_heights(geoid.name, geoid.statement, system)
    return notes, warnings


def other_ellipsoid(geoid: Geoid, wanted: Ellipsoid) -> str:
    """Word the mismatch, if a geoid states another ellipsoid than the one that is wanted."""
    stated = geoid.statement.ellipsoid
    if stated is None or are_alike(stated, wanted):
        return ""
    return (
        f"The undulations of {quote(geoid.name)} count from the ellipsoid {stated.name}, but the heights here count "
        f"from {wanted.name}. The error can be tens of metres. Give a geoid for this datum, or transform the points."
    )


def doubts_about_heights(name: str, statement: GeoidStatement, system: ReferenceSystem) -> list[str]:
    """Word what keeps a geoid from giving heights in the vertical datum of a CRS, if that has one."""
    datum = _vertical_datum(system)
    if not datum:
        return []
    doubts = []
    wanted = next((kind for kind, names in _DATUMS.items() if datum.startswith(names)), None)
    given = HEIGHT_KINDS.get(statement.surface or "")
    if wanted and given and given != wanted:
        doubts.append(
            f"{quote(name)} is a {statement.surface}, which gives {given} heights, but {datum} has {wanted} heights. "
            "In mountains they differ by decimetres. Change the grid with “Convert geoid”."
        )
    if statement.potential is not None and not statement.is_fitted:
        doubts.append(
            f"{quote(name)} is not fitted to benchmarks: its heights count from W₀ = {statement.potential:.2f} m²/s², "
            f"which may lie a metre from the zero of {datum}. Check that they agree, or fit the grid to benchmarks."
        )
    return doubts


def doubts_about_tides(name: str, statement: GeoidStatement) -> list[str]:
    """Word the mismatch between tide-free GNSS heights and a geoid in another system. Benchmarks take it up."""
    if statement.is_fitted or statement.tide_system in (None, "tide_free"):
        return []
    return [
        f"{quote(name)} is in the system {statement.tide_system}, but GNSS heights are tide-free. Heights from the two "
        "are in neither system, and may be off by a decimetre. Make the grid tide-free with “Convert geoid”, or choose "
        "the tide system in “GNSS levelling”."
    ]


@on_proj_thread
def _vertical_datum(system: ReferenceSystem) -> str:
    """Give the name of the vertical datum or of its ensemble, or nothing."""
    if not system.has_physical_height:
        return ""
    for part in pyproj.CRS(system.definition).sub_crs_list:
        if part.is_vertical:
            described = part.to_json_dict()
            datum = described.get("datum") or described.get("datum_ensemble", {})
            return str(datum.get("name", "")).removesuffix(" ensemble")
    return ""
