"""Networks with no approximate coordinates, with points that are not determined, and with blunders."""

import numpy as np
import pytest

from geodesy_plugin.core.adjustment import Outliers, Settings, Status, adjust
from geodesy_plugin.core.adjustment.solver import Solver
from geodesy_plugin.core.errors import GeodesyError
from geodesy_plugin.core.network import Kind
from geodesy_plugin.core.progress import Progress
from tests.simulation import mesh, plane_network

PLACES = [(0, 0), (900, 50), (200, 400), (520, 610), (810, 380), (450, -500), (-300, 650)]


def directions(station, *targets):
    return [("direction", station, target) for target in targets]


def legs(*points):
    """A traverse with no orientation at its ends."""
    sides = [("distance", *pair) for pair in zip(points, points[1:])]
    return sides + [("angle", at, ahead, back) for back, at, ahead in zip(points, points[1:], points[2:])]


def said(result):
    return " ".join(result.warnings)


PLANS = {
    "polar point": ([0, 1], [*directions(0, 1, 2), ("distance", 0, 2)]),
    "intersection": ([0, 1], directions(0, 1, 2) + directions(1, 0, 2)),
    "resection": ([0, 1, 3], directions(2, 0, 1, 3)),
    "free station": ([0, 1], [*directions(2, 0, 1), ("distance", 2, 0), ("distance", 2, 1)]),
    "three distances": ([0, 1, 3], [("distance", 2, other) for other in (0, 1, 3)]),
    "azimuths": ([0, 1], [("azimuth", 2, 0), ("azimuth", 1, 2)]),
    "traverse with no orientation": ([0, 1], legs(0, 2, 3, 4, 1)),
    "Hansen's problem": ([0, 1], directions(2, 0, 1, 4) + directions(4, 0, 1, 2)),
    "three stations that each see two known points": (
        [0, 1, 5, 6],
        directions(2, 0, 6, 3, 4) + directions(3, 6, 1, 2, 4) + directions(4, 1, 5, 2, 3),
    ),
    "three stations that see the same two": (
        [0, 1],
        directions(2, 0, 1, 3, 4) + directions(3, 0, 1, 2, 4) + directions(4, 0, 1, 2, 3),
    ),
    "a piece that swings about one known point": (
        [0, 1, 5],
        [*legs(0, 2, 3, 4), ("distance", 1, 4), ("distance", 5, 3)],
    ),
    "two pieces": ([0, 1], legs(0, 2, 3) + legs(2, 4, 1) + legs(2, 3, 4)),
}


