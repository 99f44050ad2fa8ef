"""What is random about a deployment: which pads charge, at what frequency, behind what loss, in what phase.

A draw is a hash of the seed, the pad and the snapshot. Any thread can therefore repeat any of them, none
need be stored, and every service sees the same snapshots.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from geowpt.catalogue.criteria import Criterion
from geowpt.compiled import exact_kernel
from geowpt.emission.channels import Channel, channels_of
from geowpt.emission.drift import drift_steps
from geowpt.emission.falloff import Falloff, Propagation
from geowpt.emission.kinds import DRIFT, Kinds
from geowpt.emission.placed import PlacedChargers

# How one draw's 64 bits are shared out. The drift has a draw of its own.
_ON_BITS, _SPARE_BITS, _LOSS_BITS, _PHASE_BITS = 32, 6, 12, 14
# A tolerance is cut into even steps, and again wherever a line enters or leaves a channel.
_EVEN_STEPS, _MOST_STEPS = 64, 256
_NORMAL = ndtri((np.arange(1 << _LOSS_BITS) + 0.5) / (1 << _LOSS_BITS))
_CURVE_WIDTH = 0.02  # A drifting line keeps one curve over this share of its frequency: 0.2 dB at most.
# A channel hears only faintly what lies this many times above it, so such lines share a curve a half octave.
_HIGH_ORDER, _HIGH_CURVE_WIDTH = 4, 0.35
_MIX_TOLERANCE = 0.005  # Terms whose lines stand in the same proportions, to this share, have one curve.
_PHASE_TAIL = 16  # Phasors sum to more than this many times their powers once in ten million snapshots.


class PadGroups(NamedTuple):
    """One entry a charger. Each of its pads is drawn on its own."""

    pads: np.ndarray
    activity: np.ndarray
    loss_db: np.ndarray
    loss_sd_db: np.ndarray


@dataclass(frozen=True)
class DrawnChannel:
    """A channel as terms that are drawn: those lines of one charger which rise and fall together."""

    lines: Channel  # With each line's mean power over all snapshots
    term: np.ndarray  # Of each line. The other arrays have one entry a term.
    charger: np.ndarray
    curve: np.ndarray  # Of `falloff`
    mean: np.ndarray
    spread: np.ndarray  # How much it matters that the term is drawn: 0 if its mean will do
    row: np.ndarray  # Of `steps`
    steps: np.ndarray  # [row, step]: one pad's power, before loss, at each step across its tolerance
    ends: np.ndarray  # [row, step]: the probability of that step or an earlier one
    falloff: Falloff  # The terms' curves


@dataclass(frozen=True)
class RandomStates:
    """The snapshots of one deployment."""

    placed: PlacedChargers
    pads: PadGroups
    snapshots: int
    seed: int
    phases: bool

    @classmethod
    def of(
        cls, placed: PlacedChargers, activity: np.ndarray, snapshots: int, seed: int, phases: bool
    ) -> "RandomStates":
        count, loss_db, sd_db = (placed.chargers[name] for name in ("count", "loss_db", "loss_sd_db"))
        arrays = (np.array(each, float) for each in (activity, loss_db, sd_db.fillna(0)))
        return cls(placed, PadGroups(np.array(count, np.int64), *arrays), snapshots, seed, phases)

    @property
    def overshoot(self) -> np.ndarray:
        """For each charger, how many times its worst-case power a snapshot can reach."""
        luck_db = np.minimum(self.pads.loss_db, _NORMAL[-1] * self.pads.loss_sd_db)
        return 10 ** (luck_db / 10) * (_PHASE_TAIL if self.phases else 1)

    @cached_property
    def noise(self) -> np.ndarray:
        """A phasor [2, snapshot] of mean power 1, for the many weak lines together. Empty without phases."""
        shape = (2, self.snapshots if self.phases else 0)
        return np.random.default_rng(self.seed).normal(0, 0.5**0.5, shape).astype(np.float32)

    def channels(self, criterion: Criterion, propagation: Propagation) -> list[DrawnChannel]:
        """Return every channel that can be the worst one in some snapshot."""
        chargers, profiles = self.placed.chargers, self.placed.profiles
        kinds = Kinds.of(chargers, profiles, chargers["h10_dbua_m"].to_numpy())
        edges = _step_edges(kinds, criterion, propagation)
        trials = kinds.table.iloc[np.repeat(np.arange(len(edges)), edges.shape[1] - 1)]
        drift = ((edges[:, 1:] + edges[:, :-1]) / 2).ravel()
        trials = trials.assign(count=(np.diff(edges) > 0).ravel().astype(int), loss_db=0.0, **{DRIFT: drift})
        members = pd.DataFrame({"kind": kinds.of_charger, "charger": np.arange(len(chargers))})
        moments = self._moments()
        return [
            self._channel(channel, (edges + 1) / 2, members, moments)
            for channel in channels_of(Kinds.of(trials, profiles), criterion, propagation)
        ]

    def draw(self, channel: DrawnChannel, terms: np.ndarray, out: np.ndarray) -> None:
        """Fill [term, part, snapshot] with powers, or with phasors' two parts and their lengths."""
        key = np.random.SeedSequence(self.seed).generate_state(1, np.uint64)[0]
        charger = channel.charger[terms]
        order = terms - np.searchsorted(channel.charger, charger) + 1
        for k in np.flatnonzero(channel.spread[terms] > 0):
            row = channel.row[terms[k]]
            _draw(key, self.pads, charger[k], order[k], channel.steps[row], channel.ends[row], out[k])

    def _moments(self) -> np.ndarray:
        """Return the mean and the mean square [2, charger] of a pad's factor for activity and loss."""
        pairs, which = np.unique(self.pads.loss_db + 1j * self.pads.loss_sd_db, return_inverse=True)
        moments = 10 ** (-np.outer([1, 2], pairs.real) / 10)
        for k in np.flatnonzero(pairs.imag > 0):
            factors = 10 ** (-np.maximum(pairs[k].real + pairs[k].imag * _NORMAL, 0) / 10)
            moments[:, k] = factors.mean(), (factors**2).mean()
        return moments[:, which] * self.pads.activity

    def _channel(
        self, trial: Channel, edges: np.ndarray, members: pd.DataFrame, moments: np.ndarray
    ) -> DrawnChannel:
        """Merge the lines of one pad of each kind into terms, and give those to the chargers of that kind.

        `edges` [kind, step + 1] runs from 0 to 1: the probability of a drift below each step's edge.
        """
        steps, chances = edges.shape[1] - 1, np.diff(edges)
        kind, step = np.divmod(trial.charger, steps)
        log_khz, high = np.log(trial.frequency_khz), trial.frequency_khz > _HIGH_ORDER * trial.centre_khz
        own = np.round(log_khz / _CURVE_WIDTH) if steps > 1 else trial.curve
        curve = pd.factorize(own * ~high + 1j * high * np.ceil(log_khz / _HIGH_CURVE_WIDTH))[0]
        curves_khz = np.bincount(curve, trial.power * trial.frequency_khz) / np.bincount(curve, trial.power)
        group = np.where(high | (steps == 1), -1, curve)
        keys, row = np.unique(kind + 1j * group, return_inverse=True)
        by_step, by_curve = np.zeros((len(keys), steps)), np.zeros((len(keys), len(curves_khz)))
        np.add.at(by_step, (row, step), trial.power)
        np.add.at(by_curve, (row, curve), trial.power * chances[kind, step])
        edges, chances = edges[keys.real.astype(int)], chances[keys.real.astype(int)]
        by_curve /= by_curve.sum(axis=1, keepdims=True)

        rows = pd.DataFrame({"kind": keys.real.astype(int), "row": np.arange(len(keys))})
        terms = members.merge(rows, on="kind").sort_values(["charger", "row"])
        charger, row = np.array(terms["charger"]), np.array(terms["row"])
        pads, mean = self.pads.pads[charger], (by_step * chances).sum(axis=1)[row] * moments[0, charger]
        variance = (by_step**2 * chances).sum(axis=1)[row] * moments[1, charger] - mean**2
        variance = np.where(variance > 1e-9 * mean**2, variance, 0)
        # With phases, a Gaussian phasor stands in for the terms not drawn. It has the right variance,
        # so it serves for stronger ones than a mean does, but not for the strongest even if they are steady.
        spread = np.sqrt(pads * (variance + mean**2)) / 4 if self.phases else np.sqrt(pads * variance)

        term, curve = np.nonzero((by_curve > 0)[row])
        power = (pads * mean)[term] * by_curve[row[term], curve]
        lines = replace(
            trial,
            charger=charger[term],
            order=np.zeros(len(term), int),
            frequency_khz=curves_khz[curve],
            weight_db=np.zeros(len(term)),
            power=power,
            curve=curve,
            curves_khz=curves_khz,
        )
        rounded = np.round(np.log(by_curve + 1e-30) / _MIX_TOLERANCE)
        _, first, mix = np.unique(rounded, axis=0, return_index=True, return_inverse=True)
        falloff = Falloff(by_curve[first] @ lines.falloff.table)
        ends = np.ascontiguousarray(edges[:, 1:])
        return DrawnChannel(
            lines, term, charger, mix.ravel()[row], pads * mean, spread, row, by_step, ends, falloff
        )


