"""Web Mercator, on which the map and the report draw everything."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from pyproj import CRS

from geowpt.geometry.earth import EQUATOR_RADIUS_M, Frame, to_lonlat, unwrap_deg
from geowpt.geometry.grid import Grid, Projection
from geowpt.geometry.lattice import Box
from geowpt.geometry.ring_arrays import Rings
from geowpt.parallel.workers import in_threads

EDGE_DEG = 85.0511287798  # Where the square world ends
EDGE_M = np.pi * EQUATOR_RADIUS_M
DISC = 3  # In place of a dimension: the shape's two points are the corners of the square round a disc.
_STRAIGHT_M = 500  # A chord this long bends by a centimetre on the map.
_SHAPES_AT_ONCE = 1000


class Paths(NamedTuple):
    """Shapes as runs of points: a path is a ring, a line or a lone point."""

    xy: np.ndarray  # [point, 2]
    points: np.ndarray  # How many each path has
    paths: np.ndarray  # How many each shape has
    dimensions: np.ndarray  # Of each shape: 0, 1, 2 or DISC

    @classmethod
    def of(cls, shapes: np.ndarray) -> "Paths":
        shapes = np.asarray(shapes, object)
        dimensions = shapely.get_dimensions(shapes)
        parts, owner = shapes, np.arange(len(shapes))
        while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
            parts, whole = shapely.get_parts(parts, return_index=True)
            owner = owner[whole]
        holed = shapely.get_num_interior_rings(parts) > 0
        rings, polygon = shapely.get_rings(parts[holed], return_index=True)
        parts, owner = np.r_[parts[~holed], rings], np.r_[owner[~holed], owner[holed][polygon]]
        order = np.argsort(owner, kind="stable")
        order = order[shapely.get_num_coordinates(parts[order]) > 0]
        return cls(
            shapely.get_coordinates(parts[order]),
            shapely.get_num_coordinates(parts[order]),
            np.bincount(owner[order], minlength=len(shapes)),
            dimensions,
        )

    def with_discs(self, tolerance: float) -> "Paths":
        """Replace each lone ring whose corners lie within a tolerance of a circle. Most zones are such."""
        if len(self.points) == 0:
            return self
        first = np.cumsum(self.points) - self.points

        def mean(values: np.ndarray) -> np.ndarray:
            return np.add.reduceat(values, first) / self.points

        middle = np.array([mean(each) for each in self.xy.T])
        x, y = self.xy.T - np.repeat(middle, self.points, axis=1)
        square = x * x + y * y
        xx, xy, yy, xs, ys = mean(x * x), mean(x * y), mean(y * y), mean(x * square), mean(y * square)
        # Kåsa's least-squares circle
        centre = np.array([xs * yy - ys * xy, ys * xx - xs * xy]) / np.maximum(2 * (xx * yy - xy**2), 1e-30)
        radius = np.sqrt(xx + yy + (centre**2).sum(axis=0))
        corner = np.hypot(x - np.repeat(centre[0], self.points), y - np.repeat(centre[1], self.points))
        error = np.maximum.reduceat(np.abs(corner - np.repeat(radius, self.points)), first)
        side = np.hypot(np.diff(x, prepend=0), np.diff(y, prepend=0))
        side[first] = 0
        is_round = (error < np.minimum(tolerance, radius / 100)) & (
            np.maximum.reduceat(side, first) < radius / 3
        )
        is_round &= np.repeat((self.paths == 1) & (self.dimensions == 2), self.paths)

        points = np.where(is_round, 2, self.points)
        xy = np.empty((points.sum(), 2))
        kept = np.repeat(~is_round, points)
        xy[kept] = self.xy[np.repeat(~is_round, self.points)]
        centres, reach = (middle + centre).T[is_round, None], radius[is_round, None, None]
        xy[~kept] = (centres + reach * [[-1], [1]]).reshape(-1, 2)
        dimensions = self.dimensions.copy()
        dimensions[np.repeat(np.arange(len(self.paths)), self.paths)[is_round]] = DISC
        return Paths(xy, points, self.paths, dimensions)


@dataclass(frozen=True)
class Mercator:
    """EPSG:3857, with longitudes that run on past 180° so that a study there stays in one piece."""

    frame: Frame

    @property
    def stretch(self) -> float:
        """Map metres to a ground metre at the study's middle."""
        return float(1 / np.cos(np.radians(min(abs(self.frame.lat_deg), EDGE_DEG))))

    def xy(self, lonlat_deg: np.ndarray) -> np.ndarray:
        lon = np.radians(unwrap_deg(lonlat_deg[:, 0], self.frame.lon_deg))
        lat = np.radians(np.clip(lonlat_deg[:, 1], -EDGE_DEG, EDGE_DEG))
        return EQUATOR_RADIUS_M * np.column_stack([lon, np.arcsinh(np.tan(lat))])

    def from_degrees(self, shapes: np.ndarray) -> Paths:
        paths = Paths.of(shapes)
        return paths._replace(xy=self.xy(paths.xy))

    def from_plane(self, shapes: np.ndarray, discs_within_m: float = 0) -> Paths:
        """Return shapes of the frame's plane on the map."""

        def move(batch: np.ndarray) -> Paths:
            batch, long = batch.copy(), shapely.length(batch) > 4 * _STRAIGHT_M
            batch[long] = shapely.segmentize(batch[long], _STRAIGHT_M)
            paths = Paths.of(batch)
            runs = Rings(paths.xy, np.append(0, paths.points.cumsum()))
            paths = paths._replace(xy=runs.moved(lambda points_m: self.xy(self.frame.lonlat(points_m))).xy)
            return paths.with_discs(discs_within_m * self.stretch) if discs_within_m else paths

        batches = in_threads(move, np.array_split(shapes, 1 + len(shapes) // _SHAPES_AT_ONCE))
        return Paths(*map(np.concatenate, zip(*batches, strict=True)))

    def box(self, ecef_m: np.ndarray) -> Box:
        """Return the extent of earth-centred points. It has an area even if they lie past the map's edge."""
        box = Box.around(*self.xy(np.column_stack(to_lonlat(ecef_m))).T)
        return box.padded(max(box.span / 50 - (box.north - box.south), 0))

    def box_from_degrees(self, degrees: Box) -> Box:
        """Return a box of degrees on the map, in one piece."""
        half = np.radians(degrees.east - degrees.west) / 2 * EQUATOR_RADIUS_M
        middle_deg = (degrees.west + degrees.east) / 2
        (x, south), (_, north) = self.xy(np.array([[middle_deg, degrees.south], [middle_deg, degrees.north]]))
        return Box(float(x - half), float(south), float(x + half), float(north))

    def grid(self, box: Box, cells: int) -> Grid:
        """Return a grid over a box, with `cells` along its longer side."""
        cell = box.span / cells
        width, height = (max(round(side / cell), 2) for side in (box.east - box.west, box.north - box.south))
        projection = Projection(CRS.from_epsg(3857), self.frame.lon_deg)
        return Grid(projection, box.west, box.north, cell, width, height)


def longitude_deg(x: np.ndarray) -> np.ndarray:
    return np.degrees(x / EQUATOR_RADIUS_M)


def latitude_deg(y: np.ndarray) -> np.ndarray:
    return np.degrees(np.arctan(np.sinh(y / EQUATOR_RADIUS_M)))


def box_deg(box: Box) -> Box:
    """Return a box of the map in degrees."""
    return Box.around(longitude_deg(np.array(box[::2])), latitude_deg(np.array(box[1::2])))
