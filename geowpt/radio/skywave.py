"""The sky wave: a wave-hop model at LF, and the FCC's formula for MF at night.

The wave-hop model has the structure of Recommendation ITU-R P.684, but is not that method: its losses in the
ionosphere were fitted to the US Navy's LWPC 2.1. It is for middle latitudes and a quiet ionosphere, with the
whole path in daylight or in darkness. Both models give a typical level, and place no fades.
"""

import warnings
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from geowpt.errors import RangeError
from geowpt.radio.checks import checked_array, checked_scalar
from geowpt.radio.groundwave import surface_impedance, wavelength_m

Period = Literal["day", "night"]
SkyModel = Literal["wave hop", "FCC"]

WAVE_HOP_KHZ = (40.0, 148.5)
WAVE_HOP_FITTED_KM = 3000.0
WAVE_HOP_SERVES_KM = 4000.0  # A study counts no sky wave beyond this.
FCC_KHZ = (526.5, 1705.0)
FCC_KM = (50.0, 3000.0)  # 47 CFR 73.190

_EARTH_RADIUS_KM = 6371.0
_HOPS = 6
_WAVE_HOP_KM = (0.001, 10_000.0)  # Six hops reach this far.
_WET_GROUND = (0.01, 30.0)  # S/m and permittivity: the fit took this ground under every path.
_LIT_XI, _DARK_XI = -2.0, 6.0  # Fock's factor is needed between these; ray optics holds before, and 0 after.
_XI = np.linspace(_LIT_XI, _DARK_XI, 801)
_CENTRAL_EUROPE_GEOMAGNETIC_DEG = 50.0


class _Ionosphere(NamedTuple):
    """A reflection loses (loss_db + loss_db_per_khz × frequency) × the cosine of its incidence."""

    height_km: float
    loss_db: float
    loss_db_per_khz: float


_IONOSPHERES = {"day": _Ionosphere(70.0, 0.0, 1.6), "night": _Ionosphere(90.0, 20.0, 0.13)}


class ExtrapolationWarning(UserWarning):
    """A model was used beyond the distances that it was fitted to."""


def sky_wave(
    frequency_khz: float,
    distance_km: ArrayLike,
    power_kw: float = 1,
    period: Period = "night",
    *,
    midpoint: tuple[float, float] | None = None,
) -> np.ndarray:
    """Return the typical field of the sky wave alone.

    Add its power to that of `ground_wave` for the whole field.

    Parameters
    ----------
    frequency_khz : float
        40 to 148.5 kHz, or at night also 526.5 to 1,705 kHz.
    distance_km : array_like
        Along the ground: up to 10,000 km at LF, and 50 to 3,000 km at MF.
    power_kw : float, default 1
        The effective monopole radiated power, in kW.
    period : {"night", "day"}, default "night"
        Whether the whole path is in darkness or in daylight.
    midpoint : (float, float), optional
        Latitude and longitude of the middle of the path, in degrees. Only MF depends on it. The default
        is a geomagnetic latitude of 50°, as in central Europe or the northern United States.

    Returns
    -------
    numpy.ndarray
        The field in dBµV/m, in the shape of `distance_km`.

    Raises
    ------
    RangeError
        If no model covers the frequency, the period or a distance.

    Warns
    -----
    ExtrapolationWarning
        At LF beyond 3,000 km. A study counts no sky wave beyond 4,000 km.

    Notes
    -----
    At LF this is a wave-hop model whose losses were fitted to the US Navy's LWPC 2.1. At MF it is the median
    six hours after sunset of 47 CFR 73.190, with the vertical pattern of a short monopole.

    Examples
    --------
    >>> geowpt.sky_wave(1000, [1000, 2000]).round(1)
    array([33.3, 22.1])
    """
    frequency_khz = checked_scalar("frequency_khz", frequency_khz, 9, 30_000, "The sky wave")
    power_db = 10 * np.log10(checked_scalar("power_kw", power_kw, 1e-12, 1e6, "The sky wave"))
    if period not in tuple(_IONOSPHERES):
        raise RangeError(f"period must be 'day' or 'night', not {period!r}.")
    model = sky_model(frequency_khz, period)
    if model is None:
        raise RangeError(
            f"No sky wave is modelled at {frequency_khz:g} kHz by {period}: only at 40-148.5 kHz, and at "
            "526.5-1,705 kHz by night. Use ground_wave alone."
        )
    if model == "FCC":
        distances_km = checked_array("distance_km", distance_km, *FCC_KM, "The sky wave at MF")
        return power_db + fcc_night_dbuv_m(distances_km, _midpoint_geomagnetic_deg(midpoint))
    distances_km = checked_array("distance_km", distance_km, *_WAVE_HOP_KM, "The sky wave at LF")
    if (distances_km > WAVE_HOP_FITTED_KM).any():
        message = f"The wave-hop model holds to {WAVE_HOP_FITTED_KM:,.0f} km, and is extrapolated beyond."
        warnings.warn(message, ExtrapolationWarning, stacklevel=2)
    return power_db + wave_hop_dbuv_m(frequency_khz, distances_km, period)


def sky_model(frequency_khz: float, period: Period) -> SkyModel | None:
    """Return the model for a frequency, or None. Between LF and MF, published methods differ by 10-15 dB."""
    if WAVE_HOP_KHZ[0] <= frequency_khz <= WAVE_HOP_KHZ[1]:
        return "wave hop"
    return "FCC" if period == "night" and FCC_KHZ[0] <= frequency_khz <= FCC_KHZ[1] else None


