import numpy as np
import pytest

from geodesy_plugin.core.crs import ReferenceSystem
from geodesy_plugin.core.datum import candidate_operations, choose_operation
from geodesy_plugin.core.datum.area import Area
from geodesy_plugin.core.datum.catalogue import operation_by_code
from geodesy_plugin.core.errors import GeodesyError
from tests.peers import cct

# EPSG:1314, typed from its published parameters.
OSGB36_TO_WGS84 = (
    "+proj=pipeline +step +proj=cart +ellps=airy +step +proj=helmert +x=446.448 +y=-125.157 +z=542.06 +rx=0.15 "
    "+ry=0.247 +rz=0.842 +s=-20.489 +convention=position_vector +step +inv +proj=cart +ellps=WGS84"
)


def choose(source, target, longitude=(), latitude=(), **options):
    return choose_operation(ReferenceSystem(source), ReferenceSystem(target), longitude, latitude, **options)


def moved(choice, *coordinates):
    result = choice.transformation.apply(*coordinates)
    assert not result.problems
    return [result.x[0], result.y[0]]


@pytest.fixture(scope="module")
def oxford():
    return cct(OSGB36_TO_WGS84, [(-1.25, 51.75, 0, 0)])[0, :2]


@pytest.mark.parametrize(
    ("source", "target", "place", "words"),
    [(4277, 4258, (-1.25, 51.75), "OSTN15.*EPSG:1314"), (4267, 4269, (-100, 39), "us_noaa.*EPSG:1173")],
)
def test_a_missing_grid_is_named_with_the_helmert_alternative(source, target, place, words):
    with pytest.raises(GeodesyError, match=words):
        choose(source, target, *place)


def test_on_request_the_helmert_alternative_comes_before_the_ballpark_guess(oxford):
    choice = choose(4277, 4258, -1.25, 51.75, allow_ballpark=True)
    assert "OSTN15" in choice.warnings[0]
    assert moved(choice, -1.25, 51.75) == pytest.approx(oxford, abs=1e-9)


def test_a_ballpark_guess_needs_permission_and_warns():
    with pytest.raises(GeodesyError, match=r"No operation .* is published"):
        choose("+proj=longlat +ellps=bessel", 4326, 10, 50)
    choice = choose("+proj=longlat +ellps=bessel", 4326, 10, 50, allow_ballpark=True)
    assert choice.transformation.operation.accuracy is None
    assert "ballpark" in choice.warnings[0]


@pytest.mark.parametrize("named", ["EPSG:1314", "1314", "epsg: 1314", "urn:ogc:def:coordinateOperation:EPSG::1314"])
@pytest.mark.parametrize("target", [4326, 4258])
def test_a_named_operation_runs_either_way(named, target, oxford):
    assert moved(choose(4277, target, -1.25, 51.75, named=named), -1.25, 51.75) == pytest.approx(oxford, abs=1e-9)
    assert moved(choose(target, 4277, *oxford, named=named), *oxford) == pytest.approx([-1.25, 51.75], abs=1e-7)


@pytest.mark.parametrize("reverse", [False, True])
def test_an_operation_looked_up_by_code_gives_what_the_search_gives(reverse):
    systems = [ReferenceSystem(27700), ReferenceSystem(32630)][:: -1 if reverse else 1]
    point = [(620e3, 5735e3, 0, 0)] if reverse else [(450e3, 206e3, 0, 0)]
    searched = choose_operation(*systems, named="1314").transformation.operation
    looked_up = operation_by_code(*systems, "EPSG:1314", False)
    assert cct(looked_up.pipeline, point) == pytest.approx(cct(searched.pipeline, point), abs=1e-6)


