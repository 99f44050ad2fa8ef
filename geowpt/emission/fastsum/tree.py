"""The quadtree that sums every source at every place without visiting every pair.

A tile holds its geometry and a smooth *background* at Chebyshev nodes, and a list of *near* sources. On
entering a tile, each source whose field is smooth across it moves from the list into the background, which
the tile's children inherit by interpolation. No source is ever dropped. Rasters, points and zones all walk
this one tree.
"""

from typing import NamedTuple

import numpy as np

from geowpt.compiled import inlined_kernel, inner_kernel, lean_kernel
from geowpt.emission.coupling import Coupling
from geowpt.emission.falloff import BIN_M2, FittedFalloff, distance_bin, gain_at
from geowpt.geometry.chebyshev import NODES, ORDER, mesh_basis, resample, resample_flat
from geowpt.geometry.earth import MEAN_RADIUS_M
from geowpt.geometry.lattice import Lattice, lattice_at, lattice_range

# Columns of the source array. East, north and up place a point on the ellipsoid; height is a fourth axis.
EAST, NORTH, UP, HEIGHT, POWER, CURVE = range(6)
FIELD = 3  # In node arrays, the background takes the row after east, north and up.
LIFT = 4
MAX_POINTS = 256  # Evaluated in one batch.
MAX_DEPTH = 24
# A batch is flat: its four offsets from the box's centre, and its power. With fixed strides and a fixed
# count of points, the compiler can vectorise with no checks.
_X, _Y, _Z, _H, _SUM = range(0, 5 * MAX_POINTS, MAX_POINTS)
_LANES = 64
_PER_BIN_M2 = (1 / BIN_M2).astype(np.float32)

_HALVES = np.stack([mesh_basis(NODES / 2), mesh_basis((NODES + 1) / 2)])
# Background nodes stand at the tile's mid height. This bounds the share of r² that doing so may miss.
_RELIEF_TOLERANCE = 0.002
_FLAT_M = 300.0  # The earth bulges by 3 mm under a tile whose half extents add up to this.

Extent = tuple[tuple[float, float, float, float], tuple[float, float, float, float]]


class Patch(NamedTuple):
    """All that the field inside one square depends on. A job is a pure function of it."""

    nodes: np.ndarray  # [4, 64]: east, north, up and background power
    sources: np.ndarray  # [source, 6]
    falloff: FittedFalloff
    receivers: Lattice  # The receivers' height
    lift_m: tuple[float, float]  # The least and most by which a point may stand above that
    coupling: Coupling


class Walk(NamedTuple):
    """The tiles from a patch's root down to the current one, one row a depth."""

    cell: np.ndarray  # [depth, 2]: the tile's column and row among those of its depth
    nodes: np.ndarray  # [depth, 4, 64]
    box: np.ndarray  # [depth, 2, 4]: centre and half extent along east, north, up and height
    near: np.ndarray  # [depth, source]
    listed: np.ndarray  # [depth]: the length of the near list
    points: np.ndarray  # As `new_batch` makes it
    mesh: np.ndarray  # [5, 256]: a batch's east, north, up, total power and lift


def new_batch() -> np.ndarray:
    return np.zeros(5 * MAX_POINTS, np.float32)


def start_walk(patch: Patch) -> Walk:
    """Return a walk that stands on the root of `patch`."""
    depths, count = MAX_DEPTH + 1, len(patch.sources)
    walk = Walk(
        np.full((depths, 2), -1),
        np.empty((depths, 4, ORDER**2)),
        np.empty((depths, 2, 4)),
        np.empty((depths, count), np.int32),
        np.full(depths, count),
        new_batch(),
        np.zeros((5, MAX_POINTS)),
    )
    walk.cell[0], walk.nodes[0], walk.near[0] = 0, patch.nodes, np.arange(count)
    measure_box(patch, patch.nodes, walk.box[0])
    return walk


