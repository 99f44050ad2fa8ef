"""study.qgz: every layer of a result in order, with a group for each use and only its lead shown."""

import math
import zipfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement

from pyproj import CRS

from geowpt.geometry.earth import MEAN_RADIUS_M
from geowpt.outputs.files.folder import file_stems
from geowpt.outputs.qgis.geopackage import GEOPACKAGE, StoredLayer
from geowpt.outputs.qgis.styles import BY_SERVICE, layer_style
from geowpt.outputs.qgis.xml import QGIS_VERSION, RasterStyle, document, raster_style, vector_style
from geowpt.outputs.text import answer, phrases
from geowpt.outputs.text.notes import merged_notes
from geowpt.outputs.text.wording import shared_wording

Summary = Mapping[str, Any]
_GEOMETRIES = ("Point", "LineString", "Polygon")
_STREETS = "type=xyz&zmin=0&zmax=19&url=https://tile.openstreetmap.org/%7Bz%7D/%7Bx%7D/%7By%7D.png"
_RAILWAY = ("rail", "rail_links", "rail_sections", "tracks", "rail_corridors")
_LEAST_BORDER_M = 150


def write_project(
    summary: Summary, layers: Mapping[str, StoredLayer], rasters: Mapping[str, RasterStyle], folder: Path
) -> None:
    """Write the project. Its paths are relative, so the folder can be moved."""
    project = _Project(summary, layers, rasters)
    top, shown = project.tree, answer.shown_services(summary)
    if "rail" in layers:
        railway = _group(top, "Railway", is_open=not shown)
        for name in _RAILWAY:
            project.add_vector(railway, name)
    for name in layers:
        if name not in (*_RAILWAY, *BY_SERVICE):
            project.add_vector(top, name, is_shown=name != "chargers" or bool(shown))
    for use in answer.uses_of(summary):
        group = _group(top, shared_wording(summary, use).receivers if use["use"] != "other" else "Services")
        for name in use["services"]:
            project.add_service(group, name, name in shown, is_open=name in shown[:1])
    if "areas" in layers:  # They cover the ground, so they lie under every zone, and only one is shown.
        group = _group(top, "Areas, by the share exceeded", is_open=False)
        for name in dict.fromkeys([*shown, *summary["services"]]):
            project.add_vector(group, "areas", name, name in shown[:1])
    project.add_streets(top)
    with zipfile.ZipFile(folder / "study.qgz", "w") as archive:
        entry = zipfile.ZipInfo("study.qgs")  # It bears no date, so the same study gives the same bytes.
        entry.external_attr = 0o644 << 16
        archive.writestr(entry, document(project.root), zipfile.ZIP_DEFLATED, 1)


