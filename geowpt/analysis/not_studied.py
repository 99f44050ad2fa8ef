"""What a study leaves out, so that its silence is never read as an all clear."""

from dataclasses import dataclass
from typing import Literal

from geowpt.analysis.context import StudyContext
from geowpt.catalogue.protection import UNPROTECTED
from geowpt.catalogue.services import Service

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
        Omission(name, "not asked for" if was_chosen or name in _WITHOUT_STATIONS else "no station")
        for name in (*_WITH_STATIONS, *_WITHOUT_STATIONS)
        if not any(_covers(service, name) for service in services)
    ]
    if context.inputs.tracks is None:
        found.append(Omission("railway", "no tracks"))
    studied = {service.criterion.name for service in services}
    return found + [Omission(name, "no criterion") for name in UNPROTECTED if name not in studied]


def _covers(service: Service, name: str) -> bool:
    if name in _WAVES_KHZ:
        low_khz, high_khz = _WAVES_KHZ[name]
        own_khz = [band.low_khz for band in getattr(service.criterion, "bands", ())]
        return service.use == "broadcast" and any(low_khz <= each < high_khz for each in own_khz)
    by_use = {"sfts": "clocks", "loran": "navigation"}.get(name) == service.use
    return by_use or f"{service.criterion.name}-".startswith(f"{name}-")
