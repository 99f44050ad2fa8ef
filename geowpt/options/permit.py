"""Options of a permit: the application, beside the options of the administration's study."""

import re
from typing import Annotated, Any

from pydantic import Field, field_validator

from geowpt.options.base import File, Flag, OptionGroup
from geowpt.options.city import CityOptions
from geowpt.options.grid import GridOptions
from geowpt.options.montecarlo import MonteCarloOptions
from geowpt.options.study import RunOptions, StudyOptions

MOST_PADS = 10_000


class ApplicationOptions(OptionGroup):
    """The application."""

    pads: Annotated[Any, File(), Flag(metavar="N|FILE")] = Field(
        1, description="The number of pads at the position, or a file with a row for each."
    )
    power_kw: float | None = Field(None, gt=0, le=5000, description="Each pad's rating. Default: 11.")
    h10_dbua_m: float | None = Field(
        None, ge=-200, le=200, description="Each pad's fundamental at 10 m. Default: its profile's."
    )
    height_m: float | None = Field(
        None, ge=-1000, le=1000, description="The pads' height above the ground. Default: 0."
    )
    pads_crs: Annotated[str | None, Flag(metavar="CRS")] = Field(
        None, description="The CRS of the file of pads, where it cannot say."
    )
    pads_layer: Annotated[str | None, Flag(metavar="NAME")] = Field(
        None, description="The layer, sheet or archive member that holds the pads."
    )
    pads_columns: Annotated[dict[str, str], Flag(metavar="NAME=HEADER")] = Field(
        default_factory=dict, description="The header that holds a column of the pads, such as count=Bays."
    )
    reference: str | None = Field(None, max_length=80, description="Your file number, for the notice.")
    applicant: str | None = Field(None, max_length=200, description="Who applies, for the notice.")
    site: str | None = Field(None, max_length=200, description="The site's name or address, for the notice.")
    date: str | None = Field(None, max_length=40, description="The notice's date, as typed. Default: today.")

    @field_validator("pads", mode="before")
    @classmethod
    def _count_or_file(cls, value: Any) -> Any:
        if not hasattr(value, "columns") and re.fullmatch(r"\s*([-+]?[\d.,]*|nan|-?inf)\s*", str(value)):
            if not re.fullmatch(r"\s*\d+(\.0)?\s*", str(value)) or not 1 <= float(value) <= MOST_PADS:
                raise ValueError(f"give a whole number from 1 to {MOST_PADS:,}, or a file")
            return int(float(value))
        return value

    @field_validator("reference", "date", mode="before")
    @classmethod
    def _as_text(cls, value: Any) -> str:
        return str(value)  # A number or a datetime.date, in Python


class PermitOptions(StudyOptions, ApplicationOptions):
    """Everything that a permit can be told."""


NOT_FOR_PERMITS = frozenset(
    {name for group in (GridOptions, MonteCarloOptions, RunOptions) for name in group.model_fields}
    | {name for name in CityOptions.model_fields if not name.startswith("receivers")}
    | {"outputs", "description"}
)
