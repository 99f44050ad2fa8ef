"""Atmospheric noise by place and time, from the coefficients in layers/atmospheric_noise.npz."""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from geowpt.errors import RangeError
from geowpt.radio.checks import checked_array, checked_scalar
from geowpt.radio.noise import ATMOSPHERIC_RANGE_KHZ, BLOCK_HOURS, NoiseSeason, noise_field_dbuv_m

_MODEL = "Atmospheric noise"


def atmospheric_noise(
    frequency_khz: ArrayLike,
    lat: ArrayLike,
    lon: ArrayLike,
    month: int,
    local_hour: float,
    bandwidth_khz: float = 0.2,
) -> np.ndarray:
    """Return the median field of the noise from lightning, at a place and time.

    Parameters
    ----------
    frequency_khz : array_like
        10 kHz to 30 MHz.
    lat, lon : array_like
        The place, in degrees. They broadcast with the frequency.
    month : int
        1 to 12. December to February share one value, and so on for each season.
    local_hour : float
        Local mean time, 0 to 24. The hours from 0 to 4 share one value, and so on.
    bandwidth_khz : float, default 0.2
        The receiver's bandwidth, in kHz.

    Returns
    -------
    numpy.ndarray
        The r.m.s. field in dBµV/m that is exceeded in half of the hours.

    Raises
    ------
    RangeError
        If a value is outside its range, or is NaN.

    Notes
    -----
    The source is Recommendation ITU-R P.372, for a short monopole on the ground.

    Examples
    --------
    >>> float(geowpt.atmospheric_noise(85, 52.52, 13.405, month=1, local_hour=9).round(1))
    -0.9
    """
    values = (
        checked_array("frequency_khz", frequency_khz, *ATMOSPHERIC_RANGE_KHZ, _MODEL),
        checked_array("lat", lat, -90, 90, _MODEL),
        checked_array("lon", lon, -180, 360, _MODEL),
    )
    try:
        khz, lats, lons = np.broadcast_arrays(*values)
    except ValueError:
        raise RangeError("frequency_khz, lat and lon must each be one number, or of one shape.") from None
    if checked_scalar("month", month, 1, 12, _MODEL) % 1:
        raise RangeError(f"month must be a whole number from 1 to 12, not {month}.")
    hour = checked_scalar("local_hour", local_hour, 0, 24, _MODEL)
    figure_db = noise_season(int(month)).median_db(khz, lats, lons, hour)
    return noise_field_dbuv_m(
        figure_db, khz, checked_scalar("bandwidth_khz", bandwidth_khz, 1e-6, 1e4, _MODEL)
    )


@dataclass(frozen=True)
class NoiseScope:
    """The places of a study, and the month and local hour if the user names them."""

    lat: np.ndarray
    lon: np.ndarray
    month: int | None = None
    local_hour: float | None = None

    def quietest_dbuv_m(self, frequency_khz: np.ndarray, bandwidth_khz: float) -> np.ndarray:
        """Return for each frequency the lowest median of these places, in the seasons and hours left open."""
        months = (1, 4, 7, 10) if self.month is None else (self.month,)
        hours = range(0, 24, BLOCK_HOURS) if self.local_hour is None else (self.local_hour,)
        figures_db = [
            noise_season(month).median_db(frequency_khz[:, None], self.lat, self.lon, hour).min(axis=1)
            for month, hour in product(months, hours)
        ]
        return noise_field_dbuv_m(np.min(figures_db, axis=0), frequency_khz, bandwidth_khz)


@cache
def noise_season(month: int) -> NoiseSeason:
    """Return the coefficients of the season that a month is in."""
    with files("geowpt.layers").joinpath("atmospheric_noise.npz").open("rb") as file, np.load(file) as layer:
        return NoiseSeason(**{name: layer[name][month % 12 // 3].astype(float) for name in layer})
