"""A result appears whole or not at all, and never in the place of an input."""

import csv
import math
import os
import sqlite3
from contextlib import closing

import pytest
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsRemappingSinkDefinition,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEventLoop, Qt, QThread, QTimer
from qgis.PyQt.QtGui import QColor

from geodesy_plugin.formats.files import geopackage
from tests.algorithms.support import Log, column, layer, points, results, run, table
from tests.algorithms.trials import attempt, full_disk, in_geopackage, snapshot
from tests.samples import algorithm
from tests.samples.data import SharedInputs

TWO_POINTS = "id,e,n\nA,500000.5,5400000.5\nB,500001.5,5400001.5\n"


@pytest.fixture
def job(tmp_path):
    """A GeoPackage with the layer `control`."""
    (tmp_path / "two_points.csv").write_text(TWO_POINTS)
    path = tmp_path / "job.gpkg"
    results(
        "importpoints", INPUT=str(tmp_path / "two_points.csv"), CRS="EPSG:25832", OUTPUT=in_geopackage(path, "control")
    )
    return path


@pytest.fixture
def network(tmp_path_factory):
    return SharedInputs(tmp_path_factory.mktemp("inputs")).network


def stations(count, crs=25832, **columns):
    return layer("Point", crs, [(5e5 + n, 54e5) for n in range(count)], id=[f"P{n}" for n in range(count)], **columns)


def write(count, output, log=None):
    """The errors of a run that writes so many points."""
    return attempt("coordinatefields", {"INPUT": stations(count), "OUTPUT": output}, log)[1]


def count(source):
    return sum(1 for _ in QgsVectorLayer(str(source)).getFeatures())


def query(path, statement):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(statement).fetchall()


def in_background(name, parameters, project):
    context, loop, log = QgsProcessingContext(), QEventLoop(), Log()
    context.setProject(project)
    task = QgsProcessingAlgRunnerTask(algorithm(name), parameters, context, log)
    task.executed.connect(loop.quit)
    QgsApplication.taskManager().addTask(task)
    QTimer.singleShot(60_000, loop.quit)
    loop.exec()
    return context, log


@pytest.mark.parametrize("naming", ["path", "layer", "number", "capitals", "link", "relative", "id", "virtual", "vrt"])
def test_an_input_is_not_overwritten_however_it_is_named(job, naming, project, monkeypatch):
    monkeypatch.chdir(job.parent)
    (job.parent / "link.gpkg").symlink_to(job)
    vrt = f'<OGRVRTLayer name="control"><SrcDataSource>{job}</SrcDataSource></OGRVRTLayer>'
    (job.parent / "a.vrt").write_text(f"<OGRVRTDataSource>{vrt}</OGRVRTDataSource>")
    loaded = project.addMapLayer(QgsVectorLayer(str(job), "loaded"))
    given = {
        "path": str(job),
        "layer": loaded,
        "number": f"{job}|layerid=0",
        "capitals": f"{job}|layername=CONTROL",
        "link": str(job.parent / "link.gpkg"),
        "relative": "job.gpkg",
        "id": loaded.id(),
        "vrt": str(job.parent / "a.vrt"),
    }.get(naming) or project.addMapLayer(QgsVectorLayer(f"?layer_ref={loaded.id()}:a", "view", "virtual")).id()
    errors = attempt("coordinatefields", {"INPUT": given, "OUTPUT": in_geopackage(job, "control")})[1]
    assert "would be lost" in errors
    assert query(job, "SELECT count(*) FROM control") == [(2,)]


def test_a_name_with_no_ending_does_not_replace_the_layers_of_a_geopackage(job):
    assert "“control” would be lost" in write(1, str(job.with_suffix("")))
    assert count(f"{job}|layername=control") == 2


