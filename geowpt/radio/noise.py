"""Background radio noise as a field strength."""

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

# FOI plots these levels but prints none, so each is fitted to one distance of its Table 4.1. At 85 kHz that
# is 14 km from one class B source of 67.8 dBµA/m, the level that puts all of the table's rows on one curve.
_ATMOSPHERIC_KHZ = (20.0, 85.0)
_ATMOSPHERIC_DBUV_M = (20.53, -13.57)


def man_made_dbuv_m(environment: str, frequency_khz: ArrayLike, bandwidth_khz: float) -> np.ndarray:
    """Return the median man-made noise of one of P.372's environments, in a bandwidth."""
    c, d = MAN_MADE[environment]
    decades = np.log10(np.asarray(frequency_khz) / 1e3)
    return c - d * decades + 20 * decades + 10 * np.log10(bandwidth_khz * 1e3) - 95.5


def atmospheric_dbuv_m(frequency_khz: ArrayLike) -> np.ndarray:
    """Return the atmospheric noise in 200 Hz that is exceeded in 99.5 % of hours (FOI §4).

    The line through the levels at 20 and 85 kHz is straight in log frequency.
    """
    (low_khz, high_khz), (low_db, high_db) = _ATMOSPHERIC_KHZ, _ATMOSPHERIC_DBUV_M
    share = np.log(np.asarray(frequency_khz) / low_khz) / np.log(high_khz / low_khz)
    return low_db + (high_db - low_db) * share
