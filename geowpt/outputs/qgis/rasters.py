"""How each raster looks in QGIS, in the map's colours."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import rasterio

from geowpt.outputs.files.folder import file_stems
from geowpt.outputs.map.palette import COLOURS, MARGIN, PROBABILITY, field_scale, headroom_scale
from geowpt.outputs.qgis.xml import RasterStyle, document, raster_style

_UNSERVED = f"{COLOURS['noService']}50"
# Purples, which pass no verdict: whether a level is too high depends on the station's signal.
_LEVEL_COLOURS = ("#ffffff00", "#efedf5b4", "#dadaebb4", "#bcbddcb4", "#9e9ac8b4", "#756bb1b4", "#54278fb4")
_LEVEL_STEPS_DB = (-20, 0, 20, 40, 60, 80)  # About the level that is allowed at the minimum wanted field
_BARRED = f"{COLOURS['ink']}c8"
_REASONS = (  # By the codes of headroom_reason.tif
    ("#9ecae1a0", "A receiver"),
    ("#ffffff00", "Nothing that was given"),
    (f"{COLOURS['check']}c8", "A track nearby"),
    (_BARRED, "Too near a track"),
    (f"{COLOURS['tooClose']}c8", "Harmonics alone exceed"),
)
_SAMPLED_CELLS = 200


def raster_styles(summary: Mapping[str, Any], folder: Path) -> dict[str, RasterStyle]:
    """Return the style of each service's raster in a folder, by file name, in the order of a legend."""
    makers = {"margin": _margin, "probability": _probability, "interference": _levels}
    makers |= dict.fromkeys(("wanted", "day", "night"), _wanted)
    return {
        path.name: make(summary["services"][name], path)
        for name, stem in file_stems(summary["services"]).items()
        for kind, make in makers.items()
        if (path := folder / f"{stem}_{kind}.tif").exists()
    }


def write_headroom_styles(levels: Sequence[Path], reason: Path, profile_dbua_m: float) -> None:
    """Give each raster of a plan's permit map its .qml."""
    scale = headroom_scale(profile_dbua_m)
    title = f"{scale.title} ({scale.unit}); none in black"
    styles = dict.fromkeys(
        levels, RasterStyle(title, classes(scale.breaks, scale.colours, scale.unit), _BARRED)
    )
    styles[reason] = RasterStyle(
        "What sets the headroom", [(k + 0.5, *each) for k, each in enumerate(_REASONS)]
    )
    for path, style in styles.items():
        path.with_suffix(".qml").write_text(document(raster_style(style)), encoding="utf-8")


def classes(breaks: Sequence[float], colours: Sequence[str], unit: str) -> list[tuple[float, str, str]]:
    """Return the classes below, between and above some breaks."""
    labels = [
        f"Under {breaks[0]:g} {unit}",
        *(f"{low:g} to {high:g} {unit}" for low, high in pairwise(breaks)),
        f"Over {breaks[-1]:g} {unit}",
    ]
    return list(zip([*breaks, math.inf], colours, labels, strict=True))


def _margin(service: Mapping[str, Any], path: Path) -> RasterStyle:
    (zero, colour, label), *others = classes(MARGIN.breaks, MARGIN.colours, MARGIN.unit)
    exceeded = (zero, f"{COLOURS['zone']}{colour[7:]}", f"{label}: exceeded")
    return RasterStyle("Margin (dB); grey is not assessed", [exceeded, *others], _UNSERVED)


def _probability(service: Mapping[str, Any], path: Path) -> RasterStyle:
    in_percent = classes(PROBABILITY.breaks, PROBABILITY.colours, PROBABILITY.unit)
    # Shares of a round number of snapshots often lie on a break, and belong to the class above it.
    shares = [(value / 100 - 1e-6, colour, label) for value, colour, label in in_percent]
    return RasterStyle(f"{PROBABILITY.title}; grey is not assessed", shares, _UNSERVED)


def _levels(service: Mapping[str, Any], path: Path) -> RasterStyle:
    breaks = [round(service["allowed_at_minimum_db"], -1) + step for step in _LEVEL_STEPS_DB]
    return RasterStyle(f"Interference ({service['unit']})", classes(breaks, _LEVEL_COLOURS, service["unit"]))


def _wanted(service: Mapping[str, Any], path: Path) -> RasterStyle:
    with rasterio.open(path) as raster:  # This reads an overview.
        field_dbuv_m = raster.read(1, out_shape=(_SAMPLED_CELLS, _SAMPLED_CELLS))
    minimum = service["minimum_dbuv_m"]
    served = field_dbuv_m[field_dbuv_m >= (-math.inf if minimum is None else minimum)]
    # field_scale takes every fourth row and column.
    scale = field_scale(served[:, None] if served.size else np.full((1, 1), (minimum or 0) + 10.0))
    if minimum is None:
        found = classes(scale.breaks, scale.colours, scale.unit)
    else:
        breaks = [minimum, *(each for each in scale.breaks if each > minimum)]
        found = classes(breaks, [_UNSERVED, *scale.colours[-len(breaks) :]], scale.unit)
        found[0] = (minimum - 1e-3, _UNSERVED, f"{found[0][2]}: no service")
    return RasterStyle(f"{scale.title} ({scale.unit})", found)
