"""The plots of planning: harm against frequency, the headroom, and scenarios side by side."""

import textwrap
from collections.abc import Mapping
from itertools import cycle, product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from geowpt.analysis.planning.frequency import Tuning
from geowpt.analysis.planning.headroom import Cell
from geowpt.analysis.planning.remedies import Remedies
from geowpt.outputs.plots.figures import BLUE, GREEN, GREY, ORANGE, PURPLE, SKY, VERMILION

_COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY)
_AMPLE_DB = 60  # Margins are drawn no higher: a channel with no line in it has an endless one.
_HEADROOM_STEPS_DB = np.array([-30, -15, 0, 15, 30, 45, 60])  # About the profile's level
_CURVES = {"people": "People", "area_m2": "Area", "receivers_exceeded": "Receivers"}
_MOST_BARS = 60
_MEASURES = {
    "area_m2": "Exceeded area (km²)",
    "receivers_exceeded": "Receivers exceeded",
    "people_affected": "People in the zones",
}


def curve_figure(plan: Mapping[str, Any]) -> Figure:
    """Plot the share of people, area and receivers still affected, against a reduction of all chargers."""
    leads = [name for name in plan["leads"] if plan["services"][name]["frees"]][:3] or plan["leads"][:1]
    figure = Figure((9, 3.2), layout="constrained")
    panels = figure.subplots(1, len(leads), sharey=True, squeeze=False)[0]
    for axes, name in zip(panels, leads, strict=True):
        curve = pd.DataFrame(plan["services"][name]["curve"]).astype(float)
        for (column, label), colour, dashes in zip(_CURVES.items(), _COLOURS, ("-", "--", ":"), strict=False):
            if curve[column].iloc[0] > 0:
                axes.plot(
                    curve["reduction_db"],
                    100 * curve[column] / curve[column].iloc[0],
                    dashes,
                    color=colour,
                    label=label,
                )
        for point in plan["services"][name]["frees"]:
            place = point["reduction_db"], 100 * (1 - point["share"])
            axes.plot(*place, "o", color="black", markersize=4)
            axes.annotate(
                f"{place[0]:g} dB",
                place,
                (2, 6),
                textcoords="offset points",
                ha="right" if point["share"] == 1 else "left",
            )
        axes.set(xlabel="Every charger quieter by (dB)", ylim=(-4, 104))
        axes.set_title(_plain(name), loc="left")
        axes.grid(alpha=0.25)
    panels[0].set_ylabel("Still affected (%)")
    if panels[0].get_legend_handles_labels()[0]:
        panels[0].legend(frameon=False)
    return figure


def frequency_figure(tuning: Tuning) -> Figure:
    """Return the harm against the fundamental: to the receivers, or else as a typical pad's reach."""
    return _harm_figure(tuning) if tuning.facts["before"]["receivers"] else _reach_figure(tuning)


def _reach_figure(tuning: Tuning) -> Figure:
    figure = Figure((9, 4), layout="constrained")
    axes, table = figure.subplots(), tuning.table[~tuning.table["locked"]].dropna(subset="radius_m")
    for (name, rows), colour in zip(table.groupby("service", sort=False), cycle(_COLOURS)):
        axes.plot(rows["frequency_khz"], rows["radius_m"], color=colour, label=_plain(name))
    _mark_frequencies(axes, tuning, labelled=True)
    axes.set(
        xlabel="The chargers' fundamental (kHz)", ylabel="A typical pad's zone, radius (m)", ylim=(0, None)
    )
    axes.set_title("Reach against frequency", loc="left")
    figure.legend(loc="outside right upper", frameon=False)
    return figure


def _mark_frequencies(axes: Axes, tuning: Tuning, labelled: bool) -> None:
    marks = ("Now", tuning.facts["present_khz"], GREY, ":"), ("Best", tuning.best_khz, "black", "-.")
    for word, khz, colour, dashes in marks:
        if khz is not None:
            label = f"{word}: {khz:g} kHz" if labelled else None
            axes.axvline(khz, color=colour, linestyle=dashes, linewidth=1.2, label=label)
    axes.grid(alpha=0.25)


def _harm_figure(tuning: Tuning) -> Figure:
    figure = Figure((9, 6.5), layout="constrained")
    counts, margins = figure.subplots(2, sharex=True)
    is_served = tuning.table.groupby("service")["worst_margin_db"].transform("count") > 0
    table = tuning.table[is_served | ~is_served.any()]
    table = table.assign(worst_margin_db=table["worst_margin_db"].fillna(_AMPLE_DB).clip(upper=_AMPLE_DB))
    styles = cycle(product(("-", "--", ":"), _COLOURS))
    for (name, rows), (dashes, colour) in zip(table.groupby("service", sort=False), styles, strict=False):
        free, locked = rows[~rows["locked"]], rows[rows["locked"]]
        for axes, column in ((counts, "receivers_exceeded"), (margins, "worst_margin_db")):
            label = _plain(name) if axes is counts else None
            axes.plot(free["frequency_khz"], free[column], dashes, color=colour, label=label)
            axes.plot(locked["frequency_khz"], locked[column], "D", color=colour, markeredgecolor="black")
    if table["service"].nunique() > 1:
        free = table[~table["locked"]].drop_duplicates("frequency_khz")
        style = {"color": "black", "linewidth": 4, "alpha": 0.3, "zorder": 1}
        counts.plot(free["frequency_khz"], free["exceeded_for_any_service"], label="Any service", **style)
    if table["locked"].any():
        counts.plot([], [], "D", color="white", markeredgecolor="black", label="Locked to the raster")
    for axes in (counts, margins):
        _mark_frequencies(axes, tuning, labelled=axes is counts)
    margins.axhline(0, color="black", linewidth=0.8)
    top = max(table["exceeded_for_any_service"].max(), 1)
    counts.set(ylabel="Receivers exceeded", ylim=(-0.04 * top, 1.08 * top))
    counts.yaxis.set_major_locator(MaxNLocator(integer=True))
    counts.set_title("Harm against frequency", loc="left")
    capped = f", up to {_AMPLE_DB}" if (table["worst_margin_db"] == _AMPLE_DB).any() else ""
    margins.set(xlabel="The chargers' fundamental (kHz)", ylabel=f"Worst margin (dB{capped})")
    figure.legend(loc="outside right upper", frameon=False)
    return figure


