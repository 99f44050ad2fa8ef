"""A plan's map: that of its study, with the remedies as its answer and the permit layer as a shading."""

from dataclasses import asdict
from typing import Any

import folium
import numpy as np

from geowpt.analysis.planning.headroom import Cell
from geowpt.analysis.planning.remedies import Remedies
from geowpt.outputs.map import build_map
from geowpt.outputs.map.content import study_content
from geowpt.outputs.map.packing import Packed
from geowpt.outputs.map.palette import headroom_scale
from geowpt.outputs.map.services import shading
from geowpt.outputs.map.sheet import Sheet
from geowpt.outputs.text.plan import plan_statements

_CELLS = 1200
_LABELS = {"base": "Permit", "worst": "Permit, worst case"}


def plan_map(remedies: Remedies, plan: dict[str, Any], study: dict[str, Any]) -> folium.Map:
    """Return a plan's map. It opens on the permit layer if anything limits a new pad."""

    def content(sheet: Sheet) -> Packed:
        drawn = study_content(remedies.results, study, sheet)
        grid = sheet.mercator.grid(sheet.mercator.box(remedies.grid.outline()), _CELLS)
        permits, is_limited = [], False
        for case, (level_dbua_m, kind) in remedies.permit_map.arrays(grid).items():
            if case in _LABELS:
                scale = headroom_scale(plan["headroom"]["profile_dbua_m"], _LABELS[case])
                permits.append(
                    shading(np.where(kind >= Cell.RAILWAY, -np.inf, level_dbua_m), scale, grid, sheet)
                )
                is_limited |= bool((kind != Cell.NO_LIMIT).any())
        return drawn | {
            "title": study["title"] or "A plan for wireless chargers",
            "statements": [asdict(each) for each in plan_statements(plan, study)],
            "sharedShadings": permits,
            "openingShading": permits[0]["label"] if is_limited else None,
        }

    return build_map(remedies.results.context.placed.frame, content)
