"""The fundamental that does least harm to the study's receivers."""

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geowpt.analysis.context import StudyContext
from geowpt.analysis.planning.receiver_margins import ReceiverMargins, outcome_of
from geowpt.catalogue.criteria import BandCriterion
from geowpt.catalogue.deployment import BANDS_KHZ
from geowpt.catalogue.emission import TableProfile
from geowpt.catalogue.spectrum import Span, strictest_db
from geowpt.emission.retuning import Retuning
from geowpt.emission.summed import decibels
from geowpt.errors import InputError, LimitError
from geowpt.margin.sample_points import SamplePoints
from geowpt.options.plan import PlanOptions
from geowpt.parallel.workers import Workers

_STEP_KHZ, _LEAST_STEPS, _MOST_STEPS = 0.25, 40, 20_000
_REFINEMENT = 5
_LOCKED_KHZ = 0.05  # How near the carrier a harmonic must stay (SM.2451 §A8.4)
_SAME_DB = 0.05  # Less is no reason to retune.


@dataclass(frozen=True)
class Tuning:
    """The result of `best_frequency`."""

    best_khz: float | None  # None where no charger works in a known band
    facts: dict[str, Any]
    table: pd.DataFrame  # One row a frequency and service


def best_frequency(present: ReceiverMargins, samples: SamplePoints, options: PlanOptions) -> Tuning:
    """Try the band's chargers at each frequency. Fewest receivers exceeded wins, then the worst margin."""
    context, chargers = present.context, present.context.placed.chargers
    if (found := _band(chargers, options)) is None:
        reason = "No charger works in a band of SM.2451 Table 3, so no frequency was tried. Give --band-khz."
        return Tuning(None, {"helps": False, "finding": reason}, pd.DataFrame())
    band_khz, moved = found
    sweep = _Sweep.of(present, samples, moved)
    stray_khz = min(chargers["tolerance_khz"][moved].fillna(0).max(), (band_khz[1] - band_khz[0]) / 2)
    low_khz, high_khz = band_khz[0] + stray_khz, band_khz[1] - stray_khz
    step_khz = options.step_khz or min(_STEP_KHZ, max(high_khz - low_khz, 0.04) / _LEAST_STEPS)
    if (high_khz - low_khz) / step_khz > _MOST_STEPS:
        raise LimitError(
            f"That is more than {_MOST_STEPS:,} frequencies. Raise --step-khz, or narrow --band-khz."
        )

    free = np.append(np.arange(low_khz, high_khz, step_khz), high_khz)
    tried = sweep.run([*_free(free), *_locked(context, band_khz)])
    if not tried:
        raise InputError(
            f"--band-khz: the chargers' profile transfers no power at {band_khz[0]:g}-{band_khz[1]:g} kHz. "
            "Choose a band that 'geowpt list profiles' shows for it."
        )
    near = _best(tried)[0] + step_khz * np.linspace(-1, 1, 2 * _REFINEMENT + 1)
    tried |= sweep.run([each for each in _free(near.clip(low_khz, high_khz)) if each not in tried])
    best_khz, lock_khz = _best(tried)

    before = present.outcome()
    after = present.again(sweep.retuned((best_khz, lock_khz)), "Checking the best frequency").outcome()
    now_khz = chargers["frequency_khz"][moved].unique()
    helps = _harm(after) < _harm(before, _SAME_DB)
    if not helps and len(now_khz) == 1 and band_khz[0] <= now_khz[0] <= band_khz[1]:
        best_khz, lock_khz, after = float(now_khz[0]), None, before
    facts = {
        "band_khz": list(band_khz),
        "present_khz": float(now_khz[0]) if len(now_khz) == 1 else None,
        "chargers_retuned": int(moved.sum()),
        "locked_tolerance_khz": lock_khz,
        "helps": helps,
        "finding": _finding(band_khz, best_khz, lock_khz, helps, before, after),
        "check": after,
    }
    if lock_khz is None and chargers["tolerance_khz"][moved].isna().any():
        context.notes.assume(
            "Retuned chargers that state no tolerance keep their frequency exactly: see --tolerance-khz."
        )
    if not moved.all():
        context.notes.assume(f"Chargers in other bands, which the plan does not retune: {(~moved).sum():,}.")
    context.notes.assume(
        "Retuning weighs only the services of this study. Add every station that is received here."
    )
    return Tuning(best_khz, facts, _table(tried))


