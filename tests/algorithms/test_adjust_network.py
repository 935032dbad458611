"""The adjustment from layers to layers."""

from itertools import permutations
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProcessingException, QgsVectorLayer

from tests.algorithms.support import Log, column, layer, points, results, rows_by_id, table, vertices
from tests.simulation import earth_value, mountains, projected, write_gtx

OUTPUTS = {"ADJUSTED": "memory:", "RESIDUALS": "memory:", "ELLIPSES": "memory:", "REPORT": "TEMPORARY_OUTPUT"}
# C lies at (300, 400), 500 m from both.
TRIANGLE = [("distance", "A", "C", 500), ("distance", "B", "C", 500), ("angle", "A", "B", 53.13010235415598, "C")]


def observations(rows, **more):
    names = ("kind", "from", "to", "value", "back")
    columns = {name: [(*row, None)[index] for row in rows] for index, name in enumerate(names)}
    is_text = any(isinstance(value, str) for value in columns["value"])
    columns["value"] = [(str if is_text else float)(value) for value in columns["value"]]
    return table(**columns, **more)


def base(**more):
    return layer(
        "Point", None, [(0, 0), (600, 0), None], **{"id": list("ABC"), "role": ["fixed", "Fixed", None]} | more
    )


def adjusted(stations, sights, log=None, **more):
    return results("adjustnetwork", log, POINTS=stations, OBSERVATIONS=sights, **{"POINT_ID": "id"} | OUTPUTS | more)


def report_of(found):
    return Path(found["REPORT"]).read_text()


@pytest.mark.parametrize(("unit", "per_radian"), [(0, 180 / np.pi), (1, 200 / np.pi)])
@pytest.mark.parametrize("crs", [32632, 4326])
def test_ground_observations_in_the_mountains_return_the_true_coordinates(crs, unit, per_radian):
    truth, kinds = mountains(np.random.default_rng(1)), ("direction", "slope", "zenith")
    rows = [
        (kind, str(a), str(b), earth_value(truth, kind, a, b, 1.5, 1.8, 0.13) * (1 if kind == "slope" else per_radian))
        for a, b in permutations(range(7), 2)
        for kind in kinds
    ]
    grid = projected(truth, crs)
    stations = layer(
        "PointZ", crs, [*map(tuple, grid[:2])] + [None] * 5, id=list(range(7)), role=["fixed"] * 2 + [""] * 5
    )
    sights = observations(rows, Instrument_Height=[1.5] * len(rows), TARGET_HEIGHT=["1,8"] * len(rows))
    found = adjusted(stations, sights, ANGLE_UNIT=unit)
    assert np.abs(np.array(points(found["ADJUSTED"])) - grid).max(axis=0) == pytest.approx(0, abs=1e-6)
    assert column(found["ADJUSTED"], "y") == pytest.approx(grid[:, 1], abs=1e-6 if crs == 32632 else 1e-11, rel=0)
    assert (found["DOF"], found["ADJUSTED"].crs().authid()) == (126 - 15 - 7, f"EPSG:{crs}")
    assert "Height reduction (mm)" in report_of(found)


def test_a_gnss_row_gives_three_residuals_and_uses_its_covariances():
    stations = layer("PointZ", None, [(0, 0, 0), None], id=["A", "B"], role=["fixed", "free"])
    vectors = table(
        **{"kind": ["gnss"] * 2, "from": ["A", "B"], "to": ["B", "A"], "note": ["first", "second"]},
        **{"dx": [100.01, -100.0], "dy": [50.0, -50.0], "dz": [2.0, -2.0], "sigma": [5.0, 5.0]},
        **{"sigma_z": [10.0, None], "correlation_xy": [0.6, None]},
    )
    found = adjusted(stations, vectors, SIGMA_SCALING=1)
    first, second = np.linalg.inv([[25, 15, 0], [15, 25, 0], [0, 0, 100]]), np.eye(3) / 25
    covariance = np.linalg.inv(first + second)
    mean = covariance @ (first @ (100.01, 50, 2) + second @ (100, 50, 2))
    point = rows_by_id(found["ADJUSTED"])["B"]
    assert [point[axis] for axis in "xyz"] == pytest.approx(mean, abs=1e-9)
    assert [point[f"sigma_{axis}_mm"] for axis in "xyz"] == pytest.approx(np.sqrt(np.diag(covariance)))
    assert column(found["RESIDUALS"], "note") == ["first"] * 3 + ["second"] * 3
    assert column(found["RESIDUALS"], "component") == list("xyzxyz")
    assert column(found["RESIDUALS"], "residual")[:3] == pytest.approx(1000 * (mean - (100.01, 50, 2)), abs=1e-6)


