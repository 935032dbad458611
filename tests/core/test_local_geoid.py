"""Closed loops: what a model's higher degrees give must lead back to its geoid."""

import numpy as np
import pytest

from geodesy_plugin.core.collocation import Covariance, CovarianceModel, prepare_prediction
from geodesy_plugin.core.gravity import PRESETS, GravityField
from geodesy_plugin.core.grids import Grid
from geodesy_plugin.core.local_geoid import GeoidData, LocalGeoid, stokes
from geodesy_plugin.core.local_geoid.combination import KINDS
from geodesy_plugin.formats.gfc import read_gfc
from tests.simulation import kaula_model

WGS84 = PRESETS[1]


@pytest.fixture(params=["simulated", "EGM96"])
def model(request):
    if request.param == "simulated":
        return kaula_model(WGS84)
    return read_gfc(request.getfixturevalue("reference") / "gravity/EGM96_360_6digits.gfc")


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


@pytest.mark.parametrize("south", [41, -33])
def test_stokes_and_vening_meinesz_return_the_models_geoid(model, south):
    grid, inner = Grid.covering((4, south, 22, south + 12), 0.1), (slice(40, -40), slice(60, -60))
    truth, known = GravityField(model, WGS84).on_grid(grid.x, grid.y), GravityField(model, WGS84, max_degree=120)
    found = stokes(truth.anomaly_mgal, grid, WGS84, known)
    signal = rms((truth.height_anomaly - known.on_grid(grid.x, grid.y).height_anomaly)[inner])
    errors = [
        rms((ours - theirs)[inner])
        for ours, theirs in (
            (found.undulation, truth.height_anomaly),
            (found.xi_arcsec, truth.xi_arcsec),
            (found.eta_arcsec, truth.eta_arcsec),
        )
    ]
    assert (errors[0] < 0.03 * signal, max(errors[1:]) < 0.05) == (True, True)


@pytest.mark.parametrize("counts", [(15, 400, 60), (1, 0, 250), (10, 500, 0)], ids=["all", "deflections", "anomalies"])
def test_collocation_returns_the_models_geoid_within_its_predicted_error(model, counts):
    random, whole, grid = (
        np.random.default_rng(1),
        GravityField(model, WGS84),
        Grid.covering((8.5, 45.5, 13.5, 48.5), 0.1),
    )
    kind = np.repeat([0, 1, 2, 3], [*counts, counts[2]])
    longitude, latitude = random.uniform((7.5, 45), (14.5, 49), (len(kind), 2)).T
    longitude[kind == 3], latitude[kind == 3] = longitude[kind == 2], latitude[kind == 2]
    exact, sigma = whole.at(longitude, latitude)[0], np.array([0.02, 1, 0.3, 0.3])[kind]
    values = np.choose(kind, [getattr(exact, name) for name in KINDS]) + random.normal(0, sigma) + 0.7 * (kind == 0)
    geoid = LocalGeoid(
        GeoidData(kind, longitude, latitude, values, sigma),
        WGS84.ellipsoid,
        grid,
        GravityField(model, WGS84, max_degree=120),
    )
    undulation, predicted = geoid.on_grid()
    error = undulation - 0.7 - whole.on_grid(grid.x, grid.y).height_anomaly
    assert rms(error) < 0.05
    assert 0.5 < rms(error / predicted) < 1.5
    assert abs(geoid.offsets[0] - 0.7) < 3 * geoid.offset_sigmas[0]


@pytest.mark.parametrize("inverse_cube", [False, True])
@pytest.mark.parametrize("count", [600, 1800])
def test_predicted_errors_match_the_actual_ones_at_new_points(count, inverse_cube):
    random = np.random.default_rng(2)
    places = random.uniform(0, 1e5, (count + 700, 3)) * (1, 1, 0)
    true = Covariance(400, 12_000, CovarianceModel.MARKOV, 0.25)
    signal = 30 + np.linalg.cholesky(true.between(places, places) + 1e-8 * np.eye(len(places))) @ random.normal(
        size=len(places)
    )
    found = prepare_prediction(places[:count], signal[:count] + random.normal(0, 0.5, count), inverse_cube=inverse_cube)
    value, sigma = found.predictor.at(places[count:])
    assert rms((value - signal[count:]) / sigma) == pytest.approx(1, abs=0.15)
    assert found.fitted.length == pytest.approx(12_000, rel=0.35)
