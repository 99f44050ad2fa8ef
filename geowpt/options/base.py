"""What all groups of options share."""

import inspect
import re
import textwrap
from collections.abc import Callable, Collection
from dataclasses import dataclass
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel, ConfigDict, ValidationInfo, field_validator
from pydantic.fields import FieldInfo

from geowpt.spelling import Keyword, declare, keep_verbatim

Mark = TypeVar("Mark")
Public = TypeVar("Public", bound=Callable[..., Any])


class OptionGroup(BaseModel):
    """A group of options. Field `cell_m` is the flag `--cell-m`, and its description is the flag's help."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, populate_by_name=True, defer_build=True
    )

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        for name, field in cls.model_fields.items():
            keyword = Keyword(name, choices(field.annotation), field.annotation is bool)
            flag = flag_name(name, field).replace("_", "-")
            for each in (flag, f"no-{flag}") if keyword.is_switch else (flag,):
                declare(each, keyword)

    @field_validator("*", mode="before")
    @classmethod
    def _as_people_type_it(cls, value: Any, info: ValidationInfo) -> Any:
        """Take one item where a list is due, and a choice in any letter case."""
        annotation = cls.model_fields[str(info.field_name)].annotation
        for each in value if isinstance(value, tuple | list) else (value,):
            keep_verbatim(each)
        if isinstance(value, bool) and annotation not in (bool, bool | None):
            raise ValueError("it takes a value, not true or false")
        if get_origin(annotation) in (tuple, list) and not isinstance(value, tuple | list | set):
            return (value,)
        if isinstance(value, str):
            return {choice.casefold(): choice for choice in choices(annotation)}.get(
                value.strip().casefold(), value
            )
        return value


@dataclass(frozen=True)
class File:
    """Marks an option that names a file, which a study file gives relative to itself."""

    or_name: bool = False  # The value may be a built-in name instead.


@dataclass(frozen=True)
class Flag:
    """Overrides how an option appears on the command line."""

    name: str | None = None
    metavar: str | None = None
    hidden: bool = False  # Study files and Python only.


Source = Annotated[Any, File()]  # A path, or in Python a GeoDataFrame.
NameOrSource = Annotated[Any, File(or_name=True)]


def split_numbers(value: Any, count: int, cure: str, separators: str = r"[,;\s]+") -> tuple[Any, ...]:
    """Return so many items from a sequence or from text such as "1, 2", or else raise the cure."""
    parts = re.split(separators, value.strip(" []()")) if isinstance(value, str) else value
    if not hasattr(parts, "__len__") or len(parts) != count:
        raise ValueError(cure)
    return tuple(parts)


def split_words(value: Any) -> Any:
    """Return the lower-case words of a list, which may be typed as "a,b", repeated, or both."""
    items = value if isinstance(value, tuple | list | set) else (value,)
    if not all(isinstance(each, str) for each in items):
        return value
    return tuple(re.findall(r"[^,;\s]+", " ".join(items).casefold()))


def mark(field: FieldInfo, kind: type[Mark]) -> Mark | None:
    """Return a field's `File` or `Flag`, if it has one."""
    return next((each for each in field.metadata if isinstance(each, kind)), None)


def flag_name(name: str, field: FieldInfo) -> str:
    """Return the name of a field's flag, with underscores."""
    return ((mark(field, Flag) or Flag()).name or name).strip("-").replace("-", "_")


def choices(annotation: Any) -> list[str]:
    """Return the words that a `Literal` option allows, or none for any other option."""
    arguments = getattr(annotation, "__args__", ())
    return [word for each in arguments for word in ([each] if isinstance(each, str) else choices(each))]


def groups_of(model: type[OptionGroup]) -> list[type[OptionGroup]]:
    """Return the groups that a model is made of, in the order in which help shows them."""
    groups = (each for each in reversed(model.__mro__) if issubclass(each, OptionGroup))
    return [group for group in groups if own_fields(group)]


def own_fields(group: type[OptionGroup]) -> dict[str, FieldInfo]:
    """Return the options that a group declares itself."""
    declared = inspect.get_annotations(group)
    return {name: field for name, field in group.model_fields.items() if name in declared}


def default_text(field: FieldInfo) -> str | None:
    """Return an option's default for a reader, or None if it has none or its description gives it."""
    if isinstance(field.default, bool) or not isinstance(field.default, int | float | str):
        return None
    return field.default if isinstance(field.default, str) else f"{field.default:,.12g}"


def accepted_type(field: FieldInfo) -> str:
    """Return the source text of the type that an option takes in Python."""
    return _type_text(field.annotation, "Any" if mark(field, File) is None else "FileOrFrame")


def _type_text(annotation: Any, for_any: str) -> str:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _type_text(arguments[0], for_any)
    if origin is Literal:
        return f"Literal[{', '.join(map(repr, arguments))}]"
    if origin in (Union, UnionType):
        return " | ".join(_type_text(each, for_any) for each in arguments if each is not NoneType)
    if origin in (tuple, list):
        item = _type_text(arguments[0], for_any)
        repeats = origin is list or arguments[-1] is ...
        return f"{item} | Sequence[{item}]" if repeats else f"Iterable[{item}] | str"
    if origin is dict:
        return f"Mapping[{', '.join(_type_text(each, for_any) for each in arguments)}]"
    if annotation in (bool, int, float, str):
        return annotation.__name__
    return for_any


def takes_options(model: type[OptionGroup], without: Collection[str] = ()) -> Callable[[Public], Public]:
    """Show a model's options in the signature and the docstring of what takes them as `**options`.

    This serves `help` and notebooks. Editors and mypy read `keywords.py`, which is made from the same models.
    """

    def decorate(public: Public) -> Public:
        function: Any = public.__init__ if inspect.isclass(public) else public
        signature = inspect.signature(function)
        own = [each for each in signature.parameters.values() if each.kind is not each.VAR_KEYWORD]
        taken = {*without, *signature.parameters}
        fields = {
            name: model.model_fields[name]
            for group in groups_of(model)
            for name, field in own_fields(group).items()
            if taken.isdisjoint((name, flag_name(name, field)))
        }
        keywords = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=_default(field))
            for name, field in fields.items()
        ]
        function.__signature__ = signature.replace(parameters=own + keywords)
        public.__doc__ = _with_section(inspect.cleandoc(public.__doc__ or ""), fields)
        return public

    return decorate


def _default(field: FieldInfo) -> Any:
    return (
        inspect.Parameter.empty if field.is_required() else None if field.default_factory else field.default
    )


def _with_section(docstring: str, fields: dict[str, FieldInfo]) -> str:
    """Return a numpydoc docstring with "Other Parameters" in its place."""
    lines = ["Other Parameters", "----------------"]
    for name, field in fields.items():
        default = "" if default_text(field) is None else f", default {field.default!r}"
        lines.append(f"{name} : {accepted_type(field)}{default}")
        lines += textwrap.wrap(field.description or "", 100, initial_indent="    ", subsequent_indent="    ")
    later = re.search(r"^(Raises|Warns|See Also|Notes|References|Examples)\n-", docstring, re.MULTILINE)
    place = later.start() if later else len(docstring)
    return "\n\n".join([docstring[:place].rstrip(), "\n".join(lines), docstring[place:]]).rstrip()
