"""How likely an exceedance is: Monte Carlo snapshots of which pads charge, and how."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geowpt.analysis.city.receivers import ReceiverTable
from geowpt.analysis.context import StudyContext
from geowpt.analysis.montecarlo.probability import ExceedanceProbability
from geowpt.analysis.montecarlo.random_states import RandomStates
from geowpt.analysis.user_columns import join_columns
from geowpt.analysis.zones.find import Zones
from geowpt.catalogue.deployment import ACTIVITY, normalise_name
from geowpt.errors import InputError, LimitError, did_you_mean
from geowpt.geometry.grid import Grid
from geowpt.geometry.shapes import areas_m2, to_geographic
from geowpt.margin.rasters import Window, cell_centres, windows
from geowpt.margin.sample_points import SamplePoints
from geowpt.parallel.workers import in_threads

_Z = 1.959964  # For 95 % confidence
_KEPT_BYTES = 100e6  # Of draws, over all services
_FEW_SNAPSHOTS = 5  # A zone that rests on fewer is mostly noise.


@dataclass(frozen=True)
class MonteCarlo:
    """The result of `run_snapshots`."""

    states: RandomStates
    exceedance: dict[str, ExceedanceProbability]  # By service name
    probabilities: list[float]
    zones: gpd.GeoDataFrame
    receivers: gpd.GeoDataFrame | None
    receivers_exceeded: dict[str, float]  # By service name: the mean over the snapshots

    def raster(self, service: str, grid: Grid) -> np.ndarray:
        """Return the probability of exceedance [row, column]; NaN where there is no service."""
        whole = np.empty((grid.height, grid.width), np.float32)
        for window, values in self.windows(service, grid):
            whole[window.slices] = values
        return whole

    def windows(self, service: str, grid: Grid) -> Iterator[tuple[Window, np.ndarray]]:
        """Yield the raster a window at a time."""

        def fill(window: Window) -> tuple[Window, np.ndarray]:
            ecef_m = cell_centres(grid, window)
            return window, self.exceedance[service].at(ecef_m.reshape(-1, 3)).reshape(ecef_m.shape[:2])

        return in_threads(fill, windows(grid))

    def summary(self) -> dict[str, Any]:
        states, services = self.states, {}
        for name in self.exceedance:
            own = self.zones[self.zones["service"] == name]
            areas = [own["area_m2"][own["probability"] == each] for each in self.probabilities]
            services[name] = {
                "zones": [
                    {"probability": each, "zones": len(area_m2), "area_m2": round(float(area_m2.sum()), 2)}
                    for each, area_m2 in zip(self.probabilities, areas, strict=True)
                ],
                "mean_receivers_exceeded": self.receivers_exceeded.get(name),
            }
        facts = {
            "count": states.snapshots,
            "seed": states.seed,
            "random_phases": states.phases,
            "probabilities": self.probabilities,
            "mean_pads_charging": round(float(states.pads.pads @ states.pads.activity), 2),
            "services": services,
        }
        return {"snapshots": facts}

    def layers(self) -> dict[str, gpd.GeoDataFrame]:
        return {"probability_zones": self.zones} | (
            {} if self.receivers is None else {"receivers": self.receivers}
        )


def run_snapshots(context: StudyContext, zones: Zones, table: ReceiverTable | None) -> MonteCarlo:
    """Draw the study's snapshots of the base case."""
    options, placed = context.options, context.placed
    assert options.snapshots is not None
    if options.snapshots > options.max_snapshots:
        raise LimitError(
            f"--snapshots {options.snapshots:,} is over the limit of {options.max_snapshots:,}. Ask for "
            "fewer (10,000 give a probability to within 0.01), or raise --max-snapshots."
        )
    states = RandomStates.of(
        placed, _activity(context), options.snapshots, options.seed, options.random_phases
    )
    probabilities = sorted(set(options.probabilities))
    needed = [max(int(np.ceil(round(each * states.snapshots, 6))), 1) for each in probabilities]
    _note(context, states, probabilities, needed)

    exceedance, tables, outlines = {}, [], []
    for name, field in context.fields.items():
        context.workers.report(f"{name}: snapshots")
        channels = states.channels(field.service.criterion, field.emission.propagation)
        _check_size(context, states, name, len(channels))
        exceedance[name] = ExceedanceProbability.of(
            field,
            states,
            channels,
            zones.of(name).outlines,
            context.workers,
            _KEPT_BYTES / len(context.fields),
        )
        for probability, polygons in zip(
            probabilities, exceedance[name].outlines(needed, context.workers), strict=True
        ):
            tables.append(
                pd.DataFrame(
                    {"service": name, "probability": probability, "area_m2": areas_m2(polygons).round(2)}
                )
            )
            outlines.append(to_geographic(polygons, placed.frame))
    rows = pd.concat(tables, ignore_index=True).astype({"service": "str"})
    layer = gpd.GeoDataFrame(rows, geometry=np.concatenate(outlines), crs=4326)
    if table is None:
        return MonteCarlo(states, exceedance, probabilities, layer, None, {})
    return MonteCarlo(states, exceedance, probabilities, layer, *_receivers(context, exceedance, table))


