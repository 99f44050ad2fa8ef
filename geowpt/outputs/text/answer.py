"""A study's answer in the user's words: what stops working, how near, and for how many people.

Everything is made from the summary alone, so a saved summary.json gives the same answer. One of 0.1.0 has no
uses and no cases: there, each service speaks for itself.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from geowpt.outputs.text import city, rail
from geowpt.outputs.text.not_studied import not_studied_text
from geowpt.outputs.text.phrases import (
    about_area,
    about_length,
    about_people,
    area_text,
    capitalised,
    counted,
    joined,
    listed,
    part_of,
)
from geowpt.outputs.text.wording import RECEPTION, Wording, shared_wording, wording

Summary = Mapping[str, Any]

_OTHERS = {  # How a use's other stations fare, gravest first
    "exceeded": "also affected",
    "at risk": "at risk in the worst case",
    "no service": "too weak here to assess",
    "partly no service": "within the limit where received",
    "no exceedance": "within the limit",
}


@dataclass(frozen=True)
class Statement:
    """One part of the answer: a sentence that stands alone, and the details that qualify it."""

    service: str | None  # None for the railway check
    use: str
    outcome: str
    subject: str
    finding: str
    details: tuple[str, ...] = ()
    stations: tuple[str, ...] = ()  # Those that it speaks for, lead first, if any is folded away
    is_any_station: bool = False  # True if its figures are for the ground where any of them is hit

    @property
    def sentence(self) -> str:
        """The subject and the finding."""
        return f"{self.subject}: {self.finding}"

    def in_brief(self, details: int = 0) -> "Statement":
        """Return the statement with only its first few details."""
        return replace(self, details=self.details[:details])


def statements(summary: Summary) -> list[Statement]:
    """Return the answer, most important first: each use, each further named service, then the railway."""
    found = []
    for use in uses_of(summary):
        if _is_folded(summary, use):
            found.append(use_statement(summary, use))
        else:
            found += [service_statement(summary, name) for name in use["services"]]
    return found + ([_rail_statement(summary["rail"])] if "rail" in summary else [])


def headline(summary: Summary) -> list[str]:
    """Return the answer's sentences, without their details."""
    return [each.sentence for each in statements(summary)]


def answer_lines(summary: Summary) -> list[str]:
    """Return the whole answer as text. Details are indented under their sentence."""
    lines = []
    for each in statements(summary):
        lines += [each.sentence, *(f"  {detail}" for detail in each.details)]
    return [*lines, *caveats(summary), *filter(None, [not_studied_text(summary)])]


def part_headlines(summary: Summary) -> list[str]:
    """Return the results of the railway check, the city data and the snapshots, in a sentence each."""
    return [*(rail.sentences(summary["rail"]) if "rail" in summary else []), *city.all_findings(summary)]


def shown_services(summary: Summary) -> list[str]:
    """Return the services that the answer speaks of, most important first. The others are folded away."""
    return [each.service for each in statements(summary) if each.service is not None]


def caveats(summary: Summary) -> list[str]:
    """Return what keeps the whole answer from being a proof."""
    if not summary["services"] or _ran_worst(summary):
        return []
    return ['The worst case was not run, so "protected" is not proven anywhere.']


def outcome_text(service: Summary) -> str:
    """Return one service of a summary in a few words, for a button or a row."""
    unserved = service["chargers_without_service"]
    gap = f"; no service at {counted(unserved, 'charger')}" if unserved else ""
    if service["zones"]:
        return f"{counted(service['zones'], 'zone')}, {area_text(service['area_m2'])}{gap}"
    if service["outcome"] == "exceeded":
        return f"Exceeded at a receiver's own height{gap}"
    if service["outcome"] == "at risk":
        return f"At risk in the worst case{gap}"
    return "No service here: not assessed" if service["outcome"] == "no service" else f"No exceedance{gap}"


def service_statement(summary: Summary, name: str) -> Statement:
    """Return what the study found for one service. A station with no service never counts as protected."""
    service, words = summary["services"][name], wording(summary, name)
    limits = [
        _without_line(summary, service),
        _reception(summary, service),
        _without_service(summary, service),
    ]
    details = [_range(service), " ".join(filter(None, limits))]
    findings = city.brief_findings(summary, name) if service["outcome"] != "no service" else []
    return Statement(
        name,
        service.get("use", "other"),
        service["outcome"],
        _subject(words, name, service),
        _finding(service, words, _ran_worst(summary)),
        tuple(filter(None, [*details, " ".join(findings)])),
    )


