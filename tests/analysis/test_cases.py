"""Nothing is called protected because of a guess. The files are in tests/cases/verdicts."""

import json
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import geowpt
from geowpt import Study
from tests.places import BERLIN, layer, placed, points

FILES = Path(__file__).parents[1] / "cases" / "verdicts"
PAD, (LON, LAT) = points([(0, 0)]), BERLIN
SERVICES = ["DCF77", "loran", "dgnss", "ndb", "broadcast-mf", "broadcast-mf@1017", "noise-rural"]


def receiver(chargers, receivers, **options):
    return Study(chargers, receivers=receivers, **options).run().receivers.iloc[0]


def explained(chargers, service, east_m, **options):
    lon, lat = placed(shapely.Point(east_m, 0)).coords[0]
    return Study(chargers, services=service, wanted="minimum", **options).explain(lat, lon)["services"][
        service
    ]


def test_a_dgnss_receiver_beside_a_pad_is_at_risk_though_a_distant_bus_has_a_line():
    result = Study(
        FILES / "car_and_bus.csv", services="dgnss", receivers=FILES / "receiver_at_10_m.csv"
    ).run()
    row = result.receivers.iloc[0]
    assert (row["outcome"], row["margin_db"]) == ("at risk", pytest.approx(52.4, abs=0.1))
    assert row["worst_case_margin_db"] == pytest.approx(-55, abs=1)
    assert any(
        "No line falls in the channel of dgnss for 1 of 2 chargers" in each for each in result.warnings
    )


def test_no_line_is_said_in_words_and_never_as_a_margin(tmp_path):
    areas = layer([shapely.box(-200, -200, 200, 200), shapely.box(500, 0, 600, 100)])
    result = Study(PAD, services="dgnss", receivers=points([(10, 0)]), areas=areas, cell_m=5).run()
    facts = result.summary["services"]["dgnss"]
    assert (facts["outcome"], facts["zones"], facts["chargers_without_line"]) == ("at risk", 0, 1)
    assert result.areas["outcome"].tolist() == ["at risk", "no exceedance"]
    assert result.receivers[["margin_db", "interference_db"]].isna().all(axis=None)
    assert np.isnan(result.rasters("dgnss").margin_db).all()
    assert explained(PAD, "dgnss", 10)["margin_db"] is None
    assert "No line falls in this channel" in result.answer
    worst = gpd.read_file(result.save(tmp_path) / "zones_worst.geojson")
    assert np.sqrt(worst["area_m2"].item() / np.pi) == pytest.approx(81, abs=0.6)


def test_a_flat_beside_a_roof_deck_is_judged_at_its_own_height():
    result = Study(FILES / "roof_deck.csv", services="DCF77", receivers=FILES / "flat.csv").run()
    row = result.receivers.iloc[0]
    assert (row["outcome"], row["margin_db"]) == ("exceeded", pytest.approx(-20.5, abs=0.1))
    assert result.summary["services"]["DCF77"]["outcome"] == "exceeded"


@pytest.mark.parametrize(
    ("column", "floor_m"),
    [({"height_m": 30}, 21), ({"height": "30 m"}, 21), ({"building:levels": "4"}, 12), ({"height": 1}, 1.5)],
)
def test_a_building_is_judged_on_its_worst_floor(column, floor_m):
    deck, options = points([(0, 0)], height_m=21.0), {"threshold_dbua_m": 60}
    building = receiver(deck, layer([shapely.box(5, -10, 25, 10)], **column), **options)
    flat = receiver(deck, points([(5, 0)], height_m=floor_m), **options)
    assert building["worst_height_m"] == pytest.approx(floor_m, abs=0.05)
    assert building["margin_db"] == pytest.approx(flat["margin_db"], abs=0.02)
    cube_law_db = 60 - 67.8 + 60 * np.log10(np.hypot(5, 21 - floor_m) / 10)
    assert flat["margin_db"] == pytest.approx(cube_law_db, abs=0.05)


def test_a_height_that_cannot_be_read_is_a_warning():
    result = Study(PAD, threshold_dbua_m=60, receivers=points([(9, 0), (20, 0)], height=["tall", "9"])).run()
    assert any("'height' is no height" in each and "'tall'" in each for each in result.warnings)


