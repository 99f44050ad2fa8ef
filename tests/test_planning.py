"""Each recommendation is applied here as a user would apply it, in a new study."""

import json
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

import geowpt
from geowpt.planning import compare, plan
from tests.places import layer, lines, placed, points

EXAMPLE = Path(__file__).parents[1] / "examples" / "city_2030"
QUICK = {"ground": "land", "cell_m": 5}
pytestmark = pytest.mark.filterwarnings("ignore::geowpt.InputWarning")


@pytest.fixture(scope="module")
def town():
    """Point receivers, small buildings and a long one, among chargers of several kinds."""
    random = np.random.default_rng(4)
    chargers = points(random.uniform(0, 700, (40, 2)), count=random.integers(1, 4, 40), h10_dbua_m=67.8)
    corners = random.uniform(0, 700, (10, 2))
    shapes = [*shapely.points(random.uniform(0, 700, (6, 2))), *shapely.box(*corners.T, *(corners + 25).T)]
    receivers = layer([*shapes, shapely.box(0, 340, 700, 350), shapely.box(800, 100, 860, 400)])
    return geowpt.Study(chargers, services=["DCF77", "loran"], receivers=receivers, **QUICK)


@pytest.fixture(scope="module")
def planned(town):
    return plan(town, step_khz=1)


def margins_db(study, **changes):
    return study.replace(**changes).run().receivers.set_index("service")["margin_db"]


def with_charger(study, raster, row, column, **columns):
    place = gpd.points_from_xy(
        *zip(rasterio.transform.xy(raster.transform, row, column), strict=True), crs=raster.crs
    )
    new = gpd.GeoDataFrame({"count": [1], **columns}, geometry=place.to_crs(4326))
    return pd.concat([study.options.chargers, new], ignore_index=True)


def test_the_reduction_brings_the_worst_margin_to_zero(town, planned):
    for service, facts in planned.content["services"].items():
        quiet = town.options.chargers.assign(loss_db=facts["reduction_db"])
        assert 0 <= margins_db(town, chargers=quiet)[service].min() < 0.1
        assert 0 <= facts["check"]["worst_margin_db"] < 0.1
        limited = town.options.chargers.assign(h10_dbua_m=67.8 - facts["reduction_db"])
        works = margins_db(town, chargers=limited)[service].min() >= 0
        assert facts["limit_dbua_m"] == (pytest.approx(67.8 - facts["reduction_db"]) if works else None)


def test_a_charger_at_the_headroom_brings_the_worst_margin_to_zero(town, planned):
    raster, protected = planned.headroom(), margins_db(town).to_numpy() >= 0
    rows, columns = np.nonzero(raster.reason == 0)
    levels = raster.h10_dbua_m[rows, columns]
    for k in [np.abs(levels - each).argmin() for each in (25, 40, 60, 75, 120)]:
        chargers = with_charger(town, raster, rows[k], columns[k], h10_dbua_m=float(levels[k]))
        assert 0 <= margins_db(town, chargers=chargers)[protected].min() < 0.1
    assert all(0 <= each["worst_margin_db"] < 0.1 for each in planned.content["headroom"]["checks"])
    assert len(planned.content["exceeded_receivers"]) == (~protected).sum()


def test_the_headroom_under_a_building_allows_for_the_floor_above():
    hall = shapely.box(200, -100, 400, 100)
    study = geowpt.Study(
        points([(0, 0)]), threshold_dbua_m=30, law="slope-60", receivers=layer([hall]), cell_m=10
    )
    raster = plan(study, step_khz=11).headroom()
    x, y = gpd.GeoSeries([placed(hall.centroid)], crs=4326).to_crs(raster.crs).get_coordinates().iloc[0]
    level = raster.h10_dbua_m[rasterio.transform.rowcol(raster.transform, x, y)]
    assert level == pytest.approx(30 + 60 * np.log10(1.5 / 10), abs=0.05)


