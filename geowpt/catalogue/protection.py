"""The published protection criteria."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from geowpt.catalogue.criteria import (
    Band,
    BandCriterion,
    CarrierCriterion,
    ClockSelectivity,
    Criterion,
    CurveSelectivity,
    FundamentalCriterion,
)
from geowpt.catalogue.noise import NoiseScope
from geowpt.catalogue.spectrum import NARROW_KHZ, WIDE_KHZ
from geowpt.errors import RangeError
from geowpt.radio import noise
from geowpt.radio.loop import FAR_FIELD_DB_OHM

_WIDE_CHANNEL = (
    "The sources give no receiver bandwidth for '{}', so lines add within 9 kHz, the measuring bandwidth."
)


def _clock(
    name: str,
    source: str,
    description: str,
    minimum_dbuv_m: float = 40,
    ratio_db: float = 25,
    carriers_khz: tuple[float, ...] = (40, 50, 60, 66.6, 68.5, 77.5, 162),  # SM.2451 Table A1-4
) -> CarrierCriterion:
    return CarrierCriterion(
        name=name,
        source=source,
        description=description,
        level_db=minimum_dbuv_m - ratio_db - FAR_FIELD_DB_OHM,
        minimum_dbuv_m=minimum_dbuv_m,
        carriers_khz=carriers_khz,
        selectivity=ClockSelectivity(),
        range_khz=(14, 166.5),  # SM.2451 Table 1
        assumptions=(
            "Radio clocks have the selectivity of SM.2451 Table A4-3, published for 60 ± 10 kHz and "
            "extended to other stations and offsets.",
        ),
    )


def _also(criterion: CarrierCriterion, assumption: str) -> CarrierCriterion:
    return replace(criterion, assumptions=(*criterion.assumptions, assumption))


def _dcf77_median() -> CarrierCriterion:
    # Half the clocks work at 18 m from 68.5 dBµA/m at 85 kHz, at 60 dB a decade, with 60 dBµV/m wanted.
    tolerated_db = 68.5 - 60 * math.log10(18 / 10) + FAR_FIELD_DB_OHM - 60
    default_db = float(ClockSelectivity().rejection_db(np.array(85.0), 77.5)) - 25
    clock = replace(
        _clock("dcf77-median", "SM.2451 §A4.2.5", "The median of ten real DCF77 clocks"),
        status="inferred from a published result",
        carriers_khz=(77.5,),
        range_khz=(77.5, 77.5),
        selectivity=ClockSelectivity(extra_db=tolerated_db - default_db, extra_from_khz=79 - 77.5),
    )
    return _also(
        clock,
        f"'dcf77-median' bears {tolerated_db - default_db:.1f} dB more than the default criterion, as "
        "inferred at 85 kHz and applied from 79 kHz up. Half of real clocks fail outside its zones.",
    )


FOI_CLOCK = replace(
    _clock("sfts-foi", "FOI Table 5.1", "FOI's radio clock, with imperfections", ratio_db=31),
    selectivity=ClockSelectivity(filter_db=0),
    assumptions=("FOI's receiver (Table 5.1) is extended to other stations and to offsets beyond 10 kHz.",),
)


def foi_clock(offset_khz: float = 0.0) -> FundamentalCriterion:
    """Return FOI's receiver, tuned a given offset from the chargers' fundamental whatever that is."""
    if not 0 <= offset_khz <= 10:
        raise RangeError(
            f"In 'sfts-foi@N', N is the offset from the fundamental: 0 to 10 kHz (FOI Table 5.1), not "
            f"{offset_khz:g}. For a real station, write for example DCF77:sfts-foi."
        )
    # FOI applies the selectivity of a 60 kHz receiver at every frequency.
    rejection_db = float(FOI_CLOCK.selectivity.rejection_db(np.array(60 + offset_khz), 60))
    return FundamentalCriterion(
        name=FOI_CLOCK.name,
        source=FOI_CLOCK.source,
        description=f"{FOI_CLOCK.description}, at a set offset",
        level_db=FOI_CLOCK.level_db + rejection_db,
        minimum_dbuv_m=FOI_CLOCK.minimum_dbuv_m,
        range_khz=FOI_CLOCK.range_khz,
        assumptions=(
            f"'sfts-foi' puts a time signal {offset_khz:g} kHz from every charger's fundamental, whether or "
            "not a station is there, and leaves out harmonics.",
        ),
    )


_LORAN = CarrierCriterion(
    name="loran",
    source="SM.2451 Tables A5-9, A5-10",
    description="Loran-C, eLoran and Chayka",
    quantity="E",
    level_db=45 - 20,
    minimum_dbuv_m=45,
    carriers_khz=(100,),
    range_khz=(90, 110),
    selectivity=CurveSelectivity((0, 5, 10, 12, 15, 19, 70), (0, 2, 7, 10, 15, 22, 80)),
    assumptions=(
        "Loran's protection curve is mirrored about 100 kHz, straight between its published points, and "
        "level beyond 170 kHz.",
    ),
)

_CARRIERS = (
    _clock(
        "sfts", "SM.2451 Tables A1-7, A1-12, A4-3", "Radio clocks on any station, with the criterion of DCF77"
    ),
    _clock("sfts-uk", "SM.2451 Tables A4-2, A4-3", "The receiver measured in the UK study", 40, 24, (60,)),
    _clock("sfts-als162", "SM.2451 Tables A1-5, A1-10", "Radio clocks for ALS162", 50, 21, (162,)),
    _clock("sfts-bpc", "SM.2451 Tables A1-7, A1-11", "Radio clocks for BPC", 40, 12, (68.5,)),
    _clock("sfts-rbu", "SM.2451 Tables A1-9, A1-14", "Radio clocks for RBU and RTZ", 42, 12, (50, 66.6)),
    _also(
        _clock("sfts-jjy", "SM.2451 §A7.4.3, §A6.3.4.2", "Radio clocks for JJY", 50, 25, (40, 60)),
        "JJY has no published protection ratio, so it takes 25 dB like DCF77. It serves from 50 dBµV/m, "
        "where Japan's clocks work (SM.2451 §A7.4.3); the 60 dBµV/m of Table A1-8 is a planning value.",
    ),
    _also(
        replace(
            _LORAN,
            name="sfts-bpl",
            source="SM.2451 Table A1-6",
            description="Receivers for BPL's pulses",
            level_db=25 - 20,
            minimum_dbuv_m=25,
        ),
        "BPL has no published protection ratio, so it takes Loran's curve.",
    ),
    foi_clock(),
    _dcf77_median(),
    _LORAN,
)

_HF_BROADCAST_KHZ = (  # SM.2451 Table A8-1, note 4
    *((2300, 2495), (3200, 3400), (3900, 4000), (4750, 5060), (5800, 6200), (7200, 7450), (9400, 9900)),
    *((11600, 12100), (13570, 13870), (15100, 15830), (17480, 17900), (18900, 19020), (21450, 21850)),
    (25600, 26100),
)
_BROADCAST_MINIMUM_DBUV_M = {"lf": 66, "mf": 60, "hf": 40}  # Recommendation ITU-R BS.703, in SM.2451 Annex 8
_SEVERAL_BANDS = (
    "Broadcasting levels are stated for MF, whose minimum field is 60 dBµV/m. A line in LF (66 dBµV/m) "
    "counts 6 dB less, and one in HF (40 dBµV/m) 20 dB more."
)


def _broadcast_bands(waves: str, below_minimum_db: float, region: int) -> tuple[Band, ...]:
    raster_khz = 10 if region == 2 and waves != "lf" else 9
    edges = {
        "lf": ((148.5, 283.5),),
        "mf": ((525, 1705) if region == 2 else (526.5, 1606.5),),
        "hf": _HF_BROADCAST_KHZ,
    }
    level_db = _BROADCAST_MINIMUM_DBUV_M[waves] - below_minimum_db
    return tuple(Band(low, high, level_db, None, raster_khz, raster_khz) for low, high in edges[waves])


def _broadcast(
    name: str, description: str, waves: list[str], region: int, ratio_db: float = 51.5
) -> BandCriterion:
    below_db = ratio_db + FAR_FIELD_DB_OHM
    minimum_dbuv_m = _BROADCAST_MINIMUM_DBUV_M[waves[0]]
    return BandCriterion(
        name=name,
        source="SM.2451 §4.4, Tables A8-1, A8-2",
        description=description,
        level_db=minimum_dbuv_m - below_db,
        minimum_dbuv_m=minimum_dbuv_m,
        bands=tuple(band for each in waves for band in _broadcast_bands(each, below_db, region)),
        locked_db=30,
        assumptions=(
            "An AM receiver hears the lines within its channel and no others. A line counts as locked to the "
            "carrier only if the charger's tolerance_khz keeps it within 50 Hz.",
            *([_SEVERAL_BANDS] if len(waves) > 1 else []),
            *(["HF carriers are taken to lie on the raster of the MF band."] if "hf" in waves else []),
        ),
    )


def _broadcasting(region: int) -> list[Criterion]:
    waves = ["mf", "hf"] if region == 2 else ["mf", "lf", "hf"]  # The Americas have no LF broadcasting.
    found: list[Criterion] = [
        _broadcast("broadcast", "AM broadcasting in all its bands", waves, region),
        *(
            _broadcast(f"broadcast-{each}", f"{each.upper()} AM broadcasting", [each], region)
            for each in _BROADCAST_MINIMUM_DBUV_M
        ),
        replace(
            _broadcast("broadcast-bs560", "AM broadcasting with BS.560's 56 dB", waves, region, ratio_db=56),
            source="SM.2451 §4.4",
            locked_db=16,  # What the 56 dB allows for the worst offset
        ),
        BandCriterion(
            name="broadcast-china",
            source="SM.2451 §A5.1.1.2",
            description="MF broadcasting with China's 26 dB, on E",
            quantity="E",
            level_db=_BROADCAST_MINIMUM_DBUV_M["mf"] - 26,
            minimum_dbuv_m=_BROADCAST_MINIMUM_DBUV_M["mf"],
            bands=_broadcast_bands("mf", 26, region),
        ),
    ]
    (mf,) = _broadcast_bands("mf", 0, region)
    for place in noise.MAN_MADE:
        low, high = noise.man_made_dbuv_m(place, [mf.low_khz, mf.high_khz], WIDE_KHZ) - FAR_FIELD_DB_OHM
        found.append(
            _absolute(
                f"broadcast-japan-{place}",
                "SM.2451 §A7.4.2.2",
                f"MF broadcasting, below {place.replace('-', ' ')} man-made noise",
                replace(mf, low_db=float(low), high_db=float(high)),
                assumption="Japan's criterion takes its noise from P.372, 2 to 3.5 dB below SM.2451 Table "
                "A7-3, and leaves out that table's 10 dB of wall loss and 14 dB of design margin.",
            )
        )
    return found


def _absolute(name: str, source: str, description: str, *bands: Band, assumption: str = "") -> BandCriterion:
    return BandCriterion(
        name=name,
        source=source,
        description=description,
        level_db=bands[0].low_db,
        bands=bands,
        assumptions=(assumption or _WIDE_CHANNEL.format(name),),
    )


_AMATEUR_KHZ = (  # SM.2451 Table A10-1
    *((135.7, 137.8), (472, 479), (1800, 2000), (3500, 4000), (5351.5, 5366.5), (7000, 7300)),
    *((10100, 10150), (14000, 14350), (18068, 18168), (21000, 21450), (24890, 24990), (28000, 29700)),
)


def _amateur(name: str, source: str, description: str, at_300_khz_db: float) -> BandCriterion:
    def level_db(frequency_khz: float) -> float:
        return at_300_khz_db - 7 * math.log10(frequency_khz / 300)

    bands = (Band(low, high, level_db(low), level_db(high)) for low, high in _AMATEUR_KHZ)
    assumption = f"{_WIDE_CHANNEL.format(name)} Its slope is continued from 300 down to 135.7 kHz."
    return _absolute(name, source, description, *bands, assumption=assumption)


def _amateur_locked() -> BandCriterion:
    criterion = _amateur("amateur-locked", "SM.2451 §A10.5", "The same, 20 dB more for a steady tone", -46)
    rule = "A line earns the 20 dB of 'amateur-locked' only if tolerance_khz holds that line within 50 Hz."
    return replace(criterion, locked_db=20, locked_anywhere=True, assumptions=(*criterion.assumptions, rule))


def _man_made(place: str) -> BandCriterion:
    low_db, high_db = noise.man_made_dbuv_m(place, noise.MAN_MADE_RANGE_KHZ, WIDE_KHZ).tolist()
    criterion = _absolute(
        f"noise-{place}",
        "FOI §4.1.1; ITU-R P.372",
        f"Median {place.replace('-', ' ')} man-made noise in 9 kHz",
        Band(*noise.MAN_MADE_RANGE_KHZ, low_db, high_db),
        assumption="Man-made noise is defined from 300 kHz, so lines below that are left out.",
    )
    return replace(criterion, quantity="E")


def _atmospheric() -> BandCriterion:
    low_db, high_db = noise.atmospheric_dbuv_m([19, 90]).tolist()
    criterion = _absolute(
        "noise-atmospheric",
        "FOI §4, Table 4.1",
        "The lowest atmospheric noise in 200 Hz",
        Band(19, 90, low_db, high_db, NARROW_KHZ),
        assumption="Atmospheric noise is inferred from FOI's distances at 20 and 85 kHz, and is straight in "
        "log frequency from 19 to 90 kHz. Lines outside that range are left out.",
    )
    return replace(criterion, quantity="E", status="inferred from a published result")


LOCAL_NOISE = "noise-local"
_LOCAL_NOISE_KHZ = (noise.ATMOSPHERIC_RANGE_KHZ[0], noise.MAN_MADE_RANGE_KHZ[0])
_LOCAL_NOISE_PIECES = 16


def local_noise(scope: NoiseScope) -> BandCriterion:
    """Return the criterion that no line may exceed the atmospheric noise of a study's own place."""
    edges_khz = np.geomspace(*_LOCAL_NOISE_KHZ, _LOCAL_NOISE_PIECES + 1)
    # The pieces overlap by a receiver's bandwidth, so that lines on either side of an edge still add.
    lows_khz, highs_khz = edges_khz[:-1], np.minimum(edges_khz[1:] + NARROW_KHZ, edges_khz[-1])
    lows_db, highs_db = (scope.quietest_dbuv_m(khz, NARROW_KHZ) for khz in (lows_khz, highs_khz))
    pieces = np.column_stack([lows_khz, highs_khz, lows_db, highs_db]).tolist()
    season = "its quietest season" if scope.month is None else f"month {scope.month}"
    hours = "its quietest hours" if scope.local_hour is None else f"{scope.local_hour:g} h local time"
    at_85_khz_db = float(scope.quietest_dbuv_m(np.array([85.0]), NARROW_KHZ)[0])
    criterion = _absolute(
        LOCAL_NOISE,
        "ITU-R P.372",
        "Median atmospheric noise at the study's place, in 200 Hz",
        *(Band(low, high, low_db, high_db, NARROW_KHZ) for low, high, low_db, high_db in pieces),
        assumption=f"'{LOCAL_NOISE}' is the median atmospheric noise at the quietest of the chargers' "
        f"places, in {season} and at {hours}: {at_85_khz_db:.1f} dBµV/m in 200 Hz at 85 kHz. Lines outside "
        "10-300 kHz are left out.",
    )
    return replace(criterion, quantity="E", level_db=at_85_khz_db)


