"""A study's services grouped by what people use them for, each use with one lead service."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from geowpt.catalogue.places import main_country
from geowpt.emission.placed import PlacedChargers
from geowpt.geometry.earth import to_lonlat
from geowpt.margin.field import MarginField

USES = ("clocks", "navigation", "broadcast", "beacons", "other")
_SAMPLED_CHARGERS = 2000


@dataclass(frozen=True)
class Use:
    """The services of one use. The lead comes first, and speaks for the use in the answer."""

    use: str
    lead: str
    services: tuple[str, ...]


def group_by_use(fields: Mapping[str, MarginField], placed: PlacedChargers) -> list[Use]:
    """Return the uses of a study's services, in the order of `USES`.

    The lead is a station of the chargers' own country, or else the one that is strongest above its minimum
    field, confirmed stations first. A station that serves no charger leads only if no other serves any.
    """
    ecef_m = placed.ecef_m[:: 1 + len(placed.ecef_m) // _SAMPLED_CHARGERS]
    by_use = {use: [name for name, field in fields.items() if field.service.use == use] for use in USES}
    country = main_country(*to_lonlat(ecef_m)) if max(map(len, by_use.values())) > 1 else None

    def rank(name: str) -> tuple[bool, bool, bool, float]:
        above_db, site = fields[name].wanted_above_minimum_db(ecef_m), fields[name].service.transmitter
        is_at_home = site is not None and site.country == country and not site.closed
        return (
            bool((above_db >= 0).any()),
            is_at_home,
            site is None or site.confirmed,
            float(np.median(above_db)),
        )

    ranked = {use: sorted(names, key=rank, reverse=True) for use, names in by_use.items() if names}
    return [Use(use, names[0], tuple(names)) for use, names in ranked.items()]
