"""All the options of a study, and turning a user's values into them."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, TypeVar, get_args

from pydantic import Field, ValidationError, field_validator
from pydantic_core import ErrorDetails

from geowpt.errors import InputError, did_you_mean
from geowpt.options.base import Flag, NameOrSource, OptionGroup, Source, flag_name, split_words
from geowpt.options.city import CityOptions
from geowpt.options.grid import GridOptions
from geowpt.options.montecarlo import MonteCarloOptions
from geowpt.options.output import OutputOptions
from geowpt.options.rail import RailOptions
from geowpt.options.reading import ReadingOptions
from geowpt.options.service import ServiceDefinition
from geowpt.options.terrain import TerrainOptions

CaseName = Literal["base", "worst", "measured"]
CASES: tuple[CaseName, ...] = get_args(CaseName)
Group = TypeVar("Group", bound=OptionGroup)


class ChargerOptions(OptionGroup):
    """The deployment. A charger's own column wins over these."""

    chargers: Source = Field(None, description="The deployment: a table or a GIS layer of positions.")
    profile: NameOrSource = Field(
        "cispr-737-b",
        description="The emission spectrum: a name from 'geowpt list profiles', or a measurement.",
    )
    profile_distance_m: float | None = Field(
        None, gt=0, description="The distance at which a profile file was measured, if it does not say."
    )
    frequency_khz: float | None = Field(
        None, gt=0, description="The fundamental. Default: the profile's own, 85 for cars."
    )
    tolerance_khz: float | None = Field(
        None, ge=0, description="How far the fundamental may stray. The worst frequency within it is taken."
    )
    law: Annotated[str, Flag(metavar="NAME")] = Field(
        "loop", description="The distance law: loop, piecewise, slope-N or nict."
    )
    cases: Annotated[tuple[CaseName, ...], Flag(metavar="LIST")] = Field(
        CASES,
        description="Any of base, worst and measured: what to take for whatever a register leaves open. "
        "base is always computed. Default: all three.",
    )

    @field_validator("cases", mode="before")
    @classmethod
    def _split_cases(cls, value: Any) -> Any:
        return split_words(value)

    @field_validator("cases")
    @classmethod
    def _with_base(cls, cases: tuple[CaseName, ...]) -> tuple[CaseName, ...]:
        return tuple(case for case in CASES if case == "base" or case in cases)


class ServiceOptions(OptionGroup):
    """What is to be protected."""

    services: Annotated[tuple[str, ...], Flag("service", "NAME")] = Field(
        (),
        description="A station (DCF77) or a criterion (ndb). Repeats. "
        "Default: every station on the air that serves the area.",
    )
    threshold_dbua_m: float | None = Field(
        None, ge=-200, le=300, description="Adds the service 'threshold': the summed H of the fundamentals."
    )
    transmitters: Source = Field(None, description="Your own sites, each then a service by its name.")
    wanted: Literal["predicted", "minimum"] = Field(
        "predicted", description="The wanted field: the station's, or the service's minimum everywhere."
    )
    wanted_loss_db: float = Field(
        0, ge=0, le=200, description="Loss of the wanted signal indoors, or to a badly turned antenna."
    )
    period: Literal["day", "night"] | None = Field(
        None,
        description="Add that period's sky wave to the wanted field. "
        "Default: the sky wave only extends a time signal's service.",
    )
    noise_month: int | None = Field(
        None, ge=1, le=12, description="The month for the service noise-local. Default: the quietest."
    )
    noise_hour: float | None = Field(
        None, ge=0, le=24, description="The local hour for the service noise-local. Default: the quietest."
    )
    receiver_height_m: float = Field(1.5, ge=-1000, le=20_000, description="Above the ground.")
    define_service: Annotated[tuple[ServiceDefinition, ...], Flag(hidden=True)] = Field(
        (), description="Services of your own, each a [[define_service]] table."
    )


class RunOptions(OptionGroup):
    """Where the study runs."""

    scheduler: Annotated[Any, Flag(metavar="ADDRESS")] = Field(
        None, description="A Dask scheduler; in Python also a client. Default: this machine's cores."
    )
    scheduler_timeout_s: float = Field(10, gt=0, description="How long to wait for a scheduler or a worker.")


class StudyOptions(
    RunOptions,
    OutputOptions,
    ReadingOptions,
    MonteCarloOptions,
    CityOptions,
    RailOptions,
    GridOptions,
    TerrainOptions,
    ServiceOptions,
    ChargerOptions,
):
    """Everything that a study can be told."""


# In the order in which `--help` shows them.
STUDY_GROUPS: tuple[type[OptionGroup], ...] = StudyOptions.__bases__[::-1]


def canonical(model: type[OptionGroup], values: Mapping[str, Any]) -> dict[str, Any]:
    """Return values by their field names, where a key may also be the flag's (`service` for `services`)."""
    names = {flag_name(name, field): name for name, field in model.model_fields.items()}
    for flag, name in names.items():
        if flag != name and flag in values and name in values:
            raise InputError(f"Both '{flag}' and '{name}' are given. Keep one of them.")
    return {names.get(key, key): value for key, value in values.items()}


def parse_options(model: type[Group], values: Mapping[str, Any], where: str = "") -> Group:
    """Return checked options. None stands for the default. `where` names the study file in errors."""
    known = model.model_fields
    given = {
        key: value for key, value in canonical(model, values).items() if value is not None or key not in known
    }
    try:
        return model.model_validate(given)
    except ValidationError as error:
        raise InputError(
            " ".join(dict.fromkeys(_describe(model, each, where) for each in error.errors()))
        ) from None


def _describe(model: type[OptionGroup], error: ErrorDetails, where: str) -> str:
    path = [part for part in error["loc"] if isinstance(part, str)]
    prefix = f"{where}: " if where else ""
    nested = path[:1] == ["define_service"]
    if error["type"] == "extra_forbidden":
        known = (ServiceDefinition if nested else model).model_fields
        return f"{prefix}Unknown {'key' if where else 'option'} '{path[-1]}'.{did_you_mean(path[-1], known)}"
    reason = error["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if not path:
        return f"{prefix}{reason}."
    name = ".".join(path) if nested else path[0]
    if not (where or nested):
        name += f" (--{flag_name(name, model.model_fields[name]).replace('_', '-')})"
    value = "" if isinstance(error["input"], dict) else f" cannot be {error['input']!r:.80}"
    return f"{prefix}{name}{value}: {reason}."
