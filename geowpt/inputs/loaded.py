"""What a reader returns, and how its report travels with a frame that the user holds."""

import hashlib
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from geowpt.errors import InputError, did_you_mean
from geowpt.notes import Notes
from geowpt.options.reading import ReadSpec

REPORT_KEY = "geowpt"
DOUBTS_FILE = "doubts.csv"
_DOUBT_COLUMNS = ["row", "doubt", "input", "file"]


class InputWarning(UserWarning):
    """A row of an input was repaired, skipped, or kept in spite of a doubt."""


@dataclass
class Loaded:
    """A checked layer, with an account of every row that was read."""

    frame: gpd.GeoDataFrame  # EPSG:4326
    name: str
    sha256: str | None
    read: int  # len(frame) + len(skipped)
    skipped: pd.DataFrame  # row, reason
    columns: dict[str, str]  # Our name -> the user's header.
    notes: Notes
    rows: np.ndarray  # The row number in the source of each row of `frame`.
    source_crs: CRS | None = None
    doubts: list[str] = field(default_factory=list)  # What strict reading would have refused.
    doubtful: dict[str, np.ndarray] = field(default_factory=dict)  # Row numbers, by problem and action.
    likely_counts: dict[str, int] = field(default_factory=dict)  # The pads that unused columns would give


def doubtful_rows(layers: Iterable[tuple[str, Loaded]]) -> pd.DataFrame:
    """Return every row that a warning speaks of, as in doubts.csv. `layers` pairs each with its option."""
    parts = [
        pd.DataFrame({"row": rows, "doubt": doubt, "input": option, "file": loaded.name})
        for option, loaded in layers
        for doubt, rows in loaded.doubtful.items()
    ]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=_DOUBT_COLUMNS)


def reader_spec(options: dict[str, Any], **named: Any) -> ReadSpec:
    """Return the spec for the keywords of a public reader."""
    known = [option.name for option in fields(ReadSpec) if option.name != "prefix"]
    for key in options.keys() - known:
        raise InputError(f"There is no reading option '{key}'.{did_you_mean(key, known)}")
    if options.get("decimal") not in (None, "point", "comma"):
        raise InputError("decimal must be 'point' or 'comma'.")
    return ReadSpec(**{key: value for key, value in (options | named).items() if value is not None})


def publish(loaded: Loaded) -> gpd.GeoDataFrame:
    """Return the frame with its report in `attrs`, and raise its warnings at the reader's caller."""
    for sentence in loaded.notes.warnings:
        warnings.warn(sentence, InputWarning, stacklevel=3)
    # pandas copies attrs at every step, so the skipped rows are held as a few strings.
    skipped = {reason: _to_runs(rows.to_numpy()) for reason, rows in loaded.skipped.groupby("reason")["row"]}
    loaded.frame.attrs = {
        REPORT_KEY: {
            "name": loaded.name,
            "sha256": loaded.sha256,
            "read": loaded.read,
            "used": _to_runs(np.sort(loaded.rows)),
            "skipped": skipped,
            "columns": loaded.columns,
            "assumptions": loaded.notes.assumptions,
            "warnings": loaded.notes.warnings,
            "doubts": loaded.doubts,
            "doubtful": {doubt: _to_runs(np.sort(rows)) for doubt, rows in loaded.doubtful.items()},
            "fingerprint": _fingerprint(loaded.frame),
        }
    }
    return loaded.frame


def report_of(source: object) -> dict[str, Any] | None:
    """Return the report that a public reader left on a frame, if any."""
    return source.attrs.get(REPORT_KEY) if isinstance(source, pd.DataFrame) else None


def is_unchanged(frame: pd.DataFrame) -> bool:
    """Say whether a frame is still as a public reader returned it."""
    report = report_of(frame)
    if report is None or not isinstance(frame, gpd.GeoDataFrame) or frame.active_geometry_name is None:
        return False
    return _fingerprint(frame) == report["fingerprint"]


