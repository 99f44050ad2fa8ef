"""Shaded rasters, and where a station gives no service."""

from base64 import b64encode
from io import BytesIO

import numpy as np
import shapely
from PIL import Image

from geowpt.analysis.study_results import StudyResults
from geowpt.geometry.grid import Grid
from geowpt.geometry.lattice import Box
from geowpt.geometry.shapes import area_above
from geowpt.margin.field import Levels, MarginField
from geowpt.margin.rasters import Window, cell_centres, level_arrays
from geowpt.outputs.map.mercator import Mercator, Paths
from geowpt.outputs.map.palette import Scale
from geowpt.propagation.reception import GROUND_WAVE, NO_SERVICE, RECEPTIONS, ReceivedField

_CHARGERS_WITH_MARGIN = 250_000
_BORDER_SHARE, _LEAST_BORDER_M = 0.05, 30.0
_SMALL_SHARE = 0.001  # Of the study's width


def study_box(results: StudyResults, mercator: Mercator, service: str | None) -> Box:
    """Return what to show of a service: the user's bounds, or else the chargers and its own zones."""
    if results.context.options.bounds is not None:
        return mercator.box(results.grid.outline())
    placed = results.context.placed
    box = mercator.box(placed.ecef_m)
    table = results.zones.table
    # A small zone round a charger fits in the border.
    sticks_out = (table["area_m2"] > (_SMALL_SHARE * placed.box.span) ** 2) | (table.get("chargers", 0) == 0)
    if len(outlines := results.zones.outlines[(sticks_out & (table["service"] == service)).to_numpy(bool)]):
        west, south, east, north = shapely.bounds(outlines).T
        corners_m = placed.frame.ecef(np.r_[west, east, west, east], np.r_[south, south, north, north])
        box = box.joined(mercator.box(corners_m[np.isfinite(corners_m[:, 0])]))
    return box.padded(max(_BORDER_SHARE * box.span, _LEAST_BORDER_M * mercator.stretch))


def shaded_box(results: StudyResults, box: Box, view: Box) -> Box:
    """Shade all that is in view, unless the user set the bounds, or that needs more paths over terrain."""
    context = results.context
    return view if context.options.bounds is None and context.placed.environment.terrain is None else box


def shades_margin(results: StudyResults) -> bool:
    """The margin costs time for each charger, however coarse the cells."""
    return len(results.context.placed.chargers) <= _CHARGERS_WITH_MARGIN


def shown_levels(results: StudyResults, field: MarginField, grid: Grid) -> Levels:
    """Return a service's levels on a grid, with no interference unless the margin is shaded."""
    if shades_margin(results):
        return level_arrays(field, grid, results.context.workers, "shading")
    ecef_m = cell_centres(grid, Window(0, 0, grid.width, grid.height))
    return field.levels(ecef_m, np.zeros(ecef_m.shape[:2]))


def shaded_png(values: np.ndarray, scale: Scale) -> str:
    """Return a raster in a scale's colours, as a data URL. NaN is clear."""
    classes = np.zeros(values.shape, np.uint8)
    for limit in scale.breaks:
        classes += values >= limit
    classes[np.isnan(values)] = len(scale.colours)
    image = Image.fromarray(classes)
    image.putpalette(bytes.fromhex("".join(colour[1:] for colour in scale.colours) + "ffffff00"), "RGBA")
    image.save(file := BytesIO(), "png", compress_level=4)
    return f"data:image/png;base64,{b64encode(file.getvalue()).decode()}"


def reception(wanted: ReceivedField | None, grid: Grid) -> dict[str, Paths]:
    """Return the polygons of a grid for each way, but the ground wave, in which a station is received."""
    if wanted is None or (minimum_dbuv_m := wanted.sky.minimum_dbuv_m) is None:
        return {}
    deciding_dbuv_m = wanted.deciding_dbuv_m(cell_centres(grid, Window(0, 0, grid.width, grid.height)))
    codes, kinds = (deciding_dbuv_m >= minimum_dbuv_m).sum(axis=0), {}
    short_db = np.clip(deciding_dbuv_m - minimum_dbuv_m, -300, 300)
    for code in np.unique(codes[codes < GROUND_WAVE]):
        # Negative where this code's field suffices and the next one's does not
        outside_db = short_db[code] if code == NO_SERVICE else np.maximum(short_db[code], -short_db[code - 1])
        kinds[RECEPTIONS[code]] = area_under(outside_db, 0, grid)
    return kinds


def no_service(field: MarginField, levels: Levels, grid: Grid) -> Paths:
    """Return the polygons of a grid where the station's field is under its minimum."""
    minimum_dbuv_m = field.service.criterion.minimum_dbuv_m
    if minimum_dbuv_m is None or not np.isnan(levels.allowed_db).any():
        return Paths.of(np.empty(0))
    return area_under(levels.wanted_dbuv_m, minimum_dbuv_m - field.wanted_loss_db, grid)


def area_under(values: np.ndarray, level: float, grid: Grid) -> Paths:
    """Return the polygons where a raster is under a level, or has no value."""
    lack = np.pad(np.nan_to_num(level - values[::-1], nan=1), 1, "edge")
    polygons = shapely.simplify(area_above(grid.box.padded(grid.cell / 2), lack, 0), grid.cell / 20)
    return Paths.of(polygons)
