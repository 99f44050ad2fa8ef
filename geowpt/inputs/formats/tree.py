"""Nested objects stored by column: one Level for each path, holding every object found at that path."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any

import numpy as np

from geowpt.errors import InputError

LIST = "[]"  # Ends the path of a list. The column of that name holds the list's length.
MOST_COLUMNS = 2_000
_MOST_FIELDS = 50  # An object with more child objects than this is keyed by id.
_ID = re.compile(r"\d+|\D*\d.*\d.*|.*[*/#].*")
# Keys under which a record keeps a position, as opposed to other records.
PLACE_KEY = re.compile(
    r"loc(?:ation|ali)|posi|coord|koord|geo|gps|addr|adres|entr|exit|cent(?:er|re|roid)|bound|bbox|viewport"
    r"|^(?:north|south)(?:east|west)$|^point$|lat_?l(?:ng|on)|degree",
    re.I,
)
# Lists of name-value pairs stand for plain fields: NOBIL's attributes, and OpenStreetMap's tags in XML.
_PAIRS = (("attrname", "trans"), ("k", "v"), ("key", "value"))


@dataclass(eq=False)
class Level:
    """All the objects at one path. `owner` is the index of each one's parent in the level above."""

    path: str
    owner: np.ndarray
    is_list: bool
    parent: "Level | None" = None
    keys: list[str] | None = None  # Where the objects were keyed by id.
    fields: dict[str, tuple[list[int], list[Any]]] = field(default_factory=dict)  # Object indices, values.
    children: list["Level"] = field(default_factory=list)

    @property
    def name(self) -> str:
        """The last key of the path."""
        return self.path.replace(LIST, "").rpartition(".")[2]

    def walk(self) -> Iterator["Level"]:
        """Yield this level and all below it."""
        yield self
        for child in self.children:
            yield from child.walk()

    def ancestors(self) -> Iterator["Level"]:
        """Yield the levels above, the nearest first."""
        level = self.parent
        while level is not None:
            yield level
            level = level.parent


def shred(values: list[Any], *, merge: bool = True) -> Level:
    """Return the levels of some values, which are taken as one list.

    With `merge`, similar objects or lists under different keys, such as operators' names, become one list.
    """
    return _level("", list(range(len(values))), values, None, merge, is_list=True)


def columns_of(level: Level, name: str) -> dict[str, np.ndarray]:
    """Return a column for each field at or below a level, named by its path, with a row for each object.

    The values from the members of a list are joined by "; ".
    """
    size, columns = len(level.owner), {}
    pending = [(level, np.arange(size), False)]
    while pending:
        below, row, repeats = pending.pop(0)
        prefix = below.path.removeprefix(level.path).lstrip(".")
        if below is not level and below.is_list:
            lengths = np.bincount(row, minlength=size)
            columns[prefix] = np.where(lengths > 0, lengths.astype(object), np.array(None))
        for key, (at, values) in below.fields.items():
            header = f"{prefix}.{key}" if prefix else key
            columns |= _field_columns(header, row[at].tolist(), values, size, repeats)
        if len(columns) > MOST_COLUMNS:
            raise InputError(f"{name} has more than {MOST_COLUMNS:,} fields, so it is not a table.")
        pending += [(child, row[child.owner], repeats or child.is_list) for child in below.children]
    return columns


def _level(
    path: str, owner: list[int], values: list[Any], parent: Level | None, merge: bool, is_list: bool = False
) -> Level:
    while list in set(map(type, values)):
        is_list = True
        owner = [at for at, v in zip(owner, values, strict=True) for _ in (v if type(v) is list else (v,))]
        values = [member for v in values for member in (v if type(v) is list else (v,))]
    nodes = [_plain(value) if type(value) is dict else {} for value in values]
    level = Level(path + LIST * (is_list and parent is not None), np.array(owner, np.intp), is_list, parent)
    found: dict[str, tuple[list[int], list[Any]]] = defaultdict(lambda: ([], []))
    for at, node in enumerate(nodes):
        for key, value in node.items():
            if value is not None:
                indices, members = found[key]
                indices.append(at)
                members.append(value)
    nested = {key: pair for key, pair in found.items() if _holds_objects(pair[1])}
    level.fields = {key: pair for key, pair in found.items() if key not in nested}
    if members := _keyed_members(nested, len(nodes), merge):
        entries = [(at, key, v) for key in members for at, v in zip(*nested.pop(key), strict=True)]
        entries.sort(key=lambda entry: entry[0])
        entries = [(at, key, m) for at, key, v in entries for m in (v if type(v) is list else (v,))]
        child = _level(level.path, [e[0] for e in entries], [e[2] for e in entries], level, merge, True)
        child.keys = [e[1] for e in entries] if len(entries) == len(child.owner) else None
        level.children.append(child)
    for key, (indices, objects) in nested.items():
        level.children.append(_level(f"{level.path}.{key}".lstrip("."), indices, objects, level, merge))
    return level


