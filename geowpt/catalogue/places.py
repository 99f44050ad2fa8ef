"""The built-in place names (GeoNames) and countries (Natural Earth). layers/README.md has the credits."""

from collections import Counter
from functools import cache
from importlib.resources import files

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import shapely
from numpy.typing import ArrayLike

from geowpt.geometry.earth import unwrap_deg
from geowpt.geometry.lattice import Box

CREDIT = "Places: GeoNames (CC BY 4.0). Borders: Natural Earth. Coast: NOAA GLOBE, to about 1 km"
_OFFSHORE_DEG = 1.0  # A point at sea belongs to the nearest country within this.
_WKB_POINT = np.dtype([("header", "V5"), ("position", "<f8", 2)])
_SAMPLE = 2000  # Points enough to tell where most of a register lies


def country_at(lon_deg: float, lat_deg: float) -> str | None:
    """Return the ISO 3166-1 alpha-2 code of the country at a point, or None on the open sea.

    Borders are good to about 2 km. They are Natural Earth's, and settle no dispute.
    """
    return main_country([lon_deg], [lat_deg])


def main_country(lon_deg: ArrayLike, lat_deg: ArrayLike) -> str | None:
    """Return the code of the country that holds most of some points, or None if all are on the open sea."""
    lon, lat = np.ravel(lon_deg), np.ravel(lat_deg)
    sample = slice(None, None, 1 + len(lon) // _SAMPLE)
    lon, lat = unwrap_deg(lon[sample], 0), lat[sample]
    countries, tree = _layer("countries"), _country_tree()
    points = shapely.points(lon, lat)
    point, country = tree.query(points)
    shapely.prepare(tree.geometries[country])
    country = country[shapely.intersects_xy(tree.geometries[country], lon[point], lat[point])]
    if 2 * len(country) <= len(points):  # The outlines cut corners off the coast.
        country = tree.query_nearest(points, max_distance=_OFFSHORE_DEG, all_matches=False)[1]
    votes = Counter(countries["country"].to_numpy()[country])
    return votes.most_common(1)[0][0] if votes else None


def country_name(code: str) -> str:
    """Return a country's English name, or its code if it has no outline of its own."""
    countries = _layer("countries")
    return next(iter(countries["name"][countries["country"] == code]), code)


def places_within(box_deg: Box) -> pd.DataFrame:
    """Return the places of 5,000 people or more in a box of degrees, the largest first.

    The columns are `name`, `country`, `population`, `lon` and `lat`. The box may run on past 180°, and the
    longitudes then do so too.
    """
    places = _places()
    lon = unwrap_deg(places["lon"].to_numpy(), (box_deg.west + box_deg.east) / 2)
    inside = (box_deg.west <= lon) & (lon <= box_deg.east) & places["lat"].between(*box_deg[1::2])
    return places.assign(lon=lon)[inside].reset_index(drop=True)


def borders_within(box_deg: Box) -> np.ndarray:
    """Return the land borders as lines cut to a box of degrees, which may run on past 180°."""
    borders, pieces = _layer("borders")["geometry"].to_numpy(), []
    west, south, east, north = box_deg
    for turn_deg in (-360, 0, 360):
        if west - turn_deg < 180 and east - turn_deg > -180:
            cut = shapely.clip_by_rect(borders, west - turn_deg, south, east - turn_deg, north)
            pieces.append(shapely.transform(shapely.get_parts(cut), np.array([turn_deg, 0]).__add__))
    return np.concatenate(pieces)


@cache
def _layer(name: str) -> pd.DataFrame:
    table = _table(name)
    return table.assign(geometry=shapely.from_wkb(table["geometry"]))


def _table(name: str) -> pd.DataFrame:
    with files("geowpt.layers").joinpath(f"{name}.parquet").open("rb") as file:
        return pq.ParquetFile(file).read(use_threads=False).to_pandas(use_threads=False)


@cache
def _places() -> pd.DataFrame:
    table = _table("places")
    lon, lat = np.frombuffer(b"".join(table["geometry"]), _WKB_POINT)["position"].T
    return table.drop(columns="geometry").assign(lon=lon, lat=lat)


@cache
def _country_tree() -> shapely.STRtree:
    return shapely.STRtree(_layer("countries")["geometry"].to_numpy())