def test_a_receiver_with_no_height_is_at_risk_from_a_pad_above_it():
    row = receiver(points([(0, 0)], height_m=40.0), points([(5, 0)]), threshold_dbua_m=60)
    assert row["outcome"] == "at risk"
    assert row["worst_case_margin_db"] == pytest.approx(60 - 67.8 + 60 * np.log10(0.5), abs=0.05)


def test_the_field_on_a_pad_s_axis_is_6_db_stronger_in_the_worst_case():
    row = receiver(points([(0, 0)], height_m=-8.5), points([(0, 0)]), threshold_dbua_m=70)
    assert (row["margin_db"], row["worst_case_margin_db"]) == pytest.approx((2.2, 2.2 - 6.02), abs=0.02)


@pytest.mark.parametrize(
    ("arguments", "distance_m", "within_m"),
    [
        ("noise-atmospheric --law piecewise --h10-dbua-m 67.8", 14_000, 50),
        ("broadcast-mf --frequency-khz 84.5 --tolerance-khz 5.5", 138, 0.5),
        ("broadcast-hf --frequency-khz 84.5 --tolerance-khz 5.5", 5100, 50),
        ("amateur --frequency-khz 84.5 --tolerance-khz 5.5", 3200, 50),
    ],
)
def test_distances(cli, arguments, distance_m, within_m):
    answer = json.loads(cli("distance", "--json", "--service", *arguments.split()).out)
    assert answer["distance_m"] == pytest.approx(distance_m, abs=within_m)


@pytest.mark.parametrize(
    ("service", "base_m", "worst_m"), [("DCF77", 96, 156), ("loran", 130, 218), ("dgnss", None, 81)]
)
def test_the_worst_frequency_widens_a_zone_alike_in_a_study_and_in_distance(cli, service, base_m, worst_m):
    expected = pytest.approx([base_m, worst_m], abs=0.6)
    cases = json.loads(cli("distance", "--json", "--service", service).out)["cases"]
    assert [cases[name]["distance_m"] for name in ("base", "worst")] == expected
    cases = Study(PAD, services=service, wanted="minimum").run().summary["services"][service]["cases"]
    assert [cases[name]["radius_m"] for name in ("base", "worst")] == expected
    assert np.sqrt(cases["worst"]["area_m2"] / np.pi) == pytest.approx(worst_m, abs=0.6)


def test_one_pad_in_berlin_in_three_cases():
    facts = Study(points([(340, 2220)]), services="DCF77", ground="land").run().summary["services"]["DCF77"]
    base, measured = (facts["cases"][name] for name in ("base", "measured"))
    assert base["radius_m"] == np.sqrt(base["area_m2"] / np.pi).round(1) == 32.9
    slant_m = np.hypot(32.9, 1.5) * 10 ** ((3.5 - 24.5) / 60)  # A louder car, and a more tolerant clock
    assert measured["radius_m"] == pytest.approx(np.sqrt(slant_m**2 - 1.5**2), abs=0.1)


def test_what_is_stated_is_kept_in_every_case():
    stated = points([(0, 0)], frequency_khz=85.0, h10_dbua_m=60.0, height_m=1.5)
    cases = Study(stated, services="loran").run().summary["services"]["loran"]["cases"]
    assert cases["base"] == cases["worst"] == cases["measured"]


def test_without_the_worst_case_protected_is_not_proven():
    result = Study(PAD, services="dgnss", cases="measured", receivers=points([(10, 0)])).run()
    assert result.summary["options"]["cases"] == ["base", "measured"]
    assert result.receivers["worst_case_margin_db"].isna().all()
    assert "not proven" in result.answer and any("not proven" in each for each in result.warnings)
    with pytest.raises(geowpt.InputError, match="cases"):
        Study(PAD, cases="base,best")


@settings(max_examples=25)
@given(st.sampled_from(SERVICES), st.floats(79, 90), st.integers(0, 2**32))
def test_the_worst_case_is_never_better_than_a_base_run_in_the_band(service, frequency_khz, seed):
    rng = np.random.default_rng(seed)
    chargers = points(
        rng.uniform(-300, 300, (4, 2)), height_m=rng.uniform(-10, 30, 4), count=rng.integers(1, 9, 4)
    )
    tuned_db = explained(chargers, service, 0, frequency_khz=frequency_khz, cases="base")["margin_db"]
    assert explained(chargers, service, 0)["worst_case_margin_db"] <= (
        np.inf if tuned_db is None else tuned_db + 0.01
    )