def headroom_figure(remedies: Remedies) -> Figure:
    """Return the permit map: red where a pad at its profile's level would be too loud."""
    grid, (level_dbua_m, kind) = remedies.overview, remedies.overview_arrays
    own_dbua_m, box = remedies.permit_map.cases["base"].level_dbua_m, grid.box
    figure = Figure((9, float(np.clip(7 * grid.height / grid.width, 3, 8)) + 1.4), layout="constrained")
    axes, extent = figure.subplots(), (box.west, box.east, box.south, box.north)
    edges = own_dbua_m + _HEADROOM_STEPS_DB - 0.01  # The raster's values are rounded down.
    colours = ListedColormap(colormaps["RdBu"]([0.03, 0.14, 0.28, 0.85, 0.76, 0.68, 0.61, 0.54]))
    norm = BoundaryNorm(edges, colours.N, extend="both")
    image = axes.imshow(level_dbua_m, colours, norm, extent=extent, interpolation="nearest")
    label = f"Highest H at 10 m (dBµA/m); the profile has {own_dbua_m:.1f}"
    figure.colorbar(image, ticks=edges, format="{x:.1f}", shrink=0.8, label=label)

    keys: list = []
    for cell, colour, label in (
        (Cell.RAILWAY, "black", "Too near a track"),
        (Cell.HARMONICS, PURPLE, "Harmonics alone exceed"),
    ):
        if (kind == cell).any():
            axes.imshow(
                np.where(kind == cell, 1, np.nan),
                ListedColormap([colour]),
                extent=extent,
                interpolation="nearest",
            )
            keys.append(Patch(color=colour, label=label))
    table = remedies.results.receivers
    if table is not None and len(over := table.layer[table.layer["margin_db"] < 0]):
        x, y = grid.projection.xy(over["worst_lon"].to_numpy(), over["worst_lat"].to_numpy())
        label = "Receiver already over a limit: left out"
        keys += axes.plot(x, y, "^", color=ORANGE, mec="black", mew=0.4, markersize=4, label=label)
    crs = grid.projection.crs
    axes.set(
        xlim=extent[:2], ylim=extent[2:], xlabel=_plain("Local map" if crs.name == "unknown" else crs.name)
    )
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.locator_params(nbins=5)
    axes.set_title("Headroom for one new charger", loc="left")
    if keys:
        figure.legend(handles=keys, loc="outside lower left", ncols=3, frameon=False)
    return figure


def comparison_figure(table: pd.DataFrame) -> Figure:
    """Return a bar for each scenario and service, in a panel for each measure that the studies have."""
    measures = {column: title for column, title in _MEASURES.items() if column in table}
    shown = table if len(table) <= _MOST_BARS else table.nlargest(_MOST_BARS, "area_m2").sort_index()
    scenario = pd.factorize(shown["scenario"])[0]
    y = np.arange(len(shown)) + 0.5 * scenario * shown["scenario"].duplicated().any()
    figure = Figure((3.5 + 3 * len(measures), 1.4 + 0.4 * (y[-1] + 1)), layout="constrained")
    panels = figure.subplots(1, len(measures), sharey=True, squeeze=False)[0]
    colours = [_COLOURS[k % len(_COLOURS)] for k in pd.factorize(shown["service"])[0]]
    remarks = shown["outcome"].where(shown["outcome"].str.contains("no service|at risk"), "")
    for axes, (column, title) in zip(panels, measures.items(), strict=True):
        values = shown[column].to_numpy(float, na_value=np.nan) / (1e6 if column == "area_m2" else 1)
        bars = axes.barh(y, np.nan_to_num(values), 0.7, color=colours)
        axes.bar_label(
            bars, [remark or _figure(value) for value, remark in zip(values, remarks, strict=True)], padding=3
        )
        axes.set(xlim=(0, 1.3 * (np.nan_to_num(values).max() or 1)), xticks=[])
        axes.set_title(title, loc="left")
        axes.spines[["top", "right", "bottom"]].set_visible(False)
    names = (textwrap.fill(f"{row.scenario}: {row.service}", 44) for row in shown.itertuples())
    panels[0].set_yticks(y, map(_plain, names))
    panels[0].invert_yaxis()
    if len(shown) < len(table):
        figure.suptitle(f"The {len(shown)} largest of {len(table):,} results")
    return figure


def _figure(value: float) -> str:
    return "not counted" if np.isnan(value) else f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _plain(text: object) -> str:
    """Keep Matplotlib from reading a user's name as mathematics, or hiding it for its underscore."""
    return str(text).replace("$", r"\$").lstrip("_")
