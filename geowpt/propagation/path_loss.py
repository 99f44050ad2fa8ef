"""What the real land and sea take from the chargers' far field, beyond what the sea alone would.

The loss is solved by Millington's method at the nodes of a grid, from groups of chargers that are small as
seen from each node. Every approximation leans towards the stronger field. The grid is fixed by the chargers
alone, and its cells grow with the distance from them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from geowpt.compiled import kernel
from geowpt.geometry.earth import MEAN_RADIUS_M, Frame, arc_m, to_ecef, to_lonlat
from geowpt.inputs.surface.ground import SEA
from geowpt.notes import Notes
from geowpt.parallel.workers import in_threads
from geowpt.propagation.environment import Environment
from geowpt.radio.groundwave import wavelength_m
from geowpt.radio.millington import at_path_ends_db, read_curves_db

_NODES_A_UNIT = 16  # Of asinh(distance / scale): a far cell is 6 % of its distance.
_SMALLEST_SCALE_M = 8_000.0
_DEPTH = 6  # The deployment is halved this many times into groups.
_GROUP_ANGLE = 0.2  # A group is taken whole where its radius is under this share of its distance.
# Seen from any distance, a group this wide is split this often: its coastal chargers lose less.
_WIDE_WAVELENGTHS, _WIDE_DEPTH = 20, 2
_SECTIONS = 24
_EDGES = (1 - np.cos(np.linspace(0, np.pi, _SECTIONS + 1))) / 2  # Short at the ends, which count most
_BLOCK_NODES = 128
_FLOOR_DB = -120.0
_BULGE = 0.1  # Of a box's width: how far its sides may curve past its corners on the chart


class _Chart(NamedTuple):
    """A stereographic map round the chargers, and a grid on it."""

    axes: np.ndarray
    scale_m: float

    def plane_m(self, ecef_m: np.ndarray) -> np.ndarray:
        local = ecef_m @ self.axes.T
        divisor = np.sqrt(np.einsum("ij,ij->i", local, local)) + local[:, 2]
        return 2 * MEAN_RADIUS_M * local[:, :2] / np.maximum(divisor, 1.0)[:, None]

    def directions(self, plane_m: np.ndarray) -> np.ndarray:
        """Return unit vectors from the earth's centre."""
        half = plane_m / (2 * MEAN_RADIUS_M)
        square = (half**2).sum(axis=-1, keepdims=True)
        return np.concatenate([2 * half, 1 - square], axis=-1) / (1 + square) @ self.axes

    def position(self, plane_m: np.ndarray) -> np.ndarray:
        return _NODES_A_UNIT * np.arcsinh(plane_m / self.scale_m)

    def place(self, ecef_m: np.ndarray) -> np.ndarray:
        """Return the `position` [n, 2] of earth-centred points, in float32, which is quicker."""
        stretched = _exp_arcsinh(np.ascontiguousarray(ecef_m, float).ravel(), self.axes, self.scale_m)
        return np.log(stretched, out=stretched).reshape(-1, 2) * np.float32(_NODES_A_UNIT)


class _Groups(NamedTuple):
    """One level of a quadtree, as square arrays."""

    power: np.ndarray
    centre_m: np.ndarray
    radius_m: np.ndarray


@dataclass(frozen=True, eq=False)
class PathLoss:
    """The loss is nil round every charger, so it is solved only when a place farther out asks for it."""

    chart: _Chart
    first: np.ndarray  # The grid position of the table's first node
    may_lose: np.ndarray  # Of each node
    solve_db: Callable[[], np.ndarray]

    def at(self, ecef_m: np.ndarray) -> np.ndarray:
        """Return dB, 0 or less, as float32 at earth-centred points; 0 outside the solved region."""
        position = self.chart.place(ecef_m) - self.first.astype(np.float32)
        if "_table_db" not in vars(self) and not _interpolate(-1.0 * self.may_lose, position).any():
            return np.zeros(np.shape(ecef_m)[:-1], np.float32)
        return _interpolate(self._table_db, position).reshape(np.shape(ecef_m)[:-1])

    def touches(self, corners_m: np.ndarray) -> bool:
        """Say whether there may be a loss inside any of some boxes, given as points [corner, box, 3]."""
        position = (self.chart.place(corners_m) - self.first).reshape(*corners_m.shape[:2], 2)
        low, high = position.min(axis=0), position.max(axis=0)
        spare = _BULGE * (high - low).max(axis=1, keepdims=True, initial=0)
        return bool(np.isnan(position).any()) or self._reaches(low - spare, high + spare)

    def _reaches(self, low: np.ndarray, high: np.ndarray) -> bool:
        is_lossy = sliding_window_view(self.may_lose, (2, 2)).max(axis=(2, 3))  # Of each cell
        totals = np.pad(is_lossy.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))
        (a, b), (c, d) = (
            np.clip(np.nan_to_num(each), 0, is_lossy.shape).astype(int).T for each in (low, high + 1)
        )
        return bool((totals[c, d] - totals[a, d] - totals[c, b] + totals[a, b]).any())

    @cached_property
    def _table_db(self) -> np.ndarray:
        return self.solve_db()


