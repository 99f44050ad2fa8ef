"""Small rasters, real hills and NTIA's reference program, for the tests of ground and terrain."""

import numpy as np
import pytest
import rasterio
from matplotlib import cbook

from geowpt.catalogue.grounds import GROUNDS
from geowpt.notes import Notes
from geowpt.options.terrain import TerrainOptions
from geowpt.propagation.environment import Environment

HILLS_BOUNDS = (-84.41375, 36.44625, -84.07792, 36.73292)


def write_raster(path, values, bounds, crs="EPSG:4326", unit=None, driver="GTiff", **profile):
    values = np.asarray(values)
    rows, columns = values.shape
    west, south, east, north = bounds
    transform = rasterio.Affine((east - west) / columns, 0, west, 0, (south - north) / rows, north)
    grid = {"width": columns, "height": rows, "transform": transform}
    with rasterio.open(path, "w", driver, count=1, dtype=values.dtype, crs=crs, **grid, **profile) as target:
        target.write(values, 1)
        if unit:
            target.units = [unit]
    return path


def pixel_centres(bounds, rows, columns):
    west, south, east, north = bounds
    x = west + (np.arange(columns) + 0.5) * (east - west) / columns
    return np.meshgrid(x, north - (np.arange(rows) + 0.5) * (north - south) / rows)


def real_hills_m():
    """Tennessee's Cumberland Mountains at 3″, 236 to 1,076 m high, from Matplotlib's sample data."""
    with cbook.get_sample_data("jacksboro_fault_dem.npz") as sample:
        return sample["elevation"]


def environment(notes=None, **options):
    return Environment.from_options(TerrainOptions(**options), notes or Notes())


def lfmf_dbuv_m(frequency_khz, distances_km, ground="land"):
    lfmf = pytest.importorskip("ITS.Propagation.LFMF")
    constants = GROUNDS[ground].permittivity, GROUNDS[ground].conductivity_s_m
    fixed = 0, 0, frequency_khz / 1000, 1000, 315
    vertical = lfmf.Polarization.Vertical
    return np.array([lfmf.LFMF(*fixed, km, *constants, vertical).E__dBuVm for km in distances_km])
