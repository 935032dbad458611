"""Approximate coordinates along simulated railways, tunnels and traverses, where errors are handed on."""

import numpy as np
import pytest

from geodesy_plugin.core.adjustment import Outliers, Settings, Status, adjust
from geodesy_plugin.core.network.locating import Located
from geodesy_plugin.core.progress import Progress
from tests.simulation import plane_network

POLAR = ("direction", "distance")


def line(chainage, offset):
    return np.column_stack([chainage, 300 * np.sin(chainage / 2000) + offset])


def railway(stations, random, spacing=20, has_base=True, step=60.0, width=8.0):
    """Free stations that see four pairs of marks. One mark is fixed in every `spacing` pairs, and the first pair."""
    pairs = stations + 3
    chainage = np.arange(pairs) * step
    truth = np.vstack([line(chainage, width / 2), line(chainage, -width / 2), line(chainage[:-3] + 1.5 * step, 0.5)])
    plan = [
        (kind, 2 * pairs + station, side + station + ahead)
        for station in range(stations)
        for ahead in range(4)
        for side in (0, pairs)
        for kind in POLAR
    ]
    fixed = [*range(0, pairs - 1, spacing), pairs - 1]
    if has_base:
        fixed.append(pairs)
    return truth, plan, fixed


def tunnel(stations, random):
    """Short sights, and control at the portals alone."""
    return railway(stations, random, spacing=stations + 3, step=25.0, width=5.0)


def traverse(stations, random):
    """Every 25th station is fixed, and each station has a detail point."""
    legs = 120 * np.exp(1j * np.cumsum(random.normal(0, 0.1, stations)))
    places = np.cumsum(legs)
    places = np.concatenate([places, places + 0.3j * legs])
    sights = [(start, end) for start in range(stations) for end in (start - 1, start + 1) if 0 <= end < stations]
    sights += [(start, stations + start) for start in range(stations)]
    plan = [(kind, *sight) for sight in sights for kind in POLAR]
    return np.column_stack([places.real, places.imag]), plan, [1, *range(0, stations - 1, 25), stations - 1]


def triangles(stations, random):
    """A braced chain with directions alone."""
    number = np.arange(stations)
    truth = line(number * 100.0, number % 2 * 150) + random.uniform(-20, 20, (stations, 2))
    plan = [("direction", start, end) for start in number for end in number if 0 < abs(end - start) <= 3]
    return truth, plan, [1, *range(0, stations - 1, 40), stations - 1]


def survey(shape, stations, seed, **options):
    """The truth, and a network in which only the fixed points have coordinates."""
    random = np.random.default_rng(seed)
    truth, plan, fixed = shape(stations, random, **options)
    return truth, plane_network(truth, plan, random, fixed=fixed, known=())


def start_error(truth, network):
    return np.hypot(*(Located(network, Progress()).position[:, :2] - truth).T).max()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shape", [railway, traverse, triangles])
def test_errors_do_not_grow_from_one_control_point_to_the_next(shape, seed):
    assert start_error(*survey(shape, 300, seed)) < 1


def test_a_chain_that_is_computed_in_a_local_system_is_bent_to_its_control():
    assert start_error(*survey(railway, 300, 0, has_base=False)) < 0.5


def test_a_tunnel_that_starts_from_a_poor_base_is_swung_to_the_far_portal():
    """5 cm in a base of 5 m is 100 m at the end."""
    truth, network = survey(tunnel, 400, 0)
    network.points.x[0] += 0.05
    assert start_error(truth, network) < 3


@pytest.mark.parametrize("seed", range(3))
def test_gross_errors_do_not_bend_a_chain(seed):
    truth, network = survey(railway, 200, seed)
    wrong = np.random.default_rng(seed).choice(len(network.observations), 10)
    network.observations.value[wrong] += 1
    assert start_error(truth, network) < 0.5


def test_a_wrong_control_point_displaces_no_point_by_more_than_its_own_error():
    truth, network = survey(railway, 200, 0)
    network.points.y[100] += 50
    assert start_error(truth, network) < 51


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shape", [railway, tunnel, traverse, triangles])
def test_a_chain_is_adjusted_to_the_same_result_as_from_its_true_coordinates(shape, seed):
    truth, network = survey(shape, 200, seed)
    computed = adjust(network).points.position[:, :2]
    network.points.x[:], network.points.y[:] = truth.T
    assert computed == pytest.approx(adjust(network).points.position[:, :2], abs=1e-4, rel=0)


def thin_railway(stations, random):
    """Each mark is seen from two stations only, and the control is at the ends."""
    truth, plan, _ = railway(2 * stations, random)
    pairs = 2 * stations + 3
    kept = [row for row in plan if (row[1] - 2 * pairs) % 2 == 0]
    return truth, kept, [0, pairs, pairs - 2, 2 * pairs - 2]


def snooped(truth, network):
    """The rejected rows, and the largest error of a point."""
    result = adjust(network, Settings(outliers=Outliers.SNOOP, significance=1e-5))
    errors = np.hypot(*(result.points.position[:, :2] - truth).T)
    return np.flatnonzero(result.residuals.status == Status.SET_ASIDE).tolist(), np.nanmax(errors)


@pytest.mark.parametrize("station", [2, 5, 8, 16])
def test_a_wrong_target_id_does_not_fold_a_chain(station):
    truth, network = survey(thin_railway, 20, station)
    rows = [16 * station + 4, 16 * station + 5]
    network.observations.end[rows] = (2 * station + 20) % 40
    rejected, error = snooped(truth, network)
    assert rejected == rows
    assert error < 0.3


@pytest.mark.parametrize("row", [16 * 4 + 12, 16 * 9 + 10, 16 * 15 + 2, 16 * 17])
def test_a_wrong_direction_that_has_placed_a_mark_is_rejected_and_not_its_rival(row):
    truth, network = survey(thin_railway, 20, 0)
    network.observations.value[row] += np.radians(30)
    rejected, error = snooped(truth, network)
    assert rejected == [row]
    assert error < 0.3


def test_an_observation_that_is_taken_back_is_no_longer_called_wrong(monkeypatch):
    """With no restart, the wrong id makes the robust fit blame right observations."""
    monkeypatch.setattr("geodesy_plugin.core.adjustment.restarts._MOST_RESTARTS", 0)
    _, network = survey(thin_railway, 20, 16)
    network.observations.end[[260, 261]] = 12
    result = adjust(network, Settings(outliers=Outliers.SNOOP))
    is_used = result.residuals.status == Status.USED
    fails = np.abs(result.residuals.standardized) > result.test_limit
    assert result.residuals.outlier[is_used].tolist() == fails[is_used].tolist()
