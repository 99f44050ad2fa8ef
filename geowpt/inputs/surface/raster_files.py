"""A raster's place on the earth, and its pixels, read a window at a time."""

import hashlib
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError
from rasterio import Affine
from rasterio.errors import RasterioError
from rasterio.io import DatasetReader
from rasterio.windows import Window

from geowpt.errors import InputError
from geowpt.geometry.earth import unwrap_deg
from geowpt.inputs.surface.gdal import KeptOpen
from geowpt.inputs.surface.raster_open import open_raster, raster_paths, vrt_tiles
from geowpt.inputs.surface.raster_tiles import METRES_PER_DEGREE

_MOST_KEPT_OPEN = 32
_STRIP_PIXELS, _STRIP_THINNING = 1 << 22, 16  # Of a raster thinned more than that, single rows are read.
_MOST_HASHED_BYTES = 2**30  # Of a larger folder, only the tiles that were read get a checksum.


class RasterSource:
    """The first band of one raster. Positions in pixels count from the corner of the first one."""

    def __init__(self, path: Path, keep_open: bool = True) -> None:
        dataset, self.parts = open_raster(path)
        self.path, self.name, self.was_read = path, path.name, False
        with dataset:
            _check(dataset, self.name)
            self.width, self.height, self.bands = dataset.width, dataset.height, dataset.count
            self.transform, self._scale, self._offset = (
                dataset.transform,
                dataset.scales[0],
                dataset.offsets[0],
            )
            tags = {key.lower(): value for key, value in (dataset.tags() | dataset.tags(1)).items()}
            self.unit: str = dataset.units[0] or tags.get("units") or tags.get("unit") or ""
            try:
                self.crs, self._transformer = _projection(dataset.crs.to_wkt())
            except ProjError:
                raise InputError(f"The CRS of {self.name} is not tied to the earth. {_CRS_CURE}") from None
        self._keep_open, self._file = keep_open, KeptOpen(lambda: open_raster(path)[0], keep_open)
        self._place()

    def __reduce__(self) -> tuple:
        return RasterSource, (self.path.absolute(), self._keep_open)

    def _place(self) -> None:
        middle = np.array([self.width, self.height]) / 2
        lon, lat = self._unwrapped(*(middle + np.array([[0, 0], [1, 0], [0, 1]])).T)
        if not (np.isfinite(lon).all() and abs(lat[0]) <= 90 and abs(lon[0]) <= 360):
            raise InputError(f"{self.name} lies off the earth, so its CRS must be wrong. {_CRS_CURE}")
        self.centre_lon = float(lon[0])
        east = (unwrap_deg(lon[1:], lon[0]) - lon[0]) * np.cos(np.radians(lat[0]))
        self.cell_m = float(np.hypot(east, lat[1:] - lat[0])[1] * METRES_PER_DEGREE)
        lon, lat = self.to_lonlat(
            *np.meshgrid(np.linspace(0, self.width, 33), np.linspace(0, self.height, 33))
        )
        self.box = np.array([np.nanmin(lon), np.nanmin(lat), np.nanmax(lon), np.nanmax(lat)])

    @property
    def is_lonlat_grid(self) -> bool:
        return self._transformer is None and self.transform.b == self.transform.d == 0

    def to_lonlat(self, column: np.ndarray, row: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return degrees, with longitudes continuous across the raster; NaN off the earth."""
        lon, lat = self._unwrapped(column, row)
        return (lon if self._transformer is None else unwrap_deg(lon, self.centre_lon)), lat

    def to_pixels(self, lon: np.ndarray, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the fractional column and row; NaN where the raster's projection cannot reach."""
        x, y = unwrap_deg(lon, self.centre_lon), lat
        if self._transformer is not None:
            x, y = _finite(self._transformer.transform(x, y, direction="INVERSE"))
            if self.crs.is_geographic:
                x = unwrap_deg(x, _apply(self.transform, self.width / 2, self.height / 2)[0])
        return _apply(~self.transform, x, y)

    def thinned_shape(self, thinning: int) -> tuple[int, int]:
        """Return the rows and columns that are left when about one pixel in `thinning` is kept each way."""
        return -(-self.height // thinning), -(-self.width // thinning)

    def read(self, rows: range, columns: range, thinning: int = 1, *, exact: bool = False) -> np.ndarray:
        """Return a window of the thinned raster, scaled as the file says, with NaN for nodata.

        `exact` values are the file's own pixels. Otherwise they may come from overviews, which are faster
        but blend neighbouring class codes into codes that no pixel holds.
        """
        down, across = np.divide((self.height, self.width), self.thinned_shape(thinning))
        window = Window(columns.start * across, rows.start * down, len(columns) * across, len(rows) * down)
        self.was_read = True
        try:
            with self._file.borrowed() as dataset:
                if exact and thinning > 1:
                    ys, xs = (np.array(rows) + 0.5) * down, (np.array(columns) + 0.5) * across
                    pixels = _picked(dataset, ys.astype(int), xs.astype(int), thinning)
                else:
                    pixels = dataset.read(1, window=window, out_shape=(len(rows), len(columns)), masked=True)
        except RasterioError as error:
            raise InputError(f"{self.name} is damaged or cut short. Fetch it again.") from error
        values = np.ma.filled(pixels.astype(float), np.nan)
        return values if (self._scale, self._offset) == (1, 0) else values * self._scale + self._offset

    def thumbnail(self, size: int, *, exact: bool = False) -> np.ndarray:
        """Return the whole raster, thinned to at most `size` pixels each way."""
        thinning = -(-max(self.width, self.height) // size)
        rows, columns = self.thinned_shape(thinning)
        return self.read(range(rows), range(columns), thinning, exact=exact)

    @cached_property
    def checksums(self) -> dict[Path, str]:
        digests = {}
        for part in self.parts:
            with part.open("rb") as stream:
                digests[part] = hashlib.file_digest(stream, "sha256").hexdigest()
        return digests

    def _unwrapped(self, column: np.ndarray, row: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x, y = _apply(self.transform, column, row)
        return (x, y) if self._transformer is None else _finite(self._transformer.transform(x, y))


class Mosaic:
    """One raster or a folder of tiles, the finest first. `boxes` are west, south, east and north."""

    def __init__(self, path: Path) -> None:
        paths = raster_paths(path)
        if not paths:
            raise InputError(
                f"The folder {path.name} holds no raster tiles. Unpack them, if they are packed."
            )
        self.path, self.name = path, path.resolve().name
        files = [RasterSource(tile, len(paths) <= _MOST_KEPT_OPEN) for tile in paths]
        self.files = sorted(files, key=lambda file: float(f"{file.cell_m:.2g}"))
        centres = np.array([file.centre_lon for file in self.files])
        self.centre_lon = middle_lon(centres)
        turns = unwrap_deg(centres, self.centre_lon) - centres
        self.boxes = np.array([file.box for file in self.files]) + np.outer(turns, [1, 0, 1, 0])
        seen: dict[tuple, RasterSource] = {}
        for file in self.files:
            if (twin := seen.setdefault((*file.box.round(7), file.width), file)) is not file:
                raise InputError(
                    f"{twin.name} and {file.name} in {self.name} cover the same ground, so they are not "
                    "tiles of one map. Name one of them, or move the other out of the folder."
                )

    def touching(self, west: float, south: float, east: float, north: float) -> list[int]:
        """Return the places in `files` of those that a box near `centre_lon` touches."""
        low, high = self.boxes[:, :2], self.boxes[:, 2:]
        return np.flatnonzero(((low <= (east, north)) & (high >= (west, south))).all(axis=1)).tolist()

    def in_gaps(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """Return whether each point lies within the rectangle round all the tiles, and yet on none."""
        first, corners = self.files[0], []
        for file in self.files:
            tiles = np.array(vrt_tiles(file.path) or [(0, 0, file.width, file.height)])
            ends = np.stack([tiles[:, :2], tiles[:, :2] + tiles[:, 2:]], axis=-1)  # [tile, axis, end]
            corners.append(np.stack(first.to_pixels(*file.to_lonlat(ends[:, 0], ends[:, 1])), axis=1))
        low, high = np.moveaxis(np.sort(np.concatenate(corners)), -1, 0)
        points = np.column_stack(first.to_pixels(lon, lat))
        is_gap = ((points > low.min(axis=0)) & (points < high.max(axis=0))).all(axis=1)
        for start, end in zip(low - 1, high + 1, strict=True):  # A seam one pixel wide is no gap.
            is_gap &= ((points < start) | (points > end)).any(axis=1)
        for file in self.files:  # The corners of a tile in another CRS do not quite frame it.
            if is_gap.any() and file.crs != first.crs:
                x, y = file.to_pixels(lon, lat)
                is_gap &= ~((x >= 0) & (x <= file.width) & (y >= 0) & (y <= file.height))
        return is_gap

    @property
    def checksums(self) -> dict[str, str]:
        """The SHA-256 of each file, by its name from the folder down."""
        is_small = sum(file.path.stat().st_size for file in self.files) <= _MOST_HASHED_BYTES
        folder = self.path.parent
        return {
            part.relative_to(folder).as_posix() if part.is_relative_to(folder) else part.name: digest
            for file in self.files
            if is_small or file.was_read or len(self.files) == 1
            for part, digest in file.checksums.items()
        }


def middle_lon(lon: np.ndarray) -> float:
    """Return the middle of the shortest span that holds some longitudes."""
    ordered = np.sort(np.ravel(lon) % 360)
    gaps = np.diff(ordered, append=ordered[0] + 360)
    return float((ordered[gaps.argmax()] + gaps.max() / 2) % 360 - 180)


def _picked(dataset: DatasetReader, rows: np.ndarray, columns: np.ndarray, thinning: int) -> np.ndarray:
    """Return the pixels in some rows and columns. Reading at full size keeps GDAL from any overview."""
    left, width = columns[0], columns[-1] + 1 - columns[0]
    at_once = max(_STRIP_PIXELS // (width * thinning), 1) if thinning < _STRIP_THINNING else 1
    strips = []
    for some in np.split(rows, range(at_once, len(rows), at_once)):
        strip = dataset.read(1, window=Window(left, some[0], width, some[-1] + 1 - some[0]), masked=True)
        strips.append(strip[np.ix_(some - some[0], columns - left)])
    return np.ma.concatenate(strips)


_CRS_CURE = "Give it the right one, in a GIS or with gdal_translate -a_srs EPSG:CODE."


def _check(dataset: DatasetReader, name: str) -> None:
    if not dataset.count:
        raise InputError(f"{name} holds several rasters or none. Save the one that you mean as a GeoTIFF.")
    if not dataset.crs:
        raise InputError(f"{name} has no CRS, so its place on the earth is unknown. {_CRS_CURE}")
    if dataset.transform.is_identity or dataset.transform.is_degenerate:
        raise InputError(f"{name} has no georeferencing. Warp it to a map grid first.")
    if dataset.count >= 3 and dataset.dtypes[0] == "uint8":
        raise InputError(f"{name} is a colour picture. Use the raster of values that it was drawn from.")


@lru_cache(maxsize=64)
def _projection(wkt: str) -> tuple[CRS, Transformer | None]:
    """Return a CRS, and its way to longitude and latitude unless it is already in those."""
    crs = CRS.from_wkt(wkt)
    flat = crs.to_2d()
    if flat.equals("EPSG:4326", ignore_axis_order=True):
        return crs, None
    return crs, Transformer.from_crs(flat, "EPSG:4326", always_xy=True)


def _apply(transform: Affine, x: Any, y: Any) -> tuple[Any, Any]:
    a, b, c, d, e, f = transform[:6]  # Affine's own operator differs between its versions.
    return a * x + b * y + c, d * x + e * y + f


def _finite(pair: tuple[np.ndarray, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    is_finite = np.isfinite(pair[0]) & np.isfinite(pair[1])
    return np.where(is_finite, pair[0], np.nan), np.where(is_finite, pair[1], np.nan)