@pytest.mark.parametrize(
    ("named", "words"),
    [
        ("EPSG:1173", "links NAD27 and WGS 84"),
        ("EPSG:4326", "not the code of a datum transformation"),
        ("EPSG:7710", "OSTN15"),
        ("1314 + 1173", "do not lead"),
        ("the best", "neither a code"),
        ("+proj=nonsense", "cannot run the pipeline"),
        ("+proj=hgridshift +grids=absent.gsb", "absent.gsb exists"),
        ("+proj=hgridshift +grids=@absent.gsb", "silently"),
        ("+proj=hgridshift +grids=a.gsb,null", "silently"),
    ],
)
def test_a_named_operation_that_does_not_fit_is_refused(named, words):
    with pytest.raises(GeodesyError, match=words):
        choose(4277, 4326, -1.25, 51.75, named=named)


def test_pipelines_work_in_degrees_radians_and_the_authoritys_axis_order(oxford):
    middle = OSGB36_TO_WGS84.removeprefix("+proj=pipeline")
    in_degrees = (
        f"+step +proj=unitconvert +xy_in=deg +xy_out=rad {middle} +step +proj=unitconvert +xy_in=rad +xy_out=deg"
    )
    swap = "+step +proj=axisswap +order=2,1"
    for pipeline in (OSGB36_TO_WGS84, f"+proj=pipeline\n {in_degrees}", f"+proj=pipeline {swap} {in_degrees} {swap}"):
        assert moved(choose(4277, 4326, named=pipeline), -1.25, 51.75) == pytest.approx(oxford, abs=1e-11)
    grid = ReferenceSystem(27700).from_geodetic(-1.25, 51.75)
    assert moved(choose(27700, 4326, named=OSGB36_TO_WGS84), grid.x, grid.y) == pytest.approx(oxford, abs=1e-11)


def test_the_place_of_the_data_decides_between_operations():
    def area(longitude, latitude):
        return choose(4230, 4326, longitude, latitude).transformation.operation.areas[0].name

    assert "Denmark" in area(10.5, 56.3) or "North Sea" in area(10.5, 56.3)
    assert "Portugal" in area(-8.5, 39.5)
    assert "Turk" in area(35, 39) or "Türk" in area(35, 39)


def test_a_finer_operation_for_a_part_of_the_data_is_mentioned():
    assert "covers only a part" in choose(4230, 4326, [-8.5, 10.5], [39.5, 56.3]).warnings[0]


def test_points_outside_the_area_are_flagged_unless_extrapolation_is_asked_for():
    transformation = choose(4277, 4326, named="1314").transformation
    flagged = transformation.apply([-1.25, 20], [51.75, 40])
    assert list(flagged.problems) == [1]
    assert np.isnan(flagged.x[1])
    assert not transformation.apply([-1.25, 20], [51.75, 40], extrapolate=True).problems


def test_a_projection_holds_beyond_its_zone():
    choice = choose(4326, 32633, 25, 50)
    assert choice.transformation.operation.accuracy == 0
    assert moved(choice, 25, 50) == pytest.approx(cct("+proj=utm +zone=33 +ellps=WGS84", [(25, 50, 0, 0)])[0, :2])


def test_towgs84_in_a_crs_is_used_as_position_vector(oxford):
    bound = "+proj=longlat +ellps=airy +towgs84=446.448,-125.157,542.06,0.15,0.247,0.842,-20.489"
    assert moved(choose(bound, 4326, -1.25, 51.75), -1.25, 51.75) == pytest.approx(oxford, abs=1e-11)


def test_candidates_come_best_first_with_their_missing_grids():
    best, *others = candidate_operations(ReferenceSystem(4277), ReferenceSystem(4326), -1.25, 51.75)
    assert "OSTN15" in best.operation.missing_grids[0]
    assert others[-1].operation.ballpark or not others[-1].coverage
    assert ("EPSG:1314", 2.0) in [(candidate.operation.code, candidate.operation.accuracy) for candidate in others]


def test_an_area_may_straddle_the_antimeridian():
    area = Area.around(np.array([170.0, -170, 185]), np.array([-5.0, 5, 0]))
    assert (area.west, area.east) == (170, -170)
    assert area.contains(np.array([180.0, -175, 0]), np.zeros(3)).tolist() == [True, True, False]
