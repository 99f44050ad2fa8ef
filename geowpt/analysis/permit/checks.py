"""What a permit's checks return, and the finding that follows from them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from geowpt.analysis.rail.moves import Keep

RESULTS = ("met", "doubtful", "broken")
FINDINGS = ("no objection", "conditions", "objection")  # For the gravest result
MET, DOUBTFUL, BROKEN = range(3)


@dataclass(frozen=True)
class Check:
    """One rule, set against the site."""

    name: str
    subject: str  # "railway", "band" or "receivers"
    gravity: int  # A position in RESULTS
    authority: str
    source: str
    figures: dict[str, Any]

    def facts(self) -> dict[str, Any]:
        """Return its entry in `checks` of permit.json."""
        whose = {"authority": self.authority, "source": self.source}
        return (
            {"name": self.name, "subject": self.subject, "result": RESULTS[self.gravity]}
            | whose
            | self.figures
        )


@dataclass(frozen=True)
class Gap:
    """Something that was not checked. Only a rule that could apply to the site changes the finding."""

    name: str
    could_apply: bool
    figures: dict[str, Any] = field(default_factory=dict)

    def facts(self) -> dict[str, Any]:
        """Return its entry in `not_checked` of permit.json."""
        return {"name": self.name, "could_apply": self.could_apply} | self.figures


@dataclass(frozen=True)
class Review:
    """The checks of one subject, and what the pads would have to do to pass them."""

    checks: list[Check] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    # By the gravest result that is then left, MET or DOUBTFUL: what to keep away from, and how far
    keep: Mapping[int, Keep] = field(default_factory=dict)
    level_dbua_m: float = float("inf")  # The highest fundamental that may pass; NaN if none would

    @property
    def gravities(self) -> list[int]:
        return [each.gravity for each in self.checks] + [DOUBTFUL * each.could_apply for each in self.gaps]

    @property
    def gravity(self) -> int:
        return max(self.gravities, default=MET)
