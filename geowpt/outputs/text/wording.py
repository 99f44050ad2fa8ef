"""Plain words for each kind of service: whose receivers they are, and what happens to them."""

from collections.abc import Mapping
from typing import Any, NamedTuple


class Wording(NamedTuple):
    """The two halves of a sentence such as "Radio clocks may fail"."""

    receivers: str
    harm: str


_FAILS, _DISTURBED, _EXCEEDED = "may fail", "may be disturbed", "is exceeded"
_BY_USE = {
    "clocks": Wording("Radio clocks", _FAILS),
    "navigation": Wording("Loran navigation", _FAILS),
    "broadcast": Wording("AM radio", _DISTURBED),
    "beacons": Wording("Beacon receivers", _FAILS),
}
_BY_CRITERION = {  # By the start of a criterion's name; the first match wins.
    "sfts": _BY_USE["clocks"],
    "dcf77": _BY_USE["clocks"],
    "loran": _BY_USE["navigation"],
    "broadcast-lf": Wording("Long-wave radio", _DISTURBED),
    "broadcast-mf": Wording("Medium-wave radio", _DISTURBED),
    "broadcast-hf": Wording("Short-wave radio", _DISTURBED),
    "broadcast": _BY_USE["broadcast"],
    "ndb": Wording("Aircraft beacon receivers", _FAILS),
    "dgnss": Wording("Ships' DGNSS receivers", _FAILS),
    "amateur": Wording("Amateur radio", _DISTURBED),
    "t-coil": Wording("Hearing aids", _DISTURBED),
    "noise": Wording("Background radio noise", _EXCEEDED),
    "threshold": Wording("Your threshold", _EXCEEDED),
    "ripple-control": Wording("Radio ripple control", _FAILS),
    "navtex": Wording("NAVTEX receivers", _FAILS),
    "navdat": Wording("NAVDAT receivers", _FAILS),
    "lightning": Wording("Lightning detection", _DISTURBED),
    "military-vlf": Wording("Military VLF links", _DISTURBED),
}
_OWN = Wording("Your service", _DISTURBED)
CASES = {
    "base": "what the register states, and usual values for the rest",
    "worst": "the most harmful frequency, height and direction that it leaves open",
    "measured": "equipment as it was once measured; an example, not a bound",
}
RECEPTION = {
    "sky wave": "by sky wave",
    "night only": "only at night, by sky wave",
}  # But the usual ground wave


def criterion_wording(criterion: str, use: str = "other") -> Wording:
    """Return the words for a criterion's receivers. One of the user's own takes those of its use."""
    known = (words for start, words in _BY_CRITERION.items() if f"{criterion}-".startswith(f"{start}-"))
    return next(known, _BY_USE.get(use, _OWN))


def wording(summary: Mapping[str, Any], name: str) -> Wording:
    """Return the words for one service of a summary."""
    service = summary["services"][name]
    return criterion_wording(service["criterion"], service.get("use", "other"))


def shared_wording(summary: Mapping[str, Any], use: Mapping[str, Any]) -> Wording:
    """Return the words for all of a use's services: their own if they agree, and else the use's."""
    own = {wording(summary, name) for name in use["services"]}
    return own.pop() if len(own) == 1 else _BY_USE.get(use["use"], _OWN)


def place_sentence(words: Wording, outcome: str) -> str:
    """Return the outcome at one place. "not proven" is "protected" where the worst case was not run."""
    who = in_sentence(words.receivers)
    return {
        "exceeded": f"{words.receivers} {words.harm} here.",
        "at risk": f"At risk: within the limit as assumed, but in the worst case {who} {words.harm} here.",
        "protected": f"Within the limit for {who} here, even in the worst case.",
        "not proven": f'Within the limit for {who} here as assumed, but "protected" is not proven '
        "without the worst case.",
        "no service": f"Not assessed: the station is too weak here for {who}, which is no all clear.",
        "partly no service": f"Within the limit for {who} where the station is received. "
        "In part of this place it is too weak, which is no all clear.",
    }[outcome]


def in_sentence(receivers: str) -> str:
    """Return `Wording.receivers` as it stands within a sentence. Names and initials keep their capitals."""
    is_name = receivers.startswith("Loran") or receivers[:2].isupper()
    return receivers if is_name else receivers[:1].lower() + receivers[1:]
