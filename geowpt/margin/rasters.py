"""Fields on a grid, window by window, so that memory does not grow with the grid."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from geowpt.emission.fastsum.sampling import LEAF_CELLS, power_on_cells
from geowpt.emission.fastsum.tiles import Tile, geometry_nodes, plan_jobs
from geowpt.emission.fastsum.tree import Patch
from geowpt.emission.summed import Emission, decibels
from geowpt.geometry.chebyshev import basis
from geowpt.geometry.grid import Grid
from geowpt.geometry.lattice import Box
from geowpt.margin.field import Levels, MarginField
from geowpt.parallel.workers import Workers, in_threads

_LevelAt = Callable[[np.ndarray], np.ndarray]  # Earth-centred points [..., 3] to decibels
WINDOW_CELLS = 512
_SAMPLE_M, _MOST_STEP = 250.0, 16  # Between samples of a wanted field: about the step of its paths, in cells
_MOST_AT_ONCE = 6  # Services whose windows are held together
_SMOOTH_DB = 0.004  # As much as a GeoTIFF's rounding


class Window(NamedTuple):
    """A block of a grid's cells."""

    column: int
    row: int
    width: int
    height: int

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.row, self.row + self.height), slice(self.column, self.column + self.width)


def windows(grid: Grid) -> list[Window]:
    return [
        Window(column, row, min(WINDOW_CELLS, grid.width - column), min(WINDOW_CELLS, grid.height - row))
        for row in range(0, grid.height, WINDOW_CELLS)
        for column in range(0, grid.width, WINDOW_CELLS)
    ]


def cell_centres(grid: Grid, window: Window) -> np.ndarray:
    """Return earth-centred points [row, column, 3]; NaN off the earth."""
    return _points_m(grid, window, np.arange(window.width), np.arange(window.height))


