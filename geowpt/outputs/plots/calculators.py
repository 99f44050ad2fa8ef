"""The plots of the calculators: distance, compliance, coincidence and garage."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, PercentFormatter
from scipy import stats

from geowpt.analysis.calculators.coincidence import LocationFactor
from geowpt.analysis.calculators.compliance import ComplianceCheck
from geowpt.analysis.calculators.distance import LinkBudget
from geowpt.analysis.calculators.garage import GarageField
from geowpt.catalogue.spectrum import clip_mask
from geowpt.outputs.plots.figures import BLUE, GREEN, GREY, VERMILION
from geowpt.radio.laws import NEAREST_M


def plot_distance(budget: LinkBudget) -> Figure:
    """Return the emission against distance, with the allowed level and the separation needed."""
    criterion, separation_m = budget.service.criterion, budget.separation_m()
    distance_m = np.geomspace(NEAREST_M, min(max(10 * separation_m, 100), budget.reach_m), 400)
    figure, axes = _axes(
        f"Separation from {budget.service.name}, by the law '{budget.law.name}'",
        "Distance (m)",
        f"{criterion.quantity}, as its co-channel equivalent ({criterion.unit})",
    )
    label = "1 charger" if budget.count == 1 else f"{budget.count:,} chargers"
    axes.plot(distance_m, budget.interference_db(distance_m), color=BLUE, label=label)
    allowed = f"Allowed: {budget.allowed_db:.1f} {criterion.unit}"
    axes.axhline(budget.allowed_db, color=VERMILION, linestyle="--", label=allowed)
    too_near = f"Too near: within {separation_m:,.1f} m"
    axes.axvspan(NEAREST_M, separation_m, color=VERMILION, alpha=0.1, linewidth=0, label=too_near)
    _log_x(axes, distance_m[0], distance_m[-1])
    axes.legend(loc="upper right")
    return figure


def plot_compliance(comparison: ComplianceCheck) -> Figure:
    """Return each measured line beside the limit."""
    lines = comparison.lines
    low_khz, high_khz = lines["frequency_khz"].min() / 2, lines["frequency_khz"].max() * 2
    title = f"{comparison.name} against {comparison.limit_name}"
    figure, axes = _axes(title, "Frequency (kHz)", "H at 10 m (dBµA/m)")
    corners: list[tuple[float, float]] = []
    for span in sorted(clip_mask(comparison.limit, low_khz, high_khz), key=lambda span: span.low_khz):
        if corners and span.low_khz > corners[-1][0]:
            corners.append((np.nan, np.nan))  # A gap in the limit stays a gap.
        corners += [(edge, float(span.level_db(edge))) for edge in (span.low_khz, span.high_khz)]
    axes.plot(*np.reshape(corners, (-1, 2)).T, color="black", linewidth=1.2, label="Limit")
    floor_db = np.nanmin([lines["h10_dbua_m"].min(), *(level for _, level in corners)]) - 10
    for verdict, label, colour, marker in (
        ("within", "Within the limit", BLUE, "o"),
        ("over", "Over the limit", VERMILION, "^"),
        ("no limit", "No limit set", GREY, "s"),
    ):
        frequency, level = (
            lines.loc[lines["verdict"] == verdict, ["frequency_khz", "h10_dbua_m"]].to_numpy().T
        )
        if frequency.size:
            axes.vlines(frequency, floor_db, level, color=colour, linewidth=0.8, alpha=0.6)
            axes.plot(frequency, level, marker, color=colour, markersize=5, label=f"{label}: {level.size:,}")
    axes.set_ylim(bottom=floor_db)
    _log_x(axes, low_khz, high_khz)
    axes.legend(loc="upper right")
    return figure


def plot_location_factors(factors: Mapping[str, LocationFactor]) -> Figure:
    """Return the distribution of the loss from 10 m to the receiver, for each model."""
    figure, axes = _axes("Location factor", "Loss from 10 m to the receiver (dB)", "Chargers with less loss")
    styles = ((BLUE, "--"), (GREEN, "-."), (VERMILION, "-"))
    for (name, factor), (colour, dashes) in zip(factors.items(), styles, strict=False):
        label = f"{name.capitalize()}: {factor.mean_db:.1f} ± {factor.deviation_db:.1f} dB"
        if factor.samples_db is None:
            spread = np.linspace(-3.5, 3.5, 200)
            loss_db = factor.mean_db + spread * factor.deviation_db
            axes.plot(loss_db, stats.norm.cdf(spread), color=colour, linestyle=dashes, label=label)
        else:
            axes.ecdf(factor.samples_db, color=colour, linestyle=dashes, label=label)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.legend(loc="upper left")
    return figure


def plot_garage(field: GarageField, allowed_dbuv_m: float | None = None) -> Figure:
    """Return the distribution of the summed field over the snapshots."""
    samples = field.samples_dbuv_m
    title = f"{field.pads:,} pads in a garage, {samples.size:,} snapshots"
    figure, axes = _axes(title, "E at the radio (dBµV/m)", "Snapshots in each dB")
    edges = np.arange(np.floor(samples.min()), np.floor(samples.max()) + 2)
    axes.hist(samples, edges.tolist(), density=True, color=BLUE, alpha=0.7)
    axes.axvline(field.mean_dbuv_m, color="black", label=f"Mean amplitude: {field.mean_dbuv_m:.1f} dBµV/m")
    if allowed_dbuv_m is not None:
        label = f"Allowed: exceeded in {100 * field.share_above(allowed_dbuv_m):.1f} %"
        axes.axvline(allowed_dbuv_m, color=VERMILION, linestyle="--", label=label)
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.legend(loc="upper left")
    return figure


def _axes(title: str, x_label: str, y_label: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(8, 4.8), layout="constrained")
    axes = figure.add_subplot(xlabel=x_label, ylabel=y_label)
    axes.set_title(title, parse_math=False)  # It may hold the user's names.
    axes.grid(color="#DDDDDD", linewidth=0.6)
    axes.set_axisbelow(True)
    return figure, axes


def _log_x(axes: Axes, low: float, high: float) -> None:
    axes.set(xscale="log", xlim=(low, high))
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low < 2000 else (1,)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
