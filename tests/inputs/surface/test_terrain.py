import hashlib
import pickle
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest
import rasterio
from pyproj import Transformer

from geowpt.catalogue.stations import Site
from geowpt.errors import InputError
from geowpt.notes import Notes
from geowpt.parallel.workers import in_threads
from tests.terrain_helpers import HILLS_BOUNDS, environment, pixel_centres, real_hills_m, write_raster

INLAND = (10.0, 50.0, 10.2, 50.2)


def terrain(path, **options):
    return environment(dem=path, **options).terrain


def level(path, height=300, bounds=INLAND, **profile):
    return write_raster(path, np.full((60, 60), height, np.float32), bounds, **profile)


def vrt(path, source):
    path.write_text(
        '<VRTDataset rasterXSize="60" rasterYSize="60"><SRS>EPSG:4326</SRS>'
        f"<GeoTransform>10,{0.2 / 60},0,50.2,0,{-0.2 / 60}</GeoTransform>"
        '<VRTRasterBand dataType="Float32" band="1"><SimpleSource>'
        f'<SourceFilename relativeToVRT="1">{source}</SourceFilename><SourceBand>1</SourceBand>'
        "</SimpleSource></VRTRasterBand></VRTDataset>"
    )
    return path


def test_pixels_come_back_as_they_are_from_any_thread_or_process(tmp_path):
    hills_m = real_hills_m()
    dem = terrain(write_raster(tmp_path / "hills.tif", hills_m, HILLS_BOUNDS))
    lon, lat = pixel_centres(HILLS_BOUNDS, *hills_m.shape)
    rows = in_threads(lambda row: dem.heights_m(lon[row] + 360, lat[row]), range(len(lon)))
    assert np.abs(np.array(list(rows)) - hills_m).max() < 1e-3
    assert np.abs(pickle.loads(pickle.dumps(dem)).heights_m(lon, lat) - hills_m).max() < 1e-3
    assert dem.spacing_m == pytest.approx(92.7, abs=0.1)


@pytest.mark.parametrize(
    ("crs", "lon", "lat"),
    [("EPSG:25833", 13.4, 52.5), ("EPSG:3857", 25, 69), ("EPSG:3035", -5, 40), ("EPSG:32660", 180, 67)],
)
@pytest.mark.parametrize("spacing_m", [0, 100])
def test_a_slope_keeps_its_place_in_any_crs(tmp_path, crs, lon, lat, spacing_m):
    project = Transformer.from_crs(4326, crs, always_xy=True)
    x0, y0 = project.transform(lon, lat)
    bounds = (x0 - 2000, y0 - 2000, x0 + 2000, y0 + 2000)

    def slope_m(x, y):
        return 1000 + 0.3 * (x - x0) + 0.1 * (y - y0)

    dem = terrain(
        write_raster(tmp_path / "slope.tif", slope_m(*pixel_centres(bounds, 400, 400)), bounds, crs)
    )
    x, y = np.random.default_rng(1).uniform(-1400, 1400, (2, 500)) + np.array([[x0], [y0]])
    heights_m = dem.heights_m(*project.transform(x, y, direction="INVERSE"), spacing_m)
    assert heights_m == pytest.approx(slope_m(x, y), abs=0.02 + 0.03 * spacing_m)


@pytest.mark.parametrize(
    ("void", "nodata"), [(-32768, -32768), (-9999, None), (np.nan, None), (3e38, None), (0, 0)]
)
def test_nodata_never_becomes_a_height(tmp_path, void, nodata):
    heights_m = np.full((240, 240), 700, np.float32)
    heights_m[100:130, 100:130] = heights_m[::17, ::13] = void
    dem = terrain(write_raster(tmp_path / "voids.tif", heights_m, INLAND, nodata=nodata))
    lon, lat = pixel_centres(INLAND, 240, 240)
    assert np.array_equal(dem.has_height(lon, lat), heights_m == 700)
    for spacing_m in (0, 500, 5000):
        assert np.abs(dem.heights_m(lon, lat, spacing_m) - 700).max() < 0.01
    assert dem.heights_m([0, 170, 10.1], [0, -90, 50.3]) == pytest.approx(700)


