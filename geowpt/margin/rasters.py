"""Fields on a grid, window by window, so that memory does not grow with the grid."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial, reduce
from typing import NamedTuple, TypeVar

import numpy as np

from geowpt.emission.fastsum.sampling import LEAF_CELLS, power_on_cells
from geowpt.emission.fastsum.tiles import Tile, geometry_nodes, plan_jobs
from geowpt.emission.fastsum.tree import Patch
from geowpt.emission.summed import Emission, decibels
from geowpt.geometry.chebyshev import basis
from geowpt.geometry.grid import Grid
from geowpt.geometry.lattice import Box
from geowpt.margin.field import Allowance, Levels, MarginField
from geowpt.parallel.workers import Workers, in_threads

Outcome = TypeVar("Outcome")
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
    """Return what gives a level in a window's cells or, where it is smooth, samples for `_in_cells`."""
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
                return values_db
        return level_db(cells_m())

    return sampled


def _in_cells(values: np.ndarray, window: Window) -> np.ndarray:
    if values.shape == (window.height, window.width):
        return values
    return _stretched(_stretched(values.T, window.width).T, window.height)


def _stretched(values: np.ndarray, rows: int) -> np.ndarray:
    """Interpolate linearly to more rows, with the same first and last."""
    position = np.linspace(0, len(values) - 1, rows, dtype=np.float32)
    below = np.minimum(position.astype(int), len(values) - 2)
    stretched = np.diff(values, axis=0)[below]
    stretched *= (position - below.astype(np.float32))[:, None]
    stretched += values[below]
    return stretched


def power_windows(
    emission: Emission, grid: Grid, workers: Workers, step: str
) -> Iterator[tuple[Window, np.ndarray]]:
    """Yield each window of the grid with the emission's power in its cells."""
    blocks = windows(grid)
    return zip(
        blocks,
        workers.run(_PowerJob.run, _power_jobs(emission, grid, workers), len(blocks), step),
        strict=True,
    )


def _power_jobs(emission: Emission, grid: Grid, workers: Workers) -> Iterator["_PowerJob"]:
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

    for block in blocks:
        own = tiles.pop(block[:2])
        if all(tile.box is not None for tile in own):
            yield _PowerJob(block, min(root_cells, WINDOW_CELLS), [tile.patch() for tile in own])
        else:
            ecef_m = cell_centres(grid, block)
            on_earth, power = np.isfinite(ecef_m[..., 0]), np.full(ecef_m.shape[:2], np.nan, np.float32)
            power[on_earth] = emission.power_at(ecef_m[on_earth], workers)[0]
            yield _PowerJob(block, 0, [], power)


@dataclass(frozen=True)
class _PowerJob:
    window: Window
    cells: int
    patches: list[Patch]  # One a channel
    known: np.ndarray | None = None  # Summed point by point, where the window's geometry defeats the tree

    def run(self) -> np.ndarray:
        if self.known is not None:
            return self.known
        width, height = self.window.width, self.window.height
        powers = (power_on_cells(patch, self.cells, width, height) for patch in self.patches)
        return reduce(np.maximum, powers) if self.patches else np.zeros((height, width), np.float32)


@dataclass(frozen=True)
class _LevelsJob:
    """Its samples are as `_sampler` gives them."""

    power: _PowerJob
    loss_db: np.ndarray | None
    wanted_db: list[np.ndarray]
    allowances: list[Allowance]

    def run(self, finish: Callable[[Window, list[Levels]], Outcome]) -> Outcome:
        window, power = self.power.window, self.power.run()
        interference_db = decibels(power)
        if self.loss_db is not None:
            interference_db += _in_cells(self.loss_db, window)
        interference_db[power == 0] = np.nan
        pairs = zip(self.allowances, self.wanted_db, strict=True)
        return finish(window, [each.levels(_in_cells(db, window), interference_db) for each, db in pairs])


def level_windows(
    fields: Sequence[MarginField],
    grid: Grid,
    workers: Workers,
    finish: Callable[[Window, list[Levels]], Outcome],
    step: str = "rasters",
) -> Iterator[Outcome]:
    """Yield what `finish` makes of each window's levels, for services that hear the same lines.

    `finish` runs on the workers.
    """
    first, allowances = fields[0], [field.allowance for field in fields]

    def job(power: _PowerJob) -> _LevelsJob:
        sampled = _sampler(grid, power.window)
        loss_db = None if first.path_loss is None else sampled(first.path_loss.at)
        return _LevelsJob(power, loss_db, [sampled(field.wanted_db) for field in fields], allowances)

    jobs = in_threads(job, _power_jobs(first.emission, grid, workers))
    return workers.run(
        partial(_LevelsJob.run, finish=finish), jobs, len(windows(grid)), f"{first.service.name}: {step}"
    )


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
    for window, (levels,) in level_windows([field], grid, workers, _as_given, step):
        for array, values in zip(whole, levels, strict=True):
            array[window.slices] = values
    return whole


def _as_given(window: Window, levels: list[Levels]) -> tuple[Window, list[Levels]]:
    return window, levels
