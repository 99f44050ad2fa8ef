"""Each service's result in a few figures, and the grid that shows it."""

from dataclasses import dataclass

import numpy as np
import shapely

from geowpt.analysis.context import StudyContext
from geowpt.analysis.zones.find import Zones
from geowpt.geometry.grid import Grid, bounds_outline
from geowpt.geometry.lattice import Box
from geowpt.margin.field import MarginField

_BORDER_SHARE, _LEAST_BORDER_M = 0.04, 20.0
_AREA_SAMPLES = 129


@dataclass(frozen=True)
class Verdict:
    """A place with no service has no zone, and is not protected either."""

    service: str
    zones: int
    area_m2: float
    chargers_in_zones: int
    worst_margin_db: float | None  # None where there is no zone
    no_service_share: float  # Of the rasters' area
    chargers_without_service: int
    wanted_dbuv_m: tuple[float, float] | None  # The least and greatest at the chargers

    @property
    def outcome(self) -> str:
        """One of `exceeded`, `no service`, `partly no service` and `no exceedance`."""
        if self.zones:
            return "exceeded"
        if self.no_service_share == 1:
            return "no service"
        return "partly no service" if self.chargers_without_service else "no exceedance"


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


def judge(field: MarginField, zones: Zones, context: StudyContext, grid: Grid) -> Verdict:
    """Sum up one service's zones, and warn where its station gives no service."""
    table, name = zones.table, field.service.name
    above_db = field.wanted_above_minimum_db(context.placed.ecef_m)
    wanted_dbuv_m = field.wanted_dbuv_m(context.placed.ecef_m, above_db)
    verdict = Verdict(
        name,
        len(zones),
        round(float(table["area_m2"].sum()), 2),
        int(table["chargers"].sum()),
        float(table["worst_margin_db"].min()) if len(zones) else None,
        round(float((field.wanted_above_minimum_db(grid.outline(_AREA_SAMPLES)) < 0).mean()), 4),
        int((above_db < 0).sum()),
        None if np.isnan(wanted_dbuv_m).all() else _span(wanted_dbuv_m),
    )
    if verdict.no_service_share or verdict.chargers_without_service:
        context.notes.warn(
            f"{name} gives no service in {100 * verdict.no_service_share:.3g} % of the mapped area, or at "
            f"{verdict.chargers_without_service:,} of {len(above_db):,} chargers: its ground wave is under "
            f"{field.service.criterion.minimum_dbuv_m:g} dBµV/m. There it has no zone, which does not mean "
            "that it is protected. --wanted minimum shows the zones for those who do receive it."
        )
    return verdict


def _span(values: np.ndarray) -> tuple[float, float]:
    return round(float(values.min()), 2), round(float(values.max()), 2)
