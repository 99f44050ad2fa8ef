"""The summed power inside one patch, at a raster's cells, at scattered points, or bounded over tiles."""

import numpy as np

from geowpt.compiled import inner_kernel, kernel, lean_kernel
from geowpt.emission.fastsum.tree import (
    FIELD,
    LIFT,
    MAX_POINTS,
    Patch,
    Walk,
    add_near,
    aim,
    background_range,
    enter,
    near_range,
    sample_tile,
    start_walk,
    step,
)
from geowpt.geometry.chebyshev import ORDER, basis_at, mesh_basis

LEAF_CELLS = 16
_CELL_CENTRES = mesh_basis((np.arange(LEAF_CELLS) + 0.5) / LEAF_CELLS)
_POINT_DEPTH = 20


def power_on_cells(patch: Patch, cells: int, width: int, height: int) -> np.ndarray:
    """Return the power in the first rows and columns of a patch `cells` wide, a power of two from 16 up."""
    power = np.empty((height, width), np.float32)
    fill_cells(patch, start_walk(patch), cells, power)
    return power


def power_at_points(patch: Patch, positions: np.ndarray, local_m: np.ndarray) -> np.ndarray:
    """Return the power at points, given as positions [n, 2] in 0..1 and east, north, up and lift [n, 4]."""
    cells = np.clip(positions * 2**_POINT_DEPTH, 0, 2**_POINT_DEPTH - 1).astype(np.int64)
    codes = _z_order(*cells.T.copy())
    order = np.argsort(codes)
    power = np.empty(len(order))
    power[order] = _fill_points(patch, start_walk(patch), codes[order], positions[order], local_m[order])
    return power


def greatest_in_tiles(patch: Patch, tiles: np.ndarray) -> np.ndarray:
    """Return a bound on the power in tiles [n, 3], given by their depth, column and row."""
    power = np.empty(len(tiles))
    _fill_bounds(patch, start_walk(patch), tiles, power)
    return power


@lean_kernel
def _fill_bounds(patch: Patch, walk: Walk, tiles: np.ndarray, power: np.ndarray) -> None:
    for k in range(len(tiles)):
        top = tiles[k, 0]
        for depth in range(aim(walk.cell, top, tiles[k, 1], tiles[k, 2]), top + 1):
            enter(patch, walk, depth)
        near = walk.near[top, : walk.listed[top]]
        power[k] = background_range(walk.nodes[top])[1] + near_range(patch, near, walk.box[top])[1]


@kernel
def fill_cells(patch: Patch, walk: Walk, cells: int, power: np.ndarray) -> None:
    height, width = power.shape
    field = walk.mesh[FIELD]
    depth = top = int(walk.cell[0, 0])  # 0. A literal would have Numba compile each callee twice.
    while depth >= 0:
        size = cells >> depth
        column, row = walk.cell[depth, 0] * size, walk.cell[depth, 1] * size
        wanted = column < width and row < height
        if wanted:
            enter(patch, walk, depth)
        if wanted and size == LEAF_CELLS:
            sample_tile(patch, walk, depth, _CELL_CENTRES)
            for j in range(min(size, height - row)):
                for i in range(min(size, width - column)):
                    power[row + j, column + i] = field[j * LEAF_CELLS + i]
        depth = step(walk.cell, depth, wanted and size > LEAF_CELLS, top)


@inner_kernel
def _interleave(column: int, row: int) -> int:
    code = 0
    for bit in range(_POINT_DEPTH):
        code |= ((column >> bit & 1) | (row >> bit & 1) << 1) << 2 * bit
    return code


@kernel
def _z_order(columns: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Return codes that sort points in the order in which the walk meets them."""
    codes = np.empty_like(columns)
    for k in range(len(columns)):
        codes[k] = _interleave(columns[k], rows[k])
    return codes


@kernel
def _fill_points(
    patch: Patch, walk: Walk, codes: np.ndarray, positions: np.ndarray, local_m: np.ndarray
) -> np.ndarray:
    power = np.empty(len(codes))
    along_x, along_y, mesh = np.empty(ORDER), np.empty(ORDER), walk.mesh
    depth = top = done = int(walk.cell[0, 0])
    while depth >= 0:
        column, row = walk.cell[depth, 0], walk.cell[depth, 1]
        end, beyond = done, (_interleave(column, row) + 1) << 2 * (_POINT_DEPTH - depth)
        while end < len(codes) and codes[end] < beyond:
            end += 1
        if end > done:
            enter(patch, walk, depth)
        deeper = end - done > MAX_POINTS and walk.listed[depth] > 4 and depth < _POINT_DEPTH
        background = walk.nodes[depth, FIELD]
        while done < end and not deeper:
            size = min(end - done, MAX_POINTS)
            for k in range(size):
                basis_at(positions[done + k, 0] * (1 << depth) - column, along_x)
                basis_at(positions[done + k, 1] * (1 << depth) - row, along_y)
                total = 0.0
                for j in range(ORDER):
                    for i in range(ORDER):
                        total += along_y[j] * along_x[i] * background[j * ORDER + i]
                mesh[FIELD, k] = total
                for axis in range(3):
                    mesh[axis, k] = local_m[done + k, axis]
                mesh[LIFT, k] = local_m[done + k, 3]
            add_near(patch, walk, depth, size)
            for k in range(size):
                power[done + k] = mesh[FIELD, k]
            done += size
        depth = step(walk.cell, depth, deeper, top)
    return power
