"""What the real ground and terrain add, along a fan's radials, to the curve of the ground at its transmitter.

The paths are sampled where the user's files are, and solved on the workers.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from geowpt.parallel.workers import Workers, in_threads
from geowpt.propagation.environment import Environment
from geowpt.propagation.radials import Fan, FanTable, Ring, Sector, radial_points, radial_stretches
from geowpt.radio import hufford
from geowpt.radio.groundwave import wavelength_m
from geowpt.radio.millington import along_even_paths_db, read_curves_db

LONGEST_STEP_M = 500.0  # At the start, over a DEM
_DETAIL_WAVELENGTHS = 1 / 8  # The equation's far-field kernel does not hold for bumps finer than this.
_SMOOTH_RADIALS, _HILLY_RADIALS = 128, 32  # Solved together
# The equation sees one line of terrain, but the wave crosses a Fresnel zone, which is many radials wide.
_ACROSS_RADIALS = np.array([1, 4, 6, 4, 1], np.float32) / 16


class _RingPaths(NamedTuple):
    """Some radials, from the transmitter to the end of one ring."""

    ring: Ring
    curves_db: np.ndarray  # Of each ground, and last of the one at the transmitter
    grounds: np.ndarray  # [radial, step]: a row of the curves
    terrain: tuple[np.ndarray, np.ndarray] | None  # Heights [radial, step + 1], and each ground's impedance


class _Block(NamedTuple):
    """All that some neighbouring radials depend on."""

    frequency_khz: float
    nodes: np.ndarray  # How many each radial needs
    rings: list[_RingPaths]

    def smooth(self) -> FanTable:
        table_db = np.zeros((self.nodes.size, self.nodes.max()), np.float32)
        for paths in self.rings:
            paths.ring.add_to(table_db, _millington_db(paths)[0])
        return FanTable.of(table_db, self.nodes)

    def hilly(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the values [radial, node], and where they are Millington's in spite of the terrain."""
        table_db, trusted = np.zeros((2, self.nodes.size, self.nodes.max()), np.float32)
        for paths in self.rings:
            ring, (factor_db, home_db) = paths.ring, _millington_db(paths)
            if paths.terrain is not None:
                heights_m, impedances = paths.terrain
                at_nodes = hufford.node_impedances(impedances[paths.grounds])
                rough_db, trust = hufford.solve_checked_db(
                    self.frequency_khz, ring.step_m, heights_m, at_nodes
                )
                factor_db += trust * (rough_db - home_db - factor_db)
                ring.add_to(trusted, trust.astype(np.float32))
            ring.add_to(table_db, factor_db)
        return table_db, trusted < 0.5


@dataclass(frozen=True)
class FanSolver:
    """Solves one transmitter's fan."""

    frequency_khz: float
    environment: Environment
    home_db: np.ndarray  # The curve of the ground at the transmitter

    def solve(self, fan: Fan, sector: Sector, workers: Workers) -> tuple[FanTable, np.ndarray]:
        """Return the table, and where [radial, node] it is Millington's in spite of a DEM."""
        if self.environment.terrain is None:
            blocks = self._blocks(fan, fan.azimuths_rad(), fan.nodes_within(sector), _SMOOTH_RADIALS)
            return FanTable.joined(list(workers.mapper(_Block.smooth, blocks))), np.zeros((0, 0), bool)
        spare = _ACROSS_RADIALS.size // 2
        nodes = np.full(fan.count + 2 * spare, fan.nodes_m.size)
        solved = workers.mapper(
            _Block.hilly, self._blocks(fan, fan.azimuths_rad(spare), nodes, _HILLY_RADIALS)
        )
        table_db, fell_back = (np.concatenate(parts) for parts in zip(*solved, strict=True))
        table_db = np.einsum("ijk,k->ij", sliding_window_view(table_db, 2 * spare + 1, 0), _ACROSS_RADIALS)
        return FanTable.of(table_db, nodes[spare:-spare]), fell_back[spare:-spare]

    def _blocks(self, fan: Fan, azimuths: np.ndarray, nodes: np.ndarray, radials: int) -> Iterator[_Block]:
        is_plain = self.environment.terrain is None and self.environment.uniform_ground is not None

        def block(rows: np.ndarray) -> _Block:
            rings = () if is_plain else replace(fan, nodes_m=fan.nodes_m[: nodes[rows].max()]).rings()
            return _Block(
                self.frequency_khz, nodes[rows], [self._paths(fan, azimuths[rows], each) for each in rings]
            )

        return in_threads(block, np.array_split(np.arange(azimuths.size), -(-azimuths.size // radials)))

    def _paths(self, fan: Fan, azimuths: np.ndarray, ring: Ring) -> _RingPaths:
        environment, terrain, wave_m = (
            self.environment,
            self.environment.terrain,
            wavelength_m(self.frequency_khz),
        )
        step_m, steps = ring.step_m, ring.steps + hufford.SPARE_STEPS
        middles = radial_stretches(fan.frame, azimuths, step_m / 2, step_m, steps)
        grounds = environment.ground.numbers_along(middles, step_m).reshape(azimuths.size, -1)
        numbers, grounds = _renumbered(np.ascontiguousarray(grounds[:, :steps]))
        curves_db = np.concatenate([environment.curves_db(self.frequency_khz, numbers), self.home_db])
        if terrain is None or step_m >= 1.01 * wave_m:
            return _RingPaths(ring, curves_db, grounds, None)
        detail_m = max(step_m, min(wave_m * _DETAIL_WAVELENGTHS, LONGEST_STEP_M))
        heights_m = terrain.heights_m(*radial_points(fan.frame, azimuths, 0, step_m, steps + 1), detail_m)
        return _RingPaths(
            ring, curves_db, grounds, (heights_m, environment.impedances(self.frequency_khz, numbers))
        )


def _millington_db(paths: _RingPaths) -> tuple[np.ndarray, np.ndarray]:
    """Return what the changes of ground add [radial, step + 1], and the curve that they add to."""
    distances_m = np.arange(paths.grounds.shape[1] + 1) * paths.ring.step_m
    factors_db = read_curves_db(paths.curves_db, distances_m).astype(np.float32)
    # Millington's sums are linear, so that curve may be taken off each ground's.
    return along_even_paths_db(factors_db[:-1] - factors_db[-1], paths.grounds), factors_db[-1]


def _renumbered(grounds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the palette's numbers that are needed, and `grounds` as places among those."""
    if (highest := grounds.max()) < 4:
        return np.arange(highest + 1), grounds
    used = np.bincount(grounds.ravel()) > 0
    return np.flatnonzero(used), (np.cumsum(used) - 1).astype(grounds.dtype)[grounds]
