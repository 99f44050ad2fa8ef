"""How a spectral line's power falls with distance, tabulated so that the kernels need know no law.

Everything is indexed by the bits of the squared distance, which spaces entries logarithmically at the cost
of a shift. Beside the plain table, each coarse bin of distance holds two things found by trial on the table:
a fit in powers of r² that vectorises, and the largest tile over which the field is smooth enough to
interpolate. A kink in a law, or a steep loss over poor ground, therefore needs no special case.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from geowpt.catalogue.grounds import Ground
from geowpt.compiled import inlined_kernel, kernel
from geowpt.geometry import chebyshev
from geowpt.geometry.earth import arc_m
from geowpt.radio.groundwave import ground_factor_db
from geowpt.radio.laws import Law

_OCTAVES = 48  # Of r²: from 1 m to past the earth's diameter.
_TABLE_BITS, _BIN_BITS = 6, 2
_FIT_TOLERANCE = 0.0015  # Of power: 0.007 dB.
_SMOOTH_TOLERANCE = 0.005  # 0.02 dB.
_FIT_SPANS = np.array(
    [1.3, 1.8, 2.4, 3.3, 5, 10, 30, 100, 300, 1e3, 3e3, 1e4, 3e4]
)  # Farthest over nearest distance.
_TILE_SPANS = 2.0 ** np.arange(1, -6.5, -0.25)  # Side over nearest distance.
_GROUND_STEP = 8  # The ground's factor is slow, and straight to 0.005 dB over this many entries.
_GROUND_FLOOR_DB = -120.0  # Errs high, and keeps powers within float32.


def _steps_m2(bits: int) -> np.ndarray:
    octave, step = np.divmod(np.arange((_OCTAVES << bits) + 1), 1 << bits)
    return 2.0**octave * (1 + step / (1 << bits))


_TABLE_M2 = _steps_m2(_TABLE_BITS)
BIN_M2 = _steps_m2(_BIN_BITS)


@dataclass(frozen=True)
class Propagation:
    """A distance law over one ground, on H or on E."""

    law: Law
    quantity: str
    ground: Ground

    def gain_db(
        self, frequency_khz: np.ndarray | float, chord_m: np.ndarray, ground_step: int = 1
    ) -> np.ndarray:
        """Return the field relative to H at 10 m. Several frequencies must lie close together.

        For rising distances, the ground's factor may be interpolated between every `ground_step`th one.
        """
        distance_m, ground = np.maximum(arc_m(chord_m), 1.0), self.ground
        some_m = distance_m[::ground_step] if ground_step > 1 else distance_m
        loss_db = ground_factor_db(
            float(np.min(frequency_khz)), some_m, ground.conductivity_s_m, ground.permittivity
        )
        if ground_step > 1:
            loss_db = np.interp(distance_m, some_m, loss_db)
        return self.law.field_db(self.quantity, frequency_khz, distance_m) + np.maximum(
            loss_db, _GROUND_FLOOR_DB
        )


class Falloff(NamedTuple):
    """Several curves of power gain against distance."""

    table: np.ndarray  # [curve, entry]

    @classmethod
    def of(cls, propagation: Propagation, frequencies_khz: np.ndarray) -> "Falloff":
        return cls(np.stack([_table(propagation, float(frequency)) for frequency in frequencies_khz]))

    def gain(self, curve: np.ndarray | int, distance_m2: np.ndarray) -> np.ndarray:
        """Return the power gain of `curve` at squared distances; the two broadcast."""
        return _gain(self.table, curve, distance_m2)


class FittedFalloff(NamedTuple):
    """Curves with what the quadtree needs to know of them."""

    table: np.ndarray
    fit: np.ndarray  # float32 [curve, bin, 5]: the factors of (r² / BIN_M2[bin]) ** (1, 0, -1, -2, -3)
    fit_to_m2: np.ndarray  # [curve, bin]: the fit holds from the bin to here
    smooth_m2: np.ndarray  # [curve, bin]: the largest squared side of a tile that may interpolate

    @classmethod
    def of(cls, falloff: Falloff) -> "FittedFalloff":
        trials = [_trials(row.tobytes()) for row in falloff.table]
        return cls(falloff.table, *(np.stack(part) for part in zip(*trials, strict=True)))


@inlined_kernel
def distance_bin(distance_m2: float) -> np.uint32:
    """Return the coarse bin of a squared distance of at least 1."""
    return np.uint32((np.float64(distance_m2).view(np.int64) >> (52 - _BIN_BITS)) - (1023 << _BIN_BITS))


@inlined_kernel
def gain_at(table: np.ndarray, curve: int | np.uint32, distance_m2: float) -> float:
    """Return the power gain at one squared distance, by linear interpolation in the table."""
    shift = 52 - _TABLE_BITS
    bits = np.float64(min(max(distance_m2, 1.0), _TABLE_M2[-2])).view(np.int64)
    entry = np.uint32((bits >> shift) - (1023 << _TABLE_BITS))
    share = (bits & ((1 << shift) - 1)) / (1 << shift)
    return table[curve, entry] + share * (table[curve, entry + 1] - table[curve, entry])


@kernel
def _gains(table: np.ndarray, curve: np.ndarray, distance_m2: np.ndarray) -> np.ndarray:
    gains = np.empty(len(curve))
    for k in range(len(curve)):
        gains[k] = gain_at(table, np.uint32(curve[k]), distance_m2[k])
    return gains


def _gain(table: np.ndarray, curve: np.ndarray | int, distance_m2: np.ndarray) -> np.ndarray:
    curves, distances_m2 = np.broadcast_arrays(np.asarray(curve, np.int64), np.asarray(distance_m2, float))
    return _gains(table, curves.flatten(), distances_m2.flatten()).reshape(curves.shape)


@lru_cache(maxsize=1024)
def _table(propagation: Propagation, frequency_khz: float) -> np.ndarray:
    return 10 ** (propagation.gain_db(frequency_khz, np.sqrt(_TABLE_M2), _GROUND_STEP) / 10)


@lru_cache(maxsize=512)
def _trials(curve: bytes) -> tuple[np.ndarray, ...]:
    table = np.frombuffer(curve)[None].copy()
    return *_fit_bins(table), _smooth_tiles(table)


def _fit_bins(table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return for each bin the fit of the longest span that holds, and where it ends (0 if none fits)."""
    ratios = _FIT_SPANS[:, None] ** np.linspace(0, 2, 40)  # [span, sample]
    gains = _gain(table, 0, BIN_M2[:-1, None, None] * ratios)
    terms = ratios[..., None] ** -np.arange(-1.0, 4.0) / gains[..., None]  # [bin, span, sample, power]
    scales = terms.max(axis=2)
    terms /= scales[:, :, None]
    normal = terms.swapaxes(2, 3) @ terms + 1e-13 * np.eye(5)
    solution = np.linalg.solve(normal, terms.sum(axis=2)[..., None])
    rounding = 4 * np.finfo(np.float32).eps * (terms @ np.abs(solution))
    fits = (np.abs(terms @ solution - 1) + rounding).max(axis=(2, 3)) < _FIT_TOLERANCE
    best = len(_FIT_SPANS) - 1 - fits[:, ::-1].argmax(axis=1)
    bins = np.arange(len(best))
    fit_to_m2 = np.where(fits.any(axis=1), BIN_M2[:-1] * _FIT_SPANS[best] ** 2, 0.0)
    return (solution[..., 0] / scales)[bins, best].astype(np.float32), fit_to_m2


