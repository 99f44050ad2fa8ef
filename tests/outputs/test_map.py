import folium
import geopandas as gpd
import numpy as np
import pytest
import shapely
from pyproj import Transformer

import geowpt
from geowpt.geometry.earth import Frame
from geowpt.geometry.lattice import Box
from geowpt.outputs import map as maps
from geowpt.outputs.map.basemap import sea
from geowpt.outputs.map.mercator import DISC, Mercator, Paths
from geowpt.outputs.map.palette import MARGIN, PROBABILITY, field_scale
from geowpt.outputs.map.sheet import Sheet, fair_shares
from geowpt.outputs.text.phrases import share_text

BERLIN = Mercator(Frame(13.4, 52.5))


def scattered(count):
    lon, lat = np.random.default_rng(3).uniform(-0.2, 0.2, (2, count))
    return gpd.GeoDataFrame(geometry=gpd.points_from_xy(13.4 + lon, 52.5 + lat), crs=4326)


def test_the_same_study_gives_the_same_page():
    one, other = (geowpt.Study(scattered(20), threshold_dbua_m=40).run().map() for _ in range(2))
    assert isinstance(one, folium.Map)
    assert one.get_root().render() == other.get_root().render() == one.get_root().render()


def test_the_page_links_nothing_until_the_user_adds_an_icon_that_needs_it():
    chart = geowpt.Study(scattered(1), threshold_dbua_m=40).run().map()
    assert "<script src" not in chart.get_root().render()
    folium.Marker([52.5, 13.4], icon=folium.Icon()).add_to(chart)
    assert "awesome-markers.js" in chart.get_root().render()


def test_detail_is_lowered_until_the_content_fits(monkeypatch):
    result = geowpt.Study(scattered(5000), threshold_dbua_m=40).run()
    whole = result.map().get_root().render()
    monkeypatch.setattr(maps, "_LARGEST_CONTENT", 1000)
    small = result.map().get_root().render()
    assert "are gathered" in small
    assert "are gathered" not in whole
    assert len(small) < len(whole)


def test_mercator_agrees_with_proj_and_runs_on_past_180():
    lonlat = np.array([[13.4, 52.5], [23.0, 70.0], [-5.0, -33.0]])
    expected = np.column_stack(Transformer.from_crs(4326, 3857, always_xy=True).transform(*lonlat.T))
    np.testing.assert_allclose(BERLIN.xy(lonlat), expected, atol=1e-6)
    west, east = Mercator(Frame(180, 0)).xy(np.array([[179.5, 0], [-179.5, 0]]))[:, 0]
    assert east - west == pytest.approx(111_319.5, abs=0.1)


def test_paths_keep_each_shape_with_its_parts_and_holes():
    ring = shapely.box(0, 0, 9, 9).difference(shapely.box(1, 1, 2, 2))
    shapes = [shapely.Point(0, 0), shapely.MultiPolygon([ring, shapely.box(10, 0, 11, 1)]), ring.exterior]
    paths = Paths.of(np.array(shapes))
    assert paths.paths.tolist() == [1, 3, 1]
    assert paths.points.tolist() == [1, 5, 5, 5, 5]
    assert paths.dimensions.tolist() == [0, 2, 1]


def test_only_a_true_circle_becomes_a_disc():
    disc = shapely.Point(1000, 2000).buffer(30)
    others = [
        shapely.affinity.scale(disc, 1.01, 1),
        shapely.Polygon(disc.exterior.coords[:50]),  # Every corner is on the circle, but a chord cuts it.
        disc.difference(shapely.Point(1000, 2000).buffer(10)),
        shapely.box(0, 0, 1, 1),
    ]
    paths = Paths.of(np.array([*others, disc])).with_discs(0.05)
    assert paths.dimensions.tolist() == [2, 2, 2, 2, DISC]
    np.testing.assert_allclose(paths.xy[-2:], [[970, 1970], [1030, 2030]])
    np.testing.assert_array_equal(paths.xy[:-2], shapely.get_coordinates(others))


def test_the_sea_is_where_it_should_be():
    places = {"Baltic": (15.5, 54.7), "Bornholm": (14.9, 55.13), "Berlin": (13.4, 52.5)}
    xy = BERLIN.xy(np.array(list(places.values())))
    paths = sea(Box.around(*xy.T).padded(1e5), BERLIN, 400)
    rings = [shapely.Polygon(ring) for ring in np.split(paths.xy, np.cumsum(paths.points)[:-1])]
    assert [shapely.contains_xy(rings, *point).sum() % 2 for point in xy] == [1, 0, 0]


def test_thinning_says_how_far_it_strays_and_loses_nothing():
    shapes, sheet = (
        shapely.buffer(shapely.points([[0, 0], [9e3, 0]]), [1000, 0.1], quad_segs=500),
        Sheet(BERLIN),
    )
    thinned = sheet.thinned(shapes[:1], 100, "the rings")
    assert shapely.get_num_coordinates(thinned).sum() <= 100
    assert sheet.notes == ["To keep this file small, the rings are drawn to within 5.25 m."]
    assert shapely.hausdorff_distance(thinned[0], shapes[0]) < 5.25
    assert not shapely.is_empty(sheet.thinned(shapes, 100, "the rings")).any()


def test_small_needs_are_met_and_large_ones_share_the_rest():
    assert fair_shares([500, 10, 0, 900], 210) == [100, 10, 0, 100]


@pytest.mark.parametrize("scale", [MARGIN, PROBABILITY, field_scale(np.arange(6400.0).reshape(80, 80) / 64)])
def test_scales_run_one_way_in_lightness_so_that_hue_is_not_needed(scale):
    rgba = np.array([list(bytes.fromhex(colour[1:])) for colour in scale.colours]) / 255
    on_white = rgba[:, :3] * rgba[:, 3:] + 1 - rgba[:, 3:]
    steps = np.diff(on_white @ (0.2126, 0.7152, 0.0722))
    assert len(steps) == len(scale.breaks)
    assert (steps > 0).all() or (steps < 0).all()


def test_a_share_is_never_rounded_to_none_or_all():
    assert [share_text(each) for each in (0, 1e-7, 0.1234, 0.99999, 1)] == [
        "0 %",
        "under 0.01 %",
        "12.3 %",
        "over 99.9 %",
        "100 %",
    ]
