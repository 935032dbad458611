import numpy as np
import pytest
import shapely.wkb
from qgis.core import QgsGeometry, QgsPoint, QgsWkbTypes

from geodesy_plugin.layers import wkb

TEXTS = [
    "",
    "Point EMPTY",
    "LineString EMPTY",
    "MultiPolygon EMPTY",
    "Point(1 2)",
    "PointM(1 2 3)",
    "LineStringZM(1 2 3 4, 5 6 7 8)",
    "Triangle((0 0, 1 0, 0 1, 0 0))",
    "PolygonZ((0 0 1, 9 0 2, 0 9 3, 0 0 1), (1 1 4, 2 1 5, 1 2 6, 1 1 4))",
    "MultiSurface(CurvePolygon(CircularString(0 0, 1 1, 2 0, 1 -1, 0 0)), Polygon((5 5, 6 5, 5 6, 5 5)))",
    "GeometryCollection(Point(1 2), MultiLineString((1 2, 3 4), (5 6, 7 8)))",
]


def listed(geometries):
    return np.array([(row, v.x(), v.y(), v.z(), v.m()) for row, g in enumerate(geometries) for v in g.vertices()])


@pytest.mark.parametrize("seed", range(5))
def test_any_mixture_of_geometries_gives_and_takes_the_vertices_that_qgis_lists(seed):
    choices = [*map(QgsGeometry.fromWkt, TEXTS), QgsGeometry(QgsPoint(1, 2, 3, wkbType=QgsWkbTypes.Type.Point25D))]
    geometries = [choices[index] for index in np.random.default_rng(seed).integers(len(choices), size=40)]
    shapes, expected = wkb.Shapes([geometry.asWkb() for geometry in geometries]), listed(geometries)
    expected = expected[~np.isnan(expected[:, 1])]
    np.testing.assert_array_equal(np.column_stack([shapes.row, shapes.x, shapes.y, shapes.z, shapes.m]), expected)
    moved = [QgsGeometry() for _ in geometries]
    for geometry, blob in zip(moved, shapes.moved(shapes.x + 1, shapes.y + 2, shapes.z + 3)):
        geometry.fromWkb(blob or b"")
    found = listed(moved)
    np.testing.assert_array_equal(found[~np.isnan(found[:, 1])], expected + np.array([0, 1, 2, 3, 0]))


def test_written_geometries_read_back_in_geos():
    assert shapely.wkb.loads(wkb.points(np.array([1.0]), np.array([0.0]))[0]).wkt == "POINT (1 0)"
    lines = wkb.multi_lines([[np.array([[0.0, 1], [2, 3]]), np.array([[4.0, 5], [6, 7]])], []])
    assert (shapely.wkb.loads(lines[0]).wkt, lines[1]) == ("MULTILINESTRING ((0 1, 2 3), (4 5, 6 7))", None)
