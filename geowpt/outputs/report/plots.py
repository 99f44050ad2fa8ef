"""The report's plots, laid out for the template to draw as SVG. docs/architecture.md says why."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from geowpt.emission.placed import PlacedChargers
from geowpt.emission.summed import decibels
from geowpt.margin.field import MarginField
from geowpt.outputs.text.phrases import length_text, level_text

FRAME = {"width": 330, "height": 232, "left": 40, "right": 312, "top": 22, "bottom": 196}
_DISTANCES_M = np.geomspace(1, 1e6, 361)
_TRACK_BINS_M = (0, 5, 10, 20, 45, 100, 500, np.inf)


def falloff(field: MarginField, placed: PlacedChargers) -> dict[str, Any] | None:
    """Plot a middling charger's interference against distance, with the levels that are allowed."""
    if not field.emission.channels:
        return None
    gains = [
        each.falloff.gain(np.arange(len(each.curves_khz))[:, None], _DISTANCES_M**2)
        for each in field.emission.channels
    ]
    near = np.searchsorted(_DISTANCES_M, 10)
    powers = [
        np.bincount(each.charger, each.power * gain[each.curve, near], len(placed.chargers))
        for each, gain in zip(field.emission.channels, gains, strict=True)
    ]
    loudest = np.max(powers, axis=0)
    heard = np.flatnonzero(loudest > 0)
    if len(heard) == 0:
        return None
    charger = heard[np.argsort(loudest[heard], kind="stable")[len(heard) // 2]]
    curves = [
        each.power[own] @ gain[each.curve[own]]
        for each, gain in zip(field.emission.channels, gains, strict=True)
        for own in [each.charger == charger]
    ]
    curve_db = decibels(np.max(curves, axis=0))

    above_db = float(field.wanted_above_minimum_db(placed.ecef_m[[charger]])[0])
    limits = [("Allowed here", field.least_allowed_db + above_db)] if above_db >= 0 else []
    if above_db < 0 or above_db > 0.5:
        limits.append(("At the minimum usable field", field.least_allowed_db))
    decades = int(np.clip(np.ceil(np.log10(3 * _reach_m(curve_db, field.least_allowed_db))), 2, 6))
    shown = np.log10(_DISTANCES_M) < decades + 0.001
    levels_db = [level for _, level in limits]
    ticks = _ticks(min(levels_db) - 25, max(curve_db[0], *levels_db) + 8)

    def x(distance_m: Any) -> Any:
        return np.interp(np.log10(distance_m), (0, decades), (FRAME["left"], FRAME["right"])).round(1)

    def y(level_db: Any) -> Any:
        return np.interp(level_db, ticks[[0, -1]], (FRAME["bottom"], FRAME["top"])).round(1)

    shown &= curve_db >= ticks[0]
    return {
        "charger": str(placed.chargers["id"].iloc[charger]),
        "pads": int(placed.chargers["count"].iloc[charger]),
        "x_title": "Distance from the charger",
        "y_title": field.unit,
        "x_ticks": [(x(10.0**power), length_text(10.0**power)) for power in range(decades + 1)],
        "y_ticks": [(y(tick), f"{tick:g}".replace("-", "−")) for tick in ticks],
        "curve": " ".join(
            f"{a},{b}" for a, b in zip(x(_DISTANCES_M[shown]), y(curve_db[shown]), strict=True)
        ),
        "limits": [
            {
                "text": f"{text}: {level_text(level_db, '')}",
                "y": y(level_db),
                "x": x(reach_m) if curve_db[0] > level_db else None,
                "reach": length_text(reach_m),
            }
            for text, level_db in limits
            for reach_m in [_reach_m(curve_db, level_db)]
        ],
    }


def track_distances(distance_m: pd.Series) -> dict[str, Any]:
    """Plot how many chargers stand how far from a track."""
    counts = np.bincount(np.searchsorted(_TRACK_BINS_M[1:-1], distance_m), minlength=len(_TRACK_BINS_M) - 1)
    names = [f"{low:g}–{high:g}" if high < np.inf else f"> {low:g}" for low, high in pairwise(_TRACK_BINS_M)]
    return _bars(names, counts, "Distance to the nearest track, m", "Chargers")


def _bars(names: Sequence[str], counts: np.ndarray, x_title: str, y_title: str) -> dict[str, Any]:
    slot = (FRAME["right"] - FRAME["left"]) / len(names)
    middles = (FRAME["left"] + slot * (np.arange(len(names)) + 0.5)).round(1)
    ticks = _ticks(0, max(1.1 * counts.max(), 5))

    def y(count: Any) -> Any:
        return np.interp(count, ticks[[0, -1]], (FRAME["bottom"], FRAME["top"])).round(1)

    return {
        "x_title": x_title,
        "y_title": y_title,
        "x_ticks": list(zip(middles, names, strict=True)),
        "y_ticks": [(y(tick), f"{tick / 1000:g} k" if tick >= 1e4 else f"{tick:,.0f}") for tick in ticks],
        "bars": [
            {"x": middle, "width": round(0.72 * slot, 1), "y": y(count), "text": f"{count:,}"}
            for middle, count in zip(middles, counts, strict=True)
        ],
    }


def _reach_m(curve_db: np.ndarray, level_db: float) -> float:
    """Return the farthest distance at which a curve is above a level."""
    falling_db = np.maximum.accumulate(curve_db[::-1])
    return float(10 ** np.interp(level_db, falling_db, np.log10(_DISTANCES_M[::-1])))


def _ticks(low: float, high: float) -> np.ndarray:
    steps = 10 ** np.floor(np.log10((high - low) / 7)) * np.array([1, 2, 5, 10])
    step = max(steps[(high - low) / steps <= 8][0], 1)
    return step * np.arange(np.floor(low / step), np.ceil(high / step) + 1) + 0.0