def test_harmonics_bar_a_cell_unless_they_scale():
    study = geowpt.Study(points([(0, 0)], loss_db=60), services="ndb", receivers=points([(300, 0)]), **QUICK)
    fixed = plan(study, step_khz=11)
    assert set(np.unique(fixed.headroom().reason)) == {1, 4}
    assert any("--harmonics scaled" in sentence for sentence in fixed.summary["warnings"])
    raster = plan(study, step_khz=11, harmonics="scaled").headroom()
    row, column = np.unravel_index(np.abs(raster.h10_dbua_m - 50).argmin(), raster.reason.shape)
    chargers = with_charger(study, raster, row, column, loss_db=67.8 - raster.h10_dbua_m[row, column])
    assert 0 <= margins_db(study, chargers=chargers).min() < 0.1


def test_the_railway_rules_mask_the_headroom():
    tracks = lines([[(-500, 50), (900, 50)], [(-500, -60), (900, -60)]], train_radio=["no", "yes"])
    study = geowpt.Study(
        points([(0, 0)]), services="DCF77", receivers=points([(400, 0)]), tracks=tracks, **QUICK
    )
    raster = plan(study, step_khz=11).headroom()
    rows, columns = np.indices(raster.reason.shape).reshape(2, -1)
    cells = shapely.points(*rasterio.transform.xy(raster.transform, rows, columns))
    plain_m, radio_m = (shapely.distance(cells, each) for each in tracks.segmentize(1e-3).to_crs(raster.crs))
    level, reason = raster.h10_dbua_m.ravel(), raster.reason.ravel()
    barred = (plain_m < 4.95) | (radio_m < 44.95)
    assert np.isnan(level[barred]).all()
    assert (reason[barred] == 3).all()
    assert (reason[(plain_m > 5.05) & (radio_m > 45.05)] != 3).all()
    assert level[(plain_m > 5.05) & (plain_m < 9.95)].max() == pytest.approx(67.8, abs=0.01)


def test_the_short_list_clears_every_receiver_and_asks_no_more_than_it_must(town, planned):
    fixes, chargers = planned.short_list, town.options.chargers
    loss_db = np.zeros(len(chargers))
    loss_db[fixes["row"] - 1] = fixes["reduction_db"]
    assert 0 <= margins_db(town, chargers=chargers.assign(loss_db=loss_db)).min() < 0.2
    assert planned.content["short_list"]["clears"]


def test_the_ranking_and_the_list_find_the_culprits():
    chargers = points([(5000, 0), (1000, 10), (10, 0), (0, 3000)], id=["far", "one", "two", "farther"])
    study = geowpt.Study(
        chargers, services="DCF77", receivers=points([(0, 0), (20, 0), (1000, 0)]), ground="land", cell_m=50
    )
    result = plan(study, step_khz=11)
    assert result.ranked_chargers[["id", "receivers"]].to_numpy().tolist()[:2] == [["two", 2], ["one", 1]]
    assert result.short_list["id"].tolist() == ["two", "one"]
    cut = plan(study, step_khz=11, max_fixes=1).content["short_list"]
    assert (cut["clears"], cut["check"]["receivers_exceeded"]) == (False, 1)


def best(services, chargers=None, **options):
    chargers = points([(0, 0)]) if chargers is None else chargers
    return plan(geowpt.Study(chargers, services=services, receivers=points([(40, 0)]), **QUICK), **options)


def test_the_best_frequency_weighs_the_clock_against_loran():
    assert best("DCF77", step_khz=1).best_frequency_khz == 89.5  # It keeps off the band's edges.
    assert best("loran", step_khz=1).best_frequency_khz == 79.5
    assert best("DCF77", points([(0, 0)], tolerance_khz=0.5), step_khz=1).best_frequency_khz == 89
    both = best(["sfts@77.5", "loran"], step_khz=1)
    worst_db = both.frequencies.groupby("frequency_khz")["worst_margin_db"].min()
    assert 79 < both.best_frequency_khz < 90
    assert worst_db[both.best_frequency_khz] == worst_db.max()


