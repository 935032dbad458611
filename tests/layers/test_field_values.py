"""Fields that are read by their types hold what QGIS's features hold."""

import sqlite3

import pytest
from qgis.core import (
    QgsField,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDate, QVariant

from geodesy_plugin.layers.reading import CHUNK_SIZE, Source
from tests.algorithms import support
from tests.algorithms.support import column, table

ROWS = {
    "text": ["007", None, "", " Kirchturm Süd ", "NULL", "測点"],
    "number": [0.1 + 0.2, 0.0, None, -1e-300, 5_200_000.123456789, 1.0],
    "whole": [0, None, -7, 2**31 - 1, 1, 2],
    "flag": [True, False, None, True, True, False],
    "day": [QDate(2020, 2, 29), None, None, None, None, QDate(1999, 1, 1)],
    "nothing": [None] * 6,
}


def read(layer):
    context = QgsProcessingContext()
    source = Source(QgsProcessingFeatureSource(layer, context), layer)
    chunks = list(source.column_chunks(range(len(layer.fields()))))
    return [[value for part in parts for value in part] for parts in zip(*chunks)]


def as_features_have_them(layer):
    return [column(layer, name) for name in layer.fields().names()]


def saved(layer, path, driver, of_file=()):
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = driver
    options.datasourceOptions = list(of_file)
    QgsVectorFileWriter.writeAsVectorFormatV3(layer, str(path), layer.transformContext(), options)
    return QgsVectorLayer(str(path), "saved", "ogr")


def test_a_memory_layer_gives_its_values_and_tells_null_from_zero_and_from_empty_text():
    assert read(table(**ROWS)) == list(ROWS.values())


@pytest.mark.parametrize(("suffix", "driver"), [("gpkg", "GPKG"), ("shp", "ESRI Shapefile"), ("geojson", "GeoJSON")])
def test_a_file_gives_what_its_features_hold(tmp_path, suffix, driver):
    layer = saved(support.layer("Point", 4326, [(0, 0)] * 6, **ROWS), tmp_path / f"rows.{suffix}", driver)
    assert layer.featureCount() == 6
    assert repr(read(layer)) == repr(as_features_have_them(layer))


@pytest.mark.parametrize("count", [CHUNK_SIZE - 1, CHUNK_SIZE, 2 * CHUNK_SIZE + 1])
def test_no_row_is_lost_between_chunks(count):
    assert read(table(number=list(range(count)))) == [list(range(count))]


def test_a_virtual_field_is_read():
    layer = table(number=[1.5, None])
    layer.addExpressionField('2 * "number"', QgsField("twice", QVariant.Double))
    assert read(layer) == [[1.5, None], [3.0, None]]


def test_text_that_is_being_typed_into_a_number_field_is_not_taken_for_null():
    layer = table(number=[1.5])
    layer.startEditing()
    layer.changeAttributeValue(1, 0, "3 mm")
    assert read(layer) == [["3 mm"]]


def test_text_in_a_number_field_of_spatialite_is_not_taken_for_null(tmp_path):
    path = tmp_path / "rows.sqlite"
    saved(table(sigma=[1.5, 2.0]), path, "SQLite", ["SPATIALITE=YES"])
    database = sqlite3.connect(path)
    database.executescript("UPDATE rows SET sigma = '3 mm' WHERE sigma = 2")
    database.close()
    layer = QgsVectorLayer(f"dbname='{path}' table=\"rows\"", "rows", "spatialite")
    assert read(layer)[-1] == [1.5, "3 mm"]
