"""The radius of the zone of one typical pad, with no other near."""

import numpy as np

from geowpt.emission.placed import PlacedChargers
from geowpt.emission.summed import FARTHEST_M
from geowpt.margin.field import MarginField

_SAMPLED_PADS, _SAMPLED_PLACES = 31, 2000
_DISTANCES_M = np.geomspace(0.1, FARTHEST_M, 400)


def lone_radius_m(field: MarginField, placed: PlacedChargers, pads: int = 1) -> float | None:
    """Return the median radius among the pads that are heard, at the median wanted field of served chargers.

    With `pads`, so many stand at one point. It is None where no charger is heard or served.
    """
    emission, chargers = field.emission, placed.chargers
    heard = np.flatnonzero(emission.heard)
    allowed_db = field.allowed_db(placed.ecef_m[heard[:: 1 + len(heard) // _SAMPLED_PLACES]])
    if np.isnan(allowed_db).all():
        return None
    sample = np.unique(heard[np.linspace(0, len(heard) - 1, _SAMPLED_PADS).astype(int)])
    offsets_m = np.zeros((len(sample), len(_DISTANCES_M), 4))
    offsets_m[..., 0] = _DISTANCES_M
    offsets_m[..., 3] = placed.receiver_height_m - chargers["height_m"].to_numpy(float)[sample, None]
    distance_m2, factor = emission.coupling.paths(offsets_m)

    power = np.full(distance_m2.shape, 1e-300)
    for channel in emission.channels:
        lines = np.flatnonzero(np.isin(channel.charger, sample))
        pad, own = np.searchsorted(sample, channel.charger[lines]), np.zeros_like(power)
        gains = channel.falloff.gain(channel.curve[lines, None], distance_m2[pad])
        np.add.at(own, pad, channel.power[lines, None] * gains)
        power = np.maximum(power, pads * own * factor / chargers["count"].to_numpy(float)[sample, None])
    # The most that is still to come falls with distance, so it can be interpolated in.
    over_db = np.maximum.accumulate(10 * np.log10(power)[:, ::-1] - np.nanmedian(allowed_db), axis=1)
    radii_m = [np.exp(np.interp(0, each, np.log(_DISTANCES_M[::-1]), right=-np.inf)) for each in over_db]
    return round(float(np.median(radii_m)), 1)
