"""Heights everywhere on earth, from a DEM that covers part of it.

The DEM is seen through a pyramid of lattices, each twice as coarse as the last, whose tiles are made on
demand. What one level lacks at a place comes from the next. So a small void takes the heights round it, and
beyond the DEM's edge the ground eases towards its mean, over ever longer distances and with no cliff.
"""

from collections.abc import Sequence
from functools import cached_property, partial
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import ArrayLike

from geowpt.compiled import kernel
from geowpt.errors import InputError
from geowpt.geometry.earth import unwrap_deg
from geowpt.inputs.surface.height_units import height_unit_m
from geowpt.inputs.surface.land_sea import is_land
from geowpt.inputs.surface.raster_files import Mosaic
from geowpt.inputs.surface.raster_open import existing_path
from geowpt.inputs.surface.raster_tiles import METRES_PER_DEGREE, TileGrid, TileLayout, flat_points
from geowpt.inputs.surface.terrain_tiles import land_heights_m, on_nodes
from geowpt.notes import Notes

_TILE_PIXELS, _TILE_NODES = 2048, (8, 128)  # A coarse tile has fewer nodes, lest it span a huge file.
_MOST_CHECKED_PIXELS = 4e8  # To find that a larger DEM is all nodata would take minutes.
# A node with this share of its pixels needs nothing from the next level. Coarse ones reach past the edge.
_FULL_COVER, _FULL_COARSE_COVER = 0.8, 0.15
_CHUNK_POINTS = 1 << 20
_GAP_POINTS = 48  # Each way, in each shape that is searched for missing tiles


