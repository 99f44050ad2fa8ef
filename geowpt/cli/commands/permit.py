"""geowpt permit"""

from typing import Annotated, Any

import typer

from geowpt.cli.answers import Json
from geowpt.cli.display import Verbose, paragraph, show_ending, show_warnings
from geowpt.cli.flags import OutputFolder, StudyFile, place_of, with_flags
from geowpt.options.permit import NOT_FOR_PERMITS, ApplicationOptions
from geowpt.options.study import STUDY_GROUPS
from geowpt.outputs.files.folder import check_folder
from geowpt.outputs.text.permit import application_text, finding_sentence


@with_flags(ApplicationOptions, *STUDY_GROUPS, without=NOT_FOR_PERMITS)
def command(
    study: StudyFile = None,
    *,
    at: Annotated[str | None, typer.Option(metavar="LAT,LON", help="The site, in degrees.")] = None,
    output: OutputFolder,
    as_json: Json = False,
    verbose: Verbose = False,
    options: dict[str, Any],
) -> None:
    """Judge one new site by the railway rules, its band and the receivers nearby, and write a notice."""
    from geowpt.outputs.files.tables import to_json
    from geowpt.permits import permit

    check_folder(output, "permit")
    lat, lon = (None, None) if at is None else place_of(at)
    result = permit(lat, lon, study=study, **options)
    result.save(output)
    content = result.content
    if as_json:
        print(to_json(content))
        show_warnings(content["warnings"])
        return
    paragraph(finding_sentence(content))
    paragraph(f"Applied for: {application_text(content['application'])}.")
    print()
    for check in content["checks"]:
        paragraph(f"{check['rule']}: {check['value']}.", f"{check['result'].capitalize():<13}")
    for gap in content["not_checked"]:
        paragraph(gap["reason"], "Not checked  ")
    print()
    for sentence in content["conditions"]:
        paragraph(sentence, "- ")
    paragraph(content["clocks"]["sentence"])
    # The checks above already say what the railway's warnings would.
    show_ending(
        result.summary | ({} if verbose else {"warnings": content["input_warnings"]}), output, verbose
    )
