"""Which spectral lines of which chargers count in each of a service's channels, and how much."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from geowpt.catalogue.criteria import Criterion, Hits
from geowpt.catalogue.emission import Profile
from geowpt.emission.drift import heard_lines, in_variants
from geowpt.emission.kinds import Kinds
from geowpt.radio.laws import Law


class LineTable(NamedTuple):
    """The lines in one channel. A charger's lines are adjacent, the lowest first."""

    charger: np.ndarray  # Its position in the deployment
    order: np.ndarray  # 1 is the fundamental. A measured profile's other lines count up from 2.
    frequency_khz: np.ndarray
    weight_db: np.ndarray  # From the line's field to its co-channel equivalent
    h10_dbua_m: np.ndarray  # Of all the charger's pads together, less its loss


def channel_lines(kinds: Kinds, criterion: Criterion, law: Law) -> Iterator[tuple[float, LineTable]]:
    """Yield the frequency and the lines of each channel that hears a charger."""
    hits = _hits(kinds, criterion, law)
    hits = hits.take(np.lexsort((hits.line, hits.kind, hits.channel)))
    if len(hits.kind) == 0:
        return
    pads, loss_db, own_dbua_m = (
        kinds.chargers[n].to_numpy(float) for n in ("count", "loss_db", "h10_dbua_m")
    )
    present = np.flatnonzero(pads > 0)
    kind, gain_db = kinds.of_charger[present], 10 * np.log10(np.maximum(pads, 1e-30)) - loss_db
    for rows in np.split(np.arange(len(hits.kind)), np.flatnonzero(np.diff(hits.channel)) + 1):
        counts = np.bincount(hits.kind[rows], minlength=len(kinds.table))
        each = counts[kind]
        charger = np.repeat(present, each)
        if len(charger) == 0:
            continue
        row = rows[np.arange(len(charger)) + np.repeat(np.cumsum(counts)[kind] - np.cumsum(each), each)]
        line, own = hits.line[row], own_dbua_m[charger]
        level_dbua_m = np.where((line == 0) & ~np.isnan(own), own, hits.h10_dbua_m[row]) + gain_db[charger]
        table = LineTable(charger, line + 1, hits.frequency_khz[row], hits.weight_db[row], level_dbua_m)
        yield float(hits.channel_khz[hits.channel[rows[0]]]), table


def weighted_lines(
    chargers: pd.DataFrame, profiles: Mapping[str, Profile], criterion: Criterion, law: Law
) -> Iterator[tuple[float, pd.DataFrame]]:
    """Yield what `channel_lines` does, for chargers that are not grouped yet, as DataFrames."""
    for channel_khz, lines in channel_lines(Kinds.of(chargers, profiles), criterion, law):
        yield channel_khz, pd.DataFrame(lines._asdict())


def _hits(kinds: Kinds, criterion: Criterion, law: Law) -> Hits:
    """Return the lines of one pad of each kind, in every channel."""
    batches = kinds.batches()
    first = list(islice(batches, 2))
    if len(first) > 1:
        criterion = criterion.sharing_channels(lines for _, lines in kinds.batches())
    stated, parts, trials = kinds.table["h10_dbua_m"].notna().to_numpy(), [], []
    for rows, lines in chain(first, batches):
        hits, their_trials = heard_lines(lines, criterion, law, stated[rows], kinds.adjustable[rows])
        parts.append(replace(hits, kind=rows[hits.kind]))
        trials.append(their_trials)
    return in_variants(Hits.joined(parts), np.concatenate(trials))
