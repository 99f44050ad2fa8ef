"""From square tiles of samples to polygons, with no cracks where tiles of different sizes meet.

Each tile gives the directed boundary of its own inside (the samples under 1): marching-squares segments,
and stretches of its border. Border stretches are kept as *marks* of +1 and -1 on their grid line. Summed
along the line, those of neighbouring tiles cancel, except for the small step where the two disagree.
What is left always closes into rings, with the inside on the left.
"""

from typing import NamedTuple

import numpy as np
import shapely

from geowpt.compiled import exact_kernel
from geowpt.geometry.shapes import valid_parts

_ROOM = 1024  # More rows than one tile can add.


class Edges(NamedTuple):
    segments: np.ndarray  # [n, 5]: x and y of the start and of the end, and the slack in metres
    marks: np.ndarray  # [n, 4]: 0 for a line of constant y or 1 of x; that constant; the position; the step


def polygons(edges: Edges, square: tuple[float, float, float]) -> np.ndarray:
    """Return the valid polygons that the edges enclose. Vertices on the square's border stay put."""
    if len(edges.marks) == 0:
        return np.empty(0, object) if len(edges.segments) == 0 else _assemble(edges.segments)
    marks = edges.marks[np.lexsort(edges.marks[:, 2::-1].T)]
    return _assemble(np.concatenate([edges.segments, _net_borders(marks, *square)]))


def _assemble(segments: np.ndarray) -> np.ndarray:
    vertices, ring_of_vertex = _chain(segments, _successors(segments))
    rings = shapely.linearrings(vertices, indices=ring_of_vertex)
    # GEOS judges a ring's sense at its top vertex alone, and a step between tiles can fool it there.
    is_shell = _signed_areas(vertices, ring_of_vertex) > 0
    shells, holes = rings[is_shell], rings[~is_shell]
    owners = np.arange(len(shells))
    if len(holes):
        filled = shapely.polygons(shells)
        shell, hole = shapely.STRtree(shapely.get_point(holes, 0)).query(filled, "intersects")
        smallest_first = np.argsort(shapely.area(filled)[shell])
        hole, first = np.unique(hole[smallest_first], return_index=True)
        shells, owners = np.append(shells, holes[hole]), np.append(owners, shell[smallest_first][first])
    order = np.argsort(owners, kind="stable")
    return valid_parts(shapely.polygons(shells[order], indices=owners[order]))


def _signed_areas(vertices: np.ndarray, ring_of_vertex: np.ndarray) -> np.ndarray:
    """Return twice each ring's area, positive if it runs anticlockwise."""
    x, y = (vertices - vertices[np.searchsorted(ring_of_vertex, ring_of_vertex)]).T  # From its first vertex
    return np.bincount(ring_of_vertex, x * np.roll(y, -1) - y * np.roll(x, -1))


@exact_kernel
def make_room(rows: np.ndarray, used: int) -> np.ndarray:
    """Return `rows`, or a longer copy if another tile might not fit."""
    if used + _ROOM < len(rows):
        return rows
    longer = np.empty((2 * len(rows), rows.shape[1]))
    for row in range(used):
        for column in range(rows.shape[1]):
            longer[row, column] = rows[row, column]
    return longer


@exact_kernel
def _crossing(start: float, width: float, cells: int, k: int, before: float, after: float) -> float:
    """Return where the edge cuts cell side `k`. Never at a sample, so that no two crossings coincide."""
    return start + width * ((k + min(max((1 - before) / (after - before), 1e-4), 1 - 1e-4)) / cells)


