"""A smooth quantity sampled over a rectangle of a frame's plane, for use inside kernels."""

from typing import NamedTuple

import numpy as np

from geowpt.compiled import inlined_kernel, inner_kernel, kernel


class Box(NamedTuple):
    """A rectangle with sides along the axes."""

    west: float
    south: float
    east: float
    north: float

    @classmethod
    def around(cls, x: np.ndarray, y: np.ndarray) -> "Box":
        return cls(float(x.min()), float(y.min()), float(x.max()), float(y.max()))

    @property
    def span(self) -> float:
        return max(self.east - self.west, self.north - self.south)

    def padded(self, pad: float) -> "Box":
        return Box(self.west - pad, self.south - pad, self.east + pad, self.north + pad)

    def joined(self, other: "Box") -> "Box":
        return Box(*map(min, self[:2], other[:2]), *map(max, self[2:], other[2:]))

    def overlap(self, other: "Box") -> "Box | None":
        box = Box(*map(max, self[:2], other[:2]), *map(min, self[2:], other[2:]))
        return box if box.west < box.east and box.south < box.north else None

    def mesh(self, points: int) -> tuple[np.ndarray, np.ndarray]:
        """Return x and y of `points` × `points` evenly spaced points, corners included; a row has one y."""
        x, y = np.empty((2, points, points))
        x[:], y.T[:] = np.linspace(self[:2], self[2:], points).T
        return x, y


class Lattice(NamedTuple):
    """Values at evenly spaced points: bilinear between them, and constant beyond the edge."""

    values: np.ndarray  # float32 [north, east], at least 2 × 2
    west_m: float
    south_m: float
    east_step_m: float
    north_step_m: float

    @classmethod
    def over(cls, box: Box, values: np.ndarray) -> "Lattice":
        rows, columns = values.shape
        steps_m = (box.east - box.west) / (columns - 1), (box.north - box.south) / (rows - 1)
        return cls(np.ascontiguousarray(values, np.float32), float(box.west), float(box.south), *steps_m)

    @classmethod
    def constant(cls, value: float) -> "Lattice":
        return cls.over(Box(0, 0, 1, 1), np.full((2, 2), value))

    def at(self, east_m: np.ndarray, north_m: np.ndarray) -> np.ndarray:
        return _sample(self, np.ascontiguousarray(east_m, float), np.ascontiguousarray(north_m, float))

    def cropped(self, box: Box) -> "Lattice":
        """Return the least part that gives the same values inside `box`."""

        def span(low: float, high: float, size: int) -> slice:
            first = int(np.clip(np.floor(low), 0, size - 2))
            return slice(first, int(np.clip(np.ceil(high), first + 1, size - 1)) + 1)

        west_m, south_m, east_step_m, north_step_m = self[1:]
        height, width = self.values.shape
        rows = span((box.south - south_m) / north_step_m, (box.north - south_m) / north_step_m, height)
        columns = span((box.west - west_m) / east_step_m, (box.east - west_m) / east_step_m, width)
        return self._replace(
            values=self.values[rows, columns].copy(),
            west_m=west_m + columns.start * east_step_m,
            south_m=south_m + rows.start * north_step_m,
        )


@inlined_kernel
def _index(lattice: Lattice, east_m: float, north_m: float) -> tuple[float, float]:
    rows, columns = lattice.values.shape
    column = min(max((east_m - lattice.west_m) / lattice.east_step_m, 0.0), columns - 1.0)
    row = min(max((north_m - lattice.south_m) / lattice.north_step_m, 0.0), rows - 1.0)
    return column, row


@inlined_kernel
def _bilinear(values: np.ndarray, column: float, row: float) -> float:
    i, j = min(int(column), values.shape[1] - 2), min(int(row), values.shape[0] - 2)
    low = values[j, i] + (column - i) * (values[j, i + 1] - values[j, i])
    high = values[j + 1, i] + (column - i) * (values[j + 1, i + 1] - values[j + 1, i])
    return low + (row - j) * (high - low)


@inlined_kernel
def lattice_at(lattice: Lattice, east_m: float, north_m: float) -> float:
    """Return the value at one point."""
    column, row = _index(lattice, east_m, north_m)
    return _bilinear(lattice.values, column, row)


@inner_kernel
def lattice_range(
    lattice: Lattice, west: float, south: float, east: float, north: float
) -> tuple[float, float]:
    """Return the exact least and greatest value in a rectangle."""
    left, bottom = _index(lattice, west, south)
    right, top = _index(lattice, east, north)
    least, greatest = np.inf, -np.inf
    for j in range(int(bottom), int(np.ceil(top)) + 1):
        for i in range(int(left), int(np.ceil(right)) + 1):
            value = _bilinear(lattice.values, min(max(i, left), right), min(max(j, bottom), top))
            least, greatest = min(least, value), max(greatest, value)
    return least, greatest


@kernel
def _sample(lattice: Lattice, east_m: np.ndarray, north_m: np.ndarray) -> np.ndarray:
    values = np.empty(len(east_m))
    for k in range(len(east_m)):
        values[k] = lattice_at(lattice, east_m[k], north_m[k])
    return values
