"""The permit map: the highest H at 10 m that one new charger could have, cell by cell."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geowpt.analysis.context import StudyContext
from geowpt.analysis.planning.receiver_margins import ReceiverMargins, outcome_of
from geowpt.analysis.planning.tightest_receiver import Room, most_power
from geowpt.analysis.rail.railway import Railway
from geowpt.analysis.rail.rules import clear_level_at
from geowpt.catalogue.profiles import get_profile
from geowpt.emission.cases import case_chargers
from geowpt.emission.channels import Channel
from geowpt.emission.defaults import complete_chargers
from geowpt.emission.falloff import Falloff
from geowpt.emission.kinds import ADJUSTABLE
from geowpt.emission.summed import decibels
from geowpt.geometry.earth import to_lonlat
from geowpt.geometry.grid import Grid
from geowpt.geometry.shapes import kept_where
from geowpt.inputs.chargers import DEFAULT_POWER_KW
from geowpt.inputs.surface.gdal import rasterize
from geowpt.margin.field import MarginField
from geowpt.margin.rasters import Window, cell_centres, windows
from geowpt.margin.sample_points import SamplePoints
from geowpt.notes import Notes
from geowpt.options.study import CaseName
from geowpt.parallel.workers import Workers

CEILING_DBUA_M = 200.0  # Far above any charger; it stands for "no limit".
STEPS_A_DB = 256
_RAIL_CEILING_DBUA_M = 130.0  # The railway rules are followed out to where they allow this much.
_HELD_BACK = 0.005  # Of the limit (0.02 dB), for the error of the fast sum
_LEAST_ROOM = 1e-4  # Of the limit, for a receiver that is on it.


class Cell(IntEnum):
    """What sets a cell's headroom."""

    RECEIVER = 0
    NO_LIMIT = 1
    NEAR_TRACK = 2  # A louder pad would not be clear of the railway rules.
    RAILWAY = 3  # No charger may stand here.
    HARMONICS = 4  # They alone would put a receiver over its limit.


@dataclass(frozen=True)
class _Listener:
    """One channel in which the new charger is heard."""

    field: MarginField
    others: Channel  # The chargers already there
    protected: np.ndarray  # Which receivers count


