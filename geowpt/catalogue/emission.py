"""What an emission profile is: a rule that gives a charger's lines from its frequency and power."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from geowpt.catalogue.ev_bands import CAR_BAND, HEAVY_BAND
from geowpt.catalogue.spectrum import (
    HIGHEST_KHZ,
    Lines,
    Mask,
    describe_ranges,
    highest_db,
    mask_edges_khz,
    strictest_db,
)
from geowpt.errors import InputError, RangeError


@dataclass(frozen=True, kw_only=True)
class Profile(ABC):
    """An emission spectrum, as H at 10 m."""

    name: str
    description: str
    source: str
    status: str
    assumptions: tuple[str, ...] = ()
    default_frequency_khz: float = 85.0
    relaxed_above_kw: float = math.inf
    sha256: str | None = None  # Of the file that a measured profile was read from

    @property
    @abstractmethod
    def fundamentals(self) -> Mask:
        """The spans in which a fundamental may lie."""

    @property
    def band_khz(self) -> tuple[float, float]:
        """The band in which a charger that states no frequency may work (SM.2451 Table 2, note 1)."""
        nominal = self.default_frequency_khz
        band = next((each for each in self._bands() if each.touches(nominal, nominal)), None)
        return (nominal, nominal) if band is None else (band.low_khz, band.high_khz)

    def class_index(self, power_kw: ArrayLike) -> np.ndarray:
        """Return the number of each rated power's class. Chargers of one class have the same lines."""
        return np.zeros(np.shape(power_kw), int)

    def lines(
        self,
        frequency_khz: ArrayLike,
        power_kw: ArrayLike,
        tolerance_khz: ArrayLike = np.nan,
        h10_dbua_m: ArrayLike = np.nan,
    ) -> Lines:
        """Return the lines of chargers, a row each.

        `h10_dbua_m` replaces the level of the fundamental. It and the tolerance are NaN where not stated.
        """
        frequency, power, tolerance, own = _columns(frequency_khz, power_kw, tolerance_khz, h10_dbua_m)
        check_tolerance(frequency, tolerance)
        outside = frequency[np.isnan(strictest_db(self.fundamentals, frequency))]
        if outside.size:
            raise RangeError(
                f"The profile '{self.name}' has no fundamental at {outside[0]:g} kHz: it covers "
                f"{describe_ranges(self.fundamentals)}. Change frequency_khz, or choose another profile "
                "from 'geowpt list profiles'."
            )
        lines, stated = self._lines(frequency, power, tolerance), ~np.isnan(own)
        if not stated.any():
            return lines

        def drifted_dbua_m(kind: np.ndarray, line: np.ndarray, at_khz: np.ndarray) -> np.ndarray:
            return np.where(stated[kind] & (line == 0), own[kind], lines.level_at(kind, line, at_khz))

        lines.h10_dbua_m[stated, 0] = own[stated]
        return replace(lines, drifted_dbua_m=drifted_dbua_m)

    def relaxed(self, frequency_khz: ArrayLike, power_kw: ArrayLike) -> np.ndarray:
        """Return which chargers use the 15 dB relaxation, and so must keep 10 m from railway signalling."""
        frequency, power = _columns(frequency_khz, power_kw)
        return CAR_BAND.touches(frequency, frequency) & (power > self.relaxed_above_kw)

    def warnings(self, frequency_khz: ArrayLike, power_kw: ArrayLike) -> tuple[str, ...]:
        """Return the reasons why the profile may understate these chargers."""
        return ()

    def _bands(self) -> Mask:
        return HEAVY_BAND, CAR_BAND

    @abstractmethod
    def _lines(self, frequency_khz: np.ndarray, power_kw: np.ndarray, tolerance_khz: np.ndarray) -> Lines: ...


@dataclass(frozen=True)
class PowerClass:
    """The levels for chargers rated up to and including a power."""

    up_to_kw: float
    fundamental: Mask
    harmonics: Mask


