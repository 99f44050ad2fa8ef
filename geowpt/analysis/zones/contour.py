"""The edge of the exceeded area inside one patch, found by refining the quadtree only where it runs.

The traced quantity is g = (limit / power)^(1/8), under 1 in a zone. Near a charger it grows almost in
proportion to distance, so parabolas between a few samples follow it well.
"""

from typing import NamedTuple

import numpy as np

from geowpt.analysis.zones.cells import MARKS, SEGMENTS, Edges, add_border, add_cells
from geowpt.analysis.zones.limits import Limits
from geowpt.compiled import inner_kernel, lean_kernel
from geowpt.emission.falloff import gain_at
from geowpt.emission.fastsum.tree import (
    CURVE,
    EAST,
    FIELD,
    HEIGHT,
    MAX_DEPTH,
    NORTH,
    POWER,
    Patch,
    Walk,
    aim,
    background_range,
    distances_m2,
    enter,
    extent_of,
    most_power,
    near_range,
    sample_tile,
    start_walk,
    step,
)
from geowpt.geometry.chebyshev import mesh_basis
from geowpt.geometry.lattice import Lattice, lattice_at, lattice_range

ROOT = 8  # Of the power ratio. Three square roots vectorise; a general power does not.
_SAMPLES = 16
_MESH = mesh_basis(np.linspace(0, 1, _SAMPLES))
_NORTH, _EAST = np.indices((_SAMPLES, _SAMPLES)).reshape(2, -1) / (_SAMPLES - 1)
_DB = np.log(10) / (10 * ROOT)  # One decibel, as a change in g near 1.
_SMALLEST_TILE_M = 1.0
_FEW = 64
_ROWS_A_SOURCE, _ROWS_A_TILE = 128, 2 * _SAMPLES**2  # Of the edges: a first guess, and the most

# An edge is good when it is within either absolute bound, and its cell is small against its curvature, which
# keeps the area of even a tiny zone right. Thinning the ring afterwards may add as much again.
_EDGE_DB, _EDGE_M, _CURVED_SHARE = 0.03, 0.2, 0.085
_FLAT_DB = 0.003  # An error this small is good anywhere, as at a saddle, where the edge has no firm place.
_THIN_DB, _THIN_M, _THIN_SHARE = 0.04, 0.24, 0.006
_EVEN_DB = 0.015  # A limit that varies less over a tile is taken from its corners.
_RESOLVED_SAMPLES = 3.5  # The radius of the smallest zone that a tile may outline


class _Samples(NamedTuple):
    """Room for one tile's work."""

    g: np.ndarray
    flat_g: np.ndarray  # A view of it
    sides: np.ndarray
    bends: np.ndarray
    listed: np.ndarray
    slack_m: np.ndarray
    inside: np.ndarray  # Stands for `g` where all of it is under 1
    ceilings: np.ndarray  # A bound on each depth's background

    @classmethod
    def new(cls) -> "_Samples":
        g, size = np.zeros((_SAMPLES, _SAMPLES)), _SAMPLES**2
        cells = (
            np.empty(size, np.uint8),
            np.zeros((2, *g.shape)),
            np.empty((size, 2), np.uint8),
            np.empty(size),
        )
        return cls(g, g.ravel(), *cells, np.zeros((2, 2)), np.empty(MAX_DEPTH + 1))


def trace_edges(patch: Patch, square: tuple[float, float, float], limits: Limits) -> Edges:
    """Return the edges of the area in a square (x, y, size) whose power is over the limit."""
    roots = np.exp(limits.limit_db * _DB, dtype=np.float32)
    samples = _Samples.new()
    edges = Edges.with_room(_ROWS_A_SOURCE * (len(patch.sources) + 1000))
    while not _trace(patch, start_walk(patch), *square, limits.tiles, limits.boxes, roots, samples, edges):
        edges = Edges.with_room(8 * len(edges.segments))
    return edges


