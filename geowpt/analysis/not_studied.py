"""What a study leaves out, so that its silence is never read as an all clear."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from geowpt.analysis.calculators.distance import link_budget
from geowpt.analysis.context import StudyContext
from geowpt.catalogue.protection import UNPROTECTED
from geowpt.catalogue.services import Service, resolve_service
from geowpt.catalogue.stations import builtin_sites, itu_region
from geowpt.emission.placed import PlacedChargers
from geowpt.errors import RangeError
from geowpt.geometry.earth import to_ecef

Cause = Literal["no station", "not asked for", "no criterion", "no tracks"]

# The criterion that stands for each kind of receiver in the reports, those with most users first.
_WITH_STATIONS = ("sfts", "broadcast-mf", "broadcast-lf", "loran", "ndb", "dgnss")
_WITHOUT_STATIONS = ("broadcast-hf", "amateur", "t-coil")
_WAVES_KHZ = {"broadcast-lf": (0, 300), "broadcast-mf": (300, 2000), "broadcast-hf": (2000, 30_000)}


@dataclass(frozen=True)
class Omission:
    """A kind of receiver that the reports cover and the study does not."""

    criterion: str  # Or "railway"
    cause: Cause
    radius_m: float | None = None  # One typical pad's reach, at the worst frequency and the minimum field


def omissions(context: StudyContext) -> list[Omission]:
    """Return each kind of receiver that none of the study's services stands for."""
    services = [field.service for field in context.fields.values()]
    if not services:  # A railway check alone claims nothing about radio.
        return []
    was_chosen = context.options.services or context.options.threshold_dbua_m is not None
    found = [
        Omission(
            name,
            "not asked for" if was_chosen or name in _WITHOUT_STATIONS else "no station",
            reach_of_one_pad_m(context.placed, typical_service(name, context.placed)),
        )
        for name in (*_WITH_STATIONS, *_WITHOUT_STATIONS)
        if not any(_covers(service, name) for service in services)
    ]
    if context.inputs.tracks is None:
        found.append(Omission("railway", "no tracks"))
    studied = {service.criterion.name for service in services}
    return found + [Omission(name, "no criterion") for name in UNPROTECTED if name not in studied]


def reach_of_one_pad_m(placed: PlacedChargers, service: Service, count: int = 1) -> float | None:
    """Return how far one typical pad of a deployment may disturb a service, at its minimum field."""
    pad = placed.kinds.table.iloc[np.bincount(placed.kinds.of_charger).argmax()]
    own = {
        name: None if np.isnan(pad[name]) else float(pad[name]) for name in ("h10_dbua_m", "tolerance_khz")
    }
    try:
        return link_budget(
            service,
            None if pad["frequency_assumed"] else float(pad["frequency_khz"]),
            own["h10_dbua_m"],
            profile=placed.profiles[pad["profile"]],
            power_kw=float(pad["power_kw"]) or 1.0,
            tolerance_khz=own["tolerance_khz"],
            count=count,
            case="worst",
        ).separation_m()
    except RangeError:  # No line of the pad is heard, or it reaches round the earth.
        return None


def typical_service(criterion: str, placed: PlacedChargers) -> Service:
    """Return a criterion as a service. For clocks that is the nearest time signal's."""
    frame = placed.frame
    if criterion == "sfts":
        clocks = [site for site in builtin_sites() if site.service == "sfts" and not site.closed]
        nearest = min(clocks, key=lambda site: np.linalg.norm(to_ecef(site.lon, site.lat) - frame.origin_m))
        return resolve_service(nearest.name)
    return resolve_service(criterion, region=itu_region(frame.lon_deg, frame.lat_deg))


def _covers(service: Service, name: str) -> bool:
    if name in _WAVES_KHZ:
        low_khz, high_khz = _WAVES_KHZ[name]
        own_khz = [band.low_khz for band in getattr(service.criterion, "bands", ())]
        return service.use == "broadcast" and any(low_khz <= each < high_khz for each in own_khz)
    by_use = {"sfts": "clocks", "loran": "navigation"}.get(name) == service.use
    return by_use or f"{service.criterion.name}-".startswith(f"{name}-")
