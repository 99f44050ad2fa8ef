"""JSON text: its limits, GeoJSON and its kin, which go to GDAL, and the parsing of all other JSON."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from geowpt.errors import InputError
from geowpt.inputs.headers import fold
from geowpt.inputs.table import Table, check_nesting, check_rows
from geowpt.options.reading import ReadSpec

_STRING = re.compile(rb'"[^"\\]*+(?:\\.[^"\\]*+)*+"')
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_SHAPE = rb'"type"\s*:\s*"(?:Feature|(?:Multi)?(?:Point|LineString|Polygon)|GeometryCollection)"'
_TYPES = {
    fold(many + kind): many + kind for many in ("", "Multi") for kind in ("Point", "LineString", "Polygon")
}
_POSITION_KEY = rb'"(?i:lat|latitude|coordinates|position|google|y)"\s*:\s*[^{\s]'


def gis_driver(data: bytes, name: str, spec: ReadSpec) -> str | None:
    """Check the limits, and return the GDAL driver for this JSON, or None if it holds plain records."""
    brackets = np.frombuffer(_STRING.sub(b"", data).translate(None, _NOT_BRACKETS), np.uint8)
    depth = np.cumsum(np.where(brackets & 2, np.int8(1), np.int8(-1)), dtype=np.int32)  # [ and { have bit 2.
    check_nesting(depth.max(initial=0), name, spec)
    if depth[-1] != 0:
        raise InputError(f"{name} is cut short: its brackets are not closed. Fetch or export it again.")
    if (opens := brackets == ord("{")).sum() > spec.max_rows:
        # Refuse before parsing, by a bound on the records: the outermost list of objects, and the positions.
        outer = next((count for count in np.bincount(depth[opens].clip(0)) if count > 2), 0)
        check_rows(min(outer, len(re.findall(_POSITION_KEY, data))), name, spec)
    if re.search(rb'"crs"\s*:\s*\{[^{}]*(?:\{[^{}]*\}[^{}]*)?"type"\s*:\s*"(?i:link|url)', data):
        raise InputError(
            f"{name} gives its CRS as a link, which geowpt does not follow. Export it in WGS 84."
        )
    if re.match(rb"\s*\[", data):
        return None
    if np.count_nonzero(depth == 0) > 1:
        return "GeoJSONSeq" if re.search(rb'"type"\s*:\s*"Feature"', data) else None
    if collection := re.search(rb'"type"\s*:\s*"FeatureCollection"', data):
        before = _STRING.sub(b"", data[: collection.start()])
        return "GeoJSON" if before.count(b"{") - before.count(b"}") == 1 else None  # Else it is wrapped.
    if re.match(rb"\s*\{\s*" + _SHAPE, data):
        return "GeoJSON"
    if re.search(rb'"type"\s*:\s*"Topology"', data):
        return "TopoJSON"
    return "ESRIJSON" if re.search(rb'"geometryType"\s*:\s*"esriGeometry', data) else None


def page_fields(data: bytes) -> dict[str, str]:
    """Return the totals that a web feature service writes before or after its features."""
    pattern = rb'"(numberMatched|totalFeatures)"\s*:\s*(\d+)'
    return {key.decode(): total.decode() for key, total in re.findall(pattern, data[:999] + data[-999:])}


def has_every_shape(table: Table, data: bytes) -> bool:
    """Say whether GDAL read every geometry of some GeoJSON. It drops malformed ones without a word."""
    read = 0 if table.geometry is None else int(pd.notna(table.geometry).sum())
    return read >= len(re.findall(rb'"geometry"\s*:\s*\{', data))


def mended_geojson(data: bytes, name: str) -> bytes:
    """Return a standard copy of hand-made GeoJSON."""
    document = next(documents(data.decode(), name))
    if not isinstance(features := document.get("features"), list):
        return data
    features = [feature if isinstance(feature, dict) else {} for feature in features]
    document["features"] = [
        feature | {"type": "Feature", "geometry": _mended_shape(feature.get("geometry"))}
        for feature in features
    ]
    return json.dumps(document).encode()


def _mended_shape(shape: Any) -> Any:
    """Mend the letter case of a geometry's type, and coordinates that are text."""

    def numbers(value: Any) -> Any:
        return list(map(numbers, value)) if isinstance(value, list) else float(str(value).replace(",", "."))

    try:
        kind = _TYPES[fold(str(shape["type"]))]
        return {"type": kind, "coordinates": numbers(shape["coordinates"])}
    except (KeyError, TypeError, ValueError):
        return shape if isinstance(shape, dict) and "geometries" in shape else None


def documents(text: str, name: str) -> Iterator[Any]:
    """Yield the one value of a JSON file, or each of a JSON Lines file."""
    # NaN stays text, so that it is refused as the trace of a failed calculation.
    decoder, at = json.JSONDecoder(parse_constant=str, strict=False), 0
    content = re.compile(r"[^\s\x1e]")
    while start := content.search(text, at):
        try:
            document, at = decoder.raw_decode(text, start.start())
        except ValueError as error:
            raise InputError(f"{name} is not valid JSON ({error}). Mend it, or export it again.") from None
        yield document
