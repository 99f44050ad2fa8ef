"""A lattice whose tiles are made only when a point falls in them."""

from collections import OrderedDict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from threading import Lock
from typing import NamedTuple

import numpy as np

from geowpt.compiled import exact_inner_kernel, exact_kernel

METRES_PER_DEGREE = 111_195.0
_KEPT_BYTES = 64 * 2**20  # For each lattice
_KEY_OFFSET = 2**30  # Rows and columns of tiles may be negative.


@dataclass(frozen=True)
class TileLayout:
    """Nodes counted east and south from an origin, either way. Units are degrees, or a raster's pixels."""

    x: float
    y: float
    x_step: float
    y_step: float
    tile_size: int
    west: float = np.nan  # If given, x is a longitude that wraps once round from here.

    def nodes(self, tile_row: int, tile_column: int) -> tuple[np.ndarray, np.ndarray]:
        """Return a tile's x and y. The last of each is shared with the next tile."""
        steps = np.arange(self.tile_size + 1)
        return (
            self.x + (tile_column * self.tile_size + steps) * self.x_step,
            self.y - (tile_row * self.tile_size + steps) * self.y_step,
        )


class Stretches(NamedTuple):
    """Straight stretches, each with `points` evenly spaced points from its start to just short of its end."""

    start: np.ndarray  # [2, stretch]: x and y
    end: np.ndarray
    points: int

    def spread(self) -> np.ndarray:
        """Return the points [2, stretch, point]."""
        return self.start[..., None] + (self.end - self.start)[..., None] * (
            np.arange(self.points) / self.points
        )


@dataclass
class _Slot:
    lock: Lock = field(default_factory=Lock)
    is_loaded: bool = False
    tile: np.ndarray | None = None
    size_bytes: int = 200


