"""geowpt deploy"""

from pathlib import Path
from typing import Annotated, Any

import typer

from geowpt.cli.display import show_ending
from geowpt.cli.flags import with_flags
from geowpt.notes import Notes
from geowpt.options.deploy import DeployOptions, MakingOptions, PadOptions, SourceOptions
from geowpt.options.reading import ReadingOptions
from geowpt.options.study import parse_options

_UNUSED = [name for name in ReadingOptions.model_fields if name.startswith("transmitters")]


@with_flags(MakingOptions, PadOptions, SourceOptions, ReadingOptions, without=_UNUSED)
def command(
    source: Annotated[
        Path,
        typer.Argument(metavar="AREAS", help="Polygons, or with --share a register.", show_default=False),
    ],
    *,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help=".csv, .geojson or .gpkg.")],
    options: dict[str, Any],
) -> None:
    """Make a chargers file for a future year: from a density, full car parks, or a share of a register."""
    from geowpt.analysis.planning.deploy import make_deployment
    from geowpt.outputs.files.deploy import check_chargers_path, write_chargers

    checked, notes = parse_options(DeployOptions, options), Notes()
    check_chargers_path(output, source, checked.at)
    chargers = make_deployment(source, checked, notes)
    write_chargers(chargers, output)
    print(f"{output} has {chargers['count'].sum():,} pads in {len(chargers):,} rows.")
    show_ending(vars(notes))
