import json

import numpy as np
import pytest
from pyproj import Geod

from geowpt.catalogue.grounds import GROUNDS
from geowpt.catalogue.stations import Site
from geowpt.geometry.earth import to_ecef
from geowpt.inputs.surface.land_sea import is_land
from geowpt.notes import Notes
from geowpt.propagation import radials, wanted
from geowpt.propagation.wanted import could_serve, solve_wanted
from geowpt.radio.groundwave import ground_wave
from geowpt.radio.path import path_ground_wave
from tests.terrain_helpers import (
    HILLS_BOUNDS,
    environment,
    lfmf_dbuv_m,
    pixel_centres,
    real_hills_m,
    write_raster,
)

GEOD = Geod(ellps="WGS84")


def site(frequency_khz=77.5, lon=9.0108, lat=50.0156, power_kw=1):
    return Site(name="T", service="sfts", lon=lon, lat=lat, frequency_khz=frequency_khz, power_kw=power_kw)


def places(start, azimuth_deg, distance_km):
    arrays = np.broadcast_arrays(start.lon, start.lat, azimuth_deg, 1000 * np.asarray(distance_km))
    return GEOD.fwd(*(np.array(array, float) for array in arrays))[:2]


def field(start, lon, lat, over, notes=None):
    return solve_wanted(start, lon, lat, over, notes or Notes()).at(to_ecef(lon, lat))


@pytest.fixture(scope="module")
def hills(tmp_path_factory):
    return environment(
        dem=write_raster(tmp_path_factory.mktemp("dem") / "hills.tif", real_hills_m(), HILLS_BOUNDS)
    )


@pytest.mark.parametrize("start", [site(), site(1000, 179.9, 70), site(198, -60, -89)])
def test_uniform_ground_is_the_plain_curve_at_the_geodesic_distance(start):
    random = np.random.default_rng(2)
    distance_km = 10 ** random.uniform(-2, 3, 2000)
    lon, lat = places(start, random.uniform(0, 360, 2000), distance_km)
    expected = ground_wave(start.frequency_khz, distance_km)
    assert field(start, lon, lat, environment(ground="land")) == pytest.approx(expected, abs=0.02)


def test_dcf77_in_berlin_and_nothing_outside_the_region():
    notes = Notes()
    solved = solve_wanted(site(power_kw=30), [13.1, 13.7], [52.7, 52.3], environment(), notes)
    berlin, rome, nowhere = solved.at(to_ecef([13.405, 12.5, np.nan], [52.52, 41.9, 0]))
    assert berlin == pytest.approx(68.0, abs=0.05)
    assert np.isnan(rome) and np.isnan(nowhere)
    assert json.loads(json.dumps(solved.facts))["method"] == "Millington"
    assert not notes.warnings


@pytest.mark.parametrize(("frequency_khz", "tolerance_db"), [(77.5, 0.1), (198, 0.5)])
def test_land_and_sea_agree_with_millington_along_the_geodesic(frequency_khz, tolerance_db):
    start, distance_km = site(frequency_khz), np.linspace(0, 1200, 6001)
    for azimuth_deg in (20, 180, 300):
        lon, lat = places(start, azimuth_deg, distance_km)
        land = is_land(lon, lat)
        expected = path_ground_wave(
            frequency_khz, distance_km, 1, np.where(land, 0.003, 5), np.where(land, 22, 70)
        )
        errors = np.abs(field(start, lon[1:], lat[1:], environment()) - expected[1:])
        assert np.percentile(errors, 99) < tolerance_db


@pytest.mark.parametrize(("frequency_khz", "length_km"), [(77.5, 1000), (1000, 150)])
def test_a_level_dem_agrees_with_lfmf(tmp_path, frequency_khz, length_km):
    dem = write_raster(tmp_path / "level.tif", np.full((100, 100), 350.0), (9.5, 49, 11, 51))
    start, distance_km = site(frequency_khz), np.geomspace(1, length_km, 150)
    lon, lat = places(start, 80, distance_km)
    solved = solve_wanted(start, lon, lat, environment(dem=dem, ground="land"), Notes())
    assert solved.at(to_ecef(lon, lat)) == pytest.approx(lfmf_dbuv_m(frequency_khz, distance_km), abs=0.2)
    assert solved.facts["fallback"] is None
    assert solved.facts["real_heights_share"] == pytest.approx(109 / solved.facts["farthest_km"], abs=0.02)


def ring_dem(path, start, profile_m):
    bounds = (start.lon - 0.05, start.lat - 0.05, start.lon + 0.35, start.lat + 0.05)
    lon, lat = pixel_centres(bounds, 400, 1000)
    distance_km = GEOD.inv(np.full_like(lon, start.lon), np.full_like(lat, start.lat), lon, lat)[2] / 1000
    return write_raster(path, profile_m(distance_km), bounds)


@pytest.mark.parametrize(
    ("frequency_khz", "expected"), [(77.5, [3.0, -2.5, -0.3]), (1000, [7.1, -11.2, -9.9])]
)
def test_a_ridge_in_a_dem_agrees_with_an_independent_solver(tmp_path, frequency_khz, expected):
    start, distance_km = site(frequency_khz), np.array([4, 7, 20])
    dem = ring_dem(tmp_path / "ridge.tif", start, lambda km: 1000 * np.exp(-(((km - 5) / 1.333) ** 2)))
    over_ridge = field(start, *places(start, 90, distance_km), environment(dem=dem, ground="wet"))
    assert over_ridge - ground_wave(frequency_khz, distance_km, 1, 0.01, 30) == pytest.approx(
        expected, abs=0.5
    )


