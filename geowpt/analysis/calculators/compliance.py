"""Set measured readings against an emission limit, frequency by frequency."""

from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from geowpt.catalogue.emission import TableProfile
from geowpt.catalogue.measured import conversion_assumptions, to_10_m, worst_readings
from geowpt.catalogue.profiles import get_profile
from geowpt.catalogue.spectrum import Mask, Span, clip_mask, joined_ranges, strictest_db
from geowpt.emission.profile_source import is_profile_name, load_limit_corners, load_readings
from geowpt.errors import InputError
from geowpt.inputs.loaded import reader_spec
from geowpt.notes import Notes
from geowpt.options.reading import ReadSpec
from geowpt.radio.checks import require
from geowpt.radio.loop import REFERENCE_M

_ROUNDING_DB = 1e-9


@dataclass(frozen=True)
class ComplianceCheck:
    """The result of `check_compliance`.

    Attributes
    ----------
    name, limit_name : str
        Of the measurement, and of the limit.
    limit : tuple
        The limit's spans, in kHz and dBµA/m at 10 m.
    lines : DataFrame
        One row a frequency: `frequency_khz`, `h10_dbua_m`, `limit_dbua_m`, `margin_db` and `verdict`.
    notes : Notes
        The assumptions and warnings.
    whole : bool
        False if a reading was skipped.
    """

    name: str
    limit_name: str
    limit: Mask = field(repr=False)
    lines: pd.DataFrame = field(repr=False)
    notes: Notes = field(repr=False)
    whole: bool = True

    @property
    def verdict(self) -> str:
        """`over` if any line is, `incomplete` if any has no limit or was skipped, and else `within`."""
        found = set(self.lines["verdict"])
        return (
            "over" if "over" in found else "incomplete" if "no limit" in found or not self.whole else "within"
        )


def check_compliance(
    readings: Any,
    limit: Any = "cispr-737-b",
    *,
    distance_m: float | None = None,
    power_kw: float | None = None,
    frequency_khz: float | None = None,
    **options: Any,
) -> ComplianceCheck:
    """Set a measured spectrum against a limit.

    Parameters
    ----------
    readings : path or DataFrame
        Frequencies and levels, with any number of readings to a frequency.
    limit : str, path or DataFrame
        A profile's name, or a table of a limit's corners.
    distance_m : float, optional
        Of the measurement, where the table states none.
    power_kw : float, optional
        The rated power, which picks the limit's class.
    frequency_khz : float, optional
        The fundamental. Default: the strongest line.
    **options
        How to read the measurement: `layer`, `encoding` and `decimal`.

    Returns
    -------
    ComplianceCheck
        Each line beside its limit, in dBµA/m at 10 m, and the verdict.

    References
    ----------
    Broadband Wireless Forum, WPT measurement methods (2013), §2.
    """
    require("distance_m", distance_m, at_least=1)
    spec = reader_spec(options)
    read = load_readings(readings, distance_m, spec)
    notes, limit_name = read.notes, ""
    mask: TableProfile | Mask
    if is_profile_name(limit):
        mask = get_profile(limit)
    else:
        corners = load_limit_corners(limit, ReadSpec(encoding=spec.encoding, decimal=spec.decimal))
        limit_name = corners.name
        at_10_m = to_10_m(corners.frequency_khz, corners.level_dbua_m, corners.distance_m)
        mask = limit_line(corners.frequency_khz, at_10_m, limit_name)
        notes.assume(*corners.notes.assumptions, *conversion_assumptions(corners.distance_m, limit_name))
        notes.warn(*corners.notes.warnings)
    compared = compare(
        read.frequency_khz,
        read.level_dbua_m,
        read.distance_m,
        mask,
        name=read.name,
        limit_name=limit_name,
        power_kw=power_kw,
        fundamental_khz=frequency_khz,
        notes=notes,
    )
    return replace(compared, whole=read.whole)


def limit_line(frequency_khz: ArrayLike, h10_dbua_m: ArrayLike, name: str) -> Mask:
    """Return a limit from its corners in rising order. A step is two corners at one frequency."""
    corners = list(zip(np.asarray(frequency_khz).tolist(), np.asarray(h10_dbua_m).tolist(), strict=True))
    mask = tuple(Span(a[0], b[0], a[1], b[1]) for a, b in pairwise(corners) if a[0] != b[0])
    if not mask or any(not 0 < span.low_khz < span.high_khz for span in mask):
        raise InputError(f"{name}: a limit needs two or more corners, in order of rising frequency.")
    return mask


