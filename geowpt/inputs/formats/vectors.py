"""GIS layers, through GDAL."""

import json
import re
import struct
import threading
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyogrio import raw
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS

from geowpt.errors import InputError
from geowpt.inputs.files import decode, detect_encoding, sidecar
from geowpt.inputs.headers import fold, recognise, unique_headers
from geowpt.inputs.table import Subject, Table, check_rows, choose_layer, numbered
from geowpt.inputs.vocabulary import POSITION
from geowpt.notes import Notes
from geowpt.options.reading import ReadSpec

_OFFLINE = {
    # GDAL has no switch for the network. Given a proxy of no known scheme, curl fails before it connects.
    "GDAL_HTTP_PROXY": "offline://offline",
    "GDAL_HTTPS_PROXY": "offline://offline",
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
    "GML_DOWNLOAD_SCHEMA": "NO",
    "GML_SKIP_RESOLVE_ELEMS": "ALL",
    "OGR_SQLITE_STATIC_VIRTUAL_OGR": "NO",
    "SHAPE_RESTORE_SHX": "NO",
    "OGR_GEOJSON_MAX_OBJ_SIZE": "0",
}
_CONFIG_LOCK = threading.Lock()
_OPEN_OPTIONS = {
    "GeoJSON": {"DATE_AS_STRING": "YES"},
    "GML": {"WRITE_GFS": "NO", "DOWNLOAD_SCHEMA": "NO"},
    "OSM": {"TAGS_FORMAT": "JSON"},
}
_PREFIXED = ("GeoJSON", "GeoJSONSeq", "ESRIJSON", "TopoJSON")  # The prefix rules out every other driver.
_KML_DISPLAY = ["timestamp", "begin", "end", "altitudeMode", "tessellate", "extrude", "visibility"]
_KML_DISPLAY += ["drawOrder", "icon"]
_MOST_TAGS = 100
_OSM_LAYERS = {"Point": "points", "LineString": "lines", "Polygon": "multipolygons"}


def read_vector(path: Path, driver: str, name: str, subject: Subject, spec: ReadSpec) -> Table:
    """Read one layer of a file whose format is known from its content. `path` comes from `gdal_path`."""
    source = f"{driver}:{path}" if driver in _PREFIXED else str(path)
    options: dict[str, Any] = dict(_OPEN_OPTIONS.get(driver, {}))
    notes = Notes()
    if driver == "ESRI Shapefile":
        _check_shapefile(path, name)
        options["encoding"] = _shapefile_encoding(path, name, spec, notes)
    with _offline(name, notes):
        if driver == "OSM":
            table = _read_osm(source, name, subject, spec, notes)
        elif driver in ("GeoJSON", "GeoJSONSeq", "ESRI Shapefile", "GML"):
            layer = _choose(source, name, subject, spec, notes) if driver == "GML" else None
            table = _read_layer(source, layer, name, spec, **options)
        elif driver == "KML" and spec.layer is None:  # Its folders are headings, not layers.
            folders = [layer for layer, _ in pyogrio.list_layers(source)]
            table = _join([_read_layer(source, at, name, spec) for at in range(len(folders))], name)
        else:
            table = _read_layer(source, _choose(source, name, subject, spec, notes), name, spec, **options)
    if driver == "KML":
        if b"<NetworkLink" in path.read_bytes():
            notes.warn(f"{name} links to other files, which were not followed. Only its own places are read.")
        table.frame = table.frame.drop(columns=_KML_DISPLAY, errors="ignore")
        table.frame = table.frame.loc[:, (table.frame.notna() & (table.frame != "")).any()]
    table.notes = notes
    return table


@contextmanager
def _offline(name: str, notes: Notes) -> Iterator[None]:
    """Keep GDAL from the network, and turn its complaints into our errors and warnings."""
    with _CONFIG_LOCK, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        before = {key: pyogrio.get_gdal_config_option(key) for key in _OFFLINE}
        pyogrio.set_gdal_config_options(_OFFLINE)
        try:
            yield
        except InputError:
            raise
        except (DataSourceError, DataLayerError, ValueError, IndexError) as error:
            cause = str(error).split("; It might help")[0][:300]
            raise InputError(f"{name} is damaged or cut short ({cause}). Export it again.") from None
        finally:
            pyogrio.set_gdal_config_options(before)
    complaints = [str(warning.message) for warning in caught if warning.category is RuntimeWarning]
    harmless = re.compile("does not support open option|Several features with id|non conformant file ext")
    notes.warn(
        *[f"{name}: GDAL reports: {text[:200]}" for text in complaints if not harmless.search(text)][:3]
    )


