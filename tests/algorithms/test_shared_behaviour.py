"""What every algorithm gets from the shared base."""

import gc
import threading

import numpy as np
import pytest
from qgis.core import (
    QgsApplication,
    QgsGeometry,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProperty,
    QgsVectorLayer,
    QgsVectorLayerUtils,
)
from qgis.PyQt.QtCore import QEventLoop, QTimer

from geodesy_plugin import classFactory
from tests.algorithms.support import column, layer, line, points, results, run, table
from tests.gama_files import EVERYTHING, network_file

PLANE = {"AZIMUTH_REFERENCE": 1, "DISTANCE_REFERENCE": 1}


def every_algorithm(count, crs=32633, null=False):
    """Parameters for each algorithm that reads a layer."""
    places = [None if null else (5e5 + n, 5e6) for n in range(count)]
    values = {"id": list(map(str, range(count))), "v": [None if null else 45.0] * count}
    given, lines = (
        layer("Point", crs, places, **values),
        layer("LineString", crs, [p and line(p, (5e5, 6e6)) for p in places]),
    )
    pairs = table(**{"kind": ["slope"] * count, "from": [None if null else "0"] * count, "to": values["id"]})
    angles, target = {"INPUT": given, "LATITUDE": "v", "LONGITUDE": "v"}, {"TARGET_CRS": "EPSG:4326"}
    return {
        "direct": {"INPUT": given, "AZIMUTH": "v", "DISTANCE": "v", "LINES": "memory:"},
        "inverse": {"INPUT": lines, "LINES": "memory:"},
        "inversepairs": {"POINTS": given, "POINT_ID": "id", "PAIRS": pairs},
        "inversefromstation": {"INPUT": given, "STATIONS": layer("Point", crs, [(5e5, 6e6)])},
        "pointsfromangles": angles | target,
        "pointsfromgeocentric": {"INPUT": given, "X": "v * 1e5", "Y": 0, "Z": 4.5e6, **target},
        "coordinatefields": {"INPUT": given},
        "transformdatum": {"INPUT": given, **target},
        "listoperations": {"INPUT": given, **target},
        "applyhelmert": {"INPUT": given, "TX": 1, **target},
        "polarmotion": {**angles, "TIME": 57754, "REPORT": "TEMPORARY_OUTPUT"},
        "changepole": {**angles, "OLD_POLE_X": 0.1},
        "plotnetwork": {"POINTS": given, "POINT_ID": "id", "OBSERVATIONS": pairs, "SIGHTS": "memory:"},
    }


NAMES = list(every_algorithm(0))
ADJUSTMENTS = ["adjustfile", "importgama", "adjustnetwork", "exportgama"]


def main_output(name, parameters, log=None):
    found = results(name, log, **parameters, OUTPUT="memory:")
    return found["SIGHTS" if name == "plotnetwork" else "OUTPUT"]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(("count", "null"), [(0, False), (3, True), (2100, False)])
def test_every_row_comes_out(name, count, null):
    output = main_output(name, every_algorithm(count, null=null)[name])
    assert output.featureCount() == (1 if name == "listoperations" else count)
    if name not in ("listoperations", "transformdatum", "applyhelmert"):
        assert sum(map(bool, column(output, "problem"))) in ((count,) if null else (0, 1))


@pytest.mark.parametrize("name", NAMES)
def test_cancelling_is_an_error_and_not_a_short_result(name, log):
    log.progressChanged.connect(log.cancel)
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        main_output(name, every_algorithm(2100)[name], log)


@pytest.mark.parametrize("moment", [0, 20, 45])
@pytest.mark.parametrize("name", ADJUSTMENTS)
def test_an_adjustment_can_be_cancelled_at_any_stage(tmp_path, name, moment, log):
    given = {"INPUT": str(network_file(tmp_path / "a.gkf", EVERYTHING, "ne", True))}
    layers = {"POINTS": "memory:", "OBSERVATIONS": "memory:"}
    if name in ("adjustnetwork", "exportgama"):
        given, layers = {"POINT_ID": "id"}, results("importgama", **given, **layers)
    log.progressChanged.connect(lambda percent: percent > moment and log.cancel())
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        results(name, log, **given, **layers, ADJUSTED="memory:", OUTPUT=str(tmp_path / "b.gkf"))
    assert not (tmp_path / "b.gkf").exists()


