"""geowpt rail"""

from typing import Annotated, Any

import typer

from geowpt.cli.display import Verbose, show_result
from geowpt.cli.flags import OutputFolder, study_of, with_flags
from geowpt.cli.progress import showing_progress
from geowpt.options.output import OutputOptions
from geowpt.options.rail import RailOptions
from geowpt.options.reading import ReadingOptions
from geowpt.options.scope import RAIL_CHECK
from geowpt.options.study import ChargerOptions, StudyOptions
from geowpt.outputs.files.folder import check_folder

_UNUSED = StudyOptions.model_fields.keys() - RAIL_CHECK | {"chargers", "tracks"}


@with_flags(RailOptions, ChargerOptions, ReadingOptions, OutputOptions, without=_UNUSED)
def command(
    chargers: Annotated[str, typer.Argument(metavar="CHARGERS", help="A table or a GIS layer of positions.")],
    tracks: Annotated[str, typer.Argument(metavar="TRACKS", help="A GIS layer of track centrelines.")],
    *,
    output: OutputFolder,
    verbose: Verbose = False,
    options: dict[str, Any],
) -> None:
    """Say which chargers stand too near a railway track, by which rule, and how far each must move."""
    study = study_of(None, options | {"chargers": chargers, "tracks": tracks})
    check_folder(output, "rail", study.options)
    with showing_progress() as progress:
        result = study.check_rail(progress)
        result.save(output)
    show_result(result, output, verbose)
