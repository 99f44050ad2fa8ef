"""Cloud Optimized GeoTIFFs, encoded window by window as the values arrive."""

from collections.abc import Iterable, Iterator, Sequence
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
from geowpt.outputs.files.tiff_layout import Tags, TiledImage, encode_tile, geo_tags, header, rounded
from geowpt.parallel.workers import in_threads

_THINNING = 4  # From one overview to the next. By 2, they would add a third to the file.
_MOST_OVERVIEW_CELLS = 1 << 24  # The first is held in memory.


class RasterFile(NamedTuple):
    """One file's name and meaning."""

    path: Path
    description: str
    unit: str
    steps: int = 128  # Values are rounded to 1/steps of the unit, which packs several times better.


class Piece(NamedTuple):
    """One window of one band."""

    window: Window
    tile: bytes
    overview: np.ndarray  # Its cells of the first overview
    last_cell: np.ndarray


def write_rasters(
    bands: Sequence[RasterFile], grid: Grid, blocks: Iterable[tuple[Window, Sequence[np.ndarray]]]
) -> None:
    """Write a float32 file for each band. NaN is nodata.

    `blocks` holds each of `windows(grid)`, in any order, with one array for each band.
    """
    write_pieces(
        bands, grid, in_threads(lambda block: encode(bands, (grid.height, grid.width), *block), blocks)
    )


def encode(
    bands: Sequence[RasterFile], shape: tuple[int, int], window: Window, arrays: Sequence[np.ndarray]
) -> list[Piece]:
    """Return a window's piece of each band. An array that is given for several bands is encoded once."""
    rows, columns = (picks[part] - first for picks, part, first in _in_overview(shape, window))
    keys, pieces = [(id(values), band.steps) for values, band in zip(arrays, bands, strict=True)], {}
    for key, values in dict(zip(keys, arrays, strict=True)).items():
        # An overview's cell, too, holds a value from one place, not an average of decibels.
        picked = (rounded(each, key[1]) for each in (values[rows].take(columns, axis=1), values[-1, -1]))
        pieces[key] = Piece(window, encode_tile(values, WINDOW_CELLS, key[1]), *picked)
    return [pieces[key] for key in keys]


def write_pieces(bands: Sequence[RasterFile], grid: Grid, pieces: Iterable[Sequence[Piece]]) -> None:
    """Write each band's file from what `encode` made of each of `windows(grid)`."""
    with ExitStack() as stack:
        drafts = [
            _Draft(band, grid, stack.enter_context(TemporaryFile(dir=band.path.parent))) for band in bands
        ]
        for of_window in pieces:
            for draft, piece in zip(drafts, of_window, strict=True):
                draft.store(piece)
        for draft in drafts:
            draft.finish()


def _in_overview(shape: tuple[int, int], window: Window) -> Iterator[tuple[np.ndarray, slice, int]]:
    """Yield for rows and for columns: those that the first overview picks, a window's part, and its first."""
    thinning = _THINNING
    while shape[0] * shape[1] > _MOST_OVERVIEW_CELLS * thinning**2:
        thinning *= 2
    for cells, span in zip(shape, window.slices, strict=True):
        picks = _picks(cells, thinning)
        yield picks, slice(*np.searchsorted(picks, [span.start, span.stop])), span.start


class _Draft:
    """One band's tiles wait in a temporary file, since the header and the overviews must precede them."""

    def __init__(self, band: RasterFile, grid: Grid, spool: IO[bytes]) -> None:
        self.band, self.grid, self.spool = band, grid, spool
        self.tags, self.shape = _tags(band, grid), (grid.height, grid.width)
        self.places: dict[Window, tuple[int, int]] = {}  # Each tile's start and length in the spool
        axes = _in_overview(self.shape, Window(0, 0, 0, 0))
        self.overview = np.empty([len(picks) for picks, _, _ in axes], np.float32)
        self.last_cell = np.array(np.nan)

    def store(self, piece: Piece) -> None:
        window = piece.window
        self.places[window] = self.spool.tell(), self.spool.write(piece.tile)
        self.overview[tuple(part for _, part, _ in _in_overview(self.shape, window))] = piece.overview
        if (window.row + window.height, window.column + window.width) == self.shape:
            self.last_cell = piece.last_cell

    def finish(self) -> None:
        places = [self.places[window] for window in windows(self.grid)]
        images = [TiledImage(self.grid.width, self.grid.height, [length for _, length in places])]
        values, overview_tiles = self.overview, list[bytes]()
        while max(images[-1].width, images[-1].height) > WINDOW_CELLS:
            height, width = values.shape
            tiles = [
                encode_tile(
                    values[top : top + WINDOW_CELLS, left : left + WINDOW_CELLS],
                    WINDOW_CELLS,
                    self.band.steps,
                )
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
