"""A made deployment, as an ordinary chargers file."""

import os
from pathlib import Path

import geopandas as gpd
import pandas as pd

from geowpt.errors import InputError
from geowpt.inputs.loaded import assemble
from geowpt.outputs.files.folder import whole_file
from geowpt.outputs.files.tables import write_csv
from geowpt.outputs.files.vectors import batch_slices, write_geojson, write_layer

_SUFFIXES = (".csv", ".geojson", ".json", ".gpkg")


def check_chargers_path(path: str | os.PathLike[str], *inputs: str | os.PathLike[str] | None) -> None:
    """Raise now, before the work, if chargers could not be written to `path`."""
    target = Path(path).expanduser()
    if target.suffix.lower() not in _SUFFIXES:
        raise InputError(f"Chargers cannot be written as '{target.name}'. End it in .csv, .geojson or .gpkg.")
    if any(each is not None and Path(each).expanduser().resolve() == target.resolve() for each in inputs):
        raise InputError(f"'{path}' is an input, and would be lost. Give -o another file.")


def write_chargers(chargers: gpd.GeoDataFrame, path: str | os.PathLike[str]) -> None:
    """Write points in EPSG:4326, whole or not at all, in the format that the suffix names."""
    check_chargers_path(path)
    batches = (chargers.iloc[rows] for rows in batch_slices(len(chargers)))
    with whole_file(path) as draft:
        if draft.suffix.lower() == ".gpkg":
            write_layer(batches, draft, "chargers")
        elif draft.suffix.lower() == ".csv":
            points, table = chargers.geometry, pd.DataFrame(chargers).drop(columns="geometry")
            first = {"id": table.pop("id").array, "lat": points.y.to_numpy(), "lon": points.x.to_numpy()}
            write_csv(assemble(first, table, points.to_numpy()), draft)
        else:
            write_geojson(batches, draft)
