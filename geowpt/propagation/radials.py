"""Fans of radials from a transmitter, and the lookup of values that were solved along them.

A radial is the cut of the ellipsoid by a vertical plane at the transmitter, so an earth-centred point's
azimuth and chord place it in the fan with no geodesic. The radials and their nodes are fixed by the
transmitter alone. A region only chooses among them, so a place has the same value in every study.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geowpt.compiled import kernel
from geowpt.geometry.earth import EQUATOR_RADIUS_M, MEAN_RADIUS_M, POLAR_RADIUS_M, Frame, arc_m
from geowpt.radio.groundwave import FARTHEST_M

TURN = 2 * np.pi
RADIALS = 2048  # In a whole turn
# No path is solved in more steps than this: farther out, the step doubles.
_SMOOTH_RING_STEPS, _HILLY_RING_STEPS = 2048, 8192
_RING_OVERLAP = 0.2  # Over this last part of a ring, its values fade into those of the next.
_MARGIN = 0.03  # Of the region's extent, for what bulges between the points that outline it
_KNOT_STEPS = 16  # Positions are exact every so many steps, and linear between.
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

    @classmethod
    def around(cls, frame: Frame, ecef_m: np.ndarray) -> "Sector":
        """Return the sector, seen from the frame's origin, that holds some points and all between them."""
        azimuth, distance_m = bearings(frame, ecef_m)
        azimuth = np.sort(azimuth)
        gaps = np.diff(azimuth, append=azimuth[0] + TURN)
        width = TURN - gaps.max()
        near_m, far_m = distance_m.min(), distance_m.max()
        spare_m = _MARGIN * max(far_m - near_m, far_m * min(width, 1))
        if width > 0.9 * np.pi:
            return cls(0.0, TURN, 0.0, far_m + spare_m)
        first = azimuth[(gaps.argmax() + 1) % azimuth.size] - _MARGIN * width
        near_m = max(near_m * np.cos(width / 2) - spare_m, 0.0)
        return cls(first, width * (1 + 2 * _MARGIN), near_m, far_m + spare_m)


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

    def at_nodes(self, values: np.ndarray) -> np.ndarray:
        """Return this ring's part of the fan's values, from values [radial, step]."""
        return _resample(values, self.positions, self.weights)


class FanTable(NamedTuple):
    """Values [radial, node] in 16 bits, since a study may hold a hundred tables of five million."""

    steps: np.ndarray
    step_db: float  # 1/256 dB where the values reach 100 dB

    @classmethod
    def of(cls, values_db: np.ndarray) -> "FanTable":
        most_db = max(float(values_db.max()), -float(values_db.min()), 1.0)
        step_db = 2.0 ** np.ceil(np.log2(most_db / np.iinfo(np.int16).max))
        return cls(np.rint(values_db * np.float32(1 / step_db)).astype(np.int16), float(step_db))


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
        entries = np.searchsorted(LOOK_UP_DISTANCES_M, [sector.near_m, sector.far_m]) + np.array([-2, 1])
        near, far = np.searchsorted(nodes_m, LOOK_UP_DISTANCES_M.take(entries, mode="clip"))
        first = int(np.floor(sector.first_rad / TURN * RADIALS)) - 1
        count = int(sector.width_rad / TURN * RADIALS) + 5
        if count > RADIALS or sector.far_m < 2 * step_m:
            first, count = 0, RADIALS + 1  # The last radial repeats the first.
        return cls(frame, first, count, tuple(ladder), nodes_m[max(near - 2, 0) : far + 2])

    def azimuths_rad(self, spare: int = 0) -> np.ndarray:
        """Return the azimuths of the radials, and of `spare` more on each side."""
        return (self.first + np.arange(-spare, self.count + spare)) * (TURN / RADIALS)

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
        points_m = np.ascontiguousarray(ecef_m, dtype=float).reshape(-1, 3)
        frame = self.frame
        values = _look_up(
            frame.origin_m, frame.axes, self.first, self._columns, by_distance, *table, points_m
        )
        return values.reshape(np.shape(ecef_m)[:-1])

    @cached_property
    def _columns(self) -> np.ndarray:
        return np.interp(LOOK_UP_DISTANCES_M, self.nodes_m, np.arange(self.nodes_m.size), np.nan, np.nan)


