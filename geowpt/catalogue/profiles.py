"""The published emission profiles. Spans are kHz, and levels are H at 10 m in dBµA/m."""

import math
from dataclasses import dataclass, replace

from numpy.typing import ArrayLike

from geowpt.catalogue.emission import PowerClass, Profile, TableProfile
from geowpt.catalogue.measured import measured_profile, to_10_m
from geowpt.catalogue.spectrum import HIGHEST_KHZ, Lines, Mask, Span, clip_mask
from geowpt.errors import InputError, did_you_mean

__all__ = ["PROFILES", "Lines", "Profile", "get_profile", "measured_profile"]

_ANY_KW = math.inf
_FAILED = "draft limit that failed its vote"
_AT_LIMIT = "Chargers on '{}' emit exactly at its limit, in the fundamental and in every harmonic."
_ENDS = "'{}' has no line above {:,g} kHz, so it cannot show harm to a service above that."
_CISPR_HARMONICS = (
    "A harmonic inside a power-transfer band takes that band's limit, and on its edge the stricter one."
)


@dataclass(frozen=True, kw_only=True)
class IncompleteProfile(TableProfile):
    """A published table with gaps. `doubts` are warnings, since what fills a gap may be too low."""

    doubts: tuple[str, ...] = ()

    def warnings(self, frequency_khz: ArrayLike, power_kw: ArrayLike) -> tuple[str, ...]:
        return (*super().warnings(frequency_khz, power_kw), *self.doubts)


def _falling(low_khz: float, high_khz: float, low_db: float, db_per_decade: float = 10) -> Span:
    return Span(low_khz, high_khz, low_db, low_db - db_per_decade * math.log10(high_khz / low_khz))


def _transfer(bands_khz: tuple[tuple[float, float], ...], *levels_db: float) -> Mask:
    return tuple(Span(*band, level) for band, level in zip(bands_khz, levels_db, strict=True))


_ETSI_SPURIOUS = (_falling(9, 10e3, 27), Span(10e3, HIGHEST_KHZ, -3.5))  # FOI §3.2.1
_CLASS_B_KHZ = ((19, 25), (36, 40), (55, 65), (79, 90))
_CLASS_A_KHZ = (*_CLASS_B_KHZ, (130, 135))


def _class_737(up_to_kw: float, *levels_db: float) -> PowerClass:
    mask = (
        *_transfer(_CLASS_B_KHZ, *levels_db),
        Span(9, 19, 27, 23.8),
        Span(25, 36, 22.6, 21.1),
        Span(40, 55, 20.6, 19.3),
        Span(65, 79, 18.6, 17.7),
        Span(90, 150, 17.2, 15),
        Span(150, 5620, 14.5, -10),
        Span(5620, HIGHEST_KHZ, -10),
    )
    return PowerClass(up_to_kw, mask, mask)


def _class_687_b(up_to_kw: float, *levels_db: float) -> PowerClass:
    mask = (
        *_transfer(_CLASS_B_KHZ, *levels_db),
        Span(9, 19, 27, 23.8),
        Span(25, 36, 22.6, 21),
        Span(40, 55, 20.6, 19.3),
        Span(65, 79, 18.5, 17.7),
        Span(90, 150, 17.2, 15),
    )
    return PowerClass(up_to_kw, mask, mask + clip_mask(_ETSI_SPURIOUS, 150))


def _class_687_a(up_to_kw: float, *levels_db: float) -> PowerClass:
    mask = (
        *_transfer(_CLASS_A_KHZ, *levels_db),
        Span(9, 19, 42, 38.8),
        Span(25, 36, 37.6, 36.1),
        Span(40, 55, 35.6, 34.3),
        Span(65, 79, 33.6, 32.7),
        Span(90, 130, 32.2, 30.6),
        Span(135, 150, 30.4, 30),
    )
    return PowerClass(up_to_kw, mask, mask + clip_mask(_ETSI_SPURIOUS, 150))


