"""The derived values of `geowpt validate`, from the reports' formulas and NTIA's LFMF.

Nothing here may come from geowpt: every constant is copied from its source.
`python -m tests.analysis.by_hand` prints the values.
"""

import math

from ITS.Propagation.LFMF import LFMF, Polarization
from pyproj import Geod
from scipy.optimize import brentq

PAD_DBUA_M = 67.8  # SM.2451 Table A3-1, at 79-90 kHz
FAR_FIELD_DB = 51.5
LAND, SEA = (22, 0.003), (70, 5)
BERLIN, MAINFLINGEN = (13.405, 52.52), (9.0, 50 + 1 / 60)


def db(power):
    return 10 * math.log10(power)


def total(*levels_db):
    return db(sum(10 ** (level / 10) for level in levels_db))


def _loop(khz, m):
    x = 299_792.458 / khz / (2 * math.pi * m)
    return (1 - x**2 + x**4) / m**2, 376.73**2 * (1 + x**2) / m**2


def h(khz, m):
    """H over H at 10 m (SM.2451 §A5.1.2.2)."""
    return db(_loop(khz, m)[0] / _loop(khz, 10)[0])


def e(khz, m):
    """E over H at 10 m."""
    return db(_loop(khz, m)[1] / _loop(khz, 10)[0])


def harmonic(khz):
    """SM.2451 Table A3-2."""
    return 14.5 - 24.5 * math.log(khz / 150) / math.log(5620 / 150)


def clock_allows(wanted_dbuv_m, khz):
    """SM.2451 Tables A1-12 and A4-3, for DCF77."""
    return wanted_dbuv_m - FAR_FIELD_DB - 25 + db(1 + 55**2 * (khz / 77.5 - 77.5 / khz) ** 2) + 25


def lfmf(khz, kw, km, ground):
    return LFMF(0, 0, khz / 1e3, kw * 1e3, 315, km, *ground, Polarization.Vertical).E__dBuVm


def km_between(a, b):
    return Geod(ellps="WGS84").inv(*a, *b)[2] / 1e3


def g(khz, m, ground):
    """The ground wave over free space."""
    return lfmf(khz, 1, m / 1e3, ground) - (109.54 - 20 * math.log10(m / 1e3))


def off_axis(m, up_m=1.5):
    """What the worst case adds to H (NICT §IV-B)."""
    return db(1 + 3 * up_m**2 / (m**2 + up_m**2))


def radius(level_db, allowed_db, law, khz, ground=SEA, worst=False):
    """Where a pad on the ground gives the allowed level, 1.5 m up."""

    def excess_db(m):
        field = level_db + law(khz, math.hypot(m, 1.5)) + g(khz, m, ground)
        return field + (off_axis(m) if worst and law is h else 0) - allowed_db

    return brentq(excess_db, 1, 999)


def mf_sky_wave(km, lat, lon):
    """47 CFR 73.190 for 1 kW, with the vertical pattern of a short monopole."""
    lat, pole, east = map(math.radians, (lat, 78.5, 69 + lon))
    magnetic = math.asin(math.sin(lat) * math.sin(pole) + math.cos(lat) * math.cos(pole) * math.cos(east))
    slant = math.hypot(km, 200)
    loss = (2 * math.pi + 4.95 * math.tan(magnetic) ** 2) * math.sqrt(slant / 1000)
    return 107.04 - 2 * db(slant) - loss + 2 * db(km / slant)


def garage_rms(pads, khz=531):
    """The root mean square of E above one basement: powers add, and a 17 ± 4 dB loss is lognormal."""
    steps = range(-(math.isqrt(pads) // 2), math.isqrt(pads) // 2 + 1)
    fields = (e(khz, math.hypot(2.5 * i, 10 * j, 5)) for i in steps for j in steps)
    return 27 - db(khz / 9) + total(*fields) - 17 + db(math.exp((4 * math.log(10) / 10) ** 2 / 2))


def values():
    """Return each derived value by the name of its case."""
    dcf77 = lfmf(77.5, 30, km_between(MAINFLINGEN, BERLIN), LAND)
    allowed = clock_allows(dcf77, 85)
    am = lfmf(684, 100, km_between((13.405, 52.97), BERLIN), LAND)
    studies = {
        "One default pad in Berlin": {
            "wanted field": dcf77,
            "radius": radius(PAD_DBUA_M, allowed, h, 85, LAND),
            "margin at 30 m": allowed - PAD_DBUA_M - h(85, math.hypot(30, 1.5)) - g(85, 30, LAND),
        },
        "Pads add, and walls subtract": {
            "radius": radius(total(PAD_DBUA_M + db(8), PAD_DBUA_M + db(20) - 10), allowed, h, 85, LAND),
        },
        "Two sites add at a receiver": {
            "margin at 100 m": clock_allows(40, 85)
            - total(PAD_DBUA_M + h(85, 100), PAD_DBUA_M + db(30) + h(85, 180)),
        },
        "A clock at the minimum field": {
            "radius": radius(PAD_DBUA_M, clock_allows(40, 85), h, 85),
        },
        "Loran at the minimum field": {
            "radius": radius(PAD_DBUA_M, 45 - 5, e, 85),
        },
        "A default harmonic in an AM channel": {
            "wanted field": am,
            "radius": radius(harmonic(680), am - 2 * FAR_FIELD_DB, h, 680, LAND),
        },
        "Chargers beside a track": {"a pad at 4.8 m must move": 5 - 4.8},
        "Loud chargers beside a track": {"a charger at 15.8 m must keep": 5 * 10 ** ((102.8 - 72.5) / 60)},
    }
    return {
        **{f"{study}: {name}": value for study, found in studies.items() for name, value in found.items()},
        **{f"R.m.s. field of {pads} pads": garage_rms(pads) for pads in (25, 81)},
        "1 kW at 1,000 km, around 50° N 9° E": mf_sky_wave(1000, 50, 9),
        "20 kHz, 2,000 km, land": lfmf(20, 1, 2000, LAND),
        "60 kHz, 450 km, land": lfmf(60, 1, 450, LAND),
        "77.5 kHz, 500 km, land": lfmf(77.5, 1, 500, LAND),
        "100 kHz, 1,000 km, sea": lfmf(100, 1, 1000, SEA),
        "198 kHz, 200 km, medium-dry": lfmf(198, 1, 200, (15, 0.001)),
        "1,000 kHz, 50 km, land": lfmf(1000, 1, 50, LAND),
    }


if __name__ == "__main__":
    for name, value in values().items():
        print(f"{value:9.3f}  {name}")
