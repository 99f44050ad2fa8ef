"""geowpt compare"""

from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from geowpt.cli.display import Verbose, show_ending, show_table
from geowpt.cli.flags import OutputFolder, study_of, with_flags
from geowpt.cli.progress import showing_progress
from geowpt.errors import InputError
from geowpt.options.study import STUDY_GROUPS, StudyOptions, canonical
from geowpt.outputs.files.folder import check_folder
from geowpt.outputs.text.phrases import area_text

if TYPE_CHECKING:
    from geowpt.study import Study

_COUNTS = {"pads": "Pads", "receivers_exceeded": "Receivers exceeded", "people_affected": "People"}


@with_flags(*STUDY_GROUPS)
def command(
    studies: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[STUDY.toml]...", help="A study file for each scenario.", show_default=False),
    ] = None,
    *,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="OPTION=A,B",
            help="Run with each value of an option, such as chargers=2025.csv,2030.csv. Repeats, to run "
            "every combination.",
        ),
    ] = None,
    output: OutputFolder,
    verbose: Verbose = False,
    options: dict[str, Any],
) -> None:
    """Set scenarios side by side, such as years, profiles or criteria, in one table and one plot."""
    import pandas as pd

    from geowpt.planning import compare

    scenarios = _scenarios(studies or [], vary or [], options)
    check_folder(output, "compare", *(study.options for study in scenarios.values()))
    with showing_progress() as progress:
        result = compare(scenarios, progress)
        result.save(output)
    counts = [name for name in _COUNTS if name in result.table]
    rows = [
        (
            *(row[name] for name in ("scenario", "service", "outcome")),
            area_text(row["area_m2"]),
            *("" if pd.isna(row[name]) else f"{row[name]:,.0f}" for name in counts),
        )
        for row in result.table.to_dict("records")
    ]
    show_table(
        ("Scenario", "Service", "Result", "Exceeded area", *map(_COUNTS.__getitem__, counts)), rows, left=3
    )
    show_ending(result.summary, output, verbose)


def _scenarios(files: list[Path], vary: list[str], options: dict[str, Any]) -> dict[str, "Study"]:
    """Return a study for each file and each combination of the varied options, by name."""
    varied: dict[str, dict[str, str]] = {}
    for typed in vary:
        key, _, text = typed.partition("=")
        if not (values := [value.strip() for value in text.split(",") if value.strip()]):
            raise InputError(f"--vary takes OPTION=A,B, such as profile=cispr-737-b,japan, not '{typed}'.")
        (option,) = canonical(StudyOptions, {key.strip(" -").replace("-", "_"): None})
        varied[option] = varied.get(option, {}) | dict.fromkeys(values, "")
    for option, named in varied.items():
        for value, name in zip(list(named), _short(list(named)), strict=True):
            named[value] = name if name[:1].isalpha() or option == "chargers" else f"{option} {value}"

    scenarios = {}
    sources: dict[str, Path | None] = dict(zip(_short(list(map(str, files))), files, strict=True))
    for file_name, file in (sources or {"": None}).items():
        for combination in product(*varied.values()):
            chosen = dict(zip(varied, combination, strict=True))
            names = [file_name] * (len(files) > 1) + [
                varied[option][value] for option, value in chosen.items()
            ]
            scenarios[", ".join(names)] = study_of(file, options | chosen)
    if len(scenarios) < 2:
        raise InputError("A comparison needs two scenarios. Give several study files, or --vary OPTION=A,B.")
    return scenarios


def _short(values: list[str]) -> list[str]:
    """Name files by their stems, or their folders, if that tells them apart."""
    paths = [Path(value) for value in values]
    if all(path.suffix[1:2].isalpha() for path in paths):
        for names in ([path.stem for path in paths], [path.resolve().parent.name for path in paths]):
            if len(set(names)) == len(names):
                return names
    return values
