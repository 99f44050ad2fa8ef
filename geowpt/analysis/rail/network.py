"""Tracks as short straight segments in earth-centred space, where distance needs no map projection."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from geowpt.geometry.earth import MEAN_RADIUS_M, arc_m, to_ecef
from geowpt.parallel.workers import in_threads

_STEP_M = (40.0, 250.0)  # A chord of 250 m strays from its line by under 1 cm, up to 80° of latitude.
_VERTICES = 2_000_000  # The step grows within its range to keep a network to about this many.
_PAIRS_AT_ONCE = 100_000


class Nearest(NamedTuple):
    """For each of some points, the nearest place on a network."""

    distance_m: np.ndarray
    ecef_m: np.ndarray
    track: np.ndarray


@dataclass(frozen=True)
class Network:
    """Segment k runs from vertex k to vertex `following[k]`, which at a line's end is k itself."""

    vertices_m: np.ndarray
    following: np.ndarray
    track: np.ndarray  # Of each vertex: its line's position among the tracks
    tree: KDTree
    half_step_m: float  # Half the longest segment

    @classmethod
    def of(cls, lines: np.ndarray, chosen: np.ndarray | None = None) -> "Network":
        """Return the network of lines in EPSG:4326, or of those that a mask picks."""
        tracks = np.arange(len(lines)) if chosen is None else np.flatnonzero(chosen)
        parts, owner = shapely.get_parts(lines[tracks], return_index=True)
        lengths_deg, degree_m = shapely.length(parts), np.radians(MEAN_RADIUS_M)
        step_deg = np.clip(lengths_deg.sum() * degree_m / _VERTICES, *_STEP_M) / degree_m
        long = lengths_deg > step_deg
        parts[long] = shapely.segmentize(parts[long], step_deg)
        lonlat, part = shapely.get_coordinates(parts, return_index=True)
        vertices_m = to_ecef(*lonlat.T)
        following = np.arange(len(part)) + np.append(np.diff(part) == 0, False)
        longest_m = float(np.linalg.norm(vertices_m[following] - vertices_m, axis=1).max())
        tree = KDTree(vertices_m, balanced_tree=False)
        return cls(vertices_m, following, tracks[owner[part]], tree, longest_m / 2)

    def nearest(self, ecef_m: np.ndarray) -> Nearest:
        """Return the nearest place to each surface point [n, 3], between vertices too."""
        feet_m, segment = np.empty_like(ecef_m), np.empty(len(ecef_m), int)
        unsettled, neighbours = np.arange(len(ecef_m)), 1
        while len(unsettled):
            neighbours = min(4 * neighbours, len(self.vertices_m))
            batches = np.array_split(unsettled, 1 + len(unsettled) * neighbours // _PAIRS_AT_ONCE)
            jobs = [(ecef_m[batch], neighbours) for batch in batches]
            found = [self._search(jobs[0])] if len(jobs) == 1 else in_threads(self._search, jobs)
            feet_m[unsettled], segment[unsettled], settled = map(np.concatenate, zip(*found, strict=True))
            unsettled = unsettled[~settled]
        return Nearest(arc_m(np.linalg.norm(feet_m - ecef_m, axis=1)), feet_m, self.track[segment])

    def distance_within_m(self, ecef_m: np.ndarray, reach_m: float) -> np.ndarray:
        """Return each point's distance, or infinity beyond `reach_m`. Quick where most points are far."""
        vertex_m = self.tree.query(ecef_m, distance_upper_bound=reach_m + self.half_step_m + 1)[0]
        distance_m, near = np.full(len(ecef_m), np.inf), np.isfinite(vertex_m)
        distance_m[near] = self.nearest(ecef_m[near]).distance_m
        return np.where(distance_m <= reach_m, distance_m, np.inf)

    def segments_within(self, ecef_m: np.ndarray, reach_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return pairs of point and segment: all those within each point's reach, and a few more."""
        found = self.tree.query_ball_point(ecef_m, reach_m + 2 * self.half_step_m, workers=-1)
        point = np.repeat(np.arange(len(found)), [len(each) for each in found])
        return point, np.concatenate([[], *found]).astype(int)

    def _search(self, job: tuple[np.ndarray, int]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Try the segments at the nearest vertices, and say whether any other could be nearer."""
        points_m, neighbours = job
        vertex_m, vertex = self.tree.query(points_m, np.arange(1, neighbours + 1))
        segment = np.hstack([vertex, np.maximum(vertex - 1, 0)])
        feet_m = foot(points_m[:, None], self.vertices_m[segment], self.vertices_m[self.following[segment]])
        squares_m2 = ((feet_m - points_m[:, None]) ** 2).sum(axis=2)
        best = np.arange(len(points_m)), squares_m2.argmin(axis=1)
        # A nearer segment would have an end within half a step of its own nearest place.
        settled = vertex_m[:, -1] ** 2 >= squares_m2[best] + self.half_step_m**2
        return feet_m[best], segment[best], settled | (neighbours == len(self.vertices_m))


def foot(points_m: np.ndarray, starts_m: np.ndarray, ends_m: np.ndarray) -> np.ndarray:
    """Return the place on each segment that is nearest to its point."""
    along_m = ends_m - starts_m
    dot = "...k,...k->..."
    share = np.einsum(dot, points_m - starts_m, along_m) / np.maximum(np.einsum(dot, along_m, along_m), 1e-18)
    return starts_m + share.clip(0, 1)[..., None] * along_m
