"""What QGIS needs to show a result: styles for its layers and rasters, and a project that holds them.

All is made from the summary and the files already written, as XML that QGIS 3.22 reads. QGIS is not needed.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from geowpt.outputs.qgis.geopackage import GEOPACKAGE, read_layers, store_styles
from geowpt.outputs.qgis.project import write_project
from geowpt.outputs.qgis.rasters import raster_styles
from geowpt.outputs.qgis.xml import document, raster_style


def write_qgis(summary: Mapping[str, Any], folder: Path) -> None:
    """Give each raster in a folder its .qml. If there is a GeoPackage, style it and write study.qgz."""
    rasters = raster_styles(summary, folder)
    for name, style in rasters.items():
        (folder / name).with_suffix(".qml").write_text(document(raster_style(style)), encoding="utf-8")
    if (folder / GEOPACKAGE).exists():
        layers = read_layers(folder / GEOPACKAGE)
        store_styles(folder / GEOPACKAGE, layers, summary)
        write_project(summary, layers, rasters, folder)
