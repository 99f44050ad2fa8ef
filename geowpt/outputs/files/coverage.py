"""The files of a coverage result folder."""

from pathlib import Path
from typing import Any

from geowpt.analysis.coverage import Coverage
from geowpt.outputs.files.folder import file_stems
from geowpt.outputs.files.geotiff import RasterFile, write_rasters
from geowpt.outputs.files.tables import write_json
from geowpt.outputs.files.vectors import write_geojson
from geowpt.outputs.map import coverage_map


def write_coverage(coverage: Coverage, summary: dict[str, Any], folder: Path) -> None:
    """Write the field, the contour of the minimum usable field, the map and the summary."""
    name = coverage.service.name
    band = RasterFile(folder / f"{file_stems([name])[name]}_wanted.tif", f"{name}: wanted field", "dBµV/m")
    blocks = ((window, [field]) for window, field in coverage.wanted_windows(coverage.grid))
    write_rasters([band], coverage.grid, blocks)
    write_geojson([coverage.served], folder / "coverage.geojson")
    coverage_map(coverage).save(folder / "map.html")
    write_json(summary, folder / "summary.json")
