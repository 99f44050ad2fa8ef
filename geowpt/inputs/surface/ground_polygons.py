"""A ground map of polygons, each with a conductivity, a class or a land-cover code."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import shapely
from rasterio import Affine

from geowpt.catalogue.grounds import Ground
from geowpt.errors import InputError, did_you_mean
from geowpt.inputs.features import load_features
from geowpt.inputs.headers import find_header
from geowpt.inputs.quantities import as_text
from geowpt.inputs.surface.gdal import rasterize
from geowpt.inputs.surface.ground import UNMAPPED, Palette
from geowpt.inputs.surface.ground_values import ClassTable, ground_columns, read_grounds
from geowpt.inputs.surface.raster_tiles import METRES_PER_DEGREE, TileGrid, TileLayout
from geowpt.inputs.table import quoted
from geowpt.notes import Notes
from geowpt.options.reading import ReadSpec
from geowpt.options.terrain import TerrainOptions

_FINEST_DEG = 1 / 7680  # 14 m
_LEVELS = 12
_TILE_CELLS = 512


class PolygonGround:
    """Polygons, drawn on demand into cells under half as wide as the points that sample them are apart."""

    def __init__(self, name: str, checksums: dict[str, str], shapes: np.ndarray, numbers: np.ndarray) -> None:
        self.name, self.checksums = name, checksums
        order = np.argsort(-shapely.area(shapes), kind="stable")  # Small ones are drawn last, and so win.
        self._tree, self._numbers = shapely.STRtree(shapes[order]), numbers[order]
        cells_deg = _FINEST_DEG * 2.0 ** np.arange(_LEVELS)
        lattices = [TileLayout(-180.0, 90.0, cell, cell, _TILE_CELLS, west=-180.0) for cell in cells_deg]
        self._levels = [TileGrid(lattice, partial(self._load, lattice)) for lattice in lattices]

    def numbers(self, lon: np.ndarray, lat: np.ndarray, spacing_m: float) -> np.ndarray:
        level = min(int(np.log2(max(spacing_m / 2 / METRES_PER_DEGREE / _FINEST_DEG, 1))), _LEVELS - 1)
        return self._levels[level].pick(lon, lat, np.full(lon.size, UNMAPPED, np.uint16))

    def _load(self, lattice: TileLayout, row: int, column: int) -> np.ndarray | None:
        lon, lat = lattice.nodes(row, column)
        box = lon[0], lat[-1], lon[-1], lat[0]
        near = np.sort(self._tree.query(shapely.box(*box)))
        shapes = shapely.clip_by_rect(self._tree.geometries[near], *box)
        is_drawn = shapely.area(shapes) > 0
        if not is_drawn.any():
            return None
        tile = rasterize(
            zip(shapes[is_drawn], self._numbers[near][is_drawn].tolist(), strict=True),
            out=np.full((_TILE_CELLS, _TILE_CELLS), UNMAPPED, np.uint16),
            transform=Affine(lattice.x_step, 0, lon[0], 0, -lattice.y_step, lat[0]),
        )
        return tile[:1, :1].copy() if (tile == tile[0, 0]).all() else tile


def read_polygon_ground(
    source: Any,
    options: TerrainOptions,
    table: ClassTable | None,
    palette: Palette,
    spec: ReadSpec,
    notes: Notes,
) -> PolygonGround:
    loaded = load_features(source, "areas", spec)
    name, cells = loaded.name, pd.DataFrame(loaded.frame.drop(columns="geometry"))
    notes.include(loaded.notes)
    headers = _headers(cells, options.ground_column, table, name)
    grounds: list[Ground | None]
    if table is None:
        grounds = read_grounds(cells, headers, loaded.rows, name, options.ground_unit, spec, notes)
        if blank := [str(row) for row, ground in zip(loaded.rows, grounds, strict=True) if ground is None]:
            notes.warn(f"{name}: rows {quoted(blank)} give no ground, so they are plain land or sea.")
    else:
        codes = as_text(cells[headers[0]]).fill_null("").to_pylist()
        table.check_codes(list(dict.fromkeys(codes)), name, notes.warn)
        grounds = [table.get(code) for code in codes]
    numbers = np.array([UNMAPPED if ground is None else palette.number(ground) for ground in grounds])
    is_known = numbers != UNMAPPED
    if not is_known.any():
        raise InputError(f"{quoted(headers)} in {name} is blank. Name another column with --ground-column.")
    notes.assume(
        f"{name}: the ground comes from {quoted(headers)}. Of two overlapping polygons, the smaller counts."
    )
    checksums = ({name: loaded.sha256} if loaded.sha256 else {}) | (table.checksums if table else {})
    return PolygonGround(name, checksums, loaded.frame.geometry.to_numpy()[is_known], numbers[is_known])


def _headers(cells: pd.DataFrame, named: str | None, table: ClassTable | None, name: str) -> list[str]:
    headers = list(cells)
    if named is not None:
        if header := find_header(headers, named):
            return [header]
        raise InputError(
            f"{name} has no column '{named}'. It has {quoted(headers)}.{did_you_mean(named, headers)}"
        )
    if table is None:
        found = ground_columns(cells)
        rivals = [header for header in found if cells[header].dtype.kind in "iuf"]
    else:
        found = rivals = [h for h in headers if any(map(table.get, as_text(cells[h]).unique().to_pylist()))]
    if not found or len(rivals) > 1:
        what = f"the codes of {table.name}" if table else "the conductivity or the ground class"
        raise InputError(
            f"Which column of {name} holds {what}? Name one of {quoted(found or headers)} in --ground-column."
        )
    return found
