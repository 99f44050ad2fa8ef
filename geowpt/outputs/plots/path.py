"""The plot of one path: field, terrain and ground against distance."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from geowpt.propagation.path_trace import PathTrace
from geowpt.propagation.reception import GROUND_WAVE, NIGHT_ONLY, NO_SERVICE, RECEPTIONS, SKY_WAVE

_FIELD, _SMOOTH, _MINIMUM = "#0b5394", "#777777", "#b3261e"
_LAND, _FILLED, _SEA = "#a58d5f", "#e3dccb", "#7fb2d9"
_PERIODS = {
    "day": ("#c77700", "With the sky wave, by day"),
    "night": ("#6a3d9a", "With the sky wave, at night"),
}
_STRETCHES = {SKY_WAVE: "#fdebc8", NIGHT_ONLY: "#e4d9f2", NO_SERVICE: "#dddddd"}
_SEA_S_M = 1.0  # No land conducts as well as this.


def path_figure(path: PathTrace, minimum_dbuv_m: float | None = None) -> Figure:
    """Return a figure of the field along a path, above its terrain (if there is a DEM) and its ground."""
    heights = [3.0, 1.0] if path.elevation_m is None else [3.0, 1.0, 1.4, 1.0]
    figure = Figure(figsize=(9, 1.2 + sum(heights)), layout="constrained")
    panels = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    _draw_field(panels[0], path, minimum_dbuv_m)
    if path.elevation_m is not None:
        panels[1].axhline(0, color=_SMOOTH, linestyle="--", linewidth=1)
        panels[1].plot(path.distance_km, path.field_dbuv_m - path.smooth_dbuv_m, color=_FIELD, linewidth=1)
        panels[1].set_ylabel("Terrain's\neffect (dB)")
        _draw_terrain(panels[2], path, path.elevation_m)
    _draw_ground(panels[-1], path)
    panels[-1].set(xlabel="Distance from the transmitter (km)", xlim=(0, path.distance_km[-1]))
    for panel in panels:
        panel.grid(alpha=0.25)
    figure.align_ylabels()
    return figure


def _draw_field(panel: Axes, path: PathTrace, minimum_dbuv_m: float | None) -> None:
    if path.elevation_m is None:
        panel.plot(path.distance_km, path.field_dbuv_m, color=_FIELD, label="Ground wave")
    else:
        panel.plot(path.distance_km, path.field_dbuv_m, color=_FIELD, label="Ground wave over the terrain")
        panel.plot(path.distance_km, path.smooth_dbuv_m, "--", color=_SMOOTH, lw=1, label="Smooth earth")
    for period, field_dbuv_m in path.period_dbuv_m.items():
        colour, label = _PERIODS[period]
        panel.plot(path.distance_km, field_dbuv_m, color=colour, linewidth=1.2, label=label, zorder=1.9)
    curves_dbuv_m = np.array([path.field_dbuv_m, *path.period_dbuv_m.values()])
    top_dbuv_m = curves_dbuv_m[:, path.distance_km.size // 50 :].max()  # Not the peak at the mast
    if minimum_dbuv_m is not None:
        panel.axhline(minimum_dbuv_m, color=_MINIMUM, linestyle=":", label="Minimum usable field")
        top_dbuv_m = max(top_dbuv_m, minimum_dbuv_m)
    panel.set_ylim(top=top_dbuv_m + 3)
    _shade_reception(panel, path)
    panel.set_ylabel("Field (dBµV/m)")
    panel.legend(loc="upper right", ncols=2 if path.period_dbuv_m else 1, fontsize="small")
    code = path.reception[-1]
    panel.set_title(
        f"{path.name}, {path.frequency_khz:g} kHz: {path.wanted_dbuv_m[-1]:.1f} dBµV/m "
        f"at {path.distance_km[-1]:.4g} km" + ("" if code == GROUND_WAVE else f" ({RECEPTIONS[code]})"),
        parse_math=False,
    )


def _shade_reception(panel: Axes, path: PathTrace) -> None:
    """Shade the stretches that the ground wave does not serve."""
    style: dict[str, Any] = {"transform": panel.get_xaxis_transform(), "linewidth": 0, "zorder": 0}
    for code, colour in _STRETCHES.items():
        if (where := path.reception == code).any():
            label = RECEPTIONS[code].capitalize()
            panel.fill_between(path.distance_km, 0, 1, where=list(where), color=colour, label=label, **style)


def _draw_terrain(panel: Axes, path: PathTrace, elevation_m: np.ndarray) -> None:
    kinds = ((path.has_height, _LAND, "From the DEM"), (~path.has_height, _FILLED, "Filled in"))
    for where, colour, label in kinds:
        if where.any():
            panel.fill_between(path.distance_km, elevation_m, where=list(where), color=colour, label=label)
    panel.set(ylabel="Terrain (m)", ylim=(0, 1.4 * max(elevation_m.max(), 10)))
    panel.legend(loc="upper right", ncols=2, fontsize="small")


def _draw_ground(panel: Axes, path: PathTrace) -> None:
    conductivity = np.array([ground.conductivity_s_m for ground in path.grounds])
    floor, is_sea = min(conductivity.min() / 5, 2e-4), conductivity >= _SEA_S_M
    for where, colour in ((is_sea, _SEA), (~is_sea, _LAND)):
        values = np.where(where, conductivity, floor)
        panel.fill_between(path.distance_km, values, floor, step="mid", color=colour, linewidth=0)
    panel.set(yscale="log", ylabel="Ground (S/m)", ylim=(floor, max(10, conductivity.max())))
