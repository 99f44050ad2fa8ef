"""The files of a coverage result folder."""

from pathlib import Path
from typing import Any

from geowpt.analysis.coverage import Coverage
from geowpt.outputs.files.folder import file_stems
from geowpt.outputs.files.geojson import write_geojson
from geowpt.outputs.files.geotiff import RasterFile, write_rasters
from geowpt.outputs.files.tables import write_json
from geowpt.outputs.map import coverage_map
from geowpt.outputs.qgis import write_qgis
from geowpt.propagation.reception import PERIODS


def write_coverage(coverage: Coverage, summary: dict[str, Any], folder: Path) -> None:
    """Write the fields, the contours of the minimum usable field, the map and the summary."""
    name, sky = coverage.service.name, coverage.wanted.sky
    periods = [each for each in PERIODS if sky.model("night") and sky.power_kw(each)]
    stem = file_stems([name])[name]
    bands = [
        RasterFile(folder / f"{stem}_{each}.tif", f"{name}: {each} field", "dBµV/m")
        for each in ("wanted", *periods)
    ]
    write_rasters(bands, coverage.grid, coverage.period_windows(periods))
    write_geojson(coverage.served, folder / "coverage.geojson")
    if coverage.reach_share:
        write_geojson(coverage.reach, folder / "reach.geojson")
    coverage_map(coverage, summary).save(folder / "map.html")
    write_qgis(summary, folder)
    write_json(summary, folder / "summary.json")
