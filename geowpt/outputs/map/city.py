"""The areas, the receivers and the zones of probability on the map."""

import numpy as np
import pandas as pd

from geowpt.analysis.study_results import StudyResults
from geowpt.outputs.map import packing
from geowpt.outputs.map.packing import Packed
from geowpt.outputs.map.services import REASONS, reasons
from geowpt.outputs.map.sheet import Sheet

_AREA_ROWS, _PROBABILITY_ZONES = 100_000, 30_000  # Over all services
_AREA_POINTS, _RECEIVER_POINTS, _PROBABILITY_POINTS = 500_000, 700_000, 1_200_000


def city_parts(results: StudyResults, sheet: Sheet) -> Packed:
    """Return what the study has of them. Each has a list `services`, in the study's order."""
    layers, names, parts = results.layers, list(results.context.fields), {}
    if "areas" in layers:
        parts["areas"] = _areas(layers["areas"], names, sheet)
    if "receivers" in layers:
        parts["receivers"] = _receivers(results, layers["receivers"], sheet)
    if "probability_zones" in layers:
        parts["chances"] = _chances(layers["probability_zones"], names, sheet)
    return parts


def _by_service(layer: pd.DataFrame, names: list[str]) -> list[pd.DataFrame]:
    return [layer[layer["service"] == name] for name in names]


def _areas(layer: pd.DataFrame, names: list[str], sheet: Sheet) -> Packed:
    tables = _by_service(layer, names)
    share = np.max([table["exceeded_share"].fillna(0) for table in tables], axis=0)
    rows = sheet.least(-share, _AREA_ROWS // len(names), "most affected areas", "areas.csv")
    tables = [table.iloc[rows] for table in tables]
    first, has_people = tables[0], "people_affected" in layer
    return {
        "shapes": sheet.shapes(first.geometry.array, _AREA_POINTS, "the areas"),
        "label": packing.texts(first["label"]),
        "layer": packing.texts(first["layer"]),
        "area": packing.numbers(first["area_m2"]),
        "chargers": packing.numbers(first["chargers"]),
        "people": packing.numbers(first["people"]) if has_people else None,
        "services": [
            {
                "outcome": packing.texts(table["outcome"]),
                "exceeded": packing.numbers(table["exceeded_m2"], 0.1),
                "unserved": packing.numbers(table["no_service_share"], 0.0001),
                "people": packing.numbers(table["people_affected"], 0.1) if has_people else None,
            }
            for table in tables
        ],
    }


def _receivers(results: StudyResults, layer: pd.DataFrame, sheet: Sheet) -> Packed:
    assert results.receivers is not None
    fields = results.context.fields
    tables = _by_service(layer, list(fields))
    worst_db = np.min([table["margin_db"].fillna(0) for table in tables], axis=0)
    rows = sheet.least(worst_db, REASONS // len(fields), "receivers with the least margin", "receivers.csv")
    services = []
    for (name, field), table in zip(fields.items(), tables, strict=True):
        why = reasons(results, field, results.receivers.worst[name].points_m[rows], sheet)
        why["margin"] = packing.numbers(table["margin_db"].iloc[rows], 0.01)
        if results.montecarlo is not None:
            columns = ("probability", "probability_low", "probability_high")
            why["chance"] = [packing.numbers(table[column].iloc[rows], 0.0001) for column in columns]
        services.append(why)
    first = tables[0].iloc[rows]
    return {
        "shapes": sheet.shapes(first.geometry.array, _RECEIVER_POINTS, "the receivers"),
        "label": packing.texts(first["label"]),
        "services": services,
    }


def _chances(layer: pd.DataFrame, names: list[str], sheet: Sheet) -> Packed:
    services = []
    for name, table in zip(names, _by_service(layer, names), strict=True):
        what = f"zones of probability of {name}"
        table = table.iloc[
            sheet.least(-table["area_m2"], _PROBABILITY_ZONES // len(names), f"largest {what}", "study.gpkg")
        ]
        services.append(
            {
                "shapes": sheet.shapes(
                    table.geometry.array, _PROBABILITY_POINTS // len(names), f"the {what}"
                ),
                "probability": packing.numbers(1e6 * table["probability"]),
            }
        )
    return {
        "levels": sorted(round(1e6 * each) for each in layer["probability"].unique()),
        "services": services,
    }
