"""The catalogue as rows, each with its source and status."""

import math
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np

from geowpt.catalogue.criteria import Criterion
from geowpt.catalogue.grounds import GROUNDS
from geowpt.catalogue.noise import NoiseScope
from geowpt.catalogue.profiles import PROFILES
from geowpt.catalogue.protection import UNPROTECTED, local_noise, published_criteria, with_threshold
from geowpt.catalogue.services import builtin_stations, threshold_service
from geowpt.catalogue.spectrum import describe_ranges
from geowpt.catalogue.stations import builtin_sites
from geowpt.radio.laws import LAWS

Row = dict[str, Any]


def _criterion_row(criterion: Criterion, *, has_level: bool = True) -> Row:
    return {
        "name": criterion.name,
        "kind": "criterion",
        "description": criterion.description,
        "frequencies": criterion.frequencies,
        "allowed_db": round(criterion.level_db, 2) if has_level else None,
        "unit": criterion.unit,
        "minimum_dbuv_m": criterion.minimum_dbuv_m,
        "source": criterion.source,
        "status": criterion.status,
        "assumptions": list(criterion.assumptions) if has_level else [],
    }


def _services() -> list[Row]:
    open_ended = [*(with_threshold(name, 0) for name in UNPROTECTED), threshold_service(0).criterion]
    open_ended.append(local_noise(NoiseScope(np.zeros(1), np.zeros(1))))  # Its level depends on the place.
    rows = [_criterion_row(each) for each in published_criteria().values()]
    rows += [_criterion_row(each, has_level=False) for each in open_ended]
    for station in builtin_stations():
        assert station.transmitter is not None
        own = {"name": station.name, "kind": "station", "status": station.transmitter.status}
        rows.append(_criterion_row(station.criterion) | own | {"assumptions": list(station.assumptions)})
    return rows


def _profiles() -> list[Row]:
    return [
        {
            "name": profile.name,
            "description": profile.description,
            "frequencies": describe_ranges(profile.transfer_bands or profile.fundamentals),
            "default_frequency_khz": profile.default_frequency_khz,
            "h10_dbua_m": round(float(profile.lines(profile.default_frequency_khz, 11).h10_dbua_m[0, 0]), 2),
            "source": profile.source,
            "status": profile.status,
            "assumptions": list(profile.assumptions),
        }
        for profile in PROFILES.values()
    ]


def _laws() -> list[Row]:
    rows = []
    for law in LAWS.values():
        low_khz, high_khz = law.range_khz
        reach = f"{low_khz:g}-{high_khz:g} kHz, to {law.valid_to_m:g} m" if math.isfinite(high_khz) else "any"
        row = {"name": law.name, "description": law.description, "range": reach, "source": law.source}
        rows.append(row | {"status": "published"})
    return rows


_LISTS: dict[str, Callable[[], list[Row]]] = {
    "services": _services,
    "profiles": _profiles,
    "transmitters": lambda: [asdict(site) for site in builtin_sites()],
    "grounds": lambda: [asdict(ground) | {"status": "published"} for ground in GROUNDS.values()],
    "laws": _laws,
}


def catalogue_rows(kind: str) -> list[Row]:
    """Return the entries of `services`, `profiles`, `transmitters`, `grounds` or `laws`."""
    return _LISTS[kind]()


def catalogue_table(kind: str) -> tuple[list[str], list[list[str]]]:
    """Return the headings and cells that show one kind of entry to a reader."""
    rows = [row for row in catalogue_rows(kind) if row.get("kind") != "station"]
    columns = _COLUMNS[kind]
    return list(columns), [[show(row) for show in columns.values()] for row in rows]


def _allowed(row: Row) -> str:
    if row["allowed_db"] is None:
        return "your threshold"
    level = f"{row['allowed_db']:.1f} {row['unit']}"
    return level if row["minimum_dbuv_m"] is None else f"{level} at {row['minimum_dbuv_m']:g} dBµV/m"


def _shortened(row: Row) -> str:
    ranges = row["frequencies"].split(", ")
    return ", ".join(ranges if len(ranges) <= 7 else [*ranges[:2], "…", ranges[-1]])


_COLUMNS: dict[str, dict[str, Callable[[Row], str]]] = {
    "services": {
        "Name": "{name}".format_map,
        "Protects": "{description}".format_map,
        "Frequencies": _shortened,
        "Allowed": _allowed,
        "Source": "{source}".format_map,
        "Status": "{status}".format_map,
    },
    "profiles": {
        "Name": "{name}".format_map,
        "Describes": "{description}".format_map,
        "Fundamentals": "{frequencies}".format_map,
        "H at 10 m, 11 kW": "{h10_dbua_m:.1f} dBµA/m at {default_frequency_khz:g} kHz".format_map,
        "Source": "{source}".format_map,
        "Status": "{status}".format_map,
    },
    "transmitters": {
        "Name": "{name}".format_map,
        "Criterion": "{service}".format_map,
        "kHz": "{frequency_khz:g}".format_map,
        "kW": "{power_kw:g} {power_basis}".format_map,
        "Lat, lon": "{lat:.3f}, {lon:.3f}".format_map,
        "Source": "{source} ({source_date})".format_map,
        "Status": "{status}".format_map,
    },
    "grounds": {
        "Name": "{name}".format_map,
        "Conductivity (S/m)": "{conductivity_s_m:g}".format_map,
        "Permittivity": "{permittivity:g}".format_map,
        "Source": "{source}".format_map,
        "Status": "{status}".format_map,
    },
    "laws": {
        "Name": "{name}".format_map,
        "Definition": "{description}".format_map,
        "Range": "{range}".format_map,
        "Source": "{source}".format_map,
        "Status": "{status}".format_map,
    },
}
