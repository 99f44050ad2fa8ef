"""Find the records of a nested document by its structure, and lay them out as a table."""

import json
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from geowpt.inputs import vocabulary
from geowpt.inputs.formats.tree import LIST, PLACE_KEY, Level, are_alike, columns_of, shred
from geowpt.inputs.headers import fold, recognise, unique_headers
from geowpt.inputs.table import Subject, Table, check_rows, choose_layer, numbered
from geowpt.notes import Notes
from geowpt.options.reading import ReadSpec

_TOTALS = {"total", "count", "totalcount", "totalresults", "totalelements", "totalrecords", "totalitems"}
_TOTALS |= {"nhits", "numbermatched", "totalfeatures"}
_TWO_NUMBERS = re.compile(r"\d[.,°]\d.*\d[.,°]\d|^(?:SRID|(?:MULTI)?(?:POINT|LINE|POLYGON))", re.I)
_SIDE_POSITIONS = re.compile(r"related|entr|exit|nearby|image|photo|media|comment|direction", re.I)
_HSTORE_PAIR = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"')
_TAG_COLUMNS = ("tags", "other_tags", "all_tags")


def read_records(documents: list[Any], name: str, subject: Subject, spec: ReadSpec) -> Table:
    """Return a row for each record. A nested value is named by its path: `AddressInfo.Latitude`.

    The records are the objects that hold a position, however they are listed, keyed, wrapped or grouped.
    Positions that belong to no such record become skipped rows.
    """
    if len(documents) == 1 and isinstance(documents[0], list):
        documents = documents[0]
        if documents and all(_is_plain_list(row) for row in documents):  # The first row is the header.
            documents = [dict(zip(map(str, documents[0]), row, strict=False)) for row in documents[1:]]
    notes = Notes()
    first = documents[0] if len(documents) == 1 and isinstance(documents[0], dict) else {}
    root = shred(documents, merge=spec.layer is None and subject.noun not in first)
    positioned = _positioned_levels(root, subject, spec)
    chosen = _choose(root, positioned, name, subject, spec, notes)
    size = sum(len(level.owner) for level in chosen)
    check_rows(size, name, spec)
    frames = [_frame(level, name, subject) for level in chosen]
    frame = frames[0] if len(frames) == 1 else pd.concat(frames, ignore_index=True)
    unused = {} if spec.layer is not None else _unused_positions(positioned, chosen)
    total = size + sum(unused.values())
    table = Table(frame.reindex(range(total)).infer_objects(), numbered(total), notes=notes)
    for level, count in unused.items():
        reason = f"a position in '{_label(level)}', which was not read as {subject.noun}"
        cure = f"{spec.option('layer')} '{_label(level)}' reads those instead"
        table.faults[f"{reason}; {cure}"] = (table.rows > size) & (table.rows <= size + count)
        size += count
    if len(chosen) == 1:
        check_declared_total(_wrapper_fields(chosen[0]), len(chosen[0].owner), name, notes)
    return table


def check_declared_total(fields: dict[str, Any], rows: int, name: str, notes: Notes) -> None:
    """Warn where the fields round a list of records say that there are more, as on one page of an API."""
    for key, value in fields.items():
        if fold(key) in _TOTALS and str(value).isdecimal() and int(value) > rows:
            notes.warn(
                f"{name} holds {rows:,} records, but its '{key}' declares {int(value):,}. "
                "It may be one page of a longer download."
            )


def expand_cells(table: Table, name: str) -> None:
    """Add columns for what cells hold nested: objects and lists, JSON text, or OpenStreetMap's tags."""
    added: dict[str, np.ndarray] = {}
    for header, column in table.frame.items():
        if column.dtype.kind in "iufbmM" or f"{header}{LIST}" in table.frame:
            continue
        at = 0 if len(column) and pd.notna(column.iloc[:1]).all() else column.first_valid_index()
        if at is None or not _is_nested(_parsed(column.iloc[at])):
            continue
        cells = [_parsed(cell) for cell in column.to_numpy(object)]
        is_tags = header in _TAG_COLUMNS and isinstance(cells[at], dict)
        added |= columns_of(shred(cells if is_tags else [{header: cell} for cell in cells]), name)
    if added := {h: cells for h, cells in added.items() if h not in table.frame}:
        table.frame = pd.concat([table.frame, pd.DataFrame(added).infer_objects()], axis=1)


