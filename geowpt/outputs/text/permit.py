"""A permit in words, made from the content of permit.json."""

from collections.abc import Mapping
from typing import Any

from geowpt.outputs.text.phrases import about_length, capitalised, counted, joined, length_text
from geowpt.outputs.text.wording import criterion_wording

Facts = Mapping[str, Any]
ADVICE = (
    "This notice is technical advice. It has no legal force, and is no assessment of human exposure. Most of "
    "its rules come from studies and drafts: the railway's and the administration's own rules prevail."
)
_MEANINGS = {
    "no objection": "The site meets every rule that was checked.",
    "conditions": "No rule is known to be broken, but something is doubtful or was not checked.",
    "objection": "The site, as applied for, breaks a rule.",
}
_COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
_ASSUMED = {"power_kw": "power", "frequency_khz": "frequency", "h10_dbua_m": "level"}
_NAMES_SHOWN = 3


def finding_sentence(permit: Facts) -> str:
    """Return the finding, and what it means."""
    return f"{capitalised(permit['finding'])}. {_MEANINGS[permit['finding']]}"


def application_text(facts: Facts) -> str:
    """Return what was applied for, and which of its figures are assumed."""
    where = f" at {counted(facts['positions'], 'position')}" * (facts["positions"] > 1)
    frequencies = joined([f"{each:g}" for each in facts["frequencies_khz"][:4]])
    assumed = joined([_ASSUMED[each] for each in facts["assumed"]])
    return (
        f"{counted(facts['pads'], 'pad')}{where} of {facts['power_kw']:g} kW, at {frequencies} kHz and "
        f"{facts['h10_dbua_m']:g} dBµA/m at 10 m" + f" (assumed: {assumed})" * bool(assumed)
    )


def check_words(check: Facts) -> dict[str, str]:
    """Return a check's `rule`, and the `value` that the site has."""
    if check["subject"] == "railway":
        rule = f"More than {check['required_m']:g} m from a track, for {check['protects']}"
        if check["name"] == "field":
            rule = "The summed field on the track, for train stop units"
        return {"rule": rule, "value": _track_text(check)}
    if check["subject"] == "band":
        size = "up to" if check["power_kw"] <= 22 else "above"
        stray = f" ± {check['tolerance_khz']:g}" * bool(check["tolerance_khz"])
        return {
            "rule": "{:g}-{:g} kHz for pads ".format(*check["band_khz"]) + f"{size} 22 kW",
            "value": f"{check['frequency_khz']:g}{stray} kHz, {check['power_kw']:g} kW",
        }
    kinds = {
        "newly_exceeded": "newly exceeded",
        "newly_at_risk": "newly at risk",
        "over_already": "over a limit already",
    }
    found = [
        f"{check[key]:,} {words} ({_some(check[f'{key}_names'], check[key])})"
        for key, words in kinds.items()
        if check[key]
    ]
    who = criterion_wording(check["criterion"], check["use"]).receivers
    return {
        "rule": f"{who} ({check['service']}) at the receivers given",
        "value": "; ".join(found) or "None newly affected",
    }


def gap_words(gap: Facts) -> dict[str, str]:
    """Return why something was not checked, as `reason`, and what would settle it, as `cure`."""
    reason, cure = _GAPS[gap["name"]]
    figures = dict(gap) | {key: length_text(gap[key]) for key in ("distance_m", "required_m") if key in gap}
    figures["track"] = _track_name(gap.get("track") or "")
    return {"reason": reason.format_map(figures), "cure": cure.format_map(figures)}


