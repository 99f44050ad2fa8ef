"""What protects railway signalling: separation rules, and the field that train stop units can bear."""

from dataclasses import dataclass

from geowpt.catalogue.criteria import Band, BandCriterion


@dataclass(frozen=True)
class Rule:
    """A charger must stand more than `distance_m` from a track."""

    name: str
    distance_m: float
    clause: str
    protects: str
    authority: str  # Whose rule it is


ATS = Rule("ats", 5.0, "SM.2451 §A7.4.5", "train stop systems", "Japan's national rule")
TRAIN_RADIO = Rule("train_radio", 45.0, "SM.2451 §A7.4.5", "inductive train radio", "a Japanese study")
RELAXED = Rule(
    "relaxed",
    10.0,
    "SM.2451 Table A3-1, note 3",
    "signalling near +15 dB equipment",
    "a CISPR draft, not adopted",
)
UNRELAXED_DBUA_M = 67.8  # SM.2451 Table A3-1: the limit at 79-90 kHz that the relaxation raises
# The ATS distance was derived for pads up to this level at 10 m (SM.2451 §A7.4.5, Table A7-4).
ATS_UP_TO_DBUA_M = 72.5
DB_PER_DECADE = 60  # The cube law of the near field
LEVEL = Rule(
    "level",
    ATS.distance_m,  # Before it is scaled to a pad's level
    "SM.2451 §A7.4.5 and Table A7-4, scaled by the cube law (assumed)",
    f"train stop systems near pads above {ATS_UP_TO_DBUA_M:g} dBµA/m",
    "geowpt's estimate",
)
OWN_AUTHORITY = "the administration's own"


@dataclass(frozen=True)
class Unit:
    """One of a train stop system's two coils."""

    name: str
    limit_dbua_m: float
    height_m: float  # Above the track
    carriage_m: float  # From a device on a seat


FIELD_CLAUSE, FIELD_AUTHORITY = "BWF 2014 §3", "a Japanese industry study"
BAND_KHZ = (425.0, 524.0)  # BWF 2014 §1
# BWF 2014 §1: the floor is 1.3 m above the track and 0.2 m thick, and a seat about 0.4 m above it.
GROUND_UNIT = Unit("ground_unit", 55.0, 0.0, 1.7)
ON_BOARD_UNIT = Unit("on_board_unit", 80.1, 1.1, 0.62)

SIGNALLING = BandCriterion(
    name="ats",
    source=FIELD_CLAUSE,
    description="Every line in the band of the train stop units, summed",
    level_db=GROUND_UNIT.limit_dbua_m,
    bands=(Band(*BAND_KHZ, GROUND_UNIT.limit_dbua_m, width_khz=None),),
)


def display_name(name: str) -> str:
    """Return the name of a unit or a result as it stands in a sentence."""
    return name.replace("on_board", "on-board").replace("_", " ")
