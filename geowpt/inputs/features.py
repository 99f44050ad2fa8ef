"""Layers whose shapes matter: railway tracks, areas and receivers."""

from collections.abc import Mapping
from typing import Any, Literal

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS

from geowpt.errors import InputError
from geowpt.geometry.shapes import collected, cut_at_180, repaired
from geowpt.inputs.loaded import Loaded, assemble, publish, reader_spec
from geowpt.inputs.places.points import screen
from geowpt.inputs.places.positions import find_positions
from geowpt.inputs.places.projections import densified, to_degrees, unwrapped
from geowpt.inputs.reading import Reading
from geowpt.inputs.table import Subject
from geowpt.inputs.vocabulary import POSITION
from geowpt.options.reading import ReadSpec

_IN_USE = ("rail", "light_rail", "subway", "tram", "narrow_gauge", "monorail", "funicular", "preserved")
_SUBJECTS = {
    "tracks": Subject(
        "tracks",
        POSITION,
        shapes=("LineString",),
        layer_words=("track", "rail", "gleis", "bahn", "schiene", "voie", "線路", "鉄道", "铁路"),
        osm_tag=("railway", (*_IN_USE, "miniature")),
    ),
    "areas": Subject(
        "areas",
        POSITION,
        shapes=("Polygon",),
        layer_words=("area", "district", "bezirk", "boundar", "quartier", "commune", "ward", "admin"),
    ),
    "receivers": Subject(
        "receivers",
        POSITION,
        shapes=("Point", "Polygon"),
        layer_words=("receiver", "building", "empfanger", "gebaude", "recepteur", "batiment", "clock"),
    ),
    "backdrop": Subject("backdrop", POSITION, shapes=("LineString", "Polygon", "Point")),
}
_NOUNS = ("point", "line", "polygon")


def read_tracks(
    source: Any,
    *,
    crs: Any = None,
    layer: str | None = None,
    where: str | None = None,
    columns: Mapping[str, str] | None = None,
    **options: Any,
) -> gpd.GeoDataFrame:
    """Read railway centrelines.

    Parameters
    ----------
    source : path or DataFrame
        A table or a GIS layer.
    crs : str or pyproj.CRS, optional
        The positions' CRS, where the file cannot say.
    layer : str, optional
        The layer, sheet or archive member.
    where : str, optional
        A filter on the rows, such as `"power_kw > 22"`.
    columns : mapping, optional
        Our names for the file's headers, such as `{"count": "Stalls"}`.
    **options
        `encoding`, `strict`, `decimal`, and the size limits, such as `max_rows`.

    Returns
    -------
    GeoDataFrame
        Lines in EPSG:4326, with their own columns.

    Warns
    -----
    InputWarning
        For each doubt about the input.
    """
    spec = reader_spec(options, crs=crs, layer=layer, where=where, columns=columns)
    return publish(load_features(source, "tracks", spec))


def read_areas(
    source: Any,
    *,
    crs: Any = None,
    layer: str | None = None,
    where: str | None = None,
    columns: Mapping[str, str] | None = None,
    **options: Any,
) -> gpd.GeoDataFrame:
    """Read districts or other areas.

    Parameters
    ----------
    source : path or DataFrame
        A table or a GIS layer.
    crs : str or pyproj.CRS, optional
        The positions' CRS, where the file cannot say.
    layer : str, optional
        The layer, sheet or archive member.
    where : str, optional
        A filter on the rows, such as `"power_kw > 22"`.
    columns : mapping, optional
        Our names for the file's headers, such as `{"count": "Stalls"}`.
    **options
        `encoding`, `strict`, `decimal`, and the size limits, such as `max_rows`.

    Returns
    -------
    GeoDataFrame
        Valid polygons in EPSG:4326, with their own columns.

    Warns
    -----
    InputWarning
        For each doubt about the input.
    """
    spec = reader_spec(options, crs=crs, layer=layer, where=where, columns=columns)
    return publish(load_features(source, "areas", spec))


def read_receivers(
    source: Any,
    *,
    crs: Any = None,
    layer: str | None = None,
    where: str | None = None,
    columns: Mapping[str, str] | None = None,
    **options: Any,
) -> gpd.GeoDataFrame:
    """Read receivers.

    Parameters
    ----------
    source : path or DataFrame
        A table or a GIS layer.
    crs : str or pyproj.CRS, optional
        The positions' CRS, where the file cannot say.
    layer : str, optional
        The layer, sheet or archive member.
    where : str, optional
        A filter on the rows, such as `"power_kw > 22"`.
    columns : mapping, optional
        Our names for the file's headers, such as `{"count": "Stalls"}`.
    **options
        `encoding`, `strict`, `decimal`, and the size limits, such as `max_rows`.

    Returns
    -------
    GeoDataFrame
        Points or buildings in EPSG:4326, with their own columns.

    Warns
    -----
    InputWarning
        For each doubt about the input.
    """
    spec = reader_spec(options, crs=crs, layer=layer, where=where, columns=columns)
    return publish(load_features(source, "receivers", spec))


