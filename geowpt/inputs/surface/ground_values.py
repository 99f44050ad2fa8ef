"""Grounds as users write them: a class by name, or a conductivity in S/m or mS/m."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from geowpt.catalogue.grounds import GROUNDS, Ground, find_ground, typical_permittivity
from geowpt.errors import InputError, did_you_mean
from geowpt.inputs.formats.sources import read_table
from geowpt.inputs.headers import fold
from geowpt.inputs.quantities import as_text, decimal_mark, parse_numbers, tidy
from geowpt.inputs.table import Subject, quoted
from geowpt.notes import Notes
from geowpt.options.reading import DECIMAL_MARKS, ReadSpec

UNITS_S_M = {"S/m": 1.0, "mS/m": 1e-3}
_CELL_UNITS = {"sm": (1.0, 0.0), "msm": (1e-3, 0.0)}
_CONDUCTIVITIES_S_M = (1e-6, 10.0)  # From polar ice to the saltiest open sea
_CONDUCTIVITY = re.compile(r"conduct|^cond|sigma|^σ|leitfa|導電率|电导率")
_PERMITTIVITY = re.compile(r"permitt|^eps|^ε|dielectric|誘電率|介电")
_CLASS_NAMES = ["ground", "ground class", "ground type", "class"]
_CODE_NAMES = ["code", "value", "land cover", "land cover code", "grid code", "clc code", "id", "class"]
_CLASS_TABLE = Subject(
    "ground classes",
    {
        "code": _CODE_NAMES,
        "ground": _CLASS_NAMES,
        "conductivity": ["conductivity", "conductivity s m", "conductivity ms m", "sigma"],
    },
)


def unit_named(text: str) -> str | None:
    """Return the unit that a header or a band's unit names, such as "sigma_ms_m" or "S m-1"."""
    words = " ".join(re.findall(r"[^\W_]+", tidy(text).casefold()))
    match = re.search(r"\b(m|milli ?)?(?:s|siemens|mhos?) ?(?:per )?m(?:etre|eter)?(?: 1)?$", words)
    return None if match is None else "mS/m" if match[1] else "S/m"


def settle_unit(values: np.ndarray, own: str | None, asked: str | None, name: str, notes: Notes) -> float:
    """Return the factor to S/m, from the option, the file's own unit, or values that only one unit fits."""
    if asked and own and asked != own:
        notes.warn(f"{name} says that it is in {own}, but is read in {asked} because of --ground-unit.")
    unit = asked or own
    if unit is None:
        low, high = values.min(), values.max()
        if low < 0.01 and high <= _CONDUCTIVITIES_S_M[1]:
            unit = "S/m"
        elif 3000 <= high <= 6000 or (high > _CONDUCTIVITIES_S_M[1] and (values % 1).any()):
            unit = "mS/m"  # Other whole numbers may be the codes of a land-cover map.
        else:
            raise InputError(
                f"{name} has values from {low:g} to {high:g} and names no unit. If they are conductivities, "
                "give --ground-unit S/m or --ground-unit mS/m. If they are codes, give --ground-classes."
            )
        notes.assume(f"{name} names no unit. Its values, {low:g} to {high:g}, fit only {unit}.")
    return UNITS_S_M[unit]


def ground_of(conductivity_s_m: float, where: str, permittivity: float = np.nan) -> Ground:
    """Return the ground of a conductivity, or say that the value found `where` cannot be one."""
    low, high = _CONDUCTIVITIES_S_M
    if not low <= conductivity_s_m <= high:
        raise InputError(
            f"{where}: no ground conducts {conductivity_s_m:g} S/m. The range is {low:g} to {high:g} S/m. "
            "Check --ground-unit, and that nodata is marked as such."
        )
    if np.isnan(permittivity):
        permittivity = typical_permittivity(conductivity_s_m)
    elif not 1 <= permittivity <= 100:
        raise InputError(f"{where}: a relative permittivity is from 1 to 100, not {permittivity:g}.")
    return Ground(f"{conductivity_s_m:g} S/m", float(conductivity_s_m), float(permittivity), "the user's own")


def ground_columns(cells: pd.DataFrame) -> list[str]:
    """Return the columns that describe the ground: one of conductivities, and one of classes."""
    numeric = [h for h in cells if _CONDUCTIVITY.search(fold(h)) or fold(h) in _CELL_UNITS]
    texts = {header: as_text(cells[header]).drop_null().unique().to_pylist() for header in cells}
    named = [h for h in cells if h not in numeric and any(find_ground(text) for text in texts[h][:200])]
    likely = [h for h in cells if fold(h) in map(fold, _CLASS_NAMES)]
    classes = [h for h in named if h in likely] or named
    if numeric:  # Beside conductivities, a column of free names such as "Sea" and "Marsh" is only a label.
        return numeric + [h for h in classes if all(map(find_ground, texts[h]))][:1]
    return classes or likely[:1]


