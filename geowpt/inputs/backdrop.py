"""The user's streets, buildings or raster, which are only drawn: no result depends on them."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from rasterio import Affine
from rasterio.crs import CRS
from rasterio.enums import ColorInterp, Resampling
from rasterio.errors import CRSError, RasterioError
from rasterio.io import DatasetReader
from rasterio.vrt import WarpedVRT
from rasterio.warp import transform_bounds

from geowpt.errors import InputError
from geowpt.geometry.lattice import Box
from geowpt.inputs.features import load_features
from geowpt.inputs.loaded import Loaded
from geowpt.inputs.surface.gdal import offline
from geowpt.inputs.surface.raster_open import existing_path, is_raster, open_raster, raster_paths
from geowpt.options.reading import ReadSpec

_STRETCH_PERCENTILES = (1, 99)
_DARKEST = 90  # Of 255. A raster of values is drawn in greys light enough for zones to show over them.
_RGB = [ColorInterp.red, ColorInterp.green, ColorInterp.blue]


@dataclass(frozen=True)
class RasterTile:
    """One file of a backdrop raster."""

    path: Path
    crs: CRS
    box_deg: Box  # East is past 180° if the tile crosses that meridian.
    pixel_deg: float  # Of latitude


@dataclass(frozen=True)
class BackdropRaster:
    """An aerial picture, a scanned map or a grid of values, in one file or a folder of tiles."""

    name: str
    tiles: tuple[RasterTile, ...]

    def rgba(self, crs: str, transform: Affine, width: int, height: int) -> np.ndarray:
        """Return the raster warped to a grid, as uint8 [row, column, 4]. It is clear where it has no data."""
        colours = np.full((3, height, width), np.nan, np.float32)
        is_picture = True
        for tile in self.tiles:
            with _opened(tile.path) as dataset:
                is_picture &= dataset.dtypes[0] == "uint8" and (dataset.count > 1 or _is_paletted(dataset))
                pixels, known = _warped(dataset, tile.crs, crs, transform, width, height)
            np.copyto(colours, pixels, where=known)
        known = np.isfinite(colours[0])
        if not is_picture and known.any():
            low, high = np.percentile(
                colours[:, known][:, :: 1 + known.sum() // 100_000], _STRETCH_PERCENTILES
            )
            colours[:] = np.interp(colours, [low, max(high, low + 1e-6)], [_DARKEST, 255])
        return np.dstack([*np.nan_to_num(colours).astype(np.uint8), known * np.uint8(255)])


Backdrop = Loaded | BackdropRaster


def load_backdrops(sources: Sequence[Any], spec: ReadSpec) -> tuple[Backdrop, ...]:
    """Read each vector layer, and check each raster, so that a bad file stops a study before it starts."""
    return tuple(_load(source, spec) for source in sources)


def _load(source: Any, spec: ReadSpec) -> Backdrop:
    if isinstance(source, str | os.PathLike) and is_raster(path := existing_path(source, "--backdrop")):
        return BackdropRaster(path.resolve().name, tuple(_tile(each, spec) for each in raster_paths(path)))
    return load_features(source, "backdrop", spec)


def _tile(path: Path, spec: ReadSpec) -> RasterTile:
    with _opened(path) as dataset:
        if not dataset.count or dataset.transform.is_identity or dataset.transform.is_degenerate:
            raise InputError(
                f"{path.name} is not one georeferenced picture, so its place on the earth is unknown. "
                "Export it from a GIS as a GeoTIFF."
            )
        if not (dataset.crs or spec.crs):
            raise InputError(f"{path.name} has no CRS. Give it with --backdrop-crs, such as EPSG:25833.")
        try:
            crs = dataset.crs or CRS.from_user_input(spec.crs)
            west, south, east, north = transform_bounds(crs, "EPSG:4326", *dataset.bounds)
        except CRSError:
            raise InputError(
                f"The CRS of {path.name} is not known. Give --backdrop-crs as a code, such as EPSG:25833."
            ) from None
        if not (abs(west) <= 360 and abs(east) <= 360 and max(abs(south), abs(north)) <= 91):
            raise InputError(f"{path.name} lies off the earth, so its CRS must be wrong. Mend it in a GIS.")
        dataset.read(1, window=((dataset.height - 1, dataset.height), (dataset.width - 1, dataset.width)))
        box = Box(west, min(south, north), east + 360 * (east < west), max(south, north))
        return RasterTile(path.absolute(), crs, box, (box.north - box.south) / dataset.height)


@contextmanager
def _opened(path: Path) -> Iterator[DatasetReader]:
    try:
        with offline(), open_raster(path)[0] as dataset:
            yield dataset
    except RasterioError as error:
        raise InputError(f"{path.name} is damaged or cut short. Fetch it again.") from error


def _is_paletted(dataset: DatasetReader) -> bool:
    return dataset.colorinterp[0] == ColorInterp.palette


def _warped(
    dataset: DatasetReader, own_crs: CRS, crs: str, transform: Affine, width: int, height: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return one or three bands on a grid, and where they have data."""
    kinds = list(dataset.colorinterp)
    is_colour = set(_RGB) <= set(kinds)
    bands = [kinds.index(each) + 1 for each in _RGB] if is_colour else [1, 2, 3] if dataset.count > 2 else [1]
    has_alpha = ColorInterp.alpha in kinds
    with WarpedVRT(
        dataset,
        src_crs=own_crs,
        crs=crs,
        transform=transform,
        width=width,
        height=height,
        add_alpha=not has_alpha,
        resampling=Resampling.nearest if _is_paletted(dataset) else Resampling.bilinear,
    ) as warped:
        pixels = warped.read(bands)
        known = warped.read(kinds.index(ColorInterp.alpha) + 1 if has_alpha else warped.count) > 0
    if _is_paletted(dataset):
        colours = dataset.colormap(1)
        palette = np.array(
            [colours.get(code, (0, 0, 0, 0)) for code in range(int(pixels.max()) + 1)], np.uint8
        )
        *pixels, alpha = palette.T[:, pixels[0]]
        known &= alpha > 0
    return np.asarray(pixels), known & np.isfinite(pixels[0])
