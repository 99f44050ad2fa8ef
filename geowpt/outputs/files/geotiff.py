"""Cloud Optimized GeoTIFFs, written window by window."""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import rasterio
import rasterio.shutil
import rasterio.windows
from rasterio._err import CPLE_BaseError
from rasterio.errors import RasterioError

from geowpt.geometry.grid import Grid
from geowpt.margin.rasters import WINDOW_CELLS, Window
from geowpt.parallel.workers import in_threads

_CACHE_MB = 128
_PLAIN_CELLS = 50_000_000  # The draft of a larger raster is compressed, to spare the disk.


class RasterFile(NamedTuple):
    """One file's name and meaning."""

    path: Path
    description: str
    unit: str
    steps: int = 256  # Values are rounded to 1/steps of the unit, which packs several times better.


def write_rasters(
    bands: Sequence[RasterFile], grid: Grid, blocks: Iterable[tuple[Window, Sequence[np.ndarray]]]
) -> None:
    """Write a float32 file for each band, from windows that each hold one array a band. NaN is nodata."""
    drafts = [band.path.with_suffix(".draft") for band in bands]
    try:
        with rasterio.Env(GDAL_CACHEMAX=_CACHE_MB << 20, GDAL_PAM_ENABLED=False), ExitStack() as stack:
            files = [
                stack.enter_context(_open(draft, band, grid))
                for draft, band in zip(drafts, bands, strict=True)
            ]
            for window, arrays in blocks:
                for file, band, values in zip(files, bands, arrays, strict=True):
                    rounded = np.rint(values * np.float32(band.steps), dtype=np.float32) / np.float32(
                        band.steps
                    )
                    file.write(rounded[None], window=rasterio.windows.Window(*window))
            stack.close()
            list(in_threads(_optimise, zip(drafts, bands, strict=True)))
    except (RasterioError, CPLE_BaseError) as error:
        raise OSError(f"GDAL could not write a raster ({error})") from error


def _open(draft: Path, band: RasterFile, grid: Grid) -> Any:
    packing = {"compress": "zstd", "zstd_level": 1} if grid.width * grid.height > _PLAIN_CELLS else {}
    file = rasterio.open(
        draft,
        "w",
        driver="GTiff",
        width=grid.width,
        height=grid.height,
        count=1,
        dtype="float32",
        nodata=np.nan,
        crs=grid.projection.crs.to_wkt(),
        transform=grid.transform,
        tiled=True,
        blockxsize=WINDOW_CELLS,
        blockysize=WINDOW_CELLS,
        bigtiff="if_safer",
        **packing,
    )
    file.units, file.descriptions = (band.unit,), (band.description,)
    file.update_tags(unit=band.unit)
    return file


def _optimise(item: tuple[Path, RasterFile]) -> None:
    draft, band = item
    options = {"compress": "deflate", "level": 1, "predictor": "standard", "bigtiff": "if_safer"}
    with rasterio.Env(GDAL_PAM_ENABLED=False):
        # An overview's cell, too, holds a value from one place, not an average of decibels.
        rasterio.shutil.copy(draft, band.path, driver="COG", overview_resampling="nearest", **options)
    draft.unlink()
