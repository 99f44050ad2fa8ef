"""Each service's field in one case, built when it is first asked for."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from geowpt.emission.cases import case_service
from geowpt.emission.placed import PlacedChargers
from geowpt.margin.build import WantedRule, margin_field
from geowpt.margin.field import MarginField
from geowpt.notes import Notes
from geowpt.options.study import CaseName


@dataclass(frozen=True, eq=False)
class CaseFields(Mapping[str, MarginField]):
    """The services of some fields, by name, under other chargers."""

    case: CaseName
    placed: PlacedChargers  # As the case takes them
    rule: WantedRule
    like: Mapping[str, MarginField]
    _built: dict[str, MarginField] = field(default_factory=dict)

    def __getitem__(self, name: str) -> MarginField:
        if name not in self._built:
            like = self.like[name]
            service = case_service(like.service, self.case)
            self._built[name] = margin_field(self.placed, service, self.rule, Notes(), like)
        return self._built[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.like)

    def __len__(self) -> int:
        return len(self.like)
