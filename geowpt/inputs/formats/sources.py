"""The one way in: tell a source's format by its content, and return its rows as a Table."""

import os
import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geowpt.errors import InputError, LimitError
from geowpt.inputs import files
from geowpt.inputs.formats import fcc
from geowpt.inputs.formats.delimited import read_delimited
from geowpt.inputs.headers import unique_headers
from geowpt.inputs.loaded import earlier_rows, report_of
from geowpt.inputs.table import Subject, Table, absorb_units_row, check_rows, numbered
from geowpt.notes import Notes
from geowpt.options.reading import ReadSpec

_GIS_SIGNATURES = {
    rb"SQLite format 3\0": "GPKG",
    rb"\0\0\x27\x0a": "ESRI Shapefile",
    rb"fgb\x03": "FlatGeobuf",
    rb"....\n\tOSMHeader": "OSM",
    rb"(?i)\s*(!table|version \d+\s+charset)": "MapInfo File",
}
_XML_ROOTS = {"kml": "KML", "gpx": "GPX", "osm": "OSM", "featurecollection": "GML"}
# GDAL would open a file that has one of these near its start as a pointer to other files or to a service.
_POINTERS = re.compile(rb"<OGRVRTDataSource|<OGRWFSDataSource|WFS_Capabilities|gdal_streamed_alg", re.I)
_FORMATS = "CSV, xlsx, JSON, XML, GeoJSON, GeoPackage, shapefile, KML, GML, GeoParquet or OpenStreetMap"
_JSON_START = r'(?:\{\s*["}]|\[\s*[\[{\]])'
_MOST_ARCHIVE_LEVELS = 3


def read_table(source: Any, subject: Subject, spec: ReadSpec) -> Table:
    """Return the rows of a file, a DataFrame or a GeoDataFrame."""
    if isinstance(source, gpd.GeoSeries):
        source = gpd.GeoDataFrame(geometry=source)
    if isinstance(source, pd.DataFrame):
        table = from_frame(source)
        report = report_of(source)
        table.name = report["name"] if report else f"the table of {subject.noun}"
        if (rows := earlier_rows(source)) is not None:
            table.rows = rows
    elif isinstance(source, str | os.PathLike):
        try:
            path = files.local_path(source, spec)
            table = _read_path(path, path.name, subject, spec, 0)
            table.name, table.sha256 = path.name, files.checksum(path)
            absorb_units_row(table)
        except OSError as error:
            raise InputError(f"{os.fspath(source)} cannot be read: {error.strerror or error}.") from None
    else:
        raise InputError(f"The {subject.noun} must be a file or a GeoDataFrame, not {type(source).__name__}.")
    check_rows(len(table.frame), table.name, spec)
    if table.frame.index.empty:
        raise InputError(f"{table.name} has no rows, so there are no {subject.noun} to study.")
    return table


def from_frame(source: pd.DataFrame) -> Table:
    """Return a copy of a frame's rows. A named index becomes a column."""
    geometry = crs = None
    frame = pd.DataFrame(source)
    if isinstance(source, gpd.GeoDataFrame) and source.active_geometry_name in source.columns:
        geometry, crs = np.array(source.geometry.array, dtype=object), source.crs
        frame = frame.drop(columns=source.active_geometry_name)
    is_named = all(name is not None and name not in frame.columns for name in frame.index.names)
    frame = frame.reset_index(drop=not is_named).copy()
    frame.columns = unique_headers(frame.columns)
    frame.attrs = {}
    return Table(frame, numbered(len(frame)), geometry, crs)


def _read_path(path: Path, name: str, subject: Subject, spec: ReadSpec, level: int) -> Table:
    # Each format's library is imported only when it is needed.
    if path.is_dir():
        if not any(path.glob("*.gdbtable")):
            raise InputError(f"{name} is a folder. Name the file in it that holds the {subject.noun}.")
        return _read_gis(path, "OpenFileGDB", name, subject, spec)
    with path.open("rb") as stream:
        head = stream.read(1 << 16)
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06", b"\x1f\x8b", b"BZh9", b"\xd0\xcf\x11\xe0")):
        from geowpt.inputs.formats import archives, workbooks

        if head.startswith(b"\xd0") or archives.is_workbook(path, name, spec):
            return workbooks.read_workbook(path, name, subject, spec)
        if level == _MOST_ARCHIVE_LEVELS:
            raise InputError(f"{name} is an archive within archives. Unpack it first.")
        notes = Notes()
        with TemporaryDirectory(prefix="geowpt-") as folder:
            member, inner_spec = archives.unpack(path, Path(folder), name, subject, spec, notes)
            table = _read_path(member, name, subject, inner_spec, level + 1)
        table.notes.include(notes)
        return table
    if head.startswith(b"PAR1"):
        from geowpt.inputs.formats.parquet import read_parquet

        return from_frame(read_parquet(path, name, spec))
    for signature, driver in _GIS_SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            return _read_gis(path, driver, name, subject, spec)
    controls = len(re.findall(rb"[\0-\x08\x0e-\x19]", head.rstrip(b"\0")))
    if controls > max(2, len(head) / 200) and not files.marked_encoding(head):
        raise InputError(f"{name} is not in a format that geowpt reads. Save it as {_FORMATS}.")
    return _read_text(path, head, name, subject, spec)