@exact_kernel
def add_cells(
    g: np.ndarray,
    slack_m: np.ndarray,
    west: float,
    south: float,
    width: float,
    segments: np.ndarray,
    used: np.ndarray,
) -> None:
    """Append a tile's marching-squares segments."""
    cells = len(g) - 1
    for j in range(cells):
        for i in range(cells):
            a, b, c, d = g[j, i], g[j, i + 1], g[j + 1, i + 1], g[j + 1, i]
            if ((a < 1) + (b < 1) + (c < 1) + (d < 1)) % 4 == 0:
                continue
            inside = (a < 1, b < 1, c < 1, d < 1)
            # Corners and sides both run anticlockwise from the south-west.
            xs = (
                _crossing(west, width, cells, i, a, b),
                west + width * ((i + 1) / cells),
                _crossing(west, width, cells, i, d, c),
                west + width * (i / cells),
            )
            ys = (
                south + width * (j / cells),
                _crossing(south, width, cells, j, b, c),
                south + width * ((j + 1) / cells),
                _crossing(south, width, cells, j, a, d),
            )
            turn = 1 if a + b + c + d < 4 else 3  # At a saddle, the centre decides what is joined.
            for leaving in range(4):
                if inside[leaving] and not inside[(leaving + 1) % 4]:
                    entering = (leaving + turn) % 4
                    while inside[entering] or not inside[(entering + 1) % 4]:
                        entering = (entering + turn) % 4
                    n = used[0]
                    segments[n, 0], segments[n, 1] = xs[leaving], ys[leaving]
                    segments[n, 2], segments[n, 3], segments[n, 4] = xs[entering], ys[entering], slack_m[j, i]
                    used[0] += 1


@exact_kernel
def add_border(
    g: np.ndarray, west: float, south: float, width: float, marks: np.ndarray, used: np.ndarray
) -> None:
    """Append marks where the inside stretches of a tile's four sides start and end."""
    cells = len(g) - 1
    for axis in range(2):
        start, across = (west, south) if axis == 0 else (south, west)
        for far in range(2):
            direction = 1.0 if axis == far else -1.0  # Anticlockwise round the tile.
            before = 2.0
            for k in range(cells + 2):
                after = 2.0 if k > cells else g[far * cells, k] if axis == 0 else g[k, far * cells]
                if (before < 1) != (after < 1):
                    if k == 0 or k > cells:
                        position = start + width * (k > 0)
                    else:
                        position = _crossing(start, width, cells, k - 1, before, after)
                    n = used[1]
                    marks[n, 0], marks[n, 1], marks[n, 2] = axis, across + far * width, position
                    marks[n, 3] = direction if after < 1 else -direction
                    used[1] += 1
                before = after


@exact_kernel
def _net_borders(marks: np.ndarray, x: float, y: float, size: float) -> np.ndarray:
    """Return the segments that sorted marks leave. Those on the square's border get no slack."""
    segments = np.empty((len(marks), 5))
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
            segments[count, 4] = 0.0 if line == first or line == first + size else np.inf
            count += 1
        net, since = net + change, position
    return segments[:count]


def _successors(segments: np.ndarray) -> np.ndarray:
    """Return for each segment one that starts where it ends, by a hash table of the starts."""
    bits = (segments[:, :4] + 0.0).view(np.uint64)  # Adding 0 turns -0 into 0.
    slot_bits = len(segments).bit_length() + 1
    slots, successor = np.full(1 << slot_bits, -1, np.int32), np.empty(len(segments), np.int32)
    _match_ends(bits, np.uint64(64 - slot_bits), slots, np.zeros(len(segments), bool), successor)
    return successor


@exact_kernel
def _match_ends(
    bits: np.ndarray, shift: np.uint64, slots: np.ndarray, taken: np.ndarray, successor: np.ndarray
) -> None:
    for end in (0, 2):
        for k in range(len(bits)):
            x, y = bits[k, end], bits[k, end + 1]
            mixed = (x ^ x >> np.uint64(32)) * np.uint64(0x9E3779B97F4A7C15) + (y ^ y >> np.uint64(32))
            slot = np.int64(mixed * np.uint64(0xD1B54A32D192ED03) >> shift)
            while slots[slot] >= 0:
                other = slots[slot]
                if end and not taken[other] and bits[other, 0] == x and bits[other, 1] == y:
                    successor[k], taken[other] = other, True
                    break
                slot = (slot + 1) & (len(slots) - 1)
            else:
                if end:
                    raise ArithmeticError("A zone's edge does not close.")
                slots[slot] = k


