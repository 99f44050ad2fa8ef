"""Registers of chargers."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from geowpt.inputs import vocabulary
from geowpt.inputs.headers import fold, recognise
from geowpt.inputs.loaded import Loaded, assemble, publish, reader_spec
from geowpt.inputs.places.points import locate
from geowpt.inputs.quantities import Numbers, as_text, to_mask, to_strings
from geowpt.inputs.reading import Reading
from geowpt.inputs.registers.pads import PadCount
from geowpt.inputs.registers.power import rated_powers
from geowpt.inputs.table import Subject
from geowpt.options.reading import ReadSpec

DEFAULT_POWER_KW = 11.0
_LIKELY_MOST_KW = 5_000  # Above megawatt truck chargers, and below the 7,400 of a power typed in watts.
_USES = re.compile(r"(home|work|public|depot)\b")
_SUBJECT = Subject(
    "chargers",
    vocabulary.POSITION | vocabulary.CHARGERS,
    shapes=("Point", "Polygon"),
    layer_words=(
        "charg",
        "lade",
        "borne",
        "irve",
        "evse",
        "pads",
        "wpt",
        "waypoint",
        "充電",
        "充电",
        fold("충전"),
    ),
    osm_tag=("amenity", ("charging_station",)),
    has_outlets=True,
)
# The default (NaN: the study's), then the least and greatest value that can be meant.
_NUMERIC = {
    "power_kw": (DEFAULT_POWER_KW, 0, np.inf),
    "frequency_khz": (np.nan, 1e-3, np.inf),
    "tolerance_khz": (np.nan, 0, np.inf),
    "h10_dbua_m": (np.nan, -200, 300),
    "height_m": (0, -5_000, 10_000),
    "loss_db": (0, 0, np.inf),
    "loss_sd_db": (np.nan, 0, np.inf),
    "activity": (np.nan, 0, 1),
}
_OSM_OWN_TAGS = {"height_m": "height", "frequency_khz": "frequency"}  # Of the cabinet, and of the mains


def read_chargers(
    source: Any,
    *,
    crs: Any = None,
    layer: str | None = None,
    where: str | None = None,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    strict: bool = False,
    **options: Any,
) -> gpd.GeoDataFrame:
    """Read a register of chargers.

    Parameters
    ----------
    source : path or DataFrame
        A table or a GIS layer.
    crs : str or pyproj.CRS, optional
        The positions' CRS, where the file cannot say.
    layer : str, optional
        The layer, sheet or archive member.
    where : str, optional
        A filter on the rows, such as `"power_kw > 22"`.
    columns : mapping, optional
        Our names for the file's headers, such as `{"count": "Stalls"}`.
    encoding : str, optional
        Of a text file. Default: detected.
    strict : bool
        Refuse a doubtful row, instead of warning of it.
    **options
        `decimal`, and the size limits, such as `max_rows`.

    Returns
    -------
    GeoDataFrame
        Points in EPSG:4326, with `id`, `count` (of pads), `power_kw` and the register's own columns.

    Warns
    -----
    InputWarning
        For each doubt about the input.

    Examples
    --------
    >>> chargers = geowpt.read_chargers("examples/demo/made_up_chargers.csv")
    >>> bool(chargers["count"].sum() > len(chargers))
    True
    """
    spec = reader_spec(
        options, crs=crs, layer=layer, where=where, columns=columns, encoding=encoding, strict=strict
    )
    return publish(load_chargers(source, spec))


def load_chargers(source: Any, spec: ReadSpec | None = None) -> Loaded:
    """Read chargers, and account for every row."""
    reading = Reading(source, _SUBJECT, spec or ReadSpec())
    is_ours = {"row", "count", *_NUMERIC} <= set(reading.headers)
    parts = _numeric_parts(reading, is_ours)
    use = _uses(reading, parts["activity"], is_ours)
    counted, size = PadCount.of(reading, is_ours), len(reading.kept)
    values = {"count": counted.pads(size)} | {ours: _greatest(each, size) for ours, each in parts.items()}
    blank = {ours: np.isnan(numbers) for ours, numbers in values.items()}
    values["count"][blank["count"]] = 1
    for name, (default, _, _) in _NUMERIC.items():
        values[name][blank[name]] = default

    reading.filter(values)
    if fuel := recognise(reading.headers, vocabulary.FUEL).get("fuel"):
        other = pc.invert(pc.match_substring(as_text(reading.cells[fuel]), "elec", ignore_case=True))
        reading.leave_out(to_mask(other), f"not a charger: '{fuel}' is not ELEC")
    lon, lat, owner = locate(reading, regional=True)
    _check(reading, parts, values)
    likely_counts = counted.explain(reading)
    if counted.taken is not None:
        blank["count"] &= ~counted.taken.doubtful
    _explain_defaults(reading, blank, use, values["count"])
    del parts, blank
    reading.require_rows()

    ids = pa.array(reading.table.rows).cast(pa.large_string())
    if (given := reading.take("id")) is not None:
        ids = pc.coalesce(as_text(given), ids)
    ours = {"id": to_strings(ids), "row": reading.table.rows}
    if (names := reading.take("name")) is not None:
        ours["name"] = to_strings(as_text(names))
    profile = reading.take("profile")
    ours |= values | {"use": use, "profile": _objects(profile, len(use))}
    ours["count"] = np.where(reading.kept, values["count"], 0).astype(np.int64)
    taken = [*reading.used.values(), *(["row"] if is_ours else [])]
    return replace(_finish(reading, ours, taken, lon, lat, owner), likely_counts=likely_counts)


def _numeric_parts(reading: Reading, is_ours: bool) -> dict[str, dict[str, Numbers]]:
    """Return, for each of our numbers, the columns that it is made from."""
    is_osm = _is_osm(reading) and not is_ours
    for ours, tag in _OSM_OWN_TAGS.items():
        if is_osm and reading.found.get(ours) == tag and ours not in reading.mapped:
            del reading.found[ours]
    parts = {"power_kw": rated_powers(reading, is_osm)}
    for ours in list(_NUMERIC)[1:]:
        parts[ours] = {reading.found[ours]: reading.numbers(ours)} if ours in reading.found else {}
    return parts


def _is_osm(reading: Reading) -> bool:
    return "amenity" in reading.headers or any(header.startswith("socket:") for header in reading.headers)


def _greatest(columns: dict[str, Numbers], size: int) -> np.ndarray:
    """Return the largest value of some columns; NaN where all are silent."""
    return np.fmax.reduce([np.full(size, np.nan), *(numbers.values for numbers in columns.values())])


def _objects(column: pd.Series | None, size: int) -> np.ndarray:
    if column is None:
        return np.full(size, None, object)
    return as_text(column).to_numpy(zero_copy_only=False)


def _uses(reading: Reading, activity: dict[str, Numbers], is_ours: bool) -> np.ndarray:
    """Return each row's kind of use, from a `use` column or from a word in place of an activity."""
    use = np.full(len(reading.kept), None, object)
    if header := reading.found.get("use"):
        words = pc.utf8_lower(as_text(reading.cells[header]))
        if (
            is_ours
            or "use" in reading.mapped
            or any(map(_USES.match, words.drop_null().unique().to_pylist()))
        ):
            reading.take("use")
            use = words.to_numpy(zero_copy_only=False).copy()
    for header, numbers in activity.items():
        if numbers.unreadable.any():
            words = pc.utf8_lower(as_text(reading.cells[header]))
            is_word = numbers.unreadable & to_mask(pc.match_substring_regex(words, r"^\pL[\pL _-]*$"))
            is_word &= ~to_mask(pc.match_substring_regex(words, "^(nan|inf|infinity)$"))
            use[is_word] = words.filter(is_word).to_pylist()
            numbers.unreadable &= ~is_word
    return use


