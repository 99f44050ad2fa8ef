"""A study made ready to answer questions."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import geopandas as gpd

from geowpt.emission.cases import case_chargers
from geowpt.emission.placed import PlacedChargers
from geowpt.inputs.study_layers import Inputs
from geowpt.margin.build import WantedRule
from geowpt.margin.cases import CaseFields
from geowpt.margin.field import MarginField
from geowpt.margin.select_services import LeftOut
from geowpt.notes import Notes
from geowpt.options.study import CaseName, StudyOptions
from geowpt.parallel.workers import Workers


@dataclass(frozen=True)
class StudyContext:
    """The inputs read, the chargers placed and each service's field ready. Nothing is summed yet."""

    options: StudyOptions
    inputs: Inputs
    placed: PlacedChargers
    fields: Mapping[str, MarginField]  # The base case, by service name; empty for a railway check alone
    rule: WantedRule
    notes: Notes
    workers: Workers
    left_out: tuple[LeftOut, ...] = ()  # Stations nearby that are not studied

    @cached_property
    def cases(self) -> dict[CaseName, "StudyContext"]:
        """The study as each of its cases takes it, `base` first."""
        is_height_stated = "receiver_height_m" in self.options.model_fields_set
        return {
            case: self
            if case == "base"
            else self._under(case_chargers(self.placed, case, is_height_stated), case)
            for case in self.options.cases
        }

    def with_chargers(self, chargers: gpd.GeoDataFrame) -> "StudyContext":
        """Return the study with changed chargers, whose profiles and frequencies are filled in."""
        return self._under(replace(self.placed, chargers=chargers), "base")

    def _under(self, placed: PlacedChargers, case: CaseName) -> "StudyContext":
        fields = CaseFields(case, placed, self.rule, self.fields)
        return replace(self, placed=placed, fields=fields, notes=Notes())
