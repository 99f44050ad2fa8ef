"""Bring a DEM's pixels onto the nodes of one tile in longitude and latitude."""

import numpy as np

from geowpt.compiled import kernel
from geowpt.inputs.surface.land_sea import is_land
from geowpt.inputs.surface.raster_files import RasterSource
from geowpt.inputs.surface.raster_tiles import METRES_PER_DEGREE

_HEIGHTS_M = (-450.0, 8_900.0)  # Outside these lie the deep sea, and nodata that a file does not declare.
_AVERAGED_FROM = 1.5  # Pixels to a node, each way
_FEWEST_PIXELS = 16  # Each way, however coarse the nodes
_KNOT_PIXELS = 16


def land_heights_m(heights_m: np.ndarray) -> np.ndarray:
    """Return heights with NaN for what cannot be one, and 0 for what is below sea level."""
    is_height = (heights_m >= _HEIGHTS_M[0]) & (heights_m <= _HEIGHTS_M[1])
    return np.where(is_height, np.maximum(heights_m, 0), np.nan)


def on_nodes(file: RasterSource, unit_m: float, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """Return [row, column, 2]: height times cover, and cover, which is about 1 where no pixel is missing.

    The nodes' longitudes lie near the file's own. Fine nodes interpolate pixels; coarse ones average them.
    """
    nodes = np.zeros((lat.size, lon.size, 2))
    steps = np.array([lon[1] - lon[0], lat[0] - lat[1]])
    pixels_a_node = steps[1] * METRES_PER_DEGREE / file.cell_m
    thinning = max(min(int(pixels_a_node / 2 + 0.01), min(file.width, file.height) // _FEWEST_PIXELS), 1)
    shape = file.thinned_shape(thinning)
    down, across = np.divide((file.height, file.width), shape)

    reach = np.array([lon[0], lat[-1], lon[-1], lat[0]]) + np.append(-steps, steps)
    west, south, east, north = np.clip(reach, np.tile(file.box[:2], 2), np.tile(file.box[2:], 2))
    x, y = file.to_pixels(*np.meshgrid(np.linspace(west, east, 17), np.linspace(south, north, 17)))
    rows, columns = _span(y / down, shape[0]), _span(x / across, shape[1])
    if not (rows and columns):
        return nodes
    heights_m = land_heights_m(unit_m * file.read(rows, columns, thinning))
    x, y = (np.array(columns) + 0.5) * across, (np.array(rows) + 0.5) * down
    is_void = np.isnan(heights_m)
    is_averaged = pixels_a_node >= _AVERAGED_FROM
    if is_averaged or is_void.any():
        pixel_lon, pixel_lat = _pixel_places(file, x, y)
        heights_m[is_void] = np.where(is_land(pixel_lon[is_void], pixel_lat[is_void]), np.nan, 0.0)
    if is_averaged:
        area = _pixel_area_deg2(file, x.mean(), y.mean()) * across * down / steps.prod()
        _spread(heights_m, pixel_lon, pixel_lat, (lon[0], lat[0], *(1 / steps)), area, nodes)
    else:
        x, y = file.to_pixels(*np.meshgrid(lon, lat))
        _gather(heights_m, x - 0.5 - columns.start, y - 0.5 - rows.start, nodes)
    return nodes


def _span(positions: np.ndarray, size: int) -> range:
    known = positions[np.isfinite(positions)]
    return range(max(int(known.min()) - 2, 0), min(int(known.max()) + 3, size)) if known.size else range(0)


def _pixel_area_deg2(file: RasterSource, x: float, y: float) -> float:
    corners = np.array(file.to_lonlat(np.array([x, x + 1, x]), np.array([y, y, y + 1])))
    return float(np.nan_to_num(abs(np.linalg.det(corners[:, 1:] - corners[:, :1]))))


def _pixel_places(file: RasterSource, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Longitude and latitude of a window's pixels: projected at a few knots, and linear between."""
    knots = [np.linspace(along[0], along[-1], along.size // _KNOT_PIXELS + 2) for along in (x, y)]
    lon, lat = file.to_lonlat(*np.meshgrid(*knots))
    return _stretch(lon, y.size, x.size), _stretch(lat, y.size, x.size)


@kernel
def _stretch(knots: np.ndarray, rows: int, columns: int) -> np.ndarray:
    wide, values = np.empty((len(knots), columns)), np.empty((rows, columns))
    for column in range(columns):
        at = column * (knots.shape[1] - 1) / max(columns - 1, 1)
        below = min(int(at), knots.shape[1] - 2)
        for row in range(len(knots)):
            wide[row, column] = knots[row, below] + (at - below) * (knots[row, below + 1] - knots[row, below])
    for row in range(rows):
        at = row * (len(knots) - 1) / max(rows - 1, 1)
        below = min(int(at), len(knots) - 2)
        for column in range(columns):
            low, high = wide[below, column], wide[below + 1, column]
            values[row, column] = low + (at - below) * (high - low)
    return values


@kernel
def _spread(
    heights_m: np.ndarray, lon: np.ndarray, lat: np.ndarray, axes: tuple, area: float, nodes: np.ndarray
) -> None:
    """Add each pixel to the four nodes round it."""
    west, north, per_lon, per_lat = axes
    padded = np.zeros((nodes.shape[0] + 2, nodes.shape[1] + 2, 2))
    for i in range(heights_m.shape[0]):
        for j in range(heights_m.shape[1]):
            x, y = (lon[i, j] - west) * per_lon + 1, (north - lat[i, j]) * per_lat + 1
            if 0 <= x < nodes.shape[1] + 1 and 0 <= y < nodes.shape[0] + 1 and heights_m[i, j] >= 0:
                row, column = int(y), int(x)
                for down in range(2):
                    for across in range(2):
                        share = area * abs(1 - down - (y - row)) * abs(1 - across - (x - column))
                        padded[row + down, column + across, 0] += share * heights_m[i, j]
                        padded[row + down, column + across, 1] += share
    nodes += padded[1:-1, 1:-1]


@kernel
def _gather(heights_m: np.ndarray, x: np.ndarray, y: np.ndarray, nodes: np.ndarray) -> None:
    """Add to each node the four pixels round it."""
    rows, columns = heights_m.shape
    for i in range(nodes.shape[0]):
        for j in range(nodes.shape[1]):
            if -1 < x[i, j] < columns and -1 < y[i, j] < rows:
                top, left = int(np.floor(y[i, j])), int(np.floor(x[i, j]))
                for row in range(max(top, 0), min(top + 2, rows)):
                    for column in range(max(left, 0), min(left + 2, columns)):
                        if heights_m[row, column] >= 0:  # Not NaN
                            share = (1 - abs(y[i, j] - row)) * (1 - abs(x[i, j] - column))
                            nodes[i, j, 0] += share * heights_m[row, column]
                            nodes[i, j, 1] += share