def _check(reading: Reading, parts: dict[str, dict[str, Numbers]], values: dict[str, np.ndarray]) -> None:
    for ours, (_, least, greatest) in _NUMERIC.items():
        for header, numbers in parts[ours].items():
            if ours == "power_kw":  # A register's own column, which the user cannot mend row by row
                is_typed = header.endswith("output") or (numbers.values[reading.kept] > 0).any()
                wrong = (numbers.unreadable | (numbers.values < 0)) & is_typed
                reading.doubt(wrong, f"'{header}' is not a power", "Not used")
                numbers.values[wrong], numbers.unreadable[wrong] = np.nan, False
                values[ours][wrong & (values[ours] < 0)] = DEFAULT_POWER_KW
            reading.check_numbers(numbers, header)
            if least >= 0:
                reading.refuse(numbers.values < 0, header, f"is negative, which {ours} cannot be")
            outside = (numbers.values < least) | (numbers.values > greatest)
            span = f"at least {least:g}" if np.isinf(greatest) else f"from {least:,g} to {greatest:,.0f}"
            reading.refuse(outside, header, f"is out of range: {ours} must be {span}")
    reading.skip(values["count"] == 0, "the count of pads is 0")
    power_kw = values["power_kw"]
    reading.doubt(
        power_kw == 0, "the power is 0, which stands for unknown", f"Taken as {DEFAULT_POWER_KW:g} kW"
    )
    power_kw[power_kw == 0] = DEFAULT_POWER_KW
    problem = f"the power is over {_LIKELY_MOST_KW:,} kW"
    reading.doubt(power_kw > _LIKELY_MOST_KW, problem, "Kept: if these are watts, say so in the header")