def bearings(frame: Frame, ecef_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the azimuth in radians and the ground distance of points from the frame's origin."""
    local_m = frame.local(ecef_m)
    return np.arctan2(local_m[..., 0], local_m[..., 1]), arc_m(np.linalg.norm(local_m, axis=-1))


def radial_points(
    frame: Frame, azimuths_rad: np.ndarray, start_m: float, step_m: float, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return longitude and latitude, shape (radials, count), at equal steps. Longitude may pass 180°."""
    headings = np.column_stack([np.sin(azimuths_rad), np.cos(azimuths_rad)]) @ frame.axes[:2]
    return _radial_points(frame.origin_m, frame.axes, headings, float(start_m), float(step_m), count)


@kernel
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
def _radial_points(
    origin_m: np.ndarray, axes: np.ndarray, headings: np.ndarray, start_m: float, step_m: float, count: int
) -> tuple[np.ndarray, np.ndarray]:
    lon, lat = np.empty((len(headings), count)), np.empty((len(headings), count))
    for radial in range(len(headings)):
        heading = headings[radial]
        lon0, lat0 = _point(origin_m, heading, axes[2], start_m)
        for knot in range(0, count, _KNOT_STEPS):
            lon1, lat1 = _point(origin_m, heading, axes[2], start_m + (knot + _KNOT_STEPS) * step_m)
            lon1 -= 360 * np.rint((lon1 - lon0) / 360)
            for i in range(min(_KNOT_STEPS, count - knot)):
                lon[radial, knot + i] = lon0 + (lon1 - lon0) * (i / _KNOT_STEPS)
                lat[radial, knot + i] = lat0 + (lat1 - lat0) * (i / _KNOT_STEPS)
            lon0, lat0 = lon1, lat1
    return lon, lat


@kernel
def _resample(values: np.ndarray, positions: np.ndarray, weights: np.ndarray) -> np.ndarray:
    result = np.empty((len(values), positions.size), np.float32)
    for radial in range(len(values)):
        for node in range(positions.size):
            below = int(positions[node])
            low, high = values[radial, below], values[radial, below + 1]
            result[radial, node] = weights[node] * (low + (positions[node] - below) * (high - low))
    return result


@kernel
def _azimuth(east: float, north: float) -> float:
    """arctan2 to 1e-5 rad (Abramowitz and Stegun, 4.4.47), several times faster than the library's."""
    t = min(abs(east), abs(north)) / max(abs(east), abs(north), 1e-30)
    u = t * t
    angle = t * (0.9998660 + u * (-0.3302995 + u * (0.1801410 + u * (-0.0851330 + u * 0.0208351))))
    angle = np.pi / 2 - angle if abs(east) > abs(north) else angle
    angle = np.pi - angle if north < 0 else angle
    return -angle if east < 0 else angle


@kernel
def _look_up(
    origin_m: np.ndarray,
    axes: np.ndarray,
    first: int,
    columns: np.ndarray,
    by_distance: np.ndarray,
    table: np.ndarray,
    step_db: float,
    points_m: np.ndarray,
) -> np.ndarray:
    values = np.full(len(points_m), np.nan, np.float32)
    shift = 52 - _CHORD_BITS
    for i in range(len(points_m)):
        x, y, z = points_m[i, 0] - origin_m[0], points_m[i, 1] - origin_m[1], points_m[i, 2] - origin_m[2]
        chord_m2 = x * x + y * y + z * z
        if not chord_m2 < _CHORDS_M2[-1]:  # Also NaN
            continue
        bits = np.float64(max(chord_m2, 1.0)).view(np.int64)
        entry, share = (bits >> shift) - (1023 << _CHORD_BITS), (bits & ((1 << shift) - 1)) / (1 << shift)
        along = columns[entry] + share * (columns[entry + 1] - columns[entry])
        east = x * axes[0, 0] + y * axes[0, 1]
        north = x * axes[1, 0] + y * axes[1, 1] + z * axes[1, 2]
        across = _azimuth(east, north) * (RADIALS / TURN) - first if chord_m2 > 1 else 0.0
        across -= RADIALS * np.floor(across / RADIALS)
        if across < table.shape[0] - 1 and 0 <= along < table.shape[1] - 1:
            radial, node = int(across), int(along)
            onward = along - node
            left = table[radial, node] * (1 - onward) + table[radial, node + 1] * onward
            right = table[radial + 1, node] * (1 - onward) + table[radial + 1, node + 1] * onward
            curve = by_distance[entry] + share * (by_distance[entry + 1] - by_distance[entry])
            values[i] = curve + step_db * (left + (right - left) * (across - radial))
    return values
