"""What every report shares: a first page that stands alone, an annex, and how to repeat the result.

A report is a template that extends frame.html.jinja and fills its blocks, passed to `render`.
"""

import json
from collections.abc import Mapping
from datetime import date
from functools import cache
from typing import Any

import jinja2
import pandas as pd

from geowpt.catalogue.places import CREDIT
from geowpt.catalogue.railway import display_name
from geowpt.options.base import OptionGroup
from geowpt.outputs.map.palette import COLOURS, MARGIN
from geowpt.outputs.report import plots
from geowpt.outputs.report.drawing import MARKERS
from geowpt.outputs.text import phrases
from geowpt.outputs.text.notes import merged_notes
from geowpt.outputs.text.wording import CASES

_REASONS, _ROWS_A_REASON = 20, 12  # Of the skipped rows, listed; skipped.csv has the rest.


def render(
    template: str,
    title: str,
    summary: Mapping[str, Any],
    options: OptionGroup,
    skipped: pd.DataFrame,
    **content: Any,
) -> str:
    """Return a report. `skipped` comes from `skipped_rows`, and `content` is what its own blocks use."""
    given, shown = options.model_fields_set, summary["options"]
    return page(
        template,
        title=title,
        date=date.today(),
        description=shown.get("description"),
        summary=summary,
        warnings=merged_notes(summary, "warnings"),
        assumptions=merged_notes(summary, "assumptions"),
        skipped=_skipped(skipped),
        given={name: _toml(value) for name, value in shown.items() if name in given},
        defaults={
            name: _toml(value) for name, value in shown.items() if name not in given and value not in ([], {})
        },
        **content,
    )


def page(template: str, **content: Any) -> str:
    """Return a template filled in. Whatever it is given stays text."""
    return _environment().get_template(template).render(**content)


def table_rows(table: pd.DataFrame) -> list[dict[str, Any]]:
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
        map_credit=CREDIT,
        case_meanings=CASES,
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
        "distance": phrases.length_text,
        "about": lambda value: f"{phrases.rounded(value):,}",
        "whole": "{:,.0f}".format,
        "metres": "{:,.2f}".format,
        "plain": "{:g}".format,
    }
    for name, text in figures.items():
        environment.filters[name] = lambda value, text=text: "–" if value is None else text(value)
    return environment
