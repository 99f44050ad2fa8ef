"""NICT's location factor, and the two papers of the Broadband Wireless Forum."""

import math
from collections.abc import Iterator

from geowpt.analysis.calculators.coincidence import (
    attenuation_db,
    frequency_coincidence,
    macroscopic_factor,
    microscopic_factor,
)
from geowpt.analysis.calculators.distance import link_budget
from geowpt.analysis.validation.case import Case, erratum, one_check
from geowpt.catalogue.measured import to_10_m
from geowpt.catalogue.services import threshold_service


def cases() -> Iterator[Case]:
    yield from one_check("The location factor", _nict())
    yield from one_check("Devices that add", _aggregation())
    yield from one_check("Devices that share a frequency", _shared_frequency())
    yield from one_check("Readings from 30 m", _from_30_m())


def _from_30_m() -> Iterator[Case]:
    ratio = 10 ** (float(to_10_m(85, 0, 30)) / 20)
    yield Case("BWF 2013 §2", "H at 10 m over H at 30 m", 27, ratio, 0.005, "", "it is 3³")


def _nict() -> Iterator[Case]:
    low, high, urban = macroscopic_factor(150), macroscopic_factor(30e3), microscopic_factor(1000)
    for name, published, computed, tolerance in (
        ("Macroscopic mean distance", 63, low.mean_m, 0.5),
        ("Macroscopic deviation", 22, low.deviation_m, 0.5),
        ("Microscopic mean distance", 16.6, urban.mean_m, 0.05),
        ("Microscopic deviation", 3.5, urban.deviation_m, 0.05),
    ):
        yield Case("NICT §III-C", name, published, computed, tolerance, "m", "rounding")
    source = "NICT Table 1"
    for name, published, computed in (
        ("Row A up to 10 MHz", 34, float(attenuation_db(150, 41))),
        ("Row A at 30 MHz", 20, float(attenuation_db(30e3, 41))),
        ("Row C at 30 MHz", 30, float(attenuation_db(30e3, 85))),
        ("Mean up to 10 MHz", 45, low.mean_db),
        ("Mean at 30 MHz", 26, high.mean_db),
        ("Deviation at 30 MHz", 5, high.deviation_db),
    ):
        yield Case(source, name, published, computed, 0.5, "dB", "rounding")
    why = "56 log10(8.5) is 52.0, not 54, so the deviation is 9 dB, not 10."
    yield erratum(source, "Row C up to 10 MHz", "dB", 54, float(attenuation_db(150, 85)), (52.0, 0.05), why)
    yield erratum(source, "Deviation up to 10 MHz", "dB", 10, low.deviation_db, (9, 0.1), why)
    basis = "rounding of the result and of the distances"
    yield Case("NICT §V-B", "Microscopic mean", 12.3, urban.mean_db, 0.12, "dB", basis)
    yield Case("NICT §V-B", "Microscopic deviation", 5.3, urban.deviation_db, 0.12, "dB", basis)


def _aggregation() -> Iterator[Case]:
    source = "BWF 2014 §4"

    def level_db(distance_m: float, count: int = 1) -> float:
        """Return the level of devices that give 72 dBµV/m each at 3 m. Only ratios of the law enter."""
        one, all_of_them = (
            link_budget(threshold_service(0), 500, 0, law="slope-60", count=n) for n in (1, count)
        )
        return 72 + one.margin_db(3) - all_of_them.margin_db(distance_m)

    for count, published in ((2, 75.0), (3, 76.8), (4, 78.0), (5, 79.0), (8, 81.0)):
        yield Case(
            source, f"{count} devices at 3 m", published, level_db(3, count), 0.05, "dBµV/m", "rounding"
        )
    for distance_m, published in ((1.1, 98.1), (1.25, 94.8), (1.31, 93.6), (1.63, 87.9)):
        yield Case(
            source,
            f"One device at {distance_m} m",
            published,
            level_db(distance_m),
            0.05,
            "dBµV/m",
            "rounding",
        )
    why = "The cube law of the other distances gives 3 dB more."
    right = (72 + 60 * math.log10(3 / 1.49), 0.05)
    yield erratum(source, "One device at 1.49 m", "dBµV/m", 87.2, level_db(1.49), right, why)


def _shared_frequency() -> Iterator[Case]:
    source = "BWF 2014 §4"
    for devices, published in ((4, 0.3), (8, 1.4)):
        percent = 100 * frequency_coincidence(devices)
        yield Case(
            source, f"2 of {devices} devices share a frequency", published, percent, 0.05, "%", "rounding"
        )
    for devices, sharing, published, why in (
        (2, 2, 0.000025, "The printed value is for one named frequency, but any of the 2,000 will do."),
        (4, 3, 0.0004, "The paper's own formula gives a quarter of the printed value."),
        (8, 3, 0.004, "The paper's own formula gives about a third of the printed value."),
    ):
        name = f"{sharing} of {devices} devices share a frequency"
        percent = 100 * frequency_coincidence(devices, sharing=sharing)
        by_formula = 100 * math.comb(devices, sharing) / 2000 ** (sharing - 1)
        yield erratum(source, name, "%", published, percent, (by_formula, by_formula / 100), why)
