"""Each service's part of the map: its zones and the reasons for them, and its shadings."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geowpt.analysis.study_results import StudyResults
from geowpt.analysis.zones.find import Zones
from geowpt.emission.strongest import strongest_chargers
from geowpt.geometry.earth import to_ecef
from geowpt.geometry.grid import Grid
from geowpt.margin.field import MarginField
from geowpt.outputs.map import packing
from geowpt.outputs.map.packing import Packed
from geowpt.outputs.map.palette import MARGIN, PROBABILITY, Scale, field_scale
from geowpt.outputs.map.shading import (
    no_service,
    shaded_box,
    shaded_png,
    shades_margin,
    shown_levels,
    study_box,
)
from geowpt.outputs.map.sheet import Sheet, fair_shares
from geowpt.outputs.text.answer import outcome_text
from geowpt.outputs.text.city import service_findings

_POINTS = 7_200_000  # Of all zones' outlines
_POINTS_A_ZONE = 12  # What its figures and contributors weigh, in points
_GATHERED_SHARE = 0.2  # Of its allowance, kept exact by a service whose zones do not all fit
_ROUND_M = 0.05  # A zone this near a circle is stored as one.
_WORST_KEPT = 100
REASONS = 60_000  # Chargers or receivers, times services, that get levels and contributors of their own
_CONTRIBUTORS, _MINOR_SHARE = 3, 0.02
_CELLS, _CELLS_OF_MANY, _FEW_SERVICES = 1400, 800, 4
_SCREEN_SHAPE = 1.4  # Width over height
_WIDE_M = 2e6  # Shading still more round such a study would need long paths from the transmitter.


def service_parts(results: StudyResults, summary: dict[str, Any], sheet: Sheet) -> list[Packed]:
    """Return every service's part, in the study's order."""
    fields = results.context.fields
    zones = [results.zones.of(name) for name in fields]
    needs = [int(_weights(each).sum()) for each in zones]
    if fields and not shades_margin(results):
        sheet.notes.append(
            "With so many chargers, the margin is not shaded here. The _margin.tif files have it."
        )
    allowances = fair_shares(needs, sheet.allowed(_POINTS))
    return [
        {
            "name": name,
            "outcome": summary["services"][name]["outcome"],
            "text": outcome_text(summary["services"][name]),
            "headlines": service_findings(summary, name),
            "description": field.service.criterion.description,
            "clause": field.service.criterion.source,
            "unit": field.unit,
            "transmitter": field.service.transmitter and field.service.transmitter.name,
            "minimum": field.service.criterion.minimum_dbuv_m,
            **_rasters(results, field, sheet),
            **_zones(results, field, own, allowance, sheet),
            "atChargers": _at_chargers(results, field, sheet),
        }
        for (name, field), own, allowance in zip(fields.items(), zones, allowances, strict=True)
    ]


def shading(label: str, values: np.ndarray, scale: Scale, grid: Grid, sheet: Sheet) -> Packed:
    return {
        "label": label,
        "image": shaded_png(values, scale),
        "box": list(grid.box),
        "cellM": float(f"{grid.cell / sheet.mercator.stretch:.2g}"),
        **asdict(scale),
    }


def reasons(results: StudyResults, field: MarginField, ecef_m: np.ndarray, sheet: Sheet) -> Packed:
    """Return the levels and main contributors at some points."""
    power, channel = field.emission.power_at(ecef_m, results.context.workers)
    levels = field.levels(ecef_m, power).reported()
    return {
        "wanted": packing.numbers(levels.wanted_dbuv_m, 0.01),
        "allowed": packing.numbers(levels.allowed_db, 0.01),
        "interference": packing.numbers(levels.interference_db, 0.01),
        "margin": packing.numbers(levels.margin_db, 0.01),
        **_contributors(field, ecef_m, channel, power, sheet),
    }


def _at_chargers(results: StudyResults, field: MarginField, sheet: Sheet) -> Packed | None:
    """Return nothing if every charger is explained by the zone that it stands in, or if there is no room."""
    ecef_m = results.context.placed.ecef_m
    has_room = len(ecef_m) * len(results.context.fields) <= sheet.allowed(REASONS)
    if not has_room or results.verdicts[field.service.name].chargers_in_zones == len(ecef_m):
        return None
    return reasons(results, field, ecef_m, sheet)


def _rasters(results: StudyResults, field: MarginField, sheet: Sheet) -> Packed:
    name, context = field.service.name, results.context
    cells = _CELLS if len(context.fields) <= _FEW_SERVICES else _CELLS_OF_MANY
    box = study_box(results, sheet.mercator, name)
    wider = max(_SCREEN_SHAPE * (box.north - box.south) - (box.east - box.west), 0) / 2
    screen = box._replace(west=box.west - wider, east=box.east + wider).padded(box.span / 20)
    grid = sheet.mercator.grid(shaded_box(results, box, screen if box.span < _WIDE_M else box), cells)
    levels = shown_levels(results, field, grid)
    shadings = [shading("Margin", levels.margin_db, MARGIN, grid, sheet)] if shades_margin(results) else []
    if field.wanted is not None:
        scale = field_scale(levels.wanted_dbuv_m)
        shadings.append(shading("Wanted field", levels.wanted_dbuv_m, scale, grid, sheet))
    if results.montecarlo is not None:
        coarse = grid.coarsened(cells // 2)  # Each cell costs every snapshot.
        per_cent = 100 * results.montecarlo.raster(name, coarse)
        shadings.append(shading("Probability", per_cent, PROBABILITY, coarse, sheet))
    unserved = packing.shapes(no_service(field, levels, grid), grid.cell / 20)
    return {"box": list(box), "shaded": list(grid.box), "shadings": shadings, "noService": unserved}


def _weights(zones: Zones) -> np.ndarray:
    return shapely.get_num_coordinates(zones.outlines) + _POINTS_A_ZONE


def _zones(results: StudyResults, field: MarginField, zones: Zones, allowance: int, sheet: Sheet) -> Packed:
    """Draw every zone exactly if they fit. Else draw the worst and the largest, and gather the others."""
    name, weights, gathered = field.service.name, _weights(zones), None
    outlines = zones.outlines
    if weights.sum() > allowance:
        rank = zones.table["area_m2"].to_numpy(float, copy=True)
        rank[:_WORST_KEPT] += rank.max()
        order = np.argsort(-rank, kind="stable")
        # One vast zone is simplified below, and does not crowd out the rest.
        spent = np.cumsum(np.minimum(weights[order], 1000))
        kept = np.zeros(len(zones), bool)
        kept[order[spent <= _GATHERED_SHARE * allowance]] = True
        kept[[0, zones.table["area_m2"].argmax()]] = True
        if not kept.all():
            gathered = _gathered(name, zones.table[~kept], len(results.context.fields), sheet)
        zones = zones[kept]
        outlines = sheet.thinned(zones.outlines, allowance, f"the zones of {name}")
    table = zones.table
    radius_m = np.sqrt(table["area_m2"].median() / np.pi) if len(table) else 0
    step_m = float(np.clip(radius_m / 600, 0.01, 0.05)) * sheet.mercator.stretch
    channels_khz = np.array([each.centre_khz for each in field.emission.channels])
    channel = pd.Index(channels_khz).get_indexer_for(table["channel_khz"])
    ecef_m = to_ecef(table["worst_lon"].to_numpy(), table["worst_lat"].to_numpy())
    loss_db = field.loss_db(ecef_m) if len(table) else 0
    power = 10 ** ((table["interference_db"].to_numpy() - loss_db) / 10)
    columns = {
        "shapes": packing.shapes(sheet.mercator.from_plane(outlines, _ROUND_M), step_m),
        "number": packing.numbers(table["zone"], differences=1),
        "area": packing.numbers(table["area_m2"], 0.1),
        "chargers": packing.numbers(table["chargers"]),
        "pads": packing.numbers(table["pads"]),
        "margin": packing.numbers(table["worst_margin_db"], 0.01, 1),
        "wanted": packing.numbers(table["wanted_dbuv_m"], 0.01),
        "allowed": packing.numbers(table["allowed_db"], 0.01),
        "interference": packing.numbers(table["interference_db"], 0.01),
        **_contributors(field, ecef_m, channel, power, sheet),
    }
    return {"zones": columns, "gathered": gathered}


def _contributors(
    field: MarginField, ecef_m: np.ndarray, channel: np.ndarray, power: np.ndarray, sheet: Sheet
) -> Packed:
    """Return each point's strongest chargers. One that hardly counts is slow to find, so it is not sought."""
    chargers, shares = np.full((2, len(ecef_m), _CONTRIBUTORS), np.nan)
    sought = np.arange(len(ecef_m))
    for count in range(1, _CONTRIBUTORS + 1):
        if len(sought) == 0:
            break
        found, powers = strongest_chargers(field.emission, ecef_m[sought], channel[sought], count)
        part = powers / np.maximum(np.maximum(power[sought], powers.sum(axis=1)), 1e-300)[:, None]
        chargers[sought, :count], shares[sought, :count] = np.where(found < 0, np.nan, [found, part])
        sought = sought[np.minimum(1 - part.sum(axis=1), part[:, -1]) > _MINOR_SHARE]
    sheet.named.append(chargers[~np.isnan(chargers)].astype(int))
    channels_khz = [f"{each.centre_khz:g}" for each in field.emission.channels] or [""]
    return {
        "channel": packing.numbers(channel) | {"texts": channels_khz},
        "contributors": [packing.numbers(column) for column in chargers.T],
        "shares": [packing.numbers(column, 0.001) for column in shares.T],
    }


def _gathered(name: str, table: pd.DataFrame, services: int, sheet: Sheet) -> Packed:
    squares = sheet.squares(table[["worst_lon", "worst_lat"]].to_numpy(), 1 / services)
    sheet.notes.append(
        f"To keep this file small, the {len(table):,} smaller zones of {name} are gathered in squares of "
        f"{squares.side_text}. zones.geojson has every outline."
    )
    return {
        "shapes": squares.shapes,
        "count": packing.numbers(squares.total(1)),
        "area": packing.numbers(squares.total(table["area_m2"])),
        "margin": packing.numbers(table["worst_margin_db"].groupby(squares.index).min(), 0.01),
    }
