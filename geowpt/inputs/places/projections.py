"""From a file's CRS to WGS 84: unnamed datums, long straight edges, and the 180th meridian."""

from functools import lru_cache

import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.aoi import AreaOfInterest
from pyproj.database import query_crs_info
from pyproj.enums import PJType
from pyproj.exceptions import ProjError

from geowpt.errors import InputError, LimitError
from geowpt.inputs.places.gcj02 import from_gcj02, is_gcj02
from geowpt.inputs.reading import Reading

WGS84 = CRS.from_epsg(4326)
EARTH_RADIUS_M = 6_371_000.0
_SAG_M = 0.004  # How far a straight edge may stray between two vertices.
_FARTHEST_M = 7e7  # Gauss-Krüger eastings reach 6.1e7 with their zone prefix.
_SAME_GRID_M = 1.0
_NOTABLE_ERROR_M = 1.5  # ETRS89 and its like are within 1 m of WGS 84.


def to_degrees(reading: Reading, crs: CRS, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return WGS 84 longitude and latitude; infinite where there is none."""
    if is_gcj02(reading.spec.crs) and crs.is_geographic and not reading.is_repeat:
        reading.notes.assume(f"{reading.name} was converted from GCJ-02, which is good to a metre or two.")
        return from_gcj02(x, y)
    if crs.equals(WGS84, ignore_axis_order=True):
        return x.copy(), y.copy()
    if (transformer := _transformer(crs.to_wkt())) is None:
        raise InputError(
            f"{reading.name}: its CRS ({crs.name}) cannot be converted to WGS 84. "
            f"Give another with {reading.spec.option('crs')}."
        )
    lon, lat = transformer.transform(np.r_[x, 0, 0], np.r_[y, 0, 0])  # pyproj takes one value for a scalar.
    lon, lat = lon[:-2], lat[:-2]
    if crs.is_projected:  # Many projections wrap round, and so give a place for any number.
        lon[np.hypot(x, y) * crs.axis_info[0].unit_conversion_factor > _FARTHEST_M] = np.inf
    if (sound := np.flatnonzero(np.isfinite(lon))).size:
        at = sound[len(sound) // 2]
        _state_accuracy(reading, crs, transformer, x[at], y[at])
    return lon, lat


def with_known_datum(reading: Reading, crs: CRS, x: np.ndarray, y: np.ndarray) -> CRS:
    """Return the registered CRS for one that gives its grid but no usable datum, if only one fits.

    Without the datum, British National Grid positions would be over 100 m off.
    """
    plain = (crs.is_bound and crs.source_crs) or crs
    if crs.is_bound:
        is_usable = _transformer(crs.to_wkt()) is not None
    else:
        is_usable = not _datum(plain).lower().startswith(("unknown", "d_unknown", "not specified"))
    sound = np.isfinite(x) & np.isfinite(y)
    if is_usable or not plain.is_projected or _is_geocentred(plain) or not sound.any():
        return crs
    code = _registered_twin(plain.to_wkt(), float(np.median(x[sound])), float(np.median(y[sound])))
    if code is None:
        return crs
    twin = CRS.from_epsg(code)
    reading.notes.assume(
        f"{reading.name} does not name its CRS. It was read as {twin.name} (EPSG:{code}), which has the "
        f"same grid and ellipsoid; {reading.spec.option('crs')} sets another."
    )
    return twin


def densified(reading: Reading, shapes: np.ndarray, crs: CRS, lat: np.ndarray) -> np.ndarray:
    """Add vertices to shapes in a projected CRS, so that their straight edges stay put in degrees."""
    # An edge of length L sags by L²/8 times its curvature, which is under 2 tan(lat)/R.
    steepness = np.clip(np.tan(np.radians(np.abs(lat))), 1, 1_000)
    step_m = np.sqrt(4 * _SAG_M * EARTH_RADIUS_M / steepness)
    step = step_m / crs.axis_info[0].unit_conversion_factor
    long = shapely.length(shapes) > step
    if np.sum(shapely.length(shapes[long]) / step[long]) > reading.spec.max_rows:
        raise LimitError(
            f"{reading.name} would need over {reading.spec.max_rows:,} more vertices to keep its edges in "
            f"place. Check its CRS, or raise {reading.spec.option('max_rows')}."
        )
    shapes = shapes.copy()
    shapes[long] = shapely.segmentize(shapes[long], step[long])
    return shapes


def unwrapped(shapes: np.ndarray) -> np.ndarray:
    """Return shapes in degrees, with those that jump across the 180th meridian running on past it."""
    west, _, east, _ = shapely.bounds(shapes).T
    shapes = shapes.copy()
    for at in np.flatnonzero(east - west > 180):
        bounds = shapely.bounds(shapely.get_parts(shapes[at]))
        jumps = (bounds[:, 2] - bounds[:, 0] > 180).any()
        lon = np.abs(shapely.get_coordinates(shapes[at])[:, 0])
        if jumps and lon.min() > 90 and lon.min() < 180:
            shapes[at] = shapely.transform(shapes[at], lambda xy: np.c_[xy[:, 0] % 360, xy[:, 1]])
    return shapes


@lru_cache(maxsize=16)
def _transformer(wkt: str) -> Transformer | None:
    try:
        return Transformer.from_crs(wkt, WGS84, always_xy=True)
    except ProjError:
        return None


def _datum(crs: CRS) -> str:
    return crs.datum.name if crs.datum else "unknown"


def _radius_m(crs: CRS) -> float:
    return crs.ellipsoid.semi_major_metre if crs.ellipsoid else 0.0


def _is_geocentred(crs: CRS) -> bool:
    """Say whether a CRS is on the ellipsoid of WGS 84 or GRS 80, whose datums agree to a metre or two."""
    return abs(_radius_m(crs) - _radius_m(WGS84)) < 0.01


def _state_accuracy(reading: Reading, crs: CRS, transformer: Transformer, x: float, y: float) -> None:
    transformer.transform(x, y)
    try:
        step = transformer.get_last_used_operation()
    except ProjError:
        step = transformer
    if "ballpark" in step.description.lower() and not _is_geocentred(crs):
        reading.notes.warn(
            f"{reading.name}: no shift from its datum ({_datum(crs)}) to WGS 84 is known here, so its "
            f"positions may be hundreds of metres off. Check the CRS, and give it with "
            f"{reading.spec.option('crs')}."
        )
    elif step.accuracy > _NOTABLE_ERROR_M:
        reading.notes.assume(
            f"{reading.name}: the conversion from {crs.name} to WGS 84 is good to about {step.accuracy:g} m."
        )


@lru_cache(maxsize=16)
def _registered_twin(wkt: str, x: float, y: float) -> int | None:
    crs = CRS.from_wkt(wkt)
    lon, lat = Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True).transform(x, y)
    if not (abs(lon) <= 180 and abs(lat) <= 90):
        return None
    twins = {}
    for entry in query_crs_info("EPSG", PJType.PROJECTED_CRS, AreaOfInterest(lon, lat, lon, lat)):
        other = CRS.from_epsg(entry.code)
        if abs(_radius_m(other) - _radius_m(crs)) < 0.1:
            there = Transformer.from_crs(other.geodetic_crs, other, always_xy=True).transform(lon, lat)
            if np.hypot(there[0] - x, there[1] - y) < _SAME_GRID_M:
                twins[_datum(other)] = int(entry.code)
    return next(iter(twins.values())) if len(twins) == 1 else None
