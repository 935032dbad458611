import re

import erfa
import numpy as np
import pytest
from qgis.core import QgsProcessingException

from tests.algorithms.support import column, layer, points, run, table
from tests.peers import exact_transverse_mercator


def test_dms_text_becomes_projected_points_and_bad_rows_are_kept():
    given = table(lat=["47°12'30\"N", "47 61 00", "47"], lon=["16 30", "16", None], h=[200.0] * 3)
    output = run("pointsfromangles", INPUT=given, LATITUDE="lat", LONGITUDE="lon", HEIGHT="h", TARGET_CRS="EPSG:32633")
    x, y, *_ = exact_transverse_mercator([(47 + 12.5 / 60, 16.5)], 15, 0.9996)[0]
    assert points(output) == [pytest.approx((x + 500_000, y, 200), abs=1e-6), None, None]
    assert "“47 61 00”" in column(output, "problem")[1]


def test_gon_count_from_the_crss_prime_meridian_both_ways(log):
    angles = {"LATITUDE": 52, "LONGITUDE": -1, "ANGLE_UNIT": 1}
    output = run("pointsfromangles", log, INPUT=table(n=[1]), **angles, TARGET_CRS="EPSG:4807")
    assert points(output)[0] == pytest.approx((-1, 52), abs=1e-12)
    assert "prime meridian" in log.warnings
    fields = run("coordinatefields", INPUT=output, ANGLE_UNIT=1, DECIMALS=1, HEIGHT=0)
    assert column(fields, "longitude") == pytest.approx([-1])
    assert column(fields, "longitude_dms") == ["0°54′00.0″W"]
    greenwich = np.degrees(np.arctan2(column(fields, "geocentric_y"), column(fields, "geocentric_x")))
    assert greenwich == pytest.approx([2.33722917 - 0.9], abs=1e-9)


def test_geocentric_conversions_pass_iogp_gigs_5201(reference):
    pairs = re.findall(r"accept(.*)\nexpect(.*)", (reference / "helmert/5201.gie").read_text())
    pairs = np.array([[part.split() for part in pair] for pair in pairs], dtype=float)
    xyz, geographic = pairs[np.abs(pairs[:, 0, :2]).max(axis=1) > 400].transpose(1, 0, 2)
    assert len(xyz) > 20
    given = table(**dict(zip("xyz", xyz.T.tolist())))
    found = np.array(points(run("pointsfromgeocentric", INPUT=given, X="x", Y="y", Z="z", TARGET_CRS="EPSG:4979")))
    assert np.abs((found[:, :2] - geographic[:, :2] + 180) % 360 - 180).max() * 111_700 < 0.01
    assert found[:, 2] == pytest.approx(geographic[:, 2], abs=0.01)
    fields = run("coordinatefields", INPUT=layer("PointZ", 4979, list(map(tuple, geographic))))
    assert pytest.approx(xyz, abs=0.01) == np.array([column(fields, f"geocentric_{axis}") for axis in "xyz"]).T


def test_geocentric_values_in_another_unit_do_not_pass_silently(log):
    given = table(x=[4157.2, 13639181.0], y=[664.8, 2181067.0], z=[4775.0, 15665853.0])
    output = run("pointsfromgeocentric", log, INPUT=given, X="x", Y="y", Z="z", TARGET_CRS="EPSG:4326")
    assert "metres" in column(output, "problem")[0]
    assert "1 points lie over 12 km" in log.warnings


def test_fields_of_a_projected_point():
    x, y, convergence, scale = exact_transverse_mercator([(-33.5, 17.75)], 15, 0.9996)[0]
    output = run("coordinatefields", INPUT=layer("PointZ", 32733, [(x + 5e5, y + 1e7, 120), None]))
    assert column(output, "latitude_dms") == ["33°30′00.00000″S", None]
    found = [column(output, name)[0] for name in ("latitude", "longitude", "convergence", "scale_factor")]
    assert found == pytest.approx([-33.5, 17.75, convergence, scale], abs=1e-8)
    xyz = erfa.gd2gc(1, np.radians(17.75), np.radians(-33.5), 120)
    assert [column(output, f"geocentric_{axis}")[0] for axis in "xyz"] == pytest.approx(xyz, abs=1e-6)


def test_heights_above_sea_level_are_not_taken_for_ellipsoidal_ones():
    assert "geocentric_x" not in run("coordinatefields", INPUT=layer("PointZ", 7405, [(4e5, 2e5, 9)])).fields().names()
    with pytest.raises(QgsProcessingException, match="not above the ellipsoid"):
        run("pointsfromgeocentric", INPUT=table(n=[1]), X=4e6, Y=0, Z=5e6, TARGET_CRS="EPSG:7405")
