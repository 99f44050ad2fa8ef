"""Names that a reader knows a zone or a charger by, for the map and the report."""

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from geowpt.analysis.study_results import StudyResults
from geowpt.catalogue.places import places_within
from geowpt.geometry.earth import to_ecef, unwrap_deg
from geowpt.geometry.lattice import Box
from geowpt.inputs.headers import fold

_NEAR_M, _NEAR_DEG = 15e3, 1.0  # A zone is named after a place within 15 km, which is sought within 1°.
_ADDRESS_HEADERS = {
    "street": "address, street address, address line 1, addr:street, street, Straße, Adresse, "
    "adresse station, rue, dirección, indirizzo, adres, AddressInfo.AddressLine1, 住所, 所在地, 地址, 주소",
    "number": "house number, addr:housenumber, Hausnummer",
    "postcode": "postcode, postal code, zip, zip code, addr:postcode, Postleitzahl, PLZ, code postal",
    "town": "city, town, addr:city, Ort, Stadt, commune, ville, AddressInfo.Town",
}


def zone_order(table: pd.DataFrame) -> np.ndarray:
    """Return the positions of a table's zones, those with most people first, and else the largest."""
    people = table["people"].fillna(0) if "people" in table else np.zeros(len(table))
    return np.lexsort((-table["area_m2"].to_numpy(float), -np.asarray(people, float)))


def zone_names(results: StudyResults, table: pd.DataFrame) -> pd.DataFrame:
    """Name some rows of a table of zones, such as "Mitte, Hauptstraße 5" or "Near Salem, charger 17".

    The result has the table's index, and the columns `place`, `charger` (the position of the main one among
    the study's chargers), `site` (what that charger is called) and `name`.
    """
    lon, lat = table["worst_lon"].to_numpy(float), table["worst_lat"].to_numpy(float)
    chargers = results.context.placed.chargers
    rows = main_charger_rows(results, table)
    place, site = place_names(results, lon, lat), charger_names(chargers.iloc[rows]).to_numpy(object)
    name = [f"{one}, {other}" if one else other for one, other in zip(place, site, strict=True)]
    return pd.DataFrame({"place": place, "charger": rows, "site": site, "name": name}, table.index)


def main_charger_rows(results: StudyResults, table: pd.DataFrame) -> np.ndarray:
    """Return the position of each zone's main charger. Of several with its id, the nearest is meant."""
    placed, wanted = results.context.placed, table["main_charger"].array
    rows = np.flatnonzero(pd.Index(wanted).unique().get_indexer(placed.chargers["id"]) >= 0)
    ids = pd.Index(placed.chargers["id"].array[rows])
    if ids.is_unique:
        return rows[ids.get_indexer(wanted)]
    worst_m = to_ecef(table["worst_lon"].to_numpy(float), table["worst_lat"].to_numpy(float))
    tree = KDTree(placed.ecef_m[rows], balanced_tree=False)
    near = tree.query(worst_m, list(range(1, min(len(ids), 8) + 1)))[1]
    codes, distinct = pd.factorize(ids)
    is_meant = codes[near] == distinct.get_indexer(wanted)[:, None]
    return rows[near[np.arange(len(near)), is_meant.argmax(axis=1)]]


def place_names(results: StudyResults, lon_deg: np.ndarray, lat_deg: np.ndarray) -> np.ndarray:
    """Return the smallest of the user's areas at each point, or else the nearest built-in place, or ""."""
    nearest = nearest_places(lon_deg, lat_deg)
    names = np.array([each and f"Near {each}" for each in nearest], object)
    if (areas := results.layers.get("areas")) is None:
        return names
    areas = areas[areas["service"] == areas["service"].iloc[0]].sort_values("area_m2", kind="stable")
    labels = area_names(areas["label"], areas.geometry.to_numpy())
    points = shapely.points(unwrap_deg(lon_deg, 0), lat_deg)
    area, point = shapely.STRtree(points).query(areas.geometry.to_numpy(), "intersects")
    point, smallest = np.unique(point, return_index=True)
    names[point] = labels[area[smallest]]
    return names


def area_names(labels: pd.Series, shapes_deg: np.ndarray) -> np.ndarray:
    """Return the areas' labels. One that is only a code gains the nearest place: "10115 Mitte"."""
    names = labels.to_numpy(object, copy=True)
    is_code = labels.str.fullmatch(r"(row )?[\d\s./-]+").to_numpy(bool)
    near = nearest_places(*shapely.get_coordinates(shapely.point_on_surface(shapes_deg[is_code])).T)
    names[is_code] = [f"{code} {place}".strip() for code, place in zip(names[is_code], near, strict=True)]
    return names


def nearest_places(lon_deg: np.ndarray, lat_deg: np.ndarray) -> np.ndarray:
    """Return the name of the built-in place nearest to each point, or "" if none is near."""
    if len(lon_deg) == 0:
        return np.empty(0, object)
    places = places_within(Box.around(unwrap_deg(lon_deg, lon_deg[0]), lat_deg).padded(_NEAR_DEG))
    tree = KDTree(to_ecef(places["lon"].to_numpy(), places["lat"].to_numpy()))
    nearest = tree.query(to_ecef(lon_deg, lat_deg), distance_upper_bound=_NEAR_M)[1]
    return np.append(places["name"].to_numpy(object), "")[nearest]


def charger_names(chargers: pd.DataFrame, or_id: bool = True) -> pd.Series:
    """Return what to call each charger: its name, else its street address, else "charger" and its id."""
    names = "charger " + chargers["id"].astype("string") if or_id else pd.Series("", chargers.index, "string")
    street = _address_part(chargers, "street")
    street = _joined(street, _address_part(chargers, "number").where(street != "", ""), " ")
    for better in (street, _text(chargers["name"]) if "name" in chargers else street):
        names = names.mask(better != "", better)
    return names


def charger_addresses(chargers: pd.DataFrame) -> pd.Series:
    """Return each charger's address, from whichever of the usual columns its register has."""
    street, number, postcode, town = (_address_part(chargers, part) for part in _ADDRESS_HEADERS)
    street = _joined(street, number.where(street != "", ""), " ")
    return _joined(street, _joined(postcode, town, " "), ", ")


def _address_part(chargers: pd.DataFrame, part: str) -> pd.Series:
    headers = {fold(str(header)): header for header in chargers.columns}
    found = [headers[key] for name in _ADDRESS_HEADERS[part].split(",") if (key := fold(name)) in headers]
    return _text(chargers[found[0]]) if found else pd.Series("", chargers.index, "string")


def _text(column: pd.Series) -> pd.Series:
    text = column.astype("string").fillna("").str.strip()
    return text.str.removesuffix(".0") if column.dtype.kind == "f" else text


def _joined(first: pd.Series, second: pd.Series, separator: str) -> pd.Series:
    return first.where((first == "") | (second == ""), first + separator) + second
