import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from pyproj import Transformer

from geowpt import InputError, Study
from geowpt.analysis.city.overlay import Pieces
from tests.places import BERLIN, GEOD, layer, placed, points

# One pad at the receivers' height, whose zone is a circle of 100 m.
CIRCLE = {"threshold_dbua_m": 0, "law": "slope-60", "receiver_height_m": 0, "ground": "sea"}
CIRCLE_M2 = np.pi * 100**2
WEST, EAST = shapely.box(-500, -500, 0, 500), shapely.box(0, -500, 500, 500)


def circle_study(origin=BERLIN, **options):
    return Study(points([(-0.01, 0)], origin, h10_dbua_m=[60]), **CIRCLE, **options)


@pytest.fixture(scope="module")
def berlin(real_data):
    city = real_data / "city"
    study = Study(
        real_data / "chargers/berlin_bnetza.csv",
        services="DCF77",
        areas=[city / "berlin_districts.geojson", city / "berlin_localities.shp"],
        receivers=city / "berlin_worship_buildings.shp",
    )
    return study, study.run()


@pytest.mark.parametrize("name", ["berlin_districts.geojson", "berlin_localities.shp"])
def test_berlin_areas_agree_with_an_independent_overlay(berlin, real_data, name):
    result = berlin[1]
    areas = gpd.read_file(real_data / "city" / name).to_crs(3035)[["geometry"]].reset_index()
    cut = gpd.overlay(areas, result.zones.to_crs(3035))
    plain_m2 = cut.area.groupby(cut["index"]).sum().reindex(areas.index, fill_value=0)
    rows = result.areas[result.areas["layer"] == name]
    assert rows["exceeded_m2"].tolist() == pytest.approx(plain_m2.tolist(), rel=0.001)
    assert rows["area_m2"].tolist() == pytest.approx(areas.area.tolist(), rel=1e-4)
    assert rows["label"].is_unique and not rows["label"].str.startswith("row").any()


def test_berlin_worship_buildings_agree_with_explain(berlin):
    study, result = berlin
    rows = result.receivers.sort_values("margin_db")
    assert len(rows) == 922 and rows["margin_db"].notna().all()
    worst = gpd.points_from_xy(rows["worst_lon"], rows["worst_lat"])
    assert shapely.distance(rows.geometry.array, worst).max() < 1e-7
    for row in rows.iloc[[0, 20, 58, 59, 400, 921]].itertuples():
        answer = study.explain(row.worst_lat, row.worst_lon)["services"]["DCF77"]
        assert row.margin_db == pytest.approx(answer["margin_db"], abs=0.05)
        assert row.main_charger == answer["contributors"][0]["id"]
        assert row.main_share == pytest.approx(answer["contributors"][0]["share"], abs=0.01)
    touched = shapely.STRtree(result.zones.geometry.array).query(rows.geometry.array, "intersects")[0]
    assert set(touched) == set(np.flatnonzero(rows["outcome"] == "exceeded"))


@pytest.mark.parametrize("origin", [BERLIN, (180, -17), (20, 84)])
def test_a_circle_is_shared_between_two_areas(origin):
    areas = layer([WEST, EAST, shapely.box(-50, -50, 50, 50)], origin, people=[1000, 3000, 0])
    result = circle_study(origin, areas=areas, population_column="PEOPLE").run()
    rows = result.areas
    assert rows["exceeded_m2"].tolist() == pytest.approx([CIRCLE_M2 / 2, CIRCLE_M2 / 2, 1e4], rel=0.005)
    assert rows["chargers"].tolist() == [1, 0, 1]
    expected = np.array([1000, 3000, 0]) * CIRCLE_M2 / 1e6
    assert rows["people_affected"].tolist() == pytest.approx(expected, rel=0.005)
    assert result.summary["areas"]["threshold"]["exceeded_m2"] == pytest.approx(CIRCLE_M2, rel=0.005)
    assert any("overlap" in each for each in result.warnings)


def test_areas_on_the_far_side_of_the_earth_keep_their_size_and_gain_no_zone():
    antipode = placed(shapely.box(-5e4, -5e4, 5e4, 5e4), (-166.6, -52.5))
    shapes = [antipode, shapely.box(-180, -90, 180, 90)]
    rows = circle_study(areas=gpd.GeoDataFrame(geometry=shapes, crs=4326)).run().areas
    true_m2 = abs(GEOD.geometry_area_perimeter(antipode.segmentize(0.001))[0])
    assert rows["area_m2"].tolist() == pytest.approx([true_m2, 510.0656e12], rel=1e-5)
    assert rows["exceeded_m2"].tolist() == pytest.approx([0, CIRCLE_M2], rel=0.005)