@exact_kernel
def _chain(segments: np.ndarray, successor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the thinned vertices of all rings, and the ring of each."""
    vertices, ring_of_vertex = np.empty((len(segments), 2)), np.empty(len(segments), np.int64)
    ring, seen = np.empty((len(segments) + 1, 3)), np.zeros(len(segments), np.bool_)
    total = rings = 0
    for first in range(len(segments)):
        length, k = 0, first
        while not seen[k]:
            seen[k] = True
            slack_m = min(segments[k, 4], segments[successor[k], 4])
            ring[length, 0], ring[length, 1] = segments[k, 2], segments[k, 3]
            ring[length, 2] = slack_m if slack_m < np.inf else 0.0
            length, k = length + 1, successor[k]
        if length:
            ring[length, 0], ring[length, 1], ring[length, 2] = ring[0, 0], ring[0, 1], ring[0, 2]
            kept = _thin(ring[: length + 1], vertices[total:])
            if kept >= 3:
                ring_of_vertex[total : total + kept] = rings
                total, rings = total + kept, rings + 1
    return vertices[:total], ring_of_vertex[:total]


@exact_kernel
def _thin(ring: np.ndarray, out: np.ndarray) -> int:
    """Copy a closed ring, less each vertex within its slack of the chord past it. Return the count."""
    chords = np.empty((len(ring), 4))  # East, north, the area cut off, and the least slack along it
    kept, anchor = 0, 0
    while anchor < len(ring) - 1:
        x, y = ring[anchor, 0], ring[anchor, 1]
        end, fits = anchor + 1, True
        while fits and end + 1 < len(ring) and end - anchor < 32:
            dx, dy = ring[end + 1, 0] - x, ring[end + 1, 1] - y
            length2 = dx * dx + dy * dy
            for k in range(anchor + 1, end + 1):
                px, py = ring[k, 0] - x, ring[k, 1] - y
                share = min(max((px * dx + py * dy) / (length2 + 1e-300), 0.0), 1.0)
                fits &= (px - share * dx) ** 2 + (py - share * dy) ** 2 < ring[k, 2] ** 2
            end += fits
        lost_m2, slack_m = 0.0, ring[end, 2]
        for k in range(anchor, end):
            lost_m2 += ((ring[k, 0] - x) * (ring[k + 1, 1] - y) - (ring[k, 1] - y) * (ring[k + 1, 0] - x)) / 2
            slack_m = min(slack_m, ring[k, 2])
        out[kept, 0], out[kept, 1] = x, y
        chords[kept, 0], chords[kept, 1] = ring[end, 0] - x, ring[end, 1] - y
        chords[kept, 2], chords[kept, 3] = lost_m2, slack_m
        kept, anchor = kept + 1, end
    _restore_area(out, chords[:kept])
    return kept


@exact_kernel
def _restore_area(vertices: np.ndarray, chords: np.ndarray) -> None:
    """Move each vertex outwards by what its two chords cut off, so that thinning makes no zone smaller."""
    for k in range(len(chords)):
        dx, dy = chords[k - 1, 0] + chords[k, 0], chords[k - 1, 1] + chords[k, 1]
        span_m = np.sqrt(dx * dx + dy * dy) + 1e-300
        most_m = 2 / 3 * min(chords[k - 1, 3], chords[k, 3])
        move_m = min(max((chords[k - 1, 2] + chords[k, 2]) / span_m, -most_m), most_m)
        vertices[k, 0] += move_m * dy / span_m
        vertices[k, 1] -= move_m * dx / span_m
