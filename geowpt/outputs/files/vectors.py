"""GeoPackage layers. Each is written in one call, since appending to a spatial index is slow."""

import sqlite3
import struct
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import chain, pairwise
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS

from geowpt.geometry.grid import Projection
from geowpt.geometry.ring_arrays import Polygons
from geowpt.inputs.files import gdal_path
from geowpt.outputs.files.geojson import json_rows

_GEOPACKAGE = {"driver": "GPKG", "dataset_options": {"VERSION": "1.2"}}  # Older QGIS warns of anything newer.
_ONE_PART = struct.pack("<BII", 1, 6, 1)  # How the WKB of a multipolygon with one part starts
_ONE_RING = _ONE_PART + struct.pack("<BII", 1, 3, 1)
_COLUMNS_AT_EACH_END = 950  # SQLite takes 2,000 columns. Ours come first or last.


def write_layer(layer: gpd.GeoDataFrame, path: Path, name: str) -> None:
    """Add a layer to a GeoPackage, and read its size back."""
    with gdal_path(path) as plain_path, _as_os_error():
        pyogrio.write_dataframe(_storable(layer), plain_path, layer=name, use_arrow=True, **_GEOPACKAGE)
    _read_back(path, name, len(layer), np.isfinite(shapely.bounds(layer.geometry.array)).all(axis=1).sum())


def arrow_rows(table: pd.DataFrame, polygons: Polygons) -> pa.Table:
    """Return a batch for `write_polygon_layer`."""
    points, spans = (
        polygons.rings.xy.astype("<f8", copy=False).tobytes(),
        pairwise(polygons.rings.starts.tolist()),
    )
    rings = (
        _ONE_RING + (end - start).to_bytes(4, "little") + points[16 * start : 16 * end]
        for start, end in spans
    )
    binary = polygons.in_order(rings, map(_multipolygon, polygons.others))
    texts = {name: "string" for name, kind in table.dtypes.items() if kind.kind not in "biuf"}
    rows = pa.Table.from_pandas(table.astype(texts), preserve_index=False, nthreads=1)
    return rows.append_column("geom", pa.array(binary, pa.binary()))


def _multipolygon(shape: shapely.Geometry) -> bytes | None:
    start = _ONE_PART if isinstance(shape, shapely.Polygon) else b""
    return None if shape.is_empty else start + shapely.to_wkb(shape, byte_order=1)


def write_polygon_layer(batches: Iterator[pa.Table], crs: CRS, path: Path, name: str) -> None:
    """Add a layer from a stream of batches, so that no whole copy of it is held."""
    first, sizes, failures = next(batches), [], []

    def stream() -> Iterator[pa.RecordBatch]:
        try:
            for table in chain([first], batches):
                sizes.append((len(table), len(table) - table["geom"].null_count))
                yield from table.to_batches()
        except BaseException as failure:  # Passed through GDAL, it would lose its type.
            failures.append(failure)

    with gdal_path(path) as plain_path, _as_os_error():
        pyogrio.write_arrow(
            pa.RecordBatchReader.from_batches(first.schema, stream()),
            plain_path,
            layer=name,
            geometry_name="geom",
            geometry_type="MultiPolygon",
            crs=crs.to_wkt(),
            **_GEOPACKAGE,
        )
    if failures:
        raise failures[0]
    _read_back(path, name, *map(sum, zip(*sizes, strict=True)))


def _read_back(path: Path, name: str, rows: int, shapes: int) -> None:
    """GDAL writes the last rows and the spatial index as it closes the file, and reports no error then."""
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


def _storable(layer: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Make the user's columns fit: names that differ in more than case, and one plain type each."""
    if layer.shape[1] > 2 * _COLUMNS_AT_EACH_END + 90:
        middle = layer.columns[_COLUMNS_AT_EACH_END:-_COLUMNS_AT_EACH_END].drop(layer.geometry.name, "ignore")
        folded = json_rows(pd.DataFrame(layer[middle]))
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
