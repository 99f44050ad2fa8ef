"""geowpt demo"""

from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from geowpt.cli.commands.run import run_study
from geowpt.cli.display import Verbose
from geowpt.cli.flags import OutputFolder
from geowpt.errors import InputError, did_you_mean

_STUDIES = {
    path.parent.name: path for path in sorted(Path(str(files("geowpt.examples"))).glob("*/study.toml"))
}


def command(
    name: Annotated[str, typer.Argument(help=f"One of: {', '.join(_STUDIES)}.")] = "demo",
    output: OutputFolder = Path("geowpt-demo"),
    verbose: Verbose = False,
) -> None:
    """Run a bundled study with made-up chargers. It needs no input and no network."""
    key = name.casefold().replace("-", "_")
    if key not in _STUDIES:
        raise InputError(
            f"There is no demo '{name}'.{did_you_mean(key, _STUDIES)} There are: {', '.join(_STUDIES)}."
        )
    run_study(_STUDIES[key], {}, output, verbose)
