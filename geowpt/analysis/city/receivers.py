"""The table of receivers: each one's margin and outcome for each service."""

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geowpt.analysis.city.heights import stated_receivers
from geowpt.analysis.context import StudyContext
from geowpt.analysis.outcomes import GRAVEST_FIRST, outcome_names, rounded_margin_db
from geowpt.analysis.user_columns import attributes, join_columns, labels, require_column
from geowpt.emission.strongest import strongest_chargers
from geowpt.geometry.earth import arc_m, to_lonlat
from geowpt.inputs.loaded import Loaded
from geowpt.margin.receivers import DECIMALS, Receivers, WorstPoints
from geowpt.margin.served import reception_names

_NOWHERE_NEAR_M = 50e3
_INDOORS_DB = 10.0  # Assumed: a loss of the wanted signal that a building may well cause
_UPSTAIRS_M = 6.0


@dataclass(frozen=True)
class ReceiverTable:
    """Rows run by service, and within one in the input's order."""

    receivers: Receivers
    layer: gpd.GeoDataFrame
    worst: dict[str, WorstPoints]  # The base case, by service

    def totals(self) -> dict[str, Any]:
        """Return each service's counts by outcome."""
        by_service = self.layer[["outcome", "margin_db"]].groupby(self.layer["service"], sort=False)
        return {service: _totals(rows) for service, rows in by_service}


def assess_receivers(context: StudyContext) -> ReceiverTable:
    """Set the study's receivers against each service, in the base case and the worst."""
    loaded, options = context.inputs.receivers, context.options
    assert loaded is not None
    require_column([loaded], options.receivers_label, "--receivers-label")
    receivers, names = (
        stated_receivers(loaded, options, context.notes),
        labels(loaded, options.receivers_label),
    )
    tables, worst = [], {}
    for service, field in context.fields.items():
        context.workers.report(f"{service}: receivers")
        worst[service] = receivers.worst_points(field, context.placed, context.workers)
        columns = _columns(context, service, receivers, worst[service])
        tables.append(pd.DataFrame({"label": names, "service": service} | columns))
    _note_layer(context, loaded, receivers, worst[service].points_m)
    ours = {name: column.array for name, column in pd.concat(tables).items()}
    theirs = pd.concat([attributes(loaded)] * len(tables))
    return ReceiverTable(receivers, join_columns(theirs, ours, np.tile(receivers.shapes, len(tables))), worst)


def _columns(context: StudyContext, service: str, receivers: Receivers, base: WorstPoints) -> dict[str, Any]:
    field, levels = context.fields[service], base.levels.reported()
    unserved, worst_db = np.isnan(levels.allowed_db), np.full(len(base.power), np.nan)
    if (case := context.cases.get("worst")) is not None:
        found = receivers.worst_points(case.fields[service], case.placed, context.workers)
        # Two searches may differ by rounding, but the worst case includes the base case.
        worst_db = np.where(unserved, np.nan, np.fmin(found.levels.reported().margin_db, levels.margin_db))
    outcome = outcome_names(levels.margin_db < 0, worst_db < 0, unserved, base.lacks_service, "protected")
    _note_service(context, service, base, outcome, np.fmin(worst_db, levels.margin_db))

    strongest = strongest_chargers(field.emission, base.points_m, base.channel)
    main, main_power = (each[:, 0] for each in strongest)
    lon, lat = np.round(to_lonlat(base.points_m[:, :3]), DECIMALS)
    return {
        "margin_db": rounded_margin_db(levels.margin_db),
        "outcome": pd.array(outcome, "str"),
        "wanted_dbuv_m": levels.wanted_dbuv_m.astype(float).round(2),
        "allowed_db": levels.allowed_db.astype(float).round(2),
        "interference_db": levels.interference_db.astype(float).round(2),
        "unit": field.unit,
        "main_charger": context.placed.chargers["id"].array.take(main, allow_fill=True),
        "main_share": np.minimum(main_power / np.where(base.power > 0, base.power, np.nan), 1).round(3),
        "worst_lat": lat,
        "worst_lon": lon,
        "worst_height_m": np.nan_to_num(base.points_m[:, 3], nan=context.placed.receiver_height_m),
        "worst_case_margin_db": rounded_margin_db(worst_db),
        "reception": reception_names(field, base.points_m, ~unserved),
    }


def _note_service(
    context: StudyContext, service: str, base: WorstPoints, outcome: np.ndarray, least_db: np.ndarray
) -> None:
    field, notes = context.fields[service], context.notes
    if unserved := int(base.lacks_service.sum()):
        notes.warn(
            f"Receivers where {service} gives no service, wholly or in part: {unserved:,}. What is not "
            "served has no margin, which is no all clear."
        )
    if field.may_lack_service and "wanted_loss_db" not in context.options.model_fields_set:
        spare_db = np.minimum(field.wanted_above_minimum_db(base.points_m), _INDOORS_DB)
        if narrow := int(((outcome == "protected") & (least_db < spare_db)).sum()):
            notes.warn(
                f"Receivers that {service} protects only with its full signal in the open air: {narrow:,}. "
                f"Walls or dry ground weaken it: try --wanted-loss-db {_INDOORS_DB:g}."
            )


def _note_layer(context: StudyContext, loaded: Loaded, receivers: Receivers, points_m: np.ndarray) -> None:
    notes, placed = context.notes, context.placed
    if (gap_m := arc_m(placed.tree.query(points_m[:, :3], workers=-1)[0].min())) > _NOWHERE_NEAR_M:
        notes.warn(
            f"The nearest receiver in {loaded.name} is {gap_m / 1e3:,.0f} km from any charger. Check "
            "that it is the right file, and its CRS (--receivers-crs)."
        )
    if (loaded.frame.geom_type != "Point").any():
        notes.assume("A building is judged at its worst point, with no wall loss.")
    if (upstairs := int((receivers.heights_m[:, 0] > _UPSTAIRS_M).sum())) and not placed.chargers[
        "height_m"
    ].any():
        notes.warn(
            f"Receivers more than {_UPSTAIRS_M:g} m up: {upstairs:,}. No charger states a height, so every "
            "pad lies on the ground. One on a deck beside them needs a height_m."
        )


def _totals(rows: pd.DataFrame) -> dict[str, Any]:
    counts, worst_db = rows["outcome"].value_counts(), rows["margin_db"].min()
    return {
        "receivers": len(rows),
        **{name.replace(" ", "_"): int(counts.get(name, 0)) for name in (*GRAVEST_FIRST, "protected")},
        "worst_margin_db": None if np.isnan(worst_db) else float(worst_db),
    }