def test_pieces_cover_a_large_shape_once():
    ring = shapely.Point(0, 0).buffer(900, quad_segs=2000) - shapely.Point(50, 0).buffer(300, quad_segs=900)
    pieces = Pieces.of(np.array([EAST, ring]))
    assert shapely.get_num_coordinates(pieces.polygons).max() <= 1000
    assert np.bincount(pieces.owner, shapely.area(pieces.polygons)) == pytest.approx([EAST.area, ring.area])


def test_no_service_is_never_shown_as_clear():
    shapes = [placed(WEST), shapely.box(70, 50, 71, 51), shapely.box(13, 52, 70, 53)]
    areas = gpd.GeoDataFrame({"n": [5, 5, 5]}, geometry=shapes, crs=4326)
    receivers = gpd.GeoDataFrame(
        geometry=[shapely.Point(70, 50), shapely.box(70, 50, 70.001, 50.001)], crs=4326
    )
    options = {"areas": areas, "receivers": receivers, "population_column": "n", "ground": "land"}
    result = Study(points([(-200, 0)]), services="DCF77", **options).run()
    assert result.areas["outcome"].tolist() == ["exceeded", "no service", "exceeded"]
    served, unserved, partly = result.areas["no_service_share"]
    assert (served, unserved) == (0, 1) and 0.02 < partly < 0.1  # The sky wave ends at 4,000 km, near 68° E.
    assert result.areas.loc[1, ["exceeded_m2", "exceeded_share", "people_affected"]].isna().all()
    assert set(result.receivers["outcome"]) == {"no service"} and result.receivers["margin_db"].isna().all()
    assert sum("no all clear" in each for each in result.warnings) == 2


def test_the_users_columns_pass_through_even_where_they_clash():
    one = layer([WEST], name=["W"], service=["bus"], Area_M2=[7], code=["007"])
    other = layer([EAST], ward=["Eastern"])
    receivers = points([(50, 0)], margin_db=["theirs"], label=["Clock"])
    result = circle_study(areas=[one, other], receivers=receivers, services="ndb").run()
    rows = result.areas
    assert rows["service"].tolist() == ["ndb", "ndb", "threshold", "threshold"]
    assert rows["label"].tolist() == ["W", "Eastern"] * 2 and rows["layer"].nunique() == 2
    assert rows.loc[2, ["service_original", "Area_M2_original", "code"]].tolist() == ["bus", 7, "007"]
    assert result.receivers.loc[1, ["margin_db_original", "label"]].tolist() == ["theirs", "Clock"]
    assert result.receivers.loc[1, "margin_db"] == pytest.approx(60 * np.log10(0.5), abs=0.05)


def test_a_service_that_no_line_reaches_has_no_zone_and_no_main_charger():
    shapes = [shapely.Point(5, 0), shapely.LineString([(9, -50), (9, 50)]), EAST]
    options = {"areas": layer([EAST], n=[9]), "population_column": "n", "receivers": layer(shapes)}
    result = Study(points([(1, 0)]), services="ndb@300", **options).run()
    assert result.areas.loc[0, ["exceeded_m2", "people_affected"]].tolist() == [0, 0]
    assert result.receivers["main_charger"].isna().all()
    assert any("No line" in each for each in result.warnings)


def test_an_invalid_polygon_is_repaired_with_a_warning():
    bow_tie = shapely.Polygon([(-500, -500), (500, 500), (500, -500), (-500, 500)])
    result = circle_study(areas=layer([bow_tie])).run()
    assert result.areas.loc[0, "exceeded_m2"] == pytest.approx(CIRCLE_M2 / 2, rel=0.005)
    assert any("not valid" in each for each in result.warnings)


def test_layers_that_miss_the_chargers_are_pointed_out():
    result = circle_study(areas=layer([WEST], (2, 48)), receivers=points([(0, 0)], (2, 48))).run()
    assert sum("right file" in each for each in result.warnings) == 2