@pytest.mark.parametrize("name", [name for name in NAMES if "inverse" in name or name in NAMES[6:10]])
def test_a_missing_crs_is_a_message_with_no_traceback(name):
    with pytest.raises(QgsProcessingException, match="Assign") as error:
        main_output(name, every_algorithm(2, crs=None)[name])
    assert "Traceback" not in str(error.value)


def test_progress_rises_to_the_end(log):
    seen = []
    log.progressChanged.connect(seen.append)
    main_output("transformdatum", every_algorithm(4100)["transformdatum"], log)
    assert seen == sorted(seen)
    assert (len(seen) > 4, seen[-1]) == (True, 100)


@pytest.mark.parametrize(
    "azimuth",
    [
        "az",
        "AZ",
        '"az"',
        "az / 2 + 45",
        "my field",
        90,
        "90",
        "90,0",
        "90-00-00",
        "90°",
        "N 90 E",
        "$x + 90",
        "'90 ' || '00'",
        QgsProperty.fromField("az"),
    ],
)
def test_a_per_row_value_is_a_field_a_constant_or_an_expression(azimuth):
    given = layer("Point", None, [(0, 0)], **{"az": [90], "my field": ["90 0 0"]})
    assert points(run("direct", INPUT=given, AZIMUTH=azimuth, DISTANCE=5, **PLANE)) == [pytest.approx((5, 0))]


@pytest.mark.parametrize(
    ("azimuth", "words"),
    [
        ("bearing", "no field “bearing”.*fields: 7"),
        ("1 +", "Nor is it a field"),
        ("47-61-00", "60 or more"),
        ("90-45", "or a subtraction"),
        ("7", "also the name of a field"),
        (9999, "beyond"),
    ],
)
def test_a_parameter_that_is_wrong_or_ambiguous_for_all_rows_is_refused(azimuth, words):
    with pytest.raises(QgsProcessingException, match=words):
        run("direct", INPUT=layer("Point", 4326, [(0, 0)], **{"7": [1]}), AZIMUTH=azimuth, DISTANCE=5)


def test_bad_rows_are_kept_with_their_attributes_and_counted(log):
    given = layer("Point", None, [(0, 0)] * 3 + [None], az=["0", "47 61 00", "0", "0"], d=["1", "1", "x", "1"])
    output = run("direct", log, INPUT=given, AZIMUTH="az", DISTANCE="to_real(d)", **PLANE)
    assert points(output) == [(0, 1), None, None, None]
    assert column(output, "back_azimuth") == [180, None, None, None]
    assert column(output, "az") == column(given, "az")
    for words, problem in zip(["“47 61 00”", "expression fails", "no geometry"], column(output, "problem")[1:]):
        assert words in problem
    assert "3 of 4 rows" in log.warnings


def test_the_decimal_mark_comes_from_rows_in_other_chunks():
    given = layer("Point", None, [(0, 0)] * 2501, d=["1,234"] * 2500 + ["12,5"])
    assert points(run("direct", INPUT=given, AZIMUTH=0, DISTANCE="d", **PLANE))[0] == (0, 1.234)


def test_a_taken_name_gets_a_suffix():
    given = layer("LineString", None, [line((0, 0), (3, 4))], Distance=["old"], distance_2=[1], problem=["mine"])
    output = run("inverse", INPUT=given, **PLANE)
    assert [column(output, name) for name in ("Distance", "distance_3", "problem", "problem_2")] == [
        ["old"],
        [5],
        ["mine"],
        [None],
    ]


def test_only_selected_features_are_read_if_asked(project):
    given = project.addMapLayer(layer("Point", 4326, [(0, 0), (1, 1)], n=[1, 2]))
    given.selectByExpression("n = 2")
    assert column(run("coordinatefields", INPUT=QgsProcessingFeatureSourceDefinition(given.id(), True)), "n") == [2]


@pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson"])
def test_files_go_in_and_out(tmp_path, ending):
    given = layer("PointZ", 4326, [(0, 0, 5), None], name=["=1+1", "ü"])
    first = run("direct", INPUT=given, AZIMUTH=90, DISTANCE=6378137 * np.pi / 180, OUTPUT=str(tmp_path / f"a.{ending}"))
    second = run(
        "direct", INPUT=first.source(), AZIMUTH=90, DISTANCE=6378137 * np.pi / 180, OUTPUT=str(tmp_path / f"b.{ending}")
    )
    assert points(second) == [pytest.approx((2, 0, 5)), None]
    assert column(second, "name") == ["=1+1", "ü"]


