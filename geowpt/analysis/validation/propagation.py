"""The wanted field and the noise, against reference programs, published predictions and measurements."""

import math
from collections.abc import Iterator, Mapping
from itertools import product

from geowpt.analysis.validation.case import PROPAGATION, Case, one_check
from geowpt.catalogue.grounds import get_ground
from geowpt.catalogue.noise import atmospheric_noise
from geowpt.radio.groundwave import ground_wave
from geowpt.radio.skywave import Period, sky_wave

# kHz, km, ground: dBµV/m for 1 kW
_LFMF_DBUV_M = {
    (20, 2000, "land"): 31.62,
    (60, 450, "land"): 53.16,
    (77.5, 500, "land"): 50.64,
    (100, 1000, "sea"): 39.82,
    (198, 200, "medium-dry"): 47.03,
    (1000, 50, "land"): 51.65,
}
_STATIONS = {  # kHz, and the radiated kW that the levels below belong to
    "DCF39": (138.83, 40),
    "DCF77": (77.5, 30),
    "JJY40": (40, 12.5),
    "JJY60": (60, 25),
    "MSF": (60, 16),
}
# Station, km, and the ground wave of that path in dBµV/m: the levels by day, and those at night
_MEASURED_DBUV_M = {
    ("DCF39", 321, 72.2): ((69.5,), ()),
    ("DCF39", 502, 65.9): ((66.35, 66.0), (61.0,)),
    ("DCF39", 830, 57.3): ((), (69.5,)),
    ("DCF39", 860, 56.5): ((56.9,), ()),
    ("DCF39", 1800, 29.8): ((), (60.0,)),
}
_PREDICTED_DBUV_M = {
    ("JJY40", 215, 73.2): ((), (75.7,)),
    ("JJY40", 565, 62.7): ((64.1,), (68.3,)),
    ("JJY40", 1055, 53.3): ((59.1,), (60.1,)),
    ("JJY60", 87, 84.4): ((83.9,), (84.5,)),
    ("JJY60", 510, 66.4): ((64.9, 65.1, 65.3), (68.7,)),
    ("JJY60", 1101, 53.8): ((59.4,), (63.4,)),
    ("JJY60", 1442, 47.4): ((52.2,), (58.3,)),
}
_PROMISED_DBUV_M = {
    ("DCF77", 500, 66.6): (60, "PTB's page on the reach of DCF77"),
    ("DCF77", 1000, 51.9): (50, "SM.2451 §A4.2.2"),
    ("MSF", 100, 81.3): (80, "NPL's leaflet on MSF"),
    ("MSF", 1000, 53.5): (40, "NPL's leaflet on MSF"),
}
_PERIODS: tuple[Period, ...] = ("day", "night")
# Place, latitude, longitude: the median noise figure for each of the times and frequencies below
_NOISE_FIGURES_DB = {
    ("Berlin", 52.52, 13.405): (93.031, 27.532, 123.5, 75.669),
    ("Boulder", 40.015, -105.27): (98.341, 33.014, 131.341, 87.736),
    ("Sydney", -33.87, 151.21): (107.247, 36.4, 113.836, 66.706),
}
_NOISE_TIMES, _NOISE_KHZ = (("January", 1, 8), ("July", 7, 20)), (85, 1000)

_WHOLE_FIELD = "Each level is the power sum of the sky wave and a stated ground wave for that path."
_Path = tuple[str, int, float]


