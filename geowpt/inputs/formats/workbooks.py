"""Spreadsheets: xlsx, xlsb, xls and ods."""

import re
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from geowpt.errors import InputError
from geowpt.inputs.files import check_unpacked
from geowpt.inputs.formats.archives import opened_zip
from geowpt.inputs.headers import recognise, unique_headers
from geowpt.inputs.table import HEADER_SEARCH_ROWS, Subject, Table, check_rows, choose_layer, find_header_row
from geowpt.notes import Notes
from geowpt.options.reading import ReadSpec

_BYTES_PER_CELL = 32  # Calamine holds every cell of a sheet's rectangle, blank or not.
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>')
_ERROR_CELL = re.compile(rb'\br="([A-Z]+\d+)"[^>]* t="e"')


def read_workbook(path: Path, name: str, subject: Subject, spec: ReadSpec) -> Table:
    """Read the sheet that holds the subject. Rows keep the numbers that the spreadsheet shows."""
    notes = Notes()
    if zipfile.is_zipfile(path):
        _survey(path, name, spec, notes)
    try:
        with path.open("rb") as stream:  # From a stream, the format is told by content.
            book = CalamineWorkbook.from_filelike(stream)
        sheet = book.get_sheet_by_name(_choose_sheet(book, name, subject, spec, notes))
        check_rows(sheet.height - HEADER_SEARCH_ROWS, name, spec)
        records = sheet.to_python(skip_empty_area=False)
    except PasswordError:
        raise InputError(f"{name} is locked with a password. Save a copy without one.") from None
    except CalamineError as error:
        raise InputError(f"{name} is damaged, or is not a workbook ({error}). Save it again.") from None
    if not records:
        raise InputError(f"{name}: the sheet '{sheet.name}' is empty.")
    at, _ = find_header_row(records[:HEADER_SEARCH_ROWS], subject, spec)
    cells = np.array(records[at + 1 :], object).reshape(-1, len(records[at]))
    blank = np.frompyfunc(lambda cell: isinstance(cell, str) and not cell.strip(), 1, 1)(cells).astype(bool)
    cells[blank] = None
    filled = ~blank.all(axis=1)
    frame = pd.DataFrame(cells[filled], columns=unique_headers([_label(cell) for cell in records[at]]))
    is_used = ~blank.all(axis=0) | [cell != "" for cell in records[at]]
    return Table(
        frame.loc[:, is_used].infer_objects().apply(_whole_if_possible),
        at + 2 + np.flatnonzero(filled),
        preamble="\n".join(" ".join(map(_label, record)) for record in records[:at]),
        notes=notes,
    )


def _choose_sheet(book: CalamineWorkbook, name: str, subject: Subject, spec: ReadSpec, notes: Notes) -> str:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if spec.layer is not None or len(sheets) == 1:
        return choose_layer([sheet.name for sheet in sheets], [], name, subject, spec, notes)
    filled, likely = [], []
    for sheet in sheets:
        records = book.get_sheet_by_name(sheet.name).to_python(nrows=HEADER_SEARCH_ROWS)
        if not records:
            continue
        filled.append(sheet.name)
        headers = unique_headers(records[find_header_row(records, subject, spec)[0]])
        if subject.fits({*recognise(headers, subject.vocabulary), *spec.columns}):
            likely.append(sheet)
    if not filled:
        raise InputError(f"{name} is empty.")
    likely = [sheet for sheet in likely if sheet.visible == SheetVisibleEnum.Visible] or likely
    return choose_layer(filled, [sheet.name for sheet in likely], name, subject, spec, notes)


def _survey(path: Path, name: str, spec: ReadSpec, notes: Notes) -> None:
    """Refuse a sheet whose far corner would fill the memory, and name the cells that hold errors."""
    with opened_zip(path, name) as archive:
        sheets = [each for each in archive.namelist() if re.fullmatch(r"xl/worksheets/[^/]+\.xml", each)]
        for member in sheets:
            width = height = filled = 0
            errors: list[bytes] = []
            with archive.open(member) as stream:
                rest = b""
                while block := stream.read(1 << 22):
                    text, mark, rest = (rest + block).rpartition(b"<")
                    rest = (mark + rest)[:1000]
                    if cells := _FILLED_CELL.findall(text):
                        width = max(width, *map(_column_number, {letters for letters, _ in cells}))
                        height = max(height, int(cells[-1][1][:12]))
                        filled += len({row for _, row in cells}) - 1
                        check_rows((filled - HEADER_SEARCH_ROWS) * (len(sheets) == 1), name, spec)
                    errors += _ERROR_CELL.findall(text) if b't="e"' in text else []
            check_unpacked(width * height * _BYTES_PER_CELL, name, spec)
            if errors:
                notes.warn(
                    f"{name}: {len(errors):,} of the cells in {Path(member).stem} hold an error such as #N/A "
                    f"({b', '.join(errors[:10]).decode()}). They are read as blank."
                )


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("@")) * 26**place for place, letter in enumerate(reversed(letters)))


def _label(cell: Any) -> str:
    return f"{cell:g}" if isinstance(cell, float) else str(cell)


def _whole_if_possible(column: pd.Series) -> pd.Series:
    """Undo the workbook's way of holding every number as a float."""
    is_whole = column.dtype.kind == "f" and ((column % 1 == 0) & (column.abs() < 1e15)).all()
    return column.astype(np.int64) if is_whole else column
