"""Precision and reliability, against dense textbook algebra and against seeded simulation."""

import numpy as np
import pytest
from scipy import linalg, sparse, stats

from geodesy_plugin.core.adjustment import Extra, Instrument, Network, Settings, adjust
from geodesy_plugin.core.network import Kind, Role
from tests.simulation import SECOND, mesh, observations_of, plane_network, plane_value, points_of

A_PRIORI = Settings(a_posteriori=False)
KINDS = {
    "plane": (("direction", "distance"), [0, 1]),
    "directions": (("direction",), [0, 1]),
    "levelling": (("height_difference",), [2]),
    "spatial": (("direction", "slope", "zenith"), [0, 1, 2]),
    "slopes": (("slope", "gnss_z"), [0, 1, 2]),
}


def dense_design(truth, plan, columns):
    """By central differences. The orientations come last."""
    design = np.zeros((len(plan), len(columns)))
    for row, observation in enumerate(plan):
        for index, (point, axis) in enumerate(columns):
            if point in observation[1:]:
                step = np.zeros_like(truth)
                step[point, axis] = 1e-3
                change = plane_value(truth + step, *observation) - plane_value(truth - step, *observation)
                design[row, index] = ((change + np.pi) % (2 * np.pi) - np.pi) / 2e-3
    stations = sorted({row[1] for row in plan if row[0] == "direction"})
    return np.hstack([design, [[-(row[:2] == ("direction", station)) for station in stations] for row in plan]])


@pytest.mark.parametrize("correlation", [0, 0.4])
@pytest.mark.parametrize("datum", ["fixed", "free", "chosen"])
@pytest.mark.parametrize("model", KINDS)
def test_sparse_covariances_and_reliability_equal_those_of_a_dense_inverse(model, datum, correlation):
    random, (kinds, axes) = np.random.default_rng(1), KINDS[model]
    truth, plan = mesh(8, random, kinds, relief=40)
    corners = [0, 7, 56, 63]
    network = plane_network(
        truth, plan, **{"fixed": {"fixed": corners}, "free": {}, "chosen": {"datum": corners}}[datum]
    )
    pairs = sparse.diags(correlation * (np.arange(len(plan) - 1) % 3 == 0), 1, format="csr")
    network.correlations = pairs + pairs.T
    result = adjust(network, A_PRIORI)

    columns = [(point, axis) for point in range(64) for axis in axes if datum != "fixed" or point not in corners]
    design, sigma = dense_design(truth, plan, columns), network.observations.sigma
    observed = (network.correlations.toarray() + np.eye(len(plan))) * np.outer(sigma, sigma)
    weight = np.linalg.inv(observed)
    null = linalg.null_space(design / sigma[:, None], 1e-9)
    carries = np.pad([datum == "free" or point in corners for point, _ in columns], (0, design.shape[1] - len(columns)))
    border = null * carries[:, None] * 1e3
    bordered = np.block([[design.T @ weight @ design, border], [border.T, np.zeros((null.shape[1],) * 2)]])
    cofactors = np.linalg.inv(bordered)[: design.shape[1], : design.shape[1]]
    full, place = np.zeros((192, 192)), [3 * point + axis for point, axis in columns]
    full[np.ix_(place, place)] = cofactors[: len(columns), : len(columns)]
    blocks = full.reshape(64, 3, 64, 3).transpose(0, 2, 1, 3)

    assert (result.defect, result.dof) == (null.shape[1], len(plan) - design.shape[1] + null.shape[1])
    own = blocks[range(64), range(64)]
    assert np.nan_to_num(result.points.covariance) == pytest.approx(own, abs=1e-6 * own.max())
    first, second = result.sights.T
    relative = (own[first] + own[second] - blocks[first, second] - blocks[second, first])[:, :2, :2]
    assert result.relative_ellipses.major == pytest.approx(np.sqrt(np.linalg.eigvalsh(relative)[:, 1]), rel=1e-6)
    of_residuals = observed - design @ cofactors @ design.T
    assert result.residuals.redundancy == pytest.approx(np.diag(of_residuals @ weight), abs=1e-6)
    detectable = 4.1321 / np.sqrt(np.diag(weight @ of_residuals @ weight))  # Baarda's δ0 for 0.1 % and 80 %
    assert result.residuals.detectable == pytest.approx(detectable, rel=2e-5)
    moves = np.zeros((192, len(plan)))
    moves[place] = (cofactors @ design.T @ weight)[: len(columns)] * detectable
    lengths = np.linalg.norm(moves.reshape(64, 3, -1), axis=1)
    effect = [lengths[list(row[1:]), index].max() for index, row in enumerate(plan)]
    assert result.residuals.effect == pytest.approx(effect, rel=1e-4, abs=1e-8)


