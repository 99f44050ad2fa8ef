"""What a result must say about the sky wave of each station."""

import numpy as np

from geowpt.notes import Notes
from geowpt.propagation.reception import GROUND_WAVE, NO_SERVICE, ReceivedField, SkyWaves
from geowpt.radio.skywave import WAVE_HOP_FITTED_KM, WAVE_HOP_SERVES_KM

_RIVALS_FROM_KM = 500.0  # From about here, a sky wave at LF rivals the ground wave.
_FADING_WITHIN_DB = 6.0  # Two waves this close in strength can all but cancel.
_SAMPLES = 20_000
_MODELS = {
    "wave hop": "The sky wave at LF is a wave-hop model fitted to LWPC 2.1, for middle latitudes and a quiet "
    "ionosphere. It is a typical level, and places no fades.",
    "FCC": "The sky wave at MF is the median six hours after sunset (47 CFR 73.190). It places no fades.",
}


def note_sky_wave(field: ReceivedField, ecef_m: np.ndarray, places: str, notes: Notes) -> dict[str, float]:
    """Record how the sky wave counts at some points [n, 3], which `places` names, and return its facts."""
    sky, name = field.sky, field.sky.site.name
    ecef_m = ecef_m[:: 1 + len(ecef_m) // _SAMPLES]
    distance_km = sky.distance_km(ecef_m)
    _note_night_power(sky, notes)
    if not sky.counted:
        _note_absence(sky, distance_km.max(), notes)
        return {}

    if sky.period is None:
        relies_on_sky = ~np.isin(field.reception(ecef_m), (NO_SERVICE, GROUND_WAVE))
        notes.assume(
            "Where a time signal's ground wave is too weak and the sky wave makes up for it, by day or at "
            "night, the wanted field is the minimum usable. --period gives the full prediction."
        )
    else:
        relies_on_sky = distance_km <= WAVE_HOP_SERVES_KM
        notes.assume(f"Wanted fields are the power sum of the ground wave and the sky wave by {sky.period}.")
    model = sky.model(sky.period or "night")
    if model is not None and relies_on_sky.any():
        notes.assume(_MODELS[model])
    if model == "wave hop" and (distance_km[relies_on_sky] > WAVE_HOP_FITTED_KM).any():
        notes.warn_of(
            f"The study reaches more than {WAVE_HOP_FITTED_KM:,.0f} km from ",
            name,
            f". The sky wave is extrapolated there, and gives no service past {WAVE_HOP_SERVES_KM:,.0f} km.",
        )
    if sky.period == "night":
        return {}

    ratio = sky.power(ecef_m, "day", distance_km) / 10 ** (field.ground(ecef_m).astype(float) / 10)
    limit = 10 ** (_FADING_WITHIN_DB / 10)
    if share := float(((ratio >= 1 / limit) & (ratio <= limit)).mean()):
        notes.warn(
            f"By day, the sky wave of {name} is within {_FADING_WITHIN_DB:g} dB of its ground wave for "
            f"{percent(share)} of {places}. The two can cancel there and leave a field 20 dB lower, with "
            "larger zones or no service."
        )
    return {"day_fading_share": round(share, 4)}


def percent(share: float) -> str:
    return "under 1 %" if 0 < share < 0.01 else f"{100 * share:.0f} %"


def _note_night_power(sky: SkyWaves, notes: Notes) -> None:
    site, night_kw = sky.site, sky.power_kw("night")
    if sky.period == "night" and night_kw != site.power_kw:
        notes.assume(f"{site.name} takes its night power, {night_kw:g} kW.")
    elif sky.period is None and 0 < night_kw < site.power_kw:
        notes.warn_of(
            "The day power is taken for ",
            site.name,
            ". The night power is lower, so zones may then be larger: see them with --period night.",
        )


def _note_absence(sky: SkyWaves, farthest_km: float, notes: Notes) -> None:
    """Say why a station's field is its ground wave alone."""
    if sky.rejected:
        notes.assume("Loran and Chayka receivers reject the sky wave, so only the ground wave counts.")
    elif sky.model("night") == "FCC":
        notes.assume(
            "At MF the wanted field is the ground wave, as by day. --period night adds the sky wave."
        )
    elif sky.model("night") is None:
        bands = "The sky wave is modelled only at 40-148.5 and 526.5-1,705 kHz"
        if sky.period is not None or farthest_km > _RIVALS_FROM_KM:
            notes.warn_of(
                f"{bands}, so it is left out for ",
                sky.site.name,
                ". Far from a station, and most of all at night, it can cancel the ground wave or give "
                "service where that gives none.",
            )
        else:
            notes.assume(f"{bands}. Other stations have their ground wave alone.")
