"""A study's receivers under one deployment, and running the study again with another."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import geopandas as gpd
import numpy as np

from geowpt.analysis.city.receivers import least_of_each, worst_of_parts
from geowpt.analysis.context import StudyContext
from geowpt.geometry.earth import to_ecef
from geowpt.margin.build import margin_field
from geowpt.margin.field import MarginField
from geowpt.notes import Notes


@dataclass(frozen=True)
class ReceiverMargins:
    """By service name: each receiver's margin (NaN with no service) and earth-centred worst point."""

    context: StudyContext
    margins_db: dict[str, np.ndarray]
    points_m: dict[str, np.ndarray]

    def again(
        self, chargers: gpd.GeoDataFrame, step: str, services: Iterable[str] | None = None
    ) -> "ReceiverMargins":
        """Sum the fields of changed chargers afresh, and search each building anew for its worst point."""
        before = self.context
        assert before.inputs.receivers is not None
        before.workers.report(step)
        placed, shapes = (
            replace(before.placed, chargers=chargers),
            before.inputs.receivers.frame.geometry.to_numpy(),
        )
        context = replace(before, placed=placed, fields={}, notes=Notes())
        margins_db, points_m = {}, {}
        for name in before.fields if services is None else services:
            old = before.fields[name]
            field = margin_field(placed, old.service, False, self.points_m[name], context.notes)
            context.fields[name] = replace(field, wanted=old.wanted)  # Chargers do not change the station.
            margins_db[name], points_m[name] = _worst(context, context.fields[name], shapes)
        return ReceiverMargins(context, margins_db, points_m)

    def quietened(
        self, reduction_db: np.ndarray | float, step: str, services: Iterable[str] | None = None
    ) -> "ReceiverMargins":
        """Run again with every line of each charger so much lower."""
        chargers = self.context.placed.chargers
        return self.again(chargers.assign(loss_db=chargers["loss_db"] + reduction_db), step, services)

    @property
    def exceeded(self) -> np.ndarray:
        """Which receivers are over the limit of any service."""
        return np.any([margin_db < 0 for margin_db in self.margins_db.values()], axis=0)

    def outcome(self) -> dict[str, Any]:
        """Return the worst margin and the number of receivers exceeded, in all and by service."""
        return outcome_of(self.margins_db)


def _worst(context: StudyContext, field: MarginField, shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each receiver's margin and worst point, by the search that a study makes."""
    lonlat, owner = worst_of_parts(context, field, shapes)
    ecef_m = to_ecef(*lonlat.T)
    margin_db = field.at(ecef_m, context.workers).margin_db.astype(float)
    worst = least_of_each(owner, margin_db)  # NaN sorts last.
    return margin_db[worst], ecef_m[worst]


def outcome_of(margins_db: Mapping[str, np.ndarray]) -> dict[str, Any]:
    def of(rows_db: np.ndarray) -> dict[str, Any]:
        worst_db = np.fmin.reduce(rows_db, axis=None)
        return {
            "worst_margin_db": None if np.isnan(worst_db) else round(float(worst_db), 2) + 0.0,
            "receivers_exceeded": int((rows_db < 0).any(axis=0).sum()),
        }

    services = {name: of(margin_db[None]) for name, margin_db in margins_db.items()}
    return of(np.array(list(margins_db.values()))) | {"services": services}
