"""Which of a study's options bear on the railway check alone."""

from collections.abc import Collection

from geowpt.errors import InputError
from geowpt.options.base import flag_name
from geowpt.options.output import OutputOptions
from geowpt.options.rail import RailOptions
from geowpt.options.reading import ReadingOptions
from geowpt.options.study import ChargerOptions, StudyOptions

_GROUPS = (RailOptions, ChargerOptions, ReadingOptions, OutputOptions)
RAIL_CHECK = frozenset(
    {name for group in _GROUPS for name in group.model_fields if not name.startswith("transmitters_")}
    - {"law", "cases", "letterhead", "logo"}
    | {"crs", "bounds"}
)


def refuse_ignored(
    options: StudyOptions, used: Collection[str] = RAIL_CHECK, by: str = "A railway check"
) -> None:
    """Raise an `InputError` if any option but those `used` differs from its default."""
    fields, defaults = StudyOptions.model_fields, StudyOptions.model_validate({})
    ignored = [
        "--" + flag_name(name, fields[name]).replace("_", "-")
        for name in sorted(options.model_fields_set - set(used))
        if (default := getattr(defaults, name)) is None or repr(default) != repr(getattr(options, name))
    ]
    if ignored:
        these = "that" if len(ignored) == 1 else "these"
        raise InputError(f"{by} would ignore {', '.join(ignored)}. Leave {these} out, or run a whole study.")
