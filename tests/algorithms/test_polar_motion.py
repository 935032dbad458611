import time

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from geodesy_plugin.formats.pole_store import bundled_series
from tests.algorithms.support import column, results, run, table
from tests.peers import arcseconds_apart, erfa_polar_motion

VIENNA = {"LATITUDE": 48.2, "LONGITUDE": 16.37, "AZIMUTH": 100}
POLE = {"POLE_X": 0.2, "POLE_Y": 0.45}
ANGLES = ("latitude", "longitude", "azimuth")


def reduced(output):
    return np.array([column(output, f"{angle}_reduced") for angle in ANGLES], dtype=float)


def test_rows_agree_with_erfa_at_high_latitudes_too_and_come_back():
    values = np.random.default_rng(1).uniform([-89, -180, 0, -0.5, -0.5], [89, 360, 360, 0.5, 0.5], (60, 5)).T
    values[0, :20] = [89.5, -89.5] * 10
    given = table(**dict(zip(["lat", "lon", "az", "x", "y"], values.tolist())))
    output = run("polarmotion", INPUT=given, LATITUDE="lat", LONGITUDE="lon", AZIMUTH="az", POLE_X="x", POLE_Y="y")
    assert arcseconds_apart(reduced(output), erfa_polar_motion(*values)).max() < 1e-5
    again = {angle.upper(): f"{angle}_reduced" for angle in ANGLES}
    back = run("polarmotion", INPUT=output, **again, POLE_X="x", POLE_Y="y", REVERSE=True)
    assert arcseconds_apart([column(back, f"{angle}_reduced_2") for angle in ANGLES], values[:3]).max() < 1e-5


@pytest.mark.parametrize(("meridian", "term"), [(0, 0), (1, 0.56527)])
def test_both_zero_meridians_and_the_change_of_pole(meridian, term):
    expected = np.array([-0.065065, -0.545938 + term, -0.732336])
    given = {"INPUT": table(n=[1]), **VIENNA, "MERIDIAN": meridian}
    for output in (run("polarmotion", **given, **POLE), run("changepole", **given, OLD_POLE_X=0.2, OLD_POLE_Y=0.45)):
        assert (reduced(output)[:, 0] - list(VIENNA.values())) * 3600 == pytest.approx(expected, abs=1e-5)
        assert [column(output, f"{angle}_correction_arcsec")[0] for angle in ANGLES] == pytest.approx(
            expected, abs=1e-5
        )


def test_longitudes_in_hours_and_positive_west():
    given = {"INPUT": table(lon=["-1 05 28.8"]), "LATITUDE": 48.2, "LONGITUDE": "lon", **POLE}
    output = run("polarmotion", **given, LONGITUDE_UNIT=1, LONGITUDE_WEST=True)
    east = 16.37 - 0.545938 / 3600
    assert column(output, "longitude_reduced") + column(output, "longitude_reduced_west_hours") == pytest.approx(
        [east, -east / 15], abs=1e-9
    )
    assert column(output, "azimuth_reduced") == [None]


def test_an_empty_azimuth_is_no_problem_but_a_bad_one_is():
    output = run("polarmotion", INPUT=table(az=[None, "x"]), **{**VIENNA, "AZIMUTH": "az"}, **POLE)
    assert [value is None for value in column(output, "latitude_reduced")] == [False, True]


@pytest.fixture
def tokyo(monkeypatch):
    monkeypatch.setenv("TZ", "JST-9")
    time.tzset()
    yield
    monkeypatch.undo()
    time.tzset()


@pytest.mark.parametrize(
    "make",
    [
        lambda: "2017-01-01T01:00+01:00",
        lambda: "1.1.2017 00:00",
        lambda: 57754,
        lambda: 2457754.5,
        lambda: QDate(2017, 1, 1),
        lambda: QDateTime(QDate(2017, 1, 1), QTime(0, 0)),
        lambda: QDateTime(QDate(2017, 1, 1), QTime(1, 0), Qt.TimeSpec.OffsetFromUTC, 3600),
    ],
)
def test_every_kind_of_time_is_one_instant_whatever_the_computers_zone(tokyo, make):
    output = run("polarmotion", INPUT=table(t=[make()]), **VIENNA, TIME="t")
    assert column(output, "time_utc") == ["2017-01-01T00:00:00Z"]


