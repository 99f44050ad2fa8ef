"""The Folium maps. Python packs the figures into the page, and the scripts beside this file draw them."""

from functools import reduce
from typing import Any

import folium
import numpy as np

from geowpt.analysis.coverage import Coverage
from geowpt.analysis.study_results import StudyResults
from geowpt.geometry.earth import Frame
from geowpt.geometry.grid import bounds_outline
from geowpt.geometry.lattice import Box
from geowpt.outputs.map import features, packing
from geowpt.outputs.map.city import city_parts
from geowpt.outputs.map.mercator import EDGE_DEG, Mercator, Paths
from geowpt.outputs.map.page import OfflineMap, script_json
from geowpt.outputs.map.palette import COLOURS, field_scale
from geowpt.outputs.map.rail import rail_part
from geowpt.outputs.map.services import service_parts, shading
from geowpt.outputs.map.shading import area_under, study_box
from geowpt.outputs.map.sheet import Sheet
from geowpt.outputs.text import answer, phrases
from geowpt.version import __version__

_LARGEST_CONTENT = 24_000_000  # Bytes; mail servers refuse much more.
_DETAILS = (1, 0.6, 0.3, 0.1, 0.02)
_COVERAGE_CELLS = 1200


def study_map(results: StudyResults, summary: dict[str, Any]) -> folium.Map:
    """Return the map of a study, in as much detail as fits a file of 25 MB."""
    frame = results.context.placed.frame
    for detail in _DETAILS:
        content_json = script_json(_study_content(results, summary, Sheet(Mercator(frame), detail)))
        if len(content_json) <= _LARGEST_CONTENT:
            break
    return OfflineMap(phrases.study_title(summary), content_json, (frame.lat_deg, frame.lon_deg))


def coverage_map(coverage: Coverage) -> folium.Map:
    """Return the map of one station's field, and of where it is too weak to use."""
    outline_m, name = bounds_outline(coverage.bounds), coverage.service.name
    frame, criterion = Frame.around(outline_m), coverage.service.criterion
    sheet = Sheet(Mercator(frame))
    grid = sheet.mercator.grid(sheet.mercator.box(outline_m), _COVERAGE_CELLS)
    field_dbuv_m = np.empty((grid.height, grid.width), np.float32)
    for window, values in coverage.wanted_windows(grid):
        field_dbuv_m[window.slices] = values
    if criterion.minimum_dbuv_m is None or coverage.served_share is None:
        unserved, headline = Paths.of(np.empty(0)), f"The criterion for {name} states no minimum field."
    else:
        unserved = area_under(field_dbuv_m, criterion.minimum_dbuv_m, grid)
        headline = (
            f"{name} reaches its minimum usable field, {criterion.minimum_dbuv_m:g} dBµV/m, "
            f"in {phrases.share_text(coverage.served_share)} of the mapped area."
        )
    service = {
        "name": name,
        "transmitter": coverage.site.name,
        "clause": criterion.source,
        "minimum": criterion.minimum_dbuv_m,
        "shadings": [shading("Wanted field", field_dbuv_m, field_scale(field_dbuv_m), grid, sheet)],
        "noService": packing.shapes(unserved, grid.cell / 20),
        "box": list(grid.box),
        "shaded": list(grid.box),
    }
    sites = features.transmitters([coverage.site], sheet)
    title = f"Coverage of {name}"
    content = {
        "title": title,
        "subtitle": f"{coverage.site.frequency_khz:g} kHz, {coverage.site.power_kw:g} kW; no chargers",
        "headline": [headline],
        "warnings": coverage.notes.warnings,
        "assumptions": coverage.notes.assumptions,
        "caveat": "This is a planning estimate of the ground wave. Sky wave is not modelled.",
        "services": [service],
        **_common(grid.box, sites, sheet),
    }
    return OfflineMap(title, script_json(content), (frame.lat_deg, frame.lon_deg))


def _study_content(results: StudyResults, summary: dict[str, Any], sheet: Sheet) -> dict[str, Any]:
    context = results.context
    services = service_parts(results, summary, sheet)
    boxes = [Box(*each["box"]) for each in services] or [study_box(results, sheet.mercator, None)]
    sites = features.transmitters((field.service.transmitter for field in context.fields.values()), sheet)
    if np.abs(context.placed.chargers.total_bounds[1::2]).max() > EDGE_DEG:
        sheet.notes.append("A web map ends at 85° of latitude. Open study.gpkg to see what lies beyond.")
    return {
        "title": phrases.study_title(summary),
        "subtitle": phrases.deployment_text(summary),
        "description": context.options.description,
        "headline": answer.headline(summary),
        "warnings": summary["warnings"],
        "assumptions": summary["assumptions"],
        "caveat": phrases.CAVEAT,
        "services": services,
        "rail": results.rail and rail_part(results.rail, summary["rail"], sheet),
        **city_parts(results, sheet),
        "chargers": features.chargers(context.placed.chargers, sheet),
        **_common(reduce(Box.joined, boxes), sites, sheet),
    }


def _common(box: Box, sites: list[dict[str, Any]], sheet: Sheet) -> dict[str, Any]:
    return {
        "box": list(box),
        "transmitters": sites,
        "coast": features.coast(box, sites, sheet),
        "notes": sheet.notes,
        "colours": COLOURS,
        "version": __version__,
    }
