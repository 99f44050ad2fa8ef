"""GeoJSON files (RFC 7946), written a batch at a time so that no whole copy of a layer is held."""

from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geowpt.compiled import kernel
from geowpt.geometry.ring_arrays import Polygons
from geowpt.geometry.shapes import DEGREE_DECIMALS

_BATCH_ROWS = 2_000
_UNITS = 10**DEGREE_DECIMALS
_OPEN, _CLOSE, _COMMA, _MINUS, _POINT, _ZERO = b"[],-.0"
_MOST_BYTES = len("[-180.,-90.],") + 2 * DEGREE_DECIMALS  # Of one position


def write_geojson(layer: gpd.GeoDataFrame, path: Path) -> None:
    """Write a layer in EPSG:4326. Its shapes must already be cut at 180°."""

    def features(batch: gpd.GeoDataFrame) -> bytes:
        shapes = _texts(shapely.orient_polygons(batch.geometry.to_numpy()))
        return feature_text(pd.DataFrame(batch).drop(columns=batch.geometry.name), shapes)

    write_features((features(layer.iloc[rows]) for rows in batch_slices(len(layer))), path)


def batch_slices(rows: int) -> list[slice]:
    """Return the batches of a layer; an empty layer has one, so that it is still written."""
    return [slice(first, first + _BATCH_ROWS) for first in range(0, max(rows, 1), _BATCH_ROWS)]


def write_features(batches: Iterable[bytes], path: Path) -> None:
    """Write a collection from batches that `feature_text` made."""
    with path.open("wb") as file:
        file.write(b'{"type":"FeatureCollection","features":[')
        for number, batch in enumerate(filter(None, batches)):
            file.writelines([b",\n" if number else b"\n", batch])
        file.write(b"\n]}\n")


def feature_text(table: pd.DataFrame, shapes: list[bytes]) -> bytes:
    """Return one feature a line."""
    return b",\n".join(
        b'{"type":"Feature","properties":%b,"geometry":%b}' % (row.encode(), shape)
        for row, shape in zip(json_rows(table), shapes, strict=True)
    )


def json_rows(table: pd.DataFrame) -> list[str]:
    """Return each row as a JSON object."""
    lines = table.to_json(orient="records", lines=True, date_format="iso").split("\n")
    return lines[: len(table)] if table.shape[1] else ["{}"] * len(table)


def rounded_polygon_texts(polygons: Polygons) -> list[bytes]:
    """Return the geometries of `geographic_polygons`. GEOS is slow, so it gets only the odd ones."""
    units = np.rint(polygons.rings.xy * _UNITS).astype(np.int64)
    text, ends = np.empty(_MOST_BYTES * len(units), np.uint8), np.zeros(len(units) + 1, np.int64)
    _print_positions(units, text, ends)
    cuts = ends[polygons.rings.starts].tolist()
    view = text[: ends[-1]].tobytes()
    rings = (
        b'{"type":"Polygon","coordinates":[[%b]]}' % view[start : end - 1] for start, end in pairwise(cuts)
    )
    return polygons.in_order(rings, _texts(polygons.others))


def _texts(shapes: np.ndarray) -> list[bytes]:
    return [(text or "null").encode() for text in shapely.to_geojson(shapes)]


@kernel
def _print_positions(units: np.ndarray, text: np.ndarray, ends: np.ndarray) -> None:
    """Print "[x,y]," for each position, and note in `ends[1:]` where each stops."""
    at = 0
    for k in range(len(units)):
        for axis in range(2):
            value = units[k, axis]
            text[at], text[at + 1] = _COMMA if axis else _OPEN, _MINUS
            at += 1 + (value < 0)
            rest = np.uint32(abs(value))
            digits = DEGREE_DECIMALS + 2 + (rest >= 10 * _UNITS) + (rest >= 100 * _UNITS)
            for place in range(digits):
                if place == DEGREE_DECIMALS:
                    text[at + digits - 1 - place] = _POINT
                else:
                    text[at + digits - 1 - place] = _ZERO + rest % np.uint32(10)
                    rest = np.uint32(rest // np.uint32(10))
            at += digits
        text[at], text[at + 1] = _CLOSE, _COMMA
        at += 2
        ends[k + 1] = at
