"""The reference networks, against gama-local 2.33."""

import json

import numpy as np
import pytest

from tests.algorithms.support import column, results, rows_by_id

COMPASS = {"n": 0, "e": 90, "s": 180, "w": 270}
OUTPUTS = {"ADJUSTED": "memory:", "RESIDUALS": "memory:", "ELLIPSES": "memory:", "REPORT": "TEMPORARY_OUTPUT"}


def test_the_reference_networks_agree_with_gama(gama_network):
    expected = json.loads(gama_network.with_suffix(".expected.json").read_text())
    found = results("adjustfile", INPUT=str(gama_network), **OUTPUTS)
    assert found["DOF"] == expected["degrees_of_freedom"]
    assert column(found["RESIDUALS"], "status").count("used") == expected["equations"]
    has_redundancy = found["DOF"] > 0
    sigma0 = expected["sigma0_aposteriori"] / expected["sigma0_apriori"]
    assert found["SIGMA0"] == (pytest.approx(sigma0, rel=0.002, abs=1e-5) if has_redundancy else None)
    points = rows_by_id(found["ADJUSTED"])
    for name, point in {**expected["fixed"], **expected["adjusted"]}.items():
        for axis in point.keys() & set("xyz"):
            assert points[name][axis] == pytest.approx(point[axis], abs=1e-4, rel=0), name
    # With no redundancy Gama scales its sigmas by zero, where the a priori ones are wanted.
    for name, point in expected["adjusted"].items() if has_redundancy or expected["sigma_used"] == "apriori" else ():
        for axis in (axis for axis in "xyz" if f"s{axis}_mm" in point):
            assert points[name][f"sigma_{axis}_mm"] == pytest.approx(point[f"s{axis}_mm"], rel=0.01, abs=1e-4), name
        if ellipse := point.get("ellipse"):
            ours = points[name]["ellipse_a_mm"], points[name]["ellipse_b_mm"]
            assert ours == pytest.approx((ellipse["a_mm"], ellipse["b_mm"]), rel=0.01, abs=1e-4), name
            if ellipse["a_mm"] > 1.1 * ellipse["b_mm"] + 1e-3:
                sense = 1 if expected["angles"] == "left-handed" else -1
                azimuth = COMPASS[expected["axes_xy"][0]] + sense * np.degrees(ellipse["alpha_rad"])
                assert abs((points[name]["ellipse_azimuth"] - azimuth + 90) % 180 - 90) < 0.1, name


def test_the_gnss_baselines_agree_with_the_textbook(reference):
    path = reference / "networks" / "Ghilani_GNSS_Baselines.gkf"
    found = results("adjustfile", INPUT=str(path), **OUTPUTS)
    assert found["SIGMA0"] ** 2 * found["DOF"] == pytest.approx(13.514475, abs=1e-6)
    for name, *printed in map(str.split, path.with_suffix(".adj").read_text().strip().splitlines()):
        point = rows_by_id(found["ADJUSTED"])[name]
        assert [point[axis] for axis in "xyz"] == pytest.approx(list(map(float, printed[:9:3])), abs=5e-5, rel=0)
        assert [point[f"sigma_{axis}_mm"] / 10 for axis in "xyz"] == pytest.approx(
            list(map(float, printed[2::3])), abs=5e-4
        )
