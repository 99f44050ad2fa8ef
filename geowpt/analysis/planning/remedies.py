"""What would free people and receivers. Each recommendation is checked by running the study again."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geowpt.analysis.context import StudyContext
from geowpt.analysis.planning.curve import reduction_facts
from geowpt.analysis.planning.extent import Extent
from geowpt.analysis.planning.fixes import ShortList, rank_chargers, short_list
from geowpt.analysis.planning.frequency import Tuning, best_frequency, retuned
from geowpt.analysis.planning.headroom import Cell, Headroom
from geowpt.analysis.planning.receiver_margins import ReceiverMargins
from geowpt.analysis.planning.sites import RankedSites, rank_sites
from geowpt.analysis.rail.railway import Railway
from geowpt.analysis.study_results import StudyResults
from geowpt.analysis.uses import group_by_use
from geowpt.errors import InputError
from geowpt.geometry.earth import PLANE_REACH_M, to_ecef
from geowpt.geometry.grid import Grid, bounds_outline
from geowpt.geometry.lattice import Box
from geowpt.margin.rasters import Window
from geowpt.margin.receivers import Receivers
from geowpt.notes import Notes
from geowpt.options.plan import PlanOptions
from geowpt.options.study import CaseName

_ROUNDING_DB = 0.01  # Of the margins
_BORDER_SHARE, _LEAST_BORDER_M = 0.04, 100.0
_OVERVIEW_CELLS = 800
_CHECKED_DB = (-15, 0, 30)  # A charger is tried where the headroom is nearest to this much over its profile.
_GROWN = 1.05  # Of a zone's area: more is a harm to warn of.


@dataclass(frozen=True)
class PermitMap:
    """The headroom in each case. The worst never allows more than the base case."""

    cases: dict[CaseName, Headroom]

    def windows(self, grid: Grid) -> Iterator[tuple[Window, dict[CaseName, list[np.ndarray]]]]:
        """Yield each window with every case's level and reason."""
        for found in zip(*(each.windows(grid) for each in self.cases.values()), strict=True):
            arrays = {case: values for case, (_, values) in zip(self.cases, found, strict=True)}
            if "worst" in arrays:  # A receiver at risk is over its limit there already, and sets none.
                is_tighter = ~(arrays["base"][0] >= arrays["worst"][0]) & ~np.isnan(arrays["worst"][0])
                arrays["worst"] = list(np.where(is_tighter, arrays["base"], arrays["worst"]))
            yield found[0][0], arrays

    def arrays(self, grid: Grid) -> dict[CaseName, np.ndarray]:
        """Return each case's level and reason [2, row, column], for a grid that fits in memory."""
        whole = {case: np.empty((2, grid.height, grid.width), np.float32) for case in self.cases}
        for window, arrays in self.windows(grid):
            for case, values in arrays.items():
                whole[case][:, *window.slices] = values
        return whole


@dataclass(frozen=True)
class Remedies:
    """All that a plan's files are made from."""

    results: StudyResults  # Before any remedy
    leads: list[str]  # The services that are planned in full, the first of them for the sites
    services: dict[str, dict[str, Any]]
    tuning: Tuning
    sites: RankedSites
    ranked: pd.DataFrame
    short_list: ShortList
    permit_map: PermitMap
    headroom_facts: dict[str, Any]
    grid: Grid
    overview: Grid  # Some of the grid's cells
    overview_arrays: np.ndarray  # Of the base case


def find_remedies(
    context: StudyContext, options: PlanOptions, every_use: Callable[[], StudyContext]
) -> Remedies:
    """Plan a study. `every_use` gives it with all the stations that serve the area, named or not."""
    results = StudyResults.find(context)
    present, extent = _present(results), Extent(results.districts, context.workers)
    is_named = bool(context.options.services)
    leads = [name for use in results.uses for name in use.services if is_named or name == use.lead]
    leads.sort(key=lambda name: not results.verdicts[name].zones)
    services = {
        name: reduction_facts(present, name, verdict, extent, name in leads)
        for name, verdict in results.verdicts.items()
    }
    context.notes.assume("A reduction lowers every line of a charger, harmonics too, as more loss_db would.")
    tuning = _with_effects(best_frequency(present, leads, options), context, leads, every_use, extent)
    sites = rank_sites(context, leads[0], results.zones.of(leads[0]), extent)
    if results.receivers is None:
        ranked, fixes = sites.chargers, _site_fixes(sites, len(context.placed.chargers), options.max_fixes)
    else:
        ranked, fixes = rank_chargers(present), short_list(present, options.max_fixes)
    left = {"service": leads[0], **extent.of(context.fields[leads[0]], fixes.reduction_db)}
    fixes = replace(fixes, facts={"clears": not left["area_m2"]} | fixes.facts | {"leaves": left})

    context.workers.report("Headroom")
    tracks, scaled = context.inputs.tracks, options.harmonics == "scaled"
    railway = None if tracks is None else Railway.of(tracks, context.options, Notes())
    cases = {
        case: Headroom.of(
            present if case == "base" else ReceiverMargins.of(own, present.receivers), scaled, case, railway
        )
        for case, own in context.cases.items()
    }
    permit_map, grid = PermitMap(cases), _grid(context, present.receivers)
    overview = _overview(grid)
    arrays = permit_map.arrays(overview)
    facts = _headroom_facts(cases["base"], grid, overview, arrays)
    return Remedies(
        results,
        leads,
        services,
        tuning,
        sites,
        ranked,
        fixes,
        permit_map,
        facts,
        grid,
        overview,
        arrays["base"],
    )


