"""Where one station can be received, with no chargers about."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import shapely

from geowpt.catalogue.services import Service
from geowpt.catalogue.stations import Site
from geowpt.errors import LimitError
from geowpt.geometry.earth import PLANE_REACH_M, Frame, to_ecef, to_lonlat
from geowpt.geometry.grid import Grid, bounds_box, bounds_outline
from geowpt.geometry.lattice import Box
from geowpt.geometry.shapes import area_above, areas_m2, repaired, to_geographic, valid_parts
from geowpt.margin.build import WantedEverywhere
from geowpt.margin.rasters import Window, cell_centres, windows
from geowpt.margin.select_services import require_on_air
from geowpt.notes import Notes
from geowpt.options.grid import GridOptions
from geowpt.parallel.workers import in_threads
from geowpt.propagation.environment import Environment
from geowpt.propagation.reception import (
    GROUND_WAVE,
    NIGHT_ONLY,
    NO_SERVICE,
    PERIODS,
    RECEPTIONS,
    SKY_WAVE,
    ReceivedField,
)
from geowpt.propagation.sky_notes import note_sky_wave
from geowpt.propagation.wanted import solve_wanted
from geowpt.radio.skywave import Period

_CONTOUR_POINTS = 1001
_NOTE_POINTS = 101


@dataclass(frozen=True)
class Coverage:
    """A station's field within some bounds."""

    service: Service
    site: Site
    bounds: tuple[float, float, float, float]  # W, S, E, N in degrees
    grid: Grid
    wanted: ReceivedField
    facts: dict[str, Any]  # About the wanted field's paths
    served: gpd.GeoDataFrame  # EPSG:4326: disjoint polygons with service, each of one `reception`
    reach: gpd.GeoDataFrame  # EPSG:4326: the polygons served in each `period`, if the band has a sky wave
    reception_share: dict[str, float]  # Of the bounds; empty where the criterion has no minimum
    reach_share: dict[str, float]  # By period
    notes: Notes

    @property
    def served_share(self) -> float | None:
        """The share of the bounds with service; None where the criterion has no minimum."""
        return round(1 - self.reception_share["no service"], 4) if self.reception_share else None

    def wanted_windows(self, grid: Grid) -> Iterator[tuple[Window, np.ndarray]]:
        """Yield each window of a grid with the field in its cells."""
        return in_threads(lambda window: (window, self.wanted(cell_centres(grid, window))), windows(grid))

    def period_windows(self, periods: Sequence[Period]) -> Iterator[tuple[Window, list[np.ndarray]]]:
        """Yield each window of its own grid with the wanted field, and then that of each period."""

        def fields(window: Window) -> tuple[Window, list[np.ndarray]]:
            ecef_m = cell_centres(self.grid, window)
            return window, [self.wanted(ecef_m), *(self.wanted.in_period(ecef_m, each) for each in periods)]

        return in_threads(fields, windows(self.grid))


def find_coverage(
    service: Service,
    site: Site,
    options: GridOptions,
    environment: Environment,
    notes: Notes,
    period: Period | None = None,
) -> Coverage:
    """Solve a station's field over the options' bounds, and contour its minimum usable field."""
    assert options.bounds is not None
    require_on_air(service, period)
    outline_m = bounds_outline(options.bounds)
    frame = Frame.around(outline_m)
    if np.linalg.norm(frame.local(outline_m), axis=1).max() > PLANE_REACH_M:
        raise LimitError("--bounds is more than 12,000 km across. Map one continent at a time.")
    grid = Grid.asked_for(options, outline_m)
    lon, lat = to_lonlat(grid.outline())
    environment.check_terrain(lon, lat, [site], notes)
    minimum_dbuv_m = service.criterion.minimum_dbuv_m
    solved = solve_wanted(site, lon, lat, environment, notes, minimum_dbuv_m, period)
    wanted = ReceivedField(WantedEverywhere(solved, site, environment), solved.sky)
    box = bounds_box(options.bounds)
    sky_facts = note_sky_wave(wanted, to_ecef(*box.mesh(_NOTE_POINTS)).reshape(-1, 3), "the bounds", notes)
    notes.assume(*service.assumptions)
    notes.warn(*service.warnings)

    served: dict[str, _Area] = {}
    reach: dict[str, _Area] = {}
    if minimum_dbuv_m is None:
        notes.warn(
            f"The criterion '{service.criterion.name}' states no minimum field, so there is no contour."
        )
    else:
        served, reach = _contour(wanted, minimum_dbuv_m, box)

    def layer(areas: dict[str, _Area], column: str) -> gpd.GeoDataFrame:
        parts = [repaired(shapely.transform(area.polygons, frame.plane)) for area in areas.values()]
        outlines = np.concatenate([np.empty(0, object), *parts])
        table = {
            "service": service.name,
            "minimum_dbuv_m": minimum_dbuv_m,
            "area_m2": areas_m2(outlines).round(),
            column: [name for name, part in zip(areas, parts, strict=True) for _ in part],
        }
        return gpd.GeoDataFrame(table, geometry=to_geographic(outlines, frame), crs=4326)

    return Coverage(
        service,
        site,
        options.bounds,
        grid,
        wanted,
        solved.facts | sky_facts,
        layer(served, "reception"),
        layer(reach, "period"),
        {name: area.share for name, area in served.items()},
        {name: area.share for name, area in reach.items()},
        notes,
    )


class _Area(NamedTuple):
    polygons: np.ndarray  # In degrees
    share: float  # Of the bounds


def _contour(
    wanted: ReceivedField, minimum_dbuv_m: float, box: Box
) -> tuple[dict[str, _Area], dict[str, _Area]]:
    """Return the area of each kind of reception, best first, and the area served in each period."""
    lon, lat = box.mesh(_CONTOUR_POINTS)
    ecef_m, weights = to_ecef(lon, lat), np.cos(np.radians(lat))

    def share(where: np.ndarray) -> float:
        return round(float(np.average(where, weights=weights)), 4)

    def area(field_dbuv_m: np.ndarray) -> _Area:
        finite_dbuv_m = np.maximum(field_dbuv_m, minimum_dbuv_m - 300)  # A station may be off at night.
        return _Area(area_above(box, finite_dbuv_m, minimum_dbuv_m), share(field_dbuv_m >= minimum_dbuv_m))

    deciding_dbuv_m = wanted.deciding_dbuv_m(ecef_m)
    codes = (deciding_dbuv_m >= minimum_dbuv_m).sum(axis=0)
    served, better = {}, shapely.MultiPolygon()
    for code in (GROUND_WAVE, SKY_WAVE, NIGHT_ONLY):
        polygons = np.empty(0, object)
        if (codes == code).any():
            at_least = shapely.multipolygons(area(deciding_dbuv_m[code - 1]).polygons)
            polygons, better = valid_parts(np.array([at_least.difference(better)])), at_least
        served[RECEPTIONS[code]] = _Area(polygons, share(codes == code))
    served[RECEPTIONS[NO_SERVICE]] = _Area(np.empty(0, object), share(codes == NO_SERVICE))
    periods = PERIODS if wanted.sky.model("night") else ()
    return served, {period: area(wanted.in_period(ecef_m, period)) for period in periods}
