from pathlib import Path

import numpy as np
import pytest

from tests.algorithms.support import column, layer, results, rows_by_id, run, vertices
from tests.algorithms.test_adjust_network import observations
from tests.simulation import earth_value, mountains, projected

OUTPUTS = {"OUTPUT": "memory:", "ARROWS": "memory:", "ELLIPSES": "memory:", "REPORT": "TEMPORARY_OUTPUT"}


def test_a_displacement_on_the_ellipsoid_is_drawn_and_goes_on_the_sheet(tmp_path):
    truth = mountains(np.random.default_rng(1), 5)
    later = truth.copy()
    later[4, 1:] += 0.1 / 111_200, -0.2
    plan = [(kind, a, b) for a in range(5) for b in range(5) if a != b for kind in ("direction", "slope", "zenith")]
    first, second = (
        observations(
            [
                (k, str(a), str(b), earth_value(at, k, a, b, refraction=0.13) * (1 if k == "slope" else 180 / np.pi))
                for k, a, b in plan
            ]
        )
        for at in (truth, later)
    )
    stations = {
        "POINTS": layer("PointZ", 32632, list(map(tuple, projected(truth, 32632))), id=list(range(5))),
        "POINT_ID": "id",
    }
    found = results(
        "compareepochs",
        **stations,
        OBSERVATIONS=first,
        LATER_OBSERVATIONS=second,
        SIGMA_SCALING=1,
        EXAGGERATION=1000,
        **OUTPUTS,
    )
    moved = rows_by_id(found["OUTPUT"])["4"]
    assert [moved[f"d_{axis}_mm"] for axis in ("east", "north", "up")] == pytest.approx([0, 100, -200], abs=0.05)
    assert (found["CONGRUENT"], found["MOVED_COUNT"], column(found["OUTPUT"], "stable")) == (0, 1, [1, 1, 1, 1, 0])
    tail, tip = vertices(found["ARROWS"])[8]
    assert np.subtract(tip, tail) == pytest.approx(
        1000 * (projected(later, 32632) - projected(truth, 32632))[4, :2], abs=0.1
    )
    assert np.mean(vertices(found["ELLIPSES"])[4][1:], axis=0) == pytest.approx(tip, abs=1e-6, rel=0)
    overlays = {name: found[name] for name in ("ARROWS", "ELLIPSES")}
    results("plotnetwork", **stations, OBSERVATIONS=first, **overlays, SHEET=str(tmp_path / "sheet.svg"))
    for words in ("Scale of the arrows", "Moved, in height"):
        assert words in (tmp_path / "sheet.svg").read_text()


def test_the_two_epochs_of_the_dam(reference):
    books = [str(reference / "monitoring" / f"Brana_Gorica_{name}.xlsx") for name in ("nulta_serija", "april_2019")]
    first, second = (run("importobservations", INPUT=book) for book in books)
    listed = run("importpoints", INPUT=books[0], ORDER=1)
    pillars = ["datum" if mark == "1" else "free" for mark in column(listed, "FIX_2D")]
    stations = layer("Point", None, [place[0] for place in vertices(listed)], id=column(listed, "id"), role=pillars)
    found = results(
        "compareepochs", POINTS=stations, POINT_ID="id", OBSERVATIONS=first, LATER_OBSERVATIONS=second, **OUTPUTS
    )
    rows = rows_by_id(found["OUTPUT"])
    assert (first.featureCount(), second.featureCount(), found["CONGRUENT"], rows["5"]["stable"]) == (62, 59, 0, 0)
    # The raw angle at pillar 3 from 1 to 5 shrinks by 24″, over 101 m.
    place = {name: complex(*xy[0][::-1]) for name, xy in zip(rows, vertices(found["OUTPUT"]))}
    move = {name: complex(row["d_north_mm"], row["d_east_mm"]) / 1000 for name, row in rows.items()}
    turn = [((move[end] - move["3"]) / (place[end] - place["3"])).imag for end in "15"]
    assert np.degrees(turn[1] - turn[0]) * 3600 == pytest.approx(-24.4, abs=3)
    assert "Congruence of the reference points" in Path(found["REPORT"]).read_text()
