"""The planner's next questions: what about a later year, which scenario is worse, and what would fix it."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from geowpt.analysis.planning.comparison import comparison_table
from geowpt.analysis.planning.deploy import make_deployment
from geowpt.analysis.planning.remedies import Remedies, find_remedies
from geowpt.errors import GeowptError, InputError
from geowpt.inputs.loaded import InputWarning
from geowpt.notes import Notes
from geowpt.options.deploy import DeployOptions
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


def deploy(source: Any, **options: Any) -> gpd.GeoDataFrame:
    """Return made-up chargers in EPSG:4326, ready for a `Study`.

    `source` holds areas, with `per_km2=` or `fill=`, or a register, with `share=`. The keywords are the flags
    of `geowpt deploy`. The assumptions are in the frame's `attrs`, and each warning is an `InputWarning`.
    """
    notes = Notes()
    chargers = make_deployment(source, parse_options(DeployOptions, options), notes)
    for sentence in notes.warnings:
        warnings.warn(sentence, InputWarning, stacklevel=2)
    chargers.attrs = {"assumptions": notes.assumptions}
    return chargers


def plan(study: Study, progress: Progress | None = None, **options: Any) -> "Plan":
    """Find what would protect a study's receivers.

    The keywords are `band_khz`, `step_khz`, `max_fixes` and `harmonics`.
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
    """Run some studies, each by the name of its scenario, and set their results side by side."""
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
    """Return each sentence once, after the scenarios that it holds for unless that is all."""
    holders: dict[str, list[str]] = {}
    for name, summary in summaries.items():
        for sentence in summary[kind]:
            holders.setdefault(sentence, []).append(name)
    return [
        text if len(names) == len(summaries) else f"[{'; '.join(names)}] {text}"
        for text, names in holders.items()
    ]


class HeadroomRasters(NamedTuple):
    """The float32 arrays of headroom.tif and headroom_reason.tif, in rows from the north."""

    h10_dbua_m: np.ndarray
    reason: np.ndarray
    crs: Any
    transform: Any


@dataclass(frozen=True, repr=False)
class Plan:
    """The result of `plan`."""

    _remedies: Remedies
    summary: dict[str, Any]

    @cached_property
    def content(self) -> dict[str, Any]:
        """The content of plan.json, with the margin that each re-run gave."""
        return plan_content(self._remedies)

    @property
    def reduction_db(self) -> dict[str, float | None]:
        """By service: how much lower all chargers must be. None where no receiver has service."""
        return {name: facts["reduction_db"] for name, facts in self._remedies.services.items()}

    @property
    def best_frequency_khz(self) -> float | None:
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
        """Return the permit map as arrays in memory."""
        grid = self._remedies.grid
        level_dbua_m, reason = self._remedies.headroom.arrays(grid)
        return HeadroomRasters(level_dbua_m, reason, grid.projection.crs, grid.transform)

    def headroom_plot(self) -> "Figure":
        return headroom_figure(self._remedies)

    def frequency_plot(self) -> "Figure":
        if self.best_frequency_khz is None:
            raise InputError(self._remedies.tuning.facts["finding"])
        return frequency_figure(self._remedies.tuning)

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write every file into a folder, in place of any earlier result there, and return its path."""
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
    """The result of `compare`. `table` has one row a scenario and service, as in compare.csv."""

    table: pd.DataFrame
    summary: dict[str, Any]

    def plot(self) -> "Figure":
        return comparison_figure(self.table)

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write the table, the plot and each study's summary into a folder, and return its path."""
        with result_folder(folder) as staging:
            write_csv(self.table, staging / "compare.csv")
            self.plot().savefig(staging / "compare.png", dpi=150)
            write_json(self.summary, staging / "summary.json")
        return Path(folder)

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(self.summary['scenarios'])}>"
