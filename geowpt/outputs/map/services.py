"""What a reader can choose to see: each service, and "any station" of a use. Each has zones and shadings."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import reduce
from typing import Any

import numpy as np

from geowpt.analysis.study_results import StudyResults
from geowpt.geometry.grid import Grid
from geowpt.geometry.lattice import Box
from geowpt.margin.field import MarginField
from geowpt.outputs.map import packing
from geowpt.outputs.map.packing import Packed
from geowpt.outputs.map.palette import MARGIN, PROBABILITY, Scale, field_scale
from geowpt.outputs.map.shading import (
    reception,
    shaded_box,
    shaded_png,
    shades_margin,
    shown_levels,
    study_box,
)
from geowpt.outputs.map.sheet import Sheet
from geowpt.outputs.map.zones import contributors, zone_parts
from geowpt.outputs.text import answer
from geowpt.outputs.text.reception import MEANINGS
from geowpt.outputs.text.wording import Wording, place_sentence, shared_wording, wording

REASONS = 60_000  # Chargers or receivers, times services, that get levels and contributors of their own
_OUTCOMES = ("exceeded", "at risk", "protected", "not proven", "no service", "partly no service")
_CELLS, _CELLS_OF_MANY, _FEW_SERVICES = 1200, 700, 4
_RECEPTION_CELLS, _FOLDED_RECEPTION_CELLS = 500, 150
_SCREEN_SHAPE = 1.4  # Width over height
_WIDE_M = 2e6  # Shading still more round such a study would need long paths from the transmitter.


@dataclass(frozen=True)
class Choice:
    """One service, or all the stations of a use at once."""

    name: str
    stations: tuple[str, ...]
    words: Wording
    is_folded: bool = False

    @property
    def is_any(self) -> bool:
        return len(self.stations) > 1


def choices_of(summary: dict[str, Any], statements: Sequence[answer.Statement]) -> list[Choice]:
    """Return each service in the study's order, then "any station" where the answer speaks of it."""
    shown = {each.service for each in statements}
    choices = [
        Choice(name, (name,), wording(summary, name), name not in shown) for name in summary["services"]
    ]
    for each in statements:
        if each.is_any_station:
            words = shared_wording(summary, {"use": each.use, "services": each.stations})
            choices.append(Choice(f"{words.receivers}, any station", tuple(each.stations), words))
    return choices


def service_parts(
    results: StudyResults, summary: dict[str, Any], choices: Sequence[Choice], sheet: Sheet
) -> list[Packed]:
    """Return each choice's part. A folded station costs no sum, and "any station" holds no zones itself."""
    shown = [each.name for each in choices if not each.is_folded and not each.is_any]
    if shown and not shades_margin(results):
        sheet.notes.append(
            "With so many chargers, the margin is not shaded here. The _margin.tif files have it."
        )
    zones, parts = zone_parts(results, shown, sheet), dict[str, Packed]()
    for choice in choices:
        part = {"name": choice.name, **spoken(choice.words)}
        if choice.is_any:
            box = reduce(Box.joined, (Box(*parts[name]["box"]) for name in choice.stations))
            part |= {"members": choice.stations, "box": list(box), "shadings": [], "reception": []}
        else:
            field, facts = results.context.fields[choice.name], summary["services"][choice.name]
            part |= _description(field, facts) | zones[choice.name] | {"isFolded": choice.is_folded}
            part |= _rasters(results, field, 0 if choice.is_folded else len(shown), sheet)
            part["atChargers"] = None if choice.is_folded else _at_chargers(results, field, len(shown), sheet)
        parts[choice.name] = part
    return list(parts.values())


def spoken(words: Wording) -> Packed:
    """Return a service's plain words, and what a click says for each outcome."""
    says = MEANINGS | {outcome: place_sentence(words, outcome) for outcome in _OUTCOMES}
    return {**words._asdict(), "says": says}


def shading(values: np.ndarray, scale: Scale, grid: Grid, sheet: Sheet) -> Packed:
    """Return a raster as a picture, with its scale."""
    return {
        "image": shaded_png(values, scale),
        "box": list(grid.box),
        "cellM": float(f"{grid.cell / sheet.mercator.stretch:.2g}"),
        **asdict(scale),
    }


def _description(field: MarginField, facts: dict[str, Any]) -> Packed:
    service = field.service
    return {
        "outcome": facts["outcome"],
        "text": answer.outcome_text(facts),
        "clause": service.criterion.source,
        "unit": field.unit,
        "transmitter": service.transmitter and service.transmitter.name,
        "minimum": service.criterion.minimum_dbuv_m,
    }


def _at_chargers(results: StudyResults, field: MarginField, shown: int, sheet: Sheet) -> Packed | None:
    """Return nothing if every charger is explained by the zone that it stands in, or if there is no room."""
    ecef_m = results.context.placed.ecef_m
    has_room = len(ecef_m) * shown <= sheet.allowed(REASONS)
    if not has_room or results.verdicts[field.service.name].chargers_in_zones == len(ecef_m):
        return None
    power, channel = field.emission.power_at(ecef_m, results.context.workers)
    levels = field.levels(ecef_m, power).reported()
    return {
        "wanted": packing.numbers(levels.wanted_dbuv_m, 0.01),
        "allowed": packing.numbers(levels.allowed_db, 0.01),
        "interference": packing.numbers(levels.interference_db, 0.01),
        "margin": packing.numbers(levels.margin_db, 0.01),
        **contributors(field, ecef_m, channel, power, sheet),
    }


def _rasters(results: StudyResults, field: MarginField, shown: int, sheet: Sheet) -> Packed:
    """`shown` counts the services that are shaded, and is 0 if this one is not."""
    box = study_box(results, sheet.mercator, field.service.name)
    wider = max(_SCREEN_SHAPE * (box.north - box.south) - (box.east - box.west), 0) / 2
    taller = max((box.east - box.west) / _SCREEN_SHAPE * 1.2 - (box.north - box.south), 0) / 2
    screen = Box(box.west - wider, box.south - taller, box.east + wider, box.north + taller)
    shaded = shaded_box(results, box, screen.padded(box.span / 20) if box.span < _WIDE_M else box)
    coarse = sheet.mercator.grid(shaded, _RECEPTION_CELLS if shown else _FOLDED_RECEPTION_CELLS)
    fine = sheet.mercator.grid(shaded, _CELLS if shown <= _FEW_SERVICES else _CELLS_OF_MANY)
    return {
        "box": list(box),
        "shaded": list(coarse.box),
        "shadings": _shadings(results, field, fine, sheet) if shown else [],
        "reception": [
            {"kind": kind, "shapes": packing.shapes(paths, coarse.cell / 20)}
            for kind, paths in reception(field.wanted, coarse).items()
        ],
    }


def _shadings(results: StudyResults, field: MarginField, grid: Grid, sheet: Sheet) -> list[Packed]:
    levels = shown_levels(results, field, grid)
    shadings = [shading(levels.margin_db, MARGIN, grid, sheet)] if shades_margin(results) else []
    if field.wanted is not None:
        shadings.append(shading(levels.wanted_dbuv_m, field_scale(levels.wanted_dbuv_m), grid, sheet))
    if results.montecarlo is not None:
        coarse = grid.coarsened(max(grid.width, grid.height) // 2)  # Each cell costs every snapshot.
        per_cent = 100 * results.montecarlo.raster(field.service.name, coarse)
        shadings.append(shading(per_cent, PROBABILITY, coarse, sheet))
    return shadings
