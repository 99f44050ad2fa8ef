"""Shapes: their repair, the cut at 180°, and moves between a frame's plane, degrees and a study's CRS."""

from collections.abc import Callable

import contourpy
import numpy as np
import shapely
import shapely.affinity

from geowpt.geometry.earth import MEAN_RADIUS_M, Frame, equal_area
from geowpt.geometry.grid import Projection
from geowpt.geometry.lattice import Box
from geowpt.geometry.ring_arrays import Polygons, Rings

DEGREE_DECIMALS = 7  # About a centimetre.
_STRAIGHT_DEG = 0.005  # An edge this long bends by under a centimetre on another map.
_POLAR_DEG = 89.9  # Beyond this, a small ring may hold the pole.
_STRAIGHT_M = 2_000  # A chord this long bends by decimetres when it is drawn in another CRS.


def to_plane(geometries: np.ndarray, frame: Frame) -> np.ndarray:
    """Return shapes in EPSG:4326 on the frame's plane. They must lie in its half of the earth."""
    return shapely.transform(geometries, frame.plane)


def areas_m2(geometries: np.ndarray) -> np.ndarray:
    """Return the true ground areas of shapes on a frame's plane."""
    west, south, east, north = shapely.bounds(geometries).T
    from_origin_m2 = np.nan_to_num(((west + east) / 2) ** 2 + ((south + north) / 2) ** 2)
    areas = shapely.area(geometries) / np.sqrt(1 - from_origin_m2 / MEAN_RADIUS_M**2)
    wide = np.maximum(east - west, north - south) > _STRAIGHT_M  # The plane's scale changes across these.
    areas[wide] = shapely.area(shapely.transform(geometries[wide], equal_area))
    return areas


def to_geographic(polygons: np.ndarray, frame: Frame) -> np.ndarray:
    """Return polygons of the plane as RFC 7946 wants them: valid, anticlockwise, and cut at 180°."""
    return geographic_polygons(polygons, frame).shapes()


def geographic_polygons(polygons: np.ndarray, frame: Frame) -> Polygons:
    """Like `to_geographic`, in the form that is quickest to write."""

    def move(rings: Rings) -> Rings:
        degrees = rings.moved(frame.lonlat).xy.round(DEGREE_DECIMALS)
        degrees[np.abs(degrees[:, 0]) > 180] = np.nan
        degrees[np.abs(degrees[:, 1]) > _POLAR_DEG] = np.nan
        return rings._replace(xy=degrees)

    return _moved(polygons, move, lambda others: _any_to_geographic(others, frame))


def _any_to_geographic(polygons: np.ndarray, frame: Frame) -> np.ndarray:
    polygons = _densified(polygons)
    shapes = shapely.transform(polygons, lambda points_m: frame.lonlat(points_m).round(DEGREE_DECIMALS))
    west, _, east, _ = shapely.bounds(shapes).T
    for k in np.flatnonzero(east - west > 180):
        shapes[k] = _round_the_pole(polygons[k], frame)
    shapes = repaired(shapes)
    crossing = (west < -180) | (east > 180) | (east - west > 180)
    for k, cut in zip(np.flatnonzero(crossing), cut_at_180(shapes[crossing]), strict=True):
        shapes[k] = shapely.union_all(shapely.get_parts(cut), grid_size=10.0**-DEGREE_DECIMALS)
    return shapely.orient_polygons(shapes)


def projected_polygons(polygons: np.ndarray, frame: Frame, projection: Projection) -> Polygons:
    """Return polygons of the plane in a study's CRS."""

    def move(points_m: np.ndarray) -> np.ndarray:
        return np.column_stack(projection.xy(*frame.lonlat(points_m).T))

    return _moved(
        polygons,
        lambda rings: rings.moved(move),
        lambda others: repaired(shapely.transform(_densified(others), move)),
    )


def _moved(
    polygons: np.ndarray,
    move_rings: Callable[[Rings], Rings],
    move_others: Callable[[np.ndarray], np.ndarray],
) -> Polygons:
    """Move small polygons with no holes as rings. Any that this leaves unsound go with the others."""
    is_ring = (shapely.get_type_id(polygons) == shapely.GeometryType.POLYGON) & (
        shapely.get_num_interior_rings(polygons) == 0
    )
    is_ring &= spans_m(polygons) <= _STRAIGHT_M
    rings = move_rings(Rings.of(polygons[is_ring]))
    areas, is_sound = rings.survey()
    doubtful = ~is_sound & (areas > 0) & np.isfinite(areas)
    is_sound[doubtful] = shapely.is_valid(rings.where(doubtful).polygons())
    is_ring[is_ring] = is_sound
    return Polygons(is_ring, rings.where(is_sound), move_others(polygons[~is_ring]))


