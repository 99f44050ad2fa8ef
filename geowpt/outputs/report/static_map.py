"""The report's maps: what the template needs to draw each as SVG."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geowpt.analysis.study_results import StudyResults
from geowpt.analysis.zones.find import Zones
from geowpt.geometry.lattice import Box
from geowpt.geometry.shapes import spans_m
from geowpt.options.study import CaseName
from geowpt.outputs.map.mercator import Mercator, Paths
from geowpt.outputs.map.palette import MARGIN
from geowpt.outputs.map.shading import (
    no_service,
    shaded_box,
    shaded_png,
    shades_margin,
    shown_levels,
    study_box,
)
from geowpt.outputs.map.zone_names import charger_names, zone_names, zone_order
from geowpt.outputs.report.drawing import Mark, Picture
from geowpt.outputs.report.landmarks import framed, landmarks

_WHOLE, _CLOSE = (680, 300, 470), (330, 232, 232)  # Width, and the least and greatest height
_FIRST_WHOLE_PX, _FIRST_CLOSE_PX = 430, 240  # Side by side on page 1
_DOT_PX = 4  # A zone narrower than this is drawn as a dot.
_FEW, _MOST_OUTLINES, _FEW_AREAS = 500, 20_000, 30
_CASES: dict[CaseName, tuple[str, str]] = {  # Each case's style and its entry in the key, from the bottom up
    "worst": ("worst", "Worst case"),
    "base": ("zone", "Over the limit"),
    "measured": ("measured", "With a measured charger"),
}


@dataclass(frozen=True)
class Cartographer:
    """Draws the zones of some services together, or with no services the railway check."""

    results: StudyResults
    layers: dict[str, Any]

    @cached_property
    def mercator(self) -> Mercator:
        """The maps' projection."""
        return Mercator(self.results.context.placed.frame)

    def zones_of(self, services: Sequence[str], case: CaseName = "base") -> Zones:
        """Return the services' zones in one case, which are none if it was not traced."""
        if (zones := self.results.case_zones.get(case)) is None:
            return self.results.zones[:0]
        return zones[zones.table["service"].isin(services).to_numpy()]

    def whole(self, services: Sequence[str]) -> dict[str, Any]:
        """Return the whole study, with the margin shaded if there is one service."""
        box = self._box(services)
        return self._drawn(Picture.around(box, *_WHOLE), services, box, is_shaded=len(services) == 1)

    def close_up(self, services: Sequence[str], size: tuple[int, int, int] = _CLOSE) -> dict[str, Any] | None:
        """Return the zone that matters most, or the gravest railway site, with a `caption`."""
        if (found := self._first_zone(services) if services else self._gravest_site()) is None:
            return None
        box, caption = found
        return self._drawn(Picture.around(box, *size), services, None) | {"caption": caption, "box": box}

    def first_page(self, services: Sequence[str], height_px: int) -> dict[str, Any]:
        """Return a `map` with no decibels in it, and the `close_up` that stands beside it."""
        close_up, box = self.close_up(services, (_FIRST_CLOSE_PX, height_px, height_px)), self._box(services)
        picture = Picture.around(box, _FIRST_WHOLE_PX if close_up else _WHOLE[0], height_px, height_px)
        whole = self._drawn(picture, services, box)
        if close_up and close_up["box"].span < box.span / 4:
            centre = np.add(close_up["box"][:2], close_up["box"][2:]) / 2
            whole["marks"].append(
                Mark("locator", picture.markers(centre[None], "ring"), "Close-up", "small ring")
            )
        return {"map": whole, "close_up": close_up}

    def _box(self, services: Sequence[str]) -> Box:
        names = [name for name in services if self.results.verdicts[name].zones]
        boxes = (study_box(self.results, self.mercator, name) for name in names)
        return reduce(Box.joined, boxes, study_box(self.results, self.mercator, None))

    def _first_zone(self, services: Sequence[str]) -> tuple[Box, str] | None:
        zones = self.zones_of(services) or self.zones_of(services, "worst")
        if not zones:
            return None
        zone = zones[zone_order(zones.table)[:1]]
        box = Box.around(*self.mercator.from_plane(zone.outlines).xy.T)
        return box.padded(
            0.45 * box.span
        ), f"Close-up: {zone_names(self.results, zone.table)['name'].iloc[0]}"

    def _gravest_site(self) -> tuple[Box, str]:
        assert self.results.rail is not None
        table, sites = self.layers["rail"].reset_index(drop=True), self.results.rail.sites
        row = sites.index[0] if len(sites) else table["distance_m"].idxmin()
        reach_m = min(np.nanmax([2 * table.at[row, "distance_m"], 2 * table.at[row, "required_m"], 25]), 1e6)
        name = charger_names(self.results.context.placed.chargers.iloc[[row]]).iloc[0]
        return Box(*self._chargers[row], *self._chargers[row]).padded(
            reach_m * self.mercator.stretch
        ), f"Close-up: {name}"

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

    def _drawn(
        self, picture: Picture, services: Sequence[str], whole: Box | None, is_shaded: bool = False
    ) -> dict[str, Any]:
        """`whole` is the study's extent, and None for a close-up."""
        pixel_m, context = picture.pixel / self.mercator.stretch, self._context
        has_few_areas = self._areas is not None and len(self._areas) <= _FEW_AREAS
        backdrops = self.results.context.inputs.backdrops
        drawn = landmarks(picture, self.mercator, backdrops, self._areas if has_few_areas and whole else None)
        marks, raster = drawn.pop("marks"), None
        if whole is not None and len(services) == 1:
            raster, unserved = self._margin(picture, services[0], whole, is_shaded)
            marks += [unserved, *(Mark("coast", each.data) for each in drawn["under"])]
        if "areas" in context:
            marks.append(
                Mark(
                    "area" if has_few_areas else "area thin",
                    picture.outlines(context["areas"]),
                    "Area",
                    "line",
                )
            )
        if "tracks" in context:
            if not services and pixel_m < 2:
                marks += self._corridors(picture)
            weight = "track" if pixel_m < 10 else "track thin"
            marks.append(Mark(weight, picture.outlines(context["tracks"]), "Track", "line"))
        is_close = pixel_m < 8
        chargers = picture.markers(self._chargers, "dot", 4 if is_close else 5)
        is_large = is_close or len(self._chargers) < _FEW
        charger_mark = Mark("charger" if is_large else "charger small", chargers, "Charger", "dot")
        if services:
            zones = self._cases(picture, services, every_case=is_close)
            is_hidden = self.results.verdicts[services[0]].chargers_in_zones == len(self._chargers)
            marks += [*zones, charger_mark] if is_close else zones if is_hidden else [charger_mark, *zones]
            marks += self._receivers(picture, services[0]) if len(services) == 1 else []
        else:
            marks += [charger_mark, *self._verdicts(picture)]
        return framed(picture, self.mercator, drawn, marks, raster)

    def _margin(
        self, picture: Picture, service: str, box: Box, is_shaded: bool
    ) -> tuple[dict[str, Any] | None, Mark]:
        """Return the shaded margin, if it is wanted, and the ground with no service."""
        verdict, key = self.results.verdicts[service], "Station too weak: not assessed"
        if not (is_shaded or verdict.no_service_share or verdict.chargers_without_service):
            return None, Mark("no-service", "", key)
        field, box = self.results.context.fields[service], shaded_box(self.results, box, picture.box)
        grid = self.mercator.grid(box, round(box.span / picture.pixel))
        levels = shown_levels(self.results, field, grid)
        mark = Mark("no-service", picture.outlines(no_service(field, levels, grid)), key)
        if not (is_shaded and shades_margin(self.results)):
            return None, mark
        image = shaded_png(levels.margin_db, MARGIN)
        return {"image": image, "place": picture.rectangle(grid.box), "has_edge": box != picture.box}, mark

    def _cases(self, picture: Picture, services: Sequence[str], every_case: bool) -> list[Mark]:
        """From afar the cases cannot be told apart, so the worst is drawn only if there is no other zone."""
        cases: list[CaseName] = (
            list(_CASES) if every_case else ["base" if self.zones_of(services) else "worst"]
        )
        marks = []
        for case in cases:
            (style, key), zones = _CASES[case], self.zones_of(services, case)
            if not zones:
                continue
            outlines, dots = self._zones(picture, zones)
            marks.append(Mark(style, outlines, key))
            if case == "base" or not every_case:
                size = "" if len(zones) < _FEW else " small"
                marks.append(Mark(f"{style}-dot{size}", dots, f"{key}, enlarged", "dot"))
        return marks

    def _zones(self, picture: Picture, zones: Zones) -> tuple[str, str]:
        """Return the outlines of the zones that are wide enough to see, and dots for the others."""
        pixel_m = picture.pixel / self.mercator.stretch
        width_m = spans_m(zones.outlines)
        worst = self.mercator.xy(zones.table[["worst_lon", "worst_lat"]].to_numpy(float))
        centre = np.add(picture.box[:2], picture.box[2:]) / 2
        is_near = np.abs(worst - centre).max(axis=1) < picture.box.span + 3 * width_m * self.mercator.stretch
        wide = is_near & (width_m > _DOT_PX * pixel_m)
        wide[np.flatnonzero(wide)[np.argsort(-width_m[wide], kind="stable")[_MOST_OUTLINES:]]] = False
        simple = shapely.simplify(zones.outlines[wide], pixel_m / 8, preserve_topology=False)
        # With every ring turned the same way, several stations' zones fill as their union.
        outlines = shapely.normalize(np.where(shapely.is_empty(simple), zones.outlines[wide], simple))
        return picture.outlines(self.mercator.from_plane(outlines)), picture.markers(worst[~wide], "dot", 5)

    def _receivers(self, picture: Picture, service: str) -> list[Mark]:
        if (layer := self.layers.get("receivers")) is None:
            return []
        layer = layer[layer["service"] == service]
        xy = self.mercator.xy(layer[["worst_lon", "worst_lat"]].to_numpy(float))
        outcome = layer["outcome"].astype(str).str.removeprefix("partly ").to_numpy()
        plain = "small square" if len(layer) > 200 else "square"
        markers = {"protected": plain, "no service": plain, "at risk": "diamond", "exceeded": "cross"}
        return [
            Mark(
                f"receiver-{kind.replace(' ', '-')}",
                picture.markers(xy[outcome == kind], marker, 12),
                f"Receiver: {kind}",
                marker,
            )
            for kind, marker in markers.items()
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