_GAPS = {
    "tracks": ("The railway rules: no tracks were given.", "Confirm that no track lies within 45 m."),
    "coverage": (
        "The railway rules may not be covered: the nearest track in the layer is {distance_m} away.",
        "Confirm that the layer holds every track near the site.",
    ),
    "train_radio": (
        "{required_m} for inductive train radio: it is not known whether {track}, {distance_m} away, "
        "carries it.",
        "Have the railway confirm that no track within {required_m} carries inductive train radio.",
    ),
    "relaxed": (
        "{required_m} for equipment on the +15 dB relaxation: the pads' level is not known to be low enough.",
        "Have the applicant confirm that no pad exceeds 67.8 dBµA/m at 10 m.",
    ),
    "level": (
        "{required_m} for class A equipment: the pads are above 22 kW, and state no level.",
        "Have the applicant state the pads' level at 10 m.",
    ),
    "field": ("The field limits of train stop units: no line falls at 425-524 kHz.", ""),
    "third_harmonic": (
        "The third harmonic, at {frequency_khz:g} kHz (SM.2451 Table 7, note 1).",
        "Keep the third harmonic to 35 dBµA/m with 50 m to any radio clock, or 44 dBµA/m with 100 m.",
    ),
    "receivers": ("Radio receivers nearby: none were given.", ""),
    "receivers_far": (
        "Radio receivers nearby: the nearest one given is {distance_m} away.",
        "Confirm that the layer of receivers covers the site.",
    ),
    "existing": ("Chargers already there: none were given, so none add to the site's field.", ""),
    "worst_case": ('The worst case, so "protected" is not proven.', "Check again with the worst case."),
    "service": (
        "{service} at receivers where it is too weak to assess: {receivers}.",
        "Confirm that nobody near the site relies on {service}.",
    ),
    "other_services": ("Radio services other than {services}.", ""),
}


def conditions(permit: Facts) -> list[str]:
    """Return what would cure the application, and what must be confirmed."""
    found = [
        _move_text(permit[key], lead)
        for key, lead in (("move_to", "Move"), ("least_move", "Or move"))
        if permit[key]
    ]
    if limit := permit["limit"]:
        lead = "Or stay, and keep" if found else "Keep"
        found.append(
            f"{lead} each pad to {limit['h10_dbua_m']:g} dBµA/m at 10 m. That gives: {limit['finding']}."
        )
    for check in (each for each in permit["checks"] if each["result"] != "met"):
        if check["subject"] == "band":
            other = ", or at no more than 22 kW" * (
                check["power_kw"] > 22 and 79 <= check["frequency_khz"] <= 90
            )
            found.append("Work within {:g}-{:g} kHz".format(*check["band_khz"]) + f"{other}.")
        elif check["subject"] == "railway" and check["result"] == "doubtful":
            found.append(
                f"If the site stays, have the railway measure the field on {_track_name(check['track'])}."
            )
        elif check["subject"] == "receivers" and check["result"] == "doubtful":
            found.append("If the site stays, test the receivers named above with the pads working.")
    for cure in (each["cure"] for each in permit["not_checked"] if each["could_apply"]):
        found.append(f"If the site stays, {cure[:1].lower()}{cure[1:]}" if permit["move_to"] else cure)
    return list(dict.fromkeys(found))


def clocks_sentence(clocks: Facts) -> str:
    """Return how near the site radio clocks may fail."""
    worst_m = clocks["worst_case_radius_m"]
    if clocks["service"] is None:
        reach = f"up to {about_length(worst_m)} away" if worst_m else "nowhere"
        return f"Radio clocks: no time signal was studied here. At a signal's edge they may fail {reach}."
    if not (clocks["radius_m"] or worst_m):
        return f"Radio clocks ({clocks['service']}) are within their limit, even beside the pads."
    worst = (
        f", or {about_length(worst_m)} in the worst case" if worst_m and worst_m != clocks["radius_m"] else ""
    )
    reach = about_length(clocks["radius_m"] or 0)
    return f"Radio clocks ({clocks['service']}) may fail within about {reach} of the site{worst}."


def _move_text(move: Facts, lead: str) -> str:
    direction = _COMPASS[round(move["bearing_deg"] / 45) % 8]
    return (
        f"{lead} the site {move['distance_m']:.1f} m {direction} (bearing {move['bearing_deg']:.0f}°), to "
        f"{move['lat']:.6f}, {move['lon']:.6f}. That gives: {move['finding']}."
    )


def _track_text(facts: Facts) -> str:
    kinds = ", ".join(filter(None, (facts["track_kind"], facts["track_level"])))
    return f"{length_text(facts['distance_m'])} from {_track_name(facts['track'])}" + f" ({kinds})" * bool(
        kinds
    )


def _some(names: list[str], count: int) -> str:
    shown = [name[:40] for name in names[:_NAMES_SHOWN]]
    return joined(shown + [f"{count - len(shown):,} more"] * (count > len(shown)))


def _track_name(name: str) -> str:
    """A bare id would read as a figure."""
    return f"track {name}" if name.isdigit() else name
