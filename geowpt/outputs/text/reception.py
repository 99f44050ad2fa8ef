"""The kinds of reception in words, and the answer of a coverage."""

from collections.abc import Mapping
from typing import Any

from geowpt.outputs.text.phrases import area_text, share_text

MEANINGS = {
    "ground wave": "The station's ground wave serves here, by day and at night.",
    "sky wave": "The ground wave is too weak here, but with the sky wave the station serves, also by day.",
    "night only": "The station serves here only at night, by its sky wave. Clocks set themselves at night.",
    "no service": "The station is too weak here, so there is no margin, good or bad.",
}
_SERVED = {"ground wave": "by ground wave", "sky wave": "with the sky wave", "night only": "only at night"}


def coverage_sentences(summary: Mapping[str, Any]) -> list[str]:
    """Return the answer of a coverage, from its summary."""
    ((name, station),) = summary["services"].items()
    if station["served_share"] is None:
        return [f"The criterion for {name} states no minimum field."]
    when = {"day": " by day", "night": " at night"}.get(summary["options"].get("period"), "")
    sentences = [
        f"{name} gives at least {station['minimum_dbuv_m']:g} dBµV/m{when} over "
        f"{area_text(station['served_m2'])}, {share_text(station['served_share'])} of the bounds."
    ]
    shares, reach = station["reception_share"], station["reach_share"]
    if shares["sky wave"] or shares["night only"]:
        parts = (f"{share_text(shares[kind])} {how}" for kind, how in _SERVED.items() if shares[kind])
        sentences.append(f"It serves {', '.join(parts)}.")
    if reach and reach["day"] != reach["night"]:
        sentences.append(
            f"Its reach is {share_text(reach['day'])} of the bounds by day, and "
            f"{share_text(reach['night'])} at night."
        )
    return sentences