def _present(results: StudyResults) -> ReceiverMargins:
    context, table = results.context, results.receivers
    names = ", ".join(context.fields)
    cure = "so there is nothing to plan for. Name a station that serves this place, or give --wanted minimum."
    if table is None:
        if all(verdict.outcome == "no service" for verdict in results.verdicts.values()):
            raise InputError(f"No charger has service from {names}, {cure}")
        return ReceiverMargins.of(context, Receivers(np.empty(0, object), np.empty((0, 2))))
    if (table.layer["outcome"] == "no service").all():
        raise InputError(f"No receiver has service from {names}, {cure}")
    margins_db = {name: each.margin_db for name, each in table.worst.items()}
    return ReceiverMargins(
        context, table.receivers, margins_db, {n: each.points_m for n, each in table.worst.items()}
    )


def _site_fixes(sites: RankedSites, chargers: int, most: int) -> ShortList:
    """With no receivers, the short list is the first sites, as far as whole ones fit."""
    table, reduction_db = sites.chargers, np.zeros(chargers)
    table = table if len(table) <= most else table[table["rank"] < table["rank"].iloc[most]]
    reduction_db[table.index] = table["reduction_db"]
    return ShortList(table, {}, reduction_db)


def _with_effects(
    tuning: Tuning,
    context: StudyContext,
    leads: list[str],
    every_use: Callable[[], StudyContext],
    extent: Extent,
) -> Tuning:
    """Add what retuning does to the zones of every use that serves the area, and warn of any harm."""
    effects = []
    if tuning.choice is not None and tuning.moved is not None:
        context.workers.report("Retuning: the effect on every use")
        studies = {name: context for name in leads}
        if context.options.services or context.options.threshold_dbua_m is not None:
            wide = every_use()
            studies = {use.lead: wide for use in group_by_use(wide.fields, wide.placed)} | studies
        for name, study in studies.items():
            changed = study.with_chargers(retuned(study.placed.chargers, tuning.moved, tuning.choice))
            before, after = extent.of(study.fields[name]), extent.of(changed.fields[name])
            service, grows = study.fields[name].service, after["area_m2"] > _GROWN * before["area_m2"]
            kind = {"service": name, "use": service.use, "criterion": service.criterion.name}
            effects.append(kind | {"before": before, "after": after, "grows": grows})
            if grows:
                context.notes.warn_of(
                    f"Retuning to {tuning.best_khz:g} kHz enlarges the zones of ", name, "."
                )
        context.notes.assume(
            "Retuning moves every harmonic too. Stations that are not known here may be hit."
        )
    return replace(tuning, facts=tuning.facts | {"effects": effects})


def _grid(context: StudyContext, receivers: Receivers) -> Grid:
    """Return the grid that the options ask for, by default over the chargers and the receivers."""
    options, placed = context.options, context.placed
    if options.bounds is not None:
        ecef_m = bounds_outline(options.bounds)
    else:
        local_m = placed.frame.local(
            np.concatenate([placed.ecef_m, to_ecef(*shapely.get_coordinates(receivers.shapes).T)])
        )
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


def _headroom_facts(
    headroom: Headroom, grid: Grid, overview: Grid, arrays: dict[CaseName, np.ndarray]
) -> dict[str, Any]:
    level_dbua_m, kind = arrays["base"]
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
    least_dbua_m = headroom.level_dbua_m - _ROUNDING_DB
    fits = {case: round(float((each[0] >= least_dbua_m).sum() / cells), 4) for case, each in arrays.items()}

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
    if headroom.railway is None:
        notes.assume("No tracks are given, so the headroom takes no account of railways.")
    else:
        notes.assume(
            "Near the tracks, the headroom is what the railway's distances call clear. It leaves out the "
            "field limits of train stop units, and tracks not marked for train radio: a permit checks those."
        )
    return {
        "unit": "dBµA/m",
        "frequency_khz": float(charger["frequency_khz"]),
        "profile": str(charger["profile"]),
        "profile_dbua_m": round(headroom.level_dbua_m, 2),
        "harmonics": "scaled" if headroom.scaled else "fixed",
        "share_at_profile_level": fits["base"],
        "cases": {case: {"share_at_profile_level": share} for case, share in fits.items()},
        "receivers_protected": int(np.any([each >= 0 for each in present.margins_db.values()], axis=0).sum()),
        "cells": {
            each.name.lower(): {"code": each.value, "share": round(float((kind == each).sum() / cells), 4)}
            for each in Cell
        },
        "checks": checks,
    }