_Choice = tuple[float, float | None]  # A frequency, and the tolerance that locks it to a raster, if any


@dataclass(frozen=True)
class _Sweep:
    """Judges each building where it is worst off now, and where it is nearest to a charger."""

    context: StudyContext
    moved: np.ndarray
    retuning: Retuning
    allowed_db: dict[str, np.ndarray]

    @classmethod
    def of(cls, present: ReceiverMargins, samples: SamplePoints, moved: np.ndarray) -> "_Sweep":
        context = present.context
        gap_m = context.placed.tree.query(samples.points_m[:, :3], workers=-1)[0]
        nearest_m = samples.points_m[pd.Series(gap_m).groupby(samples.receiver).idxmin()]
        service = np.nan_to_num(list(present.margins_db.values()), nan=np.inf).argmin(axis=0)
        worst_m = np.array(list(present.points_m.values()))[service, np.arange(len(service))]
        points_m = np.concatenate([worst_m, nearest_m])
        allowed_db = {name: field.limit_db(points_m) for name, field in context.fields.items()}
        return cls(context, moved, Retuning.of(context.placed, moved, points_m), allowed_db)

    def retuned(self, choice: _Choice) -> gpd.GeoDataFrame:
        chargers = self.context.placed.chargers
        return chargers.assign(
            **{name: chargers[name].mask(self.moved, new) for name, new in _changes(choice).items()},
            frequency_assumed=chargers["frequency_assumed"] & ~self.moved,
        )

    def run(self, choices: list[_Choice]) -> dict[_Choice, dict[str, Any]]:
        choices = [each for each in dict.fromkeys(choices) if self._transfers(each[0])]
        outcomes = Workers(map, self.context.workers.progress).run(
            self._outcome, choices, len(choices), "Frequencies"
        )
        return dict(zip(choices, outcomes, strict=True))

    def _transfers(self, frequency_khz: float) -> bool:
        """Outside its bands a profile gives the limit for strays, which would look like a cure."""
        placed = self.context.placed
        profiles = (placed.profiles[name] for name in placed.chargers["profile"][self.moved].unique())
        masks = (
            (isinstance(each, TableProfile) and each.transfer_bands) or each.fundamentals for each in profiles
        )
        return all(np.isfinite(strictest_db(mask, np.array([frequency_khz]))[0]) for mask in masks)

    def _outcome(self, choice: _Choice) -> dict[str, Any]:
        margins_db, levels_db = {}, {}
        for name, field in self.context.fields.items():
            if (criterion := field.service.criterion) not in levels_db:
                levels_db[criterion] = decibels(
                    self.retuning.power(criterion, field.emission, _changes(choice))
                )
            margins_db[name] = np.fmin.reduce((self.allowed_db[name] - levels_db[criterion]).reshape(2, -1))
        return outcome_of(margins_db)


def _changes(choice: _Choice) -> dict[str, float]:
    return {"frequency_khz": choice[0]} | ({} if choice[1] is None else {"tolerance_khz": choice[1]})


def _band(chargers: pd.DataFrame, options: PlanOptions) -> tuple[tuple[float, float], np.ndarray] | None:
    """Return the band to search, and which chargers are retuned within it."""

    def within(band_khz: tuple[float, float]) -> np.ndarray:
        return chargers["frequency_khz"].between(*band_khz).to_numpy()

    if (given := options.band_khz) is None:
        band_khz = max(BANDS_KHZ, key=lambda each: chargers["count"][within(each)].sum())
        return (band_khz, within(band_khz)) if within(band_khz).any() else None
    overlapping = (each for each in BANDS_KHZ if Span(*each, 0).touches(*given))
    moved = np.any([within(each) for each in (given, *overlapping)], axis=0)
    return given, moved if moved.any() else ~moved


