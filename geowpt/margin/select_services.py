"""Which services a study takes."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np

from geowpt.catalogue.protection import UNPROTECTED
from geowpt.catalogue.services import Service, builtin_stations, resolve_service
from geowpt.catalogue.stations import Site, itu_region
from geowpt.emission.placed import PlacedChargers
from geowpt.errors import InputError
from geowpt.geometry.earth import to_ecef, to_lonlat
from geowpt.notes import Notes
from geowpt.options.study import ServiceOptions
from geowpt.propagation.wanted import could_serve, solve_wanted

_FEW_SITES = 20  # A user's list no longer than this is studied whole, served or not.
_BEACON_RANGE_DBUV_M = 36.9  # 70 µV/m (assumed): how far a station with an absolute limit counts as serving.
_SERVING_SAMPLES = 2000
_FALLBACK = "broadcast-mf"


def sites_of(transmitters: gpd.GeoDataFrame, source: str) -> list[Site]:
    """Return the rows of a checked transmitters layer as sites."""
    columns = ["name", "service", "frequency_khz", "power_kw", "power_basis", "power_note"]
    rows = transmitters[columns].to_dict("records")
    places = zip(transmitters.geometry.x, transmitters.geometry.y, strict=True)
    return [
        Site(**row, lon=lon, lat=lat, source=source) for row, (lon, lat) in zip(rows, places, strict=True)
    ]


def select_services(
    options: ServiceOptions, sites: Sequence[Site], placed: PlacedChargers, notes: Notes
) -> list[Service]:
    """Return the services that the options name, or else all that serve the chargers' area."""

    def resolve(name: str, among: Sequence[Site] = sites) -> Service:
        return resolve_service(
            name,
            sites=among,
            definitions=options.define_service,
            threshold_dbua_m=options.threshold_dbua_m,
            region=itu_region(placed.frame.lon_deg, placed.frame.lat_deg),
        )

    named = {service.name: service for service in map(resolve, options.services)}
    taken_up = any(service.criterion.name in UNPROTECTED for service in named.values())
    if options.threshold_dbua_m is not None and not taken_up:
        named["threshold"] = resolve("threshold")
    if named:
        return list(named.values())

    own, refused = [], []
    for site in sites:
        try:
            own.append(resolve(site.name, [site]))
        except InputError as error:
            refused.append(str(error))
    if refused:
        notes.warn(f"{len(refused):,} of your transmitters were not studied. The first: {refused[0]}")
    chosen = [resolve(definition.name) for definition in options.define_service]
    chosen += [service for service in own if len(own) <= _FEW_SITES or _serves(service, placed)]
    taken = {service.name.casefold() for service in [*own, *chosen]}
    stations = (each for each in builtin_stations() if each.name.casefold() not in taken)
    chosen += [
        each
        for each in stations
        if each.transmitter and not each.transmitter.closed and _serves(each, placed)
    ]
    if not chosen:
        notes.warn(
            f"No known station serves this area, so '{_FALLBACK}' is studied at its minimum field. Name what "
            "is received here with --service or --transmitters."
        )
        return [resolve(_FALLBACK)]
    notes.assume(
        "No service was named, so the study takes the known stations that are on the air and serve the area. "
        "Others, such as MF broadcasters and beacons, are not covered unless you give them."
    )
    return chosen


def _serves(service: Service, placed: PlacedChargers) -> bool:
    site, minimum_dbuv_m = service.transmitter, service.criterion.minimum_dbuv_m or _BEACON_RANGE_DBUV_M
    if site is None or not site.power_kw > 0:
        return False
    ecef_m = placed.ecef_m[:: 1 + len(placed.ecef_m) // _SERVING_SAMPLES]
    nearest = np.linalg.norm(placed.ecef_m - to_ecef(site.lon, site.lat), axis=1).argmin()
    ecef_m = np.vstack([ecef_m, placed.ecef_m[nearest]])
    lon, lat = to_lonlat(ecef_m)
    if not could_serve(site, minimum_dbuv_m, lon, lat):
        return False
    return bool(
        (solve_wanted(site, lon, lat, placed.environment, Notes()).at(ecef_m) >= minimum_dbuv_m).any()
    )
