"""Millington's method for a smooth path over changing ground (Recommendation ITU-R P.368).

A sum from the transmitter follows each ground's own curve in turn, and a second does so from the receiver.
The result is their mean in dB. Each boundary adds one term to each sum, so cost follows the boundaries.
"""

import numpy as np

from geowpt.compiled import inner_kernel, kernel
from geowpt.radio.groundwave import FARTHEST_M, ground_factor_db

# A curve is tabulated at these distances. Reading between them is linear in distance^(1/4).
_CURVE_POINTS = 1024
_ROOT_STEP = FARTHEST_M**0.25 / (_CURVE_POINTS - 1)
CURVE_DISTANCES_M = (np.arange(_CURVE_POINTS) * _ROOT_STEP) ** 4


def ground_curve_db(frequency_khz: float, conductivity_s_m: float, permittivity: float) -> np.ndarray:
    """Tabulate one ground's factor from 0 m to the antipode, for `read_curve_db`."""
    return ground_factor_db(frequency_khz, CURVE_DISTANCES_M, conductivity_s_m, permittivity)


def read_curves_db(curves_db: np.ndarray, distance_m: np.ndarray) -> np.ndarray:
    """Return the factor of each ground (rows) at each distance (columns)."""
    position = np.minimum(np.sqrt(np.sqrt(np.maximum(distance_m, 0))) / _ROOT_STEP, _CURVE_POINTS - 1)
    below = np.minimum(np.nan_to_num(position).astype(int), _CURVE_POINTS - 2)
    low_db, high_db = curves_db.take(below, axis=1), curves_db.take(below + 1, axis=1)
    return low_db + (position - below) * (high_db - low_db)


@inner_kernel
def read_curve_db(curve_db: np.ndarray, distance_m: float) -> float:
    position = min(np.sqrt(np.sqrt(distance_m)) / _ROOT_STEP, _CURVE_POINTS - 1.001)
    below = int(position)
    return curve_db[below] + (position - below) * (curve_db[below + 1] - curve_db[below])


@kernel
def along_even_paths_db(factors_db: np.ndarray, grounds: np.ndarray) -> np.ndarray:
    """Return the factor at every node of paths in equal steps, shape (paths, steps + 1).

    `grounds[path, step]` is a row of `factors_db`, which holds that ground's own factor at each node.
    """
    paths, steps = grounds.shape
    result_db = np.zeros((paths, steps + 1), np.float32)
    for path in range(paths):
        ground, twice_db = grounds[path], result_db[path]
        first, before = factors_db[ground[0]], factors_db[ground[0]]
        start, carried_db = 0, np.float32(0)
        while start < steps:
            end, own = start + 1, factors_db[ground[start]]
            while end < steps and ground[np.uint64(end)] == ground[start]:
                end += 1
            carried_db += before[start] - own[start]
            # Unsigned indices let these loops vectorise.
            for i in range(1, steps + 1 - start if start else 0):
                twice_db[np.uint64(start + i)] += own[np.uint64(i)] - before[np.uint64(i)]
            for i in range(start + 1, end + 1):
                node = np.uint64(i)
                twice_db[node] = np.float32(0.5) * (twice_db[node] + carried_db + own[node] + first[node])
            start, before = end, own
    return result_db


@kernel
def along_path_db(curves_db: np.ndarray, grounds: np.ndarray, distance_m: np.ndarray) -> np.ndarray:
    """Return the factor at every point of one path. The ground changes midway between two points."""
    twice_db = np.empty(distance_m.size)
    for i in range(distance_m.size):
        first, last = curves_db[grounds[0]], curves_db[grounds[i]]
        twice_db[i] = read_curve_db(first, distance_m[i]) + read_curve_db(last, distance_m[i])
    for point in range(1, distance_m.size):
        if grounds[point] != grounds[point - 1]:
            before, after = curves_db[grounds[point - 1]], curves_db[grounds[point]]
            out_m = (distance_m[point - 1] + distance_m[point]) / 2
            carried_db = read_curve_db(before, out_m) - read_curve_db(after, out_m)
            for i in range(point, distance_m.size):
                back_m = distance_m[i] - out_m
                twice_db[i] += carried_db + read_curve_db(after, back_m) - read_curve_db(before, back_m)
    return twice_db / 2


@kernel
def at_path_ends_db(
    curves_db: np.ndarray, grounds: np.ndarray, boundaries: np.ndarray, length_m: np.ndarray
) -> np.ndarray:
    """Return the factor at the end of each path.

    `grounds[path, section]` is a row of `curves_db`. `boundaries` holds the fraction of any path's length
    at which each section after the first begins.
    """
    result_db = np.empty(length_m.size)
    for path in range(length_m.size):
        ground, length = grounds[path], length_m[path]
        twice_db = read_curve_db(curves_db[ground[0]], length) + read_curve_db(curves_db[ground[-1]], length)
        for section in range(boundaries.size):
            if ground[section] != ground[section + 1]:
                before, after = curves_db[ground[section]], curves_db[ground[section + 1]]
                out_m, back_m = length * boundaries[section], length * (1 - boundaries[section])
                twice_db += read_curve_db(before, out_m) - read_curve_db(after, out_m)
                twice_db += read_curve_db(after, back_m) - read_curve_db(before, back_m)
        result_db[path] = twice_db / 2
    return result_db
