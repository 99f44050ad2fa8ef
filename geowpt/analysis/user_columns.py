"""The user's own columns in a result: finding one, naming features by one, and keeping them all."""

from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geowpt.errors import InputError, did_you_mean
from geowpt.inputs.headers import find_header
from geowpt.inputs.loaded import Loaded, assemble
from geowpt.inputs.quantities import Numbers, parse_numbers
from geowpt.options.reading import DECIMAL_MARKS

_NAMES = ("label", "name", "nom", "nombre", "naam", "namn", "bezeichnung", "名称", "title", "ref", "id")
_POSTCODES = ("postcode", "postal_code", "plz", "zip", "zipcode", "code_postal")
_SAMPLE_ROWS = 2000


def attributes(loaded: Loaded) -> pd.DataFrame:
    """Return a layer's columns without its geometry."""
    return pd.DataFrame(loaded.frame).drop(columns=loaded.frame.geometry.name)


def column_of(loaded: Loaded, typed: str) -> pd.Series | None:
    """Return the column that a user means, whatever its letter case."""
    table = attributes(loaded)
    header = find_header(list(table.columns), typed)
    return None if header is None else table[header]


def require_column(layers: list[Loaded], typed: str | None, option: str) -> None:
    """Refuse an option that names a column which none of the layers has."""
    if typed is not None and all(column_of(loaded, typed) is None for loaded in layers):
        headers = list(dict.fromkeys(header for loaded in layers for header in attributes(loaded)))
        raise InputError(
            f"{option}: there is no column '{typed}' in {' or '.join(loaded.name for loaded in layers)}."
            f"{did_you_mean(typed, headers)} The columns are: {', '.join(headers[:30]) or 'none'}."
        )


def numbers_in(column: pd.Series, decimal: str | None, *, of_people: bool = False) -> Numbers:
    """Return a column as numbers. 5.200 people are seldom 5.2, so of people that counts as ambiguous."""
    numbers = parse_numbers(column, mark=lambda: DECIMAL_MARKS[decimal])
    if not of_people or decimal is not None or column.dtype.kind in "iuf":
        return numbers
    dotted = column.astype("string").str.fullmatch(r"\s*[1-9]\d{0,2}\.\d{3}\s*", na=False).to_numpy(bool)
    ambiguous = numbers.ambiguous | (dotted & ~numbers.grouped)
    return replace(numbers, values=np.where(ambiguous, np.nan, numbers.values), ambiguous=ambiguous)


def labels(loaded: Loaded, typed: str | None) -> pd.Series:
    """Return a name for each feature: from the column `typed` or a likely one, else its row in the file."""
    columns = (column_of(loaded, name) for name in (typed, *_NAMES, *_POSTCODES) if name)
    column = next((each for each in columns if each is not None), None)
    if column is None:
        column = _most_telling(attributes(loaded))
    rows = "row " + pd.Series(loaded.rows).astype("string")
    if column is None:
        return rows
    text = column.astype("string").str.strip().reset_index(drop=True)
    return text.mask(text.fillna("") == "", rows)


def join_columns(theirs: pd.DataFrame, ours: dict[str, Any], shapes: np.ndarray) -> gpd.GeoDataFrame:
    """Return the user's columns and then ours. A name of theirs that clashes gains `_original`."""
    layer = assemble(ours, theirs, shapes)
    return layer[[*layer.columns[len(ours) : -1], *ours, "geometry"]]


def _most_telling(table: pd.DataFrame) -> pd.Series | None:
    """Return the column with the most distinct words, if they tell most features apart."""
    sample, best, most = table.head(_SAMPLE_ROWS), None, 0
    for header, column in sample.items():
        if column.dtype.kind not in "biufmM":
            text = column.dropna().astype("string")
            if (distinct := text[text.str.contains(r"[^\W\d]{2}")].nunique()) > most:
                best, most = table[header], distinct
    return best if 2 * most > len(sample) else None
