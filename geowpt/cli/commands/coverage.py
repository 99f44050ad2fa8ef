"""geowpt coverage"""

from typing import Any

from geowpt.cli.display import Verbose, paragraph, show_ending
from geowpt.cli.flags import OutputFolder, StudyFile, with_flags
from geowpt.cli.progress import showing_progress
from geowpt.options.grid import GridOptions
from geowpt.options.reading import ReadingOptions
from geowpt.options.study import ServiceOptions, StudyOptions, parse_options
from geowpt.options.terrain import TerrainOptions
from geowpt.outputs.files.folder import check_folder
from geowpt.outputs.text.reception import coverage_sentences

_FOR_CHARGERS = ["wanted", "threshold_dbua_m", "receiver_height_m", "noise_month", "noise_hour"]
_FOR_CHARGERS += [name for name in ReadingOptions.model_fields if name.startswith("chargers")]


@with_flags(ServiceOptions, GridOptions, TerrainOptions, ReadingOptions, without=_FOR_CHARGERS)
def command(
    study: StudyFile = None, *, output: OutputFolder, verbose: Verbose = False, options: dict[str, Any]
) -> None:
    """Map one station's field within --bounds, and its reach by day and at night."""
    from geowpt.inputs.study_file import read_study_file
    from geowpt.study import coverage

    options = ({} if study is None else read_study_file(study)) | options
    check_folder(output, "coverage", parse_options(StudyOptions, options))
    with showing_progress() as progress:
        progress("Solving the field", 0, 0)
        result = coverage(options.pop("services", None), options.pop("bounds", None), **options)
        progress("Writing", 0, 0)
        result.save(output)
    paragraph(" ".join(coverage_sentences(result.summary)))
    show_ending(result.summary, output, verbose)
