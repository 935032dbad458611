import numpy as np
import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsRasterLayer

from geodesy_plugin.core.grids import Grid
from geodesy_plugin.layers.rasters import write_raster

UTM, EQUAL_EARTH = "EPSG:32632", "EPSG:8857"


def written(path, crs, factor):
    values = factor * np.arange(9.0).reshape(3, 3)
    write_raster(path, Grid(1, 1, 1, 1, (3, 3)), QgsCoordinateReferenceSystem(crs), {"value": values})
    layer = QgsRasterLayer(str(path))
    return layer.crs().authid(), layer.dataProvider().bandStatistics(1).maximumValue


@pytest.mark.parametrize(("first", "second"), [(UTM, UTM), (UTM, EQUAL_EARTH), (EQUAL_EARTH, UTM)])
def test_a_raster_has_its_own_crs_and_statistics_and_none_of_the_file_it_replaces(tmp_path, first, second):
    assert written(tmp_path / "map.tif", first, 1) == (first, 8)
    assert written(tmp_path / "map.tif", second, 100) == (second, 800)
    assert list(tmp_path.glob(".*")) == []