def test_a_cliff_falls_back_to_millington_and_says_where(tmp_path):
    start, notes = site(1000), Notes()
    over = environment(dem=ring_dem(tmp_path / "cliff.tif", start, lambda km: 900.0 * (km > 10)))
    lon, lat = places(start, [85, 95], [2, 20])
    solved = solve_wanted(start, lon, lat, over, notes)
    assert solved.at(to_ecef(lon, lat)) == pytest.approx(ground_wave(1000, [2, 20]), abs=0.05)
    assert solved.facts["fallback"]["from_km"] == pytest.approx(10, abs=0.5)
    assert solved.facts["fallback"]["bearings_deg"] == pytest.approx([85, 95], abs=1.5)
    assert "Millington" in notes.warnings[0]


@pytest.mark.parametrize("frequency_khz", [77.5, 198, 1000])
@pytest.mark.parametrize("lon", [-84.6, -85.4, -88.4])
def test_halving_the_step_on_real_hills(hills, monkeypatch, frequency_khz, lon):
    start = site(frequency_khz, lon, 36.5)
    lons, lats = pixel_centres((-84.41, 36.48, -84.08, 36.55), 60, 300)
    usual = field(start, lons, lats, hills)
    monkeypatch.setattr(wanted, "_TERRAIN_STEPS_A_WAVELENGTH", 2 * wanted._TERRAIN_STEPS_A_WAVELENGTH)
    monkeypatch.setattr(radials, "_HILLY_RING_STEPS", 2 * radials._HILLY_RING_STEPS)
    assert 0 < np.abs(field(start, lons, lats, hills) - usual).max() < 0.5


def test_a_place_has_one_value_whatever_the_region(hills):
    for start, bounds, over in (
        (site(), (-10, 36, 35, 68), environment()),
        (site(1000, 12, 55), (5, 52, 20, 60), environment()),
        (site(198, -85.3, 36.3), HILLS_BOUNDS, hills),
    ):
        lon, lat = pixel_centres(bounds, 5, 5)
        alone = [float(field(start, x, y, over)) for x, y in zip(lon.flat, lat.flat, strict=True)]
        assert field(start, lon, lat, over).ravel() == pytest.approx(alone, abs=0.005)


def test_the_mast_itself_and_the_antipode_have_values(hills):
    assert field(site(), 9.0108, 50.0156, hills) == pytest.approx(169.54, abs=0.1)
    assert field(site(), [-170.9892], [-50.0156], environment()) < -100


def test_the_berlin_tile_leaves_no_seam_and_no_spokes(real_data):
    lon, lat = pixel_centres((12.5, 51.7, 14.5, 53.3), 400, 400)
    over = environment(dem=real_data / "terrain" / "N52E013.hgt")
    effect_db = field(site(), lon, lat, over) - field(site(), lon, lat, environment())
    assert 0.05 < np.abs(effect_db).max() < 0.5
    assert max(np.abs(np.diff(effect_db, axis=axis)).max() for axis in (0, 1)) < 0.15
    assert np.abs(effect_db[lon > 14.2]).max() < 0.05


def test_a_ground_map_shapes_the_field_or_is_said_to_miss(tmp_path):
    over = environment(ground=write_raster(tmp_path / "dry.tif", np.full((9, 9), 0.001), (8, 49, 12, 51)))
    start, notes = site(198), Notes()
    expected = ground_wave(198, 150, 1, 0.001, 15)
    assert field(start, *places(start, 90, [150]), over) == pytest.approx(expected, abs=0.02)
    field(site(198, 20, 52), [21], [52], over, notes)
    assert notes.warnings == ["dry.tif covers 0 % of the paths from T."]


@pytest.mark.parametrize("frequency_khz", [10, 20, 40, 77.5, 198, 1000, 10_000])
def test_could_serve_never_drops_a_station_that_serves(frequency_khz):
    start = site(frequency_khz)
    for distance_km in (1, 50, 500, 3000):
        best = max(
            ground_wave(frequency_khz, distance_km, 1, each.conductivity_s_m, each.permittivity)
            for each in GROUNDS.values()
        )
        lon, lat = places(start, 45, [distance_km])
        assert could_serve(start, best + 3, lon, lat)
        assert not could_serve(start, best + 10, lon, lat)


@pytest.mark.parametrize("seed", range(12))
def test_a_region_of_any_shape_is_solved_wherever_it_reaches(seed):
    random, start = np.random.default_rng(seed), site(1000, 11, 55)
    sizes_deg = 10 ** random.uniform(-4, 0.5, 2)
    corners = random.uniform(-2, 2, 2) + (11, 55) + random.uniform(-1, 1, (1 + seed % 4, 2)) * sizes_deg
    outline = np.linspace(corners, np.roll(corners, 1, axis=0), 17).reshape(-1, 2)
    inside = to_ecef(*(random.dirichlet(np.ones(len(corners)), 500) @ corners).T)
    near = solve_wanted(start, *outline.T, environment(), Notes()).at(inside)
    wide = solve_wanted(start, *np.meshgrid([5, 11, 17], [49, 55, 61]), environment(), Notes()).at(inside)
    np.testing.assert_allclose(near, wide, atol=0.01, equal_nan=False)
