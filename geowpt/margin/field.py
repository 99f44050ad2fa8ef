"""One service over one deployment: wanted field, allowed level, interference and margin at any place."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from geowpt.catalogue.services import Service
from geowpt.emission.summed import Emission, decibels
from geowpt.parallel.workers import Workers

OverEarth = Callable[[np.ndarray], np.ndarray]  # Earth-centred surface points [..., 3] to decibels


class Levels(NamedTuple):
    """Levels at some points. `allowed_db` and `interference_db` are co-channel, in the service's unit."""

    wanted_dbuv_m: np.ndarray  # NaN for an absolute limit with no transmitter
    allowed_db: np.ndarray  # NaN where the station gives no service
    interference_db: np.ndarray

    @property
    def margin_db(self) -> np.ndarray:
        """Negative for an exceedance; NaN where the station gives no service."""
        return self.allowed_db - self.interference_db


@dataclass(frozen=True)
class MarginField:
    """Everything that zones, rasters and point queries need for one service."""

    service: Service
    emission: Emission
    wanted: OverEarth | None = None  # None takes the criterion's minimum everywhere.
    path_loss: OverEarth | None = None  # Corrects the emission from sea to the real ground.
    facts: dict[str, Any] = field(default_factory=dict)  # About the wanted field's paths

    @property
    def unit(self) -> str:
        return self.service.criterion.unit

    @property
    def least_allowed_db(self) -> float:
        """The allowed level where the wanted field is only just usable."""
        return float(self.service.criterion.allowed_db())

    @property
    def reach_m(self) -> float:
        """No zone lies farther than this from the nearest charger."""
        return self.emission.reach_m(10 ** (self.least_allowed_db / 10))

    def scaled(self, factors: np.ndarray) -> "MarginField":
        """Return the field with each charger's power times its factor."""
        return replace(self, emission=self.emission.scaled(factors))

    def wanted_above_minimum_db(self, ecef_m: np.ndarray) -> np.ndarray:
        """Return how far the wanted field is above its minimum. The allowed level rises by as much."""
        minimum_dbuv_m = self.service.criterion.minimum_dbuv_m
        if self.wanted is None or minimum_dbuv_m is None:
            return np.zeros(ecef_m.shape[:-1], np.float32)
        return self.wanted(ecef_m) - minimum_dbuv_m

    def wanted_dbuv_m(self, ecef_m: np.ndarray, above_db: np.ndarray) -> np.ndarray:
        """Return the wanted field at points whose `above_db` is known."""
        if (minimum_dbuv_m := self.service.criterion.minimum_dbuv_m) is not None:
            return above_db + minimum_dbuv_m
        return above_db + np.nan if self.wanted is None else self.wanted(ecef_m)

    def loss_db(self, ecef_m: np.ndarray) -> np.ndarray | float:
        """Return the correction, 0 or less, to the summed emission for the real ground."""
        return 0.0 if self.path_loss is None else self.path_loss(ecef_m)

    def levels(self, ecef_m: np.ndarray, power: np.ndarray) -> Levels:
        """Return the levels at points where the emission has this power."""
        above_db = self.wanted_above_minimum_db(ecef_m)
        return Levels(
            self.wanted_dbuv_m(ecef_m, above_db),
            np.where(above_db >= 0, above_db + self.least_allowed_db, np.nan),
            decibels(power) + self.loss_db(ecef_m),
        )

    def at(self, ecef_m: np.ndarray, workers: Workers) -> Levels:
        """Return the levels at surface points [n, 3]."""
        return self.levels(ecef_m, self.emission.power_at(ecef_m, workers)[0])
