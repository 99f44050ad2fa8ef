import geopandas as gpd
import numpy as np
import pytest
from pyproj import Transformer

import geowpt
from geowpt.catalogue.profiles import get_profile
from geowpt.margin.rasters import Window, cell_centres, hearing_alike, level_arrays
from geowpt.parallel.workers import Workers
from tests.places import points
from tests.reference import PLACES, clustered, ground_distances_m, loop_power, offset, pads, summed_dbua_m


def cell_degrees(rasters):
    rows, columns = np.indices(rasters.margin_db.shape) + 0.5
    step = rasters.transform
    x, y = step.c + step.a * columns, step.f + step.e * rows
    return Transformer.from_crs(rasters.crs, 4326, always_xy=True).transform(x, y)


@pytest.mark.parametrize(
    ("seed", "place", "crs", "width_m"),
    [
        (1, "berlin", None, 300),
        (2, "berlin", None, 12_000),
        (3, "berlin", "EPSG:3857", 2_000),
        (4, "arctic", None, 2_000),
        (5, "arctic", "EPSG:3857", 2_000),
        (6, "dateline", None, 2_000),
        (7, "dateline", "EPSG:3857", 2_000),
        (8, "dateline", "EPSG:4326", 2_000),
        (9, "equator", "EPSG:4326", 2_000),
    ],
)
def test_every_cell_is_within_a_tenth_of_a_decibel_of_the_direct_sum(seed, place, crs, width_m):
    chargers = clustered(seed, 40, width_m, place)
    stretch = 1 / np.cos(np.radians(PLACES[place][0])) if crs == "EPSG:3857" else 1
    study = geowpt.Study(chargers, threshold_dbua_m=40, ground="sea", crs=crs, cell_m=stretch * width_m / 120)
    rasters = study.run().rasters("threshold")
    expected = summed_dbua_m(chargers, *cell_degrees(rasters))
    assert 100 < rasters.margin_db.shape[1] < 300
    assert np.abs(rasters.interference_db - expected).max() < 0.1
    assert np.abs(rasters.margin_db - (40 - expected)).max() < 0.1


def test_thousands_of_far_chargers_add_up_across_many_windows():
    chargers = clustered(10, 6_000, 10_000)
    rasters = geowpt.Study(chargers, threshold_dbua_m=75, ground="sea", cell_m=8).run().rasters("threshold")
    assert min(rasters.margin_db.shape) > 1024
    some = np.random.default_rng(0).integers(rasters.margin_db.size, size=150)
    lon, lat = (degrees.ravel()[some] for degrees in cell_degrees(rasters))
    assert np.abs(rasters.interference_db.ravel()[some] - summed_dbua_m(chargers, lon, lat)).max() < 0.1


def test_input_in_web_mercator_gives_true_distances():
    chargers = clustered(11, 20, 500, "arctic")
    points = gpd.points_from_xy(chargers["lon"], chargers["lat"])
    layer = gpd.GeoDataFrame(chargers.drop(columns=["lat", "lon"]), geometry=points, crs=4326).to_crs(3857)
    rasters = geowpt.Study(layer, threshold_dbua_m=40, ground="sea", cell_m=6).run().rasters("threshold")
    assert np.abs(rasters.interference_db - summed_dbua_m(chargers, *cell_degrees(rasters))).max() < 0.1


@pytest.mark.parametrize("law", ["loop", "piecewise", "slope-60", "slope-40"])
@pytest.mark.parametrize("ground", ["sea", "very-dry"])
def test_the_fast_sum_follows_explain_under_every_law_and_ground(law, ground):
    study = geowpt.Study(clustered(12, 30, 60_000), services="loran", law=law, ground=ground, cell_m=300)
    rasters = study.replace(bounds=(12.6, 52.1, 14.2, 52.9)).run().rasters("loran")
    lon, lat = cell_degrees(rasters)
    for cell in np.random.default_rng(1).integers(lon.size, size=5):
        direct = study.explain(lat.flat[cell], lon.flat[cell])["services"]["loran"]
        assert rasters.interference_db.flat[cell] == pytest.approx(direct["interference_dbuv_m"], abs=0.1)


def test_a_band_takes_its_worst_channel_and_not_the_sum():
    service = {"name": "band", "band_khz": (75, 95), "bandwidth_khz": 2, "allowed_dbua_m": 30}
    chargers = pads([0, 30, 60], 0, frequency_khz=[80.0, 80.5, 90.0])
    rasters = (
        geowpt.Study(chargers, services="band", define_service=service, ground="sea", cell_m=2)
        .run()
        .rasters("band")
    )
    lon, lat = cell_degrees(rasters)
    expected = np.maximum(summed_dbua_m(chargers[:2], lon, lat), summed_dbua_m(chargers[2:], lon, lat))
    assert np.abs(rasters.interference_db - expected).max() < 0.1


def test_no_channel_that_is_worst_somewhere_is_pruned():
    # A higher harmonic is weaker at 10 m but reaches its far field sooner, so the worst one changes.
    charger = pads([0], [0])
    profile = get_profile("cispr-737-b").lines(85, 11)
    frequency_khz, level_db = profile.frequency_khz[0], profile.h10_dbua_m[0]
    inside = (frequency_khz > 500) & (frequency_khz < 5000)
    service = {"name": "band", "band_khz": (500, 5000), "bandwidth_khz": 9, "allowed_dbua_m": -40}
    study = geowpt.Study(charger, services="band", define_service=service, ground="sea", receiver_height_m=0)
    channels = set()
    for distance_m in (3, 10, 30, 60, 200):
        lon, lat = offset(*PLACES["berlin"], distance_m, 0)
        gain = loop_power(frequency_khz[inside], ground_distances_m(charger, lon, lat)[0, 0])
        answer = study.explain(lat[0], lon[0])["services"]["band"]
        assert answer["interference_dbua_m"] == pytest.approx(
            (level_db[inside] + 10 * np.log10(gain)).max(), abs=0.05
        )
        channels.add(answer["channel_khz"])
    assert len(channels) > 1


@pytest.mark.parametrize("cell_m", [3, 40, 110])
def test_sampled_wanted_fields_match_those_of_each_cell(cell_m):
    """One station is far and smooth. The other stands in the raster, on a coast."""
    mast = points(
        [(500, 0)], (8.9, 53.9), name="Mast", service="broadcast", frequency_khz=594, power_kw=0.002
    )
    chargers = points([(-300 * cell_m, -300 * cell_m), (300 * cell_m, 300 * cell_m)], (8.9, 53.9))
    study = geowpt.Study(chargers, services=["MSF", "Mast"], transmitters=mast, cases="base", cell_m=cell_m)
    results = study.run()._results
    whole = Window(0, 0, results.grid.width, results.grid.height)
    for field in results.context.fields.values():
        sampled = level_arrays(field, results.grid, Workers()).wanted_dbuv_m
        np.testing.assert_allclose(
            sampled, field.wanted(cell_centres(results.grid, whole)), rtol=0, atol=0.01
        )


def test_services_that_share_a_sum_get_the_rasters_that_each_would_alone(tmp_path):
    names = ["Anthorn", "Slonim", "Solec", "ndb@300"]
    result = geowpt.Study(points([(0, 0), (900, 0)]), services=names, cell_m=5, outputs="rasters").run()
    assert list(map(len, hearing_alike(result._results.context.fields.values()))) == [2, 2]
    saved = geowpt.open_result(result.save(tmp_path))
    for name in names:
        np.testing.assert_allclose(saved.rasters(name).margin_db, result.rasters(name).margin_db, atol=0.004)
