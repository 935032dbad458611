import erfa
import numpy as np
import pyproj
import pytest

from geodesy_plugin.core.crs import ReferenceSystem
from geodesy_plugin.core.ellipsoid import Ellipsoid
from geodesy_plugin.core.errors import GeodesyError
from geodesy_plugin.core.transfer import grid_factors
from tests.peers import exact_transverse_mercator


def test_geocentric_coordinates_agree_with_erfa_from_the_trenches_to_the_moon():
    random = np.random.default_rng(1)
    longitude, latitude = random.uniform(-180, 180, 500), np.append(random.uniform(-90, 90, 497), [90, -90, 0])
    height = np.append(random.uniform(-11e3, 9e3, 250), 10 ** random.uniform(4, 8.6, 250))
    hayford = Ellipsoid(6378388, 1 / 297)
    expected = erfa.gd2gce(6378388, 1 / 297, np.radians(longitude), np.radians(latitude), height).T
    assert hayford.to_geocentric(longitude, latitude, height) == pytest.approx(expected, abs=2e-7)
    back = hayford.from_geocentric(*expected)
    assert back[1] == pytest.approx(latitude, abs=1e-13)
    assert back[2] == pytest.approx(height, abs=2e-7)
    assert np.isnan(hayford.from_geocentric(4157.2, 664.8, 4775.0)).all()


@pytest.mark.parametrize("text", ["intl", "EPSG:7022", "6378388, 297", "6378388 297.0"])
def test_ways_to_name_an_ellipsoid(text):
    found = Ellipsoid.from_text(text)
    assert (found.semimajor_axis, 1 / found.flattening) == pytest.approx((6378388, 297), abs=1e-9)


@pytest.mark.parametrize("text", ["potato", "EPSG:4326", "6378388,297", "6378388, 0.00336", "6378388 6356912"])
def test_an_unknown_or_ambiguous_ellipsoid_is_refused(text):
    with pytest.raises(GeodesyError, match="ellipsoid"):
        Ellipsoid.from_text(text)


def test_grads_from_paris_become_degrees_from_greenwich():
    at = ReferenceSystem("EPSG:4807").to_geodetic(1, 50)
    assert (at.longitude[0], at.latitude[0]) == pytest.approx((0.9 + 2.33722917, 45), abs=1e-9)


def test_krovak_matches_the_example_of_iogp_guidance_note_7_2():
    placed = ReferenceSystem("EPSG:5513").from_geodetic(16 + 50 / 60 + 59.179 / 3600, 50 + 12 / 60 + 32.442 / 3600)
    assert (placed.x[0], placed.y[0]) == pytest.approx((1050538.63, 568991.00), abs=0.02)


@pytest.mark.parametrize("code", [2927, 5513, 27572, 2053, 3035, 3068, 31467, 3031, 32661, 3857, 7405, 27200])
def test_positions_return_from_any_projection_within_a_micrometre(code):
    west, south, east, north = pyproj.CRS(code).area_of_use.bounds
    random, system = np.random.default_rng(code), ReferenceSystem(code)
    longitude, latitude = random.uniform(west, east, 50), random.uniform(south, north, 50)
    placed = system.from_geodetic(longitude, latitude)
    back = system.to_geodetic(placed.x, placed.y)
    assert system.ellipsoid.geod.inv(longitude, latitude, back.longitude, back.latitude)[2].max() < 1e-6


@pytest.mark.parametrize(
    ("code", "x", "y"), [(4326, 500000, 5e6), (4326, 10, 91), (32633, 3e7, 5e6), (32633, 5e5, 5e7)]
)
def test_coordinates_that_are_no_place_are_a_problem(code, x, y):
    at = ReferenceSystem(code).to_geodetic(x, y)
    assert "no place" in at.problems[0]
    assert np.isnan(at.latitude[0])


def test_longitudes_and_mercator_eastings_beyond_the_antimeridian_are_places():
    assert ReferenceSystem(4326).to_geodetic(203.5, 0).longitude[0] == -156.5
    assert ReferenceSystem(3857).to_geodetic(np.radians(203.5) * 6378137, 0).longitude[0] == pytest.approx(-156.5)


def test_a_datum_is_shared_only_if_it_is_known_to_be():
    def shared(first, second):
        return ReferenceSystem(first).shares_datum(ReferenceSystem(second))

    assert shared(25832, 4258)
    assert shared(7405, 4277)
    assert not shared(4326, 4258)
    assert not shared("+proj=longlat +ellps=bessel", "+proj=utm +zone=33 +ellps=bessel")
    assert not shared(None, 4326)


def test_convergence_and_scale_agree_with_the_exact_transverse_mercator():
    random = np.random.default_rng(2)
    latitude, longitude = random.uniform(-84, 84, 200), random.uniform(9, 21, 200)
    _, _, convergence, scale = exact_transverse_mercator(zip(latitude, longitude), 15, 0.9996).T
    factors = grid_factors(ReferenceSystem(32633), longitude, latitude)
    assert factors.convergence == pytest.approx(convergence, abs=1e-4 / 3600)
    assert factors.scale == pytest.approx(scale, abs=1e-9)


def test_factors_do_not_depend_on_the_direction_or_unit_of_the_axes():
    plain = "+proj=tmerc +lon_0=29 +ellps=WGS84"
    expected = grid_factors(ReferenceSystem(plain), 29.9, -26)
    for turned in (2053, plain + " +units=us-ft"):
        factors = grid_factors(ReferenceSystem(turned), 29.9, -26)
        assert [factors.convergence[0], factors.scale[0]] == pytest.approx(
            [expected.convergence[0], expected.scale[0]], abs=3e-8
        )


def test_web_mercator_has_two_scales_on_the_ellipsoid_up_to_its_edge():
    factors = grid_factors(ReferenceSystem(3857), [10, 180, -179.9999], 45)
    e2, secant = 0.00669437999014, np.sqrt(2)
    assert factors.parallel_scale == pytest.approx([secant * (1 - e2 / 2) ** 0.5] * 3, abs=1e-9)
    assert factors.meridian_scale == pytest.approx([secant * (1 - e2 / 2) ** 1.5 / (1 - e2)] * 3, abs=1e-9)
    assert np.isnan(factors.scale).all()
