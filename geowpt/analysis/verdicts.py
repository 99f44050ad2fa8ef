"""Each service's result in a few figures, and the grid that shows it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from geowpt.analysis.city.receivers import ReceiverTable
from geowpt.analysis.context import StudyContext
from geowpt.analysis.outcomes import outcome_names
from geowpt.analysis.zones.cases import CaseZones
from geowpt.analysis.zones.find import Zones
from geowpt.geometry.grid import Grid, bounds_outline
from geowpt.geometry.lattice import Box
from geowpt.propagation.reception import RECEPTIONS

_BORDER_SHARE, _LEAST_BORDER_M = 0.04, 20.0
_AREA_SAMPLES = 129


@dataclass(frozen=True)
class Verdict:
    """A place with no service has no zone, and is not protected either."""

    outcome: str  # `exceeded`, `at risk`, `no service`, `partly no service` or `no exceedance`
    zones: int
    area_m2: float
    chargers_in_zones: int
    worst_margin_db: float | None  # None where there is no zone
    no_service_share: float  # Of the rasters' area
    chargers_without_service: int
    chargers_without_line: int  # Those with no line in any of the service's channels
    wanted_dbuv_m: tuple[float, float] | None  # The least and greatest at the chargers
    reception: dict[str, int] | None  # The chargers by how the station is received there
    cases: dict[str, dict[str, Any]]


def study_grid(context: StudyContext, zones: Zones) -> Grid:
    """Return the grid that the options ask for, by default over all chargers and zones."""
    options, placed = context.options, context.placed
    if options.bounds is not None:
        ecef_m = bounds_outline(options.bounds)
    else:
        box = placed.box.joined(Box(*shapely.total_bounds(zones.outlines))) if len(zones) else placed.box
        ecef_m = placed.outline(box.padded(max(_BORDER_SHARE * box.span, _LEAST_BORDER_M)))
    grid = Grid.asked_for(options, ecef_m)
    if options.bounds is not None and not grid.projection.box(placed.outline(placed.box.padded(1))).overlap(
        grid.box
    ):
        context.notes.warn(
            "No charger lies within --bounds. The zones are complete, but the rasters may show none."
        )
    return grid


def judge(
    context: StudyContext, name: str, found: CaseZones, grid: Grid, receivers: ReceiverTable | None
) -> Verdict:
    """Sum up one service. A receiver on an upper floor counts too, though the zones lie at one height."""
    field, ecef_m, table = context.fields[name], context.placed.ecef_m, found.zones[name, "base"].table
    cases = {str(case): figures for (service, case), figures in found.figures.items() if service == name}
    seen = set() if receivers is None else set(receivers.layer["outcome"][receivers.layer["service"] == name])
    wanted_db = field.wanted_db(ecef_m)
    wanted_dbuv_m, unserved = (
        field.allowance.wanted_dbuv_m(wanted_db),
        field.may_lack_service & (wanted_db < 0),
    )
    at_risk = cases.get("worst", {}).get("zones") or "at risk" in seen
    outcome = outcome_names(
        len(table) or "exceeded" in seen, at_risk, unserved.all(), unserved.any(), "no exceedance"
    )
    codes = np.bincount(field.reception(ecef_m), minlength=len(RECEPTIONS)).tolist()
    verdict = Verdict(
        str(outcome),
        len(table),
        cases["base"]["area_m2"],
        int(table["chargers"].sum()),
        float(table["worst_margin_db"].min()) if len(table) else None,
        round(float((field.wanted_above_minimum_db(grid.outline(_AREA_SAMPLES)) < 0).mean()), 4),
        int(unserved.sum()),
        int((~field.emission.heard & (context.placed.chargers["count"].to_numpy() > 0)).sum()),
        None if np.isnan(wanted_dbuv_m).all() else _span(wanted_dbuv_m),
        dict(zip(RECEPTIONS, codes, strict=True)) if field.may_lack_service else None,
        cases,
    )
    if verdict.no_service_share or verdict.chargers_without_service:
        context.notes.warn(
            f"{name} gives no service in {100 * verdict.no_service_share:.3g} % of the mapped area, or at "
            f"{verdict.chargers_without_service:,} of {len(ecef_m):,} chargers: its signal is under "
            f"{field.service.criterion.minimum_dbuv_m:g} dBµV/m. There it has no zone, which does not mean "
            "that it is protected. --wanted minimum shows the zones for those who do receive it."
        )
    return verdict


def _span(values: np.ndarray) -> tuple[float, float]:
    return round(float(values.min()), 2), round(float(values.max()), 2)
