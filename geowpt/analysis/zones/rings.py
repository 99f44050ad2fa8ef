"""From square tiles of samples to polygons, with no cracks where tiles of different sizes meet.

Each tile gives the directed boundary of its own inside (the samples under 1): its cells' segments,
and stretches of its border. Border stretches are kept as *marks* of +1 and -1 on their grid line. Summed
along the line, those of neighbouring tiles cancel, except for the small step where the two disagree.
What is left always closes into rings, with the inside on the left.
"""

from collections.abc import Iterable

import numpy as np
import shapely

from geowpt.analysis.zones.cells import BULGE, MARKS, SEGMENTS, SLACK, Edges
from geowpt.compiled import exact_inner_kernel, exact_kernel
from geowpt.geometry.ring_arrays import Rings
from geowpt.geometry.shapes import union_parts, valid_parts

_BETWEEN_AXES_M = 2.0**30  # Wider than the plane, and small enough to add to a grid line with no rounding
_STEP_M = 1.0  # A longer stretch of a tile's border is no mere step between tiles, and stays put.


def polygons(edges: Edges, square: tuple[float, float, float]) -> np.ndarray:
    """Return the valid polygons that the edges enclose. Vertices on the square's border stay put."""
    marks, count = edges.marks[: edges.used[MARKS]], edges.used[SEGMENTS]
    order = marks[:, 2].argsort()  # Twice as fast as lexsort
    order = order[(marks[:, 1] + _BETWEEN_AXES_M * marks[:, 0])[order].argsort(kind="stable")]
    count += _net_borders(marks.take(order, axis=0), *square, edges.segments[count:])
    segments = edges.segments[:count]
    if len(segments) == 0:
        return np.empty(0, object)
    vertices, starts = np.empty((3 * len(segments), 2)), np.zeros(len(segments) + 1, np.int64)
    count = _chain(segments, _successors(segments), np.empty((2 * len(segments) + 1, 4)), vertices, starts)
    return _assemble(Rings(vertices[: starts[count]], starts[: count + 1]))


def closed_and_open(zones: np.ndarray, square: tuple[float, float, float]) -> tuple[np.ndarray, np.ndarray]:
    """Return a square's finished zones, and those that reach its border."""
    x, y, size = square
    west, south, east, north = shapely.bounds(zones).T
    is_open = (west <= x) | (south <= y) | (east >= x + size) | (north >= y + size)
    return zones[~is_open], zones[is_open]


