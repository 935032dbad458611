"""A survey job in the network dock, from the files to what is handed over."""

import re
import shutil
import subprocess

import pytest
from qgis.core import QgsFeature, QgsGeometry, QgsSettings, QgsVectorLayer
from qgis.PyQt import sip

from examples.simulated_survey import CONTROL, SITES, US_FOOT, write_survey
from geodesy_plugin.core.errors import GeodesyError
from geodesy_plugin.formats.job.store import read_job
from geodesy_plugin.gui.job.survey import Snapshot
from tests.algorithms.desk_work import DESK, add, adjusted, cells, filling_in, named, start_job, tick
from tests.algorithms.support import layer, points, results, rows_by_id, table
from tests.formats.test_job import STORED, with_version
from tools.desk import Desk

BRITISH = (DESK / "control.csv", DESK / "obs.csv")


@pytest.fixture
def desk(project):
    made = Desk()
    yield made
    for one in project.mapLayers().values():
        one.rollBack()
    made.close()


@pytest.fixture
def british(desk, tmp_path):
    return start_job(desk, tmp_path / "O'Neil's job.gpkg", 27700, BRITISH)


@pytest.fixture
def stored(tmp_path):
    return shutil.copyfile(STORED, tmp_path / "moved.gpkg")


def names(project):
    return sorted(one.name() for one in project.mapLayers().values())


def assert_true_within(found, site, metres):
    for name, (east, north, height) in site.truth().items():
        assert (found[name]["x"], found[name]["y"]) == pytest.approx((east, north), abs=metres / site.unit)
        assert found[name]["z"] == pytest.approx(height * site.unit, abs=metres)


@pytest.mark.parametrize(("name", "control_comes_later"), [("metres", False), ("feet", True)])
def test_a_field_book_and_control_give_the_simulated_truth(desk, tmp_path, name, control_comes_later):
    files = write_survey(name, tmp_path)
    start_job(desk, tmp_path / "job.gpkg", SITES[name].epsg, *(files if control_comes_later else [files]))
    assert "0 outliers" in desk.press("adjust")
    found = adjusted(desk)
    assert_true_within(found, SITES[name], 0.008)
    assert {point for point, row in found.items() if row["role"] == "fixed"} == set(CONTROL)


def test_a_height_in_us_feet_is_freed_by_a_tick_and_comes_out_as_520_feet(desk, tmp_path):
    start_job(desk, tmp_path / "job.gpkg", 2274, DESK / "obs_usft.csv")

    def state_the_order(dialog):
        assert "State the order" in named(dialog, "fault").text()
        named(dialog, "ORDER").setCurrentIndex(named(dialog, "ORDER").findData(2))

    with filling_in(state_the_order):
        desk.dock.importing.add([DESK / "pnezd_ft.csv"])
        desk.wait()
    desk.dock.show_step("control")
    assert cells(desk["control"])[1] == ["2", "1741000.000", "660000.000", "520.000"]
    tick(desk, "control", 1, 3, False)
    desk.press("adjust")
    assert adjusted(desk)["2"]["height_role"] == "free"
    assert ["slope", "1", "2", "1000.270 US ft"] in [row[:4] for row in cells(desk["residuals"])]
    desk.dock.delivering.save_list(tmp_path / "list.csv")
    desk.wait()
    listed = (tmp_path / "list.csv").read_text().splitlines()[1].split(",")
    assert listed[:3] == ["2", "660000.000", "1741000.000"]
    assert float(listed[3]) == pytest.approx(520.0, abs=0.05)


def test_imported_control_is_held_and_the_wrong_distance_heads_the_list(desk, british):
    desk.press("adjust")
    found = adjusted(desk)
    assert [found["CP2"][axis] for axis in "xyz"] == pytest.approx([451640.250, 206410.120, 66.870], abs=1e-6)
    assert cells(desk["residuals"])[0][:4] == ["slope", "S2", "S3", "187.775 m"]
    assert desk.dock.canvas.extent().contains(desk.dock.results().layers["ADJUSTED"].extent())
    assert desk.dock.canvas.extent().height() < 2000


