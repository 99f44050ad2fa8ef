"""What a study found, and the order in which it is found."""

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np

from geowpt.analysis.city.areas import AreaTable, assess_areas
from geowpt.analysis.city.districts import Districts
from geowpt.analysis.city.receivers import ReceiverTable, assess_receivers
from geowpt.analysis.context import StudyContext
from geowpt.analysis.montecarlo.assess import MonteCarlo, run_snapshots
from geowpt.analysis.rail.check import RailCheck, check_tracks
from geowpt.analysis.uses import Use, group_by_use
from geowpt.analysis.verdicts import Verdict, judge, study_grid
from geowpt.analysis.zones.cases import CaseZones
from geowpt.analysis.zones.find import Zones
from geowpt.geometry.grid import Grid
from geowpt.options.study import CaseName


@dataclass(frozen=True)
class StudyResults:
    """All that outputs are made from, but for rasters: `margin.rasters` computes those on any grid."""

    context: StudyContext
    grid: Grid
    case_zones: dict[CaseName, Zones]
    verdicts: dict[str, Verdict]  # By service name
    uses: list[Use]
    any_station: dict[str, dict[str, Any] | None]  # By use
    districts: Districts | None
    rail: RailCheck | None
    areas: AreaTable | None
    receivers: ReceiverTable | None
    montecarlo: MonteCarlo | None

    @classmethod
    def find(cls, context: StudyContext) -> "StudyResults":
        """Run every analysis that the study's options ask for."""
        inputs, is_radio = context.inputs, bool(context.fields)
        rail = None if inputs.tracks is None else check_tracks(context)
        uses = group_by_use(context.fields, context.placed)
        districts = Districts.of(context) if is_radio else None
        found = CaseZones.find(context, uses, districts)
        case_zones = {case: found.of_case(context, case) for case in context.cases}
        grid = study_grid(context, case_zones["base"])
        areas = None if districts is None else assess_areas(context, districts, found.overlays)
        receivers = assess_receivers(context) if is_radio and inputs.receivers is not None else None
        verdicts = {name: judge(context, name, found, grid, receivers) for name in context.fields}
        any_station = {use.use: found.any_station(use, districts) for use in uses}
        has_snapshots = is_radio and context.options.snapshots
        montecarlo = run_snapshots(context, case_zones["base"], receivers) if has_snapshots else None
        return cls(
            context,
            grid,
            case_zones,
            verdicts,
            uses,
            any_station,
            districts,
            rail,
            areas,
            receivers,
            montecarlo,
        )

    @property
    def zones(self) -> Zones:
        """The zones of the base case."""
        return self.case_zones["base"]

    @property
    def layers(self) -> dict[str, gpd.GeoDataFrame]:
        """The optional analyses' layers. Snapshots add columns to `receivers`."""
        tables = {"areas": self.areas, "receivers": self.receivers}
        layers = {} if self.rail is None else self.rail.layers()
        layers |= {name: table.layer for name, table in tables.items() if table is not None}
        return layers if self.montecarlo is None else layers | self.montecarlo.layers()

    @property
    def pads(self) -> int:
        return int(np.sum(self.context.placed.chargers["count"]))
