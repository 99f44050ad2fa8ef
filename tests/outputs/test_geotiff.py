"""Our GeoTIFFs, as GDAL reads them."""

from pathlib import Path

import numpy as np
import pytest
import rasterio
from pyproj import CRS, Transformer

from geowpt.geometry.grid import Grid, Projection
from geowpt.margin.rasters import windows
from geowpt.outputs.files import geotiff, tiff_layout
from geowpt.outputs.files.geotiff import RasterFile, write_rasters


def write(path, values, crs="EPSG:25833"):
    grid = Grid(Projection(CRS(crs), 13), 390e3, 5820e3, 20, *values.shape[::-1])
    blocks = [(window, [values[window.slices]]) for window in reversed(windows(grid))]
    write_rasters([RasterFile(path, "時報: <margin>", "dBµV/m")], grid, blocks)
    return grid


def field(rows, columns):
    values = np.random.default_rng(rows).normal(0, 40, (rows, columns)).astype(np.float32)
    values[rows // 2 :, ::3] = np.nan
    return values


@pytest.mark.parametrize("shape", [(1, 1), (512, 512), (513, 7), (3, 9000), (700, 1100)])
@pytest.mark.parametrize("is_big", [False, True])
def test_gdal_reads_what_was_written(tmp_path, monkeypatch, shape, is_big):
    if is_big:
        monkeypatch.setattr(tiff_layout, "_CLASSIC_BYTES", 0)
        monkeypatch.setattr(geotiff, "_MOST_OVERVIEW_CELLS", 10_000)
    grid = write(path := tmp_path / "a.tif", values := field(*shape))
    assert path.read_bytes()[2] == (43 if is_big else 42)
    assert list(tmp_path.iterdir()) == [path]
    with rasterio.open(path) as file:
        np.testing.assert_allclose(stored := file.read(1), values, rtol=0, atol=1 / 256)
        assert (file.crs.to_epsg(), file.transform) == (25833, grid.transform)
        assert (file.units, file.descriptions) == (("dBµV/m",), ("時報: <margin>",))
        assert np.isnan(file.nodata) and file.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
        levels = len(file.overviews(1))
    assert (levels > 0) == (max(shape) > 512)
    for level in range(levels):
        with rasterio.open(path, overview_level=level) as file:
            thinned = file.read(1)
        middles = (
            ((np.arange(n) + 0.5) * m / n).astype(int)
            for n, m in zip(thinned.shape, stored.shape, strict=True)
        )
        np.testing.assert_array_equal(thinned, stored := stored[np.ix_(*middles)])
    assert max(stored.shape) <= 512


@pytest.mark.parametrize(
    "crs", ["+proj=eqearth", "EPSG:8857", "+proj=moll", "+proj=laea +lat_0=52 +lon_0=10", "EPSG:2249"]
)
def test_the_crs_is_in_the_file_itself(tmp_path, crs):
    write(tmp_path / "a.tif", field(4, 4), crs)
    with rasterio.open(tmp_path / "a.tif") as file:
        stored, asked = (
            Transformer.from_crs(4326, each, always_xy=True) for each in (file.crs.to_wkt(), crs)
        )
    assert stored.transform(-71, 42) == pytest.approx(asked.transform(-71, 42), abs=0.01)


def test_a_file_that_the_disk_cuts_short_without_a_word_is_noticed(tmp_path, monkeypatch):
    read_back = geotiff._Draft._read_back

    def after_a_loss(draft):
        Path(draft.band.path).write_bytes(draft.band.path.read_bytes()[:-50])
        read_back(draft)

    monkeypatch.setattr(geotiff._Draft, "_read_back", after_a_loss)
    with pytest.raises(OSError, match="does not read back"):
        write(tmp_path / "a.tif", field(600, 600))
