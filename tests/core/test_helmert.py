import csv
import re

import numpy as np
import pytest

from geodesy_plugin.core.datum import Convention, Helmert
from geodesy_plugin.core.errors import GeodesyError
from tests.peers import cct

STUTTGART = (4157222.543, 664789.307, 4774952.099)


def from_proj_text(text):
    values = {key: float(value) for key, value in re.findall(r"(\w+) *= *(-?[\d.]+)", text)}

    def triple(prefix):
        return tuple(values.get(prefix + axis, 0.0) for axis in "xyz")

    return Helmert(
        translation=triple(""),
        rotation=triple("r"),
        scale=values.get("s", 0.0),
        convention=Convention("coordinate_frame" in text),
        pivot=triple("p"),
        translation_rate=triple("d"),
        rotation_rate=triple("dr"),
        scale_rate=values.get("ds", 0.0),
        reference_epoch=values.get("t_epoch"),
        exact="exact" in text,
    )


def test_projs_worked_examples_hold_within_their_own_tolerances(reference):
    checked = 0
    for block in (reference / "helmert/proj_worked_examples.txt").read_text().split("\noperation")[1:]:
        definition, rest = block.split("tolerance", 1)
        if "theta" in definition:  # a plane transformation; see test_transform_datum
            continue
        tolerance = float(rest.split()[0]) * {"um": 1e-6, "mm": 1e-3, "cm": 1e-2}[rest.split()[1]]
        for given, expected in re.findall(r"accept([-\d. ]+).*\nexpect([-\d. ]+)", rest):
            result = from_proj_text(definition).apply(*map(float, given.split()))[:, 0]
            assert np.linalg.norm(result - np.array(expected.split()[:3], dtype=float)) < tolerance
            checked += 1
    assert checked == 7


def test_the_gda2020_examples_hold_to_their_printed_digits(reference):
    rows = list(csv.DictReader((reference / "helmert/gda2020_alic_examples.csv").read_text().splitlines()))
    assert len(rows) == 2
    for row in rows:

        def triple(pattern, axes="xyz", row=row):
            return tuple(float(row[pattern.format(axis)]) for axis in axes)

        helmert = Helmert(
            triple("t{}_m"),
            triple("r{}_as"),
            float(row["s_ppm"]),
            Convention.COORDINATE_FRAME,
            rotation_rate=triple("dr{}_as_yr"),
            reference_epoch=float(row["ref_epoch"]),
        )
        result = helmert.apply(*triple("{}_src", "XYZ"), float(row["epoch"]))[:, 0]
        assert result == pytest.approx(triple("{}_dst", "XYZ"), abs=1e-4)


@pytest.mark.parametrize("convention", ["position_vector", "coordinate_frame"])
@pytest.mark.parametrize(
    ("method", "more"),
    [
        ("helmert", ""),
        ("helmert", "+exact"),
        ("helmert", "+dx=0.01 +dy=-0.02 +dz=0.03 +drx=0.001 +dry=0.002 +drz=-0.003 +ds=0.004 +t_epoch=2000"),
        ("molobadekas", "+px=4000000 +py=600000 +pz=4700000"),
    ],
)
@pytest.mark.parametrize("largest_rotation", [5, 20_000])
def test_random_parameters_agree_with_cct_and_invert_exactly(convention, method, more, largest_rotation):
    random = np.random.default_rng(largest_rotation)
    values = random.uniform(-1, 1, 7) * [600, 600, 600, *[largest_rotation] * 3, 20]
    text = " ".join(f"+{key}={value:.6f}" for key, value in zip(["x", "y", "z", "rx", "ry", "rz", "s"], values))
    text = f"+proj={method} {text} +convention={convention} {more}"
    points = np.vstack([random.uniform(-6e6, 6e6, (3, 20)), random.uniform(1990, 2030, 20)])
    moved = from_proj_text(text).apply(*points)
    assert pytest.approx(cct(text, points.T), abs=1e-7) == moved.T
    assert from_proj_text(text).apply(*moved, points[3], inverse=True) == pytest.approx(points[:3], abs=1e-8)


def test_a_positive_position_vector_rotation_about_z_moves_a_point_east():
    arc = 6378137 * np.pi / 648_000
    assert Helmert(rotation=(0, 0, 1)).apply(6378137, 0, 0)[1, 0] == pytest.approx(arc)
    frame = Helmert(rotation=(0, 0, 1), convention=Convention.COORDINATE_FRAME)
    assert frame.apply(6378137, 0, 0)[1, 0] == pytest.approx(-arc)


def test_rates_need_both_epochs():
    with pytest.raises(GeodesyError, match="reference epoch"):
        Helmert(scale_rate=0.1)
    with pytest.raises(GeodesyError, match="epoch of the coordinates"):
        Helmert(scale_rate=0.1, reference_epoch=2010).apply(*STUTTGART)
    assert np.isnan(Helmert(scale_rate=0.1, reference_epoch=2010).apply(*STUTTGART, np.nan, inverse=True)).all()
