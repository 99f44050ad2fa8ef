import geopandas as gpd
import numpy as np
import pytest
import shapely
from pyproj import Transformer
from scipy.optimize import minimize_scalar

import geowpt
from geowpt import InputError, check_rail
from geowpt.outputs.text.rail import sentences
from tests.places import BERLIN, GEOD, lines, placed, points

TRACK = [(0, -200), (0, 200)]


def beside(distances_m, **columns):
    """Chargers east of TRACK, too far apart for their fields to add."""
    return points([(each, 30 * k - 100) for k, each in enumerate(distances_m)], **columns)


@pytest.mark.parametrize(
    ("where", "counts"), [(None, [62, 128, 584]), ("fclass IN ('rail', 'light_rail')", [29, 56, 185])]
)
def test_berlin_counts(real_data, where, counts):
    result = check_rail(
        real_data / "chargers/berlin_bnetza.csv", real_data / "railways/berlin_railways.shp", where=where
    )
    assert [(result.rail["distance_m"] <= each).sum() for each in (5, 10, 45)] == counts
    assert result.summary["rail"]["verdicts"] == {
        "too_close": counts[0],
        "check": 0,
        "clear": 4528 - counts[0],
    }
    assert not result.rail["beyond_tracks"].any()
    assert result.rail["rules_not_checked"].str.contains("train_radio").sum() == counts[2]
    assert result.layers["rail_sites"]["chargers"].sum() == counts[0]
    assert where is None or result.summary["rail"]["sites"] == {"too_close": 6, "check": 0}
    corridor = shapely.union_all(result.layers["rail_corridors"].geometry.array)
    assert result.rail.intersects(corridor).sum() == counts[0]


@pytest.mark.parametrize(
    ("crs", "origin"), [(4326, BERLIN), (3857, BERLIN), (2249, (-71.1, 42.4)), (3857, (19, 69.6))]
)
@pytest.mark.parametrize("length_m", [30, 40_000])
def test_distances_agree_with_geodesics(crs, origin, length_m):
    to_degrees = Transformer.from_crs(crs, 4326, always_xy=True)
    ends = lines([[(-0.45 * length_m, -0.2 * length_m), (0.45 * length_m, 0.2 * length_m)]], origin).to_crs(
        crs
    )
    start, end = shapely.get_coordinates(ends.geometry.array)

    def on_line(share):
        return to_degrees.transform(*(start + share * (end - start)))

    random = np.random.default_rng(1)
    places = [
        GEOD.fwd(*on_line(random.uniform()), random.uniform(0, 360), random.uniform(0, 100))[:2]
        for _ in range(40)
    ]
    search = {"bounds": (0, 1), "method": "bounded", "options": {"xatol": 1e-10}}
    true_m = [minimize_scalar(lambda t, p=p: GEOD.inv(*p, *on_line(t))[2], **search).fun for p in places]
    chargers = gpd.GeoDataFrame(geometry=shapely.points(places), crs=4326).to_crs(crs)
    assert check_rail(chargers, ends).rail["distance_m"].to_numpy() == pytest.approx(true_m, abs=0.01)


def test_the_nearest_of_many_tracks_is_found_and_named():
    random = np.random.default_rng(2)
    paths = random.uniform(-500, 500, (60, 1, 2)) + random.normal(0, 40, (60, 6, 2)).cumsum(axis=1)
    places = random.uniform(-900, 900, (500, 2))
    plain_m = shapely.distance(shapely.points(places)[:, None], shapely.linestrings(paths))
    rail = check_rail(points(places), lines(paths, name=[f"T{k}" for k in range(60)])).rail
    assert rail["distance_m"].to_numpy() == pytest.approx(plain_m.min(axis=1), abs=0.01)
    named_m = plain_m[np.arange(500), rail["track"].str[1:].astype(int)]
    assert named_m == pytest.approx(plain_m.min(axis=1), abs=0.01)


def test_places_far_apart_and_across_180_degrees_are_not_distorted():
    origins = [(180, -17), (140, 36), (174, -41)]
    track = shapely.LineString([(-100, 0), (0, 0), (100, 0)])
    tracks = gpd.GeoDataFrame(geometry=[placed(track, each) for each in origins], crs=4326)
    chargers = gpd.GeoDataFrame(geometry=[placed(shapely.Point(-0.5, 1), each) for each in origins], crs=4326)
    result = check_rail(chargers, tracks)
    assert result.rail["distance_m"].tolist() == pytest.approx([1] * 3, abs=0.005)
    assert result.rail["move_m"].tolist() == pytest.approx([4] * 3, abs=0.011)
    strips = result.layers["rail_corridors"].geometry
    assert sum(abs(GEOD.geometry_area_perimeter(each)[0]) for each in strips) == pytest.approx(
        3 * (2000 + 25 * np.pi), rel=0.005
    )
    for name in ("rail_corridors", "rail_links", "rail_sections"):
        west, _, east, _ = shapely.bounds(shapely.get_parts(result.layers[name].geometry.array)).T
        assert len(west) >= 3 and (east - west < 0.01).all() and (west >= -180).all() and (east <= 180).all()


def test_doubt_gives_check_and_leaves_the_distance_alone():
    distances_m = [2.9, 3.1, 7.9, 8.1]
    rail = check_rail(
        beside(distances_m), lines([TRACK]), position_uncertainty_m=2, track_half_width_m=1
    ).rail
    assert rail["verdict"].tolist() == ["too_close", "check", "check", "clear"]
    assert rail["distance_m"].tolist() == pytest.approx(distances_m, abs=0.002)
    assert rail["move_m"].tolist() == pytest.approx([5.1, 4.9, 0.1, 0], abs=0.011)


