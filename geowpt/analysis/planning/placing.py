"""Putting points into shapes of EPSG:4326: at random, or in rows of parking bays."""

import numpy as np
import shapely

from geowpt.geometry.earth import Frame, to_ecef, unwrap_deg
from geowpt.geometry.shapes import DEGREE_DECIMALS, repaired, to_plane

_TRIES_A_ROUND, _ROUNDS = 200_000, 100
_EDGE_M = 0.1  # Kept clear, so that no rounding puts a pad outside
_ROW_OVER_BAY = 3.2  # Bays 2.5 m wide (SM.2451 §A5.1.4.1) that take 20 m² each (Table 3)


def shared_out(total: int, weights: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Return whole numbers that sum to `total`, each its exact share rounded up or down without bias."""
    running = np.cumsum(weights)
    return np.diff(np.floor(running / running[-1] * total + random.random()), prepend=0).astype(int)


def scattered(shapes: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Return degrees [n, 2]: a point in each shape, evenly likely over the ground. Shapes may repeat."""
    lonlat = np.full((len(shapes), 2), np.nan)
    west, south, east, north = shapely.bounds(shapes).T
    low, high = np.sin(np.radians(south)), np.sin(np.radians(north))
    shapely.prepare(shapes)
    pending = np.flatnonzero(shapely.get_dimensions(shapes) == 2)
    for attempt in range(_ROUNDS):
        if len(pending) == 0:
            break
        tried = np.repeat(pending, np.clip(_TRIES_A_ROUND // len(pending), 1, 2 ** min(attempt, 12)))
        lon = random.uniform(west[tried], east[tried]).round(DEGREE_DECIMALS)
        lat = np.degrees(np.arcsin(random.uniform(low[tried], high[tried]))).round(DEGREE_DECIMALS)
        inside = shapely.contains_xy(shapes[tried], lon, lat)
        lonlat[tried[inside]] = np.column_stack([lon, lat])[inside]
        pending = pending[np.isnan(lonlat[pending, 0])]
    left = np.isnan(lonlat[:, 0])  # Points, lines and slivers
    lonlat[left] = shapely.get_coordinates(shapely.point_on_surface(shapes[left]))
    return lonlat


def in_rows(shape: shapely.Geometry, count: int) -> np.ndarray:
    """Return degrees [count, 2]: bays in rows along a polygon's longer side."""
    frame = Frame.around(to_ecef(*shapely.get_coordinates(shape).T))
    (plane,) = repaired(to_plane(np.array([shape]), frame))
    corner_m, one_m, _, other_m = shapely.get_coordinates(shapely.oriented_envelope(plane))[:4]
    along_m, across_m = sorted([one_m - corner_m, other_m - corner_m], key=np.linalg.norm, reverse=True)
    length_m, width_m = np.linalg.norm(along_m), np.linalg.norm(across_m)
    rows = max(round(width_m / np.sqrt(_ROW_OVER_BAY * plane.area / count)), 1)
    bays = max(int(count * length_m * width_m / plane.area / rows), 1)
    if (inner := plane.buffer(-_EDGE_M)).area > plane.area / 2:
        plane = inner
    shapely.prepare(plane)
    while True:
        x, y = np.meshgrid((np.arange(bays) + 0.5) / bays, (np.arange(rows) + 0.5) / rows)
        places_m = corner_m + np.outer(x, along_m) + np.outer(y, across_m)
        places_m = places_m[shapely.contains_xy(plane, *places_m.T)]
        if len(places_m) >= count:
            break
        rows += 2 * len(places_m) < count  # The rows miss the shape.
        bays += 1 + bays // 50
    lonlat = frame.lonlat(places_m[np.linspace(0, len(places_m) - 1, count).round().astype(int)])
    lonlat[:, 0] = unwrap_deg(lonlat[:, 0], 0)
    return lonlat.round(DEGREE_DECIMALS)
