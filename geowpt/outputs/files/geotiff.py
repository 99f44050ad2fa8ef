"""Cloud Optimized GeoTIFFs, encoded window by window as the values arrive."""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, NamedTuple

import numpy as np
import rasterio
import rasterio.windows
from rasterio.errors import RasterioError
from rasterio.io import MemoryFile

from geowpt.errors import InputError
from geowpt.geometry.grid import Grid
from geowpt.inputs.surface.gdal import offline
from geowpt.margin.rasters import WINDOW_CELLS, Window, windows
from geowpt.outputs.files.tiff_layout import Tags, TiledImage, encode_tile, geo_tags, header
from geowpt.parallel.workers import in_threads

_THINNING = 4  # From one overview to the next. By 2, they would add a third to the file.
_MOST_OVERVIEW_CELLS = 1 << 24  # The first is held in memory.


class RasterFile(NamedTuple):
    """One file's name and meaning."""

    path: Path
    description: str
    unit: str
    steps: int = 128  # Values are rounded to 1/steps of the unit, which packs several times better.


def write_rasters(
    bands: Sequence[RasterFile], grid: Grid, blocks: Iterable[tuple[Window, Sequence[np.ndarray]]]
) -> None:
    """Write a float32 file for each band. NaN is nodata.

    `blocks` holds each of `windows(grid)`, in any order, with one array for each band. An array that is
    given for several bands is encoded once.
    """
    with ExitStack() as stack:
        drafts = [
            _Draft(band, grid, stack.enter_context(TemporaryFile(dir=band.path.parent))) for band in bands
        ]

        def encode(block: tuple[Window, Sequence[np.ndarray]]) -> tuple[Window, list[bytes]]:
            window, arrays = block
            keys = [(id(values), band.steps) for values, band in zip(arrays, bands, strict=True)]
            tiles = {
                key: _encoded(values, key[1]) for key, values in dict(zip(keys, arrays, strict=True)).items()
            }
            for draft, key in zip(drafts, keys, strict=True):
                draft.sample(window, tiles[key][0])
            return window, [tiles[key][1] for key in keys]

        for window, tiles in in_threads(encode, blocks):
            for draft, tile in zip(drafts, tiles, strict=True):
                draft.store(window, tile)
        for draft in drafts:
            draft.finish()


def _encoded(values: np.ndarray, steps: int) -> tuple[np.ndarray, bytes]:
    rounded = np.rint(values * np.float32(steps), dtype=np.float32)
    rounded /= np.float32(steps)
    return rounded, encode_tile(rounded, WINDOW_CELLS)


class _Draft:
    """One band's tiles wait in a temporary file, since the header and the overviews must precede them."""

    def __init__(self, band: RasterFile, grid: Grid, spool: IO[bytes]) -> None:
        self.band, self.grid, self.spool = band, grid, spool
        self.tags = _tags(band, grid)
        self.places: dict[Window, tuple[int, int]] = {}  # Each tile's start and length in the spool
        thinning = _THINNING
        while grid.width * grid.height > _MOST_OVERVIEW_CELLS * thinning**2:
            thinning *= 2
        self.rows, self.columns = _picks(grid.height, thinning), _picks(grid.width, thinning)
        self.overview = np.empty((len(self.rows), len(self.columns)), np.float32)
        self.last_cell = np.float32(np.nan)

    def sample(self, window: Window, rounded: np.ndarray) -> None:
        """Fill in a window's part of the overview. Any thread may call this."""
        down = slice(*np.searchsorted(self.rows, [window.row, window.row + window.height]))
        across = slice(*np.searchsorted(self.columns, [window.column, window.column + window.width]))
        # An overview's cell, too, holds a value from one place, not an average of decibels.
        self.overview[down, across] = rounded[self.rows[down] - window.row][
            :, self.columns[across] - window.column
        ]
        if (window.row + window.height, window.column + window.width) == (self.grid.height, self.grid.width):
            self.last_cell = rounded[-1, -1]

    def store(self, window: Window, tile: bytes) -> None:
        self.places[window] = self.spool.tell(), self.spool.write(tile)

    def finish(self) -> None:
        places = [self.places[window] for window in windows(self.grid)]
        images = [TiledImage(self.grid.width, self.grid.height, [length for _, length in places])]
        values, overview_tiles = self.overview, list[bytes]()
        while max(images[-1].width, images[-1].height) > WINDOW_CELLS:
            height, width = values.shape
            tiles = [
                encode_tile(values[top : top + WINDOW_CELLS, left : left + WINDOW_CELLS], WINDOW_CELLS)
                for top in range(0, height, WINDOW_CELLS)
                for left in range(0, width, WINDOW_CELLS)
            ]
            images.append(TiledImage(width, height, [len(tile) for tile in tiles]))
            overview_tiles = tiles + overview_tiles
            values = values[np.ix_(_picks(height, _THINNING), _picks(width, _THINNING))]
        with self.band.path.open("wb") as file:
            file.writelines([header(images, WINDOW_CELLS, self.tags), *overview_tiles])
            for start, length in places:
                self.spool.seek(start)
                file.write(self.spool.read(length))
        self._read_back()

    def _read_back(self) -> None:
        """Have GDAL decode the last tile, which ends the file."""
        corner = rasterio.windows.Window(self.grid.width - 1, self.grid.height - 1, 1, 1)
        try:
            with offline(), rasterio.DatasetReader(self.band.path.absolute()) as file:
                is_whole = np.array_equal(file.read(1, window=corner)[0, 0], self.last_cell, equal_nan=True)
        except RasterioError:
            is_whole = False
        if not is_whole:
            raise OSError(f"{self.band.path.name} does not read back as it was written")


def _picks(cells: int, thinning: int) -> np.ndarray:
    """Return the row or column under the middle of each of an overview's cells."""
    count = -(-cells // thinning)
    return ((np.arange(count) + 0.5) * cells / count).astype(int)


def _tags(band: RasterFile, grid: Grid) -> Tags:
    """Have GDAL word the CRS, the transform and the unit, in a file of one cell."""
    one_cell = {"driver": "GTiff", "width": 1, "height": 1, "count": 1, "dtype": "float32", "nodata": np.nan}
    place = {"crs": grid.projection.crs.to_wkt(), "transform": grid.transform, "endianness": "little"}
    with offline(GDAL_PAM_ENABLED=False):
        # GeoTIFF's own keys lack some projections, such as Equal Earth. Esri's extension holds those.
        for flavour in ("STANDARD", "ESRI_PE"):
            with MemoryFile() as memory:
                with memory.open(**one_cell, **place, geotiff_keys_flavor=flavour) as file:
                    file.units, file.descriptions = (band.unit,), (band.description,)
                    file.update_tags(unit=band.unit)
                with memory.open() as file:
                    if file.crs and (file.crs.is_projected or file.crs.is_geographic):
                        return geo_tags(bytes(memory.getbuffer()))
    raise InputError(f"--crs: a GeoTIFF cannot hold '{grid.projection.crs.srs}'. Give one with an EPSG code.")
