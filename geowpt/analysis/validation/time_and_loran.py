"""SM.2451 on time signals (Annexes 1 and 4) and Loran (§A5.2)."""

from collections.abc import Iterator

from geowpt.analysis.calculators.distance import link_budget
from geowpt.analysis.validation.case import Case, erratum, one_check
from geowpt.catalogue.services import resolve_service
from geowpt.radio.laws import get_law
from geowpt.radio.loop import impedance_db_ohm

_UK = "MSF:sfts-uk"
# Allowed H from 1 to 10 kHz below (-1) and above (+1) the carrier
_TABLE_A4_3_DBUA_M = {
    -1: (-4.05, 1.24, 4.67, 7.19, 9.18, 10.83, 12.24, 13.49, 14.6, 15.6),
    +1: (-4.16, 0.97, 4.25, 6.62, 8.46, 9.96, 11.23, 12.32, 13.28, 14.14),
}
# (Table, H at 10 m, wanted field, chargers): margins at 10, 20 and 50 m, for offsets from -5 to +5 kHz
_MARGINS_DB = {
    ("A4-6", 84.4, 40, 1): (
        (-75.22, -77.21, -79.73, -83.16, -88.45, -119.90, -88.56, -83.43, -80.15, -77.78, -75.94),
        (-63.18, -65.17, -67.69, -71.12, -76.41, -107.86, -76.52, -71.39, -68.11, -65.74, -63.90),
        (-47.26, -49.25, -51.77, -55.20, -60.49, -91.94, -60.60, -55.47, -52.19, -49.82, -47.98),
    ),
    ("A4-7", 34.18, 40, 1): (
        (-25, -26.99, -29.51, -32.94, -38.23, -69.68, -38.34, -33.21, -29.93, -27.56, -25.72),
        (-12.96, -14.95, -17.47, -20.90, -26.19, -57.64, -26.30, -21.17, -17.89, -15.52, -13.68),
        (2.96, 0.97, -1.55, -4.98, -10.27, -41.72, -10.38, -5.25, -1.97, 0.40, 2.24),
    ),
    ("A4-9", 34.18, 53.87, 1): (
        (-11.13, -13.12, -15.64, -19.07, -24.36, -55.81, -24.47, -19.34, -16.06, -13.69, -11.85),
        (0.91, -1.08, -3.60, -7.03, -12.32, -43.77, -12.43, -7.30, -4.02, -1.65, 0.19),
        (16.83, 14.84, 12.32, 8.89, 3.60, -27.85, 3.49, 8.62, 11.90, 14.27, 16.11),
    ),
    ("A4-10", 34.18, 53.87, 4): (
        (-17.13, -19.12, -21.64, -25.07, -30.36, -61.81, -30.47, -25.34, -22.06, -19.69, -17.85),
        (-5.09, -7.08, -9.60, -13.03, -18.32, -49.77, -18.43, -13.30, -10.02, -7.65, -5.81),
        (10.83, 8.84, 6.32, 2.89, -2.40, -33.85, -2.51, 2.62, 5.90, 8.27, 10.11),
    ),
}
# kHz: H at 10 m, then E/H and the margin at 10 m, 100 m and 1 km
_TABLE_A5_10 = {
    81.38: (22, (16.0, 36.4, 53.4), (9.0, 48.6, 91.6)),
    85: (22, (16.42, 36.8, 53.7), (1.58, 41.2, 84.3)),
    88: (22, (16.72, 37.1, 53.7), (-3.72, 35.9, 79.3)),
    90: (82, (16.92, 37.3, 53.6), (-66.92, -27.3, 16.4)),
    95: (22, (17.39, 37.8, 53.4), (-12.39, 27.2, 71.6)),
    100: (22, (17.83, 38.3, 53.3), (-14.83, 24.7, 69.7)),
    170: (52, (22.45, 43.6, 53.2), (30.55, 69.4, 119.8)),
}
_MISREAD_DB_OHM = {(81.38, 1000): 53.92, (170, 1000): 52.18}  # (kHz, m): E/H by equations 11 and 12
_LORAN_AT_81_38_DBUV_M = 47 - 7 * 0.38 / 4  # Between 47 at 81 kHz and 40 at 85 kHz


def cases() -> Iterator[Case]:
    yield from one_check("Levels that time signals allow", _criteria())
    yield from one_check("The selectivity of the UK study's clock", _selectivity())
    yield from one_check("Margins of that clock", _msf())
    yield from one_check("Distances to the median DCF77 clock", _dcf77())
    yield from one_check("Loran's curve, on E", _loran())


def _allowed_at(service: str, frequency_khz: float) -> float:
    """Return the level that one line may have at the receiver, with the minimum wanted field."""
    return link_budget(service, frequency_khz, 0).worst_line(10)[1]


