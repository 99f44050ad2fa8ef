"""Which chargers contribute most at each of many points, without visiting every pair."""

import numpy as np
from scipy.spatial import KDTree

from geowpt.emission.channels import Sources
from geowpt.emission.falloff import Falloff
from geowpt.emission.summed import Emission

_PAIRS_AT_ONCE = 2_000_000


def strongest_chargers(
    emission: Emission, points_m: np.ndarray, channel_index: np.ndarray, count: int = 1
) -> tuple[np.ndarray, np.ndarray]:
    """Return chargers [point, count], strongest first, and their powers in each point's given channel.

    Where fewer than `count` chargers emit in the channel, the rest are -1 with no power.
    """
    chargers, powers = np.full((len(points_m), count), -1), np.zeros((len(points_m), count))
    for index, channel in enumerate(emission.channels):
        points = np.flatnonzero(channel_index == index)
        if len(points):
            found, their_powers = _search(emission, channel.sources, points_m[points], count)
            chargers[points, : found.shape[1]], powers[points, : found.shape[1]] = found, their_powers
    return chargers, powers


def _search(
    emission: Emission, sources: Sources, points_m: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Widen a nearest-neighbour search until no charger left out could match those found."""
    members, first, lines = np.unique(sources.charger, return_index=True, return_counts=True)
    # A charger's sources are adjacent, so they fold into [member, source] with zero power as padding.
    slots = np.arange(lines.max())
    slot = np.minimum(first[:, None] + slots, len(sources.power) - 1)
    power, curve, falloff = (
        sources.power[slot] * (slots < lines[:, None]),
        sources.curve[slot],
        sources.falloff,
    )
    loudest = np.zeros((len(slots), len(falloff.table)))
    np.maximum.at(loudest, (slots, curve), power)
    envelope = Falloff(
        np.sum([(each[:, None] * falloff.table).max(axis=0) for each in loudest], axis=0)[None]
    )

    # The tree leaves out heights, so its distances are lower bounds.
    tree = KDTree(emission.positions_m[members, :3], balanced_tree=False)
    receivers_m = emission.receivers_at(points_m)[:, :3]
    count = min(count, len(members))
    found, powers = np.empty((len(receivers_m), count), int), np.empty((len(receivers_m), count))
    settled = np.zeros(len(receivers_m), bool)
    neighbours = count
    while not settled.all():
        neighbours = min(4 * neighbours, len(members))
        unsettled = np.flatnonzero(~settled)
        for some in np.array_split(unsettled, 1 + len(unsettled) * neighbours * len(slots) // _PAIRS_AT_ONCE):
            distance_m, near = tree.query(receivers_m[some], np.arange(1, neighbours + 1), workers=-1)
            distance_m2, factor = emission.paths(points_m[some], members[near])
            near_powers = factor * (power[near] * falloff.gain(curve[near], distance_m2[..., None])).sum(
                axis=2
            )
            best = np.lexsort((near, -near_powers))[:, :count]  # Of equals, the first in the register.
            found[some] = members[np.take_along_axis(near, best, axis=1)]
            powers[some] = np.take_along_axis(near_powers, best, axis=1)
            beyond = (1 + emission.coupling.axial) * envelope.gain(0, distance_m[:, -1] ** 2)
            settled[some] = (powers[some, -1] > 1.000001 * beyond) | (neighbours == len(members))
    return found, powers