class _Project:
    """The XML of a project, to which layers are added from the top of the legend down."""

    def __init__(
        self, summary: Summary, layers: Mapping[str, StoredLayer], rasters: Mapping[str, RasterStyle]
    ) -> None:
        self.summary, self.layers, self.rasters = summary, layers, rasters
        self.styles = {name: replace(layer_style(name, summary), services=()) for name in layers}
        self.stems = file_stems(summary["services"])
        crs, title = CRS(summary["grid"]["crs"]), phrases.study_title(summary)
        self.crs = _crs(crs)
        self.root = root = Element("qgis", version=QGIS_VERSION, projectname=title)
        SubElement(root, "title").text = title
        SubElement(root, "projectCrs").append(self.crs)
        self.tree, self.sources = SubElement(root, "layer-tree-group"), SubElement(root, "projectlayers")
        properties = SubElement(root, "properties")
        SubElement(SubElement(properties, "Paths"), "Absolute", type="bool").text = "false"
        SubElement(SubElement(properties, "SpatialRefSys"), "ProjectionsEnabled", type="int").text = "1"
        metadata = SubElement(root, "projectMetadata")
        SubElement(metadata, "title").text = title
        warnings = (f"Warning: {each}" for each in merged_notes(summary, "warnings"))
        SubElement(metadata, "abstract").text = "\n".join([*answer.answer_lines(summary), *warnings])
        self._set_view(crs)

    def add_service(self, use: Element, name: str, is_shown: bool, is_open: bool) -> None:
        service = self.summary["services"][name]
        group = _group(use, f"{name}: {answer.outcome_text(service)}", is_shown, is_open)
        cases = service.get("cases", {})
        has_features = {
            "receivers": True,
            "zones_measured": cases.get("measured", {}).get("zones"),
            "zones": service["zones"],
            "zones_worst": cases.get("worst", {}).get("zones"),
            "probability_zones": True,
        }
        for layer in filter(has_features.get, has_features):
            # Each service has the same receivers, so one service's would hide another's.
            is_visible = layer.startswith("zones") or (layer == "receivers" and (is_open or not is_shown))
            self.add_vector(group, layer, name, is_visible)
        has_gaps = bool(service["no_service_share"] or service["chargers_without_service"])
        for kind in ("margin", "probability", "interference", "wanted"):
            if style := self.rasters.get(file := f"{self.stems[name]}_{kind}.tif"):
                # The margin shows where there is no service, which would else look like an all clear.
                is_visible = kind == "margin" and has_gaps and (is_open or not is_shown)
                self._add(
                    group, f"{name}: {style.title}", f"./{file}", "gdal", raster_style(style), is_visible
                )

    def add_vector(
        self, group: Element, name: str, service: str | None = None, is_shown: bool = True
    ) -> None:
        if (layer := self.layers.get(name)) is None or layer.box is None:
            return
        style = self.styles[name]
        for dimension in layer.dimensions:
            source, title = f"./{GEOPACKAGE}|layername={name}", style.title
            if layer.is_mixed:
                source += f"|geometrytype={_GEOMETRIES[dimension]}"
                title += f" ({('points', 'lines', 'outlines')[dimension]})" * (len(layer.dimensions) > 1)
            if service is not None:
                source += '|subset="service" = \'' + service.replace("'", "''") + "'"
                title = f"{service}: {title}"
            self._add(group, title, source, "ogr", vector_style(style, layer.columns, dimension), is_shown)

    def add_streets(self, group: Element) -> None:
        """QGIS asks for no tile until the layer is ticked."""
        title = "Streets (online; © OpenStreetMap contributors)"
        self._add(group, title, _STREETS, "wms", Element("qgis"), False, _crs(CRS(3857)))

    def _add(
        self,
        group: Element,
        title: str,
        source: str,
        provider: str,
        layer: Element,
        is_shown: bool,
        crs: Element | None = None,
    ) -> None:
        """Add a layer. Its element is that of its style, with the source added."""
        key = f"geowpt_layer_{len(self.sources) + 1:05}"  # QGIS replaces an id of under 11 characters.
        SubElement(group, "layer-tree-layer", _node(title, is_shown, False), id=key, providerKey=provider)
        layer.tag = "maplayer"
        layer.set("type", "vector" if provider == "ogr" else "raster")
        for tag, text in (("id", key), ("datasource", source), ("layername", title), ("provider", provider)):
            SubElement(layer, tag).text = text
        SubElement(layer, "srs").append(self.crs if crs is None else crs)
        self.sources.append(layer)

    def _set_view(self, crs: CRS) -> None:
        """Open on the chargers, with room for a zone of the leads around each."""
        if (box := self.layers["chargers"].box) is None:
            return
        leads = (self.summary["services"][name] for name in answer.shown_services(self.summary))
        cases = (case for each in leads for case in (each, *each.get("cases", {}).values()))
        radii_m = (math.sqrt(case["area_m2"] / case["zones"] / math.pi) for case in cases if case["zones"])
        metres_per_unit = crs.axis_info[0].unit_conversion_factor * (
            MEAN_RADIUS_M if crs.is_geographic else 1
        )
        border = max(_LEAST_BORDER_M, 1.2 * max(radii_m, default=0)) / metres_per_unit + 0.03 * box.span
        edges = (box.west - border, box.south - border, box.east + border, box.north + border)
        view = dict(zip(("xmin", "ymin", "xmax", "ymax"), map(str, edges), strict=True))
        canvas = SubElement(self.root, "mapcanvas", name="theMapCanvas")
        extent = SubElement(canvas, "extent")
        for edge, value in view.items():
            SubElement(extent, edge).text = value
        SubElement(canvas, "destinationsrs").append(self.crs)
        SubElement(SubElement(self.root, "ProjectViewSettings"), "DefaultViewExtent", view).append(self.crs)


def _group(parent: Element, title: str, is_shown: bool = True, is_open: bool = True) -> Element:
    return SubElement(parent, "layer-tree-group", _node(title, is_shown, is_open))


def _node(title: str, is_shown: bool, is_open: bool) -> dict[str, str]:
    checked = "Qt::Checked" if is_shown else "Qt::Unchecked"
    return {"name": title, "checked": checked, "expanded": str(int(is_open))}


def _crs(crs: CRS) -> Element:
    element = Element("spatialrefsys")
    SubElement(element, "wkt").text = crs.to_wkt()
    if code := crs.to_json_dict().get("id"):
        SubElement(element, "authid").text = f"{code['authority']}:{code['code']}"
    return element
