"""Every railway rule together: a verdict and a move for each charger. `rail` and `permit` share this."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geowpt.analysis.rail.moves import Moves, bearing_deg
from geowpt.analysis.rail.network import Nearest
from geowpt.analysis.rail.railway import Railway
from geowpt.analysis.rail.rules import CHECK, RESULTS, Pads, Ruling, separation_rulings
from geowpt.analysis.rail.signalling import FieldCheck, check_field, clearing_moves
from geowpt.catalogue.railway import Rule
from geowpt.errors import InputError
from geowpt.geometry.earth import to_lonlat
from geowpt.notes import Notes
from geowpt.options.rail import RailOptions


@dataclass(frozen=True)
class RailVerdicts:
    """Chargers, judged by every rule."""

    pads: Pads
    railway: Railway
    nearest: Nearest  # Of all tracks
    rules: list[tuple[Rule, Ruling]]  # ats, train_radio, relaxed and level
    unchecked: list[Ruling]  # See `separation_rulings`
    field: FieldCheck
    moves: Moves

    @classmethod
    def of(
        cls,
        pads: Pads,
        railway: Railway,
        options: RailOptions,
        notes: Notes,
        movable: np.ndarray | None = None,
    ) -> "RailVerdicts":
        """Judge the chargers. Those that are not `movable` only add their fields to the others'."""
        movable = np.ones(len(pads.ecef_m), bool) if movable is None else movable
        nearest = railway.network().nearest(pads.ecef_m)
        field = check_field(pads, railway, nearest, options, notes)
        rules, unchecked = separation_rulings(pads, railway, nearest, options)
        moves, ruling = clearing_moves(field, [ruling for _, ruling in rules], options.slack_m, movable)
        judged = cls(pads, railway, nearest, rules, unchecked, replace(field, ruling=ruling), moves)
        if (unruled := np.flatnonzero(movable & (judged.verdict == 0))).size:
            raise InputError(
                f"No rule applies to charger '{pads.chargers['id'].iloc[unruled[0]]}', so it can have no "
                "verdict. Give --ats-distance-m more than 0."
            )
        return judged

    @property
    def rulings(self) -> list[Ruling]:
        return [*(ruling for _, ruling in self.rules), self.field.ruling]

    @cached_property
    def verdict(self) -> np.ndarray:
        """Each charger's gravest result, as a position in RESULTS."""
        return np.max([ruling.result for ruling in self.rulings], axis=0)

    @cached_property
    def deciding(self) -> np.ndarray:
        """Of the rulings that give the verdict, the position of the one missed by most or met by least."""
        lacking_m = [
            np.where(each.result == self.verdict, each.required_m - each.nearest.distance_m, -np.inf)
            for each in self.rulings
        ]
        return np.argmax(lacking_m, axis=0)

    def table(self, beyond_tracks: np.ndarray) -> gpd.GeoDataFrame:
        """Return our columns of rail.csv."""
        rulings, nearest, railway = self.rulings, self.nearest, self.railway
        columns = {
            "id": self.pads.chargers["id"].array,
            "distance_m": nearest.distance_m.round(3),
            "verdict": _words(RESULTS, self.verdict),
            "deciding_rule": _words([ruling.name for ruling in rulings], self.deciding),
            "required_m": np.choose(self.deciding, [ruling.required_m for ruling in rulings]).round(2),
            "move_m": self.moves.length_m,
            "track": railway.names.array[nearest.track],
            "track_row": railway.rows[nearest.track],
        }
        columns |= {f"rule_{ruling.name}": _words(RESULTS, ruling.result) for ruling in rulings}
        radio = self.rules[1][1]
        columns["train_radio_m"] = np.where(radio.applies, radio.nearest.distance_m.round(3), np.nan)
        columns |= {f"{name}_separation_m": each.round(3) for name, each in self.field.separations_m.items()}
        columns["beyond_tracks"] = beyond_tracks
        columns["rules_not_checked"] = self._rules_not_checked()
        columns["level_dbua_m"] = self.pads.level_dbua_m.round(2)
        columns["track_level"] = _words(railway.levels, nearest.track)
        columns |= {f"move_{name}": each for name, each in destinations(self.pads.ecef_m, self.moves).items()}
        for ruling in rulings:
            columns[f"clause_{ruling.name}"] = _words([ruling.clause], np.zeros(len(beyond_tracks), int))
        return gpd.GeoDataFrame(columns, geometry=self.pads.chargers.geometry.array)

    def _rules_not_checked(self) -> Any:
        names = [ruling.name for ruling in self.unchecked]
        lists = [
            ", ".join(name for k, name in enumerate(names) if bits >> k & 1)
            for bits in range(2 ** len(names))
        ]
        return _words(
            lists, np.sum([(each.result == CHECK) << k for k, each in enumerate(self.unchecked)], axis=0)
        )


def destinations(ecef_m: np.ndarray, moves: Moves) -> dict[str, np.ndarray]:
    """Return `bearing_deg`, `lat` and `lon` of each move, or NaN for a charger that stays."""
    found, moved = np.full((3, len(ecef_m)), np.nan), moves.length_m > 0
    lon, lat = to_lonlat(moves.ecef_m[moved])
    found[:, moved] = bearing_deg(ecef_m[moved], moves.ecef_m[moved]), lat.round(8), lon.round(8)
    return dict(zip(("bearing_deg", "lat", "lon"), found, strict=True))


def _words(words: Any, codes: np.ndarray) -> Any:
    return pd.array(list(words), "str").take(codes)
