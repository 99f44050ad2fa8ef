"""Each railway rule's result for each charger."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from geowpt.analysis.context import StudyContext
from geowpt.analysis.rail.network import Nearest, Network
from geowpt.analysis.user_columns import attributes, column_of
from geowpt.catalogue.profiles import get_profile
from geowpt.catalogue.railway import ATS, RELAXED, TRAIN_RADIO, UNRELAXED_DBUA_M, Rule
from geowpt.errors import InputError
from geowpt.inputs.loaded import Loaded
from geowpt.inputs.where import matches

RESULTS = ("not_applicable", "clear", "check", "too_close")  # From least to most grave
NOT_APPLICABLE, CLEAR, CHECK, TOO_CLOSE = range(4)
_YES = ("yes", "y", "true", "t", "1", "1.0", "x", "ja", "oui", "wahr", "vrai")
_NO = ("no", "n", "false", "f", "0", "0.0", "", "-", "nein", "non", "falsch", "faux")


@dataclass(frozen=True)
class Ruling:
    """One rule, set against every charger."""

    name: str
    clause: str
    network: Network  # The tracks that it protects
    nearest: Nearest
    required_m: np.ndarray
    result: np.ndarray  # Positions in RESULTS

    @property
    def applies(self) -> bool:
        return bool(self.result.any())

    def counts(self) -> dict[str, Any]:
        """Return the number of chargers with each result."""
        return dict(zip(RESULTS[::-1], np.bincount(self.result, minlength=4)[::-1].tolist(), strict=True))


def distance_rulings(
    context: StudyContext, tracks: Loaded, network: Network, nearest: Nearest
) -> list[tuple[Rule, Ruling]]:
    """Return the three separation rules as the study has them, and their results."""
    options, notes = context.options, context.notes
    ats = _as_set(ATS, options.ats_distance_m)
    radio = _as_set(TRAIN_RADIO, options.train_radio_distance_m)
    relaxed = _as_set(RELAXED, options.relaxed_distance_m)

    def judge(rule: Rule, applies: Any, network: Network, nearest: Nearest) -> tuple[Rule, Ruling]:
        least_m = nearest.distance_m - options.position_uncertainty_m - options.track_half_width_m
        most_m = nearest.distance_m + options.position_uncertainty_m
        result = CLEAR + (least_m <= rule.distance_m).astype(int) + (most_m <= rule.distance_m)
        result *= applies & (rule.distance_m > 0)
        return rule, Ruling(rule.name, rule.clause, network, nearest, rule.distance_m * (result > 0), result)

    def within(rule: Rule) -> str:
        count = (nearest.distance_m <= rule.distance_m).sum()
        return f"Chargers within {rule.distance_m:g} m of any track: {count:,}."

    marked, uses_relaxation = _carries_radio(context, tracks), _uses_relaxation(context)
    for rule in (ats, radio, relaxed):
        if rule.distance_m == 0:
            notes.assume(f"The rule for {rule.protects} is switched off, so it was not checked.")
    if ats == ATS:
        notes.assume(
            f"The {ats.distance_m:g} m from a track is Japan's rule for vehicle chargers ({ats.clause}). "
            "--ats-distance-m sets your own."
        )
    if radio.distance_m and not marked.any():
        notes.assume(
            "No track is marked as carrying inductive train radio, so that rule was not checked: "
            f"--train-radio-where marks them. {within(radio)}"
        )
    if relaxed.distance_m and not uses_relaxation.any():
        notes.assume(
            "No charger's profile uses the +15 dB relaxation, so that rule was not checked: "
            f"--profile cispr-737-b-relaxed does. {within(relaxed)}"
        )
    radio_network, radio_nearest = network, nearest
    if marked.any() and not marked.all():
        radio_network = Network.of(tracks.frame.geometry.to_numpy(), marked)
        radio_nearest = radio_network.nearest(context.placed.ecef_m)
    return [
        judge(ats, True, network, nearest),
        judge(radio, marked.any(), radio_network, radio_nearest),
        judge(relaxed, uses_relaxation, network, nearest),
    ]


def _as_set(rule: Rule, distance_m: float | None) -> Rule:
    if distance_m is None or distance_m == rule.distance_m:
        return rule
    clause = f"{distance_m:g} m set by the study ({rule.distance_m:g} m in {rule.clause})"
    return replace(rule, distance_m=distance_m, clause=clause)


def _carries_radio(context: StudyContext, tracks: Loaded) -> np.ndarray:
    if (expression := context.options.train_radio_where) is not None:
        marked = matches(attributes(tracks), expression, context.notes)
        if not marked.any():
            raise InputError(
                f"No track in use from {tracks.name} matches --train-radio-where: {expression}. Mend the "
                "filter, or leave it out if no line carries inductive train radio."
            )
        return marked
    # A shapefile cuts a column's name to ten characters.
    columns = (column_of(tracks, name) for name in ("train_radio", "train_radi"))
    column = next((each for each in columns if each is not None), pd.Series("", tracks.frame.index))
    words = column.astype("string").fillna("").str.strip().str.casefold()
    if (unknown := np.flatnonzero(~words.isin(_YES + _NO))).size:
        raise InputError(
            f"{tracks.name}, row {tracks.rows[unknown[0]]}: {column.name} is '{column.iloc[unknown[0]]}'. "
            "Write yes or no, or mark the lines with inductive train radio by --train-radio-where."
        )
    return words.isin(_YES).to_numpy(bool)


def _uses_relaxation(context: StudyContext) -> np.ndarray:
    chargers = context.placed.chargers
    frequency_khz, power_kw = (chargers[name].to_numpy(float) for name in ("frequency_khz", "power_kw"))
    relaxed = np.zeros(len(chargers), bool)
    for name, rows in chargers.groupby("profile", observed=True).indices.items():
        relaxed[rows] = context.placed.profiles[name].relaxed(frequency_khz[rows], power_kw[rows])
    drafted = get_profile("cispr-737-b-relaxed").relaxed(frequency_khz, power_kw)
    louder = drafted & ~relaxed & (chargers["h10_dbua_m"].to_numpy(float) > UNRELAXED_DBUA_M)
    if louder.any():
        context.notes.warn(
            f"Chargers that state more than {UNRELAXED_DBUA_M:g} dBµA/m, but whose profile has no +15 dB "
            f"relaxation: {louder.sum():,}. Its distance from the tracks was not asked of them. If they use "
            "it, give them the profile cispr-737-b-relaxed."
        )
    return relaxed