def _holds_objects(values: list[Any]) -> bool:
    """Say whether any value is an object or a list of objects. A GeoJSON geometry counts as a plain value."""
    if not {dict, list} & set(map(type, values)):
        return False
    while values:
        if any(type(v) is dict and not _is_geometry(v) for v in values):
            return True
        values = list(chain.from_iterable(v for v in values if type(v) is list))
    return False


def _is_geometry(node: dict[str, Any]) -> bool:
    return "type" in node and type(node.get("coordinates")) is list


def _keyed_members(nested: dict[str, tuple[list[int], list[Any]]], parents: int, merge: bool) -> list[str]:
    """Return the keys that name members of one collection, as ids do, and not fields of a record."""
    ids = [key for key in nested if _ID.fullmatch(key)]
    if len(nested) > _MOST_FIELDS or (ids and len(ids) == len(nested)):
        return list(nested)
    shapes = {key: _field_names(values) for key, (_, values) in nested.items()}
    names = [key for key in nested if key in ids or not PLACE_KEY.search(key)]
    if parents > 1:  # A key that recurs in most of the objects is a field.
        names = [key for key in names if key in ids or len(nested[key][0]) <= parents / 2]
    groups = ([key for key in names if are_alike(shapes[key], shapes[first])] for first in names)
    alike = max(groups, key=len, default=[])
    is_collection = merge and len(alike) >= 2 and len(alike) >= len(nested) - 1
    return [key for key in nested if key in ids or key in alike] if is_collection else ids * (len(ids) > 1)


def are_alike(first: set[str], second: set[str]) -> bool:
    """Say whether two sets of field names describe one kind of record."""
    return len(first & second) > max(len(first), len(second)) / 2


def _field_names(values: list[Any]) -> set[str]:
    members = chain.from_iterable(value[:20] if type(value) is list else (value,) for value in values)
    return {key for member in islice(members, 20) if type(member) is dict for key in member}


def _plain(node: dict[str, Any]) -> dict[str, Any]:
    """Lift the fields that GeoJSON, OpenStreetMap and name-value lists keep one level down."""
    kind = node.get("type")
    if kind == "Feature" and type(node.get("properties")) is dict:
        node = {"id": node.get("id"), **node["properties"], "geometry": node.get("geometry")}
    elif kind in ("node", "way", "relation"):  # Overpass
        centre = node["center"] if type(node.get("center")) is dict else {}
        node = {key: node.get(key) for key in ("id", "lat", "lon", "tags")} | centre
    if type(tags := node.get("tags")) is dict and ("amenity" in tags or kind in ("node", "way", "relation")):
        node = {key: value for key, value in node.items() if key != "tags"} | tags
    first = next(iter(node.values()), None)
    if type(first) is dict and "attrname" in first:
        return _from_pairs(list(node.values())) or node
    for key in ("attribute", "tag", "tags"):
        if key in node and (fields := _from_pairs(node[key] if type(node[key]) is list else [node[key]])):
            node = {other: value for other, value in node.items() if other != key} | fields
    return node


def _from_pairs(members: list[Any]) -> dict[str, Any]:
    for name, value in _PAIRS:
        if all(type(member) is dict and name in member for member in members):
            return {str(member[name]): member.get(value) for member in members}
    return {}


def _field_columns(
    header: str, rows: list[int], values: list[Any], size: int, repeats: bool
) -> dict[str, np.ndarray]:
    """Return a field's column and, if it holds lists of words, a column of their lengths."""
    column, kinds = np.full(size, None, object), set(map(type, values))
    if not repeats and not kinds & {dict, list}:
        column[rows] = np.array(values, object)
        return {header: column}
    by_row: dict[int, list[Any]] = defaultdict(list)
    for row, value in zip(rows, values, strict=True):
        by_row[row] += _leaves(value)
    lengths = np.full(size, None, object)
    for row, leaves in by_row.items():
        if leaves:
            column[row] = leaves[0] if len(leaves) == 1 else "; ".join(map(_joinable, leaves))
            lengths[row] = len(leaves)
    first = next((leaves[0] for leaves in by_row.values() if leaves), None)
    is_words = list in kinds and isinstance(first, str) and not re.fullmatch(r"[-+\d.,]+", first)
    return {header: column} | ({header + LIST: lengths} if is_words else {})


def _leaves(value: Any) -> list[Any]:
    if type(value) is list:
        return [leaf for member in value for leaf in _leaves(member)]
    return [] if value is None else [json.dumps(value) if type(value) is dict else value]


def _joinable(value: Any) -> str:
    # A fourth decimal keeps 7.125 from looking like seven thousand.
    return f"{value}0" if isinstance(value, float) and re.search(r"\.\d{3}$", str(value)) else str(value)
