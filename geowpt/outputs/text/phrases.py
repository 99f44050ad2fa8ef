"""Figures and lists in words, the same in the terminal, the map and the report."""

from collections.abc import Mapping, Sequence
from typing import Any

CAVEAT = (
    "These are planning estimates from draft limits: they show where to measure, and do not prove that a "
    "receiver fails. This is not an assessment of human exposure."
)
_NAMES_LISTED = 4


def rounded(value: float) -> float:
    """Return a value to two significant figures, which is as well as a field is known, and at least 1."""
    return max(round(float(f"{value:.2g}")), 1) if value > 0 else 0


def about_area(area_m2: float) -> str:
    """Return an area to two figures, for a sentence."""
    return area_text(rounded(area_m2))


def about_length(length_m: float) -> str:
    """Return a length to two figures, for a sentence."""
    return length_text(rounded(length_m))


def about_people(people: float) -> str:
    """Return a number of people to two figures, with its noun."""
    return counted(int(rounded(people)), "person", "people")


def area_text(area_m2: float) -> str:
    """Return an area in m² or km², to about three figures."""
    if area_m2 < 100_000:
        return f"{area_m2:,.0f} m²"
    area_km2 = area_m2 / 1e6
    return f"{area_km2:.3g} km²" if area_km2 < 100 else f"{area_km2:,.0f} km²"


def length_text(length_m: float) -> str:
    """Return a length in m or km, to about three figures."""
    value, unit = (length_m, "m") if length_m < 999.5 else (length_m / 1000, "km")
    return f"{value:.3g} {unit}" if value < 100 else f"{value:,.0f} {unit}"


def share_text(share: float) -> str:
    """Return a share in per cent, never rounded to none or all."""
    if 0 < share < 0.0001:
        return "under 0.01 %"
    return "over 99.9 %" if 0.999 < share < 1 else f"{100 * share:.3g} %"


def level_text(level_db: float, unit: str = "dB") -> str:
    """Return a level to a tenth of a decibel, with a true minus sign."""
    return f"{level_db:.1f} {unit}".replace("-", "−").rstrip()


def counted(count: int, noun: str, plural: str = "") -> str:
    """Return a count with its noun: "1 zone", "2,385 zones"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def part_of(count: int, total: int, noun: str) -> str:
    """Return a part of a whole: "3 of 24 receivers", "all 24 receivers", "the 1 receiver"."""
    if count == total:
        return f"{'the' if total == 1 else 'all'} {counted(total, noun)}"
    return f"{count:,} of {counted(total, noun)}"


def joined(items: Sequence[str]) -> str:
    """Return "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def listed(names: Sequence[str], noun: str = "station") -> str:
    """Return a few names in full, and many as their count."""
    return joined(names) if len(names) <= _NAMES_LISTED else counted(len(names), noun)


def capitalised(text: str) -> str:
    """Return a text with a capital first letter, and the rest as it is."""
    return text[:1].upper() + text[1:]


def study_title(summary: Mapping[str, Any]) -> str:
    """Return the user's title, or else one that says what was studied."""
    subject = "radio" if summary["services"] else "railways"
    return summary["title"] or f"Wireless chargers and {subject}"


def deployment_text(summary: Mapping[str, Any]) -> str:
    """Return the chargers and pads that were studied, and the rows that were not."""
    counts = summary["chargers"]
    text = f"{counted(counts['used'], 'charger')} with {counted(counts['pads'], 'pad')}"
    return text + (f"; {counted(counts['skipped'], 'row')} skipped" if counts["skipped"] else "")
