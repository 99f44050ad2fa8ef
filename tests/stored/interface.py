"""Describe the interface of whichever geowpt is installed: names, signatures, flags and stored formats.

To pin a release, run this file with that release's Python:

    python tests/stored/interface.py > tests/stored/interface-0.1.0.json
"""

import contextlib
import inspect
import io
import json
import shlex
import tempfile
import warnings
from functools import partial
from pathlib import Path

import pandas as pd
import pyogrio
import rasterio
import typer

import geowpt
from geowpt.cli.app import build_app, main
from geowpt.options.study import StudyOptions

INPUTS = Path(__file__).resolve().with_name("town")
COMMANDS = {
    "run": "run {town}/study.toml -o out",
    "rail": "rail {town}/chargers.csv {town}/tracks.geojson -o out",
    "plan": "plan {town}/study.toml --step-khz 3 -o out",
    "compare": "compare {town}/study.toml --vary frequency_khz=85,88 -o out",
    "coverage": "coverage --service DCF77 --bounds 8,49,10,51 --cell-m 20000 --ground land -o out",
    "deploy": "deploy {town}/districts.geojson --per-km2 20 -o made.csv",
    "explain": "explain {town}/study.toml --service DCF77 --service loran --at 51.9503,10.62 --json",
    "distance": "distance --service DCF77 --wanted-dbuv-m 60 --json",
    "compliance": "compliance {town}/readings.csv --json",
    "coincidence of places": "coincidence --service broadcast-mf --frequency-khz 1000 --json",
    "coincidence in a study": "coincidence {town}/study.toml --allowed-dbua-m -43 --json",
    "coincidence of frequencies": "coincidence --devices 8 --json",
    "garage": "garage --allowed-dbuv-m 34 --snapshots 100 --json",
    "validate": "validate --json",
    **{
        f"list {kind}": f"list {kind} --json"
        for kind in ("services", "profiles", "transmitters", "grounds", "laws")
    },
}


def signatures():
    """Return each public name with its parameters, and the same for the methods of public classes."""
    found = {}
    for name in geowpt.__all__:
        thing = getattr(geowpt, name)
        if inspect.isclass(thing) and issubclass(thing, Exception):
            found[name] = {f"is a {base.__name__}": True for base in thing.__mro__[1:-2]}
        elif inspect.isclass(thing):
            found[name] = _parameters(thing) if name in ("Study", "Comparison") else {}
            for member, method in inspect.getmembers(thing, callable):
                if not member.startswith("_") and not issubclass(thing, dict):  # A TypedDict has no methods.
                    found[f"{name}.{member}"] = _parameters(method)
        else:
            found[name] = _parameters(thing) if inspect.isfunction(thing) else {}
    return found


def _parameters(function):
    found = {}
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind is not each.VAR_KEYWORD and each.name != "self":
            default = "required" if each.default is each.empty else repr(each.default)
            found[each.name] = default if each.kind is each.KEYWORD_ONLY else f"{default}, position {place}"
    return found


def flags():
    """Return each command's flags, and the places of its arguments."""
    found = {"study file": dict.fromkeys(StudyOptions.model_fields, True)}
    program = typer.main.get_command(build_app())
    for name, command in {"geowpt": program, **program.commands}.items():
        found[name] = {}
        for each in command.params:
            if each.param_type_name == "argument":
                found[name][f"argument {sum(key[0] != '-' for key in found[name]) + 1}"] = True
            else:
                kind = "switch" if each.is_flag else "value"
                found[name] |= dict.fromkeys([*each.opts, *each.secondary_opts], kind)
    return found


