"""A result's warnings and assumptions, made short enough to read."""

from collections.abc import Mapping
from typing import Any

from geowpt.notes import merge_alike
from geowpt.outputs.text.phrases import counted


def merged_notes(summary: Mapping[str, Any], kind: str) -> list[str]:
    """Return a summary's "warnings" or "assumptions", those of one kind as one, worded for the use's lead."""
    leads = [use["lead"] for use in summary.get("uses", [])]
    return merge_alike(summary[kind], [*leads, *summary.get("services", {})])


def key_assumptions(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Return the three assumptions that the answer depends on most, each as a claim and its consequence."""
    if summary["services"]:
        return [_emission(summary), _operation(summary), _reception(summary)]
    return [
        _emission(summary),
        (
            "Each pad lies where the register puts its charger.",
            "A register often gives an address, so a charger near a track needs a survey.",
        ),
        (
            "The distances are those that protect Japan's train stop systems and train radio.",
            "Other signalling may need other distances: the railway's own rules prevail.",
        ),
    ]


def _emission(summary: Mapping[str, Any]) -> tuple[str, str]:
    emission, chargers = summary["emission"], summary["chargers"]["used"]
    if not (silent := emission["chargers_without_level"]):
        return "Each charger emits at the level that its row states.", "Its harmonics follow its profile."
    who = (
        "Every charger"
        if silent == chargers
        else f"Each of {counted(silent, 'charger')} with no stated level"
    )
    return (
        f"{who} is wireless, and emits right at the level of '{emission['profile']}'.",
        f"That profile's status: {emission['status']}. Real equipment may emit less, or more.",
    )


def _operation(summary: Mapping[str, Any]) -> tuple[str, str]:
    emission, claim = summary["emission"], "Every pad charges at once"
    at_once = "With fewer in use, the zones are fewer."
    if not emission["chargers_without_frequency"]:
        return f"{claim}, at the frequency that was stated.", at_once
    claim += f", at {emission['frequency_khz']:g} kHz where no frequency is stated."
    if "worst" in summary["options"].get("cases", ()):
        return claim, f"{at_once} The worst case takes the most harmful frequency that a charger may use."
    return claim, f"{at_once} Another frequency may do more harm."


def _reception(summary: Mapping[str, Any]) -> tuple[str, str]:
    options = summary["options"]
    stations = any(each["transmitter"] and each["minimum_dbuv_m"] for each in summary["services"].values())
    if options.get("wanted") == "minimum" or not stations:
        return (
            "Each limit is taken at its strictest, everywhere.",
            "A receiver with a strong signal from its station may bear more.",
        )
    if loss_db := options.get("wanted_loss_db"):
        return (
            f"Receivers get the station's predicted signal, less {loss_db:g} dB for walls.",
            "Where the signal is weaker still, the zones are larger.",
        )
    return (
        "Receivers get the station's full predicted signal, as in the open air.",
        "Indoors the signal is weaker, and the zones are larger.",
    )
