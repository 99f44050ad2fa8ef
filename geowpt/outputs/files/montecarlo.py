"""The rasters and zones of the probability of exceedance."""

from pathlib import Path

from geowpt.analysis.study_results import StudyResults
from geowpt.outputs.files.folder import file_stems
from geowpt.outputs.files.geojson import write_geojson
from geowpt.outputs.files.geotiff import RasterFile, write_rasters

_STEPS = 1 << 24  # All that a float32 holds, so that one snapshot in a million does not round to 0


def write_montecarlo(results: StudyResults, folder: Path) -> None:
    """Write each service's probability raster, and probability_zones.geojson."""
    montecarlo, context = results.montecarlo, results.context
    assert montecarlo is not None
    for name, stem in file_stems(context.fields if "rasters" in context.options.outputs else ()).items():
        context.workers.report(f"{name}: probability raster")
        band = RasterFile(
            folder / f"{stem}_probability.tif", f"{name}: probability of exceedance", "1", _STEPS
        )
        blocks = ((window, [values]) for window, values in montecarlo.windows(name, results.grid))
        write_rasters([band], results.grid, blocks)
    if "zones" in context.options.outputs:
        write_geojson(montecarlo.zones, folder / "probability_zones.geojson")
