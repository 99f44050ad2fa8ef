"""The areas, the receivers and the zones of probability on the map."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from geowpt.analysis.study_results import StudyResults
from geowpt.outputs.map import packing
from geowpt.outputs.map.packing import Packed
from geowpt.outputs.map.palette import DISTRICTS
from geowpt.outputs.map.services import REASONS, Choice
from geowpt.outputs.map.sheet import Sheet
from geowpt.outputs.map.zone_names import area_names
from geowpt.outputs.map.zones import contributors

_AREAS, _ROWS, _PROBABILITY_ZONES = 100_000, 400_000, 30_000  # The last two are over all services.
_AREA_POINTS, _RECEIVER_POINTS, _PROBABILITY_POINTS = 500_000, 700_000, 1_200_000
_GRAVITY = {"exceeded": 0, "at risk": 1, "no service": 2, "partly no service": 3}


def city_parts(results: StudyResults, choices: Sequence[Choice], sheet: Sheet) -> Packed:
    """Return what the study has of them. Each has a list `services`, in the order of the choices."""
    layers, parts = results.layers, {}
    if "areas" in layers:
        parts["areas"] = _areas(layers["areas"], choices, sheet)
    if "receivers" in layers:
        parts["receivers"] = _receivers(results, layers["receivers"], choices, sheet)
    if "probability_zones" in layers:
        parts["chances"] = _chances(layers["probability_zones"], choices, sheet)
    return parts


def _tables(layer: pd.DataFrame, choices: Sequence[Choice], rank: pd.Series) -> list[pd.DataFrame]:
    """Return each choice's rows. Of several stations, a place takes the gravest, then the least in `rank`."""
    positions = layer.groupby("service", sort=False).indices
    gravity, ranks = (
        layer["outcome"].map(_GRAVITY).fillna(len(_GRAVITY)).to_numpy(float),
        rank.to_numpy(float),
    )
    tables = []
    for choice in choices:
        rows = np.column_stack([positions[name] for name in choice.stations])
        gravest = np.lexsort((ranks[rows], gravity[rows]))[:, :1]
        tables.append(layer.iloc[np.take_along_axis(rows, gravest, axis=1)[:, 0]])
    return tables


def _areas(layer: pd.DataFrame, choices: Sequence[Choice], sheet: Sheet) -> Packed:
    tables = _tables(layer, choices, -layer["exceeded_m2"])
    share = np.max([table["exceeded_share"].fillna(0) for table in tables], axis=0)
    rows = sheet.least(-share, min(_AREAS, _ROWS // len(tables)), "most affected areas", "areas.csv")
    tables = [table.iloc[rows] for table in tables]
    first, has_people = tables[0], "people_affected" in layer
    return {
        "shapes": sheet.shapes(first.geometry.array, _AREA_POINTS, "the areas"),
        "label": packing.texts(area_names(first["label"], first.geometry.to_numpy())),
        "layer": packing.texts(first["layer"]),
        "area": packing.numbers(first["area_m2"]),
        "chargers": packing.numbers(first["chargers"]),
        "people": packing.numbers(first["people"]) if has_people else None,
        "colours": DISTRICTS,
        "services": [
            {
                "station": packing.texts(table["service"]),
                "outcome": packing.texts(table["outcome"]),
                "exceeded": packing.numbers(table["exceeded_m2"], 0.1),
                "unserved": packing.numbers(table["no_service_share"], 0.0001),
                "people": packing.numbers(table["people_affected"], 0.1) if has_people else None,
            }
            for table in tables
        ],
    }


def _receivers(results: StudyResults, layer: pd.DataFrame, choices: Sequence[Choice], sheet: Sheet) -> Packed:
    assert results.receivers is not None
    tables = _tables(layer, choices, layer["margin_db"])
    shown = [choice for choice in choices if not choice.is_folded and not choice.is_any]
    margins_db = ["margin_db", "worst_case_margin_db"]
    worst_db = np.min([table[margins_db].min(axis=1).fillna(0) for table in tables], axis=0)
    most = min(REASONS // len(shown), _ROWS // len(tables))
    rows = sheet.least(worst_db, most, "receivers with the least margin", "receivers.csv")
    services = []
    for choice, table in zip(choices, tables, strict=True):
        why = _receiver_figures(table.iloc[rows])
        if choice in shown:
            field, ecef_m = (
                results.context.fields[choice.name],
                results.receivers.worst[choice.name].points_m[rows],
            )
            power, channel = field.emission.power_at(ecef_m, results.context.workers)
            why |= contributors(field, ecef_m, channel, power, sheet)
        services.append(why)
    first = tables[0].iloc[rows]
    return {
        "shapes": sheet.shapes(first.geometry.array, _RECEIVER_POINTS, "the receivers"),
        "label": packing.texts(first["label"]),
        "services": services,
    }


def _receiver_figures(table: pd.DataFrame) -> Packed:
    levels = {
        "wanted": "wanted_dbuv_m",
        "allowed": "allowed_db",
        "interference": "interference_db",
        "margin": "margin_db",
        "worstMargin": "worst_case_margin_db",
    }
    why: Packed = {
        key: packing.numbers(table[column], 0.01) for key, column in levels.items() if column in table
    }
    if "probability_low" in table:
        columns = ("probability", "probability_low", "probability_high")
        why["chance"] = [packing.numbers(table[column], 0.0001) for column in columns]
    return why | {"station": packing.texts(table["service"]), "outcome": packing.texts(table["outcome"])}


def _chances(layer: pd.DataFrame, choices: Sequence[Choice], sheet: Sheet) -> Packed:
    """The outlines go with the shading of the probability, which only a service that is shown has."""
    shown = [choice.name for choice in choices if not choice.is_folded and not choice.is_any]
    services = {}
    for name in shown:
        what, table = f"zones of probability of {name}", layer[layer["service"] == name]
        most = _PROBABILITY_ZONES // len(shown)
        table = table.iloc[sheet.least(-table["area_m2"], most, f"largest {what}", "study.gpkg")]
        services[name] = {
            "shapes": sheet.shapes(table.geometry.array, _PROBABILITY_POINTS // len(shown), f"the {what}"),
            "probability": packing.numbers(1e6 * table["probability"]),
        }
    return {
        "levels": sorted(round(1e6 * each) for each in layer["probability"].unique()),
        "services": [services.get(choice.name) for choice in choices],
    }
