"""One search and one rule: only what a station serves is judged."""

import numpy as np
import pytest
import shapely
from scipy.optimize import brentq

import geowpt
from geowpt.analysis.planning.headroom import Cell
from geowpt.geometry.earth import to_ecef
from tests.places import layer, placed, points

EDGE_M = 20_000  # From the station, which lies due west


@pytest.fixture(scope="module")
def options():
    lon, lat = placed(shapely.Point(-EDGE_M, 0)).coords[0]
    own = {"name": "own", "frequency_khz": 200, "selectivity": [(0, 0)], "protection_ratio_db": -40}
    field_dbuv_m = float(geowpt.ground_wave(200, EDGE_M / 1e3, 0.001, 0.003, 22))
    own |= {"minimum_dbuv_m": field_dbuv_m, "lat": lat, "lon": lon, "power_kw": 0.001}
    return {"define_service": [own], "services": "own", "ground": "land", "frequency_khz": 85}


@pytest.fixture(scope="module")
def edge_m(options):
    """Where the study's own field falls to the minimum."""
    field = geowpt.Study(points([(-99, 0), (99, 0)]), **options)._prepare(None).fields["own"]

    def above_db(east_m):
        ecef_m = to_ecef(*np.array(placed(shapely.Point(east_m, 0)).coords).T)
        return field.wanted_above_minimum_db(ecef_m).item()

    return brentq(above_db, -90, 90)


def test_a_zone_cut_by_the_edge_of_service_is_worst_beside_the_charger_beyond_it(options, edge_m):
    chargers = points([(edge_m - 25, 0), (edge_m + 3, 0)], id=["quiet", "loud"], h10_dbua_m=[30, 67.8])
    result = geowpt.Study(chargers, receivers=points([(edge_m - 1, 0)]), **options).run()
    (zone,), receiver = result.zones.itertuples(), result.receivers.iloc[0]
    assert (zone.chargers, zone.main_charger) == (1, "loud")
    assert receiver["margin_db"] - 12 < zone.worst_margin_db < receiver["margin_db"] < 0


def test_a_half_served_building_is_judged_on_its_served_part(options, edge_m):
    building = layer([shapely.box(edge_m - 30, -10, edge_m + 30, 10)])
    near = geowpt.Study(points([(edge_m + 10, 12)]), receivers=building, **options).run().receivers.iloc[0]
    corner = geowpt.Study(points([(edge_m + 10, 12)]), receivers=points([(edge_m - 0.3, 10)]), **options)
    assert near["outcome"] == "exceeded"
    assert near["margin_db"] == pytest.approx(corner.run().receivers["margin_db"].item(), abs=1.5)

    study = geowpt.Study(points([(-300, 0), (300, 0)]), receivers=building, cell_m=2, **options)
    row = study.run().receivers.iloc[0]
    assert row["outcome"] == "partly no service" and row["margin_db"] > 0
    permit_map = geowpt.plan(study, step_khz=5).headroom()
    x, y = points([(edge_m - 15, 14)]).to_crs(permit_map.crs).geometry.item().coords[0]
    column, row = ~permit_map.transform * (x, y)
    assert permit_map.reason[int(row), int(column)] == Cell.HARMONICS  # They alone are too loud there.


def test_the_outcome_does_not_depend_on_the_rasters_bounds(options):
    study = geowpt.Study(points([(-5000, 0)], h10_dbua_m=-60.0, loss_db=60.0), **options)
    for each in (study, study.replace(bounds=(14, 52, 14.1, 52.1))):
        assert each.run().summary["services"]["own"]["outcome"] == "no exceedance"


def test_a_building_s_worst_point_is_as_bad_as_any_on_a_fine_mesh():
    rng = np.random.default_rng(3)
    chargers = points(rng.uniform(-40, 40, (12, 2)), height_m=rng.uniform(-9, 25, 12))
    corners = rng.uniform(-60, 45, (6, 2))
    buildings = layer([shapely.box(*each, *(each + 15)) for each in corners], height_m=18.0)
    steps = np.stack(np.meshgrid(*[np.linspace(0, 15, 16)] * 2, np.linspace(1.5, 18, 12)), -1).reshape(-1, 3)
    mesh = points((corners[:, None] + steps[:, :2]).reshape(-1, 2), height_m=np.tile(steps[:, 2], 6))
    found, meshed = (
        geowpt.Study(chargers, threshold_dbua_m=50, receivers=each).run().receivers
        for each in (buildings, mesh)
    )
    for column in ("margin_db", "worst_case_margin_db"):
        assert (found[column] <= meshed[column].to_numpy().reshape(6, -1).min(axis=1) + 0.05).all()
