"""Polygons with one ring, as plain arrays. Nearly all zones are such, and GEOS is slow to take so many."""

from typing import NamedTuple

import numpy as np
import shapely

from geowpt.compiled import exact_kernel


class Rings(NamedTuple):
    """Closed rings, end to end."""

    xy: np.ndarray  # [vertex, 2]
    starts: np.ndarray  # Where each starts, and where the last ends

    def polygons(self) -> np.ndarray:
        offsets = self.starts, np.arange(len(self.starts))
        return shapely.from_ragged_array(shapely.GeometryType.POLYGON, self.xy, offsets)

    def survey(self) -> tuple[np.ndarray, np.ndarray]:
        """Return each ring's signed area, and whether it is a *star*, and so valid and anticlockwise.

        A star winds once round the mean of its vertices, and never turns back.
        """
        areas, is_star = np.empty(len(self.starts) - 1), np.empty(len(self.starts) - 1, bool)
        _survey(self.xy, self.starts, areas, is_star)
        return areas, is_star


@exact_kernel
def _survey(xy: np.ndarray, starts: np.ndarray, areas: np.ndarray, is_star: np.ndarray) -> None:
    for ring in range(len(areas)):
        first, last = starts[ring], starts[ring + 1] - 1
        middle_x = middle_y = twice_area = 0.0
        for k in range(first, last):
            middle_x, middle_y = middle_x + xy[k, 0], middle_y + xy[k, 1]
        middle_x, middle_y = middle_x / (last - first), middle_y / (last - first)
        windings, turns_back = 0, False
        for k in range(first, last):
            x, y, next_x, next_y = (
                xy[k, 0] - middle_x,
                xy[k, 1] - middle_y,
                xy[k + 1, 0] - middle_x,
                xy[k + 1, 1] - middle_y,
            )
            cross = x * next_y - y * next_x
            twice_area += cross
            turns_back |= not cross > 1e-9 * (x * x + y * y)
            windings += (y < 0) & (next_y >= 0)
        areas[ring], is_star[ring] = twice_area / 2, windings == 1 and not turns_back
