"""What would cure an application: a move, or a lower level. Each is checked by judging the changed site."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from geowpt.analysis.permit.application import Application
from geowpt.analysis.permit.assess import Assessment
from geowpt.analysis.permit.checks import BROKEN, DOUBTFUL, MET
from geowpt.analysis.rail.moves import bearing_deg, layout_move
from geowpt.analysis.rail.network import Network

Judge = Callable[[Application], Assessment]
_SPARE_M = 0.2  # So that a move still works when its position is copied with six decimals
_ROUNDS = 12
_LOWEST_DBUA_M = 0.0  # No pad that charges a vehicle is as quiet.


def find_cures(found: Assessment, judge: Judge) -> dict[str, Any]:
    """Return `move_to`, `least_move` and `limit` of permit.json. Each is None where it would not help."""
    full = _move(found, judge, MET) if found.gravity_of_place > MET else None
    least = _move(found, judge, DOUBTFUL) if found.gravity_of_place == BROKEN else None
    if full is None:
        full, least = least, None
    elif least is not None and least["distance_m"] > full["distance_m"] - 1:
        least = None
    return {"move_to": full, "least_move": least, "limit": _limit(found, judge)}


def _move(found: Assessment, judge: Judge, tolerated: int) -> dict[str, Any] | None:
    """Move the whole layout. Whatever objects at the new place is added to what must be kept away from."""
    application, there, keep = found.application, found, list[tuple[Network, np.ndarray]]()
    for _ in range(_ROUNDS):
        needs = (each for review in there.reviews for each in review.keep.get(tolerated, ()))
        keep += [(network, (need_m + _SPARE_M) * (need_m > 0)) for network, need_m in needs]
        if not keep:
            break
        length_m, step_m = layout_move(application.ecef_m, keep)
        there = judge(application.moved(step_m))
        if there.gravity_of_place <= tolerated:
            place = there.application.chargers.geometry.iloc[0]
            return {
                "lat": place.y,
                "lon": place.x,
                "distance_m": length_m,
                "bearing_deg": float(bearing_deg(application.ecef_m, there.application.ecef_m)[0]),
                "finding": there.finding,
            }
    return None


def _limit(found: Assessment, judge: Judge) -> dict[str, Any] | None:
    levels_dbua_m = [each.level_dbua_m for each in found.reviews if math.isfinite(each.level_dbua_m)]
    if found.gravity_of_place == MET or min(levels_dbua_m, default=-np.inf) < _LOWEST_DBUA_M:
        return None
    level_dbua_m = math.floor(10 * min(levels_dbua_m) + 1e-9) / 10
    level_dbua_m = min(level_dbua_m, round(float(found.application.pads.level_dbua_m.max()), 2))
    limited = judge(found.application.limited(level_dbua_m))
    before, after = (sum(sum(review.gravities) for review in each.reviews) for each in (found, limited))
    return {"h10_dbua_m": level_dbua_m, "finding": limited.finding} if after < before else None
