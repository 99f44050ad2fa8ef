"""Made-up inputs, the same on every run."""

from collections.abc import Callable
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely
from rasterio.transform import from_bounds
from scipy import ndimage

GERMANY = (6.5, 47.7, 14.5, 54.3)
BERLIN = (13.1, 52.35, 13.75, 52.65)
MASSACHUSETTS = (-73.3, 42.0, -71.0, 42.7)
CITY, TRACKS = "chargers/berlin_bnetza.csv", "railways/berlin_railways.shp"
STATE, STATIONS = "chargers/afdc_massachusetts.csv", "transmitters/am_northeast.csv"


def chargers(count: int, bounds: tuple[float, ...] = GERMANY, towns: int = 2000) -> pd.DataFrame:
    """Nine in ten stand in towns whose sizes follow Zipf's law; the rest are scattered."""
    random = np.random.default_rng(1)
    low, high = np.array(bounds[:2]), np.array(bounds[2:])
    seats = random.uniform(low, high, (towns, 2))
    shares = 1 / np.arange(1, towns + 1) ** 0.9
    shares /= shares.sum()
    town = random.choice(towns, count, p=shares)
    spread_deg = 0.04 * (high - low)[1] * np.sqrt(shares[town, None]) * (1.6, 1)
    points = seats[town] + random.normal(size=(count, 2)) * spread_deg
    scattered = random.random(count) < 0.1
    points[scattered] = random.uniform(low, high, (scattered.sum(), 2))
    return pd.DataFrame(
        {
            "lat": points[:, 1].round(6),
            "lon": points[:, 0].round(6),
            "count": random.choice([1, 1, 2, 2], count),
            "power_kw": random.choice([11, 22, 50, 150], count),
        }
    )


def write_hills(path: Path, bounds: tuple[float, ...], cells: int = 3600) -> Path:
    """Write a DEM of hills up to about 1,000 m, with detail at every scale down to its cells."""
    random = np.random.default_rng(2)
    heights_m = np.zeros((cells, cells), np.float32)
    for side, amplitude_m in ((15, 150), (60, 70), (240, 30), (900, 10)):
        heights_m += amplitude_m * ndimage.zoom(random.normal(size=(side, side)), cells / side, order=1)
    place = {"crs": "EPSG:4326", "transform": from_bounds(*bounds, cells, cells), "tiled": True}
    with rasterio.open(path, "w", width=cells, height=cells, count=1, dtype="int16", **place) as file:
        file.write(np.maximum(heights_m + 400, 1).astype("int16")[None])
    return path


def _stations(count: int) -> pd.DataFrame:
    random = np.random.default_rng(3)
    lon, lat = random.uniform(MASSACHUSETTS[:2], MASSACHUSETTS[2:], (count, 2)).T
    columns = {
        "frequency_khz": 10 * random.integers(55, 161, count),
        "power_kw": random.choice([1, 1, 5, 50], count),
    }
    return pd.DataFrame(
        {"name": [f"AM{k}" for k in range(count)], "service": "broadcast-mf", "lat": lat, "lon": lon}
        | columns
    )


def _write_tracks(path: Path) -> None:
    random = np.random.default_rng(4)
    walks = random.uniform(BERLIN[:2], BERLIN[2:], (5000, 1, 2)) + random.normal(
        0, 3e-4, (5000, 8, 2)
    ).cumsum(axis=1)
    gpd.GeoSeries(shapely.linestrings(walks), crs=4326).to_file(path)


# By the real file's place in a folder of data: what writes a made-up one of about its size
STAND_INS: dict[str, Callable[[Path], None]] = {
    CITY: lambda path: chargers(4528, BERLIN, towns=30).to_csv(path, index=False),
    STATE: lambda path: chargers(4179, MASSACHUSETTS, towns=200).to_csv(path, index=False),
    STATIONS: lambda path: _stations(110).to_csv(path, index=False),
    TRACKS: _write_tracks,
}
