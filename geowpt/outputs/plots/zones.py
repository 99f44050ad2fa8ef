"""A result's zones on Matplotlib axes."""

import textwrap
from collections.abc import Mapping
from typing import Any

import geopandas as gpd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from geowpt.outputs.map.palette import COLOURS
from geowpt.outputs.text import answer

_CASES: dict[str, tuple[str, dict[str, Any]]] = {  # From the bottom up: the label, and the look
    "worst": ("Worst case", {"facecolor": COLOURS["worst"], "edgecolor": COLOURS["worst"], "alpha": 0.5}),
    "base": ("Limit exceeded", {"facecolor": COLOURS["zone"], "edgecolor": COLOURS["zone"], "alpha": 0.8}),
    "measured": ("With a measured charger", {"facecolor": "none", "edgecolor": COLOURS["measured"]}),
}
_FEW_CHARGERS = 500  # More would hide the zones.


def plot_zones(
    summary: Mapping[str, Any],
    service: str | None,
    case_zones: Mapping[str, gpd.GeoDataFrame],
    chargers: gpd.GeoDataFrame,
    layers: Mapping[str, gpd.GeoDataFrame],
    axes: Axes | None,
) -> Axes:
    """Draw a service's zones in each case. With no service, draw the railway check."""
    if axes is None:
        from matplotlib import pyplot  # So that a notebook shows it

        axes = pyplot.subplots(figsize=(8, 7), layout="constrained")[1]
    crs, keys = summary["grid"]["crs"], list[Any]()
    for case, (label, look) in _CASES.items():
        if (zones := case_zones.get(case)) is not None and len(own := zones[zones["service"] == service]):
            is_drawn = case != "measured" or len(chargers) <= _FEW_CHARGERS
            if is_drawn:
                own.to_crs(crs).plot(ax=axes, linewidth=0.6, zorder=2, **look)
                keys.append(Patch(label=label, **look))
    points = chargers.geometry.to_crs(crs)
    size = 8 if len(points) <= _FEW_CHARGERS else 0.15
    keys.append(
        axes.scatter(points.x, points.y, size, COLOURS["ink"], linewidths=0, zorder=3, label="Charger")
    )
    if (rail := layers.get("rail")) is not None and len(near := rail[rail["verdict"] != "clear"]):
        near = near.geometry.to_crs(crs)
        keys.append(
            axes.scatter(near.x, near.y, 30, COLOURS["check"], marker="D", zorder=4, label="Near a track")
        )

    axes.autoscale_view()
    view = axes.axis()
    if (areas := layers.get("areas")) is not None:
        areas[areas["service"] == service].to_crs(crs).boundary.plot(
            ax=axes, color="0.75", linewidth=0.5, zorder=1
        )
    if (tracks := layers.get("tracks")) is not None:
        tracks.to_crs(crs).plot(ax=axes, color=COLOURS["track"], linewidth=0.8, zorder=1)
        keys.append(Line2D([], [], color=COLOURS["track"], label="Track"))
    axes.axis(view)
    axes.set_aspect("equal")
    statement = (
        answer.statements(summary)[0] if service is None else answer.service_statement(summary, service)
    )
    axes.set_title(textwrap.fill(statement.sentence, 80), loc="left", fontsize=10, parse_math=False)
    unit = points.crs.axis_info[0].unit_name
    axes.set(xlabel=f"East ({unit})", ylabel=f"North ({unit})")
    axes.legend(handles=keys, loc="upper right", fontsize=8)
    return axes
