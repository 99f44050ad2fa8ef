"""The files of a study's result folder."""

from collections.abc import Iterator
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geowpt.analysis.study_results import StudyResults
from geowpt.analysis.zones.find import Zones
from geowpt.geometry.shapes import to_projected
from geowpt.inputs.loaded import DOUBTS_FILE, doubtful_rows
from geowpt.margin.field import MarginField
from geowpt.margin.rasters import Window, level_windows
from geowpt.outputs.files.folder import file_stems
from geowpt.outputs.files.geotiff import RasterFile, write_rasters
from geowpt.outputs.files.montecarlo import write_montecarlo
from geowpt.outputs.files.rail import write_rail
from geowpt.outputs.files.tables import write_csv, write_json
from geowpt.outputs.files.vectors import batch_slices, projected, write_geojson, write_layer
from geowpt.outputs.qgis import write_qgis
from geowpt.outputs.qgis.geopackage import GEOPACKAGE
from geowpt.outputs.saving.names import zones_name
from geowpt.outputs.summary import skipped_rows
from geowpt.parallel.workers import in_threads


def write_study(results: StudyResults, summary: dict[str, Any], folder: Path) -> None:
    """Write the files that a study asks for into an empty folder."""
    context, layers, wanted = results.context, results.layers, results.context.options.outputs
    if "rasters" in wanted:
        for name, stem in file_stems(context.fields).items():
            _write_levels(context.fields[name], results, folder, stem)
    context.workers.report("Writing the layers")
    if "zones" in wanted and context.fields:
        for case, zones in results.case_zones.items():
            _write_zones(zones, folder / f"{zones_name(case)}.geojson")
    if "gpkg" in wanted:
        _write_geopackage(results, folder / GEOPACKAGE)
    if results.rail is not None:
        write_rail(results, folder)
    for name in layers.keys() & {"areas", "receivers"}:
        write_csv(layers[name], folder / f"{name}.csv")
    if results.montecarlo is not None:
        write_montecarlo(results, folder)
    write_qgis(summary, folder)
    if "map" in wanted:
        from geowpt.outputs.map import study_map

        context.workers.report("Drawing the map")
        study_map(results, summary).save(folder / "map.html")
    if "report" in wanted:
        from geowpt.outputs.report import report_html

        context.workers.report("Writing the report")
        (folder / "report.html").write_text(report_html(results, summary), encoding="utf-8")
    write_csv(skipped_rows(context.inputs), folder / "skipped.csv")
    write_csv(doubtful_rows(context.inputs), folder / DOUBTS_FILE)
    write_json(summary, folder / "summary.json")


def _write_zones(zones: Zones, path: Path) -> None:
    write_geojson(in_threads(lambda rows: zones[rows].geographic(), batch_slices(len(zones))), path)


def _write_levels(field: MarginField, results: StudyResults, folder: Path, stem: str) -> None:
    name = field.service.name
    bands = [
        RasterFile(
            folder / f"{stem}_interference.tif", f"{name}: summed emission, co-channel equivalent", field.unit
        ),
        RasterFile(folder / f"{stem}_margin.tif", f"{name}: margin; negative is an exceedance", "dB"),
    ]
    if field.service.site is not None or field.wanted is not None:
        bands.append(RasterFile(folder / f"{stem}_wanted.tif", f"{name}: wanted field", "dBµV/m"))

    def blocks() -> Iterator[tuple[Window, list[np.ndarray]]]:
        for window, levels in level_windows(field, results.grid, results.context.workers):
            yield window, [levels.interference_db, levels.margin_db, levels.wanted_dbuv_m][: len(bands)]

    write_rasters(bands, results.grid, blocks())


def _write_geopackage(results: StudyResults, path: Path) -> None:
    context, projection = results.context, results.grid.projection

    def zone_batch(zones: Zones, rows: slice) -> gpd.GeoDataFrame:
        shapes = to_projected(zones.outlines[rows], zones.frame, projection)
        return gpd.GeoDataFrame(zones.table.iloc[rows], geometry=shapes, crs=projection.crs)

    layers = {"chargers": context.placed.chargers}
    sites = [asdict(site) for field in context.fields.values() if (site := field.service.transmitter)]
    if sites:
        table = pd.DataFrame(sites).drop_duplicates()
        layers["transmitters"] = gpd.GeoDataFrame(
            table, geometry=gpd.points_from_xy(table["lon"], table["lat"])
        )
    layers |= results.layers

    for case, zones in results.case_zones.items() if context.fields else ():
        write_layer(
            in_threads(partial(zone_batch, zones), batch_slices(len(zones))),
            path,
            zones_name(case),
            "MultiPolygon",
        )
    for name, layer in layers.items():
        batches = batch_slices(len(layer)) if name == "chargers" else [slice(None)]
        write_layer((projected(layer.iloc[rows], projection) for rows in batches), path, name)
