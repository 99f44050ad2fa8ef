"""Why the margin at one place is what it is, by a direct sum over every charger."""

from typing import Any

import numpy as np

from geowpt.analysis.context import StudyContext
from geowpt.analysis.outcomes import outcome_names
from geowpt.emission.channels import Channel
from geowpt.emission.placed import PlacedChargers
from geowpt.emission.summed import decibels
from geowpt.geometry.earth import arc_m
from geowpt.margin.field import Levels, MarginField
from geowpt.propagation.reception import RECEPTIONS
from geowpt.radio.loop import FAR_FIELD_DB_OHM

CONTRIBUTORS = 10


def explain_service(context: StudyContext, name: str, ecef_m: np.ndarray) -> dict[str, Any]:
    """Return a service's levels at one surface point [1, 3], and the chargers that count most there.

    Allowed level and interference are co-channel. A criterion on E gives both in dBµV/m, and in dBµA/m as
    the far field that is as strong. With no service, or no line in the channel, there is no margin.
    """
    field, placed = context.fields[name], context.placed
    criterion, (channel, powers, levels) = field.service.criterion, _direct_sum(field, ecef_m)
    allowed_db, is_served = float(levels.allowed_db[0]), not np.isnan(levels.allowed_db[0])
    margins_db = {"margin_db": levels.margin_db[0]}
    for case in list(context.cases)[1:]:
        margin_db = _direct_sum(context.cases[case].fields[name], ecef_m)[2].margin_db[0]
        margin_db = np.fmin(margin_db, levels.margin_db[0]) if case == "worst" else margin_db
        margins_db[f"{case}_case_margin_db"] = margin_db if is_served else np.nan
    at_risk = margins_db.get("worst_case_margin_db", 0) < 0
    answer = {
        "outcome": str(
            outcome_names(margins_db["margin_db"] < 0, at_risk, not is_served, False, "protected")
        ),
        "criterion": criterion.name,
        "source": criterion.source,
        "served": is_served,
        "reception": RECEPTIONS[field.reception(ecef_m)[0]] if field.may_lack_service else None,
        "channel_khz": None if channel is None else channel.centre_khz,
        "minimum_dbuv_m": criterion.minimum_dbuv_m,
        "wanted_dbuv_m": _rounded(levels.wanted_dbuv_m[0]),
        **_named("allowed", allowed_db, criterion.quantity),
        **_named("interference", levels.interference_db[0], criterion.quantity),
        **{key: _rounded(margin_db) for key, margin_db in margins_db.items()},
    }
    contributors = (
        [] if channel is None else _contributors(field, placed, channel, powers, ecef_m, allowed_db)
    )
    return answer | {"contributors": contributors}


def _direct_sum(field: MarginField, ecef_m: np.ndarray) -> tuple[Channel | None, np.ndarray, Levels]:
    """Return the worst channel, the power of each of its lines, and the levels."""
    sums = [(channel, field.emission.direct(channel, ecef_m)[0]) for channel in field.emission.channels]
    channel, powers = max(sums, key=lambda each: each[1].sum(), default=(None, np.zeros(0)))
    return channel, powers, field.levels(ecef_m, np.array([powers.sum()])).reported()


def _contributors(
    field: MarginField,
    placed: PlacedChargers,
    channel: Channel,
    powers: np.ndarray,
    ecef_m: np.ndarray,
    allowed_db: float,
) -> list[dict[str, Any]]:
    """List the strongest chargers. Each one's frequency, field and allowed level are its strongest line's."""
    quantity, loss_db = field.service.criterion.quantity, float(np.sum(field.loss_db(ecef_m)))
    by_charger = np.bincount(channel.charger, powers)
    receiver_m = field.emission.receivers_at(ecef_m)[0]
    listed = []
    for charger in np.argsort(-by_charger, kind="stable")[: min(CONTRIBUTORS, np.count_nonzero(by_charger))]:
        lines = np.flatnonzero(channel.charger == charger)
        line = lines[powers[lines].argmax()]
        weight_db = channel.weight_db[line]
        listed.append(
            {
                "id": str(placed.chargers["id"].iloc[charger]),
                "row": int(placed.chargers["row"].iloc[charger]),
                "pads": int(placed.chargers["count"].iloc[charger]),
                "distance_m": _rounded(arc_m(np.linalg.norm(receiver_m - placed.positions_m[charger]))),
                "frequency_khz": float(channel.frequency_khz[line]),
                "share": round(float(by_charger[charger] / powers.sum()), 5),
                **_named("field", decibels(powers[line]) + loss_db - weight_db, quantity),
                **_named("allowed", allowed_db - weight_db, quantity),
                **_named("interference", decibels(by_charger[charger]) + loss_db, quantity),
            }
        )
    return listed


def _named(name: str, level_db: Any, quantity: str) -> dict[str, float | None]:
    if quantity == "H":
        return {f"{name}_dbua_m": _rounded(level_db)}
    return {f"{name}_dbuv_m": _rounded(level_db), f"{name}_dbua_m": _rounded(level_db - FAR_FIELD_DB_OHM)}


def _rounded(value: Any) -> float | None:
    return None if np.isnan(value) else round(float(value), 3)