def use_statement(summary: Summary, use: Summary) -> Statement:
    """Return what the study found for a use: its lead's result, and in brief that of the other stations."""
    lead, others = service_statement(summary, use["lead"]), use["services"][1:]
    if not others or not _is_folded(summary, use):
        return lead
    lead = replace(lead, stations=tuple(use["services"]))
    by_outcome = {
        outcome: names
        for outcome in _OTHERS
        if (names := [name for name in others if summary["services"][name]["outcome"] == outcome])
    }
    if use.get("any_station"):
        return _any_station_statement(summary, use, lead)
    # A lead that fares better than another station must not read as an all clear for the use.
    gravest = next(iter(by_outcome))
    if gravest != lead.outcome and gravest in ("exceeded", "at risk") and lead.outcome != "exceeded":
        names = by_outcome.pop(gravest)
        fate = wording(summary, names[0]).harm if gravest == "exceeded" else "is at risk in the worst case"
        lead = replace(lead, outcome=gravest, finding=f"{lead.finding} But on {listed(names)} it {fate}.")
    fates = "; ".join(
        f"{_OTHERS[outcome]}: {listed(names, 'other station')}" for outcome, names in by_outcome.items()
    )
    return replace(lead, details=(*lead.details, *([f"{capitalised(fates)}."] if fates else [])))


def _any_station_statement(summary: Summary, use: Summary, lead: Statement) -> Statement:
    """Listeners tune to any station, so count those that are hit, and give the ground where any is."""
    services, words = (
        {name: summary["services"][name] for name in use["services"]},
        shared_wording(summary, use),
    )

    def having(*outcomes: str) -> list[str]:
        return [name for name, each in services.items() if each["outcome"] in outcomes]

    hit, total = having("exceeded"), len(services)
    radii = sorted(filter(None, (_case(services[name], "base").get("radius_m") for name in hit)))
    named = f" ({joined(hit)})" if listed(hit) == joined(hit) else ""
    finding = (
        f"{part_of(len(hit), total, 'station')}{named} {words.harm} "
        f"{_nearness(*radii[:1], *radii[-1:])}, {_extent(use['any_station'])}."
    )
    details = []
    if at_risk := having("at risk"):
        farthest_m = max(_case(each, "worst").get("radius_m") or 0 for each in services.values())
        reach = f", up to {about_length(farthest_m)} from a pad" if farthest_m else ""
        details.append(f"Worst case: {part_of(len(hit) + len(at_risk), total, 'station')}{reach}.")
    if silent := [name for name, each in services.items() if _has_no_line(summary, each)]:
        details.append(
            f"No line of any charger falls in the channel{'s' * (len(silent) > 1)} of {listed(silent)}, at "
            "the frequency taken."
        )
    if unserved := having("no service"):
        details.append(f"Too weak here to assess: {listed(unserved)}.")
    own = f"{use['lead']}, the main station here: {lead.finding}"
    return replace(
        lead,
        outcome="exceeded",
        is_any_station=True,
        subject=words.receivers,
        finding=finding,
        details=(*filter(None, [" ".join(details)]), own),
    )


def uses_of(summary: Summary) -> list[Summary]:
    """Return a summary's uses. One of 0.1.0 has none, so each of its services is a use."""
    if "uses" in summary:
        return summary["uses"]
    return [{"use": "other", "lead": name, "services": [name]} for name in summary["services"]]


def _is_folded(summary: Summary, use: Summary) -> bool:
    """Services that the user named each get their say, and so do those that have no use in common."""
    return use["use"] != "other" and not summary["options"].get("services")


def _subject(words: Wording, name: str, service: Summary) -> str:
    site = service["transmitter"] or {}
    status = "off the air" if site.get("closed") else None if site.get("confirmed", True) else "unconfirmed"
    notes = dict.fromkeys([name, site.get("place"), status])
    return words.receivers if name == "threshold" else f"{words.receivers} ({', '.join(filter(None, notes))})"


