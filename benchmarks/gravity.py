"""A degree-360 grid beside pyshtools: potential and gravity vector on the ellipsoid, at the same nodes. No QGIS."""

from __future__ import annotations

import argparse
import statistics
import sys
import timeit
from pathlib import Path

import numpy as np
import pyshtools

from benchmarks.measuring import verdict
from geodesy_plugin.core.gravity import PRESETS, GravityField, Quantities
from geodesy_plugin.formats.gfc import read_gfc

REPEATS = 7


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path, help="an ICGEM file of degree 360 or more")
    path = parser.parse_args().model
    if not path.is_file():
        sys.exit(f"There is no model {path}. Give one: make bench-gravity MODEL=EGM96.gfc")
    model, normal = read_gfc(path, 360), PRESETS[1]
    size = 2 * model.degree + 2
    geocentric, longitudes = np.radians(90 - 180 / size * np.arange(size)), 180 / size * np.arange(2 * size)
    latitudes = np.degrees(np.arctan2(np.sin(geocentric), np.cos(geocentric) * (1 - normal.flattening) ** 2))
    figure = {"a": normal.semimajor_axis, "f": normal.flattening, "omega": normal.omega}

    def ours() -> Quantities:
        return GravityField(model, normal).on_grid(longitudes, latitudes)

    def theirs() -> list[np.ndarray]:
        return pyshtools.gravmag.MakeGravGridDH(model.coefficients, model.gm, model.radius, **figure, normal_gravity=0)

    gap = np.abs(ours().gravity_mgal - 1e5 * theirs()[3])[1:].max()  # at the pole, theirs has no horizontal part
    turns = [[timeit.timeit(run, number=1) for run in (ours, theirs)] for _ in range(REPEATS)]
    own, peer = map(statistics.median, zip(*turns))
    print(f"{size} × {2 * size} nodes: {own:.2f} s, pyshtools {pyshtools.__version__} {peer:.2f} s")
    print(f"Gravity differs by at most {gap:.1e} mGal")
    return verdict("Time ÷ pyshtools'", own / peer, 3, at_most=True) and gap < 1e-3


if __name__ == "__main__":
    sys.exit(not main())
