"""Warnings for the guesses about frequency and signal that could make a service look safer than it is."""

import numpy as np

from geowpt.analysis.context import StudyContext
from geowpt.catalogue.criteria import Criterion
from geowpt.catalogue.emission import Profile
from geowpt.errors import RangeError
from geowpt.margin.field import MarginField

_BESIDE = 1e-6  # Of the frequency
_JUMP_DB = 3.0


def warn_of_guesses(context: StudyContext) -> None:
    """Record what the result owes to a default."""
    options, notes, placed = context.options, context.notes, context.placed
    if context.fields and "worst" not in options.cases:
        notes.warn('The worst case was not run, so "protected" is not proven. Add worst to --cases.')
    assumed = placed.chargers[["profile", "power_kw"]][placed.chargers["frequency_assumed"]]
    powers_kw = assumed.groupby("profile", observed=True)["power_kw"].median()
    for name, field in context.fields.items():
        _warn_of_silence(context, name, field)
        for profile_name, power_kw in powers_kw.items():
            profile = placed.profiles[str(profile_name)]
            if _is_on_edge(profile, power_kw, field.service.criterion):
                notes.warn_of(
                    f"The default of {profile.default_frequency_khz:g} kHz puts a line right on the edge of "
                    "a limit or a channel, for ",
                    name,
                    ". A slightly different frequency gives quite another result: state --frequency-khz.",
                )
    if options.wanted_loss_db:
        _note_wanted_loss(context)


def _warn_of_silence(context: StudyContext, name: str, field: MarginField) -> None:
    chargers = context.placed.chargers
    silent = ~field.emission.heard & (chargers["count"].to_numpy() > 0)
    if not silent.any():
        return
    is_swept = "worst" in context.options.cases and chargers["frequency_assumed"][silent].all()
    cure = "The worst case tries the others." if is_swept else "State tolerance_khz to test how far it holds."
    context.notes.warn_of(
        "No line falls in the channel of ",
        name,
        f" for {silent.sum():,} of {len(silent):,} chargers, at the exact frequency taken. {cure}",
    )


def _is_on_edge(profile: Profile, power_kw: float, criterion: Criterion) -> bool:
    """Say whether the level in the worst channel jumps at a profile's default frequency."""
    try:
        lines = profile.lines(profile.default_frequency_khz * (1 + _BESIDE * np.arange(-1, 2)), power_kw)
        hits = criterion.weigh(lines)
    except RangeError:
        return False
    level_db = np.full(3, -300.0)
    np.maximum.at(level_db, hits.kind, hits.h10_dbua_m + hits.weight_db)
    return bool(np.ptp(level_db) > _JUMP_DB)


def _note_wanted_loss(context: StudyContext) -> None:
    notes, loss_db = context.notes, context.options.wanted_loss_db
    notes.assume(
        f"Receivers get {loss_db:g} dB less of the wanted signal, and bear as much less interference "
        "(SM.2451 §A4.1.4.3). Whether a station serves a place is still decided in the open air."
    )
    for name, field in context.fields.items():
        above_db = field.wanted_above_minimum_db(context.placed.ecef_m)
        if field.service.criterion.minimum_dbuv_m is None:
            notes.warn_of("--wanted-loss-db has no effect on the absolute limit of ", name, ".")
        elif field.wanted is not None and ((above_db >= 0) & (above_db < loss_db)).any():
            notes.warn_of(
                f"A loss of {loss_db:g} dB leaves less than the minimum field of ",
                name,
                ". Such receivers may fail even with no charger near.",
            )
