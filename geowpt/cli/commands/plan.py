"""geowpt plan"""

from typing import Any

from geowpt.cli.display import Verbose, paragraph, show_ending
from geowpt.cli.flags import OutputFolder, StudyFile, study_of, with_flags
from geowpt.cli.progress import showing_progress
from geowpt.options.montecarlo import MonteCarloOptions
from geowpt.options.plan import PlanOptions
from geowpt.options.study import STUDY_GROUPS
from geowpt.outputs.files.folder import check_folder


@with_flags(PlanOptions, *STUDY_GROUPS, without=MonteCarloOptions.model_fields)
def command(
    study: StudyFile = None, *, output: OutputFolder, verbose: Verbose = False, options: dict[str, Any]
) -> None:
    """Find what would free people and receivers: a limit, sites to fix, a frequency, and a permit map."""
    from geowpt.planning import plan

    own = {name: options.pop(name) for name in PlanOptions.model_fields if name in options}
    present = study_of(study, options)
    check_folder(output, "plan", present.options)
    with showing_progress() as progress:
        result = plan(present, progress, **own)
        result.save(output)
    for line in result.answer.splitlines():
        paragraph(line.lstrip(), "  " * line.startswith(" "))
    show_ending(result.summary, output, verbose)
