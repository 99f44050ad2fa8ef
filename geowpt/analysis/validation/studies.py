"""The whole studies of `geowpt validate`.

Every expected value is a literal. tests/analysis/by_hand.py works out the derived ones again, without geowpt.
The derivations use the symbols that the validation page defines.
"""

from dataclasses import replace
from typing import Any

from geowpt.analysis.validation.scenario import (
    Place,
    Scenario,
    charger_is,
    csv,
    geojson,
    margin,
    moved,
    outcome,
    radius,
    receiver_is,
    row,
    track_distance,
    wanted,
)

_BERLIN, _MAINFLINGEN = (13.405, 52.52), (9.0, 50 + 1 / 60)
_LONDON, _MALMO, _GOTLAND = (-0.09, 51.49), (13.003, 55.605), (18.5, 57.5)
_WITH_LFMF = "LFMF; SM.2451 Annexes 1, 3, 4 and 5"
_BY_FORMULA = "SM.2451 Annexes 1, 3, 4 and 5"
_PREDICTED = 0.05, "0.05 dB: the ground wave is interpolated between paths"
_EXACT = 0.01, "0.01 dB: rounding"


def scenarios() -> list[Scenario]:
    """Return every study."""
    return [*_clocks(), *_other_services(), *_railway(), *_published()]


def _pad(place: Place = _BERLIN, **columns: object) -> dict[str, str]:
    return {"chargers.csv": csv(row(place, **columns))}


def _receivers(place: Place, *distances_m: float, **columns: object) -> dict[str, str]:
    rows = (row(moved(place, each), id=f"{each:g} m", **columns) for each in distances_m)
    return {"receivers.csv": csv(*rows)}


def _at_minimum(service: str, **options: Any) -> dict[str, Any]:
    return {"services": [service], "wanted": "minimum", **options}


def _clocks() -> list[Scenario]:
    over_land = {"services": ["DCF77"], "ground": "land"}
    return [
        Scenario(
            "One default pad in Berlin",
            _WITH_LFMF,
            "A file that gives a position and nothing else, against DCF77 over land.",
            _pad() | _receivers(_BERLIN, 30, 40, 60),
            over_land,
            (
                wanted(68.02).derived("LFMF: 30 kW at 77.5 kHz, 414.7 km from Mainflingen."),
                radius(32.91).derived("67.8 + h(85, r) = 68.02 - 51.5 - 25 + S(85) = 36.71."),
                margin("30 m", -2.41, *_PREDICTED).derived("36.71 - 67.8 - h(85, 30.04)."),
                outcome("exceeded").derived("There is a zone."),
                receiver_is("30 m", "exceeded").derived("It is within the radius."),
                receiver_is("60 m", "protected").derived("It is beyond the radius at any frequency."),
            ),
        ),
        Scenario(
            "Pads add, and walls subtract",
            _WITH_LFMF,
            "Two rows at the same place in Berlin: 8 pads, and 20 pads with a `loss_db` of 10.",
            {"chargers.csv": csv(row(_BERLIN, count=8), row(_BERLIN, count=20, loss_db=10))},
            over_land,
            (radius(48.3).derived("They equal 8 + 20/10 pads: 67.8 + 10 + h(85, r) = 36.71."),),
        ),
        Scenario(
            "Two sites add at a receiver",
            _BY_FORMULA,
            "A clock on the ground with the minimum field, 100 m from one pad and 180 m from 30 pads.",
            {"chargers.csv": csv(row(_BERLIN), row(moved(_BERLIN, 280), count=30))}
            | _receivers(_BERLIN, 100),
            _at_minimum("DCF77", receiver_height_m=0),
            (
                margin("100 m", -1.59, *_EXACT).derived(
                    "40 - 51.5 - 25 + S(85) = 8.69, less the power sum of 67.8 + h(85, 100) and "
                    "67.8 + 10 log10(30) + h(85, 180)."
                ),
                receiver_is("100 m", "exceeded").derived("Neither site alone would exceed it."),
            ),
        ),
        Scenario(
            "A clock at the minimum field",
            _BY_FORMULA,
            "One default pad, against DCF77 at 40 dBµV/m.",
            _pad(),
            _at_minimum("DCF77"),
            (radius(96.15).derived("67.8 + h(85, r) = 40 - 51.5 - 25 + S(85) = 8.69."),),
        ),
    ]


