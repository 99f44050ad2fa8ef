"""The railway check's part of the map."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from geowpt.analysis.rail.check import RailCheck
from geowpt.catalogue.railway import display_name
from geowpt.outputs.map import packing
from geowpt.outputs.map.packing import Packed
from geowpt.outputs.map.sheet import Sheet

_VERDICTS, _SECTIONS, _TRACKS = 120_000, 30_000, 200_000
_TRACK_POINTS, _CORRIDOR_POINTS = 800_000, 600_000
_STRAIGHT_DEG = 0.005  # A track is straight in degrees, which over more than this shows as a curve.
_GRAVITY = {"too_close": 0, "check": 1, "clear": 2}


def rail_part(check: RailCheck, facts: dict[str, Any], sheet: Sheet) -> Packed:
    """`facts` is the check's part of the summary."""
    layers, field = check.layers(), facts["field"]
    rules = [*facts["rules"], field | {"name": "field", "distance_m": None, "protects": "Field limits"}]
    rules = [
        {key: rule[key] for key in ("name", "distance_m", "protects", "clause", "applies")} for rule in rules
    ]
    verdicts, corridors = layers["rail"].reset_index(drop=True), layers["rail_corridors"]
    rows = _verdict_rows(verdicts, sheet)
    links = layers["rail_links"][verdicts.index[verdicts["verdict"] != "clear"].isin(rows)]
    sections = layers["rail_sections"]
    sections = sections.iloc[
        sheet.least(sections["worst_margin_db"], _SECTIONS, "worst track sections", "study.gpkg")
    ]
    return {
        "rules": rules,
        "verdicts": _verdicts(verdicts.iloc[rows], rules, sheet),
        "tracks": _tracks(layers["tracks"], sheet),
        "links": sheet.shapes(links.geometry.array),
        "corridors": {
            "shapes": sheet.shapes(corridors.geometry.array, _CORRIDOR_POINTS, "the railway corridors"),
            "rule": packing.texts(corridors["rule"]),
        },
        "sections": {
            "shapes": sheet.shapes(sections.geometry.array),
            "receiver": packing.texts(sections["receiver"].map(display_name)),
            "limit": packing.numbers(
                sections["receiver"].map({each["receiver"]: each["limit_dbua_m"] for each in field["units"]}),
                0.1,
            ),
            "margin": packing.numbers(sections["worst_margin_db"], 0.01),
            "length": packing.numbers(sections["length_m"], 0.01),
            "separation": packing.numbers(sections["separation_m"], 0.01),
            "charger": packing.texts(sections["main_charger"]),
        },
    }


def _verdict_rows(verdicts: pd.DataFrame, sheet: Sheet) -> np.ndarray:
    """Return every charger if there is room, and else those that are not clear, gravest first."""
    if len(verdicts) <= sheet.allowed(_VERDICTS):
        return np.arange(len(verdicts))
    flagged = verdicts[verdicts["verdict"] != "clear"]
    rank = flagged["verdict"].map(_GRAVITY).astype(float) + flagged["distance_m"] / 1e8
    return flagged.index[sheet.least(rank, _VERDICTS // 3, "gravest railway verdicts", "rail.csv")].to_numpy()


def _verdicts(table: pd.DataFrame, rules: list[dict[str, Any]], sheet: Sheet) -> Packed:
    sheet.named.append(table.index.to_numpy())
    return {
        "shapes": sheet.shapes(table.geometry.array),
        "charger": packing.numbers(table.index, differences=1),
        "verdict": packing.texts(table["verdict"]),
        "distance": packing.numbers(table["distance_m"], 0.01),
        "required": packing.numbers(table["required_m"], 0.01),
        "move": packing.numbers(table["move_m"], 0.01),
        "radio": packing.numbers(table["train_radio_m"], 0.01),
        "track": packing.texts(table["track"]),
        "trackLevel": packing.texts(table["track_level"]),
        "bearing": packing.numbers(table["move_bearing_deg"]),
        "level": packing.numbers(table["level_dbua_m"], 0.1),
        "unchecked": packing.texts(table["rules_not_checked"]),
        "beyond": packing.numbers(table["beyond_tracks"]),
        "results": [packing.texts(table[f"rule_{rule['name']}"]) for rule in rules],
    }


def _tracks(tracks: pd.DataFrame, sheet: Sheet) -> Packed:
    lengths_deg = shapely.length(tracks.geometry.array)
    rows = sheet.least(-lengths_deg, _TRACKS, "longest tracks", "study.gpkg")
    lines, long = tracks.geometry.to_numpy()[rows], lengths_deg[rows] > _STRAIGHT_DEG
    lines[long] = shapely.segmentize(lines[long], _STRAIGHT_DEG)
    return {
        "shapes": sheet.shapes(lines, _TRACK_POINTS, "the tracks"),
        "label": packing.texts(tracks["label"].iloc[rows]),
    }