def test_a_void_takes_the_heights_round_it(tmp_path):
    lon, lat = pixel_centres(INLAND, 240, 240)
    slope_m = 5000 * (lon - 10)
    holed_m = slope_m.copy()
    holed_m[50:54, 200:204] = np.nan
    assert (
        np.abs(terrain(write_raster(tmp_path / "a.tif", holed_m, INLAND)).heights_m(lon, lat) - slope_m).max()
        < 10
    )


def test_the_edge_is_no_cliff(tmp_path):
    dem = terrain(write_raster(tmp_path / "hills.tif", real_hills_m(), HILLS_BOUNDS))
    lon, lat = np.meshgrid(np.arange(-85.5, -84.0, 1e-4), np.linspace(36.45, 36.73, 40))
    slopes = np.abs(np.diff(dem.heights_m(lon, lat))) / 8.9
    is_real = dem.has_height(lon, lat)[:, 1:]
    assert slopes[~is_real].max() < slopes[is_real].max()
    assert slopes[lon[:, 1:] < -84.5].max() < 0.02


@pytest.mark.parametrize("sea", [-30, -4000, np.nan])
def test_the_sea_is_at_zero(tmp_path, sea):
    heights_m = np.full((100, 100), sea, np.float32)
    heights_m[:5, :5] = 200
    dem = terrain(write_raster(tmp_path / "sea.tif", heights_m, (3, 55, 4, 56)))
    assert dem.heights_m([3.5, 3.02], [55.5, 55.98]) == pytest.approx([0, 200])


def test_a_folder_of_tiles_is_the_whole_raster_also_across_180(tmp_path):
    hills_m, folder = real_hills_m()[:200, :400], tmp_path / "tiles"
    (folder / "east").mkdir(parents=True)
    write_raster(folder / "a.tif", hills_m[:, :200], (179.8, 67, 180, 67.2))
    write_raster(folder / "east" / "b.TIF", hills_m[:, 200:], (-180, 67, -179.8, 67.2))
    write_raster(folder / "a_num.tif", hills_m[:, :200] * 0, (179.8, 67, 180, 67.2))
    (folder / "licence.txt").write_text("Not a tile")
    whole = terrain(write_raster(tmp_path / "whole.tif", hills_m, (179.8, 67, 180.2, 67.2)))
    tiled = environment(dem=folder)
    lon = np.linspace(179.81, 180.19, 3000)
    assert tiled.terrain.heights_m(lon, 67.1) == pytest.approx(whole.heights_m(lon, 67.1), abs=0.01)
    assert tiled.checksums["tiles/a.tif"] == hashlib.sha256((folder / "a.tif").read_bytes()).hexdigest()
    assert len(tiled.checksums) == 2
    tiled.check_terrain([-179.9], [67.1])


def test_the_finer_of_two_overlapping_tiles_counts(tmp_path):
    level(tmp_path / "a.tif", 100, (9, 49, 11, 51))
    level(tmp_path / "b.tif", 300)
    assert terrain(tmp_path).heights_m([10.1, 9.5], [50.1, 49.5]) == pytest.approx([300, 100])


def test_a_global_raster_from_0_to_360(tmp_path):
    lon, lat = pixel_centres((0, -90, 360, 90), 180, 360)
    dem = terrain(write_raster(tmp_path / "globe.tif", 1000 + lon + lat, (0, -90, 360, 90)))
    assert dem.heights_m([-100, 20], [40, -10]) == pytest.approx([1300, 1010], abs=0.01)


def test_only_the_tiles_in_use_are_read(tmp_path):
    for i in range(3):
        level(tmp_path / f"{i}.tif", bounds=(10 + 5 * i, 50, 10.2 + 5 * i, 50.2))
    dem = terrain(tmp_path)
    assert dem.heights_m(10.1, 50.1) == pytest.approx(300)
    assert [file.was_read for file in dem.mosaic.files] == [True, False, False]


