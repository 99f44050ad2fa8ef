"""The ground wave along one path of the caller's own, over changing ground and terrain."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from geowpt.errors import RangeError
from geowpt.radio import hufford
from geowpt.radio.checks import as_floats
from geowpt.radio.groundwave import (
    FARTHEST_M,
    checked,
    checked_number,
    lossless_field_dbuv_m,
    surface_impedance,
    wavelength_m,
)
from geowpt.radio.millington import along_path_db, ground_curve_db

_STEPS_A_WAVELENGTH = 32
_BLUR_WAVELENGTHS = 1 / 20  # The equation's far-field kernel does not hold for bumps finer than this.
_FEWEST_STEPS, _MOST_STEPS = 1024, 16_384
_ELEVATIONS_M = (-450.0, 8_900.0)  # The Dead Sea's shore and Everest


class FallbackWarning(UserWarning):
    """Part of a path is outside the range of the integral equation, and has the smooth-earth field."""


def path_ground_wave(
    frequency_khz: float,
    distance_km: ArrayLike,
    power_kw: float = 1,
    conductivity_s_m: ArrayLike = 0.003,
    permittivity: ArrayLike = 22,
    elevation_m: ArrayLike | None = None,
) -> np.ndarray:
    """Return the field of the ground wave at each point of a path that starts at the transmitter.

    Parameters
    ----------
    frequency_khz : float
        9 kHz to 30 MHz.
    distance_km : array_like
        The points: from 0 and rising, in steps of any length.
    power_kw : float, default 1
        The effective monopole radiated power, in kW.
    conductivity_s_m : array_like, default 0.003
        In S/m: one number, or one for each point. The ground changes midway between two points.
    permittivity : array_like, default 22
        Relative: one number, or one for each point.
    elevation_m : array_like, optional
        The height of the ground at each point, in metres. Without it the earth is smooth.

    Returns
    -------
    numpy.ndarray
        The field in dBµV/m at each point. The first value is the field at 1 m.

    Raises
    ------
    RangeError
        If a value is outside its range, or is NaN.

    Warns
    -----
    FallbackWarning
        Where the integral equation is out of its range, and the result fades to Millington's.

    Notes
    -----
    Over a smooth earth this is Millington's method (Recommendation ITU-R P.368, Annex 2). With elevations
    it is Hufford's integral equation, in steps that follow the wavelength.

    Examples
    --------
    The field recovers where the path reaches the sea, at 35 km:

    >>> field = geowpt.path_ground_wave(1000, [0, 30, 40], conductivity_s_m=[0.003, 0.003, 5])
    >>> bool(field[2] > geowpt.ground_wave(1000, 40))
    True
    """
    frequency_khz = checked_number("frequency_khz", frequency_khz)
    power_kw = checked_number("power_kw", power_kw)
    distance_m = _distances_m(distance_km)
    conductivity = _each_point("conductivity_s_m", checked("conductivity_s_m", conductivity_s_m), distance_m)
    permittivity = _each_point("permittivity", checked("permittivity", permittivity), distance_m)
    constants, grounds = np.unique(np.column_stack([conductivity, permittivity]), axis=0, return_inverse=True)
    curves_db = np.array([ground_curve_db(frequency_khz, *ground) for ground in constants])
    factor_db = along_path_db(curves_db, grounds.ravel(), distance_m)
    if elevation_m is not None:
        heights_m = _each_point("elevation_m", _elevations_m(elevation_m), distance_m)
        if distance_m.size > 1:
            impedances = surface_impedance(frequency_khz, conductivity, permittivity)
            factor_db = _over_terrain_db(frequency_khz, distance_m, heights_m, impedances, factor_db)
    return lossless_field_dbuv_m(distance_m, power_kw) + factor_db


def _over_terrain_db(
    frequency_khz: float,
    distance_m: np.ndarray,
    heights_m: np.ndarray,
    impedances: np.ndarray,
    smooth_db: np.ndarray,
) -> np.ndarray:
    length_m = distance_m[-1]
    step_m = wavelength_m(frequency_khz) / _STEPS_A_WAVELENGTH
    step_m = float(np.clip(step_m, length_m / _MOST_STEPS, length_m / _FEWEST_STEPS))
    nodes_m = step_m * np.arange(int(length_m / step_m) + 1 + hufford.SPARE_STEPS)
    # Each node takes the mean round it, so that no hill or island between nodes is lost.
    samples_m = np.add.outer(nodes_m, step_m * np.linspace(-7 / 16, 7 / 16, 8))
    nearest = np.searchsorted((distance_m[1:] + distance_m[:-1]) / 2, samples_m)
    sigmas = np.linspace(-3, 3, 31)
    blur_m = max(wavelength_m(frequency_khz) * _BLUR_WAVELENGTHS, step_m / 2)
    round_m = _continued(np.add.outer(nodes_m, blur_m * sigmas), distance_m, heights_m)
    node_heights_m = np.average(round_m, axis=1, weights=np.exp(-(sigmas**2) / 2))
    factor_db, trust = hufford.solve_checked_db(
        frequency_khz, step_m, node_heights_m[None], impedances[nearest].mean(axis=1)[None]
    )
    share = np.interp(distance_m, nodes_m, trust[0])
    if (doubtful_km := distance_m[share < 0.5] / 1000).size:
        warnings.warn(
            f"The terrain is too steep or the field too weak for the integral equation at "
            f"{doubtful_km.size} points from {doubtful_km[0]:.4g} to {doubtful_km[-1]:.4g} km. "
            "They have the smooth-earth field.",
            FallbackWarning,
            stacklevel=3,
        )
    return smooth_db + share * (np.interp(distance_m, nodes_m, factor_db[0]) - smooth_db)


def _continued(at_m: np.ndarray, distance_m: np.ndarray, heights_m: np.ndarray) -> np.ndarray:
    """Interpolate a profile, and reflect it through its ends so that they keep their slope."""
    end_m = np.clip(at_m, 0, distance_m[-1])
    return 2 * np.interp(end_m, distance_m, heights_m) - np.interp(2 * end_m - at_m, distance_m, heights_m)


def _distances_m(distance_km: ArrayLike) -> np.ndarray:
    distance_m = 1000 * as_floats("distance_km", distance_km)
    if distance_m.ndim != 1 or not distance_m.size or distance_m[0] != 0:
        raise RangeError("distance_km must be a list of distances that starts at 0, the transmitter.")
    bad = np.flatnonzero(~((np.diff(distance_m) > 0) & (distance_m[1:] <= FARTHEST_M))) + 1
    if bad.size:
        raise RangeError(
            f"distance_km must rise from point to point, to at most {FARTHEST_M / 1000:g}, but "
            f"distance_km[{bad[0]}] is {distance_m[bad[0]] / 1000:g} after {distance_m[bad[0] - 1] / 1000:g}."
        )
    return distance_m


def _elevations_m(elevation_m: ArrayLike) -> np.ndarray:
    heights_m, (low, high) = as_floats("elevation_m", elevation_m), _ELEVATIONS_M
    bad = ~((heights_m >= low) & (heights_m <= high))
    if bad.any():
        raise RangeError(
            f"elevation_m must be from {low:g} to {high:g}, not {heights_m[bad][0]:g}. "
            "Fill the voids, and give the sea's surface, not its floor."
        )
    return heights_m


def _each_point(name: str, values: np.ndarray, distance_m: np.ndarray) -> np.ndarray:
    if values.shape not in ((), distance_m.shape):
        raise RangeError(
            f"{name} must be one number, or one for each of the {distance_m.size} points, not {values.size}."
        )
    return np.broadcast_to(values, distance_m.shape)
