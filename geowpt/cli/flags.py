"""Command-line flags, made from the option models so that the two cannot differ."""

import inspect
from collections.abc import Callable, Collection
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, get_origin

import typer
from pydantic.fields import FieldInfo

from geowpt.errors import InputError
from geowpt.options.base import File, Flag, OptionGroup, choices, default_text, flag_name, mark

if TYPE_CHECKING:
    from geowpt.study import Study

Command = Callable[..., None]
StudyFile = Annotated[
    Path | None,
    typer.Argument(metavar="[STUDY.toml]", help="A study file. Flags win over it.", show_default=False),
]
OutputFolder = Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="Where the results go.")]


def with_flags(*groups: type[OptionGroup], without: Collection[str] = ()) -> Callable[[Command], Command]:
    """Give a command a flag for each field of the groups. Those that were typed arrive as `options`."""
    fields = {
        name: (field, (group.__doc__ or "").split(".")[0])
        for group in groups
        for name, field in group.model_fields.items()
        if name not in without and not (mark(field, Flag) or Flag()).hidden
    }

    def decorate(command: Command) -> Command:
        @wraps(command)
        def flagged(**arguments: Any) -> None:
            typed = {name: value for name in fields if (value := arguments.pop(name)) not in (None, [], ())}
            options = {name: _value(name, fields[name][0], value) for name, value in typed.items()}
            command(**arguments, options=options)

        own = [each for each in inspect.signature(command).parameters.values() if each.name != "options"]
        parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in own]
        parameters += [_parameter(name, *details) for name, details in fields.items()]
        flagged.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        flagged.__annotations__ = {each.name: each.annotation for each in parameters}
        return flagged

    return decorate


def study_of(file: Path | None, options: dict[str, Any]) -> "Study":
    """Return the study that a file and some flags describe."""
    from geowpt.study import Study

    return Study(**options) if file is None else Study.from_file(file, **options)


def place_of(typed: str) -> tuple[float, float]:
    """Return the latitude and longitude that --at gives."""
    try:
        lat, lon = map(float, typed.replace(",", " ").split())
    except ValueError:
        raise InputError(f"--at takes LAT,LON in degrees, like 52.52,13.40, not '{typed}'.") from None
    return lat, lon


def _parameter(name: str, field: FieldInfo, panel: str) -> inspect.Parameter:
    """Values stay text, so that the model checks them and words its errors as it does for a study file."""
    flag = "--" + flag_name(name, field).replace("_", "-")
    kind: Any = list[str] if get_origin(field.annotation) in (tuple, list, dict) else str
    if field.annotation is bool:
        kind, flag = bool, f"{flag}/--no-{flag[2:]}"
    default = default_text(field)
    option = typer.Option(
        flag,
        metavar=None if kind is bool else metavar(field),
        help=field.description if default is None else f"{field.description} Default: {default}.",
        show_default=False,
        rich_help_panel=panel,
    )
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind | None, option]
    )


def metavar(field: FieldInfo) -> str:
    """Return the placeholder for a flag's value, such as FILE."""
    if given := (mark(field, Flag) or Flag()).metavar:
        return given
    if file := mark(field, File):
        return "NAME|FILE" if file.or_name else "FILE"
    return "|".join(choices(field.annotation)) or ("TEXT" if "str" in str(field.annotation) else "N")


def _value(name: str, field: FieldInfo, typed: Any) -> Any:
    if get_origin(field.annotation) is not dict:
        return typed
    pairs = [pair.partition("=") for pair in typed]
    if not all(sign for _, sign, _ in pairs):
        raise InputError(f"--{name.replace('_', '-')} takes {metavar(field)}. Repeat the flag for several.")
    return {key.strip(): value.strip() for key, _, value in pairs}
