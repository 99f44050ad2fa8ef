import hashlib

import pytest

from geowpt.emission.profile_source import load_limit_corners, load_profile
from geowpt.errors import InputError


@pytest.fixture
def readings(tmp_path):
    path = tmp_path / "lab.csv"
    path.write_text("Frequency (kHz);X (dBuA/m);Y (dBuA/m)\n85,5;40;42,5\n171;-20;-30\n")
    return path


def test_a_name_gives_the_published_profile():
    assert load_profile("Japan").source == "SM.2451 Table A7-1"
    with pytest.raises(InputError, match="Did you mean 'japan'"):
        load_profile("japn")


def test_a_file_gives_its_worst_axis_at_10_m(readings):
    profile = load_profile(str(readings), 30)
    assert profile.default_frequency_khz == 85.5
    assert profile.h10_dbua_m == pytest.approx([42.5 + 28.63, -20 + 28.63], abs=0.01)
    assert profile.sha256 == hashlib.sha256(readings.read_bytes()).hexdigest()


def test_what_the_reader_assumed_or_doubted_travels_with_the_profile(readings):
    assert any("states no measuring distance" in each for each in load_profile(readings).assumptions)
    readings.write_text("frequency_khz,distance_m,level_dbua_m\n85,10,60\n")
    warnings = " ".join(load_profile(readings, 3).warnings(85, 11))
    assert "3 m was not used" in warnings and "no harmonics" in warnings


def test_a_missing_file_is_not_taken_for_a_name(tmp_path):
    with pytest.raises(InputError, match=r"gone\.csv") as error:
        load_profile(str(tmp_path / "gone.csv"))
    assert "Unknown profile" not in str(error.value)


def test_a_limit_column_wins_over_the_readings_beside_it(readings):
    readings.write_text("frequency_khz,Level (dBuA/m),Limit (dBuA/m)\n85,70,68\n170,20,14\n")
    assert load_limit_corners(readings).level_dbua_m.tolist() == [68, 14]
