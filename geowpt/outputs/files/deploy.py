"""A made deployment, as an ordinary chargers file."""

import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import pandas as pd

from geowpt.errors import InputError, OutputError
from geowpt.inputs.loaded import assemble
from geowpt.outputs.files.folder import check_file, whole_file
from geowpt.outputs.files.geojson import write_geojson
from geowpt.outputs.files.tables import write_csv
from geowpt.outputs.files.vectors import geopackage, write_layer

_SUFFIXES = (".csv", ".geojson", ".json", ".gpkg")
_LAYER = "chargers"
_MARK = "Made up by geowpt deploy"  # The layer's description, by which the next run knows it


def check_chargers_path(path: str | os.PathLike[str], *inputs: str | os.PathLike[str] | None) -> None:
    """Raise now, before the work, if chargers could not be written to `path`."""
    target = Path(path).expanduser()
    if target.suffix.lower() not in _SUFFIXES:
        raise InputError(f"Chargers cannot be written as '{target.name}'. End it in .csv, .geojson or .gpkg.")
    check_file(path, filter(None, inputs))
    if target.suffix.lower() == ".gpkg":
        _other_layers(target)


def write_chargers(chargers: gpd.GeoDataFrame, path: str | os.PathLike[str]) -> None:
    """Write points in EPSG:4326, whole or not at all, in the format that the suffix names.

    A GeoPackage keeps its other layers.
    """
    check_chargers_path(path)
    with whole_file(path) as draft:
        if draft.suffix.lower() == ".gpkg":
            if others := _other_layers(present := Path(path).expanduser()):
                shutil.copyfile(present, draft)
            write_layer(chargers, draft, _LAYER)
            with geopackage(draft) as database:
                database.execute(
                    "UPDATE gpkg_contents SET description = ? WHERE table_name = ?", (_MARK, _LAYER)
                )
            if _other_layers(draft) != others:  # pyogrio starts a new file where it cannot open the old one.
                raise OSError("its other layers could not be carried over")
        elif draft.suffix.lower() == ".csv":
            points, table = chargers.geometry, pd.DataFrame(chargers).drop(columns="geometry")
            first = {"id": table.pop("id").array, "lat": points.y.to_numpy(), "lon": points.x.to_numpy()}
            write_csv(assemble(first, table, points.to_numpy()), draft)
        else:
            write_geojson(chargers, draft)


def _other_layers(path: Path) -> set[str]:
    """Return the layers to keep in a GeoPackage. Raise if adding ours would destroy something."""
    if not (path.exists() and path.stat().st_size):
        return set()
    try:
        with closing(sqlite3.connect(f"{path.absolute().as_uri()}?immutable=1", uri=True)) as database:
            layers = dict(database.execute("SELECT lower(table_name), description FROM gpkg_contents"))
    except sqlite3.Error as error:
        raise OutputError(
            f"'{path}' is there already, and cannot be read as a GeoPackage: {error}. Give -o another file."
        ) from None
    if layers.pop(_LAYER, _MARK) != _MARK and layers.keys() - {"layer_styles"}:
        raise OutputError(
            f"'{path}' has a layer '{_LAYER}' that deploy did not make and will not overwrite. Give -o "
            "another file, or rename that layer."
        )
    return set(layers)
