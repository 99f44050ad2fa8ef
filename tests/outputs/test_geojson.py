import json

import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from pyproj import CRS

from geowpt.geometry.ring_arrays import Polygons, Rings
from geowpt.outputs.files.geojson import rounded_polygon_texts
from geowpt.outputs.files.vectors import arrow_rows, write_polygon_layer

SQUARE = shapely.box(-1, -1, 1, 1)
SHAPES = [SQUARE, SQUARE - shapely.box(0, 0, 0.5, 0.5), SQUARE | shapely.box(3, 3, 4, 4)]


def split(shapes):
    is_ring = (shapely.get_type_id(shapes) == 3) & (shapely.get_num_interior_rings(shapes) == 0)
    return Polygons(is_ring, Rings.of(shapes[is_ring]), shapes[~is_ring])


def test_our_text_reads_back_as_the_same_shapes():
    random = np.random.default_rng(0)
    corners = (
        random.uniform(-1, 1, (200, 3, 2)) * (180, 90) * 10.0 ** -random.integers(0, 8, (200, 3, 1))
    ).round(7)
    shapes = np.array(
        [*SHAPES, shapely.box(-180, -90, 180, 90), shapely.box(-100, 0, 10, 1e-7), *shapely.polygons(corners)]
    )
    read = [shapely.geometry.shape(json.loads(text)) for text in rounded_polygon_texts(split(shapes))]
    assert shapely.equals_exact(read, shapes, 0).all()
    assert rounded_polygon_texts(split(shapes[:0])) == []


def batch():
    return arrow_rows(pd.DataFrame({"name": list("abc"), "area": [1.0, 2, np.nan]}), split(np.array(SHAPES)))


def test_a_streamed_layer_holds_every_batch_as_multipolygons(tmp_path):
    write_polygon_layer(iter([batch(), batch()]), CRS(25833), tmp_path / "a.gpkg", "zones")
    layer = pyogrio.read_dataframe(tmp_path / "a.gpkg")
    assert list(layer["name"]) == list("abcabc") and layer.crs.to_epsg() == 25833
    assert set(layer.geom_type) == {"MultiPolygon"} and shapely.equals(layer.geometry, SHAPES * 2).all()


@pytest.mark.parametrize("error", [KeyboardInterrupt, MemoryError])
def test_a_failure_in_the_stream_is_not_taken_for_its_end(tmp_path, error):
    def batches():
        yield batch()
        raise error

    with pytest.raises(error):
        write_polygon_layer(batches(), CRS(25833), tmp_path / "a.gpkg", "zones")
