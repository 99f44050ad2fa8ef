"""The most that one more source may emit at each of many places, given the room left at many receivers.

The places are halved again and again. Each half keeps only the receivers that could be its tightest.
"""

from typing import NamedTuple

import numpy as np

from geowpt.compiled import inlined_kernel, kernel
from geowpt.emission.falloff import gain_at

_LEAF_POINTS = 6


class Room(NamedTuple):
    """Straight stretches of receivers, which may be points, and the power that each can still take."""

    ends: np.ndarray  # [stretch, 2, 5]: east, north, up, height and the room, at each end
    curve: np.ndarray  # The table's row for the source's adjustable lines. The next is for its fixed ones.
    table: np.ndarray
    axial: np.ndarray  # For each row of the table, as in `Coupling`


@inlined_kernel
def _nearest(ends: np.ndarray, stretch: int | np.integer, place: np.ndarray) -> tuple[float, float]:
    """Return the squared distance to a stretch, and the room where it is nearest."""
    along = length_m2 = start_m2 = 0.0
    for axis in range(4):
        run_m, offset_m = (
            ends[stretch, 1, axis] - ends[stretch, 0, axis],
            place[axis] - ends[stretch, 0, axis],
        )
        along += run_m * offset_m
        length_m2 += run_m * run_m
        start_m2 += offset_m * offset_m
    share = min(max(along / (length_m2 + 1e-12), 0.0), 1.0)
    room = ends[stretch, 0, 4] + share * (ends[stretch, 1, 4] - ends[stretch, 0, 4])
    return max(start_m2 - share * (2 * along - share * length_m2), 0.0), room


@inlined_kernel
def _allowed(table: np.ndarray, curve: int, distance_m2: float, room: float) -> float:
    spare = max(room - gain_at(table, curve + 1, distance_m2), 0.0)
    return spare / (gain_at(table, curve, distance_m2) + 1e-100)


@kernel
def most_power(room: Room, places_m: np.ndarray, ceiling: float) -> np.ndarray:
    """Return the most power at 10 m for places [n, 4], up to `ceiling`; 0 if the fixed lines exceed."""
    ends, curve, table, axial = room
    power, order, centre_m = np.empty(len(places_m)), np.arange(len(places_m)), np.empty(4)
    least = np.empty(len(ends))
    pending = [(0, len(places_m), np.arange(len(ends)))]
    while pending:
        first, end, stretches = pending.pop()
        radius_m2, widest_m, widest = 0.0, 0.0, 0
        for axis in range(4):
            low, high = np.inf, -np.inf
            for k in order[first:end]:
                low, high = min(low, places_m[k, axis]), max(high, places_m[k, axis])
            centre_m[axis], radius_m2 = (low + high) / 2, radius_m2 + (high - low) ** 2 / 4
            if high - low > widest_m:
                widest_m, widest = high - low, axis

        if end - first <= _LEAF_POINTS or len(stretches) <= 2 or widest_m < 1e-6:
            for k in order[first:end]:
                best, place_m = ceiling, places_m[k]
                for stretch in stretches:
                    distance_m2, left = _nearest(ends, stretch, place_m)
                    rise_m = max(ends[stretch, 0, 3], ends[stretch, 1, 3]) - place_m[3]
                    left /= 1 + axial[curve[stretch]] * min(rise_m**2 / max(distance_m2, 1.0), 1.0)
                    best = min(best, _allowed(table, curve[stretch], distance_m2, left))
                power[k] = best
            continue

        radius_m, best = np.sqrt(radius_m2), ceiling
        for k, stretch in enumerate(stretches):
            distance_m, one, other = (
                np.sqrt(_nearest(ends, stretch, centre_m)[0]),
                ends[stretch, 0, 4],
                ends[stretch, 1, 4],
            )
            nearest_m2 = max(distance_m - radius_m, 0.0) ** 2
            rise_m = abs(max(ends[stretch, 0, 3], ends[stretch, 1, 3]) - centre_m[3]) + radius_m
            on_axis = 1 + axial[curve[stretch]] * min(rise_m**2 / max(nearest_m2, 1.0), 1.0)
            least[k] = _allowed(table, curve[stretch], nearest_m2, min(one, other) / on_axis)
            best = min(best, _allowed(table, curve[stretch], (distance_m + radius_m) ** 2, max(one, other)))
        if best == 0:
            for k in order[first:end]:
                power[k] = 0
            continue
        kept = stretches[least[: len(stretches)] <= best]
        split = first
        for k in range(first, end):
            if places_m[order[k], widest] < centre_m[widest]:
                order[k], order[split] = order[split], order[k]
                split += 1
        pending.append((first, split, kept))
        pending.append((split, end, kept))
    return power
