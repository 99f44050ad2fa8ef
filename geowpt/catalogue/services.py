"""Services: a criterion, with its transmitter if it has one, found by the name that a user types.

A name is a station (`DCF77`), a criterion (`ndb`), a criterion on one channel (`ndb@255`), or a station under
another criterion (`DCF77:sfts-foi`).
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from geowpt.catalogue.criteria import (
    Band,
    BandCriterion,
    CarrierCriterion,
    Criterion,
    CurveSelectivity,
    FundamentalCriterion,
)
from geowpt.catalogue.noise import NoiseScope
from geowpt.catalogue.protection import (
    FOI_CLOCK,
    LOCAL_NOISE,
    UNPROTECTED,
    foi_clock,
    local_noise,
    published_criteria,
    with_threshold,
)
from geowpt.catalogue.stations import Site, builtin_sites, itu_region
from geowpt.errors import InputError, RangeError, did_you_mean
from geowpt.options.service import ServiceDefinition
from geowpt.radio.laws import Quantity
from geowpt.radio.loop import FAR_FIELD_DB_OHM

__all__ = [
    "Service",
    "Site",
    "Use",
    "builtin_stations",
    "itu_region",
    "resolve_service",
    "threshold_service",
    "use_of",
]

_ALIASES = {
    "time": "sfts",
    "time-signal": "sfts",
    "chayka": "loran",
    "eloran": "loran",
    "loran-c": "loran",
    "am": "broadcast",
    "lf-broadcast": "broadcast-lf",
    "mf-broadcast": "broadcast-mf",
    "hf-broadcast": "broadcast-hf",
    "broadcast-japan": "broadcast-japan-city",  # The environment that Japan's regulation rests on
    "dgps": "dgnss",
}

Use = Literal["clocks", "navigation", "broadcast", "beacons", "other"]
_USES: dict[str, Use] = {  # By the first word of a criterion's name
    "sfts": "clocks",
    "dcf77": "clocks",
    "loran": "navigation",
    "broadcast": "broadcast",
    "ndb": "beacons",
    "dgnss": "beacons",
}


def use_of(criterion_name: str) -> Use:
    """Return what the receivers that a criterion protects are used for."""
    key = _fold(criterion_name)
    return _USES.get(_ALIASES.get(key, key).partition("-")[0], "other")


@dataclass(frozen=True)
class Service:
    """What a study protects."""

    name: str
    criterion: Criterion
    transmitter: Site | None = None
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def use(self) -> Use:
        """What its receivers are for. A station keeps its use under a criterion of the user's own."""
        use = use_of(self.criterion.name)
        return use_of(self.transmitter.service) if use == "other" and self.transmitter else use

    @property
    def site(self) -> Site | None:
        """The transmitter, if the allowed level follows its field. An absolute limit holds everywhere."""
        return None if self.criterion.minimum_dbuv_m is None else self.transmitter


def resolve_service(
    name: str,
    *,
    sites: Iterable[Site] = (),
    definitions: Iterable[ServiceDefinition] = (),
    threshold_dbua_m: float | None = None,
    region: int = 1,
    noise: NoiseScope | None = None,
) -> Service:
    """Return the service that a name means, in any letter case. The user's own names win over built-in ones.

    `threshold_dbua_m` serves `threshold` and the bands that have no published criterion. `region` picks the
    broadcasting raster where no transmitter does. `noise` gives the places and times of `noise-local`.
    """
    return _Names(tuple(sites), tuple(definitions), threshold_dbua_m, region, noise).service(name.strip())


def threshold_service(dbua_m: float) -> Service:
    """Return the service `threshold`: the summed H of the fundamentals may not exceed a level."""
    if not math.isfinite(dbua_m):
        raise InputError(f"threshold_dbua_m must be a finite number, not {dbua_m}.")
    criterion = FundamentalCriterion(
        name="threshold",
        source="the user's own",
        description="The summed H of the fundamentals",
        status="needs a threshold",
        level_db=dbua_m,
    )
    return Service("threshold", criterion)


def builtin_stations() -> list[Service]:
    """Return the built-in stations that have a published criterion, closed ones too."""
    return [resolve_service(site.name) for site in builtin_sites() if site.service not in UNPROTECTED]


