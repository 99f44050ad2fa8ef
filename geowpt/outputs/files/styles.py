"""QGIS styles, stored in the GeoPackage so that each layer opens looking right."""

import sqlite3
import uuid
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

from geowpt.analysis.study_results import StudyResults
from geowpt.outputs.map.palette import COLOURS, PROBABILITY

# The table in which QGIS keeps styles. It loads the row whose schema is '' and whose two names match.
_TABLE = """CREATE TABLE layer_styles (
    id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT(256), f_table_schema TEXT(256),
    f_table_name TEXT(256), f_geometry_column TEXT(256), styleName TEXT(30), styleQML TEXT, styleSLD TEXT,
    useAsDefault BOOLEAN, description TEXT, owner TEXT(30), ui TEXT(30),
    update_time DATETIME DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ', 'now')))"""
_CONTENTS = "INSERT INTO gpkg_contents (table_name, data_type, identifier) VALUES (?, 'attributes', ?)"
_STYLE = """INSERT INTO layer_styles (
    f_table_catalog, f_table_schema, f_table_name, f_geometry_column, styleName, styleQML, styleSLD,
    useAsDefault, description, owner)
SELECT '', '', table_name, column_name, 'geowpt', ?, '', 1, 'The default style from geowpt', ''
FROM gpkg_geometry_columns WHERE table_name = ?"""
_KINDS = ("marker", "line", "fill")  # By dimension, which is also QGIS's number for the geometry type
_SHARE_BREAKS = (0, 0.001, 0.01, 0.05, 0.2)
_SHARE_COLOURS = ("#eef1f4", "#d5dce3", "#b0bcc8", "#8494a5", "#4f6073")  # Grey, so that zones stand out
_OTHER_SERVICES = (COLOURS["otherZone"], "#009e73", "#e69f00", "#56b4e9", "#cc79a7")


@dataclass(frozen=True)
class _Class:
    """One entry of a legend. Later ones are drawn on top."""

    label: str
    where: str
    colour: str
    opacity: float = 1.0
    size_mm: float = 2.0  # Of a marker, or the width of a line
    shape: str = "circle"
    hatched: bool = False
    edge: str | None = None


@dataclass(frozen=True)
class _Style:
    dimension: int
    classes: Sequence[_Class]
    by_service: bool = False  # Each service has its own copy of the features, and only the first is shown.
    named_by: str | None = None
    labelled: bool = False


def add_styles(path: Path, results: StudyResults, layers: list[str]) -> None:
    """Store a default style for each of the layers."""
    services = list(results.context.fields)
    rows = [(_qml(style, services), name) for name, style in _styles(results) if name in layers]
    try:
        with closing(sqlite3.connect(path)) as database, database:
            database.execute(_TABLE)
            database.execute(_CONTENTS, ("layer_styles", "layer_styles"))
            database.executemany(_STYLE, rows)
    except sqlite3.OperationalError as error:  # Such as a full disk
        raise OSError(str(error)) from error


def _styles(results: StudyResults) -> Iterator[tuple[str, _Style]]:
    ink, zone, too_close, check = (COLOURS[name] for name in ("ink", "zone", "tooClose", "check"))
    services = list(results.context.fields)
    colours = [zone, *_OTHER_SERVICES * len(services)]
    zones = [
        _Class(name, _equals("service", name), colour, 0.55, edge=colour)
        for name, colour in zip(services, colours, strict=False)
    ]
    yield "zones", _Style(2, zones[::-1], named_by="zone")
    yield "chargers", _Style(0, [_Class("Charger", "", ink, size_mm=1.2)], named_by="id")
    site = _Class("Transmitter", "", COLOURS["protected"], size_mm=4.5, shape="equilateral_triangle")
    yield "transmitters", _Style(0, [site], named_by="name", labelled=True)

    verdicts = [
        _Class("Clear", _equals("verdict", "clear"), COLOURS["protected"], size_mm=1.6),
        _Class("Check", _equals("verdict", "check"), check, size_mm=2.6, shape="square", edge=ink),
        _Class("Too close", _equals("verdict", "too_close"), too_close, size_mm=3.8, shape="diamond"),
    ]
    uncovered = replace(verdicts[0], label="Beyond the tracks given", colour=COLOURS["noService"])
    beyond = replace(uncovered, where=f'{uncovered.where} AND "beyond_tracks"')
    covered = replace(verdicts[0], where=f'{uncovered.where} AND NOT "beyond_tracks"')
    yield "rail", _Style(0, [beyond, covered, *verdicts[1:]], named_by="id")
    yield "rail_links", _Style(1, [replace(each, size_mm=0.6) for each in verdicts[1:]], named_by="id")
    yield "tracks", _Style(1, [_Class("Track", "", COLOURS["track"], size_mm=0.35)], named_by="label")
    sections = [
        _Class("Over the ground unit's limit", _equals("receiver", "ground_unit"), zone, size_mm=1.8),
        _Class("Over the on-board unit's limit", _equals("receiver", "on_board_unit"), ink, size_mm=0.9),
    ]
    yield "rail_sections", _Style(1, sections, named_by="track")
    if results.rail is not None:
        looks = {
            "ats": (too_close, 0.3),
            "relaxed": (check, 0.35),
            "level": (check, 0.2),
            "train_radio": (COLOURS["protected"], 0.15),
        }
        rules = sorted(
            (rule for rule, each in results.rail.rules if each.applies), key=lambda r: -r.distance_m
        )
        strips = [
            _Class(f"{rule.distance_m:g} m: {rule.protects}", _equals("rule", rule.name), *looks[rule.name])
            for rule in rules
        ]
        strips = [replace(each, edge=each.colour) for each in strips]
        yield "rail_corridors", _Style(2, strips, named_by="rule")

    unserved = _Class("No service", _equals("outcome", "no service"), COLOURS["noService"], hatched=True)
    yield "areas", _Style(2, _area_classes(unserved), by_service=True, named_by="label", labelled=True)
    if (receivers := results.layers.get("receivers")) is not None:
        dimension = 2 if receivers.geom_type.str.endswith("Polygon").mean() > 0.5 else 0
        protected = _Class("Protected", _equals("outcome", "protected"), COLOURS["protected"], 0.8)
        exceeded = _Class("Exceeded", _equals("outcome", "exceeded"), too_close, 0.9, 3.4, "diamond")
        classes = [replace(unserved, shape="square"), protected, exceeded]
        # An outline of its own colour keeps a building in sight at the scale of a city.
        classes = [replace(each, edge=each.colour if dimension else None) for each in classes]
        yield "receivers", _Style(dimension, classes, by_service=True, named_by="label")

    steps = zip(pairwise([0, *PROBABILITY.breaks[1:], 101]), PROBABILITY.colours[1:], strict=True)
    chances = [
        _Class(
            f"{low:g} % or more" if low else f"Under {high:g} %",
            f'"probability" >= {low / 100} AND "probability" < {high / 100}',
            colour[:7],
            0.8,
        )
        for (low, high), colour in steps
    ]
    yield "probability_zones", _Style(2, chances, by_service=True, named_by="probability")


