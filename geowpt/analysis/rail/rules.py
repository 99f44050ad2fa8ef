"""The separation rules, and each one's result for each charger."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from geowpt.analysis.rail.network import Nearest, Network
from geowpt.analysis.rail.railway import Railway
from geowpt.catalogue.emission import Profile
from geowpt.catalogue.ev_bands import CAR_UP_TO_KW
from geowpt.catalogue.profiles import get_profile
from geowpt.catalogue.railway import (
    ATS,
    ATS_UP_TO_DBUA_M,
    DB_PER_DECADE,
    LEVEL,
    OWN_AUTHORITY,
    RELAXED,
    TRAIN_RADIO,
    UNRELAXED_DBUA_M,
    Rule,
)
from geowpt.emission.placed import points_ecef
from geowpt.options.rail import RailOptions

RESULTS = ("not_applicable", "clear", "check", "too_close")  # From least to most grave
NOT_APPLICABLE, CLEAR, CHECK, TOO_CLOSE = range(4)
_CLASS_A = "cispr-687-a"


@dataclass(frozen=True)
class Pads:
    """Chargers as the railway rules see them. Each array has an item for each row."""

    chargers: pd.DataFrame  # With profile and frequency filled in
    profiles: Mapping[str, Profile]
    ecef_m: np.ndarray
    level_dbua_m: np.ndarray  # One pad's fundamental at 10 m, before any loss
    guessed: np.ndarray  # Neither the row nor the options state a level or a profile.

    @classmethod
    def of(cls, chargers: pd.DataFrame, profiles: Mapping[str, Profile]) -> "Pads":
        own_dbua_m = chargers["h10_dbua_m"].to_numpy(float)
        silent = np.isnan(own_dbua_m)
        guessed = silent & chargers["profile_assumed"].to_numpy(bool)
        level_dbua_m = np.where(silent, _profile_levels_dbua_m(chargers, profiles), own_dbua_m)
        return cls(chargers, profiles, points_ecef(chargers), level_dbua_m, guessed)


@dataclass(frozen=True)
class Ruling:
    """One rule, set against every charger."""

    name: str
    clause: str
    network: Network  # The tracks that it protects
    nearest: Nearest
    required_m: np.ndarray  # 0 where the rule does not apply
    result: np.ndarray  # Positions in RESULTS

    @property
    def applies(self) -> bool:
        return bool(self.result.any())

    def counts(self) -> dict[str, Any]:
        """Return the number of chargers with each result."""
        return dict(zip(RESULTS[::-1], np.bincount(self.result, minlength=4)[::-1].tolist(), strict=True))


class Separations(NamedTuple):
    """The separation rules, with the study's own distances. A distance of 0 switches one off."""

    ats: Rule
    train_radio: Rule
    relaxed: Rule
    level: Rule

    @classmethod
    def of(cls, options: RailOptions) -> "Separations":
        ats = _as_set(ATS, options.ats_distance_m)
        level = LEVEL if ats == ATS else replace(LEVEL, distance_m=ats.distance_m, clause=_SCALED.format(ats))
        return cls(
            ats,
            _as_set(TRAIN_RADIO, options.train_radio_distance_m),
            _as_set(RELAXED, options.relaxed_distance_m),
            level,
        )

    def for_level_m(self, level_dbua_m: np.ndarray) -> np.ndarray:
        """Return the distance that pads of these levels need by the rule `level`, or 0 where it is silent."""
        scaled_m = self.ats.distance_m * 10 ** ((level_dbua_m - ATS_UP_TO_DBUA_M) / DB_PER_DECADE)
        applies = (level_dbua_m > ATS_UP_TO_DBUA_M) & (self.ats.distance_m > 0)
        return np.where(applies, np.maximum(scaled_m, self.relaxed.distance_m), 0.0)


_SCALED = "{0.distance_m:g} m set by the study, scaled by the cube law (assumed)"


def clear_level_dbua_m(distance_m: ArrayLike, options: RailOptions, could_relax: bool = True) -> np.ndarray:
    """Return the highest H at 10 m of a pad that is clear at each distance from a track's centreline.

    It is NaN where no pad may stand. `could_relax` is for a pad at 79-90 kHz and above 3.6 kW, which needs
    the +15 dB relaxation to exceed 67.8 dBµA/m. Train radio and the field limits are not counted.
    """
    rules, least_m = Separations.of(options), np.asarray(distance_m, float) - options.slack_m
    ats_m, relaxed_m = rules.ats.distance_m, rules.relaxed.distance_m
    level_dbua_m = np.full(least_m.shape, np.inf)
    if ats_m:
        scaled_dbua_m = ATS_UP_TO_DBUA_M + DB_PER_DECADE * np.log10(np.maximum(least_m / ats_m, 1))
        level_dbua_m = np.where(least_m > relaxed_m, scaled_dbua_m, ATS_UP_TO_DBUA_M)
    if relaxed_m and could_relax:
        level_dbua_m = np.where(least_m > relaxed_m, level_dbua_m, UNRELAXED_DBUA_M)
    return np.where((least_m <= ats_m) & (ats_m > 0), np.nan, level_dbua_m)


def clear_level_at(
    ecef_m: np.ndarray, railway: Railway, options: RailOptions, could_relax: bool, ceiling_dbua_m: float
) -> np.ndarray:
    """Return `clear_level_dbua_m` at surface points [n, 3], with NaN near marked train radio too.

    A level above `ceiling_dbua_m` may be given as infinity.
    """
    rules = Separations.of(options)
    reach_m = max(float(rules.for_level_m(np.array(ceiling_dbua_m))), rules.relaxed.distance_m)
    distance_m = railway.network().distance_within_m(ecef_m, reach_m + options.slack_m)
    level_dbua_m = clear_level_dbua_m(distance_m, options, could_relax)
    if rules.train_radio.distance_m and railway.radio.any():
        reach_m = rules.train_radio.distance_m + options.slack_m
        level_dbua_m[np.isfinite(railway.network(railway.radio).distance_within_m(ecef_m, reach_m))] = np.nan
    return level_dbua_m


