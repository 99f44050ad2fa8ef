"""Polynomial interpolation over a tile, from values at 8 × 8 Chebyshev nodes."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.polynomial.chebyshev import chebvander

from geowpt.compiled import lean_kernel

ORDER = 8
NODES = (1 - np.cos(np.pi * np.arange(ORDER) / (ORDER - 1))) / 2  # In 0..1, both ends included.
_TO_SERIES = np.linalg.inv(chebvander(2 * NODES - 1, ORDER - 1))
_SCALES = 1 / np.prod(NODES[:, None] - NODES + np.eye(ORDER), axis=1)


def basis(positions: np.ndarray) -> np.ndarray:
    """Return the weights [position, node] that interpolate to positions in 0..1."""
    return np.ascontiguousarray(chebvander(2 * positions - 1, ORDER - 1) @ _TO_SERIES)


def mesh_basis(positions: np.ndarray) -> np.ndarray:
    """Return the weights [node, position] that `resample` takes. There must be 8 or 16 positions."""
    assert len(positions) in (ORDER, 2 * ORDER)
    return np.ascontiguousarray(basis(positions).T)


@lean_kernel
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


@lean_kernel
def resample(values: np.ndarray, along_x: np.ndarray, along_y: np.ndarray, out: np.ndarray) -> None:
    """Interpolate flat node values [y × x] to the flat square mesh `out`, given each axis's `mesh_basis`."""
    size = along_x.shape[1]
    for row in range(size):
        for column in range(0, size, ORDER):
            _eight_points(values, along_x, along_y, out, size, row, column)  # type: ignore[call-arg]


@intrinsic
def _eight_points(
    typing: Any, values: Any, along_x: Any, along_y: Any, out: Any, size: Any, row: Any, column: Any
) -> tuple[Any, Any]:
    """Set `out[row, column : column + 8]` to `along_y[:, row] @ values @ along_x[:, column : column + 8]`.

    It is written in vector instructions, since Numba leaves loops this short scalar and several times slower.
    """
    signature = types.none(values, along_x, along_y, out, types.intp, types.intp, types.intp)

    def generate(context: Any, build: Any, signature: Any, arguments: Any) -> Any:
        values, along_x, along_y, out = (
            context.make_array(kind)(context, build, array).data
            for kind, array in zip(signature.args[:4], arguments, strict=False)
        )
        size, row, column = arguments[4:]
        eight, lane = ir.VectorType(ir.DoubleType(), ORDER), ir.IntType(32)

        def at(data: Any, line: Any, length: Any, offset: Any) -> Any:
            return build.gep(data, [build.add(build.mul(line, length), offset)])

        def vector(pointer: Any) -> Any:
            return build.bitcast(pointer, eight.as_pointer())

        def weighted_sum(weights: list[Any], pointers: list[Any]) -> Any:
            total = eight([0.0] * ORDER)
            for weight, pointer in zip(weights, pointers, strict=True):
                first = build.insert_element(eight(ir.Undefined), weight, lane(0))
                spread = build.shuffle_vector(first, first, ir.VectorType(lane, ORDER)([0] * ORDER))
                product = build.fmul(spread, build.load(vector(pointer), align=8), flags=["fast"])
                total = build.fadd(total, product, flags=["fast"])
            return total

        nodes, whole = [size.type(k) for k in range(ORDER)], size.type
        across = weighted_sum(
            [build.load(at(along_y, k, size, row)) for k in nodes],
            [at(values, k, whole(ORDER), whole(0)) for k in nodes],
        )
        points = weighted_sum(
            [build.extract_element(across, lane(k)) for k in range(ORDER)],
            [at(along_x, k, size, column) for k in nodes],
        )
        build.store(points, vector(at(out, row, size, column)), align=8)
        return context.get_dummy_value()

    arrays = (values, along_x, along_y, out)
    assert all(array.layout == "C" and array.dtype == types.float64 for array in arrays)
    return signature, generate