def test_no_point_of_a_building_is_worse_than_the_one_reported():
    random = np.random.default_rng(5)
    places = random.uniform(-150, 150, (40, 2))
    chargers = points(places, h10_dbua_m=random.uniform(40, 70, 40), height_m=random.uniform(-9, 0, 40))
    courtyard = shapely.box(-60, -60, 60, 60) - shapely.box(-45, -45, 45, 45)
    buildings = [
        shapely.box(x, y, x + w, y + h)
        for x, y, w, h in random.uniform([-250, -250, 5, 5], [200, 200, 90, 90], (30, 4))
    ]
    buildings += [courtyard, shapely.MultiPolygon([shapely.box(900, 0, 910, 9), shapely.box(160, 0, 170, 9)])]
    rows = Study(chargers, **CIRCLE, receivers=layer(buildings)).run().receivers

    for building, margin_db in zip(buildings, rows["margin_db"], strict=True):
        tried = [
            shapely.get_coordinates(building.segmentize(0.1)),
            places[shapely.contains_xy(building, *places.T)],
        ]
        for part in shapely.get_parts(building):
            x, y = np.mgrid[slice(*part.bounds[::2], 0.25), slice(*part.bounds[1::2], 0.25)].reshape(2, -1)
            tried.append(np.column_stack([x, y])[shapely.contains_xy(part, x, y)])
        squares = ((np.vstack(tried)[:, None] - places) ** 2).sum(axis=2) + chargers[
            "height_m"
        ].to_numpy() ** 2
        power = (10 ** (chargers["h10_dbua_m"].to_numpy() / 10) * (100 / squares.clip(min=1)) ** 3).sum(
            axis=1
        )
        assert margin_db == pytest.approx(-10 * np.log10(power.max()), abs=0.1)


@pytest.mark.parametrize(("unit", "value"), [("per-cell", 250), ("per-km2", 4000)])
def test_people_from_a_raster_whose_cells_are_larger_than_the_zone(tmp_path, unit, value):
    local = "+proj=laea +lon_0=13.4 +lat_0=52.5 +ellps=WGS84"
    x, y = Transformer.from_crs(4326, local, always_xy=True).transform(*BERLIN)
    values = np.full((4, 4), value, "float32")
    values[:, :2] *= 2
    shape = {"width": 4, "height": 4, "count": 1, "dtype": "float32"}
    transform = rasterio.Affine(250, 0, x - 500, 0, -250, y + 500)
    with rasterio.open(tmp_path / "people.tif", "w", crs=local, transform=transform, **shape) as raster:
        raster.write(values, 1)
    areas = layer([WEST, shapely.box(0, -500, 900, 500), shapely.box(2000, 0, 3000, 500)])
    people = {"population_raster": tmp_path / "people.tif", "population_unit": unit}
    result = circle_study(areas=areas, **people).run()
    untouched = circle_study(areas=layer([shapely.box(200, 200, 450, 450)]), **people).run().areas
    assert untouched.loc[0, ["people", "people_affected"]].tolist() == pytest.approx([250, 0], rel=0.002)
    half = 4000 * CIRCLE_M2 / 2e6
    assert result.areas["people"].tolist() == pytest.approx([4000, 2000, np.nan], rel=0.002, nan_ok=True)
    assert result.areas["people_affected"].tolist() == pytest.approx(
        [2 * half, half, np.nan], rel=0.005, nan_ok=True
    )
    assert sum("people.tif" in each for each in result.warnings) == 2


def test_a_point_that_may_group_thousands_is_not_guessed():
    options = {"areas": layer([WEST, EAST], people=["5.200", "310"]), "population_column": "people"}
    with pytest.raises(InputError, match="--decimal"):
        circle_study(**options).run()
    assert circle_study(**options, decimal="comma").run().areas["people"].tolist() == [5200, 310]


def test_the_first_of_like_rows_at_one_address_is_the_main_charger():
    chargers = points([(0, 0)] * 40, id=[f"c{k}" for k in range(40)], count=[1] * 7 + [2] * 33)
    result = Study(chargers, **CIRCLE, receivers=points([(30, 0), (0, -70)])).run()
    assert result.receivers["main_charger"].tolist() == ["c7", "c7"]


def test_people_written_as_text_are_read_or_reported():
    areas = layer([WEST, EAST], people=["12 500", "n/a"])
    result = circle_study(areas=areas, population_column="people").run()
    assert result.areas.loc[0, "people"] == 12_500 and pd.isna(result.areas.loc[1, "people_affected"])
    assert any("no number of people" in each for each in result.warnings)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"population_column": "peple"}, "Did you mean 'people'"),
        ({"population_column": "name"}, "no numbers"),
        ({"population_column": "people"}, "--decimal"),
        ({"population_column": "people", "population_raster": "a.tif"}, "Keep one"),
        ({"population_column": "people", "areas": None}, "--areas"),
        ({"population_raster": "missing.tif"}, "does not exist"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        circle_study(**{"areas": layer([WEST], name=["West"], people=["1,234"])} | options).run()