def _read_text(path: Path, head: bytes, name: str, subject: Subject, spec: ReadSpec) -> Table:
    start = head.decode(files.marked_encoding(head) or "latin-1", "ignore").lstrip("\ufeff \t\r\n\x1e")
    if re.match(r"<[?!\w]", start) and (driver := _xml_driver(start, name)):
        if driver == "XML":
            from geowpt.inputs.formats import markup, records

            document = markup.parse_xml(_xml_text(path, name, spec), name, spec)
            return records.read_records([document], name, subject, spec)
        if driver == "KML":
            return _read_kml(path, name, subject, spec)
        return _read_gis(path, driver, name, subject, spec)
    original = path.read_bytes()
    encoding = files.detect_encoding(original)
    # One option serves all of a study's files, so it yields to those that are plainly Unicode.
    if spec.encoding:
        files.decode(b"    ", name, spec.encoding)
        encoding = encoding if encoding.startswith("utf") else spec.encoding
    data = original if encoding == "utf-8" else files.decode(original, name, encoding).encode()
    if data.endswith(b"\x1a") or b"\0" in data:  # Old programs pad cells and end files so.
        data = data.replace(b"\0", b"").rstrip(b"\x1a")
    if not data or data.isspace():
        raise InputError(f"{name} is empty.")
    if re.match(r"(?:(?://|#|```).*+\s++)++" + _JSON_START, start):
        raise InputError(f"{name} has a comment or other text before its JSON. Remove it.")
    if re.match(_JSON_START, start):
        table = _read_json(data, path if data is original else None, name, subject, spec)
    elif fcc.is_am_query(start):
        table = fcc.read_am_query(data.decode(), name, spec)
    else:
        del original
        table = read_delimited(data, name, subject, spec)
    if not encoding.startswith("utf") and not spec.encoding:
        table.notes.assume(
            f"{name} was read as {encoding} text; {spec.option('encoding')} sets another encoding."
        )
    return table


def _read_json(data: bytes, path: Path | None, name: str, subject: Subject, spec: ReadSpec) -> Table:
    """Read UTF-8 JSON. `path` is a file that holds the same bytes, if there is one."""
    from geowpt.inputs.formats import json_text, records

    if (driver := json_text.gis_driver(data, name, spec)) is None:
        return records.read_records(list(json_text.documents(data.decode(), name)), name, subject, spec)
    with TemporaryDirectory(prefix="geowpt-") as folder:
        copy = Path(folder, "layer.json")
        if path is None:
            copy.write_bytes(data)
        try:
            table = _read_gis(path or copy, driver, name, subject, spec)
            if driver != "GeoJSON" or json_text.has_every_shape(table, data):
                records.check_declared_total(json_text.page_fields(data), len(table.rows), name, table.notes)
                return table
        except InputError as error:
            if driver != "GeoJSON" or isinstance(error, LimitError):
                raise
        copy.write_bytes(json_text.mended_geojson(data, name))
        return _read_gis(copy, driver, name, subject, spec)


def _xml_text(path: Path, name: str, spec: ReadSpec) -> str:
    """Return the text of an XML file, less the declaration of its encoding."""
    data = path.read_bytes()
    encoding = files.detect_encoding(data)
    if not encoding.lower().startswith("utf"):
        declared = re.match(rb"""\s*<\?xml[^>]*encoding=["'](?!utf|UTF)([\w.-]+)""", data)
        encoding = spec.encoding or (declared[1].decode() if declared else encoding)
    return re.sub(r"^\s*<\?xml[^>]*>", "", files.decode(data, name, encoding), count=1).lstrip()


def _read_kml(path: Path, name: str, subject: Subject, spec: ReadSpec) -> Table:
    """Read KML from a UTF-8 copy, since GDAL's KML driver ignores a declared encoding."""
    text = _xml_text(path, name, spec)
    places = len(re.findall(r"<(?:\w+:)?Placemark\b", text))
    if not places and "NetworkLink" in text:
        target = re.search(r"href>\s*(?:<!\[CDATA\[)?([^<\]]+)", text)
        raise InputError(
            f"{name} holds only a link to another file{f' ({target[1].strip()[:200]})' if target else ''}, "
            "which geowpt does not follow. Download that file, and give it instead."
        )
    if spec.layer is None:
        check_rows(places, name, spec)
    with TemporaryDirectory(prefix="geowpt-") as folder:
        (copy := Path(folder, "layer.kml")).write_text(text, encoding="utf-8")
        return _read_gis(copy, "KML", name, subject, spec)


def _xml_driver(start: str, name: str) -> str | None:
    root = re.search(r"<(?:[\w.-]+:)?([\w.-]+)[\s>/]", re.sub(r"<!--.*?-->", "", start, flags=re.DOTALL))
    if root is None:
        return None
    if root[1].lower() == "html":
        raise InputError(f"{name} is a web page, not data. The download may have failed; fetch it again.")
    if _POINTERS.search(start.encode()):
        raise _pointer_refused(name)
    if "<!ENTITY" in start or "datex2.eu" in start:  # DATEX II may declare GML's namespace too.
        return "XML"
    return _XML_ROOTS.get(root[1].lower()) or ("GML" if "opengis.net/gml" in start else "XML")


def _pointer_refused(name: str) -> InputError:
    return InputError(f"{name} points to other data, which geowpt does not follow. Export the data.")


def _read_gis(path: Path, driver: str, name: str, subject: Subject, spec: ReadSpec) -> Table:
    from geowpt.inputs.formats.vectors import read_vector

    if path.is_file():
        with path.open("rb") as stream:
            if _POINTERS.search(stream.read(1 << 16)):
                raise _pointer_refused(name)
    with files.gdal_path(path) as plain:
        return read_vector(plain, driver, name, subject, spec)
