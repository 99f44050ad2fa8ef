"""geowpt plan"""

from collections.abc import Mapping
from typing import Any

from geowpt.cli.display import Verbose, paragraph, show_ending, show_table
from geowpt.cli.flags import OutputFolder, StudyFile, study_of, with_flags
from geowpt.cli.progress import showing_progress
from geowpt.options.city import CityOptions
from geowpt.options.montecarlo import MonteCarloOptions
from geowpt.options.plan import PlanOptions
from geowpt.options.study import STUDY_GROUPS
from geowpt.outputs.files.folder import check_folder

_UNUSED = [
    *MonteCarloOptions.model_fields,
    *(name for name in CityOptions.model_fields if name.startswith("population")),
]
_CHARGERS_SHOWN = 5
_NO_LINE_DB = 200  # A margin this wide means that no line falls in the service's channels.


@with_flags(PlanOptions, *STUDY_GROUPS, without=_UNUSED)
def command(
    study: StudyFile = None, *, output: OutputFolder, verbose: Verbose = False, options: dict[str, Any]
) -> None:
    """Find what would protect the receivers: a limit, a frequency, chargers to fix, and a permit map."""
    from geowpt.planning import plan

    own = {name: options.pop(name) for name in PlanOptions.model_fields if name in options}
    present = study_of(study, options)
    check_folder(output, "plan", present.options)
    with showing_progress() as progress:
        result = plan(present, progress, **own)
        result.save(output)
    _show(result.content)
    show_ending(result.summary, output, verbose)


def _show(content: Mapping[str, Any]) -> None:
    rows = [
        (
            name,
            f"{each['receivers_exceeded']:,}",
            f"{each['receivers_no_service']:,}",
            _margin(each),
            "" if each["check"] is None else f"{each['reduction_db']:.2f} dB",
            "" if each["check"] is None else _margin(each["check"]),
        )
        for name, each in content["services"].items()
    ]
    show_table(("Service", "Exceeded", "No service", "Worst margin", "Reduction", "Re-run"), rows)
    print()
    for title, part in (("Frequency", content["frequency"]), ("Short list", content["short_list"])):
        check = f" Worst margin in the re-run: {_margin(part['check'])}." if "check" in part else ""
        paragraph(f"{title}: {part['finding']}{check}")
    margins = ", ".join(map(_margin, content["headroom"]["checks"]))
    check = f" Re-runs with a pad at a cell's headroom gave: {margins}." if margins else ""
    paragraph(f"Headroom: {content['headroom']['finding']}{check}")
    worst = [
        (
            each["id"],
            f"{each['pads']:,}",
            f"{each['harm']:.2f}",
            each["receivers"],
            f"{each['margin_alone_db']:.1f} dB",
        )
        for each in content["chargers"][:_CHARGERS_SHOWN]
        if each["harm"] > 0
    ]
    if worst:
        show_table(("Worst chargers", "Pads", "Harm", "Receivers", "Margin alone"), worst)


def _margin(outcome: Mapping[str, Any]) -> str:
    if (margin_db := outcome["worst_margin_db"]) is None:
        return "no service"
    return "no line heard" if margin_db > _NO_LINE_DB else f"{margin_db:.2f} dB"