def cases() -> Iterator[Case]:
    amateurs = "Radio amateurs' posts to the RSGB's LF list, 1999-2011"
    nict = "NICT's field-strength predictions for JJY, 2010-2013"
    for name, found, setup in (
        ("The ground wave", _ground_wave(), "1 kW, with both ends on the ground."),
        (
            "The sky wave against measurements",
            _sky_wave(amateurs, _MEASURED_DBUV_M, 7, "7 dB: single readings, and the model places no fades"),
            f"{_WHOLE_FIELD} The evidence is thin: the sky wave dominates only at 830 and 1,800 km, with one "
            "reading each. The model's losses were fitted to the US Navy's LWPC 2.1, not to any value here.",
        ),
        (
            "The sky wave against NICT's predictions",
            _sky_wave(nict, _PREDICTED_DBUV_M, 5, "5 dB: another model, which places fades"),
            _WHOLE_FIELD,
        ),
        (
            "The least fields that the operators state",
            _lower_bounds(),
            f"{_WHOLE_FIELD} The ground wave alone meets these, so they say little of the sky wave.",
        ),
        (
            "The MF sky wave",
            _mf_sky_wave(),
            "This checks the formula only. No measurement was found to test it on.",
        ),
        ("Atmospheric noise by place and time", _noise(), "The median noise figure, in dB above kT0b."),
    ):
        yield from one_check(name, found, PROPAGATION, setup)


def _ground_wave() -> Iterator[Case]:
    for (frequency_khz, distance_km, kind), expected in _LFMF_DBUV_M.items():
        name, ground = f"{frequency_khz:,g} kHz, {distance_km:,} km, {kind}", get_ground(kind)
        computed = ground_wave(frequency_khz, distance_km, 1, ground.conductivity_s_m, ground.permittivity)
        yield Case("LFMF", name, expected, float(computed), 0.01, "dBµV/m", "rounding", derivation="LFMF.")


def _whole_field(path: _Path, period: Period) -> tuple[str, float]:
    """Return the name of a path, and its field in dBµV/m."""
    station, distance_km, ground_dbuv_m = path
    frequency_khz, power_kw = _STATIONS[station]
    sky_dbuv_m = float(sky_wave(frequency_khz, distance_km, power_kw, period))
    name = f"{station} at {distance_km:,} km, {period} (ground wave {ground_dbuv_m})"
    return name, 10 * math.log10(10 ** (sky_dbuv_m / 10) + 10 ** (ground_dbuv_m / 10))


def _sky_wave(
    source: str, table: Mapping[_Path, tuple[tuple[float, ...], ...]], tolerance_db: float, basis: str
) -> Iterator[Case]:
    for path, by_period in table.items():
        for period, levels in zip(_PERIODS, by_period, strict=True):
            name, computed = _whole_field(path, period)
            for number, level in enumerate(levels, 1):
                suffix = f", {number} of {len(levels)}" if len(levels) > 1 else ""
                yield Case(source, name + suffix, level, computed, tolerance_db, "dBµV/m", basis)


def _lower_bounds() -> Iterator[Case]:
    for path, (level, source) in _PROMISED_DBUV_M.items():
        name, computed = min((_whole_field(path, period) for period in _PERIODS), key=lambda each: each[1])
        yield Case(source, name, level, computed, 0, "dBµV/m", "none, by day or night", lower_bound=True)


def _mf_sky_wave() -> Iterator[Case]:
    name, computed = "1 kW at 1,000 km, around 50° N 9° E", float(sky_wave(999, 1000, midpoint=(50, 9)))
    how = "The formula, at a geomagnetic latitude of 51.01°."
    yield Case("47 CFR 73.190", name, 32.72, computed, 0.01, "dBµV/m", "rounding", derivation=how)


def _noise() -> Iterator[Case]:
    source, how = "Recommendation ITU-R P.372", "ITU's program."
    for (place, lat, lon), figures_db in _NOISE_FIGURES_DB.items():
        rows = zip(product(_NOISE_TIMES, _NOISE_KHZ), figures_db, strict=True)
        for ((month_name, month, hour), frequency_khz), expected in rows:
            field_dbuv_m = float(atmospheric_noise(frequency_khz, lat, lon, month, hour, bandwidth_khz=1e-3))
            computed = field_dbuv_m - 20 * math.log10(frequency_khz / 1e3) + 95.5  # P.372, in 1 Hz
            name = f"{place}, {month_name}, {hour}-{hour + 4} h, {frequency_khz:,} kHz"
            yield Case(source, name, expected, computed, 0.005, "dB", "rounding", derivation=how)