def wave_hop_dbuv_m(frequency_khz: float, distance_km: np.ndarray, period: Period) -> np.ndarray:
    """Return the power sum of the first six hops, for 1 kW. Nothing is checked."""
    height_km, loss_db, loss_db_per_khz = _IONOSPHERES[period]
    radius_km, layer_km = _EARTH_RADIUS_KM, _EARTH_RADIUS_KM + height_km
    scale, impedance = _fock_scale(frequency_khz), surface_impedance(frequency_khz, *_WET_GROUND)
    hops = np.arange(1, _HOPS + 1)
    path_rad = np.asarray(distance_km)[..., None] / radius_km

    # A half hop is a straight ray as far as the horizon. The rest of it creeps along the ground.
    half_hop_rad = path_rad / (2 * hops)
    ray_rad = np.minimum(half_hop_rad, np.arccos(radius_km / layer_km))
    creep_rad = half_hop_rad - ray_rad
    ray_km = np.sqrt(radius_km**2 + layer_km**2 - 2 * radius_km * layer_km * np.cos(ray_rad))
    length_km = 2 * hops * (ray_km + radius_km * creep_rad)
    sin_elevation = np.maximum((layer_km * np.cos(ray_rad) - radius_km) / ray_km, 0)
    cos_incidence = (layer_km - radius_km * np.cos(ray_rad)) / ray_km

    sin_diffracted = np.hypot(sin_elevation, 0.63 / scale)  # Keeps the focusing finite at the horizon.
    focusing = np.sqrt(cos_incidence / sin_diffracted / np.sinc(path_rad / np.pi))
    ground_reflections = np.abs((sin_diffracted - impedance) / (sin_diffracted + impedance)) ** (hops - 1)
    sky_reflections = 10 ** (-hops * (loss_db + loss_db_per_khz * frequency_khz) * cos_incidence / 20)
    xi = scale * (hops * creep_rad - sin_elevation)  # Fock's distance past the horizon
    terminal = np.where(
        xi <= _LIT_XI,
        np.abs(sin_elevation / (sin_elevation + impedance)),
        np.interp(xi, _XI, _fock_factors(frequency_khz), right=0),
    )
    pattern = np.maximum(1 - sin_elevation**2, 1e-15)  # Of the short monopoles at both ends
    uv_m = 600_000 / length_km * pattern * focusing * terminal**2 * ground_reflections * sky_reflections
    return 10 * np.log10((uv_m**2).sum(axis=-1))


def fcc_night_dbuv_m(distance_km: np.ndarray, geomagnetic_lat_deg: ArrayLike) -> np.ndarray:
    """Return the median at MF for 1 kW (47 CFR 73.190). Nothing is checked."""
    slant_km = np.hypot(distance_km, 200)
    absorption = 2 * np.pi + 4.95 * np.tan(np.radians(np.clip(geomagnetic_lat_deg, -60, 60))) ** 2
    pattern_db = 20 * np.log10(distance_km / slant_km)  # Of a short monopole (assumed)
    return 107.04 - 20 * np.log10(slant_km) - absorption * np.sqrt(slant_km / 1000) + pattern_db


def geomagnetic_latitude_deg(lat_deg: ArrayLike, lon_deg: ArrayLike) -> np.ndarray:
    """Return the latitude about the pole of 47 CFR 73.190, at 78.5° N 69° W."""
    lat, pole, from_pole = np.radians(lat_deg), np.radians(78.5), np.radians(np.add(lon_deg, 69))
    sine = np.sin(lat) * np.sin(pole) + np.cos(lat) * np.cos(pole) * np.cos(from_pole)
    return np.degrees(np.arcsin(np.clip(sine, -1, 1)))


def _midpoint_geomagnetic_deg(midpoint: tuple[float, float] | None) -> float:
    if midpoint is None:
        return _CENTRAL_EUROPE_GEOMAGNETIC_DEG
    degrees = checked_array("midpoint", midpoint, -180, 360, "The sky wave")
    if degrees.shape != (2,) or abs(degrees[0]) > 90:
        raise RangeError("midpoint must be a latitude and a longitude in degrees, like (50, 9).")
    return float(geomagnetic_latitude_deg(*degrees))


def _fock_scale(frequency_khz: float) -> float:
    """Return (ka/2)^(1/3), which turns angles into Fock's distances."""
    return (np.pi * 1000 * _EARTH_RADIUS_KM / wavelength_m(frequency_khz)) ** (1 / 3)


@lru_cache(maxsize=64)
def _fock_factors(frequency_khz: float) -> np.ndarray:
    """Tabulate over `_XI` what the curved ground does to a grazing ray, by Fock's contour integral."""
    from scipy import special

    q = -1j * _fock_scale(frequency_khz) * surface_impedance(frequency_khz, *_WET_GROUND)
    nodes, weights = np.polynomial.legendre.leggauss(64)
    turn = np.exp(-2j * np.pi / 3)

    def along_ray(direction: complex) -> np.ndarray:
        z = direction * 6 * (nodes + 1)  # The integrand has died away by |z| = 12.
        ai, ai_prime, _, _ = special.airy(turn * z)
        terms = 6 * weights * direction / (2 * np.exp(-1j * np.pi / 6) * (turn * ai_prime - q * ai))
        return (np.exp(-1j * np.outer(_XI, z)) * terms).sum(axis=1)

    return np.abs(along_ray(1) - along_ray(turn)) / (2 * np.pi)
