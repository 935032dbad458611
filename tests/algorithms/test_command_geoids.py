"""The command says of a geoid what the algorithms say. GDAL writes the grids."""

import shutil

import numpy as np
import pytest
from osgeo import gdal

from geodesy_plugin.command.main import main
from geodesy_plugin.core.errors import GeodesyError
from geodesy_plugin.formats.files.tiff_metadata import read_tiff_metadata
from geodesy_plugin.formats.geoids import read_geoid_file
from geodesy_plugin.formats.job.store import read_job, save_settings
from geodesy_plugin.layers.geoids import open_geoid
from tests.formats.test_job import STORED
from tests.rasters import write_tiff

TAGS = {
    "surface": "quasigeoid",
    "ellipsoid": "Bessel <1841> & co",
    "semimajor_axis": "6377397.155",
    "inverse_flattening": "299.1528128",
    "W0": "62636853.4",
    "tide_system": "zero_tide",
}


def geoid(folder, **tags):
    """It covers Tennessee, where the stored job lies."""
    return folder / write_tiff(folder / "n.tif", np.full((9, 13), -30.0), 4326, -92, 40, 1, **tags)


def adjust_with(path, *options):
    job = shutil.copyfile(STORED, path.with_name("job.gpkg"))
    save_settings(job, {**read_job(job).settings, "GEOID": path})
    return main(["adjust", str(job), *options])


def test_the_command_tells_what_a_geoid_states_and_warns_of_it(tmp_path, capsys):
    adjust_with(geoid(tmp_path, **TAGS), "--report", str(tmp_path / "out.html"))
    printed = capsys.readouterr()
    assert "It is a quasigeoid" in printed.out
    for words in ("count from the ellipsoid Bessel", "GNSS heights are tide-free"):
        assert words in printed.err
        assert words in (tmp_path / "out.html").read_text(encoding="utf-8")


def test_a_geoid_that_states_nothing_gets_no_warning(tmp_path, capsys):
    assert adjust_with(geoid(tmp_path)) == 0
    assert "n.tif" not in capsys.readouterr().err


@pytest.mark.parametrize("options", [[], ["BIGTIFF=YES"], ["ENDIANNESS=BIG"], ["BIGTIFF=YES", "ENDIANNESS=BIG"]])
def test_the_statement_is_read_as_gdal_reads_it(tmp_path, options):
    path = tmp_path / "copy.tif"
    gdal.Translate(str(path), str(geoid(tmp_path, **TAGS)), creationOptions=options)
    assert read_geoid_file(path).statement == open_geoid(path).statement
    assert read_geoid_file(path).statement.tide_system == "zero_tide"


@pytest.mark.parametrize(("unit", "metres"), [("US survey foot", 1200 / 3937), ("centimetre", 0.01), ("mm", 0.001)])
def test_a_geoid_in_another_unit_is_not_taken_as_metres(tmp_path, unit, metres):
    path = geoid(tmp_path)
    dataset = gdal.Open(str(path), gdal.GA_Update)
    dataset.GetRasterBand(1).SetUnitType(unit)
    del dataset
    assert open_geoid(path)(np.array([-86.0]), np.array([36.0])) == pytest.approx([-30 * metres])
    with pytest.raises(GeodesyError, match=f"is in “{unit}”"):
        read_geoid_file(path)


def test_a_file_that_ends_within_its_metadata_is_refused(tmp_path):
    path = geoid(tmp_path, **TAGS)
    data = path.read_bytes()
    path.write_bytes(data[: data.index(b"zero_tide")])
    with pytest.raises(GeodesyError, match="is cut short"):
        read_tiff_metadata(path)