def solve_path_loss(
    charger_ecef_m: np.ndarray,
    far_power: np.ndarray,
    frequency_khz: float,
    lon: ArrayLike,
    lat: ArrayLike,
    environment: Environment,
    notes: Notes,
) -> PathLoss:
    """Return the correction from sea to the real ground over the region that the points (degrees) outline.

    `far_power` is each charger's power, on any scale.
    """
    chart = _Chart(Frame.around(charger_ecef_m).axes, _SMALLEST_SCALE_M)
    chargers_m = chart.plane_m(charger_ecef_m)
    chart = chart._replace(scale_m=max(float(np.abs(chargers_m).max()), _SMALLEST_SCALE_M))
    region = chart.position(chart.plane_m(to_ecef(lon, lat).reshape(-1, 3)))
    first = np.floor(region.min(axis=0)).astype(int) - 2
    shape = np.ceil(region.max(axis=0)).astype(int) + 3 - first
    nodes = np.moveaxis(np.indices(shape), 0, -1) + first

    # The nodes nearest to a charger have no loss. The spreading below hands that to its cell's corners.
    nearest = np.rint(chart.position(chargers_m)).astype(int) - first
    is_clear = np.ones(shape, bool)
    is_clear[tuple(nearest[((nearest >= 0) & (nearest < shape)).all(axis=1)].T)] = False
    nodes_m = chart.scale_m * np.sinh(nodes[is_clear] / _NODES_A_UNIT)
    notes.assume(
        "Far from the chargers, their field takes the loss of the real land and sea on the way. It is found "
        "by Millington's method for groups of chargers, errs towards the stronger field, and ignores hills."
    )
    levels = _quadtree(chargers_m, np.broadcast_to(far_power, len(chargers_m)))
    solve = partial(_solve_nodes_db, chart, levels, frequency_khz, environment)
    may_lose = sliding_window_view(is_clear, (3, 3)).min(axis=(2, 3))
    return PathLoss(chart, first + 1, may_lose, partial(_table_db, solve, is_clear, nodes_m))