def repaired(geometries: np.ndarray) -> np.ndarray:
    """Make invalid shapes valid, in place, and return the array. Parts that collapse are dropped."""
    invalid = ~shapely.is_valid(geometries)
    geometries[invalid] = shapely.make_valid(geometries[invalid], method="structure", keep_collapsed=False)
    return geometries


def valid_parts(geometries: np.ndarray) -> np.ndarray:
    """Return the polygons of some geometries, repairing any that are invalid."""
    geometries = repaired(geometries.copy())
    single = shapely.get_type_id(geometries) == shapely.GeometryType.POLYGON
    parts = np.concatenate([geometries[single], shapely.get_parts(geometries[~single])])
    return parts[shapely.area(parts) > 0]


def union_parts(geometries: np.ndarray) -> np.ndarray:
    """Return the connected polygons that some polygons cover together."""
    return shapely.get_parts(shapely.disjoint_subset_union_all(geometries))


def area_above(box: Box, values: np.ndarray, level: float) -> np.ndarray:
    """Return the polygons where values [y, x], evenly spread over `box`, are above `level`."""
    x, y = np.linspace(box.west, box.east, values.shape[1]), np.linspace(box.south, box.north, len(values))
    contours = contourpy.contour_generator(
        x, y, values, fill_type=contourpy.FillType.ChunkCombinedOffsetOffset
    )
    (points,), (rings,), (shells,) = contours.filled(level, np.inf)  # type: ignore[misc]
    if points is None:
        return np.empty(0, object)
    return valid_parts(shapely.from_ragged_array(shapely.GeometryType.POLYGON, points, (rings, shells)))


def densified_degrees(shapes: np.ndarray) -> np.ndarray:
    """Return shapes in degrees with vertices added, so that their edges stay put on another map."""
    shapes, length_deg = shapes.copy(), shapely.length(shapes)
    long = length_deg > 2 * _STRAIGHT_DEG
    shapes[long] = shapely.segmentize(shapes[long], np.maximum(_STRAIGHT_DEG, length_deg[long] / 20_000))
    return shapes


def cut_at_180(shapes: np.ndarray) -> np.ndarray:
    """Split valid shapes in degrees at the antimeridian, and wrap the parts into ±180° (RFC 7946 §3.1.9)."""
    west, _, east, _ = shapely.bounds(shapes).T
    shapes = shapes.copy()
    for at in np.flatnonzero((west < -180) | (east > 180)):
        parts, dimension = [], shapely.get_dimensions(shapes[at])
        for turn_deg in (0, 360, -360):
            inside = shapes[at].intersection(shapely.box(turn_deg - 180, -90, turn_deg + 180, 90))
            parts += list(shapely.get_parts(shapely.affinity.translate(inside, -turn_deg)))
        shapes[at] = collected([part for part in parts if not part.is_empty], dimension)
    return shapes


def kept_where(shapes: np.ndarray, keep: np.ndarray) -> np.ndarray:
    """Return shapes, with None for those that a mask does not pick."""
    return np.where(keep, shapes, np.array(None))


def collected(parts: list[shapely.Geometry], dimension: int) -> shapely.Geometry | None:
    """Combine the points (0), lines (1) or polygons (2) among `parts` into one shape, or None."""
    parts = [part for part in parts if shapely.get_dimensions(part) == dimension]
    if len(parts) < 2:
        return parts[0] if parts else None
    return (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)[dimension](parts)


def spans_m(geometries: np.ndarray) -> np.ndarray:
    """Return the longer side of each shape's bounds; NaN for an empty one."""
    west, south, east, north = shapely.bounds(geometries).T
    return np.maximum(east - west, north - south)


def _densified(geometries: np.ndarray) -> np.ndarray:
    long = spans_m(geometries) > _STRAIGHT_M
    geometries = geometries.copy()
    geometries[long] = shapely.segmentize(geometries[long], _STRAIGHT_M)
    return geometries


def _round_the_pole(polygon: shapely.Geometry, frame: Frame) -> shapely.Geometry:
    """Slit a polygon along the meridian opposite the frame, so that its longitudes have no jump."""
    pole_deg = np.copysign(90, frame.lat_deg)
    pole_m = frame.plane(np.array([[frame.lon_deg, pole_deg]]))[0]
    along_m = np.sign(pole_deg) * np.append(-0.2, np.geomspace(0.05, 7e6, 100))  # Dense where meridians meet
    sides_m = np.column_stack([np.repeat([-0.2, 0.2], len(along_m)), np.append(along_m, along_m[::-1])])
    slit = shapely.Polygon(pole_m + sides_m)
    opened = shapely.difference(polygon, slit)
    return shapely.transform(opened, lambda points_m: frame.lonlat(points_m).round(DEGREE_DECIMALS))