def _area_classes(unserved: _Class) -> list[_Class]:
    edge = COLOURS["track"]
    classes = [_Class("No exceedance", _equals("outcome", "no exceedance"), "#ffffff", 0.0, edge=edge)]
    for (low, high), colour in zip(pairwise([*_SHARE_BREAKS, 1]), _SHARE_COLOURS, strict=True):
        where = f'"exceeded_share" > {low} AND "exceeded_share" <= {high}'
        classes.append(_Class(f"{100 * low:g}-{100 * high:g} % exceeded", where, colour, 0.6, edge=edge))
    where = '"no_service_share" > 0'
    return [*classes, replace(unserved, label="No service, wholly or in part", where=where, edge=edge)]


def _equals(column: str, text: str) -> str:
    quoted = text.replace("\\", "\\\\").replace("'", "''")
    return f"\"{column}\" = '{quoted}'"


def _qml(style: _Style, services: Sequence[str]) -> str:
    """Return a style as QGIS 3.22 reads it, with one rule for each class."""
    root = Element("qgis", version="3.22.0", labelsEnabled=str(int(style.labelled)))
    renderer = SubElement(root, "renderer-v2", type="RuleRenderer")
    rules, symbols = SubElement(renderer, "rules", key=_key("root")), SubElement(renderer, "symbols")
    for number, service in enumerate(services if style.by_service else [None]):
        parent = rules
        if service is not None:
            shown = {
                "label": service,
                "filter": _equals("service", service),
                "checkstate": str(int(not number)),
            }
            parent = SubElement(rules, "rule", shown, key=_key(f"service {number}"))
        for level, each in enumerate(style.classes):
            name = str(len(symbols))
            SubElement(parent, "rule", key=_key(name), label=each.label, filter=each.where, symbol=name)
            symbol = SubElement(symbols, "symbol", name=name, type=_KINDS[style.dimension], alpha="1")
            _symbol_layer(symbol, each, style.dimension, level)
    if style.labelled:
        settings = SubElement(SubElement(root, "labeling", type="simple"), "settings")
        text = SubElement(settings, "text-style", fieldName=str(style.named_by), fontSize="8")
        text.attrib |= {"fontSizeUnit": "Point", "textColor": _rgba(COLOURS["ink"])}
        halo = {"bufferSize": "0.7", "bufferSizeUnits": "MM", "bufferColor": _rgba("#ffffff")}
        SubElement(text, "text-buffer", halo, bufferDraw="1")
        SubElement(
            settings, "placement", placement="0", dist="0" if style.dimension else "2.5", distUnits="MM"
        )
    SubElement(root, "previewExpression").text = f'"{style.named_by}"'
    SubElement(root, "layerGeometryType").text = str(style.dimension)
    return "<!DOCTYPE qgis>\n" + tostring(root, encoding="unicode")


def _symbol_layer(symbol: Element, look: _Class, dimension: int, level: int) -> None:
    colour, edge = _rgba(look.colour, look.opacity), _rgba(look.edge or "#ffffff")
    kind, properties = (
        (
            "SimpleMarker",
            {"name": look.shape, "size": look.size_mm, "outline_color": edge, "outline_width": 0.15},
        ),
        ("SimpleLine", {"line_color": colour, "line_width": look.size_mm, "capstyle": "round"}),
        (
            "SimpleFill",
            {
                "style": "b_diagonal" if look.hatched else "solid",
                "outline_style": "solid" if look.edge else "no",
                "outline_color": edge,
                "outline_width": 0.3,
            },
        ),
    )[dimension]
    layer = SubElement(symbol, "layer", {"class": kind, "pass": str(level), "enabled": "1"})
    options = SubElement(layer, "Option", type="Map")
    for name, value in {"color": colour, **properties}.items():
        SubElement(options, "Option", name=name, type="QString", value=str(value))


def _rgba(colour: str, opacity: float = 1.0) -> str:
    return ",".join(map(str, [*bytes.fromhex(colour[1:]), round(255 * opacity)]))


def _key(name: str) -> str:
    return f"{{{uuid.uuid5(uuid.NAMESPACE_OID, name)}}}"
