"""A service's limit over one job's square, in tiles small enough to interpolate in.

Coasts and hills make a limit rough. Samples are therefore spent only on the tiles in which a zone may lie.
"""

from typing import NamedTuple

import numpy as np
import shapely

from geowpt.emission.fastsum.sampling import greatest_in_tiles
from geowpt.emission.fastsum.tree import Patch
from geowpt.geometry.lattice import Box
from geowpt.geometry.shapes import area_above, valid_parts
from geowpt.margin.field import UNSERVED_DB, MarginField

SMALLEST_M = 64
_TOLERANCE_DB = 0.015
_SHARES = np.linspace(0, 1, 17)  # Of a box's side: where the limit is sampled
_AT_ONCE = 1000  # Tiles
_QUARTERS = np.array([(1, 0, 0), (1, 1, 0), (1, 0, 1), (1, 1, 1)])


class Limits(NamedTuple):
    """Tiles that do not overlap, each with a field's `smooth_limit_db` on a mesh [tile, north, east]."""

    tiles: np.ndarray  # [tile, 3]: the depth below the job's square, the column and the row
    boxes: np.ndarray  # [tile, 4]: the part that the mesh covers. No zone lies in the rest.
    limit_db: np.ndarray
    above_db: np.ndarray

    @classmethod
    def over(
        cls, field: MarginField, patch: Patch, square: tuple[float, float, float], within: Box
    ) -> "Limits":
        """Return the tiles of a square (x, y, size) that may hold a zone. None lies past `within`."""
        pending, found = [np.zeros((1, 3), np.int64)], []
        while pending:
            tiles = pending.pop()
            boxes = _boxes(tiles, square, within)
            x, y = (boxes[:, k, None] + np.outer(boxes[:, k + 2] - boxes[:, k], _SHARES) for k in (0, 1))
            limit_db, above_db = field.smooth_limit_db(field.emission.frame.ecef(x[:, None], y[..., None]))
            error_db, may_be_served = roughness(limit_db, above_db)
            is_done = (error_db < _TOLERANCE_DB) | (square[2] <= SMALLEST_M * 2 ** tiles[:, 0])
            is_kept = is_done & (above_db.max(axis=(1, 2)) >= 0)
            found.append([each[is_kept] for each in (tiles, boxes, limit_db, above_db)])

            floor_db = np.where(error_db < 0.5, limit_db.min(axis=(1, 2)) - 8 * error_db, -np.inf)
            least_power = 10 ** (np.fmax(floor_db, field.least_allowed_db) / 10)
            is_split = ~is_done & may_be_served
            tiles = _parts_above(patch, square, within, tiles[is_split], least_power[is_split])
            pending += [tiles[first : first + _AT_ONCE] for first in range(0, len(tiles), _AT_ONCE)]
        return cls(*map(np.concatenate, zip(*found, strict=True)))

    def served_parts(self, zones: np.ndarray) -> np.ndarray:
        """Return the parts of some polygons where the station gives service."""
        is_mixed = self.above_db.min(axis=(1, 2)) < 0
        if not is_mixed.any():
            return zones
        areas = shapely.box(*self.boxes.T)
        zone, tile = shapely.STRtree(areas).query(zones, "intersects")
        cut = np.unique(zone[is_mixed[tile]])
        touched = np.unique(tile[np.isin(zone, cut)])
        for k in touched[is_mixed[touched]]:
            areas[k] = shapely.multipolygons(area_above(Box(*self.boxes[k]), self.above_db[k], 0))
        shapely.prepare(served := shapely.union_all(areas[touched]))
        cut = cut[~shapely.covers(served, zones[cut])]
        return np.concatenate([np.delete(zones, cut), valid_parts(shapely.intersection(zones[cut], served))])


def roughness(limit_db: np.ndarray, above_db: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return for each mesh of `smooth_limit_db` the error of interpolating, and whether any may be served.

    A weak station may serve only between the samples, which then still show a sharp bend.
    """
    unseen_db = 4 * _most_bend_db(above_db)
    matters = above_db > -1 - unseen_db[:, None, None]
    error_db = _most_bend_db(limit_db + np.minimum(above_db - UNSERVED_DB, 0), matters) / 4
    return error_db, above_db.max(axis=(1, 2)) + unseen_db >= 0


def _parts_above(
    patch: Patch, square: tuple[float, float, float], within: Box, tiles: np.ndarray, power: np.ndarray
) -> np.ndarray:
    """Return the sixteenths of tiles that may pass each one's power. That costs far less than sampling."""
    for _ in range(2):
        if len(tiles) and square[2] > SMALLEST_M * 2 ** tiles[0, 0]:
            tiles, power = (tiles[:, None] * (1, 2, 2) + _QUARTERS).reshape(-1, 3), power.repeat(4)
            boxes = _boxes(tiles, square, within)
            kept = (boxes[:, :2] < boxes[:, 2:]).all(axis=1) & (greatest_in_tiles(patch, tiles) > power)
            tiles, power = tiles[kept], power[kept]
    return tiles


def _boxes(tiles: np.ndarray, square: tuple[float, float, float], within: Box) -> np.ndarray:
    width = square[2] / 2 ** tiles[:, :1]
    low = square[:2] + tiles[:, 1:] * width
    return np.hstack([np.maximum(low, within[:2]), np.minimum(low + width, within[2:])])


def _most_bend_db(values_db: np.ndarray, where: np.ndarray | None = None) -> np.ndarray:
    """Return each tile's greatest second difference."""
    along, across = np.abs(np.diff(values_db, 2, axis=2)), np.abs(np.diff(values_db, 2, axis=1))
    if where is not None:
        along, across = along * where[:, :, 1:-1], across * where[:, 1:-1]
    return np.maximum(along.max(axis=(1, 2)), across.max(axis=(1, 2)))
