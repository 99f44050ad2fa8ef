"""The lines that a service hears from chargers whose frequency may drift within a tolerance.

A charger has one fundamental at a time, so only the lines that one fundamental puts into a channel add. Which
fundamental is worst can depend on the distance, since higher lines carry farther. Each channel therefore has
a variant for every trial distance that picks differently, and the worst variant counts, as among channels.
"""

from dataclasses import replace

import numpy as np

from geowpt.catalogue.criteria import Criterion, Hits
from geowpt.catalogue.spectrum import ROUNDING_KHZ, Lines
from geowpt.radio.laws import Law

_TRIAL_DISTANCES_M = np.logspace(0, 5, 6)
_EVERY_TRIAL = (1 << len(_TRIAL_DISTANCES_M)) - 1
# A charger's weakest lines are left out while, at every distance, they total less than this share (0.004 dB).
_NEGLIGIBLE = 0.001
_AS_BAD = 0.998  # A fundamental this near the worst (0.01 dB) serves for the next trial distance too.
_BESIDE_KHZ = 1e-6  # A step is tried from both sides.


def heard_lines(
    lines: Lines, criterion: Criterion, law: Law, stated: np.ndarray, adjustable: np.ndarray
) -> tuple[Hits, np.ndarray]:
    """Return the lines that matter in each channel, and for each a bit for every trial that it belongs to.

    Two masks mark kinds. A `stated` fundamental stays however weak, since others of the kind may be louder.
    An `adjustable` one may yet be turned down, so no harmonic is negligible beside it.
    """
    hits = _significant(criterion.weigh(lines), criterion, law, stated | adjustable, adjustable)
    loose = lines.tolerance_khz[hits.kind, 0] > 0
    trials = np.full((~loose).sum(), _EVERY_TRIAL)
    if not loose.any():
        return hits, trials
    worst, their_trials = _worst_fundamentals(lines, hits.take(loose), criterion, law)
    return Hits.joined([hits.take(~loose), worst]), np.append(trials, their_trials)


def in_variants(hits: Hits, trials: np.ndarray) -> Hits:
    """Return the lines with a channel of its own for each distinct variant."""
    if (trials == _EVERY_TRIAL).all():
        return hits
    count, parts = len(_TRIAL_DISTANCES_M), []
    for trial in range(count):
        differs = hits.channel[(trials >> trial & 1) != (trials << 1 >> trial & 1)]
        part = hits.take(np.isin(hits.channel, differs) & (trials >> trial & 1 == 1))
        centres = {channel * count + trial: khz for channel, khz in hits.channel_khz.items()}
        parts.append(replace(part, channel=part.channel * count + trial, channel_khz=centres))
    return Hits.joined(parts)


def drift_steps(lines: Lines, criterion: Criterion, law: Law) -> tuple[np.ndarray, np.ndarray]:
    """Return pairs of a kind and a share of its tolerance, -1 to 1, at which what a channel hears jumps."""
    every = np.ones(len(lines.h10_dbua_m), bool)
    hits = _significant(criterion.weigh(lines), criterion, law, every, ~every)
    hits = hits.take(lines.tolerance_khz[hits.kind, 0] > 0)
    hit, share = _turning_points(lines, hits, criterion, (0.0,))
    return hits.kind[hit], share


def _significant(hits: Hits, criterion: Criterion, law: Law, keep: np.ndarray, apart: np.ndarray) -> Hits:
    if len(hits.kind) == 0:
        return hits
    law.check(hits.frequency_khz)
    group, powers = _numbered(hits.kind, hits.channel), _trial_powers(hits, criterion, law)
    powers[(hits.line == 0) & apart[hits.kind]] = 0
    shares = (powers / (_sums(group, powers)[group] + 1e-300)).max(axis=1)
    order = np.lexsort((shares, group))
    running, first = np.cumsum(shares[order]), np.searchsorted(group[order], group[order])
    kept = (hits.line == 0) & keep[hits.kind]
    kept[order] |= running - (running - shares[order])[first] >= _NEGLIGIBLE
    return hits.take(kept)


