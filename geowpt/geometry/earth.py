"""Positions on the WGS 84 ellipsoid as Cartesian points, where distance needs no map projection."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from geowpt.compiled import kernel

EQUATOR_RADIUS_M = 6_378_137.0  # WGS 84
POLAR_RADIUS_M = 6_356_752.314245
MEAN_RADIUS_M = 6_371_008.8
PLANE_REACH_M = 6_700e3  # From a frame's origin; farther on, its plane folds towards the horizon.
_FLATNESS = (POLAR_RADIUS_M / EQUATOR_RADIUS_M) ** 2
_QUADRIC = 1 / np.array([EQUATOR_RADIUS_M, EQUATOR_RADIUS_M, POLAR_RADIUS_M]) ** 2


def to_ecef(lon_deg: ArrayLike, lat_deg: ArrayLike) -> np.ndarray:
    """Return earth-centred coordinates in metres, shape (..., 3), of points on the ellipsoid."""
    lon, lat = np.broadcast_arrays(np.radians(lon_deg), np.radians(lat_deg))
    sin, cos = np.sin(lat), np.cos(lat)
    normal_m = EQUATOR_RADIUS_M / np.sqrt(cos**2 + _FLATNESS * sin**2)
    axial_m = normal_m * cos
    return np.stack([axial_m * np.cos(lon), axial_m * np.sin(lon), _FLATNESS * normal_m * sin], axis=-1)


def to_lonlat(ecef_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return longitude and latitude in degrees of earth-centred points on the ellipsoid."""
    x, y, z = np.moveaxis(ecef_m, -1, 0)
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, _FLATNESS * np.sqrt(x * x + y * y)))


def arc_m(chord_m: ArrayLike) -> np.ndarray:
    """Return the ground distance between two surface points from the straight line between them."""
    return 2 * MEAN_RADIUS_M * np.arcsin(np.minimum(np.asarray(chord_m) / (2 * MEAN_RADIUS_M), 1.0))


@dataclass(frozen=True)
class Frame:
    """East, north and up axes at one place.

    It is a rotation of earth-centred space, so distances in it are exact. East and north alone are the
    *plane*: an orthographic map of the near hemisphere, with no seam at 180° or at a pole.
    """

    lon_deg: float
    lat_deg: float

    @classmethod
    def around(cls, ecef_m: np.ndarray) -> "Frame":
        """Return the frame at the middle of some points."""
        lon, lat = to_lonlat((ecef_m.min(axis=0) + ecef_m.max(axis=0)) / 2)
        return cls(round(float(lon), 4), round(float(lat), 4))

    @cached_property
    def origin_m(self) -> np.ndarray:
        return to_ecef(self.lon_deg, self.lat_deg)

    @cached_property
    def axes(self) -> np.ndarray:
        """Unit vectors east, north and up, one a row."""
        lon, lat = np.radians([self.lon_deg, self.lat_deg])
        east = np.array([-np.sin(lon), np.cos(lon), 0.0])
        up = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
        return np.array([east, np.cross(up, east), up])

    def local(self, ecef_m: np.ndarray) -> np.ndarray:
        """Return east, north and up, shape (..., 3), of earth-centred points."""
        return (ecef_m - self.origin_m) @ self.axes.T

    def ecef(self, east_m: ArrayLike, north_m: ArrayLike) -> np.ndarray:
        """Return the earth-centred surface points under points of the plane; NaN beyond the horizon."""
        east, north = np.broadcast_arrays(np.asarray(east_m, float), np.asarray(north_m, float))
        return _under_plane(self.origin_m, self.axes, east.flatten(), north.flatten()).reshape(*east.shape, 3)

    def surface(self, east_m: ArrayLike, north_m: ArrayLike) -> np.ndarray:
        """Return east, north and up of the surface points under points of the plane."""
        return self.local(self.ecef(east_m, north_m))

    def lonlat(self, plane_m: np.ndarray) -> np.ndarray:
        """Return degrees [n, 2] for points [n, 2] of the plane, with longitudes continuous across 180°."""
        lon, lat = to_lonlat(self.ecef(plane_m[:, 0], plane_m[:, 1]))
        return np.column_stack([unwrap_deg(lon, self.lon_deg), lat])

    def plane(self, lonlat_deg: np.ndarray) -> np.ndarray:
        """Return points [n, 2] of the plane for degrees [n, 2]."""
        return self.local(to_ecef(lonlat_deg[:, 0], lonlat_deg[:, 1]))[:, :2]


@kernel
def _under_plane(
    origin_m: np.ndarray, axes: np.ndarray, east_m: np.ndarray, north_m: np.ndarray
) -> np.ndarray:
    """Drop each point of the plane along the frame's vertical, to where it meets the ellipsoid."""
    ecef_m = np.empty((len(east_m), 3))
    for k in range(len(east_m)):
        a = b = c = 0.0
        for axis in range(3):
            offset_m, up = east_m[k] * axes[0, axis] + north_m[k] * axes[1, axis], axes[2, axis]
            ecef_m[k, axis] = origin_m[axis] + offset_m
            a += _QUADRIC[axis] * up * up
            b += _QUADRIC[axis] * up * ecef_m[k, axis]
            c += _QUADRIC[axis] * offset_m**2  # The plane is tangent, so the other terms vanish.
        drop_m = c / (b + np.sqrt(b * b - a * c))
        for axis in range(3):
            ecef_m[k, axis] -= drop_m * axes[2, axis]
    return ecef_m


def equal_area(plane_m: np.ndarray) -> np.ndarray:
    """Stretch points [n, 2] of a frame's plane to Lambert's azimuthal map, where areas are true."""
    cosine = np.sqrt(1 - (plane_m**2).sum(axis=1, keepdims=True) / MEAN_RADIUS_M**2)
    return plane_m * np.sqrt(2 / (1 + cosine))


def unwrap_deg(lon_deg: np.ndarray, centre_deg: float) -> np.ndarray:
    """Return longitudes within 180° of `centre_deg`."""
    return lon_deg - 360 * np.round((lon_deg - centre_deg) / 360)
