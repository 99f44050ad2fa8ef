"""Each row's rated power: the greatest of its outlets'."""

import re

import numpy as np

from geowpt.inputs.headers import fold
from geowpt.inputs.quantities import Numbers, as_text
from geowpt.inputs.reading import Reading

_PER_OUTLET = re.compile(
    r"connector\d+(rated)?(output|power)kw|p\dkw|.*chargingcapacity"
)  # The last is NOBIL's.
_OSM_OUTPUT = re.compile(r"(socket|charging_station).*[:_]output")
_IN_WATTS = ("maxelectricpower", "maxpoweratsocket", "availablechargingpower")  # OCPI 2.2, and DATEX II 3
_LEAST_WATTS = 1000  # Some feeds write kW in these fields, and no vehicle charges at less than this.


def rated_powers(reading: Reading, is_osm: bool) -> dict[str, Numbers]:
    """Return the columns that rate a row's outlets, in kW."""
    found, headers, is_open = reading.found, reading.headers, "power_kw" not in reading.mapped
    if is_open and is_osm and "power_kw" not in headers:
        found.pop("power_kw", None)
    if reading.take("power_kw") is not None:
        chosen = [found["power_kw"]]
    else:
        chosen = [header for header in headers if is_open and _rates_an_outlet(header)]
    powers = {header: _in_kw(reading, header) for header in chosen}
    if is_open:
        powers |= _from_voltage_and_current(reading, powers)
    if powers:
        reading.used["power_kw"] = " or ".join(powers)
    return powers


def _leaf(header: str) -> str:
    return fold(header.rpartition(".")[2])


def _rates_an_outlet(header: str) -> bool:
    return (
        bool(_PER_OUTLET.fullmatch(fold(header)) or _OSM_OUTPUT.fullmatch(header))
        or _leaf(header) in _IN_WATTS
    )


def _in_kw(reading: Reading, header: str) -> Numbers:
    numbers = reading.numbers("power_kw", header, largest=True)
    if _leaf(header) in _IN_WATTS:
        numbers.values = np.where(numbers.values >= _LEAST_WATTS, numbers.values / 1000, numbers.values)
    if numbers.unreadable.any():  # Such as "22 kW - 400V 3-phase max 32A"
        rows = np.flatnonzero(numbers.unreadable)
        for row, cell in zip(rows, as_text(reading.cells[header]).take(rows).to_pylist(), strict=True):
            if stated := re.findall(r"(?<![\d.,])(\d+(?:[.,]\d\d?)?) ?kW(?!h)", cell, re.I):
                numbers.values[row] = max(float(each.replace(",", ".")) for each in stated)
                numbers.unreadable[row] = False
    return numbers


def _from_voltage_and_current(reading: Reading, powers: dict[str, Numbers]) -> dict[str, Numbers]:
    """OCPI need not state a connector's power. Its voltage is from line to neutral."""
    by_leaf = {_leaf(h).removeprefix("max"): h for h in reading.headers if "connectors" in h.lower()}
    if not {"voltage", "amperage", "powertype"} <= by_leaf.keys():
        return {}
    size = len(reading.kept)
    power_kw, is_silent = np.full(size, np.nan), np.ones(size, bool)
    for numbers in powers.values():
        is_silent &= ~(numbers.values > 0)
    rows = np.flatnonzero(is_silent)
    columns = (
        as_text(reading.cells[by_leaf[name]]).take(rows) for name in ("voltage", "amperage", "powertype")
    )
    for row, *cells in zip(rows, *(column.fill_null("").to_pylist() for column in columns), strict=True):
        for volts, amperes, kind in zip(*(cell.split("; ") for cell in cells), strict=False):
            if re.fullmatch(r"\d+(\.\d+)? \d+(\.\d+)?", f"{volts} {amperes}"):
                phases = 1 if "3" not in kind else 3 if float(volts) < 300 else np.sqrt(3)  # Some give 400 V.
                power_kw[row] = np.fmax(power_kw[row], round(phases * float(volts) * float(amperes) / 1000))
    if np.isnan(power_kw).all():
        return {}
    reading.notes.assume(f"{reading.name}: where no power is stated, it is the voltage times the current.")
    return {by_leaf["voltage"]: Numbers(power_kw, np.isnan(power_kw), *np.zeros((3, size), bool))}