class TileGrid:
    """Samples a lattice at points, from any thread, in bounded memory.

    `load(tile_row, tile_column)` returns a tile's values, or None if it has none. Points are flat float64
    arrays; they are sampled fastest when neighbours in the array are neighbours on earth.
    """

    def __init__(self, lattice: TileLayout, load: Callable[[int, int], np.ndarray | None]) -> None:
        self.lattice = lattice
        self._load = load
        self._slots: OrderedDict[int, _Slot] = OrderedDict()
        self._bytes = 0
        self._lock = Lock()

    def __reduce__(self) -> tuple:
        return TileGrid, (self.lattice, self._load)  # Another process loads its own tiles.

    def pick(self, x: np.ndarray, y: np.ndarray, out: np.ndarray) -> np.ndarray:
        """Write to `out` the node to the north-west of each point, wherever there is a tile."""
        for tile, place, runs in self._visit(x, y):
            _pick(tile, place, runs, x, y, out)
        return out

    def pick_along(self, stretches: Stretches, out: np.ndarray) -> np.ndarray:
        """Like `pick` for the points [stretch, point] of some stretches, and several times faster."""
        start, end, points = stretches
        leaves_tile = np.ones(len(out), bool)
        for tile, place, runs in self._visit(*start):
            _pick_along(tile, place, self.lattice.tile_size, runs, start, end, out, leaves_tile)
        x, y = Stretches(start[:, leaves_tile], end[:, leaves_tile], points).spread()
        out[leaves_tile] = self.pick(x.ravel(), y.ravel(), out[leaves_tile].ravel()).reshape(x.shape)
        return out

    def blend(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Interpolate tiles [row, column, 2] bilinearly. The result is [2, point], and 0 off the tiles."""
        out = np.zeros((2, x.size))
        for tile, place, runs in self._visit(x, y):
            _blend(tile, place, runs, x, y, out)
        return out

    def _visit(self, x: np.ndarray, y: np.ndarray) -> Iterator[tuple[np.ndarray, tuple, np.ndarray]]:
        """Yield each tile in use once, with its place and the runs of points (key, start, stop) in it."""
        grid, size = self.lattice, self.lattice.tile_size
        axes = (float(grid.x), float(grid.y), 1 / grid.x_step, 1 / grid.y_step, float(grid.west))
        runs = _runs(axes, size, x, y)
        runs = runs[np.argsort(runs[:, 0], kind="stable")]
        for group in np.split(runs, np.flatnonzero(np.diff(runs[:, 0])) + 1):
            if len(group) and (key := int(group[0, 0])) >= 0:
                row, column = (part - _KEY_OFFSET for part in divmod(key, 2 * _KEY_OFFSET))
                if (tile := self._tile(key, row, column)) is not None:
                    yield tile, (axes, row * size, column * size), group

    def _tile(self, key: int, row: int, column: int) -> np.ndarray | None:
        with self._lock:
            if key not in self._slots:
                self._slots[key] = _Slot()
                self._bytes += _Slot.size_bytes
            self._slots.move_to_end(key)
            slot = self._slots[key]
        with slot.lock:  # Other tiles load meanwhile.
            if not slot.is_loaded:
                slot.tile, slot.is_loaded = self._load(row, column), True
                self._account(key, slot)
        return slot.tile

    def _account(self, key: int, slot: _Slot) -> None:
        with self._lock:
            if slot.tile is not None and self._slots.get(key) is slot:
                slot.size_bytes += slot.tile.nbytes
                self._bytes += slot.tile.nbytes
            while self._bytes > _KEPT_BYTES:
                self._bytes -= self._slots.popitem(last=False)[1].size_bytes


def flat_points(lon: object, lat: object) -> tuple[np.ndarray, np.ndarray, tuple[int, ...]]:
    """Return points as `TileGrid` takes them, and the shape that they had."""
    lons, lats = np.broadcast_arrays(np.asarray(lon, dtype=float), np.asarray(lat, dtype=float))
    return np.ascontiguousarray(lons).ravel(), np.ascontiguousarray(lats).ravel(), lons.shape


@exact_inner_kernel
def _position(axes: tuple, x: float, y: float) -> tuple[float, float]:
    """A point's fractional row and column."""
    x0, y0, per_x, per_y, west = axes
    if x < west or x >= west + 360.0:
        x -= 360.0 * np.floor((x - west) / 360.0)
    return (y0 - y) * per_y, (x - x0) * per_x


@exact_kernel
def _runs(axes: tuple, size: int, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Rows of (key, start, stop). A point that is NaN or absurdly far has the key -1."""
    runs = np.empty((x.size, 3), np.int64)
    count, top, left = 0, np.nan, np.nan
    for i in range(x.size):
        down, across = _position(axes, x[i], y[i])
        if not (top <= down < top + size and left <= across < left + size):
            key, top = -1, np.nan
            if abs(down) + abs(across) < _KEY_OFFSET:
                row, column = int(np.floor(down)) // size, int(np.floor(across)) // size
                top, left = float(row * size), float(column * size)
                key = (row + _KEY_OFFSET) * 2 * _KEY_OFFSET + column + _KEY_OFFSET
            runs[count, 0], runs[count, 1] = key, i
            count += 1
    for run in range(count):
        runs[run, 2] = runs[run + 1, 1] if run + 1 < count else x.size
    return runs[:count]


@exact_kernel
def _pick(
    tile: np.ndarray, place: tuple, runs: np.ndarray, x: np.ndarray, y: np.ndarray, out: np.ndarray
) -> None:
    axes, top, left = place
    for run in range(len(runs)):
        for i in range(runs[run, 1], runs[run, 2]):
            down, across = _position(axes, x[i], y[i])
            out[i] = tile[min(int(down - top), tile.shape[0] - 1), min(int(across - left), tile.shape[1] - 1)]


@exact_kernel
def _pick_along(
    tile: np.ndarray,
    place: tuple,
    size: int,
    runs: np.ndarray,
    start: np.ndarray,
    end: np.ndarray,
    out: np.ndarray,
    leaves_tile: np.ndarray,
) -> None:
    axes, top, left = place
    last_row, last_column, points = tile.shape[0] - 1, tile.shape[1] - 1, out.shape[1]
    for run in range(len(runs)):
        for i in range(runs[run, 1], runs[run, 2]):
            down, across = _position(axes, start[0, i], start[1, i])
            end_down, end_across = _position(axes, end[0, i], end[1, i])
            if top <= end_down < top + size and left <= end_across < left + size:
                leaves_tile[i] = False
                row_step, column_step = (end_down - down) / points, (end_across - across) / points
                row, column = down - top, across - left
                for k in range(points):
                    out[i, k] = tile[
                        np.uint64(min(int(row), last_row)), np.uint64(min(int(column), last_column))
                    ]
                    row, column = row + row_step, column + column_step


@exact_kernel
def _blend(
    tile: np.ndarray, place: tuple, runs: np.ndarray, x: np.ndarray, y: np.ndarray, out: np.ndarray
) -> None:
    axes, top, left = place
    last = len(tile) - 2
    for run in range(len(runs)):
        for i in range(runs[run, 1], runs[run, 2]):
            down, across = _position(axes, x[i], y[i])
            row, column = min(int(down - top), last), min(int(across - left), last)
            down, across = down - top - row, across - left - column
            for k in range(2):
                upper = tile[row, column, k] * (1 - across) + tile[row, column + 1, k] * across
                lower = tile[row + 1, column, k] * (1 - across) + tile[row + 1, column + 1, k] * across
                out[k, i] = upper + (lower - upper) * down
