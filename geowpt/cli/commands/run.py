"""geowpt run"""

from pathlib import Path
from typing import Any

from geowpt.cli.display import Verbose, show_result
from geowpt.cli.flags import OutputFolder, StudyFile, study_of, with_flags
from geowpt.cli.progress import showing_progress
from geowpt.options.study import STUDY_GROUPS
from geowpt.outputs.files.folder import check_folder


@with_flags(*STUDY_GROUPS)
def command(
    study: StudyFile = None, *, output: OutputFolder, verbose: Verbose = False, options: dict[str, Any]
) -> None:
    """Find where the chargers exceed each service's limit, and write zones, rasters, a map and a report."""
    run_study(study, options, output, verbose)


def run_study(file: Path | None, options: dict[str, Any], output: Path, verbose: bool) -> None:
    """Run a study, save it, and print its answer."""
    from geowpt.cli.rehearsal import rehearsing

    with rehearsing():
        study = study_of(file, options)
        check_folder(output, "run", study.options)
        with showing_progress() as progress:
            result = study.run(progress)
            result.save(output)
    show_result(result, output, verbose)
