import numpy as np
import pytest

from geodesy_plugin.core.astronomy import Meridian, PoleSeries, PoleStatus, change_pole, reduce_to_conventional_pole
from tests.peers import arcseconds_apart, erfa_polar_motion

FINAL, RAPID, PREDICTED, _ = PoleStatus


@pytest.fixture
def stations():
    latitude, *others = (
        np.random.default_rng(1).uniform([-89, -180, 0, -0.6, -0.6], [89, 360, 360, 0.6, 0.6], (400, 5)).T
    )
    latitude[:40], latitude[40:80], latitude[80:90] = 89.5, -89.5, 89.999
    return latitude, *others


def angles(reduced):
    return [reduced.latitude, reduced.longitude, reduced.azimuth]


def test_the_reduction_agrees_with_erfa_up_to_the_poles(stations):
    assert arcseconds_apart(angles(reduce_to_conventional_pole(*stations)), erfa_polar_motion(*stations)).max() < 1e-5


@pytest.mark.parametrize("meridian", Meridian)
def test_the_reverse_undoes_it(stations, meridian):
    reduced = reduce_to_conventional_pole(*stations, meridian=meridian)
    back = reduce_to_conventional_pole(*angles(reduced), *stations[3:], meridian=meridian, reverse=True)
    assert arcseconds_apart(angles(back), stations[:3]).max() < 1e-5


def test_greenwich_keeps_the_longitude_zero_on_its_own_meridian():
    seen = reduce_to_conventional_pole(51.477, 0, None, 0.2, 0.45, meridian=Meridian.GREENWICH, reverse=True)
    assert abs(seen.longitude[0]) * 3600 < 1e-9
    assert np.isnan(seen.azimuth[0])


@pytest.mark.parametrize("meridian", Meridian)
def test_a_change_of_pole_follows_isotovs_formulas_13_and_14(meridian):
    """He counts longitude west, and x̄ − x is the old conventional pole in the new system."""
    phi, west, x, y = np.radians(48.2), np.radians(-16.37), 0.031, -0.082
    changed = change_pole(48.2, 16.37, 100, (x, y), (0, 0), meridian=meridian)
    across = x * np.sin(west) - y * np.cos(west)
    greenwich = y * np.tan(np.radians(51.477)) * (meridian is Meridian.GREENWICH)
    assert changed.latitude_correction[0] == pytest.approx(-(x * np.cos(west) + y * np.sin(west)), abs=1e-6)
    assert -changed.longitude_correction[0] == pytest.approx(-across * np.tan(phi) - greenwich, abs=1e-6)
    assert changed.azimuth_correction[0] == pytest.approx(across / np.cos(phi), abs=1e-6)


@pytest.mark.parametrize("meridian", Meridian)
def test_changing_the_pole_afterwards_equals_reducing_to_it_at_once(stations, meridian):
    old, new, instant = (0.03, -0.08), (-0.05, 0.3), stations[3:]
    first = change_pole(*stations[:3], instant, old, meridian=meridian)
    twice = change_pole(*angles(first), old, new, meridian=meridian)
    once = change_pole(*stations[:3], instant, new, meridian=meridian)
    assert arcseconds_apart(angles(twice), angles(once)).max() < 1e-5


def test_a_pole_in_milliarcseconds_is_a_problem():
    assert "mas" in reduce_to_conventional_pole(48, 16, 0, 200, 450).problems[0]


def series(mjd, status, x=0.0):
    mjd = np.array(mjd, dtype=float)
    return PoleSeries(mjd, x + (mjd - 57000) / 1000, np.zeros(len(mjd)), np.array(status), "the table")


def test_interpolation_takes_the_worse_status_and_never_clamps():
    poles = series([57000, 57001, 57002], [FINAL, RAPID, PREDICTED]).at(
        [57000, 57000.25, 57001, 57002, 56999.9, 57002.1]
    )
    assert poles.x[:4] == pytest.approx([0, 0.00025, 0.001, 0.002])
    assert poles.status[:4].tolist() == [FINAL, RAPID, RAPID, PREDICTED]
    assert np.isnan(poles.x[4:]).all()
    assert "C01" in poles.problems[4]
    assert "Download IERS pole data" in poles.problems[5]


def test_a_gap_is_not_bridged_but_a_coarse_series_is():
    assert "gap" in series([57000, 57001, 57021, 57022], [FINAL] * 4).at(57010).problems[0]
    assert not series([57000, 57001, 57021, 57022], [FINAL] * 4).at([57001, 57021]).problems
    assert not series([57000, 57036.5, 57073, 57091.3], [FINAL] * 4).at([57010, 57050, 57080]).problems


@pytest.mark.parametrize("old_first", [True, False])
def test_merging_takes_the_better_and_the_later_values(old_first):
    old = series(range(57000, 57005), [FINAL, FINAL, RAPID, PREDICTED, PREDICTED])
    new = series(range(57001, 57006), [RAPID, RAPID, RAPID, PREDICTED, PREDICTED], x=0.1)
    merged = old.merged(new, "both") if old_first else new.merged(old, "both")
    assert merged.mjd.tolist() == list(range(57000, 57006))
    assert (merged.x > 0.05).tolist() == [False, False, True, True, True, True]
