"""`geodesy adjust`, on a small survey with a known truth: C lies at 1030, 1960, and is 50 m from A."""

import csv
import shutil

import pytest

from geodesy_plugin.command.main import main
from geodesy_plugin.formats.fieldbooks import read_field_book
from geodesy_plugin.resources import EXAMPLES
from tests.conftest import ROOT
from tests.reports.reading import facts

CONTROL = "Point,Easting,Northing,Code\nA,1000,2000,IP\nB,1000,2100,IP\nD,1130,1960,NAIL\n"
SIGHTS = "Station,Target,Hz,HD\nA,B,0,100\nA,C,143.130102,50\nC,A,0,50\nC,D,126.869898,100\nC,B,24.775141,143.1782\n"
GAMA = """<gama-local><network axes-xy="ne"><points-observations distance-stdev="2">
<point id="A" x="2000" y="1000" fix="xy"/><point id="D" x="1960" y="1130" fix="xy"/>
<point id="C" x="1961" y="1031" adj="xy"/>
<obs from="C"><distance to="A" val="50"/><distance to="D" val="100"/></obs>
</points-observations></network></gama-local>"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {"control.csv": CONTROL, "sights.csv": SIGHTS, "network.xml": GAMA}.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def adjust(line):
    return main(["adjust", *line.split()])


def listed(folder):
    """Easting and northing by id."""
    _, *lines = csv.reader((folder / "list.csv").read_text(encoding="utf-8-sig").splitlines())
    return {name: (float(east), float(north)) for name, north, east, *_ in lines}


@pytest.mark.parametrize("inputs", ["control.csv sights.csv", "sights.csv control.csv", "network.xml"])
def test_the_new_point_gets_its_true_coordinates(inputs, folder, capsys):
    assert adjust(f"{inputs} --report out.html --coordinates list.csv --client Council") == 0
    assert listed(folder)["C"] == pytest.approx((1030, 1960), abs=1e-4, rel=0)
    assert facts((folder / "out.html").read_text(encoding="utf-8"))["Client"] == "Council"
    assert "Degrees of freedom" in capsys.readouterr().out


def test_a_field_book_moves_with_its_control(folder):
    """The book has K1 at 1000, 2000, and computes its station S1 to 1046.2, 2049.5."""
    (folder / "control.csv").write_text("Pt,E,N,Z\nK1,6000,2000,50\nK2,6012.5,2068.2,51.35\nK3,6078.4,2011.7,49.12\n")
    assert main(["adjust", str(EXAMPLES / "yard.rw5"), "control.csv", "--coordinates", "list.csv"]) == 0
    assert listed(folder)["S1"] == pytest.approx((6046.2, 2049.5), abs=0.002, rel=0)


def test_a_job_is_adjusted_with_its_own_settings_and_stays_as_it_was(folder):
    """Its simulated corner 101 lies 205.3 m east and 345.2 m north of 1,740,000 and 660,000 US survey feet."""
    stored = ROOT / "tests/data/jobs/version1.gpkg"
    shutil.copyfile(stored, "job.gpkg")
    assert adjust("job.gpkg --report out.html --coordinates list.csv --surveyor N.N.") == 0
    truth = (1_740_000 + 205.3 * 3937 / 1200, 660_000 + 345.2 * 3937 / 1200)
    assert listed(folder)["101"] == pytest.approx(truth, abs=0.015, rel=0)
    assert "CORNER" in (folder / "list.csv").read_text()
    header = facts((folder / "out.html").read_text(encoding="utf-8"))
    assert (header["Job"], header["Surveyor"], header["Geoid"]) == ("Simulated corners", "N.N.", "flat.gtx")
    assert (folder / "job.gpkg").read_bytes() == stored.read_bytes()


def test_heights_in_feet_come_back_in_feet(folder):
    """The height of 2 is 520.0 ft."""
    tables = [str(ROOT / "tests/data/desk" / name) for name in ("pnezd_ft.csv", "obs_usft.csv")]
    main(["adjust", *tables, "--crs", "EPSG:2274", "--order", "ne", "--free", "--coordinates", "list.csv"])
    heights = {name: height for name, _, _, height, _ in csv.reader((folder / "list.csv").read_text().splitlines())}
    assert float(heights["2"]) == pytest.approx(520.0, abs=0.05)


def test_points_with_no_header_are_not_taken_for_a_field_book(folder):
    (folder / "control.csv").write_text("A,2000,1000\nB,2100,1000\nD,1960,1130\n")
    assert adjust("control.csv sights.csv --order ne --coordinates list.csv") == 0
    assert listed(folder)["C"] == pytest.approx((1030, 1960), abs=1e-4, rel=0)


def test_only_the_named_points_are_held(folder):
    (folder / "control.csv").write_text(CONTROL.replace("1130", "1130.5"))
    assert adjust("control.csv sights.csv --fix A,B --coordinates list.csv") == 0
    assert listed(folder)["D"] == pytest.approx((1130, 1960), abs=1e-4, rel=0)


def test_a_local_job_in_feet_comes_back_in_feet(folder):
    assert adjust("control.csv sights.csv --length-unit usft --coordinates list.csv") == 0
    assert listed(folder)["C"] == pytest.approx((1030, 1960), abs=1e-4, rel=0)
    assert "Easting (US ft)" in (folder / "list.csv").read_text()


def test_a_wrong_angle_unit_is_diagnosed_and_gives_status_1(folder, capsys):
    assert adjust("control.csv sights.csv --angle-unit gon --report out.html") == 1
    assert "The likely cause of the misfit is that the angles are in decimal degrees" in capsys.readouterr().err
    assert "The likely cause" in (folder / "out.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("control.csv sights.csv --coordinates ./control.csv", "is an input"),
        ("control.csv sights.csv --coordinates link.csv", "is an input"),
        ("control.csv sights.csv --report out.pdf", "must end in .html"),
        ("control.csv sights.csv --report out.html --coordinates list.doc", "shows no format"),
        ("control.csv sights.csv --report out.html --coordinates sights.csv/list.csv", "cannot be written"),
        ("control.csv sights.csv --crs EPSG:2274", "Give --length-unit"),
        ("control.csv sights.csv --crs nonsense", "cannot use the CRS"),
        ("control.csv sights.csv --fix A,Z", "“Z”"),
        ("control.csv --report out.html", "No observations are found"),
        ("sights.csv sights.csv", "Both files hold observations"),
        ("network.xml --crs EPSG:27700", "Leave out --crs"),
        ("absent.gsi", "absent.gsi"),
    ],
)
def test_bad_input_gives_a_reason_and_status_2_and_changes_no_file(line, words, folder, capsys):
    (folder / "link.csv").symlink_to("sights.csv")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert adjust(line) == 2
    assert words in capsys.readouterr().err
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.parametrize("heading", ["Code", "Description"])
def test_the_code_in_the_control_counts_before_that_of_the_field_book(folder, heading):
    rows = f"Pt,E,N,Z,{heading}\nK1,6000,2000,50,PILLAR\nK2,6012.5,2068.2,51.35,\nK3,6078.4,2011.7,49.12,BOLT\n"
    (folder / "control.csv").write_text(rows)
    book = EXAMPLES / "yard.rw5"
    main(["adjust", str(book), "control.csv", "--coordinates", "list.csv"])
    codes = {name: code for name, *_, code in csv.reader((folder / "list.csv").read_text().splitlines())}
    of_book = read_field_book(book).points["K2"].code
    assert of_book
    assert [codes[name] for name in ("K1", "K2", "K3")] == ["PILLAR", of_book, "BOLT"]


def test_a_book_in_the_other_foot_than_its_crs_gets_a_warning(folder, capsys):
    (folder / "feet.rw5").write_bytes((EXAMPLES / "yard.rw5").read_bytes().replace(b",UN1,", b",UN2,"))
    adjust("feet.rw5 --crs EPSG:2222")
    assert "The file is in US survey feet and the CRS in international feet" in capsys.readouterr().err