_BANDS = (
    _absolute(
        "loran-foi",
        "FOI §5.2",
        "Loran-C, by one flat level",
        Band(90, 110, 23 - FAR_FIELD_DB_OHM, width_khz=None),
        assumption="'loran-foi' counts only the lines within 90-110 kHz.",
    ),
    _absolute("ndb", "FOI §5.3", "Aeronautical beacons", Band(130, 535, 21.9 - FAR_FIELD_DB_OHM)),
    _absolute("dgnss", "FOI §5.4", "Maritime differential GNSS beacons", Band(283.5, 325, -46)),
    _amateur("amateur", "SM.2451 §4.5, Table A10-1", "Amateur radio", -46),
    _amateur_locked(),
    replace(
        _absolute(
            "t-coil",
            "SM.2451 §A11.2",
            "Hearing aids' induction coils",
            Band(0.05, 12, 20 * math.log10(300), width_khz=None),
            Band(12, 100, 20 * math.log10(300e3), width_khz=None),
            assumption="A hearing aid's coil adds up all the lines below 100 kHz.",
        ),
        level_db=20 * math.log10(300e3),
        one_receiver=True,
    ),
    *map(_man_made, noise.MAN_MADE),
    _atmospheric(),
)

# Services for which the sources give frequencies but no criterion: source, description, and bands in kHz.
UNPROTECTED: dict[str, tuple[str, str, tuple[tuple[float, float], ...]]] = {
    "ripple-control": (
        "SM.2451 Table A2-1",
        "Radio ripple control",
        ((128.6, 129.6), (135.1, 136.1), (138.5, 139.5)),  # The middle one is HGA22's, taken as equally wide.
    ),
    "navtex": ("SM.2451 Table 1", "Maritime safety text", ((423.5, 424.5), (489.5, 490.5), (517.5, 518.5))),
    "navdat": ("SM.2451 Table 1", "Maritime safety data", ((495, 505),)),
    "lightning": ("SM.2451 Table 1, §A1.5", "Lightning detection", ((5, 350),)),
    "military-vlf": ("FOI §5.5", "Long-range military links", ((15, 45),)),
}


def with_threshold(name: str, threshold_dbua_m: float) -> BandCriterion:
    """Return the user's threshold as the criterion of a service that has no published one."""
    source, description, bands_khz = UNPROTECTED[name]
    tunable = name == "military-vlf"
    width_khz = NARROW_KHZ if tunable else None
    criterion = _absolute(
        name,
        source,
        description,
        *(Band(low, high, threshold_dbua_m, width_khz=width_khz) for low, high in bands_khz),
        assumption=f"'{name}' has no published criterion, so the lines within "
        f"{'200 Hz' if tunable else 'each band'} are summed against your {threshold_dbua_m:g} dBµA/m.",
    )
    return replace(criterion, status="no published criterion: needs a threshold")


@cache
def published_criteria(region: int = 1) -> dict[str, Criterion]:
    """Return the criteria by name. Region 2 has its own broadcasting bands and a 10 kHz raster."""
    return {each.name: each for each in (*_CARRIERS, *_broadcasting(region), *_BANDS)}
