"""GeoJSON and GeoPackage files, written a batch at a time so that no whole copy of a layer is held."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from geowpt.geometry.grid import Projection

BATCH_ROWS = 20_000


def write_geojson(batches: Iterable[gpd.GeoDataFrame], path: Path) -> None:
    """Write an RFC 7946 collection from frames in EPSG:4326. Shapes must already be cut at 180°."""
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write('{"type":"FeatureCollection","features":[')
        separator = "\n"
        for batch in batches:
            if len(batch):
                table = pd.DataFrame(batch).drop(columns=batch.geometry.name)
                rows = table.to_json(orient="records", lines=True, date_format="iso").split("\n")
                shapes = shapely.to_geojson(shapely.orient_polygons(batch.geometry.to_numpy()))
                features = (
                    f'{{"type":"Feature","properties":{row},"geometry":{shape or "null"}}}'
                    for row, shape in zip(rows, shapes, strict=False)
                )
                file.write(separator + ",\n".join(features))
                separator = ",\n"
        file.write("\n]}\n")


def write_layer(batches: Iterable[gpd.GeoDataFrame], path: Path, name: str, kind: str | None = None) -> None:
    """Add a layer to a GeoPackage. `kind` is its geometry type, which a first batch may not show."""
    for number, batch in enumerate(batches):
        with _as_os_error():
            pyogrio.write_dataframe(
                _storable(batch),
                path,
                layer=name,
                driver="GPKG",
                append=number > 0,
                geometry_type=kind,
                promote_to_multi=kind.startswith("Multi") if kind else None,
                use_arrow=True,
                dataset_options={"VERSION": "1.2"},  # Older QGIS warns of anything newer.
            )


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


def _storable(layer: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Make the user's columns fit: names that differ in more than case, and one plain type each."""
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
    """GDAL reports a full disk as an error of its own."""
    try:
        yield
    except (DataSourceError, DataLayerError) as error:
        raise OSError(str(error)) from error