def _smooth_tiles(table: np.ndarray) -> np.ndarray:
    """Return for each bin the largest squared side up to which every tile interpolates."""
    checks = (chebyshev.NODES[1:] + chebyshev.NODES[:-1]) / 2
    nearest_m2 = BIN_M2[:-1, None] + np.diff(BIN_M2)[:, None] * np.linspace(0, 1, 4)

    def error(distances_m2: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:  # [bin, span]
        at_nodes, exact = (
            _gain(table, 0, nearest_m2[..., None, None] * distances_m2(each))
            for each in (chebyshev.NODES, checks)
        )
        return np.abs(at_nodes @ chebyshev.basis(checks).T / exact - 1).max(axis=(1, 3))

    # The two axes' errors add: one side points at the source, and the other passes it.
    errors = error(lambda shares: (1 + np.outer(_TILE_SPANS, shares)) ** 2)
    errors += error(lambda shares: 1 + np.outer(_TILE_SPANS, shares - 0.5) ** 2)
    passing = np.cumprod(errors[:, ::-1] < _SMOOTH_TOLERANCE, axis=1).sum(axis=1)
    smooth_m2 = BIN_M2[:-1] * np.append(0.0, _TILE_SPANS[::-1])[passing] ** 2
    smooth_m2[0] = 0.0  # The first bin also takes everything nearer than 1 m, where the field is clamped.
    return smooth_m2
