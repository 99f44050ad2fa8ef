"""GeoJSON and GeoPackage files, written a batch at a time so that no whole copy of a layer is held."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from geowpt.geometry.grid import Projection
from geowpt.inputs.files import gdal_path

BATCH_ROWS = 20_000
_COLUMNS_AT_EACH_END = 950  # SQLite takes 2,000 columns. Ours come first or last.


def write_geojson(batches: Iterable[gpd.GeoDataFrame], path: Path) -> None:
    """Write an RFC 7946 collection from frames in EPSG:4326. Shapes must already be cut at 180°."""
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write('{"type":"FeatureCollection","features":[')
        separator = "\n"
        for batch in batches:
            if len(batch):
                table = pd.DataFrame(batch).drop(columns=batch.geometry.name)
                rows = _json_rows(table)
                shapes = shapely.to_geojson(shapely.orient_polygons(batch.geometry.to_numpy()))
                features = (
                    f'{{"type":"Feature","properties":{row},"geometry":{shape or "null"}}}'
                    for row, shape in zip(rows, shapes, strict=True)
                )
                file.write(separator + ",\n".join(features))
                separator = ",\n"
        file.write("\n]}\n")


def write_layer(batches: Iterable[gpd.GeoDataFrame], path: Path, name: str, kind: str | None = None) -> None:
    """Add a layer to a GeoPackage, and read its size back.

    `kind` is its geometry type, which a first batch may not show.
    """
    rows = shapes = 0
    with gdal_path(path) as plain_path:
        for number, batch in enumerate(batches):
            with _as_os_error():
                pyogrio.write_dataframe(
                    _storable(batch),
                    plain_path,
                    layer=name,
                    driver="GPKG",
                    append=number > 0,
                    geometry_type=kind,
                    promote_to_multi=kind.startswith("Multi") if kind else None,
                    use_arrow=True,
                    dataset_options={"VERSION": "1.2"},  # Older QGIS warns of anything newer.
                )
            rows += len(batch)
            shapes += int(np.isfinite(shapely.bounds(batch.geometry.to_numpy())).all(axis=1).sum())
    # GDAL writes the last rows and the spatial index as it closes the file, and reports no error then.
    with geopackage(path) as database:
        stored_rows, indexed = (
            database.execute(f'SELECT count(*) FROM "{table}"').fetchone()[0]
            for table in (name, f"rtree_{name}_geom_rowid")
        )
    if stored_rows != rows or indexed < shapes:
        raise OSError(f"the layer '{name}' of {path.name} was cut short")


@contextmanager
def geopackage(path: Path) -> Iterator[sqlite3.Connection]:
    """Open a GeoPackage as the database that it is, for one transaction. Its errors become OSError."""
    with _as_os_error(), closing(sqlite3.connect(path)) as database, database:
        yield database


def projected(layer: gpd.GeoDataFrame, projection: Projection) -> gpd.GeoDataFrame:
    """Return a layer of EPSG:4326 in a study's CRS. A feature beyond that CRS's reach keeps only its row."""
    shapes = shapely.transform(
        layer.geometry.to_numpy(), lambda points: np.column_stack(projection.xy(*points.T))
    )
    shapes[np.isinf(shapely.bounds(shapes)).any(axis=1)] = None
    table = pd.DataFrame(layer).drop(columns=layer.geometry.name)
    return gpd.GeoDataFrame(table, geometry=gpd.array.GeometryArray(shapes, crs=projection.crs))


def batch_slices(rows: int) -> list[slice]:
    """Return the batches of a layer; an empty layer has one, so that it is still written."""
    return [slice(first, first + BATCH_ROWS) for first in range(0, max(rows, 1), BATCH_ROWS)]


def _json_rows(table: pd.DataFrame) -> list[str]:
    lines = table.to_json(orient="records", lines=True, date_format="iso").split("\n")
    return lines[: len(table)] if table.shape[1] else ["{}"] * len(table)


def _storable(layer: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Make the user's columns fit: names that differ in more than case, and one plain type each."""
    if layer.shape[1] > 2 * _COLUMNS_AT_EACH_END + 90:
        middle = layer.columns[_COLUMNS_AT_EACH_END:-_COLUMNS_AT_EACH_END].drop(layer.geometry.name, "ignore")
        folded = _json_rows(pd.DataFrame(layer[middle]))
        layer = layer.drop(columns=middle).assign(more_columns=folded)
    taken, columns = {"fid", "geom", "geometry"}, {}
    for header, column in layer.items():
        if header != layer.geometry.name:
            name = str(header) or "column"
            while name.casefold() in taken:
                name += "_original"
            taken.add(name.casefold())
            columns[name] = (column if column.dtype.kind in "biufM" else column.astype("string")).array
    return gpd.GeoDataFrame(columns, geometry=layer.geometry.array)


@contextmanager
def _as_os_error() -> Iterator[None]:
    """GDAL and SQLite report a full disk as errors of their own."""
    try:
        yield
    except (DataSourceError, DataLayerError, sqlite3.DatabaseError) as error:
        raise OSError(str(error)) from error
