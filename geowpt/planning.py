"""The planner's next questions: what about a later year, which scenario is worse, and what would fix it."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

import geopandas as gpd
import numpy as np
import pandas as pd

from geowpt.analysis.context import StudyContext
from geowpt.analysis.planning.comparison import comparison_table
from geowpt.analysis.planning.deploy import make_deployment
from geowpt.analysis.planning.remedies import PermitMap, Remedies, find_remedies
from geowpt.errors import GeowptError, InputError
from geowpt.inputs.loaded import InputWarning
from geowpt.notes import Notes
from geowpt.options.base import takes_options
from geowpt.options.deploy import DeployOptions
from geowpt.options.keywords import DeployKeywords, FileOrFrame, PlanKeywords
from geowpt.options.plan import PlanOptions
from geowpt.options.study import CaseName, parse_options
from geowpt.outputs.files.folder import check_folder, result_folder
from geowpt.outputs.files.plan import plan_content, plan_summary, write_plan
from geowpt.outputs.files.tables import write_csv, write_json
from geowpt.outputs.plots.plan import comparison_figure, curve_figure, frequency_figure, headroom_figure
from geowpt.outputs.report.plan import comparison_html
from geowpt.outputs.summary import study_summary
from geowpt.outputs.text.plan import plan_statements
from geowpt.parallel.workers import Progress
from geowpt.study import Study
from geowpt.version import FORMAT_VERSION, __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@takes_options(DeployOptions)
def deploy(source: FileOrFrame, **options: Unpack[DeployKeywords]) -> gpd.GeoDataFrame:
    """Make up chargers for a future year: from a density, full car parks, or a share of a register.

    Parameters
    ----------
    source : path or GeoDataFrame
        Areas, with `per_km2` or `fill`, or a register, with `share`.

    Returns
    -------
    GeoDataFrame
        Chargers in EPSG:4326, ready for a `Study`. `attrs["assumptions"]` lists what was assumed.

    Warns
    -----
    InputWarning
        For each doubt about the input.

    References
    ----------
    Report ITU-R SM.2451-1: §3.3.2 for the named densities, and Table 3 for car parks and depots.

    Examples
    --------
    >>> chargers = geowpt.deploy("examples/city_2030/made_up_districts.geojson", per_km2="urban-2030")
    >>> chargers.columns.tolist()
    ['id', 'count', 'power_kw', 'area', 'geometry']
    """
    notes = Notes()
    chargers = make_deployment(source, parse_options(DeployOptions, options), notes)
    for sentence in notes.warnings:
        warnings.warn(sentence, InputWarning, stacklevel=2)
    chargers.attrs = {"assumptions": notes.assumptions}
    return chargers


@takes_options(PlanOptions)
def plan(study: Study, progress: Progress | None = None, **options: Unpack[PlanKeywords]) -> "Plan":
    """Find what would free people and receivers: a limit, sites to fix, a frequency, and a permit map.

    Parameters
    ----------
    study : Study
        With `receivers`, the plan also protects each of them. With people in its `areas`, it frees
        people, and otherwise area.
    progress : callable, optional
        Called with a step's name, the jobs done and the jobs in all.

    Returns
    -------
    Plan
        Each remedy, checked by running the study again with it.

    Examples
    --------
    >>> plan = geowpt.plan(geowpt.Study.from_file("examples/city/study.toml"), step_khz=1)
    >>> plan.reduction_db["DCF77"] > 0
    True
    """
    checked = parse_options(PlanOptions, options)
    study = study.replace(snapshots=None)

    def every_use() -> StudyContext:
        return study.replace(services=None, threshold_dbua_m=None)._prepare(progress)

    remedies = find_remedies(study._prepare(progress), checked, every_use)
    return Plan(remedies, plan_summary(remedies, checked.model_dump(exclude_none=True)))


def compare(studies: Mapping[str, Study], progress: Progress | None = None) -> "Comparison":
    """Run several studies, and set their results side by side.

    Parameters
    ----------
    studies : mapping of str to Study
        Each study, by the name of its scenario.
    progress : callable, optional
        Called with a step's name, the jobs done and the jobs in all.

    Returns
    -------
    Comparison
        A table with one row for each scenario and service.

    Examples
    --------
    >>> study = geowpt.Study.from_file("examples/city/study.toml")
    >>> comparison = geowpt.compare({"85 kHz": study, "90 kHz": study.replace(frequency_khz=90)})
    >>> comparison.table["scenario"].tolist()
    ['85 kHz', '90 kHz']
    """
    if not isinstance(studies, Mapping) or not studies:
        raise InputError("Give the studies by name, such as compare({'2025': one, '2030': other}).")
    summaries = {}
    for name, study in studies.items():

        def report(step: str, done: int, total: int, name: str = name) -> None:
            if progress:
                progress(f"{name}: {step}", done, total)

        try:
            summaries[str(name)] = study.run(report).summary
        except GeowptError as error:
            raise type(error)(f"Scenario '{name}': {error}") from None
    notes = {kind: _by_scenario(summaries, kind) for kind in ("assumptions", "warnings")}
    summary = {"format_version": FORMAT_VERSION, "version": __version__, "scenarios": summaries, **notes}
    return Comparison(comparison_table(summaries), summary)


def _by_scenario(summaries: Mapping[str, Mapping[str, Any]], kind: str) -> list[str]:
    """Return each note once. One that holds for only some scenarios is prefixed with their names."""
    holders: dict[str, list[str]] = {}
    for name, summary in summaries.items():
        for sentence in summary[kind]:
            holders.setdefault(sentence, []).append(name)
    return [
        text if len(names) == len(summaries) else f"[{'; '.join(names)}] {text}"
        for text, names in holders.items()
    ]


class HeadroomRasters(NamedTuple):
    """The permit map as float32 arrays, in rows from the north.

    Attributes
    ----------
    h10_dbua_m : ndarray
        The most that one more charger may emit in each cell, in dBµA/m at 10 m, as in headroom.tif.
    reason : ndarray
        The code of what sets that level, as in headroom_reason.tif.
    crs : pyproj.CRS
        The grid's coordinate system.
    transform : affine.Affine
        From column and row to coordinates.
    """

    h10_dbua_m: np.ndarray
    reason: np.ndarray
    crs: Any
    transform: Any


@dataclass(frozen=True, repr=False)
class Plan:
    """The result of `plan`.

    Attributes
    ----------
    summary : dict
        The content of summary.json.
    """

    _remedies: Remedies
    summary: dict[str, Any]

    @cached_property
    def content(self) -> dict[str, Any]:
        """The content of plan.json, with the margin that each re-run gave."""
        return plan_content(self._remedies)

    @property
    def answer(self) -> str:
        """The plan in plain words, as the command line prints it."""
        statements = plan_statements(self.content, self._study)
        return "\n".join(
            line for each in statements for line in (each.sentence, *map("  ".__add__, each.details))
        )

    @cached_property
    def _study(self) -> dict[str, Any]:
        return study_summary(self._remedies.results)

    @property
    def ranked_sites(self) -> pd.DataFrame:
        """The chargers of each site, by the people or area that fixing it frees, as in ranked_sites.csv."""
        return self._remedies.sites.chargers.reset_index(drop=True)

    @property
    def reduction_db(self) -> dict[str, float | None]:
        """By service, the dB that clears every receiver, or with none every zone. None with no service."""
        return {name: facts["reduction_db"] for name, facts in self._remedies.services.items()}

    @property
    def best_frequency_khz(self) -> float | None:
        """The fundamental that does least harm, or None if there is no advice."""
        return self._remedies.tuning.best_khz

    @property
    def frequencies(self) -> pd.DataFrame:
        """The harm at each frequency tried, as in frequency.csv."""
        return self._remedies.tuning.table

    @property
    def ranked_chargers(self) -> pd.DataFrame:
        """The chargers that do most harm, worst first."""
        return self._remedies.ranked.reset_index(drop=True)

    @property
    def short_list(self) -> pd.DataFrame:
        """The chargers to fix, each with its `reduction_db`."""
        return self._remedies.short_list.chargers.reset_index(drop=True)

    @property
    def receivers(self) -> gpd.GeoDataFrame | None:
        """One row a receiver and service, before any remedy; None if the study has no receivers."""
        return self._remedies.results.layers.get("receivers")

    def curve_plot(self) -> "Figure":
        """Plot what stays affected against a reduction of all chargers.

        Returns
        -------
        matplotlib.figure.Figure
            As in curve.png.
        """
        return curve_figure(self.content)

    def headroom(self, case: CaseName = "base") -> HeadroomRasters:
        """Compute the permit map in memory.

        Parameters
        ----------
        case : {"base", "worst", "measured"}
            One of the study's cases.

        Returns
        -------
        HeadroomRasters
            How much one more charger may emit in each cell, and what limits it.
        """
        grid, cases = self._remedies.grid, self._remedies.permit_map.cases
        if case not in cases:
            raise InputError(f"The study has no case '{case}'. It has {', '.join(cases)}.")
        level_dbua_m, reason = PermitMap({each: cases[each] for each in ("base", case)}).arrays(grid)[case]
        return HeadroomRasters(level_dbua_m, reason, grid.projection.crs, grid.transform)

    def headroom_plot(self) -> "Figure":
        """Draw the permit map.

        Returns
        -------
        matplotlib.figure.Figure
            As in headroom.png.
        """
        return headroom_figure(self._remedies)

    def frequency_plot(self) -> "Figure":
        """Plot the harm at each frequency tried.

        Returns
        -------
        matplotlib.figure.Figure
            As in frequency.png.
        """
        if self.frequencies.empty:
            raise InputError(self.content["frequency"]["finding"])
        return frequency_figure(self._remedies.tuning)

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write every file of the plan.

        Parameters
        ----------
        folder : path
            Where the files go. They replace any earlier result there.

        Returns
        -------
        pathlib.Path
            The folder.
        """
        check_folder(folder, "plan", self._remedies.results.context.options)
        with result_folder(folder) as staging:
            write_plan(self._remedies, self.content, self.summary, self._study, staging)
        return Path(folder)

    def __repr__(self) -> str:
        fixes = f"{len(self.short_list):,} chargers to fix"
        return (
            f"<Plan: reduction_db {self.reduction_db}; best_frequency_khz {self.best_frequency_khz}; {fixes}>"
        )


@dataclass(frozen=True, repr=False)
class Comparison:
    """The result of `compare`.

    Attributes
    ----------
    table : DataFrame
        One row for each scenario and service, as in compare.csv.
    summary : dict
        The content of summary.json, with each study's summary under `scenarios`.
    """

    table: pd.DataFrame
    summary: dict[str, Any]

    def plot(self) -> "Figure":
        """Plot the scenarios side by side.

        Returns
        -------
        matplotlib.figure.Figure
            As in compare.png.
        """
        return comparison_figure(self.table)

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write the table, the plot, a report and each study's summary.

        Parameters
        ----------
        folder : path
            Where the files go. They replace any earlier result there.

        Returns
        -------
        pathlib.Path
            The folder.
        """
        with result_folder(folder) as staging:
            write_csv(self.table, staging / "compare.csv")
            self.plot().savefig(staging / "compare.png", dpi=150)
            report = comparison_html(self.table, self.summary, (staging / "compare.png").read_bytes())
            (staging / "report.html").write_text(report, encoding="utf-8")
            write_json(self.summary, staging / "summary.json")
        return Path(folder)

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(self.summary['scenarios'])}>"
