"""The outlines, in one square, of where the limit is exceeded in at least so many snapshots.

The count itself jumps at a zone's edge. The power of the nth worst snapshot does not, so that is traced.
"""

from collections.abc import Sequence

import numpy as np

from geowpt.analysis.montecarlo.local_terms import (
    LEAST,
    MOST,
    LocalTerms,
    bound,
    count_above,
    new_work,
    place_box,
)
from geowpt.analysis.zones.contour import ROOT
from geowpt.analysis.zones.rings import Edges, add_border, add_cells, make_room, polygons
from geowpt.compiled import kernel

_SAMPLES = 3
_LEAF_SHARE = 0.4  # Of the distance to the nearest charger
_SMALLEST_M = 0.5
_WIDEST_SHARE = 1 / 16  # Of the square, so that a leaf resolves the limit's mesh
_SEARCH_RATIO, _HALVINGS = 4.0, 9  # Finds the nth worst power to 0.01 dB, if it is within 6 dB of the limit.
_THIN_SHARE = 0.02  # Of a leaf's width


def trace_counts(
    local_terms: LocalTerms, square: tuple[float, float, float], needed: Sequence[int]
) -> list[np.ndarray]:
    """Return, for each number of snapshots, the polygons in a square (x, y, size) where so many exceed."""
    leaves = _leaves(local_terms, *square, np.array(needed, np.int64))
    tiles, samples = leaves[:, :3].copy(), leaves[:, 3:].reshape(len(leaves), len(needed), _SAMPLES, _SAMPLES)
    return [polygons(Edges(*_edges(tiles, samples[:, k].copy())), square) for k in range(len(needed))]


@kernel
def _leaves(local_terms: LocalTerms, x: float, y: float, size: float, needed: np.ndarray) -> np.ndarray:
    """Return a row for each tile not wholly outside: x, y, width, and samples that are under 1 inside."""
    leaves, used = np.empty((2048, 3 + len(needed) * _SAMPLES**2)), 0
    work, box, unsure = new_work(local_terms), np.empty((2, 5)), np.empty(len(needed), np.bool_)
    pending = [(x, y, size)]
    while pending:
        west, south, width = pending.pop()
        place_box(local_terms, west, south, west + width, south + width, box)
        nearest_m = np.sqrt(bound(local_terms, box, work))
        surely, maybe = count_above(work[LEAST], 1.0), count_above(work[MOST], 1.0)
        if maybe < needed.min():
            continue
        for k in range(len(needed)):
            unsure[k] = surely < needed[k] <= maybe
        if unsure.any() and width > max(min(_LEAF_SHARE * nearest_m, _WIDEST_SHARE * size), _SMALLEST_M):
            for k in range(4):
                pending.append((west + k % 2 * width / 2, south + k // 2 * width / 2, width / 2))
            continue
        leaves = make_room(leaves, used)
        leaf, used = leaves[used], used + 1
        leaf[0], leaf[1], leaf[2] = west, south, width
        for sample in range(_SAMPLES**2):
            if unsure.any():
                east_m = west + width * (sample % _SAMPLES) / (_SAMPLES - 1)
                north_m = south + width * (sample // _SAMPLES) / (_SAMPLES - 1)
                place_box(local_terms, east_m, north_m, east_m, north_m, box)
                bound(local_terms, box, work)
            for k in range(len(needed)):
                sure = 0.0 if surely >= needed[k] else 2.0
                value = _nth_worst(work[MOST], needed[k]) ** (-1 / ROOT) if unsure[k] else sure
                leaf[3 + k * _SAMPLES**2 + sample] = value
    return leaves[:used]


@kernel
def _nth_worst(ratios: np.ndarray, nth: int) -> float:
    """Bisect by counting, which vectorises and so beats a partial sort."""
    level, factor = 1.0, _SEARCH_RATIO
    for _ in range(_HALVINGS):
        factor = np.sqrt(factor)
        level = level * factor if count_above(ratios, level) >= nth else level / factor
    return level


@kernel
def _edges(tiles: np.ndarray, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    segments, marks, used = np.empty((4096, 5)), np.empty((4096, 4)), np.zeros(2, np.int64)
    slack_m = np.empty((_SAMPLES, _SAMPLES))
    for k in range(len(tiles)):
        west, south, width = tiles[k, 0], tiles[k, 1], tiles[k, 2]
        segments, marks = make_room(segments, used[0]), make_room(marks, used[1])
        slack_m[:] = _THIN_SHARE * width
        add_cells(samples[k], slack_m, west, south, width, segments, used)
        add_border(samples[k], west, south, width, marks, used)
    return segments[: used[0]], marks[: used[1]]
