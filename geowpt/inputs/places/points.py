"""One checked point for each row: shapes become points, and doubtful positions are repaired or named."""

import numpy as np
import shapely
from pyproj import CRS

from geowpt.geometry.shapes import repaired
from geowpt.inputs.places.positions import Positions, find_positions
from geowpt.inputs.places.projections import EARTH_RADIUS_M, to_degrees, unwrapped
from geowpt.inputs.reading import Reading

_APART_KM = 1_000  # Nearer to the other rows than this, a row is never questioned.
_APART_SPREADS = 20  # Nor within this many times the rows' median distance from their middle.
_AMONG_KM = 200  # A swap is believed only if it brings the row this near to another.
_CONTINENT_KM = 3_000
_COMPANY_KM, _COMPANY = 500, 3  # This many distinct places so near together are a deployment, not strays.
_OUTSIDE_CRS_DEG = 10
_WIDE_DEG = 10  # Rows within a narrower box need no search for swaps.
_SAMPLE, _LAND_SAMPLE = 20_000, 50


def locate(reading: Reading, *, regional: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return longitude, latitude and source row of the points; a multipoint gives several for its row.

    The rows of a `regional` layer are expected near each other, which is evidence against those that are not.
    """
    positions = find_positions(reading)
    x, y, owner = positions.x, positions.y, np.arange(len(reading.kept))
    if positions.shapes is not None:
        x, y, owner = _to_points(reading, positions)
    first = np.flatnonzero(np.r_[True, np.diff(owner) > 0])
    lon, lat = to_degrees(reading, positions.crs, x, y)
    # A multipoint stands or falls with its worst member, and is swapped as a whole.
    lost = np.logical_or.reduceat(~(np.abs(lon) <= 360) | ~(np.abs(lat) <= 180), first)
    row_lon, row_lat = (np.where(lost, np.inf, values[first]) for values in (lon, lat))
    swap = screen(reading, positions.crs, x[first], y[first], row_lon, row_lat, regional=regional)[owner]
    lon, lat = np.where(swap, lat, lon), np.where(swap, lon, lat)
    if len(owner) > len(first):
        reading.skip(np.logical_or.reduceat(np.abs(lat) > 90, first), "the position is out of range")
    return np.where(np.abs(lon) > 180, lon - np.copysign(360, lon), lon), lat, owner


def screen(
    reading: Reading,
    crs: CRS,
    x: np.ndarray,
    y: np.ndarray,
    lon: np.ndarray,
    lat: np.ndarray,
    *,
    regional: bool,
) -> np.ndarray:
    """Skip the rows that have no sound position, and return those whose two angles must change places."""
    reading.skip(np.isnan(x) | np.isnan(y), "no position that can be read")
    reading.skip((x == 0) & (y == 0), "the position is 0, 0, which stands for none")
    valid = (np.abs(lat) <= 90) & (np.abs(lon) <= 180)
    swappable = (np.abs(lon) <= 90) & (np.abs(lat) <= 180) & crs.is_geographic & reading.kept
    # Longitudes from 0 to 360 are a convention of the Pacific; a lone 200 among others is a slip.
    wrapped = (np.abs(lat) <= 90) & (np.abs(lon) > 180) & (np.abs(lon) <= 360) & reading.kept
    if wrapped.any():
        others = lon[valid & reading.kept]
        if (others * np.sign(lon[wrapped][0]) > 90).all() and (
            len(others) or _on_land(lon - 360, lat, wrapped)
        ):
            reading.notes.assume(
                f"{reading.name}: longitudes beyond 180° were read as going on round the globe."
            )
            valid |= wrapped
    swap = np.zeros(len(lon), bool)
    must_swap = swappable & ~valid
    if must_swap.sum() > (valid & reading.kept).sum() and _on_land(lat, lon, must_swap):
        swap = must_swap.copy()
    elif regional and not reading.is_repeat:
        swap = _swapped_into_sea(lon, lat, valid & reading.kept, swappable)
    now_lon, now_lat = np.where(swap, lat, lon), np.where(swap, lon, lat)
    placed = (valid | swap) & reading.kept
    far = np.zeros(len(lon), bool)
    if placed.any() and (regional or must_swap.any()):
        far, gap_km, swapped_gap_km = _apart(now_lon, now_lat, placed, swappable & ~swap)
        far &= regional
        swap |= swappable & (far | ~valid) & (swapped_gap_km < np.minimum(_AMONG_KM, gap_km / _APART_SPREADS))
        if reading.is_repeat:  # Picking some rows of a checked frame must not move or lose any of them.
            swap &= ~valid
    reading.doubt(swap, "latitude and longitude are swapped", "Swapped back")
    reading.skip(~valid & ~swap, "the position is out of range")
    if (far := far & ~swap).any():
        _judge_strays(reading, now_lon, now_lat, far, gap_km)
    reading.require_rows("position")
    if regional and not reading.is_repeat:
        _check_halves(reading, np.where(swap, lat, lon), np.where(swap, lon, lat))
    if crs.is_projected:
        _check_area_of_use(reading, crs, lon, lat)
    elif regional and not reading.is_repeat:
        _check_for_sea(reading, np.where(swap, lat, lon), np.where(swap, lon, lat))
    if crs.is_geographic and reading.spec.crs is None and not reading.is_repeat:
        _check_for_china(reading, np.where(swap, lat, lon), np.where(swap, lon, lat))
    return swap


def _check_for_china(reading: Reading, lon: np.ndarray, lat: np.ndarray) -> None:
    """OpenStreetMap is in WGS 84 there too. Other lists seldom are, whatever CRS their format implies."""
    near = reading.kept & (lon > 73) & (lon < 135) & (lat > 18) & (lat < 54)
    if near.sum() > reading.kept.sum() / 10 and "amenity" not in reading.headers:
        from geowpt.catalogue.places import main_country

        if main_country(lon[near], lat[near]) == "CN":
            option = reading.spec.option("crs")
            reading.doubt_file(
                f"{reading.name}: positions in mainland China are often in GCJ-02, hundreds of metres "
                f"off. They were read as WGS 84. Set {option} to gcj-02, or to EPSG:4326 if that is right."
            )


def _to_points(reading: Reading, positions: Positions) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    shapes = np.array(positions.shapes)
    shapes[shapely.is_empty(shapes)] = None
    kinds = shapely.get_type_id(shapes)
    for at in np.flatnonzero(
        (kinds == shapely.GeometryType.GEOMETRYCOLLECTION) & (shapely.get_dimensions(shapes) == 0)
    ):
        shapes[at] = shapely.multipoints(shapely.get_coordinates(shapes[at]))
        kinds[at] = shapely.GeometryType.MULTIPOINT
    several = kinds == shapely.GeometryType.MULTIPOINT
    extended = (kinds > shapely.GeometryType.POINT) & ~several
    if (extended & reading.kept).any():
        chosen = shapes[extended]
        if positions.crs.is_geographic:
            chosen = unwrapped(chosen)
        finite = np.isfinite(shapely.length(chosen))
        chosen[~finite] = None
        middle = shapely.centroid(chosen)
        outside = finite & ~shapely.intersects(repaired(chosen.copy()), middle)
        middle[outside] = shapely.point_on_surface(chosen[outside])
        shapes[extended] = middle
        reading.notes.assume(
            f"{reading.name}: a polygon or line stands for one point at its middle "
            f"({reading.name_rows(extended & reading.kept)})."
        )
    shapes[shapely.is_missing(shapes) | shapely.is_empty(shapes)] = shapely.Point(np.nan, np.nan)
    counts = shapely.get_num_coordinates(shapes)
    xy = np.full((np.maximum(counts, 1).sum(), 2), np.nan)
    owner = np.repeat(np.arange(len(shapes)), np.maximum(counts, 1))
    xy[counts[owner] > 0] = shapely.get_coordinates(shapes)
    if positions.crs.is_geographic:
        xy[extended[owner] & (xy[:, 0] > 180), 0] -= 360
    return xy[:, 0], xy[:, 1], owner


def _vectors_km(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    lon, lat = np.radians(lon), np.radians(lat)
    return EARTH_RADIUS_M / 1e3 * np.c_[np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]


def _thinned(values: np.ndarray, most: int) -> np.ndarray:
    return values[:: len(values) // most + 1]


def _is_wide(lon: np.ndarray, lat: np.ndarray) -> bool:
    return len(lon) > 1 and max(np.ptp(lon), np.ptp(lat)) > _WIDE_DEG


def _gap_km(body: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Return the distance from each of some points to the nearest of a body of them."""
    from scipy.spatial import KDTree

    return KDTree(np.unique(_thinned(body, 10 * _SAMPLE).round(), axis=0)).query(points)[0]


def _swapped_into_sea(
    lon: np.ndarray, lat: np.ndarray, placed: np.ndarray, swappable: np.ndarray
) -> np.ndarray:
    """Return the rows far out at sea that a swap puts on land among the others, however many they are."""
    swap = np.zeros(len(lon), bool)
    if not _is_wide(lon[placed], lat[placed]):
        return swap
    from geowpt.inputs.surface.land_sea import is_land

    ashore = placed.copy()
    ashore[placed] = is_land((lon[placed] + 180) % 360 - 180, lat[placed])
    asked = placed & swappable & ~ashore
    if ashore.any() and asked.any() and _on_land(lat, lon, asked):
        body = _vectors_km(lon[ashore], lat[ashore])
        here, there = _vectors_km(lon[asked], lat[asked]), _vectors_km(lat[asked], lon[asked])
        gap_km, swapped_gap_km = np.split(_gap_km(body, np.r_[here, there]), 2)
        swap[asked] = (gap_km > _APART_KM) & (swapped_gap_km < _AMONG_KM)
    return swap


def _apart(
    lon: np.ndarray, lat: np.ndarray, placed: np.ndarray, swappable: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the rows far from the main body, their distance from it, and that distance after a swap."""
    points = _vectors_km(lon[placed], lat[placed])
    from_middle_km = np.linalg.norm(points - np.median(_thinned(points, _SAMPLE), axis=0), axis=1)
    spread_km = np.median(from_middle_km)
    far = placed.copy()
    far[placed] = from_middle_km > max(
        _APART_KM, min(_APART_SPREADS * spread_km, 2 * spread_km + _CONTINENT_KM)
    )
    gap_km, swapped_gap_km = np.full((2, len(lon)), np.inf)
    if (asked := swappable & (far | ~placed)).any() or far.any():
        body = points[~far[placed]]
        gap_km[far] = _gap_km(body, points[far[placed]])
        swapped_gap_km[asked] = _gap_km(body, _vectors_km(lat[asked], lon[asked]))
    return far & (gap_km > _APART_KM), gap_km, swapped_gap_km


def _judge_strays(
    reading: Reading, lon: np.ndarray, lat: np.ndarray, far: np.ndarray, gap_km: np.ndarray
) -> None:
    from scipy.spatial import KDTree

    places, which = np.unique(_vectors_km(lon[far], lat[far]).round(3), axis=0, return_inverse=True)
    lone = far.copy()
    lone[far] = (KDTree(places).query(places, k=[_COMPANY])[0][:, 0] > _COMPANY_KM)[which.ravel()]
    body = int((reading.kept & ~far).sum())
    if not reading.is_repeat and body >= 2 * lone.sum():
        reading.skip(
            lone & (gap_km > _CONTINENT_KM), "a lone position, thousands of kilometres from the others"
        )
    reading.doubt(lone, f"more than {_APART_KM:,} km from the other rows", "Kept")


def _check_halves(reading: Reading, lon: np.ndarray, lat: np.ndarray) -> None:
    """Warn of two distant groups of which neither is the main body, so that neither can be blamed."""
    if not _is_wide(lon[reading.kept], lat[reading.kept]):
        return
    lon, lat = (_thinned(values[reading.kept], _SAMPLE) for values in (lon, lat))
    points, mirrored = _vectors_km(lon, lat), _vectors_km(lat, lon)
    moved = np.linalg.norm(points - mirrored, axis=1) > _APART_KM
    if np.mean(moved & (_gap_km(points, mirrored) < _AMONG_KM)) > 0.9:
        problem = "latitude and longitude seem swapped in about half of these, but not in the rest"
        reading.doubt(reading.kept, problem, "Kept as they are: check the columns")
    elif len(points) == 2 and np.linalg.norm(points[0] - points[1]) > _CONTINENT_KM:
        reading.doubt(reading.kept, "the two positions are thousands of kilometres apart", "Kept")


def _check_area_of_use(reading: Reading, crs: CRS, lon: np.ndarray, lat: np.ndarray) -> None:
    """Warn of rows far outside their CRS's region: a wrong code, swapped axes or a zone prefix."""
    if (area := crs.area_of_use) is None:
        return
    width = (area.east - area.west) % 360 or 360
    with np.errstate(invalid="ignore"):
        outside = (lon - area.west + _OUTSIDE_CRS_DEG) % 360 > width + 2 * _OUTSIDE_CRS_DEG
    outside |= (lat < area.south - _OUTSIDE_CRS_DEG) | (lat > area.north + _OUTSIDE_CRS_DEG)
    problem = f"far outside the region of {crs.name}"
    reading.doubt(outside, problem, "Kept: check the CRS and the order of x and y")


def _check_for_sea(reading: Reading, lon: np.ndarray, lat: np.ndarray) -> None:
    if (np.abs(lon[reading.kept]) > 90).any():
        return
    if not _on_land(lon, lat, reading.kept, share=0.1) and _on_land(lat, lon, reading.kept, share=0.8):
        problem = "the positions lie at sea, but would lie on land with latitude and longitude swapped"
        reading.doubt(reading.kept, problem, "Kept as they are: check the columns")


def _on_land(lon: np.ndarray, lat: np.ndarray, mask: np.ndarray, share: float = 0.5) -> bool:
    """Say whether at least a share of some positions are on land."""
    from geowpt.inputs.surface.land_sea import is_land

    lon, lat = (_thinned(values[mask], _LAND_SAMPLE) for values in (lon, lat))
    return bool(is_land((lon + 180) % 360 - 180, lat).mean() >= share)