def read_grounds(
    cells: pd.DataFrame,
    headers: list[str],
    rows: np.ndarray,
    name: str,
    unit: str | None,
    spec: ReadSpec,
    notes: Notes,
) -> list[Ground | None]:
    """Return each row's ground, from the first of `headers` that is not blank in it."""

    def numbers(header: str, bare_unit: str = "sm") -> np.ndarray:
        mark = DECIMAL_MARKS[spec.decimal] or decimal_mark(as_text(cells[header]))
        return parse_numbers(cells[header], _CELL_UNITS, bare_unit, lambda: mark).values

    permittivities = np.full(len(cells), np.nan)
    for header in [h for h in cells if _PERMITTIVITY.search(fold(h))][:1]:
        permittivities = numbers(header)
        for i, text in enumerate(as_text(cells[header]).to_pylist()):
            if text and np.isnan(permittivities[i]):
                raise InputError(f"{name}, row {rows[i]}: '{text}' in '{header}' is not a number.")
    grounds: list[Ground | None] = [None] * len(cells)
    for header in headers:
        values = numbers(header)
        is_bare = (values > 0) & (values != numbers(header, "msm"))
        if is_bare.any():
            values[is_bare] *= settle_unit(values[is_bare], unit_named(header), unit, name, notes)
        for i, text in enumerate(as_text(cells[header]).to_pylist()):
            if text and grounds[i] is None:
                grounds[i] = _ground_in_cell(text, values[i], permittivities[i], f"{name}, row {rows[i]}")
    if any(ground and ground.name not in GROUNDS for ground in grounds) and np.isnan(permittivities).any():
        note_permittivity(name, notes)
    return grounds


def note_permittivity(name: str, notes: Notes) -> None:
    notes.assume(
        f"Where {name} gives only a conductivity, the permittivity is that of like ITU-R P.368 classes."
    )


def read_class_table(source: Any, unit: str | None, spec: ReadSpec, notes: Notes) -> "ClassTable":
    """Read the table that gives each code of a land-cover map its ground."""
    table = read_table(source, _CLASS_TABLE, spec)
    cells, name = table.frame, table.name
    notes.include(table.notes)
    for shifted in filter(np.any, table.faults.values()):
        raise InputError(
            f"{name}, row {table.rows[shifted][0]}: there are more cells than headers, or fewer. Put quotes "
            "round any cell that holds the separator."
        )
    headers = ground_columns(cells)
    others = [h for h in cells if h not in headers and not _PERMITTIVITY.search(fold(h))]
    if not headers or not others:
        raise InputError(
            f"{name} needs a column 'code', and one of 'ground', 'conductivity_s_m' and 'conductivity_ms_m'. "
            f"It has {quoted(list(cells))}."
        )
    code = next((h for known in _CODE_NAMES for h in others if fold(h) == fold(known)), others[0])
    notes.assume(f"{name}: the codes come from '{code}', and their grounds from {quoted(headers)}.")
    grounds: dict[str, Ground] = {}
    found = read_grounds(cells, headers, table.rows, name, unit, spec, notes)
    for row, text, ground in zip(table.rows, as_text(cells[code]).to_pylist(), found, strict=True):
        if ground and not text:
            raise InputError(f"{name}, row {row}: '{code}' is blank. Give the ground its code.")
        if ground and grounds.setdefault(_code_key(text), ground) != ground:
            raise InputError(f"{name}, row {row}: the code {text} already has another ground. Keep one.")
    return ClassTable(name, table.sha256, grounds)


class ClassTable:
    """The ground of each code, whether a map writes it 311, 311.0 or "311"."""

    def __init__(self, name: str, sha256: str | None, grounds: dict[str, Ground]) -> None:
        self.name, self._grounds = name, grounds
        self.checksums = {name: sha256} if sha256 else {}

    def get(self, code: object) -> Ground | None:
        return self._grounds.get(_code_key(code))

    def check_codes(self, codes: list, map_name: str, warn: Callable[[str], None]) -> None:
        """Refuse a map that has none of the codes, and warn of those that the table lacks."""
        missing = [_code_key(code) for code in codes if self.get(code) is None]
        if missing and len(missing) == len(codes):
            raise InputError(f"{self.name} has none of the codes in {map_name}, which are {quoted(missing)}.")
        if missing:
            warn(f"{self.name} gives no ground for the codes {quoted(missing)}: they are plain land or sea.")


def _code_key(code: object) -> str:
    text = tidy(str(code)).casefold()
    try:
        return f"{float(text.replace(',', '.')):.15g}"
    except ValueError:
        return text


def _ground_in_cell(text: str, conductivity_s_m: float, permittivity: float, where: str) -> Ground:
    if not np.isnan(conductivity_s_m):
        return ground_of(conductivity_s_m, where, permittivity)
    if ground := find_ground(tidy(text)):
        return ground
    raise InputError(
        f"{where}: '{text}' is neither a clear conductivity nor a ground class.{did_you_mean(text, GROUNDS)} "
        f"The classes are {', '.join(GROUNDS)}. For codes of your own, give --ground-classes."
    )
