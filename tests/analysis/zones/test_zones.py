import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from rasterio.transform import Affine
from scipy.optimize import brentq

import geowpt
from tests.reference import GEOD, PLACES, clustered, loop_power, offset, pads, summed_dbua_m


def zones_of(chargers, threshold_dbua_m, **options):
    return geowpt.Study(chargers, threshold_dbua_m=threshold_dbua_m, ground="sea", **options).run().zones


def radius_m(zones):
    (area_m2,) = zones["area_m2"]
    return np.sqrt(area_m2 / np.pi)


def assert_edges_are_true(zones, level_at, threshold_dbua_m):
    """Each vertex, and the middle of each side, is within 0.1 dB or 0.5 m of the true edge."""
    rings = shapely.get_rings(shapely.get_parts(zones.geometry.array))
    points, ring = shapely.get_coordinates(rings, return_index=True)
    points = np.vstack([points, ((points[1:] + points[:-1]) / 2)[ring[1:] == ring[:-1]]])
    lon, lat = points[np.abs(points[:, 0]) != 180].T  # The cut at 180° is no edge.
    off_db = level_at(lon, lat) - threshold_dbua_m
    far = np.abs(off_db) > 0.1
    crossed = np.zeros(far.sum(), bool)
    for azimuth in range(0, 360, 30):
        near = GEOD.fwd(lon[far], lat[far], np.full(far.sum(), azimuth), np.full(far.sum(), 0.5))[:2]
        crossed |= (level_at(*near) - threshold_dbua_m) * off_db[far] <= 0
    assert crossed.all()


def sample_mesh(place, width_m, points):
    steps_m = np.linspace(-width_m / 2, width_m / 2, points)
    return *offset(*PLACES[place], *np.meshgrid(steps_m, steps_m)), (steps_m[1] - steps_m[0]) ** 2


@pytest.mark.parametrize(("wanted", "expected_m"), [("predicted", 32.9), ("minimum", 96.2)])
def test_one_pad_in_berlin_has_the_radius_worked_out_by_hand(wanted, expected_m):
    pad = pd.DataFrame({"lat": [52.52], "lon": [13.405]})
    zones = geowpt.Study(pad, services=["DCF77"], ground="land", wanted=wanted).run().zones
    assert radius_m(zones) == pytest.approx(expected_m, rel=0.01)


@pytest.mark.parametrize(("seed", "place"), list(enumerate([*PLACES, *PLACES])))
def test_edges_and_area_agree_with_the_direct_sum(seed, place):
    chargers, threshold_dbua_m = clustered(seed, 12, 300, place), 35 + 3 * seed
    zones = zones_of(chargers, threshold_dbua_m)
    assert zones.is_valid.all()
    assert_edges_are_true(zones, lambda lon, lat: summed_dbua_m(chargers, lon, lat), threshold_dbua_m)

    lon, lat, cell_m2 = sample_mesh(place, 520, 260)
    levels = summed_dbua_m(chargers, lon, lat)
    assert zones["area_m2"].sum() == pytest.approx((levels > threshold_dbua_m).sum() * cell_m2, rel=0.02)
    geodesic_m2 = sum(GEOD.geometry_area_perimeter(shape)[0] for shape in zones.geometry)
    assert zones["area_m2"].sum() == pytest.approx(geodesic_m2, rel=0.001)
    inside = shapely.intersects_xy(zones.union_all(), lon, lat)
    assert inside[levels > threshold_dbua_m + 1].all()
    assert not inside[levels < threshold_dbua_m - 1].any()
    assert zones["worst_margin_db"].min() <= threshold_dbua_m - levels.max() + 0.1


def test_a_dense_city_has_true_edges_across_the_borders_of_jobs():
    chargers = clustered(20, 9_000, 9_000)
    zones = zones_of(chargers, 45)
    assert zones.is_valid.all()
    touching = shapely.STRtree(zones.geometry.array).query(zones.geometry.array, "overlaps")
    assert touching.size == 0
    some = zones[zones["area_m2"] < 5_000].sample(3, random_state=0)
    assert_edges_are_true(some, lambda lon, lat: summed_dbua_m(chargers, lon, lat), 45)
    largest = zones.geometry.iloc[zones["area_m2"].argmax()]
    lon, lat = shapely.get_coordinates(largest)[::37][:60].T
    assert np.abs(summed_dbua_m(chargers, lon, lat) - 45).max() < 1  # No straight seam cuts through it.


