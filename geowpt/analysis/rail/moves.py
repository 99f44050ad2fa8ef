"""The shortest move that takes a charger far enough from every track."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from geowpt.analysis.rail.network import Network

SPARE_M = 0.002  # A rule asks for more than its distance, and a position is written to a millimetre.
_DIRECTIONS = 24
# The distance that each point must keep from a network; 0 for none
Keep = Sequence[tuple[Network, np.ndarray]]


class Moves(NamedTuple):
    """For each of some points, a straight move in whole centimetres and the place where it ends."""

    length_m: np.ndarray
    ecef_m: np.ndarray


def shortest_moves(ecef_m: np.ndarray, keep: Keep) -> Moves:
    """Return the move for each surface point [n, 3]: 0 if it is already far enough."""
    return _search(ecef_m, partial(_shortfall_m, _by_network(keep)))


def layout_move(ecef_m: np.ndarray, keep: Keep) -> tuple[float, np.ndarray]:
    """Return the length and the vector of one move that takes all the points far enough, as they stand."""
    needs, offsets_m, count = _by_network(keep), ecef_m - ecef_m[0], len(ecef_m)

    def of_layout_m(_: np.ndarray, places_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        point = np.tile(np.arange(count), len(places_m))
        lack_m, feet_m = _shortfall_m(needs, point, (places_m[:, None] + offsets_m).reshape(-1, 3))
        worst = lack_m.reshape(-1, count).argmax(axis=1) + count * np.arange(len(places_m))
        return lack_m[worst], feet_m[worst] - offsets_m[point[worst]]

    move = _search(ecef_m[:1], of_layout_m)
    return float(move.length_m[0]), move.ecef_m[0] - ecef_m[0]


def _by_network(keep: Keep) -> Keep:
    needs: dict[int, tuple[Network, np.ndarray]] = {}
    for network, need_m in keep:
        needs[id(network)] = network, np.maximum(need_m, needs.get(id(network), (network, 0.0))[1])
    return list(needs.values())


def _shortfall_m(keep: Keep, point: np.ndarray, places_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the largest shortfall of each point at its trial place, and where on a track it arises."""
    most_m, feet_m = np.full(len(point), -np.inf), np.zeros_like(places_m)
    for network, need_m in keep:
        nearest = network.nearest(places_m)
        lack_m = np.where(need_m[point] > 0, need_m[point] + SPARE_M - nearest.distance_m, -np.inf)
        feet_m[lack_m > most_m] = nearest.ecef_m[lack_m > most_m]
        most_m = np.maximum(most_m, lack_m)
    return most_m, feet_m


def _search(ecef_m: np.ndarray, lacking_m: Callable[..., tuple[np.ndarray, np.ndarray]]) -> Moves:
    """Straight away from the track is shortest. Where another track lies that way, try 24 directions."""
    nudged_m = ecef_m + 1e-5 * np.array([0.3, 0.5, 0.8])  # A point on the line has no side of its own.
    least_m, feet_m = lacking_m(np.arange(len(ecef_m)), nudged_m)
    up = ecef_m / np.linalg.norm(ecef_m, axis=1, keepdims=True)
    across = np.cross(up, nudged_m - feet_m)
    across /= np.linalg.norm(across, axis=1, keepdims=True)
    away = np.cross(across, up)
    length_m = _whole_cm(np.where(least_m > 0, least_m + 2e-5, 0))
    places_m = ecef_m + length_m[:, None] * away

    point = np.flatnonzero(length_m)
    point = point[lacking_m(point, places_m[point])[0] > 0]
    angle = np.tile(np.linspace(0, 2 * np.pi, _DIRECTIONS, endpoint=False), len(point))[:, None]
    point = np.repeat(point, _DIRECTIONS)
    heading, gone_m = np.cos(angle) * away[point] + np.sin(angle) * across[point], length_m[point]
    length_m[point] = np.inf
    while len(point):  # No place nearer than the shortfall can be clear, so a ray may stride that far.
        tried_m = ecef_m[point] + gone_m[:, None] * heading
        lack_m = lacking_m(point, tried_m)[0]
        np.minimum.at(length_m, point[lack_m <= 0], gone_m[lack_m <= 0])
        best = (lack_m <= 0) & (gone_m == length_m[point])
        places_m[point[best]] = tried_m[best]
        gone_m = _whole_cm(gone_m + np.maximum(lack_m, 0.01 * gone_m))
        going = (lack_m > 0) & (gone_m < length_m[point])
        point, heading, gone_m = point[going], heading[going], gone_m[going]
    return Moves(length_m, places_m)


def bearing_deg(from_m: np.ndarray, to_m: np.ndarray) -> np.ndarray:
    """Return the direction, clockwise from true north, between nearby earth-centred points [n, 3]."""
    east = np.cross([0, 0, 1], from_m)
    north = np.cross(from_m, east) / np.linalg.norm(from_m, axis=1, keepdims=True)
    step_m = to_m - from_m
    return np.degrees(np.arctan2((step_m * east).sum(axis=1), (step_m * north).sum(axis=1))).round(1) % 360


def _whole_cm(length_m: np.ndarray) -> np.ndarray:
    return np.ceil(100 * length_m) / 100
