"""Finding places on a raster that is on another datum."""

import numpy as np
import pyproj
import pytest

from geodesy_plugin.core.crs import ReferenceSystem
from geodesy_plugin.core.datum import raster_shift
from geodesy_plugin.core.grids import Grid
from geodesy_plugin.core.rasters import Raster

NO_DATUM = "+proj=longlat +ellps=bessel"


@pytest.fixture(autouse=True)
def no_outlines(monkeypatch):
    """The plugin shares them, if an earlier test has loaded it."""
    monkeypatch.setattr(raster_shift, "shared_outlines", tuple)


def found(source, longitude, latitude, *, step=1 / 3600, raster_crs=4326):
    """Give the longitudes and latitudes at which a raster is read, and the notes and the warnings."""
    notes = []
    warnings = []

    def tell(new_notes, new_warnings):
        notes.extend(new_notes)
        warnings.extend(new_warnings)

    grid = Grid(longitude[0], latitude[0], step, step, (3, 3))
    raster = Raster.of(np.zeros((3, 3)), grid, ReferenceSystem(raster_crs)).telling(tell).through(np.negative)
    for _ in range(2):
        cells = raster.locate(np.array(longitude), np.array(latitude), ReferenceSystem(source))
    return raster.coordinates(*cells), notes, warnings


def metres_off(place, ellipsoid, shift, longitude, latitude):
    """Compare with a geocentric shift to WGS 84."""
    pipeline = (
        f"+proj=pipeline +step +proj=cart +ellps={ellipsoid} +step +proj=helmert {shift} "
        "+step +inv +proj=cart +ellps=WGS84"
    )
    expected = pyproj.Transformer.from_pipeline(pipeline).transform([longitude], [latitude], [0.0])[:2]
    return pyproj.Geod(ellps="WGS84").inv(place[0][:1], place[1][:1], *map(np.array, expected))[2][0]


def test_skopje_gets_the_operation_of_its_own_country():
    """EPSG:3962 holds for all of former Yugoslavia, to 5 m. PROJ's own choice is over a kilometre from it."""
    place, notes, warnings = found(6204, [21.43], [42.0])
    assert metres_off(place, "bessel", "+x=682 +y=-203 +z=480", 21.43, 42.0) < 15
    assert len(notes) == 1
    assert "EPSG:6206" in notes[0]
    assert warnings == []


def test_operations_that_disagree_with_nothing_to_decide_get_a_warning():
    assert "Another operation may be the right one" in found(3906, [21.43], [42.0], step=0.05)[2][0]


def test_a_ballpark_guess_gets_one_warning_however_coarse_the_raster():
    (warning,) = found(NO_DATUM, [9.0], [48.0], step=1)[2]
    assert "hundreds of metres" in warning


def test_a_script_gets_the_warning_from_python():
    raster = Raster.of(np.zeros((3, 3)), Grid(8, 49, 1, 1, (3, 3)), ReferenceSystem(4326))
    with pytest.warns(UserWarning, match="hundreds of metres"):
        raster.at(np.array([9.0]), np.array([48.0]), ReferenceSystem(NO_DATUM))


def test_a_shift_that_is_part_of_the_crs_is_used_and_trusted():
    place, _, warnings = found(f"{NO_DATUM} +towgs84=598,73,418", [9.0], [48.0])
    assert metres_off(place, "bessel", "+x=598 +y=73 +z=418", 9.0, 48.0) < 0.01
    assert warnings == []


@pytest.mark.parametrize(("step", "count"), [(1 / 3600, 0), (1e-5, 1)])
def test_the_accuracy_of_the_operation_is_judged_by_the_cells(step, count):
    """The Greek datum has the ellipsoid GRS 80, and a shift that is good to 1 m."""
    place, _, warnings = found(2100, [23.7], [38.0], step=step)
    assert metres_off(place, "GRS80", "+x=-199.87 +y=74.79 +z=246.62", 23.7, 38.0) < 0.01
    assert len(warnings) == count


def test_a_place_beyond_the_area_of_use_is_found_with_a_warning_and_an_unknown_one_is_not():
    (longitude, _), _, warnings = found(2100, [23.7, 23.7, np.nan], [38.0, 44.0, np.nan])
    assert np.isnan(longitude).tolist() == [False, False, True]
    assert "outside its area of use" in warnings[0]


@pytest.mark.parametrize(("source", "longitude", "latitude"), [(25832, 9, 48), (26915, -93, 40), (4978, 180, -17)])
def test_satellite_datums_need_no_search(source, longitude, latitude, monkeypatch):
    monkeypatch.delattr(raster_shift, "candidates_at")
    place, notes, warnings = found(source, [float(longitude)], [float(latitude)])
    assert np.ravel(place) == pytest.approx([longitude, latitude], abs=1e-9, rel=0)
    assert notes + warnings == []


def test_a_fine_raster_tells_satellite_datums_apart():
    """GDA2020 lies about 1.5 m to the north-east of GDA94 at Sydney."""
    place, _, warnings = found(4283, [151.2], [-33.9], step=1e-5, raster_crs=7844)
    assert pyproj.Geod(ellps="GRS80").inv(151.2, -33.9, *np.ravel(place))[2] == pytest.approx(1.5, abs=0.1)
    assert warnings == []


def test_places_on_the_antimeridian_are_found():
    (_, latitude), _, _ = found(4720, [180.0], [-17.0])
    assert latitude == pytest.approx([-17.0], abs=0.001)
