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

from geowpt.analysis.planning.comparison import comparison_table
from geowpt.analysis.planning.deploy import make_deployment
from geowpt.analysis.planning.remedies import Remedies, find_remedies
from geowpt.errors import GeowptError, InputError
from geowpt.inputs.loaded import InputWarning
from geowpt.notes import Notes
from geowpt.options.base import takes_options
from geowpt.options.deploy import DeployOptions
from geowpt.options.keywords import DeployKeywords, FileOrFrame, PlanKeywords
from geowpt.options.plan import PlanOptions
from geowpt.options.study import parse_options
from geowpt.outputs.files.folder import result_folder
from geowpt.outputs.files.plan import plan_content, plan_summary, write_plan
from geowpt.outputs.files.tables import write_csv, write_json
from geowpt.outputs.plots.plan import comparison_figure, frequency_figure, headroom_figure
from geowpt.parallel.workers import Progress
from geowpt.study import Study
from geowpt.version import FORMAT_VERSION, __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NOT_PLANNED = dict.fromkeys(("areas", "population_column", "population_raster", "snapshots"))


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
    """Find what would protect a study's receivers: a limit, a frequency, chargers to fix, and a permit map.

    Parameters
    ----------
    study : Study
        A study that has `receivers`.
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
    if study.options.receivers is None:
        raise InputError(
            "A plan protects receivers, and the study has none. Add --receivers FILE, with points or "
            "buildings."
        )
    remedies = find_remedies(study.replace(**_NOT_PLANNED)._prepare(progress), checked)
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
    def reduction_db(self) -> dict[str, float | None]:
        """By service, how many dB lower all chargers must be. None where no receiver has service."""
        return {name: facts["reduction_db"] for name, facts in self._remedies.services.items()}

    @property
    def best_frequency_khz(self) -> float | None:
        """The fundamental that does least harm, or None if no frequency was tried."""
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
    def receivers(self) -> gpd.GeoDataFrame:
        """One row a receiver and service, before any remedy."""
        return self._remedies.receivers

    def headroom(self) -> HeadroomRasters:
        """Compute the permit map in memory.

        Returns
        -------
        HeadroomRasters
            How much one more charger may emit in each cell, and what limits it.
        """
        grid = self._remedies.grid
        level_dbua_m, reason = self._remedies.headroom.arrays(grid)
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
        if self.best_frequency_khz is None:
            raise InputError(self._remedies.tuning.facts["finding"])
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
        with result_folder(folder) as staging:
            write_plan(self._remedies, self.summary, staging)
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
        """Write the table, the plot and each study's summary.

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
            write_json(self.summary, staging / "summary.json")
        return Path(folder)

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(self.summary['scenarios'])}>"
