"""Rasters that are sound, but that a plain reading gets wrong."""

import gzip
import multiprocessing
import os
import sqlite3
import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest
import rasterio
import shapely
from rasterio.enums import Resampling

from geowpt.catalogue.stations import Site
from geowpt.errors import InputError
from geowpt.inputs.surface.land_sea import is_land
from geowpt.inputs.surface.population import PopulationRaster
from geowpt.inputs.surface.raster_files import RasterSource
from geowpt.notes import Notes
from tests.terrain_helpers import environment, write_raster

INLAND = (10.0, 50.0, 10.2, 50.2)


def level(path, bounds=INLAND, **profile):
    return write_raster(path, np.full((60, 60), 1000, np.float32), bounds, **profile)


def height_m(path, **options):
    return float(environment(dem=path, **options).terrain.heights_m(10.1, 50.1))


def vrt(path, sources, size=(60, 60), extra=""):
    """Write a mosaic of square tiles of 0.2°, each given as (name, column), from 10° E and 50.2° N."""
    side = size[1]
    tiles = "".join(
        f'<ComplexSource><SourceFilename relativeToVRT="1">{name}</SourceFilename>{extra}'
        f'<SrcRect xOff="0" yOff="0" xSize="{side}" ySize="{side}"/>'
        f'<DstRect xOff="{column * side}" yOff="0" xSize="{side}" ySize="{side}"/></ComplexSource>'
        for name, column in sources
    )
    path.write_text(
        f'<VRTDataset rasterXSize="{size[0]}" rasterYSize="{side}"><SRS>EPSG:4326</SRS>'
        f"<GeoTransform>10, {0.2 / side}, 0, 50.2, 0, {-0.2 / side}</GeoTransform>"
        f'<VRTRasterBand dataType="Float32" band="1">{tiles}</VRTRasterBand></VRTDataset>'
    )
    return path


@pytest.mark.parametrize("through_vrt", [False, True])
def test_class_codes_never_come_from_overviews(tmp_path, through_vrt):
    codes = np.random.default_rng(0).choice(np.array([10, 50], np.uint8), (1536, 1536))
    plain, blended = (write_raster(tmp_path / name, codes, INLAND) for name in ("plain.tif", "cog.tif"))
    with rasterio.open(blended, "r+") as file:
        file.build_overviews([2, 4, 8, 16, 32], Resampling.average)
    assert 30 in RasterSource(blended).thumbnail(64)
    if through_vrt:
        blended = vrt(tmp_path / "cover.vrt", [("cog.tif", 0)], codes.shape)
    (classes := tmp_path / "classes.csv").write_text("code,ground\n10,medium-dry\n30,sea\n50,wet\n")
    lon, lat = np.random.default_rng(1).uniform(INLAND[:2], INLAND[2:], (300, 2)).T
    for spacing_m in (0, 100, 2000):
        found = []
        for path in (plain, blended):
            ground = environment(ground=path, ground_classes=classes).ground
            found.append([ground.palette.grounds[n] for n in ground.layer.numbers(lon, lat, spacing_m)])
        assert found[0] == found[1]
        assert len(set(found[1])) == 2
    assert np.array_equal(RasterSource(blended).thumbnail(512, exact=True), codes[1::3, 1::3])
    assert np.array_equal(RasterSource(blended).thumbnail(48, exact=True), codes[16::32, 16::32])


@pytest.mark.parametrize(
    ("dtype", "filler"),
    [
        ("uint16", 65535),
        ("float32", 65535),
        ("uint32", 2**32 - 1),
        ("float32", 3.4e38),
        ("int16", 9999),
        ("int16", 32767),
        ("uint8", 255),
    ],
)
def test_an_undeclared_nodata_is_not_people(tmp_path, dtype, filler):
    people, notes = np.full((10, 10), 7, dtype), Notes()
    people[:4] = filler
    raster = PopulationRaster.open(write_raster(tmp_path / "people.tif", people, INLAND), notes=notes)
    assert raster.sums(np.array([shapely.box(*INLAND)]))[:2, 0] == pytest.approx([420, 60])
    (warning,) = notes.warnings
    assert "taken as nodata" in warning


