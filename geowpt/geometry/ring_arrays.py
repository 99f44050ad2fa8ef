"""Polygons with one ring, as plain arrays. Nearly all zones are such, and GEOS is slow to take so many."""

from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeVar

import numpy as np
import shapely

from geowpt.compiled import exact_kernel, kernel

Item = TypeVar("Item")
Move = Callable[[np.ndarray], np.ndarray]  # Points [n, 2] to another map's
_STENCIL = np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1), (1, 1)])  # Fixes a quadratic
_GENTLE = 1e-4  # If the second-order terms are this share of the first, the third are about its square.


class Rings(NamedTuple):
    """Closed rings, end to end."""

    xy: np.ndarray  # [vertex, 2]
    starts: np.ndarray  # Where each starts, and where the last ends

    @classmethod
    def of(cls, polygons: np.ndarray) -> "Rings":
        """Return the rings of polygons that have no holes."""
        return cls(
            shapely.get_coordinates(polygons), np.append(0, shapely.get_num_coordinates(polygons).cumsum())
        )

    def where(self, kept: np.ndarray) -> "Rings":
        if kept.all():
            return self
        counts = np.diff(self.starts)
        return Rings(self.xy.compress(kept.repeat(counts), axis=0), np.append(0, counts[kept].cumsum()))

    def moved(self, move: Move) -> "Rings":
        """Return the rings on another map. Over a small one, six of its points stand for the projection."""
        xy, boxes = np.empty_like(self.xy), np.empty((len(self.starts) - 1, 3))
        _enclose(self.xy, self.starts, boxes)
        samples = move((boxes[:, None, :2] + boxes[:, None, 2:] * _STENCIL).reshape(-1, 2))
        is_exact = np.zeros(len(xy), bool)
        _move_gently(
            self.xy, self.starts, boxes, np.ascontiguousarray(samples).reshape(-1, 6, 2), xy, is_exact
        )
        if is_exact.any():
            xy[is_exact] = move(self.xy[is_exact])
        return Rings(xy, self.starts)

    def polygons(self) -> np.ndarray:
        if len(self.xy) == 0:
            return np.empty(0, object)
        offsets = self.starts, np.arange(len(self.starts))
        return shapely.from_ragged_array(shapely.GeometryType.POLYGON, self.xy, offsets)

    def survey(self) -> tuple[np.ndarray, np.ndarray]:
        """Return each ring's signed area, and whether it is a *star*, and so valid and anticlockwise.

        A star winds once round the mean of its vertices, and never turns back.
        """
        areas, is_star = np.empty(len(self.starts) - 1), np.empty(len(self.starts) - 1, bool)
        _survey(self.xy, self.starts, areas, is_star)
        return areas, is_star


class Polygons(NamedTuple):
    """Valid shapes, each either a plain anticlockwise ring or one of the others."""

    is_ring: np.ndarray
    rings: Rings
    others: np.ndarray

    def shapes(self) -> np.ndarray:
        shapes = np.empty(len(self.is_ring), object)
        shapes[self.is_ring], shapes[~self.is_ring] = self.rings.polygons(), self.others
        return shapes

    def in_order(self, of_rings: Iterable[Item], of_others: Iterable[Item]) -> list[Item]:
        """Merge what was made of the rings and of the others."""
        made = iter(of_others), iter(of_rings)
        return [next(made[each]) for each in self.is_ring.tolist()]


@kernel
def _enclose(xy: np.ndarray, starts: np.ndarray, boxes: np.ndarray) -> None:
    """Fill in the middle and half side of a square round each ring."""
    for ring in range(len(boxes)):
        west, south, east, north = np.inf, np.inf, -np.inf, -np.inf
        for k in range(starts[ring], starts[ring + 1]):
            x, y = xy[k, 0], xy[k, 1]
            west, south, east, north = min(west, x), min(south, y), max(east, x), max(north, y)
        boxes[ring, 0], boxes[ring, 1] = (west + east) / 2, (south + north) / 2
        boxes[ring, 2] = max(east - west, north - south) / 2


@exact_kernel
def _move_gently(
    xy: np.ndarray,
    starts: np.ndarray,
    boxes: np.ndarray,
    samples: np.ndarray,
    out: np.ndarray,
    is_left: np.ndarray,
) -> None:
    """Move rings by the quadratics through their `_STENCIL`s, and mark the vertices where that won't do."""
    for ring in range(len(boxes)):
        middle_x, middle_y, per_half = boxes[ring, 0], boxes[ring, 1], 1 / boxes[ring, 2]
        for axis in range(2):
            at = samples[ring, :, axis]
            a, b = (at[1] - at[2]) / 2, (at[3] - at[4]) / 2
            aa, bb, ab = at[1] - at[0] - a, at[3] - at[0] - b, at[5] - at[1] - at[3] + at[0]
            is_gentle = abs(aa) + abs(bb) + abs(ab) < _GENTLE * (abs(a) + abs(b))  # False for NaN
            for k in range(starts[ring], starts[ring + 1]):
                u, v = (xy[k, 0] - middle_x) * per_half, (xy[k, 1] - middle_y) * per_half
                out[k, axis] = at[0] + u * (a + u * aa + v * ab) + v * (b + v * bb)
                is_left[k] |= not is_gentle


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
