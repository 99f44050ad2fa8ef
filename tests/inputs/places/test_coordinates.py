from math import isnan

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geowpt.inputs.places.coordinates import parse_angle, parse_grid_reference, parse_pair

STYLES = [
    "{d}°{m}'{s}\"{h}",
    "{h} {d}° {m}′ {s}″",
    "{d} {m} {s} {h}",
    "{d}:{m:02}:{s}{h}",
    "{d}º{m}’{s}” {h}",
    "{sign}{d}°{m}'{s}''",
    "{sign}{d}度{m}分{s}秒",
    "{d}d {m}m {s}s {h}",
]


def angles(most, letters):
    parts = st.integers(0, most), st.integers(0, 59), st.integers(0, 5_999), st.sampled_from(letters)
    return st.tuples(*parts)


def spelled(style, d, m, hundredths, h):
    negative = h in "SW"
    text = style.format(d=d, m=m, s=hundredths / 100, h=h, sign="-" * negative)
    return text, (d + m / 60 + hundredths / 360_000) * (-1 if negative else 1)


@settings(max_examples=200)
@given(angles(179, "NSEW"), st.sampled_from(STYLES), st.sampled_from(".,"))
def test_degrees_minutes_and_seconds(angle, style, mark):
    text, degrees = spelled(style, *angle)
    assert parse_angle(text.replace(".", mark))[0] == pytest.approx(degrees, abs=1e-10)


@settings(max_examples=200)
@given(angles(89, "NS"), angles(179, "EW"), st.sampled_from(STYLES), st.sampled_from([", ", "; ", " / "]))
def test_pairs(lat, lon, style, gap):
    (first, lat_deg), (second, lon_deg) = spelled(style, *lat), spelled(style, *lon)
    assert parse_pair(first + gap + second)[:2] == pytest.approx((lat_deg, lon_deg), abs=1e-10)


@given(st.text("0123456789NSEW°'\".,;- x"))
def test_no_text_breaks_the_parsers(text):
    assert parse_angle(text)[1] in ("", "lat", "lon")
    assert isnan(parse_pair(text)[0]) == isnan(parse_pair(text)[1])


@pytest.mark.parametrize("text", ["52°61'0\"N", "N52 30 S", "-52.5N", "52.5°30'", "north", ""])
def test_impossible_angles(text):
    assert isnan(parse_angle(text)[0])


def test_a_decimal_comma_is_not_a_pair():
    assert isnan(parse_pair("52,520008")[0])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("TG 51409 13177", (651_409.5, 313_177.5, 27700)),
        ("so929663", (392_950, 266_350, 27700)),
        ("HU396753", (439_650, 1_175_350, 27700)),
        ("IJ258619", (325_850, 361_950, 29903)),
    ],
)
def test_grid_references(text, expected):
    assert parse_grid_reference(text) == expected