def _cispr(
    name: str, description: str, source: str, *classes: PowerClass, relaxed_above_kw: float = math.inf
) -> TableProfile:
    class_a = name.endswith("-a")
    bands_khz = _CLASS_A_KHZ if class_a else _CLASS_B_KHZ
    assumptions = [_AT_LIMIT.format(name) + " It is a draft that failed its vote.", _CISPR_HARMONICS]
    own_to_khz = max(span.high_khz for span in classes[0].fundamental)
    ends_early = own_to_khz < HIGHEST_KHZ
    if ends_early:
        assumptions.append(f"Above 150 kHz, where '{name}' ends, harmonics take ETSI's limit (FOI §3.2.1).")
    too_low = (
        f"'{name}' ends at 150 kHz, 15 dB above the ETSI limit that its higher harmonics take. Results for "
        "services above 150 kHz may be too favourable."
    )
    return IncompleteProfile(
        name=name,
        description=description,
        source=source,
        status=_FAILED,
        assumptions=tuple(assumptions),
        doubts=(too_low,) if class_a else (),
        classes=classes,
        transfer_bands=tuple(Span(*band, 0) for band in bands_khz),
        relaxed_above_kw=relaxed_above_kw,
        own_to_khz=own_to_khz,
        distance_steps_db=((3, 24.5), (30, -24)) if ends_early else (),  # FOI Tables 3.2, 3.3
    )


_CISPR = (
    _cispr(
        "cispr-737-b",
        "CISPR 11 class B, CIS/B/737/CDV",
        "SM.2451 Tables A3-1, A3-2",
        _class_737(1, 57, 56.2, 54.4, 52.8),
        _class_737(_ANY_KW, 72, 71.2, 69.4, 67.8),
    ),
    _cispr(
        "cispr-737-b-relaxed",
        "The same, with 15 dB more at 79-90 kHz above 3.6 kW",
        "SM.2451 Table A3-1, note 3",
        _class_737(1, 57, 56.2, 54.4, 52.8),
        _class_737(3.6, 72, 71.2, 69.4, 67.8),
        _class_737(_ANY_KW, 72, 71.2, 69.4, 82.8),
        relaxed_above_kw=3.6,
    ),
    _cispr(
        "cispr-687-a",
        "CISPR 11 class A, CIS/B/687/CDV",
        "FOI Table 3.2",
        _class_687_a(22, 97, 96.2, 94.4, 92.8, 90),
        _class_687_a(_ANY_KW, 107, 106.2, 104.4, 102.8, 100),
    ),
    _cispr(
        "cispr-687-b",
        "CISPR 11 class B, CIS/B/687/CDV",
        "FOI Table 3.3",
        _class_687_b(1, 57, 56.2, 54.4, 52.8),
        _class_687_b(7.7, 72, 71.2, 69.4, 67.8),
        _class_687_b(_ANY_KW, 72, 71.2, 69.4, 82.8),
        relaxed_above_kw=7.7,  # Its 82.8 dBµA/m is the relaxed level of the later draft.
    ),
)


def _notched(span: Span, low_khz: float, high_khz: float) -> Mask:
    """Return a span of FOI Table 3.1, lowered to 42 dBµA/m around a protected frequency (its note 1)."""
    return (*clip_mask((span,), 0, low_khz), Span(low_khz, high_khz, 42), *clip_mask((span,), high_khz))


_ETSI_60_KHZ = _notched(_falling(59, 61, 69.1), 59.75, 60.25)
_ETSI_6780_KHZ = Span(6765, 6795, 42)
_ETSI = TableProfile(
    name="etsi-303417",
    description="ETSI EN 303 417 V1.1.1",
    source="FOI Table 3.1, §3.2.1",
    status="harmonised standard (2017)",
    assumptions=(
        _AT_LIMIT.format("etsi-303417"),
        "Harmonics take ETSI's spurious limit, except in 59-61 kHz, where heavy vehicles transfer power.",
    ),
    classes=(
        PowerClass(
            _ANY_KW,
            (
                Span(19, 21, 72),
                *_ETSI_60_KHZ,
                _falling(79, 90, 67.8),
                Span(100, 119, 42),
                *_notched(_falling(119, 135, 66), 128.6, 129.6),
                Span(135, 140, 42),
                Span(140, 148.5, 37.7),
                Span(148.5, 300, -5),
                _ETSI_6780_KHZ,
            ),
            (*clip_mask(_ETSI_SPURIOUS, 9, 59), *_ETSI_60_KHZ, *clip_mask(_ETSI_SPURIOUS, 61)),
        ),
    ),
)


