"""The files of a plan's result folder."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geowpt.analysis.planning.headroom import STEPS_A_DB, Cell
from geowpt.analysis.planning.remedies import Remedies
from geowpt.inputs.loaded import DOUBTS_FILE, doubtful_rows
from geowpt.margin.rasters import Window
from geowpt.outputs.files.geotiff import RasterFile, write_rasters
from geowpt.outputs.files.tables import write_csv, write_json
from geowpt.outputs.map.plan import plan_map
from geowpt.outputs.plots.plan import curve_figure, frequency_figure, headroom_figure
from geowpt.outputs.qgis.rasters import write_headroom_styles
from geowpt.outputs.report.plan import plan_html
from geowpt.outputs.summary import context_summary, describe_grid, describe_service, skipped_rows
from geowpt.outputs.text import plan as words
from geowpt.spelling import as_typed
from geowpt.version import FORMAT_VERSION

_RECEIVER_COLUMNS = ["label", "service", "margin_db", "main_charger", "worst_lat", "worst_lon"]
_LISTED = ["rank", "id", "row", "lat", "lon", "pads", "reduction_db", "harm", "receivers", "load"]
_LISTED += [
    "margin_alone_db",
    "people_freed",
    "area_freed_m2",
]  # The CSV files have the register's columns too.


def plan_content(remedies: Remedies) -> dict[str, Any]:
    """Return the content of plan.json."""
    table, notes = remedies.results.receivers, remedies.results.context.notes
    receivers = pd.DataFrame(columns=_RECEIVER_COLUMNS) if table is None else table.layer
    exceeded = receivers.loc[receivers["margin_db"] < 0, _RECEIVER_COLUMNS].sort_values("margin_db")
    tuning, sites, fixes = remedies.tuning, remedies.sites.facts, remedies.short_list
    most_db = float(fixes.reduction_db.max())
    fixing = as_typed(words.short_list_finding(fixes.facts, len(fixes.chargers), most_db, sites))
    return {
        "format_version": FORMAT_VERSION,
        "leads": remedies.leads,
        "services": remedies.services,
        "sites": sites | {"finding": words.sites_finding(sites)},
        "best_frequency_khz": tuning.best_khz,
        "frequency": tuning.facts | {"finding": words.frequency_finding(tuning.facts, tuning.best_khz)},
        "headroom": remedies.headroom_facts
        | {"finding": words.headroom_finding(remedies.headroom_facts, len(receivers))},
        "short_list": fixes.facts | {"finding": fixing, "chargers": _records(fixes.chargers)},
        "chargers": _records(remedies.ranked),
        "exceeded_receivers": exceeded.to_dict("records"),
        "assumptions": list(notes.assumptions),
        "warnings": list(notes.warnings),
    }


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return table[[name for name in table if name in _LISTED]].to_dict("records")


def plan_summary(remedies: Remedies, plan_options: dict[str, Any]) -> dict[str, Any]:
    """Return the content of a plan's summary.json."""
    context = remedies.results.context
    services = {
        name: remedies.services[name] | describe_service(field.service)
        for name, field in context.fields.items()
    }
    results = {"services": services, "best_frequency_khz": remedies.tuning.best_khz}
    summary = context_summary(context, results | {"grid": describe_grid(remedies.grid)})
    return summary | {"options": summary["options"] | plan_options}


def write_plan(
    remedies: Remedies, content: dict[str, Any], summary: dict[str, Any], study: dict[str, Any], folder: Path
) -> None:
    """Write the files that a plan asks for into an empty folder. `study` is its study's own summary."""
    context, table = remedies.results.context, remedies.results.receivers
    if "rasters" in context.options.outputs:
        _write_headroom(remedies, folder)
    context.workers.report("Drawing the plots")
    figures = {"headroom": headroom_figure(remedies), "curve": curve_figure(content)}
    if len(remedies.tuning.table):
        figures["frequency"] = frequency_figure(remedies.tuning)
        write_csv(remedies.tuning.table, folder / "frequency.csv")
    for name, figure in figures.items():
        figure.savefig(folder / f"{name}.png", dpi=150)
    if "map" in context.options.outputs:
        plan_map(remedies, content, study).save(folder / "map.html")
    if "report" in context.options.outputs:
        pictures = {name: (folder / f"{name}.png").read_bytes() for name in figures}
        (folder / "report.html").write_text(plan_html(remedies, content, study, pictures), encoding="utf-8")
    curves = [{"service": name} | each for name, own in content["services"].items() for each in own["curve"]]
    write_csv(pd.DataFrame(curves), folder / "curve.csv")
    write_csv(remedies.sites.chargers, folder / "ranked_sites.csv")
    write_csv(remedies.ranked, folder / "ranked_chargers.csv")
    write_csv(remedies.short_list.chargers, folder / "short_list.csv")
    if table is not None:
        write_csv(table.layer, folder / "receivers.csv")
    write_csv(skipped_rows(context.inputs), folder / "skipped.csv")
    write_csv(doubtful_rows(context.inputs), folder / DOUBTS_FILE)
    write_json(content, folder / "plan.json")
    write_json(summary, folder / "summary.json")


def _write_headroom(remedies: Remedies, folder: Path) -> None:
    codes = ", ".join(f"{each.value} {each.name.lower()}" for each in Cell)
    levels = [
        RasterFile(
            folder / ("headroom.tif" if case == "base" else f"headroom_{case}.tif"),
            f"The highest H at 10 m of one new charger, {case} case",
            "dBµA/m",
            STEPS_A_DB,
        )
        for case in remedies.permit_map.cases
    ]
    reason = RasterFile(folder / "headroom_reason.tif", f"What sets the headroom: {codes}", "1", 1)

    def blocks() -> Iterator[tuple[Window, list[np.ndarray]]]:
        for window, cases in remedies.permit_map.windows(remedies.grid):
            yield window, [*(level for level, _ in cases.values()), cases["base"][1]]

    write_rasters([*levels, reason], remedies.grid, blocks())
    write_headroom_styles(
        [each.path for each in levels], reason.path, remedies.headroom_facts["profile_dbua_m"]
    )
