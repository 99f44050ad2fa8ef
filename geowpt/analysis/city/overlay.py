"""The geometry of areas: their true size, and their overlap with zones."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from pyproj import Proj

from geowpt.geometry.earth import Frame, to_ecef
from geowpt.geometry.shapes import areas_m2, densified_degrees, repaired, to_plane
from geowpt.parallel.workers import in_threads

_MOST_VERTICES = 1000
_NEAR_SIDE_COSINE = 0.15  # The plane folds over at 90° from its origin; this is 81°.
_PAIRS_A_JOB = 2000


def ground_areas_m2(shapes: np.ndarray) -> np.ndarray:
    """Return the areas on the ellipsoid of densified shapes in degrees, anywhere on earth."""
    equal_area = Proj(proj="cea", ellps="WGS84", over=True)
    return shapely.area(shapely.transform(shapes, equal_area, interleaved=False))


@dataclass(frozen=True)
class Pieces:
    """Polygons of a frame's plane, each a part of the shape `owner`, and each with few vertices."""

    polygons: np.ndarray
    owner: np.ndarray

    @classmethod
    def of(cls, shapes: np.ndarray) -> "Pieces":
        """Halve large shapes, since an intersection costs as much as the larger of its two has vertices."""
        done, owner = [], np.arange(len(shapes))
        while True:
            if (shapely.get_type_id(shapes) != shapely.GeometryType.POLYGON).any():
                shapes, part = shapely.get_parts(shapes, return_index=True)
                solid = shapely.area(shapes) > 0
                shapes, owner = shapes[solid], owner[part][solid]
            large = shapely.get_num_coordinates(shapes) > _MOST_VERTICES
            large[large] = shapely.area(shapely.envelope(shapes[large])) > 1
            done.append((shapes[~large], owner[~large]))
            if not large.any():
                return cls(*map(np.concatenate, zip(*done, strict=True)))
            west, south, east, north = shapely.bounds(shapes[large]).T
            wide = east - west > north - south
            x, y = (west + east) / 2, (south + north) / 2
            one = shapely.box(west - 1, south - 1, np.where(wide, x, east + 1), np.where(wide, north + 1, y))
            other = shapely.box(
                np.where(wide, x, west - 1), np.where(wide, south - 1, y), east + 1, north + 1
            )
            shapes = shapely.intersection(np.tile(shapes[large], 2), np.concatenate([one, other]))
            owner = np.tile(owner[large], 2)

    @classmethod
    def from_degrees(cls, shapes: np.ndarray, frame: Frame) -> "Pieces":
        """Return densified shapes on the plane, less whatever lies on the far side of the earth."""
        lonlat, owner = shapely.get_coordinates(shapes, return_index=True)
        far = np.unique(owner[~_on_near_side(lonlat[:, 0], lonlat[:, 1], frame)])
        if len(far):
            west, south = (each.ravel() for each in np.mgrid[-180:180:5, -90:90:5])
            near = _on_near_side(west + 2.5, south + 2.5, frame)
            side = shapely.union_all(shapely.box(west, south, west + 5, south + 5)[near])
            shapes = shapes.copy()
            shapes[far] = densified_degrees(shapely.intersection(shapes[far], side))
        return cls.of(repaired(to_plane(shapes, frame)))


@dataclass(frozen=True)
class Overlay:
    """The parts of one service's zones that lie in each area."""

    polygons: np.ndarray  # In the frame's plane
    area: np.ndarray  # The position of the area that each lies in
    zone: np.ndarray  # The position of the zone that each is part of
    zone_piece: np.ndarray
    whole: np.ndarray  # Whether it is all of that piece
    size_m2: np.ndarray

    @classmethod
    def of(cls, areas: Pieces, zones: Pieces) -> "Overlay":
        area, zone = shapely.STRtree(zones.polygons).query(areas.polygons, "intersects")
        shapely.prepare(areas.polygons)
        whole = shapely.contains_properly(areas.polygons[area], zones.polygons[zone])
        polygons, cut = zones.polygons[zone], np.flatnonzero(~whole)
        batches = np.array_split(cut, 1 + len(cut) // _PAIRS_A_JOB)
        cuts = in_threads(lambda k: shapely.intersection(polygons[k], areas.polygons[area[k]]), batches)
        polygons[cut] = np.concatenate(list(cuts))
        return cls(polygons, areas.owner[area], zones.owner[zone], zone, whole, areas_m2(polygons))

    def once_m2(self, chosen: np.ndarray) -> float:
        """Return the exceeded ground in the areas that a mask picks, counted once where they overlap."""
        rows = np.flatnonzero(chosen[self.area])
        whole = rows[self.whole[rows]]
        counted, first = np.unique(self.zone_piece[whole], return_index=True)
        rows = rows[~np.isin(self.zone_piece[rows], counted)]
        groups = pd.Series(rows).groupby(self.zone_piece[rows]).indices.values()
        unions = np.array([shapely.union_all(self.polygons[rows[group]]) for group in groups], object)
        return float(self.size_m2[whole[first]].sum() + areas_m2(unions).sum())


def _on_near_side(lon_deg: np.ndarray, lat_deg: np.ndarray, frame: Frame) -> np.ndarray:
    ecef_m = to_ecef(lon_deg, lat_deg)
    return ecef_m @ frame.axes[2] > _NEAR_SIDE_COSINE * np.linalg.norm(ecef_m, axis=1)
