"""The diagnosis of simulated jobs. `benchmarks.diagnosis` runs many more of the same."""

import dataclasses
import re

import numpy as np
import pytest

from benchmarks import mistaken_networks as simulated
from benchmarks import mistaken_surveys as surveys
from benchmarks.diagnosis import diagnosis_of
from geodesy_plugin.core.adjustment import Means, Outliers, Settings, adjust
from geodesy_plugin.core.angles import AngleUnit
from geodesy_plugin.core.crs import ReferenceSystem
from geodesy_plugin.core.diagnosis import AngleReading, DiagnosedFailure, Mistake, adjust_and_diagnose, diagnose
from geodesy_plugin.core.diagnosis.conventions import directions_agree
from geodesy_plugin.core.errors import GeodesyError
from geodesy_plugin.core.network import Kind, Role
from tests.simulation import mesh, plane_network


def diagnosed(job):
    return diagnose(job.network, job.settings, angles=job.angles)


def braced(size=4, kinds=("direction", "distance"), relief=0.0):
    random = np.random.default_rng(3)
    corners = [0, size - 1, size**2 - size, size**2 - 1]
    return plane_network(*mesh(size, random, kinds, relief), random, fixed=corners)


def numbers_in(text):
    return [float(number) for number in re.findall(r"\d+\.\d+", text)]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("mistake", simulated.MISTAKES, ids=lambda mistake: mistake.value)
def test_each_usual_mistake_is_named(mistake, seed):
    job = simulated.MISTAKES[mistake](np.random.default_rng(seed))
    found = diagnosed(job)
    assert any(simulated.is_named(each, mistake, job) for each in (found, *found.alternatives))


@pytest.mark.parametrize("simulate", [simulated.sound_job, simulated.one_blunder])
def test_a_sound_network_or_a_single_blunder_gets_no_diagnosis(simulate):
    assert [diagnosed(simulate(np.random.default_rng(seed))) for seed in range(10)] == [None] * 10


OTHER_SURVEYS = [sound for sound in surveys.SURVEYS if sound is not simulated.sound_job]


@pytest.mark.parametrize(
    ("sound", "mistake"), [(sound, mistake) for sound in OTHER_SURVEYS for mistake in surveys.SURVEYS[sound]]
)
def test_the_mistakes_of_each_sort_of_survey_reach_the_user(sound, mistake):
    job = surveys.SURVEYS[sound][mistake](np.random.default_rng(1))
    found, _ = diagnosis_of(job)
    assert any(simulated.is_named(each, mistake, job) for each in (found, *found.alternatives))


@pytest.mark.parametrize("sound", OTHER_SURVEYS)
def test_a_single_blunder_gets_no_diagnosis_in_any_sort_of_survey(sound):
    jobs = [simulated.one_blunder(np.random.default_rng(seed), sound) for seed in range(3)]
    assert [diagnosis_of(job)[0] for job in jobs] == [None] * 3


def test_the_slope_of_a_missing_geoid_is_given():
    jobs = (surveys.gnss(np.random.default_rng(seed), geoid_slope=80e-6) for seed in range(20))
    job = next(job for job in jobs if "6 fixed" in job.shape)
    assert int(re.search(r"about (\d+) mm a kilometre", diagnosed(job).text)[1]) == pytest.approx(80, abs=5)


def test_a_wrong_prism_constant_is_not_taken_for_a_scale():
    network = braced()
    network.observations.value[network.observations.of(Kind.DISTANCE)] += 0.034
    found = diagnose(network)
    assert found.mistake is Mistake.PRISM_CONSTANT
    assert int(re.search(r"(\d+) mm too long", found.cause)[1]) == pytest.approx(34, abs=1)


def spatial_job_in_utm():
    return simulated.sound_job(np.random.default_rng(2), is_on_earth=True, is_spatial=True)


def test_a_mistyped_northing_is_given_along_the_grid():
    job = spatial_job_in_utm()
    job.network.points.y[0] += 900
    assert numbers_in(diagnosed(job).cause) == pytest.approx([0, 900], abs=0.05)


def test_ground_coordinates_by_the_factor_of_a_whole_project_are_named():
    job = simulated.ground_coordinates(np.random.default_rng(2), lambda *_, **__: spatial_job_in_utm())
    points = job.network.points
    points.x[:] += 40e-6 * (points.x - points.x[0])
    points.y[:] += 40e-6 * (points.y - points.y[0])
    assert diagnosed(job).mistake is Mistake.GROUND_COORDINATES


