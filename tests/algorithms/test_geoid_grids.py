"""Geoid grids of any kind as an input, and what geoid rasters state of themselves."""

import struct

import numpy as np
import pyproj
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException

from tests.algorithms.support import column, layer, results, run
from tests.peers import cct
from tests.rasters import write_tiff


def undulations(geoid, places, crs=4937, log=None, **more):
    points = layer("PointZ", crs, [(*place, 500) for place in places])
    return column(run("gnsslevelling", log, INPUT=points, GEOID=str(geoid), **more), "undulation")


def tilted(longitude, latitude):
    return 48 + 2 * (longitude - 9) - 3 * (latitude - 47)


def write_gsb(path, subgrids, order="<"):
    """Each subgrid is west, south, step and its nodes from the south and the west."""

    def record(key, value):
        kind = {int: "i4x", float: "d", bytes: "8s"}[type(value)]
        return key.ljust(8).encode() + struct.pack(order + kind, value)

    head = [11, 11, len(subgrids), b"SECONDS ", b"1", b"A", b"B", 6378137.0, 6356752.3, 6378137.0, 6356752.3]
    data = b"".join(record("KEY", value) for value in head)
    for west, south, step, nodes in subgrids:
        rows, columns, _ = nodes.shape
        limits = [south, south + (rows - 1) * step, -west - (columns - 1) * step, -west, step, step]
        head = [b"NAME", b"NONE", b"", b"", *(3600.0 * limit for limit in limits), rows * columns]
        data += b"".join(record("KEY", value) for value in head) + nodes[:, ::-1].astype(order + "f4").tobytes()
    path.write_bytes(data)
    return path


@pytest.mark.parametrize("crs", [25832, 3035, 31254, 4807])
def test_a_geoid_in_any_crs_gives_the_same_undulations(tmp_path, crs):
    there = pyproj.Transformer.from_crs(4937, crs, always_xy=True)  # the CRS of the points, for the same operation
    x, y = there.transform(9.8, 47.2)
    step = 0.01 if crs == 4807 else 1000
    across, up = np.meshgrid(x + step * np.arange(-20, 21), y - step * np.arange(-20, 21))
    values = tilted(*there.transform(across, up, direction="INVERSE"))
    grid = write_tiff(tmp_path / "a, b.tif", values, crs, across[0, 0], up[0, 0], step)
    assert undulations(grid, [(9.83, 47.21), (12, 47)]) == [pytest.approx(tilted(9.83, 47.21), abs=3e-4), None]


def test_a_published_geoid_is_interpolated_as_proj_does(reference):
    grid = reference / "grids/nl_nsgi_nlgeo2018.tif"
    places = np.random.default_rng(0).uniform((2, 50), (8, 56), (50, 2))
    expected = cct(f"+proj=vgridshift +grids={grid} +multiplier=1", [(*place, 0, 0) for place in places])[:, 2]
    assert undulations(grid, places) == pytest.approx(expected, abs=1e-6)


def test_a_global_geoid_joins_up_where_its_columns_end(tmp_path):
    grid = write_tiff(tmp_path / "n.tif", np.tile([10.0, 20, 30, 40], (3, 1)), 4326, 0, 90, 90)
    assert undulations(grid, [(-45, 10), (180, 10), (-90, 90)]) == pytest.approx([25, 30, 40])


def test_ausgeoid_in_ntv2_form_gives_dynadjusts_separation(reference):
    found = undulations(reference / "dynadjust/urban-network-geoid.gsb", [(144.95, -37.8)], 7843)
    assert found == pytest.approx([4.781], abs=1e-5)  # a node, as GDAL reads it


@pytest.mark.parametrize("order", "<>")
def test_the_finest_subgrid_of_a_gsb_counts(tmp_path, order):
    coarse, fine = np.zeros((2, 3, 3, 4))
    coarse[..., 0] = tilted(*np.meshgrid([8, 9, 10], [46, 47, 48]))
    fine[..., 0] = 50
    grid = write_gsb(tmp_path / "n.gsb", [(8, 46, 1, coarse), (9, 47, 0.1, fine)], order)
    assert undulations(grid, [(8.3, 46.2), (9.1, 47.1)]) == pytest.approx([tilted(8.3, 46.2), 50])


def test_a_datum_grid_or_a_cut_file_is_no_geoid(tmp_path):
    grid = write_gsb(tmp_path / "n.gsb", [(8, 46, 1, np.tile([-3.1, 4.2, 0.1, 0.1], (3, 3, 1)))])
    with pytest.raises(QgsProcessingException, match="shifts positions"):
        undulations(grid, [(9, 47)])
    grid.write_bytes(grid.read_bytes()[:-20])
    with pytest.raises(QgsProcessingException, match="cut short"):
        undulations(grid, [(9, 47)])


@pytest.mark.parametrize(("height", "relief"), [(1500, 0), (30, 5)], ids=["mountains", "lowland"])
def test_a_terrain_model_is_refused_as_a_geoid(tmp_path, height, relief):
    values = height + relief * np.sin(np.arange(40) / 3) * np.ones((40, 1))
    with pytest.raises(QgsProcessingException, match="terrain model"):
        undulations(write_tiff(tmp_path / "dem.tif", values, 4326, 8.98, 47.02, 0.001), [(9, 47)])


def test_a_geoid_in_feet_is_read_by_the_unit_that_it_states(tmp_path):
    grid = write_tiff(tmp_path / "n.tif", np.full((3, 3), -100.0), 4326, 8, 48, 1)
    dataset = gdal.Open(grid, gdal.GA_Update)
    dataset.GetRasterBand(1).SetUnitType("ft")
    del dataset
    assert undulations(grid, [(9, 47)]) == pytest.approx([-30.48])


def test_undulations_predicted_in_a_projected_crs_serve_as_a_geoid(tmp_path):
    places = np.random.default_rng(0).uniform((5e5, 5.2e6), (5.2e5, 5.22e6), (40, 2))
    marks = layer("Point", 25832, places.tolist())
    grid = results("predict", INPUT=marks, VALUE="48 + ($x - 5e5) / 1e5", SPACING=500, RASTER=str(tmp_path / "n.tif"))
    assert undulations(grid["RASTER"], [(5.1e5, 5.21e6)], 25832) == pytest.approx([48.1], abs=0.001)


@pytest.mark.parametrize("algorithm", ["gnsslevelling", "terraincorrection"])
def test_a_ballpark_guess_at_the_datum_of_a_raster_is_in_the_log(tmp_path, log, algorithm):
    raster = write_tiff(tmp_path / "a.tif", np.full((41, 41), 48.0), "+proj=longlat +ellps=bessel", 9.78, 47.22, 0.001)
    points = layer("PointZ", 4326, [(9.8, 47.2, 48)])
    run(algorithm, log, INPUT=points, GEOID=raster, DEM=raster, RADIUS=500)
    assert log.warnings.count("leaves out the change of datum") == 1


def test_a_datum_that_only_shares_the_ellipsoid_of_the_geoid_is_shifted(tmp_path):
    """The Greek datum is on GRS 80, and lies 300 m from WGS 84."""
    longitude, latitude = np.meshgrid(23.6 + 0.01 * np.arange(21), 38.1 - 0.01 * np.arange(21))
    grid = write_tiff(tmp_path / "n.tif", tilted(longitude, latitude), 4326, 23.6, 38.1, 0.01)
    expected = tilted(*pyproj.Transformer.from_crs(4121, 4326, always_xy=True).transform(23.7, 38.0))
    assert undulations(grid, [(23.7, 38.0)], 4121) == pytest.approx([expected], abs=1e-4)