def test_a_levelling_loop_with_no_positions_shares_its_misclosure_by_length():
    stations = layer(
        "Point", 25832, [None] * 3, id=["007", "7", "x"], role=["fixed", None, None], height=[100.0, None, None]
    )
    loop = [("height_difference", *ends) for ends in (("007", "7", 1.0), ("7", "x", 2.0), ("x", "007", -3.012))]
    found = adjusted(stations, observations(loop, length=[1000, 2000, 3000]))
    assert column(found["ADJUSTED"], "z") == pytest.approx([100, 101.002, 103.006])
    assert column(found["RESIDUALS"], "residual") == pytest.approx([2, 4, 6])
    assert found["SIGMA0"] == pytest.approx(12 / np.sqrt(6))
    assert "levelling 1 mm/√km" in report_of(found)


def test_a_geoid_grid_turns_vectors_into_physical_heights(tmp_path):
    grid = write_gtx(tmp_path / "geoid.gtx", 11, 46, 1, np.array([[40.0, 42, 44]] * 3))
    truth = np.array([(11.5, 47, 541), (12, 47, 642)])
    vector = {f"d{axis}": [float(earth_value(truth, f"gnss_{axis}", 0, 1))] for axis in "xyz"}
    stations = layer("PointZ", 4326, [(11.5, 47, 500)], id=["A"], role=["fixed"])
    found = adjusted(stations, table(**{"kind": ["GNSS"], "from": ["A"], "to": ["B"]}, **vector), GEOID=str(grid))
    assert points(found["ADJUSTED"])[1] == pytest.approx((12, 47, 600), abs=1e-6)


def test_attributes_are_kept_and_an_old_x_does_not_pass_for_the_adjusted_one():
    found = adjusted(base(X=[0.0, 600.0, 1.0], mark=["bolt", "nail", "peg"]), observations(TRIANGLE, residual=[7] * 3))
    point = rows_by_id(found["ADJUSTED"])["C"]
    assert (point["x"], point["X_input"], point["mark"], point["role"]) == (pytest.approx(300), 1, "peg", "free")
    assert column(found["RESIDUALS"], "residual_input") == [7] * 3
    assert vertices(found["RESIDUALS"])[1] == [(600, 0), pytest.approx((300, 400))]


@pytest.mark.parametrize(("unit", "angle"), [(0, "53°07'48.36847\""), (1, "59,03344706"), (2, "53.074836847")])
def test_columns_are_mapped_and_angles_read_in_any_spelling(unit, angle):
    sights = table(typ=["Distance", "ANGLE"], von=["A", "A"], nach=["C", "B"], wert=["500,0", angle], rueck=[None, "C"])
    mapping = {"KIND": "typ", "FROM": "von", "TO": "nach", "VALUE": "wert", "BACK": "rueck"}
    found = adjusted(base(), sights, ANGLE_UNIT=unit, **{f"{key}_FIELD": name for key, name in mapping.items()})
    assert points(found["ADJUSTED"])[2] == pytest.approx((300, 400), abs=1e-6)
    assert (found["SIGMA0"], found["DOF"]) == (None, 0)


def test_an_unknown_id_becomes_a_new_point_or_is_named(log):
    rows = [*TRIANGLE, ("distance", "A", "new", 10), ("azimuth", "A", "new", 270), ("distance", "A", "typo", 5)]
    found = adjusted(base(), observations(rows), log)
    assert points(found["ADJUSTED"])[3:] == [pytest.approx((-10, 0)), None]
    assert "“typo” is not determined" in column(found["ADJUSTED"], "problem")[4]
    assert column(found["RESIDUALS"], "status") == ["used"] * 5 + ["unusable"]
    assert "new points: “new”, “typo”" in log.warnings


