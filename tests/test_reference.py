"""The public interface is documented, its examples run, and what is generated from it is current."""

import dataclasses
import doctest
import inspect
import shutil
import typing
from pathlib import Path

import pytest
from numpydoc.docscrape import NumpyDocString

import geowpt
from geowpt.options.study import StudyOptions
from scripts.make_reference import FILES, OPAQUE, public_members, public_objects

TOP = Path(__file__).parents[1]
PUBLIC = public_objects()
PUBLIC |= {
    f"{name}.{key}": member
    for name, owner in PUBLIC.items()
    if inspect.isclass(owner)
    for key, member in public_members(owner).items()
}
ROUTINES = {name: each for name, each in PUBLIC.items() if inspect.isfunction(each) or inspect.ismethod(each)}
WITH_EXAMPLES = [name for name, each in PUBLIC.items() if ">>>" in (inspect.getdoc(each) or "")]


def listed(doc, *sections):
    return {
        name.strip(" *\\") for section in sections for each in doc[section] for name in each.name.split(",")
    }


@pytest.mark.parametrize("path", FILES)
def test_a_generated_file_is_current(path):
    is_current = (TOP / path).read_text(encoding="utf-8") == FILES[path]()
    assert is_current, "Run: python scripts/make_reference.py"


@pytest.mark.parametrize("name", PUBLIC)
def test_the_docstring_lists_the_parameters_and_the_result(name):
    thing = PUBLIC[name]
    assert thing.__doc__ and not thing.__doc__.startswith(f"{name}("), "It has no docstring."
    doc = NumpyDocString(inspect.getdoc(thing))
    if name in ROUTINES or name == "Study":
        signature = inspect.signature(thing)
        assert listed(doc, "Parameters", "Other Parameters") - {"options"} == set(signature.parameters) - {
            "self",
            "options",
        }
        assert all(each.desc for each in doc["Parameters"]), "A parameter has no description."
        assert doc["Returns"] or name == "Study" or signature.return_annotation is None
    elif name not in OPAQUE and inspect.isclass(thing):
        names = [each.name for each in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
        fields = {each for each in getattr(thing, "_fields", names) if not each.startswith("_")}
        assert fields <= listed(doc, "Attributes", "Parameters")


def test_the_main_entry_points_have_examples():
    main = {"Study", "check_rail", "coverage", "deploy", "plan", "compare", "read_chargers", "link_budget"}
    assert main <= set(WITH_EXAMPLES)


@pytest.mark.usefixtures("python_caller")
@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_example_runs(name, tmp_path, monkeypatch):
    shutil.copytree(TOP / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {"geowpt": geowpt} | {each: getattr(geowpt, each) for each in geowpt.__all__}
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), names, name, None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert runner.run(example).failed == 0


def own_types(annotation):
    if inspect.isclass(annotation) and annotation.__module__.startswith("geowpt"):
        yield annotation.__name__
    for each in typing.get_args(annotation):
        yield from own_types(each)


def test_every_type_in_a_public_signature_is_exported():
    used = {
        kind
        for each in ROUTINES.values()
        for hint in each.__annotations__.values()
        for kind in own_types(hint)
    }
    assert "LinkBudget" in used
    assert used - set(geowpt.__all__) == set()


def test_help_shows_every_option_of_a_study():
    shown = inspect.signature(geowpt.Study).parameters
    assert set(shown) == set(StudyOptions.model_fields)
    assert shown["receiver_height_m"].default == 1.5
    assert "The cell size." in geowpt.Study.__doc__


@pytest.mark.parametrize("name", ["Study", "coverage", "check_rail", "deploy", "plan"])
def test_type_checkers_see_the_options_that_help_shows(name):
    function = PUBLIC[name].__init__ if name == "Study" else PUBLIC[name]
    (keywords,) = typing.get_args(function.__annotations__["options"])
    assert (
        set() < listed(NumpyDocString(PUBLIC[name].__doc__), "Other Parameters") <= keywords.__optional_keys__
    )