def load_features(
    source: Any, kind: Literal["tracks", "areas", "receivers", "backdrop"], spec: ReadSpec | None = None
) -> Loaded:
    """Read a layer of shapes, and account for every row."""
    reading = Reading(source, _SUBJECTS[kind], spec or ReadSpec())
    reading.filter()
    positions = find_positions(reading)
    if positions.shapes is None:
        shapes = shapely.points(positions.x, positions.y)
    else:
        shapes = shapely.force_2d(positions.shapes)
    shapes[~reading.kept | shapely.is_empty(shapes)] = None
    shapes = _of_kind(reading, shapes, kind)
    shapes = cut_at_180(_in_degrees(reading, shapes, positions.crs, regional=kind == "receivers"))
    reading.require_rows()
    at = np.flatnonzero(reading.kept)
    taken = [reading.used["wkt"]] if "wkt" in reading.used else []
    return reading.finish(assemble({}, reading.cells.iloc[at], shapes[at], taken), at)


def _of_kind(reading: Reading, shapes: np.ndarray, kind: str) -> np.ndarray:
    """Keep the shapes that can be what is asked for."""
    wanted = {"tracks": 1, "areas": 2}.get(kind)
    types = shapely.get_type_id(shapes)
    for at in np.flatnonzero(types == shapely.GeometryType.LINEARRING):
        shapes[at] = shapely.LineString(shapes[at])
    mixed = np.zeros(len(shapes), bool)
    for at in np.flatnonzero(types == shapely.GeometryType.GEOMETRYCOLLECTION):
        parts = _simple_parts(shapes[at])
        dimensions = set(shapely.get_dimensions(parts).tolist())
        mixed[at] = len(dimensions) > 1
        shapes[at] = collected(parts, wanted if wanted and wanted in dimensions else max(dimensions))
    action = f"Only the {_NOUNS[wanted]}s are used" if wanted else "Only the largest kind is used"
    reading.doubt(mixed, "points, lines or polygons are mixed in one shape", action)
    dimension = shapely.get_dimensions(shapes)
    if wanted is None or (dimension < 0).all():
        return shapes
    if not (dimension == wanted).any():
        raise InputError(
            f"{reading.name} holds {_NOUNS[dimension.max()]}s, but {kind} must be {_NOUNS[wanted]}s. "
            f"Give another file, or pick a layer with {reading.spec.option('layer')}."
        )
    for lower in range(wanted):
        reading.skip(dimension == lower, f"a {_NOUNS[lower]}, not a {_NOUNS[wanted]}")
    # A loop of track is often exported as a polygon.
    reading.doubt(dimension > wanted, "a polygon, not a line", "Its outline is taken as a track")
    shapes[dimension > wanted] = shapely.boundary(shapes[dimension > wanted])
    return shapes


def _simple_parts(shape: shapely.Geometry) -> list[shapely.Geometry]:
    parts = np.array([shape])
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts = shapely.get_parts(parts)
    return list(parts[~shapely.is_empty(parts)])


def _in_degrees(reading: Reading, shapes: np.ndarray, crs: CRS, *, regional: bool) -> np.ndarray:
    """Return valid shapes in WGS 84, and None for the rows that are skipped."""
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    lon_lat = np.column_stack(to_degrees(reading, crs, *xy.T))
    # Each shape is judged by its most extreme coordinates.
    x, y, lon, lat = (_extreme(values, owner, len(shapes)) for values in (*xy.T, *lon_lat.T))
    swap = screen(reading, crs, x, y, lon.round(6), lat.round(6), regional=regional)
    shapes[~reading.kept] = None
    if crs.is_projected:
        shapes = densified(reading, _repair_polygons(reading, shapes), crs, lat)
        shapes = shapely.transform(shapes, lambda xy: np.column_stack(to_degrees(reading, crs, *xy.T)))
        shapes = unwrapped(shapes)
        polygons = shapely.get_dimensions(shapes) == 2
        shapes[polygons] = repaired(shapes[polygons])  # Rings that touched may now cross by a hair.
        return shapes
    lon_lat[swap[owner]] = lon_lat[swap[owner], ::-1]
    shapes = shapely.set_coordinates(shapes, lon_lat[reading.kept[owner]])
    return _repair_polygons(reading, unwrapped(shapes))


def _extreme(values: np.ndarray, owner: np.ndarray, size: int) -> np.ndarray:
    """Return each shape's value that is farthest from 0; NaN if it has none, or has a NaN."""
    extreme = np.full(size, np.nan)
    if len(owner):
        first = np.flatnonzero(np.r_[True, np.diff(owner) > 0])
        low, high = np.minimum.reduceat(values, first), np.maximum.reduceat(values, first)
        extreme[owner[first]] = np.where(-low > high, low, high)
    return extreme


def _repair_polygons(reading: Reading, shapes: np.ndarray) -> np.ndarray:
    invalid = shapely.get_dimensions(shapes) == 2
    invalid[invalid] = ~shapely.is_valid(shapes[invalid])
    shapes[invalid] = repaired(shapes[invalid])
    reading.skip(shapely.is_empty(shapes), "the polygon has no area")
    reading.doubt(invalid, "the polygon is not valid", "Repaired")
    return shapes
