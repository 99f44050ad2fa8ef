"""What a protection criterion is: an allowed level, and the weight of each line in each channel."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geowpt.catalogue.spectrum import (
    LOCKED_KHZ,
    ROUNDING_KHZ,
    WIDE_KHZ,
    Lines,
    Span,
    describe_ranges,
    strictest_db,
)
from geowpt.errors import RangeError
from geowpt.radio.laws import Quantity

_CHANNELS_PER_BAND = 10**9  # Keeps the channel numbers of different bands apart.


@dataclass
class Hits:
    """One entry for each line that counts in a channel. Powers add within a channel, never across them."""

    kind: np.ndarray  # Row of the lines
    line: np.ndarray  # Column of the lines
    channel: np.ndarray
    frequency_khz: np.ndarray  # The worst frequency within the line's tolerance
    weight_db: np.ndarray  # Added to the line's field, it gives the co-channel equivalent.
    h10_dbua_m: np.ndarray
    low_khz: np.ndarray  # The part of the line's tolerance that the channel hears
    high_khz: np.ndarray
    channel_khz: dict[int, float]

    @classmethod
    def joined(cls, parts: Iterable["Hits"]) -> "Hits":
        """Return the entries of several tables that number their channels alike."""
        *columns, centres = zip(*(vars(part).values() for part in parts), strict=True)
        arrays: Any = map(np.concatenate, columns)
        return cls(*arrays, channel_khz={key: khz for each in centres for key, khz in each.items()})  # type: ignore[misc]

    def take(self, rows: np.ndarray) -> "Hits":
        """Return the entries that a mask or some positions pick."""
        *columns, _ = vars(self).items()
        return replace(self, **{name: column[rows] for name, column in columns})


@dataclass(frozen=True, kw_only=True)
class Criterion(ABC):
    """How much interference a service can bear.

    `level_db` is the allowed co-channel level. With a `minimum_dbuv_m` it holds at that wanted field and
    rises with it, dB for dB. Without one it is absolute.
    """

    name: str
    source: str
    description: str
    status: str = "published"
    quantity: Quantity = "H"
    level_db: float
    minimum_dbuv_m: float | None = None
    assumptions: tuple[str, ...] = ()

    @property
    def unit(self) -> str:
        return "dBµA/m" if self.quantity == "H" else "dBµV/m"

    @property
    @abstractmethod
    def frequencies(self) -> str:
        """The frequencies that the criterion covers, in words."""

    def allowed_db(self, wanted_dbuv_m: Any = None) -> Any:
        """Return the allowed co-channel level for a wanted field (a number or an array), in `unit`."""
        if self.minimum_dbuv_m is None or wanted_dbuv_m is None:
            return self.level_db
        return wanted_dbuv_m + (self.level_db - self.minimum_dbuv_m)

    @abstractmethod
    def weigh(self, lines: Lines) -> Hits:
        """Return the lines that count, with their channels and weights.

        Each line is taken at its own worst frequency. `emission.drift` finds those that occur together.
        """

    def weight_at(self, hits: Hits, frequency_khz: np.ndarray) -> np.ndarray:
        """Return the weight of each entry at another frequency that its channel hears."""
        return hits.weight_db

    @property
    def steps_khz(self) -> tuple[float, ...]:
        """Where a line's weight jumps or bends within a channel."""
        return ()

    def sharing_channels(self, batches: Iterable[Lines]) -> "Criterion":
        """Return the criterion with one set of channels for all the batches, so that their hits add."""
        return self

    @abstractmethod
    def tuned(self, frequency_khz: float) -> "Criterion":
        """Return the criterion for the one channel at a frequency."""

    def _refuse(self, frequency_khz: float, covered: str) -> RangeError:
        return RangeError(
            f"The criterion '{self.name}' covers {covered}, not {frequency_khz:g} kHz. "
            "Choose a frequency in that range, or another criterion from 'geowpt list services'."
        )


