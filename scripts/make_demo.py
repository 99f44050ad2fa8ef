"""Write the made-up layers of examples/demo. Run it from the top of the checkout."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geowpt.outputs.files.geojson import write_geojson

FOLDER = Path("examples/demo")
TOWN = "+proj=aeqd +lat_0=54.512 +lon_0=18.527 +datum=WGS84"  # Metres east and north of the town's centre
TRACKS = {
    "Main line": [(150, -1100), (-60, -500), (-180, 0), (-420, 520), (-900, 1000)],
    "Harbour branch": [(-180, 0), (-170, 330), (60, 640), (520, 820), (1150, 860)],
}
DISTRICTS = {  # Name: population, and a point in it
    "Old Town": (9_400, (330, 80)),
    "Harbour": (2_100, (600, 720)),
    "Station Quarter": (7_800, (-520, 520)),
    "Hillside": (5_200, (-800, -420)),
    "South Park": (6_500, (520, -680)),
}


def in_degrees(table: pd.DataFrame, shapes: object) -> gpd.GeoDataFrame:
    layer = gpd.GeoDataFrame(table, geometry=shapes, crs=TOWN).to_crs(4326)
    return layer.set_geometry(shapely.set_precision(layer.geometry.array, 1e-6))


def write_points(table: pd.DataFrame, points_m: np.ndarray, name: str) -> None:
    points = in_degrees(table, shapely.points(points_m)).geometry
    table.assign(lat=points.y.round(6), lon=points.x.round(6)).to_csv(FOLDER / name, index=False)


def chargers(random: np.random.Generator) -> None:
    street_m = random.normal(0, (520, 400), (90, 2)).clip(-950, 950)
    along = random.integers(2, size=90)
    street_m[np.arange(90), along] = (street_m[np.arange(90), along] / 130).round() * 130
    rows = [(f"street-{k + 1:02}", random.choice([1, 1, 2, 4]), 11, 85, 0, 0) for k in range(90)]
    rows += [(f"car-park-floor-{k}", 30, 11, 85, 3 * k, 0) for k in range(3)]
    rows += [("basement-garage", 24, 11, 85, -3, 17)]
    rows += [("station-taxi-rank", 6, 22, 85, 0, 0), ("trackside-yard", 2, 22, 85, 0, 0)]
    # The buses' eleventh harmonic is 225.5 kHz, in the channel of the long-wave station.
    rows += [("bus-depot", 8, 100, 20.5, 0, 0), ("bus-stop", 1, 100, 20.5, 0, 0)]
    sites_m = [(420, 230)] * 3 + [(640, -330), (-172, -18), (-300, 250), (-760, -640), (820, 600)]
    table = pd.DataFrame(rows, columns=["id", "count", "power_kw", "frequency_khz", "height_m", "loss_db"])
    write_points(table, np.vstack([street_m, sites_m]), "made_up_chargers.csv")


def receivers(random: np.random.Generator) -> None:
    kinds = ["Church clock", "Station clock", "School", "Care home", "Harbour office", "Flats"]
    table = pd.DataFrame({"name": [f"{kind} {k + 1}" for kind in kinds for k in range(4)]})
    write_points(
        table, random.normal(0, (480, 380), (len(table), 2)).clip(-950, 950), "made_up_receivers.csv"
    )


def main() -> None:
    random = np.random.default_rng(7)
    chargers(random)
    receivers(random)
    tracks = in_degrees(pd.DataFrame({"name": list(TRACKS)}), [*map(shapely.LineString, TRACKS.values())])
    write_geojson(tracks, FOLDER / "made_up_tracks.geojson")
    people, seats_m = zip(*DISTRICTS.values(), strict=True)
    town = shapely.box(-1000, -800, 950, 800).buffer(250, quad_segs=2)
    cells = shapely.voronoi_polygons(shapely.MultiPoint(seats_m), extend_to=town, ordered=True)
    table = pd.DataFrame({"name": list(DISTRICTS), "population": people})
    districts = in_degrees(table, shapely.intersection(shapely.get_parts(cells), town))
    write_geojson(districts, FOLDER / "made_up_districts.geojson")


if __name__ == "__main__":
    main()
