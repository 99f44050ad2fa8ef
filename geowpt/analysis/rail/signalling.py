"""The field check of a study: its result for each charger, the exceeded sections, the in-carriage cases."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geowpt.analysis.rail.field import Devices, Excess, band_power, find_excess, separation_m
from geowpt.analysis.rail.moves import SPARE_M, Moves, shortest_moves
from geowpt.analysis.rail.network import Nearest
from geowpt.analysis.rail.railway import Railway
from geowpt.analysis.rail.rules import CHECK, CLEAR, TOO_CLOSE, Pads, Ruling, allow_for_levels
from geowpt.catalogue.railway import BAND_KHZ, FIELD_CLAUSE, GROUND_UNIT, ON_BOARD_UNIT, Unit
from geowpt.notes import Notes
from geowpt.options.rail import RailOptions

_FIRST_OVERSHOOT = 0.001  # Added to a distance that proved too short, and doubled in each round
BAND = "{:g}-{:g} kHz".format(*BAND_KHZ)


@dataclass(frozen=True)
class FieldCheck:
    """The summed field along the tracks, against the limits of both units."""

    ruling: Ruling
    units: tuple[Unit, ...]
    devices: Devices
    separations_m: dict[str, np.ndarray]  # By unit: what each row needs alone; NaN with no line in the band
    sections: gpd.GeoDataFrame
    in_carriage: list[dict[str, Any]]

    def summary(self) -> dict[str, Any]:
        units = []
        for unit in self.units:
            sections = self.sections[self.sections["receiver"] == unit.name]
            units.append(
                {
                    "receiver": unit.name,
                    "limit_dbua_m": unit.limit_dbua_m,
                    "sections": len(sections),
                    "length_m": round(float(sections["length_m"].sum()), 2),
                    "worst_margin_db": float(sections["worst_margin_db"].min()) if len(sections) else None,
                }
            )
        return {
            "clause": self.ruling.clause,
            "band_khz": list(BAND_KHZ),
            "applies": self.ruling.applies,
            **self.ruling.counts(),
            "units": units if self.ruling.applies else [],
            "in_carriage": self.in_carriage,
        }


def check_field(
    pads: Pads, railway: Railway, nearest: Nearest, options: RailOptions, notes: Notes
) -> FieldCheck:
    """Sum the chargers' lines in the units' band along the tracks."""
    network, chargers = railway.network(), pads.chargers
    units = (
        _as_set(GROUND_UNIT, options.ground_unit_dbua_m),
        _as_set(ON_BOARD_UNIT, options.on_board_unit_dbua_m),
    )
    power = band_power(chargers, pads.profiles)
    # A tunnel or a bridge may be level with a pad in a basement or on a deck.
    height_m = np.where(railway.levels[nearest.track] == "", chargers["height_m"].to_numpy(float), 0)
    devices = Devices(pads.ecef_m, height_m, power, nearest.distance_m)
    doubt_m, slack_m = options.position_uncertainty_m, options.slack_m

    result, required_m, sections = np.where(power > 0, CLEAR, 0), np.zeros(len(power)), []
    for unit in units:
        excess = {each: find_excess(network, devices, unit, each) for each in {0.0, slack_m, -doubt_m}}
        for nearer_m in (0.0, slack_m):
            result = np.maximum(result, CHECK * (excess[nearer_m].ratios > 0))
            required_m = np.maximum(required_m, excess[nearer_m].needed_m(devices, nearer_m))
        result[excess[-doubt_m].ratios > 0] = TOO_CLOSE
        sections.append(_sections(excess[0.0], chargers["id"], railway.names))

    clause = (
        FIELD_CLAUSE if units == (GROUND_UNIT, ON_BOARD_UNIT) else f"{FIELD_CLAUSE}, with the study's limits"
    )
    _note(power, notes)
    ruling = Ruling("field", clause, network, nearest, required_m, result)
    return FieldCheck(
        allow_for_levels(ruling, pads.ecef_m, railway, np.ones(len(railway.lines), bool), options),
        units,
        devices,
        {unit.name: separation_m(np.where(power > 0, power, np.nan), unit) for unit in units},
        gpd.GeoDataFrame(pd.concat(sections, ignore_index=True), geometry="geometry", crs=4326),
        _in_carriage(chargers, power, units, options.carriage_loss_db),
    )


def clearing_moves(
    field: FieldCheck, rulings: Sequence[Ruling], slack_m: float, movable: np.ndarray
) -> tuple[Moves, Ruling]:
    """Return moves that, made together, clear the rulings and the field limits; and the field's final ruling.

    Fields add, so the moves are applied and the sum is checked again until no limit is exceeded. A main
    source of what remains must keep further away. If it was clear, it becomes `check`.
    """
    devices, ruling = field.devices, field.ruling
    moves, distance_m = Moves(np.zeros(len(movable)), devices.ecef_m.copy()), devices.distance_m.copy()
    moving = movable & (np.max([each.result for each in (*rulings, ruling)], axis=0) > CLEAR)
    nearer_m, overshoot = slack_m + SPARE_M / 2, _FIRST_OVERSHOOT
    while moving.any():
        keep = [
            (each.network, np.where(each.required_m > 0, each.required_m + slack_m, 0)[moving])
            for each in (*rulings, ruling)
            if each.applies
        ]
        moves.length_m[moving], moves.ecef_m[moving] = shortest_moves(devices.ecef_m[moving], keep)
        distance_m[moving] = ruling.network.nearest(moves.ecef_m[moving]).distance_m
        moved, needed_m = replace(devices, ecef_m=moves.ecef_m, distance_m=distance_m), np.zeros(len(moving))
        for unit in field.units:
            excess = find_excess(ruling.network, moved, unit, nearer_m)
            farther_m = excess.needed_m(moved, nearer_m) * (1 + overshoot) + overshoot
            needed_m = np.maximum(needed_m, farther_m * (movable & (excess.ratios > 0)))
        moving, overshoot = needed_m > 0, min(2 * overshoot, 0.1)
        ruling = replace(
            ruling,
            required_m=np.maximum(ruling.required_m, needed_m),
            result=np.maximum(ruling.result, CHECK * (moving & (moves.length_m == 0))),
        )
    return moves, ruling


def _as_set(unit: Unit, limit_dbua_m: float | None) -> Unit:
    return unit if limit_dbua_m is None else replace(unit, limit_dbua_m=limit_dbua_m)


def _sections(excess: Excess, ids: pd.Series, track_labels: pd.Series) -> pd.DataFrame:
    found = excess.sections()
    return pd.DataFrame(
        {
            "receiver": pd.array([excess.unit.name] * len(found), "str"),
            "worst_margin_db": found["worst_margin_db"].clip(upper=-0.01).round(2),
            **found[["length_m", "distance_m", "separation_m"]].round(3),
            "main_charger": ids.array[found["main"].to_numpy()],
            "track": track_labels.array[found["track"].to_numpy()],
            "geometry": gpd.array.from_shapely(found["geometry"].to_numpy()),
        }
    )


def _in_carriage(
    chargers: pd.DataFrame, power: np.ndarray, units: tuple[Unit, ...], carriage_loss_db: float
) -> list[dict[str, Any]]:
    """Put the loudest device that works in the band on a seat. A vehicle's charger rides in no carriage."""
    portable = chargers["frequency_khz"].between(*BAND_KHZ).to_numpy() & (power > 0)
    if not portable.any():
        return []
    rows = chargers[portable]
    loss_db = carriage_loss_db - rows["loss_db"]  # The carriage's, in place of the row's own
    loudest = (power[portable] / rows["count"] / 10 ** (loss_db / 10)).max()
    ground, on_board = units
    cases = []
    for unit, count in ((ground, 1), (on_board, 1), (on_board, 2)):  # BWF 2014 §3 A and B, §4 case 3
        needed_m = float(separation_m(count * loudest, unit))
        cases.append(
            {
                "receiver": unit.name,
                "devices": count,
                "separation_m": round(needed_m, 3),
                "available_m": unit.carriage_m,
                "result": "clear" if needed_m <= unit.carriage_m else "too_close",
            }
        )
    return cases


def _note(power: np.ndarray, notes: Notes) -> None:
    if power.any():
        notes.assume(
            f"The field check ({FIELD_CLAUSE}) adds every line at {BAND}, harmonics too, by the cube law, "
            "with the tracks at ground level. It says nothing of train stop systems at 10-250 kHz, which "
            "only the distances protect."
        )
    if silent := int((power == 0).sum()):
        notes.assume(f"Chargers with no line at {BAND}, to which the field limits do not apply: {silent:,}.")
