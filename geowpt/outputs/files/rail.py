"""The files of the railway check."""

from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from geowpt.analysis.study_results import StudyResults
from geowpt.analysis.user_columns import attributes
from geowpt.inputs.loaded import assemble
from geowpt.outputs.files.geojson import write_geojson
from geowpt.outputs.files.tables import write_csv


def write_rail(results: StudyResults, folder: Path) -> None:
    """Write rail.csv and rail_sites.csv, each with the user's own columns, and the layers as GeoJSON."""
    assert results.rail is not None and results.context.inputs.tracks is not None
    rail, register = results.rail.chargers, results.context.placed.chargers
    sites, points = results.rail.sites, rail.geometry
    ours = _columns(rail) | _position(rail)
    tracks = attributes(results.context.inputs.tracks).iloc[results.rail.nearest.track]
    theirs = pd.DataFrame(register).drop(columns=["id", register.geometry.name])
    table = assemble(ours, tracks.add_prefix("track_"), points.to_numpy())
    write_csv(assemble(_columns(table), theirs, points.to_numpy()), folder / "rail.csv")
    own = theirs.iloc[sites.index].drop(columns="count")
    ranked = {"rank": range(1, len(sites) + 1)} | _position(sites) | _columns(sites)
    write_csv(assemble(ranked, own, sites.geometry.to_numpy()), folder / "rail_sites.csv")
    for name, layer in results.rail.layers().items():
        if name != "tracks" and "zones" in results.context.options.outputs:
            write_geojson(layer, folder / f"{name}.geojson")


def _columns(layer: gpd.GeoDataFrame) -> dict[str, Any]:
    return {name: column.array for name, column in layer.items() if name != layer.geometry.name}


def _position(layer: gpd.GeoDataFrame) -> dict[str, Any]:
    return {"lat": layer.geometry.y.round(8).array, "lon": layer.geometry.x.round(8).array}
