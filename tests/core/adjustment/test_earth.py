"""Exact simulated observations on the ellipsoid must return the true coordinates."""

from itertools import permutations

import numpy as np
import pyproj
import pytest

from geodesy_plugin.core.adjustment import Extra, Network, Settings, adjust
from geodesy_plugin.core.crs import ReferenceSystem
from geodesy_plugin.core.crs.geoid_grid import GeoidGrid
from geodesy_plugin.core.errors import GeodesyError
from geodesy_plugin.core.network.frames import EarthFrame
from tests.peers import geodsolve
from tests.simulation import SECOND, earth_value, mountains, observations_of, points_of, projected, write_gtx

SPATIAL = ("direction", "slope", "zenith")
VECTOR = ("gnss_x", "gnss_y", "gnss_z")
FEET = "+proj=tmerc +lon_0=9 +k=0.9996 +datum=WGS84 +units=us-ft +type=crs"
SOUTH_WEST = "+proj=tmerc +lon_0=9 +axis=wsu +datum=WGS84 +type=crs"


def everything(count, kinds):
    return [(kind, *pair) for pair in permutations(range(count), 2) for kind in kinds]


def error_of(result, truth):
    """Metres, in position or height."""
    reached = result.points.position
    apart = pyproj.Geod(ellps="WGS84").inv(truth[:, 0], truth[:, 1], reached[:, 0], reached[:, 1])[2]
    return max(apart.max(), np.nan_to_num(np.abs(reached[:, 2] - truth[:, 2])).max())


@pytest.mark.parametrize("crs", ["EPSG:32632", "EPSG:4326", FEET, SOUTH_WEST])
def test_mountains_at_the_edge_of_a_utm_zone(crs):
    random = np.random.default_rng(1)
    truth, plan = mountains(random), [*everything(7, SPATIAL), ("azimuth", 3, 4), ("height_difference", 2, 5)]
    lift, aim = random.uniform(1, 2, (2, len(plan)))
    values = [earth_value(truth, *row, *heights, 0.13) for row, *heights in zip(plan, lift, aim)]
    observations = observations_of(plan, values, instrument_height=lift, target_height=aim)
    result = adjust(Network(points_of(projected(truth, crs), [0, 1], known=()), observations, ReferenceSystem(crs)))
    assert error_of(result, truth) < 1e-6
    assert result.points.coordinates == pytest.approx(
        projected(truth, crs), rel=0, abs=1e-5 if crs != "EPSG:4326" else 1e-6
    )
    assert result.sigma0 < 1e-3


def test_a_gnss_and_terrestrial_network_of_a_thousand_kilometres():
    random = np.random.default_rng(2)
    centres = np.column_stack([[3, 17, 10, 10, 6], [47, 47, 42, 52, 50], random.uniform(0, 2000, 5)])
    truth = np.vstack([centres, *(centres + random.uniform(-1, 1, (5, 3)) * (0.03, 0.03, 300) for _ in range(2))])
    plan = everything(5, VECTOR) + [("azimuth", centre, centre + 5) for centre in range(5)]
    plan += [(kind, site + 5 * a, site + 5 * b) for site in range(5) for kind, a, b in everything(3, SPATIAL)]
    observations = observations_of(plan, [earth_value(truth, *row, refraction=0.13) for row in plan])
    points = points_of(projected(truth, "EPSG:32632"), [0], known=())
    assert error_of(adjust(Network(points, observations, ReferenceSystem(32632))), truth) < 1e-6


def test_deflections_of_the_vertical_tilt_the_instruments():
    random = np.random.default_rng(3)
    truth, plan, deflection = mountains(random), everything(7, SPATIAL), random.uniform(-20, 20, (7, 2)) * SECOND
    observations = observations_of(plan, [earth_value(truth, *row, deflection=deflection) for row in plan])
    network = Network(points_of(truth, [0, 1], known=()), observations, ReferenceSystem(4326))
    assert error_of(adjust(network, Settings(refraction=0)), truth) > 0.01
    network.points.xi, network.points.eta = deflection.T
    assert error_of(adjust(network, Settings(refraction=0)), truth) < 1e-6


def test_a_geoid_grid_joins_levelling_zenith_angles_and_vectors(tmp_path):
    def undulation(longitude, latitude):
        return 48 + 4 * (longitude - 12) - 8 * (latitude - 47)

    grid = write_gtx(
        tmp_path / "a geoid.gtx",
        11.5,
        46.5,
        0.25,
        undulation(*np.meshgrid(*(a + np.arange(5) / 4 for a in (11.5, 46.5)))),
    )
    truth = mountains(np.random.default_rng(4))
    physical = np.column_stack([truth[:, :2], truth[:, 2] - undulation(*truth[:, :2].T)])
    geod = pyproj.Geod(ellps="WGS84")
    degree = [geod.inv(*truth[:, :2].T, *(truth[:, :2] + step).T)[2] * 1e4 for step in ((0, 1e-4), (1e-4, 0))]
    deflection = np.column_stack([8 / degree[0], -4 / degree[1]])
    plan = everything(7, ("zenith", "height_difference", *VECTOR))
    values = [
        earth_value(physical if kind == "height_difference" else truth, kind, *ends, deflection=deflection)
        for kind, *ends in plan
    ]
    network = Network(points_of(physical, [0], known=()), observations_of(plan, values), ReferenceSystem(4326))
    result = adjust(network, Settings(refraction=0, geoid=GeoidGrid(str(grid))))
    assert (error_of(result, physical) < 1e-5, result.sigma0 < 0.01) == (True, True)
    assert "no geoid grid" in " ".join(adjust(network, Settings(refraction=0)).warnings)
    network.points.x += 1
    with pytest.raises(GeodesyError, match="outside the geoid grid"):
        adjust(network, Settings(geoid=GeoidGrid(str(grid))))


