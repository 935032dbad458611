import itertools

import numpy as np
import pytest

from geodesy_plugin.core.crs import ReferenceSystem
from geodesy_plugin.core.errors import GeodesyError
from geodesy_plugin.core.transfer import direct, inverse, trace
from tests.peers import arcseconds_apart, geodsolve

GRID = {"grid_azimuth": True, "grid_distance": True}


def test_both_problems_agree_with_geodsolve_on_bessel_at_any_distance():
    random, bessel = np.random.default_rng(1), ReferenceSystem("EPSG:4314")
    latitude, longitude, azimuth = random.uniform([-90, -180, 0], [90, 180, 360], (300, 3)).T
    distance = np.append(10 ** random.uniform(0, 7.29, 290), random.uniform(2.1e7, 9e7, 10))
    end_latitude, end_longitude, onward = geodsolve(
        zip(latitude, longitude, azimuth, distance), 6377397.155, 299.1528128
    ).T
    legs = direct(bessel, longitude, latitude, azimuth, distance)
    assert legs.end_y == pytest.approx(end_latitude, abs=1e-12)
    assert arcseconds_apart(legs.end_x, end_longitude).max() < 1e-7
    assert arcseconds_apart(legs.back_azimuth, onward + 180).max() < 1e-7
    measured = inverse(bessel, longitude, latitude, end_longitude, end_latitude)
    assert measured.distance[:290] == pytest.approx(distance[:290], abs=4e-8)
    assert (np.radians(arcseconds_apart(measured.azimuth, azimuth) / 3600) * distance)[:290].max() < 1e-6


@pytest.mark.parametrize(("grid_azimuth", "grid_distance"), list(itertools.product([False, True], repeat=2)))
@pytest.mark.parametrize(
    ("code", "x", "y"), [(32633, 780e3, 5.3e6), (2927, 1.2e6, 5e5), (5513, 1.1e6, 6e5), (3857, 0, 8e6)]
)
def test_inverse_undoes_direct_for_every_mixture_of_grid_and_ellipsoid(code, x, y, grid_azimuth, grid_distance):
    random, system = np.random.default_rng(2), ReferenceSystem(code)
    options = {"grid_azimuth": grid_azimuth, "grid_distance": grid_distance}
    azimuth, distance = random.uniform(0, 360, 40), 10 ** random.uniform(2, 5.5, 40)
    legs = direct(system, x, y, azimuth, distance, **options)
    back = inverse(system, x, y, legs.end_x, legs.end_y, **options)
    assert back.distance == pytest.approx(distance, abs=2e-6)
    assert arcseconds_apart(back.azimuth, azimuth).max() < 1e-3
    assert arcseconds_apart(back.back_azimuth, legs.back_azimuth).max() < 1e-3


@pytest.mark.parametrize(
    ("code", "start", "end"),
    [
        (None, (0, 0), (60, 80)),
        (32633, (7e5, 5e6), (7e5 + 60, 5e6 + 80)),
        (31467, (3.5e6, 5.5e6), (3.5e6 + 60, 5.5e6 + 80)),
        (2927, (1e6, 5e5), (1e6 + 60 * 3937 / 1200, 5e5 + 80 * 3937 / 1200)),
        (5513, (1.1e6, 6e5), (1.1e6 - 80, 6e5 - 60)),
        (2053, (1e4, 2.9e6), (1e4 - 60, 2.9e6 - 80)),
    ],
)
def test_grid_legs_count_from_grid_north_in_metres(code, start, end):
    legs = direct(ReferenceSystem(code), *start, np.degrees(np.arctan2(3, 4)), 100, **GRID)
    assert (legs.end_x[0], legs.end_y[0]) == pytest.approx(end, abs=1e-8)


@pytest.mark.parametrize(("code", "options"), [(4326, GRID), (None, {}), (None, {"grid_azimuth": True}), (4978, {})])
def test_references_that_the_crs_lacks_are_refused(code, options):
    with pytest.raises(GeodesyError):
        inverse(ReferenceSystem(code), 0, 0, 1, 1, **options)


def test_bad_rows_are_named_and_leave_the_others_alone():
    legs = direct(ReferenceSystem(32633), 5e5, 0, 90, [100, -1, np.nan, 1e7, 1e10, 0])
    assert sorted(legs.problems) == [1, 2, 3, 4]
    assert np.isfinite(legs.end_x).tolist() == [True, False, False, False, False, True]
    same = inverse(ReferenceSystem(4326), 5, 5, 5, 5)
    assert same.distance[0] == 0
    assert np.isnan(same.azimuth[0])
    assert "coincide" in same.problems[0]


def parts_between(code, start, end, step=10_000):
    system = ReferenceSystem(code)
    ends = system.from_geodetic(*zip(start, end))
    return trace(system, inverse(system, ends.x[0], ends.y[0], ends.x[1], ends.y[1]), step).parts[0]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("step", [1e4, 1e6])
def test_a_line_is_cut_where_its_geodesic_meets_the_antimeridian(sign, step):
    first, second = parts_between(4326, (sign * 179.5, 50), (-sign * 179.2, 51), step)
    assert (first[-1, 0], second[0, 0]) == (sign * 180, -sign * 180)
    assert first[-1, 1] == second[0, 1]
    whole, to_cut = geodsolve(
        [(50, sign * 179.5, 51, -sign * 179.2), (50, sign * 179.5, first[-1, 1], 180)], inverse=True
    )
    assert to_cut[0] == pytest.approx(whole[0], abs=1e-9)


@pytest.mark.parametrize(
    ("code", "start", "end", "count"),
    [
        (4326, (180, 10), (-179, 11), 1),
        (4326, (179, 10), (-180, 11), 1),
        (4326, (180, 10), (180, 11), 1),
        (3857, (179.5, 10), (-179.5, 10), 2),
        (3832, (179.5, 10), (-179.5, 10), 1),
        (3832, (-30.5, 10), (-29.5, 10), 2),
        (32660, (179.5, 10), (-179.5, 10), 1),
        (4807, (-178, 10), (-177, 10), 2),
    ],
)
def test_lines_are_cut_only_where_the_map_is_torn(code, start, end, count):
    parts = parts_between(code, start, end)
    assert len(parts) == count
    assert max(np.abs(np.diff(part, axis=0)).max() for part in parts) < (0.2 if code in (4326, 4807) else 11e3)


def test_drawn_lines_have_the_length_of_their_legs_even_round_the_world():
    random, system = np.random.default_rng(3), ReferenceSystem(4326)
    distance = random.uniform(1, 9e7, 30)
    legs = direct(system, *random.uniform([-180, -80, 0], [180, 80, 360], (30, 3)).T, distance)
    lengths = [
        sum(system.ellipsoid.geod.line_length(*part.T) for part in parts) for parts in trace(system, legs, 2e5).parts
    ]
    assert lengths == pytest.approx(distance, abs=1e-5)
