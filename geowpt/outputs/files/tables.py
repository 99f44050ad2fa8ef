"""CSV and JSON files."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

# A spreadsheet runs text that starts like this, unless it is a plain number.
_FORMULA = r"^(?:\s*[=+\-@＝＋－＠]|[\t\r])"
_NUMBER = r"^[+-]?\d+([.,]\d+)?$"


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write a table as UTF-8, less its geometry. Text that would run as a formula gains a leading '."""
    plain = pd.DataFrame(table).loc[:, [dtype.name != "geometry" for dtype in table.dtypes]]
    columns = [column if column.dtype.kind in "biufmM" else _inert(column) for _, column in plain.items()]
    headers = _inert(pd.Series(plain.columns)).tolist()
    pd.concat(columns, axis=1).to_csv(
        path, index=False, header=headers, encoding="utf-8", lineterminator="\r\n"
    )


def to_json(content: Any) -> str:
    """Return strict JSON, in which NaN is null."""
    return json.dumps(_plain(content), indent=2, ensure_ascii=False, allow_nan=False)


def write_json(content: Any, path: Path) -> None:
    path.write_text(to_json(content) + "\n", encoding="utf-8", errors="replace")


def _inert(column: pd.Series) -> pd.Series:
    text = column.astype("string")
    runs = text.str.contains(_FORMULA, na=False) & ~text.str.match(_NUMBER, na=False)
    return text.mask(runs, "'" + text)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(each) for each in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return value if np.isfinite(value) else None
    if value is None or value is pd.NA:
        return None
    return value if isinstance(value, bool | int | str) else str(value)
