"""FOI-R--4808--SE."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

from geowpt.analysis.calculators.distance import LinkBudget, link_budget
from geowpt.analysis.validation.case import Case, one_check
from geowpt.catalogue.profiles import get_profile
from geowpt.catalogue.services import resolve_service
from geowpt.radio.loop import near_field_m

_FROM_A_PLOT = "10 %: read from a logarithmic plot to one figure"
_CLASSES = {
    "class A up to 22 kW": ("cispr-687-a", 22),
    "class A above 22 kW": ("cispr-687-a", 100),
    "class B up to 1 kW": ("cispr-687-b", 1),
    "class B up to 7.7 kW": ("cispr-687-b", 7.7),
    "class B above 7.7 kW": ("cispr-687-b", 11),
}
# A row for each class, and a column for each offset from 0 to 10 kHz
_TABLE_5_2_M = (
    (2113, 1657, 1361, 1200, 1096, 1021, 964, 918, 880, 849, 821),
    (5238, 2525, 1998, 1761, 1608, 1499, 1415, 1347, 1292, 1245, 1205),
    (455, 357, 293, 259, 236, 220, 208, 198, 190, 183, 177),
    (810, 635, 521, 460, 420, 391, 369, 352, 337, 325, 315),
    (810, 635, 521, 460, 420, 391, 369, 352, 337, 325, 315),
)
_TABLE_5_3_M = (
    (18448, 8891, 4926, 3376, 2570, 2079, 1750, 1512, 1333, 1194, 1081),
    (58338, 28116, 15576, 10677, 8127, 6576, 5533, 4780, 4217, 3775, 3419),
    (388, 304, 250, 220, 201, 187, 177, 168, 161, 156, 151),
    (1037, 540, 444, 391, 357, 333, 314, 299, 287, 277, 268),
    (5834, 2812, 1558, 1068, 813, 658, 559, 532, 511, 492, 476),
)
_TABLE_5_1_DBUA_M = (-42.5, -36.16, -31.03, -27.75, -25.38, -23.54, -22.04, -20.77, -19.68, -18.72, -17.86)
_FREE_SPACE_TO_M = 140_200  # Farther rows of Table 4.1 include the loss of a ground that FOI does not name.
_SOURCES = (1, 5, 10, 50, 100, 500)
_TABLE_4_1_M = {
    (20, "class A above 22 kW"): (1820, 3120, 4410, 9850, 13900, 31200),
    (20, "class B above 7.7 kW"): (243, 363, 432, 646, 769, 1150),
    (85, "class A above 22 kW"): (327e3, 451e3, 518e3, 701e3, 786e3, 992e3),
    # FOI does not say which class B. Only 67.8 dBµA/m puts these rows on one curve with those of class A.
    (85, "class B up to 7.7 kW"): (14000, 31300, 44300, 99100, 140200, 224900),
}


def cases() -> Iterator[Case]:
    yield from one_check("The edge of the near field", _near_field())
    yield from one_check("Distances to the lowest atmospheric noise", _lowest_noise())
    yield from one_check("Distances to the highest atmospheric noise", _highest_noise())
    yield from one_check("The selectivity of FOI's clock", _selectivity())
    yield from one_check("Distances to FOI's clock", _time_signals())
    yield from one_check("Distances to HF noise, Loran and beacons", _read_from_plots())


def _near_field() -> Iterator[Case]:
    for frequency_khz, published in ((20, 2387), (85, 562)):
        computed = float(near_field_m(frequency_khz))
        yield Case("FOI §4", f"λ/2π at {frequency_khz} kHz", published, computed, 0.5, "m", "rounding")


def _budget(service: str, frequency_khz: float, equipment: str, **options: Any) -> LinkBudget:
    profile, power_kw = _CLASSES[equipment]
    return link_budget(service, frequency_khz, profile=profile, power_kw=power_kw, law="piecewise", **options)


def _lowest_noise() -> Iterator[Case]:
    source = "FOI Table 4.1"
    for (frequency_khz, equipment), row in _TABLE_4_1_M.items():
        budget = partial(_budget, f"noise-atmospheric@{frequency_khz}", frequency_khz, equipment)
        for count, published in zip(_SOURCES, row, strict=True):
            name = f"{count} × {equipment} at {frequency_khz} kHz"
            if published > _FREE_SPACE_TO_M:
                computed = budget(count=count, ground="sea").separation_m()
                basis = "beyond 140 km FOI's ground is not named, so ours, over sea, must be no shorter"
                yield Case(source, name, published, computed, 0, "m", basis, lower_bound=True)
                continue
            # At 85 kHz the noise was fitted to 14,000 m, which the row for 100 sources puts at 14,020.
            percent = 0.1 if frequency_khz == 20 else 0.2
            tolerance = 5 * 10 ** (math.floor(math.log10(published)) - 3) + published * percent / 100
            basis = f"three figures, and {percent} % for the fitted noise"
            fitted = published in (9850, 14000)  # They gave the noise at 20 and 85 kHz.
            computed = budget(count=count).separation_m()
            yield Case(source, name, published, computed, tolerance, "m", basis, fitted)


def _highest_noise() -> Iterator[Case]:
    """FOI prints no level for this noise, so its distance for class B gives the one for class A."""
    for frequency_khz, class_b_m, published in ((20, 27, 200), (85, 80, 600)):
        budget = partial(_budget, f"noise-atmospheric@{frequency_khz}", frequency_khz)
        relief_db = -budget("class B up to 7.7 kW").margin_db(class_b_m)
        computed = budget("class A above 22 kW", loss_db=relief_db).separation_m()
        name = f"Class A at {frequency_khz} kHz, where class B reaches {class_b_m} m"
        yield Case("FOI §4.1", name, published, computed, published / 10, "m", _FROM_A_PLOT)


def _selectivity() -> Iterator[Case]:
    for offset, level in enumerate(_TABLE_5_1_DBUA_M):
        allowed = resolve_service(f"sfts-foi@{offset}").criterion.allowed_db()
        name = f"Allowed H, {offset} kHz off"
        # The selectivity has one constant, its quality factor.
        yield Case("FOI Table 5.1", name, level, allowed, 0.005, "dBµA/m", "rounding", fitted=offset == 10)


def _time_signals() -> Iterator[Case]:
    basis = "rounding: 0.5 m, and 0.005 dB in the level of Table 5.1"
    for source, frequency_khz, table in (
        ("FOI Table 5.2", 20, _TABLE_5_2_M),
        ("FOI Table 5.3", 85, _TABLE_5_3_M),
    ):
        for equipment, row in zip(_CLASSES, table, strict=True):
            for offset, published in enumerate(row):
                computed = _budget(f"sfts-foi@{offset}", frequency_khz, equipment).separation_m()
                tolerance = 0.5 + published * (10 ** (0.005 / 20) - 1)
                name = f"{equipment} at {frequency_khz} kHz, {offset} kHz off"
                yield Case(source, name, published, computed, tolerance, "m", basis)


def _read_from_plots() -> Iterator[Case]:
    spurious_db, class_a_db = get_profile("etsi-303417").limit_db, get_profile("cispr-687-a").limit_db
    for clause, service, frequency_khz, level_db, published in (
        ("4.1.1", "noise-city", 5000, spurious_db, 900),
        ("4.1.1", "noise-city", 10000, spurious_db, 700),
        ("5.2", "loran-foi", 90, class_a_db, 100),
        ("5.3", "ndb", 130, spurious_db, 60),
        ("5.3", "ndb", 135, class_a_db, 100),
        ("5.4", "dgnss", 283.5, spurious_db, 100),
        ("5.4", "dgnss", 325, spurious_db, 100),
    ):
        computed = link_budget(
            service, frequency_khz, level_db(frequency_khz), law="piecewise"
        ).separation_m()
        name = f"{service}, a line at the limit at {frequency_khz:g} kHz"
        yield Case(f"FOI §{clause}", name, published, computed, published / 10, "m", _FROM_A_PLOT)