@inlined_kernel
def _extremes(values: np.ndarray) -> tuple[float, float]:
    """Return the least and greatest node of a row. Two runs side by side are twice as fast."""
    a = b = c = d = values[0]
    for k in range(ORDER**2 // 2):
        one, two = values[k], values[k + ORDER**2 // 2]
        a, b = (one if one < a else a), (two if two < b else b)
        c, d = (one if one > c else c), (two if two > d else d)
    return min(a, b), max(c, d)


@lean_kernel
def measure_box(patch: Patch, nodes: np.ndarray, box: np.ndarray) -> None:
    """Fill `box` with the centre and half extents of the receivers in a tile."""
    for axis in range(3):
        low, high = _extremes(nodes[axis])
        box[0, axis], box[1, axis] = (high + low) / 2, (high - low) / 2
    # The earth's curve can bulge this far past the nodes.
    bulge_m = 0.04 * (box[1, EAST] ** 2 + box[1, NORTH] ** 2 + box[1, UP] ** 2) / MEAN_RADIUS_M
    for axis in range(3):
        box[1, axis] += bulge_m
    east, north, wide, tall = box[0, EAST], box[0, NORTH], box[1, EAST], box[1, NORTH]
    low, high = lattice_range(patch.receivers, east - wide, north - tall, east + wide, north + tall)
    low, high = low + patch.lift_m[0], high + patch.lift_m[1]
    box[0, HEIGHT], box[1, HEIGHT] = (high + low) / 2, (high - low) / 2


@inlined_kernel
def extent_of(box: np.ndarray) -> Extent:
    """Return a box as plain numbers, which a loop keeps in registers."""
    return (box[0, 0], box[0, 1], box[0, 2], box[0, 3]), (box[1, 0], box[1, 1], box[1, 2], box[1, 3])


@inlined_kernel
def _axis_m2(offset_m: float, half_m: float) -> tuple[float, float]:
    gap_m = abs(offset_m) - half_m
    return ((gap_m + abs(gap_m)) / 2) ** 2, (abs(offset_m) + half_m) ** 2


@inlined_kernel
def rises_m(
    sources: np.ndarray, source: np.uint32, extent: Extent, coupling: Coupling
) -> tuple[float, float]:
    """Return the least and greatest height of a box's receivers over a source, as the coupling counts it."""
    rise_m, half_m = extent[0][HEIGHT] - sources[source, HEIGHT], extent[1][HEIGHT]
    return max(rise_m - half_m, coupling.least_rise_m), max(rise_m + half_m, coupling.least_rise_m)


@inlined_kernel
def distances_m2(
    sources: np.ndarray, source: np.uint32, extent: Extent, coupling: Coupling
) -> tuple[float, float]:
    """Return the least and greatest squared distance from a source to a box, each at least 1."""
    centre, half = extent
    a, b = _axis_m2(sources[source, EAST] - centre[EAST], half[EAST])
    c, d = _axis_m2(sources[source, NORTH] - centre[NORTH], half[NORTH])
    e, f = _axis_m2(sources[source, UP] - centre[UP], half[UP])
    low_m, high_m = rises_m(sources, source, extent, coupling)
    g, h = _axis_m2((high_m + low_m) / 2, (high_m - low_m) / 2)
    nearest, farthest = a + c + e + g, b + d + f + h
    return (nearest if nearest > 1 else 1.0), (farthest if farthest > 1 else 1.0)


@inlined_kernel
def most_power(patch: Patch, source: np.uint32, extent: Extent, nearest_m2: float) -> float:
    """Return a bound on one source's power in a box."""
    sources = patch.sources
    low_m, high_m = rises_m(sources, source, extent, patch.coupling)
    factor = 1 + patch.coupling.axial * min(max(low_m**2, high_m**2) / nearest_m2, 1.0)
    return (
        factor
        * sources[source, POWER]
        * gain_at(patch.falloff.table, np.uint32(sources[source, CURVE]), nearest_m2)
    )


@inner_kernel
def _sum_into(
    patch: Patch, chosen: np.ndarray, box: np.ndarray, points: np.ndarray, mesh: np.ndarray, size: int
) -> None:
    """Add the chosen sources to the field of the first `size` points of `mesh`. Nearly all time goes here.

    Their heights are already in `points`.
    """
    sources, coupling = patch.sources, patch.coupling
    table, fit, fit_to_m2 = patch.falloff.table, patch.falloff.fit, patch.falloff.fit_to_m2
    axial, least_rise_m = np.float32(coupling.axial), np.float32(coupling.least_rise_m)
    extent, one = extent_of(box), np.float32(1)
    east, north, up, height = extent[0]
    for k in range(size):
        points[_X + k], points[_Y + k] = mesh[EAST, k] - east, mesh[NORTH, k] - north
        points[_Z + k], points[_SUM + k] = mesh[UP, k] - up, 0
    plain = axial == 0 and least_rise_m < 0
    for count in range(len(chosen)):
        source = np.uint32(chosen[count])  # Unsigned, so that no code is spent on counting from the end.
        nearest_m2, farthest_m2 = distances_m2(sources, source, extent, coupling)
        curve, row = np.uint32(sources[source, CURVE]), distance_bin(nearest_m2)
        power = np.float32(sources[source, POWER])
        x, y = np.float32(sources[source, EAST] - east), np.float32(sources[source, NORTH] - north)
        z, h = np.float32(sources[source, UP] - up), np.float32(sources[source, HEIGHT] - height)
        if farthest_m2 <= fit_to_m2[curve, row]:
            per_m2, slope = _PER_BIN_M2[row], power * fit[curve, row, 0]
            a, b = power * fit[curve, row, 1], power * fit[curve, row, 2]
            c, d = power * fit[curve, row, 3], power * fit[curve, row, 4]
            for first in range(0, size, _LANES):
                some = points[np.uint32(first) :]
                for k in range(_LANES):
                    dx, dy, dz, dh = some[_X + k] - x, some[_Y + k] - y, some[_Z + k] - z, some[_H + k] - h
                    if not plain:  # The compiler makes a loop for each branch.
                        dh = dh if dh > least_rise_m else least_rise_m
                    r2 = dx * dx + dy * dy + dz * dz + dh * dh
                    u = per_m2 * (r2 if r2 > one else one)
                    t = one / u
                    term = slope * u + a + t * (b + t * (c + t * d))
                    some[_SUM + k] += term if plain else term * (one + axial * per_m2 * t * dh * dh)
        else:
            for k in range(size):
                dx, dy, dz = points[_X + k] - x, points[_Y + k] - y, points[_Z + k] - z
                dh = max(points[_H + k] - h, least_rise_m)
                r2 = max(dx * dx + dy * dy + dz * dz + dh * dh, one)
                points[_SUM + k] += (
                    power * gain_at(table, curve, np.float64(r2)) * (one + axial * dh * dh / r2)
                )
        if count & 1023 == 1023 or count == len(chosen) - 1:  # Short runs keep float32 sums exact enough.
            for k in range(size):
                mesh[FIELD, k], points[_SUM + k] = mesh[FIELD, k] + points[_SUM + k], 0


@lean_kernel
def absorb(
    patch: Patch,
    candidates: np.ndarray,
    nodes: np.ndarray,
    box: np.ndarray,
    near: np.ndarray,
    points: np.ndarray,
) -> int:
    """Add to a tile's background the candidates that are smooth across it; list and count the others."""
    sources, smooth_m2 = patch.sources, patch.falloff.smooth_m2
    side_m2 = 4 * (max(box[1, EAST], box[1, NORTH]) ** 2 + box[1, UP] ** 2)
    relief_m = box[1, HEIGHT]
    extent, kept, far = extent_of(box), 0, len(candidates)
    for index in candidates:
        source = np.uint32(index)
        nearest_m2, _ = distances_m2(sources, source, extent, patch.coupling)
        missed_m2 = relief_m * (2 * abs(sources[source, HEIGHT] - extent[0][HEIGHT]) + relief_m)
        smooth = side_m2 <= smooth_m2[np.uint32(sources[source, CURVE]), distance_bin(nearest_m2)]
        smooth &= missed_m2 <= _RELIEF_TOLERANCE * nearest_m2
        # Near sources fill the list from the front, far ones from the back, without a branch.
        near[np.uint32(kept)] = near[np.uint32(far - 1)] = index
        far -= smooth
        kept += 1 - smooth
    if far < len(candidates):
        for k in range(ORDER**2):
            points[_H + k] = 0
        _sum_into(patch, near[far : len(candidates)], box, points, nodes, ORDER**2)
    return kept


@inner_kernel
def step(cell: np.ndarray, depth: int, deeper: bool, top: int) -> int:
    """Move to the tile's first child, or else to the next tile below the depth `top`.

    Return its depth, or -1 after the last.
    """
    if deeper:
        cell[depth + 1, 0], cell[depth + 1, 1] = 2 * cell[depth, 0], 2 * cell[depth, 1]
        return depth + 1
    while depth > top and cell[depth, 0] & cell[depth, 1] & 1:
        depth -= 1
    if depth == top:
        return -1
    cell[depth, 1] += cell[depth, 0] & 1
    cell[depth, 0] ^= 1
    return depth


@inner_kernel
def aim(cell: np.ndarray, top: int, column: int, row: int) -> int:
    """Move to a tile at the depth `top`. Return the first depth on the way that has yet to be entered."""
    first = top
    for depth in range(top, 0, -1):
        if cell[depth, 0] != column or cell[depth, 1] != row:
            cell[depth, 0], cell[depth, 1], first = column, row, depth
        column, row = column >> 1, row >> 1
    return first


@inner_kernel
def _place(
    nodes: np.ndarray, box: np.ndarray, along_x: np.ndarray, along_y: np.ndarray, out: np.ndarray
) -> None:
    """Interpolate a tile's east, north and up to a mesh."""
    for axis in range(3):
        if box[1, EAST] + box[1, NORTH] + box[1, UP] < _FLAT_M:
            resample_flat(nodes[axis], along_x, along_y, out[axis])
        else:
            resample(nodes[axis], along_x, along_y, out[axis])


@inner_kernel
def enter(patch: Patch, walk: Walk, depth: int) -> None:
    """Work out the tile that `step` moved to, from its parent."""
    if depth == 0:
        return
    along_x, along_y = _HALVES[walk.cell[depth, 0] & 1], _HALVES[walk.cell[depth, 1] & 1]
    nodes, box = walk.nodes[depth], walk.box[depth]
    _place(walk.nodes[depth - 1], walk.box[depth - 1], along_x, along_y, nodes)
    resample(walk.nodes[depth - 1, FIELD], along_x, along_y, nodes[FIELD])
    measure_box(patch, nodes, box)
    candidates = walk.near[depth - 1, : walk.listed[depth - 1]]
    walk.listed[depth] = absorb(patch, candidates, nodes, box, walk.near[depth], walk.points)


@inner_kernel
def add_near(patch: Patch, walk: Walk, depth: int, size: int) -> None:
    """Add the tile's near sources to the first `size` points of the walk's mesh."""
    box, mesh, points, receivers = walk.box[depth], walk.mesh, walk.points, patch.receivers
    if box[1, HEIGHT] == 0:
        for k in range(size):
            points[_H + k] = 0
    else:
        for k in range(size):
            height_m = lattice_at(receivers, mesh[EAST, k], mesh[NORTH, k]) + mesh[LIFT, k]
            points[_H + k] = height_m - box[0, HEIGHT]
    _sum_into(patch, walk.near[depth, : walk.listed[depth]], box, points, mesh, size)


@inner_kernel
def sample_tile(patch: Patch, walk: Walk, depth: int, along: np.ndarray) -> None:
    """Fill the walk's mesh with the whole field at a square mesh of points, given by one axis's basis."""
    resample(walk.nodes[depth, FIELD], along, along, walk.mesh[FIELD])
    if walk.listed[depth]:
        _place(walk.nodes[depth], walk.box[depth], along, along, walk.mesh)
        add_near(patch, walk, depth, along.shape[1] ** 2)


@lean_kernel
def background_range(nodes: np.ndarray) -> tuple[float, float]:
    """Return bounds on a tile's background, whose extremes may lie between the nodes."""
    least, greatest = _extremes(nodes[FIELD])
    return 0.92 * least, 1.08 * greatest


@lean_kernel
def near_range(patch: Patch, near: np.ndarray, box: np.ndarray) -> tuple[float, float]:
    """Return bounds on the power of a tile's near sources. They hold as the field falls with distance."""
    least = greatest = 0.0
    sources, table, extent = patch.sources, patch.falloff.table, extent_of(box)
    for index in near:
        source = np.uint32(index)
        nearest_m2, farthest_m2 = distances_m2(sources, source, extent, patch.coupling)
        curve, power = np.uint32(sources[source, CURVE]), sources[source, POWER]
        least += power * gain_at(table, curve, farthest_m2)
        greatest += most_power(patch, source, extent, nearest_m2)
    return least, greatest
