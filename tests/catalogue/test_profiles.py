import numpy as np
import pytest

from geowpt.catalogue.profiles import PROFILES, get_profile
from geowpt.errors import InputError, RangeError


def level(name, frequency_khz, power_kw=11, harmonic=1, tolerance_khz=np.nan):
    return get_profile(name).lines(frequency_khz, power_kw, tolerance_khz).h10_dbua_m[0, harmonic - 1]


@pytest.mark.parametrize(
    ("name", "frequency_khz", "power_kw", "printed"),
    [
        ("cispr-737-b", 85, 1, 52.8),
        ("cispr-737-b", 85, 1.1, 67.8),
        ("cispr-737-b", 79, 11, 67.8),
        ("cispr-737-b", 90, 11, 67.8),
        ("cispr-737-b", 20, 100, 72),
        ("cispr-737-b-relaxed", 85, 3.6, 67.8),
        ("cispr-737-b-relaxed", 85, 3.7, 82.8),
        ("cispr-687-a", 60, 22, 94.4),
        ("cispr-687-a", 132, 23, 100),
        ("cispr-687-b", 38, 7.7, 71.2),
        ("etsi-303417", 79, 11, 67.8),
        ("etsi-303417", 60, 11, 42),
        ("etsi-303417", 145, 11, 37.7),
        ("japan", 85, 7.7, 68.4),
        ("japan-study", 85, 7.7, 72.5),
        ("measured-bus", 20.28, 100, 85.3),
        ("measured-bus-annex6", 20, 100, 68.27),
        ("measured-car", 85.1, 3, 71.3),
        ("appliance-lf", 25, 1, 72),
        ("appliance-hf", 6780, 0.1, 42),
        ("appliance-mf", 480, 0.1, -23.5 + 20 * np.log10(27)),
    ],
)
def test_fundamentals_are_as_printed(name, frequency_khz, power_kw, printed):
    assert level(name, frequency_khz, power_kw) == pytest.approx(printed)


def test_harmonics_are_as_printed():
    assert level("measured-bus", 20, harmonic=3) == 34.18
    assert [level("measured-bus-annex6", 20, harmonic=n) for n in (3, 9, 27)] == [66.66, 41.78, -10.1]
    assert level("cispr-687-a", 20, 100, harmonic=3) == 104.4
    assert level("japan", 85, harmonic=7) == -2
    assert level("cispr-737-b", 85, harmonic=100) == -10
    middle_khz = np.sqrt(150 * 5620)
    assert get_profile("cispr-737-b").limit_db(middle_khz) == pytest.approx((14.5 - 10) / 2)


def test_a_tolerance_takes_the_highest_level_within_it():
    assert level("cispr-737-b", 20, harmonic=2) == 20.6  # The stricter limit, on the edge of 36-40 kHz
    assert level("cispr-737-b", 20, harmonic=2, tolerance_khz=0.1) == 71.2


@pytest.mark.parametrize("profile", PROFILES.values(), ids=PROFILES)
def test_every_profile_gives_harmonics_no_stronger_than_its_fundamental(profile):
    lines = profile.lines(profile.default_frequency_khz, 11)
    assert profile.source and profile.status and profile.assumptions
    assert lines.frequency_khz[0, :2] == pytest.approx(np.array([1, 2]) * profile.default_frequency_khz)
    assert -np.inf < lines.h10_dbua_m[0, 1:].max() <= lines.h10_dbua_m[0, 0]


def test_a_row_does_not_depend_on_the_other_rows():
    profile = get_profile("cispr-737-b")
    both, alone = profile.lines([20, 85], [100, 1]).h10_dbua_m[1], profile.lines(85, 1).h10_dbua_m[0]
    assert both[np.isfinite(both)].tolist() == alone.tolist()


@pytest.mark.parametrize(
    ("name", "frequency_khz"), [("japan", 20), ("appliance-lf", 60), ("cispr-687-a", 500)]
)
def test_a_profile_refuses_a_fundamental_outside_its_table(name, frequency_khz):
    with pytest.raises(RangeError, match=f"no fundamental at {frequency_khz} kHz"):
        get_profile(name).lines(frequency_khz, 11)


def test_a_profile_warns_where_it_may_understate():
    assert get_profile("cispr-737-b").warnings(85, 350) == ()
    assert "stray" in get_profile("cispr-737-b").warnings(70, 11)[0]
    assert "up to 7.7 kW" in get_profile("japan").warnings(85, 11)[0]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("measured-bus", "Study 'measured-bus-annex6' too"),
        ("measured-bus-annex6", "no level above 300 kHz"),
        ("measured-car", "no line above 720 kHz"),
        ("japan-study", "no line above 3,000 kHz"),
        ("cispr-687-a", "above 150 kHz may be too favourable"),
        ("appliance-lf", "is a guess"),
        ("appliance-hf", "'appliance-hf' is a guess"),
    ],
)
def test_a_gap_in_a_table_is_a_warning(name, words):
    profile = get_profile(name)
    assert words in " ".join(profile.warnings(profile.default_frequency_khz, 1))


def test_only_strong_car_chargers_are_relaxed():
    assert get_profile("cispr-737-b-relaxed").relaxed([85, 85, 20], [3, 11, 11]).tolist() == [
        False,
        True,
        False,
    ]
    assert not get_profile("cispr-737-b").relaxed(85, 11).any()


def test_an_unknown_name_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'etsi-303417'"):
        get_profile("ETSI303417")
