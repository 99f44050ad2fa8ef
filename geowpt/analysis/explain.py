"""Why the margin at one place is what it is, by a direct sum over every charger."""

from typing import Any

import numpy as np

from geowpt.emission.channels import Channel
from geowpt.emission.placed import PlacedChargers
from geowpt.emission.summed import decibels
from geowpt.geometry.earth import arc_m
from geowpt.margin.field import MarginField
from geowpt.radio.loop import FAR_FIELD_DB_OHM

CONTRIBUTORS = 10


def explain_service(field: MarginField, placed: PlacedChargers, ecef_m: np.ndarray) -> dict[str, Any]:
    """Return a service's levels at one surface point [1, 3], and the chargers that count most there.

    Allowed level and interference are co-channel. A criterion on E gives both in dBµV/m, and in dBµA/m as
    the far field that is as strong. Where the station gives no service, there is no allowed level or margin.
    """
    emission, criterion = field.emission, field.service.criterion
    sums = [(channel, emission.direct(channel, ecef_m)[0]) for channel in emission.channels]
    channel, powers = max(sums, key=lambda each: each[1].sum(), default=(None, np.zeros(0)))
    levels = field.levels(ecef_m, np.array([powers.sum()]))
    allowed_db, interference_db = float(levels.allowed_db[0]), float(levels.interference_db[0])
    answer = {
        "criterion": criterion.name,
        "source": criterion.source,
        "served": not np.isnan(allowed_db),
        "channel_khz": None if channel is None else channel.centre_khz,
        "minimum_dbuv_m": criterion.minimum_dbuv_m,
        "wanted_dbuv_m": _rounded(levels.wanted_dbuv_m[0]),
        **_named("allowed", allowed_db, criterion.quantity),
        **_named("interference", interference_db, criterion.quantity),
        "margin_db": _rounded(allowed_db - interference_db),
    }
    contributors = (
        [] if channel is None else _contributors(field, placed, channel, powers, ecef_m, allowed_db)
    )
    return answer | {"contributors": contributors}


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
