"""The zones of every service in every case that needs them, with the people in each."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

from geowpt.analysis.city.districts import Districts
from geowpt.analysis.city.overlay import Overlay
from geowpt.analysis.context import StudyContext
from geowpt.analysis.uses import Use
from geowpt.analysis.zones.find import Zones, find_zones
from geowpt.analysis.zones.lone_pad import lone_radius_m
from geowpt.analysis.zones.outlines import merged
from geowpt.geometry.shapes import areas_m2
from geowpt.options.study import CaseName
from geowpt.parallel.workers import Workers

_FEW_SERVICES = 3  # So few are taken in turn, which shows their progress better.
_MANY_STATIONS = 6  # From here on, the answer speaks of the ground where any station of a use is hit.


@dataclass(frozen=True)
class CaseZones:
    """Each mapping is keyed by service and case.

    Cases other than `base` cover each service that was named, each use's lead, and any with no base zone.
    """

    zones: dict[tuple[str, CaseName], Zones]
    figures: dict[tuple[str, CaseName], dict[str, Any]]
    overlays: dict[tuple[str, CaseName], Overlay]  # If there are areas; `worst` then covers every service.

    @classmethod
    def find(cls, context: StudyContext, uses: Sequence[Use], districts: Districts | None) -> "CaseZones":
        found, leads = cls({}, {}, {}), {use.lead for use in uses}
        for case, own in context.cases.items():
            covered = [
                name
                for name in context.fields
                if case == "base"
                or context.options.services
                or name in leads
                or not len(found.zones[name, "base"])
            ]
            names = list(context.fields) if districts and case == "worst" else covered
            for name, zones in _zones_of(own, names, f", {case} case" * (case != "base")).items():
                if districts is not None:
                    overlay = found.overlays[name, case] = districts.overlay(zones.outlines)
                    if districts.people is not None:
                        people = districts.people_by_zone(overlay, len(zones)).round(3)
                        zones = replace(zones, table=zones.table.assign(people=people))
                radius_m = lone_radius_m(own.fields[name], own.placed)
                found.figures[name, case] = _figures(zones) | {"radius_m": radius_m}
                if name in covered:
                    found.zones[name, case] = zones
        return found

    def of_case(self, context: StudyContext, case: CaseName) -> Zones:
        """Return one case's zones, by service."""
        parts = [zones for (_, its_case), zones in self.zones.items() if its_case == case]
        return Zones.joined(parts, context.placed.frame)

    def any_station(self, use: Use, districts: Districts | None) -> dict[str, Any] | None:
        """Return the area and people where any station is hit, for a use whose listeners have many."""
        hit = [name for name in use.services if len(self.zones[name, "base"])]
        if use.use not in ("broadcast", "beacons") or len(use.services) < _MANY_STATIONS or not hit:
            return None
        hit.sort(key=lambda name: -self.figures[name, "base"]["area_m2"])
        outlines = reduce(merged, (self.zones[name, "base"].outlines for name in hit))
        people = None
        if districts is not None and districts.people is not None:
            people = round(
                float(districts.people_by_zone(districts.overlay(outlines), len(outlines)).sum()), 1
            )
        return {"area_m2": round(float(areas_m2(outlines).sum()), 2), "people": people}


def _zones_of(context: StudyContext, names: list[str], suffix: str) -> dict[str, Zones]:
    """Take two services at a time, so that one's steps in Python overlap the other's compiled ones."""
    waiting, found = iter(names), {}

    def work(workers: Workers) -> None:
        for name in waiting:
            found[name] = find_zones(context.fields[name], context.placed, workers, name + suffix)

    with context.workers.alongside(work) if len(names) > _FEW_SERVICES else nullcontext():
        work(context.workers)
    return {name: found[name] for name in names}


def _figures(zones: Zones) -> dict[str, Any]:
    table = zones.table
    people = round(float(table["people"].sum()), 1) if "people" in table else None
    return {"zones": len(table), "area_m2": round(float(table["area_m2"].sum()), 2), "people": people}
