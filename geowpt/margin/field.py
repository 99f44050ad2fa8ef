"""One service over one deployment: wanted field, allowed level, interference and margin at any place."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from geowpt.catalogue.services import Service
from geowpt.emission.summed import Emission, decibels
from geowpt.geometry.lattice import Box
from geowpt.parallel.workers import Workers
from geowpt.propagation.path_loss import PathLoss
from geowpt.propagation.reception import GROUND_WAVE, ReceivedField

UNSERVED_DB = -3.0  # How far under its minimum the wanted field still lowers a smooth limit
_NO_LINE_DB = -250.0  # `decibels` gives less than this only for no power at all.


class Levels(NamedTuple):
    """Levels at some points. `allowed_db` and `interference_db` are co-channel, in the service's unit."""

    wanted_dbuv_m: np.ndarray  # NaN for an absolute limit with no transmitter
    allowed_db: np.ndarray  # NaN where the station gives no service
    interference_db: np.ndarray

    @property
    def margin_db(self) -> np.ndarray:
        """Negative for an exceedance; NaN where the station gives no service."""
        return self.allowed_db - self.interference_db

    def reported(self) -> "Levels":
        """Return the levels for a reader: where no line is heard, no interference and so no margin."""
        return self._replace(
            interference_db=np.where(self.interference_db > _NO_LINE_DB, self.interference_db, np.nan)
        )


class Allowance(NamedTuple):
    """What a service allows, given its wanted field. Unlike a `MarginField`, it is small enough to send."""

    least_db: float  # Where the wanted field is only just usable
    minimum_dbuv_m: float | None  # At the receiver. None for an absolute limit
    has_wanted: bool

    def allowed_db(self, above_db: np.ndarray) -> np.ndarray:
        return np.where(above_db >= 0, above_db + self.least_db, np.nan)

    def wanted_dbuv_m(self, wanted_db: np.ndarray) -> np.ndarray:
        """Return the wanted field at the receiver, from what `MarginField.wanted_db` gives."""
        if self.minimum_dbuv_m is not None:
            return wanted_db + self.minimum_dbuv_m
        return wanted_db if self.has_wanted else wanted_db + np.nan

    def levels(self, wanted_db: np.ndarray, interference_db: np.ndarray) -> Levels:
        above_db = np.zeros_like(wanted_db) if self.minimum_dbuv_m is None else wanted_db
        return Levels(self.wanted_dbuv_m(wanted_db), self.allowed_db(above_db), interference_db)


@dataclass(frozen=True)
class MarginField:
    """One service in one case: all that zones, rasters and point queries need.

    Points are earth-centred and on the ellipsoid. A fourth column may state a height, as for `Emission`.
    """

    service: Service
    emission: Emission
    wanted: ReceivedField | None = None  # None takes the criterion's minimum everywhere.
    path_loss: PathLoss | None = None  # Corrects the emission from sea to the real ground.
    facts: dict[str, Any] = field(default_factory=dict)  # About the wanted field's paths
    wanted_loss_db: float = 0.0  # Between the open air, which decides on service, and the receiver
    region: Box | None = None  # The part of the plane for which `wanted` is solved
    is_all_served: bool = False

    @property
    def unit(self) -> str:
        return self.service.criterion.unit

    @property
    def least_allowed_db(self) -> float:
        """The allowed level where the wanted field is only just usable."""
        return float(self.service.criterion.allowed_db()) - self.wanted_loss_db

    @property
    def allowance(self) -> Allowance:
        outside_dbuv_m = self.service.criterion.minimum_dbuv_m
        minimum_dbuv_m = None if outside_dbuv_m is None else outside_dbuv_m - self.wanted_loss_db
        return Allowance(self.least_allowed_db, minimum_dbuv_m, self.wanted is not None)

    @property
    def may_lack_service(self) -> bool:
        return self.wanted is not None and self.service.criterion.minimum_dbuv_m is not None

    @property
    def reach_m(self) -> float:
        """No zone lies farther than this from the nearest charger."""
        return self.emission.reach_m(10 ** (self.least_allowed_db / 10))

    def scaled(self, factors: np.ndarray) -> "MarginField":
        """Return the field with each charger's power times its factor."""
        return replace(self, emission=self.emission.scaled(factors))

    def on_served_ground(self) -> "MarginField":
        """Return the field for points known to be served, so that none on the edge is lost to rounding."""
        return replace(self, is_all_served=True)

    def wanted_above_minimum_db(self, points_m: np.ndarray) -> np.ndarray:
        """Return how far the wanted field is above its minimum. The allowed level rises by as much."""
        minimum_dbuv_m = self.service.criterion.minimum_dbuv_m
        if self.wanted is None or minimum_dbuv_m is None:
            return np.zeros(points_m.shape[:-1], np.float32)
        above_db = self.wanted(points_m[..., :3]) - minimum_dbuv_m
        return np.maximum(above_db, 0) if self.is_all_served else above_db

    def reception(self, points_m: np.ndarray) -> np.ndarray:
        """Return how the station is received, as an index into `RECEPTIONS`."""
        if self.wanted is None:
            return np.full(points_m.shape[:-1], GROUND_WAVE, np.int8)
        return self.wanted.reception(points_m[..., :3])

    def loss_db(self, points_m: np.ndarray) -> np.ndarray | float:
        """Return the correction, 0 or less, to the summed emission for the real ground."""
        return 0.0 if self.path_loss is None else self.path_loss.at(points_m[..., :3])

    def allowed_db(self, points_m: np.ndarray) -> np.ndarray:
        """Return the allowed co-channel level; NaN where the station gives no service."""
        return self.allowance.allowed_db(self.wanted_above_minimum_db(points_m))

    def limit_db(self, points_m: np.ndarray) -> np.ndarray:
        """Return the level that `emission`, which is summed over sea, may reach; NaN with no service."""
        return self.allowed_db(points_m) - self.loss_db(points_m)

    def smooth_limit_db(self, points_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return `limit_db` continued past the edge of service, to interpolate in, and `above_db`."""
        above_db = self.wanted_above_minimum_db(points_m)
        return self.least_allowed_db + np.maximum(above_db, UNSERVED_DB) - self.loss_db(points_m), above_db

    def levels(self, points_m: np.ndarray, power: np.ndarray) -> Levels:
        """Return the levels at points where the emission has this power."""
        return self.allowance.levels(self.wanted_db(points_m), decibels(power) + self.loss_db(points_m))

    def wanted_db(self, points_m: np.ndarray) -> np.ndarray:
        """Return the wanted field above its minimum, or in dBµV/m for a criterion that has none."""
        if self.service.criterion.minimum_dbuv_m is None and self.wanted is not None:
            return self.wanted(points_m[..., :3])
        return self.wanted_above_minimum_db(points_m)

    def at(self, points_m: np.ndarray, workers: Workers) -> Levels:
        """Return the levels at some points."""
        return self.levels(points_m, self.emission.power_at(points_m, workers)[0])