def _finding(service: Summary, words: Wording, ran_worst: bool) -> str:
    outcome, base, worst = service["outcome"], _case(service, "base"), _case(service, "worst")
    if outcome == "exceeded" and not service["zones"]:
        return f"{words.harm} at receivers that stand at a height of their own, though not at ground level."
    if outcome == "exceeded":
        return f"{words.harm} {_nearness(base.get('radius_m'))}, {_extent(base)}."
    if outcome == "at risk":
        where = (
            f"{_nearness(worst.get('radius_m'))}, {_extent(worst)}"
            if worst.get("area_m2")
            else "at some receivers"
        )
        return f"at risk. Within the limit as assumed, but in the worst case {words.harm} {where}."
    if outcome == "no service":
        return "not assessed. The station is too weak here to be received, which is no all clear."
    verb = "not exceeded" if words.harm == "is exceeded" else "within the limit"
    where = " where the station is received" * (outcome == "partly no service")
    proof = ", even in the worst case" if ran_worst else ' as assumed, but "protected" is not proven'
    return f"{verb}{where}{proof}."


def _ran_worst(summary: Summary) -> bool:
    return "worst" in summary["options"].get("cases", ())


def _nearness(radius_m: float | None = None, up_to_m: float | None = None) -> str:
    if not radius_m:
        return "near the chargers"
    reach, up_to = about_length(radius_m), about_length(up_to_m or radius_m)
    return f"within about {reach if reach == up_to else f'{reach} to {up_to}'} of a pad"


def _extent(case: Summary) -> str:
    text = f"over {about_area(case['area_m2'])} in all"
    return text + (f", home to about {about_people(case['people'])}" if case.get("people") else "")


def _range(service: Summary) -> str:
    """Return the other cases, which show how much rests on what the register leaves open."""
    base, worst, measured = (_case(service, case) for case in ("base", "worst", "measured"))
    parts = []
    if service["outcome"] == "exceeded" and worst:
        parts.append(
            "the worst case is much the same" if _is_alike(worst, base) else f"worst case {_figures(worst)}"
        )
    if measured and not _is_alike(measured, base) and service["outcome"] != "no service":
        is_dcf77 = service["criterion"] == "sfts" and (service["transmitter"] or {}).get("name") == "DCF77"
        parts.append(
            f"with a measured charger{' and a median clock' if is_dcf77 else ''}, {_figures(measured)}"
        )
    return f"{capitalised('; '.join(parts))}." if parts else ""


def _is_alike(one: Summary, other: Summary) -> bool:
    """Figures that differ by a hair may still round apart."""
    pairs = ((one.get(key) or 0, other.get(key) or 0) for key in ("radius_m", "area_m2", "people"))
    return _figures(one) == _figures(other) or all(math.isclose(*pair, rel_tol=0.01) for pair in pairs)


def _figures(case: Summary) -> str:
    if not case.get("area_m2"):
        return "no zone"
    radius = [about_length(case["radius_m"])] if case.get("radius_m") else []
    people = [about_people(case["people"])] if case.get("people") else []
    return joined([*radius, about_area(case["area_m2"]), *people])


def _without_line(summary: Summary, service: Summary) -> str:
    if not (silent := service.get("chargers_without_line")):
        return ""
    who = part_of(silent, summary["chargers"]["used"], "charger")
    return (
        f"No line falls in this channel for {who}: at the frequency taken, "
        f"{'it emits' if silent == 1 else 'they emit'} nothing on it."
    )


def _has_no_line(summary: Summary, service: Summary) -> bool:
    return service.get("chargers_without_line") == summary["chargers"]["used"]


def _reception(summary: Summary, service: Summary) -> str:
    counts, chargers = service.get("reception") or {}, summary["chargers"]["used"]
    ways = [
        way if counts[kind] == chargers else f"{way}, at {part_of(counts[kind], chargers, 'charger')}"
        for kind, way in RECEPTION.items()
        if counts.get(kind)
    ]
    return f"The station is received here {', and '.join(ways)}." if ways else ""


def _without_service(summary: Summary, service: Summary) -> str:
    if service["outcome"] == "no service" or not (unserved := service["chargers_without_service"]):
        return ""
    where = part_of(unserved, summary["chargers"]["used"], "charger")
    return f"The station is too weak to be received at {where}, which is no all clear there."


def _case(service: Summary, case: str) -> Summary:
    """Return one case's figures, or none if it was not traced."""
    base = {"area_m2": service["area_m2"]} if case == "base" else {}
    return service.get("cases", {}).get(case, base)


def _rail_statement(facts: Summary) -> Statement:
    subject, _, finding = rail.headline(facts).partition(": ")
    gravest = next(verdict for verdict in ("too_close", "check", "clear") if facts["verdicts"][verdict])
    return Statement(None, "rail", gravest, subject, finding, tuple(rail.details(facts)))
