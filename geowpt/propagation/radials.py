"""Fans of radials from a transmitter, and the lookup of values that were solved along them.

A radial is the cut of the ellipsoid by a vertical plane at the transmitter, so an earth-centred point's
azimuth and chord place it in the fan with no geodesic. The radials and their nodes are fixed by the
transmitter alone. A region only chooses among them, so a place has the same value in every study.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geowpt.compiled import inlined_kernel, inner_kernel, kernel
from geowpt.geometry.earth import EQUATOR_RADIUS_M, MEAN_RADIUS_M, POLAR_RADIUS_M, Frame, arc_m
from geowpt.inputs.surface.raster_tiles import Stretches
from geowpt.radio.groundwave import FARTHEST_M

TURN = 2 * np.pi
RADIALS = 2048  # In a whole turn
# No path is solved in more steps than this: farther out, the step doubles.
_SMOOTH_RING_STEPS, _HILLY_RING_STEPS = 2048, 8192
_RING_OVERLAP = 0.2  # Over this last part of a ring, its values fade into those of the next.
_MARGIN = 0.03  # Of the region's extent, for what bulges between the points that outline it
_STRAIGHT_M, _STRAIGHT_STEPS = 8e3, (16, 64)  # Positions are exact so far apart, and linear between.
_SIDES_RAD = np.arange(64) * TURN / 64  # The normals of the polygon that holds a region
_AT_ONCE = 256  # Points of a look-up
_ARCTAN_TURNS = (np.array([0.9998660, -0.3302995, 0.1801410, -0.0851330, 0.0208351]) / TURN).astype(
    np.float32
)
_FLATNESS = (POLAR_RADIUS_M / EQUATOR_RADIUS_M) ** 2

# What depends on distance alone is tabulated by the leading bits of the squared chord, from 1 m up.
_CHORD_BITS = 8
_octave, _part = np.divmod(np.arange((48 << _CHORD_BITS) + 1), 1 << _CHORD_BITS)
_CHORDS_M2 = 2.0**_octave * (1 + _part / (1 << _CHORD_BITS))
LOOK_UP_DISTANCES_M = arc_m(np.sqrt(_CHORDS_M2))


@dataclass(frozen=True)
class Sector:
    """The azimuths (radians clockwise from north) and distances that hold a region."""

    first_rad: float
    width_rad: float
    near_m: float
    far_m: float
    sides_m: np.ndarray  # How far the region extends towards each of `_SIDES_RAD`

    @classmethod
    def around(cls, frame: Frame, ecef_m: np.ndarray) -> "Sector":
        """Return the sector, seen from the frame's origin, that holds some points and all between them."""
        azimuth, distance_m = bearings(frame, ecef_m)
        batches_m = np.array_split(_headings(azimuth) * distance_m[:, None], 1 + azimuth.size // 4096)
        sides_m = np.max([(each @ _headings(_SIDES_RAD).T).max(axis=0) for each in batches_m], axis=0)
        azimuth = np.sort(azimuth)
        gaps = np.diff(azimuth, append=azimuth[0] + TURN)
        width = TURN - gaps.max()
        near_m, far_m = distance_m.min(), distance_m.max()
        spare_m = _MARGIN * max(far_m - near_m, far_m * min(width, 1))
        if width > 0.9 * np.pi:
            return cls(0.0, TURN, 0.0, far_m + spare_m, sides_m + spare_m)
        first = azimuth[(gaps.argmax() + 1) % azimuth.size] - _MARGIN * width
        near_m = max(near_m * np.cos(width / 2) - spare_m, 0.0)
        return cls(first, width * (1 + 2 * _MARGIN), near_m, far_m + spare_m, sides_m + spare_m)

    def ends_m(self, azimuths_rad: np.ndarray, spare_m: float) -> np.ndarray:
        """Return the distance at which each of some radials is `spare_m` clear of the region, for good."""
        towards = _headings(azimuths_rad) @ _headings(_SIDES_RAD).T
        return np.where(towards > 0, (self.sides_m + spare_m) / np.maximum(towards, 1e-9), np.inf).min(axis=1)


def _headings(azimuths_rad: np.ndarray) -> np.ndarray:
    return np.column_stack([np.sin(azimuths_rad), np.cos(azimuths_rad)])


@dataclass(frozen=True)
class Ring:
    """The part of a fan that is solved in one length of step, from the transmitter outwards."""

    step_m: float
    columns: slice  # Of the fan's nodes
    positions: np.ndarray  # Of those nodes, in steps
    weights: np.ndarray  # This ring's share of their values

    @property
    def steps(self) -> int:
        return int(self.positions[-1]) + 1

    def add_to(self, table: np.ndarray, values: np.ndarray) -> None:
        """Add this ring's share of values [radial, step] to a table [radial, node]."""
        _add_resampled(values, self.positions, self.weights, table, self.columns.start)


class FanTable(NamedTuple):
    """Each radial's values, as far as they are needed and in 16 bits: a study may hold a hundred tables."""

    steps: np.ndarray  # The radials, end to end
    starts: np.ndarray  # Where each starts, and where the last ends
    step_db: np.ndarray  # Of each radial: 1/256 dB where its values reach 100 dB

    @classmethod
    def of(cls, values_db: np.ndarray, nodes: np.ndarray) -> "FanTable":
        """Keep the first so many nodes of each row of values [radial, node]."""
        most_db = np.maximum(np.abs(values_db).max(axis=1), 1)
        step_db = np.exp2(np.ceil(np.log2(most_db / np.iinfo(np.int16).max)))
        steps = np.rint(values_db * (1 / step_db)[:, None]).astype(np.int16)
        kept = np.concatenate([row[:count] for row, count in zip(steps, nodes.tolist(), strict=True)])
        return cls(kept, np.append(0, nodes.cumsum()), step_db.astype(np.float32))

    @classmethod
    def joined(cls, tables: Sequence["FanTable"]) -> "FanTable":
        steps, starts, step_db = zip(*tables, strict=True)
        nodes = np.concatenate([np.diff(each) for each in starts])
        return cls(np.concatenate(steps), np.append(0, nodes.cumsum()), np.concatenate(step_db))


@dataclass(frozen=True)
class Fan:
    """Radials `first` to `first + count - 1`, and the distances along them at which values are kept."""

    frame: Frame
    first: int
    count: int
    ladder: tuple[tuple[float, float], ...]  # Each ring's step, and the distance at which it ends
    nodes_m: np.ndarray

    @classmethod
    def over(cls, frame: Frame, sector: Sector, step_m: float, hilly: bool) -> "Fan":
        """Return the fan that covers a sector, with a node or two to spare on each side.

        A `hilly` one starts with a short ring of half steps, where the radials lie close enough to show it.
        """
        ring_steps = _HILLY_RING_STEPS if hilly else _SMOOTH_RING_STEPS
        steps_m = step_m * 2.0 ** np.arange(int(np.log2(FARTHEST_M / (step_m * ring_steps))) + 3)
        ladder = [(step_m / 2, step_m * ring_steps / 16)] * hilly
        ladder += [(float(step), step * ring_steps) for step in steps_m]
        starts_m = [0.0, *(end for _, end in ladder)]
        nodes_m = np.concatenate(
            [
                np.arange(start, end - step / 2, step)
                for start, (step, end) in zip(starts_m, ladder, strict=False)
            ]
        )
        near, far = _node_beyond(nodes_m, sector.near_m, -2), _node_beyond(nodes_m, sector.far_m, 1)
        first = int(np.floor(sector.first_rad / TURN * RADIALS)) - 1
        count = int(sector.width_rad / TURN * RADIALS) + 5
        if count > RADIALS or sector.far_m < 2 * step_m:
            first, count = 0, RADIALS + 1  # The last radial repeats the first.
        return cls(frame, first, count, tuple(ladder), nodes_m[max(near - 2, 0) : far + 2])

    def azimuths_rad(self, spare: int = 0) -> np.ndarray:
        """Return the azimuths of the radials, and of `spare` more on each side."""
        return (self.first + np.arange(-spare, self.count + spare)) * (TURN / RADIALS)

    def nodes_within(self, sector: Sector) -> np.ndarray:
        """Return how many nodes each radial needs, so that it and its neighbours cover a sector's region."""
        ends_m = sector.ends_m(self.azimuths_rad(), spare_m=2 * sector.far_m * TURN / RADIALS + 1)
        return np.minimum(_node_beyond(self.nodes_m, ends_m, 1) + 2, self.nodes_m.size)

    def rings(self) -> Iterator[Ring]:
        """Yield the rings that have a share in the fan's nodes."""
        taken = np.zeros(self.nodes_m.size)
        for step_m, end_m in self.ladder:
            within = np.clip((1 - self.nodes_m / end_m) / _RING_OVERLAP, 0, 1)
            used = np.flatnonzero(within > taken)
            if used.size:
                columns = slice(used[0], used[-1] + 1)
                yield Ring(step_m, columns, self.nodes_m[columns] / step_m, (within - taken)[columns])
            taken = within

    def look_up(self, by_distance: np.ndarray, table: FanTable, ecef_m: np.ndarray) -> np.ndarray:
        """Return a curve over LOOK_UP_DISTANCES_M plus a table, at earth-centred points.

        The result is float32 in the shape of the points, and NaN outside the fan.
        """
        points_m, frame = np.ascontiguousarray(ecef_m, dtype=float).ravel(), self.frame
        values = np.empty(len(points_m) // 3, np.float32)
        _look_up(frame.origin_m, frame.axes, self.first, self._columns, by_distance, table, points_m, values)
        return values.reshape(np.shape(ecef_m)[:-1])

    @cached_property
    def _columns(self) -> np.ndarray:
        return np.interp(LOOK_UP_DISTANCES_M, self.nodes_m, np.arange(self.nodes_m.size), np.nan, np.nan)


def bearings(frame: Frame, ecef_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the azimuth in radians and the ground distance of points from the frame's origin."""
    local_m = frame.local(ecef_m)
    return np.arctan2(local_m[..., 0], local_m[..., 1]), arc_m(np.linalg.norm(local_m, axis=-1))


def _node_beyond(nodes_m: np.ndarray, distance_m: np.ndarray | float, entries: int) -> np.ndarray:
    """Return the node that lies some entries of the look-up beyond a distance."""
    entry = np.searchsorted(LOOK_UP_DISTANCES_M, distance_m) + entries
    return np.searchsorted(nodes_m, LOOK_UP_DISTANCES_M.take(entry, mode="clip"))


def radial_stretches(
    frame: Frame, azimuths_rad: np.ndarray, start_m: float, step_m: float, count: int
) -> Stretches:
    """Return stretches in degrees, radial by radial, that hold at least `count` points at equal steps."""
    points = int(min(max(_STRAIGHT_M / step_m, _STRAIGHT_STEPS[0]), _STRAIGHT_STEPS[1]))
    knots_m = start_m + np.arange(-(-count // points) + 1.0) * (points * step_m)
    knots = _knots(frame.origin_m, frame.axes, _headings(azimuths_rad) @ frame.axes[:2], knots_m)
    return Stretches(knots[..., :-1].copy().reshape(2, -1), knots[..., 1:].copy().reshape(2, -1), points)


def radial_points(
    frame: Frame, azimuths_rad: np.ndarray, start_m: float, step_m: float, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return longitude and latitude, shape (radials, count), at equal steps. Longitude may pass 180°."""
    degrees = radial_stretches(frame, azimuths_rad, start_m, step_m, count).spread()
    lon, lat = degrees.reshape(2, len(azimuths_rad), -1)[..., :count]
    return lon, lat


@inner_kernel
def _point(
    origin_m: np.ndarray, heading: np.ndarray, up: np.ndarray, distance_m: float
) -> tuple[float, float]:
    """Longitude and latitude at a distance along the radial that leaves in the direction `heading`."""
    dip_sin = np.sin(min(distance_m / (2 * MEAN_RADIUS_M), 1.55))
    chord_m = 2 * MEAN_RADIUS_M * dip_sin
    normal_m = np.sqrt(origin_m[0] ** 2 + origin_m[1] ** 2 + (origin_m[2] / _FLATNESS) ** 2)
    for _ in range(3):  # Tilt the chord down until it ends on the ellipsoid.
        dip_cos = np.sqrt(1 - dip_sin**2)
        polar = dip_cos * heading[2] - dip_sin * up[2]
        dip_sin = min(chord_m * (1 + (1 / _FLATNESS - 1) * polar**2) / (2 * normal_m), 1.0)
    along_m, down_m = chord_m * np.sqrt(1 - dip_sin**2), chord_m * dip_sin
    x = origin_m[0] + along_m * heading[0] - down_m * up[0]
    y = origin_m[1] + along_m * heading[1] - down_m * up[1]
    z = origin_m[2] + along_m * heading[2] - down_m * up[2]
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, _FLATNESS * np.sqrt(x * x + y * y)))


@kernel
def _knots(
    origin_m: np.ndarray, axes: np.ndarray, headings: np.ndarray, distances_m: np.ndarray
) -> np.ndarray:
    knots = np.empty((2, len(headings), len(distances_m)))
    for radial in range(len(headings)):
        for k in range(len(distances_m)):
            lon, knots[1, radial, k] = _point(origin_m, headings[radial], axes[2], distances_m[k])
            knots[0, radial, k] = lon - 360 * np.rint((lon - knots[0, radial, k - 1]) / 360) if k else lon
    return knots


@kernel
def _add_resampled(
    values: np.ndarray, positions: np.ndarray, weights: np.ndarray, table: np.ndarray, first: int
) -> None:
    for radial in range(len(values)):
        for node in range(positions.size):
            below = np.uint32(positions[node])
            low, high = values[radial, below], values[radial, below + np.uint32(1)]
            table[radial, np.uint64(first + node)] += weights[node] * (
                low + (positions[node] - below) * (high - low)
            )


@inlined_kernel
def _turns(east: np.float32, north: np.float32) -> np.float32:
    """arctan2 in turns, to 1e-5 rad (Abramowitz and Stegun, 4.4.47). Unlike the library's, it vectorises."""
    is_steep = abs(east) > abs(north)
    t = abs(north if is_steep else east) / (abs(east if is_steep else north) + np.float32(1e-30))
    u, a = t * t, _ARCTAN_TURNS
    turns = t * (a[0] + u * (a[1] + u * (a[2] + u * (a[3] + u * a[4]))))
    turns = np.float32(0.25) - turns if is_steep else turns
    turns = np.float32(0.5) - turns if north < 0 else turns
    return -turns if east < 0 else turns


@kernel
def _look_up(
    origin_m: np.ndarray,
    axes: np.ndarray,
    first: int,
    columns: np.ndarray,
    by_distance: np.ndarray,
    table: FanTable,
    points_m: np.ndarray,
    values: np.ndarray,
) -> None:
    """`points_m` is flat. One loop, which vectorises, places a batch in the fan, and another reads it."""
    steps, starts, step_db = table
    chords_m2, acrosses = np.empty(_AT_ONCE, np.float32), np.empty(_AT_ONCE, np.float32)
    x0, y0, z0, shift = origin_m[0], origin_m[1], origin_m[2], 23 - _CHORD_BITS
    east_x, east_y, north_x, north_y, north_z = axes[0, 0], axes[0, 1], axes[1, 0], axes[1, 1], axes[1, 2]
    for batch in range(0, len(values), _AT_ONCE):
        size, some_m = min(_AT_ONCE, len(values) - batch), points_m[3 * batch :]
        for i in range(size):
            x, y, z = some_m[3 * i] - x0, some_m[3 * i + 1] - y0, some_m[3 * i + 2] - z0
            turns = _turns(
                np.float32(x * east_x + y * east_y), np.float32(x * north_x + y * north_y + z * north_z)
            )
            across = turns * np.float32(RADIALS) - np.float32(first)
            acrosses[i] = across - np.float32(RADIALS) * np.floor(across * np.float32(1 / RADIALS))
            chords_m2[i] = x * x + y * y + z * z
        for i in range(size):
            value, chord_m2, across = np.nan, chords_m2[i], acrosses[i]
            if chord_m2 <= 1:
                chord_m2, across = np.float32(1), np.float32(0)
            if chord_m2 < _CHORDS_M2[-1] and across <= len(step_db) - 1:  # Neither is NaN.
                bits = np.float32(chord_m2).view(np.int32)
                entry = np.uint32((bits >> shift) - (127 << _CHORD_BITS))
                share, radial = (
                    (bits & ((1 << shift) - 1)) / (1 << shift),
                    np.uint32(min(int(across), len(step_db) - 2)),
                )
                along = columns[entry] + share * (columns[entry + 1] - columns[entry])
                start, middle = starts[radial], starts[radial + 1]
                if along < min(middle - start, starts[radial + 2] - middle) - 1:
                    node = int(along)
                    a, b = steps[np.uint64(start + node)], steps[np.uint64(start + node + 1)]
                    c, d = steps[np.uint64(middle + node)], steps[np.uint64(middle + node + 1)]
                    left = step_db[radial] * (a + (along - node) * (b - a))
                    right = step_db[radial + 1] * (c + (along - node) * (d - c))
                    curve = by_distance[entry] + share * (by_distance[entry + 1] - by_distance[entry])
                    value = curve + left + (right - left) * (across - radial)
            values[np.uint64(batch + i)] = value
