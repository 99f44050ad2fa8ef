"""The fundamental that does least harm: to the study's receivers, or else to the ground round its pads."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geowpt.analysis.context import StudyContext
from geowpt.analysis.planning.receiver_margins import ReceiverMargins, outcome_of
from geowpt.analysis.zones.lone_pad import lone_radius_m
from geowpt.catalogue.criteria import BandCriterion
from geowpt.catalogue.emission import TableProfile
from geowpt.catalogue.ev_bands import CAR_BAND, CAR_UP_TO_KW, HEAVY_BAND
from geowpt.catalogue.spectrum import LOCKED_KHZ, strictest_db
from geowpt.emission.retuning import Retuning
from geowpt.emission.summed import decibels
from geowpt.errors import InputError, LimitError
from geowpt.margin.sample_points import SamplePoints
from geowpt.options.plan import PlanOptions
from geowpt.parallel.workers import Workers

_STEP_KHZ, _LEAST_STEPS, _MOST_STEPS = 0.25, 40, 20_000
_REFINEMENT = 5
_SAME_DB, _SAME_RADIUS = 0.05, 1.01  # Less is no reason to retune.
_WORTH_AREA = 0.9  # Assumed: with no receivers, retuning must shrink the zones to this share.
# Assumed: advice keeps this far inside a band, or this share of a narrow one.
_EDGE_KHZ, _EDGE_SHARE = 0.5, 0.05
_SAMPLED_CHARGERS = 31
Choice = tuple[float, float | None]  # A frequency, and the tolerance that locks it to a raster, if any


@dataclass(frozen=True)
class Tuning:
    """The result of `best_frequency`."""

    best_khz: float | None  # None where there is no advice
    facts: dict[str, Any]
    table: pd.DataFrame  # One row a frequency and service
    choice: Choice | None = None  # Set if retuning helps
    moved: np.ndarray | None = None  # Which chargers it retunes


def retuned(chargers: gpd.GeoDataFrame, moved: np.ndarray, choice: Choice) -> gpd.GeoDataFrame:
    """Return the chargers, with those that a mask picks on another frequency."""
    changes = {name: chargers[name].mask(moved, new) for name, new in _changes(choice).items()}
    return chargers.assign(**changes, frequency_assumed=chargers["frequency_assumed"] & ~moved)


def best_frequency(present: ReceiverMargins, leads: Sequence[str], options: PlanOptions) -> Tuning:
    """Try the band's chargers at each frequency.

    With receivers, the fewest exceeded wins, and then the worst margin. With none, the smallest zones of the
    services `leads` win, so long as none of them grows.
    """
    context, chargers = present.context, present.context.placed.chargers
    if (found := _band(chargers, options)) is None:
        return Tuning(None, {"helps": False, "reason": "no band"}, pd.DataFrame())
    band_khz, moved = found
    sweep = _Sweep.of(present, leads, moved)
    width_khz = band_khz[1] - band_khz[0]
    edge_khz = min(chargers["tolerance_khz"][moved].fillna(0).max() + _edge_khz(width_khz), width_khz / 2)
    low_khz, high_khz = band_khz[0] + edge_khz, band_khz[1] - edge_khz
    step_khz = options.step_khz or min(_STEP_KHZ, max(high_khz - low_khz, 0.04) / _LEAST_STEPS)
    if (high_khz - low_khz) / step_khz > _MOST_STEPS:
        raise LimitError(
            f"That is more than {_MOST_STEPS:,} frequencies. Raise --step-khz, or narrow --band-khz."
        )
    choices = [
        *_free(np.append(np.arange(low_khz, high_khz, step_khz), high_khz)),
        *_locked(context, band_khz),
    ]
    if not any(sweep.transfers(khz) for khz, _ in choices):
        raise InputError(
            f"--band-khz: the chargers' profile transfers no power at {band_khz[0]:g}-{band_khz[1]:g} kHz. "
            "Choose a band that 'geowpt list profiles' shows for it."
        )
    if not (tried := sweep.run(choices)):
        return Tuning(None, {"helps": False, "reason": "barred", "band_khz": list(band_khz)}, pd.DataFrame())
    before = sweep.with_radii(present.outcome(), chargers.iloc[sweep.sample])
    near = _best(tried, before)[0] + step_khz * np.linspace(-1, 1, 2 * _REFINEMENT + 1)
    tried |= sweep.run([each for each in _free(near.clip(low_khz, high_khz)) if each not in tried])
    choice = _best(tried, before)

    changed = retuned(chargers, moved, choice)
    after = present.again(changed, "Checking the best frequency").outcome()
    after = sweep.with_radii(after, changed.iloc[sweep.sample])
    helps = _harm(after, before) < _harm(before, before, is_present=True)
    now_khz = chargers["frequency_khz"][moved].unique()
    present_khz = float(now_khz[0]) if len(now_khz) == 1 else None
    facts = {
        "band_khz": list(band_khz),
        "present_khz": present_khz,
        "chargers_retuned": int(moved.sum()),
        "locked_tolerance_khz": choice[1] if helps else None,
        "helps": helps,
        "before": before,
        "check": after if helps else before,
    }
    if choice[1] is None and chargers["tolerance_khz"][moved].isna().any():
        context.notes.assume(
            "Retuned chargers that state no tolerance keep their frequency exactly: see --tolerance-khz."
        )
    if not moved.all():
        context.notes.assume(f"Chargers in other bands, which the plan does not retune: {(~moved).sum():,}.")
    if helps:
        return Tuning(choice[0], facts, _table(tried), choice, moved)
    may_stay = present_khz is not None and sweep.is_lawful(present_khz, inside=False)
    return Tuning(present_khz if may_stay else None, facts, _table(tried))


@dataclass(frozen=True)
class _Sweep:
    """Judges each building where it is worst off now, and where it is nearest to a charger."""

    context: StudyContext
    leads: Sequence[str]
    moved: np.ndarray
    retuning: Retuning | None  # None with no receivers
    allowed_db: dict[str, np.ndarray]

    @classmethod
    def of(cls, present: ReceiverMargins, leads: Sequence[str], moved: np.ndarray) -> "_Sweep":
        context = present.context
        if len(present.receivers.shapes) == 0:
            return cls(context, leads, moved, None, dict(present.margins_db))
        samples = SamplePoints.of(present.receivers, context.placed)
        gap_m = context.placed.tree.query(samples.points_m[:, :3], workers=-1)[0]
        nearest_m = samples.points_m[pd.Series(gap_m).groupby(samples.receiver).idxmin()]
        service = np.nan_to_num(list(present.margins_db.values()), nan=np.inf).argmin(axis=0)
        worst_m = np.array(list(present.points_m.values()))[service, np.arange(len(service))]
        points_m = np.concatenate([worst_m, nearest_m])
        allowed_db = {name: field.limit_db(points_m) for name, field in context.fields.items()}
        return cls(context, leads, moved, Retuning.of(context.placed, moved, points_m), allowed_db)

    @property
    def sample(self) -> np.ndarray:
        """Some of the retuned chargers."""
        rows = np.flatnonzero(self.moved)
        return rows[:: 1 + len(rows) // _SAMPLED_CHARGERS]

    def with_radii(self, outcome: dict[str, Any], sample: gpd.GeoDataFrame) -> dict[str, Any]:
        """Add a typical pad's radius to each lead's outcome."""
        placed = replace(self.context.placed, chargers=sample)
        for name in self.leads:
            field = self.context.fields[name]
            field = replace(field, emission=placed.emission(field.service.criterion))
            outcome["services"][name]["radius_m"] = lone_radius_m(field, placed) or 0.0
        return outcome

    def is_lawful(self, frequency_khz: float, inside: bool = True) -> bool:
        """Say whether SM.2451 Table 7 allows a frequency, and it is `inside` the band's edges."""
        chargers = self.context.placed.chargers[self.moved]
        if chargers["profile"].astype(str).str.startswith("appliance").all():  # That table is for vehicles.
            return True
        for band in (CAR_BAND, HEAVY_BAND):
            edge_khz = inside * (_edge_khz(band.high_khz - band.low_khz) - 1e-9)
            if band.low_khz + edge_khz <= frequency_khz <= band.high_khz - edge_khz:
                is_there = chargers["frequency_khz"].between(band.low_khz, band.high_khz)
                return bool(
                    (is_there | ((chargers["power_kw"] > CAR_UP_TO_KW) == (band is HEAVY_BAND))).all()
                )
        return False

    def run(self, choices: list[Choice]) -> dict[Choice, dict[str, Any]]:
        choices = [
            each for each in dict.fromkeys(choices) if self.transfers(each[0]) and self.is_lawful(each[0])
        ]
        outcomes = Workers(map, self.context.workers.progress).run(
            self._outcome, choices, len(choices), "Frequencies"
        )
        return dict(zip(choices, outcomes, strict=True))

    def transfers(self, frequency_khz: float) -> bool:
        """Outside its bands a profile gives the limit for strays, which would look like a cure."""
        placed = self.context.placed
        profiles = (placed.profiles[name] for name in placed.chargers["profile"][self.moved].unique())
        masks = (
            (isinstance(each, TableProfile) and each.transfer_bands) or each.fundamentals for each in profiles
        )
        return all(np.isfinite(strictest_db(mask, np.array([frequency_khz]))[0]) for mask in masks)

    def _outcome(self, choice: Choice) -> dict[str, Any]:
        margins_db, levels_db = dict(self.allowed_db), {}
        for name, field in self.context.fields.items() if self.retuning is not None else ():
            assert self.retuning is not None
            if (criterion := field.service.criterion) not in levels_db:
                levels_db[criterion] = decibels(
                    self.retuning.power(criterion, field.emission, _changes(choice))
                )
            margins_db[name] = np.fmin.reduce((self.allowed_db[name] - levels_db[criterion]).reshape(2, -1))
        sample = self.context.placed.chargers.iloc[self.sample]
        return self.with_radii(outcome_of(margins_db), retuned(sample, self.moved[self.sample], choice))


