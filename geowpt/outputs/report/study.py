"""A study's report. Only the services that the answer speaks of get maps and plots."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from geowpt.analysis.study_results import StudyResults
from geowpt.outputs.map.zone_names import area_names, zone_names, zone_order
from geowpt.outputs.report import plots
from geowpt.outputs.report.frame import render, table_rows
from geowpt.outputs.report.static_map import Cartographer
from geowpt.outputs.summary import skipped_rows
from geowpt.outputs.text import answer, phrases
from geowpt.outputs.text.answer import Statement
from geowpt.outputs.text.city import service_findings
from geowpt.outputs.text.not_studied import not_studied_text
from geowpt.outputs.text.notes import key_assumptions
from geowpt.outputs.text.rail import field_sentences

_ZONES, _RECEIVERS, _SITES, _AREAS = 5, 5, 15, 12  # Rows listed; the files have the rest.
_LEAST_FOR_HISTOGRAM = 10

# Page 1 as printed: the height that the answer and the map share, and what text takes of it.
_SHARED_PX, _MAP_PX = 610, (210, 400)
_SENTENCE, _DETAIL = (92, 19), (125, 16)  # Letters to a line, and the line's height


def report_html(results: StudyResults, summary: dict[str, Any]) -> str:
    """Return the report of a study."""
    context, maps = results.context, Cartographer(results, results.layers)
    statements = answer.statements(summary)
    chapters = [_chapter(results, summary, each, maps) for each in statements if each.service is not None]
    rail = results.rail and _rail_chapter(results, summary, maps)
    return render(
        "study.html.jinja",
        phrases.study_title(summary),
        summary,
        context.options,
        skipped_rows(context.inputs),
        first=_first_page(summary, statements, maps),
        chapters=chapters,
        rail=rail,
        services={name: summary["services"][name] for use in summary["uses"] for name in use["services"]},
        criteria=_criteria(results),
        profiles=context.placed.profiles,
    )


def _first_page(summary: dict[str, Any], statements: list[Statement], maps: Cartographer) -> dict[str, Any]:
    """The map shows the first statement, in whatever height the text leaves."""
    notes = [*answer.caveats(summary), *filter(None, [not_studied_text(summary)])]
    free_px = _SHARED_PX - _height_px([*notes, summary["options"].get("description", "")], _DETAIL)
    shown = _fitted(statements, free_px - _MAP_PX[0])
    height_px = max(min(free_px - sum(map(_statement_px, shown)), _MAP_PX[1]), _MAP_PX[0])
    lead = statements[0]
    return {
        "statements": shown,
        "more": len(statements) - len(shown),
        "notes": notes,
        "subject": lead.subject,
        "assumptions": key_assumptions(summary),
        **maps.first_page(_stations(lead), height_px),
    }


def _fitted(statements: list[Statement], most_px: int) -> list[Statement]:
    """Drop details, and then whole statements, from the end until the rest fit. The railway's stays."""
    shown = list(statements)
    for position in range(len(shown) - 1, 0, -1):
        if sum(map(_statement_px, shown)) > most_px:
            shown[position] = shown[position].in_brief()
    for position in range(len(shown) - 1, 0, -1):
        if sum(map(_statement_px, shown)) > most_px and shown[position].service is not None:
            del shown[position]
    return shown


def _statement_px(statement: Statement) -> int:
    return (
        9 + _height_px([statement.sentence], _SENTENCE) + _height_px([" ".join(statement.details)], _DETAIL)
    )


def _height_px(paragraphs: Sequence[str], font: tuple[int, int]) -> int:
    letters, line_px = font
    return line_px * sum(-(-len(text) // letters) for text in paragraphs)


def _stations(statement: Statement) -> Sequence[str]:
    """Return the services whose zones a statement's maps show."""
    if statement.service is None:
        return ()
    return statement.stations if statement.is_any_station else (statement.service,)


def _chapter(
    results: StudyResults, summary: dict[str, Any], statement: Statement, maps: Cartographer
) -> dict[str, Any]:
    name, stations = str(statement.service), _stations(statement)
    zones = maps.zones_of(stations).table
    zones = zones.iloc[zone_order(zones)[:_ZONES]]
    chapter: dict[str, Any] = {
        "name": name,
        "statement": statement,
        "findings": service_findings(summary, name),
        "map": maps.whole(stations),
        "close_up": maps.close_up(stations),
        "falloff": plots.falloff(results.context.fields[name], results.context.placed),
        "zones": table_rows(zones.assign(name=zone_names(results, zones)["name"])) if len(zones) else [],
        "areas": [],
        "receivers": [],
    }
    if (areas := maps.layers.get("areas")) is not None:
        by_layer = areas[areas["service"] == name].groupby("layer", sort=False)
        chapter["areas"] = [_most_affected(str(layer), rows) for layer, rows in by_layer]
    if (receivers := maps.layers.get("receivers")) is not None:
        own = receivers[receivers["service"] == name]
        order = [column for column in ("margin_db", "worst_case_margin_db") if column in own]
        chapter["receivers"] = table_rows(own.sort_values(order, kind="stable").head(_RECEIVERS))
    return chapter


def _most_affected(layer: str, areas: pd.DataFrame) -> dict[str, Any]:
    has_people = "people_affected" in areas and bool(areas["people_affected"].notna().any())
    by = "people_affected" if has_people else "exceeded_share"
    top = areas.sort_values([by, "no_service_share"], ascending=False, kind="stable").head(_AREAS)
    top = top.assign(label=area_names(top["label"], top["geometry"].to_numpy()))
    return {"layer": layer, "count": len(areas), "by": by, "rows": table_rows(top)}


def _rail_chapter(results: StudyResults, summary: dict[str, Any], maps: Cartographer) -> dict[str, Any]:
    assert results.rail is not None
    distance_m = maps.layers["rail"]["distance_m"]
    return {
        "findings": field_sentences(summary["rail"]),
        "map": maps.whole(()),
        "close_up": maps.close_up(()),
        "distances": plots.track_distances(distance_m) if len(distance_m) >= _LEAST_FOR_HISTOGRAM else None,
        "flagged": len(results.rail.sites),
        "sites": table_rows(results.rail.sites.head(_SITES)),
    }


def _criteria(results: StudyResults) -> list[dict[str, Any]]:
    """Return each distinct limit once, with the services that it holds for."""
    found: dict[tuple[str, float], dict[str, Any]] = {}
    for name, field in results.context.fields.items():
        criterion = field.service.criterion
        found.setdefault((criterion.name, criterion.level_db), {"criterion": criterion, "names": []})
        found[criterion.name, criterion.level_db]["names"].append(name)
    return list(found.values())
