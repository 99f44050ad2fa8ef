"""Positions as people type them: degrees, minutes and seconds, pairs in one cell, grid references."""

import re
from collections.abc import Callable
from contextlib import suppress
from math import nan

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from geowpt.inputs.quantities import as_text, parse_numbers, tidy, to_mask

_HEMISPHERES = {"北緯": "N", "北纬": "N", "북위": "N", "南緯": "S", "南纬": "S", "남위": "S", "東経": "E"}
_HEMISPHERES |= {"东经": "E", "東經": "E", "동경": "E", "西経": "W", "西经": "W", "西經": "W", "서경": "W"}
_HEMISPHERES |= {"NORTH": "N", "SOUTH": "S", "EAST": "E", "WEST": "W", "NORD": "N", "SÜD": "S", "SUD": "S"}
_HEMISPHERES |= {"OUEST": "W", "OESTE": "W", "OVEST": "W", "OOST": "E", "ESTE": "E", "OST": "E", "EST": "E"}
_NUMBER = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"([NSEWO]?) ?([+-]?) ?({_NUMBER})(?:(?: ?[°:D-] ?| )({_NUMBER})(?:(?: ?[':M-] ?| )({_NUMBER}))?)?"
    r" ?[°'\"]? ?([NSEWO]?)"
)
_LETTER_INSIDE = re.compile(r"(\d{1,3})([NSEW])(\d\d) ?'? ?(\d\d(?:\.\d+)?)?\"?")  # The ITU's 013E2418.
_PACKED = re.compile(r"(\d{2,3})(\d\d)(\d\d(?:\.\d+)?) ?([NSEW])")  # Aviation's 523112N.
_SIMPLE_PAIR = r"^[\[(]?\s*(?P<a>[+-]?\d+\.\d+)\s*[,; ]\s*(?P<b>[+-]?\d+\.\d+)\s*[\])]?$"
_GRID_LETTERS = "ABCDEFGHJKLMNOPQRSTUVWXYZ"
BRITISH_GRID, IRISH_GRID = 27700, 29903


