"""The site against the railway rules, by the same code as `geowpt rail`."""

from typing import Any

import numpy as np

from geowpt.analysis.permit.checks import DOUBTFUL, MET, Check, Gap, Review
from geowpt.analysis.rail.doubts import beyond_tracks, note_doubts
from geowpt.analysis.rail.moves import Keep
from geowpt.analysis.rail.network import Nearest
from geowpt.analysis.rail.railway import Railway
from geowpt.analysis.rail.rules import CHECK, CLEAR, Pads, Ruling, clear_level_dbua_m
from geowpt.analysis.rail.verdicts import RailVerdicts
from geowpt.catalogue.railway import FIELD_AUTHORITY, FIELD_CLAUSE, OWN_AUTHORITY, RELAXED
from geowpt.notes import Notes
from geowpt.options.rail import RailOptions


def review_tracks(
    pads: Pads, own: int, railway: Railway, options: RailOptions, notes: Notes
) -> tuple[Review, dict[str, Any]]:
    """Return the review of the first `own` pads, and their nearest track. Others only add their fields."""
    rows = slice(own)
    judged = RailVerdicts.of(pads, railway, options, notes, np.arange(len(pads.ecef_m)) < own)
    distance_m = judged.nearest.distance_m[rows]
    beyond = beyond_tracks(pads.ecef_m[rows], distance_m, railway, notes).any()
    note_doubts(judged, options, notes, rows)

    def figures(ruling: Ruling) -> dict[str, Any]:
        """Of the pad with the gravest result, and then the least to spare."""
        spare_m = ruling.nearest.distance_m[rows] - ruling.required_m[rows]
        pad = np.lexsort((spare_m, -ruling.result[rows]))[0]
        return {"required_m": round(float(ruling.required_m[pad]), 2)} | _track(ruling.nearest, pad, railway)

    def check(ruling: Ruling, authority: str, protects: str) -> Check:
        gravity = int(ruling.result[rows].max()) - CLEAR
        found = {"protects": protects} | figures(ruling)
        return Check(ruling.name, "railway", gravity, authority, ruling.clause, found)

    def keep(rulings: list[Ruling]) -> Keep:
        needs = ((each.network, each.required_m[rows]) for each in rulings)
        return [
            (network, (need_m + options.slack_m) * (need_m > 0)) for network, need_m in needs if need_m.any()
        ]

    checks = [
        check(each, rule.authority, rule.protects) for rule, each in judged.rules if each.result[rows].any()
    ]
    doubts = [each for each in judged.unchecked if (each.result[rows] == CHECK).any()]
    gaps = [Gap(each.name, True, figures(each)) for each in doubts]
    if (field := judged.field.ruling).result[rows].any():
        authority = FIELD_AUTHORITY if field.clause == FIELD_CLAUSE else OWN_AUTHORITY
        checks.append(check(field, authority, "train stop units, by the summed field"))
    else:
        gaps.append(Gap("field", False))
    if beyond:
        gaps.append(Gap("coverage", True, {"distance_m": round(float(distance_m.min()), 3)}))

    could_relax = any(each.name == RELAXED.name and each.required_m[rows].any() for each in judged.unchecked)
    review = Review(
        checks,
        gaps,
        {MET: keep(judged.rulings + judged.unchecked), DOUBTFUL: keep(judged.rulings)},
        float(clear_level_dbua_m(distance_m, options, could_relax).min()),
    )
    return review, _track(judged.nearest, int(distance_m.argmin()), railway)


def _track(nearest: Nearest, pad: int, railway: Railway) -> dict[str, Any]:
    track = nearest.track[pad]
    return {
        "distance_m": round(float(nearest.distance_m[pad]), 3),
        "track": str(railway.names.iloc[track]),
        "track_kind": railway.kinds[track] or None,
        "track_level": railway.levels[track] or None,
    }