@dataclass(frozen=True)
class Headroom:
    """Nothing is held cell by cell: `windows` works out any grid."""

    present: ReceiverMargins
    charger: gpd.GeoDataFrame  # One row: the new one
    level_dbua_m: float  # Its profile's own
    scaled: bool
    listeners: list[_Listener]
    room: Room
    railway: Railway | None

    @classmethod
    def of(
        cls, present: ReceiverMargins, scaled: bool, case: CaseName, railway: Railway | None
    ) -> "Headroom":
        """`present` holds the study as the case takes it."""
        context = present.context
        charger = _new_charger(context, case)
        name, *arguments = charger.iloc[0][["profile", "frequency_khz", "power_kw", "tolerance_khz"]]
        level_dbua_m = float(context.placed.profiles[name].lines(*arguments).h10_dbua_m[0, 0])
        listeners, curves, ends = [], [], []
        for service, field in context.fields.items() if len(present.receivers.shapes) else ():
            protected, own = present.margins_db[service] >= 0, present.samples(service)
            for others, pair in _channels(context, field, charger, level_dbua_m, scaled):
                listeners.append(_Listener(field, others, protected))
                curves += pair
                ends.append(_stretches(replace(listeners[-1], field=present.field(service)), own))
        axial = np.repeat([each.field.emission.coupling.axial for each in listeners] or [0.0], 2)
        room = _room(ends, np.array(curves or [np.zeros(1)]), axial)
        return cls(present, charger, level_dbua_m, scaled, listeners, room, railway)

    def windows(self, grid: Grid) -> Iterator[tuple[Window, list[np.ndarray]]]:
        """Yield each window with its headroom in dBµA/m, NaN where no charger may stand, and its `Cell`s."""
        context, blocks = self.present.context, windows(grid)
        shapes = self.present.receivers.shapes
        buildings = kept_where(shapes, shapely.get_dimensions(shapes) == 2)
        drawn = shapely.transform(buildings, grid.projection.xy, interleaved=False)
        drawn[~np.isfinite(shapely.bounds(drawn)).all(axis=1)] = None
        tree = shapely.STRtree(drawn)
        workers = Workers(progress=context.workers.progress)
        return workers.run(
            lambda window: (window, self._window(grid, window, tree)), blocks, len(blocks), "Headroom"
        )

    def check(self, ecef_m: np.ndarray, headroom_dbua_m: float) -> dict[str, Any]:
        """Run again with a new charger at its headroom, and judge the receivers that were protected."""
        lon, lat = (float(each) for each in to_lonlat(ecef_m))
        level = (
            {"loss_db": self.level_dbua_m - headroom_dbua_m}
            if self.scaled
            else {"h10_dbua_m": headroom_dbua_m}
        )
        charger = self.charger.assign(**level, geometry=gpd.points_from_xy([lon], [lat], crs=4326))
        before = self.present
        after = before.again(_joined(before.context.placed.chargers, charger), "Checking the headroom")
        counted = {
            name: np.where(each >= 0, after.margins_db[name], np.nan)
            for name, each in before.margins_db.items()
        }
        place = {"lat": round(lat, 8), "lon": round(lon, 8), "h10_dbua_m": round(headroom_dbua_m, 3)}
        return place | {"worst_margin_db": outcome_of(counted)["worst_margin_db"]}

    def _window(self, grid: Grid, window: Window, buildings: shapely.STRtree) -> list[np.ndarray]:
        placed = self.present.context.placed
        ecef_m = cell_centres(grid, window).reshape(-1, 3)
        on_earth = np.isfinite(ecef_m[:, 0])
        local_m = placed.frame.local(ecef_m[on_earth])
        places_m = np.column_stack([local_m, placed.relief.at(local_m[:, 0], local_m[:, 1])])
        ceiling, power = 10 ** (CEILING_DBUA_M / 10), np.full(len(ecef_m), np.nan)
        power[on_earth] = most_power(self.room, places_m, ceiling)

        # A charger under a building is worst for the place right above it, which no outline holds.
        cell, receiver = _indoors(grid, window, buildings)
        if len(cell):
            above = SamplePoints(
                np.column_stack([ecef_m[cell], self.present.receivers.heights_m[receiver, 0]]),
                np.arange(len(cell)),
                receiver,
            )
            room = _room([_stretches(each, above) for each in self.listeners], *self.room[2:])
            power[cell] = np.minimum(
                power[cell], most_power(room, places_m[np.cumsum(on_earth)[cell] - 1], ceiling)
            )

        level_dbua_m = np.floor(decibels(power) * STEPS_A_DB) / STEPS_A_DB
        kind = np.select([power == 0, power >= ceiling], [Cell.HARMONICS, Cell.NO_LIMIT], Cell.RECEIVER)
        if self.railway is not None:
            frequency_khz, clear_dbua_m = self.charger["frequency_khz"], np.full(len(kind), np.inf)
            could_relax = get_profile("cispr-737-b-relaxed").relaxed(frequency_khz, DEFAULT_POWER_KW)[0]
            options = self.present.context.options
            clear_dbua_m[on_earth] = clear_level_at(
                ecef_m[on_earth], self.railway, options, could_relax, _RAIL_CEILING_DBUA_M
            )
            near = level_dbua_m > clear_dbua_m
            level_dbua_m[near], kind[near] = (
                np.floor(clear_dbua_m[near] * STEPS_A_DB) / STEPS_A_DB,
                Cell.NEAR_TRACK,
            )
            kind[np.isnan(clear_dbua_m)] = Cell.RAILWAY
        level_dbua_m[kind >= Cell.RAILWAY] = np.nan
        arrays = level_dbua_m, np.where(on_earth, kind, np.nan)
        return [each.reshape(window.height, window.width).astype(np.float32) for each in arrays]


def _new_charger(context: StudyContext, case: CaseName) -> gpd.GeoDataFrame:
    blank = dict.fromkeys(("frequency_khz", "tolerance_khz", "h10_dbua_m"), np.nan)
    plain = {"id": "new", "count": 1, "power_kw": DEFAULT_POWER_KW, "height_m": 0.0, "loss_db": 0.0}
    row = context.placed.chargers.iloc[[0]].assign(**blank, **plain, profile=None)
    placed = replace(context.placed, chargers=complete_chargers(row, context.options, Notes())[0])
    return case_chargers(placed, case, False).chargers


