"""The built-in land and sea: NOAA's GLOBE mask at 30 arc-seconds, in which most lakes are land."""

from functools import cache, partial
from importlib.resources import files

import numpy as np
import rasterio
from numpy.typing import ArrayLike
from rasterio.windows import Window

from geowpt.inputs.surface.gdal import KeptOpen
from geowpt.inputs.surface.raster_tiles import Stretches, TileGrid, TileLayout, flat_points

CELL_DEG = 1 / 120
_BLOCK = 512  # As the file is tiled


def is_land(lon: ArrayLike, lat: ArrayLike) -> np.ndarray:
    """Return whether each point, in degrees, is on land."""
    lons, lats, shape = flat_points(lon, lat)
    return _mask().pick(lons, lats, np.zeros(lons.size, np.uint8)).view(bool).reshape(shape)


def land_along(stretches: Stretches) -> np.ndarray:
    """Return 1 on land and 0 at sea, for the points [stretch, point] of stretches in degrees."""
    return _mask().pick_along(stretches, np.zeros((stretches.start.shape[1], stretches.points), np.uint8))


@cache
def _mask() -> TileGrid:
    file = KeptOpen(partial(rasterio.open, str(files("geowpt.layers") / "land_sea.tif")))

    def load(row: int, column: int) -> np.ndarray | None:
        with file.borrowed() as dataset:
            if not 0 <= row * _BLOCK < dataset.height:
                return None
            tile = dataset.read(1, window=Window(column * _BLOCK, row * _BLOCK, _BLOCK, _BLOCK))
        # `pick` repeats a tile's last row and column.
        return tile[:1, :1].copy() if tile.min() == tile.max() else tile

    return TileGrid(TileLayout(-180.0, 90.0, CELL_DEG, CELL_DEG, _BLOCK, west=-180.0), load)