def test_two_points_with_one_id_and_two_ids_at_one_place_are_named(log):
    places = [(0, 0), (600, 0), None, (5, 5), (6, 6), (600, 0)]
    stations = layer("Point", None, places, id=list("ABCDDE"), role=["fixed", "fixed", None, "fixed", "fixed", "fixed"])
    found = adjusted(stations, observations([*TRIANGLE, ("distance", "D", "C", 400)]), log)
    assert points(found["ADJUSTED"])[2] == pytest.approx((300, 400))
    assert "2 points have the id “D”" in column(found["RESIDUALS"], "problem")[3]
    assert "Different ids lie at one place: “B”, “E”" in log.warnings


def test_rows_that_cannot_be_read_or_are_switched_off_stay_in_the_residuals():
    bad = [
        ("distanse", "A", "C", 1),
        ("slope", "A", "A", 1),
        ("azimuth", "A", "C", "47 61 00"),
        ("distance", "A", None, 1),
    ]
    rows = [*TRIANGLE, *bad, ("distance", "A", "C", 1), ("distance", "A", "C", 1)]
    found = adjusted(base(), observations(rows, active=[None] * 7 + ["no", "yes"], sigma=[None] * 8 + [0.0]))
    assert points(found["ADJUSTED"])[2] == pytest.approx((300, 400))
    problems = column(found["RESIDUALS"], "problem")
    for words, problem in zip(["“distanse”", "to itself", "“47 61 00”", "lacks its"], problems[3:]):
        assert words in problem
    assert (column(found["RESIDUALS"], "status")[7], "not positive" in problems[8]) == ("switched off", True)
    assert "5 observations cannot be used" in report_of(found)


def test_weighted_points_get_rows_of_their_own_among_the_residuals():
    stations = base(role=["fixed", "weighted", None], sigma=[None, 3.0, None])
    found = adjusted(stations, observations([*TRIANGLE, ("distance", "A", "B", 600.01)], sigma=[1e3, 1e3, 1e3, 4.0]))
    assert points(found["ADJUSTED"])[1] == pytest.approx((600.0036, 0), abs=1e-6)
    assert column(found["RESIDUALS"], "kind")[4:] == ["coordinate_x", "coordinate_y"]
    assert column(found["RESIDUALS"], "residual")[3:] == pytest.approx([-6.4, 3.6, 0], abs=1e-3)


@pytest.mark.parametrize(("crs", "unit"), [(None, 1), (2927, 1200 / 3937)])
@pytest.mark.parametrize(("size", "factor"), [(0, 1), (1, 2.4477)])
def test_an_ellipse_is_drawn_at_its_size_and_bearing(crs, unit, size, factor):
    stations = layer("Point", crs, [(1640416.667, 2e5)], id=["A"], role=["fixed"])  # on the central meridian
    sights = observations([("distance", "A", "B", 1000), ("azimuth", "A", "B", 30)], sigma=[20.0, 1.0])
    found = adjusted(stations, sights, EXAGGERATION=500, ELLIPSE_SIZE=size, RELATIVE_ELLIPSES="memory:", MEAN_HEIGHT=0)
    offsets = (np.array(vertices(found["ELLIPSES"])[0]) - points(found["ADJUSTED"])[1]) * unit
    radii = np.hypot(*offsets.T) / 500 / factor
    assert (radii.max(), radii.min()) == pytest.approx((0.020, 0.004848), rel=2e-4)
    assert np.degrees(np.arctan2(*offsets[radii.argmax()])) % 180 == pytest.approx(30, abs=0.02)
    assert column(found["RELATIVE_ELLIPSES"], "ellipse_a_mm") == [pytest.approx(20)]


def test_ids_stay_text_in_the_report():
    names = {"A": "<b>1</b>", "B": "=1+1", "C": "O'Neil"}
    rows = [tuple(names.get(cell, cell) for cell in row) for row in TRIANGLE]
    found = adjusted(base(id=list(names.values())), observations(rows, group=["<script>"] * 3))
    assert column(found["ADJUSTED"], "id") == list(names.values())
    html = report_of(found)
    assert ("<b>" in html, "<script" in html, "&lt;b&gt;1&lt;/b&gt;" in html) == (False, False, True)
    titles = ["Global test", "Adjusted coordinates", "Worst observations", "Settings", "Appendix: observations"]
    assert sorted(titles, key=html.index) == titles
    assert "http" not in html.replace('xmlns="http://www.w3.org/2000/svg"', "")


