"""The layers that all services share: coast, transmitters and chargers."""

from collections.abc import Iterable
from dataclasses import asdict

import numpy as np
import pandas as pd
import shapely

from geowpt.catalogue.stations import Site
from geowpt.geometry.lattice import Box
from geowpt.outputs.map import packing
from geowpt.outputs.map.basemap import sea
from geowpt.outputs.map.mercator import EDGE_M
from geowpt.outputs.map.packing import Packed
from geowpt.outputs.map.sheet import Sheet

_CHARGERS = 120_000
_CHARGERS_WITH_NAMES = 30_000
_NEAR_M, _FAR_M = 100e3, 1500e3  # The least border of the fine coast and of the coarse one
_COAST_CELLS = 500


def coast(box: Box, sites: list[Packed], sheet: Sheet) -> list[Packed]:
    """Return the sea twice: coarse and as far as the transmitters, then fine round the study."""
    mercator = sheet.mercator
    near = box.padded(max(_NEAR_M * mercator.stretch, box.span / 4))
    far = near
    for site in sites:
        far = far.joined(Box(*site["xy"], *site["xy"]))
    far = far.padded(max(_FAR_M, far.span / 3))
    parts = []
    for each in (far, near):
        each = each._replace(south=max(each.south, -EDGE_M), north=min(each.north, EDGE_M))
        shapes = packing.shapes(sea(each, mercator, _COAST_CELLS), each.span / _COAST_CELLS / 20)
        parts.append({"box": list(each), "shapes": shapes})
    return parts


def transmitters(sites: Iterable[Site | None], sheet: Sheet) -> list[Packed]:
    return [
        asdict(site) | {"xy": sheet.mercator.xy(np.array([[site.lon, site.lat]]))[0].tolist()}
        for site in dict.fromkeys(sites)
        if site is not None
    ]


def chargers(table: pd.DataFrame, sheet: Sheet) -> Packed:
    """Return the chargers, singly or gathered. Call it last, when all who are named are known."""
    if len(table) > sheet.allowed(_CHARGERS):
        squares = sheet.squares(shapely.get_coordinates(table.geometry.array))
        sheet.notes.append(
            f"To keep this file small, the {len(table):,} chargers are gathered in squares of "
            f"{squares.side_text}. study.gpkg has each of them."
        )
        named = np.unique(np.concatenate([np.empty(0, int), *sheet.named]))
        return {
            "shapes": squares.shapes,
            "count": packing.numbers(squares.total(1)),
            "pads": packing.numbers(squares.total(table["count"])),
            "named": packing.numbers(named, differences=1),
            "id": packing.texts(table["id"].iloc[named]),
        }
    has_names = "name" in table and len(table) <= sheet.allowed(_CHARGERS_WITH_NAMES)
    return {
        "shapes": sheet.shapes(table.geometry.array),
        "id": packing.texts(table["id"]),
        "name": packing.texts(table["name"]) if has_names else None,
        "row": packing.numbers(table["row"], differences=1),
        "pads": packing.numbers(table["count"]),
        "power": _figures(table["power_kw"]),
        "frequency": _figures(table["frequency_khz"]),
        "level": _figures(table["h10_dbua_m"]),
        "height": _figures(table["height_m"].replace(0, np.nan)),
        "loss": _figures(table["loss_db"].replace(0, np.nan)),
        "profile": packing.texts(table["profile"]),
    }


def _figures(values: pd.Series) -> Packed | None:
    """Pack a column that mostly repeats a few values, or nothing if it is empty."""
    codes, distinct = pd.factorize(values.round(3), use_na_sentinel=False)
    if distinct.isna().all():
        return None
    return packing.numbers(codes) | {"texts": ["" if np.isnan(each) else f"{each:g}" for each in distinct]}
