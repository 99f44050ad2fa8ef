"""Find where a table keeps its positions, and bring them to longitude and latitude."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow.compute as pc
import shapely
from pyproj import CRS
from pyproj.exceptions import ProjError

from geowpt.errors import InputError
from geowpt.inputs.headers import split_header
from geowpt.inputs.places import coordinates
from geowpt.inputs.places.gcj02 import is_gcj02
from geowpt.inputs.places.projections import WGS84, to_degrees, with_known_datum
from geowpt.inputs.quantities import as_text, to_mask
from geowpt.inputs.reading import Reading
from geowpt.inputs.table import quoted
from geowpt.inputs.vocabulary import POSITION

_WKT = re.compile(r"(SRID=(\d+);)?\s*(MULTI|GEOMETRY)?(POINT|LINESTRING|POLYGON|COLLECTION)\b", re.I)
_HEMISPHERE = re.compile(r"^(n\W?s|e\W?w)$|hemi|(lat|lon)\w*[ _]?(dir|ref|ns|ew)", re.I)
_SNIFF_ROWS = 200
_O_IS_EAST = ("DE", "AT", "CH", "LI", "LU", "NL", "BE", "DK", "NO", "SE")


@dataclass
class Positions:
    """Each row's place in `crs`: `x` and `y`, or else `shapes`."""

    crs: CRS
    x: np.ndarray
    y: np.ndarray
    shapes: np.ndarray | None = None


def find_positions(reading: Reading) -> Positions:
    """Return the positions from the columns that the user named, the geometry, or the likeliest columns."""
    found, geometry = reading.found, reading.table.geometry
    named = [ours for ours in POSITION if reading.mapped.get(ours)]
    if geometry is not None and not named and not shapely.is_missing(geometry).all():
        return _from_shapes(reading, geometry, reading.table.crs)
    given = _given_crs(reading)
    ways = [("lat", "lon"), ("wkt",), ("lat_lon",), ("lon_lat",), ("x", "y"), ("ngr",)]
    if given is not None and given.is_projected:
        ways.insert(0, ("x", "y"))
    if "Point" not in reading.subject.shapes:
        ways.insert(0, ("wkt",))
    ways = [
        way for way in ways if all(ours in found for ours in way) and (not named or set(way) & set(named))
    ]
    # A column called "location" may hold addresses, so the first way that yields anything is taken.
    way = next((way for way in ways if _holds_positions(reading, way)), ways[0] if ways else None)
    if way is None or (not named and len(way) == 1 and not _holds_positions(reading, way)):
        way = _sniff(reading) or way
    if way is None:
        wanted = ("lat", "lon") if "Point" in reading.subject.shapes else ("wkt",)
        raise InputError(
            f"{reading.name} has no position: no geometry, and nothing like {' and '.join(wanted)} among "
            f"{quoted(reading.headers)}. Mark it with {reading.spec.mapping_hint(*wanted)}."
        )
    columns = [reading.take(ours) for ours in way]
    if way == ("ngr",):
        return _from_grid_references(reading, columns[0])
    if len(way) == 1 and _is_wkt(columns[0]):
        return _from_shapes(reading, *_parse_shapes(columns[0]))
    if len(way) == 1 and not named:
        order, other = ("latitude", "lon_lat") if way == ("lat_lon",) else ("longitude", "lat_lon")
        reading.notes.assume(
            f"{reading.name}: '{found[way[0]]}' is read with the {order} first; "
            f"{reading.spec.mapping_hint(other)} turns that round."
        )
    x, y = _from_pair(columns[0], way[0]) if len(way) == 1 else _from_columns(reading, way, columns)
    x = _settle_bare_o(reading, columns, x, y)
    return Positions(_settle_crs(reading, None, x, y, says_degrees=way != ("x", "y")), x, y)


