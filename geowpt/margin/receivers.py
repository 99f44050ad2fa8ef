"""Receivers as shapes with heights, and the margin of each at its worst point."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from geowpt.emission.placed import PlacedChargers
from geowpt.geometry.earth import PLANE_REACH_M, to_ecef, to_lonlat
from geowpt.geometry.shapes import densified_degrees, to_plane
from geowpt.margin.field import Levels, MarginField
from geowpt.margin.served import served_parts
from geowpt.margin.worst_point import Search, held_chargers, least_of_each
from geowpt.parallel.workers import Workers

DECIMALS = 8  # Of a degree: a millimetre


class WorstPoints(NamedTuple):
    """Each receiver's worst point. Its levels have no margin where no part of the receiver is served."""

    points_m: np.ndarray  # [receiver, 4]: earth-centred, and the height if one is stated
    power: np.ndarray
    channel: np.ndarray
    levels: Levels
    lacks_service: np.ndarray  # In all or part of the receiver

    @property
    def margin_db(self) -> np.ndarray:
        return self.levels.margin_db.astype(float)


@dataclass(frozen=True)
class Receivers:
    """Points and buildings."""

    shapes: np.ndarray  # EPSG:4326
    heights_m: np.ndarray  # [receiver, 2]: the least and greatest above the ground; NaN if not stated

    def __getitem__(self, rows: np.ndarray) -> "Receivers":
        return Receivers(self.shapes[rows], self.heights_m[rows])

    def worst_points(self, field: MarginField, placed: PlacedChargers, workers: Workers) -> WorstPoints:
        """Judge each receiver on its served part, and on its worst floor."""
        shapes, is_cut = served_parts(field, self.shapes)
        is_served = ~shapely.is_missing(shapes)
        parts, owner = shapely.get_parts(np.where(is_served, shapes, self.shapes), return_index=True)
        heights_m = self.heights_m[owner]
        lonlat, part = shapely.get_coordinates(parts, return_index=True)
        points_m = np.column_stack([to_ecef(*lonlat[np.diff(part, prepend=-1) > 0].T), heights_m[:, 0]])

        is_open = (shapely.get_dimensions(parts) > 0) | (heights_m[:, 1] > heights_m[:, 0])
        # Beyond the plane's reach, every point of a receiver is as good as another.
        is_open &= np.linalg.norm(placed.frame.local(points_m[:, :3]), axis=1) < PLANE_REACH_M
        if is_open.any() and field.emission.channels:
            outlines = to_plane(densified_degrees(parts[is_open]), placed.frame)
            search = Search(field, placed, workers, outlines, heights_m[is_open])
            points_m[is_open] = search.worst_points(held_chargers(outlines, placed), is_open[is_open])[0]
        if len(owner) > len(shapes):
            points_m = points_m[
                least_of_each(owner, field.on_served_ground().at(points_m, workers).margin_db)
            ]

        # Rounded before the sum, so that the printed position gives the printed margin
        points_m[:, :3] = to_ecef(*np.round(to_lonlat(points_m[:, :3]), DECIMALS))
        points_m[:, 3] = np.clip(points_m[:, 3].round(3), *self.heights_m.T)
        power, channel = field.emission.power_at(points_m, workers)
        served, anywhere = field.on_served_ground().levels(points_m, power), field.levels(points_m, power)
        return WorstPoints(points_m, power, channel, Levels(*np.where(is_served, served, anywhere)), is_cut)
