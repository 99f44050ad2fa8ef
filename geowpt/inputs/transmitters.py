"""Lists of transmitters: our own columns, OurAirports' navaids, Ofcom's MF table and the like."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geowpt.inputs import vocabulary
from geowpt.inputs.headers import fold, recognise, split_header
from geowpt.inputs.loaded import Loaded, assemble, publish, reader_spec
from geowpt.inputs.places.points import locate
from geowpt.inputs.quantities import as_text
from geowpt.inputs.reading import Reading
from geowpt.inputs.table import Subject, quoted
from geowpt.options.reading import ReadSpec

_SUBJECT = Subject(
    "transmitters",
    vocabulary.POSITION | vocabulary.TRANSMITTERS,
    shapes=("Point", "Polygon"),
    layer_words=("transmit", "sender", "emetteur", "navaid", "station", "beacon", "site"),
)
_RADIATED = set(map(fold, vocabulary.RADIATED["power_kw"]))
_POWERFUL = re.compile(r"power|e[mi]?rp|leistung|puissance|kw\b", re.I)
_LOWEST_KHZ, _HIGHEST_KHZ = 9, 30_000
_SERVICES = {"ndb-dme": "ndb", "locator": "ndb"}
_OTHER_NAVAIDS = ["vor", "vor-dme", "vortac", "dme", "tacan"]
# The main user of each range in the Radio Regulations' Article 5, for lists that name no service.
_SERVICE_BY_KHZ = [
    (14, 89.9, "sfts"),
    (90, 110, "loran"),
    (148.5, 283.5, "broadcast"),
    (283.6, 526.4, "ndb"),
    (526.5, 1_705, "broadcast"),
    (2_300, 26_100, "broadcast"),
]
# OurAirports gives only a class. These are round figures of ours: a beacon's short mast radiates little.
_CLASS_KW = {"low": 0.0005, "medium": 0.002, "high": 0.01, "unknown": 0.0005}
_UNKNOWN_KW = 1.0  # The reference power of ITU-R P.368.


def read_transmitters(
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
    """Read a list of transmitter sites.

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
        Points in EPSG:4326, each with a `name` of its own, `service`, `frequency_khz` and `power_kw`.

    Warns
    -----
    InputWarning
        For each doubt about the input.
    """
    spec = reader_spec(
        options, crs=crs, layer=layer, where=where, columns=columns, encoding=encoding, strict=strict
    )
    return publish(load_transmitters(source, spec))


def load_transmitters(source: Any, spec: ReadSpec | None = None) -> Loaded:
    """Read transmitters, and account for every row."""
    reading = Reading(source, _SUBJECT, spec or ReadSpec())
    reading.require_column("frequency_khz")
    frequency, power = reading.numbers("frequency_khz"), reading.numbers("power_kw")
    frequency_khz = frequency.values
    stated = _words(reading.take("service"), len(frequency_khz)).str.lower().replace(_SERVICES)
    service = stated.where(stated != "", _service_by_frequency(frequency_khz))

    reading.filter({"frequency_khz": frequency_khz, "power_kw": power.values, "service": service.array})
    reading.leave_out(service.isin(_OTHER_NAVAIDS).to_numpy(), "a navigation aid on VHF or UHF")
    reading.check_numbers(frequency, reading.used["frequency_khz"])
    _screen_frequencies(reading, frequency_khz)
    _explain_services(reading, service.to_numpy(), (stated == "").to_numpy())
    lon, lat, owner = locate(reading, regional=False)

    classes = _words(reading.take("power_kw"), len(service)).str.lower()
    if "power_kw" in reading.used:
        power.unreadable &= ~classes.isin(_CLASS_KW).to_numpy()
        reading.check_numbers(power, reading.used["power_kw"])
        reading.refuse(power.values < 0, reading.used["power_kw"], "is negative, which a power cannot be")
    reading.skip(power.values == 0, "the power is 0")
    reading.require_rows()
    ours = {"service": service, "frequency_khz": frequency_khz}
    ours |= _radiated_power(reading, power.values, classes, (service == "ndb").to_numpy())
    ours["night_power_kw"] = _night_power(reading)
    reading.explain_units("frequency_khz", "power_kw", "night_power_kw")
    if "power_kw" not in reading.used and "power_kw" not in reading.mapped:
        for header in filter(_POWERFUL.search, reading.headers):
            if header not in reading.used.values():
                reading.point_out(header, "power_kw")

    kept = reading.kept[owner]
    at = owner[kept]
    ours = {"name": _names(reading, at, frequency_khz)} | {k: np.asarray(v)[at] for k, v in ours.items()}
    geometry = shapely.points(lon[kept], lat[kept])
    return reading.finish(assemble(ours, reading.cells.iloc[at], geometry, list(reading.used.values())), at)


def _words(column: pd.Series | None, size: int) -> pd.Series:
    """Return trimmed text, "" where there is none."""
    return pd.Series([""] * size if column is None else as_text(column).fill_null("").to_pylist())


def _service_by_frequency(frequency_khz: np.ndarray) -> np.ndarray:
    ranges = [(frequency_khz >= low) & (frequency_khz <= high) for low, high, _ in _SERVICE_BY_KHZ]
    return np.select(ranges, [service for *_, service in _SERVICE_BY_KHZ], "")


def _screen_frequencies(reading: Reading, frequency_khz: np.ndarray) -> None:
    reading.skip(~(frequency_khz > 0), "the frequency is missing, or is not above 0")
    hint = "kHz. If it is in another unit, say so in the header"
    reading.skip(frequency_khz < _LOWEST_KHZ, f"the frequency is below {_LOWEST_KHZ} {hint}")
    reading.skip(frequency_khz > _HIGHEST_KHZ, f"the frequency is above {_HIGHEST_KHZ:,} {hint}")


def _explain_services(reading: Reading, service: np.ndarray, unstated: np.ndarray) -> None:
    reading.skip(service == "", "no service is named, and the frequency does not show one")
    for name in sorted(set(service[unstated & reading.kept])):
        rows = reading.name_rows(unstated & reading.kept & (service == name))
        reading.notes.assume(
            f"{reading.name} names no service, so the frequency is taken to mean '{name}' ({rows})."
        )


def _radiated_power(
    reading: Reading, power_kw: np.ndarray, classes: pd.Series, is_beacon: np.ndarray
) -> dict[str, np.ndarray]:
    """Return each site's effective monopole radiated power, and what it rests on."""
    header = reading.used.get("power_kw", "")
    basis, note = (_words(reading.take(ours), len(power_kw)) for ours in ("power_basis", "power_note"))
    named_radiated = "power_kw" in reading.mapped or bool(set(split_header(header)) & _RADIATED)
    radiated = np.where(basis == "", named_radiated, basis.str.lower().isin(["radiated", "emrp"]))
    meaning = basis.where(~basis.str.lower().isin(["", "assumed"]), header)
    note = note.where((note != "") | radiated, "the list's figure ('" + meaning + "') is taken as radiated")

    missing = np.isnan(power_kw)
    by_class = missing & (is_beacon | classes.isin(_CLASS_KW).to_numpy()) & classes.isin(_CLASS_KW).any()
    classes = classes.where(classes != "", "unknown")
    power_kw = np.where(by_class, classes.map(_CLASS_KW), np.where(missing, _UNKNOWN_KW, power_kw))
    note = note.mask(missing, "the list gives no power")
    note = note.mask(by_class, "a round figure for a beacon whose power is listed as " + classes)
    reading.doubt(missing & ~by_class, "no power is given", f"Taken to radiate {_UNKNOWN_KW:g} kW")
    if (by_class & reading.kept).any():
        figures = ", ".join(f"{name} {1e3 * kw:g} W" for name, kw in _CLASS_KW.items())
        reading.notes.assume(f"{reading.name} gives classes of power, taken to radiate: {figures}.")
    if "power_note" not in reading.used and (unsure := ~radiated & ~missing & reading.kept).any():
        reading.notes.assume(
            f"{reading.name}: '{header}' is taken as radiated power ({reading.name_rows(unsure)}). "
            "A transmitter's own power overstates the wanted field."
        )
    unstated = radiated & ~missing & reading.kept & (basis == "").to_numpy()
    if unstated.any() and not set(split_header(header)) & (_RADIATED - {"powerkw"}):
        reading.notes.assume(
            f"{reading.name}: '{header}' is taken as radiated power (EMRP). If it is the transmitter's own "
            "power, the wanted field is overstated, most of all at LF."
        )
    return {
        "power_kw": power_kw,
        "power_basis": np.where(radiated & ~missing, "radiated", "assumed"),
        "power_note": note.to_numpy(),
    }


