"""The reports of a plan and of a comparison."""

from base64 import b64encode
from collections.abc import Mapping
from datetime import date
from typing import Any

import pandas as pd

from geowpt.analysis.planning.remedies import Remedies
from geowpt.outputs.map.zone_names import charger_names
from geowpt.outputs.report.frame import page, render, table_rows
from geowpt.outputs.summary import skipped_rows
from geowpt.outputs.text import answer
from geowpt.outputs.text.not_studied import not_studied_text
from geowpt.outputs.text.notes import key_assumptions
from geowpt.outputs.text.plan import plan_statements

_SITES, _SERVICES_ON_PAGE_1 = 20, 2


def plan_html(
    remedies: Remedies, plan: dict[str, Any], study: dict[str, Any], pictures: Mapping[str, bytes]
) -> str:
    """Return a plan's report. `pictures` are its plots, as PNG."""
    context, chargers = remedies.results.context, remedies.sites.chargers
    by_site = chargers[chargers["rank"] <= _SITES].groupby("rank")
    sites = by_site.head(1)
    names = charger_names(context.placed.chargers.iloc[sites.index]).to_numpy() if len(sites) else []
    sites = sites.assign(site=names, pads=by_site["pads"].sum().to_numpy())
    statements = plan_statements(plan, study)
    present = [each for each in statements if each.service is not None]
    return render(
        "plan.html.jinja",
        study["title"] or "A plan for wireless chargers",
        study | {"warnings": plan["warnings"], "assumptions": plan["assumptions"]},
        context.options,
        skipped_rows(context.inputs),
        plan=plan,
        first=[each.in_brief(1) for each in present[:_SERVICES_ON_PAGE_1]] + statements[len(present) :],
        present=present,
        notes=[*answer.caveats(study), *filter(None, [not_studied_text(study)])],
        key_assumptions=key_assumptions(study),
        sites=table_rows(sites),
        pictures={name: _data_url(png) for name, png in pictures.items()},
    )


def comparison_html(table: pd.DataFrame, summary: Mapping[str, Any], plot_png: bytes) -> str:
    """Return a comparison's report: each scenario's answer, and then the figures side by side."""
    return page(
        "comparison.html.jinja",
        date=date.today(),
        summary=summary,
        answers={name: answer.statements(each) for name, each in summary["scenarios"].items()},
        rows=table_rows(table),
        plot=_data_url(plot_png),
    )


def _data_url(png: bytes) -> str:
    return f"data:image/png;base64,{b64encode(png).decode()}"
