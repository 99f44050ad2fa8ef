"""Background radio noise as a field strength."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

# Recommendation ITU-R P.372: the median noise figure is c - d log10 f(MHz).
MAN_MADE = {
    "city": (76.8, 27.7),
    "residential": (72.5, 27.7),
    "rural": (67.2, 27.7),
    "quiet-rural": (53.6, 28.6),
}
MAN_MADE_RANGE_KHZ = (300.0, 30e3)
ATMOSPHERIC_RANGE_KHZ = (10.0, 30e3)
BLOCK_HOURS = 4  # P.372 maps atmospheric noise for six blocks of local time.
_BLOCKS = 24 // BLOCK_HOURS

# FOI plots these levels but prints none, so each is fitted to one distance of its Table 4.1. At 85 kHz that
# is 14 km from one class B source of 67.8 dBµA/m, the level that puts all of the table's rows on one curve.
_ATMOSPHERIC_KHZ = (20.0, 85.0)
_ATMOSPHERIC_DBUV_M = (20.53, -13.57)


@dataclass(frozen=True)
class NoiseSeason:
    """P.372's coefficients for the atmospheric noise of three months.

    A *curve* is a block of hours in one hemisphere: the six northern ones, then the six southern.
    """

    by_place: np.ndarray  # [block, 15 harmonics of longitude and a constant, 29 harmonics of latitude]
    by_latitude: np.ndarray  # [block, 2]: a straight line from pole to pole
    by_frequency: np.ndarray  # [curve, 14]: two polynomials that carry the figure at 1 MHz to any frequency

    def median_db(self, frequency_khz: ArrayLike, lat: ArrayLike, lon: ArrayLike, hour: float) -> np.ndarray:
        """Return the median noise figure Fam, in dB above kT0b, at a local hour. The arrays broadcast."""
        block = _block(hour)
        x, y = np.radians(np.mod(lon, 360))[..., None] / 2, np.radians(np.add(lat, 90))
        by_longitude = np.sin(np.arange(1, 16) * x) @ self.by_place[block, :15] + self.by_place[block, 15]
        at_1_mhz_db = (np.sin(np.arange(1, 30) * y[..., None]) * by_longitude).sum(axis=-1)
        at_1_mhz_db += self.by_latitude[block, 0] + self.by_latitude[block, 1] * y

        gain, offset = np.split(self.by_frequency[_curve(lat, hour)], 2, axis=-1)
        u, u_1_mhz = 2 * 2 ** _decades(frequency_khz) - 2.75, -0.75
        scale = at_1_mhz_db * (2 - _polynomial(gain, u_1_mhz)) - _polynomial(offset, u_1_mhz)
        return scale * _polynomial(gain, u) + _polynomial(offset, u)


def noise_field_dbuv_m(figure_db: ArrayLike, frequency_khz: ArrayLike, bandwidth_khz: float) -> np.ndarray:
    """Return the field that gives a noise figure in a short monopole on the ground (P.372)."""
    return figure_db + 20 * _decades(frequency_khz) + 10 * np.log10(bandwidth_khz * 1e3) - 95.5


def man_made_dbuv_m(environment: str, frequency_khz: ArrayLike, bandwidth_khz: float) -> np.ndarray:
    """Return the median man-made noise of one of P.372's environments, in a bandwidth."""
    c, d = MAN_MADE[environment]
    return noise_field_dbuv_m(c - d * _decades(frequency_khz), frequency_khz, bandwidth_khz)


def atmospheric_dbuv_m(frequency_khz: ArrayLike) -> np.ndarray:
    """Return the atmospheric noise in 200 Hz that is exceeded in 99.5 % of hours (FOI §4).

    The line through the levels at 20 and 85 kHz is straight in log frequency.
    """
    (low_khz, high_khz), (low_db, high_db) = _ATMOSPHERIC_KHZ, _ATMOSPHERIC_DBUV_M
    share = np.log(np.asarray(frequency_khz) / low_khz) / np.log(high_khz / low_khz)
    return low_db + (high_db - low_db) * share


def _decades(frequency_khz: ArrayLike) -> np.ndarray:
    return np.log10(np.asarray(frequency_khz) / 1e3)


def _block(hour: float) -> int:
    return int(hour // BLOCK_HOURS) % _BLOCKS


def _curve(lat: ArrayLike, hour: float) -> np.ndarray:
    return _block(hour) + _BLOCKS * np.less(lat, 0)


def _polynomial(coefficients: np.ndarray, x: ArrayLike) -> np.ndarray:
    """Evaluate polynomials whose coefficients run along the last axis, highest power first."""
    rising = np.moveaxis(coefficients, -1, 0)[::-1]
    return np.asarray(np.polynomial.polynomial.polyval(np.asarray(x), rising, tensor=False))
