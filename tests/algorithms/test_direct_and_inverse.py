import numpy as np
import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsPointXY, QgsProcessingException

from geodesy_plugin.layers.reading import CHUNK_SIZE
from tests.algorithms.support import column, layer, line, points, results, run, table, vertices
from tests.peers import arcseconds_apart, exact_transverse_mercator, geodsolve


@pytest.fixture
def karney(reference):
    return np.loadtxt(reference / "geodesic/GeodTest-100.dat").T


def test_karneys_lines_agree_within_20_nanometres(karney):
    lat1, lon1, azi1, lat2, lon2, azi2, s12, _, m12, _ = karney
    output = run(
        "inverse", INPUT=layer("LineString", 4326, [line(a, b) for a, b in zip(zip(lon1, lat1), zip(lon2, lat2))])
    )
    assert len(s12) == 100
    assert np.abs(column(output, "distance") - s12).max() < 20e-9
    for name, expected in (("azimuth", azi1), ("back_azimuth", azi2 + 180)):
        assert np.abs(np.radians(arcseconds_apart(column(output, name), expected) / 3600) * m12).max() < 20e-9


def test_karneys_end_points_agree_within_20_nanometres(karney):
    lat1, lon1, azi1, lat2, lon2, _, s12, *_ = karney
    starts = layer("Point", 4326, list(zip(lon1, lat1)), az=azi1.tolist(), s=s12.tolist())
    x, y = np.array(points(run("direct", INPUT=starts, AZIMUTH="az", DISTANCE="s"))).T
    assert np.hypot(y - lat2, (x - lon2) * np.cos(np.radians(lat2))).max() * 111_700 < 20e-9


def test_azimuth_zero_at_the_edge_of_a_utm_zone_is_true_north_unless_grid_is_chosen():
    north = geodsolve([(60, 17.9, 0, 100)])[0, 0]
    start, end = exact_transverse_mercator([(60, 17.9), (north, 17.9)], 15, 0.9996)[:, :2] + [500_000, 0]
    given = {"INPUT": layer("Point", 32633, [tuple(start)]), "AZIMUTH": 0, "DISTANCE": 100}
    output = run("direct", **given)
    assert points(output)[0] == pytest.approx(end, abs=1e-6)
    assert column(output, "back_azimuth") == [180]
    assert points(run("direct", **given, AZIMUTH_REFERENCE=1, DISTANCE_REFERENCE=1))[0] == pytest.approx(
        start + np.array([0, 100]), abs=1e-9
    )


@pytest.mark.parametrize(
    ("code", "start", "base", "ellipsoid"),
    [
        (2927, (1.2e6, 5e5), 4152, (6378137, 298.257222101)),
        (4807, (1.0, 52.0), 4275, (6378249.2, 293.4660212936269)),
        (27572, (6.5e5, 2.3e6), 4275, (6378249.2, 293.4660212936269)),
        (5513, (1.05e6, 5.7e5), 4156, (6377397.155, 299.1528128)),
        (31467, (3.5e6, 5.5e6), 4314, (6377397.155, 299.1528128)),
        (2053, (1e4, 2.9e6), 4148, (6378137, 298.257223563)),
    ],
)
@pytest.mark.parametrize("distance", [100, 100_000])
def test_a_distance_is_in_metres_on_the_crss_own_ellipsoid(project, code, start, base, ellipsoid, distance):
    output = run("direct", INPUT=layer("Point", code, [start]), AZIMUTH=30, DISTANCE=distance)
    assert output.crs().authid() == f"EPSG:{code}"
    to_base = QgsCoordinateTransform(output.crs(), QgsCoordinateReferenceSystem(f"EPSG:{base}"), project)
    first, last = (to_base.transform(QgsPointXY(*point)) for point in (start, points(output)[0]))
    azimuth, _, length = geodsolve([(first.y(), first.x(), last.y(), last.x())], *ellipsoid, inverse=True)[0]
    assert (azimuth, length) == pytest.approx((30, distance), abs=1e-5)
    measured = run("inverse", INPUT=layer("LineString", code, [line(start, points(output)[0])]))
    assert column(measured, "distance") + column(measured, "azimuth") == pytest.approx([distance, 30], abs=1e-6)


def test_another_ellipsoid_can_be_named():
    output = run("inverse", INPUT=layer("LineString", 4326, [line((0, 0), (90, 0))]), ELLIPSOID="intl")
    assert column(output, "distance") == pytest.approx([6378388 * np.pi / 2], abs=1e-8)


@pytest.mark.parametrize(("unit", "azimuth", "back"), [(0, "0 30", 180.5), (1, "0.5°", 200 + 5 / 9), (2, 0.3, 180.3)])
def test_angles_go_in_and_come_out_in_the_chosen_unit(unit, azimuth, back):
    plane = {"AZIMUTH_REFERENCE": 1, "DISTANCE_REFERENCE": 1, "ANGLE_UNIT": unit}
    output = run("direct", INPUT=layer("Point", None, [(0, 0)]), AZIMUTH=azimuth, DISTANCE=10, **plane)
    assert column(output, "back_azimuth") == pytest.approx([back], abs=1e-11)
    assert not output.crs().isValid()
    assert points(output)[0] == pytest.approx([10 * np.sin(np.radians(0.5)), 10 * np.cos(np.radians(0.5))])


