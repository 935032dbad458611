"""PROJ pipelines as text."""

from __future__ import annotations

import re

import numpy as np
import pyproj

from ..arrays import FloatArray
from ..crs import ReferenceSystem

SWAP_AXES = "+proj=axisswap +order=2,1"

_OPPOSITE = {"+omit_fwd": "+omit_inv", "+omit_inv": "+omit_fwd"}
_ANGULAR = {"hgridshift", "vgridshift", "gridshift", "molodensky", "geogoffset"}


def steps(pipeline: str) -> list[list[str]]:
    """The steps of a pipeline or of a lone operation, each as its words, with the global options in every step."""
    groups: list[list[str]] = [[]]
    for word in re.findall(r'(?:[^\s"]|"[^"]*")+', re.sub(r"\s*=\s*", "=", pipeline)):
        word = "+" + word.lstrip("+")
        if word == "+step":
            groups.append([])
        elif word != "+proj=pipeline":
            groups[-1].append(word)
    common, *rest = groups
    return [step + common for step in rest] or [common]


def chain(*pipelines: str) -> str:
    """One pipeline that runs the given ones in turn. Empty ones are skipped."""
    words = [" ".join(["+step", *step]) for pipeline in pipelines if pipeline for step in steps(pipeline)]
    return " ".join(["+proj=pipeline", *words])


def affine(matrix: FloatArray, shift: FloatArray | None = None) -> str:
    """The step for a matrix of 3 by 3 and a shift. Empty if it would do nothing."""
    words = [f"+{axis}off={value!r}" for axis, value in zip("xyz", () if shift is None else shift.tolist()) if value]
    words += [f"+s{i + 1}{j + 1}={float(matrix[i, j])!r}" for i, j in np.argwhere(matrix != np.eye(3))]
    return " ".join(["+proj=affine", *words]) if words else ""


def radians_from(system: ReferenceSystem) -> str:
    """From a geographic or projected CRS's x and y to PROJ's own longitude and latitude, east of Greenwich."""
    unit = {1.0: "deg", 0.9: "grad"}.get(system.degrees_per_unit, repr(float(np.radians(system.degrees_per_unit))))
    to_radians, projection = f"+proj=unitconvert +xy_in={unit} +xy_out=rad", steps(system.projection_pipeline)
    meridian = f"+inv +proj=longlat +ellps=GRS80 +pm={system.prime_meridian!r}" if system.prime_meridian else ""
    if projection[0] == to_radians.split():
        projection, to_radians = projection[1:], ""
    return chain(inverted(chain(*map(" ".join, projection))) if any(projection) else "", to_radians, meridian)


def inverted(pipeline: str) -> str:
    """The pipeline that undoes the given one."""
    undone = (
        [*([] if "+inv" in step else ["+inv"]), *(_OPPOSITE.get(word, word) for word in step if word != "+inv")]
        for step in reversed(steps(pipeline))
    )
    return chain(*(" ".join(step) for step in undone))


def swaps_axes(step: list[str]) -> bool:
    """Whether a step only exchanges x and y."""
    return "+proj=axisswap" in step and bool({"+order=2,1", "+order=2,1,3", "+order=2,1,3,4"} & set(step))


def is_angular(step: list[str], at_start: bool) -> bool:
    """Whether a step takes (`at_start`) or gives longitude and latitude in PROJ's own radians."""
    if "+proj=cart" in step:
        return ("+inv" in step) != at_start
    return any(f"+proj={name}" in step for name in _ANGULAR)


def is_north_first(crs: pyproj.CRS) -> bool:
    """Whether the authority orders the axes the other way round than a GIS does. Call it on the PROJ thread."""
    first, second = crs.axis_info[:2]
    if first.direction == second.direction:  # a polar grid
        return first.name.lower().startswith("northing")
    return (first.direction, second.direction) == ("north", "east")