def _japan_harmonics() -> Mask:
    slope = (Span(150, HIGHEST_KHZ, 39, 3),)
    # The table's "3 965-450 kHz" is read as 395-450, the fifth harmonic of 79-90 kHz.
    edges = (150, 158, 180, 237, 270, 316, 360, 395, 450, 526.5)
    steps = (clip_mask(slope, edges[i], edges[i + 1], 10 * (i % 2))[0] for i in range(len(edges) - 1))
    return (Span(9, 150, 23.1), *steps, Span(526.5, 1606.5, -2), *clip_mask(slope, 1606.5))


_JAPAN_STUDY_HARMONICS = (Span(9, 526.5, 23.1), Span(526.5, 1606.5, -2), Span(1606.5, 3000, 23.1))
_JAPAN = (
    TableProfile(
        name="japan",
        description="Japan's type specification for cars",
        source="SM.2451 Table A7-1",
        status="national regulation",
        assumptions=(_AT_LIMIT.format("japan"),),
        classes=(PowerClass(_ANY_KW, (Span(79, 90, 68.4),), _japan_harmonics()),),
        rated_to_kw=7.7,  # SM.2451 Table A1-13
    ),
    IncompleteProfile(
        name="japan-study",
        description="The limits in Japan's study of radio clocks",
        source="SM.2451 Table A7-4",
        status="study assumption",
        assumptions=(_AT_LIMIT.format("japan-study"),),
        doubts=(_ENDS.format("japan-study", 3000),),
        classes=(
            PowerClass(3, (Span(79, 90, 68.4),), _JAPAN_STUDY_HARMONICS),
            PowerClass(_ANY_KW, (Span(79, 90, 72.5),), _JAPAN_STUDY_HARMONICS),
        ),
        rated_to_kw=7.7,
    ),
)

# Both tables give the highest reading in each service's band. A harmonic takes the highest reading that
# could be its own, and one that no band covers takes that of the harmonic below.
_BUS_HARMONICS = (
    Span(38, 42, 22.02),
    Span(57, 63, 34.18),
    Span(76, 84, 19.45),
    Span(95, 126, 26.73),
    Span(133, 148.5, 6.886),
    Span(148.5, 423, -5),
    Span(423, 1606.5, -10.1),
    Span(1606.5, 1705, -13.2),
)
_CAR_HARMONICS = (Span(158, 360, 14.4), Span(395, 540, -11.8), Span(553, 720, -15.6))
# Annex 6 prints the third harmonic (§A6.3.3) and the highest peak in 130-300 kHz, the ninth (§A6.3.4.3).
_ANNEX_6_HARMONICS = (
    Span(38, 42, 41.78),
    Span(57, 63, 66.66),
    Span(76, 300, 41.78),
    *clip_mask(_BUS_HARMONICS, 300),
)
_MEASURED = "Chargers on '{}' emit like one measured {}, whatever their power."
_GAPS = " A harmonic with no reading takes the level of the one below."
_VEHICLES = (
    IncompleteProfile(
        name="measured-bus",
        description="A 100 kW bus charger in Gumi, Korea",
        source="SM.2451 Table A2-1",
        status="measurement of one system",
        assumptions=(_MEASURED.format("measured-bus", "100 kW bus") + _GAPS,),
        doubts=(
            "SM.2451 Annex 6 measured a bus charger that is 32 dB louder than 'measured-bus' at 60 kHz, and "
            "47 dB at 180 kHz. Study 'measured-bus-annex6' too.",
            _ENDS.format("measured-bus", 1705),
        ),
        default_frequency_khz=20.0,
        classes=(PowerClass(_ANY_KW, (Span(19, 21, 85.3),), _BUS_HARMONICS),),
        rated_to_kw=100,
    ),
    IncompleteProfile(
        name="measured-bus-annex6",
        description="A 100 kW bus charger in Korea, with far louder harmonics",
        source="SM.2451 §A6.3.3, §A6.3.4.3",
        status="measurement of one system",
        assumptions=(
            _MEASURED.format("measured-bus-annex6", "100 kW bus")
            + " Its harmonics up to 300 kHz, other than the third, take the level of the ninth, which was "
            "the highest in 130-300 kHz.",
        ),
        doubts=(
            "Annex 6 prints no level above 300 kHz, so there 'measured-bus-annex6' takes the much lower ones "
            "of 'measured-bus', which end at 1,705 kHz. That bus is also 17 dB louder at 20 kHz.",
        ),
        default_frequency_khz=20.0,
        classes=(PowerClass(_ANY_KW, (Span(19, 21, 68.27),), _ANNEX_6_HARMONICS),),
        rated_to_kw=100,  # §A6.3.1.3: it drew 99 kW and delivered 85.
    ),
    IncompleteProfile(
        name="measured-car",
        description="A 3 kW car charger",
        source="SM.2451 Table A2-2",
        status="measurement of one system",
        assumptions=(_MEASURED.format("measured-car", "3 kW car") + _GAPS,),
        doubts=(_ENDS.format("measured-car", 720),),
        default_frequency_khz=85.1,
        classes=(PowerClass(_ANY_KW, (Span(79, 90, 71.3),), _CAR_HARMONICS),),
        rated_to_kw=3,
    ),
)