def _edge_khz(width_khz: float) -> float:
    return min(_EDGE_KHZ, _EDGE_SHARE * width_khz)


def _changes(choice: Choice) -> dict[str, float]:
    return {"frequency_khz": choice[0]} | ({} if choice[1] is None else {"tolerance_khz": choice[1]})


def _band(chargers: pd.DataFrame, options: PlanOptions) -> tuple[tuple[float, float], np.ndarray] | None:
    """Return the band to search, and which chargers are retuned within it."""

    def within(band_khz: tuple[float, float]) -> np.ndarray:
        return chargers["frequency_khz"].between(*band_khz).to_numpy()

    bands_khz = {band: (float(band.low_khz), float(band.high_khz)) for band in (CAR_BAND, HEAVY_BAND)}
    if (given := options.band_khz) is None:
        band_khz = max(bands_khz.values(), key=lambda each: chargers["count"][within(each)].sum())
        return (band_khz, within(band_khz)) if within(band_khz).any() else None
    overlapping = (edges for band, edges in bands_khz.items() if band.touches(*given))
    moved = np.any([within(each) for each in (given, *overlapping)], axis=0)
    return given, moved if moved.any() else ~moved


def _free(frequencies_khz: np.ndarray) -> list[Choice]:
    return [(round(float(each), 4), None) for each in frequencies_khz]