def _points_m(grid: Grid, window: Window, columns: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Return the centres of some columns and rows of a window. Projecting each would be slow."""
    size = max(window.width, window.height)
    nodes = geometry_nodes(window.column, window.row, size, grid.ecef)
    if nodes is None:
        return grid.ecef(*np.meshgrid(window.column + columns + 0.5, window.row + rows + 0.5))
    across = np.einsum("cyx,ix->yic", nodes, basis((columns + 0.5) / size))
    return np.einsum("jy,yic->jic", basis((rows + 0.5) / size), np.ascontiguousarray(across))


def _sampler(grid: Grid, window: Window) -> Callable[[_LevelAt], np.ndarray]:
    """Return what gives a level in a window's cells. Where it is smooth, a few samples stand for them all."""
    step, sides = min(_SAMPLE_M / grid.cell_m, _MOST_STEP), window[2:]
    cells_m, samples_m = cache(partial(cell_centres, grid, window)), None
    if step >= 2 and min(sides) >= 4 * step:
        samples_m = _points_m(
            grid, window, *(np.linspace(0, cells - 1, int(cells / step) + 1) for cells in sides)
        )

    def sampled(level_db: _LevelAt) -> np.ndarray:
        if samples_m is not None:
            values_db = level_db(samples_m)
            bends_db = (np.abs(np.diff(values_db, 2, axis)).max() for axis in (0, 1))
            if sum(bends_db) / 2 < _SMOOTH_DB:  # False for NaN. The bound holds at a kink too.
                return _stretched(_stretched(values_db.T, window.width).T, window.height)
        return level_db(cells_m())

    return sampled


def _stretched(values: np.ndarray, rows: int) -> np.ndarray:
    """Interpolate linearly to more rows, with the same first and last."""
    position = np.linspace(0, len(values) - 1, rows, dtype=np.float32)
    below = np.minimum(position.astype(int), len(values) - 2)
    return values[below] + (position - below.astype(np.float32))[:, None] * np.diff(values, axis=0)[below]


def power_windows(
    emission: Emission, grid: Grid, workers: Workers, step: str
) -> Iterator[tuple[Window, np.ndarray]]:
    """Yield each window of the grid with the emission's power in its cells."""
    root_cells = max(1 << (max(grid.width, grid.height) - 1).bit_length(), LEAF_CELLS)
    whole = Box(0, 0, grid.width, grid.height)

    def place(column: np.ndarray, row: np.ndarray) -> np.ndarray:
        return emission.frame.local(grid.ecef(column, row))

    def planner(tile: Tile) -> list[Tile] | None:
        return [tile] if tile.size <= WINDOW_CELLS else None

    blocks = windows(grid)
    tiles: dict[tuple[float, float], list[Tile]] = {block[:2]: [] for block in blocks}
    for channel in emission.channels:
        for tile in plan_jobs(emission.root(channel), (0, 0, root_cells), whole, place, planner):
            tiles[tile.x, tile.y].append(tile)

    def awkward(block: Window) -> bool:
        return any(tile.box is None for tile in tiles[block[:2]])

    jobs = (
        _WindowJob(
            block,
            min(root_cells, WINDOW_CELLS),
            [] if awkward(block) else [t.patch() for t in tiles[block[:2]]],
        )
        for block in blocks
    )
    for block, power in zip(blocks, workers.run(_WindowJob.run, jobs, len(blocks), step), strict=True):
        if awkward(block):
            ecef_m = cell_centres(grid, block)
            on_earth = np.isfinite(ecef_m[..., 0])
            power[~on_earth], power[on_earth] = np.nan, emission.power_at(ecef_m[on_earth], workers)[0]
        yield block, power


@dataclass(frozen=True)
class _WindowJob:
    window: Window
    cells: int
    patches: list[Patch]  # One a channel

    def run(self) -> np.ndarray:
        power = np.zeros((self.window.height, self.window.width), np.float32)
        for patch in self.patches:
            np.maximum(
                power, power_on_cells(patch, self.cells, self.window.width, self.window.height), out=power
            )
        return power


def level_windows(
    fields: Sequence[MarginField], grid: Grid, workers: Workers, step: str = "rasters"
) -> Iterator[tuple[Window, list[Levels]]]:
    """Yield each window of the grid with the levels in its cells, for services that hear the same lines."""
    first, step = fields[0], f"{fields[0].service.name}: {step}"

    def finish(item: tuple[Window, np.ndarray | None]) -> tuple[Window, list[Levels]]:
        window, power = item
        sampled = _sampler(grid, window)
        if power is None:
            interference_db = np.full((window.height, window.width), np.nan, np.float32)
        else:
            interference_db = decibels(power)
            if first.path_loss is not None:
                interference_db += sampled(first.path_loss.at)
            interference_db[power == 0] = np.nan
        return window, [field.levels_of(sampled(field.wanted_db), interference_db) for field in fields]

    if first.emission.channels:
        return in_threads(finish, power_windows(first.emission, grid, workers, step))
    jobs = [(window, None) for window in windows(grid)]
    return Workers(progress=workers.progress).run(finish, jobs, len(jobs), step)


def hearing_alike(fields: Iterable[MarginField]) -> list[list[MarginField]]:
    """Group services for `level_windows`: those with one criterion, and those that hear no line."""
    groups: dict[object, list[MarginField]] = {}
    for field in fields:
        groups.setdefault(field.emission.channels and id(field.emission), []).append(field)
    return [
        group[k : k + _MOST_AT_ONCE] for group in groups.values() for k in range(0, len(group), _MOST_AT_ONCE)
    ]


def level_arrays(field: MarginField, grid: Grid, workers: Workers, step: str = "rasters") -> Levels:
    """Return a service's levels on a whole grid that fits in memory."""
    whole = Levels(*np.empty((len(Levels._fields), grid.height, grid.width), np.float32))
    for window, (levels,) in level_windows([field], grid, workers, step):
        for array, values in zip(whole, levels, strict=True):
            array[window.slices] = values
    return whole
