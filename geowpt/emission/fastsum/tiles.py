"""The top of the quadtree, which cuts a study into jobs that each carry only what they need."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeVar

import numpy as np

from geowpt.emission.fastsum.tree import (
    FIELD,
    Patch,
    absorb,
    background_range,
    measure_box,
    near_range,
    new_batch,
)
from geowpt.geometry.chebyshev import NODES, ORDER, basis
from geowpt.geometry.lattice import Box
from geowpt.parallel.workers import in_threads

Job = TypeVar("Job")
Placing = Callable[[np.ndarray, np.ndarray], np.ndarray]  # A tile's x and y to east, north and up [..., 3]

_BETWEEN = (NODES[1:] + NODES[:-1]) / 2
_AT_BETWEEN = basis(_BETWEEN)
_EXACT_HALF_M = 50e3  # Within a tile this small, interpolated positions are good to a few millimetres.


@lru_cache(maxsize=16)
def _part_basis(start: float, share: float) -> np.ndarray:
    return basis(start + share * NODES)


def geometry_nodes(x: float, y: float, size: float, place: Placing) -> np.ndarray | None:
    """Return a square's positions at the nodes [3, y, x], or None if they cannot be interpolated.

    That happens where the square is continental, leaves the earth, or holds a break in a datum shift.
    """
    nodes, exact = (
        np.moveaxis(place(*np.meshgrid(x + size * along, y + size * along)), -1, 0)
        for along in (NODES, _BETWEEN)
    )
    error_m = np.abs(_AT_BETWEEN @ nodes @ _AT_BETWEEN.T - exact).max()
    return nodes if error_m < 0.002 + 1e-7 * np.ptp(nodes, axis=(1, 2)).max() else None


@dataclass(frozen=True)
class Tile:
    """A square of some map plane, with its background and its near sources."""

    x: float
    y: float
    size: float
    whole: Patch  # This tile's nodes, with all the sources.
    near: np.ndarray
    box: np.ndarray | None  # None where the tile's geometry cannot be interpolated.

    @classmethod
    def root(cls, whole: Patch) -> "Tile":
        """Return the parent of the first real tile: no background, and every source near."""
        return cls(0.0, 0.0, np.inf, whole, np.arange(len(whole.sources), dtype=np.int32), None)

    @property
    def square(self) -> Box:
        return Box(self.x, self.y, self.x + self.size, self.y + self.size)

    def part(self, x: float, y: float, size: float, place: Placing) -> "Tile":
        """Return the tile of a square inside this one."""
        nodes = np.zeros((4, ORDER**2))
        whole = self.whole._replace(nodes=nodes)
        if self.box is not None:
            along_x, along_y = (
                _part_basis(start / self.size, size / self.size) for start in (x - self.x, y - self.y)
            )
            nodes[:] = (along_y @ self.whole.nodes.reshape(4, ORDER, ORDER) @ along_x.T).reshape(4, -1)
        if self.box is None or self.box[1, :FIELD].max() > _EXACT_HALF_M:
            geometry = geometry_nodes(x, y, size, place)
            if geometry is None:
                return Tile(
                    x,
                    y,
                    size,
                    whole._replace(nodes=0 * nodes),
                    np.arange(len(whole.sources), dtype=np.int32),
                    None,
                )
            nodes[:FIELD] = geometry.reshape(3, -1)
        box, near = np.empty((2, 4)), np.empty_like(self.near)
        measure_box(whole, nodes, box)
        count = absorb(whole, self.near, nodes, box, near, new_batch())
        return Tile(x, y, size, whole, near[:count].copy(), box)

    def greatest_power(self) -> float:
        if self.box is None:
            return np.inf
        return background_range(self.whole.nodes)[1] + near_range(self.whole, self.near, self.box)[1]

    def patch(self) -> Patch:
        """Return the tile alone, small enough to send to a worker."""
        whole = self.whole
        receivers = whole.receivers.cropped(Box.around(whole.nodes[0], whole.nodes[1]))
        return whole._replace(sources=whole.sources.take(self.near, 0), receivers=receivers)


def plan_jobs(
    root: Tile,
    square: tuple[float, float, float],
    within: Box,
    place: Placing,
    planner: Callable[[Tile], list[Job] | None],
) -> list[Job]:
    """Descend from `square` (x, y, size), and return the jobs that `planner` makes of tiles in `within`.

    The planner returns a tile's jobs, which may be none, or None to ask for the tile's quarters.
    """

    def visit(item: tuple[Tile, tuple[float, float, float]]) -> Tile | list[Job]:
        tile = item[0].part(*item[1], place)
        jobs = planner(tile)
        return tile if jobs is None else jobs

    def quarters(tile: Tile) -> Iterator[tuple[Tile, tuple[float, float, float]]]:
        half = tile.size / 2
        for y in (tile.y, tile.y + half):
            for x in (tile.x, tile.x + half):
                if within.overlap(Box(x, y, x + half, y + half)):
                    yield tile, (x, y, half)

    jobs: list[Job] = []
    level = [(root, square)]
    while level:
        outcomes = list((in_threads if len(level) > 1 else map)(visit, level))
        jobs += [job for outcome in outcomes if isinstance(outcome, list) for job in outcome]
        level = [item for outcome in outcomes if isinstance(outcome, Tile) for item in quarters(outcome)]
    return jobs


def enclosing_square(box: Box) -> tuple[float, float, float]:
    """Return x, y and size of a square over `box`, in numbers that halve without rounding."""
    return float(np.floor(box.west)), float(np.floor(box.south)), 2.0 ** np.ceil(np.log2(box.span + 2))