def _locked(context: StudyContext, band_khz: tuple[float, float]) -> list[Choice]:
    """Return the multiples of the broadcast raster (SM.2451 §5.2.1), with the tolerance that each needs."""
    criteria = [field.service.criterion for field in context.fields.values()]
    relaxing = [each for each in criteria if isinstance(each, BandCriterion) and each.locked_db]
    bands = [band for criterion in relaxing for band in criterion.bands]
    choices: list[Choice] = []
    # A station's one channel is as wide as the raster.
    for raster_khz in {band.raster_khz or round(band.high_khz - band.low_khz, 6) for band in bands}:
        for multiple in range(int(np.ceil(band_khz[0] / raster_khz)), int(band_khz[1] / raster_khz) + 1):
            order = max(max(band.high_khz for band in bands) // (multiple * raster_khz), 1)
            choices.append((float(multiple * raster_khz), float(np.floor(1e6 * LOCKED_KHZ / order)) / 1e6))
    return choices


def _harm(outcome: dict[str, Any], before: dict[str, Any], is_present: bool = False) -> tuple[int, float]:
    """Return a key by which less is better. The present tuning wins a near tie."""
    if before["receivers"]:
        margin_db = np.inf if outcome["worst_margin_db"] is None else outcome["worst_margin_db"]
        return outcome["receivers_exceeded"], -margin_db - _SAME_DB * is_present
    now_m, then_m = (
        np.array([own.get("radius_m", 0) for own in each["services"].values()]) for each in (before, outcome)
    )
    grown = int((then_m > _SAME_RADIUS * now_m).sum())
    return grown, float((then_m**2).sum() * _WORTH_AREA**is_present)


def _best(tried: dict[Choice, dict[str, Any]], before: dict[str, Any]) -> Choice:
    """Of equally good frequencies take the middle of the widest run, and lock only if that does better."""
    harm = {choice: _harm(outcome, before) for choice, outcome in tried.items()}
    least = min(harm.values())
    runs: list[list[Choice]] = [[]]
    for choice in sorted((each for each in tried if each[1] is None), key=lambda each: each[0]):
        if harm[choice] == least:
            runs[-1].append(choice)
        else:
            runs.append([])
    if not any(runs):
        return min(tried, key=harm.__getitem__)
    run = max(filter(None, runs), key=lambda run: run[-1][0] - run[0][0])
    return min(run, key=lambda each: abs(2 * each[0] - run[0][0] - run[-1][0]))


def _table(tried: dict[Choice, dict[str, Any]]) -> pd.DataFrame:
    rows = [
        {"frequency_khz": khz, "locked": lock is not None, "service": name}
        | own
        | {"exceeded_for_any_service": outcome["receivers_exceeded"]}
        for (khz, lock), outcome in tried.items()
        for name, own in outcome["services"].items()
    ]
    table = pd.DataFrame(rows).astype({"worst_margin_db": float})
    return table.sort_values(["locked", "frequency_khz"], kind="stable", ignore_index=True)
