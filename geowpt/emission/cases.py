"""The three cases: what each takes for whatever a register leaves open.

`base` takes the usual value, `worst` the most harmful one, and `measured` equipment as it was once measured.
"""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from geowpt.catalogue.ev_bands import CAR_BAND, HEAVY_BAND
from geowpt.catalogue.profiles import get_profile
from geowpt.catalogue.protection import published_criteria
from geowpt.catalogue.services import Service
from geowpt.emission.coupling import WORST
from geowpt.emission.placed import PlacedChargers
from geowpt.options.study import CaseName

MEASURED = {"measured-car": CAR_BAND, "measured-bus": HEAVY_BAND}  # SM.2451 Annex 2


def sweep_khz(band_khz: tuple[float, float]) -> tuple[float, float]:
    """Return the frequency and the tolerance that together span a band."""
    return (band_khz[0] + band_khz[1]) / 2, (band_khz[1] - band_khz[0]) / 2


def case_service(service: Service, case: CaseName) -> Service:
    """Return a service as a case takes it: in `measured`, DCF77's clock is the median of real ones."""
    site = service.transmitter
    if case == "measured" and site is not None and site.name == "DCF77" and service.criterion.name == "sfts":
        median = published_criteria()["dcf77-median"]
        if site.frequency_khz == 77.5 and service.name == site.name:
            return replace(service, criterion=median)
    return service


def case_chargers(placed: PlacedChargers, case: CaseName, is_height_stated: bool) -> PlacedChargers:
    """Return a deployment as a case takes it. `is_height_stated` is about the study's usual receiver."""
    if case == "base":
        return placed
    # The study was checked against the law's range in `base`. Other cases must not make it fail.
    placed = replace(placed, law=replace(placed.law, range_khz=(0, math.inf)))
    if case == "measured":
        return _measured(placed)
    return replace(_swept(placed), coupling=WORST.stated() if is_height_stated else WORST)


def _swept(placed: PlacedChargers) -> PlacedChargers:
    """Let each charger that states no frequency drift over its profile's band (SM.2451 Table 2, note 1)."""
    chargers = placed.chargers
    frequency_khz, tolerance_khz = (np.array(chargers[n], float) for n in ("frequency_khz", "tolerance_khz"))
    for name, profile in placed.profiles.items():
        rows = ((chargers["profile"] == name) & chargers["frequency_assumed"]).to_numpy()
        middle_khz, half_khz = sweep_khz(profile.band_khz)
        if half_khz:
            frequency_khz[rows] = middle_khz
            widest_khz = half_khz + np.nan_to_num(tolerance_khz[rows])
            tolerance_khz[rows] = np.minimum(widest_khz, 0.999 * middle_khz)
    return replace(placed, chargers=chargers.assign(frequency_khz=frequency_khz, tolerance_khz=tolerance_khz))


def _measured(placed: PlacedChargers) -> PlacedChargers:
    chargers, profiles = placed.chargers, dict(placed.profiles)
    names, frequency_khz = np.array(chargers["profile"], object), chargers["frequency_khz"].to_numpy(float)
    silent = (chargers["profile_assumed"] & chargers["h10_dbua_m"].isna()).to_numpy()
    for name, band in MEASURED.items():
        names[silent & band.touches(frequency_khz, frequency_khz)] = name
        profiles[name] = get_profile(name)
    return replace(placed, chargers=chargers.assign(profile=pd.Categorical(names)), profiles=profiles)