def _parsed(cell: Any) -> Any:
    """Return the objects or lists that a cell holds, or None."""
    if isinstance(cell, str):
        if cell.startswith('"') and (pairs := _HSTORE_PAIR.findall(cell)):
            return dict(pairs)
        if not cell.startswith(("[", "{")):
            return None
        for text in (cell, _python_as_json(cell)):
            try:
                return json.loads(text)
            except (ValueError, RecursionError):
                continue
    if isinstance(cell, dict | list | tuple | np.ndarray):
        return json.loads(json.dumps(cell, default=lambda v: v.tolist() if hasattr(v, "tolist") else str(v)))
    return None


def _python_as_json(text: str) -> str:
    """Convert a list or dict as pandas writes it to CSV."""
    words = {"None": "null", "True": "true", "False": "false"}
    token = r"'(?:[^'\\]|\\.)*'|\"(?:[^\"\\]|\\.)*\"|None|True|False"
    return re.sub(token, lambda found: words.get(found[0]) or json.dumps(found[0][1:-1]), text)


def _is_nested(value: Any) -> bool:
    if isinstance(value, dict):
        return "coordinates" not in value or "type" not in value
    return isinstance(value, list) and all(isinstance(member, dict | str) for member in value)


def _is_plain_list(row: Any) -> bool:
    return isinstance(row, list) and not all(isinstance(cell, dict) for cell in row)


def _positioned_levels(root: Level, subject: Subject, spec: ReadSpec) -> dict[Level, set[int]]:
    """Return the levels whose objects have a position, with the indices of those that have one."""
    mapped = {fold(typed.rpartition(".")[2]): ours for ours, typed in spec.columns.items()}
    positioned: dict[Level, set[int]] = {}
    for holder in root.walk():
        found = recognise(list(holder.fields), subject.vocabulary)
        if "Google" in holder.fields:  # OICP's name for a latitude and longitude in one text
            found.setdefault("lat_lon", "Google")
        for ours in {"wkt", "lat_lon", "lon_lat"} & found.keys():  # A "location" may be an address.
            if not any(_TWO_NUMBERS.search(str(value)) for value in holder.fields[found[ours]][1][:50]):
                del found[ours]
        found |= {mapped[fold(key)]: key for key in holder.fields if fold(key) in mapped}
        if not subject.fits(set(found)):
            continue
        keys = [key for ours, key in found.items() if ours in vocabulary.POSITION or not subject.shapes]
        level, at = holder, np.concatenate([holder.fields[key][0] for key in keys])
        record = _record_level(holder)
        while level is not record and level.parent is not None:
            level, at = level.parent, level.owner[at]
        positioned.setdefault(record, set()).update(at.tolist())
    return positioned


def _record_level(holder: Level) -> Level:
    """Return the level of the records that a position describes: the nearest list above it."""
    chain = [holder, *holder.ancestors()]
    for level in chain[:-1]:
        # A list with one position for each parent, as DATEX II's `locationReference` may be, is a field.
        is_field = len(level.fields) <= 3 or level is not holder
        is_field &= bool(PLACE_KEY.search(level.name)) and len(set(level.owner)) == len(level.owner) > 1
        if level.is_list and not (is_field and len(level.children) <= 2):
            return level
    record = chain.pop()
    while len(record.owner) == 1 and len(record.children) == 1 and chain:  # Unwrap a lone record.
        if PLACE_KEY.search(chain[-1].name):
            break
        record = chain.pop()
    return record