@dataclass(frozen=True)
class _Names:
    """Everything that a name may refer to in one study."""

    sites: tuple[Site, ...]
    definitions: tuple[ServiceDefinition, ...]
    threshold_dbua_m: float | None
    region: int
    noise: NoiseScope | None

    def service(self, name: str) -> Service:
        if site := self._site(name):
            return self._station(site.name, site, site.service)
        station, colon, criterion_name = (part.strip() for part in name.rpartition(":"))
        if colon and not self._definition(name):
            if not (site := self._site(station)):
                raise self._unknown(station, "station")
            criterion_name = self._criterion(criterion_name, self.region).name
            return self._station(f"{site.name}:{criterion_name}", site, criterion_name)
        if "@" in name and not self._definition(name):
            return self._channel(name)
        criterion = self._criterion(name, self.region)
        if criterion is published_criteria(self.region)["dcf77-median"]:
            return replace(self.service("DCF77:dcf77-median"), name=criterion.name)
        return Service(criterion.name, criterion, assumptions=criterion.assumptions)

    def _channel(self, name: str) -> Service:
        base, _, number = name.rpartition("@")
        if self._site(base):
            raise InputError(f"The station '{base}' has its own frequency. Leave out '@{number}'.")
        criterion = self._criterion(base, self.region)
        try:
            frequency_khz = float(number)
        except ValueError:
            raise InputError(
                f"In the service '{name}', write kHz as a number after @, like ndb@255."
            ) from None
        by_offset = criterion is published_criteria(self.region)[FOI_CLOCK.name]
        criterion = foi_clock(frequency_khz) if by_offset else criterion.tuned(frequency_khz)
        return Service(f"{criterion.name}@{frequency_khz:.10g}", criterion, assumptions=criterion.assumptions)

    def _station(self, name: str, site: Site, criterion_name: str) -> Service:
        region = itu_region(site.lon, site.lat)
        try:
            criterion = self._criterion(criterion_name, region)
            if criterion is published_criteria(region)[FOI_CLOCK.name]:
                criterion = FOI_CLOCK
            criterion = criterion.tuned(site.frequency_khz)
        except InputError as error:
            raise type(error)(f"Transmitter '{site.name}': {error}") from None
        assumptions = criterion.assumptions
        if criterion.minimum_dbuv_m is None:
            assumptions += (f"'{criterion.name}' is an absolute level, applied wherever the chargers are.",)
        elif not 0 < site.power_kw < math.inf:
            raise RangeError(f"Transmitter '{site.name}' needs its radiated power: give power_kw above 0.")
        elif site.power_basis != "radiated":
            assumptions += (f"{site.name} is assumed to radiate {site.power_kw:g} kW: {site.power_note}.",)
        warnings = (f"{site.name} is off the air: {site.status}.",) if site.closed else ()
        return Service(name, criterion, site, assumptions, warnings)

    def _site(self, name: str) -> Site | None:
        own = {site for site in self.sites if _fold(site.name) == _fold(name)}
        if len(own) > 1:
            raise InputError(f"{len(own)} transmitters are named '{name}'. Give each a name of its own.")
        if own:
            return own.pop()
        if definition := self._definition(name):
            return _defined_site(definition)
        return next((site for site in builtin_sites() if _fold(site.name) == _fold(name)), None)

    def _definition(self, name: str) -> ServiceDefinition | None:
        found = [each for each in self.definitions if _fold(each.name) == _fold(name)]
        if len(found) > 1:
            raise InputError(f"The service '{name}' is defined {len(found)} times. Keep one definition.")
        return found[0] if found else None

    def _criterion(self, name: str, region: int) -> Criterion:
        if definition := self._definition(name):
            return _defined_criterion(definition)
        key = _ALIASES.get(_fold(name), _fold(name))
        if key in published_criteria(region):
            return published_criteria(region)[key]
        if key == LOCAL_NOISE:
            if self.noise is None:
                raise InputError(
                    f"The service '{key}' takes its noise from the chargers' place, so it needs a study. "
                    "Use 'noise-atmospheric' here."
                )
            return local_noise(self.noise)
        if key != "threshold" and key not in UNPROTECTED:
            raise self._unknown(name, "service")
        if self.threshold_dbua_m is None:
            raise InputError(
                f"The service '{key}' has no published criterion. Give the highest H that it can bear with "
                "--threshold-dbua-m."
            )
        threshold = threshold_service(self.threshold_dbua_m).criterion
        return threshold if key == "threshold" else with_threshold(key, threshold.level_db)

    def _unknown(self, name: str, what: str) -> InputError:
        known = [site.name for site in (*self.sites, *builtin_sites())]
        if what == "service":
            known += [*(each.name for each in self.definitions), *published_criteria(), *UNPROTECTED]
            known.append(LOCAL_NOISE)
        return InputError(
            f"Unknown {what} '{name}'.{did_you_mean(name, known)} "
            "See 'geowpt list services' and 'geowpt list transmitters'."
        )


def _fold(name: str) -> str:
    return name.strip().casefold().replace("_", "-")


def _defined_site(own: ServiceDefinition) -> Site | None:
    if own.lon is None or own.lat is None or own.frequency_khz is None or own.power_kw is None:
        return None
    return Site(
        name=own.name,
        service=own.name,
        lon=own.lon,
        lat=own.lat,
        frequency_khz=own.frequency_khz,
        power_kw=own.power_kw,
        source=own.source,
    )


def _defined_level(own: ServiceDefinition) -> tuple[Quantity, float]:
    if own.allowed_dbua_m is not None:
        return "H", own.allowed_dbua_m
    if own.allowed_dbuv_m is not None:
        return "E", own.allowed_dbuv_m
    assert own.minimum_dbuv_m is not None and own.protection_ratio_db is not None
    allowed_dbuv_m = own.minimum_dbuv_m - own.protection_ratio_db
    return ("E", allowed_dbuv_m) if own.quantity == "E" else ("H", allowed_dbuv_m - FAR_FIELD_DB_OHM)


def _defined_criterion(own: ServiceDefinition) -> Criterion:
    quantity, level_db = _defined_level(own)
    common: dict = {
        "name": own.name,
        "source": own.source,
        "description": "Defined by the study",
        "status": "the user's own",
        "quantity": quantity,
        "level_db": level_db,
        "minimum_dbuv_m": own.minimum_dbuv_m,
    }
    if own.band_khz:
        return BandCriterion(**common, bands=(Band(*own.band_khz, level_db, width_khz=own.bandwidth_khz),))
    assert own.frequency_khz is not None
    if own.selectivity:
        curve = CurveSelectivity(*zip(*own.selectivity, strict=True))
        return CarrierCriterion(
            **common, carriers_khz=(own.frequency_khz,), selectivity=curve, range_khz=(0, math.inf)
        )
    band = Band(own.frequency_khz, own.frequency_khz, level_db, width_khz=own.bandwidth_khz)
    return BandCriterion(**common, bands=(band,)).tuned(own.frequency_khz)
