import csv

import numpy as np
import pytest
from qgis.core import QgsProcessingException

from tests.algorithms.support import layer, points, run
from tests.algorithms.test_transform_datum import GDA2020_ALIC, ITRF2014_ALIC
from tests.conftest import ROOT
from tests.peers import arcseconds_apart, cct

SEVEN = {"TX": 598.1, "TY": 73.7, "TZ": 418.2, "RX": 0.202, "RY": 0.045, "RZ": -2.455, "SCALE": 6.7}


def test_pacific_stations_match_the_published_nad_table():
    path = ROOT / "geodesy_plugin/resources/examples/pacific_stations.csv"
    rows = list(csv.DictReader(path.read_text().splitlines()))

    def degrees(text):
        return np.copysign(np.abs(np.array(text.split(), dtype=float)) @ [1, 1 / 60, 1 / 3600], float(text.split()[0]))

    sao = run("pointsfromgeocentric", INPUT=str(path), X="x_sao", Y="y_sao", Z="z_sao", TARGET_CRS="EPSG:4326")
    found = np.array(points(run("applyhelmert", INPUT=sao, TARGET_CRS="EPSG:4267", TX=38, TY=-164, TZ=-175)))
    published = [(degrees(row["longitude_nad"]), degrees(row["latitude_nad"])) for row in rows]
    assert len(rows) == 10
    assert arcseconds_apart(found[:, :2], published).max() <= 0.07
    misfits = np.abs(found[:, 2] - [float(row["height_nad"]) for row in rows])
    # The two printed tables disagree by 0.745 m at Swallo, as cct confirms.
    assert [row["name"] for row, misfit in zip(rows, misfits) if misfit > 0.7] == ["Swallo"]
    shift = "+proj=pipeline +step +proj=helmert +x=38 +y=-164 +z=-175 +step +inv +proj=cart +ellps=clrk66"
    geocentric = [(*(float(row[f"{axis}_sao"]) for axis in "xyz"), 0) for row in rows]
    assert found == pytest.approx(cct(shift, geocentric), abs=1e-7)


@pytest.mark.parametrize(("convention", "word"), [(0, "position_vector"), (1, "coordinate_frame")])
def test_each_convention_agrees_with_cct_between_grids_and_inverts(convention, word):
    start = (3513000.0, 5404000.0, 250.0, 9.0)
    pipeline = (
        "+proj=pipeline +step +inv +proj=tmerc +lon_0=9 +x_0=3500000 +ellps=bessel +step +proj=cart +ellps=bessel "
        f"+step +proj=helmert +x=598.1 +y=73.7 +z=418.2 +rx=0.202 +ry=0.045 +rz=-2.455 +s=6.7 +convention={word} "
        "+step +inv +proj=cart +ellps=GRS80 +step +proj=utm +zone=32 +ellps=GRS80"
    )
    given = {**SEVEN, "CONVENTION": convention}
    output = run("applyhelmert", INPUT=layer("PointZM", 31467, [start]), TARGET_CRS="EPSG:25832", **given)
    assert points(output) == [pytest.approx([*cct(pipeline, [start])[0], 9], abs=1e-6)]
    back = run("applyhelmert", INPUT=output, TARGET_CRS="EPSG:31467", INVERSE=True, **given)
    assert points(back) == [pytest.approx(start, abs=1e-7)]


def test_fourteen_parameters_match_the_gda2020_manual():
    rates = {"DRX": 0.00150379, "DRY": 0.00118346, "DRZ": 0.00120716, "REFERENCE_EPOCH": 2020, "CONVENTION": 1}
    given = {"INPUT": layer("PointZ", 7789, [ITRF2014_ALIC]), "TARGET_CRS": "EPSG:7842", **rates}
    assert points(run("applyhelmert", **given, EPOCH=2018)) == [pytest.approx(GDA2020_ALIC, abs=1e-4)]
    with pytest.raises(QgsProcessingException, match="Give the epoch"):
        run("applyhelmert", **given)


def test_molodensky_badekas_matches_the_la_canoa_example_of_iogp():
    values = [-270.933, 115.599, -360.226, -5.266, -1.238, 2.381, -5.109, 2464351.59, -5783466.61, 974809.81]
    given = layer("PointZ", 4978, [(2550408.96, -5749912.26, 1054891.11)])
    output = run(
        "applyhelmert",
        INPUT=given,
        TARGET_CRS="EPSG:4978",
        CONVENTION=1,
        **dict(zip([*SEVEN, "PX", "PY", "PZ"], values)),
    )
    assert points(output) == [pytest.approx((2550138.45, -5749799.87, 1054530.82), abs=0.01)]


def test_the_prime_meridian_is_allowed_for_and_a_flat_layer_stays_flat():
    output = run("applyhelmert", INPUT=layer("Point", 4807, [(1, 52)]), TARGET_CRS="EPSG:4275")
    assert points(output) == [pytest.approx((0.9 + 2.33722917, 46.8), abs=1e-9)]


def test_large_rotations_warn_unless_the_true_matrix_is_chosen(log):
    given = {"INPUT": layer("PointZ", 4326, [(0, 0, 0)]), "TARGET_CRS": "EPSG:4326", "RZ": 3600}
    assert points(run("applyhelmert", log, **given, EXACT=True)) == [pytest.approx((1, 0, 0), abs=1e-8)]
    assert not log.warnings
    run("applyhelmert", log, **given)
    assert "over 30″" in log.warnings
