"""Delimited text: any separator, title rows, ragged rows, line breaks in cells."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from geowpt.errors import InputError
from geowpt.inputs.headers import unique_headers
from geowpt.inputs.quantities import to_mask
from geowpt.inputs.table import HEADER_SEARCH_ROWS, Subject, Table, check_rows, find_header_row, name_rows
from geowpt.options.reading import ReadSpec

_SEPARATORS = ",;\t| "
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t]*(\r\n|\r|\n)', re.IGNORECASE)
_NUMBER = r"^\s*[+-]?\d[\d.,]*\s*$"
_HEAD_BYTES = 1 << 18
_BATCH_ROWS = 50_000
_MOST_COLUMNS = 16_384  # As in Excel.


def read_delimited(data: bytes, name: str, subject: Subject, spec: ReadSpec) -> Table:
    """Read UTF-8 text. Rows are numbered as a spreadsheet shows them, and every cell stays text."""
    head = data[:_HEAD_BYTES].decode(errors="ignore")
    separators = _SEPARATORS
    if declared := _SEP_LINE.match(head):  # Excel hides this line, so it has no row number.
        separators, head, data = declared[1], head[declared.end() :], data[len(declared[0].encode()) :]
    separator, above, cells, size = _find_layout(head, separators, subject, spec)
    if len(cells) > _MOST_COLUMNS:
        raise InputError(f"{name} has more than {_MOST_COLUMNS:,} columns, so it is not a table.")
    headers = unique_headers([cells[0].lstrip("# "), *cells[1:]] if cells else [""])
    body, first_row = memoryview(data)[size:], len(above) + 2
    line_count = max(data.count(b"\n", size), data.count(b"\r", size))
    most = spec.max_rows + 1
    try:
        # Arrow is many times faster, but takes only rows of one length and quotes next to the separator.
        if separator == " " or not separator.isascii() or f'{separator} "' in head or line_count > most:
            raise pa.ArrowInvalid
        columns, widths, spilt = _parse_even(body, separator, headers), None, None
    except pa.ArrowInvalid:
        columns, widths, spilt = _parse_ragged(body, separator, headers, name, spec)
    if line_count > columns.num_rows or (line_count == columns.num_rows and data[-1:] not in b"\r\n"):
        _check_quotes(columns, separator, name, first_row)
    filled = _filled_rows(columns)
    if widths is None or spilt is None:
        widths, spilt = np.full(len(filled), len(headers), np.int32), np.zeros(len(filled), bool)
    if not (filled := filled | spilt).all():
        columns, widths, spilt = columns.filter(filled), widths[filled], spilt[filled]
    table = Table(
        columns.to_pandas(types_mapper=lambda _: pd.StringDtype("pyarrow")),
        first_row + np.flatnonzero(filled),
        preamble="\n".join(" ".join(record) for record in above),
    )
    named = len(headers) - next((at for at, cell in enumerate(reversed(cells)) if cell.strip()), 0)
    shifted = spilt | _shifted_rows(columns, widths, named)
    table.faults["a separator too many or too few, so the columns may have shifted"] = shifted
    if 0 < (short := (widths < len(headers)) & ~shifted).sum() < len(short) / 2:
        rows = name_rows(table.rows[short])
        table.notes.assume(f"{name}: cells missing from the end of a row are blank ({rows}).")
    return table


def _shifted_rows(columns: pa.Table, widths: np.ndarray, named: int) -> np.ndarray:
    """Return the rows whose length is unusual, and whose cells cannot be shown to be in the right columns.

    `widths` counts each row's cells. The columns after the first `named` have no header.
    """
    width = columns.num_columns
    lengths, rows = np.unique(widths[widths >= width], return_counts=True)
    if not len(lengths):
        return np.zeros(len(widths), bool)
    # Some programs end every row with a separator.
    usual = lengths[rows.argmax()] if rows.max() >= 0.8 * rows.sum() else lengths[0]
    long = widths > usual
    odd = long | (widths < width)
    for column in columns.columns[named:]:  # A spreadsheet pads all rows to the longest, and the header too.
        if (is_filled := to_mask(column.is_valid())).mean() <= 0.5:
            odd |= is_filled
    if not odd.any() or odd.all():
        return np.zeros(len(widths), bool)
    misfit = np.zeros(len(widths), bool)
    for column in columns.columns[:named]:
        is_filled = to_mask(column.is_valid())
        is_number = to_mask(pc.match_substring_regex(column, _NUMBER))
        if len(kinds := np.unique(is_number[is_filled & ~odd])) == 1:
            misfit |= odd & is_filled & (is_number != kinds[0])
    # A stray separator pushes a blank last cell out of the row, and leaves no other trace.
    return misfit | (long & (columns.column(width - 1).null_count > 0))


def _records(lines: Iterator[str], separator: str) -> Iterator[list[str]]:
    if separator == " ":
        lines = (line.strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _find_layout(
    head: str, separators: str, subject: Subject, spec: ReadSpec
) -> tuple[str, list[list[str]], list[str], int]:
    """Return the separator, the records above the header, the header, and the bytes up to its end."""
    layouts: list[tuple[tuple[int, int, int], str, list[list[str]], list[str], int]] = []
    for separator in separators:
        # Spaces part the words of any title or header, so they count only where nothing else does.
        if layouts and (separator not in head or (separator == " " and max(layouts)[0][1] > 1)):
            continue
        stream = io.StringIO(head, newline="")
        records, ends = [], []
        try:
            for cells in islice(_records(stream, separator), HEADER_SEARCH_ROWS):
                records.append(cells)
                ends.append(stream.tell())
        except csv.Error:
            pass  # The rows up to here are enough to judge by.
        if not records:
            records, ends = [[]], [0]
        at, score = find_header_row([cells[:500] for cells in records], subject, spec)
        width = len(records[at])
        even = sum(len(cells) == width for cells in records[at + 1 : at + 20])
        merit = (score, width if separator != " " else 0, even)
        layouts.append((merit, separator, records[:at], records[at], len(head[: ends[at]].encode())))
    return max(layouts, key=lambda layout: layout[0])[1:]


def _parse_even(body: memoryview, separator: str, headers: list[str]) -> pa.Table:
    return arrow_csv.read_csv(
        pa.BufferReader(pa.py_buffer(body)),
        arrow_csv.ReadOptions(column_names=headers, use_threads=False, block_size=1 << 22),
        arrow_csv.ParseOptions(delimiter=separator, newlines_in_values=True, ignore_empty_lines=False),
        arrow_csv.ConvertOptions(
            column_types=dict.fromkeys(headers, pa.large_string()), null_values=[""], strings_can_be_null=True
        ),
    )


def _parse_ragged(
    body: memoryview, separator: str, headers: list[str], name: str, spec: ReadSpec
) -> tuple[pa.Table, np.ndarray, np.ndarray]:
    """Return rows cut or padded to the header, their lengths, and which had a value beyond it."""
    csv.field_size_limit(max(csv.field_size_limit(), min(len(body), 2**31 - 1)))  # A long WKT polygon.
    records = _records(io.TextIOWrapper(io.BytesIO(body), "utf-8", newline=""), separator)
    schema = pa.schema([(header, pa.large_string()) for header in headers])
    width, batches, count = len(headers), [], 0
    widths: list[int] = []
    spilt: list[bool] = []
    while batch := list(islice(records, min(_BATCH_ROWS, spec.max_rows + 1))):
        count += sum(map(any, batch))
        check_rows(count, name, spec)
        widths += map(len, batch)
        spilt += [bool("".join(cells[width:]).strip()) for cells in batch]
        columns = [
            [(cells[at] or None) if at < len(cells) else None for cells in batch] for at in range(width)
        ]
        batches.append(pa.record_batch(columns, schema=schema))
    return pa.Table.from_batches(batches, schema), np.array(widths, np.int32), np.array(spilt, bool)


def _filled_rows(columns: pa.Table) -> np.ndarray:
    filled = np.zeros(columns.num_rows, bool)
    for column in columns.columns:
        if filled.all():
            break
        filled |= to_mask(pc.invert(pc.utf8_is_space(column)))
    return filled


def _check_quotes(columns: pa.Table, separator: str, name: str, first_row: int) -> None:
    """Refuse a stray quotation mark, which would swallow the rows after it into one cell."""
    for column in columns.columns:
        broken = np.flatnonzero(to_mask(pc.match_substring_regex(column, r"[\r\n]")))
        for at, cell in zip(broken, column.take(broken).to_pylist(), strict=True):
            lines = cell.splitlines()
            # Between two stray marks in one column, the rest of one row and the start of the next are lost.
            for line in [*lines[1:], lines[0] + lines[-1]]:
                cells = line.split(separator)
                numbers = sum(bool(re.fullmatch(r"\s*-?\d+([.,]\d+)?\s*", part)) for part in cells)
                if len(cells) >= columns.num_columns and numbers >= 2:
                    raise InputError(
                        f"{name}, row {first_row + at}: a quotation mark is not closed, so the rows after "
                        "it are part of one cell. Close it or remove it."
                    )
