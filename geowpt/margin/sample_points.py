"""The places at which receivers may be worst off, whichever chargers are on, quietened or added."""

from dataclasses import dataclass

import numpy as np
import shapely

from geowpt.geometry.earth import MEAN_RADIUS_M, to_ecef

_STEP_M = 2.0
_MOST_POINTS = 2_000_000  # The step grows to keep to about this many.


@dataclass(frozen=True)
class SamplePoints:
    """Each receiver's point, or its outline and the chargers within it: the field peaks nowhere else.

    A stretch of outline runs from probe k to probe `following[k]`, which for a lone point is k itself.
    """

    ecef_m: np.ndarray
    following: np.ndarray
    receiver: np.ndarray

    @classmethod
    def of(cls, shapes: np.ndarray, chargers: np.ndarray) -> "SamplePoints":
        parts, owner = shapely.get_parts(shapes, return_index=True)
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
        return cls(to_ecef(*lonlat.T), following, owner[shape])

    def plus(self, ecef_m: np.ndarray) -> "SamplePoints":
        """Return these and one more point for each receiver."""
        own = np.arange(len(ecef_m))
        return SamplePoints(
            np.concatenate([self.ecef_m, ecef_m]),
            np.concatenate([self.following, len(self.following) + own]),
            np.concatenate([self.receiver, own]),
        )

    def within(self, chosen: np.ndarray) -> "SamplePoints":
        """Return the probes of the receivers that a mask picks."""
        kept = chosen[self.receiver]
        return SamplePoints(
            self.ecef_m[kept], (np.cumsum(kept) - 1)[self.following[kept]], self.receiver[kept]
        )
