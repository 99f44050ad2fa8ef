"""The edge of the exceeded area inside one patch, found by refining the quadtree only where it runs.

The traced quantity is g = (limit / power)^(1/8), under 1 in a zone. Near a charger it grows almost in
proportion to distance, so straight lines between a few samples follow it well.
"""

import numpy as np

from geowpt.analysis.zones.rings import Edges, add_border, add_cells, make_room
from geowpt.compiled import kernel, lean_kernel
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
_DB = np.log(10) / (10 * ROOT)  # One decibel, as a change in g near 1.
_SMALLEST_TILE_M = 1.0
_FEW = 64
_OUTSIDE, _INSIDE, _EDGE, _DEEPER = range(4)

# An edge is good when it is within either absolute bound, and also within a share of the sample spacing,
# which keeps the area of even a tiny zone right. Thinning the ring afterwards may add as much again.
_EDGE_DB, _EDGE_M, _EDGE_SHARE = 0.03, 0.2, 0.025
_FLAT_DB = 0.003  # An error this small is good anywhere, as at a saddle, where the edge has no firm place.
_THIN_DB, _THIN_M, _THIN_SHARE = 0.025, 0.12, 0.04


def trace_edges(patch: Patch, square: tuple[float, float, float], limit: Lattice) -> Edges:
    """Return the edges of the area in a square (x, y, size) whose power is over the limit.

    `limit` holds the allowed power's root, as `ROOT` gives it.
    """
    return Edges(*_trace(patch, start_walk(patch), *square, limit))


@kernel
def _trace(
    patch: Patch, walk: Walk, x: float, y: float, size: float, limit: Lattice
) -> tuple[np.ndarray, np.ndarray]:
    segments, marks, used = np.empty((4096, 5)), np.empty((4096, 4)), np.zeros(2, np.int64)
    g, slack_m = np.empty((_SAMPLES, _SAMPLES)), np.empty((_SAMPLES, _SAMPLES))
    inside, ceilings = np.zeros((2, 2)), np.empty(MAX_DEPTH + 1)
    depth = int(walk.cell[0, 0])  # 0. A literal would have Numba compile each callee twice.
    while depth >= 0:
        width = size / (1 << depth)
        west, south = x + walk.cell[depth, 0] * width, y + walk.cell[depth, 1] * width
        verdict = _visit(patch, walk, depth, west, south, width, limit, ceilings, g, slack_m)
        if verdict in (_INSIDE, _EDGE):
            segments, marks = make_room(segments, used[0]), make_room(marks, used[1])
            add_border(g if verdict == _EDGE else inside, west, south, width, marks, used)
        if verdict == _EDGE:
            add_cells(g, slack_m, west, south, width, segments, used)
        depth = step(walk.cell, depth, verdict == _DEEPER)
    return segments[: used[0]], marks[: used[1]]


@lean_kernel
def _visit(
    patch: Patch,
    walk: Walk,
    depth: int,
    west: float,
    south: float,
    width: float,
    limit: Lattice,
    ceilings: np.ndarray,
    g: np.ndarray,
    slack_m: np.ndarray,
) -> int:
    """Judge one tile, and for `_EDGE` fill `g` and `slack_m`. `ceilings` bounds each depth's background."""
    low, high = lattice_range(limit, west, south, west + width, south + width)
    if depth:  # Most tiles can be ruled out from their parent, before the cost of entering them.
        near = walk.near[depth - 1, : walk.listed[depth - 1]]
        if (
            len(near) <= _FEW
            and ceilings[depth - 1] + _most_from(patch, near, west, south, width) <= low**ROOT
        ):
            return _OUTSIDE
    enter(patch, walk, depth)
    near, box = walk.near[depth, : walk.listed[depth]], walk.box[depth]
    floor, ceilings[depth] = background_range(walk.nodes[depth])
    least, greatest = near_range(patch, near, box)
    if ceilings[depth] + greatest <= low**ROOT:
        return _OUTSIDE
    if floor + least > high**ROOT:
        return _INSIDE
    spacing_m, last = width / (_SAMPLES - 1), width <= _SMALLEST_TILE_M
    if not (last or _samples_miss_nothing(patch, near, box, spacing_m, low**ROOT)):
        return _DEEPER
    sample_tile(patch, walk, depth, _MESH)
    _ratio(walk.mesh[FIELD], limit, low, high, west, south, spacing_m, g)
    return _EDGE if _edge_is_good(g, spacing_m, slack_m, last) else _DEEPER


