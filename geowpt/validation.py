"""Check geowpt against published and hand-derived values, from single formulas up to whole studies."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from geowpt.analysis.validation import Case, formula_cases
from geowpt.analysis.validation.scenario import Scenario
from geowpt.analysis.validation.studies import scenarios
from geowpt.parallel.workers import Progress
from geowpt.study import Study


def validate(progress: Progress | None = None) -> list[Case]:
    """Compute every validation case.

    Whole studies run from files to zones and verdicts. The reports' tables are computed by the laws, profiles
    and criteria that those studies use. It writes only to a temporary folder.

    Parameters
    ----------
    progress : callable, optional
        Called with the name of the step, the parts done, and the parts in all.

    Returns
    -------
    list of Case
        Each expected value beside the computed one, with its `source`, `label` and `status`. The sources are
        Report ITU-R SM.2451-1, FOI-R--4808--SE and the others that docs/validation.md lists.

    Examples
    --------
    >>> import geowpt
    >>> [case.name for case in geowpt.validate() if case.status == "fail"]
    []
    """
    steps: list[Callable[[], Iterable[Case]]] = [
        *(partial(_run, scenario) for scenario in scenarios()),
        formula_cases,
    ]
    cases: list[Case] = []
    for done, step in enumerate(steps):
        if progress:
            progress("Running the checks", done, len(steps))
        cases += step()
    return cases


def _run(scenario: Scenario) -> list[Case]:
    with TemporaryDirectory(prefix="geowpt-validate-") as folder:
        paths = [Path(folder, name) for name in scenario.files]
        for path in paths:
            path.write_text(scenario.files[path.name], encoding="utf-8")
        options: dict[str, Any] = {path.stem: path for path in paths} | dict(scenario.options)
        return list(scenario.cases(Study(**options).run()))
