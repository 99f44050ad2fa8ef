"""Which spectral lines of which chargers count in each of a service's channels, and how much."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from geowpt.catalogue.criteria import Criterion
from geowpt.catalogue.emission import Profile
from geowpt.catalogue.spectrum import Lines
from geowpt.errors import RangeError
from geowpt.radio.laws import Law

_KIND = ["profile", "frequency_khz", "power_kw", "tolerance_khz"]
_KINDS_AT_ONCE = 4096
# A charger's weakest lines are left out while, at every distance, they total less than this share (0.004 dB).
_NEGLIGIBLE = 0.001
_TRIAL_DISTANCES_M = np.logspace(0, 5, 6)


def weighted_lines(
    chargers: pd.DataFrame, profiles: Mapping[str, Profile], criterion: Criterion, law: Law
) -> Iterator[tuple[float, pd.DataFrame]]:
    """Yield each channel's frequency and its lines.

    A line has `charger` (the position in `chargers`), `frequency_khz`, `weight_db`, and `h10_dbua_m`: the
    level of all the charger's pads together, less its loss.
    """
    own_dbua_m = chargers["h10_dbua_m"].to_numpy(float)
    keys = chargers[_KIND].assign(own=~np.isnan(own_dbua_m))
    kind = keys.groupby(list(keys), dropna=False, sort=False, observed=True).ngroup().to_numpy()
    kinds = chargers[[*_KIND, "id"]].iloc[np.unique(kind, return_index=True)[1]].reset_index(drop=True)
    kinds["h10_dbua_m"] = pd.Series(own_dbua_m).groupby(kind).min()

    batches = [
        (group.iloc[first : first + _KINDS_AT_ONCE], profiles[name])
        for name, group in kinds.groupby("profile", observed=True)
        for first in range(0, len(group), _KINDS_AT_ONCE)
    ]
    if len(batches) > 1:
        criterion = criterion.sharing_channels(_lines(*batch) for batch in batches)
    parts = [_hits(some, _lines(some, profile), criterion, law) for some, profile in batches]
    members = pd.DataFrame({"kind": kind, "charger": np.arange(len(kind))})
    pads = chargers["count"].to_numpy(float)
    members = members[pads > 0]
    gain_db = 10 * np.log10(np.maximum(pads, 1e-30)) - chargers["loss_db"].to_numpy(float)
    for _, hits in pd.concat(parts).groupby("channel"):
        channel_khz = float(hits["channel_khz"].iloc[0])
        lines = members.merge(hits, on="kind")
        if lines.empty:
            continue
        charger = lines["charger"].to_numpy()
        level_dbua_m = np.where(lines["own"], own_dbua_m[charger], lines["h10_dbua_m"]) + gain_db[charger]
        yield channel_khz, lines[["charger", "frequency_khz", "weight_db"]].assign(h10_dbua_m=level_dbua_m)


def _lines(kinds: pd.DataFrame, profile: Profile) -> Lines:
    """Return the lines of kinds of charger that share a profile, with any level of their own."""
    arguments = [kinds[name].to_numpy(float) for name in _KIND[1:]]
    try:
        lines = profile.lines(*arguments)
    except RangeError:
        _blame(kinds, profile, arguments)
        raise
    own_dbua_m, levels_dbua_m = kinds["h10_dbua_m"].to_numpy(), lines.h10_dbua_m.copy()
    levels_dbua_m[:, 0] = np.where(np.isnan(own_dbua_m), levels_dbua_m[:, 0], own_dbua_m)
    return replace(lines, h10_dbua_m=levels_dbua_m)


def _hits(kinds: pd.DataFrame, lines: Lines, criterion: Criterion, law: Law) -> pd.DataFrame:
    """Return the lines that matter, a row for each channel that hears one."""
    hits = criterion.weigh(lines)
    table = pd.DataFrame(
        {
            "kind": kinds.index.to_numpy()[hits.kind],
            "channel": hits.channel,
            "channel_khz": pd.Series(hits.channel).map(hits.channel_khz).to_numpy(float),
            "frequency_khz": hits.frequency_khz,
            "weight_db": hits.weight_db,
            "h10_dbua_m": lines.h10_dbua_m[hits.kind, hits.line],
            "own": (hits.line == 0) & ~np.isnan(kinds["h10_dbua_m"].to_numpy()[hits.kind]),
        }
    )
    if table.empty:
        return table
    law.check(hits.frequency_khz)
    gains_db = law.field_db(criterion.quantity, hits.frequency_khz[:, None], _TRIAL_DISTANCES_M)
    powers = pd.DataFrame(
        10 ** (((table["h10_dbua_m"] + table["weight_db"]).to_numpy()[:, None] + gains_db) / 10)
    )
    shares = (powers / powers.groupby([hits.kind, hits.channel]).transform("sum")).max(axis=1).sort_values()
    weaker = shares.groupby([hits.kind[shares.index], hits.channel[shares.index]]).cumsum().sort_index()
    return table[table["own"] | ~(weaker < _NEGLIGIBLE)]


def _blame(kinds: pd.DataFrame, profile: Profile, arguments: list[np.ndarray]) -> None:
    """Raise the profile's refusal again, with the first charger that causes it."""
    for k, charger_id in enumerate(kinds["id"]):
        try:
            profile.lines(*(values[k : k + 1] for values in arguments))
        except RangeError as error:
            raise RangeError(f"Charger '{charger_id}': {error}") from None
