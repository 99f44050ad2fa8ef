"""The receivers that a site would newly put over a limit, counting the chargers already there."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geowpt.analysis.context import StudyContext
from geowpt.analysis.permit.checks import BROKEN, DOUBTFUL, MET, Check, Gap, Review
from geowpt.analysis.rail.network import Network
from geowpt.emission.placed import points_ecef
from geowpt.geometry.earth import to_ecef
from geowpt.margin.receivers import Receivers, WorstPoints

_TELLING_SHARE = 1e-3  # Of the least limit (0.004 dB). A receiver that gets less from the site is not judged.
_SPARE = 1.03  # On an estimated distance
_LISTED = 20


def review_receivers(
    site: StudyContext,
    existing: StudyContext | None,
    receivers: Receivers,
    names: pd.Series,
    level_dbua_m: float,
) -> Review:
    """Return a check for each service. `site` holds the new pads alone, whose loudest has `level_dbua_m`."""
    near = np.flatnonzero(gaps_m(receivers.shapes, site.placed.ecef_m) <= _reach_m(site))
    receivers, names, both = receivers[near], names.iloc[near], site
    if existing is not None and len(near):
        chargers = (each.placed.chargers.astype({"profile": "str"}) for each in (site, existing))
        both = existing.with_chargers(gpd.GeoDataFrame(pd.concat(chargers, ignore_index=True)))

    checks, gaps, excess_db, need_m = [], [], 0.0, np.zeros((2, len(near)))
    for name, field in site.fields.items():
        before, after = (_margins_db(each, name, receivers) for each in (existing, both))
        alone = after if both is site else _margins_db(site, name, receivers)
        exceeded = (after[0] < 0) & (before[0] >= 0)
        at_risk = (after[1] < 0) & (before[1] >= 0) & ~exceeded
        # A receiver that is over a limit already is no objection, but this site must not be why it stays so.
        again = (alone < 0).any(axis=0) & ~exceeded & ~at_risk
        gravity = BROKEN if exceeded.any() else DOUBTFUL if (at_risk | again).any() else MET
        figures: dict[str, Any] = {
            "service": name,
            "use": field.service.use,
            "criterion": field.service.criterion.name,
        }
        for key, chosen in (
            ("newly_exceeded", exceeded),
            ("newly_at_risk", at_risk),
            ("over_already", again),
        ):
            worst_first = np.flatnonzero(chosen)[np.argsort(after[1, chosen])][:_LISTED]
            figures |= {key: int(chosen.sum()), f"{key}_names": names.iloc[worst_first].tolist()}
        criterion = field.service.criterion
        checks.append(
            Check(f"receivers:{name}", "receivers", gravity, "a study's criterion", criterion.source, figures)
        )
        if unserved := int(np.isnan(after[0]).sum()):
            gaps.append(Gap("service", True, {"service": name, "receivers": unserved}))

        # The new pads' share of the limit, over the room that they have, by case
        room = np.where(before >= 0, np.maximum(1 - 10 ** (-before / 10), _TELLING_SHARE), 1)
        over = np.nan_to_num(10 ** (-alone / 10) / room) * [exceeded, exceeded | at_risk | again]
        excess_db = max(excess_db, 10 * np.log10(over.max(initial=1)))
        for k in np.flatnonzero(over[1]):
            gap_m = Network.of(_outline(receivers.shapes[k])).nearest(site.placed.ecef_m).distance_m.min()
            distance_m = np.hypot(gap_m, site.placed.receiver_height_m)
            need_m[:, k] = np.maximum(
                need_m[:, k], _SPARE * distance_m * over[:, k] ** (1 / 6)
            )  # The cube law

    own = site.placed.chargers
    keep = {
        tolerated: [_keep_from(receivers.shapes[k], needs[k], own) for k in np.flatnonzero(needs)]
        for tolerated, needs in ((DOUBTFUL, need_m[0]), (MET, need_m[1]))
    }
    return Review(checks, gaps, keep, level_dbua_m - excess_db - 0.1 if excess_db else np.inf)


def _margins_db(context: StudyContext | None, service: str, receivers: Receivers) -> np.ndarray:
    """Return the margins [2, receiver] in the base case and the worst. With no chargers they are endless."""
    if context is None or len(receivers.shapes) == 0:
        return np.full((2, len(receivers.shapes)), np.inf)

    def found(case: StudyContext) -> WorstPoints:
        return receivers.worst_points(case.fields[service], case.placed, case.workers)

    base_db = found(context).margin_db
    worst_db = found(context.cases["worst"]).margin_db if "worst" in context.cases else base_db
    return np.array([base_db, np.minimum(base_db, worst_db)])


def _reach_m(site: StudyContext) -> float:
    fields = (
        field
        for name in ("base", "worst")
        if name in site.cases
        for field in site.cases[name].fields.values()
    )
    return max(each.emission.reach_m(_TELLING_SHARE * 10 ** (each.least_allowed_db / 10)) for each in fields)


def gaps_m(shapes: np.ndarray, pads_m: np.ndarray) -> np.ndarray:
    """Return a lower bound on each shape's distance from the nearest pad."""
    west, south, east, north = shapely.bounds(shapes).T
    one_m, other_m = to_ecef(west, south), to_ecef(east, north)
    middle_m = np.linalg.norm((one_m + other_m) / 2 - pads_m[0], axis=1)
    return middle_m - np.linalg.norm(other_m - one_m, axis=1) - np.linalg.norm(np.ptp(pads_m, axis=0))


def _outline(shape: shapely.Geometry) -> np.ndarray:
    return np.array([shape.boundary if shapely.get_dimensions(shape) == 2 else shape])


def _keep_from(shape: shapely.Geometry, need_m: float, pads: gpd.GeoDataFrame) -> tuple[Network, np.ndarray]:
    """A pad under a building must leave it, not just its outline."""
    if pads.intersects(shape).any():
        middle = gpd.GeoDataFrame(geometry=[shape.centroid])
        corners_m = to_ecef(*shapely.get_coordinates(shape).T)
        shape, need_m = shape.centroid, need_m + np.linalg.norm(corners_m - points_ecef(middle), axis=1).max()
    return Network.of(_outline(shape)), np.full(len(pads), need_m)
