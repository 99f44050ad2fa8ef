"""What a study hands back: tables to work on, a map, and files."""

import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geowpt.analysis.coverage import Coverage
from geowpt.analysis.study_results import StudyResults
from geowpt.errors import InputError, did_you_mean
from geowpt.margin.rasters import level_arrays
from geowpt.outputs.files.folder import result_folder
from geowpt.outputs.summary import skipped_rows, study_summary
from geowpt.outputs.text.answer import part_headlines

if TYPE_CHECKING:
    import folium


@dataclass(frozen=True, repr=False)
class Result:
    """The result of `Study.run`. Layers are in EPSG:4326; one that the study did not ask for is None."""

    _results: StudyResults

    @cached_property
    def zones(self) -> gpd.GeoDataFrame:
        """One row a connected zone, as in zones.geojson."""
        return self._results.zones.geographic()

    @property
    def chargers(self) -> gpd.GeoDataFrame:
        """The chargers that were used, with the study's defaults filled in."""
        return self._results.context.placed.chargers

    @property
    def skipped(self) -> pd.DataFrame:
        """Each input row that was not used, with the reason."""
        return skipped_rows(self._results.context.inputs)

    @cached_property
    def layers(self) -> dict[str, gpd.GeoDataFrame]:
        """The layers of the railway check, the city data and the snapshots, by their names in study.gpkg."""
        return self._results.layers

    @property
    def rail(self) -> gpd.GeoDataFrame | None:
        """One row a charger, as in rail.csv."""
        return self.layers.get("rail")

    @property
    def areas(self) -> gpd.GeoDataFrame | None:
        """One row an area and service, as in areas.csv."""
        return self.layers.get("areas")

    @property
    def receivers(self) -> gpd.GeoDataFrame | None:
        """One row a receiver and service, as in receivers.csv."""
        return self.layers.get("receivers")

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        return study_summary(self._results)

    @property
    def assumptions(self) -> list[str]:
        return self.summary["assumptions"]

    @property
    def warnings(self) -> list[str]:
        return self.summary["warnings"]

    @property
    def headlines(self) -> list[str]:
        """The results of the railway check, the city data and the snapshots, in a sentence each."""
        return part_headlines(self.summary)

    def rasters(self, service: str) -> "Rasters":
        """Return one service's rasters as arrays in memory."""
        context, grid = self._results.context, self._results.grid
        field = next(
            (each for name, each in context.fields.items() if name.casefold() == service.casefold()), None
        )
        if field is None:
            raise InputError(f"The study has no service '{service}'.{did_you_mean(service, context.fields)}")
        levels = level_arrays(field, grid, context.workers)
        return Rasters(
            levels.wanted_dbuv_m,
            levels.interference_db,
            levels.margin_db,
            field.unit,
            grid.projection.crs,
            grid.transform,
        )

    def map(self) -> "folium.Map":
        """Return the map that `save` writes."""
        from geowpt.outputs.map import study_map

        return study_map(self._results, self.summary)

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write every file into a folder, in place of any earlier result there, and return its path."""
        from geowpt.outputs.files.study import write_study

        with result_folder(folder) as staging:
            write_study(self._results, self.summary, staging)
        return Path(folder)

    def __repr__(self) -> str:
        services = (
            f"{name}: {each.outcome}, {each.zones:,} zones" for name, each in self._results.verdicts.items()
        )
        parts = [f"{len(self.chargers):,} chargers", *services, f"{len(self.warnings)} warnings"]
        return f"<Result: {'; '.join(parts)}>"


@dataclass(frozen=True)
class Rasters:
    """One service's float32 arrays, in rows from the north. NaN is nodata."""

    wanted_dbuv_m: np.ndarray
    interference_db: np.ndarray  # In `unit`
    margin_db: np.ndarray
    unit: str
    crs: Any
    transform: Any  # The affine transform of rasterio


@dataclass(frozen=True, repr=False)
class CoverageResult:
    """The result of `geowpt.coverage`."""

    _coverage: Coverage
    summary: dict[str, Any]

    @property
    def served(self) -> gpd.GeoDataFrame:
        """The polygons where the field is at least the minimum usable one."""
        return self._coverage.served

    @property
    def reach(self) -> gpd.GeoDataFrame:
        """The polygons served by day and at night, by `period`; none if the band has no sky wave."""
        return self._coverage.reach

    def map(self) -> "folium.Map":
        """Return the map that `save` writes."""
        from geowpt.outputs.map import coverage_map

        return coverage_map(self._coverage)

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write every file into a folder, in place of any earlier result there, and return its path."""
        from geowpt.outputs.files.coverage import write_coverage

        with result_folder(folder) as staging:
            write_coverage(self._coverage, self.summary, staging)
        return Path(folder)
