"""What a study leaves out, in words: each entry of the summary's `not_studied`, and all of them in brief."""

from collections.abc import Mapping
from typing import Any

from geowpt.outputs.text.phrases import about_length, counted, joined, listed
from geowpt.outputs.text.wording import criterion_wording, in_sentence
from geowpt.spelling import as_typed

_CAUSES = {
    "no station": "no station is known here",
    "not asked for": "it was not asked for",
    "no criterion": "no limit is published",
    "no tracks": "no tracks were given",
    "too weak": "its signal is too weak here",
    "off the air": "it is off the air",
    "off at night": "it is off the air at night",
    "night only": "it is received here only at night",
}


def omitted_kind(criterion: str, cause: str, radius_m: float | None) -> dict[str, Any]:
    """Return the entry of a kind of receiver that no service of the study stands for."""
    if cause == "no tracks":
        return _entry("Railway signalling", "use", cause, "--tracks FILE")
    option = f"--service {criterion}" + " --threshold-dbua-m N" * (cause == "no criterion")
    return _entry(criterion_wording(criterion).receivers, "use", cause, option, radius_m)


def omitted_station(name: str, cause: str, radius_m: float | None = None) -> dict[str, Any]:
    """Return the entry of a near station that the study did not take."""
    return _entry(name, "station", cause, f"--service {name if name.isalnum() else repr(name)}", radius_m)


def _entry(name: str, kind: str, cause: str, option: str, radius_m: float | None = None) -> dict[str, Any]:
    reason = f"{_CAUSES[cause].capitalize()}."
    if radius_m:
        reason += f" One pad may disturb it up to about {about_length(radius_m)} away."
    own = ", or give your stations with --transmitters FILE" * (cause == "no station")
    reason += as_typed(f" Add it with {option}{own}.")
    radius_m = radius_m and round(radius_m, 1)
    return {
        "name": name,
        "reason": reason,
        "kind": kind,
        "cause": cause,
        "radius_m": radius_m,
        "option": option,
    }


def not_studied_sentences(summary: Mapping[str, Any]) -> list[str]:
    """Return each thing that was left out, with the reason and the option that adds it."""
    return [f"{each['name']}: {in_sentence(each['reason'])}" for each in summary.get("not_studied", [])]


def not_studied_text(summary: Mapping[str, Any]) -> str:
    """Return all that was left out in two or three sentences, or "" if nothing was."""
    entries = summary.get("not_studied", [])
    kinds = [each for each in entries if each["kind"] == "use" and each["cause"] != "no criterion"]
    parts, is_first = [], True
    for each in kinds:
        reach = each["radius_m"] and f" (up to {about_length(each['radius_m'])}{' from a pad' * is_first})"
        parts.append(in_sentence(each["name"]) + (reach or ""))
        is_first &= not reach
    if without := sum(each["cause"] == "no criterion" for each in entries):
        parts.append(f"{counted(without, 'use')} with no published limit")
    text = f"Not studied: {joined(parts)}." if parts else ""
    stations: dict[str, list[str]] = {}
    for each in entries:
        if each["kind"] == "station":
            stations.setdefault(each["cause"], []).append(each["name"])
    left_out = "; ".join(f"{listed(names)} ({cause})" for cause, names in stations.items())
    return f"{text} Left out: {left_out}.".lstrip() if left_out else text
