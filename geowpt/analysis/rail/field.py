"""The field check of BWF 2014: every device's field, summed along the tracks by the cube law.

A study's own sum stops at 1 m from a charger, and the paper's distances go well below that.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from geowpt.analysis.rail.network import Network, foot
from geowpt.catalogue.emission import Profile
from geowpt.catalogue.railway import SIGNALLING, Unit
from geowpt.emission.lines import weighted_lines
from geowpt.geometry.earth import to_lonlat, unwrap_deg
from geowpt.geometry.shapes import cut_at_180
from geowpt.radio.laws import get_law
from geowpt.radio.loop import REFERENCE_M

_EXPONENT = 6  # Of power: the field falls with the cube of distance (BWF 2014 §3).
_NEAREST_M = 0.1
_NEGLIGIBLE = 0.001  # Distant devices are ignored while they total less than this share of the limit.
_FINEST = 0.02  # Halving stops at this ratio of a stretch's length to its distance from the main device.
_SHARE_OF_MAIN = 0.25  # BWF 2014 §4 sets aside devices 6 dB below the strongest.


def band_power(chargers: pd.DataFrame, profiles: Mapping[str, Profile]) -> np.ndarray:
    """Return each row's power at 10 m in the units' band, in (µA/m)²: all its pads, less its loss."""
    power = np.zeros(len(chargers))
    for _, lines in weighted_lines(chargers, profiles, SIGNALLING, get_law("slope-60")):
        power += np.bincount(lines["charger"], 10 ** (lines["h10_dbua_m"] / 10), len(chargers))
    return power


def separation_m(power: np.ndarray | float, unit: Unit) -> np.ndarray:
    """Return the distance at which a power at 10 m has fallen to a unit's limit."""
    return REFERENCE_M * (np.asarray(power) / 10 ** (unit.limit_dbua_m / 10)) ** (1 / _EXPONENT)


@dataclass(frozen=True)
class Devices:
    """Sources beside or over the tracks, which are taken to lie at the level of the ground."""

    ecef_m: np.ndarray
    height_m: np.ndarray
    power: np.ndarray  # From `band_power`
    distance_m: np.ndarray  # Along the ground, to the nearest track


@dataclass(frozen=True)
class Excess:
    """Short stretches of track where a limit is exceeded, in order along the tracks."""

    network: Network
    unit: Unit
    stretches: pd.DataFrame  # start, end (a segment's number and a share of it), ratio, main, main_m
    # For each device: the worst ratio of power to limit on a stretch where it is a main source, else 0
    ratios: np.ndarray

    def sections(self) -> pd.DataFrame:
        """Return one row for each unbroken section, with its line in EPSG:4326."""
        table = self.stretches
        start, end = table["start"].to_numpy(), table["end"].to_numpy()
        first = start != np.append(np.nan, end)[:-1]
        section = np.cumsum(first) - 1
        worst = table.loc[table["ratio"].groupby(section).idxmax()]
        starts_m, ends_m = _places_m(self.network, start), _places_m(self.network, end)

        corner = np.append(first[1:], True)[: len(first)] | (end % 1 == 0)
        owner = np.concatenate([section[first], section[corner]])
        order = np.argsort(owner, kind="stable")
        lon, lat = to_lonlat(np.concatenate([starts_m[first], ends_m[corner]]))
        lonlat = np.column_stack([unwrap_deg(lon, lon[owner]), lat])[order].round(8)
        ratio = worst["ratio"].to_numpy()
        return pd.DataFrame(
            {
                "worst_margin_db": -10 * np.log10(ratio),
                "length_m": np.bincount(section, np.linalg.norm(ends_m - starts_m, axis=1)).astype(float),
                "distance_m": worst["main_m"].to_numpy(),
                "separation_m": worst["main_m"].to_numpy() * ratio ** (1 / _EXPONENT),
                "main": worst["main"].to_numpy(),
                "track": self.network.track[start[first].astype(int)],
                "geometry": cut_at_180(shapely.linestrings(lonlat, indices=owner[order]))
                if len(table)
                else np.empty(0, object),
            }
        )

    def needed_m(self, devices: Devices, nearer_m: float = 0.0) -> np.ndarray:
        """Return the ground distance that each device needs, alone or as one of a section's main sources.

        Main sources are scaled back together. That is exact for devices at one place, and too little for
        devices spread along the track. `nearer_m` is the one that `find_excess` was given.
        """
        rise_m = devices.height_m - self.unit.height_m
        slant_m = np.maximum(np.hypot(np.maximum(devices.distance_m - nearer_m, 0), rise_m), _NEAREST_M)
        apart_m = np.maximum(separation_m(devices.power, self.unit), slant_m * self.ratios ** (1 / _EXPONENT))
        return np.sqrt(np.maximum(apart_m**2 - rise_m**2, 0))


def find_excess(network: Network, devices: Devices, unit: Unit, nearer_m: float = 0.0) -> Excess:
    """Return where the summed field is over a unit's limit, with every device `nearer_m` nearer.

    A segment is halved while an upper bound of the field on it exceeds the limit, so no peak is missed
    between samples.
    """
    alone_m = separation_m(devices.power, unit)
    reach_m = alone_m * (len(alone_m) / _NEGLIGIBLE) ** (1 / _EXPONENT) + nearer_m
    near = np.flatnonzero((devices.distance_m < reach_m) & (alone_m > 0))
    device, segment = network.segments_within(devices.ecef_m[near], reach_m[near])
    real = network.following[segment] != segment
    device, start = near[device[real]], segment[real].astype(float)

    found, ratios, share = [], np.zeros(len(alone_m)), 1.0
    while True:
        starts, stretch = np.unique(start, return_inverse=True)
        from_m, to_m = _places_m(network, starts), _places_m(network, starts + share)
        points_m = devices.ecef_m[device]
        ground_m = np.linalg.norm(foot(points_m, from_m[stretch], to_m[stretch]) - points_m, axis=1)
        slant_m = np.hypot(np.maximum(ground_m - nearer_m, 0), devices.height_m[device] - unit.height_m)
        slant_m = np.maximum(slant_m, _NEAREST_M)
        part = (alone_m[device] / slant_m) ** _EXPONENT
        ratio = np.bincount(stretch, part, len(starts))

        main = np.lexsort((-part, stretch))
        main = main[np.searchsorted(stretch[main], np.arange(len(starts)))]
        fine = np.linalg.norm(to_m - from_m, axis=1) <= _FINEST * np.maximum(slant_m, nearer_m)[main]
        done = fine & (ratio > 1)
        columns = {"start": starts, "end": starts + share, "ratio": ratio, "main": device[main]}
        found.append(pd.DataFrame(columns | {"main_m": slant_m[main]})[done])
        large = done[stretch] & (part >= _SHARE_OF_MAIN * part[main][stretch])
        np.maximum.at(ratios, device[large], ratio[stretch[large]])

        halved = (~fine & (ratio > 1))[stretch]
        if not halved.any():
            return Excess(network, unit, pd.concat(found).sort_values("start", ignore_index=True), ratios)
        share /= 2
        device, start = np.tile(device[halved], 2), np.concatenate([start[halved], start[halved] + share])


def _places_m(network: Network, along: np.ndarray) -> np.ndarray:
    segment = along.astype(int)
    from_m, to_m = network.vertices_m[segment], network.vertices_m[network.following[segment]]
    return from_m + (along - segment)[:, None] * (to_m - from_m)
