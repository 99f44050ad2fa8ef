"""A transmitter's field over a region, solved along radials and interpolated between them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from geowpt.catalogue.grounds import GROUNDS
from geowpt.catalogue.stations import Site
from geowpt.geometry.earth import Frame, to_ecef
from geowpt.inputs.surface.ground import SEA, UNMAPPED
from geowpt.notes import Notes
from geowpt.parallel.workers import Workers
from geowpt.propagation.environment import Environment
from geowpt.propagation.fan_solver import LONGEST_STEP_M, FanSolver
from geowpt.propagation.radials import (
    LOOK_UP_DISTANCES_M,
    Fan,
    FanTable,
    Sector,
    radial_points,
)
from geowpt.propagation.reception import SkyWaves
from geowpt.propagation.sky_notes import percent
from geowpt.radio.groundwave import checked_number, ground_factor_db, lossless_field_dbuv_m, wavelength_m
from geowpt.radio.millington import read_curves_db
from geowpt.radio.skywave import Period

_TERRAIN_STEPS_A_WAVELENGTH = 8
_SMOOTH_STEPS_M = (125.0, 1000.0)  # Without a DEM, a quarter of a wavelength within these bounds
_HEADROOM_DB = 8.0  # The most that a hill or a change of ground is expected to add
_SURVEYED_RADIALS, _SURVEYED_STEPS = 48, 256


@dataclass(frozen=True)
class WantedField:
    """A solved ground wave, and the sky waves that go with it. `facts` tells how, ready for JSON."""

    fan: Fan
    curve_dbuv_m: np.ndarray  # Over the ground at the transmitter, by distance
    table: FanTable  # What the real ground and terrain add to that
    facts: dict[str, Any]
    sky: SkyWaves

    def at(self, ecef_m: np.ndarray) -> np.ndarray:
        """Return the ground wave in dBµV/m at earth-centred surface points; NaN outside the region."""
        return self.fan.look_up(self.curve_dbuv_m, self.table, ecef_m)


def could_serve(site: Site, minimum_dbuv_m: float, lon: ArrayLike, lat: ArrayLike) -> bool:
    """Say whether a site might reach a minimum field in the region that the points outline, on any ground."""
    near_m = np.array([_sector(site, lon, lat).near_m])
    best_db = max(  # At long waves and long range, land can beat the sea.
        ground_factor_db(site.frequency_khz, near_m, ground.conductivity_s_m, ground.permittivity)[0]
        for ground in (GROUNDS["sea"], GROUNDS["land"])
    )
    return bool(lossless_field_dbuv_m(near_m[0], site.power_kw) + best_db + _HEADROOM_DB >= minimum_dbuv_m)


def solve_wanted(
    site: Site,
    lon: ArrayLike,
    lat: ArrayLike,
    environment: Environment,
    notes: Notes,
    minimum_dbuv_m: float | None = None,
    period: Period | None = None,
    workers: Workers | None = None,
) -> WantedField:
    """Solve a site's ground wave over the region that the points (degrees) outline.

    The minimum usable field and the period set how its sky waves count, in a `ReceivedField`.
    """
    frequency_khz = checked_number("frequency_khz", site.frequency_khz)
    power_kw = checked_number("power_kw", site.power_kw)
    sector = _sector(site, lon, lat)
    step_m = _step_m(frequency_khz, environment)
    fan = Fan.over(Frame(site.lon, site.lat), sector, step_m, hilly=environment.terrain is not None)
    home = environment.ground.numbers(np.array([site.lon], float), np.array([site.lat], float), step_m)
    home_db = environment.curves_db(frequency_khz, home)
    table, fell_back = FanSolver(frequency_khz, environment, home_db).solve(fan, sector, workers or Workers())
    facts = _survey(fan, sector, environment) | _fallback(fan, fell_back)
    _tell(site, facts, environment, notes)
    lossless_dbuv_m = lossless_field_dbuv_m(LOOK_UP_DISTANCES_M, power_kw)
    curve_dbuv_m = lossless_dbuv_m + read_curves_db(home_db, LOOK_UP_DISTANCES_M)[0]
    return WantedField(fan, curve_dbuv_m, table, facts, SkyWaves(site, minimum_dbuv_m, period))


def _sector(site: Site, lon: ArrayLike, lat: ArrayLike) -> Sector:
    return Sector.around(Frame(site.lon, site.lat), to_ecef(lon, lat).reshape(-1, 3))


def _step_m(frequency_khz: float, environment: Environment) -> float:
    if environment.terrain is None:
        return float(np.clip(wavelength_m(frequency_khz) / 4, *_SMOOTH_STEPS_M))
    return min(wavelength_m(frequency_khz) / _TERRAIN_STEPS_A_WAVELENGTH, LONGEST_STEP_M)


def _survey(fan: Fan, sector: Sector, environment: Environment) -> dict[str, Any]:
    """Describe the paths from a sample of them."""
    azimuths = sector.first_rad + sector.width_rad * (np.arange(_SURVEYED_RADIALS) + 0.5) / _SURVEYED_RADIALS
    step_m = max(sector.far_m, 1.0) / _SURVEYED_STEPS
    lon, lat = radial_points(fan.frame, azimuths, step_m / 2, step_m, _SURVEYED_STEPS)
    terrain, spacing_m = environment.terrain, max(ring.step_m for ring in fan.rings())
    real_share = 0.0 if terrain is None else terrain.has_height(lon, lat, spacing_m).mean()
    layer = environment.ground.layer
    mapped = np.zeros(1) if layer is None else layer.numbers(lon.ravel(), lat.ravel(), spacing_m) != UNMAPPED
    smooth_method = "Millington" if environment.uniform_ground is None else "smooth earth"
    return {
        "method": smooth_method if terrain is None else "Hufford",
        "nearest_km": round(float(sector.near_m) / 1000, 1),
        "farthest_km": round(float(sector.far_m) / 1000, 1),
        "step_m": round(spacing_m, 1),
        "sea_share": round(float((environment.ground.numbers(lon, lat, spacing_m) == SEA).mean()), 3),
        "real_heights_share": round(float(real_share), 4),
        "ground_map_share": round(float(mapped.mean()), 4),
    }


def _fallback(fan: Fan, fell_back: np.ndarray) -> dict[str, Any]:
    """Say what share of the fan's area has Millington's field in spite of a DEM, and where that lies."""
    if not fell_back.any():
        return {"fallback_share": 0.0, "fallback": None}
    areas = fan.nodes_m * np.gradient(fan.nodes_m)
    distances_km = fan.nodes_m[fell_back.any(axis=0)] / 1000
    bearings = np.sort(np.degrees(fan.azimuths_rad()[fell_back.any(axis=1)]) % 360)
    widest = np.diff(bearings, append=bearings[0] + 360)
    start = widest.argmax() + 1
    ends = (0, 360) if widest.max() < 1 else (bearings[start % bearings.size], bearings[start - 1])
    return {
        "fallback_share": round(float(fell_back.mean(axis=0) @ areas / areas.sum()), 4),
        "fallback": {
            "from_km": round(float(distances_km[0]), 1),
            "to_km": round(float(distances_km[-1]), 1),
            "bearings_deg": [round(float(end), 1) for end in ends],
        },
    }


def _tell(site: Site, facts: dict[str, Any], environment: Environment, notes: Notes) -> None:
    if environment.terrain is None:
        notes.assume("Ground waves travel over a smooth earth (ITU-R P.368), with no buildings.")
    elif facts["real_heights_share"] == 0:
        notes.warn(f"The DEM has next to no heights on the paths from {site.name}, so it hardly shapes them.")
    else:
        notes.assume(
            f"The field of {site.name} follows the terrain, by Hufford's integral equation. "
            f"Its paths had real heights over {percent(facts['real_heights_share'])} of their length."
        )
    if (layer := environment.ground.layer) is not None:
        say = notes.assume if facts["ground_map_share"] else notes.warn
        say(f"{layer.name} covers {percent(facts['ground_map_share'])} of the paths from {site.name}.")
    if where := facts["fallback"]:
        first_deg, last_deg = where["bearings_deg"]
        notes.warn(
            f"For {site.name}, the terrain is too steep, the path too long or the field too weak for the "
            f"integral equation in {percent(facts['fallback_share'])} of the area: {where['from_km']:g} to "
            f"{where['to_km']:g} km from the transmitter, on bearings {first_deg:g}° to {last_deg:g}°. There "
            "the field is Millington's, which has no shadows, so the true zones may be larger."
        )
