"""The ground wave over a smooth, uniform earth: Recommendation ITU-R P.368.

Both ends are on the ground, the polarisation is vertical and the time factor is e^(jωt). The attenuation
function W depends on two numbers: Fock's distance x and his ground parameter q.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from geowpt.radio.checks import checked_array, checked_scalar

FIELD_AT_1_KM_DBUV_M = 109.54  # 1 kW from a short monopole on a perfect plane
EFFECTIVE_RADIUS_M = 6_370_000 / (1 - 0.04665 * float(np.exp(0.005577 * 315)))  # Surface refractivity 315
NEAREST_M = 1.0
FARTHEST_M = 20_040_000.0  # The antipode

_LIGHT_M_S = 299_792_458.0
_VACUUM_F_M = 8.854187817e-12
_SHADOW_X = 0.42  # The residue series takes over here, at 80 km / f(MHz)^(1/3).
_MODES = 32  # The last one is 90 dB down at _SHADOW_X.
_BLOCK = 4096  # Distances summed at once, since each takes a row of all the modes.
_SERIES_TERMS = 18
_RANGES = {
    "frequency_khz": (9.0, 30_000.0),
    "distance_km": (NEAREST_M / 1000, FARTHEST_M / 1000),
    "power_kw": (1e-12, 1e6),
    "conductivity_s_m": (1e-6, 1e8),
    "permittivity": (1.0, 1000.0),
}


def ground_wave(
    frequency_khz: float,
    distance_km: ArrayLike,
    power_kw: float = 1,
    conductivity_s_m: float = 0.003,
    permittivity: float = 22,
) -> np.ndarray:
    """Return the field of the ground wave over a smooth, uniform earth.

    Parameters
    ----------
    frequency_khz : float
        9 kHz to 30 MHz.
    distance_km : array_like
        Along the ground, from 1 m to 20,040 km.
    power_kw : float, default 1
        The effective monopole radiated power, in kW.
    conductivity_s_m : float, default 0.003
        The ground's conductivity, in S/m. The defaults are the class `land`.
    permittivity : float, default 22
        The ground's relative permittivity.

    Returns
    -------
    numpy.ndarray
        The field in dBµV/m, in the shape of `distance_km`.

    Raises
    ------
    RangeError
        If a value is outside its range, or is NaN.

    See Also
    --------
    path_ground_wave : Over changing ground and terrain.
    sky_wave : What the ionosphere adds.

    Notes
    -----
    The method is that of Recommendation ITU-R P.368, with both ends on the ground.

    Examples
    --------
    >>> geowpt.ground_wave(77.5, [100, 500], power_kw=30).round(1)
    array([83.5, 65.4])
    """
    distance_m = 1000 * checked("distance_km", distance_km)
    factor_db = ground_factor_db(
        checked_number("frequency_khz", frequency_khz),
        distance_m,
        checked_number("conductivity_s_m", conductivity_s_m),
        checked_number("permittivity", permittivity),
    )
    return lossless_field_dbuv_m(distance_m, checked_number("power_kw", power_kw)) + factor_db


def lossless_field_dbuv_m(distance_m: ArrayLike, power_kw: float) -> np.ndarray:
    """Return the field over a perfectly conducting plane, which falls as 1/r."""
    distance_km = np.maximum(distance_m, NEAREST_M) / 1000
    return FIELD_AT_1_KM_DBUV_M + 10 * np.log10(power_kw) - 20 * np.log10(distance_km)


def ground_factor_db(
    frequency_khz: float, distance_m: ArrayLike, conductivity_s_m: float, permittivity: float
) -> np.ndarray:
    """Return what ground and curvature add to the 1/r field, in dB (0 or less). Nothing is checked."""
    scale = (np.pi * EFFECTIVE_RADIUS_M / wavelength_m(frequency_khz)) ** (1 / 3)
    q = complex(-1j * scale * surface_impedance(frequency_khz, conductivity_s_m, permittivity))
    x = np.asarray(distance_m, dtype=float) * scale / EFFECTIVE_RADIUS_M
    factor_db = np.empty(x.shape)
    far = x > _SHADOW_X
    near_form = _power_series if abs(q) < 1 else _corrected_flat_earth
    factor_db[~far] = 20 * np.log10(np.abs(near_form(x[~far], q)))
    if far.any():
        blocks = np.array_split(x[far], 1 + far.sum() // _BLOCK)
        factor_db[far] = np.concatenate([_residue_series_db(block, q) for block in blocks])
    return factor_db


def wavelength_m(frequency_khz: float) -> float:
    return _LIGHT_M_S / (1000 * frequency_khz)


def surface_impedance(
    frequency_khz: float, conductivity_s_m: ArrayLike, permittivity: ArrayLike
) -> np.ndarray:
    """Return the ground's impedance at grazing incidence, relative to that of free space."""
    loss = np.asarray(conductivity_s_m) / (2000 * np.pi * frequency_khz * _VACUUM_F_M)
    complex_permittivity = np.asarray(permittivity) - 1j * loss
    return np.sqrt(complex_permittivity - 1) / complex_permittivity


