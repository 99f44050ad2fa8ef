"""The pads' frequency and power against SM.2451 Table 7."""

import numpy as np
import pandas as pd

from geowpt.analysis.permit.checks import BROKEN, DOUBTFUL, MET, Check, Gap, Review
from geowpt.catalogue import ev_bands


def review_band(chargers: pd.DataFrame) -> Review:
    """Return the result of the pad that fares worst. A tolerance that leaves the band is doubtful."""
    kinds = np.nan_to_num(chargers[["power_kw", "frequency_khz", "tolerance_khz"]].to_numpy(float))
    checks, gaps = [], []
    for power_kw, frequency_khz, tolerance_khz in np.unique(kinds, axis=0)[::-1].tolist():
        band = ev_bands.band_for(power_kw)
        ends_khz = np.array([frequency_khz - tolerance_khz, frequency_khz + tolerance_khz])
        gravity = MET if band.touches(ends_khz, ends_khz).all() else DOUBTFUL
        if not band.touches(frequency_khz, frequency_khz):
            gravity = BROKEN
        elif any(each.touches(*3 * ends_khz) for each in ev_bands.THIRD_HARMONIC_BANDS):
            gaps = [Gap("third_harmonic", True, {"frequency_khz": 3 * frequency_khz})]
        figures = {"power_kw": power_kw, "frequency_khz": frequency_khz, "tolerance_khz": tolerance_khz}
        figures["band_khz"] = [band.low_khz, band.high_khz]
        checks.append(Check("band", "band", gravity, ev_bands.AUTHORITY, ev_bands.SOURCE, figures))
    return Review([max(checks, key=lambda each: each.gravity)], gaps)
