"""What a railway verdict rests on. Each guess that could hide a breach is a warning, with its count."""

import numpy as np
import shapely

from geowpt.analysis.rail.railway import Railway
from geowpt.analysis.rail.rules import CHECK, CLEAR, TOO_CLOSE, Separations
from geowpt.analysis.rail.verdicts import RailVerdicts
from geowpt.catalogue.railway import ATS, ATS_UP_TO_DBUA_M, UNRELAXED_DBUA_M
from geowpt.errors import InputError
from geowpt.geometry.earth import Frame, to_ecef
from geowpt.notes import Notes
from geowpt.options.rail import RailOptions

_NOWHERE_NEAR_M = 1e3  # With no charger this near a track, the layer is in doubt,
_ELSEWHERE_M = 100e3  # and with none this near, it is of another place.
_BEYOND_EXTENT_M = 5e3
_NARROW_M = 3.0  # Assumed: a pass by less is within a parking bay's width plus half a track's.


def beyond_tracks(ecef_m: np.ndarray, distance_m: np.ndarray, railway: Railway, notes: Notes) -> np.ndarray:
    """Return the chargers that the layer may not cover, where `clear` would mean little."""
    least_m = distance_m.min()
    gap = f"The nearest track in {railway.layer_name} is {least_m / 1e3:,.1f} km from any charger"
    cure = "Check that it is the right file, that latitude comes first, and the CRS of both (--tracks-crs)."
    if least_m > _ELSEWHERE_M:
        raise InputError(f"{gap}. {cure}")
    if least_m > _NOWHERE_NEAR_M:
        notes.warn(f"{gap}, so this is no all clear unless the layer has every track there. {cure}")
        return np.ones(len(distance_m), bool)
    if distance_m.max() <= _BEYOND_EXTENT_M:
        return np.zeros(len(distance_m), bool)
    frame = Frame.around(ecef_m)
    vertices_m, chargers_m = (
        frame.local(to_ecef(*shapely.get_coordinates(railway.lines).T)),
        frame.local(ecef_m),
    )
    outside_m = (chargers_m - chargers_m.clip(vertices_m.min(axis=0), vertices_m.max(axis=0)))[:, :2]
    beyond = (np.linalg.norm(outside_m, axis=1) > _BEYOND_EXTENT_M) | (distance_m > _ELSEWHERE_M)
    if beyond.any():
        notes.warn(
            f"Chargers far beyond the extent of {railway.layer_name}: {beyond.sum():,}, marked "
            "beyond_tracks. They are clear of these tracks only. Give tracks that cover the whole register."
        )
    return beyond


def note_doubts(judged: RailVerdicts, options: RailOptions, notes: Notes, rows: slice = slice(None)) -> None:
    """Record the assumptions and warnings behind the verdicts of some rows."""
    rules, passed = Separations.of(options), judged.verdict[rows] < TOO_CLOSE
    for rule in rules[:3]:
        if rule.distance_m == 0:
            notes.assume(f"The rule for {rule.protects} is switched off, so it was not checked.")
    if rules.ats == ATS:
        notes.assume(
            f"The {ATS.distance_m:g} m from a track is Japan's rule for vehicle chargers ({ATS.clause}), "
            f"made for pads of up to {ATS_UP_TO_DBUA_M:g} dBµA/m. --ats-distance-m sets your own."
        )
    radio, relaxed, level = (int((passed & (each.result[rows] == CHECK)).sum()) for each in judged.unchecked)
    if radio:
        notes.warn(
            f"The {rules.train_radio.distance_m:g} m for inductive train radio was not checked for "
            f"{_chargers(radio)} within that distance of a track: {judged.railway.layer_name} does not say "
            "which lines carry it. Mark them with --train-radio-where, or give --train-radio-distance-m 0 if "
            "none does."
        )
    if relaxed:
        notes.warn(
            f"The {rules.relaxed.distance_m:g} m for the +15 dB relaxation was not checked for "
            f"{_chargers(relaxed)} within that distance of a track and not known to keep to "
            f"{UNRELAXED_DBUA_M:g} dBµA/m. Give h10_dbua_m, or the profile: cispr-737-b-relaxed for "
            "equipment that uses it."
        )
    if level:
        notes.warn(
            f"As class A equipment, {_chargers(level)} above 22 kW with no stated level would be too near a "
            "track to be clear. Give h10_dbua_m, or try --profile cispr-687-a."
        )
    _note_positions(judged, options, notes, rows)
    _note_levels(judged, notes, rows)


def _note_positions(judged: RailVerdicts, options: RailOptions, notes: Notes, rows: slice) -> None:
    if options.model_fields_set & {"position_uncertainty_m", "track_half_width_m"}:
        notes.assume(
            f"A pad may be {options.position_uncertainty_m:g} m from its position, and a track's edge "
            f"{options.track_half_width_m:g} m from its line. Where that could matter, "
            "the verdict is 'check'."
        )
        return
    notes.assume("Distances run from each stated position to the track's line, and both are taken as exact.")
    narrow = np.any(
        [
            (each.required_m > 0) & (each.nearest.distance_m < each.required_m + _NARROW_M)
            for each in judged.rulings
        ],
        axis=0,
    )
    if count := int((narrow & (judged.verdict == CLEAR))[rows].sum()):
        notes.warn(
            f"Less than {_NARROW_M:g} m is to spare for {_chargers(count)}, from a position to a centreline "
            "that are both taken as exact. Give --position-uncertainty-m and --track-half-width-m."
        )


def _note_levels(judged: RailVerdicts, notes: Notes, rows: slice) -> None:
    railway, flagged = judged.railway, judged.verdict[rows] >= CHECK
    if not railway.has_levels:
        raised = (judged.pads.chargers["height_m"].to_numpy() != 0) & (judged.field.ruling.result > 0)
        # Only the field check uses heights, and it reaches a few metres.
        hidden = raised & (judged.nearest.distance_m < np.fmax.reduce([*judged.field.separations_m.values()]))
        (notes.warn if flagged.any() or hidden[rows].any() else notes.assume)(
            f"Tunnels and bridges count as level track, since {railway.layer_name} has no column tunnel or "
            "bridge. Add one, or leave such tracks out with --where."
        )
    elif count := int((flagged & (railway.levels[judged.nearest.track[rows]] != "")).sum()):
        notes.warn(
            f"The nearest track is in a tunnel or on a bridge for {count:,} of the chargers that are not "
            "clear. Its height is unknown, so it counts as level track, but gives 'check' at worst."
        )


def _chargers(count: int) -> str:
    return f"{count:,} charger{'s' * (count != 1)}"
