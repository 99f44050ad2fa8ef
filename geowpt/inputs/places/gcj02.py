"""GCJ-02, the shifted positions that maps in mainland China must use.

The shift is not published officially. This is the reverse-engineered series in common use, on the Krasovsky
ellipsoid, which is good to a metre or two.
"""

import re

import numpy as np

_RADIUS_M, _ECCENTRICITY_2 = 6_378_245.0, 0.00669342162296594


def is_gcj02(crs: object) -> bool:
    """Say whether a user's CRS names it."""
    return isinstance(crs, str) and bool(re.fullmatch(r"\s*gcj[-_ ]?02\s*", crs, re.I))


def from_gcj02(lon: np.ndarray, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return WGS 84 degrees. Positions outside China's bounds are not shifted."""
    inside = (lon > 72) & (lon < 138) & (lat > 0.8) & (lat < 56)
    true_lon, true_lat = lon.copy(), lat.copy()
    for _ in range(3):
        east_deg, north_deg = _shift_deg(true_lon[inside], true_lat[inside])
        true_lon[inside], true_lat[inside] = lon[inside] - east_deg, lat[inside] - north_deg
    return true_lon, true_lat


def _shift_deg(lon: np.ndarray, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    x, y = lon - 105, lat - 35

    def waves(offset: np.ndarray, *terms: tuple[float, float]) -> np.ndarray:
        return 2 / 3 * np.sum([size * np.sin(np.pi * offset / period) for size, period in terms], axis=0)

    shared = 0.1 * x * y + waves(x, (20, 1 / 6), (20, 1 / 2))
    east_m = 300 + x + 2 * y + 0.1 * x**2 + 0.1 * np.sqrt(np.abs(x)) + shared
    north_m = -100 + 2 * x + 3 * y + 0.2 * y**2 + 0.2 * np.sqrt(np.abs(x)) + shared
    east_m += waves(x, (20, 1), (40, 3), (150, 12), (300, 30))
    north_m += waves(y, (20, 1), (40, 3), (160, 12), (320, 30))
    flattening = 1 - _ECCENTRICITY_2 * np.sin(np.radians(lat)) ** 2
    parallel_m = _RADIUS_M / np.sqrt(flattening) * np.cos(np.radians(lat))
    meridian_m = _RADIUS_M * (1 - _ECCENTRICITY_2) / flattening**1.5
    return np.degrees(east_m / parallel_m), np.degrees(north_m / meridian_m)
