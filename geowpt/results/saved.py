"""A result folder, opened again."""

import json
import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import rasterio
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS
from rasterio.errors import RasterioError

from geowpt.errors import InputError
from geowpt.inputs.files import gdal_path
from geowpt.outputs.saving.names import file_stems, zones_name
from geowpt.results.rasters import Rasters
from geowpt.results.view import ResultView
from geowpt.version import FORMAT_VERSION, __version__

_GEOPACKAGE = "study.gpkg"
_NOT_LAYERS = ("chargers", "transmitters", "layer_styles", "zones", "zones_worst", "zones_measured")
_STUDY_KEYS = {"chargers", "services", "grid", "options", "warnings", "assumptions"}


def open_result(folder: str | os.PathLike[str]) -> "SavedResult":
    """Open the folder of a study or a railway check, from this or any earlier release.

    Parameters
    ----------
    folder : path
        A folder with a summary.json.

    Returns
    -------
    SavedResult
        Its files are read when they are first asked for.

    Raises
    ------
    InputError
        If the folder holds no such result, or one in a newer format.

    Examples
    --------
    >>> folder = geowpt.Study.from_file("examples/city/study.toml", outputs="zones").run().save("out")
    >>> geowpt.open_result(folder).zones["service"].unique().tolist()
    ['DCF77']
    """
    path = Path(folder).expanduser().absolute()
    try:
        summary = json.loads((path / "summary.json").read_text(encoding="utf-8-sig"))
        version = int(summary["format_version"])
    except OSError:
        raise InputError(f"'{folder}' holds no summary.json. Give the folder that a run wrote.") from None
    except (ValueError, KeyError, TypeError):
        raise InputError(f"The summary.json in '{folder}' is damaged, or is not geowpt's.") from None
    if version > FORMAT_VERSION:
        raise InputError(
            f"'{folder}' is in format {version}, from geowpt {summary.get('version')}. This is geowpt "
            f"{__version__}, which reads up to format {FORMAT_VERSION}. Upgrade geowpt."
        )
    if not summary.keys() >= _STUDY_KEYS or any("zones" not in each for each in summary["services"].values()):
        raise InputError(
            f"'{folder}' holds a plan, a permit, a comparison or a coverage, not a study. Its summary.json "
            "and tables open with json and pandas."
        )
    return SavedResult(path, summary)


@dataclass(frozen=True, repr=False)
class SavedResult(ResultView):
    """The result of `open_result`. Layers are in EPSG:4326; one that the study did not ask for is None.

    Attributes
    ----------
    folder : pathlib.Path
        Where its files are.
    """

    folder: Path
    _summary: dict[str, Any]

    @property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        return self._summary

    @cached_property
    def chargers(self) -> gpd.GeoDataFrame:
        """The chargers that were used, with the study's defaults filled in."""
        return self._read(_GEOPACKAGE, "chargers")

    @cached_property
    def case_zones(self) -> dict[str, gpd.GeoDataFrame]:
        """The zones of each case that was run, as in zones.geojson, zones_worst.geojson and so on."""
        return {
            case: self._zones(zones_name(case)) for case in self.summary["options"].get("cases", ["base"])
        }

    @cached_property
    def layers(self) -> dict[str, gpd.GeoDataFrame]:
        """The layers of the railway check, the city data and the snapshots, by their names in study.gpkg."""
        with gdal_path(self._file(_GEOPACKAGE)) as path:
            names = [name for name, _ in pyogrio.list_layers(path) if name not in _NOT_LAYERS]
        return {name: self._read(_GEOPACKAGE, name) for name in names}

    @property
    def skipped(self) -> pd.DataFrame:
        """Each input row that was not used, with the reason."""
        return pd.read_csv(self._file("skipped.csv"))

    def rasters(self, service: str) -> Rasters:
        """Read one service's rasters into memory.

        Parameters
        ----------
        service : str
            Its name, in any letter case.

        Returns
        -------
        Rasters
            The wanted field, the interference and the margin.
        """
        name = self._named(service)
        facts, arrays = self.summary["services"][name], {}
        stem = file_stems(self.summary["services"])[name]
        has_wanted = (self.folder / f"{stem}_wanted.tif").exists()
        for kind in ("interference", "margin", *["wanted"] * has_wanted):
            try:
                with rasterio.DatasetReader(self._file(f"{stem}_{kind}.tif"), driver="GTiff") as file:
                    arrays[kind], crs, transform = file.read(1), CRS(file.crs.to_wkt()), file.transform
            except RasterioError:
                raise InputError(f"{stem}_{kind}.tif in '{self.folder}' is damaged.") from None
        least_dbuv_m = (facts["wanted_dbuv_m"] or [np.nan])[0]  # With no station it is the same everywhere.
        wanted_dbuv_m = arrays.get("wanted", np.full_like(arrays["margin"], least_dbuv_m))
        return Rasters(wanted_dbuv_m, arrays["interference"], arrays["margin"], facts["unit"], crs, transform)

    def _zones(self, name: str) -> gpd.GeoDataFrame:
        has_geojson = (self.folder / f"{name}.geojson").exists()
        if self.summary["services"]:
            zones = self._read(f"{name}.geojson") if has_geojson else self._read(_GEOPACKAGE, name)
            if "service" in zones:  # GeoJSON with no features has no columns.
                return zones
        return gpd.GeoDataFrame(columns=["zone", "service", "area_m2"], geometry=[], crs=4326)

    def _read(self, file: str, layer: str | None = None) -> gpd.GeoDataFrame:
        try:
            with gdal_path(self._file(file)) as path:
                return pyogrio.read_dataframe(path, layer=layer).to_crs(4326)
        except (DataSourceError, DataLayerError):
            raise InputError(f"{file} in '{self.folder}' is damaged.") from None

    def _file(self, name: str) -> Path:
        if not (path := self.folder / name).is_file():
            raise InputError(f"'{self.folder}' has no {name}. Run the study again, with no --outputs.")
        return path