def test_a_station_with_hundreds_of_sights_has_the_reliability_of_the_dense_formula():
    truth = np.random.default_rng(1).uniform(0, 500, (150, 3))
    plan = [(kind, start, end) for start in (0, 1) for end in range(2, 150) for kind in ("direction", "distance")]
    network = plane_network(truth, plan, fixed=[2, 3])
    design = dense_design(truth, plan, [(point, axis) for point in {*range(150)} - {2, 3} for axis in (0, 1)])
    hat = np.linalg.qr(design / network.observations.sigma[:, None])[0]
    assert adjust(network).residuals.redundancy == pytest.approx(1 - (hat**2).sum(axis=1), abs=2e-6)


def copies(count, random, size=3):
    """Many independent trials as one network of unconnected copies."""
    truth, plan = mesh(size, random)
    points = size**2
    many = [(kind, start + points * n, end + points * n) for n in range(count) for kind, start, end in plan]
    everywhere = np.vstack([np.add(truth, (1000 * n, 0, 0)) for n in range(count)])
    fixed = [points * n + corner for n in range(count) for corner in (0, size - 1)]
    return everywhere, plane_network(everywhere, many, random, fixed=fixed), len(plan)


def inside(result, truth, rows):
    ellipses, (east, north, _) = result.points.ellipses, (result.points.coordinates - truth)[rows].T
    sine, cosine = np.sin(ellipses.azimuth[rows]), np.cos(ellipses.azimuth[rows])
    along, across = east * sine + north * cosine, east * cosine - north * sine
    return np.hypot(along / ellipses.major[rows], across / ellipses.minor[rows]) < result.ellipse_factor


def test_95_percent_ellipses_cover_95_percent():
    truth, network, _ = copies(2000, np.random.default_rng(2))
    share = inside(adjust(network, A_PRIORI), truth, slice(8, None, 9)).mean()
    assert share == pytest.approx(0.95, abs=0.0125)  # 2.6 sigmas of 2,000 trials


def test_a_posteriori_ellipses_and_the_global_test_hold_with_little_redundancy():
    random, truth = np.random.default_rng(3), np.array([(0, 0, 0), (100, 0, 0), (30, 80, 0)])
    plan = [(kind, start, 2) for start in (0, 1) for kind in ("distance", "azimuth")]
    trials = [adjust(plane_network(truth, plan, random, fixed=[0, 1])) for _ in range(300)]
    assert np.mean([inside(trial, truth, 2) for trial in trials]) == pytest.approx(0.95, abs=0.033)
    assert np.mean([trial.passes_global_test for trial in trials]) == pytest.approx(0.95, abs=0.033)
    assert trials[0].ellipse_factor == pytest.approx(np.sqrt(2 * 19.00), rel=1e-4)  # F(2, 2) of the tables
    assert trials[0].sigma0_limits == pytest.approx(np.sqrt([0.0506 / 2, 7.378 / 2]), rel=1e-3)
    assert "too uncertain" in " ".join(trials[0].warnings)


def test_a_blunder_of_the_minimal_detectable_size_is_found_with_the_stated_power():
    random = np.random.default_rng(4)
    _, network, length = copies(2000, random)
    clean = adjust(network).residuals
    assert clean.outlier.mean() == pytest.approx(0.001, abs=0.0003)
    rows = np.arange(2000) * length + random.integers(0, length, 2000)
    network.observations.value[rows] += clean.detectable[rows]
    assert adjust(network).residuals.outlier[rows].mean() == pytest.approx(0.8, abs=0.023)