@dataclass(frozen=True)
class ClockSelectivity:
    """A ferrite rod and a crystal filter. It gives SM.2451 Table A4-3, and with no filter FOI Table 5.1."""

    filter_db: float = 25.0
    extra_db: float = 0.0  # Further rejection from `extra_from_khz` above the carrier
    extra_from_khz: float = 0.0
    quality: float = 55.0
    passband_khz: float = 1.0  # SM.2451 Table A4-11

    @property
    def offsets_khz(self) -> tuple[float, ...]:
        return 0.0, self.passband_khz, self.extra_from_khz

    def rejection_db(self, frequency_khz: np.ndarray, carrier_khz: float | np.ndarray) -> np.ndarray:
        offset = frequency_khz - carrier_khz
        detuning = frequency_khz / carrier_khz - carrier_khz / frequency_khz
        rejection = 10 * np.log10(1 + (self.quality * detuning) ** 2) + self.filter_db
        rejection += self.extra_db * (offset >= self.extra_from_khz - ROUNDING_KHZ)
        return np.where(np.abs(offset) < self.passband_khz - ROUNDING_KHZ, 0.0, rejection)


@dataclass(frozen=True)
class CurveSelectivity:
    """Rejection by offset on either side of the carrier: straight between points, level after the last."""

    offsets_khz: tuple[float, ...]
    rejections_db: tuple[float, ...]

    def rejection_db(self, frequency_khz: np.ndarray, carrier_khz: float | np.ndarray) -> np.ndarray:
        return np.interp(np.abs(frequency_khz - carrier_khz), self.offsets_khz, self.rejections_db)


