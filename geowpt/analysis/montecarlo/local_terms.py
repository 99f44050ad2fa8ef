"""The summed power in every snapshot, within one square of a frame's plane.

Terms (see `DrawnChannel`) that could sway the sum are drawn. The many others are as good as steady together,
so their mean comes from the fast sum. The field falls with distance, so a box of points is bounded at once,
and most of a raster is never visited cell by cell.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geowpt.analysis.montecarlo.random_states import DrawnChannel, RandomStates
from geowpt.compiled import inlined_kernel, inner_kernel, kernel
from geowpt.emission.falloff import gain_at
from geowpt.emission.summed import Emission
from geowpt.geometry.lattice import Box, Lattice, lattice_at, lattice_range
from geowpt.parallel.workers import Workers

MESH = 33
_SWAY = 0.01  # Of the limit (0.04 dB): the standard deviation of all the terms that are not drawn.
_BEND = 0.003  # Of the limit: the error of interpolating their mean.
_CURVE, _MEAN, _SPREAD = 4, 5, 6
LEAST, MOST, _SUM, _SECOND, _SLACK = range(5)  # The rows of the work array


class LocalTerms(NamedTuple):
    """All that the snapshots in one square depend on."""

    terms: np.ndarray  # [term, 7]: east, north, up, height, curve, mean power and spread
    starts: np.ndarray  # Where each channel's terms start, and where the last ends
    drawn: np.ndarray  # [term, part, snapshot]
    noise: np.ndarray  # [2, snapshot], or empty where powers add
    table: np.ndarray  # The curves of all channels
    rest: np.ndarray  # [channel, north, east]: the mean of the other terms, on the mesh of `limit`
    limit: Lattice  # The allowed power
    up: Lattice
    height: Lattice

    @classmethod
    def of(
        cls,
        random_states: RandomStates,
        emission: Emission,
        channels: list[DrawnChannel],
        square: Box,
        limit: np.ndarray,
        rests: dict[int, np.ndarray],
    ) -> "LocalTerms":
        """`limit` is the allowed power on `square.mesh(MESH)`. `rests` keeps sums for the next call."""
        ecef_m = emission.frame.ecef(*square.mesh(MESH)).reshape(-1, 3)
        points_m, height = emission.receivers_at(ecef_m), emission.receivers.cropped(square)
        low, high = points_m.min(axis=0), points_m.max(axis=0)
        low[3], high[3] = height.values.min(), height.values.max()
        gaps_m = np.maximum(np.maximum(low - emission.positions_m, emission.positions_m - high), 0)
        nearest_m2 = (gaps_m**2).sum(axis=1)
        rough_m2 = (square.span / (MESH - 1)) ** 2 + (high[3] - low[3]) ** 2

        near = [_near_terms(channel, nearest_m2, rough_m2, limit.min()) for channel in channels]
        starts = np.cumsum([0, *map(len, near)])
        drawn = np.empty((starts[-1], 3 if random_states.phases else 1, random_states.snapshots), np.float32)
        terms, rest, curves = np.empty((starts[-1], 7)), np.zeros((len(channels), MESH, MESH), np.float32), 0
        for k, (channel, own) in enumerate(zip(channels, near, strict=True)):
            rows = slice(starts[k], starts[k + 1])
            random_states.draw(channel, own, drawn[rows])
            facts = channel.curve[own] + curves, channel.mean[own], channel.spread[own]
            terms[rows] = np.column_stack([emission.positions_m[channel.charger[own]], *facts])
            curves += len(channel.falloff.table)
            if (
                k not in rests
                and (others := np.where(np.isin(channel.term, own), 0, channel.lines.power)).any()
            ):
                power = emission.channel_power_at(replace(channel.lines, power=others), ecef_m, Workers(map))
                rests[k] = np.maximum(power, 0).astype(np.float32).reshape(MESH, MESH)
            rest[k] = rests.get(k, 0)
        table = np.concatenate([channel.falloff.table for channel in channels])
        up = Lattice.over(square, points_m[:, 2].reshape(MESH, MESH))
        return cls(
            terms, starts, drawn, random_states.noise, table, rest, Lattice.over(square, limit), up, height
        )


def _near_terms(channel: DrawnChannel, nearest_m2: np.ndarray, rough_m2: float, limit: float) -> np.ndarray:
    """Return the terms to draw: drop the weakest while the error stays within both tolerances."""
    distance_m2 = np.maximum(nearest_m2[channel.charger], 1)
    gain = channel.falloff.gain(channel.curve, distance_m2) / limit
    bend = channel.mean * gain * np.minimum(6 * rough_m2 / distance_m2, 1)  # As for 1/r⁶
    errors = (channel.spread * gain / _SWAY) ** 2 + bend / _BEND
    order = np.argsort(errors, kind="stable")
    return np.sort(order[np.cumsum(errors[order]) > 1])


@kernel
def new_work(local_terms: LocalTerms) -> np.ndarray:
    return np.empty((5, local_terms.drawn.shape[2]), np.float32)


@inner_kernel
def place_box(
    local_terms: LocalTerms, west: float, south: float, east: float, north: float, box: np.ndarray
) -> None:
    """Fill `box` [2, 5] with the least and greatest east, north, up, height and limit in a rectangle."""
    box[0, 0], box[0, 1], box[1, 0], box[1, 1] = west, south, east, north
    box[0, 2], box[1, 2] = _span(local_terms.up, box)
    box[0, 3], box[1, 3] = _span(local_terms.height, box)
    box[0, 4], box[1, 4] = _span(local_terms.limit, box)


@inlined_kernel
def _span(lattice: Lattice, box: np.ndarray) -> tuple[float, float]:
    if box[0, 0] == box[1, 0] and box[0, 1] == box[1, 1]:
        value = lattice_at(lattice, box[0, 0], box[0, 1])
        return value, value
    return lattice_range(lattice, box[0, 0], box[0, 1], box[1, 0], box[1, 1])


@inlined_kernel
def _add(total: np.ndarray, factor: float, values: np.ndarray) -> None:
    for k in range(len(total)):
        total[k] += np.float32(factor) * values[k]


@inlined_kernel
def _clear(values: np.ndarray) -> None:
    for k in range(len(values)):
        values[k] = 0


@inner_kernel
def bound(local_terms: LocalTerms, box: np.ndarray, work: np.ndarray) -> float:
    """Fill the rows LEAST and MOST with each snapshot's power over the limit, in a box that may be a point.

    For a point, only MOST holds. Return the squared distance to the nearest term.
    """
    terms, mesh, phases = local_terms.terms, local_terms.limit, local_terms.noise.shape[1] > 0
    least, most, total, second, slack = work[LEAST], work[MOST], work[_SUM], work[_SECOND], work[_SLACK]
    closest_m2, is_point = np.inf, box[0, 0] == box[1, 0] and box[0, 1] == box[1, 1]
    is_plain_point = is_point and not phases
    if not is_plain_point:
        _clear(least)
    _clear(most)
    for channel in range(len(local_terms.rest)):
        first, end = local_terms.starts[channel], local_terms.starts[channel + 1]
        rest = Lattice(
            local_terms.rest[channel], mesh.west_m, mesh.south_m, mesh.east_step_m, mesh.north_step_m
        )
        rest_low, rest_high = _span(rest, box)
        rest_low, rest_high = rest_low / box[1, 4], rest_high / box[0, 4]
        _clear(total)
        if not is_plain_point:
            _clear(slack)
        if phases:
            _clear(second)
        steady = _SWAY / np.sqrt(end - first + 1.0)
        for term in range(first, end):
            near_m2 = far_m2 = 0.0
            for axis in range(4):
                below, above = box[0, axis] - terms[term, axis], terms[term, axis] - box[1, axis]
                near_m2 += max(below, above, 0.0) ** 2
                far_m2 += min(below, above) ** 2
            closest_m2, curve = min(closest_m2, near_m2), np.uint32(terms[term, _CURVE])
            high = gain_at(local_terms.table, curve, near_m2) / box[0, 4]
            low = high if is_point else gain_at(local_terms.table, curve, far_m2) / box[1, 4]
            if terms[term, _SPREAD] * high <= steady:
                rest_low += terms[term, _MEAN] * low
                rest_high += terms[term, _MEAN] * high
            elif phases:
                low, high = np.sqrt(low), np.sqrt(high)
                _add(total, (high + low) / 2, local_terms.drawn[term, 0])
                _add(second, (high + low) / 2, local_terms.drawn[term, 1])
                if high > low:
                    _add(slack, (high - low) / 2, local_terms.drawn[term, 2])
            else:
                _add(total, low, local_terms.drawn[term, 0])
                if high > low:
                    _add(slack, high - low, local_terms.drawn[term, 0])
        if phases:
            _close_phasors(local_terms.noise, np.sqrt(rest_low), np.sqrt(rest_high), work)
        elif is_point:
            for k in range(len(total)):  # Unlike `max`, a plain comparison vectorises.
                upper = total[k] + np.float32(rest_high)
                most[k] = upper if upper > most[k] else most[k]
        else:
            for k in range(len(total)):
                lower, upper = total[k] + np.float32(rest_low), total[k] + slack[k] + np.float32(rest_high)
                least[k] = lower if lower > least[k] else least[k]
                most[k] = upper if upper > most[k] else most[k]
    return closest_m2


@inner_kernel
def _close_phasors(noise: np.ndarray, rest_low: float, rest_high: float, work: np.ndarray) -> None:
    middle, half = np.float32((rest_high + rest_low) / 2), np.float32((rest_high - rest_low) / 2)
    for k in range(work.shape[1]):
        real, imaginary = work[_SUM, k] + middle * noise[0, k], work[_SECOND, k] + middle * noise[1, k]
        length = np.sqrt(real * real + imaginary * imaginary)
        slack = work[_SLACK, k] + half * (abs(noise[0, k]) + abs(noise[1, k]))
        work[LEAST, k] = max(work[LEAST, k], max(length - slack, np.float32(0)) ** 2)
        work[MOST, k] = max(work[MOST, k], (length + slack) ** 2)


@inner_kernel
def count_above(ratios: np.ndarray, level: float) -> int:
    count = np.int32(0)  # As wide as the ratios, so that twice as many fit a vector.
    for k in range(len(ratios)):
        count = np.int32(count + (ratios[k] > np.float32(level)))
    return int(count)


@kernel
def exceedances(local_terms: LocalTerms, points_m: np.ndarray) -> np.ndarray:
    """Return in how many snapshots the limit is exceeded at points [n, 2] of the square."""
    counts, order = np.empty(len(points_m), np.int32), np.arange(len(points_m))
    work, box = new_work(local_terms), np.empty((2, 5))
    pending = [(0, len(points_m))]
    while pending:
        first, end = pending.pop()
        west, south, east, north = np.inf, np.inf, -np.inf, -np.inf
        for k in order[first:end]:
            west, east = min(west, points_m[k, 0]), max(east, points_m[k, 0])
            south, north = min(south, points_m[k, 1]), max(north, points_m[k, 1])
        tiny = max(east - west, north - south) < 1e-3
        if tiny or end - first > 8:
            place_box(local_terms, west, south, west if tiny else east, south if tiny else north, box)
            bound(local_terms, box, work)
            count = count_above(work[MOST], 1.0)
            if tiny or count == count_above(work[LEAST], 1.0):
                for k in order[first:end]:
                    counts[k] = count
                continue
        axis, middle = (0, (west + east) / 2) if east - west > north - south else (1, (south + north) / 2)
        split = first
        for k in range(first, end):
            if points_m[order[k], axis] < middle:
                order[k], order[split] = order[split], order[k]
                split += 1
        pending.append((first, split))
        pending.append((split, end))
    return counts


@kernel
def any_exceeded(local_terms: LocalTerms, points_m: np.ndarray, owner: np.ndarray, owners: int) -> np.ndarray:
    """Return a bit [owner, snapshot / 8] for each snapshot that exceeds at any of an owner's points."""
    work, box = new_work(local_terms), np.empty((2, 5))
    bits = np.zeros((owners, (work.shape[1] + 7) // 8), np.uint8)
    for k in range(len(points_m)):
        place_box(local_terms, points_m[k, 0], points_m[k, 1], points_m[k, 0], points_m[k, 1], box)
        bound(local_terms, box, work)
        for snapshot in range(work.shape[1]):
            bits[owner[k], snapshot >> 3] |= np.uint8(work[MOST, snapshot] > 1) << (snapshot & 7)
    return bits
