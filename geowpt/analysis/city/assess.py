"""Zones laid over a city's areas and receivers."""

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from geowpt.analysis.city.areas import assess_areas
from geowpt.analysis.city.receivers import receiver_columns
from geowpt.analysis.context import StudyContext
from geowpt.analysis.user_columns import attributes, join_columns, labels, require_column
from geowpt.analysis.zones.find import Zones
from geowpt.geometry.earth import arc_m, to_ecef
from geowpt.inputs.loaded import Loaded

_NOWHERE_NEAR_M = 50e3


@dataclass(frozen=True)
class CityImpact:
    """The result of `assess_city`. Rows run by service, and within one in the input's order."""

    areas: gpd.GeoDataFrame | None
    area_totals: dict[str, Any]
    receivers: gpd.GeoDataFrame | None
    receiver_points_m: dict[str, np.ndarray]  # By service: earth-centred worst points [receiver, 3]

    def summary(self) -> dict[str, Any]:
        summary = {} if self.areas is None else {"areas": self.area_totals}
        if self.receivers is not None:
            by_service = self.receivers[["outcome", "margin_db"]].groupby(
                self.receivers["service"], sort=False
            )
            summary["receivers"] = {service: _receiver_totals(rows) for service, rows in by_service}
        return summary

    def layers(self) -> dict[str, gpd.GeoDataFrame]:
        layers = {"areas": self.areas, "receivers": self.receivers}
        return {name: layer for name, layer in layers.items() if layer is not None}

    def headlines(self) -> list[str]:
        sentences = []
        for service, totals in self.area_totals.items():
            for name, layer in totals["layers"].items():
                text = f"{service}: zones touch {layer['exceeded']:,} of {layer['areas']:,} areas in {name}"
                if "people" in layer and layer["no_service"] < layer["areas"]:
                    text += f", and about {layer['people_affected']:,.0f} of {layer['people']:,.0f} people"
                if unserved := layer["no_service"] + layer["partly_no_service"]:
                    text += f"; there is no service in all or part of {unserved:,}"
                sentences.append(f"{text}.")
        for service, totals in self.summary().get("receivers", {}).items():
            text = f"{service}: exceeded at {totals['exceeded']:,} of {totals['receivers']:,} receivers"
            if totals["no_service"]:
                text += f"; there is no service at {totals['no_service']:,}"
            sentences.append(f"{text}.")
        return sentences


def assess_city(context: StudyContext, zones: Zones) -> CityImpact:
    """Set the study's areas against the zones, and its receivers against each service's field."""
    inputs = context.inputs
    areas, totals = assess_areas(context, zones) if inputs.areas else (None, {})
    if inputs.receivers is None:
        return CityImpact(areas, totals, None, {})
    return CityImpact(areas, totals, *_assess_receivers(context, inputs.receivers))


def _assess_receivers(
    context: StudyContext, loaded: Loaded
) -> tuple[gpd.GeoDataFrame, dict[str, np.ndarray]]:
    require_column([loaded], context.options.receivers_label, "--receivers-label")
    shapes, names = loaded.frame.geometry.to_numpy(), labels(loaded, context.options.receivers_label)
    tables, points_m = [], {}
    for service, field in context.fields.items():
        context.workers.report(f"{service}: receivers")
        table = pd.DataFrame({"label": names, "service": service} | receiver_columns(context, field, shapes))
        tables.append(table)
        points_m[service] = to_ecef(table["worst_lon"].to_numpy(), table["worst_lat"].to_numpy())
        if unserved := int(table["margin_db"].isna().sum()):
            context.notes.warn(
                f"Receivers where {service} gives no service: {unserved:,}. They have no margin, which is no "
                "all clear."
            )

    tree = KDTree(context.placed.ecef_m, balanced_tree=False)
    if (gap_m := arc_m(tree.query(points_m[service], workers=-1)[0].min())) > _NOWHERE_NEAR_M:
        context.notes.warn(
            f"The nearest receiver in {loaded.name} is {gap_m / 1e3:,.0f} km from any charger. Check "
            "that it is the right file, and its CRS (--receivers-crs)."
        )
    if (loaded.frame.geom_type != "Point").any():
        context.notes.assume(
            "A building is judged at its worst point, at the receivers' height, with no wall loss."
        )
    ours = {name: column.array for name, column in pd.concat(tables).items()}
    return join_columns(
        pd.concat([attributes(loaded)] * len(tables)), ours, np.tile(shapes, len(tables))
    ), points_m


def _receiver_totals(rows: pd.DataFrame) -> dict[str, Any]:
    counts, worst_db = rows["outcome"].value_counts(), rows["margin_db"].min()
    return {
        "receivers": len(rows),
        **{
            name.replace(" ", "_"): int(counts.get(name, 0))
            for name in ("exceeded", "protected", "no service")
        },
        "worst_margin_db": None if np.isnan(worst_db) else float(worst_db),
    }
