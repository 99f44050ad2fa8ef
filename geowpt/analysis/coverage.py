"""Where one station can be received, with no chargers about."""

from collections.abc import Iterator
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import shapely

from geowpt.analysis.zones.outlines import area_above
from geowpt.catalogue.services import Service
from geowpt.catalogue.stations import Site
from geowpt.errors import LimitError
from geowpt.geometry.earth import PLANE_REACH_M, Frame, to_ecef, to_lonlat
from geowpt.geometry.grid import Grid, bounds_box, bounds_outline
from geowpt.geometry.shapes import areas_m2, repaired, to_geographic
from geowpt.margin.build import WantedEverywhere
from geowpt.margin.rasters import Window, cell_centres, windows
from geowpt.notes import Notes
from geowpt.options.grid import GridOptions
from geowpt.parallel.workers import in_threads
from geowpt.propagation.environment import Environment
from geowpt.propagation.wanted import solve_wanted

_CONTOUR_POINTS = 1001


@dataclass(frozen=True)
class Coverage:
    """A station's field within some bounds."""

    service: Service
    site: Site
    bounds: tuple[float, float, float, float]  # W, S, E, N in degrees
    grid: Grid
    wanted: WantedEverywhere  # Earth-centred points to dBµV/m
    served: gpd.GeoDataFrame  # EPSG:4326: the polygons where the field is at least the minimum usable
    served_share: float | None  # Of the bounds; None where the criterion has no minimum
    notes: Notes

    def wanted_windows(self, grid: Grid) -> Iterator[tuple[Window, np.ndarray]]:
        """Yield each window of a grid with the field in its cells."""
        return in_threads(lambda window: (window, self.wanted(cell_centres(grid, window))), windows(grid))


def find_coverage(
    service: Service, site: Site, options: GridOptions, environment: Environment, notes: Notes
) -> Coverage:
    """Solve a station's field over the options' bounds, and contour its minimum usable field."""
    assert options.bounds is not None
    outline_m = bounds_outline(options.bounds)
    frame = Frame.around(outline_m)
    if np.linalg.norm(frame.local(outline_m), axis=1).max() > PLANE_REACH_M:
        raise LimitError("--bounds is more than 12,000 km across. Map one continent at a time.")
    grid = Grid.asked_for(options, outline_m)
    lon, lat = to_lonlat(grid.outline())
    environment.check_terrain(lon, lat, [site], notes)
    wanted = WantedEverywhere(solve_wanted(site, lon, lat, environment, notes), site, environment)
    notes.assume(*service.assumptions)
    notes.warn(*service.warnings)

    box, minimum_dbuv_m = bounds_box(options.bounds), service.criterion.minimum_dbuv_m
    outlines, share = np.empty(0, object), None
    if minimum_dbuv_m is None:
        notes.warn(
            f"The criterion '{service.criterion.name}' states no minimum field, so there is no contour."
        )
    else:
        lon, lat = box.mesh(_CONTOUR_POINTS)
        field_dbuv_m = wanted(to_ecef(lon, lat))
        outlines = repaired(shapely.transform(area_above(box, field_dbuv_m, minimum_dbuv_m), frame.plane))
        share = round(float(np.average(field_dbuv_m >= minimum_dbuv_m, weights=np.cos(np.radians(lat)))), 4)
    table = {"service": service.name, "minimum_dbuv_m": minimum_dbuv_m, "area_m2": areas_m2(outlines).round()}
    served = gpd.GeoDataFrame(table, geometry=to_geographic(outlines, frame), crs=4326)
    return Coverage(service, site, options.bounds, grid, wanted, served, share, notes)
