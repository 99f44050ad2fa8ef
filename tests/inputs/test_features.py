import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Transformer

from geowpt.errors import InputError
from geowpt.inputs.features import load_features, read_areas, read_receivers, read_tracks
from geowpt.options.reading import ReadSpec

LINE = shapely.LineString([(13.4, 52.5), (13.5, 52.5)])
SQUARE = shapely.box(13.4, 52.5, 13.5, 52.6)


def layer(*shapes, crs=4326, **columns):
    return gpd.GeoDataFrame(columns, geometry=list(shapes), crs=crs)


@pytest.mark.parametrize(
    ("epsg", "start", "end"),
    [
        (25833, (13, 52), (14, 52.5)),
        (3857, (18, 69.5), (20, 70.5)),
        (2263, (-74.2, 40.6), (-73, 40.9)),
        (3413, (10, 80), (14, 80)),
    ],
)
def test_a_long_straight_segment_stays_within_a_centimetre(epsg, start, end):
    forward = Transformer.from_crs(4326, epsg, always_xy=True)
    line = shapely.LineString([forward.transform(*start), forward.transform(*end)])
    loaded = load_features(layer(line, crs=epsg), "tracks")
    vertices = shapely.get_coordinates(loaded.frame.geometry[0])
    middles = shapely.points(*forward.transform(*((vertices[1:] + vertices[:-1]) / 2).T))
    assert (
        shapely.distance(middles, line).max() * loaded.source_crs.axis_info[0].unit_conversion_factor < 0.01
    )


def test_an_absurd_vertex_is_not_densified():
    lines = [shapely.LineString([(391_000, 5_818_000), (391_000, end)]) for end in (5_819_000, 1e15)]
    assert load_features(layer(*lines, crs=25833), "tracks").skipped["row"].tolist() == [2]


def test_columns_pass_through_and_the_source_is_untouched():
    source = layer(SQUARE, SQUARE, code=["01", "02"], people=[5, 6], name=[" a ", None]).to_crs(25833)
    before = source.copy()
    areas = read_areas(source)
    pd.testing.assert_frame_equal(areas.drop(columns="geometry"), source.drop(columns="geometry"))
    assert source.geom_equals_exact(before.geometry, 0).all()
    assert areas.crs == 4326


def test_an_invalid_polygon_is_repaired_with_both_its_lobes():
    bow = shapely.Polygon([(13, 52), (14, 53), (14, 52), (13, 53)])
    loaded = load_features(layer(SQUARE, bow), "areas")
    assert loaded.frame.is_valid.all()
    assert loaded.frame.geometry[1].area == pytest.approx(0.5)
    assert "the polygon is not valid (row 2)" in loaded.notes.warnings[0]


def test_shapes_of_the_wrong_kind_are_named():
    mixed = shapely.GeometryCollection([LINE, shapely.Point(13, 52)])
    loaded = load_features(layer(LINE, shapely.Point(13, 52), None, SQUARE, mixed), "tracks")
    assert loaded.rows.tolist() == [1, 4, 5]
    assert set(loaded.frame.geom_type) == {"LineString"}
    assert len(loaded.notes.warnings) == 4


@pytest.mark.parametrize(
    ("source", "where", "message"),
    [
        (layer(), None, "no rows"),
        (layer(None), None, "no position"),
        (layer(SQUARE), None, "holds polygons, but tracks must be lines"),
        (layer(LINE, fclass=["tram"]), "fclass = 'rail'", "No row .* matches --where"),
    ],
)
def test_no_tracks_is_an_error(source, where, message):
    with pytest.raises(InputError, match=message):
        load_features(source, "tracks", ReadSpec(where=where, prefix="tracks"))


@pytest.mark.parametrize("epsg", [4326, 32760])
def test_shapes_are_cut_at_the_180th_meridian(epsg):
    line = shapely.LineString([(179.99, -16.8), (-179.99, -16.8)])
    track = read_tracks(layer(line).to_crs(epsg)).geometry[0]
    assert (track.geom_type, track.length) == ("MultiLineString", pytest.approx(0.02, rel=1e-3))
    area = read_areas(layer(shapely.box(179.99, -16.8, -179.99, -16.7)).to_crs(epsg)).geometry[0]
    assert area.area == pytest.approx(0.002, rel=1e-3)
    assert read_areas(layer(area)).geometry[0].equals(area)


def test_tables_serve_as_layers(tmp_path):
    (path := tmp_path / "a.csv").write_text(f'line;WKT\nS1;"{LINE.wkt}"\n')
    assert read_tracks(path).to_numpy().tolist() == [["S1", LINE]]
    path.write_text("name,lat,lon\nclock,52.5,13.4\n")
    np.testing.assert_allclose(read_receivers(path).get_coordinates(), [[13.4, 52.5]])
