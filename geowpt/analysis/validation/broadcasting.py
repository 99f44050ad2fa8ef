"""SM.2451 on broadcasting (Annexes 5, 7 and 8) and amateur radio (Annex 10)."""

import math
from collections.abc import Iterator

from geowpt.analysis.calculators.distance import link_budget
from geowpt.analysis.calculators.garage import simulate_garage
from geowpt.analysis.validation.case import Case, erratum, one_check
from geowpt.catalogue.profiles import get_profile
from geowpt.catalogue.services import resolve_service
from geowpt.radio.laws import get_law
from geowpt.radio.loop import FAR_FIELD_DB_OHM, impedance_db_ohm

# kHz: the spurious limit, E/H, E at 10 m, and the margins with 80, 70 and 60 dBµV/m wanted (Table A5-5)
_TABLE_A5_1 = {
    531: (9.29, 32.51, 41.80, (12.2, 2.2, -7.8)),
    1062: (6.28, 38.84, 45.12, (8.88, -1.12, -11.12)),
    1602: (4.50, 42.90, 47.40, (6.6, -3.4, -13.4)),
}
# (Table, basement): a row for each frequency above, and a column for 25, 49 and 81 pads
_GARAGE_DBUV_M = {
    ("A5-6", 1): ((30.6, 31.3, 31.6), (33.9, 34.7, 35.0), (36.3, 37.0, 37.4)),
    ("A5-7", 2): ((18.6, 20.3, 21.2), (22.0, 23.8, 24.7), (24.4, 26.3, 27.2)),
    ("A5-8", 3): ((5.2, 7.4, 8.7), (8.7, 10.9, 12.2), (11.1, 13.5, 14.8)),
}
# (Table, tolerance in kHz): for a carrier in each band, the limit at 10 m with a receiver at 1, 3 and 10 m
_ANNEX_8_DBUA_M = {
    ("A8-1", None): {243: (-97, -68, -37), 810: (-103, -74, -43), 6075: (-123, -94, -63)},
    ("A8-2", 0.05): {243: (-67, -38, -7), 810: (-73, -44, -13), 6075: (-93, -64, -33)},
}


def cases() -> Iterator[Case]:
    yield from one_check("MF broadcasting by China's criterion", _china())
    yield from one_check("A radio above a garage", _garage())
    yield from one_check("A garage's summed power", _garage_power())
    yield from one_check("MF broadcasting by Japan's criterion", _japan())
    yield from one_check("Man-made noise", _man_made_noise())
    yield from one_check("Emission limits that protect AM", _annex_8())
    yield from one_check("Levels that amateur radio allows", _amateur())


def _allowed(service: str) -> float:
    return resolve_service(service).criterion.allowed_db()


def _china() -> Iterator[Case]:
    source, basis = "SM.2451 Table A5-1", "0.1 dB: E/H was read from Figures A5-6 to A5-8"
    for frequency_khz, (limit, ratio, field, margins) in _TABLE_A5_1.items():
        at = f"at {frequency_khz} kHz"
        h10_dbua_m = get_profile("etsi-303417").limit_db(frequency_khz)
        yield Case(source, f"ETSI's spurious limit {at}", limit, h10_dbua_m, 0.005, "dBµA/m", "rounding")
        yield Case(
            source, f"E/H at 10 m {at}", ratio, float(impedance_db_ohm(frequency_khz, 10)), 0.1, "dBΩ", basis
        )
        computed = h10_dbua_m + float(get_law("loop").field_db("E", frequency_khz, 10))
        yield Case(source, f"E at 10 m {at}", field, computed, 0.1, "dBµV/m", basis)
        for wanted, margin in zip((80, 70, 60), margins, strict=True):
            computed = link_budget(
                "broadcast-china", frequency_khz, h10_dbua_m, wanted_dbuv_m=wanted
            ).margin_db(10)
            yield Case(
                "SM.2451 Table A5-5",
                f"Margin {at}, {wanted} dBµV/m wanted",
                margin,
                computed,
                0.1,
                "dB",
                basis,
            )


def _garage() -> Iterator[Case]:
    inner = 0.3, "0.3 dB: rounding, the report's E/H, and three standard errors of 8,000 snapshots"
    for (table, basement), rows in _GARAGE_DBUV_M.items():
        source = f"SM.2451 Table {table}"
        closer_db = 0.7 if basement == 1 else 1.2
        why = f"0.3 dB, and the {closer_db} dB that rows 7.5 m apart would add, as the text leaves them open"
        outer = inner[0] + closer_db, why
        for frequency_khz, row in zip(_TABLE_A5_1, rows, strict=True):
            for pads, published in zip((25, 49, 81), row, strict=True):
                field = simulate_garage(
                    frequency_khz, pads=pads, basements=[basement], as_printed=True, snapshots=8000
                )
                name = f"{pads} pads at {frequency_khz} kHz, with the 10 m level at the nearest pad"
                tolerance, basis = inner if pads == 25 else outer
                yield Case(source, name, published, field.mean_dbuv_m, tolerance, "dBµV/m", basis)
        if basement != 2:  # The second basement is 10 m down, where both readings agree.
            computed = simulate_garage(basements=[basement], snapshots=8000).mean_dbuv_m
            right = (rows[0][0] + 40 * math.log10(10 / (5 * basement)), inner[0])
            why = "The table gives the 10 m level to the nearest pad. The text scales it from 10 m."
            yield erratum(
                source, "25 pads at 531 kHz, by the text", "dBµV/m", rows[0][0], computed, right, why
            )


