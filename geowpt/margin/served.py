"""Which part of a shape a station serves. The one rule for "no service": only the served part is judged."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from geowpt.geometry.earth import to_ecef
from geowpt.geometry.lattice import Box
from geowpt.geometry.shapes import area_above, collected, kept_where
from geowpt.margin.field import MarginField
from geowpt.propagation.reception import GROUND_WAVE, NIGHT_ONLY, NO_SERVICE, RECEPTIONS

_COARSE_SAMPLES, _FINE_SAMPLES = 4, 64  # Along each side of a polygon's bounds
_SURE_DB, _SURE_DEG = 2.0, 0.3  # A polygon this small, and this far from the minimum field, is all one way.
_POINTS_AT_ONCE = 1_000_000


def served_parts(field: MarginField, shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the served part of each shape in degrees, None if it has none, and which shapes lost some."""
    if not field.may_lack_service:
        return shapes, np.zeros(len(shapes), bool)
    parts, owner = shapely.get_parts(shapes, return_index=True)
    least_db, most_db = _span_db(field, shapely.bounds(parts))
    served = kept_where(parts, most_db >= 0)
    for k in np.flatnonzero((least_db < 0) & (most_db >= 0)):
        box = Box(*parts[k].bounds).padded(1e-7)
        above_db = field.wanted_above_minimum_db(to_ecef(*box.mesh(_FINE_SAMPLES)))
        inside = parts[k].intersection(shapely.multipolygons(area_above(box, above_db, 0)))
        served[k] = None if inside.is_empty else parts[k] if inside.equals(parts[k]) else inside
    is_cut = np.bincount(owner, [one is not other for one, other in zip(served, parts, strict=True)]) > 0
    kept, starts = kept_where(shapes, ~is_cut), np.searchsorted(owner, np.arange(len(shapes) + 1))
    for k in np.flatnonzero(is_cut & (np.bincount(owner, ~shapely.is_missing(served)) > 0)):
        own = shapely.get_parts(served[starts[k] : starts[k + 1]])
        kept[k] = collected(list(own), shapely.get_dimensions(own).max())
    return kept, is_cut


def reception_names(field: MarginField, points_m: np.ndarray, is_served: np.ndarray | bool) -> Any:
    """Return a column that says how the station is received; blank if no station's field is predicted."""
    if not field.may_lack_service:
        return pd.array([None] * len(points_m), "str")
    codes = field.reception(points_m)
    # A point on the edge of service is received in the poorest way that counts.
    poorest = NIGHT_ONLY if field.wanted is not None and field.wanted.sky.counted else GROUND_WAVE
    codes = np.where(is_served, np.where(codes == NO_SERVICE, poorest, codes), NO_SERVICE)
    return pd.array(np.array(RECEPTIONS)[codes], "str")


def no_service_share(field: MarginField, shapes: np.ndarray) -> np.ndarray:
    """Return the share of each shape in degrees where the station's field is too weak, from samples."""
    if not field.may_lack_service:
        return np.zeros(len(shapes))
    parts, owner = shapely.get_parts(shapes, return_index=True)
    bounds = shapely.bounds(parts)
    least_db, most_db = _span_db(field, bounds)
    size_deg = (bounds[:, 2:] - bounds[:, :2]).max(axis=1)
    sure = (size_deg < _SURE_DEG) & (np.maximum(least_db, -most_db) > _SURE_DB * size_deg / _SURE_DEG)
    share = (most_db < 0).astype(float)

    doubtful = np.flatnonzero(~sure)
    middles = (np.arange(_FINE_SAMPLES) + 0.5) / _FINE_SAMPLES
    for batch in np.array_split(doubtful, 1 + len(doubtful) * _FINE_SAMPLES**2 // _POINTS_AT_ONCE):
        if len(batch):
            lon, lat = _mesh(bounds[batch], middles)
            shapely.prepare(parts[batch])
            weight = shapely.intersects_xy(parts[batch, None], lon, lat) * np.cos(np.radians(lat))
            weight[~weight.any(axis=1)] = 1  # A sliver that no sample hits is judged by its bounds.
            unserved = np.zeros(weight.shape, bool)
            unserved[weight > 0] = ~(
                field.wanted_above_minimum_db(to_ecef(lon[weight > 0], lat[weight > 0])) >= 0
            )
            share[batch] = (weight * unserved).sum(axis=1) / weight.sum(axis=1)
    size = shapely.area(parts) * np.cos(np.radians(bounds[:, 1::2].mean(axis=1)))
    return np.bincount(owner, share * size) / np.bincount(owner, size)


def _span_db(field: MarginField, bounds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the least and most that the wanted field is above its minimum within each of some bounds."""
    batches = np.array_split(bounds, 1 + len(bounds) * _COARSE_SAMPLES**2 // _POINTS_AT_ONCE)
    edges = np.linspace(0, 1, _COARSE_SAMPLES)
    above_db = np.concatenate(
        [field.wanted_above_minimum_db(to_ecef(*_mesh(each, edges))) for each in batches]
    )
    return above_db.min(axis=1), above_db.max(axis=1)


def _mesh(bounds: np.ndarray, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return longitudes and latitudes [shape, sample] over each shape's bounds."""
    west, south, east, north = bounds.T[..., None]
    across, up = (each.ravel() for each in np.meshgrid(shares, shares))
    return west + across * (east - west), south + up * (north - south)
