"""Transmitter sites, and the built-in ones in layers/transmitters.geojson."""

import json
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np


@dataclass(frozen=True, kw_only=True)
class Site:
    """A transmitter. `service` names the criterion that protects its listeners."""

    name: str
    service: str
    lon: float
    lat: float
    frequency_khz: float
    power_kw: float  # Effective monopole radiated power
    power_basis: str = "radiated"  # or "assumed"
    power_note: str = ""  # What an assumed power rests on
    night_power_kw: float | None = None  # None if it is the same as by day; 0 if the station is then off
    place: str = ""  # Where a station that goes by its call sign stands
    country: str = ""  # ISO 3166-1 alpha-2; empty for the user's own sites
    status: str = ""
    closed: bool = False
    confirmed: bool = True  # A source of 2022 or later has it on the air, or the user gave it.
    source: str = "the user's own"
    source_date: str = ""


@cache
def builtin_sites() -> tuple[Site, ...]:
    """Return every built-in transmitter, closed ones too."""
    layer = json.loads(files("geowpt.layers").joinpath("transmitters.geojson").read_text(encoding="utf-8"))
    sites = []
    for feature in layer["features"]:
        lon, lat = feature["geometry"]["coordinates"]
        sites.append(Site(lon=lon, lat=lat, **feature["properties"]))
    return tuple(sites)


def itu_region(lon: float, lat: float) -> int:
    """Return 2 in the Americas, Greenland and Hawaii, and 1 elsewhere: Region 3 shares Region 1's raster.

    The borders are drawn roughly, through open sea.
    """
    east = np.interp(lat, [-10, 40, 60, 68, 72], [-20, -50, -33, -26, -10])
    west = np.interp(lat, [9.9, 10, 50, 53, 62, 65], [-120, -170, -195, -190, -175, -169])
    return 2 if west <= (lon - 360 if lon > 90 else lon) <= east else 1
