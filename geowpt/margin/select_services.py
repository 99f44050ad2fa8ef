"""Which services a study takes."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Literal, NamedTuple

import geopandas as gpd
import numpy as np

from geowpt.catalogue.noise import NoiseScope
from geowpt.catalogue.protection import LOCAL_NOISE, UNPROTECTED
from geowpt.catalogue.services import Service, builtin_stations, resolve_service
from geowpt.catalogue.stations import Site, itu_region
from geowpt.emission.placed import PlacedChargers
from geowpt.errors import InputError
from geowpt.geometry.earth import to_lonlat
from geowpt.notes import Notes
from geowpt.options.study import ServiceOptions
from geowpt.parallel.workers import in_threads
from geowpt.propagation.reception import NIGHT_ONLY, PERIODS, SKY_WAVE, ReceivedField, SkyWaves
from geowpt.propagation.wanted import could_serve, solve_wanted
from geowpt.radio.skywave import Period

_FEW_SITES = 20  # A user's list no longer than this is studied whole, served or not.
_BEACON_RANGE_DBUV_M = 36.9  # 70 µV/m (assumed): how far a station with an absolute limit counts as serving.
_SERVING_SAMPLES = 2000
_NOISE_SAMPLES = 200
_NEAR_DB = 10.0  # A built-in station that is left out is named if it comes this close to its minimum.
_FALLBACK = "broadcast-mf"

Reason = Literal["too weak", "night only", "off the air", "off at night"]


class LeftOut(NamedTuple):
    """A station that a reader may look for in the result, and why it is not there."""

    service: Service
    reason: Reason


@dataclass(frozen=True)
class Selection:
    """The services of a study, and the stations nearby that it leaves out, strongest first."""

    services: tuple[Service, ...] = ()
    left_out: tuple[LeftOut, ...] = ()


class _Survey(NamedTuple):
    """How a station is received at a sample of the chargers."""

    service: Service
    reception: np.ndarray  # Codes
    above_minimum_db: np.ndarray  # At the best time that counts; -inf if it is far too weak to solve


def sites_of(transmitters: gpd.GeoDataFrame, source: str) -> list[Site]:
    """Return the rows of a checked transmitters layer as sites."""
    columns = ["name", "service", "frequency_khz", "power_kw", "power_basis", "power_note"]
    rows = transmitters[columns].to_dict("records")
    nights_kw = (None if np.isnan(kw) else float(kw) for kw in transmitters["night_power_kw"])
    return [
        Site(**row, lon=point.x, lat=point.y, night_power_kw=night_kw, source=source)
        for row, point, night_kw in zip(rows, transmitters.geometry, nights_kw, strict=True)
    ]


def select_services(
    options: ServiceOptions,
    sites: Sequence[Site],
    placed: PlacedChargers,
    notes: Notes,
    uses: Collection[str] | None = None,
) -> Selection:
    """Return the services that the options name, or else those of some uses that serve the chargers' area."""
    lon, lat = to_lonlat(_sample(placed, _NOISE_SAMPLES))

    def resolve(name: str, among: Sequence[Site] = sites) -> Service:
        return resolve_service(
            name,
            sites=among,
            definitions=options.define_service,
            threshold_dbua_m=options.threshold_dbua_m,
            region=itu_region(placed.frame.lon_deg, placed.frame.lat_deg),
            noise=NoiseScope(lat, lon, options.noise_month, options.noise_hour),
        )

    named = {service.name: service for service in map(resolve, options.services)}
    taken_up = any(service.criterion.name in UNPROTECTED for service in named.values())
    if options.threshold_dbua_m is not None and not taken_up:
        named["threshold"] = resolve("threshold")
    if named:
        for service in named.values():
            require_on_air(service, options.period)
        return _checked(Selection(tuple(named.values())), options, notes)

    own, refused = [], []
    for site in sites:
        try:
            own.append(resolve(site.name, [site]))
        except InputError as error:
            refused.append(str(error))
    if refused:
        notes.warn(f"{len(refused):,} of your transmitters were not studied. The first: {refused[0]}")
    defined = [resolve(definition.name) for definition in options.define_service]
    selection = _by_reception(defined, own, placed, options.period, uses)
    if selection.services:
        notes.assume(
            "No service was named, so the study takes the known stations that are on the air and serve the "
            "area. Others, such as MF broadcasters and beacons, are not covered unless you give them."
        )
    else:
        notes.warn(
            f"No known station serves this area, so '{_FALLBACK}' is studied at its minimum field. Name what "
            "is received here with --service or --transmitters."
        )
        selection = Selection((resolve(_FALLBACK),), selection.left_out)
    return _checked(selection, options, notes)


def require_on_air(service: Service, period: Period | None) -> None:
    """Raise InputError if a service's station does not transmit in the period."""
    if _is_off(service, period):
        raise InputError(f"'{service.name}' is off the air at night. Leave it out, or use --period day.")


def _is_off(service: Service, period: Period | None) -> bool:
    return period == "night" and service.transmitter is not None and service.transmitter.night_power_kw == 0