def earlier_rows(frame: pd.DataFrame) -> np.ndarray | None:
    """Return the row numbers in the original file of a frame from a public reader, where they are known."""
    report = report_of(frame)
    if report is None:
        return None
    if "row" in frame and "row_original" not in report["columns"] and frame["row"].dtype.kind in "iu":
        rows = frame["row"].to_numpy()
        if np.isin(rows, _from_runs(report["used"])).all():
            return rows
    return _from_runs(report["used"]) if is_unchanged(frame) else None


def resume(loaded: Loaded, source: object, spec: ReadSpec) -> Loaded:
    """Join the report of the first reading to the second, for a frame that came from a public reader."""
    report = report_of(source)
    if report is None:
        return loaded
    if spec.strict and report["doubts"]:
        raise InputError(f"{report['doubts'][0]} Mend the file, or leave out {spec.option('strict')}.")
    notes = Notes(list(report["assumptions"]), list(report["warnings"]))
    notes.include(loaded.notes)
    loaded = replace(loaded, notes=notes, doubts=report["doubts"] + loaded.doubts)
    loaded.doubtful = {
        k: _from_runs(runs) for k, runs in report.get("doubtful", {}).items()
    } | loaded.doubtful
    loaded.columns = loaded.columns | report["columns"]
    if is_unchanged(source):
        loaded.sha256 = report["sha256"]
    else:
        notes.assume(f"The rows of {report['name']} were changed in Python after they were read.")
    seen = np.sort(np.concatenate([loaded.rows, loaded.skipped["row"]]))
    if np.array_equal(seen, _from_runs(report["used"])):
        parts = [pd.DataFrame({"row": _from_runs(v), "reason": k}) for k, v in report["skipped"].items()]
        loaded.skipped = pd.concat([loaded.skipped, *parts]).sort_values("row", ignore_index=True)
        loaded.read = len(loaded.frame) + len(loaded.skipped)
    return loaded


def assemble(
    ours: dict[str, Any], theirs: pd.DataFrame, geometry: np.ndarray, taken: Sequence[str] = ()
) -> gpd.GeoDataFrame:
    """Return our columns and then the user's, less those `taken`; a name that clashes gains `_original`."""
    columns = dict(ours)
    reserved = {name.casefold() for name in [*ours, "geometry"]}  # GeoPackage names ignore case.
    for header in theirs.columns.difference(taken, sort=False):
        name = header
        while name.casefold() in reserved or (name != header and name in theirs):
            name += "_original"
        columns[name] = theirs[header].array
    frame = pd.DataFrame(columns, index=pd.RangeIndex(len(geometry)), copy=False)
    return gpd.GeoDataFrame(frame, geometry=gpd.array.GeometryArray(geometry, crs="EPSG:4326"))


def _fingerprint(frame: gpd.GeoDataFrame) -> str:
    digest = hashlib.sha256(shapely.get_coordinates(frame.geometry.array).tobytes())
    for name, column in frame.items():
        if column.dtype.kind in "iuf":
            digest.update(column.to_numpy(float, na_value=np.nan).tobytes())
        elif name in ("profile", "use", "service"):
            digest.update(pd.util.hash_pandas_object(column, index=False).to_numpy().tobytes())
    return digest.hexdigest()


def _to_runs(rows: np.ndarray) -> str:
    """Write ascending numbers as "2-5,9-9"."""
    ends = np.flatnonzero(np.diff(rows) != 1)
    firsts, lasts = rows[np.r_[0, ends + 1]], rows[np.r_[ends, -1]]
    return ",".join(f"{first}-{last}" for first, last in zip(firsts, lasts, strict=True))


def _from_runs(text: str) -> np.ndarray:
    runs = (run.split("-") for run in text.split(","))
    return np.concatenate([np.arange(int(first), int(last) + 1) for first, last in runs])
