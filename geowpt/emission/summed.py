"""The summed emission of a deployment, as one service's receivers weigh it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from geowpt.emission.channels import Channel
from geowpt.emission.falloff import FittedFalloff, Propagation
from geowpt.emission.fastsum.sampling import power_at_points
from geowpt.emission.fastsum.tiles import Tile, enclosing_square, plan_jobs
from geowpt.emission.fastsum.tree import Patch
from geowpt.geometry.earth import PLANE_REACH_M, Frame
from geowpt.geometry.lattice import Box, Lattice
from geowpt.parallel.workers import Workers

FARTHEST_M = 3000e3  # Zones are not followed farther from the chargers than this.
_POINTS_A_JOB = 20_000


@dataclass(frozen=True)
class Emission:
    """The power at a place is the sum within a channel, and the greatest over the channels.

    Powers are in (µA/m)² or (µV/m)², as the criterion's quantity is H or E.
    """

    frame: Frame
    positions_m: np.ndarray  # [charger, 4]: east, north, up and height
    receivers: Lattice  # The receivers' height, on the same datum as the chargers'
    propagation: Propagation
    channels: tuple[Channel, ...]

    def scaled(self, factors: np.ndarray) -> "Emission":
        """Return the emission with each charger's power multiplied by its factor."""
        channels = (
            replace(channel, power=channel.power * factors[channel.charger]) for channel in self.channels
        )
        return replace(self, channels=tuple(channels))

    def root(self, channel: Channel) -> Tile:
        charger, power, curve, falloff = channel.sources
        sources = np.column_stack([self.positions_m[charger], power, curve])
        return Tile.root(sources, FittedFalloff.of(falloff), self.receivers)

    def reach_m(self, power: float, channels: Iterable[Channel] | None = None) -> float:
        """Return a distance from the nearest charger beyond which the sum is surely under `power`."""
        distances_m = np.geomspace(1, FARTHEST_M, 300)
        over = np.zeros(len(distances_m), bool)
        for channel in self.channels if channels is None else channels:
            over |= channel.total_at(distances_m) > 0.9 * power
        return float(distances_m[min(over.sum(), len(over) - 1)]) if over.any() else 0.0

    def receivers_at(self, ecef_m: np.ndarray) -> np.ndarray:
        """Return east, north, up and height [n, 4] of receivers over surface points [n, 3]."""
        local_m = self.frame.local(ecef_m)
        return np.column_stack([local_m, self.receivers.at(local_m[:, 0], local_m[:, 1])])

    def direct(self, channel: Channel, ecef_m: np.ndarray) -> np.ndarray:
        """Return each line's power [point, line] by the plain formula: the reference for the fast sum."""
        offsets_m = self.receivers_at(ecef_m)[:, None] - self.positions_m[channel.charger]
        distance_m = np.linalg.norm(offsets_m, axis=-1)
        gain_db = np.empty_like(distance_m)
        for lines in pd.Series(channel.curve).groupby(channel.curve).indices.values():
            gain_db[:, lines] = self.propagation.gain_db(channel.frequency_khz[lines], distance_m[:, lines])
        return channel.power * 10 ** (gain_db / 10)

    def power_at(self, ecef_m: np.ndarray, workers: Workers) -> tuple[np.ndarray, np.ndarray]:
        """Return the power at surface points [n, 3], and the index of the channel that gives it."""
        power, worst = np.zeros(len(ecef_m)), np.zeros(len(ecef_m), int)
        for index, channel in enumerate(self.channels):
            in_channel = self.channel_power_at(channel, ecef_m, workers)
            worst[in_channel > power] = index
            power = np.maximum(power, in_channel)
        return power, worst

    def channel_power_at(self, channel: Channel, ecef_m: np.ndarray, workers: Workers) -> np.ndarray:
        """Return one channel's power at surface points [n, 3]."""
        local_m = self.frame.local(ecef_m)
        power = np.empty(len(local_m))
        on_plane = np.linalg.norm(local_m, axis=1) < 1.1 * PLANE_REACH_M
        remote = np.flatnonzero(~on_plane)
        for some in np.array_split(remote, 1 + len(remote) * len(channel.power) // 1_000_000):
            if len(some):
                power[some] = self.direct(channel, ecef_m[some]).sum(axis=1)
        if not on_plane.any():
            return power

        by_east = np.flatnonzero(on_plane)[np.argsort(local_m[on_plane, 0])]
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
        planned = plan_jobs(self.root(channel), enclosing_square(box), box, self.frame.surface, planner)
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
    return 10 * np.log10(np.maximum(power, 1e-30))
