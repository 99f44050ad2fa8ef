"""The field check of a study: its result for each charger, the exceeded sections, the in-carriage cases."""

from dataclasses import dataclass, replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geowpt.analysis.context import StudyContext
from geowpt.analysis.rail.field import Devices, Excess, band_power, find_excess, separation_m
from geowpt.analysis.rail.network import Nearest, Network
from geowpt.analysis.rail.rules import CHECK, CLEAR, TOO_CLOSE, Ruling
from geowpt.catalogue.railway import BAND_KHZ, FIELD_CLAUSE, GROUND_UNIT, ON_BOARD_UNIT, Unit, display_name

BAND = "{:g}-{:g} kHz".format(*BAND_KHZ)


@dataclass(frozen=True)
class FieldCheck:
    """The summed field along the tracks, against the limits of both units."""

    ruling: Ruling
    units: tuple[Unit, ...]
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

    def headlines(self) -> list[str]:
        if not self.ruling.applies:
            return [
                f"The field limits of train stop units were not checked: no charger has a line at {BAND}."
            ]
        places = []
        for unit in self.summary()["units"]:
            extent = f"{unit['length_m']:,.1f} m of track" if unit["sections"] else "no track"
            places.append(f"the {display_name(unit['receiver'])}'s limit on {extent}")
        sentences = [f"At {BAND}, the summed field exceeds {', and '.join(places)}."]
        for case in self.in_carriage:
            subject = "one device needs" if case["devices"] == 1 else "two devices on one frequency need"
            sentences.append(
                f"In a carriage, {subject} {case['separation_m']:g} m from the "
                f"{display_name(case['receiver'])}, which is {case['available_m']:g} m from a seat: "
                f"{display_name(case['result'])}."
            )
        return sentences


def check_field(
    context: StudyContext, network: Network, nearest: Nearest, track_labels: pd.Series
) -> FieldCheck:
    """Sum the chargers' lines in the units' band along the tracks."""
    options, placed = context.options, context.placed
    units = (
        _as_set(GROUND_UNIT, options.ground_unit_dbua_m),
        _as_set(ON_BOARD_UNIT, options.on_board_unit_dbua_m),
    )
    power = band_power(placed.chargers, placed.profiles)
    devices = Devices(placed.ecef_m, placed.chargers["height_m"].to_numpy(float), power, nearest.distance_m)
    doubt_m = options.position_uncertainty_m
    slack_m = doubt_m + options.track_half_width_m

    result, required_m, sections = np.where(power > 0, CLEAR, 0), np.zeros(len(power)), []
    for unit in units:
        excess = {each: find_excess(network, devices, unit, each) for each in {0.0, slack_m, -doubt_m}}
        for nearer_m, grade in ((0.0, CHECK), (slack_m, CHECK), (-doubt_m, TOO_CLOSE)):
            result = np.maximum(result, grade * (excess[nearer_m].ratios > 0))
        required_m = np.maximum(required_m, excess[0.0].needed_m(devices))
        sections.append(_sections(excess[0.0], placed.chargers["id"], track_labels))

    clause = (
        FIELD_CLAUSE if units == (GROUND_UNIT, ON_BOARD_UNIT) else f"{FIELD_CLAUSE}, with the study's limits"
    )
    _note(context, power)
    return FieldCheck(
        Ruling("field", clause, network, nearest, required_m, result),
        units,
        {unit.name: separation_m(np.where(power > 0, power, np.nan), unit) for unit in units},
        gpd.GeoDataFrame(pd.concat(sections, ignore_index=True), geometry="geometry", crs=4326),
        _in_carriage(context, power, units),
    )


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


def _in_carriage(context: StudyContext, power: np.ndarray, units: tuple[Unit, ...]) -> list[dict[str, Any]]:
    """Put the loudest device that works in the band on a seat. A vehicle's charger rides in no carriage."""
    chargers = context.placed.chargers
    portable = chargers["frequency_khz"].between(*BAND_KHZ).to_numpy() & (power > 0)
    if not portable.any():
        return []
    rows = chargers[portable]
    loss_db = context.options.carriage_loss_db - rows["loss_db"]  # The carriage's, in place of the row's own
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


def _note(context: StudyContext, power: np.ndarray) -> None:
    if power.any():
        context.notes.assume(
            f"The field check ({FIELD_CLAUSE}) adds every line at {BAND}, harmonics too, by the cube law, "
            "with the tracks at ground level. It says nothing of train stop systems at 10-250 kHz, which "
            "only the distances protect."
        )
    if silent := int((power == 0).sum()):
        context.notes.assume(
            f"Chargers with no line at {BAND}, to which the field limits do not apply: {silent:,}."
        )