def _joined(*chargers: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    return pd.concat([each.astype({"profile": "str"}) for each in chargers], ignore_index=True)


def _channels(
    context: StudyContext, field: MarginField, charger: gpd.GeoDataFrame, level_dbua_m: float, scaled: bool
) -> Iterator[tuple[Channel, list[np.ndarray]]]:
    """Yield each channel that hears the new charger: the lines of the others, and the new one's two curves.

    The first curve is of the lines that follow the fundamental, per unit of it; the second is of the rest.
    """
    old = context.placed.chargers.assign(**{ADJUSTABLE: False})
    chargers = _joined(old, charger.assign(**{ADJUSTABLE: True, "h10_dbua_m": level_dbua_m}))
    for channel in replace(context.placed, chargers=chargers).emission(field.service.criterion).channels:
        if (new := channel.charger == len(old)).any():
            follows = new & (scaled | (channel.order == 1))
            curves = [_curve(channel, follows) / 10 ** (level_dbua_m / 10), _curve(channel, new & ~follows)]
            yield channel.only(~new), curves


def _curve(channel: Channel, lines: np.ndarray) -> np.ndarray:
    """Return the falloff of some lines together. Those within a third of an octave share a curve."""
    frequency_khz, power = channel.frequency_khz[lines], channel.power[lines]
    if len(power) == 0:
        return 0 * Falloff.of(channel.propagation, channel.curves_khz[:1]).table[0]
    group = pd.factorize(np.round(3 * np.log2(frequency_khz)))[0]
    powers = np.bincount(group, power)
    curves_khz = (np.bincount(group, power * frequency_khz) / powers).round(3)
    return powers @ Falloff.of(channel.propagation, curves_khz).table


def _stretches(listener: _Listener, samples: SamplePoints) -> np.ndarray:
    """Return `Room.ends` for the protected receivers, as far as they have service."""
    field, samples = listener.field, samples.within(listener.protected)
    ecef_m = samples.points_m
    if len(ecef_m) == 0:
        return np.empty((0, 2, 5))
    allowed = 10 ** (field.allowed_db(ecef_m).astype(float) / 10)
    used = np.zeros(len(ecef_m))
    if len(listener.others.power):
        used = field.emission.channel_power_at(listener.others, ecef_m, Workers(map))
    # The new charger is given no loss over the ground, which errs high.
    left = allowed - used * 10 ** (field.loss_db(ecef_m) / 10)
    room = np.max([left - _HELD_BACK * allowed, left / 2, _LEAST_ROOM * allowed], axis=0)
    points, served = np.column_stack([field.emission.receivers_at(ecef_m), room]), np.isfinite(room)
    following = np.where(served[samples.following], samples.following, np.arange(len(room)))
    return np.stack([points, points[following]], axis=1)[served]


def _room(ends: list[np.ndarray], table: np.ndarray, axial: np.ndarray) -> Room:
    curve = np.repeat(2 * np.arange(len(ends)), np.array([len(each) for each in ends], int))
    return Room(np.concatenate([np.empty((0, 2, 5)), *ends]), curve, table, axial)


def _indoors(grid: Grid, window: Window, buildings: shapely.STRtree) -> np.ndarray:
    """Return pairs of cell and receiver, where a building holds the cell's centre."""
    west, north = grid.west + window.column * grid.cell, grid.north - window.row * grid.cell
    part = replace(grid, west=west, north=north, width=window.width, height=window.height)
    shapes = buildings.geometries[buildings.query(shapely.box(*part.box))]
    if len(shapes) == 0:
        return np.empty((2, 0), int)
    cells = np.flatnonzero(rasterize(shapes, out_shape=(part.height, part.width), transform=part.transform))
    row, column = np.divmod(cells, part.width)
    centres = shapely.points(west + (column + 0.5) * grid.cell, north - (row + 0.5) * grid.cell)
    centre, receiver = buildings.query(centres, "intersects")
    return np.array([cells[centre], receiver])
