"""The summed emission of a deployment, as one service's receivers weigh it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from geowpt.emission.channels import Channel
from geowpt.emission.coupling import IN_PLANE, Coupling
from geowpt.emission.falloff import FittedFalloff, Propagation
from geowpt.emission.fastsum.sampling import power_at_points
from geowpt.emission.fastsum.tiles import Tile, enclosing_square, plan_jobs
from geowpt.emission.fastsum.tree import Patch
from geowpt.geometry.chebyshev import ORDER
from geowpt.geometry.earth import PLANE_REACH_M, Frame
from geowpt.geometry.lattice import Box, Lattice
from geowpt.parallel.workers import Workers

FARTHEST_M = 3000e3  # Zones are not followed farther from the chargers than this.
_POINTS_A_JOB = 20_000
_SOURCES_IN_CACHE = 50_000
_DB_AN_E_FOLD = float(10 / np.log(10))


@dataclass(frozen=True)
class Emission:
    """The power at a place is the sum within a channel, and the greatest over the channels.

    Powers are in (µA/m)² or (µV/m)², as the criterion's quantity is H or E.

    Points are earth-centred, on the ellipsoid: [n, 3]. A fourth column may state a receiver's height above
    the ground. Where it is NaN or absent, the receiver stands at `receiver_height_m`.
    """

    frame: Frame
    positions_m: np.ndarray  # [charger, 4]: east, north, up and height
    receivers: Lattice  # The receivers' height, on the same datum as the chargers'
    receiver_height_m: float  # Above the ground
    propagation: Propagation
    channels: tuple[Channel, ...]
    coupling: Coupling = IN_PLANE  # To a receiver that states no height

    def scaled(self, factors: np.ndarray) -> "Emission":
        """Return the emission with each charger's power multiplied by its factor."""
        channels = (
            replace(channel, power=channel.power * factors[channel.charger]) for channel in self.channels
        )
        return replace(self, channels=tuple(channels))

    def at_height(self, height_m: float) -> "Emission":
        """Return the emission for receivers that all stand at another height."""
        values = self.receivers.values + np.float32(height_m - self.receiver_height_m)
        return replace(self, receivers=self.receivers._replace(values=values), receiver_height_m=height_m)

    @cached_property
    def heard(self) -> np.ndarray:
        """Which chargers have a line in some channel."""
        heard = np.zeros(len(self.positions_m), bool)
        for channel in self.channels:
            heard[channel.charger] = True
        return heard

    def root(self, channel: Channel, lift_m: tuple[float, float] | None = None) -> Tile:
        """Return the quadtree's root, for receivers whose stated heights span `lift_m` over the usual one."""
        charger, power, curve, falloff = channel.sources
        sources = np.column_stack([self.positions_m[charger], power, curve])
        if len(sources) > _SOURCES_IN_CACHE:  # A tile's sources are read far sooner if they lie together.
            column, row = ((each - each.min()) * (255 / (np.ptp(each) + 1)) for each in sources[:, :2].T)
            sources = sources.take(
                (256 * row.astype(np.uint16) + column.astype(np.uint16)).argsort(kind="stable"), 0
            )
        heights = ((0.0, 0.0), self.coupling) if lift_m is None else (lift_m, self.coupling.stated())
        return Tile.root(
            Patch(np.zeros((4, ORDER**2)), sources, FittedFalloff.of(falloff), self.receivers, *heights)
        )

    def reach_m(self, power: float, channels: Iterable[Channel] | None = None) -> float:
        """Return a distance from the nearest charger beyond which the sum is surely under `power`."""
        distances_m = np.geomspace(1, FARTHEST_M, 300)
        over = np.zeros(len(distances_m), bool)
        for channel in self.channels if channels is None else channels:
            over |= channel.total_at(distances_m) * (1 + self.coupling.axial) > 0.9 * power
        return float(distances_m[min(over.sum(), len(over) - 1)]) if over.any() else 0.0

    def receivers_at(self, points_m: np.ndarray) -> np.ndarray:
        """Return east, north, up and height [n, 4] of the receivers at some points."""
        local_m = self.frame.local(points_m[:, :3])
        height_m = self.receivers.at(local_m[:, 0], local_m[:, 1]) + np.nan_to_num(self._lifts_m(points_m))
        return np.column_stack([local_m, height_m])

    def paths(self, points_m: np.ndarray, chargers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the squared distance and the coupling's factor [point, charger] from some chargers.

        `chargers` are positions in the deployment: the same for all points, or a row for each.
        """
        offsets_m = self.receivers_at(points_m)[:, None] - self.positions_m[chargers]
        return self.coupling.paths(offsets_m, ~np.isnan(self._lifts_m(points_m))[:, None])

    def direct(self, channel: Channel, points_m: np.ndarray) -> np.ndarray:
        """Return each line's power [point, line] by the plain formula: the reference for the fast sum."""
        distance_m2, factor = self.paths(points_m, channel.charger)
        gain_db = np.empty_like(distance_m2)
        for lines in pd.Series(channel.curve).groupby(channel.curve).indices.values():
            chords_m = np.sqrt(distance_m2[:, lines])
            gain_db[:, lines] = self.propagation.gain_db(channel.frequency_khz[lines], chords_m)
        return channel.power * factor * 10 ** (gain_db / 10)

    def power_at(self, points_m: np.ndarray, workers: Workers) -> tuple[np.ndarray, np.ndarray]:
        """Return the power at some points, and the index of the channel that gives it."""
        power, worst = np.zeros(len(points_m)), np.zeros(len(points_m), int)
        for index, channel in enumerate(self.channels):
            in_channel = self.channel_power_at(channel, points_m, workers)
            worst[in_channel > power] = index
            power = np.maximum(power, in_channel)
        return power, worst

    def channel_power_at(self, channel: Channel, points_m: np.ndarray, workers: Workers) -> np.ndarray:
        """Return one channel's power at some points."""
        local_m, lift_m = self.frame.local(points_m[:, :3]), self._lifts_m(points_m)
        power = np.empty(len(local_m))
        on_plane = np.linalg.norm(local_m, axis=1) < 1.1 * PLANE_REACH_M
        remote = np.flatnonzero(~on_plane)
        for some in np.array_split(remote, 1 + len(remote) * len(channel.power) // 1_000_000):
            if len(some):
                power[some] = self.direct(channel, points_m[some]).sum(axis=1)
        lifted_m = np.column_stack([local_m, np.nan_to_num(lift_m)])
        if (usual := on_plane & np.isnan(lift_m)).any():
            power[usual] = self._fast_sum(self.root(channel), lifted_m[usual], workers)
        if (stated := on_plane & ~usual).any():
            span_m = float(lift_m[stated].min()), float(lift_m[stated].max())
            power[stated] = self._fast_sum(self.root(channel, span_m), lifted_m[stated], workers)
        return power

    def _lifts_m(self, points_m: np.ndarray) -> np.ndarray:
        stated = points_m.shape[1] > 3
        return points_m[:, 3] - self.receiver_height_m if stated else np.full(len(points_m), np.nan)

    def _fast_sum(self, root: Tile, local_m: np.ndarray, workers: Workers) -> np.ndarray:
        """Return the power at points given as east, north, up and lift."""
        power, by_east = np.empty(len(local_m)), np.argsort(local_m[:, 0])
        east_m, north_m = local_m[by_east, 0], local_m[by_east, 1]

        def planner(tile: Tile) -> list[tuple[Tile, np.ndarray]] | None:
            west, south, east, north = tile.square
            strip = slice(*np.searchsorted(east_m, [west, east]))
            inside = by_east[strip][(north_m[strip] >= south) & (north_m[strip] < north)]
            if len(inside) == 0:
                return []
            crowded = len(inside) > _POINTS_A_JOB and len(tile.near) > 1000 and tile.size > 64
            return None if tile.box is None or crowded else [(tile, inside)]

        box = Box.around(east_m, north_m).padded(1)
        planned = plan_jobs(root, enclosing_square(box), box, self.frame.surface, planner)
        jobs = (
            (tile.patch(), (local_m[inside, :2] - (tile.x, tile.y)) / tile.size, local_m[inside])
            for tile, inside in planned
        )
        for (_, inside), values in zip(planned, workers.mapper(_point_job, jobs), strict=True):
            power[inside] = values
        return power


def _point_job(job: tuple[Patch, np.ndarray, np.ndarray]) -> np.ndarray:
    return power_at_points(*job)


def decibels(power: np.ndarray) -> np.ndarray:
    """Return 10 log10 of a power. No power at all gives -300 dB, so that a margin is always a number."""
    return _DB_AN_E_FOLD * np.log(np.maximum(power, 1e-30))  # Quicker than log10
