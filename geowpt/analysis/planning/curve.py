"""What a reduction of all chargers alike frees, and which reduction frees half, most and all."""

import math
from typing import Any

import numpy as np

from geowpt.analysis.planning.extent import Extent
from geowpt.analysis.planning.receiver_margins import ReceiverMargins
from geowpt.analysis.verdicts import Verdict

SHARES = (0.5, 0.9, 1.0)
_STEPS_DB, _FEW_STEPS_DB = (3, 6, 10, 15, 20, 30, 40, 60), (10, 30)
_ROUNDED_DB = 0.5
_ROUNDING_DB = 0.01  # Of the margins
_SAME = 1.01  # Of an area


def reduction_facts(
    present: ReceiverMargins, name: str, verdict: Verdict, extent: Extent, in_full: bool
) -> dict[str, Any]:
    """Return a service's entry in plan.json. Only `in_full` seeks the reductions that free each share."""
    field, margins_db = present.context.fields[name], present.margins_db[name]
    present.context.workers.report(f"{name}: the curve of reductions")
    clears_db = (
        _ROUNDED_DB * math.ceil(0.1 - (verdict.worst_margin_db or 0.1) / _ROUNDED_DB) * bool(verdict.zones)
    )
    points = {0.0: {key: verdict.cases["base"][key] for key in ("area_m2", "people")}}

    def point(reduction_db: float) -> dict[str, Any]:
        if reduction_db not in points:
            points[reduction_db] = extent.of(field, reduction_db)
        exceeded = int((margins_db + reduction_db < 0).sum())
        return {"reduction_db": reduction_db, **points[reduction_db], "receivers_exceeded": exceeded}

    for step_db in (*(_STEPS_DB if in_full else _FEW_STEPS_DB), clears_db):
        point(float(min(step_db, clears_db)))
    goal = extent.goal if points[0.0][extent.goal] else "area_m2"
    frees = []
    for share in SHARES if in_full and verdict.zones else ():
        left = (1 - share) * points[0.0][goal]
        steps_db = sorted(points, reverse=True)
        found_db = np.interp(
            np.log(left + 1e-9), [np.log(points[k][goal] + 1e-9) for k in steps_db], steps_db
        )
        reduction_db = clears_db if share == 1 else _ROUNDED_DB * math.floor(found_db / _ROUNDED_DB)
        while point(reduction_db)[goal] > left and reduction_db < clears_db:
            reduction_db += _ROUNDED_DB
        limit_dbua_m = _working_limit(present, name, point(reduction_db), extent)
        frees.append({"share": share, **point(reduction_db), "limit_dbua_m": limit_dbua_m})
    facts = _for_receivers(present, name) if len(margins_db) else _for_zones(verdict, clears_db, frees)
    return facts | {"goal": goal, "frees": frees, "curve": [point(each) for each in sorted(points)]}


def _limit_dbua_m(present: ReceiverMargins, reduction_db: float) -> float | None:
    """One figure is a limit only if every pad starts from it."""
    levels_dbua_m = present.context.placed.kinds.fundamentals_dbua_m()
    return round(levels_dbua_m[0] - reduction_db, 2) if np.ptp(levels_dbua_m) < _ROUNDING_DB else None


def _working_limit(
    present: ReceiverMargins, name: str, point: dict[str, Any], extent: Extent
) -> float | None:
    """Return the fundamental's level that does as well as a reduction; None if harmonics do the harm."""
    if (limit_dbua_m := _limit_dbua_m(present, point["reduction_db"])) is None:
        return None
    limited = present.context.with_chargers(present.context.placed.chargers.assign(h10_dbua_m=limit_dbua_m))
    return limit_dbua_m if extent.of(limited.fields[name])["area_m2"] <= _SAME * point["area_m2"] else None


def _for_zones(verdict: Verdict, clears_db: float, frees: list[dict[str, Any]]) -> dict[str, Any]:
    return {
        "reduction_db": None if verdict.outcome == "no service" else clears_db,
        "limit_dbua_m": frees[-1]["limit_dbua_m"] if frees else None,
        "worst_margin_db": verdict.worst_margin_db,
        "receivers_exceeded": 0,
        "receivers_no_service": 0,
        "check": None,
    }


def _for_receivers(present: ReceiverMargins, name: str) -> dict[str, Any]:
    """Lowering all chargers alike moves no worst point, so the worst margin is the answer."""
    check, margins_db = present.outcome()["services"][name], present.margins_db[name]
    facts = check | {"receivers_no_service": int(np.isnan(margins_db).sum())}
    if np.isnan(margins_db).all():
        return {"reduction_db": None, "limit_dbua_m": None, **facts, "check": None}
    reduction_db, step = 0.0, f"{name}: checking the reduction"
    if check["receivers_exceeded"]:
        reduction_db = round(_ROUNDING_DB - check["worst_margin_db"], 2)
        check = present.quietened(reduction_db, step, [name]).outcome()["services"][name]
    limit_dbua_m = _limit_dbua_m(present, reduction_db)
    if reduction_db and limit_dbua_m is not None:
        limited = present.again(present.context.placed.chargers.assign(h10_dbua_m=limit_dbua_m), step, [name])
        limit_dbua_m = None if limited.exceeded.any() else limit_dbua_m
    return {"reduction_db": reduction_db, "limit_dbua_m": limit_dbua_m, **facts, "check": check}
