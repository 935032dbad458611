"""The expression functions, in the field calculator and as default values."""

import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDefaultValue,
    QgsExpression,
    QgsExpressionContext,
    QgsGeometry,
    QgsVectorLayerUtils,
)

from geodesy_plugin.expressions.function import help_of
from geodesy_plugin.expressions.functions import FUNCTIONS
from tests.algorithms.support import column, layer
from tests.peers import exact_transverse_mercator, geodsolve


def evaluate(text, given=None):
    expression, context = QgsExpression(text), given.createExpressionContext() if given else QgsExpressionContext()
    value = expression.evaluate(context)
    return expression.parserErrorString() or expression.evalErrorString() or value


def calculate(given, formula):
    import processing

    parameters = {"INPUT": given, "FIELD_NAME": "new", "FORMULA": formula, "OUTPUT": "memory:"}
    return column(processing.run("native:fieldcalculator", parameters)["OUTPUT"], "new")


@pytest.mark.parametrize("function", FUNCTIONS)
def test_the_examples_in_the_help_hold_to_their_digits(function):
    examples = help_of(function)[1]
    assert examples
    for text, printed in examples:
        value = evaluate(text)
        assert (value if isinstance(value, str) else f"{value:.{len(printed.partition('.')[2])}f}") == printed
    registered = QgsExpression.Functions()[QgsExpression.functionIndex(function.__name__)]
    assert "Examples" in registered.helpText()


@pytest.mark.parametrize("crs", ["EPSG:4314", "PROJ:+proj=longlat +a=6377397.155 +rf=299.1528128 +pm=10"])
def test_the_layers_own_ellipsoid_is_used(crs):
    given = layer("LineString", crs, ["LineString(9 48, 13 52)", None])
    azimuth, _, distance = geodsolve([(48, 9, 52, 13)], 6377397.155, 299.1528128, inverse=True)[0]
    ends = "start_point($geometry), end_point($geometry)"
    assert calculate(given, f"geodesy_distance({ends})") == [pytest.approx(distance, abs=1e-6), None]
    assert calculate(given, f"geodesy_azimuth({ends})") == [pytest.approx(azimuth, abs=1e-10), None]
    reached = f"y(geodesy_project(start_point($geometry), {azimuth}, {distance}))"
    assert calculate(given, reached) == [pytest.approx(52, abs=1e-10), None]


def test_grid_factors_serve_as_default_values():
    x, y, convergence, scale = exact_transverse_mercator([(47, 11.9)], 9, 0.9996)[0]
    given = layer("Point", 32632, [(0, 0)], c=[0.0], k=[0.0])
    for index, name in enumerate(("convergence", "scale_factor")):
        given.setDefaultValueDefinition(index, QgsDefaultValue(f"geodesy_{name}($geometry)"))
    new = QgsVectorLayerUtils.createFeature(given, QgsGeometry.fromWkt(f"Point({x + 5e5} {y})"))
    assert new.attributes() == pytest.approx([convergence, scale], abs=1e-8)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("geodesy_distance(make_point(0, 0), make_point(1, 0))", "no CRS"),
        ("geodesy_distance(make_point(0, 0), make_point(1, 91), 'EPSG:4326')", "geodesy_distance: "),
        ("geodesy_distance(make_point(0, 0), 5, 'EPSG:4326')", "single point"),
        ("geodesy_distance(make_point(0, 0), make_point(1, 0), 'nowhere')", "not a known CRS"),
        ("geodesy_azimuth(make_point(0, 0), make_point(0, 0), 4326)", "coincide"),
        ("geodesy_project(make_point(0, 0), 0, -1, 4326)", "negative"),
        ("geodesy_from_dms('47 61 00')", "“47 61 00”"),
        ("geodesy_from_dms('12 30 E', 'latitude')", "“12 30 E”"),
        ("geodesy_to_dms(1, 9)", "0 to 8"),
        ("geodesy_to_dms(1, 0, 'lat')", "latitude, longitude"),
        ("geodesy_scale_factor(make_point(4e6, 3e6), 'EPSG:3035')", "direction"),
        ("geodesy_convergence(make_point(0, 0), 'EPSG:4326')", "no map grid"),
        ("geodesy_normal_gravity(91)", "beyond"),
        ("geodesy_pole_x('1900-01-01')", "C01"),
        ("geodesy_pole_x('03/04/2017')", "03/04/2017"),
    ],
)
def test_bad_arguments_give_an_error_with_its_cause(text, words):
    assert words in evaluate(text)


def test_a_layer_with_no_crs_is_not_taken_for_degrees():
    given = layer("Point", None, [(0, 0)])
    assert given.crs() == QgsCoordinateReferenceSystem()
    assert "no CRS" in evaluate("geodesy_distance(make_point(0, 0), make_point(1, 0))", given)


def test_the_functions_go_with_the_plugin(plugin):
    plugin.unload()
    assert not [function for function in QgsExpression.Functions() if function.name().startswith("geodesy")]
    plugin.initProcessing()
    assert evaluate("geodesy_to_dms(-10, 0, 'azimuth')") == "350°00′00″"
