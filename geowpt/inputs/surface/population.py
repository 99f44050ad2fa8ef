"""A raster of people, summed exactly over polygons that may be far smaller than its cells."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError
from rasterio.errors import RasterioError
from rasterio.io import DatasetReader
from rasterio.windows import Window

from geowpt.errors import InputError
from geowpt.inputs.surface.gdal import offline
from geowpt.inputs.surface.raster_open import existing_path, open_raster
from geowpt.notes import Notes

_OPTION = "--population-raster"
_CELLS_AT_ONCE = 4_000_000
_VERTICES_AT_ONCE = 500_000
# Producers fill empty cells with these and forget to say so. Those in the second list can also be true
# counts, so they are fillers only where the same one lies in a square of four cells.
_FILLERS, _FILLERS_FROM = (65535, 999_999, 9_999_999, 99_999_999), 1e9
_FILLERS_IN_BLOCKS = (255, 9999, 32767, 99_999)


@dataclass(frozen=True)
class PopulationRaster:
    """One band, whose value is spread evenly over each cell. Nodata and negative values hold nobody."""

    path: Path
    to_raster: Transformer
    in_degrees: bool
    notes: Notes
    fillers: set[float] = field(default_factory=set)  # The undeclared nodata values met so far

    @classmethod
    def open(cls, source: object, crs: str | None = None, notes: Notes | None = None) -> "PopulationRaster":
        path = existing_path(source, _OPTION)
        with open_raster(path)[0] as dataset:
            if dataset.count != 1:
                raise InputError(
                    f"{_OPTION}: {path.name} has {dataset.count} bands. Save the one with the people alone."
                )
            if dataset.transform.is_identity or dataset.transform.is_degenerate:
                raise InputError(f"{_OPTION}: {path.name} does not say where it lies. Save it as a GeoTIFF.")
            if not (crs or dataset.crs):
                raise InputError(f"{_OPTION}: {path.name} has no CRS. Give it with --population-crs.")
            try:
                own = CRS.from_user_input(crs or dataset.crs)
                to_raster = Transformer.from_crs(4326, own, always_xy=True)
                return cls(path, to_raster, own.is_geographic, Notes() if notes is None else notes)
            except ProjError:
                raise InputError(
                    f"{path.name}: its CRS cannot be used. Give --population-crs a code such as EPSG:3035."
                ) from None

    def sums(self, shapes: np.ndarray) -> np.ndarray:
        """Return four sums [4, shape] over polygons in EPSG:4326, each cell weighted by its share inside.

        They are of the values, of the cells with data, of the cells in the raster, and of all cells.
        """
        order = np.argsort(shapely.bounds(shapes)[:, 1])  # So that a batch reads few rows
        batch = np.cumsum(shapely.get_num_coordinates(shapes[order])) // _VERTICES_AT_ONCE
        sums = np.zeros((4, len(shapes)))
        try:
            with offline(), open_raster(self.path)[0] as dataset:
                for some in np.split(order, np.flatnonzero(np.diff(batch)) + 1):
                    sums[:, some] = self._sums(dataset, shapes[some])
        except RasterioError as error:
            raise InputError(
                f"{self.path.name} is damaged: its cells cannot be read. Fetch it again."
            ) from error
        for filler in sorted(self.fillers):
            self.notes.warn(
                f"{self.path.name} has cells of {filler:.10g}, which are taken as nodata and not as people, "
                "though the file does not say so. Declare its nodata value, in a GIS or with gdal_edit."
            )
        return sums

    def _people(self, dataset: DatasetReader, window: Window) -> np.ndarray:
        """Return a window's values, with NaN for nodata, declared or not."""
        raw = dataset.read(1, window=window, masked=True).astype(float).filled(np.nan)
        self.fillers.update(np.unique(raw[np.isin(raw, _FILLERS) | (raw >= _FILLERS_FROM)]).tolist())
        for value in _FILLERS_IN_BLOCKS if dataset.nodata is None else ():
            is_top = value > 255 or dataset.dtypes[0] == "uint8"
            if (
                is_top
                and value not in self.fillers
                and (raw == value).any()
                and _fills(dataset, window, value)
            ):
                self.fillers.add(value)
        raw[np.isin(raw, list(self.fillers))] = np.nan
        return raw * dataset.scales[0] + dataset.offsets[0]

    def _sums(self, dataset: DatasetReader, shapes: np.ndarray) -> np.ndarray:
        parts, shape = shapely.get_parts(shapes, return_index=True)
        rings, part = shapely.get_rings(shapely.orient_polygons(parts), return_index=True)
        lonlat, ring = shapely.get_coordinates(rings, return_index=True)
        x, y = self.to_raster.transform(*lonlat.T)
        owner = shape[part[ring]]
        placed = ~np.isin(owner, owner[~(np.isfinite(x) & np.isfinite(y))])
        x, y, ring, owner = x[placed], y[placed], ring[placed], owner[placed]
        edge = np.flatnonzero(np.diff(ring) == 0)

        to_cells = np.reshape(~dataset.transform, (3, 3))[:2].T
        sums, read = np.zeros((4, len(shapes))), partial(self._people, dataset)
        for turn_deg in (0, 360, -360) if self.in_degrees else (0,):  # A raster may run from 0 to 360°.
            cells = np.column_stack([x + turn_deg, y, np.ones(len(x))]) @ to_cells
            sums[:3] += _integrals(
                read, dataset.shape, cells[edge], cells[edge + 1], owner[edge], len(shapes)
            )
        (start_x, start_y), (end_x, end_y) = cells[edge].T, cells[edge + 1].T
        sums[3] = np.bincount(owner[edge], (start_x + end_x) / 2 * (end_y - start_y), len(shapes))
        return np.maximum(sums * np.sign(sums[3]), 0)  # The raster's axes may mirror the rings.


