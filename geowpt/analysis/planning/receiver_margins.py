"""A study's receivers under one deployment, and running the study again with another."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import geopandas as gpd
import numpy as np

from geowpt.analysis.context import StudyContext
from geowpt.analysis.outcomes import rounded_margin_db
from geowpt.margin.field import MarginField
from geowpt.margin.receivers import Receivers
from geowpt.margin.sample_points import SamplePoints
from geowpt.margin.served import served_parts

_NO_LINE_DB = 200.0  # No real line leaves such a margin.


@dataclass(frozen=True)
class ReceiverMargins:
    """By service name: each receiver's margin (NaN with no service) and worst point [receiver, 4]."""

    context: StudyContext
    receivers: Receivers
    margins_db: dict[str, np.ndarray]
    points_m: dict[str, np.ndarray]

    @classmethod
    def of(
        cls, context: StudyContext, receivers: Receivers, services: Iterable[str] | None = None
    ) -> "ReceiverMargins":
        """Search each receiver for its worst point, as a study does."""
        names = context.fields if services is None else services
        if len(receivers.shapes) == 0:
            return cls(
                context, receivers, dict.fromkeys(names, np.empty(0)), dict.fromkeys(names, np.empty((0, 4)))
            )
        worst = {
            name: receivers.worst_points(context.fields[name], context.placed, context.workers)
            for name in names
        }
        margins_db = {name: each.margin_db for name, each in worst.items()}
        return cls(context, receivers, margins_db, {name: each.points_m for name, each in worst.items()})

    def again(
        self, chargers: gpd.GeoDataFrame, step: str, services: Iterable[str] | None = None
    ) -> "ReceiverMargins":
        """Run the study afresh with changed chargers."""
        self.context.workers.report(step)
        return ReceiverMargins.of(self.context.with_chargers(chargers), self.receivers, services)

    def field(self, service: str) -> MarginField:
        """Return a service's field for its `samples`."""
        return self.context.fields[service].on_served_ground()

    def samples(self, service: str) -> SamplePoints:
        """Return the places at which the served part of each receiver may be worst off."""
        if len(self.receivers.shapes) == 0:
            return SamplePoints(np.empty((0, 4)), np.empty(0, int), np.empty(0, int))
        shapes = served_parts(self.context.fields[service], self.receivers.shapes)[0]
        outlines = SamplePoints.of(replace(self.receivers, shapes=shapes), self.context.placed)
        return outlines.plus(self.points_m[service]).within(~np.isnan(self.margins_db[service]))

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


def outcome_of(margins_db: Mapping[str, np.ndarray]) -> dict[str, Any]:
    def of(rows_db: np.ndarray) -> dict[str, Any]:
        worst_db = np.fmin.reduce(rows_db, axis=None, initial=np.inf)
        return {
            "worst_margin_db": float(rounded_margin_db(worst_db)) + 0.0 if worst_db < _NO_LINE_DB else None,
            "receivers_exceeded": int((rows_db < 0).any(axis=0).sum()),
        }

    services = {name: of(margin_db[None]) for name, margin_db in margins_db.items()}
    rows_db = np.array(list(margins_db.values()))
    return of(rows_db) | {"receivers": rows_db.shape[1], "services": services}
