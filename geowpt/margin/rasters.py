"""Fields on a grid, window by window, so that memory does not grow with the grid."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geowpt.emission.fastsum.sampling import LEAF_CELLS, power_on_cells
from geowpt.emission.fastsum.tiles import Tile, geometry_nodes, plan_jobs
from geowpt.emission.fastsum.tree import Patch
from geowpt.emission.summed import Emission
from geowpt.geometry.chebyshev import basis
from geowpt.geometry.grid import Grid
from geowpt.geometry.lattice import Box
from geowpt.margin.field import Levels, MarginField
from geowpt.parallel.workers import Workers, in_threads

WINDOW_CELLS = 512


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
    """Return earth-centred points [row, column, 3]; NaN off the earth. Projecting each would be slow."""
    size = max(window.width, window.height)
    columns, rows = np.arange(window.width) + 0.5, np.arange(window.height) + 0.5
    nodes = geometry_nodes(window.column, window.row, size, grid.ecef)
    if nodes is None:
        return grid.ecef(*np.meshgrid(window.column + columns, window.row + rows))
    across = np.einsum("cyx,ix->yic", nodes, basis(columns / size))
    return np.einsum("jy,yic->jic", basis(rows / size), np.ascontiguousarray(across))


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
    field: MarginField, grid: Grid, workers: Workers, step: str = "rasters"
) -> Iterator[tuple[Window, Levels]]:
    """Yield each window of the grid with a service's levels in its cells."""

    def finish(item: tuple[Window, np.ndarray]) -> tuple[Window, Levels]:
        window, power = item
        return window, field.levels(cell_centres(grid, window), power).reported()

    return in_threads(finish, power_windows(field.emission, grid, workers, f"{field.service.name}: {step}"))


def level_arrays(field: MarginField, grid: Grid, workers: Workers, step: str = "rasters") -> Levels:
    """Return a service's levels on a whole grid that fits in memory."""
    whole = Levels(*np.empty((len(Levels._fields), grid.height, grid.width), np.float32))
    for window, levels in level_windows(field, grid, workers, step):
        for array, values in zip(whole, levels, strict=True):
            array[window.slices] = values
    return whole
