"""Published figures on how many pads there are, where they stand, and how much of the time they charge."""

from dataclasses import dataclass

# SM.2451 §3.3.2: the STILLE project's estimate for 2025, and its extrapolation to 2030.
PADS_PER_KM2 = {"urban-2025": 17.1, "urban-2030": 64.2, "rural-2025": 0.7, "rural-2030": 2.5}

# SM.2451 Table 6 gives a range for each use. These are the upper ends, which err high.
ACTIVITY = {
    "home": 0.25,
    "work": 0.25,
    "public": 0.5,
    "depot": 0.8,
    "home-bidirectional": 0.8,
    "work-bidirectional": 0.4,
    "public-bidirectional": 0.7,
}

# SM.2451 §A5.1.4.1: an underground car park. Each floor's loss is drawn on its own.
STOREY_M, FLOOR_LOSS_DB, FLOOR_LOSS_SD_DB = 5.0, 17.0, 4.0


@dataclass(frozen=True)
class Parking:
    """A kind of site that is full of pads."""

    pads_per_100_m2: float  # On each floor
    power_kw: float
    frequency_khz: float | None  # None leaves it to the study.
    use: str


# SM.2451 Table 3. Buses take the middle of 19-21 kHz.
PARKING = {"car-park": Parking(5, 11, None, "public"), "depot": Parking(1, 100, 20, "depot")}


def normalise_name(name: str) -> str:
    """Return a name as the tables here spell it: "Urban 2030" is "urban-2030"."""
    return "-".join(name.casefold().replace("_", " ").replace("-", " ").split())