def wilson_interval(share: np.ndarray, trials: int) -> tuple[np.ndarray, np.ndarray]:
    """Return Wilson's 95 % interval, which has a width even where no snapshot, or every one, exceeds."""
    middle = share + _Z**2 / (2 * trials)
    half = _Z * np.sqrt(share * (1 - share) / trials + (_Z / (2 * trials)) ** 2)
    low, high = ((middle + sign * half) / (1 + _Z**2 / trials) for sign in (-1, 1))
    return np.clip(low, 0, share), np.clip(high, share, 1)


def _receivers(
    context: StudyContext, exceedance: dict[str, ExceedanceProbability], table: ReceiverTable
) -> tuple[gpd.GeoDataFrame, dict[str, float]]:
    layer, receivers, snapshots = table.layer, table.receivers, context.options.snapshots
    assert snapshots is not None
    outlines, shares = SamplePoints.of(receivers, context.placed), {}
    for name, each in exceedance.items():
        samples = outlines.plus(table.worst[name].points_m)
        shares[name] = each.anywhere(samples.points_m, samples.receiver, len(receivers.shapes)) / snapshots
    share = np.where(layer["outcome"] == "no service", np.nan, np.concatenate(list(shares.values())))
    low, high = wilson_interval(share, snapshots)
    if (layer.geom_type != "Point").any():
        context.notes.assume("A building is exceeded in a snapshot if any part of it is.")
    ours = {"probability": share.round(6), "probability_low": low.round(6), "probability_high": high.round(6)}
    extended = join_columns(pd.DataFrame(layer).drop(columns="geometry"), ours, layer.geometry.to_numpy())
    return extended, {name: round(float(each.sum()), 3) for name, each in shares.items()}


def _activity(context: StudyContext) -> np.ndarray:
    """Return each charger's share of time charging: its own, or its use's, or the study's, or 1."""
    chargers, given, notes = context.placed.chargers, context.options.activity, context.notes
    if isinstance(given, str):
        if normalise_name(given) not in ACTIVITY:
            raise InputError(
                f"--activity: '{given}' is not known.{did_you_mean(given, ACTIVITY)} Give a share from 0 to "
                f"1, or one of: {', '.join(ACTIVITY)}."
            )
        given = ACTIVITY[normalise_name(given)]
    activity = np.array(chargers["activity"], float)
    for use, rows in chargers.groupby("use").indices.items():
        if len(rows := rows[np.isnan(activity[rows])]) == 0:
            continue
        activity[rows] = ACTIVITY.get(normalise_name(use), 1)
        if normalise_name(use) in ACTIVITY:
            notes.assume(
                f"Pads for '{use}' charge {100 * activity[rows[0]]:g} % of the time, the most in SM.2451 "
                "Table 6."
            )
        else:
            notes.warn(
                f"The use '{use}' of charger '{chargers['id'].iloc[rows[0]]}' is not known, so such pads "
                f"charge all the time.{did_you_mean(use, ACTIVITY)} The uses are: {', '.join(ACTIVITY)}."
            )
    if silent := int(np.isnan(activity).sum()):
        share = "all the time: --activity sets a share" if given is None else f"{100 * given:g} % of the time"
        notes.assume(f"Chargers that state no activity or use ({silent:,}) charge {share}.")
    return np.nan_to_num(activity, nan=1 if given is None else given)


def _check_size(context: StudyContext, states: RandomStates, service: str, channels: int) -> None:
    pads, most = int(states.pads.pads.sum()), context.options.max_draws
    if pads * channels * states.snapshots > most:
        several = f" in {channels:,} channels of {service}" if channels > 1 else ""
        raise LimitError(
            f"{states.snapshots:,} snapshots of {pads:,} pads{several} are over the limit of {most:,} draws. "
            f"Ask for fewer snapshots{', name one channel (ndb@255)' if several else ''}, or raise "
            "--max-draws."
        )


def _note(context: StudyContext, states: RandomStates, probabilities: list[float], needed: list[int]) -> None:
    notes, pads = context.notes, states.pads
    drifts, varies = (context.placed.chargers["tolerance_khz"] > 0).any(), (pads.loss_sd_db > 0).any()
    notes.assume(
        "In a snapshot each pad charges or not on its own, with no rush hour, and "
        + ("fields add with random phases (SM.2451 §A5.1.4)." if states.phases else "powers add.")
    )
    if drifts:
        notes.assume(
            "In a snapshot a pad's frequency lies anywhere within its tolerance, all equally likely."
        )
    if varies:
        notes.assume("In a snapshot a pad's loss is normal in dB about loss_db, and never below 0 dB.")
    if not (drifts or varies or states.phases or (pads.activity < 1).any()):
        notes.warn(
            "Every snapshot is the worst case, since nothing varies. Give --activity (home, work, public, "
            "depot or a share), or an activity column."
        )
    elif needed[0] < _FEW_SNAPSHOTS:
        notes.warn(
            f"The zones for a probability of {probabilities[0]:g} rest on {needed[0]} of "
            f"{states.snapshots:,} "
            f"snapshots, so they are rough. Use --snapshots {int(np.ceil(10 / probabilities[0]))} or more."
        )
