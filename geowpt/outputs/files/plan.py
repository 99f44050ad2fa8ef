"""The files of a plan's result folder."""

from pathlib import Path
from typing import Any

from geowpt.analysis.planning.headroom import STEPS_A_DB, Cell
from geowpt.analysis.planning.remedies import Remedies
from geowpt.inputs.loaded import DOUBTS_FILE, doubtful_rows
from geowpt.outputs.files.geotiff import RasterFile, write_rasters
from geowpt.outputs.files.tables import write_csv, write_json
from geowpt.outputs.plots.plan import frequency_figure, headroom_figure
from geowpt.outputs.summary import context_summary, describe_grid, describe_service, skipped_rows
from geowpt.version import FORMAT_VERSION

_RECEIVER_COLUMNS = ["label", "service", "margin_db", "main_charger", "worst_lat", "worst_lon"]


def plan_content(remedies: Remedies) -> dict[str, Any]:
    """Return the content of plan.json."""
    receivers, notes = remedies.receivers, remedies.present.context.notes
    exceeded = receivers.loc[receivers["margin_db"] < 0, _RECEIVER_COLUMNS].sort_values("margin_db")
    return {
        "format_version": FORMAT_VERSION,
        "services": remedies.services,
        "best_frequency_khz": remedies.tuning.best_khz,
        "frequency": remedies.tuning.facts,
        "headroom": remedies.headroom_facts,
        "short_list": remedies.short_list.facts
        | {"chargers": remedies.short_list.chargers.to_dict("records")},
        "chargers": remedies.ranked.to_dict("records"),
        "exceeded_receivers": exceeded.to_dict("records"),
        "assumptions": list(notes.assumptions),
        "warnings": list(notes.warnings),
    }


def plan_summary(remedies: Remedies, plan_options: dict[str, Any]) -> dict[str, Any]:
    """Return the content of a plan's summary.json."""
    context = remedies.present.context
    services = {
        name: remedies.services[name] | describe_service(field.service)
        for name, field in context.fields.items()
    }
    results = {"services": services, "best_frequency_khz": remedies.tuning.best_khz}
    summary = context_summary(context, results | {"grid": describe_grid(remedies.grid)})
    return summary | {"options": summary["options"] | plan_options}


def write_plan(remedies: Remedies, summary: dict[str, Any], folder: Path) -> None:
    """Write every file of a plan into an empty folder."""
    codes = ", ".join(f"{each.value} {each.name.lower()}" for each in Cell)
    bands = [
        RasterFile(folder / "headroom.tif", "The highest H at 10 m of one new charger", "dBµA/m", STEPS_A_DB),
        RasterFile(folder / "headroom_reason.tif", f"What sets the headroom: {codes}", "1", 1),
    ]
    write_rasters(bands, remedies.grid, remedies.headroom.windows(remedies.grid))
    remedies.present.context.workers.report("Drawing the plots")
    headroom_figure(remedies).savefig(folder / "headroom.png", dpi=150)
    if remedies.tuning.best_khz is not None:
        frequency_figure(remedies.tuning).savefig(folder / "frequency.png", dpi=150)
        write_csv(remedies.tuning.table, folder / "frequency.csv")
    write_csv(remedies.ranked, folder / "ranked_chargers.csv")
    write_csv(remedies.short_list.chargers, folder / "short_list.csv")
    write_csv(remedies.receivers, folder / "receivers.csv")
    write_csv(skipped_rows(remedies.present.context.inputs), folder / "skipped.csv")
    write_csv(doubtful_rows(remedies.present.context.inputs), folder / DOUBTS_FILE)
    write_json(plan_content(remedies), folder / "plan.json")
    write_json(summary, folder / "summary.json")
