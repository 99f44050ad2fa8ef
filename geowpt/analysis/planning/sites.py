"""Sites ranked by the people, or else the area, that fixing each would free."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from geowpt.analysis.context import StudyContext
from geowpt.analysis.planning.extent import Extent
from geowpt.analysis.planning.fixes import identified
from geowpt.analysis.zones.find import Zones
from geowpt.margin.worst_point import held_chargers

FIRST = (10, 100, 1000)
_SAME_SITE_M, _NEIGHBOURS = 10.0, 8  # Fixing one of two chargers this near would free next to nothing.
_UNDER_DB = 3.0  # A fixed site is this far under the limit, right over its pads.


@dataclass(frozen=True)
class RankedSites:
    """The result of `rank_sites`."""

    chargers: pd.DataFrame  # One row a charger, with its site's rank and estimates
    facts: dict[str, Any]


def rank_sites(context: StudyContext, name: str, zones: Zones, extent: Extent) -> RankedSites:
    """Share out each of a service's zones among its sites, and trace what fixing the first of them leaves."""
    context.workers.report("Ranking the sites")
    field, placed = context.fields[name], context.placed
    zone, charger = held_chargers(zones.outlines, placed)
    margin_db = field.at(placed.ecef_m[charger], context.workers).margin_db.astype(float)
    rows = pd.DataFrame({"zone": zone, "site": _sites(context)[charger], "margin_db": margin_db}, charger)
    rows = rows[field.emission.heard[charger] & (margin_db < 0) & ~rows.index.duplicated()]
    # Under the cube law, a lone site's area goes with the cube root of its power.
    weight = 10 ** (-rows.groupby(["zone", "site"])["margin_db"].min() / 30)
    share = weight / weight.groupby("zone").transform("sum")
    measures = {"area_freed_m2": "area_m2"} | ({"people_freed": "people"} if "people" in zones.table else {})
    of_zone = zones.table[list(measures.values())].iloc[share.index.get_level_values("zone")]
    freed = pd.DataFrame(of_zone.to_numpy(float) * share.to_numpy()[:, None], share.index, list(measures))
    sites = (
        freed.groupby("site").sum().round(1).sort_values(list(measures)[::-1], ascending=False, kind="stable")
    )
    sites.insert(0, "rank", np.arange(1, len(sites) + 1))
    sites.insert(1, "reduction_db", np.ceil(_UNDER_DB - rows.groupby("site")["margin_db"].min()))
    table = rows[["site"]].join(sites, on="site").drop(columns="site").sort_values("rank", kind="stable")

    before = {
        key: round(float(zones.table[key].sum()), 2) if key in zones.table else None
        for key in ("area_m2", "people")
    }
    first = []
    for count in sorted({min(each, len(sites)) for each in FIRST} - {0}):
        fixed, reduction_db = table[table["rank"] <= count], np.zeros(len(placed.chargers))
        reduction_db[fixed.index] = fixed["reduction_db"]
        first.append({"sites": count, "chargers": len(fixed), **extent.of(field, reduction_db)})
    goal = extent.goal if before[extent.goal] else "area_m2"
    facts = {"service": name, "goal": goal, "sites": len(sites), **before, "first": first}
    return RankedSites(identified(context, table), facts)


def _sites(context: StudyContext) -> np.ndarray:
    """Number the groups of chargers that stand together."""
    tree, count = context.placed.tree, len(context.placed.chargers)
    gaps_m, near = tree.query(tree.data, _NEIGHBOURS, distance_upper_bound=_SAME_SITE_M, workers=-1)
    one, slot = np.nonzero(np.isfinite(gaps_m))
    return connected_components(
        sparse.coo_array((np.ones(len(one)), (one, near[one, slot])), (count, count))
    )[1]