@pytest.mark.parametrize("threshold_dbua_m", [110, 90, 60, 20, -10, -30])
def test_a_lone_zone_has_the_true_area_at_every_size(threshold_dbua_m):
    true_m = brentq(
        lambda r: 67.8 + 10 * np.log10(loop_power(85, np.hypot(r, 1.5))) - threshold_dbua_m, 0, 1e5
    )
    assert zones_of(pads([0], [0]), threshold_dbua_m)["area_m2"].item() == pytest.approx(
        np.pi * true_m**2, rel=0.02
    )


def test_small_zones_are_found_in_a_study_500_km_wide_whatever_the_cells():
    chargers = pads([-250e3, 0, 250e3], [0, 1234, 100e3])
    coarse, fine = (zones_of(chargers, 39.2, cell_m=cell_m) for cell_m in (50_000, 250))
    assert np.sqrt(coarse["area_m2"] / np.pi).tolist() == pytest.approx([30] * 3, rel=0.01)
    assert coarse.geometry.equals(fine.geometry)


def test_a_zone_exists_only_because_chargers_add_up():
    # A ring of basement pads, none of which exceeds alone. The peak is in the middle, where no charger is.
    angles = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    chargers = pads(8 * np.sin(angles), 8 * np.cos(angles), height_m=-30.0)
    lon, lat = offset(*PLACES["berlin"], 0, 0)
    peak_dbua_m = summed_dbua_m(chargers, lon, lat).item()
    assert zones_of(chargers[:1], peak_dbua_m - 0.3).empty
    zone = zones_of(chargers, peak_dbua_m - 0.3).iloc[0]
    assert zone.geometry.contains(shapely.Point(lon[0], lat[0]))
    assert zone["chargers"] == 0
    assert zone["worst_margin_db"] == pytest.approx(-0.3, abs=0.05)


def test_a_ring_of_chargers_leaves_a_hole():
    angles = np.linspace(0, 2 * np.pi, 40, endpoint=False)
    zone = zones_of(pads(200 * np.sin(angles), 200 * np.cos(angles), count=2), 40).iloc[0]
    assert (len(zone.geometry.interiors), zone["chargers"], zone["pads"]) == (1, 40, 80)


def test_a_zone_across_180_degrees_is_one_feature_in_two_parts():
    (shape,) = zones_of(pads([0], [0], "dateline"), 40).geometry
    assert sorted(round(part.centroid.x) for part in shape.geoms) == [-180, 180]
    assert shape.area < 1e-6


def test_a_zone_ends_where_the_service_does():
    station = {
        "name": "weak",
        "frequency_khz": 85,
        "bandwidth_khz": 2,
        "lat": 52.52,
        "lon": 13.0,
        "power_kw": 1,
    }
    lon, lat = offset(*PLACES["berlin"], 0, 0)
    at_pad_dbuv_m = float(geowpt.ground_wave(85, GEOD.inv(13.0, 52.52, lon[0], lat[0])[2] / 1e3))
    station |= {"minimum_dbuv_m": at_pad_dbuv_m, "protection_ratio_db": 75}
    study = geowpt.Study(
        pads([0], [0]),
        services="weak",
        define_service=station,
        ground="land",
        bounds=(13.39, 52.51, 13.41, 52.53),
    )
    half, whole = study.run(), study.replace(wanted="minimum").run()
    assert half.zones.total_bounds[2] == pytest.approx(lon[0], abs=0.002)
    assert 0.4 < half.zones["area_m2"].sum() / whole.zones["area_m2"].sum() < 0.5
    assert half.summary["services"]["weak"]["no_service_share"] == pytest.approx(0.5, abs=0.05)
    assert any("no service" in sentence for sentence in half.warnings)


def test_a_charger_on_a_slope_has_the_three_dimensional_zone(tmp_path):
    lat, lon = PLACES["berlin"]
    metres_a_degree = GEOD.inv(lon, lat, lon + 0.001, lat)[2] * 1000

    def ground_m(lon_deg, lat_deg):
        return 800 + 0.3 * (lon_deg - lon) * metres_a_degree

    place = Affine(0.0002, 0, lon - 0.03, 0, -0.0002, lat + 0.03)
    heights_m = ground_m(place.c + place.a * (np.indices((300, 300))[1] + 0.5), None)
    shape = {"width": 300, "height": 300, "count": 1, "dtype": "float32"}
    with rasterio.open(tmp_path / "slope.tif", "w", crs="EPSG:4326", transform=place, **shape) as file:
        file.write(heights_m[None].astype("float32"))

    chargers = pads([0], [0], height_m=-3.0)
    sloped, level = zones_of(chargers, 36.7, dem=tmp_path / "slope.tif"), zones_of(chargers, 36.7)
    mesh_lon, mesh_lat, cell_m2 = sample_mesh("berlin", 80, 400)
    true_m2 = (summed_dbua_m(chargers, mesh_lon, mesh_lat, ground_m=ground_m) > 36.7).sum() * cell_m2
    assert sloped["area_m2"].item() == pytest.approx(true_m2, rel=0.02)
    assert sloped["area_m2"].item() / level["area_m2"].item() == pytest.approx(1 / np.hypot(1, 0.3), rel=0.01)
    assert_edges_are_true(sloped, lambda lon, lat: summed_dbua_m(chargers, lon, lat, ground_m=ground_m), 36.7)


