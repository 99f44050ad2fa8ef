"""Polynomial interpolation over a tile, from values at 8 × 8 Chebyshev nodes."""

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from geowpt.compiled import inner_kernel

ORDER = 8
NODES = (1 - np.cos(np.pi * np.arange(ORDER) / (ORDER - 1))) / 2  # In 0..1, both ends included.
_TO_SERIES = np.linalg.inv(chebvander(2 * NODES - 1, ORDER - 1))
_SCALES = 1 / np.prod(NODES[:, None] - NODES + np.eye(ORDER), axis=1)


def basis(positions: np.ndarray) -> np.ndarray:
    """Return the weights [position, node] that interpolate to positions in 0..1."""
    return np.ascontiguousarray(chebvander(2 * positions - 1, ORDER - 1) @ _TO_SERIES)


def mesh_basis(positions: np.ndarray) -> np.ndarray:
    """Return what `resample` takes: the weights [node, position], and the positions as a last row."""
    return np.ascontiguousarray(np.vstack([basis(positions).T, positions]))


@inner_kernel
def basis_at(position: float, weights: np.ndarray) -> None:
    """Fill `weights` with the basis at one position."""
    before = 1.0
    for k in range(ORDER):
        weights[k] = before * _SCALES[k]
        before *= position - NODES[k]
    after = 1.0
    for k in range(ORDER - 1, -1, -1):
        weights[k] *= after
        after *= position - NODES[k]


@inner_kernel
def resample(values: np.ndarray, along_x: np.ndarray, along_y: np.ndarray, out: np.ndarray) -> None:
    """Interpolate flat node values [y × x] to the flat square mesh `out`, given each axis's `mesh_basis`."""
    size, x = along_x.shape[1], along_x
    for row in range(size):
        # Eight named sums stay in registers. A loop over an array of them is several times slower.
        a = b = c = d = e = f = g = h = 0.0
        for k in range(ORDER):
            weight, at = along_y[k, row], ORDER * k
            a, b = a + weight * values[at], b + weight * values[at + 1]
            c, d = c + weight * values[at + 2], d + weight * values[at + 3]
            e, f = e + weight * values[at + 4], f + weight * values[at + 5]
            g, h = g + weight * values[at + 6], h + weight * values[at + 7]
        for i in range(size):
            first = a * x[0, i] + b * x[1, i] + c * x[2, i] + d * x[3, i]
            out[np.uint64(row * size + i)] = first + e * x[4, i] + f * x[5, i] + g * x[6, i] + h * x[7, i]


@inner_kernel
def resample_flat(values: np.ndarray, along_x: np.ndarray, along_y: np.ndarray, out: np.ndarray) -> None:
    """Like `resample` and much quicker, for values that are bilinear."""
    size, first, last = along_x.shape[1], values[0], values[ORDER - 1]
    first_rise, last_rise = values[ORDER * (ORDER - 1)] - first, values[ORDER**2 - 1] - last
    for row in range(size):
        start, end = first + along_y[ORDER, row] * first_rise, last + along_y[ORDER, row] * last_rise
        for i in range(size):
            out[np.uint64(row * size + i)] = start + along_x[ORDER, i] * (end - start)
