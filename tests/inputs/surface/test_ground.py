import pickle

import geopandas as gpd
import numpy as np
import pytest
import shapely

from geowpt.errors import InputError
from geowpt.inputs.surface.land_sea import is_land, land_along
from geowpt.inputs.surface.raster_tiles import Stretches
from geowpt.notes import Notes
from tests.terrain_helpers import environment, write_raster

BOUNDS = (10.0, 50.0, 12.0, 51.0)
# The map's west and east halves, then land and sea that it leaves out
LON, LAT = np.array([10.5, 11.5, 13.4, 3.0]), np.array([50.5, 50.5, 52.5, 55.0])
EXPECTED = pytest.approx([0.001, 0.01, 0.003, 5])


def conductivities(notes=None, spacing_m=500, **options):
    ground = pickle.loads(pickle.dumps(environment(notes, **options))).ground
    return [ground.palette.grounds[n].conductivity_s_m for n in ground.numbers(LON, LAT, spacing_m)]


def halves(path, west, east, dtype="float32", **profile):
    return write_raster(
        path, np.tile(np.repeat([west, east], 100), (100, 1)).astype(dtype), BOUNDS, **profile
    )


def polygons(**columns):
    shapes = [shapely.box(10, 50, 11, 51), shapely.box(11, 50, 12, 51)]
    return gpd.GeoDataFrame({"id": [1, 2]} | columns, geometry=shapes, crs=4326)


def test_built_in_land_and_sea():
    places = {(13.4, 52.5): True, (18.5, 57.5): True, (19.5, 57): False, (181, 67): True, (180, 0): False}
    places |= {(0, -90): True, (0, 90): False}
    assert is_land(*np.array(list(places)).T).tolist() == list(places.values())


def test_one_class_everywhere():
    assert conductivities(ground="Medium Dry") == [0.001] * 4
    with pytest.raises(InputError, match="Did you mean 'sea'"):
        environment(ground="see")
    with pytest.raises(InputError, match="--ground-unit describes a ground map"):
        environment(ground="sea", ground_unit="S/m")


@pytest.mark.parametrize("spacing_m", [10, 500, 20_000])
def test_conductivity_rasters(tmp_path, spacing_m):
    for options in (
        {"ground": halves(tmp_path / "a.tif", 0.001, 0.01)},
        {"ground": halves(tmp_path / "b.tif", 1, 10, unit="mS m-1")},
        {"ground": halves(tmp_path / "c.tif", 1, 10, "int16"), "ground_unit": "mS/m"},
    ):
        assert conductivities(spacing_m=spacing_m, **options) == EXPECTED


def test_a_projected_raster_with_nodata(tmp_path):
    values = np.tile(np.repeat([0.02, -9999], 50), (100, 1))
    path = write_raster(tmp_path / "utm.tif", values, (54e4, 555e4, 74e4, 565e4), "EPSG:25832", unit="S/m")
    assert conductivities(ground=path) == pytest.approx([0.02, 0.003, 0.003, 5])


@pytest.mark.parametrize("values", [(1, 4), (0.03, 0.5), (10, 80), (211, 523)])
def test_an_ambiguous_unit_is_asked_for(tmp_path, values):
    for source in (halves(tmp_path / "map.tif", *values), polygons(conductivity=values)):
        with pytest.raises(InputError, match="--ground-unit S/m or --ground-unit mS/m"):
            environment(ground=source)


def test_an_impossible_conductivity_is_refused(tmp_path):
    with pytest.raises(InputError, match="no ground conducts 30 S/m"):
        environment(ground=halves(tmp_path / "map.tif", 1, 30), ground_unit="S/m")
    with pytest.raises(InputError, match="row 2: no ground conducts -1"):
        environment(ground=polygons(sigma_s_m=[0.01, -1]))


@pytest.mark.parametrize(
    "columns",
    [
        {"conductivity": [0.001, 0.01]},
        {"Conductivity (mS/m)": [1, 10]},
        {"sigma_ms_m": ["1,0", "10"]},
        {"conductivity": ["1 mS/m", "0.01 S/m"]},
        {"class": ["Medium dry", "WET"]},
        {"soil": ["medium_dry", "wet"]},
        {"cond_s_m": [0.001, None], "ground": ["sea", "wet"]},
    ],
)
def test_polygons(tmp_path, columns):
    polygons(**columns).to_crs(25832).to_file(tmp_path / "map.gpkg")
    assert conductivities(ground=tmp_path / "map.gpkg") == EXPECTED


def test_the_smaller_of_overlapping_polygons_counts():
    frame = polygons(ground=["medium-dry", "wet"])
    frame.loc[1, "geometry"] = shapely.box(*BOUNDS)
    assert conductivities(ground=frame) == EXPECTED


def test_polygon_columns_are_named_or_asked_for():
    assert conductivities(ground=polygons(x=[1, 10]), ground_column="X", ground_unit="mS/m") == EXPECTED
    for frame in (polygons(x=[1, 10]), polygons(sigma_wet=[1, 2], sigma_dry=[1, 2])):
        with pytest.raises(InputError, match="--ground-column"):
            environment(ground=frame)
    with pytest.raises(InputError, match=r"row 2: 'wett'.*Did you mean 'wet'"):
        environment(ground=polygons(ground=["dry", "wett"]))


@pytest.mark.parametrize(
    "table",
    [
        "code,ground\n111,medium-dry\n411,wet\n",
        "Label;Value;Conductivity (mS/m);Permittivity\nTown;111;1,0;15\nMarsh;411;10;30\n",
        "class,conductivity_s_m\n111,0.001\n411,0.01\n",
    ],
)
def test_land_cover_with_a_table(tmp_path, table):
    (classes := tmp_path / "classes.csv").write_text(table)
    cover = halves(tmp_path / "cover.tif", 111, 411, "uint16")
    assert conductivities(ground=cover, ground_classes=classes) == EXPECTED
    assert conductivities(ground=polygons(clc=["111", "411"]), ground_classes=classes) == EXPECTED
    assert set(environment(ground=cover, ground_classes=classes).checksums) == {"cover.tif", "classes.csv"}


def test_a_point_parts_thousands_beside_decimal_commas():
    assert conductivities(ground=polygons(sigma_ms_m=["1,5", "5.000"]))[:2] == [0.0015, 5]


def test_codes_that_the_table_lacks_are_told(tmp_path):
    cover, classes, notes = halves(tmp_path / "cover.tif", 1, 2, "uint8"), tmp_path / "classes.csv", Notes()
    classes.write_text("code,ground\n1,dry\n")
    assert conductivities(notes, ground=cover, ground_classes=classes)[:2] == [0.0003, 0.003]
    assert "no ground for the codes '2'" in notes.warnings[0]
    for text, cause in {
        "code,ground\n7,dry\n": "none of the codes",
        "code,ground\n1,dry\n1,wet\n": "already has another ground",
        "code,colour\n1,red\n": "needs a column",
    }.items():
        classes.write_text(text)
        with pytest.raises(InputError, match=cause):
            environment(ground=cover, ground_classes=classes)


def test_stretches_read_the_same_land_as_their_points():
    random = np.random.default_rng(0)
    start = np.vstack([random.uniform(-190, 190, 20_000), random.uniform(-89, 89, 20_000)])
    start = start[:, np.argsort(start[0] // 4)]
    stretches = Stretches(start, start + random.normal(0, 0.1, start.shape), 16)
    along = land_along(stretches)
    assert (along.min(axis=1) < along.max(axis=1)).sum() > 50
    assert np.array_equal(along, is_land(*stretches.spread()))