@pytest.mark.parametrize("service", SERVICES)
def test_for_one_level_pad_the_worst_case_is_the_worst_frequency(service):
    def margin_db(frequency_khz, distance_m):
        try:
            return geowpt.link_budget(service, frequency_khz).margin_db(distance_m)
        except geowpt.RangeError:
            return np.inf

    for distance_m in np.random.default_rng(5).uniform(5, 900, 2):
        swept_db = [margin_db(each, distance_m) for each in np.linspace(79, 90, 221)]
        pad, worst_khz = points([(0, 0)], height_m=1.5), np.linspace(79, 90, 221)[np.argmin(swept_db)]
        run_db = explained(pad, service, distance_m, frequency_khz=worst_khz, ground="sea")["margin_db"]
        assert explained(pad, service, distance_m, ground="sea")["worst_case_margin_db"] == pytest.approx(
            run_db, abs=0.1
        )


def test_snapshots_draw_any_frequency_within_the_tolerance():
    narrow = {"name": "narrow", "frequency_khz": 595, "bandwidth_khz": 0.5, "allowed_dbua_m": -30}
    options = {"define_service": [narrow], "services": "narrow", "snapshots": 20_000, "cases": "base"}
    row = receiver(points([(0, 0)], tolerance_khz=2.5), points([(5, 0)]), **options)
    assert row["probability"] == pytest.approx(0.5 / 35, abs=0.0025)  # Three standard errors


def test_snapshots_take_a_receiver_at_its_own_height():
    deck, flat = points([(0, 0)], height_m=60.0, activity=0.3), points([(5, 0)], height_m=60.0)
    row = receiver(deck, flat, threshold_dbua_m=60, snapshots=4000)
    assert row["probability"] == pytest.approx(0.3, abs=0.025)


def test_a_wanted_loss_lowers_the_allowed_level_and_keeps_the_service():
    outdoors, indoors = (Study(PAD, services="DCF77", wanted_loss_db=loss_db) for loss_db in (0, 35))
    before, after = (each.explain(LAT + 0.001, LON)["services"]["DCF77"] for each in (outdoors, indoors))
    for key in ("wanted_dbuv_m", "allowed_dbua_m", "margin_db", "worst_case_margin_db"):
        assert before[key] - after[key] == pytest.approx(35, abs=0.02)
    assert any("may fail even with no charger near" in each for each in indoors.run().warnings)
    budget = geowpt.link_budget("DCF77", wanted_dbuv_m=68, wanted_loss_db=18)
    assert budget.separation_m() == geowpt.link_budget("DCF77", wanted_dbuv_m=50).separation_m()


@pytest.mark.parametrize(
    ("chargers", "options", "warning"),
    [
        (
            points([(0, 0), (9, 0), (20, 0)], power_kw=[22, 50, 150]),
            {"services": "DCF77"},
            "may be louder: 2.",
        ),
        (PAD, {"services": "broadcast-mf@599.5"}, "on the edge"),
        (PAD, {"services": "DCF77", "receivers": points([(65, 0)])}, "only with its full signal"),
        (
            PAD,
            {"services": "DCF77", "receivers": points([(9, 0)], height_m=90)},
            "No charger states a height",
        ),
    ],
)
def test_a_guess_that_could_hide_an_exceedance_is_a_warning(chargers, options, warning):
    assert any(warning in each for each in Study(chargers, **options).run().warnings)


def test_a_plain_pad_needs_no_warning():
    assert Study(PAD, services="DCF77").run().warnings == []


def test_an_impossible_tolerance_is_refused():
    with pytest.raises(geowpt.InputError, match="tolerance_khz is 500"):
        Study(PAD, services="DCF77", tolerance_khz=500).run()


def test_explain_takes_one_place():
    with pytest.raises(geowpt.InputError, match="one place"):
        Study(PAD).explain([52.5, 52.6], [13.4, 13.5])
    assert Study(PAD, services="DCF77").explain(*pd.Series([LAT, LON], dtype="float32"))["lat"] == LAT
