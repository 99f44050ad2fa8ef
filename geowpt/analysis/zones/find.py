"""Exceedance zones: their outlines, and what a planner wants to know of each."""

from collections.abc import Sequence
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from geowpt.analysis.zones.outlines import exceeded_polygons
from geowpt.emission.placed import PlacedChargers
from geowpt.emission.strongest import strongest_chargers
from geowpt.geometry.earth import Frame, to_lonlat
from geowpt.geometry.shapes import areas_m2, to_geographic
from geowpt.margin.field import MarginField
from geowpt.parallel.workers import Workers

_POINTS_AT_ONCE = 50_000
_PAIR_M = 2.0  # Two pads nearer than their depth below the receiver, or than this, peak between them.


@dataclass(frozen=True)
class Zones:
    """Connected zones: a row of `table` and a polygon of `outlines` each, by service and then worst first."""

    table: pd.DataFrame
    outlines: np.ndarray  # In the frame's plane
    frame: Frame

    @classmethod
    def joined(cls, parts: Sequence["Zones"], frame: Frame) -> "Zones":
        """Return several services' zones, numbered from 1."""
        tables = [part.table for part in parts] or [pd.DataFrame(columns=["zone", "service", "area_m2"])]
        table = pd.concat(tables, ignore_index=True)
        table["zone"] = np.arange(1, len(table) + 1)
        return cls(table, np.concatenate([np.empty(0, object), *(part.outlines for part in parts)]), frame)

    def of(self, service: str) -> "Zones":
        """Return one service's zones."""
        return self[(self.table["service"] == service).to_numpy()]

    def __getitem__(self, rows: slice | np.ndarray) -> "Zones":
        return Zones(self.table.iloc[rows], self.outlines[rows], self.frame)

    def __len__(self) -> int:
        return len(self.table)

    def geographic(self) -> gpd.GeoDataFrame:
        """Return the zones in EPSG:4326, as zones.geojson has them."""
        return gpd.GeoDataFrame(self.table, geometry=to_geographic(self.outlines, self.frame), crs=4326)


def find_zones(field: MarginField, placed: PlacedChargers, workers: Workers) -> Zones:
    """Return the zones of one service."""
    outlines = exceeded_polygons(field, workers)
    workers.report(f"{field.service.name}: worst points")
    zone, charger = _inside(outlines, placed.positions_m[:, :2])
    ecef_m, channel, power = _worst_points(field, placed, outlines, zone, charger, workers)
    levels = field.levels(ecef_m, power)
    lon, lat = to_lonlat(ecef_m)
    main = strongest_chargers(field.emission, ecef_m, channel)[0][:, 0]
    table = pd.DataFrame(
        {
            "zone": 0,
            "service": pd.array([field.service.name] * len(outlines), "str"),
            "area_m2": areas_m2(outlines).round(2),
            "chargers": np.bincount(zone, minlength=len(outlines)),
            "pads": np.bincount(zone, placed.chargers["count"].to_numpy()[charger], len(outlines)).astype(
                int
            ),
            "worst_margin_db": np.fmin(levels.margin_db, -0.01).astype(float).round(2),
            "worst_lat": lat.round(7),
            "worst_lon": lon.round(7),
            "wanted_dbuv_m": levels.wanted_dbuv_m.astype(float).round(2),
            "allowed_db": levels.allowed_db.astype(float).round(2),
            "interference_db": levels.interference_db.astype(float).round(2),
            "unit": pd.array([field.unit] * len(outlines), "str"),
            "channel_khz": np.array([each.centre_khz for each in field.emission.channels], float)[channel],
            "main_charger": placed.chargers["id"].array[main],
        }
    )
    worst_first = np.lexsort((-table["area_m2"], table["worst_margin_db"]))
    return Zones(table, outlines, placed.frame)[worst_first]


def _inside(outlines: np.ndarray, points_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the pairs of zone and point, where the zone holds the point."""
    tree, pairs = shapely.STRtree(outlines), []
    intricate = outlines[shapely.get_num_coordinates(outlines) > 500]
    shapely.prepare(intricate)
    for first in range(0, len(points_m), _POINTS_AT_ONCE):
        point, zone = tree.query(shapely.points(points_m[first : first + _POINTS_AT_ONCE]))
        inside = shapely.intersects_xy(outlines[zone], points_m[first + point])
        pairs.append((zone[inside], first + point[inside]))
    shapely.destroy_prepared(intricate)
    zone, point = np.concatenate(pairs, axis=1)
    return zone, point


def _worst_points(
    field: MarginField,
    placed: PlacedChargers,
    outlines: np.ndarray,
    zone: np.ndarray,
    charger: np.ndarray,
    workers: Workers,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each zone's worst point, with its channel and power. The field peaks over or between pads."""
    positions_m = placed.positions_m[charger]
    owners, places_m = [zone], [positions_m[:, :2]]

    shared = np.flatnonzero(np.bincount(zone)[zone] > 1)
    if len(shared):
        tree = KDTree(positions_m[shared, :2], balanced_tree=False)
        gaps_m, near = tree.query(tree.data, 4, workers=-1)
        depth_m = np.abs(placed.receiver_height_m - placed.chargers["height_m"].to_numpy()[charger[shared]])
        close = gaps_m < np.maximum(depth_m, _PAIR_M)[:, None]
        crowded = (close & (gaps_m > 0)).any(axis=1)
        groups_m = tree.data[np.where(close, near, 0)[crowded]] * close[crowded, :, None]
        owners.append(zone[shared][crowded])
        places_m.append(groups_m.sum(axis=1) / close[crowded].sum(axis=1, keepdims=True))

    empty = np.setdiff1d(np.arange(len(outlines)), zone)
    centres_m = shapely.get_coordinates(shapely.point_on_surface(outlines[empty]))
    corners_m, owner = shapely.get_coordinates(outlines[empty], return_index=True)
    for share in (0.001, 0.3, 0.6):
        owners.append(empty[owner])
        places_m.append(corners_m + share * (centres_m[owner] - corners_m))
    owners.append(empty)
    places_m.append(centres_m)

    owner, place_m = np.concatenate(owners), np.concatenate(places_m)
    ecef_m = placed.frame.ecef(place_m[:, 0], place_m[:, 1])
    power, channel = field.emission.power_at(ecef_m, workers)
    order = np.lexsort((field.levels(ecef_m, power).margin_db, owner))  # NaN sorts last.
    worst = order[np.unique(owner[order], return_index=True)[1]]
    return ecef_m[worst], channel[worst], power[worst]