@dataclass(frozen=True, kw_only=True)
class TableProfile(Profile):
    """A profile that reads the fundamental and every harmonic from a published table."""

    classes: tuple[PowerClass, ...]  # By rising power; the last has no upper bound.
    transfer_bands: Mask = ()  # Where the table expects a fundamental, if it also covers other frequencies
    rated_to_kw: float = math.inf
    own_to_khz: float = HIGHEST_KHZ  # Above this, the levels are borrowed from ETSI's spurious limit.
    distance_steps_db: tuple[tuple[float, float], ...] = ()  # The table's columns for 3 and 30 m, over 10 m

    @property
    def fundamentals(self) -> Mask:
        return self.classes[-1].fundamental

    def power_class(self, power_kw: float) -> PowerClass:
        """Return the levels for one rated power."""
        return self.classes[int(self.class_index(power_kw))]

    def limit_db(self, frequency_khz: float, power_kw: float = 11.0) -> float:
        """Return the level for a line that is not the fundamental, or NaN outside the table."""
        return float(strictest_db(self.power_class(power_kw).harmonics, np.array([frequency_khz], float))[0])

    def warnings(self, frequency_khz: ArrayLike, power_kw: ArrayLike) -> tuple[str, ...]:
        frequency, power = _columns(frequency_khz, power_kw)
        found = []
        stray = frequency[np.isnan(strictest_db(self._bands(), frequency))]
        if stray.size:
            found.append(
                f"A fundamental at {stray[0]:g} kHz is outside the power-transfer bands of '{self.name}', so "
                "it takes the much lower limit for stray emissions unless h10_dbua_m gives its level."
            )
        if (power > self.rated_to_kw).any():
            found.append(
                f"The profile '{self.name}' describes equipment up to {self.rated_to_kw:g} kW, so it may "
                f"understate chargers of up to {power.max():g} kW."
            )
        return tuple(found)

    def class_index(self, power_kw: ArrayLike) -> np.ndarray:
        return np.searchsorted([each.up_to_kw for each in self.classes[:-1]], np.asarray(power_kw))

    def _bands(self) -> Mask:
        return self.transfer_bands or self.fundamentals

    def _lines(self, frequency_khz: np.ndarray, power_kw: np.ndarray, tolerance_khz: np.ndarray) -> Lines:
        top_khz = max(span.high_khz for span in self.classes[-1].harmonics)
        order = np.arange(1, max(int(top_khz / frequency_khz.min(initial=top_khz)), 1) + 1)
        frequency, tolerance = np.outer(frequency_khz, order), np.outer(tolerance_khz, order)
        stray = np.nan_to_num(tolerance)
        low, high = frequency - stray, frequency + stray
        level = np.empty_like(frequency)
        class_index = self.class_index(power_kw)
        for index, levels in enumerate(self.classes):
            rows = class_index == index
            level[rows] = strictest_db(levels.harmonics, frequency[rows])
            loose = rows & (tolerance_khz > 0)
            level[loose] = highest_db(levels.harmonics, low[loose], high[loose])
            # A charger set to the very edge of its band still transfers power, so it takes the band's level.
            level[rows, 0] = highest_db(levels.fundamental, low[rows, 0], high[rows, 0])
        level[np.isnan(level) | (frequency > HIGHEST_KHZ)] = -np.inf

        def drifted_dbua_m(kind: np.ndarray, line: np.ndarray, at_khz: np.ndarray) -> np.ndarray:
            found = np.full(len(kind), np.nan)
            for index, levels in enumerate(self.classes):
                rows = class_index[kind] == index
                found[rows] = strictest_db(levels.harmonics, at_khz[rows])
                first = np.flatnonzero(rows & (line == 0))
                ends_khz = low[kind[first], 0], high[kind[first], 0]
                found[first] = _fundamental_db(levels.fundamental, *ends_khz, at_khz[first])
            return np.where(np.isnan(found), -np.inf, found)

        steps_khz = mask_edges_khz(*(each.harmonics for each in self.classes))
        return Lines(np.minimum(frequency, HIGHEST_KHZ), tolerance, level, drifted_dbua_m, steps_khz)


def check_tolerance(frequency_khz: np.ndarray, tolerance_khz: np.ndarray) -> None:
    """Refuse a tolerance that would let a fundamental reach 0 Hz."""
    if (wrong := tolerance_khz >= frequency_khz).any():
        raise InputError(
            f"tolerance_khz is {tolerance_khz[wrong][0]:g}, no less than the frequency of "
            f"{frequency_khz[wrong][0]:g} kHz. Give it in kHz."
        )


def _fundamental_db(mask: Mask, low_khz: np.ndarray, high_khz: np.ndarray, at_khz: np.ndarray) -> np.ndarray:
    """Return a drifting fundamental's level. It keeps to the loudest band that its tolerance reaches."""
    level, loudest = np.full(len(at_khz), np.nan), highest_db(mask, low_khz, high_khz)
    for span in mask:
        own = highest_db((span,), low_khz, high_khz) == loudest
        level[own] = np.fmax(level[own], span.level_db(at_khz[own]))
    return level


def _columns(*values: ArrayLike) -> tuple[np.ndarray, ...]:
    return np.broadcast_arrays(*(np.atleast_1d(np.asarray(value, float)) for value in values))
