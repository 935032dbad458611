"""The models that ship. As stored files, they also show that a released model keeps working."""

import numpy as np
import pytest
from qgis.core import QgsProcessingModelAlgorithm

from geodesy_plugin.resources import EXAMPLES, MODELS
from tests.algorithms.support import column, rows_by_id, vertices
from tests.samples import example


def run_model(name, parameters):
    import processing

    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(MODELS / f"{name}.model3"))
    assert model.validate() == (True, [])
    outputs = {one.name(): "TEMPORARY_OUTPUT" for one in model.destinationParameterDefinitions()}
    return processing.run(model, outputs | parameters)


def test_a_field_book_goes_to_an_adjusted_sheet(tmp_path):
    given = {"FIELD_BOOK": str(EXAMPLES / "site.gsi"), "plot:Sheet": str(tmp_path / "sheet.pdf")}
    adjusted = rows_by_id(run_model("field_book_to_sheet", given)["adjust:Adjusted points"])
    east, north, up = (adjusted["C"][axis] - adjusted["A"][axis] for axis in "xyz")
    assert (np.hypot(east, north), up) == pytest.approx((np.hypot(95, 74), 3.2), abs=0.002)  # as simulated
    assert (tmp_path / "sheet.pdf").read_bytes().startswith(b"%PDF")


def test_astronomic_observations_go_to_deflections():
    given = {"STATIONS": example("stations"), "LATITUDE": "astro_lat", "LONGITUDE": "astro_lon", "TIME": "observed"}
    output = run_model("astronomy_to_deflections", given)["compare:Deflections"]
    # They were simulated so, with a noise of 0.2″. The pole's share in η is 0.5″.
    assert [np.mean(column(output, name)) for name in ("xi_arcsec", "eta_arcsec")] == pytest.approx(
        [4.95, -2.48], abs=0.15
    )


def test_common_points_go_to_a_transformed_layer():
    given = {"OLD": example("site_points"), "OLD_ID": "id", "NEW": example("stations"), "NEW_ID": "id"}
    output = run_model("common_points_to_layer", {**given, "LAYER": example("site_parcel")})["apply:Transformed"]
    true = (1900 - 600j) * 1.0002 * np.exp(-0.2j) + 721370.286 + 5210299.942j  # as simulated
    assert vertices(output)[0][0] == pytest.approx((true.real, true.imag), abs=0.015)
    assert output.crs().authid() == "EPSG:32632"