def _garage_power() -> Iterator[Case]:
    basis = "three standard errors of 20,000 snapshots"
    how = "The power sum of the pads' E, less 17 dB, plus the 1.84 dB by which a 4 dB spread raises a mean."
    for pads, expected in ((25, 43.69), (81, 44.25)):
        samples_db = simulate_garage(pads=pads).samples_dbuv_m
        computed = 10 * math.log10((10 ** (samples_db / 10)).mean())
        name = f"R.m.s. field of {pads} pads"
        yield Case("SM.2451 §A5.1.4", name, expected, computed, 0.1, "dBµV/m", basis, derivation=how)


def _japan() -> Iterator[Case]:
    source = "SM.2451 Table A7-3"
    for distance_m, published in ((13, 4.8), (16, 8.6), (35, 22.9)):
        loss_db = -float(get_law("slope-42").field_db("H", 500, distance_m))
        yield Case(source, f"Loss from 10 to {distance_m} m", published, loss_db, 0.05, "dB", "rounding")
    for distance_m, published in ((10, -26.0), (13, -30.8), (16, -34.6), (35, -48.9)):
        level_db = get_profile("japan").limit_db(1000)
        # The table takes off 10 dB for a wall and 14 dB of design margin.
        path = link_budget("broadcast-japan-city@1000", 1000, level_db, loss_db=10 + 14, law="slope-42")
        field = float(path.interference_db(distance_m)[0])
        yield Case(
            source, f"H at a receiver {distance_m} m away", published, field, 0.05, "dBµA/m", "rounding"
        )
    edge_khz = max(span.low_khz for span in get_profile("japan").classes[0].harmonics if span.low_khz < 450)
    why = "The band '3 965-450 kHz' is the fifth harmonic of 79-90 kHz."
    yield erratum(
        "SM.2451 Table A7-1", "Lower edge of a relaxed band", "kHz", 3965, edge_khz, (5 * 79, 0.5), why
    )


def _man_made_noise() -> Iterator[Case]:
    basis = "1 dB: two levels read from a figure. The table states no bandwidth, so only differences compare"
    for place, published in (("residential", 5), ("rural", 9), ("quiet-rural", 23)):
        below_db = _allowed("noise-city@500") - _allowed(f"noise-{place}@500")
        yield Case("SM.2451 Table A7-3", f"City over {place} noise", published, below_db, 1, "dB", basis)


def _annex_8() -> Iterator[Case]:
    for (table, tolerance_khz), rows in _ANNEX_8_DBUA_M.items():
        for carrier_khz, row in rows.items():
            path = link_budget("broadcast", carrier_khz, 0, tolerance_khz=tolerance_khz, law="slope-60")
            for distance_m, published in zip((1, 3, 10), row, strict=True):
                name = f"Limit at 10 m on {carrier_khz} kHz, receiver at {distance_m} m"
                limit = path.margin_db(distance_m)  # The margin of 0 dBµA/m is the limit.
                yield Case(f"SM.2451 Table {table}", name, published, limit, 0.5, "dBµA/m", "rounding")
    for carrier_khz, level in ((243, -41.5), (810, -47.5), (6075, -67.5)):
        name, allowed = (
            f"Allowed H on {carrier_khz} kHz, by BS.560",
            _allowed(f"broadcast-bs560@{carrier_khz}"),
        )
        yield Case("SM.2451 Annex 8, Attachment 4", name, level, allowed, 0.05, "dBµA/m", "rounding")


def _amateur() -> Iterator[Case]:
    allowed = _allowed("amateur@29700")
    yield Case("SM.2451 §4.5", "Allowed H at the top of 28-29.7 MHz", -60, allowed, 0.5, "dBµA/m", "rounding")
    source = "SM.2451 §A10.5"
    rise_db = 10 * math.log10(10 ** (0.5 / 10) - 1) - FAR_FIELD_DB_OHM  # It lets the noise rise by 0.5 dB.
    rural, residential = (_allowed(f"noise-{place}@300") + rise_db for place in ("rural", "residential"))
    yield Case(source, "Rural level at 300 kHz", -45.5, rural, 0.25, "dBµA/m", "rounding to half a dB")
    why = "A digit is missing: its own slope gives -41.5, and P.372 puts it 5.3 dB above the rural -45.5."
    yield erratum(source, "Residential level at 300 kHz", "dBµA/m", -4.5, residential, (-40.2, 0.25), why)