@lean_kernel
def _trace(
    patch: Patch,
    walk: Walk,
    x: float,
    y: float,
    size: float,
    tiles: np.ndarray,
    boxes: np.ndarray,
    roots: np.ndarray,
    samples: _Samples,
    edges: Edges,
) -> bool:
    """Walk down each of the limit's tiles, and say whether `edges` had room.

    This is one long loop because Numba optimises a callee again in each of its callers.
    """
    g, flat_g, sides, bends, listed, slack_m, inside, ceilings = samples
    for k in range(len(tiles)):
        top, steps = tiles[k, 0], roots.shape[1] - 1
        west, south, east, north = boxes[k, 0], boxes[k, 1], boxes[k, 2], boxes[k, 3]
        limit = Lattice(roots[k], west, south, (east - west) / steps, (north - south) / steps)
        for depth in range(aim(walk.cell, top, tiles[k, 1], tiles[k, 2]), top):
            enter(patch, walk, depth)
        depth = top
        while depth >= 0:
            width, deeper = size / (1 << depth), depth < 0  # False, but no literal to compile `step` for
            west, south = x + walk.cell[depth, 0] * width, y + walk.cell[depth, 1] * width
            low, high = lattice_range(limit, west, south, west + width, south + width)
            # Most tiles can be ruled out from their parent, before the cost of entering them.
            if depth > top and walk.listed[depth - 1] <= _FEW:
                near = walk.near[depth - 1, : walk.listed[depth - 1]]
                if ceilings[depth - 1] + _most_from(patch, near, west, south, width) <= low**ROOT:
                    depth = step(walk.cell, depth, deeper, top)
                    continue
            if edges.used[SEGMENTS] + edges.used[MARKS] + _ROWS_A_TILE > len(edges.segments):
                return False

            enter(patch, walk, depth)
            near, box = walk.near[depth, : walk.listed[depth]], walk.box[depth]
            floor, ceilings[depth] = background_range(walk.nodes[depth])
            least, greatest = near_range(patch, near, box)
            if floor + least > high**ROOT:
                add_border(inside, bends, west, south, width, edges)
            elif ceilings[depth] + greatest > low**ROOT:
                spacing_m, last = width / (_SAMPLES - 1), width <= _SMALLEST_TILE_M or depth == MAX_DEPTH
                deeper = not (last or _samples_miss_nothing(patch, near, box, spacing_m, low**ROOT))
                if not deeper:
                    sample_tile(patch, walk, depth, _MESH)
                    _ratio(walk.mesh[FIELD], limit, low, high, west, south, width, flat_g)
                    near_edge = listed[: _list_near_edge(flat_g, sides, listed)]
                    if len(near_edge):
                        _measure_bends(g, bends)
                    deeper = not _edge_is_good(g, bends, near_edge, spacing_m, slack_m, last)
                    if not deeper:
                        add_border(g, bends, west, south, width, edges)
                        add_cells(g, bends, near_edge, slack_m, west, south, width, edges)
            depth = step(walk.cell, depth, deeper, top)
    return True


@inner_kernel
def _most_from(patch: Patch, near: np.ndarray, west: float, south: float, width: float) -> float:
    """Return a bound on some sources' power in a square. No distance is shorter than it is on the plane."""
    sources, table, total = patch.sources, patch.falloff.table, 0.0
    for source in near:
        east_m = max(abs(sources[source, EAST] - west - width / 2) - width / 2, 0.0)
        north_m = max(abs(sources[source, NORTH] - south - width / 2) - width / 2, 0.0)
        total += sources[source, POWER] * gain_at(
            table, np.uint32(sources[source, CURVE]), east_m**2 + north_m**2
        )
    return total * (1 + patch.coupling.axial)


@inner_kernel
def _samples_miss_nothing(
    patch: Patch, near: np.ndarray, box: np.ndarray, spacing_m: float, limit: float
) -> bool:
    """Say whether the samples can miss no zone.

    A source whose peak could fall between them must be negligible, or have a zone several samples wide.
    """
    sources, table = patch.sources, patch.falloff.table
    extent, unseen = extent_of(box), 0.0
    for index in near:
        source = np.uint32(index)
        nearest_m2, _ = distances_m2(sources, source, extent, patch.coupling)
        if nearest_m2 < (3 * spacing_m) ** 2:
            curve, power = np.uint32(sources[source, CURVE]), sources[source, POWER]
            rise_m = abs(sources[source, HEIGHT] - box[0, HEIGHT]) + box[1, HEIGHT]
            if power * gain_at(table, curve, (_RESOLVED_SAMPLES * spacing_m) ** 2 + rise_m**2) < limit:
                unseen += most_power(patch, source, extent, nearest_m2)
                if unseen > 0.003 * limit:
                    return False
    return True


@inner_kernel
def _ratio(
    power: np.ndarray,
    limit: Lattice,
    low: float,
    high: float,
    west: float,
    south: float,
    width: float,
    g: np.ndarray,
) -> None:
    """Fill the flat `g`."""
    a, b = lattice_at(limit, west, south), lattice_at(limit, west + width, south)
    c, d = lattice_at(limit, west, south + width), lattice_at(limit, west + width, south + width)
    is_rough = high - low > _EVEN_DB * _DB * low
    for k in range(_SAMPLES**2):
        g[k] = a + (b - a) * _EAST[k] + (c - a + (a - b - c + d) * _EAST[k]) * _NORTH[k]
    for k in range(_SAMPLES**2 if is_rough else 0):
        g[k] = lattice_at(limit, west + _EAST[k] * width, south + _NORTH[k] * width)
    for k in range(_SAMPLES**2):
        g[k] = np.float32(g[k]) / np.sqrt(np.sqrt(np.sqrt(np.float32(power[k] + 1e-30))))


