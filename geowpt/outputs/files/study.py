"""The files of a study's result folder."""

from collections.abc import Callable, Iterator
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import geopandas as gpd
import pandas as pd
import pyarrow as pa

from geowpt.analysis.study_results import StudyResults
from geowpt.analysis.zones.find import Zones
from geowpt.geometry.grid import Projection
from geowpt.geometry.shapes import geographic_polygons, projected_polygons
from geowpt.inputs.loaded import DOUBTS_FILE, doubtful_rows
from geowpt.margin.field import Levels, MarginField
from geowpt.margin.rasters import Window, hearing_alike, level_windows
from geowpt.outputs.files.folder import file_stems
from geowpt.outputs.files.geojson import batch_slices, feature_text, rounded_polygon_texts, write_features
from geowpt.outputs.files.geotiff import Piece, RasterFile, encode, write_pieces
from geowpt.outputs.files.montecarlo import write_montecarlo
from geowpt.outputs.files.rail import write_rail
from geowpt.outputs.files.tables import write_csv, write_json
from geowpt.outputs.files.vectors import arrow_rows, projected, write_layer, write_polygon_layer
from geowpt.outputs.qgis import write_qgis
from geowpt.outputs.qgis.geopackage import GEOPACKAGE
from geowpt.outputs.saving.names import zones_name
from geowpt.outputs.summary import skipped_rows
from geowpt.parallel.workers import Workers

Batch = TypeVar("Batch")


def write_study(results: StudyResults, summary: dict[str, Any], folder: Path) -> None:
    """Write the files that a study asks for into an empty folder."""
    context, wanted = results.context, results.context.options.outputs
    # Rasters run in compiled code, and the rest mostly in Python, so together they keep the cores busy.
    with context.workers.alongside(partial(_write_levels, results, folder)):
        _write_layers(results, folder)
        if "map" in wanted:
            from geowpt.outputs.map import study_map

            context.workers.report("Drawing the map")
            study_map(results, summary).save(folder / "map.html")
        if "report" in wanted:
            from geowpt.outputs.report import report_html

            context.workers.report("Writing the report")
            (folder / "report.html").write_text(report_html(results, summary), encoding="utf-8")
    write_qgis(summary, folder)
    write_csv(skipped_rows(context.inputs), folder / "skipped.csv")
    write_csv(doubtful_rows(context.inputs), folder / DOUBTS_FILE)
    write_json(summary, folder / "summary.json")


def _write_layers(results: StudyResults, folder: Path) -> None:
    context, layers, wanted = results.context, results.layers, results.context.options.outputs
    context.workers.report("Writing the layers")
    if "zones" in wanted and context.fields:
        for case, zones in results.case_zones.items():
            name = f"{zones_name(case)}.geojson"
            write_features(_encoded(_zone_features, zones, context.workers, name), folder / name)
    if "gpkg" in wanted:
        _write_geopackage(results, folder / GEOPACKAGE)
    if results.rail is not None:
        write_rail(results, folder)
    for name in layers.keys() & {"areas", "receivers"}:
        write_csv(layers[name], folder / f"{name}.csv")
    if results.montecarlo is not None:
        write_montecarlo(results, folder)


def _encoded(
    as_batch: Callable[[Zones], Batch], zones: Zones, workers: Workers, name: str
) -> Iterator[Batch]:
    batches = batch_slices(len(zones))
    return workers.run(as_batch, (zones[rows] for rows in batches), len(batches), f"Writing {name}")


def _zone_features(zones: Zones) -> bytes:
    return feature_text(zones.table, rounded_polygon_texts(geographic_polygons(zones.outlines, zones.frame)))


def _zone_rows(projection: Projection, zones: Zones) -> pa.Table:
    return arrow_rows(zones.table, projected_polygons(zones.outlines, zones.frame, projection))


def _write_levels(results: StudyResults, folder: Path, workers: Workers) -> None:
    fields, stems = results.context.fields, file_stems(results.context.fields)
    for group in hearing_alike(fields.values()) if "rasters" in results.context.options.outputs else ():
        of_fields = [_bands(field, folder, stems[field.service.name]) for field in group]
        bands, counts = [band for each in of_fields for band in each], [len(each) for each in of_fields]
        shape = results.grid.height, results.grid.width
        finish = partial(_pieces, bands, shape, counts, bool(group[0].emission.channels))
        write_pieces(bands, results.grid, level_windows(group, results.grid, workers, finish))


def _bands(field: MarginField, folder: Path, stem: str) -> list[RasterFile]:
    meanings = [
        ("interference", "summed emission, co-channel equivalent", field.unit),
        ("margin", "margin; negative is an exceedance", "dB"),
        ("wanted", "wanted field", "dBµV/m"),
    ]
    has_wanted = field.service.site is not None or field.wanted is not None
    return [
        RasterFile(folder / f"{stem}_{kind}.tif", f"{field.service.name}: {meaning}", unit)
        for kind, meaning, unit in meanings[: 2 + has_wanted]
    ]


def _pieces(
    bands: list[RasterFile],
    shape: tuple[int, int],
    counts: list[int],
    is_heard: bool,
    window: Window,
    levels: list[Levels],
) -> list[Piece]:
    """Encode a window of some fields, which each have so many `_bands`."""
    arrays = []
    for count, each in zip(counts, levels, strict=True):
        margin_db = each.margin_db if is_heard else each.interference_db  # All NaN
        arrays += [each.interference_db, margin_db, each.wanted_dbuv_m][:count]
    return encode(bands, shape, window, arrays)


def _write_geopackage(results: StudyResults, path: Path) -> None:
    context, projection = results.context, results.grid.projection

    layers = {"chargers": context.placed.chargers}
    sites = [asdict(site) for field in context.fields.values() if (site := field.service.transmitter)]
    if sites:
        table = pd.DataFrame(sites).drop_duplicates()
        layers["transmitters"] = gpd.GeoDataFrame(
            table, geometry=gpd.points_from_xy(table["lon"], table["lat"])
        )
    layers |= results.layers

    for case, zones in results.case_zones.items() if context.fields else ():
        rows = _encoded(partial(_zone_rows, projection), zones, context.workers, GEOPACKAGE)
        write_polygon_layer(rows, projection.crs, path, zones_name(case))
    for name, layer in layers.items():
        write_layer(projected(layer, projection), path, name)
