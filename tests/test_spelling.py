"""Messages name a keyword in Python and a flag on the command line."""

import ast
import inspect
import pickle
import re
from pathlib import Path

import pandas as pd
import pytest

import geowpt
from geowpt.options.study import StudyOptions
from geowpt.spelling import as_typed

pytestmark = pytest.mark.usefixtures("python_caller")
BERLIN = pd.DataFrame({"lat": [52.52], "lon": [13.405]})


@pytest.mark.parametrize(
    ("written", "shown"),
    [
        ("Raise --cell-m, or narrow --bounds.", "Raise `cell_m`, or narrow `bounds`."),
        ("Name one with --service.", "Name one with `services`."),
        ("Add --areas FILE, such as the city's --crs", "Add `areas=FILE`, such as the city's `crs`"),
        ("--wanted minimum shows the zones.", '`wanted="minimum"` shows the zones.'),
        ("--activity sets a share", "`activity` sets a share"),
        (
            "Give --ground-unit S/m or --ground-unit mS/m.",
            'Give `ground_unit="S/m"` or `ground_unit="mS/m"`.',
        ),
        ("--profile cispr-737-b-relaxed does.", '`profile="cispr-737-b-relaxed"` does.'),
        ("Try --service MSF.", 'Try `services="MSF"`.'),
        ("--snapshots 200,000 is over the limit", "`snapshots=200_000` is over the limit"),
        ("Use --snapshots 1000 or more.", "Use `snapshots=1000` or more."),
        ("It needs --bounds W,S,E,N.", "It needs `bounds=(W, S, E, N)`."),
        ("Add --chargers-columns count=Bays.", 'Add `chargers_columns={"count": "Bays"}`.'),
        ("""Add --where "kind = 'rail'".""", """Add `where="kind = 'rail'"`."""),
        ("Leave out --strict, or say --no-strict.", "Leave out `strict=True`, or say `strict=False`."),
        ("taken as metres (--dem-unit).", "taken as metres (`dem_unit`)."),
        ("cell_m (--cell-m) cannot be -1", "`cell_m` cannot be -1"),
        ("Give -o another folder.", "Give `save` another folder."),
    ],
)
def test_a_flag_becomes_a_keyword(written, shown):
    assert as_typed(written) == shown
    assert as_typed(shown) == shown


@pytest.mark.parametrize(
    "text",
    [
        "Charger '--cell-m' and 'Bob's --strict pad' are twins.",
        'The column "x --crs y" is blank.',
        "north--crs.csv, --crs.csv, data/--crs/a.csv and --crs_2 are empty.",
        "Run 'geowpt list services --json' -- or `pip install --upgrade geowpt`.",
    ],
)
def test_other_text_stays_as_it_is(text):
    assert as_typed(text) == text


def test_a_file_name_that_holds_a_flag_stays_as_it_is(tmp_path):
    (path := tmp_path / "made with --cell-m 5.csv").write_text("lat,lon\n52.52,13.405\n")
    answer = geowpt.Study(path, services="DCF77").explain(52.52, 13.4)
    assert any("made with --cell-m 5.csv" in sentence for sentence in answer["assumptions"])


def test_errors_warnings_and_assumptions_name_keywords():
    with pytest.raises(geowpt.InputError, match="Add `tracks=FILE`") as raised:
        geowpt.Study(BERLIN).check_rail()
    assert str(pickle.loads(pickle.dumps(raised.value))) == str(raised.value)
    with pytest.raises(geowpt.InputError, match=r"^`cell_m` cannot be -1"):
        geowpt.Study(BERLIN, cell_m=-1)
    result = geowpt.Study(BERLIN, services="DCF77", bounds=(13, 52, 13.1, 52.1), cell_m=2000).run()
    assert "`bounds`" in " ".join(result.warnings)
    assert "`ground`" in " ".join(result.assumptions)
    assert "--" not in " ".join(result.warnings + result.assumptions)


def test_the_command_line_names_flags(cli, tmp_path):
    assert "--chargers FILE" in cli("run", "-o", tmp_path / "out").err
    assert as_typed("--cell-m") == "`cell_m`"


def test_every_flag_in_a_message_of_the_library_is_a_real_keyword():
    keywords = {"save", *StudyOptions.model_fields}
    for public in (getattr(geowpt, name) for name in geowpt.__all__):
        if inspect.isfunction(public):
            keywords |= set(inspect.signature(public).parameters)
    top, unknown = Path(geowpt.__file__).parent, set()
    for path in set(top.rglob("*.py")) - set(top.glob("cli/**/*.py")) - {top / "spelling.py"}:
        tree = ast.parse(path.read_text(encoding="utf-8"))
        docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        for node in set(ast.walk(tree)) - docstrings:
            if isinstance(node, ast.Constant) and isinstance(node.value, str) and "\n" not in node.value:
                named = set(re.findall(r"`(\w+)", as_typed(node.value)))
                named -= set(re.findall(r"`(\w+)", node.value)) | keywords
                unknown |= {(path.name, name) for name in named}
    assert unknown == set()