@pytest.mark.parametrize("ending", ["gpkg", "shp"])
def test_files_are_styled_and_go_on_the_sheet(tmp_path, ending):
    files = {name: str(tmp_path / f"{name}.{ending}") for name in ("ADJUSTED", "RESIDUALS", "ELLIPSES")}
    adjusted(base(fid=[7, 8, 9]), observations([*TRIANGLE, ("distance", "A", "C", 500.05)]), **files)
    for name, label in (("ADJUSTED", "Fixed point"), ("RESIDUALS", "Outlier"), ("ELLIPSES", "Standard ellipse")):
        opened = QgsVectorLayer(files[name])
        assert label in opened.renderer().dump()
    sheet = tmp_path / "sheet.svg"
    layers = {"POINTS": files.pop("ADJUSTED"), "OBSERVATIONS": files["RESIDUALS"], **files}
    results("plotnetwork", POINT_ID="id", SHEET=str(sheet), **layers)
    for words in ("Scale of the ellipses", " mm<", ">Outlier<"):
        assert words in sheet.read_text()


def test_a_geopackage_keeps_the_keys_of_the_points_and_the_observations(tmp_path):
    files = {name: str(tmp_path / f"{name}.gpkg") for name in ("ADJUSTED", "RESIDUALS")}
    keys = list(range(10 * len(TRIANGLE), 0, -10))
    adjusted(base(fid=[107, 100, 114]), observations(TRIANGLE, fid=keys), **files)
    points, residuals = (QgsVectorLayer(file) for file in files.values())
    assert dict(zip(column(points, "id"), column(points, "fid"))) == {"A": 107, "B": 100, "C": 114}
    assert dict(zip(column(residuals, "fid"), column(residuals, "value"))) == {
        key: row[3] for key, row in zip(keys, TRIANGLE)
    }


def test_keys_that_repeat_are_numbered_afresh_with_a_note(tmp_path):
    log = Log()
    file = str(tmp_path / "adjusted.gpkg")
    adjusted(base(fid=[7, 7, 9]), observations(TRIANGLE), ADJUSTED=file, log=log)
    assert column(QgsVectorLayer(file), "fid") == [1, 2, 3]
    assert "fid is numbered afresh" in log.infos


def test_the_two_scale_bars_differ_by_the_exaggeration(project):
    found = adjusted(base(), observations(TRIANGLE), EXAGGERATION=2000, SIGMA_SCALING=1)
    layers = {"POINTS": found["ADJUSTED"], "OBSERVATIONS": found["RESIDUALS"], "ELLIPSES": found["ELLIPSES"]}
    layout = project.layoutManager().layoutByName(
        results("plotnetwork", POINT_ID="id", ADD_LAYOUT=True, **layers)["LAYOUT"]
    )
    bar = layout.itemById("ellipse bar")
    assert (bar.unitLabel(), bar.mapUnitsPerScaleBarUnit()) == ("mm", pytest.approx(2))


@pytest.mark.parametrize(
    ("stations", "rows", "words"),
    [
        ({}, [], "no observations"),
        ({}, [("dist", "A", "C", 1)], "“dist” is not one of"),
        ({}, [("direction", "A", "C", 1)], "“C” is not determined"),
        ({"role": ["fest", "fest", None]}, TRIANGLE, "“fest” is not one of"),
    ],
)
def test_a_network_with_nothing_to_adjust_says_why(stations, rows, words):
    with pytest.raises(QgsProcessingException, match=words) as error:
        adjusted(base(**stations), observations(rows))
    assert "Traceback" not in str(error.value)


def test_a_name_that_only_looks_cut_is_not_taken_for_a_height(log):
    given = layer("Point", None, [(0, 0)], id=["A"], role=["fixed"])
    sights = table(
        **{"kind": ["azimuth", "distance"], "from": ["A"] * 2, "to": ["B"] * 2, "value": [0, 100], "instrument": [2, 2]}
    )
    results("adjustnetwork", log, POINTS=given, POINT_ID="id", OBSERVATIONS=sights, ADJUSTED="memory:")
    assert "If it means instrument_height" in log.warnings
