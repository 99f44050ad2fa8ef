"""A map in the making, and the ways in which it stays small. Each of them leaves a note for the reader."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from geowpt.geometry.shapes import to_plane
from geowpt.outputs.map import packing
from geowpt.outputs.map.mercator import Mercator, Paths
from geowpt.outputs.map.packing import Packed
from geowpt.outputs.text.phrases import length_text

_SQUARES = 40_000
_SIDES_M = np.outer(10.0 ** np.arange(1, 7), [1, 2, 5]).ravel()
_TOLERANCES_M = 0.25 * 4.0 ** np.arange(8)
_STEP_M = 0.02


@dataclass(frozen=True)
class Squares:
    """Points gathered in the squares of a lattice."""

    index: np.ndarray  # Each point's square
    shapes: Packed
    side_text: str

    def total(self, values: ArrayLike) -> np.ndarray:
        return np.bincount(self.index, np.broadcast_to(values, self.index.shape))


@dataclass
class Sheet:
    mercator: Mercator
    detail: float = 1.0  # Scales every allowance; lowered if the file would be too large.
    notes: list[str] = field(default_factory=list)
    named: list[np.ndarray] = field(default_factory=list)  # The chargers that some reason names

    def allowed(self, count: int) -> int:
        return int(count * self.detail)

    def noting_in(self, notes: list[str]) -> "Sheet":
        """Return this sheet for a part that shows its own notes, and only when it is chosen."""
        return replace(self, notes=notes)

    def least(self, rank: ArrayLike, most: int, what: str, whole_in: str) -> np.ndarray:
        """Return the positions of all rows if there is room, and else of those with the least rank."""
        ranks, most = np.asarray(rank), max(self.allowed(most), 1)
        if len(ranks) > most:
            self.notes.append(
                f"To keep this file small, only the {most:,} {what} are drawn, of {len(ranks):,}. "
                f"{whole_in} has them all."
            )
        return np.sort(np.argsort(ranks, kind="stable")[:most])

    def shapes(
        self, geometries: ArrayLike, points: int | None = None, what: str = "", step_m: float = _STEP_M
    ) -> Packed:
        """Pack shapes in EPSG:4326, simplified if they have more than so many points."""
        shapes, step_m = np.asarray(geometries), step_m * self.mercator.stretch
        if points is None or shapely.get_num_coordinates(shapes).sum() <= self.allowed(points):
            return packing.shapes(self.mercator.from_degrees(shapes), step_m)
        thinned = self.thinned(to_plane(shapes, self.mercator.frame), self.allowed(points), what)
        return packing.shapes(self.mercator.from_plane(thinned), max(step_m, 5 * _STEP_M))

    def thinned(self, shapes_m: np.ndarray, points: int, what: str) -> np.ndarray:
        """Return shapes of the plane, simplified as far as is needed to fit so many points. None vanishes."""
        thinned, used_m = shapes_m, 0.0
        for tolerance_m in _TOLERANCES_M:
            count = shapely.get_num_coordinates(thinned).sum()
            if count <= max(points, 6 * len(shapes_m)):
                break
            simpler = shapely.simplify(thinned, tolerance_m, preserve_topology=False)
            thinned, used_m = np.where(shapely.is_empty(simpler), thinned, simpler), used_m + tolerance_m
        if used_m:
            self.notes.append(f"To keep this file small, {what} are drawn to within {length_text(used_m)}.")
        return thinned

    def squares(self, lonlat_deg: np.ndarray, share: float = 1.0) -> Squares:
        """Gather points in the smallest round squares of which few enough are needed."""
        xy, most = self.mercator.xy(lonlat_deg), max(share * self.allowed(_SQUARES), 100)
        for side_m in _SIDES_M:
            side = side_m * self.mercator.stretch
            if len(np.unique(_square_keys(xy[:: 1 + len(xy) // int(2 * most)], side))) > 0.9 * most:
                continue  # A sample rules out most sizes.
            index, keys = pd.factorize(_square_keys(xy, side), sort=True)
            if len(keys) <= most:
                break
        west, south = (keys >> 32) - 2**30, (keys & 0xFFFFFFFF) - 2**30
        boxes = shapely.box(west * side, south * side, (west + 1) * side, (south + 1) * side)
        return Squares(index, packing.shapes(Paths.of(boxes), side / 8), f"about {length_text(side_m)}")


def fair_shares(needs: Sequence[int], total: int) -> list[int]:
    """Share out a total: small needs are met in full, and the large ones split the rest evenly."""
    shares = [0] * len(needs)
    for done, index in enumerate(np.argsort(needs, kind="stable")):
        shares[index] = min(needs[index], total // (len(needs) - done))
        total -= shares[index]
    return shares


def _square_keys(xy: np.ndarray, side: float) -> np.ndarray:
    cells = np.floor(xy / side).astype(np.int64) + 2**30
    return cells[:, 0] << 32 | cells[:, 1]