def test_units_scale_and_other_formats(tmp_path):
    scaled = level(tmp_path / "scaled.tif", 2000)
    with rasterio.open(scaled, "r+") as target:
        target.scales, target.offsets = [0.1], [100]
    feet = 300 / 0.3048
    for dem in (
        terrain(scaled),
        terrain(level(tmp_path / "own.tif", feet, unit="US survey foot")),
        terrain(level(tmp_path / "told.tif", feet), dem_unit="ft"),
        terrain(level(tmp_path / "grid.asc", driver="AAIGrid")),
        terrain(level(tmp_path / "grid.bil", driver="EHdr")),
        terrain(vrt(tmp_path / "mosaic.vrt", level(tmp_path / "part.tif").name)),
    ):
        assert dem.heights_m(10.1, 50.1) == pytest.approx(300)


def test_bad_files_name_the_cause(tmp_path):
    (tmp_path / "text.tif").write_text("Not found")
    (tmp_path / "empty").mkdir()
    (tmp_path / "twins").mkdir()
    level(tmp_path / "twins" / "dem.tif"), level(tmp_path / "twins" / "hillshade.tif")
    cut = write_raster(tmp_path / "cut.tif", real_hills_m(), HILLS_BOUNDS)
    cut.write_bytes(cut.read_bytes()[:50_000])
    for path, cause in {
        level(tmp_path / "bare.tif", crs=None): "bare.tif has no CRS",
        level(tmp_path / "utm.tif", bounds=(4e5, 58e5, 41e4, 581e4)): "CRS must be wrong",
        level(tmp_path / "void.tif", -9999): "only nodata",
        level(tmp_path / "feet.tif", bounds=(1e6, 2e5, 1.01e6, 2.1e5), crs="EPSG:2263"): "--dem-unit",
        level(tmp_path / "slope.tif", unit="degrees"): "--dem-unit",
        vrt(tmp_path / "loop.vrt", "loop.vrt"): "not a plain mosaic",
        tmp_path / "text.tif": "cannot be read as a raster",
        tmp_path / "bar.tif": "Did you mean 'bare.tif'",
        tmp_path / "empty": "holds no raster tiles",
        tmp_path / "twins": "cover the same ground",
        cut: "damaged",
    }.items():
        with pytest.raises(InputError, match=cause):
            terrain(path)


def test_a_dem_must_touch_the_study_or_its_paths(tmp_path):
    ground = environment(dem=level(tmp_path / "dem.tif"))
    site = Site(name="T", service="sfts", lon=9, lat=50.1, frequency_khz=77.5, power_kw=1)
    ground.check_terrain([10.1], [50.1])
    ground.check_terrain([9, 11, 11, 9], [49, 49, 51, 51])
    ground.check_terrain([12], [50.1], [site])
    with pytest.raises(InputError, match=r"dem\.tif touches neither"):
        ground.check_terrain([12], [52], [site])


def test_rasters_that_point_to_a_server_are_refused_unasked(tmp_path):
    asked = []

    class Recorder(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

        do_HEAD = do_GET

    with HTTPServer(("127.0.0.1", 0), Recorder) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}/dem.tif"
        service = tmp_path / "service.xml"
        service.write_text(f"<GDAL_WMTS><GetCapabilitiesUrl>{address}</GetCapabilitiesUrl></GDAL_WMTS>")
        remote = vrt(tmp_path / "remote.vrt", f"/vsicurl/{address}")
        nested = [vrt(tmp_path / f"of_{inner.stem}.vrt", inner.name) for inner in (remote, service)]
        try:
            for source in (address, f"/vsicurl/{address}", service, remote, *nested):
                for option in ("dem", "ground"):
                    with pytest.raises(InputError):
                        environment(**{option: source})
        finally:
            server.shutdown()
    assert not asked


def test_the_berlin_tile_has_its_voids_filled(real_data):
    path, notes = real_data / "terrain" / "N52E013.hgt", Notes()
    dem = environment(notes, dem=path).terrain
    lon, lat = np.meshgrid(np.linspace(13, 14, 1201), np.linspace(53, 52, 1201))
    heights_m, is_real = dem.heights_m(lon, lat), dem.has_height(lon, lat)
    assert (~is_real).sum() == 4148
    assert heights_m[~is_real].min() >= 0 and heights_m[~is_real].max() < heights_m[is_real].max() < 200
    assert "N52E013.hgt" in " ".join(notes.assumptions)
