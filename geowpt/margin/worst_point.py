"""The one search for the point of least margin in a shape, be it a zone or a building."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from geowpt.emission.placed import PlacedChargers
from geowpt.margin.field import MarginField
from geowpt.parallel.workers import Workers, in_threads

_POINTS_AT_ONCE = 50_000
_MARGIN, _POWER, _CHANNEL = 3, 4, 5
_PAIR_M = 2.0  # Two pads nearer than their depth below the receiver, or than this, peak between them.
_EDGE_SAMPLES = 16
_NEAR_RADII = 3  # Chargers this near a shape's middle may make peaks between the samples of its edge.
_NEAREST = 4  # So many chargers are tried however far they are, if the height is open.
_FINEST = 0.02  # The climb's last step, over the distance to the nearest charger
_TURNS = np.arange(6) * np.pi / 3
_MOVES = np.vstack([np.column_stack([np.cos(_TURNS), np.sin(_TURNS), 0 * _TURNS]), [(0, 0, 1), (0, 0, -1)]])


@dataclass(frozen=True)
class Search:
    """Shapes on the plane, all of them served. A place in one is east, north and height above the ground."""

    field: MarginField
    placed: PlacedChargers
    workers: Workers
    shapes: np.ndarray
    heights_m: np.ndarray  # [shape, 2]: the least and greatest; NaN for the study's usual one

    def worst_points(self, held: np.ndarray, with_edge: np.ndarray) -> tuple[np.ndarray, ...]:
        """Return each shape's worst point [shape, 4] (earth-centred, and its height), its power and channel.

        The field peaks over or between the chargers that a shape holds, which `held` pairs with it. Where
        one outside may do more harm (`with_edge`), the edge is tried too, and the search climbs from the
        worst place so far.
        """
        edged = np.flatnonzero(with_edge | (np.bincount(held[0], minlength=len(self.shapes)) == 0))
        seeds = self._over_chargers(*held), self._along_edges(edged)
        owner, places_m = map(np.concatenate, zip(*seeds, strict=True))
        judged = self._judged(places_m)
        best = judged[least_of_each(owner, judged[:, _MARGIN])]
        best[edged] = self._climb(edged, best[edged])
        return self._points_m(best), best[:, _POWER], best[:, _CHANNEL].astype(int)

    def _over_chargers(self, owner: np.ndarray, charger: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the place over each charger, and the middle of each crowd of them."""
        places_m = self._level_with(owner, self.placed.positions_m[charger, :2], charger)
        shared = np.flatnonzero(np.bincount(owner)[owner] > 1) if len(owner) else owner
        if len(shared) == 0:
            return owner, places_m
        tree = KDTree(places_m[shared, :2], balanced_tree=False)
        gaps_m, near = tree.query(tree.data, 4, workers=-1)
        height_m = np.nan_to_num(places_m[shared, 2], nan=self.placed.receiver_height_m)
        depth_m = np.abs(height_m - self.placed.chargers["height_m"].to_numpy()[charger[shared]])
        close = gaps_m < np.maximum(depth_m, _PAIR_M)[:, None]
        close &= owner[shared][np.where(close, near, 0)] == owner[shared, None]
        crowded = (close & (gaps_m > 0)).any(axis=1)
        groups_m = tree.data[np.where(close, near, 0)[crowded]] * close[crowded, :, None]
        middles_m = groups_m.sum(axis=1) / close[crowded].sum(axis=1, keepdims=True)
        rows = shared[crowded]
        more_m = self._within(owner[rows], np.column_stack([middles_m, places_m[rows, 2]]))
        return np.append(owner, owner[rows]), np.vstack([places_m, more_m])

    def _along_edges(self, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each middle, samples of each edge, and the places that face the chargers near it."""
        if len(chosen) == 0:
            return chosen, np.empty((0, 3))
        placed, shapes = self.placed, self.shapes[chosen]
        low_m, high_m = np.hsplit(shapely.bounds(shapes), 2)
        middles_m = placed.frame.ecef(*((low_m + high_m) / 2).T)
        reach_m = _NEAR_RADII * np.hypot(*(high_m - low_m).T) / 2
        if (tall := np.diff(self.heights_m[chosen])[:, 0] > 0).any():
            gaps_m = placed.tree.query(middles_m[tall], [min(_NEAREST, len(placed.ecef_m))])[0][:, 0]
            reach_m[tall] = np.maximum(reach_m[tall], gaps_m + 1e-3)
        found = placed.tree.query_ball_point(middles_m, reach_m, workers=-1)
        near, charger = np.repeat(chosen, [len(each) for each in found]), np.concatenate(found).astype(int)
        facing_m = self._nearest(near, placed.positions_m[charger, :2])

        step_m, sampled = shapely.length(shapes) / _EDGE_SAMPLES, shapes.copy()
        sampled[step_m > 0] = shapely.segmentize(shapes[step_m > 0], step_m[step_m > 0])
        sampled = np.append(sampled, shapely.point_on_surface(shapes))
        edge_m, edge = shapely.get_coordinates(sampled, return_index=True)
        owner, plane_m = np.append(np.tile(chosen, 2)[edge], near), np.vstack([edge_m, facing_m])
        closest = placed.tree.query(placed.frame.ecef(*edge_m.T), workers=-1)[1] if tall.any() else 0 * edge
        return owner, self._level_with(owner, plane_m, np.append(closest, charger))

    def _climb(self, chosen: np.ndarray, best: np.ndarray) -> np.ndarray:
        """From `_judged` places, step in each direction and keep the worst, with ever shorter steps."""
        if len(chosen) == 0:
            return best
        gap_m = self.placed.tree.query(self._points_m(best)[:, :3], workers=-1)[0].clip(min=1)
        tall_m = np.nan_to_num(np.diff(self.heights_m[chosen])[:, 0])
        step_m = np.minimum(
            np.maximum(shapely.length(self.shapes[chosen]) / _EDGE_SAMPLES, tall_m), 2 * gap_m
        )
        step_m, moves = step_m / 2, _MOVES if tall_m.any() else _MOVES[:-2]
        while (climbing := np.flatnonzero(step_m > _FINEST * gap_m)).size:
            row = np.repeat(climbing, len(moves))
            tried_m = (best[climbing, None, :3] + step_m[climbing, None, None] * moves).reshape(-1, 3)
            judged = self._judged(self._within(chosen[row], tried_m))
            worst = least_of_each(row, judged[:, _MARGIN])
            worst = worst[judged[worst, _MARGIN] < best[row[worst], _MARGIN]]
            best[row[worst]] = judged[worst]
            step_m[climbing] *= 0.6
        return best

    def _level_with(self, owner: np.ndarray, plane_m: np.ndarray, charger: np.ndarray) -> np.ndarray:
        """Return places at the height, among those that their shapes allow, nearest to a charger's."""
        height_m = self.placed.positions_m[charger, 3] - self.placed.relief.at(*plane_m.T)
        return np.column_stack([plane_m, np.clip(height_m, *self.heights_m[owner].T)])

    def _within(self, owner: np.ndarray, places_m: np.ndarray) -> np.ndarray:
        height_m = np.clip(places_m[:, 2], *self.heights_m[owner].T)
        return np.column_stack([self._nearest(owner, places_m[:, :2]), height_m])

    def _nearest(self, owner: np.ndarray, plane_m: np.ndarray) -> np.ndarray:
        """Return the place in each shape that is nearest to a point: the point itself, if it is inside."""
        shapes, plane_m = self.shapes[owner], plane_m.copy()
        outside = ~_holds(shapes, plane_m)
        lines = shapely.shortest_line(shapes[outside], shapely.points(plane_m[outside]))
        plane_m[outside] = shapely.get_coordinates(lines)[::2]
        return plane_m

    def _points_m(self, places_m: np.ndarray) -> np.ndarray:
        return np.column_stack([self.placed.frame.ecef(places_m[:, 0], places_m[:, 1]), places_m[:, 2]])

    def _judged(self, places_m: np.ndarray) -> np.ndarray:
        """Return places with three more columns: the margin, the power and its channel."""
        points_m = self._points_m(places_m)
        power, channel = self.field.emission.power_at(points_m, self.workers)
        margin_db = self.field.on_served_ground().levels(points_m, power).margin_db
        return np.column_stack([places_m, margin_db, power, channel])


def held_chargers(shapes: np.ndarray, placed: PlacedChargers) -> np.ndarray:
    """Return pairs [2, n] of a shape on the plane and a charger that it holds."""
    tree, points_m, is_intricate = shapely.STRtree(shapes), placed.positions_m[:, :2], _are_intricate(shapes)

    def candidates(first: int) -> np.ndarray:
        """Intricate shapes are left for later, since only one thread may use a prepared shape."""
        point, shape = tree.query(shapely.points(points_m[first : first + _POINTS_AT_ONCE]))
        kept = is_intricate[shape]
        kept[~kept] = shapely.intersects_xy(shapes[shape[~kept]], points_m[first + point[~kept]])
        return np.array([shape[kept], first + point[kept]])

    pairs = np.hstack(list(in_threads(candidates, range(0, len(points_m), _POINTS_AT_ONCE))))
    inside = ~is_intricate[pairs[0]]
    shape, point = pairs[:, ~inside]
    inside[~inside] = _holds(shapes[shape], points_m[point])
    return pairs[:, inside]


def least_of_each(owner: np.ndarray, rank: np.ndarray) -> np.ndarray:
    """Return the position of each owner's least rank, in the owners' order. NaN ranks last."""
    order = np.lexsort((rank, owner))
    return order[np.diff(owner[order], prepend=-1) > 0]


def _are_intricate(shapes: np.ndarray) -> np.ndarray:
    return shapely.get_num_coordinates(shapes) > 500


def _holds(shapes: np.ndarray, plane_m: np.ndarray) -> np.ndarray:
    intricate = shapes[_are_intricate(shapes)]
    shapely.prepare(intricate)
    inside = shapely.intersects_xy(shapes, plane_m)
    shapely.destroy_prepared(intricate)
    return inside
