"""A service's receiver channels, each with the lines whose powers add in it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from geowpt.catalogue.criteria import Criterion
from geowpt.emission.falloff import Falloff, Propagation
from geowpt.emission.kinds import Kinds
from geowpt.emission.lines import LineTable, channel_lines

_EXACT_CURVES = 32  # With more line frequencies than this, those within 0.1 % share a curve (0.01 dB).
_TRIAL_DISTANCES_M = np.geomspace(1, 5e6, 135)
_COVERED_DB = 0.01
_SAME_SHARE = 0.0005  # 0.002 dB


@dataclass(frozen=True)
class Channel:
    """Each array has one entry a line, and a charger's lines are adjacent."""

    centre_khz: float
    charger: np.ndarray  # The charger's position in the deployment
    order: np.ndarray  # Of the harmonic; 1 is the fundamental.
    frequency_khz: np.ndarray
    weight_db: np.ndarray  # From the line's field to its co-channel equivalent
    power: np.ndarray  # Weighted, in (µA/m)² at 10 m
    curve: np.ndarray  # The row of `falloff`
    curves_khz: np.ndarray
    propagation: Propagation

    @classmethod
    def of(cls, centre_khz: float, lines: LineTable, propagation: Propagation) -> "Channel":
        charger, order, frequency_khz, weight_db, h10_dbua_m = lines
        curve, curves_khz = pd.factorize(frequency_khz)
        if len(curves_khz) > _EXACT_CURVES:
            curve, steps = pd.factorize(np.round(1000 * np.log(frequency_khz)))
            curves_khz = np.clip(np.exp(steps / 1000), frequency_khz.min(), frequency_khz.max())
        power = 10 ** ((h10_dbua_m + weight_db) / 10)
        return cls(
            centre_khz, charger, order, frequency_khz, weight_db, power, curve, curves_khz, propagation
        )

    def only(self, lines: np.ndarray) -> "Channel":
        """Return the channel with just the lines that a mask picks."""
        names = "charger", "order", "frequency_khz", "weight_db", "power"
        used, curve = np.unique(self.curve[lines], return_inverse=True)
        kept = {name: getattr(self, name)[lines] for name in names}
        return replace(self, **kept, curve=curve, curves_khz=self.curves_khz[used])

    @cached_property
    def falloff(self) -> Falloff:
        return Falloff.of(self.propagation, self.curves_khz)

    @cached_property
    def sources(self) -> "Sources":
        """The lines merged into few sources, where many chargers have spectra of the same shape.

        A charger is then one source, or two if fundamentals differ in level: the fundamental and the rest.
        """
        first = np.diff(self.charger, prepend=-1) != 0
        if not first.all():
            for starts in (first, first | np.roll(first, 1)):
                if (folded := self._folded(starts)) is not None:
                    return folded
        return Sources(self.charger, self.power, self.curve, self.falloff)

    def _folded(self, starts: np.ndarray) -> "Sources | None":
        """Merge the lines from each start to the next, or return None if that needs too many curves."""
        source, power = np.cumsum(starts) - 1, np.maximum(self.power, 1e-300)
        total = np.bincount(source, power)
        share = power / total[source]
        # Hash each source's (curve, share) pairs, to group identical spectra.
        marks = np.random.default_rng(0).integers(1 << 62, size=len(self.curves_khz))[self.curve]
        steps = np.rint(np.log(np.maximum(share, 1e-30)) / _SAME_SHARE).astype(np.int64)
        curve, spectra = pd.factorize(np.add.reduceat(marks * (2 * steps + 1), np.flatnonzero(starts)))
        if len(spectra) > max(_EXACT_CURVES, len(self.curves_khz)):
            return None
        sample = np.isin(source, np.unique(curve, return_index=True)[1])
        mixtures = np.zeros((len(spectra), len(self.curves_khz)))
        np.add.at(mixtures, (curve[source[sample]], self.curve[sample]), share[sample])
        return Sources(self.charger[starts], total, curve, Falloff(mixtures @ self.falloff.table))

    def total_at(self, distance_m: np.ndarray) -> np.ndarray:
        """Return the power if every charger stood at each of these distances."""
        powers = np.bincount(self.curve, self.power)
        return powers @ self.falloff.gain(np.arange(len(powers))[:, None], distance_m**2)


class Sources(NamedTuple):
    """What the quadtree sums. A source's curve may be a mixture of several lines' curves."""

    charger: np.ndarray
    power: np.ndarray
    curve: np.ndarray
    falloff: Falloff


def channels_of(kinds: Kinds, criterion: Criterion, propagation: Propagation) -> tuple[Channel, ...]:
    """Return the channels that can be the worst one somewhere.

    A channel is left out if a blend of two others is as strong from every charger at every distance: its
    sum then cannot pass the greater of theirs. Of a band's hundreds of harmonics, a dozen or two remain.
    """
    kept: list[_Strength] = []
    between: list[np.ndarray] = []  # The most that each channel left out between the last two can give
    for centre_khz, lines in channel_lines(kinds, criterion, propagation.law):
        channel = Channel.of(centre_khz, lines, propagation)
        new = _Strength.of(
            channel, next((each.model for each in kept if _alike(each.model, channel)), channel)
        )
        if any(each.model is new.model and _covers(each, each, [new.most]) for each in kept):
            continue
        ends = [each for each in kept[-2:] if each.model is new.model]
        if len(ends) == 2 and _covers(ends[0], new, [*between, ends[1].most]):
            between.append(kept.pop().most)
        else:
            between = []
        kept.append(new)
    return tuple(each.channel for each in kept)


class _Strength(NamedTuple):
    """Bounds [curve, distance] on a channel's lines, relative to those of a like channel at 10 m."""

    channel: Channel
    model: Channel
    least: np.ndarray
    most: np.ndarray

    @classmethod
    def of(cls, channel: Channel, model: Channel) -> "_Strength":
        ratios = pd.Series(channel.power / model.power).groupby(channel.curve)
        gains = channel.falloff.gain(np.arange(len(channel.curves_khz))[:, None], _TRIAL_DISTANCES_M**2)
        return cls(
            channel, model, *(each.to_numpy()[:, None] * gains for each in (ratios.min(), ratios.max()))
        )


def _alike(one: Channel, other: Channel) -> bool:
    return np.array_equal(one.charger, other.charger) and np.array_equal(one.curve, other.curve)


def _covers(one: _Strength, other: _Strength, weaker: list[np.ndarray]) -> bool:
    shares = np.linspace(0, 1, 1 if one is other else 65)[:, None, None]
    blends = (shares * one.least + (1 - shares) * other.least) * 10 ** (_COVERED_DB / 10)
    return all((blends >= most).all(axis=(1, 2)).any() for most in weaker)
