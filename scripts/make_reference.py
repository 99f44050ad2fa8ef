"""Write all that is generated from the option models and the docstrings: python scripts/make_reference.py"""

import inspect
import re
import textwrap
from functools import cached_property
from pathlib import Path

from numpydoc.docscrape import NumpyDocString

import geowpt
from geowpt.cli.flags import metavar
from geowpt.options.base import Flag, accepted_type, default_text, flag_name, groups_of, mark, own_fields
from geowpt.options.deploy import DeployOptions
from geowpt.options.permit import PermitOptions
from geowpt.options.plan import PlanOptions
from geowpt.options.study import StudyOptions

TOP = Path(__file__).parents[1]
GENERATED = "Generated: python scripts/make_reference.py"
WIDTH = 110

# Each TypedDict, its model, and the options that its function takes as parameters of its own.
KEYWORDS = {
    "StudyKeywords": (StudyOptions, ("chargers",)),
    "StudyChanges": (StudyOptions, ()),
    "CoverageKeywords": (StudyOptions, ("services", "bounds")),
    "RailKeywords": (StudyOptions, ("chargers", "tracks")),
    "DeployKeywords": (DeployOptions, ()),
    "PermitKeywords": (PermitOptions, ("pads",)),
    "PlanKeywords": (PlanOptions, ()),
}
OPTION_PAGES = {
    "A study": (
        StudyOptions,
        "For `geowpt.Study`, and for `run`, `explain`, `rail`, `coverage`, `compare` and `plan`.",
    ),
    "A plan": (PlanOptions, "For `plan`, beside the options of its study."),
    "A permit": (PermitOptions, "For `permit`, beside a study's options for tracks, receivers and services."),
    "A deployment": (DeployOptions, "For `deploy`, which also takes a study's options for reading files."),
}
# Types that a caller only passes on. Their members are no part of the interface.
OPAQUE = ("Notes", "Profile", "ReadingOptions", "Service")


def keywords_module():
    """Return the source of geowpt/options/keywords.py."""
    apart = {name for _, own in KEYWORDS.values() for name in own}
    groups = dict.fromkeys(group for model, _ in KEYWORDS.values() for group in groups_of(model))
    classes = [
        _typed_dict(_keys_name(group), ["TypedDict"], group.__doc__, _without(own_fields(group), apart))
        for group in groups
    ]
    for name, (model, own) in KEYWORDS.items():
        bases = [_keys_name(group) for group in groups_of(model)]
        fields = {key: field for key, field in model.model_fields.items() if key in apart - set(own)}
        classes.append(
            _typed_dict(name, bases, "Keywords, each of which may be None for its default.", fields)
        )
    head = f'''"""The options as types, for editors and type checkers. {GENERATED}"""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from typing import Any, Literal, TypeAlias, TypedDict

import pandas as pd

FileOrFrame: TypeAlias = str | PathLike[str] | pd.DataFrame

# fmt: off'''
    return "\n\n\n".join([head, *classes]) + "\n"


def _keys_name(group):
    return f"_{group.__name__.removesuffix('Options')}Keys"


def _without(fields, names):
    return {name: field for name, field in fields.items() if name not in names}


def _typed_dict(name, bases, docstring, fields):
    lines = _wrapped(f"class {name}({', '.join(bases)}, total=False):", "")
    lines += [f'    """{inspect.cleandoc(docstring).splitlines()[0]}"""', ""]
    for key, field in fields.items():
        default = "" if default_text(field) is None else f" Default: {default_text(field)}."
        kind = f"{accepted_type(field)} | None"
        for spelling in dict.fromkeys((key, flag_name(key, field))):
            line = f"    {spelling}: {kind}"
            lines += [line] if len(line) <= WIDTH else _wrapped(f"{spelling}: ({kind})")
            lines += _wrapped('"""' + f"{field.description}{default}".replace('"', '\\"') + '"""')
    return "\n".join(lines).rstrip()


def _wrapped(text, indent="    "):
    return textwrap.wrap(text, WIDTH, initial_indent=indent, subsequent_indent="    ", break_on_hyphens=False)


def options_page():
    """Return docs/options.md."""
    lines = [
        f"<!-- {GENERATED} -->",
        "# Options",
        "",
        "Each option is a flag, a keyword in Python and, for a study, a key of its [study file](study.md).",
        "`geowpt COMMAND --help` lists those that a command takes, and the flags of the",
        "[calculators](calculators.md).",
    ]
    shown = set()
    for title, (model, users) in OPTION_PAGES.items():
        lines += ["", f"## {title}", "", users]
        for group in (each for each in groups_of(model) if each not in shown):
            shown.add(group)
            heading, _, rest = " ".join(group.__doc__.split()).partition(".")
            lines += ["", f"### {heading}", "", *([rest.strip(), ""] if rest else [])]
            lines += ["| Flag | Keyword or key | Meaning |", "|---|---|---|"]
            lines += [_option_row(name, field) for name, field in own_fields(group).items()]
    return "\n".join(lines) + "\n"


def _option_row(name, field):
    flag = f"--{flag_name(name, field).replace('_', '-')}"
    flag = f"`{flag}`" if field.annotation is bool else f"`{flag} {metavar(field)}`"
    default = "" if default_text(field) is None else f" Default: {default_text(field)}."
    return _row(
        "none" if (mark(field, Flag) or Flag()).hidden else flag, f"`{name}`", field.description + default
    )