def _night_power(reading: Reading) -> np.ndarray:
    """Return the power at night, on the basis of `power_kw`: 0 if off the air, and NaN if unknown."""
    night = reading.numbers("night_power_kw")
    if header := reading.used.get("night_power_kw"):
        reading.check_numbers(night, header)
        reading.refuse(night.values < 0, header, "is negative, which a power cannot be")
    return night.values


def _names(reading: Reading, at: np.ndarray, frequency_khz: np.ndarray) -> list[str]:
    """Return names that differ in more than letter case, for each is the name of a service."""
    rows, size = reading.table.rows[at], len(reading.kept)
    given = _words(reading.take("name"), size).to_numpy()[at]
    given = [" ".join(name.split()) or f"transmitter {row}" for name, row in zip(given, rows, strict=True)]
    spare = [header for header in reading.headers if header not in reading.used.values()]
    site = recognise(spare, vocabulary.SITE).get("site")
    marks = [
        _words(reading.cells[site] if site else None, size).to_numpy()[at],
        [f"{khz:g} kHz" for khz in frequency_khz[at]],
        [f"row {row}" for row in rows],
        [f"point {place}" for place in range(1, len(at) + 1)],
    ]
    names = list(given)
    added: list[list[str]] = [[] for _ in given]
    for mark in marks:
        keys = [name.casefold().replace("_", "-") for name in names]
        alike, still_alike = Counter(keys), Counter(zip(keys, mark, strict=True))
        for index, key in enumerate(keys):
            if mark[index] and still_alike[key, mark[index]] < alike[key]:
                added[index].append(mark[index])
                names[index] = f"{given[index]} ({', '.join(added[index])})"
    if changed := [name for name, marked in zip(names, added, strict=True) if marked]:
        reading.notes.assume(f"{reading.name}: names that repeat are told apart, as {quoted(changed, 3)}.")
    return names
