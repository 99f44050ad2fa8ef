"""A study's services grouped by what people use them for, each use with one lead service."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from geowpt.emission.placed import PlacedChargers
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

    def rank(name: str) -> tuple[bool, bool, float]:
        above_db = fields[name].wanted_above_minimum_db(ecef_m)
        site = fields[name].service.transmitter
        return bool((above_db >= 0).any()), getattr(site, "confirmed", True), float(np.median(above_db))

    uses = []
    for use in USES:
        names = [name for name, field in fields.items() if getattr(field.service, "use", "other") == use]
        if names:
            names.sort(key=rank, reverse=True)
            uses.append(Use(use, names[0], tuple(names)))
    return uses
