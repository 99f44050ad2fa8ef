"""Why the margin at one place is what it is, in words, made from the result of `Study.explain`."""

from collections.abc import Mapping
from typing import Any

from geowpt.outputs.text.phrases import capitalised, counted, length_text, level_text, listed, share_text
from geowpt.outputs.text.wording import RECEPTION, criterion_wording, place_sentence

Service = Mapping[str, Any]
_GRAVEST_FIRST = ("exceeded", "at risk", "no service", "partly no service", "not proven", "protected")


def outcome_at(service: Service) -> str:
    """Return a service's outcome at the place. Without the worst case, "protected" is "not proven"."""
    margin_db = service["margin_db"]
    outcome = service.get("outcome") or (
        "no service" if not service["served"] else "exceeded" if (margin_db or 0) < 0 else "protected"
    )
    return "not proven" if outcome == "protected" and "worst_case_margin_db" not in service else outcome


def sentences_at(name: str, service: Service, use: str = "other") -> list[str]:
    """Return one plain sentence, and then the decibels behind it."""
    outcome, margin_db = outcome_at(service), service["margin_db"]
    found = [f"{name}: {place_sentence(criterion_wording(service['criterion'], use), outcome)}"]
    if outcome == "no service":
        return [*found, f"It needs a signal of {service['minimum_dbuv_m']:g} dBµV/m."]
    if service["contributors"] and margin_db is not None:
        main = service["contributors"][0]
        found.append(
            f"The interference is {_against_limit(margin_db)}, with {share_text(main['share'])} of it from "
            f"charger {main['id']}, {length_text(main['distance_m'])} away."
        )
    else:
        found.append("No line of any charger falls in this channel, at the frequency taken.")
    if (worst_db := service.get("worst_case_margin_db")) is not None:
        found.append(f"In the worst case it is {_against_limit(worst_db)}.")
    if reception := RECEPTION.get(service.get("reception", "")):
        found.append(f"The station is received here {reception}.")
    return found


def others_text(services: Mapping[str, Service]) -> str:
    """Return how a use's other stations fare at the place, gravest first."""
    outcomes = {name: outcome_at(service) for name, service in services.items()}
    parts = [
        f"{'within the limit as assumed' if outcome == 'not proven' else outcome}: {listed(names)}"
        for outcome in _GRAVEST_FIRST
        if (names := [name for name in outcomes if outcomes[name] == outcome])
    ]
    return f"{capitalised(counted(len(services), 'other station'))}, {'; '.join(parts)}."


def speaks_for(services: Mapping[str, Service]) -> list[str]:
    """Return a use's lead, which is the first, and the station that fares worst here if that is graver."""
    names = list(services)

    def gravity(name: str) -> int:
        return min(_GRAVEST_FIRST.index(outcome_at(services[name])), 2)

    gravest = min(names, key=lambda name: (gravity(name), services[name]["margin_db"] or 0))
    return [gravest, names[0]] if gravity(gravest) < gravity(names[0]) else names[:1]


def _against_limit(margin_db: float) -> str:
    return f"{level_text(abs(margin_db))} {'over' if margin_db < 0 else 'under'} the limit"
