"""The layers that all services share: the ground, the backdrop, the transmitters and the chargers."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from geowpt.analysis.study_results import StudyResults
from geowpt.catalogue.stations import Site
from geowpt.geometry.earth import to_ecef
from geowpt.geometry.lattice import Box
from geowpt.inputs.backdrop import Backdrop
from geowpt.outputs.map import basemap, packing
from geowpt.outputs.map.mercator import EDGE_M, Paths
from geowpt.outputs.map.packing import Packed
from geowpt.outputs.map.sheet import Sheet
from geowpt.outputs.map.zone_names import charger_addresses, charger_names, place_names
from geowpt.outputs.text.phrases import length_text

_CHARGERS = 120_000
_NEAR_M, _FAR_M = 100e3, 1500e3  # The least border of the fine coast and of the coarse one
_FAR_CELLS, _NEAR_CELLS = 600, 900
_FAR_PLACES, _NEAR_PLACES = 600, 6000
_BACKDROP_SHAPES, _BACKDROP_POINTS, _BACKDROP_PIXELS = 250_000, 1_500_000, 16_000_000
_BACKDROP_BORDER_M = 1500


def ground(box: Box, sites: list[Packed], sheet: Sheet) -> Packed:
    """Return sea, borders and places: coarse and as far as the transmitters, then fine round the study."""
    mercator = sheet.mercator
    near = box.padded(max(_NEAR_M * mercator.stretch, box.span / 4))
    far = near
    for site in sites:
        far = far.joined(Box(*site["xy"], *site["xy"]))
    far = far.padded(max(_FAR_M, far.span / 3))
    regions, tables = [], []
    for each, cells, most in ((far, _FAR_CELLS, _FAR_PLACES), (near, _NEAR_CELLS, _NEAR_PLACES)):
        each = each._replace(south=max(each.south, -EDGE_M), north=min(each.north, EDGE_M))
        sea, borders = (
            packing.shapes(find(each, mercator, cells), each.span / cells / 10)
            for find in (basemap.sea, basemap.borders)
        )
        regions.append({"box": list(each), "sea": sea, "borders": borders})
        tables.append(basemap.places(each, mercator).head(most))
    table = (
        pd.concat(tables).round().drop_duplicates().sort_values("population", ascending=False, kind="stable")
    )
    places = {
        "shapes": packing.shapes(Paths.of(shapely.points(table[["x", "y"]].to_numpy(float))), 20),
        "name": packing.texts(table["name"]),
        "population": packing.numbers(table["population"], differences=1),
    }
    return {"regions": regions, "places": places}


def backdrop(backdrops: Sequence[Backdrop], box: Box, chargers: pd.DataFrame, sheet: Sheet) -> Packed:
    """Return the user's pictures and layers round a study. Of too many shapes, those near chargers stay."""
    box = box.padded(max(box.span / 4, _BACKDROP_BORDER_M * sheet.mercator.stretch))
    count = max(len(backdrops), 1)
    images = basemap.backdrop_images(backdrops, box, sheet.mercator, sheet.allowed(_BACKDROP_PIXELS) // count)
    for image in (each for each in images if each.is_reduced):
        sheet.notes.append(
            f"To keep this file small, {image.name} is drawn in pixels of {length_text(image.pixel_m)}."
        )
    layers = []
    for layer in basemap.backdrop_shapes(backdrops, box):
        gaps_m = np.zeros(len(layer.shapes_deg))
        if len(gaps_m) > sheet.allowed(_BACKDROP_SHAPES // count):
            tree = KDTree(_centres_m(chargers.geometry.to_numpy()), balanced_tree=False)
            gaps_m = tree.query(_centres_m(layer.shapes_deg))[0]
        what = f"shapes of {layer.name}"
        rows = sheet.least(gaps_m, _BACKDROP_SHAPES // count, f"{what} nearest to a charger", layer.name)
        shapes = sheet.shapes(layer.shapes_deg[rows], _BACKDROP_POINTS // count, f"the {what}", step_m=0.2)
        layers.append({"name": layer.name, "shapes": shapes, "label": packing.texts(layer.labels[rows])})
    drawn = {each.name for each in images} | {each["name"] for each in layers}
    for name in (each.name for each in backdrops if each.name not in drawn):
        sheet.notes.append(f"The backdrop {name} lies outside this map. Check its CRS (--backdrop-crs).")
    return {"images": [asdict(each) for each in images], "layers": layers}


def _centres_m(shapes_deg: np.ndarray) -> np.ndarray:
    return to_ecef(*shapely.bounds(shapes_deg).reshape(-1, 2, 2).mean(axis=1).T)


def transmitters(sites: Iterable[Site | None], sheet: Sheet) -> list[Packed]:
    return [
        asdict(site) | {"xy": sheet.mercator.xy(np.array([[site.lon, site.lat]]))[0].tolist()}
        for site in dict.fromkeys(sites)
        if site is not None
    ]


def chargers(results: StudyResults, sheet: Sheet) -> Packed:
    """Return the chargers, singly or gathered. Call it last, when all who are named are known."""
    table = results.context.placed.chargers
    if len(table) > sheet.allowed(_CHARGERS):
        squares = sheet.squares(shapely.get_coordinates(table.geometry.array))
        sheet.notes.append(
            f"To keep this file small, the {len(table):,} chargers are gathered in squares of "
            f"{squares.side_text}, and the search knows only some. study.gpkg has each of them."
        )
        named = np.unique(np.concatenate([np.empty(0, int), *sheet.named]))
        return {
            "shapes": squares.shapes,
            "count": packing.numbers(squares.total(1)),
            "pads": packing.numbers(squares.total(table["count"])),
            "named": packing.numbers(named, differences=1),
            "namedShapes": sheet.shapes(table.geometry.array[named], step_m=1),
            **_names(results, table.iloc[named]),
        }
    return {
        "shapes": sheet.shapes(table.geometry.array),
        **_names(results, table),
        "row": packing.numbers(table["row"], differences=1),
        "pads": packing.numbers(table["count"]),
        "power": _figures(table["power_kw"]),
        "frequency": _figures(table["frequency_khz"]),
        "level": _figures(table["h10_dbua_m"]),
        "height": _figures(table["height_m"].replace(0, np.nan)),
        "loss": _figures(table["loss_db"].replace(0, np.nan)),
        "profile": packing.texts(table["profile"]),
    }


def _names(results: StudyResults, table: pd.DataFrame) -> Packed:
    return {
        "id": packing.texts(table["id"]),
        "site": packing.texts(charger_names(table, or_id=False)),
        "address": packing.texts(charger_addresses(table)),
        "place": packing.texts(place_names(results, *shapely.get_coordinates(table.geometry.array).T)),
    }


def _figures(values: pd.Series) -> Packed | None:
    """Pack a column that mostly repeats a few values, or nothing if it is empty."""
    codes, distinct = pd.factorize(values.round(3), use_na_sentinel=False)
    if distinct.isna().all():
        return None
    return packing.numbers(codes) | {"texts": ["" if np.isnan(each) else f"{each:g}" for each in distinct]}
