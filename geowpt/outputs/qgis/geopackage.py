"""What study.gpkg holds, and storing in it the style with which each layer opens."""

import sqlite3
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from geowpt.geometry.lattice import Box
from geowpt.outputs.files.vectors import geopackage
from geowpt.outputs.qgis.styles import layer_style
from geowpt.outputs.qgis.xml import document, vector_style

GEOPACKAGE = "study.gpkg"
_LAYERS = """SELECT table_name, column_name, geometry_type_name, min_x, min_y, max_x, max_y
FROM gpkg_geometry_columns JOIN gpkg_contents USING (table_name)"""
# The table in which QGIS keeps styles. It loads the row whose schema is '' and whose two names match.
_TABLE = """CREATE TABLE layer_styles (
    id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT(256), f_table_schema TEXT(256),
    f_table_name TEXT(256), f_geometry_column TEXT(256), styleName TEXT(30), styleQML TEXT, styleSLD TEXT,
    useAsDefault BOOLEAN, description TEXT, owner TEXT(30), ui TEXT(30),
    update_time DATETIME DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ', 'now')))"""
_CONTENTS = "INSERT INTO gpkg_contents (table_name, data_type, identifier) VALUES (?, 'attributes', ?)"
_STYLE = """INSERT INTO layer_styles (
    f_table_catalog, f_table_schema, f_table_name, f_geometry_column, styleName, styleQML, styleSLD,
    useAsDefault, description, owner)
SELECT '', '', table_name, column_name, 'geowpt', ?, '', 1, 'The default style from geowpt', ''
FROM gpkg_geometry_columns WHERE table_name = ?"""
_DIMENSIONS = {"POINT": 0, "LINESTRING": 1, "POLYGON": 2}
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)  # By the code in a geometry's flags: GeoPackage 1.2 §2.1.3


class StoredLayer(NamedTuple):
    """One layer of the GeoPackage."""

    columns: list[str]
    dimensions: list[int]  # 0 for points, 1 for lines and 2 for polygons, the commonest first
    is_mixed: bool  # The file declares no single type of geometry.
    box: Box | None  # None if the layer is empty


def read_layers(path: Path) -> dict[str, StoredLayer]:
    """Return a GeoPackage's layers by name."""
    layers = {}
    with geopackage(path) as database:
        for name, column, kind, *box in database.execute(_LAYERS).fetchall():
            columns = [row[1] for row in database.execute(f'PRAGMA table_info("{name}")') if row[1] != column]
            declared = _DIMENSIONS.get(kind.removeprefix("MULTI"))
            dimensions = _dimensions(database, name, column) if declared is None else [declared]
            is_empty = database.execute(f'SELECT 1 FROM "{name}"').fetchone() is None
            extent = None if is_empty or None in box else Box(*box)
            layers[name] = StoredLayer(columns, dimensions, declared is None, extent)
    return layers


def store_styles(path: Path, layers: Mapping[str, StoredLayer], summary: Mapping[str, Any]) -> None:
    """Store a default style for each layer."""
    rows = [
        (document(vector_style(layer_style(name, summary), layer.columns, *layer.dimensions[:1])), name)
        for name, layer in layers.items()
    ]
    with geopackage(path) as database:
        database.execute(_TABLE)
        database.execute(_CONTENTS, ("layer_styles", "layer_styles"))
        database.executemany(_STYLE, rows)


def _dimensions(database: sqlite3.Connection, table: str, column: str) -> list[int]:
    """Count the geometries by the type in their header, without parsing them."""
    counts = [0, 0, 0]
    for (head,) in database.execute(f'SELECT substr("{column}", 1, 77) FROM "{table}"'):
        if head:
            start = 8 + _ENVELOPE_BYTES[head[3] >> 1 & 7]
            code = int.from_bytes(head[start + 1 : start + 5], "little" if head[start] else "big")
            counts[(code % 1000 - 1) % 3] += 1  # WKB: 1 to 3 are single shapes, and 4 to 6 their multiples.
    return sorted((each for each in range(3) if counts[each]), key=lambda each: -counts[each])
