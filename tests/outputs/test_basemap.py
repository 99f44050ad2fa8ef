from base64 import b64decode
from io import BytesIO

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from PIL import Image
from pyproj import Transformer

from geowpt.errors import InputError
from geowpt.geometry.earth import Frame
from geowpt.geometry.lattice import Box
from geowpt.inputs.backdrop import load_backdrops
from geowpt.options.reading import ReadSpec
from geowpt.outputs.map.basemap import backdrop_images, backdrop_shapes, borders, places
from geowpt.outputs.map.mercator import Mercator

BERLIN = Mercator(Frame(13.4, 52.5))
CITY = BERLIN.box_from_degrees(Box(13.0, 52.3, 13.8, 52.7))
WEST, NORTH = 390_000, 5_821_000  # In EPSG:25833
RED, BLUE = (220, 30, 30), (30, 30, 220)


def write(path, pixels, crs="EPSG:25833", corner=(WEST, NORTH), palette=None, **profile):
    count, height, width = pixels.shape
    shape = {"count": count, "height": height, "width": width, "dtype": pixels.dtype}
    with rasterio.open(
        path, "w", crs=crs, transform=rasterio.Affine(10, 0, corner[0], 0, -10, corner[1]), **shape, **profile
    ) as file:
        file.write(pixels)
        if palette:
            file.write_colormap(1, palette)
    return path


def quarter():
    """True in the north-west quarter of 100 × 100 pixels."""
    return np.pad(np.ones((1, 50, 50), bool), ((0, 0), (0, 50), (0, 50)))


def picture():
    return np.where(quarter(), np.reshape(RED, (3, 1, 1)), np.reshape(BLUE, (3, 1, 1))).astype(np.uint8)


def drawn(source, mercator=BERLIN, box=CITY, pixels=10**6, **spec):
    (image,) = backdrop_images(load_backdrops([source], ReadSpec(**spec)), box, mercator, pixels)
    return image


def colour_at(image, east_m, north_m, crs=25833, mercator=BERLIN):
    lonlat = Transformer.from_crs(crs, 4326, always_xy=True).transform(east_m, north_m)
    x, y = mercator.xy(np.array([lonlat]))[0]
    pixels, box = Image.open(BytesIO(b64decode(image.image.partition(",")[2]))).convert("RGBA"), image.box
    column, row = (x - box.west) / (box.east - box.west), (box.north - y) / (box.north - box.south)
    return pixels.getpixel((int(column * pixels.width), int(row * pixels.height)))


@pytest.mark.parametrize("kind", ["colour", "alpha", "palette", "no crs"])
def test_a_picture_keeps_its_colours_and_its_place(tmp_path, kind):
    path = tmp_path / "a.tif"
    if kind == "palette":
        write(path, quarter().astype(np.uint8), palette={0: BLUE, 1: RED})
    elif kind == "alpha":
        write(path, np.vstack([picture(), np.full((1, 100, 100), 255, np.uint8)]), alpha="yes")
    else:
        write(path, picture(), None if kind == "no crs" else "EPSG:25833")
    image = drawn(path, crs="EPSG:25833" if kind == "no crs" else None)
    for east_m, south_m, colour in ((460, 460, RED), (540, 460, BLUE), (460, 540, BLUE)):
        assert colour_at(image, WEST + east_m, NORTH - south_m) == pytest.approx((*colour, 255), abs=30)
    assert not image.is_reduced
    assert drawn(path, pixels=400, crs="EPSG:25833").is_reduced


def test_values_are_grey_over_all_tiles_and_nodata_is_clear(tmp_path):
    write(tmp_path / "low.tif", np.where(quarter(), -999, 30).astype(np.int16), nodata=-999)
    write(tmp_path / "high.tif", np.full((1, 100, 100), 80, np.int16), corner=(WEST + 1000, NORTH))
    image = drawn(tmp_path)
    assert colour_at(image, WEST + 250, NORTH - 250)[3] == 0
    assert colour_at(image, WEST + 750, NORTH - 750) == pytest.approx((90, 90, 90, 255), abs=5)
    assert colour_at(image, WEST + 1500, NORTH - 500) == pytest.approx((255, 255, 255, 255), abs=5)


def test_a_picture_across_180_stays_in_one_piece(tmp_path):
    fiji, crs = Mercator(Frame(-179.99, -16.8)), 32760
    east_m, north_m = Transformer.from_crs(4326, crs, always_xy=True).transform(180, -16.8)
    path = write(tmp_path / "a.tif", picture(), f"EPSG:{crs}", (east_m - 500, north_m + 500))
    image = drawn(path, fiji, fiji.box_from_degrees(Box(179, -17, 181, -16)))
    assert image.box.span < 1200
    assert colour_at(image, east_m - 100, north_m + 100, crs, fiji)[:3] == pytest.approx(RED, abs=30)
    assert colour_at(image, east_m + 100, north_m + 100, crs, fiji)[:3] == pytest.approx(BLUE, abs=30)


def test_a_bad_raster_is_refused_with_its_cure(tmp_path):
    def refusal(path, **spec):
        with pytest.raises(InputError) as caught:
            load_backdrops([path], ReadSpec(**spec))
        return str(caught.value)

    assert "--backdrop-crs" in refusal(bare := write(tmp_path / "bare.tif", picture(), None))
    assert "not known" in refusal(bare, crs="nonsense")
    assert "off the earth" in refusal(bare, crs="EPSG:4326")
    assert "does not exist" in refusal(tmp_path / "missing.tif")
    Image.new("RGB", (4, 4)).save(tmp_path / "photo.png")
    assert "georeferenced" in refusal(tmp_path / "photo.png")
    whole = write(tmp_path / "whole.tif", picture()).read_bytes()
    (tmp_path / "cut.tif").write_bytes(whole[: len(whole) // 2])
    assert "damaged" in refusal(tmp_path / "cut.tif")


def test_only_shapes_in_the_box_are_drawn_with_their_names():
    shapes = [
        shapely.LineString([(13.4, 52.5), (13.41, 52.5)]),
        shapely.box(2, 48, 3, 49),
        shapely.Point(13.5, 52.4),
    ]
    layer = gpd.GeoDataFrame({"NAME": ["Ring", "Paris", None]}, geometry=shapes, crs=4326)
    (seen,) = backdrop_shapes(load_backdrops([layer], ReadSpec()), CITY)
    assert seen.labels.tolist() == ["Ring", ""]


def test_places_and_borders_lie_where_they_should():
    first = places(CITY, BERLIN).iloc[0]
    assert first["name"] == "Berlin"
    assert [first.x, first.y] == pytest.approx(BERLIN.xy(np.array([[13.41, 52.524]]))[0], abs=500)
    assert len(borders(CITY, BERLIN, 500).xy) == 0
    oder = borders(CITY.padded(1e5), BERLIN, 500).xy
    assert (oder[:, 0] > CITY.east).all() and len(oder) > 10
