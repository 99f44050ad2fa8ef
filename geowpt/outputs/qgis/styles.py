"""How each vector layer looks in QGIS, in the map's colours. Whatever is exceeded looks like a warning."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

from geowpt.outputs.map.palette import COLOURS, DISTRICTS, PROBABILITY
from geowpt.outputs.qgis.xml import DrawRule, VectorStyle, equals
from geowpt.outputs.text.answer import shown_services

BY_SERVICE = ("receivers", "zones_measured", "zones", "zones_worst", "probability_zones", "areas")
_SHARE_BREAKS = (0, 0.001, 0.01, 0.05, 0.2, 1)
_INK, _ZONE, _TOO_CLOSE, _CHECK = (COLOURS[name] for name in ("ink", "zone", "tooClose", "check"))
_PROTECTED, _UNSERVED, _TRACK = (COLOURS[name] for name in ("protected", "noService", "track"))


def layer_style(name: str, summary: Mapping[str, Any]) -> VectorStyle:
    """Return a layer's style. Of one that repeats by service, only what the answer speaks of is shown."""
    if name == "rail_corridors":
        return VectorStyle("Distances to keep", 2, _corridor_rules(summary["rail"]["rules"]), "rule")
    style = _STYLES.get(name) or VectorStyle(name, 0, [DrawRule(name, "", _INK, 0.6, 1.0, edge=_INK)])
    if name not in BY_SERVICE:
        return style
    shown = shown_services(summary)[: None if name.startswith("zones") else 1]
    names = dict.fromkeys([*shown, *summary["services"]])
    return replace(style, services=[(each, each in shown) for each in names])


def _outcome(outcome: str, colour: str, **look: Any) -> DrawRule:
    return DrawRule(outcome.capitalize(), equals("outcome", outcome), colour, **look)


def _receiver_rules() -> list[DrawRule]:
    rules = [
        _outcome("protected", _PROTECTED, opacity=0.8),
        _outcome("no service", _UNSERVED, shape="square", hatched=True),
        _outcome("partly no service", _PROTECTED, shape="square", hatched=True),
        _outcome("at risk", COLOURS["worst"], opacity=0.9, size_mm=2.8, shape="triangle"),
        _outcome("exceeded", _TOO_CLOSE, opacity=0.9, size_mm=3.4, shape="diamond"),
    ]
    # An outline of its own colour keeps a building in sight at the scale of a city.
    return [replace(each, edge=each.colour) for each in rules]


def _area_rules() -> list[DrawRule]:
    rules = [
        _outcome("no exceedance", "#ffffff", opacity=0),
        _outcome("at risk", COLOURS["worst"], opacity=0.15),
    ]
    for (low, high), colour in zip(pairwise(_SHARE_BREAKS), DISTRICTS, strict=True):
        above = f'"exceeded_share" > {low}' if low else equals("outcome", "exceeded")
        label = f"{100 * low:g}-{100 * high:g} % exceeded"
        rules.append(DrawRule(label, f'{above} AND "exceeded_share" <= {high}', colour, 0.6))
    rules.append(DrawRule("No service, wholly or in part", '"no_service_share" > 0', _UNSERVED, hatched=True))
    return [replace(each, edge=_TRACK) for each in rules]


def _probability_rules() -> list[DrawRule]:
    steps = zip(pairwise([0, *PROBABILITY.breaks[1:], 101]), PROBABILITY.colours[1:], strict=True)
    return [
        DrawRule(
            f"{low:g} % or more" if low else f"Under {high:g} %",
            f'"probability" >= {low / 100} AND "probability" < {high / 100}',
            colour[:7],
            0.8,
        )
        for (low, high), colour in steps
    ]


def _corridor_rules(rules: list[Mapping[str, Any]]) -> list[DrawRule]:
    looks = {"relaxed": (_CHECK, 0.35), "train_radio": (_PROTECTED, 0.15)}
    strips = []
    for rule in sorted((each for each in rules if each["applies"]), key=lambda each: -each["distance_m"]):
        colour, opacity = looks.get(rule["name"], (_TOO_CLOSE, 0.3))
        label = f"{rule['distance_m']:g} m: {rule['protects']}"
        strips.append(DrawRule(label, equals("rule", rule["name"]), colour, opacity, edge=colour))
    return strips


_CLEAR = equals("verdict", "clear")
_NOT_CLEAR = [
    DrawRule("Check", equals("verdict", "check"), _CHECK, size_mm=2.6, shape="square", edge=_INK),
    DrawRule("Too close", equals("verdict", "too_close"), _TOO_CLOSE, size_mm=3.8, shape="diamond"),
]
_VERDICTS = [
    DrawRule(
        "Beyond the tracks given", f'{_CLEAR} AND "beyond_tracks"', _UNSERVED, size_mm=1.6, far_size_mm=0.6
    ),
    DrawRule("Clear", f'{_CLEAR} AND NOT "beyond_tracks"', _PROTECTED, size_mm=1.6, far_size_mm=0.6),
    *_NOT_CLEAR,
]
_SECTIONS = [
    DrawRule("Over the ground unit's limit", equals("receiver", "ground_unit"), _ZONE, size_mm=1.8),
    DrawRule("Over the on-board unit's limit", equals("receiver", "on_board_unit"), _INK, size_mm=0.9),
]
_CHARGER = DrawRule("Charger", "", _INK, size_mm=1.1, edge=_INK, far_size_mm=0.2)
_STATION = DrawRule("Station", "", _PROTECTED, size_mm=4.5, shape="equilateral_triangle")
_EXCEEDED = DrawRule("Limit exceeded", "", _ZONE, 0.55, edge=_ZONE)
_WORST = DrawRule(
    "Exceeded in the worst case", "", COLOURS["worst"], 0.2, edge=COLOURS["worstEdge"], dashed=True
)
_MEASURED = DrawRule("Exceeded even as measured", "", _ZONE, 0, edge=COLOURS["measured"])
_STYLES = {
    "chargers": VectorStyle("Chargers", 0, [_CHARGER], "id"),
    "transmitters": VectorStyle("Stations", 0, [_STATION], "name", labelled=True),
    "zones": VectorStyle("Zones", 2, [_EXCEEDED], "zone"),
    "zones_worst": VectorStyle("Zones, worst case", 2, [_WORST], "zone"),
    "zones_measured": VectorStyle("Zones, with a measured charger", 2, [_MEASURED], "zone"),
    "probability_zones": VectorStyle("Zones by probability", 2, _probability_rules(), "probability"),
    "receivers": VectorStyle("Receivers", 0, _receiver_rules(), "label"),
    "areas": VectorStyle("Areas", 2, _area_rules(), "label", labelled=True),
    "rail": VectorStyle("Chargers by verdict", 0, _VERDICTS, "id"),
    "rail_links": VectorStyle("To the nearest track", 1, [replace(e, size_mm=0.6) for e in _NOT_CLEAR], "id"),
    "rail_sections": VectorStyle("Track over a field limit", 1, _SECTIONS, "track"),
    "tracks": VectorStyle("Tracks", 1, [DrawRule("Track", "", _TRACK, size_mm=0.35)], "label"),
}
