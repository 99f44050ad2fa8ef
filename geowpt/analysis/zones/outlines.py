"""The polygons, in a frame's plane, inside which a service's limit is exceeded."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import shapely

from geowpt.analysis.zones.contour import ROOT, trace_edges
from geowpt.analysis.zones.rings import polygons
from geowpt.emission.channels import Channel
from geowpt.emission.fastsum.tiles import Tile, enclosing_square, plan_jobs
from geowpt.emission.fastsum.tree import Patch
from geowpt.geometry.lattice import Box, Lattice
from geowpt.geometry.shapes import area_above, union_parts, valid_parts
from geowpt.margin.field import MarginField
from geowpt.parallel.workers import Workers

_SOURCES_A_JOB = 4000
_SMALLEST_JOB_M = 64
_LIMIT_TOLERANCE_DB = 0.015
_COARSE, _FINE = 33, 129  # Samples of the limit along a side
_GAIN_OF_FINE = 6  # How many times smaller the error is with the finer mesh, as a rule
SLIVER_M2 = 0.01  # Less is a crumb from mending a step between tiles.


def exceeded_polygons(field: MarginField, workers: Workers, step: str = "Zones") -> np.ndarray:
    """Return valid, disjoint polygons, one a connected zone."""
    # Most zones end before the ground takes anything from the field, and then need no path loss.
    zones = _over_channels(replace(field, path_loss=None), workers, step)
    if field.path_loss is not None and len(zones):
        west, south, east, north = shapely.bounds(zones).T
        if field.path_loss.touches(field.emission.frame.ecef([west, east] * 2, [south, south, north, north])):
            return _over_channels(field, workers, step)
    return zones


def _over_channels(field: MarginField, workers: Workers, step: str) -> np.ndarray:
    emission = field.emission
    least_power = 10 ** (field.least_allowed_db / 10)
    reaches_m = [emission.reach_m(least_power, [channel]) for channel in emission.channels]
    zones = np.empty(0, object)
    for index in np.argsort(reaches_m)[::-1]:
        if reaches_m[index] > 0:
            zones = merged(
                zones, _trace_channel(field, emission.channels[index], reaches_m[index], workers, step)
            )
    return zones[shapely.area(zones) > SLIVER_M2]


@dataclass(frozen=True)
class _Job:
    patch: Patch
    square: tuple[float, float, float]
    limit: Lattice
    served: shapely.Geometry | None  # None where the whole square has service

    def run(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the finished zones, and those that reach the square's border."""
        zones = polygons(trace_edges(self.patch, self.square, self.limit), self.square)
        if self.served is not None:
            shapely.prepare(self.served)
            cut = ~shapely.covers(self.served, zones)
            zones[cut] = shapely.intersection(zones[cut], self.served)
            zones = valid_parts(zones)
        x, y, size = self.square
        bounds = shapely.bounds(zones)
        open_ended = (bounds[:, :2] <= (x, y)).any(axis=1) | (bounds[:, 2:] >= (x + size, y + size)).any(
            axis=1
        )
        return zones[~open_ended], zones[open_ended]


def _trace_channel(
    field: MarginField, channel: Channel, reach_m: float, workers: Workers, step: str
) -> np.ndarray:
    emission = field.emission
    within = Box.around(*emission.positions_m[channel.charger, :2].T).padded(reach_m + 1)
    least_power = 10 ** (field.least_allowed_db / 10)

    def planner(tile: Tile) -> list[tuple[Tile, Lattice, shapely.Geometry | None]] | None:
        smallest = tile.size <= _SMALLEST_JOB_M
        if tile.box is None:  # A small tile with no geometry lies over the horizon.
            return None if tile.size > 50e3 else []
        if tile.greatest_power() <= least_power:
            return []
        if len(tile.near) > _SOURCES_A_JOB and not smallest and _can_shed(tile):
            return None
        box = tile.square.overlap(within)
        assert box is not None
        limit = _Limit.over(field, box, _COARSE)
        # A rough limit needs many samples, so they are spent only where a zone may lie.
        if limit.error_db >= _LIMIT_TOLERANCE_DB:
            if (box := tile.where_above(max(limit.least_power, least_power), box)) is None:
                return []
            is_small = 4 * box.span < tile.size
            if limit.error_db < _GAIN_OF_FINE * _LIMIT_TOLERANCE_DB * tile.size / box.span or smallest:
                limit = _Limit.over(field, box, _COARSE if is_small else _FINE)
                if is_small and limit.error_db >= _LIMIT_TOLERANCE_DB:
                    limit = _Limit.over(field, box, _FINE)
        if tile.greatest_power() <= limit.least_power:
            return []
        if limit.error_db >= _LIMIT_TOLERANCE_DB and not smallest:
            return None
        box, limit_db, above_db, _ = limit
        if above_db.max() < 0:
            return []
        served = None if above_db.min() >= 0 else shapely.multipolygons(area_above(box, above_db, 0))
        return [(tile, Lattice.over(box, 10 ** (limit_db / (10 * ROOT))), served)]

    workers.report(step)
    planned = plan_jobs(
        emission.root(channel), enclosing_square(within), within, emission.frame.surface, planner
    )
    jobs = (_Job(tile.patch(), (tile.x, tile.y, tile.size), limit, served) for tile, limit, served in planned)
    traced = list(workers.run(_Job.run, jobs, len(planned), step))
    if not traced:
        return np.empty(0, object)
    finished, open_ended = zip(*traced, strict=True)
    return np.concatenate([*finished, union_parts(np.concatenate(open_ended))])


def _can_shed(tile: Tile) -> bool:
    """Say whether quarters would hold fewer sources. Over hills, distant ones stay near at any size."""
    return tile.size > 1000 or tile.box is None or tile.box[1, -1] == 0


class _Limit(NamedTuple):
    """A field's `smooth_limit_db` on a mesh over a box."""

    box: Box
    limit_db: np.ndarray
    above_db: np.ndarray
    error_db: float  # The worst of bilinear interpolation, as the second differences suggest

    @classmethod
    def over(cls, field: MarginField, box: Box, points: int) -> "_Limit":
        limit_db, above_db = field.smooth_limit_db(field.emission.frame.ecef(*box.mesh(points)))
        matters = above_db > -1
        along = np.abs(np.diff(limit_db, 2, axis=1)).max(initial=0, where=matters[:, 1:-1])
        across = np.abs(np.diff(limit_db, 2, axis=0)).max(initial=0, where=matters[1:-1])
        return cls(box, limit_db, above_db, float(max(along, across)) / 4)

    @property
    def least_power(self) -> float:
        """The limit is nowhere lower, even between the samples. 0 if they are too rough to tell."""
        return 10 ** ((float(self.limit_db.min()) - 8 * self.error_db) / 10) if self.error_db < 0.5 else 0.0


def merged(zones: np.ndarray, more: np.ndarray) -> np.ndarray:
    """Return the connected union of two sets of zones. It is quickest if `zones` covers most of `more`."""
    if len(zones) == 0 or len(more) == 0:
        return np.concatenate([zones, more])
    more = np.delete(more, shapely.STRtree(more).query(zones, "covers")[1])
    touched = np.unique(shapely.STRtree(zones).query(more, "intersects")[1])
    return np.concatenate([np.delete(zones, touched), union_parts(np.concatenate([zones[touched], more]))])