def compare(
    frequency_khz: ArrayLike,
    level_dbua_m: ArrayLike,
    distance_m: ArrayLike,
    limit: TableProfile | Mask,
    *,
    name: str = "the measurement",
    limit_name: str = "your limit",
    power_kw: float | None = None,
    fundamental_khz: float | None = None,
    notes: Notes | None = None,
) -> ComplianceCheck:
    """Compare the worst reading at each frequency, as H at 10 m, with a published limit or a limit line."""
    require("power_kw", power_kw, above=0)
    require("frequency_khz", fundamental_khz, above=0)
    notes = notes or Notes()
    frequency, level, distance = np.broadcast_arrays(
        *(np.array(each, float, ndmin=1) for each in (frequency_khz, level_dbua_m, distance_m))
    )
    worst_readings(frequency, level, distance, name)  # Refuses what cannot be converted.
    h10 = to_10_m(frequency, level, distance)
    by_law = np.ones(len(h10), bool)
    if isinstance(limit, TableProfile):
        for column_m, step_db in limit.distance_steps_db:
            # The table's own column for this distance decides, and it is not what the cube law gives.
            own = (distance == column_m) & (frequency <= limit.own_to_khz)
            h10[own], by_law[own] = level[own] - step_db, False
            if own.any():
                notes.assume(f"Readings at {column_m:g} m move by {-step_db:+g} dB, as in {limit.source}.")
    notes.assume(*conversion_assumptions(distance[by_law], name))
    frequency, h10 = worst_readings(frequency, h10, REFERENCE_M, name)
    if isinstance(limit, TableProfile):
        limit_name = limit.name
        limit = _published(limit, power_kw, fundamental_khz or frequency[h10.argmax()], frequency, notes)
    limit_db = strictest_db(limit, frequency)
    margin_db = limit_db - h10
    verdict = np.select([np.isnan(margin_db), margin_db < -_ROUNDING_DB], ["no limit", "over"], "within")
    if unlimited := int(np.isnan(margin_db).sum()):
        notes.warn(f"{limit_name} sets no limit at {unlimited} of the frequencies, so they were not judged.")
    notes.assume(f"Only what was measured is judged: {frequency[0]:g} to {frequency[-1]:g} kHz.")
    notes.assume("Readings are taken as quasi-peak, with no allowance for measurement uncertainty.")
    columns = {"frequency_khz": frequency, "h10_dbua_m": h10, "limit_dbua_m": limit_db}
    lines = pd.DataFrame({**columns, "margin_db": margin_db, "verdict": verdict})
    return ComplianceCheck(name, limit_name, limit, lines, notes)


def _published(
    profile: TableProfile, power_kw: float | None, fundamental_khz: float, read_khz: np.ndarray, notes: Notes
) -> Mask:
    """Return the limit for one charger: its own band's level there, and that for harmonics elsewhere."""
    notes.assume(f"'{profile.name}' is from {profile.source}. Its status: {profile.status}.")
    if power_kw is None:
        power_kw = 11.0
        if len(profile.classes) > 1:
            notes.warn("The limit depends on the rated power, which is taken as 11 kW. Give --power-kw.")
    elif power_kw > profile.rated_to_kw:
        notes.warn(f"'{profile.name}' is for equipment up to {profile.rated_to_kw:g} kW.")
    if read_khz.max() > profile.own_to_khz:
        notes.assume(
            f"Above {profile.own_to_khz:g} kHz, where that table ends, ETSI's spurious limit is used."
        )
    levels = profile.power_class(power_kw)
    for low, high in joined_ranges(levels.fundamental):
        if low <= fundamental_khz <= high:
            outside = clip_mask(levels.harmonics, 0, low) + clip_mask(levels.harmonics, high)
            mask = clip_mask(levels.fundamental, low, high) + outside
            if sum(span.touches(fundamental_khz, fundamental_khz) for span in mask) > 1:
                notes.warn(f"{fundamental_khz:g} kHz is where two limits meet, so the stricter one applies.")
            return mask
    notes.warn(f"The fundamental, taken as {fundamental_khz:g} kHz, is in no band of '{profile.name}'.")
    return levels.harmonics