def _table_db(
    solve: Callable[[np.ndarray], np.ndarray], is_clear: np.ndarray, nodes_m: np.ndarray
) -> np.ndarray:
    blocks = np.array_split(nodes_m, len(nodes_m) // _BLOCK_NODES + 1)
    table_db = np.zeros(is_clear.shape)
    table_db[is_clear] = np.concatenate(list(in_threads(solve, blocks)))
    # The field recovers quickly over water, so a node takes the least loss among its neighbours.
    return sliding_window_view(table_db, (3, 3)).max(axis=(2, 3))


def _quadtree(chargers_m: np.ndarray, power: np.ndarray) -> list[_Groups]:
    """Return the levels, coarsest first. A group's circle holds all its chargers."""
    side = 1 << _DEPTH
    low_m = chargers_m.min(axis=0)
    cell_m = max(float((chargers_m.max(axis=0) - low_m).max()), 1.0) / side
    cells = np.minimum((chargers_m - low_m) / cell_m, side - 1).astype(np.intp)
    total, boxes_m = _fill_cells(side, cells, chargers_m, np.maximum(power, 1e-30, dtype=float))
    levels = []
    while True:
        boxes_or_zero = np.where(total[..., None] > 0, boxes_m, 0.0)
        low_m, high_m = boxes_or_zero[..., :2], -boxes_or_zero[..., 2:]
        levels.append(_Groups(total, (low_m + high_m) / 2, np.linalg.norm(high_m - low_m, axis=-1) / 2))
        if side == 1:
            return levels[::-1]
        side //= 2
        total = total.reshape(side, 2, side, 2).sum(axis=(1, 3))
        boxes_m = boxes_m.reshape(side, 2, side, 2, 4).min(axis=(1, 3))


def _pairs(levels: list[_Groups], nodes_m: np.ndarray, widest_m: float) -> tuple[np.ndarray, ...]:
    """Return the node, and the group's power, centre and radius, of each pair that needs a path."""
    node, cell = np.arange(len(nodes_m)), np.zeros((len(nodes_m), 2), int)
    found = []
    for depth, level in enumerate(levels):
        power, centre_m, radius_m = (part[cell[:, 0], cell[:, 1]] for part in level)
        is_small = radius_m <= _GROUP_ANGLE * np.linalg.norm(nodes_m[node] - centre_m, axis=1)
        is_small &= (radius_m <= widest_m) | (depth >= _WIDE_DEPTH)
        take = (power > 0) & (is_small | (level is levels[-1]))
        found.append((node[take], power[take], centre_m[take], radius_m[take]))
        split = (power > 0) & ~take
        node = np.repeat(node[split], 4)
        cell = (2 * cell[split, None] + [[0, 0], [0, 1], [1, 0], [1, 1]]).reshape(-1, 2)
    return tuple(np.concatenate(part) for part in zip(*found, strict=True))


def _solve_nodes_db(
    chart: _Chart, levels: list[_Groups], frequency_khz: float, environment: Environment, nodes_m: np.ndarray
) -> np.ndarray:
    if not len(nodes_m):
        return np.zeros(0)
    node, power, centre_m, radius_m = _pairs(levels, nodes_m, _WIDE_WAVELENGTHS * wavelength_m(frequency_khz))
    offset_m = nodes_m[node] - centre_m
    distance_m = np.maximum(np.linalg.norm(offset_m, axis=1), 1.0)
    ahead_m = offset_m * (np.minimum(radius_m / distance_m, 1.0))[:, None]
    aside_m = ahead_m[:, ::-1] * [1, -1]
    # A group has the least loss of three paths: from its near edge and from its two sides.
    starts = chart.directions(centre_m + np.array([ahead_m, aside_m, -aside_m]))
    ways = chart.directions(nodes_m)[node] - starts
    length_m = arc_m(MEAN_RADIUS_M * np.linalg.norm(ways, axis=-1)).ravel()
    middles = (_EDGES[1:] + _EDGES[:-1]) / 2
    lon, lat = to_lonlat(starts.reshape(-1, 1, 3) + ways.reshape(-1, 1, 3) * middles[:, None])
    grounds = environment.ground.numbers(lon, lat, chart.scale_m / _NODES_A_UNIT)
    curves_db = environment.curves_db(frequency_khz, np.arange(int(grounds.max()) + 1))
    sea_db = read_curves_db(curves_db[SEA, None], length_m)[0]
    loss_db = (
        (at_path_ends_db(curves_db, grounds, _EDGES[1:-1], length_m) - sea_db).reshape(3, -1).max(axis=0)
    )
    over_sea = power / distance_m**2 * 10 ** (np.maximum(sea_db[: node.size], _FLOOR_DB) / 10)
    over_ground = over_sea * 10 ** (np.clip(loss_db, _FLOOR_DB, 0) / 10)
    return 10 * np.log10(np.bincount(node, over_ground) / np.bincount(node, over_sea))


@kernel
def _exp_arcsinh(ecef_m: np.ndarray, axes: np.ndarray, scale_m: float) -> np.ndarray:
    """`_Chart.position` of flat points but for the logarithm, which only NumPy vectorises."""
    values = np.empty(len(ecef_m) // 3 * 2, np.float32)
    east, north, up = (
        (axes[0, 0], axes[0, 1]),
        (axes[1, 0], axes[1, 1], axes[1, 2]),
        (axes[2, 0], axes[2, 1], axes[2, 2]),
    )
    for i in range(len(ecef_m) // 3):
        x, y, z = ecef_m[3 * i], ecef_m[3 * i + 1], ecef_m[3 * i + 2]
        divisor = np.sqrt(x * x + y * y + z * z) + x * up[0] + y * up[1] + z * up[2]
        factor = 2 * MEAN_RADIUS_M / (scale_m * (divisor if divisor > 1 else 1.0))
        u, v = factor * (x * east[0] + y * east[1]), factor * (x * north[0] + y * north[1] + z * north[2])
        a, b = np.float32(abs(u) + np.sqrt(u * u + 1)), np.float32(abs(v) + np.sqrt(v * v + 1))
        values[2 * i], values[2 * i + 1] = (1 / a if u < 0 else a), (1 / b if v < 0 else b)
    return values


@kernel
def _fill_cells(
    side: int, cells: np.ndarray, chargers_m: np.ndarray, power: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's power, and its box as the least x, y, -x and -y."""
    total, boxes_m = np.zeros((side, side)), np.full((side, side, 4), np.inf)
    for i in range(len(cells)):
        a, b = cells[i, 0], cells[i, 1]
        total[a, b] += power[i]
        for axis in range(2):
            boxes_m[a, b, axis] = min(boxes_m[a, b, axis], chargers_m[i, axis])
            boxes_m[a, b, axis + 2] = min(boxes_m[a, b, axis + 2], -chargers_m[i, axis])
    return total, boxes_m


@kernel
def _interpolate(table: np.ndarray, position: np.ndarray) -> np.ndarray:
    values = np.zeros(len(position), np.float32)
    for i in range(len(position)):
        x, y = position[i, 0], position[i, 1]
        if 0 <= x < table.shape[0] - 1 and 0 <= y < table.shape[1] - 1:
            a, b = int(x), int(y)
            low = table[a, b] + (y - b) * (table[a, b + 1] - table[a, b])
            high = table[a + 1, b] + (y - b) * (table[a + 1, b + 1] - table[a + 1, b])
            values[i] = min(low + (x - a) * (high - low), 0.0)
    return values
