"""The precision of astronomic levelling, against simulated noise."""

import numpy as np
import pytest

from geodesy_plugin.core.gravity import PRESETS
from geodesy_plugin.core.local_geoid import astronomic_levelling, shared_stations
from geodesy_plugin.core.local_geoid.levelling import neighbours
from tests.conftest import ROOT

ELLIPSOID = PRESETS[1].ellipsoid


def levelled(places, deflections, ends=None):
    count = places.shape[1]
    ends = neighbours(ELLIPSOID, *places) if ends is None else ends
    return astronomic_levelling(
        ELLIPSOID, list(map(str, range(count))), places, deflections, ends, np.full(count, np.nan)
    )


def test_pure_noise_of_the_stated_size_passes_the_global_test():
    table = np.loadtxt(ROOT / "tests/data/physical/astrolev_noise.csv", delimiter=",", skiprows=1).T
    found = levelled(table[:2], table[2:])
    assert found.sigma0 == pytest.approx(1, abs=0.15)
    assert "global test" not in " ".join(found.warnings)


def test_the_sigmas_and_the_global_test_hold_in_simulated_networks():
    random = np.random.default_rng(0)
    places = random.uniform((10, 47), (10.4, 47.3), (25, 2)).T
    runs = [levelled(places, random.normal(0, 0.5, (2, 25))) for _ in range(100)]
    scatter = np.std([run.points.coordinates[1:, 2] for run in runs], axis=0)
    assert np.mean(scatter / runs[0].points.sigma[1:, 2]) == pytest.approx(1, abs=0.1)
    assert np.mean([run.sigma0**2 for run in runs]) == pytest.approx(1, abs=0.1)
    assert np.mean([run.passes_global_test for run in runs]) == pytest.approx(0.95, abs=0.045)


def test_a_profile_of_equal_lines_counts_its_inner_stations_once():
    places = np.array([np.arange(5) / 10, np.zeros(5)])
    found = levelled(places, np.zeros((2, 5)), np.array([range(4), range(1, 5)]))
    step = 11_131.949 * np.radians(0.5 / 3600)
    assert found.points.sigma[1:, 2] == pytest.approx(step * np.sqrt(np.arange(1, 5) - 0.5), rel=1e-6)


def test_random_combinations_give_the_sigmas_of_a_large_network(monkeypatch):
    random = np.random.default_rng(1)
    given = (random.uniform((10, 47), (11, 48), (100, 2)).T, random.normal(0, 0.5, (2, 100)))
    exact = levelled(*given)
    monkeypatch.setattr(shared_stations, "MOST_EXACT", 0)
    assert levelled(*given).points.sigma[:, 2] == pytest.approx(exact.points.sigma[:, 2], rel=0.06)
