import numpy as np
import pytest
import shapely
from pyproj import CRS, Transformer

from geowpt.geometry.earth import Frame
from geowpt.geometry.grid import Projection
from geowpt.geometry.ring_arrays import Rings
from geowpt.geometry.shapes import projected_polygons, to_geographic


def test_a_star_is_valid_and_anticlockwise_whatever_the_ring():
    random = np.random.default_rng(0)
    angles = random.normal(0.9, 0.5, (5000, 7)).cumsum(axis=1) * random.choice([1, 1, 2, -1], (5000, 1))
    points = random.uniform(1, 3, (5000, 7, 1)) * np.stack([np.cos(angles), np.sin(angles)], axis=-1)
    polygons = shapely.polygons(points)
    areas, is_star = Rings.of(polygons).survey()
    is_sound = shapely.is_valid(polygons) & shapely.is_ccw(shapely.get_exterior_ring(polygons))
    assert 500 < is_star.sum() < is_sound.sum() < 4000
    assert is_sound[is_star].all()
    np.testing.assert_allclose(areas[is_sound], shapely.area(polygons[is_sound]))


def discs(seed, within_m):
    random = np.random.default_rng(seed)
    centres = shapely.points(random.uniform(-within_m, within_m, (300, 2)))
    return shapely.orient_polygons(shapely.buffer(centres, 10 ** random.uniform(0, 3, 300)))


@pytest.mark.parametrize(
    ("lon", "lat", "epsg"), [(13, 52, 25833), (25, 78, 3857), (-70, -33, 4326), (0, 89, 3413)]
)
def test_small_rings_land_within_a_millimetre_of_where_proj_puts_them(lon, lat, epsg):
    polygons, frame, projection = discs(epsg, 100e3), Frame(lon, lat), Projection(CRS(epsg), lon)
    plane = CRS(f"+proj=ortho +lat_0={lat} +lon_0={lon} +ellps=WGS84")
    exact = Transformer.from_crs(plane, epsg, always_xy=True).transform(*shapely.get_coordinates(polygons).T)
    ours = shapely.get_coordinates(projected_polygons(polygons, frame, projection).shapes())
    assert np.abs(ours - np.transpose(exact)).max() * projection.metres_per_unit < 1e-3


@pytest.mark.parametrize("frame", [Frame(180, -17), Frame(30, 89.99)])
def test_rings_at_the_antimeridian_and_the_pole_are_valid_and_on_the_map(frame):
    shapes = to_geographic(discs(1, 2000), frame)
    assert shapely.is_valid(shapes).all() and not shapely.is_empty(shapes).any()
    assert (np.abs(shapely.get_coordinates(shapes)) <= (180, 90)).all()
    assert (shapely.get_num_geometries(shapes) > 1).any() or frame.lat_deg > 89