def test_all_options_are_the_docks_settings_and_stay_with_the_job(desk, british, project):
    def reject_outliers(dialog):
        named(dialog, "OUTLIERS").setCurrentIndex(1)
        named(dialog, "CLIENT").setText("Mill & Sons")
        named(dialog, "SHOW_ANGLES").setCurrentIndex(named(dialog, "SHOW_ANGLES").findData(3))

    with filling_in(reject_outliers):
        desk.press("more")
    project.clear()
    desk.dock.open_job(british.job)
    desk.press("adjust")
    rejected = desk.dock.results().layers["RESIDUALS"].getFeatures("status = 'set aside'")
    assert [(row["from"], row["to"], row["kind"]) for row in rejected] == [("S2", "S3", "slope")]
    assert "Mill &amp; Sons" in desk.dock.results().summary["report"]
    assert ["direction", "S1", "S2", "134.36512 gon"] in [row[:4] for row in cells(desk["residuals"])]


def test_an_excluded_observation_is_saved_and_the_results_are_replaced(desk, british, project):
    desk.press("adjust")
    layers = set(project.mapLayers())
    assert "0 outliers" in tick(desk, "residuals", 0, 0, False)
    assert set(project.mapLayers()) == layers
    assert names(project) == ["Adjusted points", "Error ellipses", "Observations", "Points", "Residuals"]
    saved = QgsVectorLayer(f"{british.job}|layername=observations")
    assert [row["value"] for row in saved.getFeatures("active = 0")] == ["187.775"]
    assert len(list(project.mapLayersByName("Residuals")[0].getFeatures("status = 'switched off'"))) == 1


def test_the_check_and_the_diagnosis_name_a_control_point_that_has_moved(desk, tmp_path):
    book, control = write_survey("metres", tmp_path)
    control.write_text(control.read_text().replace("612840.500", "612840.620"))
    start_job(desk, tmp_path / "job.gpkg", 25832, (book, control))
    assert "0 outliers" in desk.press("check")
    assert desk["checked_messages"].toPlainText().startswith("Misfit of control “CP3”")
    desk.press("adjust")
    diagnosis = desk.dock.results().summary["DIAGNOSIS"]
    assert "CP3" in diagnosis
    assert desk["residuals_messages"].toPlainText().startswith(diagnosis)


def test_the_check_names_a_levelling_loop_that_fails(desk, tmp_path):
    levels = tmp_path / "levels.csv"
    levels.write_text("From,To,dh,Length\nA,B,1.000,500\nB,C,2.000,250\nC,A,-2.988,250\n")
    start_job(desk, tmp_path / "job.gpkg", None, levels)
    desk.press("check")
    assert "12.0 mm, where 3.0 mm is allowed" in desk["checked_messages"].toPlainText()


def test_a_stored_job_opens_with_its_results_styles_and_geoid(desk, stored, project):
    desk.dock.open_job(stored)
    before = desk.wait()
    assert before.endswith("0 outliers.")
    assert (desk["job"].text(), desk["instrument"].currentText()) == (
        "Simulated corners",
        "Total station, as in this job",
    )
    assert len(names(project)) == 5
    assert {one.renderer().type() for one in project.mapLayers().values()} == {"RuleRenderer"}
    assert desk["residuals"].rowCount() == 126
    assert desk.press("adjust") == before
    assert "flat.gtx" in desk.dock.results().summary["report"]
    assert_true_within(adjusted(desk), SITES["feet"], 0.008)


def test_work_in_the_background_opens_only_copies_of_the_job(desk, stored, tmp_path, opened_in_background):
    desk.dock.open_job(stored)
    assert desk.wait().endswith("0 outliers.")
    assert desk.press("check").endswith("0 outliers.")
    assert desk.press("adjust").endswith("0 outliers.")
    desk.dock.delivering.save_list(tmp_path / "list.csv")
    assert desk.wait() == "list.csv is written."
    (tmp_path / "more.csv").write_text("Point,Easting,Northing\nCP9,1740500,660500\n")
    assert "The job has" in add(desk, tmp_path / "more.csv")
    assert opened_in_background
    assert stored.parent not in opened_in_background


