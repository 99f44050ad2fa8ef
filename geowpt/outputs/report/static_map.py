"""The report's maps: what the template needs to draw each as SVG."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from geowpt.analysis.study_results import StudyResults
from geowpt.analysis.zones.find import Zones
from geowpt.geometry.lattice import Box
from geowpt.outputs.map.backdrop import (
    no_service,
    sea,
    shaded_box,
    shaded_png,
    shades_margin,
    shown_levels,
    study_box,
)
from geowpt.outputs.map.mercator import Mercator, Paths
from geowpt.outputs.map.palette import MARGIN
from geowpt.outputs.report.drawing import UNITS, Picture
from geowpt.outputs.text.phrases import length_text

_WHOLE, _CLOSE = (680, 300, 470), (330, 232, 232)  # Width, and the least and greatest height
_DOT_PX = 4  # A zone narrower than this is drawn as a dot.
_COAST_PIXEL_M = 4  # Under this, a coast that is good to a kilometre would mislead.
_NAMED_AREAS, _LETTER_PX = 30, 6
_FEW, _MOST_OUTLINES = 500, 20_000


class Mark(NamedTuple):
    """One SVG path, and its entry in the key."""

    style: str  # A class of report.css
    data: str
    key: str = ""
    marker: str = ""


@dataclass(frozen=True)
class Cartographer:
    results: StudyResults
    layers: dict[str, Any]

    @cached_property
    def mercator(self) -> Mercator:
        return Mercator(self.results.context.placed.frame)

    def whole(self, service: str | None) -> dict[str, Any]:
        """Return the whole study for one service, or with None for the railway check."""
        box = study_box(self.results, self.mercator, service)
        return self._drawn(Picture.around(box, *_WHOLE), service, box)

    def worst_zone(self, service: str) -> dict[str, Any]:
        outline = self.mercator.from_plane(self.results.zones.of(service).outlines[:1])
        box = Box.around(*outline.xy.T)
        picture = Picture.around(box.padded(0.45 * box.span), *_CLOSE)
        drawn = self._drawn(picture, service, None)
        drawn["marks"].append(Mark("worst", picture.outlines(outline), "The worst zone"))
        return drawn

    def nearest_charger(self, row: int, reach_m: float) -> dict[str, Any]:
        box = Box(*self._chargers[row], *self._chargers[row]).padded(reach_m * self.mercator.stretch)
        return self._drawn(Picture.around(box, *_CLOSE), None, None)

    @cached_property
    def _chargers(self) -> np.ndarray:
        return self.mercator.xy(shapely.get_coordinates(self.results.context.placed.chargers.geometry.array))

    @cached_property
    def _areas(self) -> pd.DataFrame | None:
        """The areas of the file that has the fewest."""
        areas = self.layers.get("areas")
        if areas is None:
            return None
        areas = areas[areas["service"] == areas["service"].iloc[0]]
        return areas[areas["layer"] == areas["layer"].value_counts().idxmin()]

    @cached_property
    def _context(self) -> dict[str, Paths]:
        layers = {name: self.layers.get(name) for name in ("tracks", "rail_sections")}
        return {
            name: self.mercator.from_degrees(layer.geometry.to_numpy())
            for name, layer in (layers | {"areas": self._areas}).items()
            if layer is not None
        }

    def _drawn(self, picture: Picture, service: str | None, shaded: Box | None) -> dict[str, Any]:
        pixel_m, context = picture.pixel / self.mercator.stretch, self._context
        under, marks, raster = [], [], None
        if pixel_m > _COAST_PIXEL_M:
            coast = sea(picture.box.padded(20 * picture.pixel), self.mercator, picture.width // 2)
            under.append(Mark("sea", picture.outlines(coast), "Sea, to about 1 km"))
        if service is not None and shaded is not None:
            raster, unserved = self._margin(picture, service, shaded)
            marks += [unserved, *(Mark("coast", each.data) for each in under)]
        if "areas" in context:
            marks.append(Mark("area", picture.outlines(context["areas"]), "Area", "line"))
        if "tracks" in context:
            if service is None and pixel_m < 2:
                marks += self._corridors(picture)
            weight = "track" if pixel_m < 10 else "track thin"
            marks.append(Mark(weight, picture.outlines(context["tracks"]), "Track", "line"))
        is_close = pixel_m < 8
        chargers = picture.markers(self._chargers, "dot", 4 if is_close else 5)
        is_large = is_close or len(self._chargers) < _FEW
        charger_mark = Mark("charger" if is_large else "charger small", chargers, "Charger", "dot")
        if service is None:
            marks += [charger_mark, *self._verdicts(picture)]
        else:
            zones = self._zones(picture, self.results.zones.of(service))
            is_hidden = self.results.verdicts[service].chargers_in_zones == len(self._chargers)
            marks += [*zones, charger_mark] if is_close else zones if is_hidden else [charger_mark, *zones]
            marks += self._receivers(picture, service)
        bar_m = _round_length(picture.width * pixel_m / 4)
        return {
            "width": picture.width * UNITS,
            "height": picture.height * UNITS,
            "under": [mark for mark in under if mark.data],
            "raster": raster,
            "marks": [mark for mark in marks if mark.data],
            "names": self._names(picture) if shaded else [],
            "bar": {"length": round(UNITS * bar_m / pixel_m), "text": length_text(bar_m)},
        }

    def _margin(self, picture: Picture, service: str, box: Box) -> tuple[dict[str, Any] | None, Mark]:
        context, box = self.results.context, shaded_box(self.results, box, picture.box)
        grid, field = self.mercator.grid(box, round(box.span / picture.pixel)), context.fields[service]
        levels = shown_levels(self.results, field, grid)
        raster: dict[str, Any] = {
            "image": shaded_png(levels.margin_db, MARGIN),
            "place": picture.rectangle(grid.box),
        }
        raster["has_edge"] = box != picture.box
        unserved = picture.outlines(no_service(field, levels, grid))
        mark = Mark("no-service", unserved, "No service: not assessed")
        return raster if shades_margin(self.results) else None, mark

    def _zones(self, picture: Picture, zones: Zones) -> list[Mark]:
        pixel_m = picture.pixel / self.mercator.stretch
        west, south, east, north = shapely.bounds(zones.outlines).T.reshape(4, -1)
        width_m = np.maximum(east - west, north - south)
        worst = self.mercator.xy(zones.table[["worst_lon", "worst_lat"]].to_numpy(float))
        centre = np.add(picture.box[:2], picture.box[2:]) / 2
        is_near = np.abs(worst - centre).max(axis=1) < picture.box.span + 3 * width_m * self.mercator.stretch
        wide = is_near & (width_m > _DOT_PX * pixel_m)
        wide[np.flatnonzero(wide)[np.argsort(-width_m[wide], kind="stable")[_MOST_OUTLINES:]]] = False
        simple = shapely.simplify(zones.outlines[wide], pixel_m / 8, preserve_topology=False)
        outlines = np.where(shapely.is_empty(simple), zones.outlines[wide], simple)
        style = "zone-dot" if len(zones) < _FEW else "zone-dot small"
        return [
            Mark("zone", picture.outlines(self.mercator.from_plane(outlines)), "Limit exceeded"),
            Mark(style, picture.markers(worst[~wide], "dot", 5), "Small zone, enlarged", "dot"),
        ]

    def _receivers(self, picture: Picture, service: str) -> list[Mark]:
        if (layer := self.layers.get("receivers")) is None:
            return []
        layer = layer[layer["service"] == service]
        xy = self.mercator.xy(layer[["worst_lon", "worst_lat"]].to_numpy(float))
        plain = "small square" if len(layer) > 200 else "square"
        kinds = (("protected", "protected", plain), ("no service", "with no service", plain))
        return [
            Mark(
                f"receiver-{outcome.replace(' ', '-')}",
                picture.markers(xy[(layer["outcome"] == outcome).to_numpy()], marker, 12),
                f"Receiver {text}",
                marker,
            )
            for outcome, text, marker in (*kinds, ("exceeded", "exceeded", "cross"))
        ]

    def _corridors(self, picture: Picture) -> list[Mark]:
        """Draw one path a rule, since the corridors of different rules overlap."""
        return [
            Mark(
                f"corridor rank-{rank}",
                picture.outlines(self.mercator.from_degrees(rows.geometry.to_numpy())),
                f"Within {distance_m:g} m of a track",
            )
            for rank, ((distance_m, _), rows) in enumerate(
                self.layers["rail_corridors"].groupby(["distance_m", "rule"])
            )
        ]

    def _verdicts(self, picture: Picture) -> list[Mark]:
        verdict = self.layers["rail"]["verdict"]
        kinds = (("check", "Distance to check", "square"), ("too_close", "Too close to a track", "diamond"))
        sections = picture.outlines(self._context["rail_sections"])
        return [Mark("section", sections, "Field limit exceeded on the track", "line")] + [
            Mark(name, picture.markers(self._chargers[(verdict == name).to_numpy()], marker, 8), text, marker)
            for name, text, marker in kinds
        ]

    def _names(self, picture: Picture) -> list[dict[str, Any]]:
        """Name the areas, where they are few and the names fit."""
        if self._areas is None or len(self._areas) > _NAMED_AREAS:
            return []
        points = shapely.get_coordinates(shapely.point_on_surface(self._areas.geometry.array))
        names: list[dict[str, Any]] = []
        for text, (x, y) in zip(self._areas["label"], picture.units(self.mercator.xy(points)), strict=True):
            half = UNITS * _LETTER_PX * len(text[:30]) / 2
            fits = half < x < UNITS * picture.width - half and 30 < y < UNITS * picture.height - 30
            if fits and all(abs(x - n["x"]) > half + n["half"] or abs(y - n["y"]) > 26 for n in names):
                names.append({"text": text[:30], "x": round(x), "y": round(y), "half": half})
        return names


def _round_length(most_m: float) -> float:
    lengths_m = 10 ** np.floor(np.log10(most_m)) * np.array([1, 2, 5])
    return float(lengths_m[lengths_m <= most_m].max())