def _checked(selection: Selection, options: ServiceOptions, notes: Notes) -> Selection:
    """Warn of options that have no effect on these services."""
    predicted = options.wanted == "predicted" and any(each.transmitter for each in selection.services)
    if options.period is not None and not predicted:
        notes.warn("--period has no effect, since no service here takes its field from a station.")
    timed = options.noise_month is not None or options.noise_hour is not None
    if timed and not any(each.criterion.name == LOCAL_NOISE for each in selection.services):
        notes.warn(f"--noise-month and --noise-hour have no effect without --service {LOCAL_NOISE}.")
    return selection


def _by_reception(
    defined: list[Service],
    own: list[Service],
    placed: PlacedChargers,
    period: Period | None,
    uses: Collection[str] | None,
) -> Selection:
    """Take the stations that serve by day, or in the period, and a time signal wherever there is one."""
    own_names = {service.name.casefold() for service in [*defined, *own]}
    built_in = [each for each in builtin_stations() if each.name.casefold() not in own_names]
    sought = [service for service in [*own, *built_in] if not uses or service.use in uses]
    surveys = list(in_threads(lambda service: _survey(service, placed, period), sought))
    on_air = [each for each in surveys if not (_is_closed(each.service) or _is_off(each.service, period))]

    least = NIGHT_ONLY if period == "night" else SKY_WAVE
    taken = {each.service.name for each in on_air if (each.reception >= least).any()}
    if len(own) <= _FEW_SITES:
        taken |= {service.name for service in own if not _is_off(service, period)}
    taken |= _night_clocks([each for each in on_air if each.service.use == "clocks"], taken)

    left_out = []
    for survey in sorted(surveys, key=lambda each: -each.above_minimum_db.max()):
        service = survey.service
        near = survey.above_minimum_db.max() >= (0 if _is_closed(service) else -_NEAR_DB)
        if service.name not in taken and (near or service.name.casefold() in own_names):
            left_out.append(LeftOut(service, _reason(survey, period)))
    chosen = [each.service for each in surveys if each.service.name in taken]
    return Selection((*defined, *chosen), tuple(left_out))


def _night_clocks(clocks: list[_Survey], taken: set[str]) -> set[str]:
    """Return the strongest time signals at night, for the chargers that none of those taken serves."""
    names = [each.service.name for each in clocks]
    above_db = np.array([each.above_minimum_db[:-1] for each in clocks])  # [station, charger]
    chosen = np.array([name in taken for name in names], bool)
    while (gained := (above_db >= 0) & ~(above_db[chosen] >= 0).any(axis=0)).any():
        chosen[np.where(gained, above_db, -1).max(axis=1).argmax()] = True
    return set(compress(names, chosen))


def _is_closed(service: Service) -> bool:
    return service.transmitter is not None and service.transmitter.closed


def _reason(survey: _Survey, period: Period | None) -> Reason:
    if _is_closed(survey.service):
        return "off the air"
    if _is_off(survey.service, period):
        return "off at night"
    return "night only" if (survey.reception == NIGHT_ONLY).any() else "too weak"


def _sample(placed: PlacedChargers, most: int) -> np.ndarray:
    return placed.ecef_m[:: 1 + len(placed.ecef_m) // most]


def _survey(service: Service, placed: PlacedChargers, period: Period | None) -> _Survey:
    """Survey a station at a sample of the chargers and, last, at the one nearest to it."""
    site, minimum_dbuv_m = service.transmitter, service.criterion.minimum_dbuv_m or _BEACON_RANGE_DBUV_M
    ecef_m = _sample(placed, _SERVING_SAMPLES)
    unheard = _Survey(service, np.zeros(len(ecef_m) + 1, np.int8), np.full(len(ecef_m) + 1, -np.inf))
    if site is None or not site.power_kw > 0 or _is_off(service, period):
        return unheard
    sky = SkyWaves(site, minimum_dbuv_m, period)
    nearest_m = placed.ecef_m[[sky.distance_km(placed.ecef_m).argmin()]]
    ecef_m = nearest_m if site.closed else np.vstack([ecef_m, nearest_m])
    lon, lat = to_lonlat(ecef_m)
    # Of two waves that reach the minimum together, one has at least half of its power.
    sky_power = max(sky.power(ecef_m, each).max() for each in PERIODS) if sky.counted else 0
    by_sky = 2 * sky_power >= 10 ** (minimum_dbuv_m / 10)
    if not (by_sky or could_serve(replace(site, power_kw=sky.power_kw(period)), minimum_dbuv_m, lon, lat)):
        return unheard

    def at(points_m: np.ndarray) -> _Survey:
        solved = solve_wanted(site, *to_lonlat(points_m), placed.environment, Notes())
        field = ReceivedField(solved.at, sky)
        return _Survey(
            service, field.reception(points_m), field.deciding_dbuv_m(points_m)[0] - minimum_dbuv_m
        )

    # One path settles that most stations are taken. Only time signals are compared charger by charger.
    if service.use != "clocks" and (first := at(nearest_m)).reception[0] >= SKY_WAVE:
        return first
    return at(ecef_m)