@pytest.mark.parametrize("name", PLANS)
def test_approximate_coordinates_are_found(name):
    fixed, plan = PLANS[name]
    used = sorted({point for row in plan for point in row[1:]})
    result = adjust(plane_network(PLACES, plan, fixed=fixed, known=()))
    assert result.points.coordinates[used, :2] == pytest.approx(np.array(PLACES)[used], abs=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_a_thinned_mesh_gives_the_same_with_and_without_approximate_coordinates(seed):
    random = np.random.default_rng(seed)
    truth, plan = mesh(6, random, ("direction", "slope", "zenith") if seed % 2 else ("direction", "distance"), 20)
    plan = [row for row in plan if random.random() < 0.7]
    given, bare = (
        adjust(plane_network(truth, plan, np.random.default_rng(seed), fixed=[0, 35], known=known)).points.coordinates
        for known in (None, ())
    )
    assert bare[:, : 2 + seed % 2] == pytest.approx(given[:, : 2 + seed % 2], abs=1e-6)


def test_two_distances_are_not_taken_for_a_place():
    plan = [*PLANS["intersection"][1], ("distance", 0, 3), ("distance", 1, 3)]
    result = adjust(plane_network(PLACES[:4], plan, fixed=[0, 1], known=()))
    assert np.isnan(result.points.coordinates[3]).all()
    assert "no single place follows" in result.points.problems[3]


@pytest.mark.parametrize("known", [None, ()])
def test_a_point_with_one_direction_and_an_island_are_named_and_the_rest_is_adjusted(known):
    plan = [*PLANS["intersection"][1], ("direction", 0, 3), *legs(4, 5, 6, 4)]
    result = adjust(plane_network(PLACES, plan, fixed=[0, 1], known=known))
    assert result.points.coordinates[2, :2] == pytest.approx(PLACES[2])
    assert np.isnan(result.points.coordinates[3:]).all()
    assert result.points.problems[3] == (
        "Point “P3” is not determined: it has one direction (from “P0”) and no distance. Add an observation or remove "
        "the point."
    )
    assert "island (“P4”, “P5”, “P6”)" in result.points.problems[5]
    assert result.residuals.status.tolist() == [Status.USED] * 4 + [Status.UNUSABLE] * 6


def test_a_group_that_can_turn_about_one_point_is_named():
    result = adjust(plane_network(PLACES[:5], PLANS["intersection"][1] + legs(2, 3, 4, 2), fixed=[0, 1]))
    assert sorted(result.points.problems) == [3, 4]
    assert "turn as a whole" in result.points.problems[3]


def test_a_far_point_with_one_direction_does_not_unsettle_a_free_network():
    plan = [*directions(0, 1, 2, 3, 4), *(("distance", 0, point) for point in (2, 3, 4))]
    result = adjust(plane_network([(0, 0), (5000, 0), (20, 5), (-10, 15), (3, -20)], plan))
    assert list(result.points.problems) == [1]


def test_a_resection_on_the_danger_circle_is_named():
    circle = [(500 * np.sin(angle), 500 * np.cos(angle)) for angle in (0, 1, 2, 4)]
    with pytest.raises(GeodesyError, match="“P3” is not determined"):
        adjust(plane_network(circle, directions(3, 0, 1, 2), fixed=[0, 1, 2]))


def test_no_redundancy_gives_coordinates_and_a_priori_precision():
    result = adjust(plane_network([(0, 0), (0, 1000)], [("distance", 0, 1), ("azimuth", 0, 1)], fixed=[0], known=()))
    assert result.points.sigma[1, :2] == pytest.approx([1000 * np.radians(3 / 3600), 0.002])
    assert (result.dof, np.isnan(result.sigma0), "nothing is checked" in said(result)) == (0, True, True)


@pytest.mark.parametrize("turned", [slice(1, None, 2), slice(0, None, 2), slice(0, 3)])
def test_face_right_readings_and_those_around_zero_give_the_same_result(turned):
    random = np.random.default_rng(1)
    truth = [(0, 0, 0), (0, 300, 20), (200, 100, -30)]  # P0 reads zero to P1
    pairs = [(a, b) for a in range(3) for b in range(3) if a != b for _ in range(2)]
    plan = [(kind, *pair) for kind in ("direction", "zenith") for pair in pairs]
    network = plane_network(truth, plan, random, fixed=[0, 1], known=())
    value = network.observations.value
    value[:2] = 1e-5, 2 * np.pi - 1e-5
    left = adjust(network)
    value[:12][turned] = (value[:12][turned] + np.pi) % (2 * np.pi)
    value[12:][turned] = 2 * np.pi - value[12:][turned]
    both = adjust(network)
    assert both.points.coordinates == pytest.approx(left.points.coordinates, abs=1e-8)
    assert both.residuals.residual[:12] == pytest.approx(left.residuals.residual[:12], abs=1e-10)
    assert both.residuals.residual[1] - both.residuals.residual[0] == pytest.approx(2e-5)


def noisy_mesh(seed, **roles):
    random = np.random.default_rng(seed)
    truth, plan = mesh(4, random)
    return truth, plan, plane_network(truth, plan, random, fixed=[0, 15], **roles)


@pytest.mark.parametrize("known", [None, ()])
@pytest.mark.parametrize("outliers", Outliers)
def test_swapped_targets_are_found_and_named(outliers, known):
    truth, plan, network = noisy_mesh(2, known=known)
    rows = [plan.index(("direction", 5, target)) for target in (0, 10)]
    network.observations.value[rows] = network.observations.value[rows[::-1]]
    result = adjust(network, Settings(outliers=outliers))
    assert "At “P5”, the targets “P0” and “P10” seem to be swapped" in said(result)
    assert np.flatnonzero(result.residuals.gross).tolist() == rows
    if outliers != Outliers.FLAG:
        assert result.points.coordinates[:, :2] == pytest.approx(truth[:, :2], abs=0.005)


@pytest.mark.parametrize("known", [None, ()])
def test_a_distance_wrong_by_ten_metres_is_named(known):
    _, plan, network = noisy_mesh(3, known=known)
    network.observations.value[plan.index(("distance", 0, 5))] += 10
    result = adjust(network)
    assert "gross errors in the distance from “P0” to “P5”." in said(result)
    assert not result.passes_global_test


@pytest.mark.parametrize("outliers", [Outliers.SNOOP, Outliers.ROBUST])
def test_what_is_rejected_is_listed_and_the_rest_is_plain_least_squares(outliers):
    _, _, network = noisy_mesh(4)
    rows = [11, 60, 131]
    network.observations.value[rows] += 12 * network.observations.sigma[rows]
    result = adjust(network, Settings(outliers=outliers))
    assert (
        np.flatnonzero(result.residuals.status == Status.SET_ASIDE).tolist()
        == rows
        == sorted(result.residuals.problems)
    )
    assert result.residuals.residual[rows] / network.observations.sigma[rows] == pytest.approx([-12] * 3, abs=3)
    network.observations.active[rows] = False
    by_hand = adjust(network)
    assert (result.sigma0, result.dof) == (pytest.approx(by_hand.sigma0), by_hand.dof)
    assert result.points.coordinates == pytest.approx(by_hand.points.coordinates, abs=1e-7)


def test_approximate_coordinates_that_are_far_off_do_no_harm():
    truth, _, network = noisy_mesh(5)
    network.points.x[1:15], network.points.y[1:15] = np.random.default_rng(5).uniform(-500, 500, (2, 14))
    assert adjust(network).points.coordinates[:, :2] == pytest.approx(truth[:, :2], abs=0.005)


def test_gon_taken_for_degrees_do_not_pass():
    _, _, network = noisy_mesh(6)
    network.observations.value[network.observations.of(Kind.DIRECTION)] /= 0.9
    assert "The global test fails" in said(adjust(network))


def test_a_long_traverse_is_weak_but_not_loose():
    truth = np.cumsum(np.random.default_rng(7).uniform((80, -40), (120, 40), (1500, 2)), axis=0)
    result = adjust(plane_network(truth, legs(*range(1500)), fixed=[0, 1], known=()))
    assert not result.points.problems
    assert result.points.coordinates[:, :2] == pytest.approx(truth, abs=1e-4)


def test_the_listener_can_cancel_at_any_stage():
    _, _, network = noisy_mesh(8)
    shares = []
    adjust(network, progress=Progress(shares.append))
    assert (shares == sorted(shares), shares[-1]) == (True, 1)
    for stop in set(shares):

        def listen(share, stop=stop):
            if share >= stop:
                raise GeodesyError("Cancelled")

        with pytest.raises(GeodesyError, match="Cancelled"):
            adjust(network, progress=Progress(listen))


def test_a_stated_face_holds_against_approximate_coordinates_on_the_far_side():
    plan = [*directions(0, 1, 2, 3), ("distance", 0, 3)]
    network = plane_network([(0, 0), (90, 5), (20, 80), (2, 2.2)], plan, fixed=[0, 1, 2])
    network.points.x[3], network.points.y[3] = -2, -2.2
    network.observations.face[:] = 1
    assert adjust(network).points.coordinates[3, :2] == pytest.approx([2, 2.2])


@pytest.mark.parametrize("blunders", [[], [40, 301]])
@pytest.mark.parametrize("outliers", [Outliers.SNOOP, Outliers.ROBUST])
def test_standard_deviations_that_are_too_small_are_rescaled_before_anything_is_rejected(outliers, blunders):
    random = np.random.default_rng(9)
    network = plane_network(*mesh(6, random), random, fixed=[0, 35])
    network.observations.value[blunders] += 12 * network.observations.sigma[blunders]
    network.observations.sigma /= 3
    result = adjust(network, Settings(outliers=outliers, variance_components=True))
    rejected = set(np.flatnonzero(result.residuals.status == Status.SET_ASIDE))
    assert [group.factor for group in result.groups] == pytest.approx([3, 3], rel=0.15)
    assert rejected >= set(blunders)
    assert len(rejected) <= len(blunders) + 2


@pytest.mark.parametrize(("has_excluded_sight", "far"), [(True, 200), (False, 400)])
def test_a_sight_that_meets_a_distance_twice_is_placed_with_a_warning(has_excluded_sight, far):
    """The circle about P1 cuts the sight from P0 at 100 m and at `far`."""
    truth = [(0, 0), (40, (100 + far) / 2), (0, far if has_excluded_sight else 100)]
    network = plane_network(
        truth, [*directions(0, 1, 2), ("distance", 1, 2), ("azimuth", 1, 2)], fixed=[0, 1], known=()
    )
    network.observations.active[3] = False
    if not has_excluded_sight:
        network.observations = network.observations.take(slice(3))
    result = adjust(network)
    assert result.points.coordinates[2, :2] == pytest.approx(truth[2], abs=1e-6)
    assert "may fit a second place for some points: “P2”" in said(result)


def test_an_excluded_observation_determines_nothing():
    network = plane_network(PLACES[:3], PLANS["polar point"][1], fixed=[0, 1], known=())
    network.observations.active[2] = False
    result = adjust(network)
    assert "is not determined" in result.points.problems[2]
    assert "second place" not in said(result)


@pytest.mark.parametrize("seed", range(8))
def test_a_mark_on_a_line_stops_nothing_even_beside_a_blunder(seed):
    random = np.random.default_rng(seed)
    truth, plan = mesh(3, random)
    truth = np.vstack([truth, (truth[0] + truth[4]) / 2 + (0.01, -0.01, 0)])
    network = plane_network(truth, [*plan, ("distance", 0, 9), ("distance", 4, 9)], random, fixed=[0, 8])
    network.observations.value[-2:] -= 0.004
    network.observations.value[7] += seed % 2
    result = adjust(network, Settings(outliers=Outliers.SNOOP))
    assert list(result.points.problems) == [9]
    assert result.points.coordinates[:9, :2] == pytest.approx(truth[:9, :2], abs=0.005)


@pytest.mark.parametrize("seed", range(6))
def test_a_plumb_sight_stops_nothing(seed):
    random = np.random.default_rng(seed)
    truth, plan = mesh(2, random, ("direction", "slope", "zenith"), 10)
    truth = np.vstack([truth, truth[1] + (0, 0, 30)])
    plan += [(kind, start, 4) for kind in ("direction", "slope", "zenith") for start in (1, 2)[: 1 + seed % 2]]
    network = plane_network(truth, plan, random, fixed=[0, 3], known=())
    network.observations.value[plan.index(("zenith", 1, 4))] = seed // 2 * 1e-5
    result = adjust(network)
    is_named = np.isin(np.arange(5), list(result.points.problems))
    assert not is_named[: 4 + seed % 2].any()
    assert result.points.coordinates[~is_named] == pytest.approx(truth[~is_named], abs=0.005)


def test_a_hopeless_fit_ends_after_few_steps(monkeypatch):
    _, _, network = noisy_mesh(6)
    network.observations.value[network.observations.of(Kind.DIRECTION)] /= 0.9
    steps = []
    step = Solver.step
    monkeypatch.setattr(Solver, "step", lambda *arguments: steps.append(1) or step(*arguments))
    adjust(network)
    assert 0 < len(steps) < 70


@pytest.mark.parametrize(("known", "is_suspected"), [([], True), (None, False)])
def test_many_gross_errors_at_points_with_no_coordinates_cast_doubt_on_the_start(known, is_suspected):
    random = np.random.default_rng(1)
    network = plane_network(*mesh(6, random), random, fixed=[0, 1, 34, 35], known=known)
    network.observations.value[41::60] += 1.0
    warnings = " ".join(adjust(network).warnings)
    assert "gross errors" in warnings
    assert ("Give those points approximate coordinates" in warnings) == is_suspected
