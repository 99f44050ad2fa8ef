import numpy as np
import pandas as pd
import pytest

import geowpt
from geowpt.catalogue.noise import NoiseScope
from geowpt.catalogue.protection import local_noise

BERLIN, BOSTON, LISBON, SAPPORO = (52.52, 13.405), (42.36, -71.06), (38.72, -9.14), (43.06, 141.35)


def prepared(*places, **options):
    return geowpt.Study(pd.DataFrame(places, columns=["lat", "lon"]), **options)._prepare(None)


def reasons(context):
    return {each.service.name: each.reason for each in context.left_out}


def stations(**columns):
    rows = {"name": ["Near", "Far"], "lat": [52.6, 47.0], "lon": 13.4, "frequency_khz": 1020, "power_kw": 500}
    return pd.DataFrame(rows | columns)


@pytest.mark.parametrize(("place", "name"), [(LISBON, "DCF77"), (SAPPORO, "JJY40"), (BOSTON, "WWVB")])
def test_a_place_far_from_its_time_signal_gets_it(place, name):
    assert name in prepared(place).fields


def test_a_time_signal_heard_only_at_night_is_left_out_where_another_serves_by_day():
    context = prepared(SAPPORO)
    assert "RTZ" not in context.fields
    assert reasons(context)["RTZ"] == "night only"
    assert "RTZ" in prepared(SAPPORO, period="night").fields


def test_chargers_with_no_time_signal_by_day_get_one_even_if_others_have_theirs():
    assert {"DCF77", "WWVB"} <= set(prepared(LISBON, BOSTON, ground="land").fields)


def test_by_day_a_station_heard_only_at_night_is_too_weak():
    assert reasons(prepared(BOSTON, period="day")) == {"WWVB": "too weak"}


def test_only_stations_nearby_are_named_as_left_out():
    left_out = reasons(prepared((52.48, -1.9)))
    assert left_out["Droitwich"] == "off the air"
    assert not {"WWVB", "JJY40", "Topolna"} & set(left_out)


def test_a_station_that_is_off_at_night_is_left_out_or_refused():
    options = {"transmitters": stations(night_power_kw=[0, None]), "period": "night"}
    context = prepared(BERLIN, **options)
    assert "Far" in context.fields
    assert reasons(context)["Near"] == "off at night"
    with pytest.raises(geowpt.InputError, match="'Near' is off the air at night"):
        prepared(BERLIN, services="Near", **options)


@pytest.mark.parametrize("option", [{"period": "night"}, {"noise_month": 7}])
def test_an_option_with_no_effect_is_warned_of(option):
    assert any("no effect" in each for each in prepared(BERLIN, services="ndb", **option).notes.warnings)


@pytest.mark.parametrize(
    ("time", "dbuv_m"),
    [({}, -2.8), ({"noise_month": 1, "noise_hour": 9}, geowpt.atmospheric_noise(85, *BERLIN, 1, 9))],
)
def test_local_noise_is_that_of_the_place_at_its_quietest_or_at_the_time_named(time, dbuv_m):
    pad = pd.DataFrame([BERLIN], columns=["lat", "lon"])
    answer = geowpt.Study(pad, services="noise-local", **time).explain(52.53, 13.405)
    strongest = answer["services"]["noise-local"]["contributors"][0]
    assert strongest["frequency_khz"] == 85
    assert strongest["allowed_dbuv_m"] == pytest.approx(dbuv_m, abs=0.1)


def test_local_noise_follows_p372_between_the_edges_of_its_pieces():
    criterion = local_noise(NoiseScope(np.array([1.35]), np.array([103.8]), 4, 17))
    khz = np.geomspace(10, 300, 50)
    found = [criterion.tuned(each).level_db for each in khz]
    assert found == pytest.approx(geowpt.atmospheric_noise(khz, 1.35, 103.8, 4, 17), abs=0.1)


def test_local_noise_needs_a_place():
    with pytest.raises(geowpt.InputError, match="needs a study"):
        geowpt.link_budget("noise-local")