def _other_services() -> list[Scenario]:
    def am_station(frequency_khz: float, power_kw: float, place: Place) -> dict[str, str]:
        station = row(place, name="AM", service="broadcast", frequency_khz=frequency_khz, power_kw=power_kw)
        return {"transmitters.csv": csv(station)}

    over_land, nearby = {"services": ["AM"], "ground": "land"}, (13.405, 52.97)
    return [
        Scenario(
            "Loran at the minimum field",
            _BY_FORMULA,
            "One default pad, against Loran at 45 dBµV/m.",
            _pad(),
            _at_minimum("loran"),
            (radius(130.03).derived("67.8 + e(85, r) = 45 - 5 (Table A5-9)."),),
        ),
        Scenario(
            "A default harmonic in an AM channel",
            "LFMF; SM.2451 §4.4, Table A3-2",
            "One default pad, whose eighth harmonic is 4 kHz from a made-up station on 684 kHz.",
            _pad() | am_station(684, 100, nearby),
            over_land,
            (
                wanted(79.56).derived("LFMF: 100 kW at 684 kHz, over 50.08 km of land."),
                radius(28.2).derived("L(680) + h(680, r) = 79.56 - 51.5 - 51.5, with L(680) = 4.28."),
            ),
        ),
        Scenario(
            "A default harmonic beside an AM channel",
            "SM.2451 §4.4",
            "The same station on 675 kHz, and a pad that is stated to be on 85 kHz.",
            _pad(frequency_khz=85) | am_station(675, 100, nearby),
            over_land,
            (outcome("no exceedance").derived("The harmonic is 5 kHz off, and the channel is ± 4.5 kHz."),),
        ),
        Scenario(
            "A station too weak to use",
            "LFMF; SM.2451 Annex 8",
            "One default pad, 300 km from a made-up station of 1 kW on 684 kHz.",
            _pad() | am_station(684, 1, moved(_BERLIN, 300e3, 180)),
            over_land,
            (outcome("no service").derived("LFMF gives 20.0 dBµV/m over land, and MF needs 60."),),
        ),
    ]


def _railway() -> list[Scenario]:
    ends = [moved(_BERLIN, 500, bearing) for bearing in (0, 180)]

    def beside(along_m: float, distance_m: float, name: str, **columns: object) -> dict[str, object]:
        return row(moved(moved(_BERLIN, along_m), distance_m, 90), id=name, **columns)

    class_a = {"profile": "cispr-687-a", "power_kw": 100}
    relaxed = {"profile": "cispr-737-b-relaxed", "power_kw": 11}
    return [
        Scenario(
            "Chargers beside a track",
            "SM.2451 §A7.4.5, Table A3-1",
            "Default pads, and one on the +15 dB relaxation, beside a straight track.",
            {
                "chargers.csv": csv(
                    beside(-200, 4.8, "a pad at 4.8 m"),
                    beside(0, 5.2, "a pad at 5.2 m"),
                    beside(200, 9.8, "a relaxed pad at 9.8 m", **relaxed),
                ),
                "tracks.geojson": geojson("LineString", ends),
            },
            _at_minimum("DCF77"),
            (
                track_distance("a pad at 4.8 m", 5),
                track_distance("a relaxed pad at 9.8 m", 10),
                track_distance("a pad at 4.8 m", 0.2, "move_m").derived("5 - 4.8."),
                charger_is("a pad at 4.8 m", "too_close").derived("4.8 < 5."),
                charger_is("a pad at 5.2 m", "clear").derived("5.2 > 5."),
                charger_is("a relaxed pad at 9.8 m", "too_close").derived("9.8 < 10."),
            ),
        ),
        Scenario(
            "Loud chargers beside a track",
            "SM.2451 §A7.4.5, Table A7-4",
            "Two class A chargers of 100 kW, which emit 102.8 dBµA/m.",
            {
                "chargers.csv": csv(
                    beside(-200, 15.8, "a charger at 15.8 m", **class_a),
                    beside(200, 16.2, "a charger at 16.2 m", **class_a),
                ),
                "tracks.geojson": geojson("LineString", ends),
            },
            _at_minimum("DCF77"),
            (
                track_distance("a charger at 15.8 m", 15.99).derived(
                    "5 m holds to 72.5 dBµA/m, so by the cube law 5 × 10^((102.8 - 72.5)/60)."
                ),
                charger_is("a charger at 15.8 m", "check").derived("15.8 < 15.99, by an assumed rule."),
                charger_is("a charger at 16.2 m", "clear").derived("16.2 > 15.99."),
            ),
        ),
        Scenario(
            "Chargers beside a line with train radio",
            "SM.2451 §A7.4.5",
            "Default pads beside a track that is marked `train_radio`.",
            {
                "chargers.csv": csv(beside(-200, 44, "a pad at 44 m"), beside(200, 46, "a pad at 46 m")),
                "tracks.geojson": geojson("LineString", ends, train_radio="yes"),
            },
            _at_minimum("DCF77"),
            (
                track_distance("a pad at 44 m", 45),
                charger_is("a pad at 44 m", "too_close").derived("44 < 45."),
                charger_is("a pad at 46 m", "clear").derived("46 > 45."),
            ),
        ),
    ]