def test_a_part_of_an_input_shapefile_is_not_overwritten(tmp_path):
    write(2, str(tmp_path / "a.shp"))
    parameters = {"INPUT": str(tmp_path / "a.shp"), "OUTPUT": str(tmp_path / "a.dbf")}
    assert "would be lost" in attempt("coordinatefields", parameters)[1]


def test_two_outputs_to_one_file_leave_its_old_layers(job, network):
    before = snapshot(job.parent)
    assert "would be lost" in attempt("adjustnetwork", {**network, "ADJUSTED": str(job), "RESIDUALS": str(job)})[1]
    assert snapshot(job.parent) == before


def test_a_refusal_in_the_middle_keeps_the_earlier_result(tmp_path):
    (tmp_path / "ambiguous_date.csv").write_text("lat,lon,t\n47,15,03/04/2017\n")
    given = {"INPUT": str(tmp_path / "ambiguous_date.csv"), "LATITUDE": "lat", "LONGITUDE": "lon", "TIME": "t"}
    given["OUTPUT"] = str(tmp_path / "a.gpkg")
    assert not attempt("polarmotion", {**given, "DATE_ORDER": 1})[1]
    before = snapshot(tmp_path)
    assert "03/04/2017" in attempt("polarmotion", given)[1]
    assert snapshot(tmp_path) == before


def test_a_job_runs_again_into_its_open_geopackage(job, network, project):
    control = project.addMapLayer(QgsVectorLayer(f"{job}|layername=control"))
    outputs = {name: in_geopackage(job, name.lower()) for name in ("ADJUSTED", "RESIDUALS", "ELLIPSES")}
    for _ in range(3):
        assert not attempt("adjustnetwork", {**network, **outputs})[1]
        adjusted = project.addMapLayer(QgsVectorLayer(f"{job}|layername=adjusted"))
        assert adjusted.renderer().type() == "RuleRenderer"
        assert len(list(adjusted.getFeatures(adjusted.extent()))) == network["POINTS"].featureCount()
    assert column(control, "id") == ["A", "B"]
    assert query(job, "SELECT count(*) FROM layer_styles") == [(3,)]
    assert query(job, "PRAGMA foreign_key_check") == []


def test_a_replaced_layer_can_be_edited_and_keeps_its_index_and_count(job):
    for rows in (5, 3):
        write(rows, in_geopackage(job, "a “b”"))
    replaced = QgsVectorLayer(f"{job}|layername=a “b”")
    assert replaced.dataProvider().addFeatures([QgsFeature(replaced.fields())])[0]
    assert replaced.dataProvider().deleteFeatures([1])
    assert QgsVectorLayer(replaced.source()).featureCount() == 3
    assert query(job, 'SELECT id FROM "rtree_a “b”_geom" ORDER BY id') == [(2,), (3,)]


def test_layers_with_different_custom_crss_share_a_geopackage(job):
    systems = {f"m{east}": f"PROJ:+proj=tmerc +lon_0={east} +ellps=GRS80" for east in (7, 8)} | {"space": "EPSG:4937"}
    for name, crs in systems.items():
        given = layer("Point", crs, [(10, 50)])
        results("coordinatefields", INPUT=given, OUTPUT=in_geopackage(job, name))
    for name, crs in systems.items():
        stored = QgsVectorLayer(f"{job}|layername={name}")
        assert stored.crs().authid() == crs or crs.split()[1] in stored.crs().toProj().split()
        assert points(stored) == [(10, 50)]


def test_the_users_own_default_style_stays_the_default(job, network):
    parameters = {**network, "ADJUSTED": in_geopackage(job, "adjusted")}
    attempt("adjustnetwork", parameters)
    QgsVectorLayer(f"{job}|layername=adjusted").saveStyleToDatabase("mine", "", True, "")
    attempt("adjustnetwork", parameters)
    assert query(job, "SELECT styleName FROM layer_styles WHERE useAsDefault") == [("mine",)]


