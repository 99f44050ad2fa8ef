"""A ground map of pixels, each a conductivity or a land-cover code."""

from functools import partial
from pathlib import Path

import numpy as np

from geowpt.errors import InputError
from geowpt.geometry.earth import unwrap_deg
from geowpt.inputs.surface.ground import UNMAPPED, Palette
from geowpt.inputs.surface.ground_values import (
    ClassTable,
    ground_of,
    note_permittivity,
    settle_unit,
    unit_named,
)
from geowpt.inputs.surface.raster_files import Mosaic, RasterSource
from geowpt.inputs.surface.raster_tiles import TileGrid, TileLayout
from geowpt.notes import Notes

_TILE_PIXELS = 512
_SURVEYED_PIXELS = 1024  # Each way, for the unit and the codes
_ROUNDING = 20  # A conductivity's leading figure is kept to 1/20, so that a smooth map has few grounds.


class RasterGround:
    """A mosaic whose pixels are turned into grounds a tile at a time."""

    def __init__(self, mosaic: Mosaic, meaning: ClassTable | float, palette: Palette) -> None:
        """`meaning` is the table of the pixels' codes, or else their factor to S/m."""
        self.name, self._mosaic, self._meaning, self._palette = mosaic.name, mosaic, meaning, palette
        self._grids: dict[tuple[int, int], TileGrid] = {}

    @property
    def checksums(self) -> dict[str, str]:
        return self._mosaic.checksums | (
            self._meaning.checksums if isinstance(self._meaning, ClassTable) else {}
        )

    def numbers(self, lon: np.ndarray, lat: np.ndarray, spacing_m: float) -> np.ndarray:
        mosaic, numbers = self._mosaic, np.full(lon.size, UNMAPPED, np.uint16)
        lon = unwrap_deg(lon, mosaic.centre_lon)
        for i in mosaic.touching(lon.min(), lat.min(), lon.max(), lat.max()):
            file, (west, south, east, north) = mosaic.files[i], mosaic.boxes[i]
            at = np.flatnonzero(
                (numbers == UNMAPPED) & (lon >= west) & (lon <= east) & (lat >= south) & (lat <= north)
            )
            x, y = file.to_pixels(lon[at], lat[at])
            is_inside = (x >= 0) & (x < file.width) & (y >= 0) & (y < file.height)
            at = at[is_inside]
            thinning = 1 << int(np.log2(max(spacing_m / 2 / file.cell_m, 1)))
            numbers[at] = self._grid(i, thinning).pick(x[is_inside], -y[is_inside], numbers[at])
        return numbers

    def numbers_of(self, values: np.ndarray) -> np.ndarray:
        """Return the palette's number for each pixel value. No ground conducts 0 or less: that is nodata."""
        meaning = self._meaning
        is_known = np.isfinite(values) if isinstance(meaning, ClassTable) else values > 0
        if isinstance(meaning, ClassTable):
            codes, places = np.unique(values[is_known], return_inverse=True)
            grounds = [meaning.get(code) for code in codes]
        else:
            conductivities, places = np.unique(_rounded(values[is_known] * meaning), return_inverse=True)
            grounds = [ground_of(float(f"{each:.3g}"), self.name) for each in conductivities]
        numbers = np.full(values.shape, UNMAPPED, np.uint16)
        known = [UNMAPPED if ground is None else self._palette.number(ground) for ground in grounds]
        numbers[is_known] = np.array(known, np.uint16)[places]
        return numbers

    def _grid(self, i: int, thinning: int) -> TileGrid:
        if (i, thinning) not in self._grids:
            file = self._mosaic.files[i]
            rows, columns = file.thinned_shape(thinning)
            lattice = TileLayout(0, 0, file.width / columns, file.height / rows, _TILE_PIXELS)
            self._grids[i, thinning] = TileGrid(lattice, partial(self._load, file, thinning))
        return self._grids[i, thinning]

    def _load(self, file: RasterSource, thinning: int, row: int, column: int) -> np.ndarray | None:
        rows, columns = (
            range(tile * _TILE_PIXELS, min((tile + 1) * _TILE_PIXELS, size))
            for tile, size in zip((row, column), file.thinned_shape(thinning), strict=True)
        )
        return self.numbers_of(file.read(rows, columns, thinning, exact=True)) if rows and columns else None


def read_raster_ground(
    path: Path, unit: str | None, table: ClassTable | None, palette: Palette, notes: Notes
) -> RasterGround:
    mosaic = Mosaic(path)
    size = max(int(_SURVEYED_PIXELS / len(mosaic.files) ** 0.5), 16)
    values = np.unique(np.concatenate([file.thumbnail(size, exact=True).ravel() for file in mosaic.files]))
    values = values[np.isfinite(values) if table else values > 0]
    if not values.size:
        raise InputError(f"{mosaic.name} holds only nodata, so it says nothing of the ground.")
    if any(file.bands > 1 for file in mosaic.files):
        notes.warn(f"{mosaic.name} has several bands. The first is taken as the ground.")
    if table is not None:
        table.check_codes(values.tolist(), mosaic.name, notes.warn)
        return RasterGround(mosaic, table, palette)
    units = {unit_named(file.unit) for file in mosaic.files} - {None}
    if len(units) > 1:
        raise InputError(f"Some tiles of {mosaic.name} are in S/m and some in mS/m. Bring them to one unit.")
    layer = RasterGround(
        mosaic, settle_unit(values, next(iter(units), None), unit, mosaic.name, notes), palette
    )
    layer.numbers_of(values)  # Refuses what cannot be a conductivity now, and not in mid-run.
    note_permittivity(mosaic.name, notes)
    return layer


def _rounded(values: np.ndarray) -> np.ndarray:
    step = 10 ** np.floor(np.log10(values)) / _ROUNDING
    return np.rint(values / step) * step
