"""Chargers against railway tracks: distances, a verdict for each charger, and the layers that show why."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geowpt.analysis.context import StudyContext
from geowpt.analysis.rail.corridors import corridors
from geowpt.analysis.rail.network import Nearest, Network, move_m
from geowpt.analysis.rail.rules import CHECK, CLEAR, RESULTS, Ruling, distance_rulings
from geowpt.analysis.rail.signalling import FieldCheck, check_field
from geowpt.analysis.user_columns import attributes, labels, require_column
from geowpt.catalogue.railway import Rule
from geowpt.errors import InputError
from geowpt.geometry.earth import to_lonlat, unwrap_deg
from geowpt.inputs.loaded import Loaded, assemble
from geowpt.inputs.projections import cut_at_180

_NOWHERE_NEAR_M = 1e3  # With no charger this near a track, the layer is in doubt,
_ELSEWHERE_M = 100e3  # and with none this near, it is of another place.
_BEYOND_EXTENT_M = 5e3


@dataclass(frozen=True)
class RailCheck:
    """The result of `check_tracks`. Its layers are in EPSG:4326."""

    chargers: gpd.GeoDataFrame
    links: gpd.GeoDataFrame
    tracks: gpd.GeoDataFrame
    nearest: Nearest
    rules: list[tuple[Rule, Ruling]]
    field: FieldCheck

    def summary(self) -> dict[str, Any]:
        verdicts = self.chargers["verdict"].value_counts()
        distance_m = self.nearest.distance_m
        rules = [
            {
                "name": rule.name,
                "distance_m": rule.distance_m,
                "clause": rule.clause,
                "protects": rule.protects,
                "applies": ruling.applies,
                **ruling.counts(),
                "within_any_track": int((distance_m <= rule.distance_m).sum()),
            }
            for rule, ruling in self.rules
        ]
        return {
            "rail": {
                "verdicts": {name: int(verdicts.get(name, 0)) for name in RESULTS[:0:-1]},
                "rules": rules,
                "field": self.field.summary(),
                "tracks": len(self.tracks),
                "nearest_m": float(self.chargers["distance_m"].min()),
                "beyond_tracks": int(self.chargers["beyond_tracks"].sum()),
            }
        }

    def layers(self) -> dict[str, gpd.GeoDataFrame]:
        return {
            "tracks": self.tracks,
            "rail_corridors": self._corridors,
            "rail_sections": self.field.sections,
            "rail_links": self.links,
            "rail": self.chargers,
        }

    def headlines(self) -> list[str]:
        facts = self.summary()["rail"]
        too_close, check, clear = facts["verdicts"].values()
        first = f"Railway: {too_close:,} too close to a track, {check:,} to check and {clear:,} clear"
        if facts["beyond_tracks"]:
            first += f"; but the tracks given may not cover {facts['beyond_tracks']:,} of the chargers"
        rules = (
            f"{rule['distance_m']:g} m for {rule['protects']}: {rule['too_close']:,} too close"
            + (f", {rule['check']:,} to check" if rule["check"] else "")
            if rule["applies"]
            else f"{rule['protects']}: not checked"
            for rule in facts["rules"]
        )
        return [f"{first}.", f"By rule, {'; '.join(rules)}.", *self.field.headlines()]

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
    options, placed, tracks = context.options, context.placed, context.inputs.tracks
    assert tracks is not None
    context.workers.report("Checking the tracks")
    require_column([tracks], options.tracks_label, "--tracks-label")
    lines, names = tracks.frame.geometry.to_numpy(), labels(tracks, options.tracks_label)
    if not shapely.length(lines).any():
        raise InputError(f"No line in {tracks.name} has any length. Give the tracks' centrelines.")
    network = Network.of(lines)
    nearest = network.nearest(placed.ecef_m)
    beyond = _beyond_tracks(context, tracks, network, nearest)
    rules = distance_rulings(context, tracks, network, nearest)
    field = check_field(context, network, nearest, names)
    rulings = [*(ruling for _, ruling in rules), field.ruling]
    _note_positions(context)

    results = np.array([ruling.result for ruling in rulings])
    if not results.any(axis=0).all():
        raise InputError(
            f"No rule applies to charger '{placed.chargers['id'].iloc[results.any(axis=0).argmin()]}', "
            "so it can have no verdict. Give --ats-distance-m more than 0."
        )
    verdict = results.max(axis=0)
    lacking_m = np.array([ruling.required_m - ruling.nearest.distance_m for ruling in rulings])
    deciding = np.where(results == verdict, lacking_m, -np.inf).argmax(axis=0)
    flagged = np.flatnonzero(verdict >= CHECK)
    feet_m = np.array([each.nearest.ecef_m[flagged] for each in rulings])[
        deciding[flagged], range(len(flagged))
    ]

    columns = {
        "id": placed.chargers["id"].array,
        "distance_m": nearest.distance_m.round(3),
        "verdict": _words(RESULTS, verdict),
        "deciding_rule": _words([ruling.name for ruling in rulings], deciding),
        "required_m": np.choose(deciding, [ruling.required_m for ruling in rulings]).round(2),
        "move_m": _moves_m(context, rulings, verdict, feet_m),
        "track": names.array[nearest.track],
        "track_row": tracks.rows[nearest.track],
    }
    for ruling in rulings:
        columns[f"rule_{ruling.name}"] = _words(RESULTS, ruling.result)
    radio = rules[1][1]
    columns["train_radio_m"] = np.where(radio.applies, radio.nearest.distance_m.round(3), np.nan)
    columns |= {f"{name}_separation_m": each.round(3) for name, each in field.separations_m.items()}
    columns["beyond_tracks"] = beyond
    for ruling in rulings:
        columns[f"clause_{ruling.name}"] = _words([ruling.clause], np.zeros(len(verdict), int))
    chargers = gpd.GeoDataFrame(columns, geometry=placed.chargers.geometry.array)

    links = _links(chargers.iloc[flagged], feet_m, placed.ecef_m[flagged])
    return RailCheck(
        chargers, links, assemble({"label": names.array}, attributes(tracks), lines), nearest, rules, field
    )


def _words(words: Any, codes: np.ndarray) -> Any:
    return pd.array(list(words), "str").take(codes)


def _moves_m(
    context: StudyContext, rulings: list[Ruling], verdict: np.ndarray, feet_m: np.ndarray
) -> np.ndarray:
    """Return how far each charger must move to be clear, rounded up to a centimetre."""
    slack_m = context.options.position_uncertainty_m + context.options.track_half_width_m
    flagged, moves_m = verdict > CLEAR, np.zeros(len(verdict))
    keep: dict[int, tuple[Network, np.ndarray]] = {}
    for ruling in (each for each in rulings if each.applies):
        _, needed_m = keep.get(id(ruling.network), (None, 0.0))
        keep[id(ruling.network)] = ruling.network, np.maximum(needed_m, ruling.required_m[flagged] + slack_m)
    if flagged.any():
        found_m = move_m(context.placed.ecef_m[flagged], feet_m, list(keep.values()))
        moves_m[flagged] = np.maximum(np.ceil(100 * found_m.round(4)), 1) / 100
    return moves_m


def _links(chargers: gpd.GeoDataFrame, feet_m: np.ndarray, ecef_m: np.ndarray) -> gpd.GeoDataFrame:
    """Return the lines from chargers to the track that decides each one's verdict."""
    starts = shapely.get_coordinates(chargers.geometry.array)
    lon, lat = to_lonlat(feet_m)
    ends = np.column_stack([unwrap_deg(lon, starts[:, 0]), lat]).round(8)
    table = pd.DataFrame(chargers[["id", "distance_m", "verdict", "deciding_rule"]]).reset_index(drop=True)
    table["distance_m"] = np.linalg.norm(feet_m - ecef_m, axis=1).round(3)
    lines = cut_at_180(shapely.linestrings(np.stack([starts, ends], axis=1)))
    return gpd.GeoDataFrame(table, geometry=lines, crs=4326)