@pytest.mark.parametrize("button", ["check", "adjust"])
def test_the_temporary_layers_of_a_run_end_with_it(desk, british, monkeypatch, button):
    """One that dies during a later run can crash QGIS."""
    made = []
    as_layer = Snapshot.as_layer

    def watched(*arguments, **options):
        made.append(as_layer(*arguments, **options))
        return made[-1]

    monkeypatch.setattr(Snapshot, "as_layer", watched)
    assert "degrees of freedom" in desk.press(button)
    assert list(map(sip.isdeleted, made)) == [True, True]


def test_a_saved_project_brings_its_job_back_into_the_dock(desk, stored, project, tmp_path):
    desk.dock.open_job(stored)
    status = desk.wait()
    project.write(str(tmp_path / "site.qgs"))
    project.clear()
    assert desk.dock.chosen is None
    project.read(str(tmp_path / "site.qgs"))
    assert desk.wait() == status
    assert len(names(project)) == 5


def test_a_job_of_a_later_version_adds_no_layers(desk, stored, project):
    with pytest.raises(GeodesyError, match=r"format version 2.*Update the plugin"):
        desk.dock.open_job(with_version(stored, 2))
    assert names(project) == []


def test_a_script_takes_the_jobs_settings_but_for_those_that_it_gives(stored, log):
    layers = {"POINTS": f"{stored}|layername=points", "OBSERVATIONS": f"{stored}|layername=observations"}

    def sigma0(**given):
        return results("adjustnetwork", log, POINT_ID="id", ADJUSTED="memory:", **layers, **given)["SIGMA0"]

    of_the_job = read_job(stored).results["SIGMA0"]
    assert sigma0() == pytest.approx(of_the_job, rel=1e-6)
    assert "come from the job “moved.gpkg”" in log.infos
    assert sigma0(ANGLE_SIGMA=3.0) > 1.05 * of_the_job
    assert sigma0(ANGLE_SIGMA=3.0, JOB_SETTINGS=1) == pytest.approx(of_the_job, rel=1e-6)
    assert sigma0(JOB_SETTINGS=2) != pytest.approx(of_the_job, rel=0.01)


def test_the_report_and_the_sheet_carry_the_jobs_header(desk, stored, tmp_path):
    desk.dock.open_job(stored)
    desk.wait()
    for save, name in (
        (desk.dock.delivering.save_report, "report.pdf"),
        (desk.dock.delivering.save_sheet, "sheet.pdf"),
    ):
        save(tmp_path / name)
        assert desk.wait() == f"{name} is written."
        text = subprocess.run(["pdftotext", tmp_path / name, "-"], capture_output=True, text=True, check=True).stdout
        assert "Example client" in text, name


def test_stale_results_are_not_delivered_until_the_edit_is_undone(desk, stored, tmp_path):
    desk.dock.open_job(stored)
    desk.wait()
    observations = desk.dock.chosen.observations
    observations.startEditing()
    observations.deleteFeature(1)
    desk.dock.delivering.save_list(tmp_path / "list.csv")
    assert "Adjust again" in desk.wait()
    assert not (tmp_path / "list.csv").exists()
    observations.rollBack()
    desk.dock.delivering.save_list(tmp_path / "list.csv")
    assert desk.wait() == "list.csv is written."


def test_updating_the_jobs_points_is_one_step_and_keeps_the_results_valid(desk, stored, project):
    desk.dock.open_job(stored)
    desk.wait()
    own = desk.dock.chosen.points
    assert "8 points are updated and 0 added" in desk.press("update")
    assert own.undoStack().count() == 1
    found = adjusted(desk)["102"]
    corner = next(own.getFeatures("id = '102'"))
    assert (*corner.geometry().asPoint(), corner["height"]) == (found["x"], found["y"], found["z"])
    assert own.commitChanges()
    project.clear()
    desk.dock.open_job(stored)
    assert desk.wait().endswith("0 outliers.")


def choose_target(desk, project, target):
    desk["target"].setLayer(project.addMapLayer(target))
    return desk.press("update")


