"""Permits, against the railway screening, whole studies and SM.2451 Table 7."""

import json

import geopandas as gpd
import numpy as np
import pytest
import shapely

import geowpt
from tests.places import BERLIN, GEOD, lines, placed, points

pytestmark = pytest.mark.filterwarnings("ignore::geowpt.InputWarning")
TRACK = lines([[(east_m, 0) for east_m in range(-900, 901, 50)]], name=["Ring line"], train_radio=["no"])
STATED = {"power_kw": 11, "frequency_khz": 85, "h10_dbua_m": 67.8}


def permit_at(east_m, north_m, **options):
    site = placed(shapely.Point(east_m, north_m))
    return geowpt.permit(site.y, site.x, **STATED | {"tracks": TRACK, "ground": "land"} | options)


def results(permit):
    return {each["name"]: each["result"] for each in permit.content["checks"]}


def open_points(permit):
    return {each["name"] for each in permit.content["not_checked"] if each["could_apply"]}


def test_the_three_findings():
    assert permit_at(0, 3).finding == "objection"
    assert permit_at(0, 60).finding == "no objection"
    unmarked = permit_at(0, 13, tracks=TRACK.drop(columns="train_radio"))
    assert (unmarked.finding, open_points(unmarked)) == ("conditions", {"train_radio"})
    assert unmarked.content["nearest_track_m"] == pytest.approx(13, abs=0.01)


def test_the_cure_says_how_far_and_which_way():
    permit = permit_at(0, 3)
    move = permit.move_to
    assert GEOD.inv(*BERLIN, move["lon"], move["lat"])[2] == pytest.approx(3 + move["distance_m"], abs=0.15)
    assert 2 < move["distance_m"] < 2.6
    assert " m north " in permit.content["conditions"][0]


def test_a_level_that_cures_does_cure():
    loud = permit_at(0, 7, h10_dbua_m=82.8)
    assert loud.finding == "conditions"
    assert permit_at(0, 7, h10_dbua_m=loud.content["limit"]["h10_dbua_m"]).finding == "no objection"


def test_missing_or_distant_tracks_are_never_no_objection():
    missing, distant = permit_at(0, 60, tracks=None), permit_at(0, 80_000)
    assert (missing.finding, open_points(missing)) == ("conditions", {"tracks"})
    assert (distant.finding, open_points(distant)) == ("conditions", {"coverage"})


@pytest.mark.parametrize(
    ("power_kw", "frequency_khz", "result"),
    [
        (11, 85, "met"),
        (22, 79, "met"),
        (11, 20, "broken"),
        (50, 85, "broken"),
        (50, 20, "met"),
        (50, 56, "broken"),
    ],
)
def test_band_and_power_follow_table_7(power_kw, frequency_khz, result):
    permit = permit_at(0, 300, power_kw=power_kw, frequency_khz=frequency_khz, profile="cispr-687-b")
    assert results(permit)["band"] == result


def test_only_receivers_that_are_newly_exceeded_count():
    receivers = points([(0, 320), (500, 310), (0, 900)], name=["new", "old", "far"])
    existing = points([(500, 300)])
    permit = permit_at(0, 300, receivers=receivers, chargers=existing, services="DCF77")
    check = next(each for each in permit.content["checks"] if each["subject"] == "receivers")
    assert (permit.finding, check["newly_exceeded_names"]) == ("objection", ["new"])
    there = gpd.points_from_xy([permit.move_to["lon"]], [permit.move_to["lat"]], crs=4326)
    moved = gpd.GeoDataFrame(geometry=[*there, *existing.geometry], crs=4326)
    after = geowpt.Study(moved, services="DCF77", receivers=receivers, ground="land", cell_m=20).run()
    assert (after.receivers["margin_db"] < 0).tolist() == [False, True, False]


def test_it_says_how_near_clocks_may_fail():
    clocks = permit_at(0, 60).content["clocks"]
    assert (clocks["service"], clocks["radius_m"]) == ("DCF77", pytest.approx(32.9, abs=0.5))


def test_sites_beside_berlins_tracks_agree_with_the_screening_and_can_be_cured(real_data):
    tracks = gpd.read_file(real_data / "railways" / "berlin_railways.shp")
    random = np.random.default_rng(18)
    for line in tracks.geometry.sample(5, random_state=18):
        start = line.interpolate(random.random(), normalized=True)
        lon, lat, _ = GEOD.fwd(start.x, start.y, random.uniform(0, 360), random.uniform(0, 15))
        near = tracks.cx[lon - 0.02 : lon + 0.02, lat - 0.02 : lat + 0.02]
        permit = geowpt.permit(lat, lon, 2, tracks=near, **STATED)
        site = gpd.GeoDataFrame({"count": [2], **STATED}, geometry=[shapely.Point(lon, lat)], crs=4326)
        screened = geowpt.check_rail(site, near).rail.iloc[0]
        assert (permit.finding == "objection") == (screened["verdict"] == "too_close")
        assert permit.content["nearest_track_m"] == pytest.approx(screened["distance_m"], abs=0.01)
        move = permit.move_to
        assert geowpt.permit(move["lat"], move["lon"], 2, tracks=near, **STATED).finding == "no objection"


def test_an_administration_keeps_its_rules_in_a_study_file(cli, tmp_path):
    TRACK.to_file(tmp_path / "tracks.geojson")
    study = tmp_path / "office.toml"
    study.write_text('tracks = "tracks.geojson"\nats_distance_m = 20\nletterhead = "Rail <Office>"\n')
    site = placed(shapely.Point(0, 15))
    at = f"{site.y},{site.x}"
    run = cli("permit", study, "--at", at, "--pads", 2, "--reference", "A 7/26", "-o", tmp_path / "out")
    assert run.status == 0
    assert json.loads((tmp_path / "out" / "permit.json").read_text("utf-8"))["finding"] == "objection"
    notice = (tmp_path / "out" / "notice.html").read_text("utf-8")
    assert all(
        each in notice for each in ("Rail &lt;Office&gt;", "A 7/26", "Ring line", "20 m", "no legal force")
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "needs a site"),
        (["--at", "95,13"], "95"),
        (["--at", "52.5"], "--at"),
        (["--at", "52.5,13.4", "--pads", "0"], "--pads"),
        (["--at", "52.5,13.4", "--power-kw", "-3"], "--power-kw"),
        (["--at", "52.5,13.4", "--tracks", "none.shp"], "none.shp"),
    ],
)
def test_bad_input_names_its_cause(cli, tmp_path, arguments, cause):
    run = cli("permit", *arguments, "-o", tmp_path / "out")
    assert run.status == 2
    assert cause in run.err
    assert not (tmp_path / "out").exists()
