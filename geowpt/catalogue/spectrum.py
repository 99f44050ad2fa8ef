"""Spectral lines, and levels that vary with frequency."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

HIGHEST_KHZ = 30e3  # The reports stop here.
ROUNDING_KHZ = 1e-9  # Keeps 3 × 85.5 on the edge that it is meant to be on.
# Emissions are measured in 200 Hz below 150 kHz and in 9 kHz above (FOI §4.1, §4.1.1).
NARROW_BELOW_KHZ, NARROW_KHZ, WIDE_KHZ = 150.0, 0.2, 9.0
LOCKED_KHZ = 0.05  # A line this near the carrier makes no audible whistle (SM.2451 §A8.4).

Levels = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]  # Kind, line and kHz to dBµA/m


@dataclass
class Lines:
    """The lines of several kinds of charger: a row a kind, with the fundamental in column 0."""

    frequency_khz: np.ndarray
    tolerance_khz: np.ndarray  # NaN where none is stated
    h10_dbua_m: np.ndarray  # The highest within the tolerance; -inf pads a short row
    drifted_dbua_m: Levels | None = None  # A line's level where it has drifted to. None if that is constant.
    steps_khz: tuple[float, ...] = ()  # Where that level jumps or bends

    @classmethod
    def single(cls, frequency_khz: float, h10_dbua_m: float, tolerance_khz: float | None = None) -> "Lines":
        """Return one charger with one line."""
        tolerance = math.nan if tolerance_khz is None else tolerance_khz
        one = np.ones((1, 1))
        return cls(frequency_khz * one, tolerance * one, h10_dbua_m * one)

    def level_at(self, kind: np.ndarray, line: np.ndarray, frequency_khz: np.ndarray) -> np.ndarray:
        """Return H at 10 m of some lines, each at a frequency within its tolerance."""
        if self.drifted_dbua_m is None:
            return self.h10_dbua_m[kind, line]
        return self.drifted_dbua_m(kind, line, frequency_khz)

    def drifted(self, share: np.ndarray) -> "Lines":
        """Return the lines when each kind has drifted by a share, -1 to 1, of its tolerance."""
        frequency_khz = self.frequency_khz + share[:, None] * np.nan_to_num(self.tolerance_khz)
        level_dbua_m = self.h10_dbua_m.copy()
        kind, line = np.nonzero((self.tolerance_khz > 0) & np.isfinite(level_dbua_m))
        level_dbua_m[kind, line] = self.level_at(kind, line, frequency_khz[kind, line])
        # A line that wanders widely is not locked, even as it passes a carrier.
        steady = self.tolerance_khz <= LOCKED_KHZ + ROUNDING_KHZ
        return Lines(frequency_khz, np.where(steady, 0.0, np.nan), level_dbua_m)


@dataclass(frozen=True)
class Span:
    """A frequency range whose level is straight in log frequency, or flat if `high_db` is left out."""

    low_khz: float
    high_khz: float
    low_db: float
    high_db: float | None = None

    def level_db(self, frequency_khz: ArrayLike) -> np.ndarray:
        """Return the level at the nearest frequency within the span."""
        frequency = np.clip(np.asarray(frequency_khz, float), self.low_khz, self.high_khz)
        if self.high_db is None:
            return np.full_like(frequency, self.low_db)
        share = np.log(frequency / self.low_khz) / math.log(self.high_khz / self.low_khz)
        return self.low_db + (self.high_db - self.low_db) * share

    def touches(self, low_khz: ArrayLike, high_khz: ArrayLike) -> np.ndarray:
        """Return whether each range meets the span, edges included."""
        return np.less_equal(low_khz, self.high_khz + ROUNDING_KHZ) & np.greater_equal(
            high_khz, self.low_khz - ROUNDING_KHZ
        )


Mask = tuple[Span, ...]


def strictest_db(mask: Mask, frequency_khz: np.ndarray) -> np.ndarray:
    """Return a mask's level, the lower one where two spans meet, and NaN outside it."""
    level = np.full(frequency_khz.shape, np.nan)
    for span in mask:
        inside = span.touches(frequency_khz, frequency_khz)
        level[inside] = np.fmin(level[inside], span.level_db(frequency_khz[inside]))
    return level


def highest_db(mask: Mask, low_khz: np.ndarray, high_khz: np.ndarray) -> np.ndarray:
    """Return a mask's highest level within each range, and NaN where the range misses it."""
    level = np.full(low_khz.shape, np.nan)
    for span in mask:
        inside = span.touches(low_khz, high_khz)
        ends = np.maximum(span.level_db(low_khz[inside]), span.level_db(high_khz[inside]))
        level[inside] = np.fmax(level[inside], ends)
    return level


def clip_mask(mask: Mask, low_khz: float, high_khz: float = HIGHEST_KHZ, raise_db: float = 0) -> Mask:
    """Return the part of a mask between two frequencies, raised by `raise_db`."""
    ends = ((span, max(span.low_khz, low_khz), min(span.high_khz, high_khz)) for span in mask)
    return tuple(
        Span(low, high, *(span.level_db([low, high]) + raise_db).tolist())
        for span, low, high in ends
        if low < high
    )


def mask_edges_khz(*masks: Mask) -> tuple[float, ...]:
    """Return the frequencies at which a span of some masks starts or ends."""
    return tuple(sorted({edge for mask in masks for span in mask for edge in (span.low_khz, span.high_khz)}))


def joined_ranges(mask: Mask) -> list[list[float]]:
    """Return the lower and upper edge of each unbroken run of spans."""
    joined: list[list[float]] = []
    for span in sorted(mask, key=lambda span: span.low_khz):
        if joined and span.low_khz <= joined[-1][1]:
            joined[-1][1] = max(joined[-1][1], span.high_khz)
        else:
            joined.append([span.low_khz, span.high_khz])
    return joined


def describe_ranges(mask: Mask) -> str:
    """Return the frequencies that some spans cover, such as "19-21, 79-90 kHz"."""
    return ", ".join(f"{low:g}-{high:g}" for low, high in joined_ranges(mask)) + " kHz"