def test_a_geopackage_with_no_crs_is_not_taken_for_degrees(tmp_path):
    step = {"AZIMUTH": 0, "DISTANCE": 1}
    saved = run("direct", INPUT=layer("Point", None, [(0, 0)]), **step, **PLANE, OUTPUT=str(tmp_path / "a.gpkg"))
    saved = saved.source()  # see "Traps" in docs/development.md
    with pytest.raises(QgsProcessingException, match="Assign"):
        run("direct", INPUT=saved, **step)
    assert points(run("direct", INPUT=saved, **step, **PLANE)) == [(0, 2)]


def test_an_output_never_overwrites_the_input(tmp_path):
    path, step = str(tmp_path / "a.gpkg"), {"AZIMUTH": 0, "DISTANCE": 1}
    run("direct", INPUT=layer("Point", 4326, [(0, 0)]), **step, OUTPUT=path)
    for outputs in (
        {"OUTPUT": path},
        {"OUTPUT": f"ogr:dbname='{path}' table=\"a\" (geom)"},
        {"OUTPUT": str(tmp_path / "b.gpkg"), "LINES": str(tmp_path / "b.gpkg")},
    ):
        with pytest.raises(QgsProcessingException, match="would be lost"):
            run("direct", INPUT=path, **step, **outputs)
    assert run("direct", INPUT=path, **step, OUTPUT=f"ogr:dbname='{path}' table=\"b\" (geom)").featureCount() == 1
    assert QgsVectorLayer(f"{path}|layername=a").featureCount() == 1


def test_a_row_that_cannot_be_written_is_an_error(tmp_path):
    with pytest.raises(QgsProcessingException, match="incomplete"):
        run("coordinatefields", INPUT=layer("Point", 4326, [(0, 0)] * 2, fid=[1, 1]), OUTPUT=str(tmp_path / "a.gpkg"))


def test_a_wrong_kind_of_layer_is_named():
    with pytest.raises(QgsProcessingException, match="Choose a layer of lines"):
        run("inverse", INPUT=layer("Point", 4326, [(0, 0)]))


@pytest.mark.parametrize(("name", "output", "x"), [("transformdatum", "OUTPUT", 3), ("adjustnetwork", "ADJUSTED", 5e5)])
def test_algorithms_run_on_qgiss_worker_threads(project, log, name, output, x):
    given = project.addMapLayer(layer("Point", 32631, [(5e5, 0)], id=["A"], role=["fixed"]))
    sights = table(**{"kind": ["azimuth", "distance"], "from": ["A"] * 2, "to": ["B"] * 2, "value": [0, 100]})
    network = {"POINTS": given.id(), "POINT_ID": "id", "OBSERVATIONS": project.addMapLayer(sights).id()}
    for _ in range(3):
        context, loop, outcome = QgsProcessingContext(), QEventLoop(), []
        context.setProject(project)
        parameters = {"INPUT": given.id(), "TARGET_CRS": "EPSG:4326", output: "memory:", **network}
        algorithm = QgsApplication.processingRegistry().algorithmById(f"geodesy:{name}")
        task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, log)
        task.executed.connect(lambda _, found, outcome=outcome, loop=loop: (outcome.append(found), loop.quit()))
        QgsApplication.taskManager().addTask(task)
        QTimer.singleShot(60_000, loop.quit)
        loop.exec()
        assert points(context.getMapLayer(outcome[0][output]))[0] == pytest.approx((x, 0))


def test_unloading_leaves_nothing_and_the_provider_outlives_a_dropped_plugin(plugin):
    plugin.unload()
    assert QgsApplication.processingRegistry().providerById("geodesy") is None
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("geodesy")]
    classFactory(None).initProcessing()
    gc.collect()
    assert main_output("direct", every_algorithm(1)["direct"]).featureCount() == 1


@pytest.mark.parametrize("output", ["memory:", "b.gpkg"])
def test_features_that_are_not_yet_saved_take_part(tmp_path, monkeypatch, output):
    monkeypatch.chdir(tmp_path)
    given = run("coordinatefields", INPUT=layer("Point", 4326, [(0, 0)]), OUTPUT=str(tmp_path / "a.gpkg"))
    given.startEditing()
    given.addFeature(QgsVectorLayerUtils.createFeature(given, QgsGeometry.fromWkt("Point(1 0)")))
    found = run("direct", INPUT=given, AZIMUTH=0, DISTANCE=0, OUTPUT=output)
    given.rollBack()
    assert sorted(points(found)) == [(0, 0), (1, 0)]