def test_the_users_own_layer_keeps_its_feet_and_its_coordinate_fields(desk, stored, project):
    truth = SITES["feet"].truth()
    old = [truth["CP1"], tuple(value + 0.5 for value in truth["101"]), (1.7e6, 6.6e5, 1.0)]
    east, north, height = (list(values) for values in zip(*old))
    mine = layer("PointZ", 2274, old, Point=["CP1", "101", "far"], E=east, N=north, Elev=height, Desc=["a", "b", "c"])
    desk.dock.open_job(stored)
    desk.wait()
    assert "10 added" in choose_target(desk, project, mine)
    rows = rows_by_id(mine, "Point")
    places = dict(zip(rows, points(mine)))
    for name in ("101", "S3"):
        assert places[name] == pytest.approx(truth[name], abs=0.008 / US_FOOT)
        assert [rows[name][field] for field in ("E", "N", "Elev")] == pytest.approx(places[name])
    assert (places["far"], rows["101"]["Desc"], rows["102"]["Desc"], len(rows)) == (old[2], "b", "CORNER", 13)
    mine.undoStack().undo()
    assert points(mine) == old


@pytest.mark.parametrize(
    ("crs", "ids", "message"),
    [(4267, ["CP1"], "Transform datum"), (2274, ["101", "101"], "Give each its own"), (2274, [101], "does not fit")],
)
def test_a_layer_that_cannot_take_the_points_is_left_as_it_is(desk, stored, project, crs, ids, message):
    mine = layer("Point", crs, [(1, 2)] * len(ids), id=ids)
    desk.dock.open_job(stored)
    desk.wait()
    assert message in choose_target(desk, project, mine)
    assert points(mine) == [(1, 2)] * len(ids)


def test_a_job_that_was_edited_shows_later_imports_and_results(desk, british, tmp_path):
    """An edit gives the file a write-ahead log, which QGIS's earlier connections to it cannot read."""
    desk.press("adjust")
    tick(desk, "residuals", 0, 0, False)
    (tmp_path / "shots.csv").write_text("Station,Target,Hz,HD,group\nS1,CP1,0,176.917,late\nS1,NEW,90,2000,late\n")
    assert "7 points and 40 observations" in add(desk, tmp_path / "shots.csv")
    assert list(british.observations.getFeatures())[-1]["group"] == "late"
    british.points.startEditing()
    desk.press("adjust")
    layers = desk.dock.results().layers
    assert (layers["ADJUSTED"].featureCount(), layers["RESIDUALS"].featureCount()) == (7, 40)
    assert list(layers["RESIDUALS"].getFeatures())[-1]["group"] == "late"
    assert layers["ADJUSTED"].extent().height() > 1000


def test_a_file_that_fails_adds_nothing_and_one_can_be_removed(desk, british, tmp_path):
    (tmp_path / "more.csv").write_text("Point,Easting,Northing\nCP9,451000,206000\n")
    assert "already" in add(desk, tmp_path / "more.csv", DESK / "obs.csv")
    assert (british.points.featureCount(), british.observations.featureCount()) == (6, 36)
    desk.dock.importing.remove("obs.csv")
    assert desk.wait().endswith("The job has 3 points and 0 observations.")


def test_the_selected_points_of_a_layer_become_control(desk, project, tmp_path):
    places = [(1740000.123, 660000.456, 500.0), (1741000.0, 660000.0, 520.0)]
    marks = project.addMapLayer(layer("PointZ", 2274, places, Name=["007", "8"]))
    marks.selectByExpression("Name = '007'")
    start_job(desk, tmp_path / "job.gpkg", 2274)

    def choose(dialog):
        named(dialog, "layer").setLayer(marks)
        named(dialog, "Z_UNIT").setCurrentText("US survey feet")

    with filling_in(choose):
        desk.press("add_layer")
    desk.dock.show_step("control")
    assert cells(desk["control"]) == [["007", "1740000.123", "660000.456", "500.000"]]
    assert desk["control_count"].text().startswith("1 position and 1 height")


def test_unsaved_edits_stop_an_import(desk, british):
    british.points.startEditing()
    british.points.deleteFeature(1)
    with pytest.raises(GeodesyError, match="unsaved edits"):
        desk.dock.importing.add([DESK / "control.csv"])