def separation_rulings(
    pads: Pads, railway: Railway, nearest: Nearest, options: RailOptions
) -> tuple[list[tuple[Rule, Ruling]], list[Ruling]]:
    """Return each separation rule with its results, and the rules that could not be checked.

    The second list takes the worst of what is not known: that an unmarked track carries train radio, and that
    a pad of no stated level is as loud as a draft allows. Its result is `check` where that would matter.
    """
    rules, everywhere = Separations.of(options), np.ones(len(railway.lines), bool)

    def judge(rule: Rule, required_m: ArrayLike, tracks: np.ndarray, gravest: int = TOO_CLOSE) -> Ruling:
        required_m = np.broadcast_to(required_m, len(pads.ecef_m)) * float(tracks.any())
        network, near = railway.network(), nearest
        if required_m.any() and not tracks.all():
            network = railway.network(tracks)
            near = network.nearest(pads.ecef_m)
        result = CLEAR + (near.distance_m - options.slack_m <= required_m).astype(int)
        result += near.distance_m + options.position_uncertainty_m <= required_m
        result = np.minimum(result, gravest) * (required_m > 0)
        ruling = Ruling(rule.name, rule.clause, network, near, required_m, result)
        return allow_for_levels(ruling, pads.ecef_m, railway, tracks, options)

    frequency_khz, power_kw = (pads.chargers[name].to_numpy(float) for name in ("frequency_khz", "power_kw"))
    relaxed = np.zeros(len(power_kw), bool)
    for name, rows in pads.chargers.groupby("profile", observed=True).indices.items():
        relaxed[rows] = pads.profiles[name].relaxed(frequency_khz[rows], power_kw[rows])
    level_m = rules.for_level_m(pads.level_dbua_m)
    checked = [
        (rules.ats, judge(rules.ats, rules.ats.distance_m, everywhere)),
        (rules.train_radio, judge(rules.train_radio, rules.train_radio.distance_m, railway.radio)),
        (rules.relaxed, judge(rules.relaxed, rules.relaxed.distance_m * relaxed, everywhere)),
        # The scaled distance is an estimate of ours, so it asks for a check and never bars a site.
        (
            replace(rules.level, distance_m=round(float(level_m.max()), 1)),
            judge(rules.level, level_m, everywhere, CHECK),
        ),
    ]

    louder = pads.chargers["h10_dbua_m"].to_numpy(float) > UNRELAXED_DBUA_M
    could_relax = get_profile("cispr-737-b-relaxed").relaxed(frequency_khz, power_kw) & ~relaxed
    heavy, class_a_m = pads.guessed & (power_kw > CAR_UP_TO_KW), np.zeros(len(power_kw))
    as_class_a = pads.chargers[heavy & (frequency_khz <= get_profile(_CLASS_A).own_to_khz)]
    class_a_m[pads.chargers.index.get_indexer(as_class_a.index)] = rules.for_level_m(
        _profile_levels_dbua_m(as_class_a.assign(profile=_CLASS_A), {_CLASS_A: get_profile(_CLASS_A)})
    )
    unchecked = [
        judge(rules.train_radio, rules.train_radio.distance_m, railway.radio_unknown, CHECK),
        judge(
            rules.relaxed,
            rules.relaxed.distance_m * (could_relax & (pads.guessed | louder)),
            everywhere,
            CHECK,
        ),
        judge(rules.level, class_a_m, everywhere, CHECK),
    ]
    return checked, unchecked


def allow_for_levels(
    ruling: Ruling, ecef_m: np.ndarray, railway: Railway, tracks: np.ndarray, options: RailOptions
) -> Ruling:
    """Turn `too_close` into `check` where only a tunnel or a bridge is that near: its height is unknown."""
    on_ground, close = tracks & (railway.levels == ""), np.flatnonzero(ruling.result == TOO_CLOSE)
    if not close.size or (on_ground == tracks).all():
        return ruling
    distance_m = railway.network(on_ground).nearest(ecef_m[close]).distance_m if on_ground.any() else np.inf
    result = ruling.result.copy()
    result[close[distance_m + options.position_uncertainty_m > ruling.required_m[close]]] = CHECK
    return replace(ruling, result=result)


def _as_set(rule: Rule, distance_m: float | None) -> Rule:
    if distance_m is None or distance_m == rule.distance_m:
        return rule
    clause = f"{distance_m:g} m set by the study ({rule.distance_m:g} m in {rule.clause})"
    return replace(rule, distance_m=distance_m, clause=clause, authority=OWN_AUTHORITY)


def _profile_levels_dbua_m(chargers: pd.DataFrame, profiles: Mapping[str, Profile]) -> np.ndarray:
    """Return the level that each row's profile gives its fundamental."""
    level_dbua_m, columns = np.empty(len(chargers)), ["frequency_khz", "power_kw", "tolerance_khz"]
    for name, rows in chargers.groupby("profile", observed=True).indices.items():
        own = chargers[columns].iloc[rows]
        kind = own.groupby(columns, dropna=False, sort=False).ngroup().to_numpy()
        kinds = own.to_numpy(float)[np.unique(kind, return_index=True)[1]]
        batches = np.array_split(kinds, 1 + len(kinds) // 4096)  # Each kind has hundreds of harmonics.
        levels = [profiles[name].lines(*batch.T).h10_dbua_m[:, 0].copy() for batch in batches]
        level_dbua_m[rows] = np.concatenate(levels)[kind]
    return level_dbua_m