def _free(frequencies_khz: np.ndarray) -> list[_Choice]:
    return [(round(float(each), 4), None) for each in frequencies_khz]


def _locked(context: StudyContext, band_khz: tuple[float, float]) -> list[_Choice]:
    """Return the multiples of the broadcast raster (SM.2451 §5.2.1), with the tolerance that each needs."""
    criteria = [field.service.criterion for field in context.fields.values()]
    relaxing = [each for each in criteria if isinstance(each, BandCriterion) and each.locked_db]
    bands = [band for criterion in relaxing for band in criterion.bands]
    choices: list[_Choice] = []
    # A station's one channel is as wide as the raster.
    for raster_khz in {band.raster_khz or round(band.high_khz - band.low_khz, 6) for band in bands}:
        for multiple in range(int(np.ceil(band_khz[0] / raster_khz)), int(band_khz[1] / raster_khz) + 1):
            order = max(max(band.high_khz for band in bands) // (multiple * raster_khz), 1)
            choices.append((float(multiple * raster_khz), float(np.floor(1e6 * _LOCKED_KHZ / order)) / 1e6))
    return choices


def _harm(outcome: dict[str, Any], bonus_db: float = 0) -> tuple[int, float]:
    return outcome["receivers_exceeded"], -(outcome["worst_margin_db"] or 0) - bonus_db


def _best(tried: dict[_Choice, dict[str, Any]]) -> _Choice:
    """Of equally good frequencies take the middle of the widest run, and lock only if that does better."""
    least = min(map(_harm, tried.values()))
    runs: list[list[_Choice]] = [[]]
    for choice in sorted((each for each in tried if each[1] is None), key=lambda each: each[0]):
        if _harm(tried[choice]) == least:
            runs[-1].append(choice)
        else:
            runs.append([])
    if not any(runs):
        return min(tried, key=lambda each: _harm(tried[each]))
    run = max(filter(None, runs), key=lambda run: run[-1][0] - run[0][0])
    return min(run, key=lambda each: abs(2 * each[0] - run[0][0] - run[-1][0]))


def _finding(
    band_khz: tuple[float, float],
    best_khz: float,
    lock_khz: float | None,
    helps: bool,
    before: dict[str, Any],
    after: dict[str, Any],
) -> str:
    band = "{:g}-{:g} kHz".format(*band_khz)
    if not helps:
        return f"No frequency within {band} does better than the chargers do now."
    lock = "" if lock_khz is None else f", locked to within {1000 * lock_khz:g} Hz"
    was, now = before["receivers_exceeded"], after["receivers_exceeded"]
    change = f"the receivers exceeded go from {was:,} to {now:,}"
    if was == now:
        change = f"the worst margin is better, and the receivers exceeded stay at {now:,}"
    text = f"At {best_khz:g} kHz{lock}, {change}."
    if (lost_db := (before["worst_margin_db"] or 0) - (after["worst_margin_db"] or 0)) > _SAME_DB:
        text += f" The worst margin gets {lost_db:.1f} dB worse."
    return text + (f" No frequency within {band} protects them all." if now else "")


def _table(tried: dict[_Choice, dict[str, Any]]) -> pd.DataFrame:
    rows = [
        {"frequency_khz": khz, "locked": lock is not None, "service": name}
        | own
        | {"exceeded_for_any_service": outcome["receivers_exceeded"]}
        for (khz, lock), outcome in tried.items()
        for name, own in outcome["services"].items()
    ]
    table = pd.DataFrame(rows).astype({"worst_margin_db": float})
    return table.sort_values(["locked", "frequency_khz"], kind="stable", ignore_index=True)