def test_a_zone_that_qgis_may_have_dropped_draws_a_warning(log, tmp_path):
    path = tmp_path / "t.geojson"
    path.write_text('{"type": "Feature", "geometry": null, "properties": {"t": "2017-01-01T01:00:00+01:00"}}')
    run("polarmotion", log, INPUT=str(path), **VIENNA, TIME="t")
    assert "drop the zone" in log.warnings


def test_the_bundled_pole_is_that_of_c04(reference):
    given = {"INPUT": table(t=["1962-01-08", "2017-01-04 06:00"]), **VIENNA, "TIME": "t"}
    bundled, from_file = (
        run("polarmotion", **given),
        run("polarmotion", **given, EOP_FILE=str(reference / "eop/eopc04_20_excerpt.txt")),
    )
    assert column(bundled, "pole_x_arcsec")[0] == -0.032798
    assert reduced(bundled) == pytest.approx(reduced(from_file), abs=1e-9)


def test_c01_reaches_back_before_the_mjd_began(reference):
    file = str(reference / "eop/EOP_C01_IAU2000_1846-now.txt")
    output = run("polarmotion", INPUT=table(n=[1]), **VIENNA, TIME="1846-01-18 23:51", EOP_FILE=file)
    assert column(output, "pole_x_arcsec") == pytest.approx([(-0.0567 - 0.15669) / 2], abs=1e-5)


def test_rows_say_how_settled_their_pole_is_and_dates_outside_are_problems(log, tmp_path):
    observed = bundled_series().last_observed
    given = table(t=[57754.0, observed, observed + 9, 30000.0, 99999.0, None], name=["<b>1</b>"] * 6)
    found = results(
        "polarmotion",
        log,
        INPUT=given,
        **VIENNA,
        TIME="t",
        NAME_FIELD="name",
        OUTPUT="memory:",
        REPORT=str(tmp_path / "r.html"),
    )
    assert column(found["OUTPUT"], "pole_status") == ["final", "rapid", "predicted", None, None, None]
    assert column(found["OUTPUT"], "pole_x_arcsec")[3:] == [None] * 3
    assert all("iers.org" in problem for problem in column(found["OUTPUT"], "problem")[3:5])
    assert "1 rows use a predicted pole" in log.warnings
    html = (tmp_path / "r.html").read_text()
    assert found["REPORT"] == str(tmp_path / "r.html")
    assert ">2017-01-01</text>" in html
    assert "3 of 6 rows" in html


def test_the_order_of_day_and_month_comes_from_rows_in_other_chunks_or_is_asked_for():
    output = run("polarmotion", INPUT=table(t=["03/04/2017"] * 2500 + ["04/25/2017"]), **VIENNA, TIME="t")
    assert column(output, "time_utc")[0].startswith("2017-03-04")
    given = {"INPUT": table(t=["03/04/2017"]), **VIENNA, "TIME": "t"}
    with pytest.raises(QgsProcessingException, match="Choose the order"):
        run("polarmotion", **given)
    assert column(run("polarmotion", **given, DATE_ORDER=1), "time_utc")[0].startswith("2017-04-03")


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({}, "Time of observation is empty"),
        ({"POLE_X": 0.1}, "Pole y"),
        ({"TIME": 57754, "EOP_FILE": __file__}, "not a pole series"),
        ({**POLE, "EOP_FILE": __file__}, "Keep one"),
    ],
)
def test_an_unclear_source_of_the_pole_is_refused(more, words):
    with pytest.raises(QgsProcessingException, match=words):
        run("polarmotion", INPUT=table(n=[1]), **VIENNA, **more)