def test_ground_distances_are_reduced_from_the_stated_height():
    truth = mountains(np.random.default_rng(5)) * (1, 1, 0) + (0, 0, 1800)
    plan = everything(7, ("direction", "distance"))
    values = [earth_value(truth, "slope" if kind == "distance" else kind, *ends) for kind, *ends in plan]
    grid = projected(truth, "EPSG:32632") * (1, 1, np.nan)
    network = Network(points_of(grid, [0, 1], known=()), observations_of(plan, values), ReferenceSystem(32632))
    result = adjust(network, Settings(mean_height=1800))
    assert error_of(result, truth) < 1e-6
    geodesic = geodsolve([[*truth[0, 1::-1], *truth[1, 1::-1]]], inverse=True)[0, 2]
    assert result.residuals.height_reduction[1] == pytest.approx(geodesic - values[1], abs=1e-6)
    assert result.residuals.scale_reduction[1] == pytest.approx(np.hypot(*(grid[0] - grid[1])[:2]) - geodesic, abs=1e-6)
    assert "State the mean height" in " ".join(adjust(network).warnings)


@pytest.mark.parametrize("kind", ["grid_distance", "ellipsoid_distance"])
def test_reduced_distances_are_not_reduced_again(kind):
    truth = mountains(np.random.default_rng(6))
    grid, plan = projected(truth, "EPSG:32632"), everything(7, [kind])
    start, end = np.array([row[1:] for row in plan]).T
    values = geodsolve(np.hstack([truth[start, 1::-1], truth[end, 1::-1]]), inverse=True)[:, 2]
    values = np.hypot(*(grid[end] - grid[start])[:, :2].T) if kind == "grid_distance" else values
    points = points_of(grid + np.arange(7)[:, None] // 3 * (1, -1, 0), [0, 1, 2])
    assert error_of(adjust(Network(points, observations_of(plan, values), ReferenceSystem(32632))), truth) < 1e-6


@pytest.mark.parametrize("place", [(180.0, -17.0), (20.0, 89.9)])
def test_the_antimeridian_and_the_pole_are_no_obstacle(place):
    truth = mountains(np.random.default_rng(7)) + np.array([place[0] - 11.95, place[1] - 47, 0])
    truth[:, 0] = (truth[:, 0] + 180) % 360 - 180
    plan = everything(7, SPATIAL)
    observations = observations_of(plan, [earth_value(truth, *row, refraction=0.13) for row in plan])
    assert (
        error_of(adjust(Network(points_of(truth, [0, 1], known=()), observations, ReferenceSystem(4326))), truth) < 1e-6
    )


def test_refraction_is_estimated_from_reciprocal_zenith_angles():
    truth, plan = mountains(np.random.default_rng(8)), everything(7, SPATIAL)
    observations = observations_of(plan, [earth_value(truth, *row, refraction=-0.3) for row in plan])
    network = Network(points_of(truth, [0, 1]), observations, ReferenceSystem(4326))
    (estimate,) = adjust(network, Settings(extras=frozenset([Extra.REFRACTION]), a_posteriori=False)).estimates
    assert (estimate.value, estimate.is_significant) == (pytest.approx(-0.43, abs=1e-6), True)


def test_a_free_network_on_the_ellipsoid_keeps_its_shape_and_its_centre():
    random = np.random.default_rng(9)
    truth, plan = mountains(random), everything(7, SPATIAL)
    observations = observations_of(plan, [earth_value(truth, *row, refraction=0.13) for row in plan])
    given = projected(truth, "EPSG:32632") + random.normal(0, 0.05, (7, 3))
    result = adjust(Network(points_of(given), observations, ReferenceSystem(32632)), Settings(free=True))
    assert (result.defect, result.sigma0 < 1e-3) == (4, True)
    assert (result.points.coordinates - given).mean(axis=0) == pytest.approx([0, 0, 0], abs=1e-4)


@pytest.mark.parametrize("metres", [1.0, 999.0, 1001.0, 300_000.0])
def test_the_length_of_a_geodesic_is_right_on_either_side_of_the_short_formula(metres):
    random = np.random.default_rng(1)
    longitude, latitude, azimuth = random.uniform((-180, -89, 0), (180, 89, 360), (200, 3)).T
    reached = pyproj.Geod(ellps="WGS84").fwd(longitude, latitude, azimuth, np.full(200, metres))[:2]
    position = np.column_stack([np.append(longitude, reached[0]), np.append(latitude, reached[1]), np.zeros(400)])
    frame = EarthFrame(Network(points_of(position), observations_of([], []), ReferenceSystem(4326)), None)
    assert frame.geodesic_lengths(position, np.arange(200), np.arange(200, 400)) == pytest.approx(
        metres, abs=3e-8, rel=0
    )
