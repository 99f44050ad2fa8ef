"""A user's rows as they stand in the source, before any meaning is given to them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice

import numpy as np
import pandas as pd
from pyproj import CRS

from geowpt.errors import InputError, LimitError, did_you_mean
from geowpt.inputs.headers import find_header, fold, is_unit, recognise, split_header, unique_headers
from geowpt.inputs.quantities import unit_key
from geowpt.inputs.vocabulary import Vocabulary
from geowpt.notes import Notes
from geowpt.options.reading import ReadSpec

HEADER_SEARCH_ROWS = 200
ROWS_NAMED = 5
_LONGEST_HEADER = 60
_BINARY = (bytes, bytearray, memoryview)


@dataclass(frozen=True)
class Subject:
    """What a reader looks for, which picks the header row, the sheet and the layer."""

    noun: str
    vocabulary: Vocabulary
    shapes: tuple[str, ...] = ()  # "Point", "LineString", "Polygon": the best first.
    layer_words: tuple[str, ...] = ()
    osm_tag: tuple[str, tuple[str, ...]] | None = None  # A key and its values; none means any.
    has_outlets: bool = False  # Its cells may hold lists or tags that are worth columns of their own.

    def fits(self, ours: set[str]) -> bool:
        """Say whether a table with these of our columns could hold the subject."""
        if not self.shapes:
            return "frequency_khz" in ours
        return (
            {"lat", "lon"} <= ours or {"x", "y"} <= ours or bool(ours & {"wkt", "lat_lon", "lon_lat", "ngr"})
        )


@dataclass
class Table:
    """Cells under unique text headers, with the number by which the user can find each row."""

    frame: pd.DataFrame
    rows: np.ndarray
    geometry: np.ndarray | None = None
    crs: CRS | None = None
    faults: dict[str, np.ndarray] = field(default_factory=dict)  # Rows to skip with a warning, by reason.
    left_out: dict[str, np.ndarray] = field(default_factory=dict)  # Sound rows that are not needed.
    preamble: str = ""  # The text above the header.
    notes: Notes = field(default_factory=Notes)
    name: str = ""
    sha256: str | None = None


def numbered(size: int) -> np.ndarray:
    """Return the row numbers of features or records, which count from 1."""
    return np.arange(1, size + 1)


def check_rows(count: int, name: str, spec: ReadSpec) -> None:
    """Refuse more rows than the limit."""
    if count > spec.max_rows:
        raise LimitError(
            f"{name} has more than {spec.max_rows:,} rows. Raise {spec.option('max_rows')} to read it."
        )


def check_nesting(depth: int, name: str, spec: ReadSpec) -> None:
    """Refuse deeper nesting than the limit."""
    if depth > spec.max_nesting:
        raise LimitError(
            f"{name} is nested more than {spec.max_nesting} deep. "
            f"Raise {spec.option('max_nesting')} to read it."
        )


def find_header_row(records: Sequence[Sequence[object]], subject: Subject, spec: ReadSpec) -> tuple[int, int]:
    """Return the index of the header among the first records, and how many of its cells we recognise."""
    filled = [[text for cell in cells if (text := str(cell).strip())] for cells in records]
    best, best_score = 0, 0
    for at, cells in enumerate(filled):
        # A row of data has numbers. So may a header (the angles of a scan), but only the first such row.
        is_data = any(cell.lstrip("+-").replace(".", "").replace(",", "").isdigit() for cell in cells)
        found = recognise([cell for cell in cells if len(cell) <= _LONGEST_HEADER], subject.vocabulary)
        mapped = [typed for typed in spec.columns.values() if find_header(cells, typed)]
        score = len(found) + 2 * len(mapped)
        if score > best_score:
            best, best_score = at, score
        elif is_data and best_score >= 2 and len(cells) >= len(filled[best]) / 2 and at > best + 3:
            break
    if best_score == 0 and filled:
        widest = max(map(len, filled))
        best = next(at for at, cells in enumerate(filled) if len(cells) > widest / 2 or not widest)
    return best, best_score


def absorb_units_row(table: Table) -> None:
    """Merge a row of units, such as "[kW]", into the header above it."""
    if table.geometry is not None or table.left_out or len(table.frame) < 2:
        return
    cells = [str(cell).strip() if pd.notna(cell) else "" for cell in table.frame.iloc[0]]
    units = [cell.strip("[]()") if is_unit(cell) else "" for cell in cells]
    if not any(units) or any(re.search(r"\d", cell) for cell in cells):
        return
    pairs = zip(table.frame.columns, units, strict=True)
    headers = [f"{h} [{unit}]" if unit and not split_header(h).unit else h for h, unit in pairs]
    for header, unit in zip(table.frame.columns, units, strict=True):
        if unit and (stated := split_header(header).unit) and unit_key(stated) != unit_key(unit):
            table.notes.warn(
                f"{table.name}: '{header}' is read in {stated}, though the next row says {unit}."
            )
    table.frame = table.frame.iloc[1:].set_axis(unique_headers(headers), axis=1).reset_index(drop=True)
    table.rows = table.rows[1:]
    table.faults = {reason: mask[1:] for reason, mask in table.faults.items()}


def choose_layer(
    layers: Sequence[str], likely: Sequence[str], name: str, subject: Subject, spec: ReadSpec, notes: Notes
) -> str:
    """Return the layer, sheet or member that the user named, or else the only one that can be meant."""
    option = spec.option("layer")
    if spec.layer is not None:
        if chosen := find_header(layers, spec.layer):
            return chosen
        hint = did_you_mean(spec.layer, layers)
        raise InputError(f"{name} has no layer '{spec.layer}'. It has {quoted(layers)}.{hint}")
    if len(layers) == 1:
        return layers[0]
    named = [layer for layer in likely if any(word in fold(layer) for word in subject.layer_words)]
    choice = likely if len(likely) == 1 else named
    if len(choice) != 1:
        raise InputError(f"{name} holds {quoted(layers)}. Name the one with the {subject.noun} in {option}.")
    others = [layer for layer in layers if layer != choice[0]]
    say = notes.assume if len(likely) == 1 else notes.warn
    say(f"{name}: the {subject.noun} come from '{choice[0]}', not {quoted(others)}; {option} picks another.")
    return choice[0]


def name_rows(rows: np.ndarray, listed_in: str = "") -> str:
    """Return "row 5" or "3 rows: 5, 8, 9". `listed_in` is the result file that has those not shown."""
    if len(rows) == 1:
        return f"row {rows[0]}"
    more = f" and {len(rows) - ROWS_NAMED:,} more" if len(rows) > ROWS_NAMED else ""
    more += f", all in a result's {listed_in}" if more and listed_in else ""
    return f"{len(rows):,} rows: {', '.join(map(str, rows[:ROWS_NAMED]))}{more}"


def quoted(names: Sequence[str], most: int = 12) -> str:
    """Return some names for a message."""
    shown = ", ".join(repr(name[:60]) for name in islice(names, most))
    return shown + (f" and {len(names) - most} more" if len(names) > most else "")


def spell_out_bytes(table: Table) -> None:
    """Turn binary cells, such as a BLOB's, into hexadecimal text, which every file of a result can hold."""
    for header, kind in table.frame.dtypes.items():
        if pd.api.types.is_object_dtype(kind) or "binary" in str(kind):
            cells = table.frame[header].astype(object)
            if not set(_BINARY).isdisjoint(map(type, cells)):
                table.frame = table.frame.copy(deep=False)
                table.frame[header] = cells.map(
                    lambda cell: cell.hex() if isinstance(cell, _BINARY) else cell
                )