@lean_kernel
def _most_from(patch: Patch, near: np.ndarray, west: float, south: float, width: float) -> float:
    """Return a bound on some sources' power in a square. No distance is shorter than it is on the plane."""
    sources, table, total = patch.sources, patch.falloff.table, 0.0
    for source in near:
        east_m = max(abs(sources[source, EAST] - west - width / 2) - width / 2, 0.0)
        north_m = max(abs(sources[source, NORTH] - south - width / 2) - width / 2, 0.0)
        total += sources[source, POWER] * gain_at(table, int(sources[source, CURVE]), east_m**2 + north_m**2)
    return total * (1 + patch.coupling.axial)


@lean_kernel
def _samples_miss_nothing(
    patch: Patch, near: np.ndarray, box: np.ndarray, spacing_m: float, limit: float
) -> bool:
    """Say whether the samples can miss no zone.

    A source whose peak could fall between them must be negligible, or have a zone many samples wide.
    """
    sources, table = patch.sources, patch.falloff.table
    extent, unseen = extent_of(box), 0.0
    for source in near:
        nearest_m2, _ = distances_m2(sources, source, extent, patch.coupling)
        if nearest_m2 < (3 * spacing_m) ** 2:
            curve, power = int(sources[source, CURVE]), sources[source, POWER]
            rise_m = abs(sources[source, HEIGHT] - box[0, HEIGHT]) + box[1, HEIGHT]
            if power * gain_at(table, curve, (7 * spacing_m) ** 2 + rise_m**2) < limit:
                unseen += most_power(patch, source, extent, nearest_m2)
                if unseen > 0.003 * limit:
                    return False
    return True


@lean_kernel
def _ratio(
    power: np.ndarray,
    limit: Lattice,
    low: float,
    high: float,
    west: float,
    south: float,
    spacing_m: float,
    g: np.ndarray,
) -> None:
    for j in range(_SAMPLES):
        for i in range(_SAMPLES):
            g[j, i] = np.float32(low) / np.sqrt(np.sqrt(np.sqrt(np.float32(power[j * _SAMPLES + i] + 1e-30))))
    if high - low > _FLAT_DB * _DB * low:
        for j in range(_SAMPLES):
            for i in range(_SAMPLES):
                g[j, i] *= lattice_at(limit, west + i * spacing_m, south + j * spacing_m) / low


@lean_kernel
def _edge_is_good(g: np.ndarray, spacing_m: float, slack_m: np.ndarray, accept: bool) -> bool:
    """Judge the samples by their second differences, and note how far thinning may move the edge."""
    for j in range(_SAMPLES - 1):
        for i in range(_SAMPLES - 1):
            a, b, c, d = g[j, i], g[j, i + 1], g[j + 1, i], g[j + 1, i + 1]
            if (a > 1.1 and b > 1.1 and c > 1.1 and d > 1.1) or (a < 0.9 and b < 0.9 and c < 0.9 and d < 0.9):
                continue
            m, n = max(i, 1), max(j, 1)
            bend = abs(g[n, m - 1] - 2 * g[n, m] + g[n, m + 1]) + abs(g[n - 1, m] - 2 * g[n, m] + g[n + 1, m])
            error = bend / 8 + abs(a - b - c + d) / 4
            if min(a, b, c, d) - 2 * error > 1 or max(a, b, c, d) + 2 * error < 1:
                continue
            per_m = np.sqrt((b + d - a - c) ** 2 + (c + d - a - b) ** 2) / (2 * spacing_m) + 1e-30
            allowed = min(max(_EDGE_DB * _DB, _EDGE_M * per_m), _EDGE_SHARE * spacing_m * per_m)
            if error > max(allowed, _FLAT_DB * _DB) and not accept:
                return False
            gap_m = 2 * per_m * spacing_m**2 / (bend + 2 * abs(a - b - c + d) + 1e-30)  # To any next edge
            slack_m[j, i] = min(max(_THIN_DB * _DB / per_m, _THIN_M), _THIN_SHARE * spacing_m, gap_m / 4)
    return True