def returned_objects():
    """Return the attributes, columns and keys of what each public function returns."""
    study = geowpt.Study.from_file(INPUTS / "study.toml")
    result, plan = study.run(), geowpt.plan(study, step_khz=3)
    chargers, buildings = INPUTS / "chargers.csv", INPUTS / "buildings.geojson"
    objects = {
        "Study": study,
        "Study.run": result,
        "Study.explain": study.explain(51.9503, 10.62),
        "Result.rasters": result.rasters("DCF77"),
        "plan": plan,
        "Plan.headroom": plan.headroom(),
        "compare": geowpt.compare({"one": study.replace(snapshots=None)}),
        "coverage": geowpt.coverage("DCF77", (8, 49, 10, 51), cell_m=20_000, ground="land"),
        "check_rail": geowpt.check_rail(chargers, INPUTS / "tracks.geojson").rail,
        "deploy": geowpt.deploy(INPUTS / "districts.geojson", per_km2=20),
        "link_budget": geowpt.link_budget("DCF77"),
        "check_compliance": geowpt.check_compliance(INPUTS / "readings.csv"),
        "location_factor": geowpt.location_factor(chargers, buildings),
        "macroscopic_factor": geowpt.macroscopic_factor(1000),
        "microscopic_factor": geowpt.microscopic_factor(1000),
        "simulate_garage": geowpt.simulate_garage(snapshots=100),
        "validate": geowpt.validate()[0],
        "read_chargers": geowpt.read_chargers(chargers),
        "read_transmitters": geowpt.read_transmitters(INPUTS / "transmitters.csv"),
        "read_tracks": geowpt.read_tracks(INPUTS / "tracks.geojson"),
        "read_areas": geowpt.read_areas(INPUTS / "districts.geojson"),
        "read_receivers": geowpt.read_receivers(buildings),
    }
    return {name: _attributes(thing) for name, thing in objects.items()}


def _attributes(thing):
    if isinstance(thing, dict | pd.DataFrame):
        return _keys(thing)
    names = {*dir(thing), *(each.name for each in getattr(thing, "__dataclass_fields__", {}).values())}
    found = {}
    for name in sorted(names - set(dir(tuple if isinstance(thing, tuple) else object))):
        if not name.startswith("_"):
            value = getattr(thing, name)
            found[name] = True
            if isinstance(value, pd.DataFrame) or name == "layers":
                found |= _keys(value, name)
    return found


def _keys(value, path=""):
    """Return the kind of value at each path. The items of a list share one path."""
    if isinstance(value, pd.DataFrame):
        return {f"{path}/{column}": True for column in value}
    if isinstance(value, dict):
        parts = [_keys(each, f"{path}/{key}") for key, each in value.items()]
    elif isinstance(value, list | tuple):
        parts = [_keys(each, f"{path}[]") for each in value if isinstance(each, dict)]
    else:
        kinds = ((bool, "boolean"), (str, "text"), (int | float, "number"))
        return {path: next((name for kind, name in kinds if isinstance(value, kind)), True)}
    found = {path: "object" if isinstance(value, dict) else "list"} if path else {}
    for key, kind in (pair for part in parts for pair in part.items()):
        if found.get(key, True) is True:  # True stands for a value of any kind, such as null.
            found[key] = kind
    return found


def command_output(name):
    """Run one of `COMMANDS` in an empty folder, and return what each file holds and the JSON it printed."""
    arguments = [each.format(town=INPUTS) for each in shlex.split(COMMANDS[name])]
    out, err = io.StringIO(), io.StringIO()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        try:
            with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
                main(arguments)
        except SystemExit as stop:
            assert not stop.code, err.getvalue()
        files = sorted(path for path in Path().rglob("*") if path.is_file())
        found = {path.as_posix(): _content(path) for path in files}
    if "--json" in arguments:
        answer = json.loads(out.getvalue())
        found["printed"] = _keys(answer)
        if name.startswith("list"):
            found["names"] = {row["name"]: True for rows in answer.values() for row in rows}
    return found


def _content(path):
    if path.suffix == ".json":
        return _keys(json.loads(path.read_text(encoding="utf-8")))
    if path.suffix == ".csv":
        return _keys(pd.read_csv(path, nrows=0))
    if path.suffix == ".tif":
        with rasterio.open(path) as raster:
            return {"type": raster.dtypes[0], "nodata": repr(raster.nodata), "unit": raster.units[0] or True}
    if path.suffix in (".geojson", ".gpkg"):
        layers = (name for name, _ in pyogrio.list_layers(path))
        return {f"{name}/{each}": True for name in layers for each in pyogrio.read_info(path, name)["fields"]}
    return {}


SECTIONS = {
    "signatures": signatures,
    "flags": flags,
    "returned objects": returned_objects,
    **{f"geowpt {name}": partial(command_output, name) for name in COMMANDS},
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    # A line for each thing, so that the file stays short enough to search.
    sections = []
    for title, describe in SECTIONS.items():
        lines = (f"  {json.dumps(name)}: {json.dumps(facts)}" for name, facts in describe().items())
        sections.append(f"{json.dumps(title)}: {{\n" + ",\n".join(lines) + "\n}")
    print("{" + ",\n".join(sections) + "}")
