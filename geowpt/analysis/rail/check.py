"""A study's railway check: the verdicts as layers and as a summary, and what they leave in doubt."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geowpt.analysis.context import StudyContext
from geowpt.analysis.rail.corridors import corridors
from geowpt.analysis.rail.doubts import beyond_tracks, note_doubts
from geowpt.analysis.rail.network import Nearest
from geowpt.analysis.rail.railway import Railway
from geowpt.analysis.rail.rules import CHECK, RESULTS, Pads, Ruling
from geowpt.analysis.rail.signalling import FieldCheck
from geowpt.analysis.rail.sites import find_sites
from geowpt.analysis.rail.verdicts import RailVerdicts
from geowpt.analysis.user_columns import attributes
from geowpt.catalogue.railway import LEVEL, Rule
from geowpt.geometry.earth import to_lonlat, unwrap_deg
from geowpt.geometry.shapes import cut_at_180
from geowpt.inputs.loaded import assemble


@dataclass(frozen=True)
class RailCheck:
    """The result of `check_tracks`. Its layers are in EPSG:4326."""

    chargers: gpd.GeoDataFrame
    sites: gpd.GeoDataFrame
    links: gpd.GeoDataFrame
    tracks: gpd.GeoDataFrame
    nearest: Nearest
    rules: list[tuple[Rule, Ruling]]  # `level` is listed only where some pad is that loud.
    not_checked: dict[str, int]  # By rule: the chargers near enough for it to matter
    field: FieldCheck

    def summary(self) -> dict[str, Any]:
        """Return the `rail` part of summary.json."""
        verdicts, sites = (each["verdict"].value_counts() for each in (self.chargers, self.sites))
        distance_m = self.nearest.distance_m
        rules = [
            {
                "name": rule.name,
                "distance_m": rule.distance_m,
                "clause": rule.clause,
                "protects": rule.protects,
                "applies": ruling.applies,
                **ruling.counts(),
                "not_checked": self.not_checked.get(rule.name, 0),
                "within_any_track": int((distance_m <= rule.distance_m).sum()),
            }
            for rule, ruling in self.rules
        ]
        unproven = (self.chargers["verdict"] == "clear") & (self.chargers["rules_not_checked"] != "")
        return {
            "rail": {
                "verdicts": {name: int(verdicts.get(name, 0)) for name in RESULTS[:0:-1]},
                "sites": {name: int(sites.get(name, 0)) for name in RESULTS[:1:-1]},
                "clear_with_rules_not_checked": int(unproven.sum()),
                "rules": rules,
                "field": self.field.summary(),
                "tracks": len(self.tracks),
                "nearest_m": float(self.chargers["distance_m"].min()),
                "beyond_tracks": int(self.chargers["beyond_tracks"].sum()),
            }
        }

    def layers(self) -> dict[str, gpd.GeoDataFrame]:
        """Return the layers by their names in study.gpkg, from the bottom up."""
        return {
            "tracks": self.tracks,
            "rail_corridors": self._corridors,
            "rail_sections": self.field.sections,
            "rail_links": self.links,
            "rail_sites": self.sites.reset_index(drop=True),
            "rail": self.chargers,
        }

    @cached_property
    def _corridors(self) -> gpd.GeoDataFrame:
        """Widest first, so that a GIS draws the narrower on top."""
        applied = sorted(
            (each for each in self.rules if each[1].applies), key=lambda each: -each[0].distance_m
        )
        rows = [
            (rule.name, rule.distance_m, polygon)
            for rule, ruling in applied
            for polygon in corridors(ruling.network, rule.distance_m)
        ]
        table = pd.DataFrame(rows, columns=["rule", "distance_m", "geometry"])
        return gpd.GeoDataFrame(
            table.astype({"rule": "str", "distance_m": float}), geometry="geometry", crs=4326
        )


def check_tracks(context: StudyContext) -> RailCheck:
    """Set every charger against the separation rules and the field limits."""
    options, placed, tracks, notes = context.options, context.placed, context.inputs.tracks, context.notes
    assert tracks is not None
    context.workers.report("Checking the tracks")
    railway = Railway.of(tracks, options, notes)
    pads = Pads.of(placed.chargers, placed.profiles)
    judged = RailVerdicts.of(pads, railway, options, notes)
    chargers = judged.table(beyond_tracks(pads.ecef_m, judged.nearest.distance_m, railway, notes))
    note_doubts(judged, options, notes)
    return RailCheck(
        chargers,
        find_sites(chargers, placed.chargers),
        _links(chargers, judged),
        assemble({"label": railway.names.array}, attributes(tracks), railway.lines),
        judged.nearest,
        [(rule, ruling) for rule, ruling in judged.rules if ruling.applies or rule.name != LEVEL.name],
        {ruling.name: ruling.counts()["check"] for ruling in judged.unchecked},
        judged.field,
    )


def _links(chargers: gpd.GeoDataFrame, judged: RailVerdicts) -> gpd.GeoDataFrame:
    """Return a line from each charger that is not clear to the track that decides its verdict."""
    flagged = np.flatnonzero(judged.verdict >= CHECK)
    feet_m = np.array([each.nearest.ecef_m[flagged] for each in judged.rulings])
    feet_m, chargers = feet_m[judged.deciding[flagged], range(len(flagged))], chargers.iloc[flagged]
    starts = shapely.get_coordinates(chargers.geometry.array)
    lon, lat = to_lonlat(feet_m)
    ends = np.column_stack([unwrap_deg(lon, starts[:, 0]), lat]).round(8)
    table = pd.DataFrame(chargers[["id", "distance_m", "verdict", "deciding_rule"]]).reset_index(drop=True)
    table["distance_m"] = np.linalg.norm(feet_m - judged.pads.ecef_m[flagged], axis=1).round(3)
    lines = cut_at_180(shapely.linestrings(np.stack([starts, ends], axis=1)))
    return gpd.GeoDataFrame(table, geometry=lines, crs=4326)
