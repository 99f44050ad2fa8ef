"""Options of the Monte Carlo."""

from typing import Annotated, Any

from pydantic import Field, field_validator

from geowpt.options.base import Flag, OptionGroup


class MonteCarloOptions(OptionGroup):
    """How likely an exceedance is."""

    snapshots: int | None = Field(None, gt=0, description="The number of Monte Carlo snapshots.")
    seed: int = Field(0, ge=0, description="The same seed gives the same snapshots.")
    activity: Annotated[float | str | None, Flag(metavar="NAME|SHARE")] = Field(
        None,
        description="The share of time charging, for pads that state none: 0 to 1, or home, work, public "
        "or depot. Default: 1.",
    )
    probabilities: Annotated[tuple[Annotated[float, Field(gt=0, le=1)], ...], Flag("probability", "P")] = (
        Field(
            (0.01, 0.1, 0.5),
            min_length=1,
            max_length=20,
            description="Draw the zones that are exceeded at least this often. Repeats. "
            "Default: 0.01, 0.1 and 0.5.",
        )
    )
    random_phases: bool = Field(False, description="Add fields with random phases, instead of powers.")
    max_snapshots: int = Field(100_000, gt=0, description="Refuse more snapshots.")
    max_draws: int = Field(500_000_000, gt=0, description="Refuse more snapshots × pads × receiver channels.")

    @field_validator("activity")
    @classmethod
    def _share_or_name(cls, value: Any) -> Any:
        try:
            share = float(value)
        except (TypeError, ValueError):
            return value
        if not 0 <= share <= 1:
            raise ValueError("give a share from 0 to 1, or a name such as home")
        return share