@dataclass(frozen=True, kw_only=True)
class CarrierCriterion(Criterion):
    """A receiver that every line reaches, less its selectivity. Each carrier is a channel."""

    carriers_khz: tuple[float, ...]
    selectivity: ClockSelectivity | CurveSelectivity
    range_khz: tuple[float, float]  # Where a carrier may be

    @property
    def frequencies(self) -> str:
        return ", ".join(f"{carrier:g}" for carrier in self.carriers_khz) + " kHz"

    def weigh(self, lines: Lines) -> Hits:
        kind, line, low, high = _ranges(lines)
        # Rejection grows with the offset, so the worst frequency is the nearest.
        nearest = [np.clip(carrier, low, high) for carrier in self.carriers_khz]
        rejection = map(self.selectivity.rejection_db, nearest, self.carriers_khz)
        count = len(self.carriers_khz)
        kind, line, low, high = (np.tile(each, count) for each in (kind, line, low, high))
        channel = np.repeat(np.arange(count), len(kind) // count)
        worst = np.concatenate(nearest), -np.concatenate(list(rejection)), lines.h10_dbua_m[kind, line]
        return Hits(kind, line, channel, *worst, low, high, dict(enumerate(self.carriers_khz)))

    def weight_at(self, hits: Hits, frequency_khz: np.ndarray) -> np.ndarray:
        return -self.selectivity.rejection_db(frequency_khz, np.array(self.carriers_khz, float)[hits.channel])

    @property
    def steps_khz(self) -> tuple[float, ...]:
        offsets_khz = np.array(self.selectivity.offsets_khz)
        return tuple(np.unique(np.add.outer(self.carriers_khz, [offsets_khz, -offsets_khz])).tolist())

    def tuned(self, frequency_khz: float) -> "CarrierCriterion":
        low, high = self.range_khz
        if not low <= frequency_khz <= high:
            raise self._refuse(frequency_khz, f"{low:g} kHz" if low == high else f"{low:g}-{high:g} kHz")
        return replace(self, carriers_khz=(frequency_khz,))


@dataclass(frozen=True, kw_only=True)
class FundamentalCriterion(Criterion):
    """One level for the sum of all fundamentals, whatever their frequencies."""

    range_khz: tuple[float, float] = (0.0, np.inf)

    @property
    def frequencies(self) -> str:
        return "the fundamental"

    def weigh(self, lines: Lines) -> Hits:
        kind = np.flatnonzero(np.isfinite(lines.h10_dbua_m[:, 0]))
        frequency = lines.frequency_khz[kind, 0]
        low, high = self.range_khz
        if (outside := frequency[(frequency < low) | (frequency > high)]).size:
            raise self._refuse(outside[0], f"fundamentals of {low:g}-{high:g} kHz")
        channels = {0: float(np.median(frequency))} if kind.size else {}
        zeros, stray = np.zeros_like(kind), np.nan_to_num(lines.tolerance_khz[kind, 0])
        ends, level = (frequency - stray, frequency + stray), lines.h10_dbua_m[kind, 0]
        return Hits(kind, zeros, zeros, frequency, np.zeros(len(kind)), level, *ends, channels)

    def tuned(self, frequency_khz: float) -> Criterion:
        raise RangeError(f"'{self.name}' follows the chargers' own frequency, so it has no channel to name.")


@dataclass(frozen=True)
class Band(Span):
    """A service's frequencies, with the level allowed there at the minimum wanted field."""

    width_khz: float | None = WIDE_KHZ  # A receiver's passband; None if it takes in the whole band
    raster_khz: float | None = None  # The spacing of carriers; None if a receiver may be tuned anywhere

    @property
    def step_khz(self) -> float:
        return self.raster_khz or (self.width_khz or 1.0) / 18

    def channels(self, low_khz: np.ndarray, high_khz: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the first and last channel, counted in steps from 0 Hz, whose passband meets each range."""
        if self.width_khz is None:
            middle = np.full(len(low_khz), round((self.low_khz + self.high_khz) / 2 / self.step_khz))
            return middle, middle
        reach = self.width_khz / 2 + ROUNDING_KHZ
        first, last = np.ceil((low_khz - reach) / self.step_khz), np.floor((high_khz + reach) / self.step_khz)
        return first.astype(int), last.astype(int)


@dataclass(frozen=True, kw_only=True)
class BandCriterion(Criterion):
    """Receivers that hear the lines within their passband and no others."""

    bands: tuple[Band, ...]
    locked_db: float = 0.0  # The relaxation for a line that is held on the carrier
    locked_anywhere: bool = False  # A steady line earns it at any frequency.
    carrier_khz: float | None = None  # Set once tuned
    one_receiver: bool = False  # All the bands are one channel.
    shared_steps: tuple[tuple[int, ...], ...] = ()  # Each band's channels, from `sharing_channels`

    @property
    def frequencies(self) -> str:
        return describe_ranges(self.bands)

    def weigh(self, lines: Lines) -> Hits:
        kind, line, low, high = _ranges(lines)
        stated = ~np.isnan(lines.tolerance_khz[kind, line])
        parts = []
        for number, (band, inside, bottom, top) in enumerate(self._by_band(low, high)):
            first, last = band.channels(bottom, top)
            if self.shared_steps:
                steps = np.array(self.shared_steps[number], int)
            else:
                steps = np.union1d(_crowded_channels(first, last), _swept_channels(band, bottom, top, lines))
            which, step = _heard_in(steps, first, last)
            centre = np.full(len(step), self.carrier_khz) if self.carrier_khz else step * band.step_khz
            hit, bottom, top = inside[which], bottom[which], top[which]
            if band.width_khz is not None:
                passband = centre - band.width_khz / 2, centre + band.width_khz / 2
                bottom, top = (np.clip(end, bottom, top) for end in passband)
            held = (low[hit] + high[hit]) / 2 if self.locked_anywhere else centre
            locked = stated[hit] & (
                np.maximum(high[hit] - held, held - low[hit]) <= LOCKED_KHZ + ROUNDING_KHZ
            )
            weight = self.level_db - band.level_db(top) - self.locked_db * locked
            channel = step * 0 if self.one_receiver else step + number * _CHANNELS_PER_BAND
            distinct, first = np.unique(channel, return_index=True)
            centres = dict(zip(distinct.tolist(), centre[first].round(6).tolist(), strict=True))
            level = lines.h10_dbua_m[kind[hit], line[hit]]
            parts.append(Hits(kind[hit], line[hit], channel, top, weight, level, bottom, top, centres))
        return Hits.joined(parts)

    def weight_at(self, hits: Hits, frequency_khz: np.ndarray) -> np.ndarray:
        return (
            hits.weight_db + strictest_db(self.bands, hits.high_khz) - strictest_db(self.bands, frequency_khz)
        )

    def sharing_channels(self, batches: Iterable[Lines]) -> "BandCriterion":
        found = [[np.zeros(0, int)] * 3 for _ in self.bands]
        for lines in batches:
            for number, (band, _, bottom, top) in enumerate(self._by_band(*_ranges(lines)[2:])):
                more = *band.channels(bottom, top), _swept_channels(band, bottom, top, lines)
                found[number] = list(map(np.union1d, found[number], more))
        steps = (np.union1d(_crowded_channels(first, last), swept) for first, last, swept in found)
        return replace(self, shared_steps=tuple(tuple(each.tolist()) for each in steps))

    def _by_band(
        self, low_khz: np.ndarray, high_khz: np.ndarray
    ) -> Iterator[tuple[Band, np.ndarray, np.ndarray, np.ndarray]]:
        """Yield each band with the ranges that meet it, and the part of each that lies within it."""
        unclaimed = np.ones(len(low_khz), bool)
        for band in self.bands:
            inside = np.flatnonzero(band.touches(low_khz, high_khz) & unclaimed)
            unclaimed[inside] = not self.one_receiver
            bottom, top = (np.clip(end[inside], band.low_khz, band.high_khz) for end in (low_khz, high_khz))
            yield band, inside, bottom, top

    def tuned(self, frequency_khz: float) -> "BandCriterion":
        band = next((band for band in self.bands if band.touches(frequency_khz, frequency_khz)), None)
        if band is None:
            raise self._refuse(frequency_khz, self.frequencies)
        if self.one_receiver:
            return self
        level = float(band.level_db(frequency_khz))
        if band.width_khz is not None:
            half = band.width_khz / 2
            band = Band(frequency_khz - half, frequency_khz + half, level, width_khz=None)
        minimum = None if self.minimum_dbuv_m is None else self.minimum_dbuv_m + level - self.level_db
        return replace(self, bands=(band,), carrier_khz=frequency_khz, level_db=level, minimum_dbuv_m=minimum)


def _ranges(lines: Lines) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return the row, column, and lowest and highest frequency of each line that is not padding."""
    kind, line = np.nonzero(np.isfinite(lines.h10_dbua_m))
    frequency, stray = lines.frequency_khz[kind, line], np.nan_to_num(lines.tolerance_khz[kind, line])
    return kind, line, frequency - stray, frequency + stray


def _crowded_channels(first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """Return the channels worth summing, where each line is heard in the channels `first` to `last`.

    A channel that hears only some of what another hears can never be the worst, so it is left out. Those
    that remain are where a line has just come in and the next change is that one drops out.
    """
    starts, ends = np.unique(first), np.unique(last)
    latest_start = starts[np.searchsorted(starts, ends, "right") - 1]
    _, crowded = np.unique(latest_start, return_index=True)
    return (latest_start[crowded] + ends[crowded]) // 2


def _swept_channels(band: Band, low_khz: np.ndarray, high_khz: np.ndarray, lines: Lines) -> np.ndarray:
    """Return the channels in which a drifting line may be worst: at its ends, or at a step in level."""
    loose = high_khz > low_khz
    if not loose.any():
        return np.zeros(0, int)
    steps_khz = np.array(lines.steps_khz)
    places_khz = np.concatenate(
        [low_khz[loose], high_khz[loose], steps_khz[band.touches(steps_khz, steps_khz)]]
    )
    return np.add(*band.channels(places_khz, places_khz)) // 2


def _heard_in(channels: np.ndarray, first: np.ndarray, last: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the pairs of a line and one of the channels that hears it."""
    begin = np.searchsorted(channels, first)
    count = np.searchsorted(channels, last, "right") - begin
    line = np.repeat(np.arange(len(first)), count)
    return line, channels[np.arange(len(line)) - np.repeat(np.cumsum(count) - count - begin, count)]