def test_every_one_of_thousands_of_chargers_lies_in_exactly_one_zone():
    random = np.random.default_rng(5)
    chargers = pads(*random.uniform(-10e3, 10e3, (2, 20_000)), h10_dbua_m=random.uniform(50, 72, 20_000))
    zones = zones_of(chargers, 40)
    points = shapely.points(chargers["lon"], chargers["lat"])
    inside, _ = shapely.STRtree(zones.geometry.array).query(points, "within")
    assert np.array_equal(np.sort(inside), np.arange(len(chargers)))
    assert zones["chargers"].sum() == len(chargers)
    assert zones.is_valid.all()


def test_scattered_zones_of_every_size_have_true_edges():
    random = np.random.default_rng(6)
    east_m, north_m = random.uniform(-6000, 6000, (2, 150))
    chargers = pads(east_m, north_m, h10_dbua_m=random.uniform(20, 110, 150))
    assert_edges_are_true(zones_of(chargers, 30), lambda lon, lat: summed_dbua_m(chargers, lon, lat), 30)


def test_edges_that_outgrow_their_room_are_traced_again(monkeypatch):
    chargers = clustered(7, 300, 3000)
    roomy = zones_of(chargers, 40)
    monkeypatch.setattr("geowpt.analysis.zones.contour._ROWS_A_SOURCE", 1)
    assert zones_of(chargers, 40).equals(roomy)


def local_station(east_m, north_m, frequency_khz, reach_km, protection_ratio_db):
    lon, lat = offset(*PLACES["berlin"], east_m, north_m)
    place = {"name": "local", "lat": lat[0], "lon": lon[0], "power_kw": 1}
    signal = {"frequency_khz": frequency_khz, "bandwidth_khz": 2, "protection_ratio_db": protection_ratio_db}
    return place | signal | {"minimum_dbuv_m": float(geowpt.ground_wave(frequency_khz, reach_km))}


@pytest.mark.parametrize("seed", range(4))
def test_a_station_that_serves_one_village_of_a_wide_study_has_its_zone(seed):
    east_m, north_m = np.random.default_rng(seed).uniform(-100e3, 100e3, 2)
    chargers = pads([-200e3, 200e3, east_m + 300], [-200e3, 200e3, north_m])
    station = local_station(east_m, north_m, 85, 1, 30)
    study = geowpt.Study(chargers, services="local", define_service=station, ground="land", cases="base")
    assert study.run().zones["chargers"].tolist() == [1]


def test_edges_follow_a_limit_that_changes_across_each_zone():
    chargers, station = clustered(8, 40, 3000).assign(frequency_khz=85.0), local_station(0, 0, 85, 30, 50)
    study = geowpt.Study(chargers, services="local", define_service=station, ground="land", cases="base")
    zones = study.run().zones

    def over_db(lon, lat):
        distance_m = GEOD.inv(lon, lat, np.full_like(lon, station["lon"]), np.full_like(lon, station["lat"]))[
            2
        ]
        allowed_dbua_m = geowpt.ground_wave(85, distance_m / 1e3) - 50 - 20 * np.log10(120 * np.pi)
        return summed_dbua_m(chargers, lon, lat) - allowed_dbua_m

    assert len(zones) > 3
    assert_edges_are_true(zones, over_db, 0)


def test_such_a_station_has_its_true_limit_in_snapshots_too():
    station = local_station(31e3, 47e3, 85, 1, 30)
    chargers = pads([-200e3, 200e3, 31.3e3], [-200e3, 200e3, 47e3], count=4)
    options = {"services": "local", "define_service": station, "ground": "land", "cases": "base"}
    result = geowpt.Study(chargers, snapshots=2000, activity=0.2, probabilities=[0.5], **options).run()
    one_pad = geowpt.Study(chargers.assign(count=1), **options).run()  # One or more charge 59 % of the time.
    (area_m2,) = result.layers["probability_zones"]["area_m2"]
    assert area_m2 == pytest.approx(one_pad.zones["area_m2"].item(), rel=0.02)
