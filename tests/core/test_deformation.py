"""Two simulated epochs with known movements."""

import numpy as np
import pytest

from geodesy_plugin.core.adjustment import Settings
from geodesy_plugin.core.deformation import compare_epochs
from geodesy_plugin.core.errors import GeodesyError
from tests.simulation import mesh, plane_network

MODELS = {
    "heights": ("height_difference",),
    "plane": ("direction", "distance"),
    "space": ("direction", "slope", "zenith"),
}
PILLARS = [0, 1, 2, 3, 5, 6, 8]


def compared(kinds, moves, random, noise=True, later_kinds=None, **settings):
    truth, plan = mesh(3, np.random.default_rng(0), kinds, 30)
    later = truth.copy()
    for point, move in moves.items():
        later[point] += move
    later_plan = [row for row in plan if row[0] in (later_kinds or kinds)]
    first, second = (
        plane_network(*epoch, random if noise else None, datum=PILLARS)
        for epoch in ((truth, plan), (later, later_plan))
    )
    second.points = first.points
    return compare_epochs(first, second, Settings(**settings))


@pytest.mark.parametrize("model", MODELS)
def test_exact_epochs_give_the_true_displacements_in_the_datum_of_the_stable_points(model):
    moves = {2: (0.03, -0.02, 0.04), 6: (-0.02, 0.03, -0.03), 4: (0.0, 0.05, 0.02)}
    found = compared(MODELS[model], moves, None, noise=False, a_posteriori=False)
    axes = {"heights": [2], "plane": [0, 1], "space": [0, 1, 2]}[model]
    assert found.displacement[:, axes] == pytest.approx(
        np.array([moves.get(p, (0, 0, 0)) for p in range(9)])[:, axes], abs=1e-5
    )
    assert (np.flatnonzero(found.stable).tolist(), np.flatnonzero(found.significant).tolist()) == (
        [0, 1, 3, 5, 8],
        [2, 4, 6],
    )


def test_moved_pillars_are_found_in_noise():
    random = np.random.default_rng(1)
    trials = [compared(MODELS["plane"], {1: (0.008, 0.004, 0), 8: (-0.005, 0.008, 0)}, random) for _ in range(60)]
    assert not any(trial.stable[[1, 8]].any() for trial in trials)
    assert np.mean([trial.stable.sum() == 5 for trial in trials]) > 0.87  # 95 %, less the limit of the sample


@pytest.mark.parametrize("model", ["heights", "plane"])
def test_false_alarms_stay_at_the_stated_rate(model):
    random = np.random.default_rng(2)
    trials = [compared(MODELS[model], {}, random, confidence=0.9) for _ in range(300)]
    assert np.mean([not trial.steps[0].passes for trial in trials]) == pytest.approx(0.1, abs=0.045)  # 2.6 sigmas
    assert np.mean([trial.significant[[4, 7]] for trial in trials]) == pytest.approx(0.1, abs=0.035)


def test_an_epoch_with_no_distances_leaves_the_scale_out():
    grown = {point: 1e-4 * place * (1, 1, 0) for point, place in enumerate(mesh(3, np.random.default_rng(0))[0])}
    found = compared(MODELS["plane"], grown, None, noise=False, later_kinds=["direction"], a_posteriori=False)
    assert (found.steps[0].rank, np.abs(found.displacement[:, :2]).max() < 1e-5) == (14 - 4, True)


def test_many_reference_points_are_searched_one_at_a_time():
    truth, plan = mesh(6, np.random.default_rng(3))
    later, moved = truth.copy(), [3, 9, 14, 20, 33]
    later[moved, 0] += 0.02
    found = compare_epochs(plane_network(truth, plan), plane_network(later, plan), Settings(a_posteriori=False))
    assert np.flatnonzero(~found.stable).tolist() == moved


def test_the_epochs_may_differ_in_their_points_and_have_no_coordinates():
    truth, plan = mesh(3, np.random.default_rng(4))
    first, second = (plane_network(truth, [row for row in plan if gone not in row], known=()) for gone in (0, 8))
    found = compare_epochs(first, second, Settings(a_posteriori=False))
    assert (sorted(found.problems), found.stable.sum(), np.nanmax(np.abs(found.displacement)) < 1e-6) == (
        [0, 8],
        7,
        True,
    )
    second.points.id[:] = [f"Q{n}" for n in range(9)]
    with pytest.raises(GeodesyError, match="no point in common"):
        compare_epochs(first, second)
