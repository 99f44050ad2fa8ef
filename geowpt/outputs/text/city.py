"""What the areas, the receivers and the snapshots say of each service, in sentences made from a summary."""

from collections.abc import Mapping
from typing import Any

from geowpt.outputs.text.phrases import (
    about_area,
    about_people,
    capitalised,
    counted,
    joined,
    part_of,
    rounded,
    share_text,
)


def service_findings(summary: Mapping[str, Any], name: str) -> list[str]:
    """Return all that the areas, the receivers and the snapshots say of one service."""
    return [capitalised(text) for part in _PARTS for text in part(summary, name)]


def all_findings(summary: Mapping[str, Any]) -> list[str]:
    """Return `service_findings` for every service, each after its name: areas, receivers, then snapshots."""
    return [
        f"{name}: {text}" for part in _PARTS for name in summary["services"] for text in part(summary, name)
    ]


def brief_findings(summary: Mapping[str, Any], name: str) -> list[str]:
    """Return `service_findings` less the people, whom the answer's first sentence counts."""
    found = [
        *_areas(summary, name, with_people=False),
        *_receivers(summary, name),
        *_snapshots(summary, name),
    ]
    return [capitalised(text) for text in found]


def _areas(summary: Mapping[str, Any], name: str, with_people: bool = True) -> list[str]:
    sentences = []
    for file, layer in summary.get("areas", {}).get(name, {}).get("layers", {}).items():
        if not with_people and not layer["exceeded"] and not layer.get("at_risk"):
            continue
        text = f"zones touch {part_of(layer['exceeded'], layer['areas'], 'area')} in {file}"
        if with_people and layer.get("people_affected"):
            text += f", and about {rounded(layer['people_affected']):,} of {about_people(layer['people'])}"
        if at_risk := layer.get("at_risk"):
            text += f"; {_more(at_risk, layer['exceeded'])} at risk in the worst case"
        if unserved := layer["no_service"] + layer["partly_no_service"]:
            text += f"; there is no service in all or part of {unserved:,}"
        sentences.append(f"{text}.")
    return sentences


def _receivers(summary: Mapping[str, Any], name: str) -> list[str]:
    if (totals := summary.get("receivers", {}).get(name)) is None:
        return []
    text = f"exceeded at {totals['exceeded']:,} of {counted(totals['receivers'], 'receiver')}"
    if at_risk := totals.get("at_risk"):
        text += f"; {_more(at_risk, totals['exceeded'])} at risk in the worst case"
    if totals["no_service"]:
        text += f"; there is no service at {totals['no_service']:,}"
    if partly := totals.get("partly_no_service"):
        text += f"; there is no service in part of {partly:,}"
    return [f"{text}."]


def _snapshots(summary: Mapping[str, Any], name: str) -> list[str]:
    if (facts := summary.get("snapshots", {}).get("services", {}).get(name)) is None:
        return []
    if not summary["services"][name]["zones"] and not any(each["zones"] for each in facts["zones"]):
        return []
    areas = [
        f"{share_text(each['probability'])} over {about_area(each['area_m2'])}" for each in facts["zones"]
    ]
    text = (
        f"in {counted(summary['snapshots']['count'], 'snapshot')}, the chance of an exceedance is at least "
        f"{joined(areas)}."
    )
    mean = facts["mean_receivers_exceeded"]
    return [text if mean is None else f"{text} The mean number of receivers exceeded is {mean:,.1f}."]


def _more(count: int, before: int) -> str:
    return f"{count:,}{' more' if before else ''} {'is' if count == 1 else 'are'}"


_PARTS = (_areas, _receivers, _snapshots)