def checked(name: str, values: ArrayLike) -> np.ndarray:
    """Return the argument called `name` as floats, or raise RangeError if the model does not cover it."""
    return checked_array(name, values, *_RANGES[name], "The ground wave")


def checked_number(name: str, value: float) -> float:
    """Like `checked`, for an argument that is one number."""
    return checked_scalar(name, value, *_RANGES[name], "The ground wave")


def _power_series(x: np.ndarray, q: complex) -> np.ndarray:
    """W at short range over good ground, where the flat-earth form would divide by a tiny q.

    W is the inverse Laplace transform of 1/(w'(t)/w(t) - q), with w Fock's Airy function. For large t,
    w'/w = √t (1 - t^-1.5/4 - 5t^-3/32 - 15t^-4.5/64...), so the quotient is inverted term by term.
    """
    divisor = {1: q, 3: 1 / 4, 6: 5 / 32, 9: 15 / 64, 12: 1105 / 2048}
    terms = [1 + 0j]
    for n in range(1, _SERIES_TERMS):
        terms.append(sum(weight * terms[n - lag] for lag, weight in divisor.items() if lag <= n))
    coefficients = np.sqrt(np.pi) * np.array(terms) / [math.gamma(n / 2) for n in range(1, _SERIES_TERMS + 1)]
    return np.polyval(coefficients[::-1], np.sqrt(x) * np.exp(-0.25j * np.pi))


def _corrected_flat_earth(x: np.ndarray, q: complex) -> np.ndarray:
    """W at short range: Sommerfeld and Norton's function with Wait's two terms for curvature."""
    from scipy import special

    root_p = np.exp(0.25j * np.pi) * q * np.sqrt(x)
    p = root_p**2  # The numerical distance
    odd = 1j * np.sqrt(np.pi) * root_p
    flat = 1 - odd * special.wofz(-root_p)
    first = 1 - odd - (1 + 2 * p) * flat
    second = 1 - odd * (1 - p) - 2 * p + 5 * p**2 / 6 + (p**2 / 2 - 1) * flat
    return flat + first / (4 * q**3) + second / (4 * q**6)


def _residue_series_db(x: np.ndarray, q: complex) -> np.ndarray:
    """W in dB at long range. The first mode's decay is kept in dB, where it cannot underflow."""
    roots = _mode_roots(q)
    exponents = -1j * np.multiply.outer(x, roots - roots[0])
    modes = np.exp(exponents, out=np.zeros_like(exponents), where=exponents.real > -12)
    total = (modes / (roots - q * q)).sum(axis=-1)
    return 20 * np.log10(np.sqrt(np.pi * x) * np.abs(total)) + 20 / np.log(10) * roots[0].imag * x


@lru_cache(maxsize=2048)
def _mode_roots(q: complex) -> np.ndarray:
    """The roots t of w'(t) = q w(t), least attenuated first."""
    from scipy import special

    # With t = τ e^(-jπ/3) the equation is Ai'(-τ) = slope Ai(-τ). Its large-τ form starts Newton's method.
    slope = q * np.exp(2j * np.pi / 3)
    phase = (np.arange(_MODES) + 0.25) * np.pi
    tau = (1.5 * (phase + np.pi / 4)) ** (2 / 3) + 0j
    for _ in range(4):
        tau = (1.5 * (phase + np.arctan(slope / np.sqrt(tau)))) ** (2 / 3)
    unsettled = np.arange(_MODES)
    for _ in range(20):
        ai, ai_prime, _, _ = special.airy(-tau[unsettled])
        change = (ai_prime - slope * ai) / (tau[unsettled] * ai + slope * ai_prime)
        tau[unsettled] -= change
        unsettled = unsettled[np.abs(change) > 1e-4]  # The error is then near the square of this.
        if not unsettled.size:
            break
    return tau * np.exp(-1j * np.pi / 3)
