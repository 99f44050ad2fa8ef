"""Exceedance zones: their outlines, and what a planner wants to know of each."""

from collections.abc import Sequence
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geowpt.analysis.zones.outlines import exceeded_polygons
from geowpt.emission.placed import PlacedChargers
from geowpt.emission.strongest import strongest_chargers
from geowpt.geometry.earth import Frame, to_lonlat
from geowpt.geometry.shapes import areas_m2, to_geographic
from geowpt.margin.field import MarginField
from geowpt.margin.served import reception_names
from geowpt.margin.worst_point import Search, held_chargers
from geowpt.parallel.workers import Workers

_PAST_M, _BOX_STEP_M = 5.0, 500.0  # The edge of service is sought round a box this far outside a zone.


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


def find_zones(field: MarginField, placed: PlacedChargers, workers: Workers, label: str) -> Zones:
    """Return the zones of one service in one case, which `label` names in reports of progress."""
    outlines = exceeded_polygons(field, workers, f"{label}: zones")
    workers.report(f"{label}: worst points")
    zone, charger = held = held_chargers(outlines, placed)
    search = Search(field, placed, workers, outlines, np.full((len(outlines), 2), np.nan))
    points_m, power, channel = search.worst_points(held, _meets_no_service(field, placed, outlines))
    ecef_m = points_m[:, :3]
    levels = field.on_served_ground().levels(ecef_m, power)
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
            "reception": reception_names(field, ecef_m, True),
        }
    )
    worst_first = np.lexsort((-table["area_m2"], table["worst_margin_db"]))
    return Zones(table, outlines, placed.frame)[worst_first]


def _meets_no_service(field: MarginField, placed: PlacedChargers, outlines: np.ndarray) -> np.ndarray:
    """Say which zones may be cut short by the edge of service, with a charger beyond it."""
    if len(outlines) == 0 or (field.wanted_above_minimum_db(placed.ecef_m) >= 0).all():
        return np.zeros(len(outlines), bool)
    bounds_m = shapely.bounds(outlines) + _PAST_M * np.array([-1, -1, 1, 1])
    boxes = shapely.segmentize(shapely.box(*bounds_m.T), _BOX_STEP_M)
    corners_m, zone = shapely.get_coordinates(boxes, return_index=True)
    above_db = field.wanted_above_minimum_db(placed.frame.ecef(*corners_m.T))
    return (np.bincount(zone, above_db < 0) > 0) | (shapely.length(boxes) > 8 * _BOX_STEP_M)