def joined_across(squares: Iterable[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
    """Return the connected zones of some squares, each as `closed_and_open` gives it."""
    closed, opened = zip((np.empty(0, object),) * 2, *squares, strict=True)
    return np.concatenate([*closed, union_parts(np.concatenate(opened))])


def _assemble(rings: Rings) -> np.ndarray:
    # GEOS judges a ring's sense at its top vertex alone, and a step between tiles can fool it there.
    areas, is_star = rings.survey()
    filled = rings.polygons()
    shells, is_sound, holes = (
        filled[areas > 0],
        is_star[areas > 0],
        shapely.get_exterior_ring(filled[areas < 0]),
    )
    if len(holes):
        shell, hole = shapely.STRtree(shapely.get_point(holes, 0)).query(shells, "intersects")
        smallest_first = np.argsort(areas[areas > 0][shell])
        hole, first = np.unique(hole[smallest_first], return_index=True)
        holed, owners = np.unique(shell[smallest_first][first], return_inverse=True)
        parts = np.append(shapely.get_exterior_ring(shells[holed]), holes[hole])
        owners = np.append(np.arange(len(holed)), owners)
        order = np.argsort(owners, kind="stable")
        shells[holed], is_sound[holed] = shapely.polygons(parts[order], indices=owners[order]), False
    return np.concatenate([shells[is_sound], valid_parts(shells[~is_sound])])


@exact_kernel
def _net_borders(marks: np.ndarray, x: float, y: float, size: float, segments: np.ndarray) -> int:
    """Fill in the segments that sorted marks leave, and count them."""
    count, net, since = 0, 0.0, 0.0
    k = 0
    while k < len(marks):
        axis, line, position, change = int(marks[k, 0]), marks[k, 1], marks[k, 2], 0.0
        while k < len(marks) and marks[k, 0] == axis and marks[k, 1] == line and marks[k, 2] == position:
            change += marks[k, 3]
            k += 1
        if change == 0:
            continue
        if net != 0:
            segments[count, axis], segments[count, 2 + axis] = (
                (since, position) if net > 0 else (position, since)
            )
            segments[count, 1 - axis] = segments[count, 3 - axis] = line
            first = y if axis == 0 else x
            is_fixed = line == first or line == first + size or position - since > _STEP_M
            segments[count, SLACK], segments[count, BULGE] = 0.0 if is_fixed else np.inf, 0.0
            count += 1
        net, since = net + change, position
    return count


def _successors(segments: np.ndarray) -> np.ndarray:
    """Return for each segment one that starts where it ends, by a hash table of the starts."""
    slot_bits = len(segments).bit_length() + 1
    slots, successor = np.full(1 << slot_bits, -1, np.int32), np.empty(len(segments), np.int32)
    _match_ends(segments, np.uint64(64 - slot_bits), slots, np.zeros(len(segments), bool), successor)
    return successor


@exact_kernel
def _match_ends(
    segments: np.ndarray, shift: np.uint64, slots: np.ndarray, taken: np.ndarray, successor: np.ndarray
) -> None:
    for end in (0, 2):
        for k in range(len(segments)):
            east, north = segments[k, end] + 0.0, segments[k, end + 1] + 0.0  # Adding 0 turns -0 into 0.
            x, y = np.float64(east).view(np.uint64), np.float64(north).view(np.uint64)
            mixed = (x ^ x >> np.uint64(32)) * np.uint64(0x9E3779B97F4A7C15) + (y ^ y >> np.uint64(32))
            slot = np.int64(mixed * np.uint64(0xD1B54A32D192ED03) >> shift)
            while slots[slot] >= 0:
                other = slots[slot]
                if end and not taken[other] and segments[other, 0] == east and segments[other, 1] == north:
                    successor[k], taken[other] = other, True
                    break
                slot = (slot + 1) & (len(slots) - 1)
            else:
                if end:
                    raise ArithmeticError("A zone's edge does not close.")
                slots[slot] = k


@exact_kernel
def _chain(
    segments: np.ndarray, successor: np.ndarray, ring: np.ndarray, vertices: np.ndarray, starts: np.ndarray
) -> int:
    """Fill in the thinned, closed rings, and count them. This uses up `successor`.

    `ring` is room for one ring's x, y, slack, and the area between the true edge and the side that follows.
    """
    rings = 0
    for first in range(len(segments)):
        length, k, slack_before_m = 0, first, 0.0
        while successor[k] >= 0:
            x, y, slack_m, bulge = segments[k, 0], segments[k, 1], segments[k, SLACK], segments[k, BULGE]
            dx, dy = segments[k, 2] - x, segments[k, 3] - y
            beyond_m2 = bulge * (dx * dx + dy * dy) / 12  # Between a parabola and each of its two chords
            ring[length, 0], ring[length, 1], ring[length, 3] = x, y, beyond_m2
            ring[length, 2] = min(slack_m, slack_before_m)
            length += 1
            if bulge != 0:
                ring[length, 0], ring[length, 1] = x + dx / 2 + bulge * dy, y + dy / 2 - bulge * dx
                ring[length, 2], ring[length, 3] = slack_m, beyond_m2
                length += 1
            successor[k], k, slack_before_m = -1, successor[k], slack_m
        if length:
            ring[0, 2] = min(segments[first, SLACK], slack_before_m)
            for column in range(4):
                ring[length, column] = ring[0, column]
            kept = _thin(ring, length)
            if kept >= 3:
                _restore_area(ring, kept, vertices, starts[rings])
                starts[rings + 1] = starts[rings] + kept + 1
                rings += 1
    return rings


@exact_inner_kernel
def _thin(ring: np.ndarray, length: int) -> int:
    """Drop from a closed ring each vertex within its slack of the chord past it, and count the rest.

    A kept row then holds the least slack along its chord, and the area that the chord cuts off.
    """
    kept, anchor = 0, 0
    while anchor < length:
        x, y = ring[anchor, 0], ring[anchor, 1]
        end, fits = anchor + 1, True
        while fits and end < length and end - anchor < 32:
            dx, dy = ring[end + 1, 0] - x, ring[end + 1, 1] - y
            per_m2 = 1 / (dx * dx + dy * dy + 1e-300)
            for k in range(anchor + 1, end + 1):
                px, py = ring[k, 0] - x, ring[k, 1] - y
                share = min(max((px * dx + py * dy) * per_m2, 0.0), 1.0)
                fits &= (px - share * dx) ** 2 + (py - share * dy) ** 2 < ring[k, 2] ** 2 < np.inf
            end += fits
        lost_m2, slack_m = 0.0, ring[end, 2]
        for k in range(anchor, end):
            lost_m2 += ((ring[k, 0] - x) * (ring[k + 1, 1] - y) - (ring[k, 1] - y) * (ring[k + 1, 0] - x)) / 2
            lost_m2, slack_m = lost_m2 + ring[k, 3], min(slack_m, ring[k, 2])
        ring[kept, 0], ring[kept, 1], ring[kept, 2], ring[kept, 3] = x, y, slack_m, lost_m2
        kept, anchor = kept + 1, end
    return kept


@exact_inner_kernel
def _restore_area(ring: np.ndarray, length: int, vertices: np.ndarray, start: int) -> None:
    """Copy and close a ring. Each vertex moves out by what its chords cut off, so that no zone shrinks."""
    for k in range(length):
        before, after = (k or length) - 1, k + 1 if k + 1 < length else 0
        dx, dy = ring[after, 0] - ring[before, 0], ring[after, 1] - ring[before, 1]
        span_m = np.sqrt(dx * dx + dy * dy) + 1e-300
        most_m = min(ring[before, 2], ring[k, 2])
        move_m = min(max((ring[before, 3] + ring[k, 3]) / span_m, -most_m), most_m)
        vertices[start + k, 0] = ring[k, 0] + move_m * dy / span_m
        vertices[start + k, 1] = ring[k, 1] - move_m * dx / span_m
    vertices[start + length, 0], vertices[start + length, 1] = vertices[start, 0], vertices[start, 1]