def _explain_defaults(
    reading: Reading, blank: dict[str, np.ndarray], use: np.ndarray, count: np.ndarray
) -> None:
    notes = reading.notes
    reading.fill("count", blank.pop("count"), "each such row is one pad", warn=True)
    reading.fill(
        "power_kw",
        blank.pop("power_kw"),
        f"the power is taken as {DEFAULT_POWER_KW:g} kW",
        state_absence=True,
    )
    if "activity" in reading.used:
        blank["activity"] &= pd.isna(use)
    for ours, mask in blank.items():
        is_zero = _NUMERIC[ours][0] == 0
        if is_zero or not mask.all():
            reading.fill(ours, mask, "it is taken as 0" if is_zero else "the study's value applies")
    reading.explain_units("power_kw", "frequency_khz", "tolerance_khz")
    rating = recognise([reading.used.get("power_kw", "")], vocabulary.DEVICE_RATING).get("rating")
    if rating and (count[reading.kept] > 1).any():
        notes.assume(
            f"{reading.name}: '{rating}' rates a whole device. Each of its pads is given that power."
        )
    reading.point_out_near_misses([*_NUMERIC, "profile"], list(_OSM_OWN_TAGS.values()) * _is_osm(reading))


def _finish(
    reading: Reading,
    ours: dict[str, Any],
    taken: list[str],
    lon: np.ndarray,
    lat: np.ndarray,
    owner: np.ndarray,
) -> Loaded:
    kept = reading.kept[owner]
    at = slice(None) if kept.all() and len(owner) == len(reading.kept) else owner[kept]
    ours = {name: values[at] for name, values in ours.items()}
    if len(owner) > len(reading.kept):
        ours["count"] = _share_pads(reading, ours["count"], owner[kept])
    reading.cells = reading.table.frame = reading.cells.drop(columns=taken, errors="ignore")
    pa.default_memory_pool().release_unused()  # A million points need the room that their text took.
    frame = assemble(ours, reading.cells.iloc[at], shapely.points(lon[kept], lat[kept]))
    return reading.finish(frame, at)


def _share_pads(reading: Reading, count: np.ndarray, owner: np.ndarray) -> np.ndarray:
    """Share a multipoint's pads among its points, with at least one at each."""
    members = np.bincount(owner, minlength=len(reading.kept))
    place = np.arange(len(owner)) - np.searchsorted(owner, owner)
    if (members > 1).any():
        reading.notes.assume(
            f"{reading.name}: each point of a multipoint counts as a row ({reading.name_rows(members > 1)}). "
            "The pads are shared among the points, with at least one at each."
        )
    return np.maximum(count // members[owner] + (place < count % members[owner]), 1)
