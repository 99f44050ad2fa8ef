"""The files of the railway check."""

from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from geowpt.analysis.study_results import StudyResults
from geowpt.analysis.user_columns import attributes
from geowpt.inputs.loaded import assemble
from geowpt.outputs.files.tables import write_csv
from geowpt.outputs.files.vectors import batch_slices, write_geojson


def write_rail(results: StudyResults, folder: Path) -> None:
    """Write rail.csv, with the nearest track's columns and the register's, and the layers as GeoJSON."""
    assert results.rail is not None and results.context.inputs.tracks is not None
    rail, register = results.rail.chargers, results.context.placed.chargers
    points = rail.geometry
    ours = _columns(rail) | {"lat": points.y.round(8).array, "lon": points.x.round(8).array}
    tracks = attributes(results.context.inputs.tracks).iloc[results.rail.nearest.track]
    theirs = pd.DataFrame(register).drop(columns=["id", register.geometry.name])
    table = assemble(ours, tracks.add_prefix("track_"), points.to_numpy())
    write_csv(assemble(_columns(table), theirs, points.to_numpy()), folder / "rail.csv")
    for name, layer in results.rail.layers().items():
        if name != "tracks":
            write_geojson((layer.iloc[rows] for rows in batch_slices(len(layer))), folder / f"{name}.geojson")


def _columns(layer: gpd.GeoDataFrame) -> dict[str, Any]:
    return {name: column.array for name, column in layer.items() if name != layer.geometry.name}
