"""pyproject.toml declares all that the code imports, and nothing that it does not use."""

import ast
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

TOP = Path(__file__).parents[1]
PROJECT = tomllib.loads((TOP / "pyproject.toml").read_text(encoding="utf-8"))["project"]
REQUIRED, EXTRAS = PROJECT["dependencies"], PROJECT["optional-dependencies"]
OPTIONAL = [line for name, lines in EXTRAS.items() if name not in ("test", "dev", "layers") for line in lines]
OURS = {"geowpt", "tests", "benchmarks", "scripts", "qgis"}  # QGIS brings its own Python.
PROVIDERS = {"ITS": ["proplib-lfmf"]} | packages_distributions()  # LFMF has no wheel for some machines.


def names(lines):
    return {canonicalize_name(Requirement(line).name) for line in lines}


def imports(folder):
    """Return the distributions that may provide each third-party module imported under a folder."""
    modules = set()
    for path in (TOP / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                modules |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                modules.add(node.module.partition(".")[0])
    return {
        module: set(map(canonicalize_name, PROVIDERS.get(module, [module])))
        for module in modules - sys.stdlib_module_names - OURS
    }


@pytest.mark.parametrize(
    ("folder", "extras"),
    [("geowpt", []), ("tests", ["test"]), ("benchmarks", ["test"]), ("scripts", ["test", "dev", "layers"])],
)
def test_all_that_is_imported_is_declared(folder, extras):
    declared = names([*REQUIRED, *OPTIONAL, *(line for extra in extras for line in EXTRAS[extra])])
    assert [module for module, providers in imports(folder).items() if not providers & declared] == []


def test_all_that_is_required_is_used():
    used_without_an_import = {"xstatic-leaflet"}  # Its files are read.
    assert names(REQUIRED) - set().union(*imports("geowpt").values()) == used_without_an_import


def test_every_requirement_names_its_lowest_version():
    for line in [*REQUIRED, *OPTIONAL]:
        assert ">=" in {clause.operator for clause in Requirement(line).specifier}, line
