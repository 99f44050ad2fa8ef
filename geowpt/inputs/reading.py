"""One pass over a table: which column is what, and what becomes of each row."""

from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from geowpt.errors import InputError, did_you_mean
from geowpt.inputs.formats.records import expand_cells
from geowpt.inputs.formats.sources import read_table
from geowpt.inputs.formats.tree import LIST
from geowpt.inputs.headers import candidates, find_header, fold, recognise, split_header, units_of
from geowpt.inputs.loaded import DOUBTS_FILE, Loaded, report_of, resume
from geowpt.inputs.quantities import Numbers, Unit, as_text, decimal_mark, parse_numbers, to_mask, unit_key
from geowpt.inputs.table import Subject, name_rows, quoted, spell_out_bytes
from geowpt.inputs.vocabulary import POSITION
from geowpt.options.reading import DECIMAL_MARKS, ReadSpec

_SAMPLE_ROWS = 2_000


class Reading:
    """The state of reading one table. Masks and values span all its rows; `kept` marks those still in use."""

    def __init__(self, source: Any, subject: Subject, spec: ReadSpec) -> None:
        self.source, self.subject, self.spec = source, subject, spec
        self.table = read_table(source, subject, spec)
        spell_out_bytes(self.table)
        self.is_repeat = report_of(source) is not None  # The frame came from one of our readers.
        if subject.has_outlets and not self.is_repeat:
            expand_cells(self.table, self.table.name)
        self.cells, self.name, self.notes = self.table.frame, self.table.name, self.table.notes
        self.headers: list[str] = list(self.cells.columns)
        self.kept = np.ones(len(self.cells), bool)
        self.mapped = self._mapped()
        free = [header for header in self.headers if header not in self.mapped.values()]
        unmapped = {ours: names for ours, names in subject.vocabulary.items() if ours not in self.mapped}
        self.found = recognise(free, unmapped) | {ours: h for ours, h in self.mapped.items() if h}
        self.used: dict[str, str] = {}
        self.crs = self.table.crs
        self._skipped: list[tuple[np.ndarray, str]] = []
        self._doubts: list[str] = []
        self._doubtful: dict[str, np.ndarray] = {}  # Row numbers, by the warning's text

    def take(self, ours: str) -> pd.Series | None:
        """Return the cells of one of our columns, if the table has it, and record the choice."""
        if ours not in self.found:
            return None
        header = self.used[ours] = self.found[ours]
        if ours not in self.mapped:
            self._check_rivals(ours, header)
        return self.cells[header]

    def numbers(self, ours: str, header: str | None = None, *, largest: bool = False) -> Numbers:
        """Return one of our columns, or `header`, in our unit. An absent column is all blank."""
        column = self.cells[header] if header else self.take(ours)
        if column is None:
            return parse_numbers(pd.Series(np.full(len(self.kept), np.nan)))
        units, unit = units_of(ours), split_header(column.name).unit
        if unit and units and (unit_key(unit) not in units or unit == "mW"):
            raise InputError(f"{self.name}: '{column.name}' is in {unit}, which is not a unit for {ours}.")
        return self.numbers_in(column.name, units, unit, largest=largest)

    def numbers_in(
        self, header: str, units: Mapping[str, Unit], unit: str = "", *, largest: bool = False
    ) -> Numbers:
        """Return a column whose bare numbers are in `unit`, and whose cells may name any of `units`."""
        column = self.cells[header]
        return parse_numbers(column, units, unit, lambda: self._decimal_mark(column), largest=largest)

    def first_cell(self, header: str) -> str:
        """Return a column's first cell that is not blank."""
        cells = as_text(self.cells[header]).drop_null()
        return cells[0].as_py() if len(cells) else ""

    def require_column(self, ours: str) -> None:
        """Refuse a table that lacks one of our columns."""
        if ours not in self.found:
            raise InputError(
                f"{self.name} has no {ours} column among {quoted(self.headers)}. "
                f"Name it with {self.spec.mapping_hint(ours)}."
            )

    def explain_units(self, *names: str) -> None:
        """Say which unit was assumed for those of our columns whose header and cells name none."""
        for ours in names:
            header, unit = self.used.get(ours), {"kw": "kW", "khz": "kHz"}[ours.rpartition("_")[2]]
            if header in self.headers and not split_header(header).unit:
                ends = pc.utf8_slice_codeunits(as_text(self.cells[header]), -1)
                if to_mask(pc.utf8_is_digit(ends)).any():
                    self.notes.assume(f"{self.name}: a bare number in '{header}' is read as {unit}.")

    def state_columns(self) -> None:
        """Say which columns were taken for what."""
        if self.used and not self.is_repeat:
            taken = ", ".join(ours if ours == h else f"{ours} from '{h}'" for ours, h in self.used.items())
            self.notes.assumptions.insert(0, f"Columns read from {self.name}: {taken}.")

    def check_numbers(self, numbers: Numbers, header: str, may_be_unreadable: bool = False) -> None:
        """Refuse cells that are not numbers, or can be read two ways, in the rows that remain."""
        if not may_be_unreadable:
            self.refuse(numbers.unreadable, header, "is not a number. Mend it, or leave the cell blank")
        cure = f"Set {self.spec.option('decimal')} to point or comma"
        self.refuse(numbers.ambiguous, header, f"may have a decimal mark or a thousands mark. {cure}")
        if (grouped := numbers.grouped & self.kept).any() and not self.spec.decimal:
            problem = f"the mark in '{header}' may be a decimal one, as in {self._cell(grouped, header)}"
            self.warn(grouped, problem, f"Read as a thousands mark: {self.spec.option('decimal')} settles it")

    def filter(self, ours: dict[str, np.ndarray] | None = None) -> None:
        """Skip misshapen rows, and those that the user's filter leaves out. It may name our columns too."""
        for problem, mask in self.table.faults.items():
            self.skip(mask, problem)
        for reason, mask in self.table.left_out.items():
            self.leave_out(mask, reason)
        if self.spec.where:
            from geowpt.inputs.where import matches

            chosen = matches(self.cells.assign(**(ours or {})), self.spec.where, self.notes)
            if not chosen.any():
                raise InputError(
                    f"No row of {self.name} matches {self.spec.option('where')}: {self.spec.where}"
                )
            self.leave_out(~chosen, f"does not match the filter {self.spec.where}")

    def leave_out(self, mask: np.ndarray, reason: str) -> None:
        """Skip rows that are sound, but not what the study is about."""
        if (mask := mask & self.kept).any():
            count = int(mask.sum())
            self.notes.assume(f"{self.name}: {count:,} row{'s' * (count > 1)} left out ({reason}).")
            self._drop(mask, reason)

    def skip(self, mask: np.ndarray, problem: str) -> None:
        """Skip doubtful rows, with a warning."""
        if (mask := mask & self.kept).any():
            self.doubt(mask, problem, "Skipped")
            self._drop(mask, problem)

    def doubt(self, mask: np.ndarray, problem: str, action: str) -> None:
        """Warn of doubtful rows, or refuse them if reading is strict."""
        if (mask := mask & self.kept).any():
            self._object(f"{self.name}: {problem} ({self.name_rows(mask)}).")
            self.warn(mask, problem, action)

    def warn(self, mask: np.ndarray, problem: str, action: str) -> None:
        """Warn of some rows, naming the first few, and record them all for doubts.csv."""
        if (mask := mask & self.kept).any():
            rows = self.table.rows[mask]
            self._doubtful[f"{problem}. {action}"] = rows
            self.notes.warn(f"{self.name}: {problem} ({name_rows(rows, DOUBTS_FILE)}). {action}.")

    def doubt_file(self, sentence: str) -> None:
        """Warn of a doubt about the whole table, or refuse the table if reading is strict."""
        self._object(sentence)
        self.notes.warn(sentence)

    def refuse(self, mask: np.ndarray, header: str, problem: str) -> None:
        """Raise an error for the first of the remaining rows in `mask`."""
        if (mask := mask & self.kept).any():
            others = int(mask.sum()) - 1
            raise InputError(
                f"{self.name}, row {self.table.rows[mask][0]}, column '{header}': {self._cell(mask, header)} "
                f"{problem}." + (f" The same holds in {others:,} more of its rows." if others else "")
            )

    def fill(
        self, ours: str, blank: np.ndarray, default: str, *, warn: bool = False, state_absence: bool = False
    ) -> None:
        """Say which rows take a default: in a warning if `warn`, or else in an assumption."""
        if ours not in self.used:
            if warn or state_absence:
                self.notes.assume(f"{self.name} has no {ours} column, so {default}.")
        elif warn:
            self.warn(blank, f"'{self.used[ours]}' is blank", default[0].upper() + default[1:])
        elif (blank := blank & self.kept).any() and (state_absence or not self.is_repeat):
            rows = self.name_rows(blank)
            self.notes.assume(f"{self.name}: '{self.used[ours]}' is blank ({rows}), so {default}.")

    def point_out_near_misses(self, names: Sequence[str], unlike: Sequence[str] = ()) -> None:
        """Warn of a header that is nearly one of ours: a misspelt column would silently take the default."""
        taken = {*self.found.values(), *unlike}
        spare = {fold(h): h for h in self.headers if h not in taken and self.cells[h].dtype.kind != "b"}
        for ours in names:
            if ours in self.found or ours in self.mapped or ours in self.used:
                continue
            stem = split_header(ours).stem
            near = get_close_matches(fold(ours), spare, n=1, cutoff=0.8)
            near += [key for key, header in spare.items() if split_header(header).stem == stem]
            if ours.endswith(("_kw", "_khz")):
                near += [k for k, h in spare.items() if unit_key(split_header(h).unit) == ours.split("_")[1]]
            if near and near[0] not in ("country", "county", "account", "amount", "weight"):
                self.point_out(spare[near[0]], ours)

    def point_out(self, header: str, ours: str) -> None:
        """Warn that a column which was not used may be one of ours."""
        self.notes.warn(
            f"{self.name}: the column '{header}' was not used. If it holds {ours}, say so with "
            f"{self.spec.mapping_hint(ours)}."
        )

    def name_rows(self, mask: np.ndarray) -> str:
        """Return the rows of a mask, for a message."""
        return name_rows(self.table.rows[mask])

    def require_rows(self, lacking: str = "row") -> None:
        """Refuse a table of which nothing remains."""
        if not self.kept.any():
            causes = "; ".join(f"{reason} ({self.name_rows(mask)})" for mask, reason in self._skipped)
            raise InputError(f"{self.name} has no usable {lacking}. {causes[0].upper()}{causes[1:]}.")

    def finish(self, frame: gpd.GeoDataFrame, at: np.ndarray | slice) -> Loaded:
        """Return the finished layer with its account. `at` picks the table's row for each of the frame's."""
        reasons = np.empty(len(self.kept), object)
        for mask, reason in self._skipped:
            reasons[mask] = reason
        skipped = pd.DataFrame({"row": self.table.rows[~self.kept], "reason": reasons[~self.kept]})
        self.state_columns()
        loaded = Loaded(
            frame=frame,
            name=self.name,
            sha256=self.table.sha256,
            read=len(frame) + len(skipped),
            skipped=skipped,
            columns=self.used,
            notes=self.notes,
            rows=self.table.rows[at],
            source_crs=self.crs,
            doubts=self._doubts,
            doubtful=self._doubtful,
        )
        return resume(loaded, self.source, self.spec)

    def _object(self, sentence: str) -> None:
        if self.spec.strict:
            raise InputError(f"{sentence} Mend the file, or leave out {self.spec.option('strict')}.")
        self._doubts.append(sentence)

    def _drop(self, mask: np.ndarray, reason: str) -> None:
        self._skipped.append((mask, reason))
        self.kept = self.kept & ~mask

    def _cell(self, mask: np.ndarray, header: str) -> str:
        return repr(str(self.cells[header].iloc[int(mask.argmax())]).strip()[:60])

    def _mapped(self) -> dict[str, str]:
        """Return the headers that the user named; "" says that no column is to be taken."""
        mapped, option = {}, self.spec.option("columns")
        for typed_name, typed in self.spec.columns.items():
            known = list(self.subject.vocabulary)
            ours = find_header(known, typed_name) or next(
                iter(recognise([typed_name], self.subject.vocabulary)), None
            )
            if ours is None:
                raise InputError(
                    f"{option} has '{typed_name}', which is not one of geowpt's names: {', '.join(known)}. "
                    f"Ours comes first, then the file's header.{did_you_mean(typed_name, known)}"
                )
            terms = self._sum_of(typed) if ours == "count" and typed else None
            header = terms[0] if terms else find_header(self.headers, typed) if typed else ""
            if header is None and self.is_repeat and (ours in self.headers or ours in POSITION):
                continue  # The first reading has renamed it.
            if header is None:
                raise InputError(
                    f"{self.name} has no column '{typed}', which {option} names. "
                    f"It has {quoted(self.headers)}.{did_you_mean(typed, self.headers)}"
                )
            mapped[ours] = header
        return mapped

    def terms(self, ours: str) -> list[str]:
        """Return the headers that add up to one of our columns: several for `count=A+B`."""
        typed = next((text for key, text in self.spec.columns.items() if fold(key) == fold(ours)), "")
        return self._sum_of(typed) or [self.found[ours]]

    def _sum_of(self, typed: str) -> list[str] | None:
        """Return the headers of "A+B", or None. The name of a list stands for its length."""
        lists = {header.replace(LIST, ""): header for header in self.headers if header.endswith(LIST)}
        plain = {header.replace(LIST, ""): header for header in self.headers} | lists
        for names in ([typed], typed.split("+")):
            found = [find_header(list(plain), name.strip().replace(LIST, "")) for name in names]
            if all(found):
                return [plain[str(name)] for name in found]
        return None

    def _check_rivals(self, ours: str, header: str) -> None:
        """Refuse two differing columns of one name, and state a choice between two recognised names."""
        if ours in ("id", "name", "service") or self.is_repeat:
            return
        names = self.subject.vocabulary[ours]
        loose = not candidates([header], ours, names, loose=False)
        for rival in candidates(self.headers, ours, names, loose=loose):
            if rival in self.found.values() or as_text(self.cells[rival]).equals(as_text(self.cells[header])):
                continue
            hint = self.spec.mapping_hint(ours)
            if rival == f"{header} (2)" or fold(rival) == fold(header):
                raise InputError(f"{self.name} has both '{header}' and '{rival}'. Choose one with {hint}.")
            self.notes.assume(
                f"{self.name}: {ours} comes from '{header}', not '{rival}'; {hint} changes that."
            )

    def _decimal_mark(self, column: pd.Series) -> str | None:
        if self.spec.decimal:
            return DECIMAL_MARKS[self.spec.decimal]
        return decimal_mark(as_text(column)) or self._table_mark

    @cached_property
    def _table_mark(self) -> str | None:
        """The decimal mark in those of our columns that are text."""
        sample = self.cells.head(_SAMPLE_ROWS)
        headers = [h for ours, h in self.found.items() if ours not in ("id", "name")]
        if len(headers) < 3:
            headers = self.headers
        texts = [as_text(sample[h]) for h in headers if isinstance(sample[h].dtype, pd.StringDtype)]
        return decimal_mark(pa.concat_arrays(texts)) if texts else None
