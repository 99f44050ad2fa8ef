"""The zones of each service and case on the map, and the chargers that cause them."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from geowpt.analysis.study_results import StudyResults
from geowpt.analysis.zones.find import Zones
from geowpt.emission.strongest import strongest_chargers
from geowpt.geometry.earth import to_ecef
from geowpt.margin.field import MarginField
from geowpt.outputs.map import packing
from geowpt.outputs.map.packing import Packed
from geowpt.outputs.map.sheet import Sheet, fair_shares
from geowpt.outputs.map.zone_names import main_charger_rows, zone_order

_POINTS = 7_200_000  # Of the outlines of the base case, over the services that the answer speaks of
_SKETCHED_POINTS = 6_000_000  # Of all other outlines. Most are stored as discs, so they take far less room.
_POINTS_A_ZONE = 12  # What its figures and contributors weigh, in points
_GATHERED_SHARE = 0.2  # Of its allowance, kept as outlines by a service whose zones do not all fit
_ROUND_M = 0.05  # A zone this near a circle is stored as one.
_SKETCH_SHARE = 0.005  # Of the usual radius: how far a sketched outline may stray
_LISTED = 10
_CONTRIBUTORS, _MINOR_SHARE = 3, 0.02


class _Layer(NamedTuple):
    service: str
    case: str
    zones: Zones


def zone_parts(results: StudyResults, shown: Collection[str], sheet: Sheet) -> dict[str, Packed]:
    """Return each service's `cases`, and `notes` on what is left out of them.

    The base case of a `shown` service is exact, and names each zone's contributors. The other cases and the
    folded stations are sketched from the zones' table alone, with no further sum.
    """
    parts: dict[str, Packed] = {name: {"cases": {}, "notes": []} for name in results.context.fields}
    exact, sketched = list[_Layer](), list[_Layer]()
    for layer in _layers(results):
        (exact if layer.case == "base" and layer.service in shown else sketched).append(layer)
    for layers, points in ((exact, _POINTS), (sketched, _SKETCHED_POINTS)):
        allowances = fair_shares([int(_weights(each.zones).sum()) for each in layers], sheet.allowed(points))
        for layer, allowance in zip(layers, allowances, strict=True):
            part = parts[layer.service]
            own = sheet if layers is exact else sheet.noting_in(part["notes"])
            part["cases"][layer.case] = _packed(
                results, layer, allowance / points, allowance, layers is exact, own
            )
    return parts


def _layers(results: StudyResults) -> list[_Layer]:
    return [
        _Layer(name, case, zones.of(name))
        for case, zones in results.case_zones.items()
        for name, verdict in results.verdicts.items()
        if case == "base" or (case in verdict.cases and len(zones.of(name)) == verdict.cases[case]["zones"])
    ]


def _weights(zones: Zones) -> np.ndarray:
    return shapely.get_num_coordinates(zones.outlines) + _POINTS_A_ZONE


def _packed(
    results: StudyResults, layer: _Layer, share: float, allowance: int, is_exact: bool, sheet: Sheet
) -> Packed:
    """Draw every zone if they fit. Else draw those that matter most, and gather the others."""
    zones, weights, gathered = layer.zones, _weights(layer.zones), None
    what = f"{'' if layer.case == 'base' else f'{layer.case}-case '}zones of {layer.service}"
    outlines = zones.outlines
    if weights.sum() > allowance:
        order = zone_order(zones.table)
        # One vast zone is simplified below, and does not crowd out the rest.
        spent = np.cumsum(np.minimum(weights[order], 1000))
        kept = np.zeros(len(zones), bool)
        kept[order[spent <= _GATHERED_SHARE * allowance]] = True
        kept[[*order[:_LISTED], zones.table["area_m2"].argmax()]] = True
        if not kept.all():
            gathered = _gathered(zones.table[~kept], what, layer.case, share, sheet)
        zones = zones[kept]
        outlines = sheet.thinned(zones.outlines, allowance, f"the {what}")
    table = zones.table
    radius_m = np.sqrt(table["area_m2"].median() / np.pi) if len(table) else 0
    step_m = float(np.clip(radius_m / 600, 0.01, 0.05) if is_exact else max(_SKETCH_SHARE * radius_m, 0.01))
    paths = sheet.mercator.from_plane(outlines, _ROUND_M if is_exact else max(step_m, _ROUND_M))
    columns = {"shapes": packing.shapes(paths, step_m * sheet.mercator.stretch)}
    if layer.case != "measured":  # That one is only an outline.
        columns |= _figures(results, table, sheet)
    if is_exact:
        columns |= _zone_contributors(results.context.fields[layer.service], table, sheet)
    return {"zones": columns, "gathered": gathered}


def _figures(results: StudyResults, table: pd.DataFrame, sheet: Sheet) -> Packed:
    main = main_charger_rows(results, table)
    sheet.named.append(main)
    has_people = "people" in table and table["people"].notna().any()
    return {
        "number": packing.numbers(table["zone"], differences=1),
        "listed": zone_order(table)[:_LISTED].tolist(),
        "charger": packing.numbers(main),
        "area": packing.numbers(table["area_m2"], 0.1),
        "people": packing.numbers(table["people"], 0.1) if has_people else None,
        "chargers": packing.numbers(table["chargers"]),
        "pads": packing.numbers(table["pads"]),
        "margin": packing.numbers(table["worst_margin_db"], 0.01, 1),
        "wanted": packing.numbers(table["wanted_dbuv_m"], 0.01),
        "allowed": packing.numbers(table["allowed_db"], 0.01),
        "interference": packing.numbers(table["interference_db"], 0.01),
    }


def _zone_contributors(field: MarginField, table: pd.DataFrame, sheet: Sheet) -> Packed:
    channels_khz = np.array([each.centre_khz for each in field.emission.channels])
    channel = pd.Index(channels_khz).get_indexer_for(table["channel_khz"])
    ecef_m = to_ecef(table["worst_lon"].to_numpy(float), table["worst_lat"].to_numpy(float))
    loss_db = field.loss_db(ecef_m) if len(table) else 0
    power = 10 ** ((table["interference_db"].to_numpy(float) - loss_db) / 10)
    return contributors(field, ecef_m, channel, power, sheet)


def contributors(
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


def _gathered(table: pd.DataFrame, what: str, case: str, share: float, sheet: Sheet) -> Packed:
    squares = sheet.squares(table[["worst_lon", "worst_lat"]].to_numpy(), share / sheet.detail)
    file = "zones.geojson" if case == "base" else f"zones_{case}.geojson"
    sheet.notes.append(
        f"To keep this file small, the {len(table):,} smaller {what} are gathered in squares of "
        f"{squares.side_text}. {file} has every outline."
    )
    return {
        "shapes": squares.shapes,
        "count": packing.numbers(squares.total(1)),
        "area": packing.numbers(squares.total(table["area_m2"])),
        "file": file,
    }