def test_cancelling_keeps_the_earlier_results(desk, stored):
    desk.dock.open_job(stored)
    desk.wait()
    desk.dock.change_settings({"ANGLE_SIGMA": 1.0})
    earlier = read_job(stored).results
    desk["adjust"].click()
    assert (desk["adjust"].text(), desk["steps"].isEnabled()) == ("Cancel", False)
    assert desk.press("adjust") == "Cancelled."
    assert read_job(stored).results == earlier


def test_a_saved_instrument_serves_the_next_job(desk, british, tmp_path):
    def save(dialog):
        named(dialog, "instrument_name").setCurrentText("Five seconds")
        named(dialog, "ANGLE_SIGMA").setValue(5)
        named(dialog, "save_instrument").click()

    def new_job(dialog):
        named(dialog, "file").setFilePath(str(tmp_path / "next"))
        named(dialog, "instrument").setCurrentText("Five seconds")

    try:
        with filling_in(save):
            desk.press("more")
        with filling_in(new_job):
            desk.press("new")
    finally:
        QgsSettings().remove("geodesy")
    settings = read_job(tmp_path / "next.gpkg").settings
    assert (settings["ANGLE_SIGMA"], settings["INSTRUMENT_NAME"], settings["JOB_NAME"]) == (5, "Five seconds", "next")


def test_two_bare_layers_keep_their_settings_and_get_temporary_results(desk, project):
    marks = layer("Point", None, [(0, 0), (100, 0), None], id=["A", "B", "C"], role=["fixed", "fixed", "free"])
    sights = table(
        **{"kind": ["angle", "distance", "distance"], "from": ["A", "A", "B"], "to": ["C", "C", "C"]},
        back=["B", None, None],
        value=[300.0, 100.0, 141.4214],
    )
    project.addMapLayers([marks, sights])
    desk.dock.use(marks, sights)
    desk.dock.change_settings({"ANGLE_UNIT": 1, "DISTANCE_SIGMA": 7.0})
    desk.dock.use(marks, sights)
    assert desk.dock.chosen.settings["DISTANCE_SIGMA"] == 7
    for _ in range(2):
        desk.press("adjust")
    assert [adjusted(desk)["C"][axis] for axis in "xy"] == pytest.approx([0, 100], abs=1e-4)
    assert [one.providerType() for one in project.mapLayers().values()] == ["memory"] * 5
    tick(desk, "residuals", 0, 0, False)
    assert sights.undoStack().count() == 1


def test_removing_a_mistyped_list_from_a_reopened_job_brings_the_control_back(desk, project, tmp_path):
    book, control = write_survey("feet", tmp_path)
    job = start_job(desk, tmp_path / "job.gpkg", SITES["feet"].epsg, (book, control)).job
    east, north, _ = SITES["feet"].truth()["CP3"]
    (tmp_path / "typo.csv").write_text(f"Point,Easting,Northing\nCP3,{east + 0.5},{north}\n")
    add(desk, tmp_path / "typo.csv")
    desk.press("adjust")
    assert re.search(r"0\.[45]\d\d US ft \(0\.15\d m\) west", desk["residuals_messages"].toPlainText())
    report = desk.dock.results().summary["report"]
    assert re.search(r"US ft \(0\.15\d m\) west", report)
    assert book.name in report
    desk.dock.delivering.save_list(tmp_path / "list.csv")
    desk.wait()
    assert "Do not hand these results over" in desk["deliver_messages"].toPlainText()
    project.clear()
    desk.dock.open_job(job)
    desk.wait()
    desk["files"].setCurrentText("typo.csv")
    desk["files"].activated.emit(0)
    assert "get other coordinates: “CP3”" in desk["import_messages"].toPlainText()
    desk.dock.importing.remove("typo.csv")
    desk.wait()
    assert "0 outliers" in desk.press("adjust")
    assert adjusted(desk)["CP3"]["role"] == "fixed"
    assert adjusted(desk)["CP3"]["x"] == pytest.approx(east, abs=0.001)


