"""The hint that zenith angles fail for want of deflections, on simulated networks under a sloping geoid."""

import re
from itertools import permutations

import numpy as np
import pyproj
import pytest

from geodesy_plugin.core.adjustment import Network, Outliers, Settings, adjust
from geodesy_plugin.core.crs import ReferenceSystem
from tests.simulation import SECOND, earth_value, mountains, observations_of, points_of

KINDS = {"direction": 2 * SECOND, "slope": 0.003, "zenith": 2 * SECOND, "height_difference": 0.003}
PLAN = [(kind, *pair) for pair in permutations(range(7), 2) for kind in KINDS]


def simulated(slope_arcsec, seed=0, noise=1.0, plan=PLAN):
    """The geoid rises to the north. Give the network, and the deflection that it lacks."""
    random = np.random.default_rng(seed)
    truth = mountains(random)
    north = pyproj.Geod(ellps="WGS84").inv(truth[:, 0], np.full(7, 46.0), truth[:, 0], truth[:, 1])[2]
    separation = 48 + slope_arcsec * SECOND * (north - north.mean())
    physical = truth - np.outer(separation, [0, 0, 1])
    deflection = np.tile([-slope_arcsec * SECOND, 0], (7, 1))
    values = [
        earth_value(physical if kind == "height_difference" else truth, kind, *ends, deflection=deflection)
        for kind, *ends in plan
    ]
    sigma = np.array([KINDS[kind] for kind, *_ in plan])
    observations = observations_of(plan, values + noise * random.normal(0, sigma))
    observations.sigma = sigma
    network = Network(points_of(physical, [0, 1]), observations, ReferenceSystem(4326))
    network.points.separation = separation
    return network, deflection


def has_hint(result):
    return any("xi_arcsec" in warning for warning in result.warnings)


@pytest.mark.parametrize("outliers", list(Outliers)[:2])
def test_the_hint_comes_and_its_remedy_works(outliers):
    network, deflection = simulated(10)
    settings = Settings(refraction=0, outliers=outliers)
    assert has_hint(adjust(network, settings))
    network.points.xi, network.points.eta = deflection.T
    mended = adjust(network, settings)
    assert mended.sigma0 < mended.sigma0_limits[1]
    assert not has_hint(mended)


def test_the_hint_comes_for_zenith_angles_in_face_right():
    network, _ = simulated(10)
    is_zenith = np.array([kind == "zenith" for kind, *_ in PLAN])
    network.observations.value[is_zenith] = 2 * np.pi - network.observations.value[is_zenith]
    assert has_hint(adjust(network, Settings(refraction=0)))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("fault", ["none", "gross error", "noise", "refraction"])
def test_a_gentle_geoid_is_not_blamed_for_other_faults(fault, seed):
    network, _ = simulated(1, seed, noise=3 if fault == "noise" else 1)
    if fault == "gross error":
        network.observations.value[2 + 4 * seed] += 60 * SECOND
    assert not has_hint(adjust(network, Settings(refraction=0.5 if fault == "refraction" else 0)))


RADIAL = [
    (kind, 0, end) for end in range(1, 7) for kind in ("direction", "slope", "zenith") if (kind, end) != ("zenith", 1)
]


def test_unchecked_heights_get_a_warning_that_states_their_error():
    network, deflection = simulated(10, noise=0, plan=RADIAL)
    settings = Settings(refraction=0, a_posteriori=False)
    result = adjust(network, settings)
    network.points.xi, network.points.eta = deflection.T
    mended = adjust(network, settings)
    error = np.abs(result.points.position[:, 2] - mended.points.position[:, 2]).max()
    stated = re.search(r"wrong by up to ([\d.]+) m", " ".join(result.warnings))
    assert float(stated[1]) == pytest.approx(error, abs=0.002)
    assert not has_hint(mended)


def test_unchecked_heights_get_no_warning_under_a_gentle_geoid():
    network, _ = simulated(1, noise=0, plan=RADIAL)
    assert not has_hint(adjust(network, Settings(refraction=0, a_posteriori=False)))
