"""The rasters' grid, and moving between the earth and a study's CRS."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from affine import Affine
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError, ProjError

from geowpt.errors import InputError, LimitError
from geowpt.geometry.earth import MEAN_RADIUS_M, Frame, to_ecef, to_lonlat, unwrap_deg
from geowpt.geometry.lattice import Box
from geowpt.options.grid import GridOptions

DEFAULT_CELLS = 2000
_ROUND_CELLS = np.array([1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10])
_UTM_REACH_DEG = 4.5  # From the central meridian; the scale there is within 0.3 %.


@dataclass(frozen=True)
class Projection:
    """A CRS, with coordinates that stay continuous where a study crosses 180°."""

    crs: CRS
    centre_lon_deg: float

    @classmethod
    def choose(cls, crs: Any, ecef_m: np.ndarray) -> "Projection":
        """Return the user's CRS, or UTM where the points fit one zone, or else a local equal-area one."""
        frame = Frame.around(ecef_m)
        if crs is not None:
            try:
                chosen = CRS.from_user_input(crs)
            except CRSError:
                raise InputError(f"--crs: '{crs}' is not a known CRS. Give one such as EPSG:25833.") from None
            if not (chosen.is_projected or chosen.is_geographic):
                raise InputError(f"--crs: '{crs}' is no map CRS. Give a projected one, such as EPSG:25833.")
            return cls(chosen.to_2d(), frame.lon_deg)
        zone = int((frame.lon_deg + 180) // 6) % 60 + 1
        lon, lat = to_lonlat(ecef_m)
        if np.abs(unwrap_deg(lon - (6 * zone - 183), 0)).max() < _UTM_REACH_DEG and np.abs(lat).max() < 80:
            return cls(CRS.from_epsg((32600 if frame.lat_deg >= 0 else 32700) + zone), frame.lon_deg)
        centre = f"+lat_0={frame.lat_deg:.2f} +lon_0={frame.lon_deg:.2f}"
        return cls(CRS.from_proj4(f"+proj=laea {centre} +datum=WGS84 +units=m"), frame.lon_deg)

    @cached_property
    def _transformer(self) -> Transformer:
        # Only cylindrical maps and plain degrees have a seam at 180° to carry coordinates over.
        operation = self.crs.coordinate_operation
        over = self.crs.is_geographic or (
            operation is not None and "Pseudo Mercator" in operation.method_name
        )
        try:
            return Transformer.from_crs(4326, self.crs, always_xy=True, force_over=over)
        except ProjError:
            raise InputError(f"--crs: positions on earth cannot be put into '{self.crs.name}'.") from None

    @property
    def metres_per_unit(self) -> float:
        factor = self.crs.axis_info[0].unit_conversion_factor
        return factor * MEAN_RADIUS_M if self.crs.is_geographic else factor

    def xy(self, lon_deg: np.ndarray, lat_deg: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return map coordinates; infinite where the CRS does not reach."""
        return self._transformer.transform(unwrap_deg(lon_deg, self.centre_lon_deg), lat_deg)

    def lonlat(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return degrees, with longitudes within 180° of the centre; NaN off the earth."""
        lon, lat = self._transformer.transform(x, y, direction="INVERSE")
        on_earth = np.abs(lat) <= 90
        return unwrap_deg(np.where(on_earth, lon, np.nan), self.centre_lon_deg), np.where(
            on_earth, lat, np.nan
        )

    def box(self, ecef_m: np.ndarray) -> Box:
        """Return the extent of earth-centred points on the map."""
        box = Box.around(*self.xy(*to_lonlat(ecef_m)))
        if not np.isfinite(box).all():
            raise InputError(
                f"--crs: '{self.crs.name}' does not reach the study area. Choose a CRS that does."
            )
        return box


@dataclass(frozen=True)
class Grid:
    """Square cells, in rows from the north. A cell holds the value at its centre."""

    projection: Projection
    west: float
    north: float
    cell: float  # In the CRS's unit
    width: int
    height: int

    @classmethod
    def asked_for(cls, options: GridOptions, ecef_m: np.ndarray) -> "Grid":
        """Return the grid over some earth-centred points, in the CRS and the cells that the options give."""
        projection = Projection.choose(options.crs, ecef_m)
        return cls.over(projection, projection.box(ecef_m), options.cell_m, options.max_cells)

    @classmethod
    def over(cls, projection: Projection, box: Box, cell_m: float | None, max_cells: int) -> "Grid":
        """Return a grid that covers `box`, with about 2,000 cells across unless `cell_m` is given."""
        if cell_m is None:
            exact_m = box.span * projection.metres_per_unit / DEFAULT_CELLS
            choices_m = _ROUND_CELLS * 10 ** np.floor(np.log10(exact_m))
            cell_m = float(choices_m[np.abs(np.log(choices_m / exact_m)).argmin()])
        cell = cell_m / projection.metres_per_unit
        west, north = np.floor(box.west / cell) * cell, np.ceil(box.north / cell) * cell
        width, height = (max(np.ceil(side / cell), 1) for side in (box.east - west, north - box.south))
        if width * height > max_cells:
            raise LimitError(
                f"Cells of {cell_m:g} m make a grid of {width:,.0f} × {height:,.0f}, over the limit of "
                f"{max_cells:,} cells. Raise --cell-m (zones do not depend on it), narrow --bounds, "
                "or raise --max-cells."
            )
        return cls(projection, float(west), float(north), cell, int(width), int(height))

    @property
    def cell_m(self) -> float:
        return self.cell * self.projection.metres_per_unit

    @property
    def transform(self) -> Affine:
        return Affine(self.cell, 0, self.west, 0, -self.cell, self.north)

    @property
    def box(self) -> Box:
        return Box(
            self.west, self.north - self.height * self.cell, self.west + self.width * self.cell, self.north
        )

    def ecef(self, column: np.ndarray, row: np.ndarray) -> np.ndarray:
        """Return earth-centred points for positions counted in cells from the north-west corner."""
        return to_ecef(*self.projection.lonlat(self.west + column * self.cell, self.north - row * self.cell))

    def outline(self, points: int = 33) -> np.ndarray:
        """Return earth-centred points [n, 3] spread over the grid, edges included."""
        ecef_m = self.ecef(*Box(0, 0, self.width, self.height).mesh(points)).reshape(-1, 3)
        return ecef_m[np.isfinite(ecef_m[:, 0])]

    def coarsened(self, cells: int) -> "Grid":
        """Return the same area with at most `cells` across."""
        factor = max(max(self.width, self.height) / cells, 1)
        width, height = (max(round(side / factor), 1) for side in (self.width, self.height))
        return Grid(self.projection, self.west, self.north, self.cell * factor, width, height)


def bounds_box(bounds_deg: tuple[float, float, float, float]) -> Box:
    """Return W, S, E, N in degrees as a box. W above E crosses 180°, so the box then runs past it."""
    west, south, east, north = bounds_deg
    return Box(west, south, east + 360 * (east < west), north)


def bounds_outline(bounds_deg: tuple[float, float, float, float]) -> np.ndarray:
    """Return earth-centred points [n, 3] spread over W, S, E, N in degrees."""
    return to_ecef(*bounds_box(bounds_deg).mesh(33)).reshape(-1, 3)
