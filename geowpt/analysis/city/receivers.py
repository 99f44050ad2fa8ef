"""Each receiver's margin: at a point, or at the worst point of a building."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from geowpt.analysis.context import StudyContext
from geowpt.emission.strongest import strongest_chargers
from geowpt.geometry.earth import MEAN_RADIUS_M, to_ecef, unwrap_deg
from geowpt.margin.field import MarginField

_DEGREE_M = np.radians(MEAN_RADIUS_M)
_DECIMALS = 8  # Of a degree: a millimetre
_EDGE_SAMPLES = 16
_NEAR_RADII = 3  # Chargers this near a building's middle may make peaks between the samples of its edge.
_FINEST = 0.02  # The search's last step, over the distance to the nearest charger
_COMPASS = np.column_stack([np.cos(np.arange(6) * np.pi / 3), np.sin(np.arange(6) * np.pi / 3)])


def receiver_columns(context: StudyContext, field: MarginField, shapes: np.ndarray) -> dict[str, Any]:
    """Return one service's columns of receivers.csv, for shapes in EPSG:4326."""
    lonlat, owner = worst_of_parts(context, field, shapes)
    if len(owner) > len(shapes):
        lonlat = lonlat[least_of_each(owner, _rank(context, field, lonlat))]

    lonlat = lonlat.round(_DECIMALS)  # Before the sum, so that the printed position gives the printed margin
    ecef_m = to_ecef(*lonlat.T)
    power, channel = field.emission.power_at(ecef_m, context.workers)
    levels = field.levels(ecef_m, power)
    main, main_power = (each[:, 0] for each in strongest_chargers(field.emission, ecef_m, channel))
    margin_db = levels.margin_db.astype(float)
    outcome = np.select([margin_db < 0, margin_db >= 0], ["exceeded", "protected"], "no service")
    return {
        "margin_db": np.where(margin_db < 0, np.minimum(margin_db, -0.01), margin_db).round(2),
        "outcome": pd.array(outcome, "str"),
        "wanted_dbuv_m": levels.wanted_dbuv_m.astype(float).round(2),
        "allowed_db": levels.allowed_db.astype(float).round(2),
        "interference_db": levels.interference_db.astype(float).round(2),
        "unit": field.unit,
        "main_charger": context.placed.chargers["id"].array.take(main, allow_fill=True),
        "main_share": np.minimum(main_power / np.where(power > 0, power, np.nan), 1).round(3),
        "worst_lat": lonlat[:, 1],
        "worst_lon": lonlat[:, 0],
    }


def worst_of_parts(
    context: StudyContext, field: MarginField, shapes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the worst point of each part of some shapes, in degrees, and the shape that it belongs to."""
    parts, owner = shapely.get_parts(shapes, return_index=True)
    lonlat, wide = shapely.bounds(parts)[:, :2], shapely.get_dimensions(parts) > 0
    if wide.any():
        lonlat[wide] = _worst_points(context, field, _Footprints.of(parts[wide]))
    return lonlat, owner


@dataclass(frozen=True)
class _Footprints:
    """Shapes in metres about their own middles, so that no place on earth is distorted."""

    shapes: np.ndarray
    middle_deg: np.ndarray
    scale_m: np.ndarray  # Of a degree east and north
    radius_m: np.ndarray

    @classmethod
    def of(cls, shapes: np.ndarray) -> "_Footprints":
        low, high = np.hsplit(shapely.bounds(shapes), 2)
        middle_deg = (low + high) / 2
        scale_m = _DEGREE_M * np.column_stack([np.cos(np.radians(middle_deg[:, 1])), np.ones(len(shapes))])
        lonlat, owner = shapely.get_coordinates(shapes, return_index=True)
        local = shapely.set_coordinates(shapes.copy(), (lonlat - middle_deg[owner]) * scale_m[owner])
        return cls(local, middle_deg, scale_m, np.hypot(*((high - middle_deg) * scale_m).T))

    def lonlat(self, owner: np.ndarray, xy_m: np.ndarray) -> np.ndarray:
        return self.middle_deg[owner] + xy_m / self.scale_m[owner]

    def local(self, owner: np.ndarray, lonlat: np.ndarray) -> np.ndarray:
        offset_deg = lonlat - self.middle_deg[owner]
        offset_deg[:, 0] = unwrap_deg(offset_deg[:, 0], 0)
        return offset_deg * self.scale_m[owner]

    def nearest(self, owner: np.ndarray, xy_m: np.ndarray) -> np.ndarray:
        """Return the place in each shape that is nearest to a point: the point itself, if it is inside."""
        return shapely.get_coordinates(shapely.shortest_line(self.shapes[owner], shapely.points(xy_m)))[::2]


def _worst_points(context: StudyContext, field: MarginField, footprints: _Footprints) -> np.ndarray:
    """Try each shape's edge and the places nearest to the chargers round it, then climb from the worst."""
    placed, shapes = context.placed, footprints.shapes
    tree = KDTree(placed.ecef_m, balanced_tree=False)
    found = tree.query_ball_point(
        to_ecef(*footprints.middle_deg.T), _NEAR_RADII * footprints.radius_m, workers=-1
    )
    near = np.repeat(np.arange(len(shapes)), [len(each) for each in found])
    chargers_deg = shapely.get_coordinates(placed.chargers.geometry.array)[np.concatenate(found).astype(int)]
    facing_m = footprints.nearest(near, footprints.local(near, chargers_deg))

    step_m = shapely.length(shapes) / _EDGE_SAMPLES
    sampled = shapes.copy()
    sampled[step_m > 0] = shapely.segmentize(shapes[step_m > 0], step_m[step_m > 0])
    edge_m, edge = shapely.get_coordinates(sampled, return_index=True)
    owner, xy_m = np.concatenate([edge, near]), np.concatenate([edge_m, facing_m])
    rank = _rank(context, field, footprints.lonlat(owner, xy_m))
    worst = least_of_each(owner, rank)
    best_m, best = xy_m[worst], rank[worst]

    gap_m = tree.query(to_ecef(*footprints.lonlat(owner[worst], best_m).T), workers=-1)[0].clip(min=1)
    step_m = np.minimum(step_m, 2 * gap_m) / 2
    while (climbing := np.flatnonzero(step_m > _FINEST * gap_m)).size:
        owner = np.repeat(climbing, len(_COMPASS))
        tried_m = (best_m[climbing, None] + step_m[climbing, None, None] * _COMPASS).reshape(-1, 2)
        xy_m = footprints.nearest(owner, tried_m)
        rank = _rank(context, field, footprints.lonlat(owner, xy_m))
        worst = least_of_each(owner, rank)
        worst = worst[rank[worst] < best[climbing]]
        best_m[owner[worst]], best[owner[worst]] = xy_m[worst], rank[worst]
        step_m[climbing] *= 0.6
    return footprints.lonlat(np.arange(len(shapes)), best_m)


def _rank(context: StudyContext, field: MarginField, lonlat: np.ndarray) -> np.ndarray:
    """Return the margin, with no service placed between exceeded and protected."""
    return np.nan_to_num(field.at(to_ecef(*lonlat.T), context.workers).margin_db, nan=-1e-9)


def least_of_each(owner: np.ndarray, rank: np.ndarray) -> np.ndarray:
    """Return the position of each owner's least rank, in the owners' order."""
    order = np.lexsort((rank, owner))
    return order[np.diff(owner[order], prepend=-1) > 0]