def test_another_geoid_of_the_same_name_makes_the_results_stale(desk, stored, tmp_path):
    geoid = read_job(stored).settings["GEOID"]
    own = tmp_path / geoid.name
    own.write_bytes(geoid.read_bytes())
    desk.dock.open_job(stored)
    desk.wait()
    desk.dock.change_settings({"GEOID": own})
    desk.dock.delivering.save_list(tmp_path / "list.csv")
    assert desk.wait() == "list.csv is written."
    own.write_bytes(geoid.read_bytes()[:-1] + b"x")
    desk.dock.delivering.save_list(tmp_path / "list.csv")
    assert "Adjust again" in desk.wait()


GAMA = """<gama-local><network axes-xy="ne"><parameters sigma-apr="1" conf-pr="0.9"/><points-observations>
<point id="A" x="0" y="0" fix="xy"/><point id="B" x="0" y="80" fix="xy"/><point id="P" adj="xy"/>
<obs from="A"><direction to="B" val="100" stdev="10"/><direction to="P" val="0" stdev="10"/>
<distance to="P" val="60" stdev="2"/></obs><obs from="B"><distance to="P" val="100" stdev="2"/></obs>
</points-observations></network></gama-local>"""


def test_a_gama_file_enters_only_an_empty_job_with_no_crs(desk, tmp_path):
    gama = tmp_path / "net.gkf"
    gama.write_text(GAMA)
    start_job(desk, tmp_path / "grid.gpkg", 25832)
    assert "a job with no CRS" in add(desk, gama)
    assert start_job(desk, tmp_path / "job.gpkg", None, gama).settings["CONFIDENCE"] == 90
    desk.press("adjust")
    assert [adjusted(desk)["P"][axis] for axis in "xy"] == pytest.approx([0, 60], abs=1e-6)
    assert "an empty job" in add(desk, gama)


def test_two_bare_layers_become_a_job_with_their_columns_and_their_z_in_feet(desk, project, tmp_path):
    given = QgsVectorLayer("PointZ?crs=EPSG:25832&field=name:integer&field=role:string", "given", "memory")
    for name, role, place in ((1, "fixed", "500000 5e6 100"), (2, "free", "500030 5e6 90")):
        point = QgsFeature(given.fields())
        point.setAttributes([name, role])
        point.setGeometry(QgsGeometry.fromWkt(f"PointZ({place})"))
        given.dataProvider().addFeature(point)
    (tmp_path / "levels.csv").write_text(
        "kind,from,to,value,dh\nheight_difference,1,2,9,1.000\nheight_difference,2,1,9,-1.002\n"
    )
    levels = QgsVectorLayer(str(tmp_path / "levels.csv"), "levels")
    project.addMapLayers([given, levels])
    desk.dock.use(given, levels)
    desk.dock.change_settings({"POINT_ID": "name", "VALUE_FIELD": "dh", "Z_UNIT": 1, "LEVELLING_SIGMA": 2})
    with filling_in(lambda dialog: named(dialog, "file").setFilePath(str(tmp_path / "job.gpkg"))):
        desk.press("new")
    assert desk.dock.chosen.job == tmp_path / "job.gpkg"
    desk.press("adjust")
    assert adjusted(desk)["2"]["z"] == pytest.approx(30.48 + 1.001)
    assert desk.dock.chosen.settings["LEVELLING_SIGMA"] == 2


def test_the_angle_unit_of_a_job_does_not_hold_for_observations_from_elsewhere(desk, tmp_path):
    (tmp_path / "list.csv").write_text("Point,Easting,Northing,role\nA,0,0,fixed\nP,70,70,free\n")
    survey = start_job(desk, tmp_path / "job.gpkg", None, tmp_path / "list.csv", SHOW_ANGLES=3)
    (tmp_path / "degrees.csv").write_text("kind,from,to,value\nazimuth,A,P,90\ndistance,A,P,100\n")
    found = results(
        "adjustnetwork",
        POINTS=survey.points,
        POINT_ID="id",
        OBSERVATIONS=str(tmp_path / "degrees.csv"),
        ADJUSTED="memory:",
    )
    assert rows_by_id(found["ADJUSTED"])["P"]["x"] == pytest.approx(100)