def test_one_crowded_cell_is_people(tmp_path):
    people, notes = np.zeros((10, 10), np.uint16), Notes()
    people[1, 1], people[5, 5], people[7, 7] = 9999, 32767, 255
    raster = PopulationRaster.open(write_raster(tmp_path / "people.tif", people, INLAND), notes=notes)
    assert raster.sums(np.array([shapely.box(*INLAND)]))[0, 0] == pytest.approx(people.sum())
    assert notes.warnings == []


@pytest.mark.parametrize("unit", ["ft", "Feet", "ftUS", "US survey foot", "Foot_US"])
def test_feet_are_honoured_also_through_a_vrt(tmp_path, unit):
    assert height_m(level(tmp_path / "a.tif", unit=unit)) == pytest.approx(304.8)
    assert height_m(vrt(tmp_path / "a.vrt", [("a.tif", 0)])) == pytest.approx(304.8)


@pytest.mark.parametrize("vertical", ["EPSG:6360", "EPSG:8228"])
def test_feet_in_a_sources_vertical_crs(tmp_path, vertical):
    level(tmp_path / "a.tif", crs=f"EPSG:4326+{vertical[5:]}")
    assert height_m(vrt(tmp_path / "a.vrt", [("a.tif", 0)])) == pytest.approx(304.8)


@pytest.mark.parametrize(
    ("word", "expected_m"), [("FEET", 304.8), ("3.2808", 304.8), ("NO", 1000), ("100", 10)]
)
def test_zunits_in_an_old_esri_prj(tmp_path, word, expected_m):
    level(tmp_path / "a.asc", driver="AAIGrid")
    (tmp_path / "a.prj").write_text(
        f"Projection GEOGRAPHIC\nDatum WGS84\nZunits {word}\nUnits DD\nSpheroid WGS84\nParameters\n"
    )
    assert height_m(tmp_path / "a.asc") == pytest.approx(expected_m)


def test_feet_in_a_tag(tmp_path):
    with rasterio.open(level(tmp_path / "a.tif"), "r+") as file:
        file.update_tags(VERTICAL_UNITS="Feet")
    assert height_m(tmp_path / "a.tif") == pytest.approx(304.8)


@pytest.mark.parametrize("unit", ["Feet", "ftUS", "Foot_US"])
def test_a_map_in_feet_by_any_name_must_say_its_unit_of_height(tmp_path, unit):
    level(tmp_path / "a.asc", (0, 0, 6000, 6000), crs="EPSG:32632", driver="AAIGrid")
    prj = tmp_path / "a.prj"
    prj.write_text(prj.read_text().replace('UNIT["Meter",1.0]', f'UNIT["{unit}",0.3048]'))
    with pytest.raises(InputError, match="mapped in feet"):
        height_m(tmp_path / "a.asc")


def test_a_vrt_whose_unit_is_in_doubt_is_refused(tmp_path):
    level(tmp_path / "ft.tif", unit="ft"), level(tmp_path / "m.tif", unit="m")
    with pytest.raises(InputError, match="differ in their unit"):
        height_m(vrt(tmp_path / "a.vrt", [("ft.tif", 0), ("m.tif", 1)], (120, 60)))
    scaled = vrt(tmp_path / "b.vrt", [("ft.tif", 0)], extra="<ScaleRatio>0.3048</ScaleRatio>")
    with pytest.raises(InputError, match="rescales"):
        height_m(scaled)
    assert height_m(scaled, dem_unit="m") == pytest.approx(304.8)


