"""The ways by which the solver spares a factorisation change no result."""

from itertools import permutations

import numpy as np
import pytest

from geodesy_plugin.core.adjustment import adjust, solver
from geodesy_plugin.core.adjustment.rigidity import is_plainly_rigid
from geodesy_plugin.core.adjustment.unknowns import Unknowns
from tests.core.adjustment.test_quality import dense_design
from tests.simulation import mesh, observations_of, plane_network

SIGHTS = [
    ("direction",),
    ("distance",),
    ("direction", "distance"),
    ("direction", "slope"),
    ("direction", "slope", "zenith"),
    ("direction", "distance", "zenith"),
    ("zenith",),
    ("height_difference",),
]


def unknowns_of(truth, plan, fixed):
    observations = observations_of(plan, np.zeros(len(plan)))
    held = np.zeros(truth.shape, dtype=bool)
    held[fixed] = True
    return observations, Unknowns(observations, held)


def test_a_network_that_is_called_rigid_has_equations_of_full_rank():
    random = np.random.default_rng(1)
    outcomes = []
    for _ in range(900):
        truth = random.uniform(0, (300, 300, 40), (5, 3))
        sorts = random.choice(len(SIGHTS), 3)
        pairs = [pair for pair in permutations(range(5), 2) if random.random() < 0.5]
        plan = [(kind, *pair) for pair in pairs for kind in SIGHTS[random.choice(sorts)]]
        observations, unknowns = unknowns_of(truth, plan, random.choice(5, random.integers(4), replace=False))
        design = dense_design(truth, plan, list(zip(unknowns.point, unknowns.axis)))
        has_full_rank = np.linalg.matrix_rank(design, 1e-7) == unknowns.count
        outcomes.append((is_plainly_rigid(observations, unknowns, truth), has_full_rank))
    assert (True, False) not in outcomes
    assert outcomes.count((True, True)) > 50
    assert outcomes.count((False, False)) > 50


@pytest.mark.parametrize(
    ("why", "sights", "fixed"),
    [
        ("two figures turn about one point", [(0, 1), (0, 2), (2, 3), (2, 4)], [0, 1]),
        ("one held point", [(0, 1), (1, 0), (0, 2), (1, 2)], [0]),
        ("the held points lie above each other", [(1, 0), (1, 5), (1, 2)], [0, 5]),
    ],
)
def test_a_polar_network_that_can_move_is_not_called_rigid(why, sights, fixed):
    truth = np.array([(0, 0, 0), (100, 0, 0), (50, 80, 0), (0, 150, 0), (120, 160, 0), (0, 0, 9)], dtype=float)
    plan = [(kind, *pair) for pair in sights for kind in ("direction", "distance")]
    assert not is_plainly_rigid(*unknowns_of(truth, plan, fixed), truth), why


@pytest.mark.parametrize("roles", [{"fixed": [0, 5, 35]}, {}], ids=["fixed", "free"])
def test_a_step_with_the_last_factor_spares_one_and_leads_to_the_same_result(monkeypatch, roles):
    random = np.random.default_rng(1)
    network = plane_network(*mesh(6, random), random, **roles)
    network.points.x[6:30] += random.normal(0, 0.05, 24)
    factors = []
    factorise = solver.Cholesky
    monkeypatch.setattr(solver, "Cholesky", lambda *arguments: factors.append(1) or factorise(*arguments))
    quick = adjust(network)
    assert len(factors) == quick.iterations - 1
    monkeypatch.setattr(solver, "_SHORTCUT", np.inf)
    plain = adjust(network)
    assert np.nanmax(np.abs(quick.points.coordinates - plain.points.coordinates)) < 1e-9
    assert np.abs(quick.residuals.redundancy - plain.residuals.redundancy).max() < 1e-8
