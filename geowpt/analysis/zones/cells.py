"""Marching squares to second order: the edge of the samples under 1 in one square tile.

Second differences (*bends*) make the field a quadratic in each cell. They place each crossing, and give each
segment the *bulge* of the true edge at its middle, so that a few samples outline a whole disc.
"""

from typing import NamedTuple

import numpy as np

from geowpt.compiled import exact_inner_kernel, lean_kernel

SLACK, BULGE = 4, 5
SEGMENTS, MARKS = range(2)
_APART = 1e-4  # Of a cell. No vertex lies on a sample, so that no two coincide.


class Edges(NamedTuple):
    """The directed boundaries of some tiles' insides, which lie on the left.

    Thinning may move a segment by its slack, in metres. Its bulge is to the right, as a share of its length.
    """

    segments: np.ndarray  # [n, 6]: x and y of the start and of the end, the slack, and the bulge
    marks: np.ndarray  # [n, 4]: 0 for a line of constant y or 1 of x; that constant; the position; the step
    used: np.ndarray  # How many rows of each are filled. `segments` keeps a spare row for each mark.

    @classmethod
    def with_room(cls, rows: int) -> "Edges":
        return cls(np.empty((rows, 6)), np.empty((rows, 4)), np.zeros(2, np.int64))


def edges_of_tiles(tiles: np.ndarray, samples: np.ndarray, slack_share: float) -> Edges:
    """Return the edges in tiles [n, 3] (x, y, width) that each have 3 × 3 samples [n, y, x]."""
    edges, bends = Edges.with_room(24 * len(tiles)), np.empty((len(tiles), 2, 3, 3))
    bends[:, 0], bends[:, 1] = np.diff(samples, 2, axis=2), np.diff(samples, 2, axis=1)
    listed = np.array([(0, 0), (0, 1), (1, 0), (1, 1)], np.uint8)
    _add_tiles(tiles, samples, bends, listed, np.repeat(slack_share * tiles[:, 2:], 4, axis=1), edges)
    return edges


@lean_kernel
def _add_tiles(
    tiles: np.ndarray,
    samples: np.ndarray,
    bends: np.ndarray,
    listed: np.ndarray,
    slack_m: np.ndarray,
    edges: Edges,
) -> None:
    for k in range(len(tiles)):
        west, south, width = tiles[k, 0], tiles[k, 1], tiles[k, 2]
        add_cells(samples[k], bends[k], listed, slack_m[k], west, south, width, edges)
        add_border(samples[k], bends[k], west, south, width, edges)


@exact_inner_kernel
def _crossing(before: float, after: float, twice_bend: float) -> float:
    """Return the share of a cell's side at which its parabola passes 1."""
    slope = after - before - twice_bend / 4
    root = np.sqrt(max(slope * slope + twice_bend * (1 - before), 0.0))
    share = 2 * (1 - before) / (slope + (root if after > before else -root))
    return min(share, 1 - _APART) if share > _APART else _APART


@exact_inner_kernel
def _on_side(side: int, share: float) -> tuple[float, float]:
    return (share, 1.0, share, 0.0)[side], (0.0, share, 1.0, share)[side]


@exact_inner_kernel
def add_cells(
    g: np.ndarray,
    bends: np.ndarray,
    listed: np.ndarray,
    slack_m: np.ndarray,
    west: float,
    south: float,
    width: float,
    edges: Edges,
) -> None:
    """Append the segments of a tile's listed cells [n, 2] (row, column), each with its slack."""
    cells, segments = len(g) - 1, edges.segments
    for k in range(len(listed)):
        j, i = listed[k, 0], listed[k, 1]
        # Corners and sides both run anticlockwise from the south-west.
        a, b, c, d = g[j, i], g[j, i + 1], g[j + 1, i + 1], g[j + 1, i]
        inside = (a < 1) + 2 * (b < 1) + 4 * (c < 1) + 8 * (d < 1)
        if inside == 0 or inside == 15:
            continue
        low, high = bends[0, j, i] + bends[0, j, i + 1], bends[0, j + 1, i] + bends[0, j + 1, i + 1]
        left, right = bends[1, j, i] + bends[1, j + 1, i], bends[1, j, i + 1] + bends[1, j + 1, i + 1]
        sides = ((a, b, low), (b, c, right), (d, c, high), (a, d, left))
        turn = 1 if a + b + c + d < 4 else 3  # At a saddle, the centre decides what is joined.
        inside *= 17  # Twice over, so that the first corner follows the last.
        for leaving in range(4):
            if inside >> leaving & 3 != 1:
                continue
            entering = (leaving + turn) & 3
            while inside >> entering & 3 != 2:
                entering = (entering + turn) & 3
            start_u, start_v = _on_side(leaving, _crossing(*sides[leaving]))
            end_u, end_v = _on_side(entering, _crossing(*sides[entering]))
            u, v, out_u, out_v = (
                (start_u + end_u) / 2,
                (start_v + end_v) / 2,
                end_v - start_v,
                start_u - end_u,
            )
            # One step of Newton's method from the middle, in lengths of the segment
            bend_u, bend_v, twist = low + v * (high - low), left + u * (right - left), a - b + c - d
            per_u, per_v = b - a + v * twist, d - a + u * twist
            lack = 1 - a - u * per_u - v * (d - a) + (bend_u * u * (1 - u) + bend_v * v * (1 - v)) / 4
            slope = (per_u + bend_u * (u - 0.5) / 2) * out_u + (per_v + bend_v * (v - 0.5) / 2) * out_v
            share = min(max(lack / slope, -0.25), 0.25) if slope > 0 else 0.0
            if (
                max(abs(2 * (i + u + share * out_u) - cells), abs(2 * (j + v + share * out_v) - cells))
                >= cells
            ):
                share = 0.0  # The next tile draws what lies in it.
            n = edges.used[SEGMENTS]
            segments[n, 0], segments[n, 2] = (
                west + width * ((i + start_u) / cells),
                west + width * ((i + end_u) / cells),
            )
            segments[n, 1], segments[n, 3] = (
                south + width * ((j + start_v) / cells),
                south + width * ((j + end_v) / cells),
            )
            segments[n, SLACK], segments[n, BULGE] = slack_m[k], share
            edges.used[SEGMENTS] = n + 1


@exact_inner_kernel
def add_border(
    g: np.ndarray, bends: np.ndarray, west: float, south: float, width: float, edges: Edges
) -> None:
    """Append marks where the inside stretches of a tile's four sides start and end."""
    cells, marks = len(g) - 1, edges.marks
    for side in range(4):
        axis, far = side >> 1, side & 1
        start, across = (west, south) if axis == 0 else (south, west)
        direction = 1.0 if axis == far else -1.0  # Anticlockwise round the tile.
        before, bend_before = 2.0, 0.0
        for k in range(cells + 2):
            j, i = (far * cells, min(k, cells)) if axis == 0 else (min(k, cells), far * cells)
            after, bend = 2.0 if k > cells else g[j, i], bends[axis, j, i]
            if (before < 1) != (after < 1):
                if k == 0 or k > cells:
                    share = 1.0 * (k > 0)
                else:
                    share = (k - 1 + _crossing(before, after, bend_before + bend)) / cells
                n = edges.used[MARKS]
                marks[n, 0], marks[n, 1], marks[n, 2] = axis, across + far * width, start + width * share
                marks[n, 3] = direction if after < 1 else -direction
                edges.used[MARKS] = n + 1
            before, bend_before = after, bend
