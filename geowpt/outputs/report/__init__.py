"""The printable report: one HTML file with no script, whose maps and plots are SVG."""

import json
from functools import cache
from typing import Any

import jinja2
import pandas as pd

from geowpt.analysis.study_results import StudyResults
from geowpt.catalogue.railway import display_name
from geowpt.outputs.map.palette import COLOURS, MARGIN
from geowpt.outputs.report import plots
from geowpt.outputs.report.drawing import MARKERS
from geowpt.outputs.report.static_map import Cartographer
from geowpt.outputs.summary import skipped_rows
from geowpt.outputs.text import answer, phrases
from geowpt.outputs.text.city import service_findings
from geowpt.outputs.text.rail import field_sentences

_ZONES, _RECEIVERS, _CHARGERS, _AREAS = 5, 5, 15, 12  # Rows listed; the files have the rest.
_REASONS, _ROWS_A_REASON = 20, 12


def report_html(results: StudyResults, summary: dict[str, Any]) -> str:
    """Return the report of a study."""
    context = results.context
    maps = Cartographer(results, results.layers)
    given = context.options.model_fields_set
    return (
        _environment()
        .get_template("report.html.jinja")
        .render(
            summary=summary,
            description=context.options.description,
            chapters=[_service_chapter(results, summary, name, maps) for name in _worth_a_chapter(summary)],
            rail=results.rail and _rail_chapter(results, maps),
            criteria={name: field.service.criterion for name, field in context.fields.items()},
            profiles=context.placed.profiles,
            skipped=_skipped(skipped_rows(context.inputs)),
            given={name: _toml(value) for name, value in summary["options"].items() if name in given},
            defaults={
                name: _toml(value)
                for name, value in summary["options"].items()
                if name not in given and value not in ([], {})
            },
        )
    )


def _worth_a_chapter(summary: dict[str, Any]) -> list[str]:
    """With many services, those with nothing to show on a map have only their row of the table."""
    outcomes = {name: each["outcome"] for name, each in summary["services"].items()}
    if len(outcomes) <= 3 or "areas" in summary or "receivers" in summary:
        return list(outcomes)
    shown = [name for name, outcome in outcomes.items() if outcome in ("exceeded", "partly no service")]
    return shown or list(outcomes)[:1]


def _service_chapter(
    results: StudyResults, summary: dict[str, Any], name: str, maps: Cartographer
) -> dict[str, Any]:
    zones = results.zones.of(name).table
    chapter: dict[str, Any] = {
        "name": name,
        "findings": service_findings(summary, name),
        "map": maps.whole(name),
        "close_up": maps.worst_zone(name) if len(zones) else None,
        "falloff": plots.falloff(results.context.fields[name], results.context.placed),
        "zones": _rows(zones.head(_ZONES)),
        "areas": [],
        "receivers": [],
    }
    if (areas := maps.layers.get("areas")) is not None:
        for layer, rows in areas[areas["service"] == name].groupby("layer", sort=False):
            worst = rows.sort_values(["exceeded_share", "no_service_share"], ascending=False, kind="stable")
            chapter["areas"].append({"layer": layer, "count": len(rows), "rows": _rows(worst.head(_AREAS))})
    if (receivers := maps.layers.get("receivers")) is not None:
        own = receivers[receivers["service"] == name]
        chapter["receivers"] = _rows(own.sort_values("margin_db", kind="stable").head(_RECEIVERS))
    return chapter


def _rail_chapter(results: StudyResults, maps: Cartographer) -> dict[str, Any]:
    assert results.rail is not None
    table = maps.layers["rail"].reset_index(drop=True)
    flagged = table[table["verdict"] != "clear"].sort_values(
        ["verdict", "distance_m"], ascending=[False, True]
    )
    nearest = flagged.index[0] if len(flagged) else table["distance_m"].idxmin()
    reach_m = max(2 * table.at[nearest, "distance_m"], 2 * table.at[nearest, "required_m"], 25)
    return {
        "findings": field_sentences(results.rail.summary()["rail"]),
        "map": maps.whole(None),
        "close_up": maps.nearest_charger(nearest, min(reach_m, 1e6)),
        "nearest": table.at[nearest, "id"],
        "distances": plots.track_distances(table["distance_m"]),
        "protects": {rule.name: rule.protects for rule, _ in results.rail.rules},
        "flagged": len(flagged),
        "chargers": _rows(flagged.head(_CHARGERS)),
    }


def _rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Return a table's rows, with None for what is missing."""
    plain = pd.DataFrame(table).astype(object)
    return plain.where(plain.notna(), None).to_dict("records")


def _skipped(table: pd.DataFrame) -> dict[str, Any]:
    groups = table.groupby(["file", "reason"], sort=False)["row"]
    commonest = groups.size().sort_values(ascending=False, kind="stable").head(_REASONS)
    reasons = [
        {"file": key[0], "reason": key[1], "count": count, "rows": groups.get_group(key).head(_ROWS_A_REASON)}
        for key, count in commonest.items()
    ]
    return {"count": len(table), "reasons": reasons, "others": len(table) - commonest.sum()}


def _toml(value: Any) -> str:
    """Return an option as a study file writes it."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_toml(key)} = {_toml(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        phrases=phrases,
        answer=answer,
        display_name=display_name,
        colours=COLOURS,
        margin_scale=MARGIN,
        markers=MARKERS,
        frame=plots.FRAME,
    )
    figures = {
        "area": phrases.area_text,
        "share": phrases.share_text,
        "level": lambda level_db: phrases.level_text(level_db, ""),
        "whole": "{:,.0f}".format,
        "metres": "{:,.2f}".format,
        "plain": "{:g}".format,
    }
    for name, text in figures.items():
        environment.filters[name] = lambda value, text=text: "–" if value is None else text(value)
    return environment
