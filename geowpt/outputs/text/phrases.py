"""Figures in words, the same in the terminal, the map and the report."""

from collections.abc import Mapping, Sequence
from typing import Any

CAVEAT = (
    "These are worst-case planning estimates from draft limits. Sky wave is not modelled. "
    "This is not an assessment of human exposure."
)
_NAMES_LISTED = 4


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


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def study_title(summary: Mapping[str, Any]) -> str:
    subject = "radio" if summary["services"] else "railways"
    return summary["title"] or f"Wireless chargers and {subject}"


def deployment_text(summary: Mapping[str, Any]) -> str:
    counts = summary["chargers"]
    text = f"{counted(counts['used'], 'charger')} with {counted(counts['pads'], 'pad')}"
    return text + (f"; {counted(counts['skipped'], 'row')} skipped" if counts["skipped"] else "")


def outcome_text(service: Mapping[str, Any]) -> str:
    """Return one service of a summary in a few words."""
    unserved = service["chargers_without_service"]
    gap = f"; no service at {counted(unserved, 'charger')}" if unserved else ""
    if service["zones"]:
        return f"{counted(service['zones'], 'zone')}, {area_text(service['area_m2'])}{gap}"
    return "No service here: not assessed" if service["outcome"] == "no service" else f"No exceedance{gap}"


def headline(summary: Mapping[str, Any]) -> list[str]:
    """Return a study's answer in a few sentences. A station with no service never counts as protected."""
    services = summary["services"]

    def having(outcome: str) -> list[str]:
        return [name for name, each in services.items() if each["outcome"] == outcome]

    sentences = []
    if len(exceeded := having("exceeded")) == 1:
        only = services[exceeded[0]]
        sentences.append(
            f"The limit for {exceeded[0]} is exceeded in {counted(only['zones'], 'zone')}, "
            f"over {area_text(only['area_m2'])}."
        )
    elif exceeded:
        zones = sum(services[name]["zones"] for name in exceeded)
        sentences.append(f"The limits for {_listed(exceeded)} are exceeded, in {counted(zones, 'zone')}.")
    if clear := having("no exceedance"):
        sentences.append(f"No limit is exceeded for {_listed(clear)}.")
    unserved = having("no service")
    gaps = [name for name, each in services.items() if each["chargers_without_service"]]
    if partly := [name for name in gaps if name not in unserved]:
        sentences.append(
            f"There is no service from {_listed(partly, 'station')} at some chargers, so no all clear there."
        )
    if unserved:
        sentences.append(
            f"There is no service here from {_listed(unserved, 'station')}, which is no all clear."
        )
    if "rail" in summary:
        sentences.append(_rail_headline(summary["rail"], summary["chargers"]["used"]))
    return sentences


def _rail_headline(rail: Mapping[str, Any], chargers: int) -> str:
    close, doubtful = rail["verdicts"]["too_close"], rail["verdicts"]["check"]
    text = f"{close:,} of {counted(chargers, 'charger')} {'is' if close == 1 else 'are'} too close to a track"
    if doubtful:
        text += f", and {doubtful:,} {'needs' if doubtful == 1 else 'need'} a check"
    if rail["beyond_tracks"]:
        text += f"; but the tracks given may not cover {rail['beyond_tracks']:,}"
    return f"{text}."


def _listed(names: Sequence[str], noun: str = "service") -> str:
    if len(names) > _NAMES_LISTED:
        return f"{len(names)} {noun}s"
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