def parse_angle(text: str) -> tuple[float, str]:
    """Return signed degrees, or NaN, and the axis that a hemisphere letter shows: "lat", "lon" or ""."""
    text = _plain(text)
    if inside := _LETTER_INSIDE.fullmatch(text):
        text = f"{inside[1]} {inside[3]} {inside[4] or 0} {inside[2]}"
    elif packed := _PACKED.fullmatch(text):
        text = " ".join(packed.groups())
    match = _ANGLE.fullmatch(text)
    if not match or (match[1] and match[6]):
        return nan, ""
    letter, negative = match[1] or match[6], match[2] == "-"
    parts = [float(part.replace(",", ".")) for part in match.group(3, 4, 5) if part]
    if any(part >= 60.005 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        return nan, ""
    if negative and letter in ("N", "E", "O"):
        return nan, ""
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    axis = "" if not letter else "lat" if letter in "NS" else "lon"
    return (-degrees if negative or letter in ("S", "W") else degrees), axis


def parse_pair(text: str) -> tuple[float, float, str]:
    """Return the two angles of one cell, and the axis of the first if letters show it."""
    text = _plain(text).strip("()[] ")
    if len(text) > 80:
        return nan, nan, ""
    # Each kind of break is tried in turn, and is believed only if it leaves exactly one reading.
    for mark in (r"[;/|]", r", ", r",", r"(?<=[NSEWO]) ?(?=[\d+-])| (?=[NSEWO] ?\d)", " "):
        readings = []
        for gap in re.finditer(mark, text):
            (first, axis), (second, other) = parse_angle(text[: gap.start()]), parse_angle(text[gap.end() :])
            if (
                first == first
                and second == second
                and (axis == other == "" or {axis, other} == {"lat", "lon"})
            ):
                readings.append((first, second, axis))
        if len(set(readings)) == 1 and not re.fullmatch(r"[+-]?\d+,\d{4,}", text):
            return readings[0]
    return nan, nan, ""


def parse_grid_reference(text: str) -> tuple[float, float, int]:
    """Return the easting, northing and EPSG code of the middle of a British or Irish grid square."""
    match = re.fullmatch(r"([HNOST][A-HJ-Z]|I?[A-HJ-Z])((?:\d\d){2,5})", re.sub(r"\s", "", text).upper())
    if not match:
        return nan, nan, 0
    letters, digits = match.groups()
    row, column = divmod(_GRID_LETTERS.index(letters[-1]), 5)
    east_m, north_m, epsg = column * 1e5, (4 - row) * 1e5, IRISH_GRID
    if len(letters) == 2 and letters[0] != "I":  # The first letter is a 500 km square, with S at the origin.
        row, column = divmod(_GRID_LETTERS.index(letters[0]), 5)
        east_m, north_m, epsg = east_m + (column - 2) * 5e5, north_m + (3 - row) * 5e5, BRITISH_GRID
    half = len(digits) // 2
    step_m = 10 ** (5 - half)
    return east_m + (int(digits[:half]) + 0.5) * step_m, north_m + (int(digits[half:]) + 0.5) * step_m, epsg


def read_angles(column: pd.Series, axis: str) -> tuple[np.ndarray, np.ndarray]:
    """Return a column in degrees, and which cells carry a letter of the other axis."""
    crossed = np.zeros(len(column), bool)
    if column.dtype.kind in "iuf":
        return column.to_numpy(float, na_value=np.nan, copy=True), crossed
    text = as_text(column)
    if not pc.any(pc.match_substring(text, "E")).as_py():  # In 013E2418 it means east.
        with suppress(pa.ArrowInvalid):
            return np.array(pc.cast(text, pa.float64()), dtype=float), crossed
    # No angle has thousands, so either mark is the decimal one.
    dotted = pc.replace_substring(text, ",", ".")
    plain = to_mask(pc.match_substring_regex(dotted, r"^[+-]?\d*\.?\d+$"))
    degrees = np.full(len(column), np.nan)
    degrees[plain] = pc.cast(dotted.filter(plain), pa.float64())
    if (rest := ~plain & to_mask(text.is_valid())).any():
        degrees[rest], axes = each_cell(text.filter(rest), parse_angle)
        crossed[rest] = (axes != "") & (axes != axis)
        if (rest := rest & np.isnan(degrees)).any():
            degrees[rest] = parse_numbers(column[rest], mark=lambda: ".").values
    return degrees, crossed


def read_pairs(column: pd.Series) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the first and second angles of each cell, and the axis of the first where letters show it."""
    text = as_text(column)
    simple = pc.extract_regex(text, _SIMPLE_PAIR)
    first, second = (np.array(pc.cast(part, pa.float64()), dtype=float) for part in simple.flatten())
    axes = np.full(len(column), "", "U3")
    if (rest := np.isnan(first) & to_mask(text.is_valid())).any():
        first[rest], second[rest], axes[rest] = each_cell(text.filter(rest), parse_pair)
    return first, second, axes


def each_cell(text: pa.Array, parse: Callable[[str], tuple]) -> list[np.ndarray]:
    """Parse each distinct cell once, and return an array for each part of the result."""
    cells = text.fill_null("").dictionary_encode()
    results = [parse(cell) for cell in cells.dictionary.to_pylist()]
    return [np.array(part)[cells.indices.to_numpy()] for part in zip(*results, strict=True)]


def _plain(text: str) -> str:
    text = re.sub(r"(\d[dD] ?\d+m ?[\d.,]+)s", r"\1", text[:200])  # That s is seconds, not south.
    text = tidy(re.sub("[º˚度도]", "°", text).replace("´", "'")).upper()
    text = re.sub("[′‘`分분]", "'", text)
    text = re.sub("''|[”“秒초]", '"', text).replace("DEG", "°")
    if re.search(r"[^\W\d_]{2}", text):
        for word, letter in _HEMISPHERES.items():
            text = text.replace(word, letter)
    return text