@pytest.mark.parametrize("ending", ["gpkg", "geojson", "xlsx", "ods", "shp", "csv", "sqlite", "gml"])
def test_a_full_disk_is_an_error_and_keeps_the_old_file(ending, tmp_path):
    path = tmp_path / f"a.{ending}"
    assert not write(300, str(path))
    before = snapshot(tmp_path)
    size = max(file.stat().st_size for file in tmp_path.iterdir())
    for limit in (0, size // 2, size - 30):
        with full_disk(limit):
            errors = write(300, str(path))
        assert "cannot be written" in errors
        assert ".geodesy-" not in errors
        assert snapshot(tmp_path) == before


@pytest.mark.parametrize("ending", ["pdf", "svg", "png"])
def test_a_sheet_on_a_full_disk_is_an_error(ending, tmp_path, network):
    path = tmp_path / f"a.{ending}"
    path.write_text("old")
    with full_disk(5000):
        errors = attempt("plotnetwork", {**network, "SHEET": str(path)})[1]
    assert "cannot be written" in errors
    assert snapshot(tmp_path) == {path.name: b"old"}


def test_a_geopackage_that_cannot_grow_takes_back_the_other_outputs(job, network):
    write(2000, in_geopackage(job, "large"))
    (job.parent / "report.html").write_text("old")
    before = snapshot(job.parent)
    outputs = {"RESIDUALS": in_geopackage(job, "control"), "REPORT": str(job.parent / "report.html")}
    with full_disk(job.stat().st_size):
        errors = attempt("adjustnetwork", {**network, **outputs})[1]
    assert "job.gpkg cannot be written" in errors
    assert snapshot(job.parent) == before


def test_a_geopackage_that_another_program_locks_is_an_error(job, monkeypatch):
    monkeypatch.setattr(geopackage, "LOCK_SECONDS", 0.05)
    with closing(sqlite3.connect(job, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        assert "locked" in write(5, in_geopackage(job, "control"))
    assert count(job) == 2


def test_a_read_only_folder_is_refused_before_any_work(tmp_path, monkeypatch, log):
    monkeypatch.setattr(os, "access", lambda path, _: path != tmp_path)  # root may write anywhere
    steps = []
    log.progressChanged.connect(steps.append)
    assert "read-only" in write(2, str(tmp_path / "new" / "a.gpkg"), log)
    assert (steps, list(tmp_path.iterdir())) == ([], [])


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "table"])
def test_an_open_result_is_refreshed_on_the_main_thread_and_keeps_its_style(name, job, network, project):
    output = in_geopackage(job, "adjusted") if name == "table" else str(job.parent / name)
    shown = project.addMapLayer(
        QgsVectorLayer(results("coordinatefields", INPUT=stations(2), OUTPUT=output)["OUTPUT"], "mine")
    )
    shown.renderer().symbol().setColor(QColor("#123456"))
    threads = set()
    for signal in (shown.dataChanged, shown.rendererChanged, shown.crsChanged, shown.repaintRequested):
        signal.connect(lambda *_: threads.add(QThread.currentThread()), Qt.ConnectionType.DirectConnection)
    loaded = QgsProcessingOutputLayerDefinition(output, project)
    context, log = in_background("adjustnetwork", {**network, "ADJUSTED": loaded}, project)
    assert (log.errors, threads) == ("", {project.thread()})
    assert shown.renderer().symbol().color().name() == "#123456"
    assert column(shown, "id") == column(network["POINTS"], "id")
    assert (shown.crs(), "x" in shown.fields().names()) == (network["POINTS"].crs(), True)
    assert not context.layersToLoadOnCompletion()


@pytest.mark.parametrize("ending", ["gpkg", "shp"])
def test_a_new_result_is_loaded_with_its_style(ending, tmp_path, network, project, monkeypatch):
    from processing.gui.Postprocessing import handleAlgorithmResults

    # As with no desktop. Newer versions ask for its layer tree, which the interface of pytest-qgis lacks.
    monkeypatch.setattr("processing.gui.Postprocessing.iface", None, raising=False)
    path = str(tmp_path / f"a.{ending}")
    parameters = {**network, "ADJUSTED": QgsProcessingOutputLayerDefinition(path, project)}
    context, log = in_background("adjustnetwork", parameters, project)
    assert handleAlgorithmResults(algorithm("adjustnetwork"), context, log)
    (loaded,) = project.mapLayers().values()
    assert (loaded.source(), loaded.renderer().type(), loaded.labelsEnabled()) == (path, "RuleRenderer", True)
    assert column(loaded, "id") == column(network["POINTS"], "id")


def test_a_result_in_a_file_of_the_project_is_opened_on_the_main_thread(job, network, project, opened_in_background):
    project.addMapLayer(QgsVectorLayer(str(job), "control"))
    loaded = QgsProcessingOutputLayerDefinition(in_geopackage(job, "adjusted"), project)
    context, _ = in_background("adjustnetwork", {**network, "ADJUSTED": loaded}, project)
    (result,) = context.layersToLoadOnCompletion()
    assert column(context.getMapLayer(result), "id") == column(network["POINTS"], "id")
    assert opened_in_background  # its draft
    assert job.parent not in opened_in_background


def test_a_layer_that_is_being_edited_is_not_replaced(job, project):
    control = project.addMapLayer(QgsVectorLayer(str(job), "control"))
    control.startEditing()
    assert "is being edited" in write(5, in_geopackage(job, "control"))
    assert not write(5, in_geopackage(job, "other"))
    control.changeAttributeValue(1, control.fields().indexOf("id"), "Z")
    assert control.commitChanges()
    assert query(job, "SELECT id FROM control") == [("Z",), ("B",)]


def test_rows_are_appended_only_when_the_run_ends_well(job, log):
    mapping = QgsRemappingSinkDefinition()
    mapping.setDestinationFields(QgsVectorLayer(str(job)).fields())
    mapping.setDestinationWkbType(QgsVectorLayer(str(job)).wkbType())
    mapping.addMappedField("id", QgsProperty.fromField("id"))
    output = QgsProcessingOutputLayerDefinition(f"ogr://{job}|layername=control")
    output.setRemappingDefinition(mapping)
    log.progressChanged.connect(log.cancel)
    assert "Cancelled" in write(2500, output, log)
    assert not write(2, output)
    assert count(job) == 2 + 2


def test_a_table_of_another_file_is_replaced_and_its_neighbours_kept(tmp_path):
    path = tmp_path / "a.sqlite"
    for name, rows in (("one", 2), ("two", 3), ("two", 4)):
        assert not write(rows, in_geopackage(path, name))
    assert [count(f"{path}|layername={name}") for name in ("one", "two")] == [2, 4]


@pytest.mark.parametrize("ending", ["geojson", "shp", "csv", "gpkg"])
def test_a_point_with_no_height_keeps_its_place_and_gets_no_height(ending, tmp_path):
    (tmp_path / "mixed_heights.csv").write_text("id,e,n,h\nA,500000.5,5400000.5,5.5\nB,500001.5,5400001.5,\n")
    path = str(tmp_path / f"a.{ending}")
    stored = run("importpoints", INPUT=str(tmp_path / "mixed_heights.csv"), CRS="EPSG:25832", OUTPUT=path)
    assert [point[:2] for point in points(stored)] == [(500000.5, 5400000.5), (500001.5, 5400001.5)]
    assert stored.crs().authid() == "EPSG:25832"
    again = run("coordinatefields", INPUT=path, OUTPUT=str(tmp_path / "b.gpkg"))
    assert [point[2] for point in points(again)] == pytest.approx([5.5, math.nan], nan_ok=True)


def test_a_table_to_a_shapefile_gives_the_path_of_its_dbf(tmp_path):
    (tmp_path / "typed.csv").write_text("kind,from,to,value\ndistance,A,B,5\n")
    found = results("importobservations", INPUT=str(tmp_path / "typed.csv"), OUTPUT=str(tmp_path / "a.shp"))
    assert (found["OUTPUT"], count(found["OUTPUT"])) == (str(tmp_path / "a.dbf"), 1)


def test_text_stays_text_in_a_csv_file_and_is_read_back_as_it_was(tmp_path):
    texts = ["=1+1", "+A1", "-12-30-15", "@x", "'=kept", "-1.5", "'t Zand"]
    path = str(tmp_path / "a.csv")
    results("coordinatefields", INPUT=stations(len(texts), name=texts), OUTPUT=path)
    with (tmp_path / "a.csv").open(encoding="utf-8") as file:
        cells = [row["name"] for row in csv.DictReader(file)]
    assert cells == ["'=1+1", "'+A1", "'-12-30-15", "'@x", "''=kept", "-1.5", "'t Zand"]
    assert column(run("coordinatefields", INPUT=path), "name") == texts


def test_side_files_of_an_earlier_result_go_with_it(tmp_path):
    write(2, str(tmp_path / "a.shp"))
    (tmp_path / "a.qix").write_bytes(b"an index of the earlier points")
    attempt(
        "direct",
        {
            "INPUT": stations(2, None),
            "AZIMUTH": 0,
            "DISTANCE": 1,
            "OUTPUT": str(tmp_path / "a.shp"),
            "AZIMUTH_REFERENCE": 1,
            "DISTANCE_REFERENCE": 1,
        },
    )
    assert not {"a.qix", "a.prj"} & set(snapshot(tmp_path))


def test_a_csv_file_does_not_change_the_crs_of_a_shapefile(tmp_path):
    write(2, str(tmp_path / "a.shp"))
    assert not write(2, str(tmp_path / "a.csv"))
    parameters = {"INPUT": stations(2, 25833), "OUTPUT": str(tmp_path / "a.csv")}
    assert "another name" in attempt("coordinatefields", parameters)[1]
    assert QgsVectorLayer(str(tmp_path / "a.shp")).crs().authid() == "EPSG:25832"


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.csv", "a.geojson", "table"])
def test_a_layer_that_a_script_still_holds_does_not_pass_on_the_earlier_rows(name, job):
    output = in_geopackage(job, "result") if name == "table" else str(job.parent / name)
    held = []
    for rows in (2, 3, 4):
        path = results("coordinatefields", INPUT=stations(rows, **{f"n{rows}": [1] * rows}), OUTPUT=output)["OUTPUT"]
        held.append(QgsVectorLayer(path))
        assert len(column(held[-1], f"n{rows}")) == rows
        assert run("coordinatefields", INPUT=path).featureCount() == rows


def test_a_sheet_with_its_layout_draws_the_placed_layers(job, network, project):
    outputs = {"STATIONS": in_geopackage(job, "stations"), "SIGHTS": str(job.parent / "sights.shp")}
    results("plotnetwork", **network, **outputs, ADD_LAYOUT=True, SHEET=str(job.parent / "a.png"))
    shown = {one.source(): len(list(one.getFeatures())) for one in project.mapLayers().values()}
    assert shown.keys() == {f"{job}|layername=stations", outputs["SIGHTS"]}
    assert all(shown.values())
    assert not list(job.parent.glob(".*"))


def test_a_crs_that_a_shapefile_cannot_store_is_named(tmp_path, log):
    given = layer("Point", "PROJ:+proj=ob_tran +o_proj=longlat +o_lat_p=40 +ellps=GRS80", [(1, 2)], id=["A"])
    sights = table(**{"kind": ["distance"], "from": ["A"], "to": ["B"]})
    results("plotnetwork", log, POINTS=given, POINT_ID="id", OBSERVATIONS=sights, STATIONS=str(tmp_path / "a.shp"))
    assert "cannot store the CRS" in log.warnings


@pytest.mark.parametrize("ending", ["gpkg", "shp", "csv", "geojson", "xlsx", "ods", "gml", "kml", "fgb", "tab"])
def test_a_sound_result_passes_its_check_even_with_no_rows(ending, tmp_path):
    path = tmp_path / "new folder" / f"Müller's job.{ending}"
    assert [write(rows, str(path)) for rows in (0, 2)] == ["", ""]
    assert count(path) == 2


@pytest.mark.parametrize("ending", ["geojsonl", "json", "dbf", "SHP"])
def test_a_formats_other_endings_give_a_path_that_opens(ending, tmp_path):
    path = results("coordinatefields", INPUT=stations(2), OUTPUT=str(tmp_path / f"a.{ending}"))["OUTPUT"]
    assert len(list(filter(None, points(QgsVectorLayer(path))))) == 2


def test_a_path_alone_keeps_the_other_layers_of_a_geopackage(job):
    for rows in (5, 3):
        made, errors = attempt("coordinatefields", {"INPUT": stations(rows), "OUTPUT": str(job)})
        assert (errors, count(made["OUTPUT"])) == ("", rows)
    assert geopackage.layer_names(job) == ["control", "job"]
    assert count(f"{job}|layername=control") == 2


@pytest.mark.parametrize("locked", ["OUTPUT", "LINES"])
def test_a_reader_of_one_geopackage_leaves_both_as_they_were(locked, tmp_path, monkeypatch):
    monkeypatch.setattr(geopackage, "LOCK_SECONDS", 0.05)
    files = {name: tmp_path / f"{name}.gpkg" for name in ("OUTPUT", "LINES")}
    given = {"AZIMUTH": "0", "DISTANCE": "1", **{name: in_geopackage(path, "a") for name, path in files.items()}}
    assert not attempt("direct", {"INPUT": stations(2), **given})[1]
    with closing(sqlite3.connect(files[locked], isolation_level=None)) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM a").fetchone()
        assert "locked" in attempt("direct", {"INPUT": stations(5), **given})[1]
    assert [count(path) for path in files.values()] == [2, 2]


def test_a_shapefile_that_is_opened_by_its_folder_is_not_overwritten(tmp_path):
    write(2, str(tmp_path / "a.shp"))
    assert (
        "would be lost" in attempt("coordinatefields", {"INPUT": str(tmp_path), "OUTPUT": str(tmp_path / "a.shp")})[1]
    )


def test_a_mif_file_and_a_named_sheet_are_written_again_and_again(tmp_path):
    for rows in (3, 2):
        assert write(rows, str(tmp_path / "a.mif")) + write(rows, in_geopackage(tmp_path / "a.xlsx", "points")) == ""
    assert [count(tmp_path / "a.mif"), count(f"{tmp_path / 'a.xlsx'}|layername=points")] == [2, 2]


def test_the_other_sheets_of_a_workbook_are_not_lost(tmp_path):
    write(2, in_geopackage(tmp_path / "a.xlsx", "points"))
    assert "has the sheets “points”" in write(2, in_geopackage(tmp_path / "a.xlsx", "more"))


@pytest.mark.parametrize("ending", ["dxf", "gpx"])
def test_a_format_with_no_room_for_fields_is_refused_with_the_remedy(ending, tmp_path):
    assert "cannot hold the fields" in write(2, str(tmp_path / f"a.{ending}"))


def test_a_crs_that_geojson_replaces_by_wgs_84_is_named(tmp_path, log):
    site = QgsCoordinateReferenceSystem("PROJ:+proj=tmerc +lon_0=9.123 +x_0=500000 +ellps=GRS80")
    given = stations(1)
    given.setCrs(site)
    attempt("coordinatefields", {"INPUT": given, "OUTPUT": str(tmp_path / "a.geojson")}, log)
    assert "opens in another" in log.warnings
