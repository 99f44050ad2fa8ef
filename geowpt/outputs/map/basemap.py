"""What a reader finds their way by: the sea, borders, place names, and the user's own backdrop.

Each function takes a box of the map and returns shapes in its metres, for the web map and the report alike.
"""

from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass
from io import BytesIO

import numpy as np
import pandas as pd
import shapely
from PIL import Image
from rasterio import Affine

from geowpt.catalogue.places import borders_within, places_within
from geowpt.geometry.earth import EQUATOR_RADIUS_M, unwrap_deg
from geowpt.geometry.lattice import Box
from geowpt.geometry.shapes import area_above
from geowpt.inputs.backdrop import Backdrop, BackdropRaster
from geowpt.inputs.headers import find_header
from geowpt.inputs.loaded import Loaded
from geowpt.inputs.surface.coast import sea_share
from geowpt.outputs.map.mercator import Mercator, Paths, box_deg, latitude_deg, longitude_deg

_COAST_CELL_M = 900  # The mask's own
_NAME_HEADERS = ("name", "street", "strasse", "strassenname", "str_name", "nom", "fullname", "name1", "名称")


@dataclass(frozen=True)
class BackdropImage:
    """A backdrop raster on the map."""

    name: str
    image: str  # A data URL
    box: Box
    pixel_m: float  # On the ground
    is_reduced: bool  # Its pixels are coarser than the file's.


@dataclass(frozen=True)
class BackdropShapes:
    """A backdrop layer's points, lines and polygons. `Mercator.from_degrees` puts them on the map."""

    name: str
    shapes_deg: np.ndarray
    labels: np.ndarray  # Such as the streets' names; empty where there is none


def sea(box: Box, mercator: Mercator, cells: int) -> Paths:
    """Return the sea within a box, traced on at most `cells` across."""
    cell = max(box.span / cells, _COAST_CELL_M * mercator.stretch / 1.5)
    x = np.linspace(box.west, box.east, int((box.east - box.west) / cell) + 2)
    y = np.linspace(box.south, box.north, int((box.north - box.south) / cell) + 2)
    return Paths.of(area_above(box, sea_share(longitude_deg(x), latitude_deg(y)), 0.49))


def borders(box: Box, mercator: Mercator, cells: int) -> Paths:
    """Return the land borders within a box, no finer than `cells` across would show."""
    lines = borders_within(degrees := box_deg(box))
    return mercator.from_degrees(shapely.simplify(lines, degrees.span / cells / 4, preserve_topology=False))


def places(box: Box, mercator: Mercator) -> pd.DataFrame:
    """Return the towns and quarters within a box, the largest first: `name`, `population`, `x` and `y`."""
    table = places_within(box_deg(box))
    x, y = mercator.xy(table[["lon", "lat"]].to_numpy()).T
    return table[["name", "population"]].assign(x=x, y=y)


def backdrop_images(
    backdrops: Sequence[Backdrop], box: Box, mercator: Mercator, pixels: int
) -> list[BackdropImage]:
    """Return the part of each backdrop raster that lies in a box, in at most so many pixels each."""
    images = (_image(each, box, mercator, pixels) for each in backdrops if isinstance(each, BackdropRaster))
    return [image for image in images if image is not None]


def backdrop_shapes(backdrops: Sequence[Backdrop], box: Box) -> list[BackdropShapes]:
    """Return the shapes of each backdrop layer that reach into a box. A layer with none there is left out."""
    degrees, layers = box_deg(box), []
    for loaded in (each for each in backdrops if isinstance(each, Loaded)):
        shapes = loaded.frame.geometry.to_numpy()
        west, south, east, north = shapely.bounds(shapes).T
        middle = (west + east) / 2
        turn = unwrap_deg(middle, (degrees.west + degrees.east) / 2) - middle
        seen = (east + turn >= degrees.west) & (west + turn <= degrees.east)
        seen &= (north >= degrees.south) & (south <= degrees.north)
        headers = (find_header(list(loaded.frame.columns), name) for name in _NAME_HEADERS)
        header = next(filter(None, headers), None)
        labels = loaded.frame[header].astype("string").fillna("") if header else [""] * len(shapes)
        if seen.any():
            layers.append(BackdropShapes(loaded.name, shapes[seen], np.asarray(labels, object)[seen]))
    return layers


def _image(raster: BackdropRaster, box: Box, mercator: Mercator, pixels: int) -> BackdropImage | None:
    boxes = {tile: box.overlap(mercator.box_from_degrees(tile.box_deg)) for tile in raster.tiles}
    seen = {tile: own for tile, own in boxes.items() if own is not None}
    if not seen:
        return None
    corners = np.array(list(seen.values())).reshape(-1, 2)
    box = Box.around(*corners.T)
    across, up = box.east - box.west, box.north - box.south
    native = np.radians(min(tile.pixel_deg for tile in seen)) * EQUATOR_RADIUS_M * mercator.stretch
    pixel = max(native, np.sqrt(across * up / pixels), box.span / 16_000)  # WebP's longest side
    width, height = max(round(across / pixel), 1), max(round(up / pixel), 1)
    # A Mercator centred on the picture has no seam at 180° within it.
    middle_deg = float(longitude_deg(np.array((box.west + box.east) / 2)))
    rgba = BackdropRaster(raster.name, tuple(seen)).rgba(
        f"+proj=webmerc +datum=WGS84 +lon_0={middle_deg}",
        Affine(across / width, 0, -across / 2, 0, -up / height, box.north),
        width,
        height,
    )
    Image.fromarray(rgba).save(file := BytesIO(), "webp", quality=70, method=1)
    url = f"data:image/webp;base64,{b64encode(file.getvalue()).decode()}"
    return BackdropImage(raster.name, url, box, float(pixel / mercator.stretch), bool(pixel > 1.2 * native))
