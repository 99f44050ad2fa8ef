import pandas as pd
import pytest

from geowpt.errors import InputError
from geowpt.inputs.transmitters import load_transmitters, read_transmitters

SITE = {"name": "A", "service": "sfts", "lat": 50.0, "lon": 9.0, "frequency_khz": 77.5, "power_kw": 30}


def test_our_own_columns_survive_a_second_reading():
    frame = read_transmitters(pd.DataFrame([SITE, SITE | {"name": "a", "frequency_khz": 60}]))
    assert frame["name"].tolist() == ["A (77.5 kHz)", "a (60 kHz)"]
    assert frame["power_basis"].tolist() == ["radiated"] * 2
    pd.testing.assert_frame_equal(load_transmitters(frame).frame, frame)


def test_a_table_in_ofcoms_form(tmp_path):
    (path := tmp_path / "mf.csv").write_text(
        "Station,Area,Site,Frequency,NGR,Licensed EMRP (kW),In-Use EMRP (kW)\n"
        "Made Up,East,Caister,693,TG 51409 13177,200,150\n"
        "Made Up,West,Lagan,1341,IJ258619,2,0.125\n"
        "Silent,West,Hill,999,SO929663,1,0\n"
    )
    loaded = load_transmitters(path)
    assert loaded.frame.iloc[:, :5].to_numpy().tolist() == [
        ["Made Up (Caister)", "broadcast", 693, 150, "radiated"],
        ["Made Up (Lagan)", "broadcast", 1341, 0.125, "radiated"],
    ]
    assert loaded.frame.to_crs(27700).geometry[0].coords[0] == pytest.approx((651_409.5, 313_177.5), abs=0.1)
    assert loaded.skipped["row"].tolist() == [4]


def test_navaids_give_beacons_of_assumed_power():
    aids = pd.DataFrame(
        {"type": ["NDB", "NDB-DME", "VOR", "NDB"], "frequency_khz": [350, 400, 113_000, -1], "power": "LOW"}
    )
    loaded = load_transmitters(aids.assign(latitude_deg=50, longitude_deg=9))
    assert loaded.frame[["service", "power_basis"]].to_numpy().tolist() == [["ndb", "assumed"]] * 2
    assert (loaded.frame["power_kw"] < 0.01).all()
    assert loaded.skipped["row"].tolist() == [3, 4]


def test_a_power_that_may_not_be_radiated_is_marked():
    loaded = load_transmitters(
        pd.DataFrame([SITE, SITE | {"power_kw": None}]).rename(columns={"power_kw": "kW"})
    )
    assert loaded.frame[["power_kw", "power_basis"]].to_numpy().tolist() == [[30, "assumed"], [1, "assumed"]]
    assert "no power is given (row 2)" in loaded.notes.warnings[0]


@pytest.mark.parametrize(
    ("change", "message"), [({"power_kw": -1}, "negative"), ({"frequency_khz": "LW"}, "not a number")]
)
def test_bad_values(change, message):
    with pytest.raises(InputError, match=message):
        load_transmitters(pd.DataFrame([SITE | change]))


def test_a_power_in_decibels_is_not_taken_for_kilowatts():
    loaded = load_transmitters(pd.DataFrame([SITE]).rename(columns={"power_kw": "EMRP (dBW)"}))
    assert loaded.frame["power_basis"][0] == "assumed"
    assert "'EMRP (dBW)' was not used" in loaded.notes.warnings[-1]


def test_a_frequency_is_required():
    with pytest.raises(InputError, match="no frequency_khz column"):
        load_transmitters(pd.DataFrame([SITE]).drop(columns="frequency_khz"))


def test_night_power_is_optional_and_0_means_off_the_air():
    sites = pd.DataFrame([SITE] * 3).assign(**{"Night power (W)": [500, 0, None]})
    assert load_transmitters(sites).frame["night_power_kw"].fillna(-1).tolist() == [0.5, 0, -1]
    assert load_transmitters(pd.DataFrame([SITE])).frame["night_power_kw"].isna().all()


def test_the_result_says_that_a_plain_power_is_taken_as_radiated():
    def says(**change):
        return "taken as radiated" in " ".join(
            load_transmitters(pd.DataFrame([SITE | change])).notes.assumptions
        )

    assert says()
    assert not says(power_basis="radiated")
