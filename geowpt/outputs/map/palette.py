"""The colours of the map and the report. Whatever must be told apart also differs in lightness or shape."""

from dataclasses import dataclass

import numpy as np

COLOURS = {
    "ink": "#1c2530",
    "land": "#fbfaf7",
    "sea": "#d9e7f0",
    "coast": "#8fabc0",
    "border": "#8b7d96",
    "place": "#47505c",
    "street": "#c9c5bc",
    "building": "#e6e2d9",
    "zone": "#d9480f",
    "zoneEdge": "#8f2300",
    "worst": "#f0a81e",  # Also "at risk"
    "worstEdge": "#a86a00",
    "measured": "#4a1200",
    "otherZone": "#6a3d9a",
    "noService": "#6b7480",
    "night": "#3b3f8f",
    "skyWave": "#2a8a7a",
    "protected": "#0072b2",
    "receiver": "#0b2f6b",
    "check": "#f2b705",
    "tooClose": "#a3115f",
    "track": "#66707c",
    "area": "#c3b8d9",
}
DISTRICTS = ("#e9e8f3", "#d5d3e9", "#bab7db", "#9d98ca", "#8078b6")  # From few people affected to many


@dataclass(frozen=True)
class Scale:
    """Classes of a raster: one more colour than there are breaks."""

    label: str  # On its button
    title: str
    unit: str
    breaks: tuple[float, ...]
    colours: tuple[str, ...]  # With opacity, as #rrggbbaa
    smooth: bool = False  # True if it stays right between the cells, however far the reader zooms in


MARGIN = Scale(
    "Margin",
    "Margin to the limit",
    "dB",
    (0, 10, 20, 30, 40, 50),
    ("#ec8145b4", "#f7b562b9", "#fad48abe", "#fbe5acb9", "#faedc4a5", "#f6efd882", "#ffffff00"),
)
PROBABILITY = Scale(
    "Probability",
    "Probability of exceedance",
    "%",
    (1, 5, 20, 50, 90),
    ("#ffffff00", "#e0dcefd2", "#bfb6ddd2", "#9b8bc6d2", "#7658aad2", "#4d2185d2"),
)
_FIELD_COLOURS = ("#f7fcf0", "#e0f3db", "#c5e8c2", "#a0dab8", "#7bccc4", "#55b3d0", "#3792c0", "#2070b0")
_FIELD_STEPS_DB = (0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100)


def field_scale(field_dbuv_m: np.ndarray) -> Scale:
    """Return classes in round steps over the bulk of a wanted field."""
    low, high = np.nanpercentile(field_dbuv_m[::4, ::4], [0.5, 99.5])
    step = next((each for each in _FIELD_STEPS_DB if (high - low) / each < len(_FIELD_COLOURS) - 1), 200)
    first, last = np.floor(low / step) + 1, np.floor(high / step)
    lacking = max(3 - (last - first), 0)  # A level field gets a scale of a few pale classes too.
    breaks = step * np.arange(first - np.ceil(lacking / 2), last + lacking // 2 + 1)
    colours = tuple(f"{colour}b4" for colour in _FIELD_COLOURS[: len(breaks) + 1])
    return Scale(
        "Signal", "The station's signal", "dBµV/m", tuple(breaks.round(1).tolist()), colours, smooth=True
    )


def headroom_scale(level_dbua_m: float, label: str = "Permit") -> Scale:
    """Return the permit map's classes: warm where a pad at its profile's level would be too loud."""
    breaks = tuple(round(level_dbua_m + step_db - 0.05, 1) for step_db in (-15, 0.01, 15, 30))
    colours = ("#a3115fb4", "#ec8145b4", "#9ecae1a0", "#c6dbef78", "#ffffff00")
    return Scale(label, "The loudest that a new pad may be", "dBµA/m", breaks, colours)
