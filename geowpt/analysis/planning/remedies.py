"""What would protect the receivers. Each recommendation is checked by running the study again."""

from dataclasses import dataclass, replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geowpt.analysis.city.receivers import assess_receivers
from geowpt.analysis.context import StudyContext
from geowpt.analysis.planning.fixes import ShortList, rank_chargers, short_list
from geowpt.analysis.planning.frequency import Tuning, best_frequency
from geowpt.analysis.planning.headroom import Cell, Headroom
from geowpt.analysis.planning.receiver_margins import ReceiverMargins
from geowpt.errors import InputError
from geowpt.geometry.earth import PLANE_REACH_M
from geowpt.geometry.grid import Grid, bounds_outline
from geowpt.geometry.lattice import Box
from geowpt.margin.sample_points import SamplePoints
from geowpt.options.plan import PlanOptions

_ROUNDING_DB = 0.01  # Of the margins
_BORDER_SHARE, _LEAST_BORDER_M = 0.04, 100.0
_OVERVIEW_CELLS = 800
_CHECKED_DB = (-15, 0, 30)  # A charger is tried where the headroom is nearest to this much over its profile.


@dataclass(frozen=True)
class Remedies:
    """All that a plan's files are made from."""

    present: ReceiverMargins
    receivers: gpd.GeoDataFrame  # As a study has them, before any remedy
    services: dict[str, dict[str, Any]]
    tuning: Tuning
    ranked: pd.DataFrame
    short_list: ShortList
    headroom: Headroom
    headroom_facts: dict[str, Any]
    grid: Grid
    overview: Grid  # Some of the grid's cells
    overview_arrays: np.ndarray


def find_remedies(context: StudyContext, options: PlanOptions) -> Remedies:
    """Plan a study that has receivers, and no areas."""
    table = assess_receivers(context)
    margins_db = {name: each.margin_db for name, each in table.worst.items()}
    receivers, points_m = table.layer, {name: each.points_m for name, each in table.worst.items()}
    if (receivers["outcome"] == "no service").all():
        raise InputError(
            f"No receiver has service from {', '.join(context.fields)}, so there is nothing to plan for. "
            "Name a station that serves this place, or give --wanted minimum."
        )
    present = ReceiverMargins(context, table.receivers, margins_db, points_m)
    samples = SamplePoints.of(table.receivers, context.placed)
    grid = _grid(context, samples)
    services = {name: _reduction(present, name) for name in context.fields}
    context.notes.assume("A reduction lowers every line of a charger, harmonics too, as more loss_db would.")
    tuning = best_frequency(present, samples, options)
    ranked, fixes = rank_chargers(present), short_list(present, options.max_fixes)

    context.workers.report("Headroom")
    headroom = Headroom.of(present, options.harmonics == "scaled")
    overview = _overview(grid)
    arrays = headroom.arrays(overview)
    facts = _headroom_facts(headroom, grid, overview, arrays)
    return Remedies(
        present, receivers, services, tuning, ranked, fixes, headroom, facts, grid, overview, arrays
    )


def _reduction(present: ReceiverMargins, name: str) -> dict[str, Any]:
    """Lowering all chargers alike moves no worst point, so the worst margin is the answer."""
    placed, check = present.context.placed, present.outcome()["services"][name]
    facts = check | {"receivers_no_service": int(np.isnan(present.margins_db[name]).sum())}
    if np.isnan(present.margins_db[name]).all():
        return {"reduction_db": None, "limit_dbua_m": None, **facts, "check": None}
    reduction_db = 0.0
    if check["receivers_exceeded"]:
        reduction_db = round(_ROUNDING_DB - check["worst_margin_db"], 2)
        check = present.quietened(reduction_db, f"{name}: checking the reduction", [name]).outcome()[
            "services"
        ][name]
    levels_dbua_m = placed.kinds.fundamentals_dbua_m()
    # One figure is a limit only if every pad starts from it.
    limit_dbua_m = round(levels_dbua_m[0] - reduction_db, 2) if np.ptp(levels_dbua_m) < _ROUNDING_DB else None
    return {"reduction_db": reduction_db, "limit_dbua_m": limit_dbua_m, **facts, "check": check}


