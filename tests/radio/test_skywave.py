import numpy as np
import pandas as pd
import pytest

from geowpt import ExtrapolationWarning, RangeError, sky_wave
from geowpt.radio.skywave import geomagnetic_latitude_deg


@pytest.mark.parametrize(
    ("khz", "period", "km", "dbuv_m"),
    [
        (40, "day", 100, 9.23),
        (40, "night", 2000, 45.16),
        (60, "day", 2000, 31.61),
        (77.5, "day", 500, 24.6),
        (77.5, "night", 500, 49.05),
        (148, "day", 2000, 8.1),
    ],
)
def test_wave_hop_matches_two_other_implementations(khz, period, km, dbuv_m):
    assert sky_wave(khz, km, period=period) == pytest.approx(dbuv_m, abs=0.05)


@pytest.mark.filterwarnings("ignore::geowpt.ExtrapolationWarning")
def test_wave_hop_matches_the_whole_reference_table(real_data):
    table = pd.read_csv(real_data / "reference" / "wave_hop.csv")
    for (khz, period), rows in table.groupby(["khz", "period"]):
        found = sky_wave(khz, rows["distance_km"], period=period)
        assert found == pytest.approx(rows["sky_dbuv_m_1kw"].to_numpy(), abs=0.05)


def test_the_sky_wave_with_the_ground_wave_matches_published_fields(real_data):
    for row in pd.read_csv(real_data / "reference" / "published_fields.csv").itertuples():
        sky_dbuv_m = sky_wave(row.khz, row.distance_km, row.radiated_kw, row.period)
        error_db = 10 * np.log10(10 ** (sky_dbuv_m / 10) + 10 ** (row.ground_wave_dbuv_m / 10)) - row.dbuv_m
        if row.kind == "official lower bound":
            assert error_db >= 0, row
        else:
            assert abs(error_db) <= {"predicted": 5, "measured": 7}[row.kind], row


def test_mf_at_night_follows_the_fcc_formula():
    assert geomagnetic_latitude_deg(50, 9) == pytest.approx(51.01, abs=0.005)
    assert sky_wave(1000, 1000) == pytest.approx(33.3, abs=0.05)
    assert sky_wave(1000, 1000, power_kw=100) == pytest.approx(53.3, abs=0.05)


def test_mf_absorption_grows_towards_the_pole_as_far_as_60_degrees():
    madrid, oslo, tromso, svalbard = (
        sky_wave(1000, 1000, midpoint=place) for place in ((40, -4), (59, 11), (70, 19), (78, 16))
    )
    assert madrid > oslo > tromso == svalbard


def test_wave_hop_warns_beyond_the_distances_that_it_was_fitted_to():
    with pytest.warns(ExtrapolationWarning, match="3,000 km"):
        sky_wave(60, [1000, 3500])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((20, 1000), "at 20 kHz"),
        ((198, 1000), "at 198 kHz"),
        ((1000, 1000, 1, "day"), "1000 kHz by day"),
        ((6000, 1000), "at 6000 kHz"),
        ((1000, 20), "distance_km from 50 to 3000"),
        ((60, float("nan")), "distance_km"),
        ((60, 1000, 0), "power_kw"),
        ((60, 1000, 1, "dusk"), "'day' or 'night'"),
        (([40, 60], 1000), "one number"),
    ],
)
def test_what_no_model_covers_is_refused(arguments, cause):
    with pytest.raises(RangeError, match=cause):
        sky_wave(*arguments)
