"""The places at which receivers may be worst off, whichever chargers are on, quietened or added."""

from dataclasses import dataclass

import numpy as np
import shapely

from geowpt.emission.placed import PlacedChargers
from geowpt.geometry.earth import MEAN_RADIUS_M, to_ecef
from geowpt.margin.receivers import Receivers

_STEP_M = 2.0
_MOST_POINTS = 2_000_000  # The step grows to keep to about this many.


@dataclass(frozen=True)
class SamplePoints:
    """Each receiver's point, or its outline and the chargers within it: the field peaks nowhere else.

    A stretch of outline runs from point k to point `following[k]`, which for a lone point is k itself.
    """

    points_m: np.ndarray  # [n, 4]: earth-centred, and the height if one is stated
    following: np.ndarray
    receiver: np.ndarray

    @classmethod
    def of(cls, receivers: Receivers, placed: PlacedChargers) -> "SamplePoints":
        """Sample each receiver on its lowest floor, and on the one level with the nearest charger."""
        chargers = placed.chargers.geometry.to_numpy()
        parts, owner = shapely.get_parts(receivers.shapes, return_index=True)
        solid = shapely.get_dimensions(parts) == 2
        rings, ringed = shapely.get_rings(parts[solid], return_index=True)
        holder, held = shapely.STRtree(chargers).query(parts[solid], "intersects")
        shapes = np.concatenate([parts[~solid], rings, chargers[held]])
        owner = np.concatenate([owner[~solid], owner[solid][ringed], owner[solid][holder]])

        step_deg = max(np.degrees(_STEP_M / MEAN_RADIUS_M), shapely.length(shapes).sum() / _MOST_POINTS)
        long = shapely.length(shapes) > step_deg
        shapes[long] = shapely.segmentize(shapes[long], step_deg)
        lonlat, shape = shapely.get_coordinates(shapes, return_index=True)
        following = np.arange(len(shape)) + np.append(np.diff(shape) == 0, False)
        ecef_m, owner = to_ecef(*lonlat.T), owner[shape]
        low_m, high_m = receivers.heights_m[owner].T
        lowest, tall = cls(np.column_stack([ecef_m, low_m]), following, owner), np.flatnonzero(high_m > low_m)
        charger_m = placed.positions_m[placed.tree.query(ecef_m[tall])[1], 3]
        ground_m = placed.relief.at(*placed.frame.local(ecef_m[tall])[:, :2].T)
        level_m = np.clip(charger_m - ground_m, low_m[tall], high_m[tall])
        upstairs = level_m > low_m[tall]
        return lowest.plus(np.column_stack([ecef_m[tall], level_m])[upstairs], owner[tall][upstairs])

    def plus(self, points_m: np.ndarray, receiver: np.ndarray | None = None) -> "SamplePoints":
        """Return these and more points: by default one for each receiver."""
        own = np.arange(len(points_m))
        return SamplePoints(
            np.concatenate([self.points_m, points_m]),
            np.concatenate([self.following, len(self.following) + own]),
            np.concatenate([self.receiver, own if receiver is None else receiver]),
        )

    def within(self, chosen: np.ndarray) -> "SamplePoints":
        """Return the points of the receivers that a mask picks."""
        kept = chosen[self.receiver]
        return SamplePoints(
            self.points_m[kept], (np.cumsum(kept) - 1)[self.following[kept]], self.receiver[kept]
        )
