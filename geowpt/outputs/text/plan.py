"""A plan in words, made from the content of plan.json and the summary of its study."""

from collections.abc import Mapping
from typing import Any

from geowpt.outputs.text import answer
from geowpt.outputs.text.answer import Statement
from geowpt.outputs.text.phrases import about_area, about_people, counted, joined, share_text
from geowpt.outputs.text.wording import criterion_wording, in_sentence

Facts = Mapping[str, Any]


def plan_statements(plan: Facts, study: Facts) -> list[Statement]:
    """Return the present state of each service that is planned, and then each remedy."""
    found = []
    for name in plan["leads"]:
        now = answer.service_statement(study, name)
        details = [*filter(None, [reduction_sentence(plan["services"][name])]), *now.details]
        found.append(Statement(name, now.use, now.outcome, now.subject, now.finding, tuple(details)))
    remedies = [
        ("Fixing sites", plan["sites"]),
        ("Frequency", plan["frequency"]),
        ("New chargers", plan["headroom"]),
    ]
    if plan["short_list"].get("check"):
        remedies.insert(1, ("Protecting the receivers", plan["short_list"]))
    return found + [Statement(None, "plan", "", subject, facts["finding"]) for subject, facts in remedies]


def reduction_sentence(service: Facts) -> str:
    """Return the reductions of all chargers that free half, most and all."""
    if not service["frees"]:
        return ""
    half, most, whole = (f"{each['reduction_db']:g} dB" + _limit(each) for each in service["frees"])
    return (
        f"Making every charger quieter by {half} frees 50 % of the {_noun(service['goal'])}, and by {most} "
        f"90 %. All of it takes {whole}, which the spot right over the loudest site decides."
    )


def sites_finding(sites: Facts) -> str:
    """Return what fixing the first sites achieves."""
    if not sites["first"]:
        return f"No site has a zone of {sites['service']}, so none needs fixing."
    goal, parts = sites["goal"], []
    for each in sites["first"]:
        freed = sites[goal] - each[goal]
        which = (
            f"all {each['sites']:,}"
            if each["sites"] == sites["sites"] > 1
            else f"the first {each['sites']:,}"
        )
        parts.append(f"{which} {_amount(freed, goal)} ({share_text(round(freed / sites[goal], 2))})")
    parts[0] = parts[0].replace(" about", " frees about", 1)
    return (
        f"Of {counted(sites['sites'], 'site')}, ranked for {sites['service']}, fixing {joined(parts)}. "
        "A fix must all but silence a site."
    )


def short_list_finding(fixes: Facts, listed: int, most_db: float, sites: Facts) -> str:
    """Return what the short list achieves for the receivers, and what it leaves for everyone else."""
    goal, chargers = sites["goal"], counted(listed, "charger")
    rest = ""
    if sites[goal]:
        share = share_text(round(fixes["leaves"][goal] / sites[goal], 2))
        rest = f" That leaves {share} of the {_noun(goal)} in a zone of {sites['service']}."
    if "check" not in fixes:
        return f"The list has {chargers}.{rest}"
    if not fixes["receivers_exceeded"]:
        return "No receiver is exceeded, so no charger needs fixing for them."
    if left := fixes["check"]["receivers_exceeded"]:
        return (
            f"Quietening {chargers} leaves {left:,} of {counted(fixes['receivers_exceeded'], 'receiver')} "
            f"exceeded. --max-fixes allows a longer list.{rest}"
        )
    return f"Quietening {chargers}, by up to {most_db:.1f} dB, clears every receiver given.{rest}"


def frequency_finding(facts: Facts, best_khz: float | None) -> str:
    """Return the advice on frequency, with its effect on every use."""
    if facts.get("reason") == "no band":
        return "No charger works at 79-90 or 19-21 kHz, the bands of SM.2451 Table 7, so none was retuned."
    band = "{:g}-{:g} kHz".format(*facts["band_khz"])
    if facts.get("reason") == "barred":
        return f"No advice: SM.2451 Table 7 bars these chargers from {band}, or that is the edge of a band."
    before, after = facts["before"], facts["check"]
    if not facts["helps"]:
        why = "" if before["receivers"] else ", without enlarging another service's zones"
        return f"No frequency within {band} does better than the chargers do now{why}."
    lock = facts["locked_tolerance_khz"]
    parts = []
    if before["receivers"]:
        was, now = before["receivers_exceeded"], after["receivers_exceeded"]
        parts.append(
            f"the receivers exceeded go from {was:,} to {now:,}"
            if now < was
            else "the worst margin is better"
        )
    changed = [
        each
        for each in facts["effects"]
        if about_area(each["before"]["area_m2"]) != about_area(each["after"]["area_m2"])
    ]
    parts += [_effect(each) for each in changed if not each["grows"]]
    text = (
        f"At {best_khz:g} kHz"
        + (f", locked to within {1000 * lock:g} Hz" if lock else "")
        + f", {joined(parts) or 'the zones shrink a little'}."
    )
    harms = [_effect(each) for each in facts["effects"] if each["grows"]]
    return text + (f" But {joined(harms)}." if harms else " No known service's zones grow.")


def headroom_finding(facts: Facts, receivers: int) -> str:
    """Return where one more pad could stand."""
    if not receivers:
        return "No receivers were given, so only tracks can limit the permit map. That is no permit."
    if not facts["receivers_protected"]:
        return (
            "No receiver is protected now, so none limits the permit map. That is no permit: fix them first."
        )
    shares = {case: share_text(each["share_at_profile_level"]) for case, each in facts["cases"].items()}
    worst = f" ({shares['worst']} in the worst case)" if "worst" in shares else ""
    return (
        f"One more pad at {facts['profile_dbua_m']:.1f} dBµA/m could stand on {shares['base']} of the mapped "
        f"area{worst} without putting a protected receiver over its limit."
    )


def _effect(effect: Facts) -> str:
    who = in_sentence(criterion_wording(effect["criterion"], effect["use"]).receivers)
    before, after = (about_area(effect[when]["area_m2"]) for when in ("before", "after"))
    verb = "grow" if effect["grows"] else "go"
    return f"the zones of {who} ({effect['service']}) {verb} from {before} to {after}"


def _limit(point: Facts) -> str:
    return "" if point["limit_dbua_m"] is None else f" (a limit of {point['limit_dbua_m']:g} dBµA/m)"


def _noun(goal: str) -> str:
    return "people affected" if goal == "people" else "exceeded area"


def _amount(value: float, goal: str) -> str:
    return f"about {about_people(value) if goal == 'people' else about_area(value)}"