def _appliance_mf(name: str, description: str, at_30_m_dbua_m: float) -> TableProfile:
    level_db = float(to_10_m(500, at_30_m_dbua_m, 30))
    reached_khz = 9 * 10 ** ((27 - level_db) / 10)  # Where ETSI's spurious limit falls to the fundamental
    harmonics = (Span(9, reached_khz, level_db), *clip_mask(_ETSI_SPURIOUS, reached_khz))
    return TableProfile(
        name=name,
        description=description,
        source="BWF 2014 §2, §3",
        status="proposed limit",
        assumptions=(
            f"Devices on '{name}' emit {at_30_m_dbua_m:g} dBµA/m at 30 m, carried to 10 m by the cube law. "
            "Their harmonics take ETSI's spurious limit, up to the level of the fundamental.",
        ),
        default_frequency_khz=500.0,
        classes=(PowerClass(_ANY_KW, (Span(425, 524, level_db),), harmonics),),
    )


_SRD = (Span(9, 30, 72), _falling(30, 100, 72, 3 / math.log10(2)))  # EN 300 330, as FOI §3.2 gives it
_BORROWED = "BWF 2013 gives no level for '{}', so its devices emit at the limits of ETSI {}."
_UNMEASURED = "The level of '{}' is a guess, and real devices may be louder. Give h10_dbua_m if you know it."
_APPLIANCE_LF = IncompleteProfile(
    name="appliance-lf",
    description="Home and office appliances up to 1.5 kW",
    source="BWF 2013 §1; levels from FOI §3.2",
    status="proposed band, assumed level",
    assumptions=(
        _BORROWED.format("appliance-lf", "EN 300 330, whose slope is continued from 90 to 100 kHz"),
    ),
    doubts=(_UNMEASURED.format("appliance-lf"),),
    default_frequency_khz=50.0,
    classes=(
        PowerClass(
            _ANY_KW,
            clip_mask(_SRD, 20.05, 38) + clip_mask(_SRD, 42, 58) + clip_mask(_SRD, 62, 100),
            _ETSI_SPURIOUS,
        ),
    ),
)
_APPLIANCES = (
    _APPLIANCE_LF,
    _appliance_mf("appliance-mf", "Mobile devices up to 100 W, by electric coupling", -23.5),
    _appliance_mf("appliance-mf-draft", "The same, before the 12 dB cut for railway signalling", -11.5),
    replace(
        _APPLIANCE_LF,
        name="appliance-hf",
        description="Mobile devices up to 100 W, by magnetic coupling",
        assumptions=(_BORROWED.format("appliance-hf", "EN 303 417"),),
        doubts=(_UNMEASURED.format("appliance-hf"),),
        default_frequency_khz=6780.0,
        classes=(PowerClass(_ANY_KW, (_ETSI_6780_KHZ,), _ETSI_SPURIOUS),),
    ),
)

PROFILES = {profile.name: profile for profile in (*_CISPR, _ETSI, *_JAPAN, *_VEHICLES, *_APPLIANCES)}


def get_profile(name: str) -> TableProfile:
    """Return a published profile by name, in any letter case."""
    try:
        return PROFILES[name.strip().casefold()]
    except KeyError:
        raise InputError(
            f"Unknown profile '{name}'.{did_you_mean(name, PROFILES)} See 'geowpt list profiles'."
        ) from None
