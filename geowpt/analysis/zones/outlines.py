"""The polygons, in a frame's plane, inside which a service's limit is exceeded."""

from dataclasses import dataclass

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
SLIVER_M2 = 0.01  # Less is a crumb from mending a step between tiles.


def exceeded_polygons(field: MarginField, workers: Workers, step: str = "Zones") -> np.ndarray:
    """Return valid, disjoint polygons, one a connected zone."""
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
        for points in (33, 129):
            ecef_m = emission.frame.ecef(*box.mesh(points))
            limit_db, above_db = field.smooth_limit_db(ecef_m)
            error_db = _interpolation_error_db(limit_db, above_db > -1)
            if error_db < _LIMIT_TOLERANCE_DB or error_db > 16 * _LIMIT_TOLERANCE_DB:
                break
        if tile.greatest_power() <= 10 ** ((limit_db.min() - 8 * error_db) / 10) and error_db < 0.5:
            return []
        if error_db >= _LIMIT_TOLERANCE_DB and not smallest:
            return None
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


def _interpolation_error_db(values_db: np.ndarray, matters: np.ndarray) -> float:
    """Estimate the worst error of bilinear interpolation from the second differences."""
    along = np.abs(np.diff(values_db, 2, axis=1))[matters[:, 1:-1]].max(initial=0)
    across = np.abs(np.diff(values_db, 2, axis=0))[matters[1:-1]].max(initial=0)
    return float(max(along, across)) / 4


def merged(zones: np.ndarray, more: np.ndarray) -> np.ndarray:
    """Return the connected union of two sets of zones. It is quickest if `zones` covers most of `more`."""
    if len(zones) == 0 or len(more) == 0:
        return np.concatenate([zones, more])
    more = np.delete(more, shapely.STRtree(more).query(zones, "covers")[1])
    touched = np.unique(shapely.STRtree(zones).query(more, "intersects")[1])
    return np.concatenate([np.delete(zones, touched), union_parts(np.concatenate([zones[touched], more]))])