@pytest.mark.parametrize("what", ["heights of the points", "instrument and target heights"])
def test_heights_in_metres_that_were_converted_as_feet_are_named(what):
    job = spatial_job_in_utm()
    network = job.network
    network.system = ReferenceSystem("+proj=utm +zone=32 +ellps=GRS80 +units=ft")
    network.points = network.points.changed(x=network.points.x / 0.3048, y=network.points.y / 0.3048)
    if "points" in what:
        network.points.z *= 0.3048
    else:
        network.observations.instrument_height *= 0.3048
        network.observations.target_height *= 0.3048
    assert diagnosed(job).cause == f"the {what} are in metres, but were converted as if they were feet"


def test_a_diagnosis_takes_the_place_of_the_warnings_that_blame_observations():
    network = braced()
    network.points.x[3] += 0.8
    blame = "fail their test|gross errors|wrong observations"
    assert len(set(re.findall(blame, " ".join(adjust(network).warnings)))) == 3
    warnings = " ".join(adjust_and_diagnose(network).adjustment.warnings)
    assert not re.search(blame, warnings)
    assert "The global test fails" in warnings


def test_rejections_are_still_stated_after_a_diagnosis():
    network = braced()
    network.points.x[3] += 0.08
    found = adjust_and_diagnose(network, Settings(outliers=Outliers.SNOOP))
    assert "are rejected" in " ".join(found.adjustment.warnings)


def test_vectors_are_not_rejected_for_want_of_a_mean_height():
    job = surveys.gnss(np.random.default_rng(2))
    job.network.points.z[:] = np.nan
    result = adjust(job.network, Settings(outliers=Outliers.SNOOP))
    assert "State the mean height. Until then the result is distorted, and nothing is rejected." in " ".join(
        result.warnings
    )
    assert "only the differences of the adjusted heights hold" in result.warnings[-1]


def test_sigma0_is_that_of_the_network_without_the_mistake():
    network = braced()
    swapped = dataclasses.replace(network, points=network.points.changed(x=network.points.y, y=network.points.x))
    assert diagnose(swapped).sigma0 == pytest.approx(adjust(network).sigma0, rel=1e-5)


@pytest.mark.parametrize(
    "settings",
    [
        Settings(),
        Settings(outliers=Outliers.SNOOP),
        Settings(outliers=Outliers.ROBUST),
        Settings(variance_components=True),
    ],
)
def test_a_moved_control_point_is_named_however_outliers_are_treated(settings):
    network = braced()
    network.points.x[3] += 0.08
    found = adjust_and_diagnose(network, settings)
    assert found.diagnosis.points == ("P3",)
    assert numbers_in(found.diagnosis.cause) == pytest.approx([0.08, 0], abs=0.005)
    assert "m west" in found.diagnosis.cause


def test_the_diagnosis_is_not_applied():
    network = braced()
    network.points.x[3] += 0.08
    alone = adjust(network).points.coordinates
    assert np.array_equal(adjust_and_diagnose(network).adjustment.points.coordinates, alone)
    assert np.array_equal(adjust(network).points.coordinates, alone)


def test_a_weighted_control_point_is_named():
    network = braced()
    network.points.role[network.points.role == Role.FIXED.code] = Role.WEIGHTED.code
    network.points.y[12] += 0.5
    assert diagnose(network).points == ("P12",)


def test_a_control_point_with_swapped_coordinates_is_named():
    network = braced()
    network.points.x[3], network.points.y[3] = network.points.y[3] + 5000, network.points.x[3]
    assert diagnose(network).points == ("P3",)


def test_a_wrong_instrument_height_is_given_with_its_true_value():
    network = braced(kinds=("direction", "slope", "zenith"), relief=30)
    network.observations.instrument_height[network.observations.start == 0] = 0.45
    found = diagnose(network)
    assert (found.mistake, found.points) == (Mistake.INSTRUMENT_HEIGHT, ("P0",))
    assert numbers_in(found.cause) == pytest.approx([0, 0.45], abs=0.003)


def test_instrument_and_target_height_at_a_new_point_cannot_be_told_apart():
    network = braced(kinds=("direction", "slope", "zenith"), relief=30)
    network.observations.instrument_height[network.observations.start == 5] = 0.45
    found = diagnose(network)
    assert {each.mistake for each in (found, *found.alternatives)} == {Mistake.INSTRUMENT_HEIGHT, Mistake.TARGET_HEIGHT}


def test_a_wrong_antenna_height_is_named():
    network = braced(kinds=("gnss_x", "gnss_y", "gnss_z"), relief=30)
    network.observations.instrument_height[network.observations.start == 0] = 0.2
    found = diagnose(network)
    assert (found.mistake, found.points) == (Mistake.INSTRUMENT_HEIGHT, ("P0",))


def test_one_wrong_vector_is_no_usual_mistake():
    network = braced(kinds=("gnss_x", "gnss_y", "gnss_z"), relief=30)
    network.observations.value[:3] += 0.3
    assert diagnose(network) is None