def _published() -> list[Scenario]:
    foi = {"law": "piecewise", "ground": "sea"}
    over_sea = "0.5 % for three figures and the polygon, and the loss over sea, which FOI leaves out: {} dB"
    median_clock = {"services": ["DCF77:dcf77-median"], "ground": "land", "law": "slope-60"}
    at_60_dbuv_m = moved(_MAINFLINGEN, 700e3, 90)
    return [
        Scenario(
            "500 bus chargers in Malmö",
            "FOI Table 4.1, Figure 4.9",
            "Class A at 20 kHz, against the lowest atmospheric noise.",
            _pad(_MALMO, count=500, power_kw=100, frequency_khz=20, profile="cispr-687-a"),
            foi | {"services": ["noise-atmospheric@20"]},
            (radius(31_200, 0.008, over_sea.format(0.03)),),
        ),
        Scenario(
            "Ten default pads on Gotland",
            "FOI Table 4.1",
            "Class B at 85 kHz, against the lowest atmospheric noise.",
            _pad(_GOTLAND, count=10, frequency_khz=85),
            foi | {"services": ["noise-atmospheric@85"]},
            (radius(44_300, 0.015, over_sea.format(0.09)),),
        ),
        Scenario(
            "FOI's clock, 5 kHz off",
            "FOI Table 5.3",
            "One default pad, which has the level of class B up to 7.7 kW.",
            _pad(),
            foi | {"services": ["sfts-foi@5"]},
            (radius(333, 0.004, "0.4 %: rounding, and a zone is a polygon"),),
        ),
        Scenario(
            "FOI's DGNSS beacon",
            "FOI §5.4",
            "One pad on 79 kHz at ETSI's limits, whose fourth harmonic is in the band.",
            _pad(frequency_khz=79, profile="etsi-303417"),
            foi | {"services": ["dgnss"]},
            (radius(100, 0.1, "10 %: read from a logarithmic plot to one figure"),),
        ),
        Scenario(
            "The median DCF77 clock",
            "SM.2451 §A4.2.5",
            "One pad of 68.5 dBµA/m, where LFMF gives DCF77 the report's 60 dBµV/m: 700 km away over land.",
            _pad(at_60_dbuv_m, h10_dbua_m=68.5),
            median_clock,
            (replace(radius(18, 0.5 / 18, "rounding"), fitted=True),),
        ),
        Scenario(
            "The median DCF77 clock and a louder pad",
            "SM.2451 §A4.2.5",
            "The same with 82 dBµA/m.",
            _pad(at_60_dbuv_m, h10_dbua_m=82),
            median_clock,
            (radius(31, 0.5 / 31 + 0.5 / 18, "rounding of this distance and of the 18 m behind it"),),
        ),
        Scenario(
            "A bus charger and MSF in London",
            "SM.2451 Table A4-7",
            "34.18 dBµA/m on 60 kHz, against the UK study's clock with 40 dBµV/m.",
            _pad(_LONDON, frequency_khz=60, h10_dbua_m=34.18) | _receivers(_LONDON, 10, 20, 50),
            _at_minimum("MSF:sfts-uk", law="slope-40", receiver_height_m=0),
            tuple(
                margin(f"{distance_m} m", value_db, *_EXACT)
                for distance_m, value_db in ((10, -69.68), (20, -57.64), (50, -41.72))
            ),
        ),
    ]