def _choose(source: str, name: str, subject: Subject, spec: ReadSpec, notes: Notes) -> str:
    shapes = {layer: shape for layer, shape in pyogrio.list_layers(source) if layer != "layer_styles"}
    if not shapes:
        raise InputError(f"{name} holds no vector layer.")
    fitting = [
        layer
        for layer, shape in shapes.items()
        if shape and any(wanted in shape for wanted in (*subject.shapes, "Unknown", "Collection"))
    ]
    best = [layer for layer in fitting if subject.shapes[0] in shapes[layer]] if subject.shapes else []
    named = any(word in fold(layer) for layer in fitting for word in subject.layer_words)
    if len(best) == 1 and len(fitting) > 1 and not named and spec.layer is None:
        # Polygons may be car parks, but beside a layer of points they are more likely districts.
        subject = Subject(subject.noun, subject.vocabulary, layer_words=(fold(best[0]),))
    if not fitting:
        fields = {layer: list(pyogrio.read_info(source, layer=layer)["fields"]) for layer in shapes}
        fitting = [layer for layer in shapes if recognise(fields[layer], POSITION)]
    return choose_layer(list(shapes), fitting, name, subject, spec, notes)


def _read_layer(source: str, layer: str | int | None, name: str, spec: ReadSpec, **options: Any) -> Table:
    if not source.startswith(_PREFIXED) and "where" not in options:  # Where counting is quick.
        check_rows(pyogrio.read_info(source, layer=layer, **options)["features"], name, spec)
    elif "where" not in options:
        # Pyogrio makes room for them all first, and a feature takes more than a byte.
        options["max_features"] = min(spec.max_rows, Path(source.partition(":")[2]).stat().st_size) + 1
    meta, fids, wkb, fields = raw.read(
        source, layer=layer, force_2d=True, return_fids=True, datetime_as_string=True, **options
    )
    check_rows(len(fids), name, spec)
    columns = {}
    for header, dtype, values in zip(unique_headers(meta["fields"]), meta["dtypes"], fields, strict=True):
        if values.dtype.kind == "f" and dtype.startswith(("int", "bool")):  # Widened to hold nulls.
            values = pd.array(values, "boolean" if dtype == "bool" else "Int64")
        elif values.dtype == np.float32:
            values = values.astype(str).astype(float)  # 7.7, not 7.699999809.
        columns[header] = values
    frame = pd.DataFrame(columns, index=pd.RangeIndex(len(fids)))
    if key := _key_column(source, layer, frame, fids):
        frame.insert(0, key, fids)
    crs = CRS.from_user_input(meta["crs"]) if meta["crs"] else None
    geometry = None if wkb is None else shapely.from_wkb(wkb, on_invalid="fix")
    return Table(frame, numbered(len(frame)), geometry, crs)


def _key_column(source: str, layer: str | int | None, frame: pd.DataFrame, fids: np.ndarray) -> str | None:
    """Return the name of the user's own numeric id where GDAL has made it the feature's key."""
    key = None
    if source.startswith("GeoJSON:"):
        key = None if np.array_equal(fids, np.arange(len(fids))) else "id"
    elif isinstance(layer, str) and not source.lower().endswith((".osm", ".pbf", ".gml", ".xml")):
        key = pyogrio.read_info(source, layer=layer).get("fid_column")
    return key if key and key != "fid" and key not in frame else None


def _join(tables: list[Table], name: str) -> Table:
    if not (tables := [table for table in tables if len(table.frame)]):
        raise InputError(f"{name} holds no features of the kind that is needed.")
    frame = pd.concat([table.frame for table in tables], ignore_index=True)
    geometry = np.concatenate([np.asarray(table.geometry) for table in tables])
    return Table(frame, numbered(len(frame)), geometry, tables[0].crs)


