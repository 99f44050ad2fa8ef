import pandas as pd
import pytest

from geowpt.errors import InputError
from geowpt.inputs.chargers import load_chargers, read_chargers
from geowpt.inputs.loaded import InputWarning
from geowpt.options.reading import ReadSpec


def table(**columns):
    size = len(next(iter(columns.values()), [0]))
    return pd.DataFrame({"lat": [52.5] * size, "lon": 13.4} | columns)


def test_defaults_are_stated():
    loaded = load_chargers(table())
    assert loaded.frame.loc[0, ["id", "count", "power_kw", "height_m"]].tolist() == ["1", 1, 11, 0]
    assert "11 kW" in " ".join(loaded.notes.assumptions)


@pytest.mark.parametrize(
    ("header", "cell", "ours", "value"),
    [
        ("power", "60 kW", "power_kw", 60),
        ("power_kw", "11000 W", "power_kw", 11),
        ("Power [W]", "7 700", "power_kw", 7.7),
        ("power", "2 x 22 kW AC", "power_kw", 22),
        ("power", "[11, 22]", "power_kw", 22),
        ("Leistung", "11; 22", "power_kw", 22),
        ("出力", "５０ｋＷ", "power_kw", 50),
        ("frequency", "0.085 MHz", "frequency_khz", 85),
        ("frequency_hz", 85_000, "frequency_khz", 85),
        ("height (ft)", "−10", "height_m", -3.048),
        ("activity", "25 %", "activity", 0.25),
        ("connector2RatedOutputKW", "43", "power_kw", 43),
    ],
)
def test_units(header, cell, ours, value):
    assert load_chargers(table(**{header: [cell]})).frame[ours][0] == value


@pytest.mark.parametrize(
    ("header", "cell", "taken"),
    [
        ("count", -1, 1),
        ("count", 1.5, 2),
        ("count", "NaN", 1),
        ("count", "2-4", 4),
        ("power_kw", "fast", 11),
        ("power_kw", "5 kWh", 11),
        ("power_kw", -1, 11),
    ],
)
def test_one_doubtful_count_or_power_is_a_doubtful_row(header, cell, taken):
    loaded = load_chargers(table(**{header: [1, cell]}))
    assert loaded.frame[header].tolist() == [1, taken]
    assert any(f"'{header}' is not" in each and "row 2" in each for each in loaded.notes.warnings)
    with pytest.raises(InputError, match="row 2"):
        load_chargers(table(**{header: [1, cell]}), ReadSpec(strict=True))


@pytest.mark.parametrize(("header", "cell"), [("activity", 2), ("h10_dbua_m", "loud"), ("loss_db", -3)])
def test_bad_values_name_their_row_and_column(header, cell):
    with pytest.raises(InputError, match=f"row 2, column '{header}'"):
        load_chargers(table(**{header: [1, cell]}))


def test_mapping_and_filtering():
    source = table(Bays=[2, 4, 6], status=["open", "Open", "planned"])
    loaded = load_chargers(source, ReadSpec(columns={"count": "bays"}, where="status = 'open' and count > 2"))
    assert (loaded.frame["count"].tolist(), loaded.skipped["row"].tolist()) == ([4], [1, 3])
    with pytest.raises(InputError, match="Did you mean 'Bays'"):
        read_chargers(source, columns={"count": "Bay"})


def test_a_misspelt_header_is_pointed_out():
    assert "'powr_kw' was not used" in load_chargers(table(powr_kw=[50])).notes.warnings[0]
    assert "'cuont' would give 4" in load_chargers(table(cuont=[4])).notes.warnings[0]


def test_the_account_travels_with_the_frame(tmp_path):
    (path := tmp_path / "a.csv").write_text("lat,lon,Anzahl\n52.5,13.4,2\n0,0,1\n52.6,13.4,3\n")
    with pytest.warns(InputWarning, match="row 3"):
        frame = read_chargers(path)
    first, second = load_chargers(path), load_chargers(frame)
    assert (second.read, second.sha256, second.notes) == (3, first.sha256, first.notes)
    assert second.skipped["row"].tolist() == [3]
    pd.testing.assert_frame_equal(second.frame, first.frame)
    changed = load_chargers(frame.assign(count=7).tail(1))
    assert (changed.frame["count"].tolist(), changed.rows.tolist(), changed.sha256) == ([7], [4], None)
