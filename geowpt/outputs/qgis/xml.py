"""Styles as data, and the XML that QGIS keeps them in: the same in a .qml, a GeoPackage and a project."""

import re
import uuid
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element, SubElement, tostring

from geowpt.outputs.map.palette import COLOURS
from geowpt.outputs.qgis.aliases import alias

QGIS_VERSION = "3.22.0"
_KINDS = ("marker", "line", "fill")  # By dimension, which is also QGIS's number for the geometry type
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_FAR_SCALE = 40_000


@dataclass(frozen=True)
class DrawRule:
    """One entry of a legend. Later ones are drawn on top."""

    label: str
    where: str  # An expression; "" for every feature
    colour: str
    opacity: float = 1.0
    size_mm: float = 2.0  # Of a marker, or the width of a line
    shape: str = "circle"
    hatched: bool = False
    edge: str | None = None
    dashed: bool = False
    far_size_mm: float | None = None  # A marker's size at the scale of a city, where it would hide the zones


@dataclass(frozen=True)
class VectorStyle:
    """How a layer is named and drawn."""

    title: str
    dimension: int
    rules: Sequence[DrawRule]
    named_by: str | None = None
    labelled: bool = False
    services: Sequence[tuple[str, bool]] = ()  # If features repeat by service: each, and whether it is shown


@dataclass(frozen=True)
class RasterStyle:
    """Classes of a raster. Each holds the values up to its own, inclusive."""

    title: str
    classes: Sequence[tuple[float, str, str]]  # The highest value, the colour as #rrggbbaa, and the label
    nodata: str | None = None  # A colour; None for transparent


def equals(column: str, text: str) -> str:
    """Return the QGIS expression that compares a column with a text."""
    quoted = text.replace("\\", "\\\\").replace("'", "''")
    return f"\"{column}\" = '{quoted}'"


def document(root: Element) -> str:
    """Return XML as text. A user's text may hold characters that XML forbids."""
    return "<!DOCTYPE qgis>\n" + _NOT_XML.sub("\ufffd", tostring(root, encoding="unicode"))


def vector_style(style: VectorStyle, columns: Iterable[str], dimension: int | None = None) -> Element:
    """Return the .qml of a layer with these columns. `dimension` is that of its features, if known."""
    dimension = style.dimension if dimension is None else dimension
    root = Element("qgis", version=QGIS_VERSION, labelsEnabled=str(int(style.labelled)))
    renderer = SubElement(root, "renderer-v2", type="RuleRenderer")
    rules, symbols = SubElement(renderer, "rules", key=_key("root")), SubElement(renderer, "symbols")
    parents = [
        SubElement(rules, "rule", label=name, filter=equals("service", name), checkstate=str(int(shown)))
        for name, shown in style.services
    ]
    for number, parent in enumerate(parents or [rules]):
        if parents:
            parent.set("key", _key(f"service {number}"))
        for level, each in enumerate(style.rules):
            name = str(len(symbols))
            SubElement(parent, "rule", key=_key(name), label=each.label, filter=each.where, symbol=name)
            symbol = SubElement(symbols, "symbol", name=name, type=_KINDS[dimension], alpha="1")
            _symbol_layer(symbol, each, dimension, level)
    if style.labelled:
        settings = SubElement(SubElement(root, "labeling", type="simple"), "settings")
        text = SubElement(settings, "text-style", fieldName=str(style.named_by), fontSize="8")
        text.attrib |= {"fontSizeUnit": "Point", "textColor": _rgba(COLOURS["ink"])}
        halo = {"bufferSize": "0.7", "bufferSizeUnits": "MM", "bufferColor": _rgba("#ffffff")}
        SubElement(text, "text-buffer", halo, bufferDraw="1")
        SubElement(settings, "placement", placement="0", dist="0" if dimension else "2.5", distUnits="MM")
    aliases = SubElement(root, "aliases")
    for column in filter(alias, columns):
        SubElement(aliases, "alias", field=column, name=alias(column))
    if style.named_by:
        SubElement(root, "previewExpression").text = f'"{style.named_by}"'
    SubElement(root, "layerGeometryType").text = str(dimension)
    return root


def raster_style(style: RasterStyle) -> Element:
    """Return the .qml of a raster."""
    root = Element("qgis", version=QGIS_VERSION)
    renderer = SubElement(SubElement(root, "pipe"), "rasterrenderer", type="singlebandpseudocolor", band="1")
    lowest, highest = str(style.classes[0][0]), str(style.classes[-2][0])
    renderer.attrib |= {"opacity": "1", "alphaBand": "-1"}
    renderer.attrib |= {"classificationMin": lowest, "classificationMax": highest}
    if style.nodata:
        renderer.set("nodataColor", _rgba(style.nodata[:7], int(style.nodata[7:], 16) / 255))
    shader = SubElement(SubElement(renderer, "rastershader"), "colorrampshader", colorRampType="DISCRETE")
    for value, colour, label in style.classes:
        alpha = str(int(colour[7:], 16))
        SubElement(shader, "item", value=f"{value:.9g}", color=colour[:7], alpha=alpha, label=label)
    return root


def _symbol_layer(symbol: Element, rule: DrawRule, dimension: int, level: int) -> None:
    colour = _rgba(rule.colour, rule.opacity)
    edge = {"outline_color": _rgba(rule.edge or "#ffffff")}
    kind, properties = (
        ("SimpleMarker", edge | {"name": rule.shape, "size": rule.size_mm, "outline_width": 0.15}),
        ("SimpleLine", {"line_color": colour, "line_width": rule.size_mm, "capstyle": "round"}),
        (
            "SimpleFill",
            {
                **edge,
                "style": "b_diagonal" if rule.hatched else "solid",
                "outline_style": "no" if rule.edge is None else "dash" if rule.dashed else "solid",
                "outline_width": 0.3,
            },
        ),
    )[dimension]
    layer = SubElement(symbol, "layer", {"class": kind, "pass": str(level), "enabled": "1"})
    _options(layer, {"color": colour, **properties})
    if rule.far_size_mm is not None and not dimension:
        size = f"if(@map_scale > {_FAR_SCALE}, {rule.far_size_mm}, {rule.size_mm})"
        by_expression = {"active": "true", "expression": size, "type": 3}
        _options(SubElement(layer, "data_defined_properties"), {"properties": {"size": by_expression}})


def _options(parent: Element, values: dict, **name: str) -> None:
    group = SubElement(parent, "Option", name, type="Map")
    for key, value in values.items():
        if isinstance(value, dict):
            _options(group, value, name=key)
        else:
            SubElement(group, "Option", name=key, type="QString", value=str(value))


def _rgba(colour: str, opacity: float = 1.0) -> str:
    return ",".join(map(str, [*bytes.fromhex(colour[1:]), round(255 * opacity)]))


def _key(name: str) -> str:
    return f"{{{uuid.uuid5(uuid.NAMESPACE_OID, name)}}}"
