"""How far a service's zones extend, in area and in people, under any changed chargers."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from geowpt.analysis.city.districts import Districts
from geowpt.analysis.zones.outlines import exceeded_polygons
from geowpt.geometry.shapes import areas_m2
from geowpt.margin.field import MarginField
from geowpt.parallel.workers import Workers


@dataclass(frozen=True)
class Extent:
    """Traces zones as a study does, so that a study gives the same figures."""

    districts: Districts | None
    workers: Workers

    @property
    def goal(self) -> str:
        """What a plan seeks to free: `people` if they are counted, or else `area_m2`."""
        return "area_m2" if self.districts is None or self.districts.people is None else "people"

    def of(self, field: MarginField, reduction_db: np.ndarray | float = 0.0) -> dict[str, Any]:
        """Return `area_m2` and `people`, with every line of each charger so much lower."""
        factors = np.broadcast_to(10 ** (-np.asarray(reduction_db) / 10), len(field.emission.positions_m))
        outlines = exceeded_polygons(field.scaled(factors), Workers(self.workers.mapper))
        people = None
        if self.districts is not None and self.goal == "people":
            by_zone = self.districts.people_by_zone(self.districts.overlay(outlines), len(outlines))
            people = round(float(by_zone.sum()), 1)
        return {"area_m2": round(float(areas_m2(outlines).sum()), 2), "people": people}
