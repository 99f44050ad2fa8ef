"""Recognise our columns among a user's headers."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from geowpt.inputs.quantities import UNITS, Unit, unit_key
from geowpt.inputs.vocabulary import Vocabulary

_DEGREES = dict.fromkeys(["deg", "degrees", "°"], (1.0, 0.0))
_POSITION_UNITS = {"lat": _DEGREES, "lon": _DEGREES, "x": UNITS["m"], "y": UNITS["m"]}
_ALL_UNITS = {unit for units in [*UNITS.values(), _DEGREES] for unit in units} | {"kwh", "min", "h", "a", "v"}
_ALL_UNITS |= {"dbw", "dbkw"}
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_WORDS = re.compile(r"[\s_/,;:]+|(?<=[a-z])(?=[A-Z])|(?<=[^\x00-\u2fff])(?=[A-Za-z])")
_ANGLE_WORDS = {"lat": {"lat", "latitude"}, "lon": {"lon", "lng", "longitude"}}
_NESTED = {"name": ("AddressInfo.Title", "csmd.name", "name.values.value"), "id": ("csmd.id",)}
SHAPEFILE_NAME_BYTES = 10


class Header(NamedTuple):
    whole: str
    stem: str  # Without the unit, and without anything in brackets.
    unit: str  # As written, or "".


def fold(text: str) -> str:
    """Return only the letters and digits of a name, in lower case and without accents."""
    return "".join(c for c in unicodedata.normalize("NFKD", text).casefold() if c.isalnum())


@lru_cache(maxsize=4096)
def split_header(header: str) -> Header:
    """Part "Power (kW)", "power_kw" or "PowerKW" into a name and a unit."""
    text = unicodedata.normalize("NFKC", header[:200]).strip()
    bare = _BRACKETS.sub(" ", text).strip()
    for inside in _BRACKETS.findall(text):
        if unit_key(inside) in _ALL_UNITS:
            return Header(fold(text), fold(bare), inside)
    words = [word for word in _WORDS.split(bare) if word]
    for cut in range(max(len(words) - 5, 0), len(words)):
        unit = "".join(words[cut:])
        if unit_key(unit) in _ALL_UNITS and (cut or len(unit) > 1):
            stem = words[: cut - 1] if cut > 1 and words[cut - 1].lower() in ("in", "en") else words[:cut]
            return Header(fold(text), fold("".join(stem)), unit)
    return Header(fold(text), fold(bare), "")


def is_unit(text: str) -> bool:
    """Say whether a cell holds nothing but a unit, such as "[kW]"."""
    return unit_key(unicodedata.normalize("NFKC", text).strip("[] ")) in _ALL_UNITS


def units_of(ours: str) -> Mapping[str, Unit]:
    """Return the units in which one of our columns may be given."""
    for suffix, units in UNITS.items():
        if ours == suffix or ours.endswith("_" + suffix):
            return units
    return _POSITION_UNITS.get(ours, {})


def candidates(headers: Sequence[str], ours: str, names: Sequence[str], *, loose: bool = True) -> list[str]:
    """Return the headers that could be `ours`, the likeliest first. Only `loose` admits "site_lat"."""
    units, keys = units_of(ours), _keys(tuple(names))
    may_be_cut = all(len(header) <= SHAPEFILE_NAME_BYTES for header in headers)
    ranked = []
    for header in headers:
        # Nested JSON gives "AddressInfo.Latitude", and OpenStreetMap "charging_station:output".
        whole, stem, unit = split_header(header)
        fits = not unit or unit_key(unit) in units
        if header == ours:
            rank = -1.0
        elif whole in keys:
            rank = keys[whole]
        elif loose and ours in ("lat", "lon") and stem not in keys and _has_angle_word(header, ours):
            rank = 700 + 1000 * header.count(".")
        elif not fits and not (ours == "lon" and unit == "W"):
            continue
        elif stem in keys:
            rank = keys[stem] + 0.5
        elif unit and not stem and ours in ("power_kw", "frequency_khz"):
            rank = 500
        elif (leaf := _leaf(header, ours)) in keys:
            rank = 1000 * header.count(".") + keys[leaf]
        elif may_be_cut and len(header.encode()) >= SHAPEFILE_NAME_BYTES - 1 and not unit:
            cut = [at for key, at in keys.items() if key.startswith(whole)]
            if not (whole and cut):
                continue
            rank = 600 + min(cut)
        else:
            continue
        # "Capacity" counts pads; only "Capacity (kW)" is a power.
        if not (stem == "capacity" and ours == "power_kw" and not unit):
            ranked.append((rank, header))
    return [header for _, header in sorted(ranked, key=lambda pair: pair[0])]


def recognise(headers: Sequence[str], vocabulary: Vocabulary) -> dict[str, str]:
    """Return the likeliest header for each of our columns that is there."""
    found: dict[str, str] = {}
    if not headers:
        return found
    for ours, names in vocabulary.items():
        if fitting := [h for h in candidates(headers, ours, names) if h not in found.values()]:
            found[ours] = fitting[0]
    return found


def find_header(headers: Sequence[str], typed: str) -> str | None:
    """Return the header that a user means by `typed`, whatever its case and spacing."""
    if typed in headers:
        return typed
    alike = [header for header in headers if fold(header) == fold(typed) != ""]
    alike = alike or [header for header in headers if fold(_BRACKETS.sub("", header)) == fold(typed) != ""]
    return alike[0] if len(alike) == 1 else None


def unique_headers(cells: Sequence[object]) -> list[str]:
    """Return headers as tidy text; a blank one is named by its place and a repeat gains " (2)"."""
    headers: dict[str, None] = {}
    for place, cell in enumerate(cells, 1):
        name = base = " ".join(str(cell).replace("\ufeff", "").split()) or f"column {place}"
        repeat = 1
        while name in headers:
            repeat += 1
            name = f"{base} ({repeat})"
        headers[name] = None
    return list(headers)


@lru_cache(maxsize=256)
def _keys(names: tuple[str, ...]) -> dict[str, int]:
    return {fold(name): rank for rank, name in reversed(list(enumerate(names)))}


def _has_angle_word(header: str, ours: str) -> bool:
    """Say whether a short header such as "site_lat" or "Latitude °S" names this angle and not the other."""
    words = {word.lower() for word in _WORDS.split(header[:200])}
    named = [axis for axis, names in _ANGLE_WORDS.items() if words & names]
    return len(words) <= 3 and named == [ours]


def _leaf(header: str, ours: str) -> str | None:
    """Return the last part of a nested name, for columns whose meaning does not hang on the parent."""
    if "." in header and ours in ("lat", "lon", "x", "y", "power_kw"):
        return split_header(header.rpartition(".")[2]).stem
    if ours == "lat_lon" and "." in header:  # OICP's GeoCoordinates.Google, and NOBIL's csmd.Position
        return (
            "position" if header.lower().endswith((".google", ".position", ".google.coordinates")) else None
        )
    return ours if header in _NESTED.get(ours, ()) else None
