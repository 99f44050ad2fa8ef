"""The polygons, in a frame's plane, inside which a service's limit is exceeded."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from geowpt.analysis.zones.contour import trace_edges
from geowpt.analysis.zones.limits import SMALLEST_M, Limits
from geowpt.analysis.zones.rings import closed_and_open, joined_across, polygons
from geowpt.emission.channels import Channel
from geowpt.emission.fastsum.tiles import Tile, enclosing_square, plan_jobs
from geowpt.emission.fastsum.tree import Patch
from geowpt.geometry.lattice import Box
from geowpt.geometry.shapes import union_parts
from geowpt.margin.field import MarginField
from geowpt.parallel.workers import Workers, in_threads

_SOURCES_A_JOB = 4000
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
    limits: Limits

    def run(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the finished zones, and those that reach the square's border."""
        edges = trace_edges(self.patch, self.square, self.limits)
        return closed_and_open(self.limits.served_parts(polygons(edges, self.square)), self.square)


def _trace_channel(
    field: MarginField, channel: Channel, reach_m: float, workers: Workers, step: str
) -> np.ndarray:
    emission = field.emission
    within = Box.around(*emission.positions_m[channel.charger, :2].T).padded(reach_m + 1)
    least_power = 10 ** (field.least_allowed_db / 10)

    def planner(tile: Tile) -> list[Tile] | None:
        if tile.box is None:  # A small tile with no geometry lies over the horizon.
            return None if tile.size > 50e3 else []
        if tile.greatest_power() <= least_power:
            return []
        is_crowded = len(tile.near) > _SOURCES_A_JOB and tile.size > SMALLEST_M and _can_shed(tile)
        return None if is_crowded else [tile]

    def job(tile: Tile) -> _Job:
        patch, square = tile.patch(), (tile.x, tile.y, tile.size)
        return _Job(patch, square, Limits.over(field, patch, square, within))

    workers.report(step)
    planned = plan_jobs(
        emission.root(channel), enclosing_square(within), within, emission.frame.surface, planner
    )
    jobs = in_threads(job, planned)
    traced = list(workers.run(_Job.run, jobs, len(planned), step))
    return joined_across(traced)


def _can_shed(tile: Tile) -> bool:
    """Say whether quarters would hold fewer sources. Over hills, distant ones stay near at any size."""
    return tile.size > 1000 or tile.box is None or tile.box[1, -1] == 0


def merged(zones: np.ndarray, more: np.ndarray) -> np.ndarray:
    """Return the connected union of two sets of zones. It is quickest if `zones` covers most of `more`."""
    if len(zones) == 0 or len(more) == 0:
        return np.concatenate([zones, more])
    more = np.delete(more, shapely.STRtree(more).query(zones, "covers")[1])
    touched = np.unique(shapely.STRtree(zones).query(more, "intersects")[1])
    return np.concatenate([np.delete(zones, touched), union_parts(np.concatenate([zones[touched], more]))])
