from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pyproj import Geod

import geowpt
from geowpt.catalogue.services import resolve_service
from geowpt.geometry.earth import to_ecef
from geowpt.notes import Notes
from geowpt.options.terrain import TerrainOptions
from geowpt.propagation.environment import Environment
from geowpt.propagation.reception import RECEPTIONS, ReceivedField
from geowpt.propagation.sky_notes import note_sky_wave
from geowpt.propagation.wanted import solve_wanted

DCF77 = resolve_service("DCF77").transmitter
MF = replace(DCF77, name="Radio", service="broadcast", frequency_khz=1000, power_kw=100)


def along(site, distance_km, minimum_dbuv_m=40, period=None):
    """Return a site's field over land, and points due south of it."""
    same = np.ones(len(distance_km))
    lon, lat, _ = Geod(ellps="WGS84").fwd(
        site.lon * same, site.lat * same, 180 * same, 1e3 * np.array(distance_km)
    )
    land = Environment.from_options(TerrainOptions(ground="land"), Notes())
    solved = solve_wanted(site, lon, lat, land, Notes(), minimum_dbuv_m, period)
    return ReceivedField(solved.at, solved.sky), to_ecef(lon, lat)


def power_sum(*levels_db):
    return 10 * np.log10(sum(10 ** (each / 10) for each in levels_db))


def notes_of(field, ecef_m):
    notes = Notes()
    note_sky_wave(field, ecef_m, "the chargers", notes)
    return notes


@pytest.mark.parametrize("period", ["day", "night"])
def test_a_period_gives_the_power_sum_of_both_waves(period):
    km = [50, 400, 900, 2000, 2900]
    field, ecef_m = along(DCF77, km, period=period)
    expected = power_sum(geowpt.ground_wave(77.5, km, 30), geowpt.sky_wave(77.5, km, 30, period))
    assert field(ecef_m) == pytest.approx(expected, abs=0.05)


def test_by_default_the_sky_wave_only_extends_the_service_at_the_minimum_field():
    field, ecef_m = along(DCF77, [400, 1900, 2800, 3950, 4050])
    kinds = ["ground wave", "sky wave", "night only", "night only", "no service"]
    assert [RECEPTIONS[code] for code in field.reception(ecef_m)] == kinds
    wanted, ground = field(ecef_m), field.ground(ecef_m)
    assert (wanted[[0, -1]] == ground[[0, -1]]).all()
    assert wanted[1:-1] == pytest.approx(40, abs=1e-3)


@pytest.mark.parametrize("period", [None, "day", "night"])
@pytest.mark.parametrize(
    "site", [DCF77, MF, replace(DCF77, night_power_kw=3), replace(MF, night_power_kw=500)]
)
def test_there_is_service_exactly_where_the_wanted_field_reaches_the_minimum(site, period):
    field, ecef_m = along(site, np.linspace(1, 4500, 900), period=period)
    assert ((field.reception(ecef_m) > 0) == (field(ecef_m) >= 40)).all()


def test_mf_has_a_sky_wave_only_at_night_and_then_at_its_night_power():
    site, km = replace(MF, night_power_kw=10), [30, 1000]
    for period in (None, "day"):
        field, ecef_m = along(site, km, period=period)
        assert field(ecef_m) == pytest.approx(field.ground(ecef_m), abs=1e-3)
    field, ecef_m = along(site, km, period="night")
    expected = [geowpt.ground_wave(1000, 30, 10), geowpt.sky_wave(1000, 1000, 10, midpoint=(45.52, 9))]
    assert field(ecef_m) == pytest.approx(np.array(expected), abs=0.05)
    assert "--period night" in notes_of(*along(site, km)).warnings[0]


@pytest.mark.parametrize(
    ("name", "words"), [("Anthorn", "reject the sky wave"), ("ALS162", "out for ALS162")]
)
def test_loran_and_long_wave_keep_their_ground_wave_and_say_so(name, words):
    field, ecef_m = along(resolve_service(name).transmitter, [300, 2000], period="night")
    assert field(ecef_m) == pytest.approx(field.ground(ecef_m), abs=1e-3)
    notes = notes_of(field, ecef_m)
    assert words in " ".join(notes.assumptions + notes.warnings)


def test_the_share_that_can_fade_by_day_is_told():
    km = [100, 400, 1200, 2800]
    gaps_db = geowpt.ground_wave(77.5, km, 30) - geowpt.sky_wave(77.5, km, 30, "day")
    assert list(np.abs(gaps_db) < 6) == [False, False, True, False]
    (warning,) = notes_of(*along(DCF77, km)).warnings
    assert "25 % of the chargers" in warning


def test_service_that_rests_on_an_extrapolated_sky_wave_is_warned_of():
    assert "3,000 km from DCF77" in notes_of(*along(DCF77, [3500])).warnings[0]
    assert not notes_of(*along(DCF77, [2900])).warnings


def test_the_field_fits_lwpc_on_paths_that_it_was_not_fitted_to(real_data):
    table = pd.read_csv(real_data / "reference" / "lwpc_paths.csv")
    for _, rows in table.groupby(["station", "bearing_deg", "period"]):
        first = rows.iloc[0]
        site = replace(
            DCF77, lon=first.tx_lon, lat=first.tx_lat, frequency_khz=first.khz, power_kw=first.radiated_kw
        )
        lon, lat, _ = Geod(ellps="WGS84").fwd(
            rows.tx_lon, rows.tx_lat, rows.bearing_deg, 1e3 * rows.distance_km
        )
        solved = solve_wanted(site, lon, lat, Environment(), Notes(), period=first.period)
        table.loc[rows.index, "error_db"] = (
            ReceivedField(solved.at, solved.sky)(to_ecef(lon, lat)) - rows.dbuv_m
        )
    rms_db = np.sqrt((table["error_db"] ** 2).groupby(table["period"]).mean(skipna=False))
    print(rms_db)
    assert rms_db["day"] <= 4.5
    assert rms_db["night"] <= 7