def test_popes_test_does_not_depend_on_the_scale_of_the_sigmas():
    random = np.random.default_rng(5)
    network = plane_network(*mesh(4, random), random, fixed=[0, 15])
    network.observations.value[7] += 0.02
    network.observations.sigma *= 10
    result = adjust(network, Settings(pope=True))
    assert not adjust(network).residuals.outlier.any()
    assert np.flatnonzero(result.residuals.outlier).tolist() == [7]
    # τ² ÷ dof has a beta distribution.
    assert (result.test_limit / result.sigma0) ** 2 / result.dof == pytest.approx(
        stats.beta.isf(0.001, 0.5, (result.dof - 1) / 2)
    )


def test_variance_components_find_each_groups_true_sigma():
    random = np.random.default_rng(6)
    network = plane_network(*mesh(14, random), random, fixed=[0, 195])
    network.observations.sigma *= np.where(network.observations.of(Kind.DISTANCE), 4, 0.5)
    result = adjust(network, Settings(variance_components=True))
    factors = {group.name: group.factor for group in result.groups}
    assert factors == pytest.approx({"direction": 2, "distance": 0.25}, rel=0.06)
    assert result.sigma0 == pytest.approx(1, abs=0.002)


def test_scale_and_constant_are_estimated_for_each_group():
    random = np.random.default_rng(7)
    truth, plan = mesh(5, random)
    network = plane_network(truth, plan, fixed=[0, 24])
    given = network.observations
    given.group[:] = np.where(given.start < 12, "old", "new")
    wrong = given.of(Kind.DISTANCE) & (given.group == "old")
    given.value[wrong] = given.value[wrong] * (1 + 200e-6) - 0.034
    settings = Settings(a_posteriori=False, extras=frozenset([Extra.DISTANCE_SCALE, Extra.ADDITIVE_CONSTANT]))
    found = {e.name: (round(e.value, 3), e.is_significant) for e in adjust(network, settings).estimates}
    assert found == {
        "Scale of distances (old)": (200, True),
        "Scale of distances (new)": (0, False),
        "Additive constant (old)": (-34, True),
        "Additive constant (new)": (0, False),
    }


def test_a_scale_that_the_network_cannot_tell_is_held_and_named():
    network = plane_network(*mesh(3, np.random.default_rng(8)))
    result = adjust(network, Settings(free=True, extras=frozenset([Extra.DISTANCE_SCALE])))
    assert (result.estimates, result.defect) == ([], 3)
    assert "Scale of distances: the network cannot tell it" in " ".join(result.warnings)


def test_rotation_and_scale_of_gnss_vectors_are_estimated():
    truth, plan = mesh(3, np.random.default_rng(9), ("gnss_x", "gnss_y", "gnss_z"), relief=50)
    turned = truth * (1 + 5e-6) + np.cross(np.array([1, -2, 3]) * SECOND, truth)
    network = Network(points_of(truth, [0, 2, 8]), observations_of(plan, [plane_value(turned, *row) for row in plan]))
    result = adjust(network, Settings(extras=frozenset([Extra.GNSS_ROTATION, Extra.GNSS_SCALE])))
    assert [estimate.value for estimate in result.estimates] == pytest.approx([1, -2, 3, 5], abs=1e-3)


def test_weighted_points_give_the_weighted_mean():
    network = plane_network([(0, 0, 10), (0, 100, 12)], [("height_difference", 0, 1)])
    network.points.height_role[:], network.points.height_sigma[:] = Role.WEIGHTED.code, (0.001, 0.002)
    network.points.z[1] += 0.009
    result = adjust(network, A_PRIORI)
    assert result.points.coordinates[:, 2] == pytest.approx([10.001, 12.005], abs=1e-9)  # shared as 1 : 4 : 4
    assert (result.dof, result.sigma0) == (1, pytest.approx(3))


def test_default_sigmas_follow_the_instrument():
    plan = [("distance", 0, 1), ("azimuth", 0, 1), ("height_difference", 0, 1)]
    network = plane_network([(0, 0), (0, 4000)], plan, fixed=[0])
    network.observations.sigma[:] = np.nan
    instrument = Instrument(angle_arcsec=1, distance_mm=1, distance_ppm=1.5, centring_mm=2, levelling_mm=0.4)
    expected = [np.sqrt(7**2 + 8) / 1000, np.sqrt(SECOND**2 + 8e-6 / 4000**2), 0.0008]
    assert adjust(network, Settings(instrument=instrument)).residuals.sigma == pytest.approx(expected)
