"""Pickles for a cluster. Flat shapes go as whole arrays: one by one, they take longer than their jobs."""

import pickle
from io import BytesIO
from typing import Any

import numpy as np
import shapely


def packed(value: Any) -> bytes:
    """Return what `pickle.loads` turns back into `value`."""
    _ShapePickler(file := BytesIO(), pickle.HIGHEST_PROTOCOL).dump(value)
    return file.getvalue()


class _ShapePickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if not (type(value) is np.ndarray and value.dtype == object and value.ndim == 1 and len(value)):
            return NotImplemented
        if not shapely.is_geometry(value).all():
            return NotImplemented
        is_ring = shapely.get_type_id(value) == shapely.GeometryType.POLYGON
        is_ring &= (shapely.get_num_interior_rings(value) == 0) & ~shapely.is_empty(value)
        rings = shapely.get_coordinates(value[is_ring]), shapely.get_num_coordinates(value[is_ring])
        return _shapes, (is_ring, *rings, shapely.to_wkb(value[~is_ring]))


def _shapes(is_ring: np.ndarray, xy: np.ndarray, counts: np.ndarray, others: np.ndarray) -> np.ndarray:
    shapes = np.empty(len(is_ring), object)
    shapes[~is_ring] = shapely.from_wkb(others)
    if len(counts):
        offsets = np.append(0, counts.cumsum()), np.arange(len(counts) + 1)
        shapes[is_ring] = shapely.from_ragged_array(shapely.GeometryType.POLYGON, xy, offsets)
    return shapes