def _beyond_tracks(context: StudyContext, tracks: Loaded, network: Network, nearest: Nearest) -> np.ndarray:
    """Return the chargers that the layer may not cover, where `clear` would mean little."""
    least_m = nearest.distance_m.min()
    gap = f"The nearest track in {tracks.name} is {least_m / 1e3:,.1f} km from any charger"
    cure = "Check that it is the right file, and the CRS of both (--tracks-crs, --chargers-crs)."
    if least_m > _ELSEWHERE_M:
        raise InputError(f"{gap}. {cure}")
    if least_m > _NOWHERE_NEAR_M:
        context.notes.warn(f"{gap}, so this is no all clear unless the layer has every track there. {cure}")
        return np.ones(len(nearest.distance_m), bool)
    vertices_m, chargers_m = context.placed.frame.local(network.vertices_m), context.placed.positions_m[:, :3]
    outside_m = chargers_m - chargers_m.clip(vertices_m.min(axis=0), vertices_m.max(axis=0))
    beyond = (np.linalg.norm(outside_m, axis=1) > _BEYOND_EXTENT_M) | (nearest.distance_m > _ELSEWHERE_M)
    if beyond.any():
        context.notes.warn(
            f"Chargers far beyond the extent of {tracks.name}: {beyond.sum():,}, marked beyond_tracks in "
            "rail.csv. They are clear of these tracks only. Give tracks that cover the whole register."
        )
    return beyond


def _note_positions(context: StudyContext) -> None:
    doubt_m, half_width_m = context.options.position_uncertainty_m, context.options.track_half_width_m
    if doubt_m or half_width_m:
        context.notes.assume(
            f"A pad may be {doubt_m:g} m from its position, and a track's edge {half_width_m:g} m from "
            "its line. The verdict is 'check' where that could change it."
        )
    else:
        context.notes.assume(
            "Distances run from each stated position to the track's line, in plan, and both are taken as "
            "exact. For address points and centrelines, give --position-uncertainty-m and "
            "--track-half-width-m."
        )