def _worst_fundamentals(lines: Lines, hits: Hits, criterion: Criterion, law: Law) -> tuple[Hits, np.ndarray]:
    """Try each kind in each channel at every turning point, and keep the lines of the worst ones."""
    group = _numbered(hits.kind, hits.channel)
    hits, group = hits.take(np.argsort(group, kind="stable")), np.sort(group)
    hit, share = _turning_points(lines, hits, criterion, (-_BESIDE_KHZ, _BESIDE_KHZ))
    distinct = np.unique(_numbered(group[hit], share.round(12)), return_index=True)[1]
    owner, share = group[hit[distinct]], share[distinct]

    tried, row = _between(np.searchsorted(group, owner), np.searchsorted(group, owner, "right"))
    place = hits.kind[row], hits.line[row]
    at_khz = lines.frequency_khz[place] + share[tried] * lines.tolerance_khz[place]
    heard = (at_khz >= hits.low_khz[row] - ROUNDING_KHZ) & (at_khz <= hits.high_khz[row] + ROUNDING_KHZ)
    tried, found = tried[heard], hits.take(row[heard])
    at_khz = np.clip(at_khz[heard], found.low_khz, found.high_khz).round(9)
    found = replace(
        found,
        frequency_khz=at_khz,
        weight_db=criterion.weight_at(found, at_khz),
        h10_dbua_m=lines.level_at(found.kind, found.line, at_khz),
    )

    totals = _sums(tried, _trial_powers(found, criterion, law), len(share))
    trials, chosen = np.zeros(len(share), int), None
    for trial, total in enumerate(totals.T):
        best = np.lexsort((-total, owner))[np.unique(owner, return_index=True)[1]]
        chosen = best if chosen is None else np.where(total[chosen] >= _AS_BAD * total[best], chosen, best)
        trials[chosen] |= 1 << trial
    kept = (trials[tried] > 0) & np.isfinite(found.h10_dbua_m)
    return found.take(kept), trials[tried[kept]]


def _turning_points(
    lines: Lines, hits: Hits, criterion: Criterion, beside_khz: tuple[float, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """Return pairs of an entry and a share of the tolerance: where its line comes in, steps or drops out."""
    steps_khz = np.sort(np.add.outer([*lines.steps_khz, *criterion.steps_khz], beside_khz), axis=None)
    hit, step = _between(np.searchsorted(steps_khz, hits.low_khz), np.searchsorted(steps_khz, hits.high_khz))
    every = np.arange(len(hits.kind))
    hit, at_khz = np.concatenate([every, every, hit]), np.r_[hits.low_khz, hits.high_khz, steps_khz[step]]
    place = hits.kind[hit], hits.line[hit]
    return hit, np.clip((at_khz - lines.frequency_khz[place]) / lines.tolerance_khz[place], -1, 1)


def _trial_powers(hits: Hits, criterion: Criterion, law: Law) -> np.ndarray:
    """Return each entry's weighted power [entry, trial]."""
    distinct_khz, which = np.unique(hits.frequency_khz, return_inverse=True)
    gains_db = law.field_db(criterion.quantity, distinct_khz[:, None], _TRIAL_DISTANCES_M)
    return 10 ** ((hits.h10_dbua_m + hits.weight_db) / 10)[:, None] * (10 ** (gains_db / 10))[which]


def _numbered(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Number the distinct pairs from 0, in sorted order."""
    return np.unique(first + 1j * second, return_inverse=True)[1]


def _sums(group: np.ndarray, values: np.ndarray, groups: int = 0) -> np.ndarray:
    return np.column_stack([np.bincount(group, column, groups) for column in values.T])


def _between(starts: np.ndarray, stops: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return every pair of a range's position and a whole number in that range."""
    counts = stops - starts
    which = np.repeat(np.arange(len(starts)), counts)
    return which, np.arange(len(which)) + (starts + counts - np.cumsum(counts))[which]
