"""The results of `Study.run` and `geowpt.coverage`."""

import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import pandas as pd

from geowpt.analysis.coverage import Coverage
from geowpt.analysis.study_results import StudyResults
from geowpt.margin.rasters import level_arrays
from geowpt.outputs.files.folder import check_folder, result_folder
from geowpt.outputs.summary import skipped_rows, study_summary
from geowpt.outputs.text.reception import coverage_sentences
from geowpt.results.rasters import Rasters
from geowpt.results.view import ResultView

if TYPE_CHECKING:
    import folium


@dataclass(frozen=True, repr=False)
class Result(ResultView):
    """The result of `Study.run`. Layers are in EPSG:4326; one that the study did not ask for is None."""

    _results: StudyResults

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        return study_summary(self._results)

    @property
    def chargers(self) -> gpd.GeoDataFrame:
        """The chargers that were used, with the study's defaults filled in."""
        return self._results.context.placed.chargers

    @cached_property
    def zones(self) -> gpd.GeoDataFrame:
        """One row a connected zone of the base case, as in zones.geojson."""
        return self._results.zones.geographic()

    @cached_property
    def case_zones(self) -> dict[str, gpd.GeoDataFrame]:
        """The zones of each case that was run, as in zones.geojson, zones_worst.geojson and so on."""
        found = self._results.case_zones.items()
        return {case: self.zones if case == "base" else zones.geographic() for case, zones in found}

    @cached_property
    def layers(self) -> dict[str, gpd.GeoDataFrame]:
        """The layers of the railway check, the city data and the snapshots, by their names in study.gpkg."""
        return self._results.layers

    @property
    def skipped(self) -> pd.DataFrame:
        """Each input row that was not used, with the reason."""
        return skipped_rows(self._results.context.inputs)

    def rasters(self, service: str) -> Rasters:
        """Compute one service's rasters in memory, for the base case.

        Parameters
        ----------
        service : str
            Its name, in any letter case.

        Returns
        -------
        Rasters
            The wanted field, the interference and the margin.
        """
        context, grid = self._results.context, self._results.grid
        field = context.fields[self._named(service)]
        levels = level_arrays(field, grid, context.workers)
        arrays = levels.wanted_dbuv_m, levels.interference_db, levels.margin_db
        return Rasters(*arrays, field.unit, grid.projection.crs, grid.transform)

    def map(self, service: str | None = None) -> "folium.Map":
        """Make the map that `save` writes.

        Parameters
        ----------
        service : str, optional
            The service that it opens on. Default: the one that the answer opens with.

        Returns
        -------
        folium.Map
            It needs no network.
        """
        from geowpt.outputs.map import study_map

        return study_map(self._results, self.summary, service and self._named(service))

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write the files that the study's `outputs` ask for.

        Parameters
        ----------
        folder : path
            Where the files go. They replace any earlier result there.

        Returns
        -------
        pathlib.Path
            The folder.
        """
        from geowpt.outputs.files.study import write_study

        check_folder(folder, "run" if self._results.verdicts else "rail", self._results.context.options)
        with result_folder(folder) as staging:
            write_study(self._results, self.summary, staging)
        return Path(folder)


@dataclass(frozen=True, repr=False)
class CoverageResult:
    """The result of `geowpt.coverage`.

    Attributes
    ----------
    summary : dict
        The content of summary.json.
    """

    _coverage: Coverage
    summary: dict[str, Any]

    @property
    def served(self) -> gpd.GeoDataFrame:
        """The polygons where the field is at least the minimum usable one, by kind of `reception`."""
        return self._coverage.served

    @property
    def reach(self) -> gpd.GeoDataFrame:
        """The polygons served by day and at night, by `period`; none if the band has no sky wave."""
        return self._coverage.reach

    def map(self) -> "folium.Map":
        """Make the map that `save` writes.

        Returns
        -------
        folium.Map
            It needs no network.
        """
        from geowpt.outputs.map import coverage_map

        return coverage_map(self._coverage, self.summary)

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write the fields, their contours, the map and the summary.

        Parameters
        ----------
        folder : path
            Where the files go. They replace any earlier result there.

        Returns
        -------
        pathlib.Path
            The folder.
        """
        from geowpt.outputs.files.coverage import write_coverage

        with result_folder(folder) as staging:
            write_coverage(self._coverage, self.summary, staging)
        return Path(folder)

    def __repr__(self) -> str:
        return f"<CoverageResult: {coverage_sentences(self.summary)[0]}>"