def test_the_best_frequency_moves_a_harmonic_out_of_a_received_channel():
    result = best("broadcast-mf@594")
    assert abs(7 * result.best_frequency_khz - 594) > 4.5
    assert result.content["frequency"]["check"]["receivers_exceeded"] == 0


def test_locking_to_the_raster_gains_30_db():
    result = best("broadcast-mf", step_khz=1)
    assert result.best_frequency_khz == 81
    assert result.content["frequency"]["locked_tolerance_khz"] * (1606.5 // result.best_frequency_khz) <= 0.05
    margin_db = result.frequencies.set_index(["frequency_khz", "locked"])["worst_margin_db"]
    assert margin_db[81, True] - margin_db[81, False] == pytest.approx(30, abs=0.05)


def test_the_sweep_agrees_with_whole_studies():
    chargers = points(
        [(0, 0), (90, 0), (0, 70), (300, 300)],
        frequency_khz=[85, 83, 60, 85],
        h10_dbua_m=[65, np.nan, np.nan, 90],
        power_kw=[11, 3, 100, 11],
        profile="cispr-687-b",
        loss_db=[0, 3, 0, 6],
    )
    services = ["DCF77", "loran", "ndb"]
    table = best(services, chargers, step_khz=5).frequencies.set_index("frequency_khz")
    for khz in (79.5, 84.5):
        study = geowpt.Study(chargers.assign(frequency_khz=[khz, khz, 60, khz]), services=services, **QUICK)
        expected = margins_db(study, receivers=points([(40, 0)]))
        np.testing.assert_allclose(table["worst_margin_db"][khz], expected, atol=0.06)


def test_it_says_so_when_nothing_helps():
    result = best("DCF77", points([(35, 0)], frequency_khz=90), step_khz=1)
    assert (result.best_frequency_khz, result.content["frequency"]["helps"]) == (90, False)
    assert "No frequency within 79-90 kHz" in result.content["frequency"]["finding"]


def test_a_plan_refuses_what_it_cannot_judge():
    far = points([(0, 0)], origin=(-70, -30))
    with pytest.raises(geowpt.InputError, match="No receiver has service"):
        plan(geowpt.Study(far, services="DCF77", receivers=far, **QUICK))
    with pytest.raises(geowpt.InputError, match="transfers no power"):
        best("DCF77", band_khz=(100, 110))


def test_a_comparison_has_each_studys_own_figures(town):
    studies = {"now": town, "relaxed": town.replace(wanted="minimum")}
    table = compare(studies).table.set_index(["scenario", "service"])
    for name, study in studies.items():
        result = study.run()
        assert table["area_m2"][name, "DCF77"] == pytest.approx(
            result.zones.query("service == 'DCF77'")["area_m2"].sum()
        )
        assert table["receivers_exceeded"][name].sum() == (result.receivers["margin_db"] < 0).sum()
    with pytest.raises(geowpt.InputError, match="Scenario 'wrong'"):
        compare({"wrong": town.replace(profile="none")})


def test_the_example_forecasts_a_town_and_plans_it(cli, tmp_path):
    for year in (2025, 2030):
        made = cli(
            "deploy",
            EXAMPLE / "made_up_districts.geojson",
            "--per-km2",
            f"in_{year}",
            "--use",
            "home",
            "-o",
            tmp_path / f"{year}.csv",
        )
        assert made.status == 0
    assert len(pd.read_csv(tmp_path / "2030.csv")) == len(pd.read_csv(EXAMPLE / "made_up_chargers_2030.csv"))

    years = f"chargers={tmp_path / '2025.csv'},{tmp_path / '2030.csv'}"
    assert (
        cli(
            "compare", EXAMPLE / "study.toml", "--vary", years, "--service", "DCF77", "-o", tmp_path / "years"
        ).status
        == 0
    )
    table = pd.read_csv(tmp_path / "years" / "compare.csv").set_index("scenario")
    assert (table.loc[2030] > table.loc[2025])[["area_m2", "people_affected"]].all()

    assert cli("plan", EXAMPLE / "study.toml", "-o", tmp_path / "plan").status == 0
    content = json.loads((tmp_path / "plan" / "plan.json").read_text(encoding="utf-8"))
    assert content["frequency"]["helps"]
    assert content["short_list"]["clears"]
    assert {"frequency.png", "headroom.tif", "summary.json"} <= {
        each.name for each in (tmp_path / "plan").iterdir()
    }


def test_berlins_places_of_worship(real_data):
    receivers = real_data / "city" / "berlin_worship_buildings.shp"
    study = geowpt.Study(real_data / "chargers" / "berlin_bnetza.csv", services="DCF77", receivers=receivers)
    content = plan(study, step_khz=1).content
    checks = [
        content["services"]["DCF77"]["check"],
        content["short_list"]["check"],
        *content["headroom"]["checks"],
    ]
    assert len(checks) == 5
    assert all(0 <= each["worst_margin_db"] < 0.1 for each in checks)


@pytest.fixture(scope="module")
def peopled():
    """A plan with no receivers, for a town whose east half is five times as dense."""
    random = np.random.default_rng(9)
    chargers = points(
        random.uniform(0, 1500, (30, 2)), count=random.integers(1, 5, 30), operator="Town works"
    )
    halves = [shapely.box(-300, -300, 750, 1800), shapely.box(750, -300, 1800, 1800)]
    study = geowpt.Study(
        chargers, services="DCF77", areas=layer(halves, population=[4000, 20000]), ground="land", cell_m=2
    )
    return study, plan(study, step_khz=2)


def figures(study, loss_db):
    zones = study.replace(chargers=study.options.chargers.assign(loss_db=loss_db), cases="base").run().zones
    return zones["area_m2"].sum(), zones["people"].sum()


def test_each_point_of_the_curve_holds_in_a_new_study(peopled):
    study, planned = peopled
    facts = planned.content["services"]["DCF77"]
    for point in facts["curve"]:
        promised = point["area_m2"], point["people"]
        assert figures(study, point["reduction_db"]) == pytest.approx(promised, rel=0.02, abs=0.1)
    before = facts["curve"][0]["people"]
    assert [each["people"] <= (1 - each["share"]) * before for each in facts["frees"]] == [True] * 3


def test_the_ranked_sites_free_what_was_promised(peopled):
    study, planned = peopled
    sites = planned.ranked_sites
    assert (sites["operator"] == "Town works").all()
    assert sites["people_freed"].is_monotonic_decreasing
    assert len(planned.content["sites"]["first"]) == 2
    for first in planned.content["sites"]["first"]:
        fixed, loss_db = sites[sites["rank"] <= first["sites"]], np.zeros(30)
        loss_db[fixed["row"] - 1] = fixed["reduction_db"]
        assert figures(study, loss_db) == pytest.approx(
            (first["area_m2"], first["people"]), rel=0.02, abs=0.1
        )


def test_advice_for_the_clock_shows_what_it_does_to_loran():
    result = best("DCF77", step_khz=1)
    loran = next(each for each in result.content["frequency"]["effects"] if each["criterion"] == "loran")
    retuned = geowpt.Study(points([(0, 0)], frequency_khz=89.5), services=loran["service"], **QUICK).run()
    assert loran["grows"]
    assert loran["after"]["area_m2"] == pytest.approx(retuned.zones["area_m2"].sum(), rel=0.02)
    assert "But the zones of Loran" in result.content["frequency"]["finding"]


def test_no_frequency_is_advised_that_table_7_bars():
    heavy = points([(0, 0)], power_kw=100, frequency_khz=20, profile="cispr-687-b")
    result = best("DCF77", heavy, band_khz=(55, 57))
    assert (result.best_frequency_khz, result.content["frequency"]["reason"]) == (None, "barred")


def test_there_is_no_limit_on_the_fundamental_when_harmonics_do_the_harm():
    facts = best("broadcast-mf@594", step_khz=5).content["services"]["broadcast-mf@594"]
    assert facts["reduction_db"] > 0
    assert facts["limit_dbua_m"] is None