def _choose(
    root: Level, positioned: dict[Level, set[int]], name: str, subject: Subject, spec: ReadSpec, notes: Notes
) -> list[Level]:
    """Return the levels whose objects are the rows."""
    lists = {_label(level): level for level in root.walk() if level.is_list and level is not root}
    if spec.layer is not None and (lists := lists | {_label(level): level for level in positioned}):
        return [lists[choose_layer(list(lists), [], name, subject, spec, notes)]]
    if not positioned:  # The reader will ask for the position's columns, and list those of the longest list.
        level = root
        while len(level.owner) == 1 and level.children:
            level = max(level.children, key=lambda child: max(len(each.owner) for each in child.walk()))
        return [level if len(level.owner) > 1 else root]
    groups = {
        outer
        for inner in positioned
        for outer in inner.ancestors()
        if outer in positioned and not _is_part_of(inner, outer, positioned, subject)
    }
    sites = [level for level in positioned if level not in groups]
    sites = [level for level in sites if not any(above in sites for above in level.ancestors())]
    if len(sites) == 1:
        return sites
    sites = [level for level in sites if level.is_list] or sites
    sites = [level for level in sites if not _SIDE_POSITIONS.search(level.name)] or sites
    shapes = [{*level.fields, *(child.name for child in level.children)} for level in sites]
    named = [level for level in sites if fold(level.name) == subject.noun]
    if not named and all(are_alike(shape, shapes[0]) for shape in shapes):
        return sites
    labels = {_label(level): level for level in named or sites}
    return [labels[choose_layer(list(labels), list(labels), name, subject, spec, Notes())]]


def _is_part_of(inner: Level, outer: Level, positioned: dict[Level, set[int]], subject: Subject) -> bool:
    """Say whether positioned objects are details of one site, and not sites grouped under an operator."""
    if _SIDE_POSITIONS.search(inner.path.removeprefix(outer.path)):
        return True
    if len(outer.owner) == 1 and len(positioned[inner]) > 1 and not _is_standard_part(inner):
        return False
    covered = _owners(inner, outer, positioned[inner])
    if len(covered - positioned[outer]) > len(positioned[outer]):
        return False
    return _is_standard_part(inner) or len(covered) < len(positioned[outer]) / 2


def _is_standard_part(level: Level) -> bool:
    return fold(level.name) in vocabulary.SITE_PARTS


def _owners(inner: Level, outer: Level, indices: set[int]) -> set[int]:
    at = np.fromiter(indices, np.intp)
    while inner is not outer and inner.parent is not None:
        inner, at = inner.parent, inner.owner[at]
    return set(at.tolist())


def _unused_positions(positioned: dict[Level, set[int]], chosen: Sequence[Level]) -> dict[Level, int]:
    """Count the positions that are neither a row's own, nor those of its outlets or entrances."""
    unused = {}
    for level, indices in positioned.items():
        is_inside = any(above in chosen for above in level.ancestors())
        is_detail = is_inside and (_is_standard_part(level) or _SIDE_POSITIONS.search(level.path))
        if level not in chosen and not is_detail:
            unused[level] = len(indices)
    return unused


def _frame(level: Level, name: str, subject: Subject) -> pd.DataFrame:
    """Return a level's columns, with the words that describe its groups, such as an operator's name."""
    columns = columns_of(level, name)
    if level.keys is not None:
        is_id = len(set(level.keys)) == len(level.keys) and "id" not in map(fold, columns)
        columns.setdefault("id" if is_id else "key", np.array(level.keys, object))
    at = level.owner
    for group in level.ancestors():
        for key, (indices, values) in group.fields.items() if len(group.owner) > 1 else ():
            is_text = all(isinstance(value, str) and not value.isdecimal() for value in values)
            if is_text and not recognise([key], vocabulary.POSITION):
                column = np.full(len(group.owner), None, object)
                column[indices] = np.array(values, object)
                is_taken = key in columns or recognise([key], subject.vocabulary)
                columns.setdefault(f"group_{key}" if is_taken else key, column[at])
        at = group.owner[at]
    cells = dict(zip(unique_headers(list(columns)), columns.values(), strict=True))
    return pd.DataFrame(cells, index=pd.RangeIndex(len(level.owner)))


def _wrapper_fields(level: Level) -> dict[str, Any]:
    """Return the single values beside a list, such as `total` or `meta.total`."""
    wrappers = [above for above in level.ancestors() if len(above.owner) == 1]
    beside = [child for each in wrappers for child in each.children if not child.is_list]
    return {
        key: values[0]
        for each in (*wrappers, *beside)
        if each is not level and len(each.owner) == 1
        for key, (_, values) in each.fields.items()
    }


def _label(level: Level) -> str:
    return level.path.replace(LIST, "") or ("the keyed records" if level.parent else "the top level")
