"""Angles and lengths as a job shows them."""

import numpy as np
import pytest

from geodesy_plugin.core.angles import AngleUnit
from geodesy_plugin.core.lengths import LengthUnit
from geodesy_plugin.core.notation import parse_angle
from geodesy_plugin.core.notation.decimals import format_numbers
from geodesy_plugin.core.notation.display import AngleStyle, Display


def test_bearings_are_counted_from_the_meridian_in_each_quadrant():
    shown = Display(AngleStyle.BEARINGS).azimuths([30.5, 100, 200.25, -10, np.nan], 0)
    assert shown == ["N 30°30′00″ E", "S 80°00′00″ E", "S 20°15′00″ W", "N 10°00′00″ W", ""]


@pytest.mark.parametrize("style", list(AngleStyle))
def test_a_shown_azimuth_reads_back_within_a_twentieth_of_a_second(style):
    azimuths = np.random.default_rng(1).uniform(0, 360, 200)
    unit = AngleUnit.GON if style is AngleStyle.GON else AngleUnit.DEGREES
    read = [parse_angle(text, unit) for text in Display(style).azimuths(azimuths)]
    assert read == pytest.approx(azimuths, abs=0.05 / 3600)


@pytest.mark.parametrize("style", [AngleStyle.DEGREES, AngleStyle.DMS, AngleStyle.GON])
def test_an_azimuth_that_rounds_to_the_full_circle_is_zero(style):
    assert Display(style).azimuths([360 - 1e-9]) == Display(style).azimuths([0])


def test_small_quantities_have_units_of_their_own():
    assert Display(AngleStyle.GON).small_angles([0.0009], signed=True) == ["+1.00"]
    assert Display().small_angles([0.001]) == ["3.6"]
    assert Display().small_length(0.0123) == "12.3 mm"
    assert Display(length_unit=LengthUnit.FOOT).small_length(0.003048) == "0.0100 ft"


def test_the_two_feet_differ_by_two_parts_in_a_million():
    assert Display(length_unit=LengthUnit.US_FOOT).length(304_800) == "999998.000 US ft"


@pytest.mark.parametrize(
    ("metric", "expected"),
    [
        ("It is 1,524 m high, and 30.5 mm off.", "It is 5,000 ft (1,524 m) high, and 0.1001 ft (30.5 mm) off."),
        ("Within 20 mm + 50 ppm", "Within 0.066 ft (20 mm) + 50 ppm"),
        ("Off by -0.305 m.", "Off by -1.001 ft (-0.305 m)."),
        ("“Peg 5 m” has 1 mm/√km, 3 m², 2 mgon, 4 means and centring (0.5 mm).", None),
    ],
)
def test_the_lengths_of_a_sentence_are_restated_in_feet(metric, expected):
    assert Display(length_unit=LengthUnit.FOOT).sentence(metric) == (expected or metric)
    assert Display().sentence(metric) == metric


@pytest.mark.parametrize("decimals", [0, 1, 2, 4, 9])
def test_a_column_is_rounded_as_each_number_would_be_alone(decimals):
    random = np.random.default_rng(decimals)
    ties = (random.integers(1, 10 ** random.integers(1, 15, 2000)) + 0.5) / 10**decimals
    others = 10 ** random.uniform(-decimals, 17, 2000)
    sizes = np.concatenate([ties, np.nextafter(ties, 0), np.nextafter(ties, np.inf), others, [1e308]])
    numbers = np.concatenate([sizes, -sizes])
    assert format_numbers(numbers, decimals) == [f"{number:.{decimals}f}" for number in numbers.tolist()]


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize(("decimals", "spread"), [(0, 30), (1, 3), (2, 0.5), (4, 1e3), (9, 90)])
def test_a_long_column_with_gaps_is_written_as_python_writes_each_number(decimals, spread, signed):
    numbers = np.random.default_rng(decimals).normal(0, spread, 3000)
    numbers[::7] = np.nan
    spec = f"{'+' if signed else ''}.{decimals}f"
    expected = ["" if number != number else format(round(number, decimals) + 0.0, spec) for number in numbers.tolist()]
    assert format_numbers(numbers, decimals, signed=signed) == expected
