"""Simulated networks in which many reference points slide or turn together."""

import numpy as np
import pytest

from geodesy_plugin.core.adjustment import Settings
from geodesy_plugin.core.deformation import compare_epochs
from geodesy_plugin.reports.deformation import deformation_report
from tests.simulation import mesh, plane_network

PLANE = ("direction", "distance")
LEVELLING = ("height_difference",)
SPACE = ("direction", "slope", "zenith")


def compared(move, size=14, kinds=PLANE, seed=1, width=None):
    """Compare two noisy epochs of a mesh, or of a strip of it. Also return the true movements."""
    random = np.random.default_rng(seed)
    truth, plan = mesh(size, random, kinds, 10)
    if width:
        truth = truth[: width * size]
        plan = [row for row in plan if max(row[1:]) < len(truth)]
    moves = move(truth)
    return compare_epochs(plane_network(truth, plan, random), plane_network(truth + moves, plan, random)), moves


def block(move, edge=350, axis=0):
    """The points below an easting or a northing move together."""
    return lambda truth: np.outer(truth[:, axis] < edge, move)


def turning(truth):
    is_moved = truth[:, 0] < 350
    east, north, _ = (truth - (-200, 650, 0)).T
    return 3e-5 * np.column_stack([north, -east, 0 * east]) * is_moved[:, None]


def band(truth):
    return np.outer(np.abs(truth[:, 0] - 650) < 200, (0, 0.02, 0))


def scattered(truth):
    random = np.random.default_rng(5)
    return random.choice([-0.03, 0.03], truth.shape) * (random.random(len(truth)) < 0.2)[:, None]


def says(found, words):
    return any(words in warning for warning in found.warnings)


@pytest.mark.parametrize(
    "case",
    [
        pytest.param({"move": block((0.04, 0, 0))}, id="slides far"),
        pytest.param({"move": block((0, 0.006, 0))}, id="slides little"),
        pytest.param({"move": turning}, id="turns"),
        pytest.param({"move": band}, id="divides the stable points"),
        pytest.param({"move": block((0, 0, -0.012)), "kinds": LEVELLING}, id="sinks"),
        pytest.param({"move": block((0.008, 0, -0.005)), "kinds": SPACE}, id="slides in space"),
        pytest.param({"move": block((0.01, 0, 0), 1450, 1), "size": 50, "width": 3}, id="ends a strip"),
    ],
)
def test_the_stable_points_are_those_outside_a_block_that(case):
    found, moves = compared(**case)
    assert found.stable.tolist() == (~moves.any(axis=1)).tolist()


def test_the_displacements_of_a_block_are_not_biased():
    found, moves = compared(block((0, 0.006, 0)))
    is_moved = moves.any(axis=1)
    assert found.displacement[is_moved, :2].mean(axis=0) == pytest.approx([0, 0.006], abs=0.001)


def test_scattered_movements_need_no_revision():
    found, moves = compared(scattered)
    assert found.stable.tolist() == (~moves.any(axis=1)).tolist()
    assert not found.steps[-1].is_revised


def test_a_block_that_is_the_majority_gets_a_warning():
    found, _ = compared(block((0.04, 0, 0), 850))
    assert says(found, "If that group has moved as a block")


def test_a_sound_network_that_passes_the_global_test_keeps_all_its_points():
    trials = [compared(np.zeros_like, 10, LEVELLING, seed)[0] for seed in range(40)]
    passed = [trial for trial in trials if trial.steps[0].passes]
    assert len(passed) >= 35
    assert all(trial.stable.all() and not says(trial, "reference points") for trial in passed)


def exact_levelling(size, point, rise):
    truth, plan = mesh(size, np.random.default_rng(0), LEVELLING)
    later = truth.copy()
    later[point, 2] += rise
    return compare_epochs(plane_network(truth, plan), plane_network(later, plan), Settings(a_posteriori=False))


def test_a_point_that_the_global_test_of_many_points_misses_is_not_stable():
    found = exact_levelling(12, 66, 0.008)
    assert found.steps[0].passes
    assert np.flatnonzero(~found.stable).tolist() == [66]
    assert says(found, "the tests of single points fail")


def test_a_stable_point_of_a_small_network_that_fails_by_far_gets_a_warning():
    found = exact_levelling(3, 4, 0.0027)
    assert found.stable.all()
    assert says(found, "too large for chance: “P4”.")


def test_the_report_tells_of_the_revision():
    found, _ = compared(block((0.04, 0, 0), 150), size=8)
    assert "passed, after the tests of single points and blocks" in deformation_report(found, 1000, ["a", "b"])


def test_a_block_is_found_where_only_some_points_are_reference_points():
    random = np.random.default_rng(2)
    truth, plan = mesh(14, random)
    moves = block((0.02, 0, 0))(truth)
    pillars = np.flatnonzero(random.random(len(truth)) < 0.6)
    first, second = (plane_network(places, plan, random, datum=pillars) for places in (truth, truth + moves))
    found = compare_epochs(first, second)
    assert np.flatnonzero(found.stable).tolist() == [point for point in pillars if not moves[point].any()]


def test_a_small_network_in_which_the_majority_slides_gets_the_caution():
    found, moves = compared(block((0.03, 0.01, 0), edge=150), size=3)
    assert found.stable.tolist() == moves.any(axis=1).tolist()
    assert says(found, "If that group has moved as a block")
