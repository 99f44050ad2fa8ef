"""Zones laid over districts: the ground, chargers and people in each."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geowpt.analysis.city.districts import Districts
from geowpt.analysis.city.overlay import Overlay
from geowpt.analysis.context import StudyContext
from geowpt.analysis.outcomes import outcome_names
from geowpt.analysis.user_columns import attributes, join_columns, labels, require_column
from geowpt.geometry.earth import to_ecef
from geowpt.margin.served import no_service_share, reception_names
from geowpt.options.study import CaseName

_OVERLAP = 1.01  # Neighbouring districts often overlap by slivers.


@dataclass(frozen=True)
class AreaTable:
    """Rows run by service, and within one in the input's order."""

    layer: gpd.GeoDataFrame
    totals: dict[str, Any]  # By service


def assess_areas(
    context: StudyContext, districts: Districts, overlays: Mapping[tuple[str, CaseName], Overlay]
) -> AreaTable:
    """Return one row for each area and service, from the zones of each service and case."""
    layers, placed, label = list(context.inputs.areas), context.placed, context.options.areas_label
    require_column(layers, label, "--areas-label")
    shapes, area_m2, people = districts.shapes, districts.area_m2, districts.people
    area, charger = shapely.STRtree(placed.chargers.geometry.to_numpy()).query(shapes, "intersects")
    chargers = np.bincount(area, minlength=len(shapes))
    pads = np.bincount(area, placed.chargers["count"].to_numpy()[charger], len(shapes)).astype(int)
    names = pd.concat([labels(loaded, label) for loaded in layers], ignore_index=True)

    middles_m = to_ecef(*shapely.get_coordinates(shapely.point_on_surface(shapes)).T)

    def covered_m2(overlay: Overlay) -> np.ndarray:
        return np.minimum(np.bincount(overlay.area, overlay.size_m2, len(shapes)), area_m2)

    tables, totals = [], {}
    for service, field in context.fields.items():
        context.workers.report(f"{service}: areas")
        overlay, worst = overlays[service, "base"], overlays.get((service, "worst"))
        exceeded_m2, unserved = covered_m2(overlay), no_service_share(field, shapes)
        worst_m2 = np.nan * area_m2 if worst is None else np.maximum(covered_m2(worst), exceeded_m2)
        outcome = outcome_names(exceeded_m2 > 0, worst_m2 > 0, unserved == 1, unserved > 0, "no exceedance")
        blank = np.where(outcome == "no service", np.nan, 0)  # A zero would read as clear.
        table = pd.DataFrame(
            {
                "label": names,
                "layer": districts.layer,
                "service": service,
                "outcome": outcome,
                "area_m2": area_m2.round(2),
                "exceeded_m2": exceeded_m2.round(2) + blank,
                "exceeded_share": (exceeded_m2 / area_m2).round(10) + blank,
                "no_service_share": unserved.round(4),
                "chargers": chargers,
                "pads": pads,
            }
        )
        if people is not None:
            affected = np.bincount(overlay.area, districts.people_by_part(overlay), len(shapes))
            table["people"] = people.total.round(2)
            table["people_affected"] = np.minimum(affected, people.total).round(2) + blank
        table["worst_case_exceeded_m2"] = worst_m2.round(2) + blank
        table["reception"] = reception_names(field, middles_m, unserved < 1)
        tables.append(table)
        totals[service] = _totals(context, table, overlay)
    _note_misses(context, tables)

    theirs = [attributes(loaded) for loaded in layers]
    if len(layers) > 1:  # Whole numbers stay whole where another layer lacks their column.
        theirs = [each.astype(dict.fromkeys(each.select_dtypes("integer"), "Int64")) for each in theirs]
    ours = {name: column.array for name, column in pd.concat(tables).items()}
    layer = join_columns(pd.concat(theirs * len(tables)), ours, np.tile(shapes, len(tables)))
    return AreaTable(layer, totals)


def _totals(context: StudyContext, table: pd.DataFrame, overlay: Overlay) -> dict[str, Any]:
    """Layers often cover the same ground, so people are totalled within a layer and never across them."""

    def of(rows: pd.DataFrame) -> dict[str, Any]:
        return {
            "areas": len(rows),
            "exceeded": int((rows["outcome"] == "exceeded").sum()),
            "at_risk": int((rows["outcome"] == "at risk").sum()),
            "no_service": int((rows["outcome"] == "no service").sum()),
            "partly_no_service": int(
                ((rows["no_service_share"] > 0) & (rows["outcome"] != "no service")).sum()
            ),
            "exceeded_m2": round(overlay.once_m2(table.index.isin(rows.index)), 2),
        }

    by_layer = {}
    for name, rows in table.groupby("layer", sort=False):
        by_layer[name] = totals = of(rows)
        if "people" in rows and rows["people"].notna().any():
            totals |= {key: round(float(rows[key].sum()), 1) for key in ("people", "people_affected")}
            if rows["exceeded_m2"].sum() > _OVERLAP * totals["exceeded_m2"] + 1:
                context.notes.warn(
                    f"Areas of {name} overlap, so its total of people counts some twice. Each row is right; "
                    "--areas-where picks one level of areas."
                )
    whole = of(table) if len(by_layer) > 1 else dict(*by_layer.values())
    counted = next((each for each in by_layer.values() if "people" in each), {})
    return whole | {key: counted[key] for key in counted if key.startswith("people")} | {"layers": by_layer}


def _note_misses(context: StudyContext, tables: list[pd.DataFrame]) -> None:
    rows = pd.concat(tables)
    for name, layer in rows.groupby("layer", sort=False):
        if not layer["chargers"].any() and not (layer["outcome"] == "exceeded").any():
            context.notes.warn(
                f"No charger and no zone lies in any area of {name}. Check that it is the right file, and "
                "its CRS (--areas-crs)."
            )
    for service, table in rows[rows["no_service_share"] > 0].groupby("service", sort=False):
        context.notes.warn(
            f"Areas where {service} gives no service, wholly or in part: {len(table):,}. That ground has no "
            "zone, which is no all clear: see no_service_share in areas.csv."
        )