def _grid(context: StudyContext, samples: SamplePoints) -> Grid:
    """Return the grid that the options ask for, by default over the chargers and the receivers."""
    options, placed = context.options, context.placed
    if options.bounds is not None:
        ecef_m = bounds_outline(options.bounds)
    else:
        local_m = placed.frame.local(np.concatenate([placed.ecef_m, samples.points_m[:, :3]]))
        box = Box.around(*local_m[np.linalg.norm(local_m, axis=1) <= PLANE_REACH_M, :2].T)
        ecef_m = placed.outline(box.padded(max(_BORDER_SHARE * box.span, _LEAST_BORDER_M)))
    return Grid.asked_for(options, ecef_m)


def _overview(grid: Grid) -> Grid:
    """Return a coarser grid whose cells' centres are those of every nth cell."""
    nth = int(np.ceil(max(grid.width, grid.height) / _OVERVIEW_CELLS))
    shift = (nth - 1) / 2 * grid.cell
    width, height = -(-grid.width // nth), -(-grid.height // nth)
    return replace(
        grid,
        west=grid.west - shift,
        north=grid.north + shift,
        cell=nth * grid.cell,
        width=width,
        height=height,
    )


def _headroom_facts(headroom: Headroom, grid: Grid, overview: Grid, arrays: np.ndarray) -> dict[str, Any]:
    level_dbua_m, kind = arrays
    present, charger = headroom.present, headroom.charger.iloc[0]
    rows, columns = np.nonzero(kind == Cell.RECEIVER)
    over_db = level_dbua_m[rows, columns] - headroom.level_dbua_m
    tried = dict.fromkeys(np.abs(over_db - each).argmin() for each in _CHECKED_DB if len(over_db))
    checks = [
        headroom.check(
            overview.ecef(columns[k] + 0.5, rows[k] + 0.5), float(level_dbua_m[rows[k], columns[k]])
        )
        for k in tried
    ]
    cells = np.isfinite(kind).sum()
    fits = float((level_dbua_m >= headroom.level_dbua_m - _ROUNDING_DB).sum() / cells)

    notes = present.context.notes
    harmonics = "rise and fall with the fundamental" if headroom.scaled else "stay at the profile's levels"
    notes.assume(
        f"The headroom is for one new pad on the ground at a cell's centre, at {charger['frequency_khz']:g} "
        f"kHz on '{charger['profile']}', whose harmonics {harmonics}. Elsewhere in a {grid.cell_m:g} m cell "
        "it differs. A receiver sets no limit for a service that does not reach it."
    )
    if left_out := int(present.exceeded.sum()):
        notes.warn(
            f"Receivers already over a limit, which the headroom leaves out for that service: {left_out:,}. "
            "A new charger near one makes it worse. plan.json lists them."
        )
    if not checks and (kind == Cell.HARMONICS).any():
        notes.warn(
            "Only harmonics limit a new charger here, so the headroom says where but not how much. "
            "--harmonics scaled gives a level."
        )
    finding = (
        f"One more pad at {headroom.level_dbua_m:.1f} dBµA/m could stand on {np.floor(1000 * fits) / 10:g} % "
        "of the mapped area without putting a protected receiver over its limit."
    )
    if not any((margin_db >= 0).any() for margin_db in present.margins_db.values()):
        finding = (
            "No receiver is protected now, so none limits the headroom. That is no permit: fix them first."
        )
    return {
        "unit": "dBµA/m",
        "frequency_khz": float(charger["frequency_khz"]),
        "profile": str(charger["profile"]),
        "profile_dbua_m": round(headroom.level_dbua_m, 2),
        "harmonics": "scaled" if headroom.scaled else "fixed",
        "share_at_profile_level": round(fits, 4),
        "cells": {
            each.name.lower(): {"code": each.value, "share": round(float((kind == each).sum() / cells), 4)}
            for each in Cell
        },
        "finding": finding,
        "checks": checks,
    }