def _step_edges(kinds: Kinds, criterion: Criterion, propagation: Propagation) -> np.ndarray:
    """Return the edges [kind, step + 1] of steps across each tolerance, from -1 to 1. Some have no width."""
    loose = kinds.table["tolerance_khz"].to_numpy(float) > 0
    edges = [np.linspace(-1, 1, _EVEN_STEPS + 1 if each else 2) for each in loose]
    for rows, lines in kinds.batches() if loose.any() else ():
        kind, share = drift_steps(lines, criterion, propagation.law)
        for own, shares in pd.Series(share.round(9)).groupby(rows[kind]):
            cut = np.union1d(edges[own], shares)
            # So many cuts come from a wide band, which hears a line at nearly every drift.
            edges[own] = cut if len(cut) <= _MOST_STEPS else np.linspace(-1, 1, _MOST_STEPS)
    longest = max(map(len, edges))
    return np.array([np.pad(each, (0, longest - len(each)), "edge") for each in edges])


@exact_kernel
def _hash(state: np.uint64, number: int) -> np.uint64:
    """Return the `number`th output of the SplitMix64 generator (Steele, Lea and Flood, 2014)."""
    z = state + np.uint64(number + 1) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ z >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ z >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return z ^ z >> np.uint64(31)


@exact_kernel
def _draw(
    key: np.uint64,
    pads: PadGroups,
    charger: int,
    order: int,
    steps: np.ndarray,
    ends: np.ndarray,
    out: np.ndarray,
) -> None:
    out[:] = 0
    loss_db, sd_db, on_below = pads.loss_db[charger], pads.loss_sd_db[charger], pads.activity[charger]
    factor = 10 ** (-loss_db / 10)
    for pad in range(pads.pads[charger]):
        state = _hash(_hash(key, charger), pad)
        for snapshot in range(out.shape[1]):
            bits = np.int64(_hash(state, snapshot))
            if bits & ((1 << _ON_BITS) - 1) >= on_below * (1 << _ON_BITS):
                continue
            step = 0
            if ends[0] < 1:
                drift = (_hash(np.uint64(bits), 0) >> np.uint64(11)) / 2.0**53
                step = int(np.searchsorted(ends, drift, side="right"))
            bits >>= _ON_BITS + _SPARE_BITS
            if sd_db > 0:
                factor = 10 ** (-max(loss_db + sd_db * _NORMAL[bits & (len(_NORMAL) - 1)], 0.0) / 10)
            if len(out) == 1:
                out[0, snapshot] += steps[step] * factor
            else:
                phase = (
                    2 * np.pi * order * (bits >> _LOSS_BITS & ((1 << _PHASE_BITS) - 1)) / (1 << _PHASE_BITS)
                )
                out[0, snapshot] += np.sqrt(steps[step] * factor) * np.cos(phase)
                out[1, snapshot] += np.sqrt(steps[step] * factor) * np.sin(phase)
    if len(out) > 1:
        for snapshot in range(out.shape[1]):
            out[2, snapshot] = np.hypot(out[0, snapshot], out[1, snapshot])