class Terrain:
    """A DEM as one continuous surface. Any thread may sample it."""

    def __init__(self, mosaic: Mosaic, units_m: list[float]) -> None:
        self.mosaic, self._units_m = mosaic, units_m
        finest, boxes = mosaic.files[0], mosaic.boxes
        self.spacing_m: float = finest.cell_m
        self._margin_deg = mosaic.files[-1].cell_m / METRES_PER_DEGREE
        self._box = np.append(boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0))
        if finest.is_lonlat_grid:  # The nodes are then the pixels themselves.
            steps = np.abs([finest.transform.a, finest.transform.e])
        else:
            shrink = max(np.cos(np.radians(finest.box[1::2].mean())), 0.05)
            steps = finest.cell_m / METRES_PER_DEGREE * np.array([1 / shrink, 1])
        middle = np.array([finest.width // 2]) + 0.5, np.array([finest.height // 2]) + 0.5
        lon, lat = finest.to_lonlat(*middle)
        origin = float(unwrap_deg(lon, mosaic.centre_lon)[0]), float(lat[0])
        levels = int(np.log2(max(((self._box[2:] - self._box[:2]) / steps).max(), 1))) + 2
        self._steps = steps
        self._levels = []
        for level in range(levels):
            x_step, y_step = steps * 2**level
            size = int(np.clip(_TILE_PIXELS >> level, *_TILE_NODES))
            lattice = TileLayout(*origin, x_step, y_step, size, west=mosaic.centre_lon - 180)
            full = _FULL_COARSE_COVER if level else _FULL_COVER
            self._levels.append(TileGrid(lattice, partial(self._load, lattice, full)))

    def heights_m(self, lon: ArrayLike, lat: ArrayLike, spacing_m: float = 0.0) -> np.ndarray:
        """Return heights above sea level, always finite, in the shape of the points (degrees).

        Points that lie `spacing_m` apart get the mean over about that distance, which also reads far less.
        """
        lons, lats, shape = flat_points(lon, lat)
        heights_m = np.zeros(lons.size)
        for start in range(0, lons.size, _CHUNK_POINTS):
            chunk = slice(start, start + _CHUNK_POINTS)
            self._fill(lons[chunk], lats[chunk], self._level(spacing_m), heights_m[chunk])
        return heights_m.reshape(shape)

    def has_height(self, lon: ArrayLike, lat: ArrayLike, spacing_m: float = 0.0) -> np.ndarray:
        """Return whether each point's height comes from the DEM, and is not filled in."""
        lons, lats, shape = flat_points(lon, lat)
        level = self._level(spacing_m)
        is_real = self._first_levels(lons, lats, level) == level
        is_real[is_real] = self._levels[level].blend(lons[is_real], lats[is_real])[1] >= 0.5
        return is_real.reshape(shape)

    def warn_of_gaps(self, shapes: Sequence[shapely.Geometry], notes: Notes) -> None:
        """Warn if land in some shapes (degrees) lies among the DEM's tiles, but on none of them."""
        if len(self.mosaic.files) == len(self.mosaic.files[0].parts) == 1:
            return
        lon, lat = np.concatenate([_points_in(shape) for shape in shapes]).T
        is_gap = self.mosaic.in_gaps(lon, lat)
        is_gap[is_gap] = is_land(lon[is_gap], lat[is_gap])  # No tiles are published for the open sea.
        if is_gap.any():
            lon, lat = unwrap_deg(lon[is_gap], 0), lat[is_gap]
            firsts = np.unique(np.floor([lat, lon]), axis=1, return_index=True)[1]
            places = "; ".join(f"{lat[i]:.2f}, {lon[i]:.2f}" for i in firsts[:5])
            notes.warn(
                f"The DEM {self.mosaic.name} is missing tiles under the study or on the paths to it, as at "
                f"latitude and longitude {places}. Hills there are not known, so the wanted field may be too "
                "strong and the zones too small. Add the tiles."
            )

    def _level(self, spacing_m: float) -> int:
        return min(int(np.log2(max(spacing_m / self.spacing_m, 1))), len(self._levels) - 1)

    def _first_levels(self, lon: np.ndarray, lat: np.ndarray, level: int) -> np.ndarray:
        margin = self._margin_deg * self._steps / self._steps[1]
        return _first_levels(lon, lat, self._box + np.append(-margin, margin), self._steps, level)

    def _fill(self, lon: np.ndarray, lat: np.ndarray, finest: int, heights_m: np.ndarray) -> None:
        lacking, first = np.ones(lon.size), self._first_levels(lon, lat, finest)
        for level in range(int(first.min()), len(self._levels)):
            which = np.flatnonzero((first <= level) & (lacking > 0))
            if which.size:
                _add(self._levels[level].blend(lon[which], lat[which]), which, heights_m, lacking)
        if lacking.any():
            heights_m += lacking * self._mean_m

    @cached_property
    def _mean_m(self) -> float:
        size = max(int(64 / len(self.mosaic.files) ** 0.5), 16)
        pairs = zip(self.mosaic.files, self._units_m, strict=True)
        known_m = np.concatenate(
            [land_heights_m(unit * file.thumbnail(size)).ravel() for file, unit in pairs]
        )
        return float(np.nanmean(known_m)) if np.isfinite(known_m).any() else 0.0

    def _load(self, lattice: TileLayout, full: float, row: int, column: int) -> np.ndarray | None:
        lon, lat = lattice.nodes(row, column)
        x_reach, y_reach = self._steps / self._steps[1] * (lattice.y_step + self._margin_deg)
        mosaic, nodes = self.mosaic, np.zeros((lat.size, lon.size, 2))
        for i in mosaic.touching(lon[0] - x_reach, lat[-1] - y_reach, lon[-1] + x_reach, lat[0] + y_reach):
            file = mosaic.files[i]
            more = on_nodes(file, self._units_m[i], lon + (file.box[0] - mosaic.boxes[i, 0]), lat)
            room = np.maximum(1 - nodes[..., 1:], 0)  # Where tiles overlap, the finer one counts.
            nodes += more * np.minimum(room / np.maximum(more[..., 1:], 1e-12), 1)
        return (nodes / np.maximum(nodes[..., 1:], full)).astype(np.float32) if nodes.any() else None


def read_terrain(source: str | Path, unit: str | None, notes: Notes) -> Terrain:
    """Open a DEM, which is one raster or a folder of tiles. `unit` is "m", "ft", or None for its own."""
    mosaic = Mosaic(existing_path(source, "--dem"))
    units_m = [height_unit_m(file, unit, notes) for file in mosaic.files]
    pairs = zip(mosaic.files, units_m, strict=True)
    is_small = sum(file.width * file.height for file in mosaic.files) < _MOST_CHECKED_PIXELS
    if is_small and not any(
        np.isfinite(land_heights_m(unit_m * file.thumbnail(size))).any()
        for file, unit_m in pairs
        for size in (16, 1024)
    ):
        raise InputError(
            f"{mosaic.name} holds no heights of land, only nodata. Check the file and --dem-unit."
        )
    if any(file.bands > 1 for file in mosaic.files):
        notes.warn(f"{mosaic.name} has several bands. The first is taken as the height.")
    notes.assume(
        f"Heights come from {mosaic.name}, and are 0 wherever it is below sea level. Its voids are filled "
        "from the heights round them. Beyond its edge, the ground eases to its mean height and has no hills."
    )
    return Terrain(mosaic, units_m)


def _points_in(shape: shapely.Geometry) -> np.ndarray:
    """Return points [n, 2] along a shape's outline and, since it may be wide, across its inside."""
    west, south, east, north = shape.bounds
    x, y = np.meshgrid(np.linspace(west, east, _GAP_POINTS), np.linspace(south, north, _GAP_POINTS))
    outline = shapely.segmentize(shape, shape.length / (4 * _GAP_POINTS) or 1)
    return np.vstack(
        [shapely.get_coordinates(outline), np.stack([x, y], -1)[shapely.intersects_xy(shape, x, y)]]
    )


@kernel
def _first_levels(
    lon: np.ndarray, lat: np.ndarray, box: np.ndarray, steps: np.ndarray, finest: int
) -> np.ndarray:
    """The finest level that can have a height at each point. None reaches over two nodes past the box."""
    levels = np.empty(lon.size, np.int8)
    middle_lon, middle_lat = (box[0] + box[2]) / 2, (box[1] + box[3]) / 2
    for i in range(lon.size):
        east = lon[i] - middle_lon
        x = abs(east - 360 * np.rint(east / 360)) - (box[2] - middle_lon)
        y = abs(lat[i] - middle_lat) - (box[3] - middle_lat)
        outside, level = max(x / steps[0], y / steps[1]), finest
        while outside > 2 << level and level < 60:
            level += 1
        levels[i] = level
    return levels


@kernel
def _add(found: np.ndarray, which: np.ndarray, heights_m: np.ndarray, lacking: np.ndarray) -> None:
    for k, i in enumerate(which):
        heights_m[i] += lacking[i] * found[0, k]
        lacking[i] *= 1 - found[1, k] if found[1, k] < 1 - 1e-6 else 0.0
