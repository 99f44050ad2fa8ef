"""The outlines, in one square, of where the limit is exceeded in at least so many snapshots.

The count itself jumps at a zone's edge. The power of the nth worst snapshot does not, so that is traced.
"""

from collections.abc import Sequence

import numpy as np

from geowpt.analysis.montecarlo.local_terms import (
    LEAST,
    MESH,
    MOST,
    LocalTerms,
    bound,
    count_above,
    new_work,
    place_box,
)
from geowpt.analysis.zones.cells import edges_of_tiles
from geowpt.analysis.zones.contour import ROOT
from geowpt.analysis.zones.rings import closed_and_open, polygons
from geowpt.compiled import inner_kernel, kernel

_SAMPLES = 3
_LEAF_SHARE = 0.65  # Of the distance to the nearest charger
_RECENT = 64  # Samples along a side of the block that is remembered
_SMALLEST_M = 0.5
_WIDEST_SHARE = 1 / 16  # Of the square, so that a leaf resolves the limit's mesh
_SEARCH_RATIO, _HALVINGS = 16.0, 10  # Finds the nth worst power to 0.01 dB, within 12 dB of the limit.
_THIN_SHARE = 0.0125  # Of a leaf's width


def trace_counts(needed: Sequence[int], local_terms: LocalTerms) -> list[tuple[np.ndarray, np.ndarray]]:
    """Return, for each number of snapshots, the `closed_and_open` polygons where so many exceed."""
    mesh = local_terms.limit
    square = mesh.west_m, mesh.south_m, mesh.east_step_m * (MESH - 1)
    recent = np.full((_RECENT**2, 2 + len(needed)), np.nan)
    leaves = _leaves(local_terms, *square, np.array(needed, np.int64), recent)
    tiles, samples = leaves[:, :3].copy(), leaves[:, 3:].reshape(len(leaves), len(needed), _SAMPLES, _SAMPLES)
    edges = (edges_of_tiles(tiles, samples[:, k].copy(), _THIN_SHARE) for k in range(len(needed)))
    return [closed_and_open(polygons(each, square), square) for each in edges]


@kernel
def _leaves(
    local_terms: LocalTerms, x: float, y: float, size: float, needed: np.ndarray, recent: np.ndarray
) -> np.ndarray:
    """Return a row for each tile not wholly outside: x, y, width, and samples that are under 1 inside.

    Neighbours share samples, so `recent` keeps the place and the values of the last ones.
    """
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
        if used == len(leaves):
            leaves = np.concatenate((leaves, leaves))
        leaf, used = leaves[used], used + 1
        leaf[0], leaf[1], leaf[2] = west, south, width
        for sample in range(_SAMPLES**2):
            east_m = west + width * (sample % _SAMPLES) / (_SAMPLES - 1)
            north_m = south + width * (sample // _SAMPLES) / (_SAMPLES - 1)
            column, row = (
                int((east_m - x) / width * (_SAMPLES - 1)),
                int((north_m - y) / width * (_SAMPLES - 1)),
            )
            kept, is_summed = recent[row % _RECENT * _RECENT + column % _RECENT], False
            if kept[0] != east_m or kept[1] != north_m:
                kept[0], kept[1] = east_m, north_m
                for k in range(len(needed)):
                    kept[2 + k] = -1
            for k in range(len(needed)):
                if unsure[k] and kept[2 + k] < 0:
                    if not is_summed:
                        place_box(local_terms, east_m, north_m, east_m, north_m, box)
                        bound(local_terms, box, work)
                        is_summed = True
                    kept[2 + k] = _nth_worst(work[MOST], needed[k]) ** (-1 / ROOT)
                sure = 0.0 if surely >= needed[k] else 2.0
                leaf[3 + k * _SAMPLES**2 + sample] = kept[2 + k] if unsure[k] else sure
    return leaves[:used]


@inner_kernel
def _nth_worst(ratios: np.ndarray, nth: int) -> float:
    """Bisect by counting, which vectorises and so beats a partial sort."""
    level, factor = 1.0, _SEARCH_RATIO
    for _ in range(_HALVINGS):
        factor = np.sqrt(factor)
        level = level * factor if count_above(ratios, level) >= nth else level / factor
    return level