def test_a_layer_with_no_crs_gets_a_message():
    with pytest.raises(QgsProcessingException, match="Assign the layer's CRS"):
        run("direct", INPUT=layer("Point", None, [(0, 0)]), AZIMUTH=0, DISTANCE=1)


def test_z_and_m_are_carried_and_a_multipoint_of_one_is_a_point():
    given = layer("MultiPointZM", 4326, ["MultiPointZM((0 0 5 7))", "MultiPointZM((0 0 5 7),(1 1 5 7))"])
    output = run("direct", INPUT=given, AZIMUTH=90, DISTANCE=6378137 * np.pi / 180)
    assert points(output) == [pytest.approx((1, 0, 5, 7)), None]
    assert "several points" in column(output, "problem")[1]


def test_lines_across_the_antimeridian_go_the_short_way_and_are_cut():
    given = layer("LineString", 4326, [line((179.5, 0), (-179.5, 0)), line((179.5, 0), (180.5, 0)), None], n=[1, 2, 3])
    both = results("inverse", INPUT=given, OUTPUT="memory:", LINES="memory:")
    for output in both.values():
        assert column(output, "distance") == [pytest.approx(6378137 * np.pi / 180)] * 2 + [None]
        assert column(output, "n") == [1, 2, 3]
    for feature in list(both["LINES"].getFeatures())[:2]:
        ends = [(part[0].x(), part[-1].x()) for part in feature.geometry().asMultiPolyline()]
        assert ends == [(179.5, 180), (-180, pytest.approx(-179.5))]
    assert vertices(both["OUTPUT"]) == vertices(given)


def test_inverse_uses_the_first_and_last_vertex_and_flags_a_closed_line():
    shapes = ["MultiLineString((0 0, 5 5),(7 7, 1 0))", "MultiLineString((0 0, 1 1, 0 0))"]
    output = run("inverse", INPUT=layer("MultiLineString", 4326, shapes))
    assert column(output, "distance") == pytest.approx([6378137 * np.pi / 180, 0])
    assert column(output, "azimuth") == [90, None]


EQUATOR = {"geometries": [(0, 0), (1, 0), (3, 0), (4, 0), (5, 0)], "id": ["007", "7", "O'Neil", "twin", "twin"]}
DEGREE = 6378137 * np.pi / 180


def test_pairs_are_looked_up_by_text_ids():
    pairs = table(FROM=["007", "O'Neil", "007", "007", None], To=["7", "7", "twin", "8", "7"])
    both = results(
        "inversepairs",
        POINTS=layer("Point", 4326, **EQUATOR),
        POINT_ID="id",
        PAIRS=pairs,
        OUTPUT="memory:",
        LINES="memory:",
    )
    assert column(both["OUTPUT"], "distance") == [pytest.approx(DEGREE), pytest.approx(2 * DEGREE), None, None, None]
    assert column(both["OUTPUT"], "azimuth")[:2] == [90, 270]
    for words, problem in zip(
        ["2 points have the id “twin”", "“8” is not among", "empty"], column(both["OUTPUT"], "problem")[2:]
    ):
        assert words in problem
    assert [bool(found) for found in vertices(both["LINES"])] == [True, True, False, False, False]


def test_pairs_may_end_in_a_layer_with_another_crs_but_not_another_datum():
    given = {"POINTS": layer("Point", 4326, **EQUATOR), "POINT_ID": "id", "PAIRS": table(**{"from": ["7"], "to": [1]})}
    output = run("inversepairs", **given, TARGETS=layer("Point", 32631, [(500_000, 0)], name=[1.0]), TARGET_ID="name")
    assert column(output, "distance") == pytest.approx([2 * DEGREE])
    with pytest.raises(QgsProcessingException, match="not on one datum"):
        run("inversepairs", **given, TARGETS=layer("Point", 23031, [(500_000, 0)], id=[1]))


def test_from_one_station_to_all():
    stations = layer("Point", 4326, **EQUATOR)
    output = run("inversefromstation", INPUT=stations, STATIONS=stations, STATION_ID="id", STATION="7")
    assert column(output, "distance") == pytest.approx(np.array([1, 0, 2, 3, 4]) * DEGREE)
    assert column(output, "azimuth") == [270, None, 90, 90, 90]
    alone = run("inversefromstation", INPUT=stations, STATIONS=layer("Point", 32631, [(500_000, 0)]))
    assert column(alone, "distance")[0] == pytest.approx(3 * DEGREE)
    for more, words in (({}, "has 5 points"), ({"STATION_ID": "id", "STATION": "twin"}, "2 points have")):
        with pytest.raises(QgsProcessingException, match=words):
            run("inversefromstation", INPUT=stations, STATIONS=stations, **more)


@pytest.mark.parametrize("ending", [None, "gpkg", "shp"])
def test_a_later_chunk_keeps_nothing_of_an_earlier_one(tmp_path, ending):
    import processing

    places = [(0, 0)] * CHUNK_SIZE + [None, (0, 0), (0, 0)]
    points = given = layer("Point", 32632, places, far=[5.0] * CHUNK_SIZE + [5.0, None, 7.0])
    if ending:
        points = str(tmp_path / f"points.{ending}")
        processing.run("native:savefeatures", {"INPUT": given, "OUTPUT": points})
    moved = run("direct", INPUT=points, AZIMUTH="far", DISTANCE="far")
    assert column(moved, "far")[CHUNK_SIZE:] == [5.0, None, 7.0]
    assert [value is None for value in column(moved, "back_azimuth")[CHUNK_SIZE:]] == [True, True, False]