def test_rules_that_do_not_apply_do_not_read_as_passed():
    result = check_rail(beside([8]), lines([TRACK]))
    assert result.rail.loc[0, ["rule_train_radio", "rule_relaxed"]].tolist() == ["not_applicable"] * 2
    assert "inductive train radio: not checked" in sentences(result.summary["rail"])[1]
    assert [rule["applies"] for rule in result.summary["rail"]["rules"]] == [True, False, False]


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"train_radio": ["no", " Yes"]}, {}),
        ({"train_radi": [0, 1]}, {}),
        ({}, {"train_radio_where": "name = 'b'"}),
    ],
)
def test_train_radio_counts_on_a_marked_line_that_is_not_the_nearest(columns, options):
    tracks = lines([TRACK, [(-30, -200), (-30, 200)]], name=["a", "b"], **columns)
    result = check_rail(beside([10, 16]), tracks, **options)
    first = result.rail.iloc[0]
    assert result.rail["verdict"].tolist() == ["too_close", "clear"]
    assert (first["track"], first["deciding_rule"], first["required_m"]) == ("a", "train_radio", 45)
    assert (first["train_radio_m"], first["move_m"]) == pytest.approx((40, 5), abs=0.011)
    assert GEOD.geometry_length(result.layers["rail_links"].geometry[0]) == pytest.approx(40, abs=0.01)


def test_only_relaxed_equipment_keeps_ten_metres():
    chargers = beside([8, 8, 11], power_kw=[11, 3, 11])
    rail = check_rail(chargers, lines([TRACK]), profile="cispr-737-b-relaxed").rail
    assert rail["rule_relaxed"].tolist() == ["too_close", "not_applicable", "clear"]
    assert rail["verdict"].tolist() == ["too_close", "clear", "clear"]


def test_a_level_that_needs_the_relaxation_is_pointed_out():
    result = check_rail(beside([8], h10_dbua_m=[80]), lines([TRACK]))
    assert any("cispr-737-b-relaxed" in each for each in result.warnings)


def test_a_changed_distance_is_not_credited_to_the_source():
    rail = check_rail(beside([7]), lines([TRACK]), ats_distance_m=8).rail
    assert (rail.loc[0, "verdict"], rail.loc[0, "required_m"]) == ("too_close", 8)
    assert rail.loc[0, "clause_ats"].startswith("8 m set by the study")


@pytest.mark.parametrize(("east_m", "move_m"), [(2, 7), (4.5, 6.5), (0, 5)])
def test_the_move_clears_every_track(east_m, move_m):
    rail = check_rail(points([(east_m, 0)]), lines([TRACK, [(6, -200), (6, 200)]])).rail
    assert rail.loc[0, "move_m"] == pytest.approx(move_m, rel=0.01)


def test_the_move_is_the_way_out_of_the_buffers():
    random = np.random.default_rng(3)
    paths, places = random.uniform(-60, 60, (12, 2, 2)), random.uniform(-40, 40, (200, 2))
    barred = shapely.union_all(shapely.buffer(shapely.linestrings(paths), 5, quad_segs=32))
    inside = shapely.contains_xy(barred, *places.T)
    least_m = shapely.distance(shapely.points(places), barred.boundary) * inside
    move_m = check_rail(points(places), lines(paths)).rail["move_m"].to_numpy()
    assert (move_m >= least_m - 0.01).all() and ((move_m > 0) == inside).all()
    assert np.quantile(move_m - least_m, 0.9) < 0.3


def test_tracks_that_miss_the_chargers_are_never_a_quiet_all_clear():
    with pytest.raises(InputError, match="km from any charger"):
        check_rail(points([(200e3, 0)]), lines([TRACK]))
    far = check_rail(points([(20e3, 0)]), lines([TRACK]))
    assert "no all clear" in far.warnings[0] and "may not cover" in sentences(far.summary["rail"])[0]
    partly = check_rail(points([(20, 0), (50e3, 0)]), lines([TRACK]))
    assert partly.rail["beyond_tracks"].tolist() == [False, True] and partly.warnings


@pytest.mark.parametrize(
    ("tracks", "options", "message"),
    [
        (lines([TRACK]).iloc[:0], {}, "no"),
        (lines([[(0, 0), (0, 0)]]), {}, "any length"),
        (lines([TRACK], kind=["tram"]), {"where": "kind = 'rail'"}, "--where"),
        (lines([TRACK], kind=["tram"]), {"train_radio_where": "kind = 'rail'"}, "--train-radio-where"),
        (lines([TRACK], train_radio=["partly"]), {}, "yes or no"),
        (lines([TRACK], name=["a"]), {"tracks_label": "nmae"}, "Did you mean 'name'"),
        (lines([TRACK]), {"ats_distance_m": 0, "profile": "appliance-hf"}, "no verdict"),
    ],
)
def test_bad_input_is_refused(tracks, options, message):
    with pytest.raises(InputError, match=message):
        check_rail(beside([3]), tracks, **options)


def test_where_without_tracks_is_not_ignored():
    with pytest.raises(InputError, match="--chargers-where"):
        geowpt.Study(beside([3]), where="power_kw > 3")
