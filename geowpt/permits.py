"""Decide one application for a site."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Unpack

from geowpt.analysis.city.heights import stated_receivers
from geowpt.analysis.context import StudyContext
from geowpt.analysis.permit.application import Application
from geowpt.analysis.permit.assess import Assessment, Surroundings
from geowpt.analysis.permit.cures import find_cures
from geowpt.analysis.rail.railway import Railway
from geowpt.analysis.user_columns import labels
from geowpt.analysis.uses import group_by_use
from geowpt.emission.defaults import complete_chargers
from geowpt.inputs.chargers import load_chargers
from geowpt.inputs.loaded import Loaded
from geowpt.inputs.study_file import read_study_file
from geowpt.inputs.study_layers import Inputs
from geowpt.notes import Notes
from geowpt.options.base import takes_options
from geowpt.options.keywords import FileOrFrame, PermitKeywords
from geowpt.options.permit import NOT_FOR_PERMITS, PermitOptions
from geowpt.options.scope import refuse_ignored
from geowpt.options.study import ChargerOptions, StudyOptions, canonical, parse_options
from geowpt.outputs.files.folder import check_folder, result_folder
from geowpt.outputs.files.permit import permit_content
from geowpt.outputs.files.tables import write_json
from geowpt.outputs.summary import describe_inputs, summary_of
from geowpt.parallel.workers import Workers
from geowpt.study import prepare


@takes_options(PermitOptions, without=NOT_FOR_PERMITS)
def permit(
    lat: float | None = None,
    lon: float | None = None,
    pads: int | FileOrFrame = 1,
    study: str | os.PathLike[str] | None = None,
    **options: Unpack[PermitKeywords],
) -> "Permit":
    """Judge one site by the railway rules, by its band and power, and by the receivers that it would harm.

    Parameters
    ----------
    lat, lon : float, optional
        The site, in degrees. Leave them out with a file of pads.
    pads : int, path or DataFrame
        The number of pads at the site, or a small table with their positions.
    study : path, optional
        An administration's study file, with its distances, tracks and letterhead. Keywords win over it.
        `chargers` are those already there: a keyword about emission describes the new pads alone.

    Returns
    -------
    Permit
        The finding, each check, and what would cure the application.

    References
    ----------
    Report ITU-R SM.2451-1: §A7.4.5 for the railway, and Table 7 for the bands.

    Examples
    --------
    >>> geowpt.permit(52.52, 13.40, pads=2, power_kw=50, frequency_khz=85).finding
    'objection'
    """
    kept = {} if study is None else read_study_file(study)
    typed = canonical(PermitOptions, options) | {"pads": pads}
    refuse_ignored(
        parse_options(StudyOptions, {k: v for k, v in typed.items() if k in NOT_FOR_PERMITS}), (), "A permit"
    )
    checked = parse_options(
        PermitOptions, {k: v for k, v in (kept | typed).items() if k not in NOT_FOR_PERMITS}
    )
    read = Notes()
    application = Application.of(
        None if lat is None and lon is None else (lat, lon), checked, notes := Notes()
    )
    inputs = Inputs.read(checked, read, application.loaded)
    theirs = None if checked.chargers is None else load_chargers(checked.chargers, checked.spec("chargers"))
    read.include(Notes() if theirs is None else theirs.notes)
    notes.include(read)

    around = _surroundings(application, inputs, theirs, kept, notes)
    found = around.judge(application, notes)
    content = permit_content(found, find_cures(found, around.judge), around.clocks(), notes, read.warnings)
    layers = [("pads" if option == "chargers" else option, each) for option, each in inputs]
    described = describe_inputs(layers + ([("chargers", theirs)] if theirs else []), {}, checked)
    summary = summary_of({"title": checked.title, "finding": found.finding}, notes, described, checked)
    return Permit(found, around, content, summary)


def _surroundings(
    application: Application, inputs: Inputs, theirs: Loaded | None, kept: dict[str, Any], notes: Notes
) -> Surroundings:
    options, receivers = application.options, inputs.receivers
    # With no receivers, only the clocks' station matters, and its doubts do not bear on the finding.
    uses = None if receivers is not None else ("clocks",)
    own = options.model_copy(update={"chargers": options.pads})
    context = prepare(own, inputs, notes if receivers is not None else Notes(), Workers(), uses=uses)
    if not options.services:
        leads = [use.lead for use in group_by_use(context.fields, context.placed)]
        context = replace(context, fields={name: context.fields[name] for name in leads})
    return Surroundings(
        context,
        None if theirs is None else _existing(context, theirs, kept, notes),
        None if inputs.tracks is None else Railway.of(inputs.tracks, options, notes),
        None if receivers is None else stated_receivers(receivers, options, notes),
        None if receivers is None else labels(receivers, options.receivers_label),
    )


def _existing(context: StudyContext, theirs: Loaded, kept: dict[str, Any], notes: Notes) -> StudyContext:
    """The chargers already there take their defaults from the study file, not from the application."""
    defaults = {key: value for key, value in kept.items() if key in ChargerOptions.model_fields}
    options = parse_options(StudyOptions, defaults | {"chargers": theirs.frame})
    source = options.model_copy(update={"chargers": kept.get("chargers")})
    chargers, profiles = complete_chargers(theirs.frame, source, Notes())
    notes.assume(f"The chargers of {theirs.name} are wireless too, and all charge at once.")
    placed = replace(context.placed, profiles={**context.placed.profiles, **profiles})
    return replace(context, placed=placed).with_chargers(chargers)


@dataclass(frozen=True, repr=False)
class Permit:
    """The result of `permit`.

    Attributes
    ----------
    content : dict
        The content of permit.json: `checks`, `not_checked`, `conditions`, `clocks` and more.
    summary : dict
        The content of summary.json: the inputs and options.
    """

    _found: Assessment
    _around: Surroundings
    content: dict[str, Any]
    summary: dict[str, Any]

    @property
    def finding(self) -> str:
        """`no objection`, `conditions` or `objection`."""
        return self._found.finding

    @property
    def move_to(self) -> dict[str, Any] | None:
        """A position that cures it, with `lat`, `lon`, `distance_m` and `bearing_deg`; or None."""
        return self.content["move_to"]

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write permit.json, notice.html and summary.json.

        Parameters
        ----------
        folder : path
            Where the files go. They replace any earlier result there.

        Returns
        -------
        pathlib.Path
            The folder.
        """
        from geowpt.outputs.report.notice import notice_html

        check_folder(folder, "permit", self._found.application.options)
        with result_folder(folder) as staging:
            notice = notice_html(self.content, self._found, self._around)
            (staging / "notice.html").write_text(notice, encoding="utf-8")
            write_json(self.content, staging / "permit.json")
            write_json(self.summary, staging / "summary.json")
        return Path(folder)

    def __repr__(self) -> str:
        return f"<Permit: {self.finding}; {len(self.content['conditions'])} conditions>"