@pytest.mark.parametrize("as_vrt", [False, True])
@pytest.mark.parametrize("columns", [(0, 1, 2), (0, 2)])
def test_a_missing_tile_on_a_path_is_a_warning(tmp_path, columns, as_vrt):
    for k in columns:
        level(tmp_path / f"{k}.tif", (10 + 0.2 * k, 50, 10.2 + 0.2 * k, 50.2))
    dem = vrt(tmp_path / "a.vrt", [(f"{k}.tif", k) for k in columns], (180, 60)) if as_vrt else tmp_path
    for station_lon, is_crossed in ((9, True), (12, False)):
        notes, station = (
            Notes(),
            Site(name="S", service="broadcast-mf", lat=50.1, lon=station_lon, frequency_khz=600, power_kw=1),
        )
        environment(dem=dem).check_terrain([10.5], [50.1], [station], notes)
        assert ["missing tiles" in each for each in notes.warnings] == [True] * (
            is_crossed and 1 not in columns
        )


def test_no_tile_is_expected_for_the_open_sea(tmp_path):
    for k in (0, 2):
        level(tmp_path / f"{k}.tif", (-30 + k, 45, -29 + k, 46))
    environment(dem=tmp_path).check_terrain([-29.5, -27.5], [45.4, 45.6], notes=(notes := Notes()))
    assert notes.warnings == []


@pytest.mark.parametrize("name", ["N50E010.hgt.gz", "n50e010.HGT.GZ"])
def test_a_gzipped_srtm_tile_loads_and_its_folder_stays_as_it_was(tmp_path, name):
    (tmp_path / name).write_bytes(gzip.compress(np.full((1201, 1201), 321, ">i2").tobytes()))
    assert height_m(tmp_path / name) == height_m(tmp_path) == pytest.approx(321)
    assert [each.name for each in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize("name", ["!a", "a!b", "a;b"])
def test_uri_signs_in_a_rasters_path_are_plain_text(tmp_path, name):
    (tmp_path / name).mkdir()
    assert height_m(level(tmp_path / "a.tif").rename(tmp_path / name / f"{name}.tif")) == pytest.approx(1000)


def test_the_proj_database_of_another_install_is_not_used(tmp_path):
    with closing(sqlite3.connect(tmp_path / "proj.db")) as old, old:
        old.execute("CREATE TABLE metadata (key, value)")
        versions = [("DATABASE.LAYOUT.VERSION.MAJOR", "1"), ("DATABASE.LAYOUT.VERSION.MINOR", "0")]
        old.executemany("INSERT INTO metadata VALUES (?, ?)", versions)
    dem = level(tmp_path / "a.tif", (570e3, 5540e3, 590e3, 5560e3), crs="EPSG:25832")
    code = "from geowpt.inputs.surface.raster_files import *\n"
    code += f"print(RasterSource(Path({str(dem)!r})).crs.to_epsg())"
    foreign = dict.fromkeys(("PROJ_LIB", "PROJ_DATA"), str(tmp_path))
    done = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | foreign, capture_output=True, text=True
    )
    assert (done.stdout, done.stderr) == ("25832\n", "")


_INHERITED = {}


def _sample(seed):
    random = np.random.default_rng(seed)
    land = is_land(random.uniform(-180, 180, 40), random.uniform(-60, 70, 40))
    rows = [
        _INHERITED["file"].read(range(top, top + 1), range(900)).sum() for top in random.integers(0, 900, 200)
    ]
    return land.tolist(), rows


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork")
def test_forked_children_read_the_same_values(tmp_path):
    noise = np.random.default_rng(0).random((900, 900), np.float32)
    _INHERITED["file"] = RasterSource(write_raster(tmp_path / "a.tif", noise, INLAND, compress="deflate"))
    _sample(99)
    with multiprocessing.get_context("fork").Pool(4) as pool:
        forked = pool.map_async(_sample, range(8)).get(timeout=120)
    assert forked == [_sample(seed) for seed in range(8)]
    _INHERITED.clear()
