"""The level ellipsoids against Boule, which needs a current numpy."""

import boule
import numpy as np
import pytest

from geodesy_plugin.core.gravity import PRESETS


@pytest.mark.parametrize(("ours", "theirs"), [(PRESETS[0], boule.GRS80), (PRESETS[1], boule.WGS84)])
def test_constants_and_normal_gravity(ours, theirs):
    constants = ours.flattening, ours.equatorial_gravity, ours.polar_gravity, ours.potential, ours.area
    expected = theirs.gravity_equator, theirs.gravity_pole, theirs.reference_normal_gravity_potential, theirs.area
    assert constants == pytest.approx((theirs.flattening, *expected), rel=1e-11)
    latitude, height = np.meshgrid(np.linspace(-90, 90, 37), [0, 1000, 9000])
    at = np.zeros(latitude.size), latitude.ravel(), height.ravel()
    assert ours.gravity(*at[1:]) * 1e5 == pytest.approx(theirs.normal_gravity(at), abs=1e-4, rel=0)
    assert ours.at(*at[1:])[0] == pytest.approx(theirs.normal_gravity_potential(at), abs=1e-4, rel=0)
