"""Fill in what a register leaves to the study: each charger's profile and frequency."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from geowpt.catalogue.emission import Profile
from geowpt.catalogue.ev_bands import CAR_BAND, CAR_UP_TO_KW
from geowpt.emission.profile_source import load_profile
from geowpt.errors import InputError
from geowpt.notes import Notes
from geowpt.options.study import StudyOptions


def complete_chargers(
    chargers: gpd.GeoDataFrame, options: StudyOptions, notes: Notes
) -> tuple[gpd.GeoDataFrame, dict[str, Profile]]:
    """Return the chargers, each with a profile and a frequency, and the profiles by those names.

    `frequency_assumed` and `profile_assumed` mark what neither the row nor the options state.
    """
    codes, own_names = pd.factorize(chargers["profile"])  # -1, the last, takes the study's.
    found = [_own_profile(str(name), chargers["id"][codes == k], options) for k, name in enumerate(own_names)]
    found.append(load_profile(options.profile, options.profile_distance_m, options.spec("profile")))
    name_codes, names = pd.factorize(np.array([profile.name for profile in found]))
    name_codes = name_codes[codes]
    profiles = {profile.name: profile for profile in found}
    if twin := next((each for each in found if each.sha256 != profiles[each.name].sha256), None):
        raise InputError(f"Two different profile files are both named '{twin.name}'. Rename one.")

    defaults_khz = np.array([options.frequency_khz or profiles[name].default_frequency_khz for name in names])
    own_khz, tolerance_khz = (chargers[name].to_numpy(float) for name in ("frequency_khz", "tolerance_khz"))
    frequency_khz = np.where(np.isnan(own_khz), defaults_khz[name_codes], own_khz)
    if options.tolerance_khz is not None:
        tolerance_khz = np.where(np.isnan(tolerance_khz), options.tolerance_khz, tolerance_khz)

    for code in np.unique(name_codes):
        profile, members = profiles[names[code]], name_codes == code
        _note_profile(profile, chargers["h10_dbua_m"].to_numpy(float)[members], notes)
        notes.warn(*profile.warnings(frequency_khz[members], chargers["power_kw"].to_numpy(float)[members]))
        if silent := int(np.isnan(own_khz[members]).sum()):
            notes.assume(f"{_chargers(silent)} no frequency, so {defaults_khz[code]:g} kHz is taken.")
    notes.assume("Every pad charges at once and radiates in its strongest direction, and powers add.")
    completed = chargers.assign(
        profile=pd.Categorical.from_codes(name_codes, names),
        frequency_khz=frequency_khz,
        tolerance_khz=tolerance_khz,
        frequency_assumed=np.isnan(own_khz) & (options.frequency_khz is None),
        profile_assumed=(codes < 0) & ("profile" not in options.model_fields_set),
    )
    _warn_of_heavy(completed, notes)
    return completed, profiles


def _warn_of_heavy(chargers: pd.DataFrame, notes: Notes) -> None:
    is_car = chargers["profile_assumed"] & chargers["h10_dbua_m"].isna()
    is_car &= chargers["frequency_khz"].between(CAR_BAND.low_khz, CAR_BAND.high_khz)
    if heavy := int((is_car & (chargers["power_kw"] > CAR_UP_TO_KW)).sum()):
        notes.warn(
            f"Chargers above {CAR_UP_TO_KW:g} kW are taken as cars at 79-90 kHz, though they may be louder: "
            f"{heavy:,}. Study them as class A with --profile cispr-687-a, or as heavy vehicles with "
            "--frequency-khz 20. Columns named profile and frequency_khz do that row by row."
        )


def _own_profile(name: str, ids: pd.Series, options: StudyOptions) -> Profile:
    """A file in the `profile` column is looked for beside the register."""
    beside = Path(options.chargers).parent / name if isinstance(options.chargers, str | Path) else Path(name)
    try:
        source = beside if beside.suffix and beside.is_file() else name
        return load_profile(source, options.profile_distance_m, options.spec("profile"))
    except InputError as error:
        raise type(error)(f"Charger '{ids.iloc[0]}': {error}") from None


def _note_profile(profile: Profile, own_dbua_m: np.ndarray, notes: Notes) -> None:
    basis = f"'{profile.name}' ({profile.source}; {profile.status})"
    if silent := int(np.isnan(own_dbua_m).sum()):
        notes.assume(
            f"A register of wired chargers says nothing of emissions. {_chargers(silent)} no level, so each "
            f"pad is taken to be wireless and to emit at {basis}."
        )
    if silent < len(own_dbua_m):
        notes.assume(f"Where h10_dbua_m gives the fundamental's level, the harmonics still follow {basis}.")
    notes.assume(*profile.assumptions)


def _chargers(count: int) -> str:
    return "1 charger states" if count == 1 else f"{count:,} chargers state"
