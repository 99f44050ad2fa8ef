"""What a reader of a report's map finds their way by: the sea, borders, names and the user's backdrop."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from geowpt.inputs.backdrop import Backdrop
from geowpt.outputs.map import basemap
from geowpt.outputs.map.mercator import Mercator, box_deg
from geowpt.outputs.report.drawing import UNITS, Mark, Picture
from geowpt.outputs.text.phrases import length_text

_COAST_PIXEL_M = 4  # Under this, a coast that is good to a kilometre would mislead.
_BORDER_PIXEL_M = 100  # The same, for borders
_MOST_SHAPES = 15_000  # Of a backdrop layer in one picture: the largest
_LETTER_PX, _LONGEST_NAME, _PIXELS_A_NAME, _CANDIDATES = 6, 30, 9000, 1500
_CITY_PEOPLE = 250_000


class Name(NamedTuple):
    """A name on the map."""

    text: str
    style: str  # A class of report.css
    x: float
    y: float


def landmarks(
    picture: Picture, mercator: Mercator, backdrops: Sequence[Backdrop], areas: pd.DataFrame | None
) -> dict[str, Any]:
    """Return a map's layers from the bottom up: `under`, `images`, its first `marks`, and the `names` on top.

    `areas` are the user's areas that should be named.
    """
    box, pixel_m = picture.box.padded(20 * picture.pixel), picture.pixel / mercator.stretch
    sea = picture.outlines(basemap.sea(box, mercator, picture.width // 2)) if pixel_m > _COAST_PIXEL_M else ""
    layers = basemap.backdrop_shapes(backdrops, picture.box)
    marks = [mark for layer in layers for mark in _backdrop_marks(layer, picture, mercator)]
    if pixel_m > _BORDER_PIXEL_M:
        marks.append(Mark("border", picture.outlines(basemap.borders(box, mercator, picture.width))))
    images = basemap.backdrop_images(backdrops, picture.box, mercator, 4 * picture.width * picture.height)
    streets = _street_names(layers, picture, mercator) if pixel_m < _COAST_PIXEL_M else ()
    names = chain(_area_names(areas, mercator), _place_names(picture, mercator), streets)
    return {
        "under": [Mark("sea", sea, "Sea")] if sea else [],
        "images": [{"image": each.image, "place": picture.rectangle(each.box)} for each in images],
        "marks": marks,
        "names": placed_names(names, picture),
    }


def framed(
    picture: Picture, mercator: Mercator, drawn: dict[str, Any], marks: list[Mark], raster: Any = None
) -> dict[str, Any]:
    """Return a whole map as the template draws it, with its scale bar. `drawn` comes from `landmarks`."""
    pixel_m = picture.pixel / mercator.stretch
    most_m = picture.width * pixel_m / 4
    lengths_m = 10 ** np.floor(np.log10(most_m)) * np.array([1, 2, 5])
    bar_m = float(lengths_m[lengths_m <= most_m].max())
    return drawn | {
        "width": picture.width * UNITS,
        "height": picture.height * UNITS,
        "raster": raster,
        "marks": [mark for mark in marks if mark.data],
        "bar": {"length": round(UNITS * bar_m / pixel_m), "text": length_text(bar_m)},
    }


def _backdrop_marks(layer: basemap.BackdropShapes, picture: Picture, mercator: Mercator) -> list[Mark]:
    shapes = layer.shapes_deg[np.argsort(-shapely.length(layer.shapes_deg), kind="stable")[:_MOST_SHAPES]]
    dimensions = shapely.get_dimensions(shapes)
    street = "street wide" if picture.pixel / mercator.stretch < _COAST_PIXEL_M else "street"
    points = mercator.xy(shapely.get_coordinates(shapes[dimensions == 0]))
    return [
        Mark("building", picture.outlines(mercator.from_degrees(shapes[dimensions == 2]))),
        Mark(street, picture.outlines(mercator.from_degrees(shapes[dimensions == 1]))),
        Mark("street wide", picture.markers(points, "dot")),
    ]


def _area_names(areas: pd.DataFrame | None, mercator: Mercator) -> Iterator[Name]:
    if areas is not None:
        xy = mercator.xy(shapely.get_coordinates(shapely.point_on_surface(areas["geometry"].to_numpy())))
        yield from (Name(text, "district", *place) for text, place in zip(areas["label"], xy, strict=True))


def _place_names(picture: Picture, mercator: Mercator) -> Iterator[Name]:
    for name, people, x, y in basemap.places(picture.box, mercator).itertuples(index=False):
        yield Name(name, "city" if people >= _CITY_PEOPLE else "town", x, y)


def _street_names(
    layers: Sequence[basemap.BackdropShapes], picture: Picture, mercator: Mercator
) -> Iterator[Name]:
    for layer in layers:
        is_named = (layer.labels != "") & (shapely.get_dimensions(layer.shapes_deg) == 1)
        seen = shapely.clip_by_rect(layer.shapes_deg[is_named], *box_deg(picture.box))
        lengths = shapely.length(seen)
        for row in np.argsort(-lengths, kind="stable")[: np.count_nonzero(lengths)]:
            middle = shapely.get_coordinates(seen[row].interpolate(0.5, normalized=True))
            yield Name(layer.labels[is_named][row], "street", *mercator.xy(middle)[0])


def placed_names(names: Iterator[Name], picture: Picture) -> list[Name]:
    """Return the first names that fit in the picture and keep apart, in its units."""
    placed: list[tuple[Name, float]] = []
    for name in islice(names, _CANDIDATES):
        text, (x, y) = name.text[:_LONGEST_NAME], picture.units(np.array([name.x, name.y])).round()
        half = UNITS * _LETTER_PX * len(text) / 2
        fits = half < x < UNITS * picture.width - half and 50 < y < UNITS * picture.height - 50
        if fits and all(
            text != other.text and (abs(x - other.x) > half + its_half + 20 or abs(y - other.y) > 44)
            for other, its_half in placed
        ):
            placed.append((Name(text, name.style, x, y), half))
            if len(placed) > picture.width * picture.height / _PIXELS_A_NAME:
                break
    return [name for name, _ in placed]
