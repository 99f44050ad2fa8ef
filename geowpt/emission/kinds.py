"""Kinds of charger: those whose pads have the same spectral lines."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geowpt.catalogue.emission import Profile
from geowpt.catalogue.spectrum import Lines
from geowpt.errors import InputError

# Optional columns of a table of chargers, named so that no register's own column is taken for one.
DRIFT = "geowpt:drift"  # The share of its tolerance, -1 to 1, at which a charger is fixed
ADJUSTABLE = "geowpt:adjustable"  # True where the fundamental's level is yet to be chosen
_KINDS_AT_ONCE = 4096
_SPECTRUM = ["frequency_khz", "power_kw", "tolerance_khz", "h10_dbua_m"]  # The arguments of `Profile.lines`


@dataclass(frozen=True)
class Kinds:
    """Chargers of a kind share a profile, frequency, tolerance and power class.

    Either all or none of them state a level for the fundamental, and those levels may differ.
    """

    chargers: pd.DataFrame
    profiles: Mapping[str, Profile]
    of_charger: np.ndarray  # Each charger's row of `table`
    table: pd.DataFrame  # The first charger of each kind, with the least stated level of them all

    @classmethod
    def of(cls, chargers: pd.DataFrame, profiles: Mapping[str, Profile], *apart: np.ndarray) -> "Kinds":
        """Group chargers. Those that differ in one of the arrays `apart` get kinds of their own."""
        frequency_khz, power_kw, tolerance_khz, own_dbua_m = (chargers[n].to_numpy(float) for n in _SPECTRUM)
        profile, names = pd.factorize(chargers["profile"])
        power_class = np.zeros(len(chargers), int)
        for code, name in enumerate(names):
            power_class[profile == code] = profiles[name].class_index(power_kw[profile == code])
        # The worst drift depends on how the fundamental compares with the harmonics.
        level_db = np.where(tolerance_khz > 0, own_dbua_m.round(1), 0 * own_dbua_m)
        marks = [chargers[name].to_numpy() for name in (DRIFT, ADJUSTABLE) if name in chargers]

        kind = profile
        for key in (frequency_khz, tolerance_khz, power_class, level_db, *marks, *apart):
            codes, distinct = pd.factorize(key, use_na_sentinel=False)
            if len(distinct) > 1:
                kind = pd.factorize(kind * len(distinct) + codes)[0]
        first = np.flatnonzero(np.diff(np.maximum.accumulate(kind), prepend=-1))
        least_dbua_m = own_dbua_m[first]
        np.fmin.at(least_dbua_m, kind, own_dbua_m)
        table = pd.DataFrame(chargers.iloc[first]).reset_index(drop=True).assign(h10_dbua_m=least_dbua_m)
        return cls(chargers, profiles, kind, table)

    @property
    def adjustable(self) -> np.ndarray:
        return np.broadcast_to(self.table.get(ADJUSTABLE, False), len(self.table)).astype(bool)

    def fundamentals_dbua_m(self) -> np.ndarray:
        """Return H at 10 m of one pad of each charger: its own level, or its profile's."""
        level_dbua_m = np.empty(len(self.table))
        for kinds, lines in self.batches():
            level_dbua_m[kinds] = lines.h10_dbua_m[:, 0]
        own_dbua_m = self.chargers["h10_dbua_m"].to_numpy(float)
        return np.where(np.isnan(own_dbua_m), level_dbua_m[self.of_charger], own_dbua_m)

    def batches(self) -> Iterator[tuple[np.ndarray, Lines]]:
        """Yield some kinds of one profile at a time, with a row of lines for each."""
        names, columns = self.table["profile"].to_numpy(), [self.table[n].to_numpy(float) for n in _SPECTRUM]
        for name in pd.unique(names):
            rows = np.flatnonzero(names == name)
            for kinds in np.split(rows, range(_KINDS_AT_ONCE, len(rows), _KINDS_AT_ONCE)):
                try:
                    lines = self.profiles[name].lines(*(column[kinds] for column in columns))
                except InputError:
                    self._blame(kinds)
                    raise
                drifts = DRIFT in self.table
                yield kinds, lines.drifted(self.table[DRIFT].to_numpy()[kinds]) if drifts else lines

    def _blame(self, kinds: np.ndarray) -> None:
        """Raise a profile's refusal again, with the first charger that causes it."""
        for _, charger in self.table.iloc[kinds].iterrows():
            try:
                self.profiles[charger["profile"]].lines(*charger[_SPECTRUM])
            except InputError as error:
                raise type(error)(f"Charger '{charger['id']}': {error}") from None