@pytest.mark.parametrize("means", [Means.NEVER, Means.ALWAYS])
def test_a_second_setup_that_repeats_no_target_is_named_with_its_first_direction(means):
    network = braced()
    observations = network.observations
    later = np.flatnonzero(observations.of(Kind.DIRECTION) & (observations.start == 5))[5:]
    observations.value[later] += 0.7
    assert f"(observation {later[0] + 1})" in diagnose(network, Settings(means=means)).cause


def test_grid_coordinates_with_no_crs_are_named_by_their_scale():
    network = braced()
    network.points = network.points.changed(x=network.points.x * 0.9996, y=network.points.y * 0.9996)
    found = diagnose(network)
    assert found.mistake is Mistake.SCALE
    assert int(re.search(r"(\d+) ppm longer", found.cause)[1]) == pytest.approx(400, abs=8)


def test_with_two_control_points_a_scale_and_a_move_of_either_fit_alike():
    network = braced()
    network.points.role[[12, 15]] = Role.FREE.code
    network.points.y[3] += 0.1
    found = diagnose(network)
    assert found.mistake is Mistake.SCALE
    assert {other.points for other in found.alternatives} == {("P0",), ("P3",)}


def test_a_wrong_unit_is_named_beside_a_blunder():
    network = braced()
    network.observations.value[1] += 0.1
    network.observations.value[network.observations.of(Kind.DIRECTION)] /= 0.9
    assert "are in gon" in diagnose(network, angles=AngleReading(AngleUnit.DEGREES)).cause


def test_standard_deviations_that_are_too_small_get_no_diagnosis():
    network = braced()
    network.observations.sigma /= 4
    assert adjust_and_diagnose(network, angles=AngleReading(AngleUnit.DEGREES)).diagnosis is None


def detail_survey(stations=30, shots=40):
    """A traverse in the plane between two pairs of control points, with side shots."""
    random = np.random.default_rng(1)
    along = np.column_stack([100.0 * np.arange(stations), random.uniform(-40, 40, stations)])
    truth = np.vstack([along, along.repeat(shots, axis=0) + random.uniform(5, 50, (stations * shots, 2))])
    pairs = [(at, to) for at in range(stations) for to in (at - 1, at + 1) if 0 <= to < stations]
    pairs += [(shot // shots, stations + shot) for shot in range(stations * shots)]
    plan = [(kind, *pair) for pair in pairs for kind in ("direction", "distance")]
    return plane_network(truth, plan, random, fixed=[0, 1, stations - 2, stations - 1], known=[])


def test_a_large_detail_survey_in_the_wrong_unit_is_refused_after_a_look_at_its_traverse():
    network = detail_survey()
    assert adjust_and_diagnose(network, angles=AngleReading(AngleUnit.DEGREES)).diagnosis is None
    network.observations.value[network.observations.of(Kind.DIRECTION)] /= 0.9
    with pytest.raises(DiagnosedFailure, match=r"are in gon.* in a part of the network with 30 points"):
        adjust_and_diagnose(network, angles=AngleReading(AngleUnit.DEGREES))


def test_a_large_network_in_the_wrong_unit_is_refused_after_a_look_at_its_parts():
    network = braced(32)
    network.observations.value[network.observations.of(Kind.DIRECTION)] /= 0.9
    with pytest.raises(DiagnosedFailure, match=r"are in gon.* in a part of the network with 40 points"):
        adjust_and_diagnose(network, angles=AngleReading(AngleUnit.DEGREES))


@pytest.mark.parametrize("mistake", [None, "gon", "packed", "axes", "no coordinates"])
def test_only_right_directions_spare_the_look_at_the_parts(mistake):
    network = braced(12)
    points = network.points
    rows = network.observations.of(Kind.DIRECTION)
    degrees = np.degrees(network.observations.value[rows]) % 360
    misread = {"gon": degrees / 0.9, "packed": np.floor(degrees) + 0.6 * (degrees % 1)}
    network.observations.value[rows] = np.radians(misread.get(mistake, degrees))
    if mistake == "axes":
        points.x, points.y = points.y, points.x
    if mistake == "no coordinates":
        points.x[4:] = np.nan
    assert directions_agree(network) == (mistake is None)


def test_right_control_is_not_blamed_where_each_part_has_only_one_fixed_point():
    random = np.random.default_rng(0)
    truth, plan = mesh(4, random)
    truth = np.vstack([truth, [[450, 300, 0], [400, 380, 0]]])
    network = plane_network(truth, [*plan, ("direction", 17, 16), ("distance", 17, 16)], random, fixed=[0, 16])
    with pytest.raises(GeodesyError, match=r"^Nothing can be adjusted"):
        adjust_and_diagnose(network)