def _fills(dataset: DatasetReader, window: Window, value: float) -> bool:
    """Say whether a value fills a square of four cells, in a window or across its edge."""
    wider = Window(window.col_off - 1, window.row_off - 1, window.width + 2, window.height + 2)
    holds = dataset.read(1, window=wider.intersection(Window(0, 0, dataset.width, dataset.height))) == value
    return bool((holds[1:, 1:] & holds[1:, :-1] & holds[:-1, 1:] & holds[:-1, :-1]).any())


def _integrals(
    read: Callable[[Window], np.ndarray],
    shape: tuple[int, int],
    starts: np.ndarray,
    ends: np.ndarray,
    owner: np.ndarray,
    count: int,
) -> np.ndarray:
    """By Green's theorem, the integral over a polygon is that of each row's running sum round its edge."""
    sums, (rows, columns) = np.zeros((3, count)), shape
    for axis, size in enumerate((columns, rows)):
        starts, ends, source = _split(starts, ends, axis, size)
        owner = owner[source]
    x, y = ((starts + ends) / 2).T
    used = np.flatnonzero((y >= 0) & (y < rows) & (x > 0))
    if not len(used):
        return sums
    left = int(min(max(x.min(), 0), columns - 1))
    width = int(min(x.max(), columns - 1)) + 1 - left
    used = used[np.argsort(y[used])]
    x, row = np.minimum(x[used], columns) - left, y[used].astype(int)
    rise, owner = (ends - starts)[used, 1], owner[used]
    column = np.minimum(x.astype(int), width - 1)

    first = 0
    while first < len(row):
        top = row[first]
        strip = slice(first, np.searchsorted(row, top + max(_CELLS_AT_ONCE // width, 1)))
        values = read(Window(left, top, width, row[strip][-1] + 1 - top))
        known = np.isfinite(values) & (values >= 0)
        at = row[strip] - top, column[strip]
        for total, cells in zip(sums, (np.where(known, values, 0), known, np.ones_like(known)), strict=True):
            running = cells.cumsum(axis=1, dtype=float)[at] - cells[at] * (column[strip] + 1 - x[strip])
            total += np.bincount(owner[strip], running * rise[strip], count)
        first = strip.stop
    return sums


def _split(starts: np.ndarray, ends: np.ndarray, axis: int, size: int) -> tuple[np.ndarray, ...]:
    """Cut edges where they cross the cell borders 0 to `size` of one axis. Also return each piece's edge."""
    a, b = starts[:, axis], ends[:, axis]
    low = np.maximum(np.floor(np.minimum(a, b)) + 1, 0)
    high = np.minimum(np.ceil(np.maximum(a, b)) - 1, size)
    pieces = np.maximum(high - low + 1, 0).astype(int) + 1
    edge = np.repeat(np.arange(len(a)), pieces)
    number = np.arange(len(edge)) - (np.cumsum(pieces) - pieces)[edge]
    border = np.where((b > a)[edge], low[edge] + number, high[edge] - number)
    inner = number < pieces[edge] - 1
    share = np.divide(border - a[edge], (b - a)[edge], out=np.ones(len(edge)), where=inner)
    stops = starts[edge] + share[:, None] * (ends - starts)[edge]
    return np.where((number == 0)[:, None], starts[edge], np.roll(stops, 1, axis=0)), stops, edge
