"""What a study found: all that the outputs are made from."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np

from geowpt.analysis.city.assess import CityImpact
from geowpt.analysis.context import StudyContext
from geowpt.analysis.montecarlo.assess import MonteCarlo
from geowpt.analysis.rail.check import RailCheck
from geowpt.analysis.verdicts import Verdict
from geowpt.analysis.zones.find import Zones
from geowpt.geometry.grid import Grid


@dataclass(frozen=True)
class StudyResults:
    """Rasters are not held: `fields.rasters` computes them on any grid from the setting's fields."""

    context: StudyContext
    grid: Grid
    zones: Zones
    verdicts: dict[str, Verdict]  # By service name
    rail: RailCheck | None = None
    city: CityImpact | None = None
    montecarlo: MonteCarlo | None = None

    @property
    def parts(self) -> list[RailCheck | CityImpact | MonteCarlo]:
        """The optional analyses that were made. Each has `summary()`, `layers()` and `headlines()`."""
        return [part for part in (self.rail, self.city, self.montecarlo) if part is not None]

    @property
    def layers(self) -> dict[str, gpd.GeoDataFrame]:
        """The parts' layers. The snapshots' `receivers` has more columns, and replaces the plain one."""
        return {name: layer for part in self.parts for name, layer in part.layers().items()}

    @property
    def pads(self) -> int:
        return int(np.sum(self.context.placed.chargers["count"]))
