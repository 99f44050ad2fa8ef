"""Scenarios side by side."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

_WHOLE = ("zones", "receivers", "receivers_exceeded", "receivers_at_risk", "receivers_no_service")


def comparison_table(summaries: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    """Return one row a scenario and service, from each study's summary. What no study has is left out."""
    rows = []
    for scenario, summary in summaries.items():
        for service, facts in summary["services"].items():
            row = {"scenario": scenario, "service": service, "outcome": facts["outcome"]}
            row |= {"chargers": summary["chargers"]["used"], "pads": summary["chargers"]["pads"]}
            row |= {key: facts[key] for key in ("zones", "area_m2", "worst_margin_db", "no_service_share")}
            if worst := facts["cases"].get("worst"):
                row["worst_case_area_m2"] = worst["area_m2"]
            if receivers := summary.get("receivers", {}).get(service):
                row["receivers"] = receivers["receivers"]
                row |= {f"receivers_{key}": receivers[key] for key in ("exceeded", "at_risk", "no_service")}
            areas = summary.get("areas", {}).get(service, {})
            row |= {key: areas[key] for key in ("people", "people_affected") if key in areas}
            if "snapshots" in summary:
                snapshots = summary["snapshots"]["services"][service]
                row |= {f"area_m2_at_{each['probability']:g}": each["area_m2"] for each in snapshots["zones"]}
                if receivers:
                    row["mean_receivers_exceeded"] = snapshots["mean_receivers_exceeded"]
            if "rail" in summary:
                row["rail_too_close"] = summary["rail"]["verdicts"]["too_close"]
            rows.append(row)
    table = pd.DataFrame(rows)
    return table.astype({name: "Int64" for name in _WHOLE if name in table} | {"worst_margin_db": float})
