"""The way from a transmitter to one place: its terrain, its ground and the field along it."""

from dataclasses import dataclass, replace

import numpy as np

from geowpt.catalogue.grounds import Ground
from geowpt.catalogue.stations import Site
from geowpt.geometry.earth import Frame, to_ecef
from geowpt.notes import Notes
from geowpt.propagation.environment import Environment
from geowpt.propagation.radials import bearings, radial_points
from geowpt.propagation.reception import PERIODS, ReceivedField
from geowpt.propagation.wanted import solve_wanted
from geowpt.radio.skywave import Period

_POINTS = 1500


@dataclass(frozen=True)
class PathTrace:
    """Profiles from just beside the transmitter to the place. Every array has one value a point."""

    name: str
    frequency_khz: float
    distance_km: np.ndarray
    elevation_m: np.ndarray | None  # None without a DEM
    has_height: np.ndarray  # False where the elevation is filled in
    grounds: tuple[Ground, ...]
    field_dbuv_m: np.ndarray  # The ground wave
    smooth_dbuv_m: np.ndarray  # Over the same grounds, with no terrain
    period_dbuv_m: dict[Period, np.ndarray]  # With the sky wave, for each period that has one
    wanted_dbuv_m: np.ndarray  # As a study counts it
    reception: np.ndarray  # Codes


def trace_path(
    site: Site,
    lon: float,
    lat: float,
    environment: Environment,
    minimum_dbuv_m: float | None = None,
    period: Period | None = None,
) -> PathTrace:
    """Return the path from a site to a place. Its last wanted field is the one that a study finds there."""
    frame = Frame(site.lon, site.lat)
    azimuth, length_m = bearings(frame, to_ecef(lon, lat).reshape(1, 3))
    step_m = max(float(length_m[0]), 1.0) / _POINTS
    lons, lats = (degrees[0] for degrees in radial_points(frame, azimuth, step_m, step_m, _POINTS))
    lons[-1], lats[-1] = lon, lat

    ecef_m = to_ecef(lons, lats)

    def solve(over: Environment) -> ReceivedField:
        solved = solve_wanted(site, lons, lats, over, Notes(), minimum_dbuv_m, period)
        return ReceivedField(solved.at, solved.sky)

    terrain, ground = environment.terrain, environment.ground
    smooth = solve(replace(environment, terrain=None))
    field = smooth if terrain is None else solve(environment)
    power_db = 10 * np.log10(field.sky.power_kw(period) / site.power_kw)
    periods = [each for each in PERIODS if field.sky.model(each) and field.sky.power_kw(each)]
    return PathTrace(
        name=site.name,
        frequency_khz=site.frequency_khz,
        distance_km=step_m * np.arange(1, _POINTS + 1) / 1000,
        elevation_m=None if terrain is None else terrain.heights_m(lons, lats, step_m),
        has_height=np.zeros(_POINTS, bool) if terrain is None else terrain.has_height(lons, lats, step_m),
        grounds=tuple(ground.palette.grounds[number] for number in ground.numbers(lons, lats, step_m)),
        field_dbuv_m=field.ground(ecef_m) + power_db,
        smooth_dbuv_m=smooth.ground(ecef_m) + power_db,
        period_dbuv_m={each: field.in_period(ecef_m, each) for each in periods},
        wanted_dbuv_m=field(ecef_m),
        reception=field.reception(ecef_m),
    )
