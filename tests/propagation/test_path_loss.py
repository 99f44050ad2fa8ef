import numpy as np
import pytest
import shapely
from pyproj import Geod

import geowpt
from geowpt.analysis.zones.outlines import exceeded_polygons
from geowpt.geometry.earth import to_ecef
from geowpt.inputs.surface.land_sea import is_land
from geowpt.notes import Notes
from geowpt.parallel.workers import Workers
from geowpt.propagation.path_loss import solve_path_loss
from geowpt.radio.groundwave import ground_wave
from geowpt.radio.path import path_ground_wave
from tests.places import points
from tests.terrain_helpers import environment

GEOD = Geod(ellps="WGS84")


def on_land(random, count, west, south, east, north):
    lon, lat = random.uniform(west, east, 4 * count), random.uniform(south, north, 4 * count)
    return np.column_stack([lon, lat])[is_land(lon, lat)][:count]


def solve(chargers, power, frequency_khz, places):
    return solve_path_loss(to_ecef(*chargers.T), power, frequency_khz, *places.T, environment(), Notes())


def direct_db(chargers, power, frequency_khz, place):
    """One Millington path from every charger."""
    over_ground, over_sea = [], []
    for charger in chargers:
        path = GEOD.inv_intermediate(
            *charger, *place, 300, initial_idx=0, terminus_idx=0, return_back_azimuth=True
        )
        land, distance_km = is_land(path.lons, path.lats), np.linspace(0, path.dist / 1000, 300)
        grounds = np.where(land, 0.003, 5), np.where(land, 22, 70)
        over_ground.append(path_ground_wave(frequency_khz, distance_km, 1, *grounds)[-1])
        over_sea.append(ground_wave(frequency_khz, distance_km[-1], 1, 5, 70))
    return 10 * np.log10(
        power @ 10 ** (np.array(over_ground) / 10) / (power @ 10 ** (np.array(over_sea) / 10))
    )


@pytest.mark.parametrize(("frequency_khz", "typical_db"), [(85, 0.2), (595, 3.0)])
@pytest.mark.parametrize(
    "box", [(18.1, 57.0, 18.9, 57.9), (13.2, 52.4, 13.6, 52.6)], ids=["Gotland", "Berlin"]
)
def test_is_near_the_direct_sum_and_errs_high(frequency_khz, typical_db, box):
    random = np.random.default_rng(3)
    chargers, power = on_land(random, 12, *box), random.uniform(0.1, 1, 12)
    places = chargers.mean(axis=0) + random.uniform(-1, 1, (25, 2)) * [4, 2.2]
    expected = np.array([direct_db(chargers, power, frequency_khz, place) for place in places])
    errors = solve(chargers, power, frequency_khz, places).at(to_ecef(*places.T)) - np.minimum(expected, 0)
    assert expected.min() < -2 * typical_db
    assert errors.min() > -0.1
    assert np.median(errors) < typical_db


def test_is_zero_at_every_charger_and_outside_the_region():
    chargers = np.vstack([on_land(np.random.default_rng(4), 3000, 9, 50, 10, 51), [[14, 52]]])
    loss = solve(chargers, np.append(np.ones(3000), 1e-6), 595, np.array([[8, 49], [15, 53]]))
    assert np.abs(loss.at(to_ecef(*chargers.T))).max() == 0
    assert loss.at(to_ecef([40, -170, np.nan], [50, -50, 0])).tolist() == [0, 0, 0]
    assert loss.at(to_ecef(12, 51)) < -10


def test_is_continuous_and_the_same_in_any_region():
    charger = np.array([[179.9, 67.0]])
    places = np.column_stack([np.linspace(179.9, 183, 4000), np.full(4000, 67.0)])
    along_db = solve(charger, np.ones(1), 595, places).at(to_ecef(*places.T))
    assert np.abs(np.diff(along_db)).max() < 0.1
    alone_db = solve(charger, np.ones(1), 595, places[2000:2001]).at(to_ecef(*places[2000]))
    assert alone_db == pytest.approx(along_db[2000], abs=1e-4) and alone_db < -5


@pytest.mark.parametrize(("threshold_dbua_m", "is_solved"), [(30, False), (-75, True)])
def test_zones_take_the_loss_exactly_where_they_reach_it(threshold_dbua_m, is_solved):
    study = geowpt.Study(points([(0, 0), (3000, 0)]), threshold_dbua_m=-75, cases="base")
    field = study._prepare(None).fields["threshold"]
    field = field.scaled(np.full(2, 10 ** ((-75 - threshold_dbua_m) / 10)))
    edge_m = field.emission.frame.ecef(*shapely.get_coordinates(exceeded_polygons(field, Workers())).T)
    assert ("_table_db" in vars(field.path_loss)) == is_solved == (field.loss_db(edge_m).min() < -0.2)
    assert np.abs(field.at(edge_m, Workers()).margin_db).max() < (0.1 if is_solved else 0.3)  # 0.5 m at 43 m
