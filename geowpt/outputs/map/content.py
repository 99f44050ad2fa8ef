"""All that a map holds, as data for its scripts. The sentences come from outputs/text."""

from collections.abc import Iterable
from dataclasses import asdict
from functools import reduce
from typing import Any

import numpy as np

from geowpt.analysis.coverage import Coverage
from geowpt.analysis.study_results import StudyResults
from geowpt.catalogue.places import CREDIT
from geowpt.catalogue.stations import Site
from geowpt.geometry.grid import bounds_outline
from geowpt.geometry.lattice import Box
from geowpt.outputs.map import features, packing
from geowpt.outputs.map.city import city_parts
from geowpt.outputs.map.mercator import EDGE_DEG
from geowpt.outputs.map.packing import Packed
from geowpt.outputs.map.palette import COLOURS, field_scale
from geowpt.outputs.map.rail import rail_part
from geowpt.outputs.map.services import choices_of, service_parts, shading, spoken
from geowpt.outputs.map.shading import reception, study_box
from geowpt.outputs.map.sheet import Sheet
from geowpt.outputs.text import answer, phrases
from geowpt.outputs.text.not_studied import not_studied_sentences
from geowpt.outputs.text.notes import merged_notes
from geowpt.outputs.text.reception import coverage_sentences
from geowpt.outputs.text.wording import criterion_wording
from geowpt.version import __version__

_COVERAGE_CELLS = 1200


def study_content(results: StudyResults, summary: dict[str, Any], sheet: Sheet) -> Packed:
    """Return a study's answer, and every layer of its map."""
    context, statements = results.context, answer.statements(summary)
    choices = choices_of(summary, statements)
    services = service_parts(results, summary, choices, sheet)
    boxes = [Box(*each["box"]) for each in services] or [study_box(results, sheet.mercator, None)]
    box = reduce(Box.joined, boxes)
    if np.abs(context.placed.chargers.total_bounds[1::2]).max() > EDGE_DEG:
        sheet.notes.append("A web map ends at 85° of latitude. Open study.gpkg to see what lies beyond.")
    return {
        "title": phrases.study_title(summary),
        "subtitle": phrases.deployment_text(summary),
        "description": context.options.description,
        "statements": [asdict(each) for each in statements],
        "hasWorstCase": any("worst" in each.get("cases", {}) for each in summary["services"].values()),
        "caveats": answer.caveats(summary),
        "notStudied": not_studied_sentences(summary),
        "warnings": merged_notes(summary, "warnings"),
        "assumptions": merged_notes(summary, "assumptions"),
        "caveat": phrases.CAVEAT,
        "services": services,
        "rail": results.rail and rail_part(results.rail, summary["rail"], sheet),
        **city_parts(results, choices, sheet),
        "chargers": features.chargers(results, sheet),
        "backdrop": features.backdrop(context.inputs.backdrops, box, context.placed.chargers, sheet),
        **_surroundings(box, (field.service.transmitter for field in context.fields.values()), sheet),
    }


def coverage_content(coverage: Coverage, summary: dict[str, Any], sheet: Sheet) -> Packed:
    """Return one station's field, and where it can be received."""
    name, criterion = coverage.service.name, coverage.service.criterion
    grid = sheet.mercator.grid(sheet.mercator.box(bounds_outline(coverage.bounds)), _COVERAGE_CELLS)
    field_dbuv_m = np.empty((grid.height, grid.width), np.float32)
    for window, values in coverage.wanted_windows(grid):
        field_dbuv_m[window.slices] = values
    minimum_dbuv_m = criterion.minimum_dbuv_m
    kinds = {} if minimum_dbuv_m is None else reception(coverage.wanted, grid.coarsened(_COVERAGE_CELLS // 2))
    headline, *details = coverage_sentences(summary)
    service = {
        "name": name,
        **spoken(criterion_wording(criterion.name)),
        "transmitter": coverage.site.name,
        "minimum": criterion.minimum_dbuv_m,
        "shadings": [shading(field_dbuv_m, field_scale(field_dbuv_m), grid, sheet)],
        "reception": [
            {"kind": kind, "shapes": packing.shapes(paths, grid.cell / 10)} for kind, paths in kinds.items()
        ],
        "box": list(grid.box),
        "shaded": list(grid.box),
    }
    return {
        "title": f"Coverage of {name}",
        "subtitle": f"{coverage.site.frequency_khz:g} kHz, {coverage.site.power_kw:g} kW; no chargers",
        "statements": [{"finding": headline, "details": details}],
        "warnings": coverage.notes.warnings,
        "assumptions": coverage.notes.assumptions,
        "caveat": "This is a planning estimate.",
        "services": [service],
        **_surroundings(grid.box, [coverage.site], sheet),
    }


def _surroundings(box: Box, sites: Iterable[Site | None], sheet: Sheet) -> Packed:
    transmitters = features.transmitters(sites, sheet)
    return {
        "box": list(box),
        "transmitters": transmitters,
        **features.ground(box, transmitters, sheet),
        "notes": sheet.notes,
        "colours": COLOURS,
        "credit": CREDIT,
        "version": __version__,
    }
