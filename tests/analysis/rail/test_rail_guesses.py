"""No railway verdict is "clear" because of a guess."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest

from geowpt import InputError, Study, check_rail
from geowpt.analysis.rail.railway import Railway
from geowpt.analysis.rail.rules import clear_level_at, clear_level_dbua_m
from geowpt.emission.placed import points_ecef
from geowpt.inputs.features import load_features
from geowpt.notes import Notes
from geowpt.options.rail import RailOptions
from geowpt.options.scope import refuse_ignored
from geowpt.outputs.text.rail import sentences
from tests.places import GEOD, lines, points

DATA = Path(__file__).parents[2] / "cases" / "verdicts"
PATH = [(0, -500), (0, 500)]
TRACK = lines([PATH])


def beside(distances_m, **columns):
    return points([(each, 30 * k - 400) for k, each in enumerate(distances_m)], **columns)


def moved(chargers, rail):
    """Apply each move by its length and bearing, on geodesics."""
    lon, lat, _ = GEOD.fwd(
        rail.geometry.x, rail.geometry.y, rail["move_bearing_deg"].fillna(0), rail["move_m"]
    )
    gap_m = GEOD.inv(lon, lat, rail["move_lon"], rail["move_lat"])[2]
    assert not (gap_m > 0.002 + 0.001 * rail["move_m"]).any()
    lon, lat = rail["move_lon"].fillna(rail.geometry.x), rail["move_lat"].fillna(rail.geometry.y)
    return chargers.set_geometry(gpd.points_from_xy(lon, lat, crs=4326))


def test_a_louder_pad_is_never_clearer(tmp_path):
    result = check_rail(DATA / "loud_beside_track.csv", DATA / "track.geojson")
    rail = result.rail
    assert rail["verdict"].tolist() == ["clear", "check", "check", "too_close", "too_close"]
    assert rail["required_m"].tolist() == pytest.approx([5, 16.0, 18.8, 10, 5], abs=0.02)
    assert "up to 18.8 m" in sentences(result.summary["rail"])[1]
    corridors = gpd.read_file(result.save(tmp_path) / "rail_corridors.geojson")
    assert corridors["distance_m"].tolist() == [18.8, 10, 5]


@pytest.mark.parametrize(
    ("level_dbua_m", "options", "needed_m"),
    [(72.5, {}, 5), (72.6, {}, 10), (102.8, {}, 15.99), (132.5, {"ats_distance_m": 8}, 80)],
)
def test_the_distance_follows_a_stated_level(level_dbua_m, options, needed_m):
    chargers = beside([needed_m - 0.05, needed_m + 0.05], h10_dbua_m=level_dbua_m)
    rail = check_rail(chargers, TRACK, **options).rail
    assert (rail["verdict"] == "clear").tolist() == [False, True]


@pytest.mark.parametrize(
    "options", [{}, {"ats_distance_m": 12, "track_half_width_m": 1}, {"relaxed_distance_m": 0}]
)
def test_the_highest_clear_level_is_just_clear(options):
    distances_m = [4, 5.5, 9.9, 10.1, 13.5, 16, 40, 300]
    level_dbua_m = clear_level_dbua_m(distances_m, RailOptions(**options))
    barred = np.isnan(level_dbua_m)

    def passes(levels):
        tracks = TRACK.assign(train_radio="no")
        rail = check_rail(beside(distances_m, h10_dbua_m=levels), tracks, **options).rail
        return (rail["verdict"] == "clear") & (rail["rules_not_checked"] == "")

    assert (passes(np.nan_to_num(level_dbua_m) - 0.02) == ~barred).all()
    assert not passes(np.nan_to_num(level_dbua_m) + 0.02).any()


def test_the_highest_clear_level_at_a_place_counts_train_radio():
    tracks = load_features(lines([PATH, [(200, -500), (200, 500)]], train_radio=["no", "yes"]), "tracks")
    railway = Railway.of(tracks, RailOptions(), Notes())
    levels = clear_level_at(points_ecef(beside([4, 8, 50, 160, -900])), railway, RailOptions(), True, 200)
    assert levels == pytest.approx([np.nan, 67.8, 132.5, np.nan, np.inf], abs=0.01, nan_ok=True)


@pytest.mark.parametrize("seed", range(6))
def test_the_moves_of_a_crowd_clear_it(seed):
    random = np.random.default_rng(seed)
    places = np.column_stack([random.uniform(-5, 5, 150), random.uniform(-8, 8, 150)])
    chargers = points(places, count=random.choice([1, 1, 3, 40], 150), height_m=random.uniform(-1, 2, 150))
    tracks = lines([PATH, [(4.5, -500), (4.5, 500)]][: 1 + seed % 2])
    options = {"profile": "appliance-mf", "ats_distance_m": 0, "position_uncertainty_m": 0.4 * (seed % 3)}
    rail = check_rail(chargers, tracks, **options).rail
    assert ((rail["move_m"] > 0) == (rail["verdict"] != "clear")).all() and rail["move_m"].any()
    assert set(check_rail(moved(chargers, rail), tracks, **options).rail["verdict"]) == {"clear"}


def test_a_crowd_in_doubt_moves_as_far_as_the_sum_needs():
    options = {"profile": "appliance-mf", "ats_distance_m": 0, "position_uncertainty_m": 1}
    rail = check_rail(points([(3.2, 0)] * 64), TRACK, **options).rail
    assert set(rail["verdict"]) == {"check"}
    assert rail["move_m"].to_numpy() == pytest.approx(1.475 * 64 ** (1 / 6) + 1 - 3.2, abs=0.015)


def test_a_crowd_behind_a_louder_device_is_not_left_standing():
    chargers = points([(1, 0)] + [(3, 0)] * 100)
    options = {"profile": "appliance-mf", "ats_distance_m": 0}
    rail = check_rail(chargers, TRACK, **options).rail
    assert "clear" not in set(rail["verdict"])
    assert set(check_rail(moved(chargers, rail), TRACK, **options).rail["verdict"]) == {"clear"}


def test_moves_among_many_tracks_clear_every_rule():
    random = np.random.default_rng(7)
    tracks = lines(random.uniform(-90, 90, (14, 2, 2)), train_radio=["yes"] + ["no"] * 13)
    chargers = points(random.uniform(-80, 80, (300, 2)), h10_dbua_m=random.uniform(50, 100, 300))
    rail = check_rail(chargers, tracks, track_half_width_m=0.75).rail
    assert set(check_rail(moved(chargers, rail), tracks, track_half_width_m=0.75).rail["verdict"]) == {
        "clear"
    }


def test_each_rule_that_could_apply_is_named():
    result = check_rail(beside([7, 7, 13, 13, 46], power_kw=[3, 11, 11, 50, 50]), TRACK)
    assert result.rail["rules_not_checked"].tolist() == [
        "train_radio",
        "train_radio, relaxed",
        "train_radio",
        "train_radio, level",
        "",
    ]
    assert "5 clear, 4 of them within reach of a rule that was not" in sentences(result.summary["rail"])[0]
    for words in ("radio was not checked for 4", "relaxation was not checked for 1", "class A equipment, 1"):
        assert any(words in each for each in result.warnings)


@pytest.mark.parametrize(
    ("marks", "options", "not_checked"),
    [
        (["no", "no"], {}, ""),
        ([None, "x"], {}, ""),
        ([None, "no"], {}, "train_radio"),
        ([None, None], {}, "train_radio"),
        ([None, None], {"train_radio_distance_m": 0}, ""),
        ([None, None], {"train_radio_distance_m": 12}, ""),
    ],
)
def test_a_blank_is_not_taken_for_no(marks, options, not_checked):
    tracks = lines([PATH, [(900, 0), (999, 0)]], train_radio=marks)
    assert check_rail(beside([13]), tracks, **options).rail.loc[0, "rules_not_checked"] == not_checked


def test_a_narrow_pass_is_a_warning_until_the_doubt_is_stated():
    def warned(**options):
        return any(
            "to spare for 1 charger" in w for w in check_rail(beside([6, 9]), TRACK, **options).warnings
        )

    assert warned() and not warned(position_uncertainty_m=0)


def test_a_tunnel_or_a_bridge_asks_for_a_survey():
    paths = [[(0, y), (0, y + 20)] for y in (-410, -380, -350, -320)] + [[(6, -320), (6, -300)]]
    result = check_rail(beside([2] * 4), lines(paths, tunnel=list("TFFTF"), bridge=list("FTFFF")))
    assert result.rail["verdict"].tolist() == ["check", "check", "too_close", "too_close"]
    assert result.rail["track_level"].tolist() == ["tunnel", "bridge", "", "tunnel"]
    assert any("count as level track" in each for each in check_rail(beside([2]), TRACK).warnings)


def test_a_basement_may_be_level_with_a_tunnel():
    def field(**columns):
        return check_rail(beside([1], height_m=-9), lines([PATH], **columns)).rail.loc[0, "rule_field"]

    assert (field(tunnel=["no"]), field(tunnel=["yes"])) == ("clear", "check")


def test_a_track_is_named_by_its_name_reference_or_id():
    paths = [[(0, y), (0, y + 20)] for y in (-410, -380, -350, -320)]
    columns = {"osm_id": [1, 2, 3, None], "ref": ["a", "6002", "", None], "name": ["Ring", None, " ", None]}
    names = check_rail(beside([9] * 4), lines(paths, **columns)).rail["track"].tolist()
    assert names[:3] == ["Ring", "6002", "3"] and names[3].startswith("row ")


@pytest.mark.parametrize(
    ("options", "column", "results"),
    [
        ({"train_radio_distance_m": 20}, "rule_train_radio", ["too_close"] * 3 + ["clear"]),
        ({"relaxed_distance_m": 18}, "rule_relaxed", ["too_close"] * 2 + ["clear"] * 2),
        # One pad has 9.7 dBµA/m in the band at 10 m, and 60 dB less for each decade.
        ({"ground_unit_dbua_m": 0}, "rule_field", ["too_close"] + ["clear"] * 3),
        ({"on_board_unit_dbua_m": 0}, "rule_field", ["too_close"] + ["clear"] * 3),
    ],
)
def test_an_administrations_own_limits(options, column, results):
    tracks = TRACK.assign(train_radio="yes")
    rail = check_rail(beside([13, 16, 19, 21]), tracks, profile="cispr-737-b-relaxed", **options).rail
    assert rail[column].tolist() == results
    assert "study" in rail.loc[0, column.replace("rule", "clause")]


def test_the_tracks_layer_crs_and_label_can_be_given(tmp_path):
    table = TRACK.to_crs(25833).assign(name="a", route="b").to_wkt()
    table.rename(columns={"geometry": "wkt"}).to_csv(tmp_path / "tracks.csv", index=False)
    rail = check_rail(
        beside([7]), tmp_path / "tracks.csv", tracks_crs="EPSG:25833", tracks_label="route"
    ).rail
    assert (rail.loc[0, "distance_m"], rail.loc[0, "track"]) == (pytest.approx(7, abs=0.01), "b")
    for name, east_m in (("old", 0), ("new", 3)):
        lines([[(east_m, -500), (east_m, 500)]]).to_file(tmp_path / "both.gpkg", layer=name)
    rail = check_rail(beside([7]), tmp_path / "both.gpkg", tracks_layer="new").rail
    assert rail.loc[0, "distance_m"] == pytest.approx(4, abs=0.01)


@pytest.mark.parametrize(
    "options", [{"services": "DCF77"}, {"law": "slope-40"}, {"snapshots": 9}, {"receivers": beside([3])}]
)
def test_an_option_that_would_be_ignored_is_refused(options):
    refuse_ignored(Study(beside([7]), tracks=TRACK, law="loop", title="A", crs=25833).options)
    with pytest.raises(InputError, match=f"would ignore .*{next(iter(options))[:-1]}"):
        refuse_ignored(Study(beside([7]), tracks=TRACK, **options).options)