def _check_shapefile(path: Path, name: str) -> None:
    """Refuse a shapefile with a part missing or cut short, of which GDAL would read what is left."""
    dbf, shx = sidecar(path, ".dbf"), sidecar(path, ".shx")
    if not dbf or not shx:
        raise InputError(f"{name} needs its .dbf and .shx files beside it. Copy the whole shapefile.")
    for part in (path, shx, dbf):
        with part.open("rb") as stream:
            head = stream.read(32).ljust(32, b"\xff")
        records, start, width = struct.unpack_from("<IHH", head, 4)
        size = start + records * width if part is dbf else 2 * int.from_bytes(head[24:28], "big")
        if part.stat().st_size < size:
            raise InputError(f"{name} is cut short in its {part.suffix} file. Copy or export it again.")


def _shapefile_encoding(path: Path, name: str, spec: ReadSpec, notes: Notes) -> str | None:
    """Return the encoding, where the shapefile does not state one."""
    if sidecar(path, ".cpg") or not (dbf := sidecar(path, ".dbf")):
        return None
    if spec.encoding:
        decode(b"a", name, spec.encoding)
        return spec.encoding
    data = dbf.read_bytes()
    start = int.from_bytes(data[8:10], "little")
    names = [data[at : at + 11].split(b"\0")[0] for at in range(32, start - 1, 32)]
    # A name that was cut in the middle of a character would spoil the guess.
    whole = [field for field in names if len(field) < 10]
    encoding = detect_encoding(b"\n".join([*whole, re.sub(rb"[ \0]{2,}", b"\n", data[start:])]))
    encoding = "utf-8" if encoding.startswith("UTF-8") else encoding
    if encoding != "utf-8":
        notes.assume(f"{name} was read as {encoding} text; {spec.option('encoding')} sets another encoding.")
    return encoding


def _read_osm(source: str, name: str, subject: Subject, spec: ReadSpec, notes: Notes) -> Table:
    """Pick the subject's objects from an OpenStreetMap extract, with a column for each tag."""
    if subject.osm_tag is None:
        raise InputError(f"{name} is an OpenStreetMap extract. Export its {subject.noun} as a layer first.")
    key, values = subject.osm_tag
    test = f"{key} IN ({', '.join(map(repr, values))})" if values else f"{key} IS NOT NULL"
    shapes = ["Point", "LineString", "Polygon"] if "Point" in subject.shapes else subject.shapes
    settings = "closed_ways_are_polygons=amenity,building,landuse\nreport_all_tags=yes\n" + "".join(
        f"[{layer}]\nosm_id=yes\nattributes={key}\nall_tags=yes\n"
        for layer in [*_OSM_LAYERS.values(), "multilinestrings", "other_relations"]
    )
    with TemporaryDirectory() as folder:
        config = Path(folder, "osmconf.ini")
        config.write_text(settings)
        options = _OPEN_OPTIONS["OSM"] | {"CONFIG_FILE": str(config), "where": test}
        tables = [_read_layer(source, _OSM_LAYERS[shape], name, spec, **options) for shape in shapes]
    for shape, table in zip(shapes, tables, strict=True):
        frame = table.frame
        ids = {"Point": "node/", "LineString": "way/", "Polygon": "relation/"}[shape] + frame["osm_id"].map(
            str
        )
        if "osm_way_id" in frame:
            ids = ids.where(frame["osm_way_id"].isna(), "way/" + frame["osm_way_id"].map(str))
        tags = [json.loads(text) if isinstance(text, str) else text or {} for text in frame["all_tags"]]
        table.frame = pd.DataFrame(tags, index=frame.index, columns=_useful_tags(tags, spec)).assign(
            **{"osm_id": ids, key: frame[key]}
        )
    notes.assume(f"{name}: the {subject.noun} are the OpenStreetMap objects with {test}.")
    return _join(tables, name)


def _useful_tags(tags: list[dict[str, str]], spec: ReadSpec) -> list[str]:
    """Return the common tags, and any that matter: a country's extract has thousands of rare ones."""
    named = " ".join([spec.where or "", *spec.columns.values(), "capacity name"])
    ranked = Counter(key for own in tags for key in own).most_common()
    return [
        key
        for at, (key, _) in enumerate(ranked)
        if at < _MOST_TAGS or key in named or key.startswith(("socket:", "charging_station:"))
    ]
