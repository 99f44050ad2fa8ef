import numpy as np
import pandas as pd
import pytest

from geowpt import RangeError, atmospheric_noise

BERLIN = (52.52, 13.405)


def figure_db(khz, lat, lon, month, hour):
    """Return Fam: a field in 1 Hz is Fam + 20 log10 f(MHz) - 95.5."""
    return atmospheric_noise(khz, lat, lon, month, hour, bandwidth_khz=1e-3) + 95.5 - 20 * np.log10(khz / 1e3)


@pytest.mark.parametrize(
    ("khz", "place", "month", "hour", "itu_db"),
    [
        (20, BERLIN, 1, 0, 146.071),
        (198, (40.015, -105.27), 4, 3.9, 107.606),
        (20, (35.68, 139.69), 7, 4, 147.335),
        (198, (-33.87, 151.21), 10, 6, 91.281),
    ],
)
def test_noise_matches_the_itu_program(khz, place, month, hour, itu_db):
    assert figure_db(khz, *place, month, hour) == pytest.approx(itu_db, abs=0.01)


def test_noise_matches_the_whole_reference_table(real_data):
    table = pd.read_csv(real_data / "reference" / "p372_noise.csv")
    for (month, hour), rows in table.groupby(["month", "local_block_start_h"]):
        found_db = figure_db(*rows[["frequency_khz", "lat", "lon"]].to_numpy().T, month, hour)
        assert found_db == pytest.approx(rows["fam_db"].to_numpy(), abs=0.01)


def test_december_is_in_the_season_of_january_and_midnight_is_hour_0():
    assert atmospheric_noise(85, *BERLIN, 12, 24) == atmospheric_noise(85, *BERLIN, 1, 0)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((5, 52, 13, 1, 0), "frequency_khz"),
        ((85, 113, 52, 1, 0), "lat"),
        ((85, 52, 13, 0, 0), "month"),
        ((85, 52, 13, 1.5, 0), "whole number"),
        ((85, 52, 13, 1, 25), "local_hour"),
        ((85, 52, 13, 1, 0, 0), "bandwidth_khz"),
        (([60, 85], [50, 51, 52], 13, 1, 0), "one shape"),
    ],
)
def test_what_the_maps_do_not_cover_is_refused(arguments, cause):
    with pytest.raises(RangeError, match=cause):
        atmospheric_noise(*arguments)