def _row(*cells):
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def public_members(owner):
    """Return the public methods and properties that geowpt gives a class."""
    if owner.__name__ in OPAQUE:
        return {}
    return {
        name: getattr(owner, name)
        for base in reversed(owner.__mro__)
        if base.__module__.startswith("geowpt")
        for name, member in vars(base).items()
        if not name.startswith("_")
        and (inspect.isfunction(member) or isinstance(member, classmethod | property | cached_property))
    }


def public_objects():
    """Return geowpt's public functions and classes by name."""
    things = {name: getattr(geowpt, name) for name in geowpt.__all__}
    return {
        name: thing
        for name, thing in things.items()
        if (inspect.isfunction(thing) or inspect.isclass(thing)) and name not in KEYWORDS
    }


def python_page():
    """Return docs/python.md."""
    things = public_objects()
    errors = {
        name: each for name, each in things.items() if inspect.isclass(each) and issubclass(each, Exception)
    }
    functions = {name: each for name, each in things.items() if inspect.isfunction(each)}
    classes = _without(things, {*errors, *functions, *OPAQUE})
    classes = {"Study": things["Study"], "Result": things["Result"]} | classes
    lines = [
        f"<!-- {GENERATED} -->",
        "# Python reference",
        "",
        "These are the names in `geowpt`. [The example notebook](../examples/first_study.ipynb) uses them.",
        "",
        "- Classes: " + ", ".join(f"[`{name}`](#{name.lower()})" for name in classes),
        "- Functions: " + ", ".join(f"[`{name}`](#{name})" for name in functions),
    ]
    for title, group in (("Classes", classes), ("Functions", functions)):
        lines += ["", f"## {title}"]
        for name, thing in group.items():
            lines += _entry(name, thing, "###")
    lines += ["", "## Errors and warnings", "", "| Name | Derives from | Meaning |", "|---|---|---|"]
    for name, each in errors.items():
        bases = ", ".join(f"`{base.__name__}`" for base in each.__bases__)
        lines.append(_row(f"`{name}`", bases, _prose(NumpyDocString(inspect.getdoc(each))["Summary"])))
    others = [name for name in geowpt.__all__ if name in OPAQUE or name not in things]
    others.remove("__version__")
    lines += ["", "## Types for annotations", "", ", ".join(f"`{name}`" for name in others) + "."]
    return "\n".join(lines) + "\n"


def _entry(name, thing, level):
    doc = NumpyDocString(inspect.getdoc(thing) or "")
    lines = ["", f"{level} {name}"]
    if not inspect.isclass(thing) or doc["Parameters"]:
        lines += ["", f"`{name}({_parameter_list(thing, doc)})`"]
    lines += ["", _prose(doc["Summary"])]
    if doc["Extended Summary"]:
        lines += ["", *doc["Extended Summary"]]
    members = public_members(thing) if inspect.isclass(thing) else {}
    attributes = [(each.name, each.type, each.desc) for each in doc["Attributes"]]
    attributes += [
        (key, "", NumpyDocString(inspect.getdoc(each) or "")["Summary"])
        for key, each in members.items()
        if not callable(each)
        and key not in {name.strip() for row in attributes for name in row[0].split(",")}
    ]
    for heading, rows in (("Parameter", doc["Parameters"]), ("Attribute", attributes)):
        if rows:
            lines += ["", f"| {heading} | Meaning |", "|---|---|"]
            lines += [_row(f"`{key}`" + f" ({kind})" * bool(kind), _prose(text)) for key, kind, text in rows]
    if doc["Other Parameters"]:
        lines += ["", "The other keywords are the [options](options.md)."]
    for section in ("Returns", "Raises", "Warns"):
        for each in doc[section]:
            lines += ["", f"{section} {_prose([each.name, f'`{each.type}`.', *each.desc])}"]
    for section in ("Notes", "References"):
        if doc[section]:
            lines += ["", *(re.sub(r"^\.\. \[\w+\] ", "Source: ", line) for line in doc[section])]
    if doc["Examples"]:
        lines += ["", "```pycon", *doc["Examples"], "```"]
    for key, method in members.items():
        if callable(method):
            lines += _entry(f"{name}.{key}", method, "####")
    return lines


def _parameter_list(thing, doc):
    options = {each.name for each in doc["Other Parameters"]}
    signature = inspect.signature(thing)
    own = [
        each.replace(annotation=each.empty)
        for name, each in signature.parameters.items()
        if name != "self" and name not in options
    ]
    if options and all(each.kind is not each.VAR_KEYWORD for each in own):
        own.append(inspect.Parameter("options", inspect.Parameter.VAR_KEYWORD))
    return str(inspect.Signature(own))[1:-1]


def _prose(lines):
    return " ".join(" ".join(lines).split())


FILES = {
    "geowpt/options/keywords.py": keywords_module,
    "docs/options.md": options_page,
    "docs/python.md": python_page,
}

if __name__ == "__main__":
    for path, make in FILES.items():
        (TOP / path).write_text(make(), encoding="utf-8", newline="\n")
