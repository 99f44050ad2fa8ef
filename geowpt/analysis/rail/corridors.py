"""The strips beside the tracks in which a rule allows no charger."""

import numpy as np
import shapely

from geowpt.analysis.rail.network import Network
from geowpt.geometry.earth import Frame
from geowpt.geometry.shapes import to_geographic
from geowpt.parallel.workers import in_threads

_BLOCK_M = 200e3  # Each block is drawn on its own plane, whose scale is then true to 0.04 %.
_TOLERANCE = 0.004  # Of the distance
_STRAIGHT_M = 500  # An edge this long bends by about a centimetre in degrees.


def corridors(network: Network, distance_m: float) -> np.ndarray:
    """Return polygons in EPSG:4326 that cover all within a distance of the tracks."""
    segments = np.flatnonzero(network.following != np.arange(len(network.following)))
    offsets_m = network.vertices_m[segments] - network.vertices_m.mean(axis=0)
    block = np.round(offsets_m / _BLOCK_M) @ (1, 1e3, 1e6)
    order = np.argsort(block, kind="stable")
    blocks = np.split(segments[order], np.flatnonzero(np.diff(block[order])) + 1)
    return np.concatenate(list(in_threads(lambda each: _block(network, each, distance_m), blocks)))


def _block(network: Network, segments: np.ndarray, distance_m: float) -> np.ndarray:
    first = np.diff(segments, prepend=-2) != 1
    line = np.cumsum(first) - 1
    owner = np.concatenate([line[first], line])
    order = np.argsort(owner, kind="stable")
    ecef_m = network.vertices_m[np.concatenate([segments[first], segments + 1])[order]]
    frame = Frame.around(ecef_m)
    lines = shapely.linestrings(frame.local(ecef_m)[:, :2], indices=owner[order])
    merged = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines)))
    merged = np.append(merged, lines[shapely.length(lines) == 0])
    simple = shapely.simplify(merged, _TOLERANCE * distance_m, preserve_topology=False)
    strips = shapely.buffer(simple, distance_m, quad_segs=6)
    long = shapely.length(simple) > _STRAIGHT_M
    strips[long] = shapely.segmentize(strips[long], _STRAIGHT_M)
    # Dissolved last, since one polygon with thousands of holes is slow to move and check.
    return shapely.get_parts(shapely.union_all(to_geographic(strips, frame)))
