"""geowpt inspect"""

import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

from geowpt.cli.answers import Json, print_json
from geowpt.cli.display import Verbose, paragraph, show_ending
from geowpt.cli.flags import with_flags
from geowpt.options.reading import ReadingOptions
from geowpt.options.study import parse_options
from geowpt.outputs.text.phrases import counted


@with_flags(ReadingOptions, without=[name for name in ReadingOptions.model_fields if "transmitters" in name])
def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A register of chargers.")],
    *,
    as_json: Json = False,
    verbose: Verbose = False,
    options: dict[str, Any],
) -> None:
    """Show how a register would be read: its rows, pads, place, powers and columns."""
    from geowpt.inputs.chargers import load_chargers
    from geowpt.inputs.registers.inspection import inspect_register

    loaded = load_chargers(file, parse_options(ReadingOptions, options).spec("chargers"))
    facts: dict[str, Any] = inspect_register(loaded) | {"options": _as_flags({"chargers": file} | options)}
    if as_json:
        print_json(facts, loaded.notes)
        return
    rows, place, power = facts["rows"], facts["place"], facts["power_kw"]
    where = ", ".join(filter(None, (place["town"], place["country"]))) or "At sea"
    commonest = ", ".join(f"{each['pads']:,} at {each['power_kw']:g} kW" for each in power["commonest"])
    lines = [
        ("Rows", f"{rows['used']:,} used of {rows['read']:,}"),
        *(("Skipped", f"{count:,}: {reason}") for reason, count in facts["skipped"].items()),
        ("Pads", f"{facts['pads']:,}"),
        ("Place", "{}; west {:g}, south {:g}, east {:g}, north {:g}".format(where, *place["bounds"])),
        ("Power", f"{power['least']:g} to {power['most']:g} kW. Pads: {commonest}"),
        (
            "Taken",
            ", ".join(f"{ours} from '{header}'" for ours, header in facts["columns"].items())
            or "The geometry",
        ),
        *(
            ("Left", f"{_as_flags({'chargers_columns': {'count': header}})} gives {counted(pads, 'pad')}")
            for header, pads in facts["likely_counts"].items()
        ),
        ("Study it", f"geowpt run {facts['options']} -o out"),
    ]
    for label, text in lines:
        paragraph(text, f"{label:<10}")
    show_ending(vars(loaded.notes), verbose=verbose)


def _as_flags(options: dict[str, Any]) -> str:
    words = []
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        if isinstance(value, dict):
            words += [word for pair in value.items() for word in (flag, "=".join(pair))]
        else:
            words += [flag] * value if isinstance(value, bool) else [flag, str(value)]
    return shlex.join(words)