def _criteria() -> Iterator[Case]:
    for table, service, published in (("A1-12", "DCF77", -36.5), ("A4-2", _UK, -35.5)):
        allowed = resolve_service(service).criterion.allowed_db()
        yield Case(
            f"SM.2451 Table {table}", f"Allowed H, {service}", published, allowed, 0.05, "dBµA/m", "rounding"
        )
    why = "The table repeats the minimum wanted field: the protection ratio was not subtracted."
    for table, service, published, ratio_db in (
        ("A1-10", "ALS162", -1.5, 21),
        ("A1-11", "BPC", -11.5, 12),
        ("A1-14", "RBU", -9.5, 12),
    ):
        allowed, right = resolve_service(service).criterion.allowed_db(), (published - ratio_db, 0.05)
        yield erratum(
            f"SM.2451 Table {table}", f"Allowed H, {service}", "dBµA/m", published, allowed, right, why
        )
    minimum = resolve_service("JJY40").criterion.minimum_dbuv_m or 0
    yield Case("SM.2451 §A7.4.3", "Minimum wanted field, JJY", 50, minimum, 0, "dBµV/m", "exact")


def _selectivity() -> Iterator[Case]:
    basis = "rounding of this value and of the one that gave the filter's rejection"
    for sign, row in _TABLE_A4_3_DBUA_M.items():
        for step, published in enumerate(row, 1):
            name, allowed = f"Allowed H, {sign * step:+} kHz off", _allowed_at(_UK, 60 + sign * step)
            fitted = sign * step == 1  # It gave the crystal filter's 25 dB.
            yield Case("SM.2451 Table A4-3", name, published, allowed, 0.01, "dBµA/m", basis, fitted)


def _msf() -> Iterator[Case]:
    for (table, h10_dbua_m, wanted, count), rows in _MARGINS_DB.items():
        tolerance, basis = 0.01, "rounding of the field and of the allowed level"
        if count > 1:
            tolerance, basis = 0.031, f"{basis}, and 6 dB for four chargers in place of 6.021"
        for offset, column in enumerate(zip(*rows, strict=True), -5):
            path = link_budget(
                _UK, 60 + offset, h10_dbua_m, count=count, law="slope-40", wanted_dbuv_m=wanted
            )
            for distance_m, published in zip((10, 20, 50), column, strict=True):
                name, margin = f"Margin at {distance_m} m, {offset:+} kHz off", path.margin_db(distance_m)
                yield Case(f"SM.2451 Table {table}", name, published, margin, tolerance, "dB", basis)


def _dcf77() -> Iterator[Case]:
    basis = "rounding of this distance and of the 18 m that it is scaled from"
    for level_db, published, tolerance in ((68.5, 18, 0.5), (82, 31, 0.5 + 0.5 * 31 / 18)):
        computed = link_budget("dcf77-median", 85, level_db, law="slope-60", wanted_dbuv_m=60).separation_m()
        name = f"The median clock, {level_db:g} dBµA/m at 85 kHz"
        yield Case(
            "SM.2451 §A4.2.5", name, published, computed, tolerance, "m", basis, fitted=published == 18
        )


def _loran() -> Iterator[Case]:
    source, basis = "SM.2451 Table A5-10", "0.2 dB: the table reads E/H from a figure"
    misread = "The table's E/H is not that of its own equations 11 and 12."
    for frequency_khz, (h10_dbua_m, ratios, margins) in _TABLE_A5_10.items():
        path = link_budget("loran", frequency_khz, h10_dbua_m, law="slope-60")
        for distance_m, ratio, margin in zip((10, 100, 1000), ratios, margins, strict=True):
            where = f"at {distance_m} m, {frequency_khz} kHz"
            computed = float(impedance_db_ohm(frequency_khz, distance_m))
            right = _MISREAD_DB_OHM.get((frequency_khz, distance_m))
            if right is None:
                yield Case(source, f"E/H {where}", ratio, computed, 0.2, "dBΩ", basis)
            else:
                yield erratum(source, f"E/H {where}", "dBΩ", ratio, computed, (right, 0.05), misread)
            name, computed = f"Margin {where}", path.margin_db(distance_m)
            if frequency_khz == 81.38:
                allowed_db = _LORAN_AT_81_38_DBUV_M - 47
                corrected = margin + allowed_db + ratio - (right or ratio)
                why = "The table allows 47 dBµV/m, the value for 81 kHz. Its curve gives 46.3 at 81.38 kHz."
                yield erratum(source, name, "dB", margin, computed, (corrected, 0.2), why)
            elif right is None:
                yield Case(source, name, margin, computed, 0.2, "dB", basis)
            else:
                yield erratum(source, name, "dB", margin, computed, (margin + ratio - right, 0.1), misread)
    field = 22 + float(get_law("loop").field_db("H", 85, 1000))
    why = "The table keeps 60 dB a decade past λ/2π, which understates the field of its own loop model."
    yield erratum(source, "H at 1 km, 85 kHz", "dBµA/m", -98, field, (-89.0, 0.1), why)
    why = "Table A5-10 has 47 here, the value for 81 kHz. Between the points at 81 and 85 kHz it is 46.3."
    allowed = _allowed_at("loran", 81.38)
    yield erratum(
        "SM.2451 Table A5-9",
        "Allowed E at 81.38 kHz",
        "dBµV/m",
        49,
        allowed,
        (_LORAN_AT_81_38_DBUV_M, 0.05),
        why,
    )