@inner_kernel
def _list_near_edge(g: np.ndarray, sides: np.ndarray, listed: np.ndarray) -> int:
    """List the cells whose corners are not all well to one side of 1, and count them. No branch is taken."""
    for k in range(_SAMPLES**2):
        sides[k] = (g[k] < 1.1) + 2 * (g[k] > 0.9)
    count = 0
    for j in range(_SAMPLES - 1):
        for i in range(_SAMPLES - 1):
            k = j * _SAMPLES + i
            listed[np.uint32(count), 0], listed[np.uint32(count), 1] = j, i
            count += sides[k] | sides[k + 1] | sides[k + _SAMPLES] | sides[k + _SAMPLES + 1] == 3
    return count


@inner_kernel
def _measure_bends(g: np.ndarray, bends: np.ndarray) -> None:
    """Fill `bends` [2, y, x] with the second differences along x and y, extrapolated to the border."""
    for j in range(_SAMPLES):
        for i in range(1, _SAMPLES - 1):
            bends[0, j, i] = g[j, i - 1] - 2 * g[j, i] + g[j, i + 1]
    for j in range(1, _SAMPLES - 1):
        for i in range(_SAMPLES):
            bends[1, j, i] = g[j - 1, i] - 2 * g[j, i] + g[j + 1, i]
    for end, inwards in ((0, 1), (_SAMPLES - 1, -1)):
        for k in range(_SAMPLES):
            bends[0, k, end] = 2 * bends[0, k, end + inwards] - bends[0, k, end + 2 * inwards]
            bends[1, end, k] = 2 * bends[1, end + inwards, k] - bends[1, end + 2 * inwards, k]


@inner_kernel
def _edge_is_good(
    g: np.ndarray, bends: np.ndarray, listed: np.ndarray, spacing_m: float, slack_m: np.ndarray, accept: bool
) -> bool:
    """Judge the listed cells by their differences, and note how far thinning may move the edge in each."""
    last = _SAMPLES - 1
    for k in range(len(listed)):
        j, i = listed[k, 0], listed[k, 1]
        a, b, c, d = g[j, i], g[j, i + 1], g[j + 1, i], g[j + 1, i + 1]
        bend = (
            abs(bends[0, j, i] + bends[0, j + 1, i + 1]) + abs(bends[1, j, i] + bends[1, j + 1, i + 1])
        ) / 2
        straight = bend / 8 + abs(a - b - c + d) / 4  # The error of one straight segment
        if min(a, b, c, d) - 2 * straight > 1 or max(a, b, c, d) + 2 * straight < 1:
            continue
        m, n = min(max(i, 2), last - 2), min(max(j, 2), last - 2)
        kink = abs(bends[0, j, m - 1] - 2 * bends[0, j, m] + bends[0, j, m + 1])
        kink += abs(bends[1, n - 1, i] - 2 * bends[1, n, i] + bends[1, n + 1, i])
        error = max(straight / 3, kink / 4)
        # On the tile's border, no next cell draws a cap that crosses a side between two samples.
        for far in range(2):
            if j == far * (last - 1):
                error = max(error, _cap(g[j + far, i], g[j + far, i + 1], bends[0, j + far, i]))
            if i == far * (last - 1):
                error = max(error, _cap(g[j, i + far], g[j + 1, i + far], bends[1, j, i + far]))
        per_m = np.sqrt((b + d - a - c) ** 2 + (c + d - a - b) ** 2) / (2 * spacing_m) + 1e-30
        is_good = error <= max(_EDGE_DB * _DB, _EDGE_M * per_m)
        is_good &= max(straight, error) <= max(_CURVED_SHARE * spacing_m * per_m, _FLAT_DB * _DB)
        if not (is_good or accept):
            return False
        gap_m = per_m * spacing_m**2 / (4 * straight + 1e-30)  # To any next edge
        slack_m[k] = min(max(_THIN_DB * _DB / per_m, _THIN_M), _THIN_SHARE * gap_m, spacing_m / 8)
    return True


@inner_kernel
def _cap(before: float, after: float, bend: float) -> float:
    """Return how far a side's parabola passes 1 between two ends that do not; 0 or less if it does not."""
    if (before < 1) != (after < 1) or 2 * abs(after - before) >= abs(bend):
        return 0.0
    peak = (before + after) / 2 - bend / 8 - (after - before) ** 2 / (2 * bend)
    return peak - 1 if before < 1 else 1 - peak
