"""The railway check in sentences, made from the `rail` part of a summary. One of 0.1.0 will do too."""

from collections.abc import Mapping
from typing import Any

from geowpt.catalogue.railway import display_name


def sentences(rail: Mapping[str, Any]) -> list[str]:
    """Return the whole answer: `headline`, then `details`."""
    return [headline(rail), *details(rail)]


def headline(rail: Mapping[str, Any]) -> str:
    """Return the verdicts in one sentence, with whatever keeps "clear" from being a full answer."""

    def count(verdict: str, words: str) -> str:
        rows, sites = rail["verdicts"][verdict], rail.get("sites", {}).get(verdict)
        shared = f" (at {sites:,} site{'s' * (sites != 1)})" if sites and sites < rows else ""
        return f"{rows:,} {words}{shared}"

    text = (
        f"Railway: {count('too_close', 'too close to a track')}, {count('check', 'to check')} and "
        f"{count('clear', 'clear')}"
    )
    if unproven := rail.get("clear_with_rules_not_checked"):
        text += f", {unproven:,} of them within reach of a rule that was not checked"
    if rail["beyond_tracks"]:
        text += f"; but the tracks given may not cover {rail['beyond_tracks']:,} of the chargers"
    return f"{text}."


def details(rail: Mapping[str, Any]) -> list[str]:
    """Return the count for each separation rule, then `field_sentences`."""
    return [f"By rule, {'; '.join(map(_rule_text, rail['rules']))}.", *field_sentences(rail)]


def field_sentences(rail: Mapping[str, Any]) -> list[str]:
    """Return the result of the field check, and of each in-carriage case."""
    field = rail["field"]
    band = "{:g}-{:g} kHz".format(*field["band_khz"])
    if not field["applies"]:
        return [f"The field limits of train stop units were not checked: no charger has a line at {band}."]
    exceeded = [
        f"the {display_name(unit['receiver'])}'s limit on {unit['length_m']:,.1f} m of track"
        for unit in field["units"]
        if unit["sections"]
    ]
    found = [f"At {band}, the summed field exceeds {', and '.join(exceeded) or 'no limit on any track'}."]
    for case in field["in_carriage"]:
        subject = "one device needs" if case["devices"] == 1 else "two devices on one frequency need"
        found.append(
            f"In a carriage, {subject} {case['separation_m']:g} m from the {display_name(case['receiver'])}, "
            f"which is {case['available_m']:g} m from a seat: {display_name(case['result'])}."
        )
    return found


def _rule_text(rule: Mapping[str, Any]) -> str:
    unchecked = rule.get("not_checked")
    if not rule["applies"]:
        if unchecked:
            return f"{rule['protects']}: not checked for {unchecked:,} near enough for it to matter"
        return f"{rule['protects']}: {'not checked' if unchecked is None else 'applies to no charger'}"
    distance = f"{'up to ' * (rule['name'] == 'level')}{rule['distance_m']:g} m"
    counts = [f"{rule['too_close']:,} too close"] * (rule["name"] != "level")
    counts += [f"{rule['check']:,} to check"] * bool(rule["check"] or not counts)
    counts += [f"{unchecked:,} not checked"] if unchecked else []
    return f"{distance} for {rule['protects']}: {', '.join(counts)}"