def _settle_bare_o(reading: Reading, columns: list[pd.Series], x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """O is east in German and Dutch, and west in French, Spanish and Italian. `x` has it as east."""
    columns = [*columns, *(reading.cells[header] for header in filter(_HEMISPHERE.search, reading.headers))]
    texts = [as_text(column) for column in columns if column.dtype.kind not in "iuf"]

    def marked(letter: str) -> np.ndarray:
        masks = (to_mask(pc.match_substring_regex(text, rf"(?i)(^|\PL){letter}($|\PL)")) for text in texts)
        return np.any([np.zeros(len(x), bool), *masks], axis=0) & np.isfinite(x + y)

    if not (bare := marked("O")).any():
        return x
    from geowpt.catalogue.places import main_country

    is_west = marked("E").any() or (
        not marked("W").any() and main_country(x[bare], y[bare]) not in _O_IS_EAST
    )
    action = f"Read as {'west' if is_west else 'east'}: write E or W to settle it"
    reading.doubt(
        bare, "a longitude has the letter O, which is east in some languages and west in others", action
    )
    return np.where(bare & is_west, -x, x)


def _holds_positions(reading: Reading, way: tuple[str, ...]) -> bool:
    column = reading.cells[reading.found[way[0]]].dropna().head(_SNIFF_ROWS)
    if column.empty:
        return False
    if way == ("ngr",):
        return any(coordinates.parse_grid_reference(str(cell))[2] for cell in column)
    if len(way) == 2:
        return bool(np.isfinite(coordinates.read_angles(column, way[0])[0]).any())
    return _is_wkt(column) or bool(np.isfinite(coordinates.read_pairs(column)[0]).mean() > 0.3)


def _sniff(reading: Reading) -> tuple[str] | None:
    """Find the one column, under any header, whose cells are WKT or pairs of decimal degrees."""
    pair = r"[\[(]?-?\d{1,3}\.\d{3,}\s*[,;]\s*-?\d{1,3}\.\d{3,}[\])]?"
    fitting = []
    for header, column in reading.cells.head(_SNIFF_ROWS).items():
        cells = as_text(column).drop_null().to_pylist()
        if cells and (_is_wkt(column) or all(re.fullmatch(pair, cell) for cell in cells)):
            fitting.append(header)
    if len(fitting) != 1:
        return None
    ours = "wkt" if _is_wkt(reading.cells[fitting[0]]) else "lat_lon"
    reading.found[ours] = reading.mapped[ours] = fitting[0]
    return (ours,)


def _is_wkt(column: pd.Series) -> bool:
    return any(
        isinstance(cell, shapely.Geometry | bytes)
        or bool(_WKT.match(text := str(cell).strip()) or (text.startswith("{") and '"coordinates"' in text))
        for cell in column.dropna().head(_SNIFF_ROWS)
    )


def _parse_shapes(column: pd.Series) -> tuple[np.ndarray, CRS | None]:
    """Read WKT, PostGIS's EWKT, WKB, GeoJSON geometries or Shapely objects."""
    shapes, codes = np.full(len(column), None, object), set()
    wkt = shapes.copy()
    for at, cell in enumerate(column.to_numpy(object)):
        if isinstance(cell, shapely.Geometry):
            shapes[at] = cell
        elif isinstance(cell, bytes):
            shapes[at] = shapely.from_wkb(cell, on_invalid="ignore")
        elif isinstance(cell, str) and (match := _WKT.match(cell := cell.strip())):
            wkt[at] = cell.removeprefix(match[1] or "")
            codes.add(match[2])
        elif isinstance(cell, str) and cell.startswith("{"):
            shapes[at] = shapely.from_geojson(cell, on_invalid="ignore")
    is_text = pd.notna(wkt)
    with np.errstate(invalid="ignore"):
        shapes[is_text] = shapely.from_wkt(wkt[is_text], on_invalid="fix")
    if len(codes := codes - {None}) > 1:
        raise InputError(f"The column '{column.name}' mixes the SRIDs {quoted(sorted(codes))}. Use one.")
    return shapes, _parse_crs(f"EPSG:{codes.pop()}", f"The SRID in '{column.name}'") if codes else None


def _from_shapes(reading: Reading, shapes: np.ndarray, stated: CRS | None) -> Positions:
    west, south, _, _ = shapely.bounds(shapes).T
    return Positions(_settle_crs(reading, stated, west, south, says_degrees=False), west, south, shapes)


def _from_pair(column: pd.Series, ours: str) -> tuple[np.ndarray, np.ndarray]:
    first, second, axes = coordinates.read_pairs(column)
    lon_first = np.where(axes == "", (ours == "lon_lat") | (np.abs(first) > 1_000), axes == "lon")
    return np.where(lon_first, first, second), np.where(lon_first, second, first)


def _from_columns(reading: Reading, way: tuple[str, ...], columns: list[pd.Series]) -> tuple[np.ndarray, ...]:
    east, north = columns if way == ("x", "y") else columns[::-1]
    (x, x_crossed), (y, y_crossed) = (
        coordinates.read_angles(east, "lon"),
        coordinates.read_angles(north, "lat"),
    )
    given = _given_crs(reading)
    if way == ("x", "y") and given is not None and given.is_projected:
        _check_axis_names(reading, given)
        numbers = [reading.numbers(ours) for ours in way]
        for ours, values in zip(way, numbers, strict=True):
            values.unreadable[:] = False  # Such a row has no position, and is skipped as that.
            reading.check_numbers(values, reading.used[ours])
        # The values are in the CRS's own unit, unless the header names one.
        in_metres = any(split_header(reading.used[ours]).unit for ours in way)
        scale = given.axis_info[0].unit_conversion_factor if in_metres else 1
        return numbers[0].values / scale, numbers[1].values / scale
    if way == ("lat", "lon"):
        x, y = _signed(reading, "lon", x), _signed(reading, "lat", y)
    swapped = x_crossed & y_crossed
    reading.doubt(swapped, "the letters N, S, E and W show latitude and longitude swapped", "Swapped back")
    x[x_crossed ^ y_crossed] = np.nan
    return np.where(swapped, y, x), np.where(swapped, x, y)


def _signed(reading: Reading, ours: str, degrees: np.ndarray) -> np.ndarray:
    """Apply a hemisphere that stands in the header, as in "Longitude (W)", or in a column of letters."""
    header, (plus, minus) = reading.used[ours], {"lat": ("N", "South"), "lon": ("E", "West")}[ours]
    where, negative = header, np.zeros(len(degrees), bool)
    if re.search(rf"[\W_]({minus}|{minus[0]})\W*$", header, re.I):
        negative[:] = not (degrees < 0).any()  # Signs that are there already are believed.
    for other in filter(_HEMISPHERE.search, reading.headers):
        letters = pc.utf8_upper(as_text(reading.cells[other]))
        if set(letters.drop_null().unique().to_pylist()) in ({minus[0]}, {plus, minus[0]}):
            where, negative = other, to_mask(pc.equal(letters, minus[0]))
    if negative.any():
        reading.notes.assume(f"{reading.name}: '{where}' says that angles lie to the {minus.lower()}.")
    return np.where(negative, -np.abs(degrees), degrees)


def _check_axis_names(reading: Reading, crs: CRS) -> None:
    """Warn where a CRS, as in Japan and Poland, calls its northing X: GIS programs do the opposite."""
    first, header = crs.axis_info[0], reading.used["x"]
    if (
        (first.abbrev.upper(), first.direction) == ("X", "north")
        and "x" not in reading.mapped
        and "x" in header.lower()
    ):
        reading.notes.warn(
            f"{reading.name}: '{header}' was read as the easting, but {crs.name} calls its northing X. "
            f"Settle it with {reading.spec.mapping_hint('x', 'y')}, where x is the easting."
        )


def _from_grid_references(reading: Reading, column: pd.Series) -> Positions:
    x, y, codes = coordinates.each_cell(as_text(column), coordinates.parse_grid_reference)
    for code in set(codes.tolist()) - {0}:
        on_grid = codes == code
        x[on_grid], y[on_grid] = to_degrees(reading, CRS.from_epsg(code), x[on_grid], y[on_grid])
    reading.notes.assume(f"{reading.name}: a grid reference stands for the middle of its square.")
    reading.crs = WGS84
    return Positions(WGS84, x, y)


def _given_crs(reading: Reading) -> CRS | None:
    crs = reading.spec.crs
    return None if crs is None else WGS84 if is_gcj02(crs) else _parse_crs(crs, reading.spec.option("crs"))


def _parse_crs(text: object, what: str) -> CRS:
    try:
        crs = CRS.from_user_input(text)
    except ProjError:
        raise InputError(
            f"{what} is '{text}', which is not a known CRS. Give a code such as EPSG:25833."
        ) from None
    if not (crs.is_geographic or crs.is_projected):
        raise InputError(f"{what} is '{text}', which is not a CRS for maps. Give a code such as EPSG:25833.")
    return crs


def _settle_crs(
    reading: Reading, stated: CRS | None, x: np.ndarray, y: np.ndarray, says_degrees: bool
) -> CRS:
    """Choose between the file's CRS, the user's, and degrees."""
    name, option, given = reading.name, reading.spec.option("crs"), _given_crs(reading)
    if stated is not None and (stated.name.startswith("Undefined") or stated.is_engineering):
        stated = None  # A GeoPackage's way to have none.
    if stated is not None and reading.is_repeat:
        given = None
    size = np.maximum(np.abs(x), np.abs(y))[reading.kept]
    size = size[np.isfinite(size) & (size > 0)]
    like_degrees = not len(size) or np.mean(size <= 1_000) >= 0.5
    if given is not None and given.is_projected and like_degrees:
        if says_degrees or (stated is not None and stated.is_geographic):
            reading.notes.warn(f"{name} is in degrees, so {option} ({given.name}) was not applied to it.")
            given = None
    elif given is not None and stated is not None and not given.equals(stated, ignore_axis_order=True):
        reading.notes.warn(
            f"{name} states the CRS {stated.name}, but was read in {given.name} as {option} says."
        )
    crs = given or (with_known_datum(reading, stated, x, y) if stated else WGS84)
    named_metric = re.search("east|north|wert|utm", reading.used.get("x", ""), re.I) and not given
    if crs.is_geographic and (not like_degrees or named_metric):
        at = int(np.argmax(reading.kept & (np.maximum(np.abs(x), np.abs(y)) > 1_000)))
        raise InputError(
            f"{name}: positions such as {x[at]:.10g}, {y[at]:.10g} (row {reading.table.rows[at]}) are not "
            f"degrees. Name their CRS with {option}, for example EPSG:25833."
        )
    if not (given or stated or says_degrees):
        reading.notes.assume(f"{name} states no CRS, so its positions were read as WGS 84 degrees.")
    reading.crs = crs
    return crs
